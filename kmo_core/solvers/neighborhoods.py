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
from kmo_core.solvers.swap_kernels import add_centers
from kmo_core.solvers.table import CostTable, unreachable_penalty
from kmo_core.spaces import Graph, Points
from kmo_core.spaces.graph_kernels import fill_costs, room_for, two_nearest_sources
from kmo_core.support.arrays import Floats, Ints
from kmo_core.support.numerics import MAX_COST
from kmo_core.support.progress import report

COSTS_PER_BLOCK = (
    500_000  # costs that are computed at a time: 4 MB, which stays in the processor's cache
)
_WORK_PER_NODE = 40  # settling a node of a graph takes as long as this many costs
_CLUSTERS_EXPLORED = 3  # a candidate's search ends after about this many clusters' worth of nodes
_SITE_DESCENT, _FREE_DESCENT = (1e-4, 4), (1e-5, 30)
"""The tolerance and the most steps of Lloyd's or Weiszfeld's. Few do if a site is taken after."""
_NEIGHBORS = 50  # of each center in a table; more spare the last pass its swaps, but take longer
_HUBS_PER_CENTER = 4  # candidates in a round; the best centers are not always the largest hubs
_DIMENSIONS_PER_COST = 6  # measuring along this many axes takes as long as trying a cost
_MIN_Z_FOR_MEANS = 1.5


@dataclass(eq=False)
class Assignment(Generic[CenterKind]):
    """Each client's two nearest centers, as swap_kernels.py describes them."""

    centers: CenterKind
    nearest_costs: Floats
    slots: Ints

    @property
    def client_costs(self) -> Floats:
        """Each client's cost at its nearest center."""
        return self.nearest_costs[0]


class Neighborhood(ABC, Generic[CenterKind]):
    """`clients` are those that the search sees, and `demand` weighs them."""

    problem: Problem
    clients: Ints
    demand: Demand
    work_per_candidate: float
    """About how many costs' worth of time it takes to try one candidate."""
    nearby_per_center = 0
    """Candidates drawn near each center in a round, for a space in which nothing recenters."""
    max_work = 6e9
    """For all the rounds together, in the units of `work_per_candidate`: several seconds."""
    max_idle_rounds = 2
    """How many rounds in a row may gain nothing, since those draws can miss."""
    can_assign_subset = True
    """Whether `assign` can serve a few clients, and so mend second costs after each swap."""

    @abstractmethod
    def cost_rows(
        self,
        candidates: CenterKind,
        assignment: Assignment[CenterKind] | None,
        subset: Ints | None = None,
    ) -> Floats:
        """Costs for all clients, or `subset`. Those above a second cost `assignment` may be overstated."""

    @abstractmethod
    def candidates_at(self, subset: Ints) -> CenterKind:
        """Candidates on or beside these clients."""

    def propose(self, assignment: Assignment[CenterKind]) -> CenterKind:
        """Candidates that this kind of space knows to be promising."""
        return assignment.centers[:0]

    def recenter(self, centers: CenterKind) -> CenterKind | None:
        """All centers moved at once toward the middle of their clusters, where there is one."""
        return None

    def assign(self, centers: CenterKind, subset: Ints | None = None) -> Assignment[CenterKind]:
        n = len(self.clients if subset is None else subset)
        nearest_costs, slots = np.full((2, n), np.inf), np.zeros((2, n), dtype=np.intp)
        step = 1 + COSTS_PER_BLOCK // n
        for first in range(0, len(centers), step):
            if first:
                report("Assigning points", first / len(centers))
            add_centers(
                self.cost_rows(centers[first : first + step], None, subset),
                first,
                nearest_costs,
                slots,
            )
        return Assignment(centers.copy(), nearest_costs, slots)


class SiteNeighborhood(Neighborhood[SiteCenters]):
    def candidates_at(self, subset: Ints) -> SiteCenters:
        return self.problem.space.nearest_sites(self.clients[subset])


class TableNeighborhood(SiteNeighborhood):
    max_idle_rounds = 1  # a pass over all sites follows, so no second round of draws is needed

    def __init__(self, problem: Problem, table: CostTable) -> None:
        self.problem, self.table, self.demand = problem, table, table.demand
        self.clients = np.arange(problem.space.n_clients)
        self.work_per_candidate = len(self.clients)

    def cost_rows(
        self,
        candidates: SiteCenters,
        assignment: Assignment[SiteCenters] | None,
        subset: Ints | None = None,
    ) -> Floats:
        return self.table.costs[candidates if subset is None else np.ix_(candidates, subset)]

    def propose(self, assignment: Assignment[SiteCenters]) -> SiteCenters:
        """The centers' neighbors. Once they were all tried, that pass rarely has to start over."""
        count = min(_NEIGHBORS, len(self.clients))
        return self.candidates_at(
            np.argpartition(self.table.costs[assignment.centers], count - 1)[:, :count].ravel()
        )


