import math
from itertools import combinations

import numpy as np
import pytest

from kmo_core import Points, Problem, Reduction, solve
from kmo_core.reduction.coreset import sample_coreset
from kmo_core.reduction.rings import Ring, Rings
from kmo_core.reduction.run import reduce
from tests import brute_force
from tests.reduction.problems import blobs, varied


def one_ring(weights, s, seed=0, integer_weights=True):
    n = len(weights)
    rings = Rings(1, np.zeros(n, int), (Ring(0, 0, 0, np.arange(n), float(np.sum(weights))),))
    problem = Problem(Points(np.arange(n)), 1, weights=weights)
    return sample_coreset(problem, rings, s, np.random.default_rng(seed), integer_weights)


@pytest.mark.parametrize("integer_weights", [True, False])
@pytest.mark.parametrize("seed", range(12))
def test_weights_sum_to_each_rings_size(seed, integer_weights):
    problem = varied(seed)
    trace = reduce(problem, Reduction(s=4, integer_weights=integer_weights, budget=1), seed)
    coreset = trace.rounds[0].coreset
    assert coreset.is_sampled
    assert coreset.weights.min() > 0
    for index, ring in enumerate(trace.rings.rings):
        own = coreset.ring == index
        assert coreset.weights[own].sum() == pytest.approx(ring.size)
        assert set(coreset.clients[own]) <= set(ring.members)
        assert own.sum() < 2 * 4
    if integer_weights and (problem.demand.weights % 1 == 0).all():
        assert (coreset.weights % 1 == 0).all()


def test_the_rule_for_whole_weights():
    assert one_ring([1] * 23, 5).weights.tolist() == [1, 1, 1, 4, 4, 4, 4, 4]
    assert one_ring([1] * 23, 5, integer_weights=False).weights.tolist() == [4.6] * 5
    whole = one_ring([2, 1, 2], 5)
    assert (whole.clients.tolist(), whole.is_sampled) == ([0, 1, 2], False)
    for seed in range(30):
        clients = one_ring([1] * 14, 5, seed).clients
        assert len(set(clients[:4])) == 4
        assert set(clients[:4]).isdisjoint(clients[4:])


@pytest.mark.parametrize("weights", [[1, 1, 1, 1, 1], [1, 6, 2, 1, 3], [0.5, np.pi, 1, 0.1, 2]])
def test_each_client_keeps_its_weight_on_average(weights):
    draws = (one_ring(weights, 2, seed) for seed in range(2500))
    mean = np.mean([np.bincount(draw.clients, draw.weights, 5) for draw in draws], axis=0)
    assert mean == pytest.approx(weights, abs=0.2)


def test_lemma_1_a_large_sample_keeps_a_rings_trimmed_cost():
    xi, q, failure, size = 0.25, 5, 0.05, 3000
    s = math.ceil(4 / xi**2 * (q + math.log(2 / failure)))
    costs = 1 + (np.arange(size) / size) ** 4  # the ring is 1 wide and 1 away from the centers
    for seed in range(10):
        sample = one_ring([1] * size, s, seed, integer_weights=False)
        drawn = np.sort(costs[sample.clients]) * sample.weights
        for t in range(q + 1):
            error = costs[: size - t].sum() - drawn[: s - t * s // size].sum()
            assert abs(error) <= xi * size / 4  # an eighth of what the lemma allows


def test_more_samples_keep_the_trimmed_cost_of_all_centers_better():
    problem = blobs(0, n=1500)
    X = problem.space.X
    distances = brute_force.euclidean(X, X[3:9])
    choices = list(combinations(range(6), 3))
    truth = np.array([brute_force.cost_of(distances, centers, 4) for centers in choices])

    def worst_error(s):
        S = reduce(problem, Reduction(s=s, budget=1), 0).rounds[0].coreset
        costs = [brute_force.cost_of(distances[S.clients], c, 4, 1, S.weights) for c in choices]
        return np.abs(costs / truth - 1).max()

    assert worst_error(60) < min(0.05, worst_error(1) / 2)


def test_huge_weights():
    assert one_ring([10**9, 10**9 + 1], 10**8).weights.tolist() == [10**9, 10**9 + 1]
    problem = Problem(Points([0, 1, 3]), 1, 1, weights=[1e20, 3e20, 1e20])
    assert solve(problem, "paper").cost == pytest.approx(3e20)


@pytest.mark.parametrize("s", [1, 3, 5])
def test_a_ring_is_sampled_only_if_that_shrinks_it(s):
    for size in range(1, 4 * s):
        coreset = one_ring([1] * size, s)
        assert coreset.is_sampled == (size >= 2 * s) == (len(coreset) < size)
