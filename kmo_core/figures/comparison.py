"""Methods side by side, and curves of their cost against m and against the outliers' distance."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from kmo_core.comparing.curves import Breakdown, CostCurves
from kmo_core.comparing.matching import AGREE, Matching, disagreement, match_centers
from kmo_core.comparing.methods import MethodResult
from kmo_core.comparing.scores import Row
from kmo_core.figures import layers, style
from kmo_core.figures.answers import answer_layers, answer_legend, stable_hues
from kmo_core.figures.lens import span
from kmo_core.figures.marks import Marks
from kmo_core.figures.picture import Panel, Picture
from kmo_core.figures.plane import Plane, thin
from kmo_core.problem import Problem
from kmo_core.support.wording import counted, notation, number, with_unit

# Points outlined because their label differs from the best method's; more would hide the clusters'
# colors.
_MAX_OUTLINED = 600
_WIDE_RANGE = 30  # between costs; on a linear axis the lower curves would lie flat on its edge


def methods_picture(
    plane: Plane, problem: Problem, groups: Sequence[Sequence[MethodResult]], shown: Sequence[int]
) -> Picture:
    """A map for each group at the indices `shown`, marked where it differs from the best.

    A group holds methods that tie, and the last group is the best.
    """
    best = _representative(groups[-1])
    write = notation(answer.solution.cost for group in groups for answer in group)
    text = {"unit": plane.unit(problem.z)}
    panels = [
        _group_panel(
            plane, problem, best, groups[at], value=write(groups[at][0].solution.cost), **text
        )
        for at in shown
    ]
    keys = ["◉ label differs from the best", "→ a center's shift"] if len(groups) > 1 else []
    return Picture(panels, answer_legend(plane, problem, *keys))


def group_title(group: Sequence[MethodResult]) -> str:
    return " = ".join(answer.title for answer in group)


def _representative(group: Sequence[MethodResult]) -> MethodResult:
    """The method that is drawn for a tie: the first that labels outliers, or else the first."""
    return max(group, key=lambda answer: bool((answer.labels < 0).any()))


def _group_panel(
    plane: Plane, problem: Problem, best: MethodResult, group: Sequence[MethodResult], **text: str
) -> Panel:
    answer, best_hues = _representative(group), stable_hues(plane, best.solution.centers)
    matching = match_centers(problem.space, best.solution, answer.solution)
    hues = np.append(best_hues, len(best_hues) + np.arange(len(matching.colors)))[matching.colors]
    own = replace(answer.solution, labels=answer.labels, left_out=(answer.labels < 0).astype(float))
    differs = np.flatnonzero(disagreement(best, answer, matching) != AGREE)
    notes = [f"Differs from the best on {counted(len(differs), 'point')}"]
    if len(differs) == 0:
        notes = ["The best of these" if answer is best else "The same clusters as the best"]
    if answer.difference:
        notes.append(answer.difference)
    if any(not np.array_equal(each.labels, answer.labels) for each in group):
        notes.append(f"shown: {answer.title}")
    outlined = thin(differs, _MAX_OUTLINED)
    size = layers.client_sizes(plane, outlined) + min(0.4 * plane.dot_size, 3)
    marks = [
        *layers.backdrop(plane),
        layers.dots(plane, plane.xy[outlined], size=size, color=style.INK),
        *answer_layers(
            plane, problem, own, hues, also=np.union1d(outlined, best.solution.outliers)
        ),
        *_arrows(plane, best, answer, matching),
    ]
    return layers.map_panel(plane, marks, group_title(group), subtitle=" · ".join(notes), **text)


def _arrows(
    plane: Plane, best: MethodResult, answer: MethodResult, matching: Matching
) -> list[Marks]:
    """Arrows from the best method's centers to the matching centers of `answer`."""
    starts = plane.center_xy(best.solution.centers)[matching.pairs[:, 0]]
    ends = plane.center_xy(answer.solution.centers)[matching.pairs[:, 1]]
    unit = span(plane.bulk) / 30
    vectors = (ends - starts) @ [1, 1j]
    is_visible = np.abs(vectors) > 1.5 * unit  # shorter arrows would hide under the center
    starts, heading = (
        starts[is_visible],
        (vectors / np.maximum(np.abs(vectors), 1e-300))[is_visible],
    )

    def step_back(ends: np.ndarray, turn: float) -> np.ndarray:
        step = unit * heading * np.exp(1j * turn)
        return ends - np.column_stack([step.real, step.imag])

    tips = step_back(ends[is_visible], 0)
    lines = [
        layers.segments(tail, tips)
        for tail in (starts, step_back(tips, 0.45), step_back(tips, -0.45))
    ]
    shifts = (with_unit(number(shift), plane.unit()) for shift in matching.distances[is_visible])
    tails = layers.dots(plane, starts, [f"shifted by {s}" for s in shifts], size=6, color=style.INK)
    return [
        layers.path(np.vstack(lines), style.INK, 1.5, type=tails["type"], kmo_is_data=True),
        tails,
    ]


