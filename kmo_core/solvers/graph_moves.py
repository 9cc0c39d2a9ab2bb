"""Moves on a graph. A candidate's search ends where it is no longer among the two nearest."""

import numpy as np

from kmo_core.problem import Problem
from kmo_core.solvers.moves import Assignment, Moves
from kmo_core.solvers.table import unreachable_price
from kmo_core.spaces import Graph
from kmo_core.spaces.graph_kernels import Links, Room, explore, room_for, two_nearest_sources
from kmo_core.support.arrays import Floats, Ints
from kmo_core.support.compiled import kernel
from kmo_core.support.numerics import DEAREST

_WORK_PER_NODE = 40  # settling a node takes as long as this many costs
_PROPOSED_PER_CENTER = 4


class GraphMoves(Moves):
    nearby_per_center, most_work, assigns_in_part = 6, 1e9, False

    def __init__(self, problem: Problem, graph: Graph) -> None:
        self.problem, self.graph, self.demand = problem, graph, problem.demand
        self.clients = np.arange(graph.n_clients)
        self.work_per_try = graph.n_clients * (1 + _WORK_PER_NODE * min(3 / problem.k, 1))
        with np.errstate(over="ignore"):
            longest = min(graph.lengths.sum() ** problem.z, DEAREST)
        self.far = unreachable_price(longest, self.demand)
        self._tree = self.clients[:0], self.clients[:0]

    def rows(self, candidates: Ints, now: Assignment | None, which: Ints | None = None) -> Floats:
        assert now is not None and which is None
        rows = np.full((len(candidates), len(self.clients)), self.far)
        limits = now.best[1] if self.problem.z == 1 else now.best[1] ** (1 / self.problem.z)
        links, sources = self.graph.links, self.graph.site_nodes[candidates]
        _fill(links, room_for(links), sources, limits, self.problem.z, rows)
        return rows

    def assign(self, centers: Ints, which: Ints | None = None) -> Assignment:
        n, sources = len(self.clients), self.graph.site_nodes[centers]
        best, slots, parent = np.full((2, n), np.inf), np.zeros((2, n), np.intp), np.full(n, -1)
        self._tree = two_nearest_sources(self.graph.links, sources, best, slots, parent), parent
        # A client with no second center is given one in name, which any center may replace.
        slots[1] = np.where(np.isinf(best[1]), (slots[0] + 1) % len(centers), slots[1])
        return Assignment(centers.copy(), np.minimum(self.problem.power(best), self.far), slots)

    def proposed(self, now: Assignment) -> Ints:
        """Nodes that many shortest paths run through, above all far from a center, and hubs."""
        through = self.demand.weights.copy()
        _gather(*self._tree, through)
        count = min(_PROPOSED_PER_CENTER * len(now.centers), len(through) - 1)
        degrees = np.diff(self.graph.links[0])
        scores = (through * self.demand.capped(now.best[0]), through, degrees * (now.best[0] > 0))
        tops = [
            np.argsort(-score, kind="stable")[: count // (1 + at)]
            for at, score in enumerate(scores)
        ]
        return self.at(np.concatenate(tops[::-1]))


@kernel
def _fill(links: Links, room: Room, sources: Ints, limits: Floats, z: float, rows: Floats) -> None:
    distance = room[0]
    for at, source in enumerate(sources):
        for node in explore(links, source, np.inf, limits, room):
            cost = distance[node] if z == 1 else distance[node] ** z
            rows[at, node], distance[node] = min(cost, rows[at, node]), np.inf


@kernel
def _gather(order: Ints, parent: Ints, through: Floats) -> None:
    """Add to each node the weight of all whose way to their center leads through it."""
    for node in order[::-1]:
        if parent[node] >= 0:
            through[parent[node]] += through[node]
