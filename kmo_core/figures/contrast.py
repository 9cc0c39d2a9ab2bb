"""Solutions side by side, such as plain and outlier-aware clustering, with comparable costs."""

from dataclasses import dataclass, replace

import numpy as np

from kmo_core.comparing.sentences import headcount, wasted_centers
from kmo_core.figures import layers
from kmo_core.figures.answers import answer_layers, answer_legend, bare_picture, match_hues
from kmo_core.figures.landscape import proof_layers
from kmo_core.figures.marks import Marks
from kmo_core.figures.picture import Picture
from kmo_core.figures.plane import Plane
from kmo_core.problem import Problem
from kmo_core.solution import Solution
from kmo_core.support.wording import notation, number

_MAX_CAPTIONS = 2  # captions on wasted centers; two make the point, and more crowd the map


@dataclass(frozen=True)
class Side:
    """One panel of a comparison."""

    title: str
    problem: Problem
    solution: Solution | None
    """None where there is no answer to show; the subtitle then says why."""
    subtitle: str = ""
    cost: float | None = None
    """The cost to show, if not the solution's own."""

    @property
    def shown_cost(self) -> float:
        assert self.solution
        return self.solution.cost if self.cost is None else self.cost


def side_by_side(plane: Plane, sides: list[Side], discs: bool = False) -> Picture:
    """A map for each side, with colors matched to the last side's centers.

    With `discs`, the last side shows its lower bound (see `landscape.py`).
    """
    last, panels = sides[-1], []
    keys: list[str] = []
    write = notation(side.shown_cost for side in sides if side.solution)
    outliers = [side.solution.outliers for side in sides if side.solution]
    for side in sides:
        problem, solution = side.problem, side.solution
        if solution is None:
            [bare] = bare_picture(plane).panels
            panels.append(replace(bare, title=side.title, subtitle=side.subtitle))
            continue
        hues = match_hues(plane, solution.centers, (last.solution or solution).centers)
        proof: list[Marks] = []
        if discs and side is last:
            proof, keys = proof_layers(plane, problem, solution, hues)
        marks = answer_layers(plane, problem, solution, hues, proof, np.concatenate(outliers))
        marks = [*layers.backdrop(plane), *marks, *_wasted_center_captions(plane, side, last)]
        text = {"value": f"cost {write(side.shown_cost)}", "unit": plane.unit(problem.z)}
        panels.append(layers.map_panel(plane, marks, side.title, subtitle=side.subtitle, **text))
    return Picture(panels, answer_legend(plane, last.problem, *keys))


def _wasted_center_captions(plane: Plane, side: Side, aware: Side) -> list[Marks]:
    """Captions on the centers of a plain `side` that serve only points that `aware` leaves out."""
    if not (side.solution and aware.solution) or side.problem.total_m:
        return []
    if side.problem.k != aware.problem.k:
        return []
    wasted = wasted_centers(side.solution, aware.solution)[:_MAX_CAPTIONS]
    served = (np.flatnonzero(side.solution.labels == center) for center in wasted)
    texts = [f"a whole center for {headcount(side.problem, clients)}" for clients in served]
    xy = plane.center_xy(side.solution.centers)[wasted]
    return [layers.captions(xy, texts)] if texts else []


def left_out_by_color(colors: np.ndarray, solution: Solution) -> str:
    """The weight that is left out of each color, such as "2 of a, 0 of b", for up to six colors."""
    labels, codes = np.unique(np.asarray(colors, dtype=str), return_inverse=True)
    totals = np.bincount(codes, solution.left_out)
    shown = np.sort(np.argsort(-totals, kind="stable")[:6])
    return ", ".join(f"{number(totals[at])} of {labels[at]}" for at in shown)


def rescored(problem: Problem, solution: Solution) -> float:
    """The cost of another problem's `solution` once `problem`'s m farthest points are left out."""
    return problem.demand.cost(problem.power(solution.distances))
