"""What local search needs of a space: the costs of candidates, and where good ones may be.

There is a class for each kind of space, and one for free centers. Costs are finite.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Generic

import numpy as np

from kmo_core.cost import Demand
from kmo_core.problem import CenterKind, FreeCenters, Problem, SiteCenters, coordinates_of
from kmo_core.solvers.lloyd import Cloud, descend
from kmo_core.solvers.swap_kernels import merge_rows
from kmo_core.solvers.table import CostTable, unreachable_price
from kmo_core.spaces import Graph, Points
from kmo_core.spaces.graph_kernels import fill_costs, room_for, two_nearest_sources
from kmo_core.support.arrays import Floats, Ints
from kmo_core.support.numerics import MAX_COST
from kmo_core.support.progress import report

BLOCK = 500_000  # costs that are computed at a time: 4 MB, which stays in the processor's cache
_WORK_PER_NODE = 40  # settling a node of a graph takes as long as this many costs
_CLUSTERS_EXPLORED = 3  # a candidate's search ends after about this many clusters' worth of nodes
_DESCENT_TO_SITES, _FREE_DESCENT = (1e-4, 4), (1e-5, 30)
"""The tolerance and the most steps of Lloyd's or Weiszfeld's. Few do if a site is taken after."""
_NEIGHBORS = 50  # of each center in a table; more spare the last pass its swaps, but take longer
_HUBS_PER_CENTER = 4  # candidates in a round; the best centers are not always the largest hubs
_DIMENSIONS_PER_COST = 6  # measuring along this many axes takes as long as trying a cost


@dataclass(eq=False)
class Assignment(Generic[CenterKind]):
    """Each client's two nearest centers, as swap_kernels.py describes them."""

    centers: CenterKind
    best: Floats
    slots: Ints


class Neighborhood(ABC, Generic[CenterKind]):
    """`clients` are those that the search sees, and `demand` weighs them."""

    problem: Problem
    clients: Ints
    demand: Demand
    work_per_try: float
    """About how many costs' worth of time it takes to try one candidate."""
    nearby_per_center = 0
    """Candidates drawn near each center in a round, for a space in which nothing recenters."""
    most_work = 6e9
    """For all the rounds together, in the units of `work_per_try`: several seconds."""
    idle_rounds = 2
    """How many rounds in a row may gain nothing, since those draws can miss."""
    assigns_in_part = True
    """Whether `assign` can serve a few clients, and so mend second costs after each swap."""

    @abstractmethod
    def rows(
        self, candidates: CenterKind, now: Assignment[CenterKind] | None, which: Ints | None = None
    ) -> Floats:
        """Costs for all clients, or `which`. Those above a second cost `now` may be overstated."""

    @abstractmethod
    def at(self, which: Ints) -> CenterKind:
        """Candidates on or beside these clients."""

    def proposed(self, now: Assignment[CenterKind]) -> CenterKind:
        """Candidates that this kind of space knows to be promising."""
        return now.centers[:0]

    def recentered(self, centers: CenterKind) -> CenterKind | None:
        """All centers moved at once toward the middle of their clusters, where there is one."""
        return None

    def assign(self, centers: CenterKind, which: Ints | None = None) -> Assignment[CenterKind]:
        n = len(self.clients if which is None else which)
        best, slots = np.full((2, n), np.inf), np.zeros((2, n), dtype=np.intp)
        step = 1 + BLOCK // n
        for first in range(0, len(centers), step):
            if first:
                report("Assigning points", first / len(centers))
            merge_rows(self.rows(centers[first : first + step], None, which), first, best, slots)
        return Assignment(centers.copy(), best, slots)


class SiteNeighborhood(Neighborhood[SiteCenters]):
    def at(self, which: Ints) -> SiteCenters:
        return self.problem.space.nearest_sites(self.clients[which])


class TableNeighborhood(SiteNeighborhood):
    idle_rounds = 1  # a pass over all sites follows, so no second round of draws is needed

    def __init__(self, problem: Problem, table: CostTable) -> None:
        self.problem, self.table, self.demand = problem, table, table.demand
        self.clients = np.arange(problem.space.n_clients)
        self.work_per_try = len(self.clients)

    def rows(
        self,
        candidates: SiteCenters,
        now: Assignment[SiteCenters] | None,
        which: Ints | None = None,
    ) -> Floats:
        return self.table.costs[candidates if which is None else np.ix_(candidates, which)]

    def proposed(self, now: Assignment[SiteCenters]) -> SiteCenters:
        """The centers' neighbors. Once they were all tried, that pass rarely has to start over."""
        count = min(_NEIGHBORS, len(self.clients))
        return self.at(np.argpartition(self.table.costs[now.centers], count - 1)[:, :count].ravel())


