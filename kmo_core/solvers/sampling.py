"""Sensitivity sampling: weighted subsamples of problems too large for a full table of costs.

A rough clustering, seeded as in k-means||, gives each client an importance that estimates how much
it can affect the cost. Clients are then drawn in proportion to it, and weighted by the inverse of
their probability. `weigh_clients(problem, rng).thin(size, rng)` does both. These subsamples only
guide the search, and carry no proven error.
"""

from dataclasses import dataclass

import numpy as np

from kmo_core.cost import Demand
from kmo_core.errors import InputError
from kmo_core.problem import Problem
from kmo_core.solvers.table import CostTable, table_of
from kmo_core.spaces.base import DENSE_LIMIT
from kmo_core.support.arrays import Floats, Ints
from kmo_core.support.progress import report

VALIDATION_SIZE = 8000
"""Clients in a validation subsample: enough to rank solutions whose costs differ by 1%."""

# A client's importance mixes its share of the total weight, of the total cost and of its cluster's
# weight. The three count about equally, because they cover the bulk of the data, its tails and its
# small clusters.
_BY_WEIGHT, _BY_COST, _BY_CLUSTER = 0.3, 0.4, 0.3
_OUTLIER_SHARE = 0.1
"""Extra importance, split evenly among the outliers. If they are few, all are then drawn."""
_OUTLIER_OVERSAMPLING = 2
"""If a caller allows the outliers a larger share, it is at most `_OUTLIER_SHARE` plus this many
times their share of a validation subsample. That is already enough to draw them all."""
_TABLE_LIMIT = 4 * DENSE_LIMIT
"""Costs in a subsample's table. They take 800 MB, which only thousands of centers need."""
_MAX_SEEDS = 100
"""Seeds per round of the rough clustering. Each takes a pass over all the points."""
_EXTRA_SEEDS = 2
"""Seeds per round beyond k, so that even a very small k gets several."""
_MAX_ROUNDS = 20
"""Rounds of the rough clustering. Two are enough, unless parts of a graph are unreachable."""
_SITE_POOL, _SPARE_SETS = 5000, 5
"""Under a matroid, a pool of random sites is split into parts, each of which gives a spare
independent set. The local search then has allowed swaps to choose from."""


@dataclass(frozen=True, eq=False)
class ImportanceSample:
    """Weighted clients whose trimmed cost is close to that of all the clients."""

    clients: Ints
    weights: Floats
    importance: Floats
    """Proportional to each client's probability of being drawn by `thin`."""
    strata: Ints
    """Each client's group: its rough cluster or, for an outlier, its color."""

    def thin(self, size: int, rng: np.random.Generator) -> "ImportanceSample":
        """Draw about `size` of these clients, or fewer, independently and by importance.

        Each is weighted by the inverse of its probability. The weights are then rescaled so that
        every stratum that was drawn from keeps its total weight (post-stratification).
        """
        if size >= len(self.clients):
            return self
        probability = np.minimum(self.importance * (size / self.importance.sum()), 1)
        drawn = np.flatnonzero(rng.random(len(probability)) < probability)
        weights, strata = self.weights[drawn] / probability[drawn], self.strata[drawn]
        true_totals, drawn_totals = (
            np.bincount(self.strata, self.weights),
            np.bincount(strata, weights),
        )
        weights *= true_totals[strata] / drawn_totals[strata]
        return ImportanceSample(
            self.clients[drawn], weights, self.importance[drawn] / probability[drawn], strata
        )


def weigh_clients(problem: Problem, rng: np.random.Generator) -> ImportanceSample:
    """Give each client of positive weight an importance, based on a new rough clustering."""
    return weigh_demand(problem.demand, *_cluster_roughly(problem, rng))


