"""The pricing step of column generation over sites, for points and for graphs.

Given the multipliers u, each class computes the reduced cost ρ of every site (lagrangian.py defines
both), and the sparse rows of a restricted master problem. A client adds to ρ only at sites that
cost it less than its multiplier, so most distances are never computed.
"""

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
_SITES_PER_BLOCK = 64
"""Smaller blocks skip more clients, but each block must first measure its distance to them all."""
_SPREAD_POWER = 0.5
"""Blocks are split by their number of sites times their spread to this power. A low power keeps
them about equal in size."""
_MAX_COSTS = 300_000
"""How many costs are computed at a time. They take 2.4 MB, which stays in the processor's cache."""
_PAIRS_BETWEEN_REPORTS = 10 * _MAX_COSTS
"""In clients times nodes. A graph is priced without storing costs, so its batches can be larger."""
_MIN_SITES = 16
"""The fewest sites per batch, so that gathering the clients' coordinates is worth its time."""
# The unit of work is one entry of a restricted master. These are the times, in that unit, to settle
# a node, to compute a cost, and what each axis and a non-Euclidean metric add to a cost.
_WORK_PER_NODE, _WORK_PER_COST, _WORK_PER_AXIS, _WORK_IF_NOT_EUCLIDEAN = 60, 2, 1 / 4, 10


class PointPricing:
    """Pricing for points, in blocks of nearby sites.

    The triangle inequality rules out the clients that are too far from a whole block.
    """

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
        """The work done so far, in entries of a restricted master."""

    def reduced_costs(self, u: Floats) -> Floats:
        """Return ρ for every site."""
        rho, weights = np.zeros(self.space.n_sites), self.problem.demand.weights
        for sites, clients, costs in self._cost_blocks(self.blocks, u):
            rho[sites] = reduced_costs(read_only(costs), read_only(weights[clients]), u[clients])
        return rho

    def rows(self, sites: Ints, ceilings: Floats) -> Iterator[tuple[Ints, SparseRows]]:
        """Yield `sites` in batches, each with its costs that are below the clients' `ceilings`."""
        is_wanted = np.bincount(sites, minlength=self.space.n_sites) > 0
        blocks = [block[is_wanted[block]] for block in self.blocks]
        for batch, clients, costs in self._cost_blocks(
            [block for block in blocks if len(block)], ceilings
        ):
            yield batch, sparse_costs_below(costs, clients, ceilings)

    def _cost_blocks(
        self, blocks: list[Ints], limits: Floats
    ) -> Iterator[tuple[Ints, Ints, Floats]]:
        """Yield sites, the clients whose cost there may be within `limits`, and those costs."""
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
    """Pricing for a graph, by Dijkstra's algorithm with a limited radius."""

    def __init__(self, problem: Problem, graph: Graph) -> None:
        self.problem, self.graph, self.work = problem, graph, 0.0
        self._search = graph.links, room_for(graph.links), np.full(graph.n_clients, np.inf)

    def reduced_costs(self, u: Floats) -> Floats:
        """Return ρ for every site, by searching from each client until costs reach its u."""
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
        """Yield `sites` in batches, each with its costs that are below the clients' `ceilings`."""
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
    """Add each client's term to `rho` at the nodes near it, and count the nodes settled."""
    distance, settled = workspace[0], 0
    for client in clients:
        for node in explore(links, client, u[client] ** (1 / z), limits, workspace):
            cost = distance[node] if z == 1 else distance[node] ** z
            rho[node] += weights[client] * min(cost - u[client], 0.0)
            distance[node], settled = np.inf, settled + 1
    return settled