class CoordinateNeighborhood(Neighborhood[CenterKind]):
    """Among points with coordinates, judged by all the clients or by a weighted sample of them."""

    def __init__(
        self, problem: Problem, space: Points, clients: Ints | None, demand: Demand
    ) -> None:
        self.problem, self.space, self.demand = problem, space, demand
        self.clients = np.arange(space.n_clients) if clients is None else clients
        self.seen = space if clients is None else Points(space.X[clients], space.metric, copy=False)
        self.work_per_try = len(self.clients) * (1 + space.X.shape[1] / _DIMENSIONS_PER_COST)

    @property
    def cloud(self) -> Cloud:
        # Means and medians are near enough for other powers and metrics; the true cost decides.
        return Cloud(self.seen.by_axis, self.demand, 1 if self.problem.z < 1.5 else 2)

    def rows(
        self, candidates: CenterKind, now: Assignment[CenterKind] | None, which: Ints | None = None
    ) -> Floats:
        positions = coordinates_of(self.space, candidates)
        return self.problem.power(self.seen.distances_from(positions, which))

    @abstractmethod
    def recentered(self, centers: CenterKind) -> CenterKind: ...

    @abstractmethod
    def near(self, positions: Floats) -> CenterKind:
        """Candidates on or beside these positions."""


class PointNeighborhood(SiteNeighborhood, CoordinateNeighborhood[SiteCenters]):
    def near(self, positions: Floats) -> SiteCenters:
        return self.at(self.seen.distances_from(positions).argmin(axis=1))

    def recentered(self, centers: SiteCenters) -> SiteCenters:
        space, cloud = self.space, self.cloud
        middles = descend(cloud, space.embed(space.sites[centers]), *_DESCENT_TO_SITES)[1]
        if not space.sites_are_clients:
            return space.sites_near(middles)
        owner, costs = cloud.nearest(middles)
        least, moved = np.full(len(centers), np.inf), centers.copy()
        np.minimum.at(least, owner, costs)
        nearest = np.flatnonzero(costs == least[owner])
        moved[owner[nearest]] = self.clients[nearest]
        return moved


class FreeNeighborhood(CoordinateNeighborhood[FreeCenters]):
    idle_rounds = 1  # recentering finds the middle of a cluster exactly

    def at(self, which: Ints) -> FreeCenters:
        return self.seen.X[which]

    def near(self, positions: Floats) -> FreeCenters:
        return positions

    def recentered(self, centers: FreeCenters) -> FreeCenters:
        return descend(self.cloud, centers, *_FREE_DESCENT)[1]


class GraphNeighborhood(SiteNeighborhood):
    """A candidate's search ends where it is no longer among the two nearest centers."""

    # Six draws reach every scale of a cluster in a few rounds. Each is slow, so the work is less.
    nearby_per_center, most_work, assigns_in_part = 6, 1e9, False

    def __init__(self, problem: Problem, graph: Graph) -> None:
        self.problem, self.graph, self.demand = problem, graph, problem.demand
        self.clients = np.arange(graph.n_clients)
        explored = min(_CLUSTERS_EXPLORED / problem.k, 1)
        self.work_per_try = graph.n_clients * (1 + _WORK_PER_NODE * explored)
        with np.errstate(over="ignore"):
            longest = min(graph.lengths.sum() ** problem.z, MAX_COST)
        self.far = unreachable_price(longest, self.demand)

    def rows(
        self,
        candidates: SiteCenters,
        now: Assignment[SiteCenters] | None,
        which: Ints | None = None,
    ) -> Floats:
        assert now is not None and which is None
        rows = np.full((len(candidates), len(self.clients)), self.far)
        limits = now.best[1] if self.problem.z == 1 else now.best[1] ** (1 / self.problem.z)
        links, sources = self.graph.links, self.graph.site_nodes[candidates]
        fill_costs(links, room_for(links), sources, np.inf, limits, self.problem.z, rows)
        return rows

    def assign(self, centers: SiteCenters, which: Ints | None = None) -> Assignment[SiteCenters]:
        n, sources = len(self.clients), self.graph.site_nodes[centers]
        best, slots = np.full((2, n), np.inf), np.zeros((2, n), np.intp)
        two_nearest_sources(self.graph.links, sources, best, slots)
        # A client with no second center is given one in name, which any center may replace.
        slots[1] = np.where(np.isinf(best[1]), (slots[0] + 1) % len(centers), slots[1])
        return Assignment(centers.copy(), np.minimum(self.problem.power(best), self.far), slots)

    def proposed(self, now: Assignment[SiteCenters]) -> SiteCenters:
        """The hubs that hold no center. Draws by cost rarely hit one, since its leaves are many."""
        degrees = np.diff(self.graph.links[0]) * (now.best[0] > 0)
        return self.at(np.argsort(-degrees, kind="stable")[: _HUBS_PER_CENTER * len(now.centers)])
