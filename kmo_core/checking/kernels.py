"""Trimmed costs of many center sets. `costs` has a row per site and may hold inf."""

import numpy as np

from kmo_core.arrays import Floats, Ints
from kmo_core.compiled import kernel
from kmo_core.cost import trimmed_cost


@kernel
def score_sets(costs: Floats, sets: Ints, weights: Floats, colors: Ints, budgets: Floats) -> Floats:
    """The cost of each row of `sets` under each row of `budgets`."""
    n = costs.shape[1]
    scores = np.empty((len(sets), len(budgets)))
    nearest, scratch, caps = np.empty(n), np.empty((2, n)), np.empty(budgets.shape[1])
    for index in range(len(sets)):
        for i in range(n):
            nearest[i] = np.inf
        for row in sets[index]:
            for i in range(n):
                nearest[i] = min(nearest[i], costs[row, i])
        for at in range(len(budgets)):
            scores[index, at] = trimmed_cost(nearest, weights, colors, budgets[at], scratch, caps)
    return scores


@kernel
def score_additions(
    costs: Floats, others: Floats, weights: Floats, colors: Ints, budget: Floats
) -> Floats:
    """The cost with each site in turn beside centers that serve the clients at `others`."""
    n = costs.shape[1]
    scores = np.empty(len(costs))
    nearest, scratch, caps = np.empty(n), np.empty((2, n)), np.empty(len(budget))
    for row in range(len(costs)):
        for i in range(n):
            nearest[i] = min(others[i], costs[row, i])
        scores[row] = trimmed_cost(nearest, weights, colors, budget, scratch, caps)
    return scores