def weigh_demand(
    demand: Demand, owner: Ints, costs: Floats, outlier_share: float = _OUTLIER_SHARE
) -> ImportanceSample:
    """Give each client of positive weight an importance, based on a given clustering.

    `owner` is each client's cluster, and `costs` its cost there. A client is important if it is
    heavy, if it is expensive, if its cluster is light, or if it is an outlier of this clustering.
    The outliers share at most `outlier_share` of extra importance. Where they are few they are all
    drawn, and so keep their own weights.
    """
    weights = demand.weights
    left_out = demand.left_out(costs)
    strata = np.where(left_out > 0, owner.max() + 1 + demand.colors, owner)
    stratum_weight = np.bincount(strata, weights)
    stratum_shares = weights / np.where(stratum_weight > 0, stratum_weight, 1)[strata]
    kept_costs = (weights - left_out) * np.where(np.isinf(costs), 0, costs)
    importance = np.zeros(len(weights))
    for share, part in (
        (_BY_WEIGHT, weights),
        (_BY_COST, kept_costs),
        (_BY_CLUSTER, stratum_shares),
    ):
        importance += part * (share / (part.sum() or 1))
    outliers = np.flatnonzero(left_out)
    share_needed = _OUTLIER_OVERSAMPLING * len(outliers) / VALIDATION_SIZE + _OUTLIER_SHARE
    importance[outliers] += min(outlier_share, share_needed) / max(len(outliers), 1)
    clients = np.flatnonzero(weights)
    return ImportanceSample(clients, weights[clients], importance[clients], strata[clients])


def sample_table(problem: Problem, sites: Ints, sample: ImportanceSample) -> CostTable:
    """Build the table of costs between `sites` and the clients of `sample`.

    Its distances may be estimates, so it serves for searching and never for a proof.
    """
    if len(sites) * len(sample.clients) > _TABLE_LIMIT:
        raise InputError(f"k = {problem.k:,} is too many centers for this many points. Lower k.")
    distances = problem.space.estimates(sites, sample.clients)
    return table_of(problem, distances, sites, problem.demand.take(sample.clients, sample.weights))


def candidate_sites(problem: Problem, clients: Ints, count: int, rng: np.random.Generator) -> Ints:
    """Choose about `count` sites, mostly those nearest to `clients`.

    Under a matroid they include an independent set of the largest allowed size.
    """
    space, matroid = problem.space, problem.constraint
    if space.n_sites <= count:
        return np.arange(space.n_sites)
    sites = rng.permutation(np.unique(space.nearest_sites(clients)))[:count]
    if len(sites) < min(count, problem.k) or not space.sites_are_clients:
        sites = np.append(sites, rng.choice(space.n_sites, count - len(sites), replace=False))
    if matroid:
        # The sites near the clients may lack a group that the quotas call for.
        order = rng.permutation(space.n_sites)
        sites = np.append(sites, order[matroid.greedy(order, problem.k)])
        for pool in np.array_split(order[:_SITE_POOL], _SPARE_SETS):
            sites = np.append(sites, pool[matroid.greedy(pool, problem.k)])
    return np.unique(sites)


def weighted_draws(draw_weights: Floats, count: int, rng: np.random.Generator) -> Ints:
    """Draw `count` indices with replacement, in proportion to `draw_weights`."""
    cumulative = np.cumsum(draw_weights)
    drawn = np.searchsorted(cumulative, rng.random(count) * cumulative[-1], "right")
    return np.minimum(drawn, len(draw_weights) - 1)


def _cluster_roughly(problem: Problem, rng: np.random.Generator) -> tuple[Ints, Floats]:
    """Return each client's cluster and cost in a rough clustering with 2(k + 2) seeds, up to 200.

    As in k-means||, the seeds are drawn in batches: first by weight, and then by cost capped at the
    outlier threshold. While the trimmed cost is infinite, they are drawn from unreached clients.
    """
    space, demand = problem.space, problem.demand
    count = min(problem.k + _EXTRA_SEEDS, _MAX_SEEDS)
    seeds = weighted_draws(demand.weights, count, rng)
    owner, distances = space.nearest(space.n_sites + seeds)
    for round_ in range(1, _MAX_ROUNDS):
        costs = problem.power(distances)
        cost, caps = demand.trim(costs)
        if round_ > 1 and cost < np.inf:
            break
        report("Drawing a subsample", round_ / _MAX_ROUNDS)
        draw_weights = np.minimum(costs, caps[demand.colors]) if cost < np.inf else np.isinf(costs)
        draw_weights = demand.weights * np.where(np.isinf(draw_weights), 0, draw_weights)
        new_owner, new_distances = space.nearest(
            space.n_sites + weighted_draws(draw_weights, count, rng)
        )
        owner = np.where(new_distances < distances, new_owner + round_ * count, owner)
        distances = np.minimum(distances, new_distances)
    return owner, problem.power(distances)
