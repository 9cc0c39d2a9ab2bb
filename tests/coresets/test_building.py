import numpy as np
import pytest

from kmo_core import InputError, Matrix, Points, Problem, build_coreset, check_coreset, solve
from kmo_core.checking.evaluator import Evaluator
from kmo_core.checking.sizes import study_of_built_ins
from kmo_core.coresets.building import CORESET_METHODS, Builder
from kmo_core.coresets.samplers import in_proportion, inclusion_probabilities
from kmo_core.solution import evaluate
from tests import instances
from tests.checking.problems import blobs, clumps, solvable, two_paths, worst_case


@pytest.mark.parametrize("method", CORESET_METHODS)
def test_every_method_on_every_kind_of_problem(method):
    built = 0
    for instance in [*map(clumps, range(10)), *map(solvable, range(12))]:
        problem, n = instance.problem, instance.problem.space.n_clients
        try:
            coreset = build_coreset(problem, n - 3, method=method)
        except InputError as error:
            assert method == "rings" and "needs a point for each" in str(error)
            continue
        built += 1
        assert len(set(coreset.indices)) == len(coreset.weights) <= n - 3
        assert coreset.weights.min() > 0 and coreset.method == method
        if method != "sensitivity":
            assert coreset.weights.sum() == pytest.approx(problem.demand.weights.sum())
        if coreset.proven_error is None:
            assert "No error is proven" in coreset.notes[-1]
        else:
            worst = worst_case(instance, coreset.indices, coreset.weights)
            assert worst <= coreset.proven_error + 1e-12
    assert built >= 12


@pytest.mark.parametrize("seed", range(10))
def test_an_error_that_is_asked_for_holds(seed):
    instance = clumps(seed)
    coreset = build_coreset(instance.problem, epsilon=0.25)
    worst = worst_case(instance, coreset.indices, coreset.weights)
    assert worst <= coreset.proven_error <= 0.25
    assert len(coreset) < 12 or isinstance(instance.problem.space, Matrix)  # these are no metrics


