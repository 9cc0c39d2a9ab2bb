"""Which subsets T are tried, and in what order: all as in the paper, or best first with pruning.

Ordering and pruning are not in the paper. They rest on the Lagrangian relaxation of the problem
with outliers on the coreset S, which gives each coreset point of weight w a multiplier u. For every
T, no centers cost less on S without T than a constant minus the *gain* of T, which is Σ w·u over T.
So subsets with a high gain go first, and as in branch and bound, a subset is skipped if its lower
bound shows that it cannot beat the best cost so far.

Finding the multipliers takes an outlier-aware search for centers. Those centers only help to order
the subsets. They never leave this file, so the answer is still the plain solver's own.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain, islice
from typing import Literal

import numpy as np

from kmo_core.cost import Demand
from kmo_core.proofs.lagrangian import lower_bound, round_up_bound
from kmo_core.reduction import subsets
from kmo_core.reduction.ordering import light_subsets
from kmo_core.reduction.settings import Reduction
from kmo_core.reduction.subsets import Subset
from kmo_core.solvers.swap import best_of_swaps
from kmo_core.solvers.table import CostTable
from kmo_core.support.arrays import Bools, Floats, Ints
from kmo_core.support.numerics import CANCELLATION, PROOF_TOLERANCE, round_up

Ending = Literal["exhausted", "pruned", "budget"]
"""Why an enumeration ended: no subset was left, a bound ruled out the rest, or the budget did."""

_MAX_RECORDED = 100_000_000  # numbers that one enumeration may hold, about 800 MB
_PER_POINT, _PER_VISIT = 6, 100
"""Roughly how many numbers the record of a visit holds, per point of T and in overhead."""
_BOUND_STARTS, _BOUND_STEPS = 2, 300
"""The starts of local search and the subgradient steps that are spent on the lower bound.

With fewer, the bound is quicker and still valid, but rules out fewer subsets.
"""
_BOUND_GAP = 1 / 4
"""The optimality gap at which the bound may stop, as a share of the pruning tolerance.

It is small so that most of the tolerance is left for pruning.
"""
_EXAMINED_PER_TRY = 20
"""The subsets that may be examined per try in the budget, since ruling one out takes time too."""
_OPENING = 4
"""About one in this many tries, at most, goes to the growing subsets of `_Ordered._queue`."""
_TRIES_PER_RANDOM, _MAX_RANDOM = 5, 8
"""One in this many tries goes to a random subset, up to the second number, which is enough to show
what a typical subset costs."""


@dataclass(frozen=True, eq=False)
class Ordering:
    """What put an enumeration's subsets in order, in the data's own units of weight and cost."""

    multipliers: Floats
    """For each coreset point, how much a unit of its weight in T takes off T's lower bound."""
    constant: float
    """The lower bound of the empty subset."""
    whole_unit: float | None
    """If every cost is a whole multiple of this, bounds are rounded up to one."""
    random_tries: int = 0
    """How many subsets at the start were drawn at random."""
    growing_tries: int = 0
    """How many after those hold ever more of the likeliest outliers."""

    def lower_bound(self, subset: Subset) -> float:
        """A cost that no centers can beat on the coreset without `subset`."""
        bound = max(self.constant - float(subset.amounts @ self.multipliers[subset.indices]), 0)
        return self.whole_unit * round_up(bound / self.whole_unit) if self.whole_unit else bound


def schedule_subsets(
    table: CostTable, is_divisible: Bools, settings: Reduction, rng: np.random.Generator
) -> "Schedule":
    """Choose the schedule: pruned if asked for, else the paper's list if the budget covers it.

    Otherwise the subsets are ordered by their bounds, so that the budget is spent on the best.
    """
    recorded = _PER_POINT * subsets.max_subset_size(table.demand) + table.k + _PER_VISIT
    affordable = _MAX_RECORDED // recorded
    budget = max(min(settings.budget, affordable), 1)
    if settings.enumeration == "pruned" and table.demand.budgets.any():
        return _Pruned(table, is_divisible, budget, settings.tolerance, rng)
    count = sum(1 for _ in islice(subsets.every_subset(table.demand, is_divisible), budget + 1))
    if count <= budget:
        return Schedule(table, is_divisible, count)
    return _Ordered(table, is_divisible, budget, settings.tolerance, rng)


