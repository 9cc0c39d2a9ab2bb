"""Found ≤ the worst case by brute force ≤ proven."""

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from kmo_core import Points, Problem, check_coreset
from kmo_core.checking import exhaustive
from kmo_core.coresets import transport
from tests import brute_force
from tests.checking.problems import blobs, clumps, solvable, subset_of, worst_case


@pytest.fixture(autouse=True)
def without_trying_all(monkeypatch):
    monkeypatch.setattr(exhaustive, "MAX_WORK", 0)


def one_per_clump(instance, surplus):
    """The weights of each clump on its first client, all off by a factor near `surplus`."""
    weights = np.bincount(np.arange(12) % 5, instance.problem.demand.weights)
    return np.arange(5), weights * surplus * [1, 1, 1, 1, surplus]


@pytest.mark.parametrize("surplus", [1, 1.02, 0.97])
def test_a_good_coreset_is_proven_and_the_proof_holds(surplus):
    tightness = []
    for seed in range(20):
        instance = clumps(seed)
        clients, weights = one_per_clump(instance, surplus)
        worst = worst_case(instance, clients, weights)
        check = check_coreset(instance.problem, clients, weights)
        assert check.worst_error <= worst * (1 + 1e-9)
        assert worst <= check.proven_error
        tightness.append(worst / check.proven_error)
    assert max(tightness) > 0.3  # so a bound that is too low by a factor would be caught


@pytest.mark.parametrize("seed", range(30))
def test_the_range_holds_on_awkward_problems(seed):
    instance = solvable(seed)
    clients, weights = subset_of(instance, seed)
    if seed % 2:
        weights *= instance.problem.demand.weights.sum() / weights.sum()
    worst = worst_case(instance, clients, weights)
    check = check_coreset(instance.problem, clients, weights)
    assert check.worst_error <= worst * (1 + 1e-9)
    if check.proven_error is None:
        assert "No error is proven" in check.notes[0] and not check.proven
    else:
        assert worst <= check.proven_error


def test_the_bound_by_hand():
    # One move of length 1, and an optimum of 10 + 0 + 1. A center at 0 meets the bound's W.
    check = check_coreset(Problem(Points([0, 10, 11]), 1), [0, 1], [1, 2], epsilon=0.095)
    assert check.worst_error == pytest.approx(1 / 11)
    assert check.proven_error == pytest.approx(1 / 11, rel=1e-4)
    assert check.proven


@pytest.mark.parametrize("seed", range(6))
def test_free_centers_stay_within_the_range(seed):
    rng, X, z = np.random.default_rng(seed), clumps(5 * seed).problem.space.X, 1 + seed % 2
    means = np.array([X[clump::5].mean(axis=0) for clump in range(5)])
    weights = np.bincount(np.arange(12) % 5)

    def error(centers, m):
        true = brute_force.cost_of(brute_force.euclidean(X, centers), range(len(centers)), m, z)
        D = brute_force.euclidean(means, centers)
        return abs(brute_force.cost_of(D, range(len(centers)), m, z, weights) / true - 1)

    check = check_coreset(Problem(Points(X), 2, 1, z), means, weights, centers="free")
    tried = max(error(rng.uniform(0, 10, (2, 2)), m) for _ in range(200) for m in (0, 1))
    assert check.worst_error == pytest.approx(error(check.worst_centers, check.worst_m))
    assert 0.8 * tried <= check.worst_error <= check.proven_error and tried <= check.proven_error


def test_free_centers_expose_what_sites_do_not():
    # The mean is exact from either end, and costs nothing from the middle.
    problem = Problem(Points([0, 2]), 1)
    assert check_coreset(problem, [[1]], [2]).worst_error == 0
    assert check_coreset(problem, [[1]], [2], centers="free").worst_error == pytest.approx(1)


def test_the_three_verdicts():
    problem, _ = blobs()
    clients = np.r_[0:150:2, 150:153]
    weights = np.where(clients < 150, 2, 1)
    found = check_coreset(problem, clients, weights)
    between = (found.worst_error + found.proven_error) / 2
    words = {found.worst_error / 2: "Refuted", between: "Passed the search", 2 * between: "Proven"}
    for epsilon, word in words.items():
        check = check_coreset(problem, clients, weights, epsilon=epsilon)
        assert check.verdict.startswith(word) and "bounds the error by" in check.verdict
        assert (check.refuted, check.proven) == (word == "Refuted", word == "Proven")


@pytest.mark.parametrize("limits", [{}, {"MAX_PAIRS": 400}, {"MAX_CLIENTS": 100, "BATCH": 60}])
def test_transport_against_an_assignment(limits, monkeypatch):
    for name, limit in limits.items():
        monkeypatch.setattr(transport, name, limit)
    X = np.random.default_rng(0).normal(size=(120, 2))
    costs = np.repeat(brute_force.euclidean(X, X[:30]), 4, axis=1)
    cheapest = costs[linear_sum_assignment(costs)].sum()
    space, everyone = Points(X), np.arange(120)
    plan = transport.transport(space, everyone, np.ones(120), everyone[:30], np.full(30, 4.0), 1)
    weights, lengths = plan.weights, plan.lengths
    assert np.bincount(plan.sources, weights) == pytest.approx(np.ones(120))
    assert np.bincount(plan.targets, weights) == pytest.approx(np.full(30, 4))
    slack = 1.5 if limits else 1 + 1e-9
    assert cheapest * (1 - 1e-9) <= weights @ lengths <= cheapest * slack


def test_a_bound_that_says_nothing_is_left_out_of_the_verdict():
    problem = Problem(Points(np.random.default_rng(0).normal(size=(300, 30))), 3, z=2)
    check = check_coreset(problem, np.arange(100), np.full(100, 3), epsilon=0.5)
    assert check.proven_error > 1 and check.verdict.endswith("within 50%. A search is not a proof.")
