"""Trimmed costs of many center sets. `costs` has a row per site and may hold inf."""

import numpy as np

from kmo_core.cost import trimmed_cost
from kmo_core.support.arrays import Floats, Ints
from kmo_core.support.compiled import kernel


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
    costs: Floats, others: Floats, weights: Floats, colors: Ints, budget: Floats, dearest: Ints
) -> Floats:
    """The cost with each site in turn beside centers that serve the clients at `others`.

    A new center only lowers costs, so the outliers are usually among the clients that are
    `dearest` now. Then those few are trimmed, and the rest need only be summed.
    """
    n, few = costs.shape[1], len(dearest)
    scores = np.empty(len(costs))
    nearest, scratch, caps = np.empty(n), np.empty((2, n)), np.empty(len(budget))
    few_weights, few_colors = np.empty(few), np.empty(few, dtype=np.intp)
    rest_weights, rest_top = weights.copy(), np.zeros(len(budget))
    for at, i in enumerate(dearest):
        few_weights[at], few_colors[at], rest_weights[i] = weights[i], colors[i], 0
    for i in range(n):
        if rest_weights[i] > 0:
            rest_top[colors[i]] = max(rest_top[colors[i]], others[i])
    for row in range(len(costs)):
        own = costs[row]
        for at, i in enumerate(dearest):
            nearest[at] = min(others[i], own[i])
        total = trimmed_cost(nearest[:few], few_weights, few_colors, budget, scratch, caps)
        suffices = True
        for color in range(len(budget)):
            suffices &= caps[color] >= rest_top[color]
        if suffices:
            for i in range(n):
                total += rest_weights[i] * min(others[i], own[i]) if rest_weights[i] > 0 else 0.0
        else:
            for i in range(n):
                nearest[i] = min(others[i], own[i])
            total = trimmed_cost(nearest, weights, colors, budget, scratch, caps)
        scores[row] = total
    return scores
