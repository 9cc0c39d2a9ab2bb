"""What local search needs of a space: the costs of candidates, and where good ones may be.

Centers are positions among the sites or, if they are free, rows of coordinates. Costs are finite.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kmo_core.cost import Demand
from kmo_core.problem import Problem
from kmo_core.solvers.lloyd import Cloud, descend
from kmo_core.solvers.swap_kernels import merge_rows
from kmo_core.solvers.table import CostTable
from kmo_core.spaces import Points
from kmo_core.support.arrays import Floats, Ints, Lent
from kmo_core.support.progress import report

Centers = NDArray[Any]

BLOCK = 500_000  # costs that are computed at a time
_NEIGHBORS = 50  # of each center, in a table


@dataclass(eq=False)
class Assignment:
    """Each client's two nearest centers, as swap_kernels.py describes them."""

    centers: Centers
    best: Floats
    slots: Ints


class Moves(ABC):
    """`clients` are those that the search sees, and `demand` weighs them."""

    problem: Problem
    clients: Ints
    demand: Demand
    work_per_try: float
    """About how many costs' worth of time it takes to try one candidate."""
    nearby_per_center = 4
    """How many candidates are drawn near each center in a round."""
    most_work = 6e9
    """For all the rounds together, in the units of `work_per_try`."""
    idle_rounds = 2
    """How many rounds in a row may gain nothing, since those draws can miss."""
    assigns_in_part = True
    """Whether `assign` can serve a few clients, and so mend second costs after each swap."""

    @abstractmethod
    def rows(
        self, candidates: Centers, now: Assignment | None, which: Ints | None = None
    ) -> Floats:
        """Costs for all clients, or `which`. Those above a second cost `now` may be overstated."""

    def at(self, which: Ints) -> Centers:
        """Candidates on or beside these clients."""
        return self.problem.space.nearest_sites(self.clients[which])

    def proposed(self, now: Assignment) -> Centers:
        """Candidates that this kind of space knows to be promising."""
        return now.centers[:0]

    def recentered(self, centers: Centers) -> Centers | None:
        """All centers moved at once toward the middle of their clusters, where there is one."""
        return None

    def assign(self, centers: Centers, which: Ints | None = None) -> Assignment:
        n = len(self.clients if which is None else which)
        best, slots = np.full((2, n), np.inf), np.zeros((2, n), dtype=np.intp)
        step = 1 + BLOCK // n
        for first in range(0, len(centers), step):
            if first:
                report("Assigning points", first / len(centers))
            merge_rows(self.rows(centers[first : first + step], None, which), first, best, slots)
        return Assignment(centers.copy(), best, slots)


class TableMoves(Moves):
    """A pass over all sites follows, which is a single one if the nearest were all tried."""

    nearby_per_center, idle_rounds = 0, 1

    def __init__(self, problem: Problem, table: CostTable) -> None:
        self.problem, self.table, self.demand = problem, table, table.demand
        self.clients = np.arange(problem.space.n_clients)
        self.work_per_try = len(self.clients)

    def rows(self, candidates: Ints, now: Assignment | None, which: Ints | None = None) -> Floats:
        return self.table.costs[candidates if which is None else np.ix_(candidates, which)]

    def proposed(self, now: Assignment) -> Ints:
        count = min(_NEIGHBORS, len(self.clients))
        return self.at(np.argpartition(self.table.costs[now.centers], count - 1)[:, :count].ravel())


class PointMoves(Moves):
    """Centers on sites, judged by all the clients or by a weighted sample of them."""

    descent = (1e-4, 4)
    """The tolerance and the most steps of Lloyd's or Weiszfeld's in one recentering."""

    def __init__(
        self, problem: Problem, space: Points, clients: Ints | None, demand: Demand
    ) -> None:
        self.problem, self.space, self.demand = problem, space, demand
        self.clients = np.arange(space.n_clients) if clients is None else clients
        self.seen = space if clients is None else Points(Lent(space.X[clients]), space.metric)
        self.work_per_try = len(self.clients) * (1 + space.X.shape[1] / 6)

    def rows(
        self, candidates: Centers, now: Assignment | None, which: Ints | None = None
    ) -> Floats:
        spots = candidates if candidates.ndim == 2 else self.space.sites[candidates]
        return self.problem.power(self.seen.distances_from(spots, which))

    def recentered(self, centers: Centers) -> Centers:
        # Means and medians are near enough for other powers and metrics; the true cost decides.
        space, z = self.space, 1 if self.problem.z < 1.5 else 2
        cloud, start = Cloud(self.seen.by_axis, self.demand, z), space.embed(space.sites[centers])
        middles = descend(cloud, start, *self.descent)[1]
        if not space.sites_are_clients:
            return space.sites_near(middles)
        owner, costs = cloud.nearest(middles)
        least, moved = np.full(len(centers), np.inf), centers.copy()
        np.minimum.at(least, owner, costs)
        nearest = np.flatnonzero(costs == least[owner])
        moved[owner[nearest]] = self.clients[nearest]
        return moved


class FreeMoves(PointMoves):
    descent = (1e-5, 30)
    nearby_per_center, idle_rounds = 0, 1

    def at(self, which: Ints) -> Floats:
        return self.seen.X[which]

    def recentered(self, centers: Floats) -> Floats:
        cloud = Cloud(self.seen.by_axis, self.demand, self.problem.z)
        return descend(cloud, centers, *self.descent)[1]