def score_table(rows: Sequence[Row], unit: str, unproven: str) -> list[dict[str, str]]:
    """The methods' scores as text, cheapest first, with those that solve another problem last.

    `unproven` is the text for a method that has no lower bound to compare with.
    """

    def share(value: float | None) -> str:
        return "–" if value is None else f"{value:.2f}"

    table, write = [], notation(cost for row in rows for cost in (row.cost, row.full_cost))
    has_known_outliers = any(row.recall is not None for row in rows)
    for row in sorted(rows, key=lambda row: (row.difference is not None, row.cost)):
        cells = {
            "Method": row.title,
            style.cost_title(unit, "Cost"): write(row.cost),
            "With none left out": write(row.full_cost),
            "Against the optimum": f"has {row.difference}"
            if row.difference
            else row.standing or unproven,
            "Time": f"{row.seconds:.1f} s" if row.seconds >= 1 else f"{1000 * row.seconds:.0f} ms",
        }
        if has_known_outliers:
            cells["Outlier precision, recall"] = f"{share(row.precision)}, {share(row.recall)}"
        if row.rand_index is not None:
            cells["Adj. Rand index"] = share(row.rand_index)
        table.append(cells)
    return table


def cost_curves_panel(plane: Plane, problem: Problem, curves: CostCurves) -> Panel:
    """The cost against m, with a line for each k around the problem's own."""
    cost = style.cost_title(plane.unit(problem.z))
    lines = [
        style.series(curves.ms, costs, f"k={k}", style.INK if k == problem.k else style.color(at))
        for at, (k, costs) in enumerate(zip(curves.ks, curves.costs, strict=True))
    ]
    finite = curves.costs[np.isfinite(curves.costs)]
    is_wide = finite.max(initial=0) > _WIDE_RANGE * finite.min(initial=np.inf) > 0
    y = style.LOG_AXIS if is_wide else {"rangemode": "tozero"}
    layout = style.chart_layout("outliers left out, m", cost, legend=True, y=y)
    layout["shapes"] = [style.rule(x=problem.total_m)]
    subtitle = "Black is your k, and the dotted line your m"
    return Panel(lines, layout, "Cost against m", subtitle=subtitle)


def breakdown_picture(plane: Plane, problem: Problem, breakdown: Breakdown) -> Picture:
    """The costs of plain and outlier-aware clustering as the outliers move away."""
    cost = style.cost_title(plane.unit(problem.z), "cost without the m farthest points")
    lines = [
        style.series(breakdown.factors, breakdown.plain, "plain", style.ALERT),
        style.series(breakdown.factors, breakdown.aware, "outlier-aware", style.color(0)),
    ]
    x, y = style.LOG_AXIS, {"rangemode": "tozero"}
    layout = style.chart_layout(
        "outliers' distance (1 = as in the data)", cost, legend=True, x=x, y=y
    )
    layout["shapes"] = [style.rule(x=1)]
    return Picture([Panel(lines, layout)], [breakdown.note])
