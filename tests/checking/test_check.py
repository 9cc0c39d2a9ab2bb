from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from kmo_core import Graph, InputError, PartitionMatroid, Points, Problem, check_coreset
from kmo_core.checking import evaluator, exhaustive, search
from kmo_core.checking.blame import blame, error_map
from kmo_core.checking.evaluator import budget_labels, outlier_budgets
from tests import brute_force, instances
from tests.checking.problems import blobs, error_of, solvable, subset_of, two_paths, worst_case


@pytest.mark.parametrize("seed", range(10))
def test_the_data_is_its_own_perfect_coreset(seed):
    problem = solvable(seed).problem
    order = np.random.default_rng(seed).permutation(problem.space.n_clients)
    check = check_coreset(problem, order, problem.demand.weights[order], epsilon=0)
    assert (check.worst_error, check.causes, check.refuted) == (0, (), False)
    assert check.proven and check.proven_error == 0


@pytest.mark.parametrize("seed", range(30))
def test_few_sets_are_all_tried(seed):
    instance = solvable(seed)
    p = instance.problem
    clients, weights = subset_of(instance, seed)
    worst = worst_case(instance, clients, weights)
    check = check_coreset(p, clients, weights)
    assert check.worst_error == check.proven_error == pytest.approx(worst)
    assert check.cost == pytest.approx(instance.cost_of(check.centers))
    for rows in check.trials.sets:
        assert instance.independent(tuple(np.unique(check.evaluator.sites[rows]).tolist()))
    shares = blame(check)
    assert shares.shares.sum() == pytest.approx(shares.error)
    assert abs(shares.error) == check.worst_error


def test_climbing_finds_what_trying_every_set_finds(monkeypatch):
    cases = []
    for seed in range(6):
        rng = np.random.default_rng(seed)
        problem = Problem(Points(rng.standard_t(3, (22, 2))), 3, 2)
        cases.append((problem, rng.choice(22, 11, replace=False), np.full(11, 2)))
    listed = [check_coreset(*case).worst_error for case in cases]
    monkeypatch.setattr(exhaustive, "MAX_WORK", 0)
    assert [check_coreset(*case).worst_error for case in cases] == pytest.approx(listed)


