"""Two answers side by side, scored on the same footing."""

from dataclasses import dataclass

import numpy as np

from kmo_core.figures import layers, style
from kmo_core.figures.answers import answer_legend, answer_panel, certificate_discs, matched_hues
from kmo_core.figures.picture import Picture
from kmo_core.figures.plane import Plane
from kmo_core.figures.style import Marks
from kmo_core.problem import Problem
from kmo_core.solution import Solution
from kmo_core.wording import counted, number

_GAP = "\u00a0" * 6  # clears the center's marker


@dataclass(frozen=True)
class Side:
    title: str
    problem: Problem
    solution: Solution | None
    """None where there is no answer to show; the subtitle then says why."""
    subtitle: str = ""
    cost: float | None = None
    """The cost to show, if not the solution's own."""


def side_by_side(plane: Plane, sides: list[Side], discs: bool = False) -> Picture:
    """Colors follow the last side, whose proof is drawn if `discs` asks for it."""
    last, panels, keys = sides[-1], [], []
    for side in sides:
        solution = side.solution
        if solution is None:
            marks = [*layers.backdrop(plane), layers.gray_points(plane, style.MUTED)]
            panels.append(layers.map_panel(plane, marks, side.title, subtitle=side.subtitle))
            continue
        extra = _wasted_centers(plane, side, last)
        if discs and side is last:
            extra, key = certificate_discs(plane, side.problem, solution)
            keys = [key] if key else []
        hues = matched_hues(plane, solution.centers, (last.solution or solution).centers)
        value = f"cost {number(solution.cost if side.cost is None else side.cost)}"
        text = {"value": value, "subtitle": side.subtitle}
        panels.append(answer_panel(plane, side.problem, solution, side.title, hues, extra, **text))
    return Picture(panels, answer_legend(plane, last.problem, *keys))


def _wasted_centers(plane: Plane, side: Side, aware: Side) -> list[Marks]:
    """A remark beside the first center that serves only points that the aware side leaves out."""
    if not (side.solution and aware.solution) or side.problem.total_m:
        return []
    if side.problem.k != aware.problem.k:
        return []
    labels = side.solution.labels
    wasted = np.setdiff1d(labels[aware.solution.outliers], labels[aware.solution.labels >= 0])
    if len(wasted) == 0:
        return []
    xy = plane.center_xy(side.solution.centers)[wasted[:1]]
    text = f"a whole center for {counted((labels == wasted[0]).sum(), 'point')}"
    if xy[0, 0] > (plane.box[0] + plane.box[1]) / 2:
        return [layers.captions(xy, [f"{text} →{_GAP}"], "middle left")]
    return [layers.captions(xy, [f"{_GAP}← {text}"], "middle right")]


def trimmed_cost(problem: Problem, solution: Solution) -> float:
    """What an answer to another problem costs once this one's m farthest points are left out."""
    return problem.demand.cost(problem.power(solution.distances))


def left_out_by_color(colors: np.ndarray, solution: Solution) -> str:
    """Such as "2 of a, 0 of b"."""
    labels, codes = np.unique(np.asarray(colors, dtype=str), return_inverse=True)
    totals = np.bincount(codes, solution.left_out)
    shown = np.sort(np.argsort(-totals, kind="stable")[:6])
    return ", ".join(f"{number(totals[at])} of {labels[at]}" for at in shown)
