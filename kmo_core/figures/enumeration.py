"""The animation of the paper's steps 4 and 5: trying subsets T of the coreset as the outliers.

It takes the `Trace` of a run and returns a `Picture` with a map and a board. On the map, each
subset has three beats: T is lifted out of the coreset, the plain solver clusters the rest, and its
centers are scored on all the data. The board has a tile per subset, with its cost and the outliers
that it takes. Here "the outliers" are the coreset points that the run's best centers leave out. A
pruned run also gets the chart of `pruning.py`.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache, partial
from math import log10

import numpy as np

from kmo_core.comparing.sentences import amount
from kmo_core.figures import layers, style
from kmo_core.figures.answers import answer_legend, match_hues
from kmo_core.figures.board import Board, Tile, light_by_cost
from kmo_core.figures.marks import Marker, Marks
from kmo_core.figures.picture import Frame, Layer, Panel, Picture, arriving
from kmo_core.figures.plane import Plane
from kmo_core.figures.pruning import Pruning
from kmo_core.figures.subset_marks import Squares, SubsetMarks
from kmo_core.reduction.counting import count_up_to
from kmo_core.reduction.trace import Round, Trace
from kmo_core.support.arrays import Bools, Floats, Ints
from kmo_core.support.lazy import cached_property
from kmo_core.support.wording import counted, notation, number, percent, with_unit

BEATS = ("Lift T out", "Cluster the rest", "Score on all the data")
LIFT, CLUSTER, SCORE = range(3)
# Multiples of the usual time per frame: to read a new sentence, and to follow a familiar beat.
_READING_PACE, _QUICK_PACE = 2.0, 0.4
_SLOW_SUBSETS = 2  # the first subsets are played at reading pace, and later only the improvements
# In a longer run, only the subsets that are played slowly have all three beats, and the others just
# the last. Every frame adds to what is sent.
_MAX_WITH_BEATS = 250
_MAX_PAIRED = 64  # coreset points in a grid of pairs; more leave each cell under five pixels
# Points that may be colored in all frames together, as each distinct set of centers sends a color
# per point. The best set is always colored, and beyond this the others leave the points gray.
_MAX_COLORED = 250_000


def enumeration_picture(plane: Plane, trace: Trace, round_: Round) -> Picture:
    """Animate one round of the run in `trace`, on the map that `plane` lays out."""
    animation = _Animation(plane, trace, round_)
    centers = np.unique(np.concatenate([visit.centers for visit in round_.enumeration.visits]))
    panels = [animation.marks.panel([], centers)]
    if animation.pruning:
        panels.append(animation.pruning.panel(plane.unit(trace.problem.z)))
    shading = ["purple: multiplier"] if round_.enumeration.ordering else []
    keys = answer_legend(plane, trace.problem, style.SUBSET_KEY, style.CORESET_KEY, *shading)
    frames = list(animation.frames())
    return Picture(panels, keys, frames, BEATS, "Next improvement", animation.board(frames))


def count_picture(marks: SubsetMarks, most: int, budget: int) -> Picture:
    """A coreset that has too many subsets of at most `most` points to try, beside their count."""
    size = len(marks.coreset)
    sizes = np.unique(np.linspace(1, 1.15 * size, 60).round().astype(int))
    # The axis holds logarithms, since the counts can be too large for a float.
    powers = [log10(count_up_to(int(each), most)) for each in (*sizes, size)]
    name = f"subsets of up to {counted(most, 'point')}"
    here: Marker = {"color": style.ALERT, "size": 13}
    curves = [
        style.series(sizes, powers[:-1], name, style.INK, "lines"),
        style.series(sizes[[0, -1]], [log10(budget)] * 2, "budget", style.color(0), "lines"),
        style.series([size], powers[-1:], "this coreset", style.ALERT, "markers", marker=here),
    ]
    ticks = range(0, int(powers[-2]) + 2, 1 + int(powers[-2]) // 6)
    y = {"tickvals": [*ticks], "ticktext": [number(10**power) for power in ticks]}
    chart = Panel(
        [curve | {"hoverinfo": "skip", "hovertemplate": ""} for curve in curves],
        style.chart_layout("coreset points", "subsets", legend=True, y=y),
        "Subsets to try",
        number(count_up_to(size, most)),
    )
    on_map = marks.coreset_panel("Coreset points", value=f"{size:,}")
    return Picture([on_map, chart], layers.legend(marks.plane, style.CORESET_KEY))


@dataclass(frozen=True, eq=False)
class _Centers:
    """The traces of one set of centers, which all subsets that lead to it share."""

    diamonds: Marks
    on_coreset: list[Marks]
    on_data: list[Marks]
    owners: Ints
    """For each coreset point, the index of its nearest center."""


@dataclass(frozen=True, eq=False)
class _Animation:
    plane: Plane
    trace: Trace
    round_: Round
    _drawn_centers: dict[bytes, _Centers] = field(default_factory=dict)

    @cached_property
    def marks(self) -> SubsetMarks:
        return SubsetMarks(self.plane, self.trace.problem, self.trace.rings, self.round_.coreset)

    @cached_property
    def pruning(self) -> Pruning | None:
        return Pruning.of(self.round_, self.trace.settings.tolerance)

    def frames(self) -> Iterator[Frame]:
        yield from self._opening_frames()
        for at in range(self._tried):
            yield from self._beats(at)
        for at in range(self._tried, len(self._subsets)):
            yield self._ruled_out_frame(at)
        yield self._answer_frame()

    def board(self, frames: list[Frame]) -> Board:
        """The tiles of the subsets, which lead to their places among `frames`."""
        spans: dict[int, tuple[int, int]] = {}
        for step, frame in enumerate(frames[:-1]):
            spans[frame.tile] = spans.get(frame.tile, (step,))[0], step
        costs = self.pruning.costs if self.pruning else self.round_.full_costs
        values = np.append(costs, self._bounds[self._tried :] if self.pruning else [])
        texts = [self._write(value) for value in values]
        # A scale that all costs share, such as "million", would crowd the tiles.
        scales = {text.partition(" ")[2] for text in texts}
        shared = scales.pop() if len(scales) == 1 else ""
        light, tiles = light_by_cost(costs), []
        for at, subset in enumerate(self._subsets):
            is_tried = at < self._tried
            label = "≥ " * (not is_tried) + texts[at].removesuffix(shared).strip()
            hover = f"Subset {at + 1:,}: cost " if is_tried else "Ruled out: cost at least "
            hover += self._format_cost(values[at])
            points = subset.tolist() or [-1]
            pair = (points[0], points[-1]) if self._is_paired else None
            shade = round(float(light[at]), 3) if is_tried else None
            tiles.append(Tile(label, hover, shade, self._taken[at], spans[at], pair))
        count, best = len(self._outliers), self.round_.best
        if self._is_paired:
            scale = [self._write(costs.min()), self._write(costs.max())]
            title = "Each cell: the cost if T is its row and its column (✕ is an outlier)"
            return Board(
                title, tiles, count, best, is_outlier=self._is_outlier.tolist(), scale=scale
            )
        title = "The cost without T" if self.pruning else "The cost on all the data"
        if shared:
            title += f" ({shared})"
        note = f", and what T takes of {self._the_outliers}" if count else ""
        return Board(title, tiles, count, best, note)

    def _opening_frames(self) -> Iterator[Frame]:
        round_, marks = self.round_, self.marks
        text = (
            f"Any subset T of up to {self.trace.problem.total_m:,} of the "
            f"{counted(len(round_.coreset), 'coreset point')} could be the outliers. That makes "
            f"{round_.at_least}{counted(round_.counts.total, 'subset')}."
        )
        if round_.enumeration.ordering is None:
            text += " All are tried, smallest first."
        frame = partial(Frame, counters=self._counters(0), pace=_READING_PACE)
        yield frame(self._layers([marks.background, *marks.gray_dots], 0, 0), text)
        if ordering := round_.enumeration.ordering:
            text = (
                "Stronger purple is a larger Lagrange multiplier. The more purple T takes, the "
                "smaller its lower bound on cost. The smallest bounds go first"
            )
            if (opening := ordering.random_tries + ordering.growing_tries) > 1:
                text += f", after {opening:,} subsets to compare"
            text += "."
            yield frame(self._layers(self._before_clustering, 0, 0), text, pace=2 * _READING_PACE)

    def _beats(self, at: int) -> Iterator[Frame]:
        """The frames of the tried subset at this index."""
        visit, is_best = self.round_.enumeration.visits[at], bool(self._improves[at])
        centers, squares = self._centers(visit.centers), self._squares
        is_slow = is_best or at < _SLOW_SUBSETS
        frame = partial(Frame, tile=at, pace=_READING_PACE if is_slow else _QUICK_PACE)
        if is_slow or self._tried <= _MAX_WITH_BEATS:
            before = self._counters(at)
            lifting = [*self._before_clustering, *squares.lifted(at, is_animated=True)]
            yield frame(
                self._layers(lifting, at + 1, at), self._lift_text(at), LIFT, counters=before
            )
            clustering = [*centers.on_coreset, arriving(centers.diamonds), *squares.lifted(at)]
            text = self._cluster_text(at, centers.owners)
            yield frame(self._layers(clustering, at + 1, at), text, CLUSTER, counters=before)

        problem = self.trace.problem
        left_out = f", with {amount(problem, problem.total_m)} left out," * bool(problem.total_m)
        text = (
            f"On all the data{left_out} the centers of subset {at + 1:,} cost "
            f"{self._format_cost(self.round_.full_costs[at])}. "
            + ("The best so far." if is_best else "That is no improvement.")
        )
        shown = self._layers(
            [*centers.on_data, centers.diamonds, squares.around(at)], at + 1, at + 1
        )
        frame = partial(frame, is_milestone=is_best, is_magnified=self.marks.magnifies_all)
        yield frame(shown, text, SCORE, counters=self._counters(at + 1))

    def _lift_text(self, at: int) -> str:
        visit, ordering = self.round_.enumeration.visits[at], self.round_.enumeration.ordering
        if not len(visit.subset):
            return f"Subset {at + 1:,} is empty, so the whole coreset stays."
        lifted = counted(len(visit.subset), "coreset point")
        if not np.array_equal(visit.amounts, np.ones(len(visit.subset))):
            lifted += f" of total weight {number(visit.amounts.sum())}"
        text = f"Subset {at + 1:,} lifts out {lifted}"
        if ordering and at < ordering.random_tries:
            text += ", drawn at random for comparison"
        elif ordering and at < ordering.random_tries + ordering.growing_tries:
            text += ", the likeliest to be outliers"
        elif ordering:
            text += ", chosen by the multipliers"
        return f"{text}.{self._taken_text(at)}"

    def _taken_text(self, at: int) -> str:
        if not len(self._outliers):
            return ""
        return f" It takes {len(self._taken[at]) or 'none'} of {self._the_outliers}."

    def _cluster_text(self, at: int, owners: Ints) -> str:
        visit = self.round_.enumeration.visits[at]
        text = f"The plain solver places {counted(len(visit.centers), 'center')} on the rest."
        rest = self.round_.coreset.weights.copy()
        rest[visit.subset] -= visit.amounts
        serving = owners[(rest > 0) & self._is_outlier], owners[(rest > 0) & ~self._is_outlier]
        if wasted := len(np.setdiff1d(*serving)):
            verb = "serves" if wasted == 1 else "serve"
            text += f" Of these, {wasted:,} {verb} only outliers that T left in."
        if self.pruning:
            text += (
                f" The rest costs {self._format_cost(visit.cost)}, and its lower bound was "
                f"{self._format_cost(self._bounds[at])}."
            )
        return text

    def _ruled_out_frame(self, at: int) -> Frame:
        assert self.pruning
        text = (
            f"Without this subset, no centers {center_scope(self.trace, self.round_)} serve the "
            f"rest for less than {self._format_cost(self._bounds[at])}. It cannot beat "
            f"{self._format_cost(self.pruning.costs.min())} by more than "
            f"{percent(self.pruning.tolerance)}, so it is never tried."
        )
        on_map = [*self._before_clustering, *self._squares.lifted(at, is_animated=True)]
        shown, counters = self._layers(on_map, at + 1, self._tried), self._counters(self._tried)
        pace = 2 * _READING_PACE if at == self._tried else 2 * _QUICK_PACE
        return Frame(shown, text, LIFT, counters=counters, pace=pace, tile=at)

    def _answer_frame(self) -> Frame:
        best, costs = self.round_.best, self.round_.full_costs
        centers = self._centers(self.round_.enumeration.visits[best].centers)
        cost = self._format_cost(costs[best])
        if self.pruning:
            text = (
                f"{self._describe_pruning()} Subset {best + 1:,} wins. Its centers cost "
                f"{self._format_cost(self.pruning.costs[best])} on the coreset without T, and "
                f"{cost} on all the data."
            )
        elif (ties := np.count_nonzero(costs == costs[best])) > 1:
            text = f"{ties:,} subsets share the lowest cost, {cost}.{self._compare_subsets()}"
        else:
            text = f"Subset {best + 1:,} wins, at a cost of {cost}.{self._compare_subsets()}"
        on_map: list[Layer] = [*centers.on_data, centers.diamonds, self._squares.around(best)]
        shown = self._layers(on_map, len(self._subsets), self._tried)
        counters = self._counters(self._tried)
        frame = partial(Frame, is_milestone=True, is_magnified=self.marks.magnifies_all)
        return frame(shown, text, SCORE, counters=counters, tile=best)

    def _compare_subsets(self) -> str:
        """A sentence on the costs of the subsets that take many of the outliers, and few."""
        counts, costs = np.array([len(each) for each in self._taken]), self.round_.full_costs
        half = (counts.max() + 1) // 2
        if counts.min() >= half:
            return ""
        many, few = (
            self._write(np.median(costs[each])) for each in (counts >= half, counts < half)
        )
        taking = f"T takes at least {half:,} of {self._the_outliers}"
        if many == few:
            return f" The median cost is the same whether or not {taking}."
        return f" The median cost is {many} if {taking}, and {few} if not."

    def _describe_pruning(self) -> str:
        """Why a pruned run stopped, and what became of the subsets that it did not try."""
        counts, at_least = self.round_.counts, self.round_.at_least
        if self.round_.enumeration.ending == "exhausted":
            return "Every subset that could matter was tried."
        if self.round_.enumeration.ending == "budget":
            return "The budget ran out before the lower bound could rule out all other subsets."
        text = f"The lower bound rules out {at_least}{counted(counts.ruled_out, 'subset')}"
        if counts.too_heavy:
            verb = "is" if counts.too_heavy == 1 else "are"
            text += f", and {number(counts.too_heavy)} {verb} heavier than m allows"
        return f"{text}."

    def _layers(self, on_map: Sequence[Layer], shown: int, tried: int) -> list[Sequence[Layer]]:
        """A frame's layers for each panel. `shown` and `tried` are as in `Pruning.layers`."""
        return [on_map, self._chart_layers(shown, tried)] if self.pruning else [on_map]

    def _counters(self, tried: int) -> list[tuple[str, str]]:
        round_ = self.round_
        total = "≥ " * bool(round_.at_least) + number(round_.counts.total)
        counters = [("Tried", f"{tried:,} of {total}")]
        if tried and self.pruning:
            counters.append(("Best without T", self._format_cost(self.pruning.costs[:tried].min())))
        elif tried:
            counters.append(("Best cost", self._format_cost(round_.full_costs[:tried].min())))
        return counters

    def _centers(self, centers: Ints) -> _Centers:
        """The traces of these centers, which are built once."""
        if (known := self._drawn_centers.get(centers.tobytes())) is not None:
            return known
        marks, visits = self.marks, self.round_.enumeration.visits
        best = visits[self.round_.best].centers
        hues, owners = match_hues(self.plane, centers, best), marks.owners(centers)
        allowance = np.inf if np.array_equal(centers, best) else _MAX_COLORED
        allowance /= len(self._drawn_centers) + 1
        dots = marks.colored_dots(hues[owners]) if len(owners) <= allowance else marks.gray_dots
        is_colored = len(self.plane.xy) <= allowance
        on_data = marks.scored_data(centers, hues) if is_colored else [self._gray_data]
        drawn = _Centers(
            marks.center_marks(centers, hues), [marks.background, *dots], on_data, owners
        )
        return self._drawn_centers.setdefault(centers.tobytes(), drawn)

    def _format_cost(self, cost: float) -> str:
        return with_unit(self._write(cost), self.plane.unit(self.trace.problem.z))

    @cached_property
    def _write(self) -> Callable[[float], str]:
        return notation(self.round_.full_costs)

    @cached_property
    def _chart_layers(self) -> Callable[[int, int], list[Marks]]:
        assert self.pruning
        return cache(self.pruning.layers)

    @property
    def _tried(self) -> int:
        return len(self.round_.full_costs)

    @property
    def _bounds(self) -> Floats:
        assert self.pruning
        return self.pruning.lower_bounds

    @cached_property
    def _improves(self) -> Bools:
        """For each tried subset, whether it costs less than all before it."""
        costs = self.round_.full_costs
        return np.append(True, costs[1:] < np.minimum.accumulate(costs)[:-1])

    @cached_property
    def _subsets(self) -> list[Ints]:
        """The subsets that have a tile: those that were tried, and then any that were ruled out."""
        ruled_out = [each.indices for each in self.pruning.ruled_out] if self.pruning else []
        return [*(visit.subset for visit in self.round_.enumeration.visits), *ruled_out]

    @cached_property
    def _squares(self) -> Squares:
        return self.marks.squares(self._subsets)

    @cached_property
    def _before_clustering(self) -> list[Marks]:
        """The coreset, shaded by its multipliers if those order the subsets."""
        marks, ordering = self.marks, self.round_.enumeration.ordering
        dots = marks.shaded_dots(ordering.multipliers) if ordering else marks.gray_dots
        return [marks.background, *dots]

    @cached_property
    def _gray_data(self) -> Marks:
        return layers.gray_points(self.plane, style.MUTED)

    @cached_property
    def _left_out(self) -> Ints:
        """The clients that the best centers leave out, in whole or in part.

        They run clockwise around the map from its left, as they lie in its margin.
        """
        centers = self.round_.enumeration.visits[self.round_.best].centers
        clients = np.flatnonzero(self.trace.problem.score(centers)[3] > 0)
        offsets = self.plane.xy[clients] - np.reshape(self.plane.bulk, (2, 2)).mean(axis=1)
        return clients[np.argsort(-np.angle(offsets @ [1, 1j]), kind="stable")]

    @cached_property
    def _outliers(self) -> Ints:
        """Those of the `_left_out` clients that are in the coreset."""
        return self._left_out[np.isin(self._left_out, self.round_.coreset.clients)]

    @cached_property
    def _is_outlier(self) -> Bools:
        return np.isin(self.round_.coreset.clients, self._outliers)

    @property
    def _the_outliers(self) -> str:
        is_all = len(self._outliers) == len(self._left_out)
        return f"the {counted(len(self._outliers), 'outlier')}{'' if is_all else ' in the coreset'}"

    @cached_property
    def _taken(self) -> list[list[int]]:
        """For each subset with a tile, the indices into `_outliers` of those that it holds."""
        rank = {client: at for at, client in enumerate(self._outliers.tolist())}
        members = (self.round_.coreset.clients[subset].tolist() for subset in self._subsets)
        return [sorted({rank[client] for client in each if client in rank}) for each in members]

    @cached_property
    def _is_paired(self) -> bool:
        """Whether the run tried exactly the subsets of up to two points, and few enough to draw."""
        size, is_whole = len(self.round_.coreset), self.round_.enumeration.ordering is None
        is_all_pairs = self._tried == count_up_to(size, 2) == len({*map(bytes, self._subsets)})
        return (
            is_whole and is_all_pairs and max(map(len, self._subsets)) == 2 and size <= _MAX_PAIRED
        )


def center_scope(trace: Trace, round_: Round) -> str:
    """The centers for which the subsets' lower bounds hold, such as "on the points"."""
    noun = trace.problem.space.site_noun
    return f"on the {noun}" if round_.has_all_sites else f"on the {noun} that this run considers"
