"""ρ for every site, and sparse rows for some, from only the distances that can matter."""

from collections.abc import Iterator

import numpy as np

from kmo_core.problem import Problem
from kmo_core.proofs.column_generation import SparseRows, sparse_costs_below
from kmo_core.proofs.lagrangian_kernels import reduced_costs
from kmo_core.spaces import Graph, Points
from kmo_core.spaces.cells import cut_cells
from kmo_core.spaces.graph_kernels import Links, Room, explore, fill_costs, room_for
from kmo_core.support.arrays import Floats, Ints, read_only
from kmo_core.support.compiled import kernel
from kmo_core.support.numerics import SINGLE_PRECISION
from kmo_core.support.progress import report

_STAGE = "Pricing every site"
_SITES_PER_BLOCK = 64  # smaller blocks skip more clients, but each block must look at them all
_SPREAD_POWER = 0.5
_MAX_COSTS = 300_000  # at a time: 2.4 MB, which stays in the processor's cache
_PAIRS_BETWEEN_REPORTS = 10 * _MAX_COSTS
_MIN_SITES = 16  # at a time, for the compiled distances to be worth gathering the clients
# Work is counted in entries of a core. These say what takes how long in that unit.
_WORK_PER_NODE, _WORK_PER_COST, _WORK_PER_AXIS, _WORK_IF_NOT_EUCLIDEAN = 60, 2, 1 / 4, 10


class PointPricing:
    """Sites come in close blocks. The triangle inequality shows whom a block cannot reach."""

    def __init__(self, problem: Problem, space: Points) -> None:
        self.problem, self.space, n = problem, space, space.n_sites
        order, starts = cut_cells(
            space.embed(space.sites),
            np.ones(n),
            np.zeros(n, np.intp),
            1 + n // _SITES_PER_BLOCK,
            _SPREAD_POWER,
        )
        self.blocks = np.split(order, starts[1:])
        self.work = 0.0
        """Spent so far, in entries of a core."""

    def reduced_costs(self, u: Floats) -> Floats:
        rho, weights = np.zeros(self.space.n_sites), self.problem.demand.weights
        for sites, clients, costs in self._cost_blocks(self.blocks, u):
            rho[sites] = reduced_costs(read_only(costs), read_only(weights[clients]), u[clients])
        return rho

    def rows(self, sites: Ints, ceilings: Floats) -> Iterator[tuple[Ints, SparseRows]]:
        is_wanted = np.bincount(sites, minlength=self.space.n_sites) > 0
        blocks = [block[is_wanted[block]] for block in self.blocks]
        for batch, clients, costs in self._cost_blocks(
            [block for block in blocks if len(block)], ceilings
        ):
            yield batch, sparse_costs_below(costs, clients, ceilings)

    def _cost_blocks(
        self, blocks: list[Ints], limits: Floats
    ) -> Iterator[tuple[Ints, Ints, Floats]]:
        space, reach = self.space, limits ** (1 / self.problem.z)
        per_cost = _WORK_PER_COST + _WORK_PER_AXIS * space.X.shape[1]
        per_cost += _WORK_IF_NOT_EUCLIDEAN * (space.metric != "euclidean")
        for at, block in enumerate(blocks):
            report(_STAGE, at / len(blocks))
            positions = space.sites[block]
            middle = positions[[np.abs(positions - positions.mean(axis=0)).sum(axis=1).argmin()]]
            radius = Points(positions, space.metric).distances_from(middle).max()
            is_near = space.distances_from(middle)[0] <= (reach + radius) * (1 + SINGLE_PRECISION)
            clients = np.flatnonzero(is_near)
            self.work += per_cost * (len(block) * len(clients) + len(reach))
            step = _MIN_SITES + _MAX_COSTS // (1 + len(clients))
            for first in range(0, len(block), step):
                distances = space.distances_from(positions[first : first + step], clients)
                yield block[first : first + step], clients, self.problem.power(distances)


class GraphPricing:
    def __init__(self, problem: Problem, graph: Graph) -> None:
        self.problem, self.graph, self.work = problem, graph, 0.0
        self._search = graph.links, room_for(graph.links), np.full(graph.n_clients, np.inf)

    def reduced_costs(self, u: Floats) -> Floats:
        """Each client's search ends at its own u."""
        n, weights = self.graph.n_clients, self.problem.demand.weights
        rho, step = np.zeros(n), 1 + _PAIRS_BETWEEN_REPORTS // n
        for first in range(0, n, step):
            report(_STAGE, first / n)
            clients = np.arange(first, min(first + step, n))
            self.work += _WORK_PER_NODE * _add_reduced_costs(
                *self._search, clients, weights, u, self.problem.z, rho
            )
        return rho[self.graph.site_nodes]

    def rows(self, sites: Ints, ceilings: Floats) -> Iterator[tuple[Ints, SparseRows]]:
        n, radius = self.graph.n_clients, ceilings.max() ** (1 / self.problem.z)
        links, workspace, limits = self._search
        for first in range(0, len(sites), step := 1 + _MAX_COSTS // n):
            batch = sites[first : first + step]
            costs, sources = np.full((len(batch), n), np.inf), self.graph.site_nodes[batch]
            settled = fill_costs(links, workspace, sources, radius, limits, self.problem.z, costs)
            self.work += costs.size + _WORK_PER_NODE * settled
            yield batch, sparse_costs_below(costs, np.arange(n), ceilings)


@kernel
def _add_reduced_costs(
    links: Links,
    workspace: Room,
    limits: Floats,
    clients: Ints,
    weights: Floats,
    u: Floats,
    z: float,
    rho: Floats,
) -> int:
    distance, settled = workspace[0], 0
    for client in clients:
        for node in explore(links, client, u[client] ** (1 / z), limits, workspace):
            cost = distance[node] if z == 1 else distance[node] ** z
            rho[node] += weights[client] * min(cost - u[client], 0.0)
            distance[node], settled = np.inf, settled + 1
    return settled
