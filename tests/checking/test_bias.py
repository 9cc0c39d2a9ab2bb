"""The test for bias, and what a single coreset is blamed for. The benchmark has the full rates."""

import numpy as np
import pytest

from kmo_core import Points, Problem, check_coreset, solve
from kmo_core.checking.bias import find_bias
from kmo_core.checking.chance import error_in_context
from kmo_core.checking.check import quick_check
from kmo_core.checking.evaluator import Evaluator
from kmo_core.checking.given import as_coreset
from tests.benchmarks import coreset_bugs as planted


def bias_of(problem, sampler, draws=40):
    rng = np.random.default_rng(0)
    coresets = [as_coreset(problem, *sampler(rng)) for _ in range(draws)]
    return find_bias(problem, solve(problem, certify=False), coresets)


@pytest.mark.parametrize("setting", ["plain", "weighted", "graph"])
def test_planted_bugs_are_flagged_and_the_correct_sampler_is_not(setting):
    rng = np.random.default_rng(1)
    problem = planted.SETTINGS[setting](rng)
    best, light = solve(problem, certify=False), planted.Lightweight(problem)
    names = ["correct", "merged", *planted.BUGS]
    flagged = [n for n in names if planted.is_flagged(problem, best, getattr(light, n), rng)]
    assert flagged == planted.BUGS


def test_the_text_says_where_and_by_how_much():
    # Each of the two ends has 40 of the 200 points, and here 2 or 1/2 times their weight.
    problem = Problem(Points(np.random.default_rng(0).random((200, 2))), 1)
    weights = np.repeat([2, 5 / 6, 0.5], [40, 120, 40])
    text = bias_of(problem, lambda rng: (range(200), weights * rng.normal(1, 0.05, 200))).text
    assert "the first 20% of the rows get 2" in text and "the last 20% of the rows get 0.5" in text
    doubled = bias_of(problem, lambda rng: (rng.choice(200, 50), np.full(50, 8))).text
    assert doubled.endswith("draws, the weights add up to 2 times the data's.")


def test_a_rare_heavy_point_that_no_draw_holds_is_no_bias():
    # A correct draw has the outlier once in 400 times, so all 40 give it a weight of exactly 0.
    problem = Problem(Points(np.append(np.random.default_rng(0).random(3999), 1e3)), 1, 1)
    assert not bias_of(problem, lambda rng: (rng.choice(3999, 10), np.full(10, 400))).is_biased


def test_a_point_that_no_draw_lacks_is_no_bias():
    # The outlier is drawn with probability 0.99, and so is 1% too heavy in all 40.
    problem = Problem(Points(np.append(np.random.default_rng(0).random(99), 1e3)), 1, 1)
    weights = np.append(np.full(33, 3), 1 / 0.99)
    assert not bias_of(problem, lambda rng: (np.append(rng.choice(99, 33), 99), weights)).is_biased


def test_coordinates_of_repeated_points_say_nothing_of_rows():
    X = np.tile(np.random.default_rng(0).random((50, 2)), (4, 1))
    sampler = lambda rng: (X[rng.choice(200, 50)], np.full(50, 4))  # noqa: E731
    assert bias_of(Problem(Points(X), 2), sampler).is_biased is False


def test_few_draws_find_a_plain_bug_and_identical_ones_are_called_so():
    problem = Problem(Points(np.random.default_rng(0).random(1000)), 1)
    half = lambda rng: (rng.choice(500, 100), np.full(100, 10))  # noqa: E731
    assert [bias_of(problem, half, draws).is_biased for draws in (2, 3)] == [None, True]
    same = bias_of(problem, lambda rng: (range(0, 1000, 10), np.full(100, 10)))
    assert same.is_biased and "all 40 draws are the same coreset" in same.text


@pytest.mark.parametrize(("dimensions", "m", "is_free"), [(30, 0, True), (2, 10, False)])
def test_correct_samples_of_plain_clusters_are_blamed_for_nothing(dimensions, m, is_free):
    rng = np.random.default_rng(0)
    problem = Problem(Points(planted.gaussians(rng, dimensions, 1500)), 6, m, 2)
    evaluator, light = Evaluator(problem), planted.Lightweight(problem)
    for _ in range(8):
        check = quick_check(evaluator, as_coreset(problem, *light.correct(100, rng)), 0.05, is_free)
        assert check.refuted and not check.causes


def test_an_error_without_a_cause_is_set_beside_a_correct_samples():
    rng = np.random.default_rng(0)
    problem = Problem(Points(rng.normal(size=(300, 8))), 1, z=2)
    fair = check_coreset(problem, np.arange(30), np.full(30, 10), epsilon=0.05)
    assert fair.refuted and not fair.causes and "This error is typical of" in fair.verdict
    inner = np.argsort(np.linalg.norm(problem.space.X, axis=1))[:30]
    unfair = check_coreset(problem, inner, np.full(30, 10), epsilon=0.05)
    assert "times that of a correct sensitivity sample" in unfair.verdict


def test_the_size_that_would_reach_the_tolerance():
    # The median draw has 20%, so halving that takes four times the size, and a quarter to spare.
    correct = np.array([0.1, 0.2, 0.25])
    said = [error_in_context(e, e, correct, 0.1, 100, n) for e, n in ((0.3, 999), (0.3, 400))]
    assert said[0].endswith("same size. About 500 points should reach 10%.")
    assert said[1].endswith("may take most of the data.")
    assert "is 3 times that of" in error_in_context(0.6, 0.6, correct, 0.1, 100, 999)


def test_points_too_light_to_be_drawn_are_no_bias():
    rng = np.random.default_rng(0)
    weights = np.repeat([1, 1e-9], 100)
    problem = Problem(Points(rng.random(200)), 1, weights=weights)
    assert not bias_of(problem, lambda rng: (rng.choice(100, 50), np.full(50, 2))).is_biased
