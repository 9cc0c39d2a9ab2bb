"""Tables for problems too large to tabulate whole."""

import numpy as np

from kmo_core.arrays import Floats, Ints
from kmo_core.problem import Problem


def importance_sample(problem: Problem, size: int, rng: np.random.Generator) -> tuple[Ints, Floats]:
    """About `size` weighted clients whose cost is an unbiased estimate of the whole.

    Far clients are taken for certain, so that outliers keep their own weight.
    """
    space, weights = problem.space, problem.demand.weights
    seeds = rng.choice(len(weights), min(4 * problem.k, 40), p=weights / weights.sum())
    costs = problem.power(space.nearest(space.n_sites + seeds)[1])
    unreached = np.isinf(costs)
    pull = weights * np.where(unreached, 0, costs)
    chance = size / 2 * (weights / weights.sum() + pull / (pull.sum() or 1)) + unreached
    chance = np.minimum(chance, 1)
    clients = np.flatnonzero(rng.random(len(chance)) < chance)
    return clients, weights[clients] / chance[clients]


def candidate_sites(problem: Problem, clients: Ints, count: int, rng: np.random.Generator) -> Ints:
    """About `count` sites worth trying for these clients, among them a full allowed set."""
    space = problem.space
    if space.n_sites <= count:
        return np.arange(space.n_sites)
    pool = np.unique(clients) if space.sites_are_clients else np.arange(space.n_sites)
    sites = rng.permutation(pool)[:count]
    if problem.constraint:
        order = rng.permutation(space.n_sites)
        sites = np.append(sites, order[problem.constraint.greedy(order, problem.k)])
    return np.unique(sites)
