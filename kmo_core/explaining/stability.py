"""How much a solution depends on the very points that it was found on.

The problem is solved again on random halves of the kept points, and each answer is scored on all
the data. Every half has all the outliers, so that the same m still suits it.
"""

from dataclasses import dataclass, replace

import numpy as np

from kmo_core.problem import Problem
from kmo_core.solution import Solution, evaluate
from kmo_core.solving import solve
from kmo_core.support.arrays import Floats, Ints
from kmo_core.support.progress import portion

RESAMPLES = 20
"""For the app and the command. Shares then come in steps of 5%, finer than anyone acts on."""


@dataclass(frozen=True, eq=False)
class Stability:
    resamples: int
    left_out: Floats
    """For each client, the share of the answers that leave out some of its weight."""
    jaccard: Floats
    """For each cluster, its mean Jaccard similarity to the likest cluster of each answer."""


def resample(problem: Problem, solution: Solution, resamples: int, seed: int) -> Stability:
    rng, weights = np.random.default_rng(seed), problem.demand.weights
    kept = np.flatnonzero((weights > 0) & (solution.left_out == 0))
    left_out, jaccard = np.zeros(len(weights)), np.zeros(len(solution.centers))
    for at in range(resamples):
        halved = weights.copy()
        halved[rng.choice(kept, len(kept) // 2, replace=False)] = 0
        with portion(at / resamples, (at + 1) / resamples, "Solving on random halves"):
            found = solve(
                replace(problem, weights=halved),
                seed=int(rng.integers(2**31)),
                centers="free" if solution.is_free else "data",
                certify=False,
            )
        again = evaluate(problem, found.centers, found.method)
        left_out += again.left_out > 0
        jaccard += _best_jaccard(solution.labels, again.labels, weights, len(solution.centers))
    return Stability(resamples, left_out / resamples, jaccard / resamples)


def _best_jaccard(labels: Ints, others: Ints, weights: Floats, k: int) -> Floats:
    """For each of the k clusters of `labels`, its greatest similarity to a cluster of `others`."""
    # The last row and column hold the outliers, which count in the unions but are no cluster.
    shared = np.zeros((k + 1, others.max() + 2))
    np.add.at(shared, (labels, others), weights)
    unions = shared.sum(axis=1)[:, None] + shared.sum(axis=0) - shared
    return (shared / np.where(unions > 0, unions, 1))[:-1, :-1].max(axis=1, initial=0)
