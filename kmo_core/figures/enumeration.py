"""Steps 4 and 5 as an animation: a frame per subset, beside a cost curve that fills in."""

import numpy as np

from kmo_core.figures import layers, pseudocode, style
from kmo_core.figures.answers import answer_layers, matched_hues
from kmo_core.figures.picture import Frame, Layer, Panel, Part, Picture
from kmo_core.figures.plane import Plane
from kmo_core.figures.rings import sample_hover
from kmo_core.figures.style import Marks
from kmo_core.problem import Problem
from kmo_core.reduction.coreset import Coreset
from kmo_core.reduction.rings import Rings
from kmo_core.reduction.trace import Round, Trace
from kmo_core.solution import evaluate
from kmo_core.support.arrays import Floats, Ints
from kmo_core.support.progress import report
from kmo_core.support.wording import counted, number

_MOST_COLORED = 200_000  # markers over all frames; beyond it samples stay one color
_NAMED = 4


def enumeration_picture(plane: Plane, trace: Trace, round_: Round) -> Picture:
    problem = trace.problem
    coreset, visits, full = round_.coreset, round_.enumeration.visits, round_.full_costs
    winner = visits[round_.best].centers
    candidates = {visit.centers.tobytes(): visit.centers for visit in visits}
    neutral = sample_marks(plane, trace.rings, coreset)
    is_colored = len(candidates) * len(coreset) <= _MOST_COLORED
    clustered = {
        key: clustered_marks(plane, problem, coreset, centers, winner, neutral, is_colored)
        for key, centers in candidates.items()
    }
    outlines = {
        key: layers.circled(plane, plane.center_xy(centers), symbol="diamond", size=27)
        for key, centers in candidates.items()
    }
    curves, chart = _cost_chart(np.array([visit.cost for visit in visits]), full)
    faint = layers.gray_points(plane, style.GRID)

    text = (
        f"The coreset has {counted(len(coreset), 'sample')}. Any subset T of up to "
        f"{problem.total_m:,} could be the outliers, which makes "
        f"{round_.at_least}{counted(round_.counts.total, 'choice')}. {order_note(round_)}"
    )
    frames, best = [Frame([[faint, neutral], []], text, pseudocode.SAMPLES)], 0
    for step, visit in enumerate(visits):
        report("Drawing the subsets", step / len(visits))
        improves = step == 0 or full[step] < full[best]
        best = step if improves else best
        dropped = layers.outlier_marks(plane, coreset.clients[visit.subset], "in T")
        samples, centers = clustered[visit.centers.tobytes()]
        on_map = [faint, samples, outlines[visits[best].centers.tobytes()], centers, dropped]
        ending = "The best so far." if improves else f"Best so far: {number(full[best])}."
        subset = describe_subset(plane, coreset, visit.subset, visit.amounts)
        text = (
            f"Subset {step + 1:,}: {subset}. Its centers "
            f"cost {number(visit.cost)} on the rest of the coreset, and {number(full[step])} on "
            f"all data but the {problem.total_m:,} farthest. {ending}"
        )
        on_chart: list[Layer] = [Part(curve, 0, step + 1) for curve in curves]
        line = pseudocode.CHOICE if improves and step else pseudocode.SUBSETS
        frames.append(Frame([on_map, on_chart], text, line, is_milestone=improves))

    answer = answer_layers(plane, problem, evaluate(problem, winner, "paper"))
    text = f"{_ending(round_)} Subset {best + 1:,} wins, at a cost of {number(full[best])}."
    frames.append(Frame([answer, curves], text, pseudocode.CHOICE, is_milestone=True))
    keys = layers.legend(plane, style.CENTER_KEY, "✕ in T", "◇ best so far", "● sample")
    panels = [layers.map_panel(plane, layers.backdrop(plane)), chart]
    steps = pseudocode.five_steps(problem, trace.settings.s)
    return Picture(panels, keys, frames, steps, "Next improvement")


def sample_marks(plane: Plane, rings: Rings, coreset: Coreset) -> Marks:
    hover, size = sample_hover(plane, rings, coreset), layers.weight_sizes(plane, coreset.weights)
    xy = plane.xy[coreset.clients]
    return layers.dots(plane, xy, hover, size=size, opacity=0.75, color=style.MUTED)


