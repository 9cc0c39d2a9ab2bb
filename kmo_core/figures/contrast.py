"""Two answers side by side, scored on the same footing."""

from dataclasses import dataclass, replace

import numpy as np

from kmo_core.figures import style
from kmo_core.figures.answers import (
    answer_legend,
    answer_panel,
    bare_picture,
    certificate_discs,
    matched_hues,
)
from kmo_core.figures.picture import Picture
from kmo_core.figures.plane import Plane
from kmo_core.figures.style import Marks
from kmo_core.problem import Problem
from kmo_core.solution import Solution
from kmo_core.support.wording import counted, number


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
            [bare] = bare_picture(plane).panels
            panels.append(replace(bare, title=side.title, subtitle=side.subtitle))
            continue
        extra: list[Marks] = []
        if discs and side is last:
            extra, key = certificate_discs(plane, side.problem, solution)
            keys = [key] if key else []
        hues = matched_hues(plane, solution.centers, (last.solution or solution).centers)
        value = f"cost {number(solution.cost if side.cost is None else side.cost)}"
        text = {"value": value, "subtitle": side.subtitle}
        panels.append(answer_panel(plane, side.problem, solution, side.title, hues, extra, **text))
        panels[-1].layout["annotations"] = _wasted_centers(plane, side, last)
    return Picture(panels, answer_legend(plane, last.problem, *keys))


def _wasted_centers(plane: Plane, side: Side, aware: Side) -> list[style.Layout]:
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
    is_right = xy[0, 0] > (plane.box[0] + plane.box[1]) / 2
    arrow = {"ax": -40 if is_right else 40, "ay": 0, "standoff": 14, "arrowhead": 2}
    ink = {
        "font": {"color": style.INK, "size": 15},
        "arrowcolor": style.INK,
        "bgcolor": style.PAPER,
    }
    place = {"x": xy[0, 0], "y": xy[0, 1], "xanchor": "right" if is_right else "left"}
    return [{"text": text, "borderpad": 8, "arrowwidth": 1.3} | arrow | ink | place]


def rescored(problem: Problem, solution: Solution) -> float:
    """What an answer to another problem costs once this one's m farthest points are left out."""
    return problem.demand.cost(problem.power(solution.distances))


def left_out_by_color(colors: np.ndarray, solution: Solution) -> str:
    """Such as "2 of a, 0 of b"."""
    labels, codes = np.unique(np.asarray(colors, dtype=str), return_inverse=True)
    totals = np.bincount(codes, solution.left_out)
    shown = np.sort(np.argsort(-totals, kind="stable")[:6])
    return ", ".join(f"{number(totals[at])} of {labels[at]}" for at in shown)
