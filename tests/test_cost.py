import numpy as np
import pytest

from kmo_core.cost import Demand
from tests import brute_force


def demand(weights, m):
    return Demand(np.array(weights, float), np.zeros(len(weights), np.intp), np.array([float(m)]))


@pytest.mark.parametrize("seed", range(60))
def test_trimming_agrees_with_sorting(seed):
    rng = np.random.default_rng(seed)
    n = int(rng.choice([5, 40, 700]))
    costs = rng.integers(6, size=n).astype(float) if seed % 2 else rng.exponential(size=n)
    costs[rng.random(n) < 0.02] = np.inf
    weights = [np.ones(n), rng.integers(4, size=n).astype(float), rng.random(n)][seed % 3]
    colors = rng.integers(3, size=n)
    budgets = np.floor(np.bincount(colors, weights, 3) * rng.choice([0, 0.05, 0.5, 1], 3))
    expected = brute_force.trimmed(costs, weights, colors, dict(enumerate(budgets)))

    cost, left_out = Demand(weights, colors, budgets).split(costs)
    kept = weights - left_out
    assert cost == pytest.approx(expected)
    assert kept[kept > 0] @ costs[kept > 0] == pytest.approx(expected)
    assert np.bincount(colors, left_out, 3) == pytest.approx(budgets)


def test_of_equal_costs_the_last_leaves_first():
    assert demand([1, 1, 2, 1], 2).left_out(np.array([5.0, 0, 5, 5])).tolist() == [0, 0, 1, 1]


def test_ten_tenths_fit_in_a_budget_of_one():
    cost, left_out = demand([1] + [0.1] * 10, 1).split(np.array([2.0] + [np.inf] * 10))
    assert cost == 2
    assert left_out.tolist() == [0] + [0.1] * 10


def test_a_huge_outlier_does_not_swallow_the_digits_of_the_rest():
    assert demand([1, 1, 1], 1).cost(np.array([1e-9, 1e200, 2e-9])) == pytest.approx(
        3e-9, rel=1e-12, abs=0
    )
