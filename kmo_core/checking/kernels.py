"""Kernels for the trimmed cost (the cost without the outliers) of many center sets.

`costs` has a row per site and a column per client, and may hold inf.
"""

import numpy as np

from kmo_core.cost import trimmed_cost
from kmo_core.support.arrays import Floats, Ints
from kmo_core.support.compiled import kernel


@kernel
def score_sets(costs: Floats, sets: Ints, weights: Floats, colors: Ints, budgets: Floats) -> Floats:
    """The trimmed cost of each row of `sets` under each row of `budgets`.

    A client that is kept under the largest budgets is kept under all. So those clients are summed
    once, and only the few more expensive ones are trimmed for each budget.
    """
    n = costs.shape[1]
    scores = np.empty((len(sets), len(budgets)))
    nearest, scratch, caps = np.empty(n), np.empty((2, n)), np.empty(budgets.shape[1])
    few_weights, few_colors = np.empty(n), np.empty(n, dtype=np.intp)
    largest = np.zeros(budgets.shape[1])
    for at in range(len(budgets)):
        for color in range(len(largest)):
            largest[color] = max(largest[color], budgets[at, color])
    for index in range(len(sets)):
        for i in range(n):
            nearest[i] = np.inf
        for row in sets[index]:
            for i in range(n):
                nearest[i] = min(nearest[i], costs[row, i])
        scores[index, 0] = trimmed_cost(nearest, weights, colors, largest, scratch, caps)
        if len(budgets) == 1:
            continue
        kept, few = 0.0, 0
        for i in range(n):
            if nearest[i] >= caps[colors[i]]:
                nearest[few], few_weights[few], few_colors[few] = nearest[i], weights[i], colors[i]
                few += 1
            else:
                kept += weights[i] * nearest[i]
        for at in range(len(budgets)):
            trimmed = trimmed_cost(
                nearest[:few], few_weights, few_colors, budgets[at], scratch, caps
            )
            scores[index, at] = kept + trimmed
    return scores


@kernel
def score_additions(
    costs: Floats,
    others: Floats,
    weights: Floats,
    colors: Ints,
    budget: Floats,
    most_expensive: Ints,
) -> Floats:
    """For each site, the trimmed cost after adding it to centers whose costs are `others`.

    A new center only lowers costs, so the outliers are usually among the clients that are
    `most_expensive` now. Then only those few are trimmed, and the rest are just summed.
    """
    n, few = costs.shape[1], len(most_expensive)
    scores = np.empty(len(costs))
    nearest, scratch, caps = np.empty(n), np.empty((2, n)), np.empty(len(budget))
    few_weights, few_colors = np.empty(few), np.empty(few, dtype=np.intp)
    rest_weights, rest_top, unspent = weights.copy(), np.zeros(len(budget)), budget.copy()
    for at, i in enumerate(most_expensive):
        few_weights[at], few_colors[at], rest_weights[i] = weights[i], colors[i], 0
    rest = np.zeros(n)  # 0 where there is no weight, so that the sum needs no branch for inf
    for i in range(n):
        if rest_weights[i] > 0:
            rest[i], rest_top[colors[i]] = others[i], max(rest_top[colors[i]], others[i])
    for row in range(len(costs)):
        own = costs[row]
        for color in range(len(budget)):
            unspent[color] = budget[color]
        for at, i in enumerate(most_expensive):
            nearest[at] = min(others[i], own[i])
            if nearest[at] >= rest_top[colors[i]]:
                unspent[colors[i]] -= weights[i]
        suffices = True
        for color in range(len(budget)):
            suffices &= unspent[color] <= 0
        if suffices:
            total = 0.0
            for i in range(n):
                total += rest_weights[i] * min(rest[i], own[i])
            total += trimmed_cost(nearest[:few], few_weights, few_colors, budget, scratch, caps)
        else:
            for i in range(n):
                nearest[i] = min(others[i], own[i])
            total = trimmed_cost(nearest, weights, colors, budget, scratch, caps)
        scores[row] = total
    return scores


@kernel
def pull_on_centers(columns: Floats, centers: Floats, owner: Ints, pull: Floats) -> Floats:
    """For each center, Σ pull × (center − point) over its points. `columns` has a row per axis."""
    sums = np.zeros(centers.shape)
    for i in range(len(owner)):
        center = owner[i]
        for axis in range(len(columns)):
            sums[center, axis] += pull[i] * (centers[center, axis] - columns[axis, i])
    return sums
