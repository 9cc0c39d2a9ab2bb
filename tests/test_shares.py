"""A share of outliers means the same in whatever unit the weights come."""

import json

import numpy as np
import pytest

from kmo_core import (
    InputError,
    KMeansOutliers,
    KMedianOutliers,
    Points,
    Problem,
    build_coreset,
    check_coreset,
    solve,
    verify,
)
from kmo_core.cli import main
from kmo_core.problem import budget_for_share
from tests import brute_force
from tests.checking.problems import worst_case
from tests.instances import Instance, blobs

WEIGHTS = {
    "equal": np.ones(45),
    "whole": 1.0 + np.arange(45) % 3,
    "measured": np.random.default_rng(0).uniform(0.5, 2, 45),
}


@pytest.mark.parametrize("estimator", [KMedianOutliers, KMeansOutliers])
@pytest.mark.parametrize("kind", WEIGHTS)
def test_an_estimator_leaves_out_the_same_at_every_scale(estimator, kind):
    X, weights = blobs(45, 3, 3)[0], WEIGHTS[kind]
    usual = estimator(3, 0.1, random_state=0).fit(X, sample_weight=weights)
    assert (usual.labels_[-3:] == -1).all()
    for factor in (1 / weights.sum(), 1e-9, 0.3, 7, 1e9):
        model = estimator(3, 0.1, random_state=0).fit(X, sample_weight=factor * weights)
        assert ((model.labels_ < 0) == (usual.labels_ < 0)).all()
        assert model.inertia_ == pytest.approx(factor * usual.inertia_, rel=1e-9, abs=0)
        score = model.score(X, sample_weight=factor * weights)
        assert -score == pytest.approx(model.inertia_, rel=1e-9, abs=0)


@pytest.mark.parametrize("factor", [1, 10, 0.1, 7])
def test_a_share_of_a_few_whole_weights_is_the_same_as_in_other_units(factor):
    weights = factor * np.array([6.0, 3, 1])
    problem = Problem(Points([0, 1, 9]), 1, budget_for_share(weights, 0.29), weights=weights)
    for method in ("auto", "paper", "exact"):
        solution = solve(problem, method)  # the outlier goes, and 1.9 of the middle one's 3
        assert solution.cost == pytest.approx(1.1 * factor) and verify(problem, solution)


def test_shares_by_hand():
    assert budget_for_share(np.ones(100), 0.29) == 29
    assert budget_for_share(np.ones(25), 0.1) == 2
    assert budget_for_share(np.array([0.6, 0.3, 0.1]), 0.295) == pytest.approx(0.29)
    assert budget_for_share(np.full(25, 0.04), 0.1) == pytest.approx(0.08)
    assert budget_for_share(np.array([2**0.5, np.pi]), 0.5) == pytest.approx(2.277903108)


@pytest.mark.parametrize("flags", ["", "--method exact", "--method paper", "--centers free"])
def test_the_command_takes_a_share_of_weights_that_sum_to_1(flags, tmp_path, capsys):
    (file := tmp_path / "shares.csv").write_text("x,weight\n0,0.25\n1,0.25\n2,0.25\n100,0.25\n")
    assert main(["solve", str(file), "-k", "1", "-m", "25%", "--json", *flags.split()]) == 0
    answer = json.loads(capsys.readouterr().out)
    assert (answer["m"], answer["cost"], answer["outliers"]) == (0.25, 0.5, [3])


@pytest.mark.parametrize("seed", range(12))
def test_everything_holds_under_a_budget_that_is_a_fraction(seed):
    rng, n = np.random.default_rng(seed), 11
    X, colors = rng.standard_cauchy((n, 2)), np.arange(n) % 2
    weights = rng.integers(1, 4, n) if seed % 2 else rng.random(n) + 0.1
    weights = weights / weights.sum()
    m = budget_for_share(weights, 0.25)
    m = m if seed % 3 else {c: budget_for_share(weights[colors == c], 0.25) for c in (0, 1)}
    problem = Problem(Points(X), 2, m, 1 + seed // 6, weights, colors)
    instance = Instance(problem, brute_force.euclidean(X), lambda _: True)
    for method in ("auto", "paper", "exact"):
        solution = solve(problem, method)
        assert solution.cost == pytest.approx(instance.cost_of(solution.centers))
        assert solution.lower_bound <= instance.optimum() * (1 + 1e-9) and verify(problem, solution)
    assert solution.cost == pytest.approx(instance.optimum())
    coreset = build_coreset(problem, 8)
    worst = worst_case(instance, coreset.indices, coreset.weights)
    assert check_coreset(problem, coreset).worst_error == pytest.approx(worst)
    assert worst <= coreset.proven_error


def test_a_share_given_as_m_says_what_to_do():
    with pytest.raises(InputError, match=r"m = 0\.25, so scale the weights up"):
        Problem(Points([0, 1, 2, 9]), 1, 0.25, weights=[0.25] * 4)
