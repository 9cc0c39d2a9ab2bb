"""Each heuristic and shortcut in the search for an error, by what is lost without it.

A found error is scored on every point, so a larger one is always better.
"""

import numpy as np
import pytest

from kmo_core import Graph, Points, Problem
from kmo_core.checking import evaluator, exhaustive, kernels, search
from kmo_core.checking.check import quick_check, search_further
from kmo_core.checking.evaluator import Evaluator
from kmo_core.checking.given import of_clients
from tests import instances
from tests.checking.problems import blobs
from tests.spying import calls_to


@pytest.fixture(autouse=True)
def with_as_few_moves_as_large_data_gets(monkeypatch):
    monkeypatch.setattr(search, "_MIN_WORK", 0)


def check_of_half(seed, n=80, k=5, is_free=False):
    """The first search, on half of some heavy-tailed points."""
    problem = Problem(Points(np.random.default_rng(seed).standard_t(3, (n, 2))), k, 2, 2)
    half = of_clients(problem, np.arange(n // 2), np.full(n // 2, 2.0))
    return quick_check(Evaluator(problem), half, is_free=is_free)


def test_climbs_start_from_the_worst_sets_known():
    assert check_of_half(1).worst_error > 1.1  # 0.73 from random sets


def test_the_most_promising_sign_and_outlier_count_go_first():
    assert check_of_half(3).worst_error > 1.7  # 1.64 in their own order


def test_the_second_search_escapes_a_local_optimum_by_random_restarts():
    assert search_further(check_of_half(5))[0].worst_error > 0.65  # 0.62 without either


def test_the_second_search_sees_more_of_the_data(monkeypatch):
    monkeypatch.setattr(evaluator, "MAX_COLUMNS", 25)
    assert search_further(check_of_half(0, 200, 4))[0].worst_error > 0.2  # 0.13 on the same part


def test_free_centers_follow_the_gradient():
    assert check_of_half(5, 40, 3, is_free=True).worst_error > 0.63  # 0.54 at the starts


def test_free_centers_also_start_at_random():
    assert check_of_half(3, 40, 3, is_free=True).worst_error > 0.76  # 0.74 without


def test_free_centers_are_also_pushed_toward_the_other_sign():
    problem = Problem(Points(np.random.default_rng(8).normal(size=(60, 2))), 2, 0, 2)
    coreset = of_clients(problem, np.arange(10), np.full(10, 6.0))
    assert quick_check(Evaluator(problem), coreset, is_free=True).worst.error > 0.7  # else −0.68


def test_every_center_gets_a_move_however_little_work_is_allowed(monkeypatch):
    monkeypatch.setattr(search, "_MAX_WORK", 1)
    scored = calls_to(monkeypatch, evaluator.PointCosts, "additions")
    check_of_half(0, k=12)
    assert len(scored) == 2 * 12


def test_probes_near_the_best_centers_differ_from_them_and_cost_little():
    shared = Evaluator(blobs()[0])
    near = shared.probe_costs[shared.sets_per_kind :, -1] / shared.best.cost
    assert 1 < np.median(near) <= near.max() < 1.5


def test_the_outliers_stay_when_sites_and_points_are_thinned(monkeypatch):
    monkeypatch.setattr(evaluator, "MAX_SITES", 80)
    monkeypatch.setattr(evaluator, "MAX_COLUMNS", 150)
    shared = Evaluator(Problem(Points(instances.blobs(1000, 5, 20)[0]), 5, 20))
    outliers, data = shared.best.outliers, shared.data
    assert len(shared.sites) < 150 and np.isin(outliers, shared.sites).all()
    kept = data.demand.weights[np.isin(data.columns, outliers)]
    assert data.is_thinned and kept == pytest.approx(np.ones(20))


def test_most_additions_trim_only_a_few_points(monkeypatch):
    shared = Evaluator(blobs()[0])
    data, budget = shared.data, shared.budgets[-1]
    served = data.served(shared.best_rows)
    expected = data.additions(served, budget)
    monkeypatch.setattr(evaluator, "score_additions", kernels.score_additions.py_func)
    trims = calls_to(monkeypatch, kernels, "trimmed_cost")
    assert data.additions(served, budget) == pytest.approx(expected)
    assert np.mean([len(costs) for costs, *_ in trims]) < 30


def test_a_graph_is_not_searched_again_for_each_coreset(monkeypatch):
    problem = Problem(Graph([(i, i + 1) for i in range(40)]), 2)
    shared = Evaluator(problem)
    measured = calls_to(monkeypatch, Graph, "distances")
    costs = shared.costs_of(of_clients(problem, np.array([3, 9]), np.ones(2))).costs
    assert costs[0].tolist() == [3, 9] and not measured


def test_trying_every_set_looks_at_remote_points_first():
    data = Evaluator(blobs()[0]).data
    costs = exhaustive._columns(data, data)[0]
    assert set(np.argsort(-costs[0, :153])[:3]) == {0, 1, 2}


def test_with_very_many_centers_few_are_moved_and_one_table_serves(monkeypatch):
    monkeypatch.setattr(evaluator, "_MAX_COSTS", 3000)
    monkeypatch.setattr(evaluator, "_MAX_MOVED", 2)
    ranked = calls_to(monkeypatch, Evaluator, "_neighbors")
    check = check_of_half(0, 100, 100)
    tables = calls_to(monkeypatch, Evaluator, "costs_of")
    search_further(check)
    assert check.evaluator.data.is_thinned and not tables
    assert 0 < len(ranked) <= 2 * check.evaluator.sets_per_kind
