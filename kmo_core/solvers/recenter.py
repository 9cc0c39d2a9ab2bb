"""Polish centers on data too large for a table: move each to a better site within its cluster."""

from dataclasses import dataclass

import numpy as np

from kmo_core.problem import Problem
from kmo_core.solvers.sampling import weighted_draws
from kmo_core.support.arrays import Floats, Ints
from kmo_core.support.progress import report, seconds_left

_ROUNDS = 6
_ENOUGH_GAIN = 5e-4
_MOST_MEMBERS = 4000
_SHARES = (0.3, 0.05, 0.01)  # the ever smaller parts of a cluster in which sites are tried
_TRIES = 8


@dataclass(frozen=True, eq=False)
class _Cluster:
    cell: Ints
    """Every client that is nearest to this center."""
    sample: Ints
    """The clients that a site is measured against, with their weights and present distances."""
    weights: Floats
    distances: Floats


def recenter(problem: Problem, centers: Ints, rng: np.random.Generator) -> Ints:
    """Alternate between assigning all clients and moving the centers, while the cost falls."""
    demand = problem.demand
    best, best_cost = centers, np.inf
    for round_ in range(_ROUNDS + 1):
        owner, distances = problem.space.nearest(centers)
        costs = problem.power(distances)
        cost, last = demand.cost(costs), best_cost
        if cost < best_cost:
            best, best_cost = centers, cost
        if round_ == _ROUNDS or not 0 < cost < last * (1 - _ENOUGH_GAIN) or seconds_left() <= 0:
            break
        kept = demand.weights - demand.left_out(costs)
        owner = owner.astype(np.min_scalar_type(len(centers)))  # small integers sort by radix
        cells = np.split(np.argsort(owner, kind="stable"), np.cumsum(np.bincount(owner))[:-1])
        centers = centers.copy()
        for slot, cell in enumerate(cells):
            report("Polishing the centers", (round_ + slot / len(centers)) / _ROUNDS)
            members = cell[kept[cell] > 0]
            if costs[members].any() and seconds_left() > 0:
                sample, weights = _sample_members(members, kept[members], costs[members], rng)
                cluster = _Cluster(cell, sample, weights, distances[sample])
                centers[slot] = _move(problem, centers, slot, cluster, rng)
    return best


def _sample_members(
    members: Ints, weights: Floats, costs: Floats, rng: np.random.Generator
) -> tuple[Ints, Floats]:
    """A cluster's members, or a weighted sample of them that favors the far ones."""
    if len(members) <= _MOST_MEMBERS:
        return members, weights
    emphasis = 1 + costs / np.average(costs, weights=weights)
    drawn = np.sort(weighted_draws(weights * emphasis, _MOST_MEMBERS, rng))
    return members[drawn], 1 / emphasis[drawn]


def _move(
    problem: Problem, centers: Ints, slot: int, cluster: _Cluster, rng: np.random.Generator
) -> int:
    """The best site found for one cluster, looking ever closer around the best so far."""
    space, matroid = problem.space, problem.constraint
    site, row = int(centers[slot]), cluster.distances
    others = np.delete(centers, slot).tolist()
    for share in _SHARES:
        count = min(max(int(share * len(row)), _TRIES), len(row))
        nearby = np.argpartition(row, count - 1)[:count]
        picked = rng.choice(nearby, min(_TRIES, count), replace=False)
        sites = np.setdiff1d(space.nearest_sites(cluster.sample[picked]), [*others, site])
        if matroid:
            sites = sites[[matroid.independent([*others, new]) for new in sites.tolist()]]
        rows = np.vstack([row, space.distances_within(cluster.cell, sites, cluster.sample)])
        winner = int((problem.power(rows) @ cluster.weights).argmin())
        site, row = [site, *sites.tolist()][winner], rows[winner]
    return site
