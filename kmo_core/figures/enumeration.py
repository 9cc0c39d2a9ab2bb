"""The animation of the paper's steps 4 and 5: trying subsets T of the coreset as the outliers.

It takes the `Trace` of a run and returns a `Picture` with a map and a chart. Each subset that
lowers the best cost gets a frame, and the subsets between two of those share one. The chart shows
the subsets' costs on all the data or, for a pruned run, their lower bounds.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from kmo_core.comparing.claims import amount
from kmo_core.figures import layers, pseudocode, style
from kmo_core.figures.answers import answer_layers, match_hues
from kmo_core.figures.marks import Line, Marker, Marks
from kmo_core.figures.picture import Frame, Layer, Panel, Part, Picture, arriving
from kmo_core.figures.plane import Plane
from kmo_core.figures.ring_marks import coreset_hover
from kmo_core.problem import Problem
from kmo_core.reduction.coreset import RingCoreset
from kmo_core.reduction.run import ENUMERATION, coreset_table, stream
from kmo_core.reduction.schedule import schedule_subsets
from kmo_core.reduction.trace import Round, Trace
from kmo_core.solution import evaluate
from kmo_core.support.arrays import Floats, Ints
from kmo_core.support.lazy import cached_property
from kmo_core.support.wording import counted, notation, number, percent, with_unit

_MAX_NAMED = 4  # members of T that are named in a table cell; more would not fit
_MAX_LABELED = 8  # members of T named on the map; more captions would crowd it
_READING_PACE = 2.2  # times the usual time per frame, since each has a new sentence to read
# Untried subsets on the chart: enough to show the pruning, and few enough to leave room for the
# tried ones.
_MAX_UNTRIED = 30


@dataclass(frozen=True, eq=False)
class SubsetBounds:
    """The chart of a pruned run: the subsets' lower bounds, and the cutoff that rules them out.

    A subset's lower bound is a cost that no centers can beat on the coreset without that subset.
    """

    tried_bounds: Floats
    """The lower bounds of the tried subsets, in the order in which they were tried."""
    costs: Floats
    """For each tried subset, the cost of its centers on the coreset without it."""
    untried_bounds: Floats
    """The lower bounds of the next few subsets that were not tried, ascending."""
    next_subset: Ints | None
    """The untried subset with the lowest bound, if there is one."""
    tolerance: float

    @staticmethod
    def of(trace: Trace, round_: Round, seed: int) -> "SubsetBounds | None":
        """Collect the bounds of a round that ran with `seed`. None if it was not pruned.

        A run records only the subsets that it tried. To find the next ones, this rebuilds its
        schedule from the same random stream, and lets it go on without ruling anything out.
        """
        record, coreset = round_.enumeration, round_.coreset
        if not record.is_pruned or record.lower_bounds is None:
            return None
        rng = stream(seed, ENUMERATION, trace.rounds.index(round_))
        table = coreset_table(trace.problem, coreset, rng).normalized()
        longer = replace(trace.settings, budget=len(record.visits) + _MAX_UNTRIED)
        schedule = schedule_subsets(table, coreset.is_divisible, longer, rng)
        subsets = list(schedule)
        lower_bounds = schedule.lower_bounds(subsets)
        assert lower_bounds is not None
        seen = {(v.subset.tobytes(), v.amounts.tobytes()) for v in record.visits}
        untried = [
            at
            for at in np.argsort(lower_bounds, kind="stable")
            if (subsets[at].indices.tobytes(), (subsets[at].amounts * table.units[1]).tobytes())
            not in seen
        ][:_MAX_UNTRIED]
        costs = np.array([visit.cost for visit in record.visits])
        first = subsets[untried[0]].indices if untried else None
        return SubsetBounds(
            record.lower_bounds, costs, lower_bounds[untried], first, trace.settings.tolerance
        )

    def cutoff(self, tried: int) -> float:
        """The best cost among the first `tried` subsets, less the tolerance.

        A subset whose lower bound reaches it cannot improve by more than the tolerance.
        """
        return float(self.costs[:tried].min() * (1 - self.tolerance))

    def layers(self, tried: int) -> list[Marks]:
        """The chart's traces once the first `tried` subsets have been tried."""
        lower_bounds = np.append(self.tried_bounds, self.untried_bounds)
        at = np.arange(1, len(lower_bounds) + 1)
        is_pruned = (at > tried) & (lower_bounds >= (self.cutoff(tried) if tried else np.inf))
        is_pruned &= at > len(self.tried_bounds)
        square: Marker = {"symbol": "square", "size": 6}
        marks = [
            style.series(
                at[which], lower_bounds[which], name, hue, "markers", marker=square | {"color": hue}
            )
            for which, name, hue in (
                (~is_pruned, "lower bound", style.INK),
                (is_pruned, "ruled out", style.FAINT),
            )
        ]
        if not tried:
            return marks
        ring = style.open_circle(12)
        line: Line = {"color": style.INK, "width": 1.5, "dash": "dash"}
        level = [self.cutoff(tried)] * 2
        return [
            *marks,
            style.series(at[:tried], self.costs[:tried], "cost", style.INK, "markers", marker=ring),
            style.series([0, at[-1] + 1], level, "cutoff", style.INK, "lines", line=line),
        ]

    def panel(self, cost_title: str) -> Panel:
        values = np.concatenate(
            [self.tried_bounds, self.costs, self.untried_bounds, [self.cutoff(len(self.costs))]]
        )
        x = {"range": [0, len(self.tried_bounds) + len(self.untried_bounds) + 1], "showgrid": False}
        y = {"range": style.padded_range(values)}
        x_title = "subsets T, the most promising first"
        return Panel([], style.chart_layout(x_title, cost_title, legend=True, x=x, y=y))


