import math
from fractions import Fraction
from itertools import combinations, islice

import numpy as np
import pytest

from kmo_core.cost import Demand
from kmo_core.reduction import counting, subsets
from kmo_core.reduction.counting import Counts
from kmo_core.reduction.ordering import light_subsets


def demand_of(weights, budgets, colors=None):
    colors = np.zeros(len(weights), dtype=np.intp) if colors is None else colors
    return Demand(np.array(weights, dtype=float), colors, np.array(budgets, dtype=float))


def small(seed):
    """A demand, and its light subsets by exact arithmetic."""
    rng = np.random.default_rng(seed)
    unit = [Fraction(1), Fraction(1), Fraction(1, 10), Fraction(2, 3)][seed % 4]
    weights = [unit * int(w) for w in rng.integers(1, 6 if seed % 4 else 2, 8)]
    budgets = rng.integers(0, 5, 1 + seed % 3).tolist()
    colors = rng.integers(len(budgets), size=8)
    light = [
        subset
        for size in range(9)
        for subset in combinations(range(8), size)
        if all(
            sum(weights[i] for i in subset if colors[i] == color) <= budget
            for color, budget in enumerate(budgets)
        )
    ]
    return demand_of(weights, budgets, colors), light


@pytest.mark.parametrize("seed", range(36))
def test_counts_and_orders_agree_with_itertools(seed):
    demand, light = small(seed)
    u = np.random.default_rng(seed).integers(0, 5, 8) / 3
    order = np.argsort(-u)
    caps, found = zip(*light_subsets(demand, u, order), strict=True)
    assert sorted(map(tuple, found)) == sorted(light)
    assert counting.count_light(demand) == len(light)

    gains = [demand.weights[subset] @ u[subset] for subset in found]
    assert all(cap >= max(gains[index:]) - 1e-9 for index, cap in enumerate(caps))
    if (demand.weights == 1).all():
        assert caps == pytest.approx(gains, abs=1e-9)

    every = {tuple(sorted(T)) for T in subsets.point_sets(demand, order)}
    largest = max(map(len, every))
    assert largest >= min(demand.budgets.sum(), 8)
    assert largest == min(demand.budgets.sum(), 8) or demand.weights.min() < 1
    assert every == {T for size in range(largest + 1) for T in combinations(range(8), size)}
    assert counting.count_subsets(demand) == len(every)
    assert {T for T in every if subsets.is_light(demand, np.array(T, int))} == set(light)


def test_large_counts_are_exact_and_print():
    total = counting.count_subsets(demand_of(np.ones(20_001), [10_000]))
    assert total == counting.count_light(demand_of(np.ones(20_001), [10_000])) == 2**20_000
    assert "total=3.98 × 10⁶⁰²⁰" in repr(Counts(total, 1, 0, total - 1, 0))
    mixed = demand_of([1] * 50 + [7] * 19_950, [100])
    pairs = ((a, b) for a in range(51) for b in range(15) if a + 7 * b <= 100)
    assert counting.count_light(mixed) == sum(
        math.comb(50, a) * math.comb(19_950, b) for a, b in pairs
    )


@pytest.mark.parametrize("m", [1000, 100_000])
@pytest.mark.parametrize("step", [1, 0.37])
def test_large_coresets_give_their_first_subsets_and_give_up_counting(m, step):
    rng = np.random.default_rng(0)
    demand, u = demand_of(step * rng.integers(1, 60, 20_000), [m]), rng.random(20_000)
    found = [T for _, T in islice(light_subsets(demand, u, np.argsort(-u)), 20)]
    assert len({T.tobytes() for T in found}) == 20
    assert all(m - 60 < demand.weights[T].sum() <= m + 1e-6 for T in found)
    assert counting.count_light(demand) is None


def test_a_light_subset_can_spend_the_rest_of_each_budget_on_part_of_a_point():
    demand = demand_of([1, 5, 5, 3], [2, 1], np.array([0, 0, 0, 1]))
    found = subsets.every_subset(demand, np.array([False, True, False, True]))
    taken = [np.bincount(T.indices, T.amounts, 4).tolist() for T in found]
    light = [T for T in taken if sum(T[:3]) <= 2 and T[3] <= 1]
    first_color = ([0, 0, 0], [1, 0, 0], [0, 2, 0], [1, 1, 0])
    assert sorted(light) == sorted([*T, last] for T in first_color for last in (0, 1))
