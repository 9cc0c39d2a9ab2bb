"""The shortcuts for scoring many center sets, against sorting every copy."""

import numpy as np
import pytest

from kmo_core.checking.kernels import score_additions, score_sets


def by_sorting(costs, weights, colors, budget):
    total = 0.0
    for color, room in enumerate(budget):
        copies = np.sort(np.repeat(costs[colors == color], weights[colors == color].astype(int)))
        total += copies[: max(len(copies) - int(room), 0)].sum()
    return total


@pytest.mark.parametrize("seed", range(30))
def test_sets_and_additions_with_ties_colors_and_unreachable_clients(seed):
    rng = np.random.default_rng(seed)
    n = rng.integers(1, 60)
    costs = rng.integers(0, 5 if seed % 2 else 1000, (8, n)).astype(float)
    costs[rng.random(costs.shape) < 0.15 * (seed % 3)] = np.inf
    weights, colors = rng.integers(0, 4, n).astype(float), rng.integers(0, 2, n)
    budgets = rng.integers(0, 7, (rng.integers(1, 5), 2)).astype(float)
    sets = rng.integers(0, 8, (5, 2))
    expected = [
        [by_sorting(costs[rows].min(axis=0), weights, colors, budget) for budget in budgets]
        for rows in sets
    ]
    assert score_sets(costs, sets, weights, colors, budgets).tolist() == expected
    others, most_expensive = costs[0], np.argsort(-costs[0])[: rng.integers(1, 25)]
    expected = [by_sorting(np.minimum(others, own), weights, colors, budgets[0]) for own in costs]
    assert (
        score_additions(costs, others, weights, colors, budgets[0], most_expensive).tolist()
        == expected
    )