def enumeration_picture(
    plane: Plane, trace: Trace, round_: Round, lower_bounds: SubsetBounds | None = None
) -> Picture:
    """Animate one round of the run in `trace`, on the map that `plane` lays out.

    The chart shows each subset's cost on all the data or, with `lower_bounds`, the pruning.
    """
    animation = _Animation(plane, trace, round_, lower_bounds)
    keys = layers.legend(plane, style.CENTER_KEY, "✕ left out", style.CORESET_KEY)
    panels = [layers.map_panel(plane, layers.backdrop(plane)), animation.chart()]
    steps = pseudocode.five_steps(trace.problem, trace.settings.s)
    return Picture(panels, keys, list(animation.frames()), steps, "Next improvement")


def group_subsets(costs: Floats) -> list[range]:
    """Split the tried subsets into consecutive ranges, one per frame.

    A subset that costs less than all before it is a range of its own. The subsets between two such
    improvements form one range.
    """
    improves = np.flatnonzero(np.append(True, costs[1:] < np.minimum.accumulate(costs)[:-1]))
    cuts = np.unique([*improves, *(improves + 1), len(costs)])
    return [range(start, stop) for start, stop in pairwise(cuts)]


@dataclass(frozen=True, eq=False)
class _Animation:
    plane: Plane
    trace: Trace
    round_: Round
    lower_bounds: SubsetBounds | None

    def chart(self) -> Panel:
        unit = self.plane.unit(self.trace.problem.z)
        if self.lower_bounds:
            return self.lower_bounds.panel(style.cost_title(unit, "coreset cost without T"))
        count = len(self.round_.full_costs)
        x = {"range": [0.5 - count / 50, 0.5 + count * 1.02], "showgrid": False}
        x |= {"dtick": 1} if count < 8 else {}
        y = {"range": style.padded_range(self.round_.full_costs)}
        title = style.cost_title(unit, "cost on all data")
        return Panel([], style.chart_layout("subsets tried", title, legend=True, x=x, y=y))

    def frames(self) -> Iterator[Frame]:
        yield from self._opening_frames()
        for run in group_subsets(self.round_.full_costs):
            yield self._subset_frame(run)
        if self.lower_bounds and self.round_.enumeration.ending == "pruned":
            yield self._pruning_frame(self.lower_bounds)
        yield self._answer_frame()

    def _opening_frames(self) -> Iterator[Frame]:
        round_, on_map = self.round_, [self._background, self._coreset_dots]
        text = (
            f"Any subset T of up to {self.trace.problem.total_m:,} of the "
            f"{counted(len(round_.coreset), 'coreset point')} could be the outliers: "
            f"{round_.at_least}{counted(round_.counts.total, 'choice')}. {order_note(round_)}"
        )
        counters = self._counters(0)
        yield Frame([on_map, []], text, pseudocode.SAMPLING, counters=counters, pace=_READING_PACE)
        if self.lower_bounds:
            text = (
                "Each square is the lower bound of one subset T: with T dropped, no centers "
                f"{center_scope(self.trace, round_)} serve the rest of the coreset for less. "
                "Only the first few are shown."
            )
            shown = [on_map, self.lower_bounds.layers(0)]
            yield Frame(shown, text, pseudocode.SUBSETS, counters=counters, pace=_READING_PACE)

    def _subset_frame(self, run: range) -> Frame:
        """The frame for a range of tried subsets. Its map shows the best of them."""
        problem, coreset, full = self.trace.problem, self.round_.coreset, self.round_.full_costs
        step = run.start + int(full[run.start : run.stop].argmin())
        visit, improves = self.round_.enumeration.visits[step], step == full[: step + 1].argmin()
        drops = counted(len(visit.subset), "coreset point") if len(visit.subset) else "nothing"
        if not np.array_equal(visit.amounts, np.ones(len(visit.subset))):
            drops += f" of total weight {number(visit.amounts.sum())}"
        scored = f"cost {self._format_cost(full[step])} on all the data"
        if problem.total_m:
            scored += f", with {amount(problem, problem.total_m)} left out"
        if len(run) > 1:
            text = (
                f"Subsets {run.start + 1:,} to {run.stop:,} do no better. The best of them drops "
                f"{drops}, and its centers {scored}."
            )
        else:
            verdict = "The best so far." if improves else "That is no better."
            text = (
                f"Subset {step + 1:,} drops {drops}. The centers found for the rest {scored}. "
                f"{verdict}"
            )
        dots, centers = clustered_marks(
            self.plane, problem, coreset, visit.centers, self._best_centers, self._coreset_dots
        )
        dropped, *labels = dropped_marks(self.plane, coreset, visit.subset)
        on_map: list[Layer] = [self._background, dots, centers, arriving(dropped), *labels]
        line = pseudocode.CHOICE if improves and step else pseudocode.SUBSETS
        shown = [on_map, self._chart_layers(run.stop, step)]
        counters = self._counters(run.stop)
        return Frame(
            shown, text, line, is_milestone=bool(improves), counters=counters, pace=_READING_PACE
        )

    def _pruning_frame(self, lower_bounds: SubsetBounds) -> Frame:
        tried = len(lower_bounds.tried_bounds)
        text = (
            f"The cutoff is {percent(lower_bounds.tolerance)} below the best coreset cost so far. "
            "No remaining subset has a lower bound under it, so the search ends."
        )
        on_map: list[Layer] = [self._background, self._coreset_dots]
        if lower_bounds.next_subset is not None:
            text += " The map shows the first one ruled out."
            on_map += dropped_marks(self.plane, self.round_.coreset, lower_bounds.next_subset)
        counters = self._counters(tried, is_over=True)
        shown = [on_map, self._chart_layers(tried, 0)]
        return Frame(shown, text, pseudocode.SUBSETS, counters=counters, pace=1.5 * _READING_PACE)

    def _answer_frame(self) -> Frame:
        problem, best, tried = self.trace.problem, self.round_.best, len(self.round_.full_costs)
        solution = evaluate(problem, self._best_centers, "paper")
        answer: list[Layer] = [*answer_layers(self.plane, problem, solution)]
        text = (
            f"{_describe_ending(problem, self.round_)} Subset {best + 1:,} wins, at a cost of "
            f"{self._format_cost(self.round_.full_costs[best])}."
        )
        shown, counters = (
            [answer, self._chart_layers(tried, best)],
            self._counters(tried, is_over=True),
        )
        return Frame(shown, text, pseudocode.CHOICE, is_milestone=True, counters=counters)

    def _chart_layers(self, tried: int, on_map: int) -> list[Layer]:
        """The chart after `tried` subsets. A chart of costs circles the one at index `on_map`."""
        if self.lower_bounds:
            return [*self.lower_bounds.layers(tried)]
        ring, cost = style.open_circle(14), self.round_.full_costs[[on_map]]
        pointer = style.series([on_map + 1], cost, "on the map", style.INK, "markers", marker=ring)
        return [*(Part(curve, 0, tried) for curve in self._curves), pointer]

    def _counters(self, tried: int, is_over: bool = False) -> list[tuple[str, str]]:
        counts, at_least = self.round_.counts, self.round_.at_least
        left = counts.left if is_over else counts.total - tried
        counters = [("Tried", f"{tried:,}"), ("Remaining", at_least * (left > 0) + number(left))]
        if tried:
            counters.append(("Best cost", self._format_cost(self.round_.full_costs[:tried].min())))
        return counters

    def _format_cost(self, cost: float) -> str:
        return with_unit(self._notation(cost), self.plane.unit(self.trace.problem.z))

    @cached_property
    def _notation(self) -> Callable[[float], str]:
        return notation(self.round_.full_costs)

    @cached_property
    def _curves(self) -> list[Marks]:
        costs = self.round_.full_costs
        steps, lowest = np.arange(1, len(costs) + 1), np.minimum.accumulate(costs)
        line: Line = {"color": style.INK, "width": 2, "shape": "hv"}
        return [
            style.series(steps, costs, "one subset", style.MUTED, "markers"),
            style.series(steps, lowest, "best so far", style.INK, "lines", line=line),
        ]

    @cached_property
    def _best_centers(self) -> Ints:
        return self.round_.enumeration.visits[self.round_.best].centers

    @cached_property
    def _background(self) -> Marks:
        return layers.gray_points(self.plane, style.GHOST)

    @cached_property
    def _coreset_dots(self) -> Marks:
        return coreset_marks(self.plane, self.trace, self.round_.coreset)


