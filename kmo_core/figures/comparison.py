"""Methods side by side, and the curves that help in choosing k and m."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from kmo_core.comparing.breakdown import Breakdown
from kmo_core.comparing.choosing import CostCurves, SortedDistances
from kmo_core.comparing.matching import AGREE, Matching, disagreement, match_centers
from kmo_core.comparing.methods import Answer
from kmo_core.comparing.scores import Row
from kmo_core.figures import layers, style
from kmo_core.figures.answers import answer_legend, answer_panel, own_hues
from kmo_core.figures.picture import Panel, Picture
from kmo_core.figures.plane import Plane, thin
from kmo_core.figures.style import Marks
from kmo_core.problem import Problem
from kmo_core.solution import verdict
from kmo_core.support.wording import counted, number


def methods_picture(plane: Plane, problem: Problem, answers: Sequence[Answer]) -> Picture:
    """Each method's own clusters, set against the cheapest answer to the problem as posed."""
    best = min(answers, key=lambda answer: (answer.difference is not None, answer.solution.cost))
    best_hues, panels = own_hues(plane, best.solution.centers), []
    for answer in answers:
        matching = match_centers(problem.space, best.solution, answer.solution)
        hues = np.append(best_hues, len(best_hues) + np.arange(len(matching.colors)))
        own = replace(
            answer.solution, labels=answer.labels, left_out=(answer.labels < 0).astype(float)
        )
        differs = disagreement(best, answer, matching) != AGREE
        note = f"Differs from the reference on {counted(differs.sum(), 'point')}"
        if answer is best:
            note = "The reference"
        halos = plane.xy[
            np.union1d(thin(np.flatnonzero(differs), 200), plane.drawn[differs[plane.drawn]])
        ]
        panel = answer_panel(
            plane,
            problem,
            own,
            answer.title,
            hues[matching.colors],
            [layers.dots(plane, halos, size=1.2 * plane.dot_size + 2, color=style.INK)],
            value=number(answer.solution.cost),
            subtitle=f"{note} · {answer.difference}" if answer.difference else note,
        )
        panels.append(
            replace(panel, layers=[*panel.layers, *_arrows(plane, best, answer, matching)])
        )
    keys = answer_legend(plane, problem, "◉ differs", "→ pull on a center, from the reference")
    return Picture(panels, keys)


def _arrows(plane: Plane, best: Answer, answer: Answer, matching: Matching) -> list[Marks]:
    starts = plane.center_xy(best.solution.centers)[matching.pairs[:, 0]]
    ends = plane.center_xy(answer.solution.centers)[matching.pairs[:, 1]]
    unit = (plane.box[1] - plane.box[0]) / 40
    pulls = (ends - starts) @ [1, 1j]
    is_visible = np.abs(pulls) > 1.5 * unit  # shorter arrows would hide under the center
    starts, heading = starts[is_visible], (pulls / np.maximum(np.abs(pulls), 1e-300))[is_visible]

    def back(ends: np.ndarray, turn: float) -> np.ndarray:
        step = unit * heading * np.exp(1j * turn)
        return ends - np.column_stack([step.real, step.imag])

    tips = back(ends[is_visible], 0)
    lines = [layers.segments(tail, tips) for tail in (starts, back(tips, 0.45), back(tips, -0.45))]
    hover = [f"pulled by {number(distance)}" for distance in matching.distances[is_visible]]
    tails = layers.dots(plane, starts, hover, size=6, color=style.INK)
    return [layers.path(np.vstack(lines), style.INK, 1.5, type=tails["type"]), tails]


def score_table(rows: Sequence[Row], m: int, unproven: str) -> list[dict[str, str]]:
    """`unproven` is what a row without a bound says."""

    def share(value: float | None) -> str:
        return "–" if value is None else f"{value:.2f}"

    table = []
    for row in rows:
        proof = unproven if row.gap is None else verdict(row.gap).removesuffix(" the optimum")
        cells = {
            "Method": row.title,
            f"Cost without {m:,} farthest": number(row.cost),
            "Cost of all": number(row.full_cost),
            "Against the optimum": f"other problem: {row.difference}" if row.difference else proof,
            "Time": f"{row.seconds:.1f} s" if row.seconds >= 1 else f"{1000 * row.seconds:.0f} ms",
        }
        if row.rand_index is not None:
            cells |= {"Outlier precision": share(row.precision), "Recall": share(row.recall)}
            cells["Adj. Rand index"] = share(row.rand_index)
        table.append(cells)
    return table


def choosing_picture(
    problem: Problem, curves: CostCurves, distances: SortedDistances, moved: Breakdown | None
) -> Picture:
    panels = [_cost_panel(problem, curves), _distance_panel(distances)]
    return Picture([*panels, _breakdown_panel(moved)] if moved else panels)


def _cost_panel(problem: Problem, curves: CostCurves) -> Panel:
    lines = [
        style.series(curves.ms, costs, f"k={k}", style.INK if k == problem.k else style.color(at))
        for at, (k, costs) in enumerate(zip(curves.ks, curves.costs, strict=True))
    ]
    layout = style.chart_layout(
        "points left out, m", "cost", legend=True, y={"rangemode": "tozero"}
    )
    layout["shapes"] = [style.rule(x=problem.total_m)]
    return Panel(lines, layout, "Cost against m", subtitle="A good m is where the steep fall ends")


def _distance_panel(distances: SortedDistances) -> Panel:
    dots = [
        style.series(distances.ranks[which], distances.distances[which], name, hue, "markers")
        for which, name, hue in (
            (distances.is_left_out, "left out", style.ALERT),
            (~distances.is_left_out, "kept", style.color(0)),
        )
    ]
    x, y = style.LOG_AXIS, {"rangemode": "tozero"}
    layout = style.chart_layout("rank, farthest first", "distance", legend=True, x=x, y=y)
    layout["shapes"] = [style.rule(x=distances.cut + 0.5)] if distances.cut else []
    return Panel(dots, layout, "Sorted distances", subtitle="A good cut falls in a gap")


def _breakdown_panel(moved: Breakdown) -> Panel:
    lines = [
        style.series(moved.factors, moved.plain, "plain", style.ALERT),
        style.series(moved.factors, moved.aware, "outlier-aware", style.color(0)),
    ]
    x, y = style.LOG_AXIS, {"rangemode": "tozero"}
    layout = style.chart_layout("outliers' distance; 1 is now", "cost", legend=True, x=x, y=y)
    layout["shapes"] = [style.rule(x=1)]
    subtitle = "Plain clustering holds up throughout"
    if moved.breaks_at is not None:
        subtitle = f"Plain clustering breaks down at {moved.breaks_at:.2g}"
    return Panel(lines, layout, "As outliers move away", subtitle=subtitle)
