"""The part of the data on which every k is tried, with its distances in one table."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from kmo_core.cost import Demand
from kmo_core.problem import Problem
from kmo_core.solvers.sampling import candidate_sites, weighted_draws
from kmo_core.solvers.table import CostTable, table_of
from kmo_core.support.arrays import Bools, Floats, Ints
from kmo_core.support.lazy import cached_property

# A pass of the local search takes the product of these. They leave 20 points and 5 candidate
# sites to each of 100 equal clusters.
_MAX_CLIENTS, _MAX_SITES = 2000, 500
_MAX_RATIO = 1e12  # of a distance to a typical one; its square must fit in single precision


@dataclass(frozen=True, eq=False)
class Subsample:
    distances: Floats
    """A row per candidate site and a column per client."""
    table: CostTable
    """The same as costs, with no outliers allowed. Its weights have a mean of 1."""
    own_site: Ints
    """The row of the site that each client is itself, or -1."""
    n_points: int
    """How many clients of the whole data have any weight."""

    @property
    def weights(self) -> Floats:
        return self.table.demand.weights

    @cached_property
    def effective_share(self) -> float:
        """Kish's effective sample size, as a share of the size: 1 if all weights are equal."""
        return 1 / float(np.mean(self.weights**2))

    def mean_distances(self, cluster: Ints, is_kept: Bools, k: int) -> tuple[Floats, Floats]:
        """Each client's mean distance to the other kept points of each cluster, and mean square.

        Both have a row per cluster, and are in an arbitrary unit. The table has no distances
        between clients, so each point of a cluster is represented by its nearest site. The mean
        is NaN for a client that is the only point of a cluster.
        """
        places = cluster[is_kept], self._nearest_site[is_kept]
        weights = self.weights[is_kept].astype(np.float32)
        members = sparse.csr_array((weights, places), shape=(k, len(self.distances)))
        by_site = members.toarray()
        others = by_site.sum(axis=1)[:, None] - by_site[:, self.own_site] * (self.own_site >= 0)
        others[others <= 0] = np.nan
        distances, squares = self._in_single_precision
        return members @ distances / others, members @ squares / others

    @cached_property
    def _nearest_site(self) -> Ints:
        return np.where(self.own_site >= 0, self.own_site, self.distances.argmin(axis=0))

    @cached_property
    def _in_single_precision(self) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
        """The distances and their squares. What is unreachable counts as twice the farthest."""
        finite = self.distances[np.isfinite(self.distances) & (self.distances > 0)]
        typical = np.median(finite) if len(finite) else 1
        cap = min(2 * finite.max(initial=typical) / typical, _MAX_RATIO)
        distances = np.minimum(self.distances / typical, cap).astype(np.float32)
        return distances, distances**2


def draw_subsample(problem: Problem, rng: np.random.Generator) -> Subsample:
    """All the clients if they are few, and otherwise some that are drawn by weight."""
    space, weights = problem.space, problem.demand.weights
    clients = np.flatnonzero(weights)
    n_points, weights = len(clients), weights[clients]
    if n_points > _MAX_CLIENTS and np.ptp(weights) == 0:
        clients = np.sort(rng.choice(clients, _MAX_CLIENTS, replace=False))
        weights = np.ones(_MAX_CLIENTS)
    elif n_points > _MAX_CLIENTS:
        drawn, counts = np.unique(weighted_draws(weights, _MAX_CLIENTS, rng), return_counts=True)
        clients, weights = clients[drawn], counts.astype(float)
    sites = candidate_sites(problem, clients, _MAX_SITES, rng)
    distances = space.estimates(sites, clients)
    demand = Demand(weights / weights.mean(), np.zeros(len(clients), np.intp), np.zeros(1))
    is_own = np.isin(clients, sites) & space.sites_are_clients
    own_site = np.where(is_own, np.searchsorted(sites, clients), -1)
    return Subsample(distances, table_of(problem, distances, sites, demand), own_site, n_points)