def coreset_marks(plane: Plane, trace: Trace, coreset: RingCoreset) -> Marks:
    hover = coreset_hover(plane, trace.problem, trace.rings, coreset)
    size, xy = layers.weight_sizes(plane, coreset.weights), plane.xy[coreset.clients]
    return layers.dots(plane, xy, hover, size=size, opacity=0.75, color=style.MUTED)


def dropped_marks(plane: Plane, coreset: RingCoreset, subset: Ints) -> list[Marks]:
    """Crosses on the coreset points in the subset T, and their names if they are few."""
    clients = coreset.clients[subset]
    crosses, named = layers.outlier_marks(plane, clients, "in T"), np.unique(clients)
    if not 0 < len(named) <= _MAX_LABELED:
        return [crosses]
    prefix = "row " if plane.dataset.names is None else ""
    names = [style.plain_text(layers.shorten(prefix + plane.dataset.name(c))) for c in named]
    return [crosses, layers.captions(plane.xy[named], names, is_minor=True)]


def clustered_marks(
    plane: Plane,
    problem: Problem,
    coreset: RingCoreset,
    centers: Ints,
    reference: Ints,
    dots: Marks,
) -> tuple[Marks, Marks]:
    """The coreset's `dots` in their nearest centers' colors, and the centers themselves.

    Colors are matched to the `reference` centers, so that they stay the same across frames.
    """
    hues = match_hues(plane, centers, reference)
    owner = problem.space.distances(centers, coreset.clients).argmin(axis=0)
    dots = dots | {"marker": dots["marker"] | style.colored(hues[owner])}
    names = layers.center_hover(plane, centers)
    return dots, layers.center_marks(plane, plane.center_xy(centers), hues, names)