class CoordinateNeighborhood(Neighborhood[CenterKind]):
    """Among points with coordinates, judged by all the clients or by a weighted sample of them."""

    def __init__(
        self, problem: Problem, space: Points, clients: Ints | None, demand: Demand
    ) -> None:
        self.problem, self.space, self.demand = problem, space, demand
        self.clients = np.arange(space.n_clients) if clients is None else clients
        self.client_points = (
            space if clients is None else Points(space.X[clients], space.metric, copy=False)
        )
        self.work_per_candidate = len(self.clients) * (1 + space.X.shape[1] / _DIMENSIONS_PER_COST)

    @property
    def cloud(self) -> Cloud:
        # Means and medians are near enough for other powers and metrics; the true cost decides.
        return Cloud(
            self.client_points.by_axis, self.demand, 1 if self.problem.z < _MIN_Z_FOR_MEANS else 2
        )

    def cost_rows(
        self,
        candidates: CenterKind,
        assignment: Assignment[CenterKind] | None,
        subset: Ints | None = None,
    ) -> Floats:
        positions = coordinates_of(self.space, candidates)
        return self.problem.power(self.client_points.distances_from(positions, subset))

    @abstractmethod
    def recenter(self, centers: CenterKind) -> CenterKind: ...

    @abstractmethod
    def candidates_near(self, positions: Floats) -> CenterKind:
        """Candidates on or beside these positions."""


class PointNeighborhood(SiteNeighborhood, CoordinateNeighborhood[SiteCenters]):
    def candidates_near(self, positions: Floats) -> SiteCenters:
        return self.candidates_at(self.client_points.distances_from(positions).argmin(axis=1))

    def recenter(self, centers: SiteCenters) -> SiteCenters:
        space, cloud = self.space, self.cloud
        centroids = descend(cloud, space.embed(space.sites[centers]), *_SITE_DESCENT)[1]
        if not space.sites_are_clients:
            return space.sites_near(centroids)
        owner, costs = cloud.nearest(centroids)
        min_costs, moved = np.full(len(centers), np.inf), centers.copy()
        np.minimum.at(min_costs, owner, costs)
        nearest = np.flatnonzero(costs == min_costs[owner])
        moved[owner[nearest]] = self.clients[nearest]
        return moved


class FreeNeighborhood(CoordinateNeighborhood[FreeCenters]):
    max_idle_rounds = 1  # recentering finds the middle of a cluster exactly

    def candidates_at(self, subset: Ints) -> FreeCenters:
        return self.client_points.X[subset]

    def candidates_near(self, positions: Floats) -> FreeCenters:
        return positions

    def recenter(self, centers: FreeCenters) -> FreeCenters:
        return descend(self.cloud, centers, *_FREE_DESCENT)[1]


class GraphNeighborhood(SiteNeighborhood):
    """A candidate's search ends where it is no longer among the two nearest centers."""

    # Six draws reach every scale of a cluster in a few rounds. Each is slow, so the work is less.
    nearby_per_center, max_work, can_assign_subset = 6, 1e9, False

    def __init__(self, problem: Problem, graph: Graph) -> None:
        self.problem, self.graph, self.demand = problem, graph, problem.demand
        self.clients = np.arange(graph.n_clients)
        explored = min(_CLUSTERS_EXPLORED / problem.k, 1)
        self.work_per_candidate = graph.n_clients * (1 + _WORK_PER_NODE * explored)
        with np.errstate(over="ignore"):
            longest = min(graph.lengths.sum() ** problem.z, MAX_COST)
        self.unreachable = unreachable_penalty(longest, self.demand)

    def cost_rows(
        self,
        candidates: SiteCenters,
        assignment: Assignment[SiteCenters] | None,
        subset: Ints | None = None,
    ) -> Floats:
        assert assignment is not None and subset is None
        rows = np.full((len(candidates), len(self.clients)), self.unreachable)
        limits = (
            assignment.nearest_costs[1]
            if self.problem.z == 1
            else assignment.nearest_costs[1] ** (1 / self.problem.z)
        )
        links, sources = self.graph.links, self.graph.site_nodes[candidates]
        fill_costs(links, room_for(links), sources, np.inf, limits, self.problem.z, rows)
        return rows

    def assign(self, centers: SiteCenters, subset: Ints | None = None) -> Assignment[SiteCenters]:
        n, sources = len(self.clients), self.graph.site_nodes[centers]
        nearest_costs, slots = np.full((2, n), np.inf), np.zeros((2, n), np.intp)
        two_nearest_sources(self.graph.links, sources, nearest_costs, slots)
        # A client with no second center is given one in name, which any center may replace.
        slots[1] = np.where(np.isinf(nearest_costs[1]), (slots[0] + 1) % len(centers), slots[1])
        return Assignment(
            centers.copy(), np.minimum(self.problem.power(nearest_costs), self.unreachable), slots
        )

    def propose(self, assignment: Assignment[SiteCenters]) -> SiteCenters:
        """The hubs that hold no center. Draws by cost rarely hit one, since its leaves are many."""
        degrees = np.diff(self.graph.links[0]) * (assignment.client_costs > 0)
        return self.candidates_at(
            np.argsort(-degrees, kind="stable")[: _HUBS_PER_CENTER * len(assignment.centers)]
        )