class Schedule:
    """The paper's schedule: every subset, smallest first, with no bound involved.

    Iterating yields at most `planned` subsets, and then sets `ending`.
    """

    prunes = False

    def __init__(self, table: CostTable, is_divisible: Bools, planned: int) -> None:
        self.table, self.demand, self.is_divisible = table, table.demand, is_divisible
        self.planned = planned
        """The most subsets that will come."""
        self.best_cost = np.inf
        """The lowest cost on the table so far, which the loop keeps up to date."""
        self.ending: Ending = "exhausted"
        self.ordering: Ordering | None = None

    def __iter__(self) -> Iterator[Subset]:
        queue = self._queue()
        yield from islice(queue, self.planned)
        if next(queue, None):
            self.ending = "budget"

    def lower_bounds(self, tried: list[Subset]) -> Floats | None:
        """For each subset T, a lower bound on the cost without T. None if no bound is used."""
        return None

    def _queue(self) -> Iterator[Subset]:
        """All subsets of this schedule in order, whatever the budget."""
        return subsets.every_subset(self.demand, self.is_divisible)


class _Ordered(Schedule):
    """The schedule for more subsets than the budget covers: the lowest bounds go first.

    `likeliest` holds the points that the outlier-aware search left out, farthest first.
    """

    def __init__(
        self,
        table: CostTable,
        is_divisible: Bools,
        planned: int,
        tolerance: float,
        rng: np.random.Generator,
    ) -> None:
        super().__init__(table, is_divisible, planned)
        self.tolerance = max(tolerance, PROOF_TOLERANCE)
        pinned = replace(table, demand=_pin_heavy_points(self.demand, is_divisible))
        start = best_of_swaps(pinned, rng, _BOUND_STARTS)
        bound = lower_bound(pinned, start, _BOUND_STEPS, _BOUND_GAP * tolerance)
        self.u, costs = bound.u, table.client_costs(bound.centers)
        self.order = np.lexsort((-costs, -self.u))
        self.best_gain = float(pinned.demand.left_out(self.u) @ self.u)
        self.constant = bound.value + self.best_gain * (1 - CANCELLATION)
        farthest_first = np.argsort(-costs, kind="stable")
        self.likeliest = subsets.first_that_fit(self.demand, is_divisible, farthest_first)
        self.opening = self._random_subsets(rng), self._growing_subsets()
        self.ordering = Ordering(
            self.u * table.scale / table.units[1],
            self.constant * table.scale,
            table.scale if table.is_integral else None,
            *map(len, self.opening),
        )

    def lower_bounds(self, tried: list[Subset]) -> Floats:
        return self.table.scale * np.array([self._bound_for(self._gain(each)) for each in tried])

    def _queue(self) -> Iterator[Subset]:
        # The opening shows what the order is worth: random subsets, such as the paper's list mostly
        # holds, and then ever more of the likeliest outliers. The light subsets follow, best first,
        # and then the heavy.
        opening = [*chain(*self.opening)]
        seen = {subset.key for subset in opening}
        light = (each for _, whole in self._light() for each in self._variants(whole))
        sets = subsets.point_sets(self.demand, self.order)
        heavy = (Subset.of(self.demand, s) for s in sets if not subsets.is_light(self.demand, s))
        return chain(opening, (each for each in light if each.key not in seen), heavy)

    def _growing_subsets(self) -> list[Subset]:
        """A few subsets that grow from empty to all the likeliest outliers. Pruning tries none."""
        count = len(self.likeliest)
        sizes = np.linspace(count, 0, min(count + 1, 1 + self.planned // _OPENING)).round()
        return [] if self.prunes else [self._likeliest(int(size)) for size in np.unique(sizes)]

    def _random_subsets(self, rng: np.random.Generator) -> list[Subset]:
        """A few distinct light subsets, each filled in a random order. Pruning tries none."""
        drawn = {}
        for _ in range(0 if self.prunes else min(self.planned // _TRIES_PER_RANDOM, _MAX_RANDOM)):
            order = rng.permutation(len(self.order))
            taken = subsets.first_that_fit(self.demand, self.is_divisible, order)
            subset = Subset.of(self.demand, order[:0], taken)
            drawn[subset.key] = subset
        growing = {subset.key for subset in self._growing_subsets()}
        return [subset for key, subset in drawn.items() if key not in growing]

    def _likeliest(self, size: int) -> Subset:
        """The subset of the `size` likeliest outliers."""
        return Subset.of(self.demand, self.order[:0], self.likeliest[:size])

    def _light(self) -> Iterator[tuple[float, Ints]]:
        """Yield each light set of whole points, best first, with a lower bound.

        The bound holds for that set and for all later ones, with any parts added.
        """
        demand, divisible = self.demand, self.is_divisible
        parts = np.minimum(demand.weights, demand.budgets[demand.colors]) * self.u * divisible
        by_color = np.zeros(len(demand.budgets))
        np.maximum.at(by_color, demand.colors, parts)
        for max_gain, whole in light_subsets(demand, self.u, self.order):
            yield self._bound_for(min(max_gain + by_color.sum(), self.best_gain)), whole

    def _variants(self, whole: Ints) -> Iterator[Subset]:
        """The subsets that add parts to `whole`, and then `whole` alone."""
        if self.is_divisible.any():
            yield from subsets.with_parts(self.demand, whole, self._parts(whole))
        yield Subset.of(self.demand, whole)

    def _parts(self, whole: Ints) -> list[tuple[Ints, float]]:
        return subsets.possible_parts(self.demand, whole, self.order[self.is_divisible[self.order]])

    def _gain(self, subset: Subset) -> float:
        return float(subset.amounts @ self.u[subset.indices])

    def _bound_for(self, gain: float) -> float:
        """The lower bound on the cost of the coreset without a subset of this gain."""
        return round_up_bound(self.table, max(self.constant - gain, 0))


class _Pruned(_Ordered):
    """The schedule of just those light subsets whose bound lets them beat the best so far."""

    prunes = True

    def _queue(self) -> Iterator[Subset]:
        # Many subsets share the lowest bound, so the likeliest of them goes first.
        yield (first := self._likeliest(len(self.likeliest)))
        examined = 0
        for bound, whole in self._light():
            if self._rules_out(bound):
                return
            for subset in self._variants(whole):
                examined += 1
                if subset.key != first.key and not self._rules_out(
                    self._bound_for(self._gain(subset))
                ):
                    yield subset
                if examined > _EXAMINED_PER_TRY * self.planned:
                    self.ending = "budget"
                    return

    def _parts(self, whole: Ints) -> list[tuple[Ints, float]]:
        """Drop the parts that are ruled out even beside the best part of each other color."""
        parts = super()._parts(whole)
        best = [room * self.u[points].max(initial=0) for points, room in parts]
        bound = self.constant - self.demand.weights[whole] @ self.u[whole] - sum(best)
        useful = []
        for (points, room), top in zip(parts, best, strict=True):
            has_chance = bound + top - room * self.u[points] < self._cutoff
            self.ending = self.ending if has_chance.all() else "pruned"
            useful.append((points[has_chance], room))
        return useful

    @property
    def _cutoff(self) -> float:
        """The cost that a subset must be able to beat to be worth trying."""
        return self.best_cost * (1 - self.tolerance)

    def _rules_out(self, bound: float) -> bool:
        """Whether this lower bound rules a subset out. If so, `ending` records the pruning."""
        if bound >= self._cutoff:
            self.ending = "pruned"
        return bound >= self._cutoff


def _pin_heavy_points(demand: Demand, is_divisible: Bools) -> Demand:
    """Move the points that no light subset can touch to a new color with no budget.

    Otherwise the relaxation could leave them out in part, and its bounds would be too low to prune.
    """
    is_stuck = (demand.weights > demand.allowances[demand.colors]) & ~is_divisible
    colors = np.where(is_stuck, len(demand.budgets), demand.colors)
    return Demand(demand.weights, colors, np.append(demand.budgets, 0))