def describe_subset(
    plane: Plane, coreset: RingCoreset, subset: Ints, amounts: Floats | None = None
) -> str:
    """A subset as text, such as "T = rows 3, 17 (weight 2)".

    `amounts` is the weight that T takes from each of its coreset points; None means all of it.
    """
    if len(subset) == 0:
        return "T is empty"
    names = [plane.dataset.name(coreset.clients[index]) for index in subset[:_MAX_NAMED]]
    more = f" and {len(subset) - _MAX_NAMED:,} more" if len(subset) > _MAX_NAMED else ""
    rows = "rows " if plane.dataset.names is None and len(subset) > 1 else ""
    whole = number(coreset.weights[subset].sum())
    taken = whole if amounts is None else number(amounts.sum())
    weight = whole if taken == whole else f"{taken} of {whole}"
    return f"T = {rows}{', '.join(name[:18] for name in names)}{more} (weight {weight})"


def order_note(round_: Round) -> str:
    """A sentence on the order of the subsets, which says if it departs from the paper's."""
    if round_.enumeration.lower_bounds is None:
        return "All subsets are tried, smallest first."
    if round_.enumeration.is_pruned:
        return "A lower bound on cost (not in the paper) orders the subsets and rules some out."
    return "A lower bound on cost (not in the paper) puts the most promising subsets first."


