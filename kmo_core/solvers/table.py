"""The dense matrix of costs on which swap.py, the Lagrangian bound and the integer program work.

`tabulate` turns a problem, or some of its sites and clients, into a `CostTable`. Infinite distances
become a finite big-M penalty, so that the solvers can add and subtract costs freely.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from kmo_core.cost import Demand
from kmo_core.matroids import Matroid
from kmo_core.problem import Problem
from kmo_core.support.arrays import Floats, Ints, read_only
from kmo_core.support.lazy import cached_property
from kmo_core.support.numerics import MAX_COST, ROUNDING, are_whole, common_unit
from kmo_core.support.progress import seconds_left

_MAX_UNTIMED_SIZE = 20_000
"""A search on this many costs takes about a millisecond, so it ignores the time limit."""
_BLOCK = 20_000
"""Costs checked at a time for a common unit. It is small, since the first block of measured data
already shows that there is none."""
_MIN_KEPT_SHARE = 1e-6
"""A fractional budget can leave a tiny part of a client's weight. Down to this share of the
lightest weight, leaving that part unreached still costs more than any finite solution."""
_PENALTY_FACTOR = 2
"""A solution that pays the penalty costs at least this many times as much as any that does not, so
that rounding error cannot confuse the two."""


@dataclass(frozen=True, eq=False)
class CostTable:
    """A problem as a matrix of finite costs.

    Solvers take and return *rows* of the table. `sites[rows]` are the sites' indices in the space.
    """

    costs: Floats
    """distance**z with a row per site and a column per client."""
    sites: Ints
    demand: Demand
    k: int
    matroid: Matroid | None = None
    unreachable: float = np.inf
    """The penalty that replaces an infinite cost, or inf if none was replaced."""
    z: float = 1
    units: tuple[float, float] = (1.0, 1.0)
    """What a cost of 1 and a weight of 1 in this table amount to in the problem."""
    is_integral: bool = False
    """Whether every solution is known to cost a whole number."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "costs", read_only(self.costs))

    @property
    def scale(self) -> float:
        """The factor that converts a solution's cost in this table to its cost in the problem."""
        return self.units[0] * self.units[1]

    @property
    def is_out_of_time(self) -> bool:
        """Whether a search should stop for the time limit. On a tiny table it never needs to."""
        return self.costs.size > _MAX_UNTIMED_SIZE and seconds_left() <= 0

    def normalized(self) -> "CostTable":
        """Rescale the costs and the weights to whole numbers, where each has a common unit.

        Ties are then exact and lower bounds can be rounded up, whatever units the data came in.
        """
        demand, weight_unit = self.demand.in_units(), self.demand.unit
        cost_unit = common_unit(self._finite_blocks(), ROUNDING)
        if cost_unit is None and all(map(are_whole, self._finite_blocks())):
            cost_unit = 1.0
        costs, unreachable = self.costs, self.unreachable
        if cost_unit and not (cost_unit == 1 and all(map(are_whole, self._finite_blocks()))):
            costs = costs / cost_unit
            costs, unreachable = np.rint(costs, out=costs), float(np.rint(unreachable / cost_unit))
        return replace(
            self,
            costs=costs,
            demand=demand,
            unreachable=unreachable,
            units=(self.units[0] * (cost_unit or 1), self.units[1] * (weight_unit or 1)),
            is_integral=bool(cost_unit and weight_unit),
        )

    def _finite_blocks(self) -> Iterator[Floats]:
        """Yield the costs, without the penalties, a few rows at a time."""
        step = 1 + _BLOCK // self.costs.shape[1]
        for start in range(0, len(self.costs), step):
            block = self.costs[start : start + step]
            yield block if self.unreachable == np.inf else block[block < self.unreachable]

    def cost(self, rows: Ints) -> float:
        """Return the trimmed cost of opening `rows`."""
        return self.demand.cost(self.client_costs(rows))

    def client_costs(self, rows: Ints) -> Floats:
        """Return each client's cost at its nearest one of `rows`."""
        return self.costs[rows].min(axis=0)

    def allows(self, rows: Iterable[int]) -> bool:
        """Return whether `rows` are independent in the matroid, if there is one."""
        return self.matroid is None or self.matroid.independent(self.sites[list(rows)].tolist())

    def take_allowed(self, order: Ints) -> Ints:
        """Go through the rows in `order`, and greedily take each that k and the matroid allow."""
        if self.matroid is None:
            return order[: self.k].copy()
        return order[self.matroid.greedy(self.sites[order], self.k)]

    def completed(self, rows: Ints) -> Ints:
        """Take as many of `rows` as are allowed together, and add other rows until no more fit."""
        others = np.setdiff1d(np.arange(len(self.sites)), rows, assume_unique=True)
        return self.take_allowed(np.concatenate([rows, others]))

    def cheapest(self, values: Floats) -> Ints:
        """Return a largest allowed set of rows with the lowest sum of `values`.

        The greedy algorithm is exact for this under any matroid.
        """
        if self.matroid is None and self.k < len(values):
            return np.argpartition(values, self.k - 1)[: self.k]
        return self.take_allowed(np.argsort(values, kind="stable"))

    def restricted(self, rows: Ints) -> "CostTable":
        """Return the table with only the sites in `rows`."""
        return replace(self, costs=self.costs[rows], sites=self.sites[rows])

    def without(self, columns: Ints, amounts: Floats | None = None) -> "CostTable":
        """Return the plain clustering problem that is left once the clients `columns` are removed.

        They lose all their weight, or only `amounts` of it. No further outliers are allowed.
        """
        weights = self.demand.weights.copy()
        weights[columns] = 0 if amounts is None else weights[columns] - amounts
        return replace(self, demand=replace(self.demand.plain(), weights=weights))

    @cached_property
    def kinds(self) -> Ints:
        """A label per row. Rows with the same label are interchangeable in the matroid."""
        return self.matroid.kinds(self.sites) if self.matroid else np.zeros_like(self.sites)

    @cached_property
    def rank(self) -> int:
        """The most rows that are allowed together."""
        return len(self.take_allowed(np.arange(len(self.sites))))

    @property
    def max_finite_cost(self) -> float:
        """An upper bound on the cost of any solution that reaches all the clients that it keeps."""
        return self.unreachable * _min_kept_weight(self.demand) / _PENALTY_FACTOR