def test_by_error_is_nearly_the_smallest():
    problem = Problem(Points(instances.blobs(2000, 3, 5)[0]), 3, 5)
    coreset = build_coreset(problem, epsilon=0.2)
    assert check_coreset(problem, coreset.indices, coreset.weights, epsilon=0.2).proven
    assert build_coreset(problem, len(coreset) * 8 // 10, method="cells").proven_error > 0.2
    assert f"{len(coreset)} of 2,000 points, error at most" in repr(coreset)


@pytest.mark.parametrize("method", CORESET_METHODS)
def test_never_more_points_than_rows(method):
    weights = np.array([900, 0, 40, 7, 300])
    coreset = build_coreset(Problem(Points(np.arange(5)), 1, 9, weights=weights), 99, method=method)
    assert (coreset.indices.tolist(), coreset.weights.tolist()) == ([0, 2, 3, 4], [900, 40, 7, 300])
    assert coreset.proven_error == 0


def test_cells_keep_each_colors_weight_and_each_part_of_a_graph():
    colors = np.arange(153) % 2
    problem = Problem(blobs()[0].space, 3, {0: 2, 1: 1}, colors=colors)
    coreset = build_coreset(problem, 20, method="cells")
    assert np.bincount(colors[coreset.indices], coreset.weights).tolist() == [77, 76]
    coreset = build_coreset(Problem(two_paths(), 2), 3, method="cells")
    assert coreset.weights[coreset.indices >= 10].sum() == 3


def test_auto_avoids_the_bias_of_middle_points_in_many_dimensions():
    problem = Problem(Points(np.random.default_rng(0).normal(size=(1500, 12))), 2, 0, 2)
    auto, cells = (
        check_coreset(problem, build_coreset(problem, 60, method=method)).worst_error
        for method in ("auto", "cells")
    )
    assert auto < cells / 2


def test_the_rings_are_those_of_the_reduction():
    problem, _ = blobs()
    solution = solve(problem, "paper", 4, certify=False)
    draws, coreset = (
        solution.trace.rounds[0].coreset,
        Builder(problem, solution, 4).as_in_the_paper(),
    )
    expected = np.bincount(draws.clients, draws.weights)
    assert coreset.indices.tolist() == np.flatnonzero(expected).tolist()
    assert coreset.weights == pytest.approx(expected[coreset.indices])


def test_the_farthest_keep_their_own_weight():
    coreset = build_coreset(blobs()[0], 13, method="farthest")
    assert coreset.indices[-3:].tolist() == [150, 151, 152]
    assert coreset.weights.tolist() == [15] * 10 + [1] * 3


def test_sampling_without_repeats_is_unbiased():
    rng, weights = np.random.default_rng(0), np.array([1.0, 2, 0, 4, 1, 3])
    scores, totals = np.array([50.0, 1, 1, 2, 3, 4]), np.zeros(6)
    for _ in range(3000):
        clients, shares = in_proportion(weights, scores, 3, rng)
        assert len(set(clients)) == 3 and (clients[0], shares[0]) == (0, 1)
        totals[clients] += shares
    assert totals / 3000 == pytest.approx(weights, rel=0.1)


def test_error_falls_with_size_and_rings_beat_a_uniform_sample():
    evaluator = Evaluator(blobs()[0])
    study = study_of_built_ins(evaluator, Builder(evaluator.problem, evaluator.best), False, 14)
    medians = study.table.groupby(["method", "size"]).worst_error.median()
    middle = {key: medians[title].tolist() for key, title in CORESET_METHODS.items()}
    assert all(errors[-1] < errors[0] for errors in middle.values())
    assert middle["auto"][-1] < middle["rings"][-1] < middle["uniform"][-1]
    assert sorted(set(study.table["size"])) == [6, 15, 33, 77]  # 14 has verdicts


def test_robust_can_be_smaller_than_m():
    X, labels = instances.blobs(1000, 3, 100)
    coreset = build_coreset(Problem(Points(X), 3, 100), 40, method="robust")
    is_outlier = labels[coreset.indices] < 0
    assert coreset.weights[is_outlier].tolist() == [10] * 10 and len(coreset) == 40
    assert coreset.weights[~is_outlier].sum() == pytest.approx((labels >= 0).sum())
    few = build_coreset(blobs()[0], 13, method="robust")
    assert (few.indices[-3:].tolist(), few.weights[-3:].tolist()) == ([150, 151, 152], [1, 1, 1])


def test_inclusion_probabilities_by_hand():
    # The first is certain, and the others share the two draws that are left.
    scores = np.array([50.0, 1, 0, 2, 3, 4])
    assert inclusion_probabilities(scores, 3) == pytest.approx([1, 0.2, 0, 0.4, 0.6, 0.8])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "either a size or an epsilon"),
        ({"size": 5, "epsilon": 0.1}, "not both"),
        ({"size": 0}, "The size"),
        ({"epsilon": -1}, "epsilon"),
        ({"size": 5, "method": "best"}, "cells"),
        ({"size": 2, "method": "rings"}, "needs a point for each"),
    ],
)
def test_bad_requests(options, message):
    with pytest.raises(InputError, match=message):
        build_coreset(blobs()[0], **options)


def test_no_proof_without_a_bound(monkeypatch):
    monkeypatch.setattr("kmo_core.solving.can_prove", lambda problem: False)
    with pytest.raises(InputError, match="Ask for a size"):
        build_coreset(blobs()[0], epsilon=0.1)
    assert build_coreset(blobs()[0], 30).proven_error is None


def test_a_proof_does_not_carry_over_to_another_problem():
    problem, _ = blobs()
    coreset = build_coreset(problem, 60)
    other = check_coreset(Problem(problem.space, 20, 3), coreset)
    assert other.proven_error >= other.worst_error and other.proven_error > coreset.proven_error
    with pytest.raises(InputError, match="built from 153 points"):
        check_coreset(Problem(Points([0, 1]), 1), coreset)


def test_balancing_measures_a_bounded_number_of_sites_however_large_k_is(monkeypatch):
    problem, asked = Problem(Points(np.random.default_rng(0).random((900, 9))), 500), []
    builder = Builder(problem, evaluate(problem, np.arange(500), "auto"))
    honest = problem.space.distances
    monkeypatch.setattr(
        problem.space, "distances", lambda s, c: asked.append(len(s)) or honest(s, c)
    )
    assert len(builder.draw("auto", 50)) == 50 and not asked
    assert len(builder.draw("auto", 550)) == 550 and 0 < max(asked) <= 400
