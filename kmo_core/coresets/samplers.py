"""Each sampler returns `size` client positions and their weights."""

import numpy as np

from kmo_core.problem import Problem
from kmo_core.reduction.baseline import Baseline
from kmo_core.solution import Solution
from kmo_core.support.arrays import Floats, Ints


def uniform_sample(weights: Floats, size: int, rng: np.random.Generator) -> tuple[Ints, Floats]:
    """Without replacement where the weights are equal, and otherwise by weight."""
    pool, total = np.flatnonzero(weights), weights.sum()
    if size <= len(pool) and np.ptp(weights[pool]) == 0:
        return rng.choice(pool, size, replace=False), np.full(size, total / size)
    return rng.choice(len(weights), size, p=weights / total), np.full(size, total / size)


def sensitivities(problem: Problem, baseline: Baseline) -> Floats:
    """Chances from a point's share of the baseline's cost and of its own cluster's weight."""
    weights, owner = problem.demand.weights, baseline.owner
    costs = problem.power(baseline.distances)
    pull = weights * np.where(np.isinf(costs), 0, costs)
    cluster = np.bincount(owner, weights)[owner]
    bound = pull / (pull.sum() or 1) + weights / np.where(cluster > 0, cluster, 1)
    return bound / bound.sum()


def sensitivity_sample(
    weights: Floats, chances: Floats, size: int, rng: np.random.Generator
) -> tuple[Ints, Floats]:
    clients = rng.choice(len(weights), size, p=chances)
    return clients, weights[clients] / (size * chances[clients])


def farthest_sample(
    weights: Floats, best: Solution, size: int, rng: np.random.Generator
) -> tuple[Ints, Floats]:
    """The outliers of `best` as they are, and a uniform sample of the rest."""
    far = np.flatnonzero(best.left_out)
    far = far[np.argsort(-best.distances[far], kind="stable")[: size - 1]]
    rest = weights.copy()
    rest[far] -= best.left_out[far]
    clients, shares = uniform_sample(rest, size - len(far), rng)
    return np.append(far, clients), np.append(best.left_out[far], shares)
