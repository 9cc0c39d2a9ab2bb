"""Each heuristic and shortcut in building a coreset, by what is lost without it."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from kmo_core import Graph, Matrix, Points, Problem, solve
from kmo_core.coresets import building, transport
from kmo_core.coresets.balancing import TrialCenters
from kmo_core.coresets.cells import cut_into_cells, nearest_cells
from kmo_core.solution import evaluate
from kmo_core.spaces import points
from tests.benchmarks.inputs import roads
from tests.spying import calls_to


def normal(n, dimensions):
    return np.random.default_rng(0).normal(size=(n, dimensions))


def builder_for(problem):
    return building.Builder(problem, evaluate(problem, np.arange(problem.k), "auto"))


def mean_distance_to_cells(space, size):
    middles = (builder_for(Problem(space, 1)).draw("cells", size, seed) for seed in range(3))
    return np.mean([space.nearest(each.indices)[1].mean() for each in middles])


def test_lloyds_steps_shrink_the_cells():
    assert mean_distance_to_cells(Points(normal(3000, 2)), 40) < 0.267  # 0.274 without them


def test_each_point_weighs_on_its_nearest_middle():
    X = normal(300, 6)
    coreset = builder_for(Problem(Points(X), 1)).draw("cells", 20)
    nearest = cdist(X, X[coreset.indices]).argmin(axis=1)
    assert coreset.weights.tolist() == np.bincount(nearest).tolist()


@pytest.mark.parametrize("kind", ["graph", "distances", "costs"])
def test_without_coordinates_a_cell_still_finds_its_middle(kind):
    space = path = Graph([(i, i + 1) for i in range(100)])
    if kind != "graph":
        space = Matrix(path.dense, kind=kind)
    builder = builder_for(Problem(space, 1))
    assert all(abs(builder.draw("cells", 1, seed).indices[0] - 50) <= 8 for seed in range(5))


def test_the_most_expensive_cells_of_a_graph_are_split_first():
    assert mean_distance_to_cells(Graph(roads(600)), 120) < 0.035  # 0.05 in random order


def test_many_cells_are_split_per_search_of_the_graph(monkeypatch):
    searches = calls_to(monkeypatch, Graph, "assign")
    assert len(builder_for(Problem(Graph(roads(300)), 1)).draw("cells", 150)) == 150
    assert len(searches) < 40


def test_a_client_that_reaches_no_middle_joins_the_lightest_cell():
    problem = Problem(Graph([(0, 1), (1, 2), (3, 4)], nodes=6), 2, 1)
    cells, _ = nearest_cells(problem, np.arange(6), np.array([1, 3]))
    assert cells.weights(problem).tolist() == [3, 3]


def test_sweeps_cancel_errors_on_centers_that_they_do_not_see():
    problem, rng = Problem(Points(normal(1000, 6)), 3, 0, 2), np.random.default_rng(0)
    probes = TrialCenters(problem, cut_into_cells(problem, 60, rng), builder_for(problem).best, rng)
    at_random = np.unique(probes.owner, return_index=True)[1]
    assert probes.error(probes.balanced(rng)) < 0.6 * probes.error(at_random)


def test_middles_with_a_tight_proof_are_not_balanced(monkeypatch):
    measured = calls_to(monkeypatch, building, "TrialCenters")
    builder_for(Problem(Points(normal(500, 1)), 1)).draw("auto", 50)
    assert not measured


def test_middles_stay_unless_balancing_is_clearly_better(monkeypatch):
    measured = calls_to(monkeypatch, building, "TrialCenters")
    builder = builder_for(Problem(Graph(roads(300)), 3))
    assert builder.draw("auto", 40).indices.tolist() == builder.draw("cells", 40).indices.tolist()
    assert measured


def test_the_size_for_an_error_is_extrapolated(monkeypatch):
    problem = Problem(Points(normal(2000, 2)), 1)
    best = solve(problem, certify=False)
    builder = building.Builder(problem, replace(best, lower_bound=best.cost))
    tries = calls_to(monkeypatch, building.Builder, "with_proof")
    assert building._smallest_within(builder, "cells", 0.04).proven_error > 0.038
    assert len(tries) <= 6  # 8 by bisection, and 24 with a fixed slope


@pytest.mark.parametrize(("dimensions", "trees"), [(2, 1), (12, 0)])
def test_a_tree_finds_the_nearest_point_only_in_few_dimensions(dimensions, trees, monkeypatch):
    built, X = calls_to(monkeypatch, points, "KDTree"), normal(200, dimensions)
    assert Points(X).assign(np.arange(30))[0].tolist() == cdist(X, X[:30]).argmin(axis=1).tolist()
    assert len(built) == trees


def transported(X, room, z=1):
    """Onto the first points."""
    everyone = np.arange(len(X))
    return transport.transport(Points(X), everyone, np.ones(len(X)), everyone[: len(room)], room, z)


def test_weights_that_match_the_nearest_points_need_no_optimal_transport(monkeypatch):
    solved, X = calls_to(monkeypatch, transport, "_optimal_flows"), normal(120, 2)
    plan = transported(X, np.bincount(cdist(X, X[:30]).argmin(axis=1)).astype(float))
    assert not solved and not plan.unsent().any()


def test_greedy_filling_keeps_optimal_transport_small(monkeypatch):
    monkeypatch.setattr(transport, "MAX_PAIRS", 400)
    solved = calls_to(monkeypatch, transport, "_optimal_flows")
    assert not transported(normal(120, 2), np.full(30, 4.0)).unsent().any()
    assert 0 < max(table.size for table, *_ in solved) <= 400


def test_many_clients_are_transported_in_batches(monkeypatch):
    monkeypatch.setattr(transport, "MAX_CLIENTS", 100)
    monkeypatch.setattr(transport, "BATCH", 40)
    solved = calls_to(monkeypatch, transport, "_optimal_flows")
    transported(normal(120, 2), np.full(30, 4.0))
    assert [table.shape for table, *_ in solved] == [(30, 40)] * 3


def test_a_kept_outlier_does_not_blur_the_other_transport_costs():
    X, room = normal(120, 2), np.full(30, 4.0)
    plans = transported(X, room, 2), transported(np.vstack([[1e12, 0], X]), np.append(1, room), 2)
    alone, beside = (plan.weights @ plan.lengths**2 for plan in plans)
    assert beside == pytest.approx(alone)