def tabulate(
    problem: Problem,
    sites: Ints | None = None,
    clients: Ints | None = None,
    weights: Floats | None = None,
) -> CostTable:
    """Build the table of costs between `sites` and `clients`, which get `weights`.

    By default it holds all the sites and all the clients, with their own weights.
    """
    space, demand = problem.space, problem.demand
    if clients is not None:
        demand = demand.take(clients, demand.weights[clients] if weights is None else weights)
    if sites is None and clients is None:
        sites, distances = np.arange(space.n_sites), space.dense
    else:
        sites = np.arange(space.n_sites) if sites is None else sites
        distances = space.distances(sites, clients)
    return table_of(problem, distances, sites, demand)


def table_of(problem: Problem, distances: Floats, sites: Ints, demand: Demand) -> CostTable:
    """Build the table from `distances` that were already computed, with a row per site."""
    costs, unreachable = problem.power(distances), np.inf
    if not problem.space.is_bounded:
        costs, unreachable = with_finite_penalty(costs, demand)
    costs = np.ascontiguousarray(costs)
    return CostTable(costs, sites, demand, problem.k, problem.constraint, unreachable, problem.z)


def with_finite_penalty(costs: Floats, demand: Demand) -> tuple[Floats, float]:
    """Replace infinite or overlarge costs by a penalty, and return the costs and the penalty.

    The penalty is inf if no cost needed replacing.
    """
    if costs.max() <= MAX_COST:
        return costs, np.inf
    penalty = unreachable_penalty(costs.max(initial=0, where=costs <= MAX_COST), demand)
    return np.minimum(costs, penalty), penalty


def unreachable_penalty(largest_cost: float, demand: Demand) -> float:
    """Return a big-M cost for an unreachable client.

    A solution that pays it costs more than any whose clients each pay at most `largest_cost`. It is
    capped, so that sums of it cannot overflow.
    """
    largest_total = (float(largest_cost) or 1.0) * float(demand.weights.sum())
    penalty = _PENALTY_FACTOR * largest_total / _min_kept_weight(demand)
    return min(penalty, _PENALTY_FACTOR * MAX_COST)


def _min_kept_weight(demand: Demand) -> float:
    """Return the smallest positive weight that trimming is taken to leave of a client."""
    return demand.unit or float(demand.weights[demand.weights > 0].min()) * _MIN_KEPT_SHARE