def clustered_marks(
    plane: Plane,
    problem: Problem,
    coreset: Coreset,
    centers: Ints,
    reference: Ints,
    samples: Marks,
    is_colored: bool = True,
) -> tuple[Marks, Marks]:
    """The samples in their centers' colors, and the centers."""
    hues = matched_hues(plane, centers, reference)
    if is_colored:
        owner = problem.space.distances(centers, coreset.clients).argmin(axis=0)
        samples = samples | {"marker": samples["marker"] | style.colored(hues[owner])}
    names = layers.center_hover(plane, centers)
    return samples, layers.center_marks(plane, plane.center_xy(centers), hues, names)


def describe_subset(
    plane: Plane, coreset: Coreset, subset: Ints, amounts: Floats | None = None
) -> str:
    """`amounts` is the weight that is taken of each entry; None means all of it."""
    if len(subset) == 0:
        return "T is empty"
    names = [plane.dataset.name(coreset.clients[entry]) for entry in subset[:_NAMED]]
    more = f" and {len(subset) - _NAMED:,} more" if len(subset) > _NAMED else ""
    rows = "rows " if plane.dataset.names is None and len(subset) > 1 else ""
    whole = number(coreset.weights[subset].sum())
    taken = whole if amounts is None else number(amounts.sum())
    weight = whole if taken == whole else f"{taken} of {whole}"
    return f"T = {rows}{', '.join(name[:18] for name in names)}{more} (weight {weight})"


def order_note(round_: Round) -> str:
    """Whether a bound, which is no part of the paper's method, chose the subsets."""
    if round_.enumeration.floors is None:
        return "All are tried, smallest first."
    if round_.enumeration.is_pruned:
        return "A lower bound, which is not in the paper, orders them and skips the hopeless."
    return "A lower bound, which is not in the paper, puts the likeliest first."


def _ending(round_: Round) -> str:
    counts = round_.counts
    ruled_out, left = (round_.at_least + number(n) for n in (counts.ruled_out, counts.left))
    return {
        "exhausted": "Every subset that could matter was tried.",
        "pruned": f"A lower bound rules out {ruled_out} subsets unseen: "
        "none can do notably better on the coreset.",
        "budget": f"A bound put the likeliest subsets first, and the budget left {left} untried.",
    }[round_.enumeration.ending]


def _cost_chart(on_coreset: Floats, on_full: Floats) -> tuple[list[Marks], Panel]:
    steps = np.arange(1, len(on_full) + 1)
    best = {"color": style.INK, "width": 2, "shape": "hv"}
    curves = [
        style.series(steps, on_coreset, "coreset", style.color(1), "markers"),
        style.series(steps, on_full, "all data", style.color(0), "markers"),
        style.series(steps, np.minimum.accumulate(on_full), "best", style.INK, "lines", line=best),
    ]
    costs = np.concatenate([on_coreset, on_full])
    top = costs.max(initial=0, where=np.isfinite(costs)) or 1
    low = min(costs.min(), top)
    margin = 0.1 * (top - low) or 0.1 * top
    x = {"range": [0.5 - len(steps) / 50, 0.5 + len(steps) * 1.02], "showgrid": False}
    x |= {"dtick": 1} if len(steps) < 8 else {}
    layout = style.chart_layout(
        "subsets tried", "cost", legend=True, x=x, y={"range": [low - margin, top + margin]}
    )
    return curves, Panel([], layout)


def subset_panel(
    plane: Plane,
    trace: Trace,
    coreset: Coreset,
    subset: Ints,
    centers: Ints,
    title: str,
    amounts: Floats | None = None,
) -> Panel:
    """One subset on its own: what it drops, and the centers that follow."""
    problem, neutral = trace.problem, sample_marks(plane, trace.rings, coreset)
    marks = [
        *layers.backdrop(plane),
        layers.gray_points(plane, style.GRID),
        *clustered_marks(plane, problem, coreset, centers, trace.centers, neutral),
        layers.outlier_marks(plane, coreset.clients[subset], "in T"),
    ]
    value, subtitle = (
        f"cost {number(problem.cost(centers))}",
        describe_subset(plane, coreset, subset, amounts),
    )
    return layers.map_panel(plane, marks, title, value=value, subtitle=subtitle)