def center_scope(trace: Trace, round_: Round) -> str:
    """The centers for which the subsets' lower bounds hold, such as "on the points"."""
    noun = trace.problem.space.site_noun
    return f"on the {noun}" if round_.has_all_sites else f"on the {noun} that this run considers"


def _describe_ending(problem: Problem, round_: Round) -> str:
    """Say why the enumeration stopped, and what became of the subsets that were not tried."""
    counts = round_.counts
    ruled_out, left = (
        round_.at_least + counted(count, "subset") for count in (counts.ruled_out, counts.left)
    )
    pruned = f"The lower bound rules out {ruled_out}."
    if counts.too_heavy:
        verb = "stands" if counts.too_heavy == 1 else "stand"
        noun = "points" if (problem.demand.weights == 1).all() else "weight"
        pruned += (
            f" Another {number(counts.too_heavy)} {verb} for more {noun} than may be left out."
        )
    return {
        "exhausted": "Every subset that could matter was tried.",
        "pruned": pruned,
        "budget": f"The budget left {left} untried; a lower bound put the most promising first.",
    }[round_.enumeration.ending]


def subset_panel(
    plane: Plane,
    trace: Trace,
    coreset: RingCoreset,
    subset: Ints,
    centers: Ints,
    title: str,
    amounts: Floats | None = None,
    write: Callable[[float], str] = number,
) -> Panel:
    """A map of one subset T and the centers found without it. `write` formats their cost."""
    problem, neutral = trace.problem, coreset_marks(plane, trace, coreset)
    marks = [
        *layers.backdrop(plane),
        layers.gray_points(plane, style.GHOST),
        *clustered_marks(plane, problem, coreset, centers, trace.centers, neutral),
        *dropped_marks(plane, coreset, subset),
    ]
    weight = number((coreset.weights[subset] if amounts is None else amounts).sum())
    subtitle = f"T holds {counted(len(subset), 'coreset point')} of total weight {weight}"
    text = {"value": f"cost {write(problem.cost(centers))}", "unit": plane.unit(problem.z)}
    text["subtitle"] = subtitle if len(subset) else "T is empty"
    return layers.map_panel(plane, marks, title, **text)
