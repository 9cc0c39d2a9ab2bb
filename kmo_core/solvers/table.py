"""The form in which every solver sees a problem: a dense table of finite costs."""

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

_MAX_UNTIMED_SIZE = (
    20_000  # costs; a search on so few takes about a millisecond, and ignores the clock
)
_BLOCK = 20_000  # costs; small, since the first block of measured data already shows it has no unit
_MIN_KEPT_SHARE = (
    1e-6  # of the lightest weight; a budget can leave this little, and it must still be dear
)
_PENALTY_FACTOR = 2


@dataclass(frozen=True, eq=False)
class CostTable:
    """Solvers take and return *rows* of the table; `sites[rows]` are places in the space."""

    costs: Floats
    """distance**z with a row per site and a column per client."""
    sites: Ints
    demand: Demand
    k: int
    matroid: Matroid | None = None
    unreachable: float = np.inf
    """The finite price that stands for inf. Any answer that pays it is dearer than all others."""
    z: float = 1
    units: tuple[float, float] = (1.0, 1.0)
    """What a cost of 1 and a weight of 1 stand for in the problem."""
    is_integral: bool = False
    """Whether every answer is known to cost a whole number."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "costs", read_only(self.costs))

    @property
    def scale(self) -> float:
        """What an answer that costs 1 here costs in the problem."""
        return self.units[0] * self.units[1]

    @property
    def is_out_of_time(self) -> bool:
        """Whether a search should stop. On a small table it ends in a moment anyway."""
        return self.costs.size > _MAX_UNTIMED_SIZE and seconds_left() <= 0

    def normalized(self) -> "CostTable":
        """In whole units of cost and of weight, where the problem has them.

        Ties are then exact and bounds can be rounded up, in whatever units the data came.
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
        step = 1 + _BLOCK // self.costs.shape[1]
        for start in range(0, len(self.costs), step):
            block = self.costs[start : start + step]
            yield block if self.unreachable == np.inf else block[block < self.unreachable]

    def cost(self, rows: Ints) -> float:
        return self.demand.cost(self.client_costs(rows))

    def client_costs(self, rows: Ints) -> Floats:
        return self.costs[rows].min(axis=0)

    def allows(self, rows: Iterable[int]) -> bool:
        return self.matroid is None or self.matroid.independent(self.sites[list(rows)].tolist())

    def take_allowed(self, order: Ints) -> Ints:
        """The rows taken by going through `order` and keeping each that still fits."""
        if self.matroid is None:
            return order[: self.k].copy()
        return order[self.matroid.greedy(self.sites[order], self.k)]

    def completed(self, rows: Ints) -> Ints:
        """As many of `rows` as are allowed together, then others until no more fit."""
        others = np.setdiff1d(np.arange(len(self.sites)), rows, assume_unique=True)
        return self.take_allowed(np.concatenate([rows, others]))

    def cheapest(self, values: Floats) -> Ints:
        """The allowed rows with the lowest total price."""
        if self.matroid is None and self.k < len(values):
            return np.argpartition(values, self.k - 1)[: self.k]
        return self.take_allowed(np.argsort(values, kind="stable"))

    def restricted(self, rows: Ints) -> "CostTable":
        return replace(self, costs=self.costs[rows], sites=self.sites[rows])

    def without(self, columns: Ints, amounts: Floats | None = None) -> "CostTable":
        """The plain problem once `columns` lose their weight, or just `amounts` of it."""
        weights = self.demand.weights.copy()
        weights[columns] = 0 if amounts is None else weights[columns] - amounts
        return replace(self, demand=replace(self.demand.plain(), weights=weights))

    @cached_property
    def kinds(self) -> Ints:
        """Rows of one kind are alike to the matroid."""
        return self.matroid.kinds(self.sites) if self.matroid else np.zeros_like(self.sites)

    @cached_property
    def rank(self) -> int:
        """The most rows that are allowed together."""
        return len(self.take_allowed(np.arange(len(self.sites))))

    @property
    def max_finite_cost(self) -> float:
        """No answer that reaches all the clients it keeps costs more than this."""
        return self.unreachable * _min_kept_weight(self.demand) / _PENALTY_FACTOR


def tabulate(
    problem: Problem,
    sites: Ints | None = None,
    clients: Ints | None = None,
    weights: Floats | None = None,
) -> CostTable:
    """The table of `sites` against `clients` with `weights`; None means all, as they are."""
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
    """The table for distances that are already measured."""
    costs, unreachable = problem.power(distances), np.inf
    if not problem.space.is_bounded:
        costs, unreachable = with_finite_penalty(costs, demand)
    costs = np.ascontiguousarray(costs)
    return CostTable(costs, sites, demand, problem.k, problem.constraint, unreachable, problem.z)


def with_finite_penalty(costs: Floats, demand: Demand) -> tuple[Floats, float]:
    """The costs with a finite price for what is out of reach, and that price."""
    if costs.max() <= MAX_COST:
        return costs, np.inf
    penalty = unreachable_penalty(costs.max(initial=0, where=costs <= MAX_COST), demand)
    return np.minimum(costs, penalty), penalty


def unreachable_penalty(largest_cost: float, demand: Demand) -> float:
    """High enough that an answer that pays it is dearer than all that pay at most `largest_cost`."""
    largest_total = (float(largest_cost) or 1.0) * float(demand.weights.sum())
    penalty = _PENALTY_FACTOR * largest_total / _min_kept_weight(demand)
    return min(penalty, _PENALTY_FACTOR * MAX_COST)


def _min_kept_weight(demand: Demand) -> float:
    return demand.unit or float(demand.weights[demand.weights > 0].min()) * _MIN_KEPT_SHARE