def test_climbing_obeys_the_matroid():
    problem, clients, weights = planted("missed-cluster")
    one_per_cluster = PartitionMatroid((np.arange(153) // 50).tolist(), {0: 1, 1: 1, 2: 1, 3: 0})
    check = check_coreset(replace(problem, matroid=one_per_cluster), clients, weights)
    for rows in check.trials.sets:
        groups = (np.unique(rows) // 50).tolist()
        assert len(set(groups)) == len(groups) and 3 not in groups


def test_the_error_map_matches_brute_force():
    for seed in range(12):
        instance = solvable(seed)
        if isinstance(instance.problem.m, dict):
            continue
        clients, weights = subset_of(instance, seed)
        check = check_coreset(instance.problem, clients, weights)
        moving = error_map(check, check.worst_centers, 0)
        sets = [
            tuple({*check.worst_centers[1:].tolist(), site})
            for site in range(len(check.evaluator.sites))
        ]
        allowed = [site for site, centers in enumerate(sets) if instance.independent(centers)]
        assert moving.sites.tolist() == allowed
        expected = [error_of(instance, clients, weights, sets[s], check.worst_m) for s in allowed]
        assert np.abs(moving.errors) == pytest.approx(expected)


def planted(defect):
    problem, labels = blobs()
    weights = np.ones(len(labels))
    if defect == "weights":
        weights *= 1.5
    elif defect == "missed-cluster":
        weights = np.select([labels == 0, labels > 0], [0, 1.5], 1)
    elif defect == "uneven-cluster":
        weights = np.select([labels == 0, labels > 0], [2, 0.5], 1)
    elif defect == "heavy-outlier":
        weights[-1] = 6
    else:
        weights[labels < 0] = 0
    return problem, np.flatnonzero(weights), weights[weights > 0]


@pytest.mark.parametrize("as_coordinates", [False, True])
@pytest.mark.parametrize(
    "defect", ["weights", "missed-cluster", "uneven-cluster", "heavy-outlier", "missed-outliers"]
)
def test_each_planted_defect_is_found_and_named(defect, as_coordinates):
    problem, clients, weights = planted(defect)
    check = check_coreset(problem, problem.space.X[clients] if as_coordinates else clients, weights)
    assert check.worst_error > 0.4
    assert [cause.key for cause in check.causes] == [defect]
    assert check.verdict.startswith("Refuted for ε = 10%")


@pytest.mark.parametrize(("far", "m"), [(50, 50), (50, 10), (20, 0)])
def test_outliers_that_a_coreset_misses_are_named_and_marked(far, m):
    X, labels = instances.blobs(1500, 3, far)
    clients = np.flatnonzero(labels >= 0)[::10]
    check = check_coreset(Problem(Points(X), 3, m, 2), clients, np.full(len(clients), 10.3))
    [cause] = [cause for cause in check.causes if cause.key == "missed-outliers"]
    assert cause.text.startswith(f"The coreset misses {far} outliers")
    assert cause.clients.tolist() == np.flatnonzero(labels < 0).tolist()


def test_the_edge_of_a_cluster_is_not_called_outliers():
    X = np.random.default_rng(0).uniform(size=(1500, 2))
    check = check_coreset(Problem(Points(X), 12, 0, 2), np.arange(30), np.full(30, 50))
    assert check.refuted and "missed-outliers" not in [cause.key for cause in check.causes]


def test_the_columns_of_a_data_frame_go_by_name():
    data = pd.DataFrame({"x": [0.0, 1, 5], "y": [9.0, 20, 3]})
    assert check_coreset(Problem(Points(data), 1), data[["y", "x"]], [1, 1, 1]).worst_error == 0


def test_the_heavy_outlier_takes_the_blame():
    problem, clients, weights = planted("heavy-outlier")
    check = check_coreset(problem, clients, weights)
    shares = blame(check)
    assert shares.shares.argmax() == shares.coreset_groups[-1]
    assert check.causes[0].coreset_points.tolist() == [len(clients) - 1]


def test_centers_from_a_coreset_without_a_cluster_are_expensive():
    assert check_coreset(*planted("missed-cluster")).excess > 1


def test_coordinates_need_not_be_data():
    # One point of weight 2 midway: a center on either end costs 2 on both sides, and with one
    # outlier the data costs 0 but the coreset 1.
    assert check_coreset(Problem(Points([0, 2]), 1), [[1]], [2]).worst_error == 0
    assert check_coreset(Problem(Points([0, 2]), 1, 1), [[1]], [2]).worst_error == np.inf


def test_a_part_of_a_graph_with_no_coreset_point():
    check = check_coreset(Problem(two_paths(), 2, 1), range(10), np.full(10, 1.3))
    assert check.worst_error >= 1
    assert "missed-cluster" in [cause.key for cause in check.causes]


def test_large_data_is_searched_on_a_sample_but_scored_in_full(monkeypatch):
    monkeypatch.setattr(evaluator, "MAX_COLUMNS", 40)
    monkeypatch.setattr(evaluator, "MAX_SITES", 20)
    monkeypatch.setattr(exhaustive, "MAX_WORK", 0)
    problem, clients, weights = planted("missed-cluster")
    check = check_coreset(problem, clients, weights)
    D = brute_force.euclidean(problem.space.X)
    true = brute_force.cost_of(D, check.worst_centers, check.worst_m)
    estimate = brute_force.cost_of(D[clients], check.worst_centers, check.worst_m, 1, weights)
    assert check.worst_error == pytest.approx(abs(estimate / true - 1))
    assert "of the 153 sites" in check.notes[0]
    assert check_coreset(problem, range(153), np.ones(153)).worst_error == 0


def test_many_outlier_counts_are_spread():
    space = Points(np.arange(400))
    assert outlier_budgets(Problem(space, 1, 100))[:, 0].tolist() == [0, 1, 10, 25, 50, 75, 100]
    problem = Problem(space, 1, {"a": 4, "b": 20}, colors=["a", "b"] * 200)
    budgets = outlier_budgets(problem)
    assert {(0, 0), (4, 0), (0, 20)} < set(map(tuple, budgets.tolist()))
    assert budget_labels(problem, budgets)[-1] == "24 (a: 4, b: 20)"


@pytest.mark.parametrize(
    ("coreset", "weights", "message"),
    [
        ([], [], "list of positions"),
        ([0, 1], [1], "2 points but"),
        ([0, 3], [1, 1], "position 3"),
        ([True, False], [1, 1], "True and False"),
        ([0], [-1], "not negative"),
        ([0], [0], "is zero"),
        ([[0, 0]], [1], "coreset has 2"),
    ],
)
def test_bad_coresets(coreset, weights, message):
    with pytest.raises(InputError, match=message):
        check_coreset(Problem(Points([0, 1, 2]), 1), coreset, weights)


def test_floats_on_a_line_are_coordinates():
    line = Problem(Points([0.5, 2.0, 1.0, 9.5]), 1)
    check = check_coreset(line, [2.0, 1.0], [2, 2])
    assert check.coreset.points.X.tolist() == [[2], [1]]
    assert "read as coordinates" in check.notes[0]
    assert check_coreset(line, [2, 1], [2, 2]).coreset.clients.tolist() == [2, 1]
    with pytest.raises(InputError, match=r"position 0\.5"):
        check_coreset(Problem(Points(np.eye(3)), 1), [0.5], [1])


def test_a_graph_takes_no_coordinates():
    with pytest.raises(InputError, match="no coordinates"):
        check_coreset(Problem(Graph([(0, 1)]), 1), [[0.0]], [1])


def test_with_fractional_weights_the_worst_amount_can_be_a_fraction():
    # Both sides have left out the far point by 1, but at 0.25 only the coreset has.
    problem = Problem(Points([0, 1, 101]), 1, 1, weights=[5, 5, 0.5])
    check = check_coreset(problem, [0, 1, 2], [5, 5, 0.25], epsilon=0.6)
    assert (check.worst_m, check.worst_centers.tolist()) == (0.25, [0])
    assert check.worst_error == check.proven_error == pytest.approx(1 - 5 / (5 + 0.25 * 101))
    assert "with 0.25 left out" in check.verdict


def test_with_whole_weights_only_whole_amounts_count():
    check = check_coreset(
        Problem(Points([0, 1, 101]), 1, 1, weights=[5, 5, 1]), [0, 1, 2], [5, 5, 0.9]
    )
    assert check.proven and check.worst_m in (0, 1) and "every whole number" in check.notes[0]


@pytest.mark.parametrize("colors", [63, 64, 70])
def test_any_number_of_colors(colors):
    X, labels = np.arange(2 * colors), np.arange(2 * colors) % colors
    for m in ({0: 1}, dict.fromkeys(range(colors), 1)):
        problem = Problem(Points(X), 1, m, colors=labels)
        assert check_coreset(problem, X, np.ones(len(X))).proven_error == 0
        check = check_coreset(problem, X[:colors], np.full(colors, 2))
        assert check.refuted and check.worst_error == check.proven_error


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_weightless_point_out_of_reach_raises_no_warning():
    graph = Graph([(i, i + 1) for i in range(9)], nodes=11)
    assert check_coreset(Problem(graph, 1, weights=[1] * 10 + [0]), [0], [2]).refuted


def test_work_and_memory_stay_bounded_when_k_is_n(monkeypatch):
    moves, honest = [], evaluator.PointCosts.additions
    monkeypatch.setattr(evaluator.PointCosts, "additions", lambda *a: moves.append(1) or honest(*a))
    monkeypatch.setattr(evaluator, "_MAX_COSTS", 40_000)
    monkeypatch.setattr(search, "_LAP_WORK", 1)
    monkeypatch.setattr(search, "_MAX_WORK", 1_000_000)
    X = np.random.default_rng(0).random((400, 2))
    check = check_coreset(Problem(Points(X), 400), np.arange(40), np.full(40, 10))
    assert check.refuted and len(moves) < 400 and check.evaluator.data.costs.size < 60_000
