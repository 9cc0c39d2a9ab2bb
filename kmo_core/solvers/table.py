"""The form in which every solver sees a problem: a dense table of finite costs."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from kmo_core.cost import Demand
from kmo_core.matroids import Matroid
from kmo_core.problem import Problem
from kmo_core.support.arrays import Floats, Ints
from kmo_core.support.lazy import cached_property


@dataclass(frozen=True, eq=False)
class CostTable:
    """Solvers take and return *rows* of the table; `sites[rows]` are places in the space."""

    costs: Floats
    """distance**z with a row per site and a column per client. Never written to."""
    sites: Ints
    demand: Demand
    k: int
    matroid: Matroid | None = None
    unreachable: float = np.inf
    """The finite price that stands for inf. Any answer that pays it is dearer than all others."""
    z: float = 1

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

    def cheapest(self, prices: Floats) -> Ints:
        """The allowed rows with the lowest total price."""
        if self.matroid is None and self.k < len(prices):
            return np.argpartition(prices, self.k - 1)[: self.k]
        return self.take_allowed(np.argsort(prices, kind="stable"))

    def restricted(self, rows: Ints) -> "CostTable":
        return replace(self, costs=self.costs[rows], sites=self.sites[rows])

    def without(self, columns: Ints) -> "CostTable":
        """The plain problem on the other columns. These get weight 0, which avoids a copy."""
        weights = self.demand.weights.copy()
        weights[columns] = 0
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
    def dearest_finite_cost(self) -> float:
        """No answer that reaches all the clients it keeps costs more than this."""
        weights = self.demand.weights
        return self.unreachable * min(weights[weights > 0].min(), 1) / 2

    @cached_property
    def is_integral(self) -> bool:
        """Whether every answer costs a whole number."""
        return self.demand.is_integral and all((row == np.rint(row)).all() for row in self.costs)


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
    costs = problem.power(distances)
    unreachable = np.inf
    if not problem.space.is_connected and costs.max() == np.inf:
        dearest = costs.max(initial=0, where=np.isfinite(costs))
        # A budget can leave a mere sliver of a fractional weight, which must still be dear.
        lightest = 1 if demand.is_integral else demand.weights[demand.weights > 0].min() * 1e-6
        unreachable = float(np.ceil(2 * (dearest or 1) * demand.weights.sum() / min(lightest, 1)))
        costs = np.minimum(costs, unreachable)
    costs = np.ascontiguousarray(costs)
    return CostTable(costs, sites, demand, problem.k, problem.constraint, unreachable, problem.z)
