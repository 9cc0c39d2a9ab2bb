"""The neighborhoods of the local search in local_search.py, one per kind of space.

A neighborhood computes the costs of candidate centers on demand, assigns clients to centers, and
suggests promising candidates. There is one each for sites in a distance matrix, among points and on
a graph, and one for free centers. All costs are finite: a penalty replaces an infinite one.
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

COSTS_PER_BLOCK = 500_000
"""How many costs are computed at a time. They take 4 MB, which stays in the processor's cache."""
_WORK_PER_NODE = 40
"""Settling one node in Dijkstra's algorithm takes as long as evaluating this many costs."""
_CLUSTERS_EXPLORED = 3
"""Dijkstra's algorithm from a candidate ends after about this many clusters' worth of nodes."""
_SITE_DESCENT, _FREE_DESCENT = (1e-4, 4), (1e-5, 30)
"""The tolerance and step limit of `descend` when recentering. A few steps are enough if the result
is then moved to a site."""
_NEIGHBORS = 50
"""Candidates next to each center, in a distance matrix. More of them leave fewer swaps for the
final pass over all sites, but take longer to try."""
_HUBS_PER_CENTER = 4
"""High-degree nodes tried per center and round. The best centers need not be the largest hubs."""
_DIMENSIONS_PER_COST = 6
"""Computing a distance along this many axes takes as long as evaluating one cost in a swap."""
_MIN_Z_FOR_MEANS = 1.5
"""Recentering uses medians (z = 1) or means (z = 2), whichever z is nearer to the problem's."""


@dataclass(eq=False)
class Assignment(Generic[CenterKind]):
    """Centers, and each client's two nearest ones in the arrays that swap_kernels.py describes."""

    centers: CenterKind
    nearest_costs: Floats
    slots: Ints

    @property
    def client_costs(self) -> Floats:
        """Each client's cost at its nearest center."""
        return self.nearest_costs[0]


class Neighborhood(ABC, Generic[CenterKind]):
    """What local search needs from a space.

    The search sees only `clients`, which are all the problem's clients or a subsample. `demand`
    holds their weights and outlier budgets, and a `subset` holds indices into `clients`.
    """

    problem: Problem
    clients: Ints
    demand: Demand
    work_per_candidate: float
    """The time to try one candidate, where evaluating one client's cost counts as 1."""
    nearby_per_center = 0
    """Candidates drawn within each cluster per round, for a space that cannot recenter."""
    max_work = 6e9
    """The limit for a whole search, in the units of `work_per_candidate`: several seconds."""
    max_idle_rounds = 2
    """The search ends after this many rounds in a row without gain. One round's draws can miss."""
    can_assign_subset = True
    """Whether `assign` accepts a `subset`, so that swaps need not reassign all the clients."""

    @abstractmethod
    def cost_rows(
        self,
        candidates: CenterKind,
        assignment: Assignment[CenterKind] | None,
        subset: Ints | None = None,
    ) -> Floats:
        """Return the costs with a row per candidate, and a column per client or per `subset`.

        A cost above the client's second nearest cost in `assignment` may be overstated, since it
        cannot affect a swap.
        """

    @abstractmethod
    def candidates_at(self, subset: Ints) -> CenterKind:
        """Return a candidate center at, or nearest to, each client of `subset`."""

    def propose(self, assignment: Assignment[CenterKind]) -> CenterKind:
        """Return candidates that this space's structure suggests. By default there are none."""
        return assignment.centers[:0]

    def recenter(self, centers: CenterKind) -> CenterKind | None:
        """Move all centers toward the middle of their clusters. None without coordinates."""
        return None

    def assign(self, centers: CenterKind, subset: Ints | None = None) -> Assignment[CenterKind]:
        """Find the two nearest `centers` of every client, or of those in `subset`."""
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
    """A neighborhood whose centers are indices of sites."""

    def candidates_at(self, subset: Ints) -> SiteCenters:
        return self.problem.space.nearest_sites(self.clients[subset])


class TableNeighborhood(SiteNeighborhood):
    """For a distance matrix, where all the costs are already in a table."""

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
        """Return the sites at the clients that are nearest to each center.

        Trying these first spares the final pass over all sites most of its restarts.
        """
        count = min(_NEIGHBORS, len(self.clients))
        return self.candidates_at(
            np.argpartition(self.table.costs[assignment.centers], count - 1)[:, :count].ravel()
        )


class CoordinateNeighborhood(Neighborhood[CenterKind]):
    """For points with coordinates, over all the clients or a weighted subsample of them."""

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
        # Means and medians approximate the best center for other powers and metrics too. That is
        # safe, because the search keeps a recentering only if the true cost falls.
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
        """Return a candidate center at, or near, each row of coordinates in `positions`."""


class PointNeighborhood(SiteNeighborhood, CoordinateNeighborhood[SiteCenters]):
    """For centers on sites among points with coordinates."""

    def candidates_near(self, positions: Floats) -> SiteCenters:
        return self.candidates_at(self.client_points.distances_from(positions).argmin(axis=1))

    def recenter(self, centers: SiteCenters) -> SiteCenters:
        """Take a few Lloyd or Weiszfeld steps, and then move each center to a site near it."""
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
    """For free centers, which are rows of coordinates."""

    max_idle_rounds = 1  # recentering nearly converges, so a second round would find nothing

    def candidates_at(self, subset: Ints) -> FreeCenters:
        return self.client_points.X[subset]

    def candidates_near(self, positions: Floats) -> FreeCenters:
        return positions

    def recenter(self, centers: FreeCenters) -> FreeCenters:
        return descend(self.cloud, centers, *_FREE_DESCENT)[1]


class GraphNeighborhood(SiteNeighborhood):
    """For centers on the nodes of a graph, with costs from a pruned Dijkstra's algorithm.

    The search from a candidate stops at nodes for which it would not be one of the two nearest
    centers.
    """

    # Six draws per round cover every scale of a cluster in a few rounds. Each candidate is slow to
    # try on a graph, so the limit on work is lower.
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
        # A client that reaches no second center gets a placeholder slot at the penalty cost, which
        # any reachable center replaces.
        slots[1] = np.where(np.isinf(nearest_costs[1]), (slots[0] + 1) % len(centers), slots[1])
        return Assignment(
            centers.copy(), np.minimum(self.problem.power(nearest_costs), self.unreachable), slots
        )

    def propose(self, assignment: Assignment[SiteCenters]) -> SiteCenters:
        """Return the nodes of highest degree that hold no center.

        Draws by cost rarely hit such a hub, because its neighbors far outnumber it.
        """
        degrees = np.diff(self.graph.links[0]) * (assignment.client_costs > 0)
        return self.candidates_at(
            np.argsort(-degrees, kind="stable")[: _HUBS_PER_CENTER * len(assignment.centers)]
        )
