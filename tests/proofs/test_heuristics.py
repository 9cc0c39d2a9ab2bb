"""Each heuristic of the proofs, against the same proof with it switched off."""

from functools import partial

import numpy as np
import pytest

from kmo_core import Points, Problem, solve
from kmo_core.proofs import certifying, column_generation, lagrangian, position_bound, site_bound
from kmo_core.solution import evaluate
from kmo_core.solving import prove
from kmo_core.spaces import base
from tests.instances import blobs
from tests.spying import calls_to


def uniform(n, k, z=2):
    return Problem(Points(np.random.default_rng(0).random((n, 2))), k, 0, z)


def gap_from_a_poor_start(problem):
    return prove(problem, evaluate(problem, np.arange(problem.k), "auto")).gap


def assert_grows_without(measure, switch, factor, monkeypatch):
    usual = measure()
    monkeypatch.setattr(*switch)
    assert measure() > factor * usual


def test_restarts_from_the_sites_that_the_bound_selects(monkeypatch):
    problem, switch = uniform(200, 10), (lagrangian, "swap_search", lambda _table, rows, *_: rows)
    assert_grows_without(lambda: gap_from_a_poor_start(problem), switch, 10, monkeypatch)


def test_randomized_rounding_on_a_table(monkeypatch):
    """After only two rounds of steps, the bound's own restarts have not found the optimum yet."""
    monkeypatch.setattr(lagrangian, "lower_bound", partial(lagrangian.lower_bound, steps=80))

    def costs():
        return sum(solve(uniform(n, 60, z=1)).cost for n in (500, 600, 700))

    assert_grows_without(costs, (lagrangian, "_MAX_TRIES", 0), 1.0002, monkeypatch)


@pytest.mark.parametrize(
    "switch", [(site_bound, "_EARLY_ROUND", -1), (site_bound, "_FINAL_TRIES", 1)]
)
def test_randomized_rounding_in_column_generation(switch, monkeypatch):
    def gaps():
        return sum(gap_from_a_poor_start(uniform(n, k)) for n, k in ((800, 60), (900, 100)))

    monkeypatch.setattr(base, "DENSE_LIMIT", 0)
    assert_grows_without(gaps, switch, 2, monkeypatch)


def test_smoothed_openings_of_sites_that_nearly_tie(monkeypatch):
    def gaps():
        return sum(solve(uniform(n, k)).gap for n, k in ((3000, 10), (4000, 4)))

    monkeypatch.setattr(base, "DENSE_LIMIT", 0)
    assert_grows_without(gaps, (column_generation, "_SMOOTHING", 1e-6), 1.5, monkeypatch)


def test_randomized_rounding_of_free_centers(monkeypatch):
    """Two centers share a cluster, and Lloyd steps cannot move either one out of it."""
    problem = Problem(Points(blobs(400, 4, 0)[0]), 4, 0, 2)
    stuck = evaluate(problem, np.array([[19.0, 0], [21, 0], [-10, 10], [0, -20]]), "auto")
    switch = (position_bound, "_RESTARTS", 0)
    assert_grows_without(lambda: prove(problem, stuck).cost, switch, 10, monkeypatch)


def test_shifting_the_plane_of_a_branch(monkeypatch):
    def gap(rng):
        X = np.concatenate([rng.uniform(0, 10, 40), rng.normal(22, 3, 4)])
        return solve(Problem(Points(X), 2, 2, 2), centers="free").gap

    def gaps():
        return sum(gap(np.random.default_rng(seed)) for seed in range(12))

    assert_grows_without(gaps, (position_bound, "_PLANE_SHIFTS", 0), 1.5, monkeypatch)


def test_sites_are_priced_where_boxes_leave_a_wide_gap(monkeypatch):
    """On a circle, a free center does far better than any point."""
    angles = np.random.default_rng(0).uniform(0, 2 * np.pi, 300)
    problem = Problem(Points(np.column_stack([np.cos(angles), np.sin(angles)])), 1, 0, 2)
    monkeypatch.setattr(certifying, "_MANY_POINTS", 0)
    assert solve(problem).gap == 0
    monkeypatch.setattr(certifying, "_WIDE_GAP", np.inf)
    assert solve(problem).gap > 0.5


def test_steps_on_a_large_table_see_only_promising_sites(monkeypatch):
    calls = calls_to(monkeypatch, lagrangian, "reduced_costs")

    def work():
        calls.clear()
        solve(Problem(Points(blobs(1100, 4, 6)[0]), 4, 6))
        return sum(costs.size for costs, *_ in calls)

    assert_grows_without(work, (lagrangian, "_LARGE_TABLE", np.inf), 3, monkeypatch)


def test_most_steps_for_boxes_are_on_coarse_cells(monkeypatch):
    calls = calls_to(monkeypatch, column_generation, "step_multipliers")

    def work():
        calls.clear()
        solve(uniform(9000, 3), centers="free")
        return sum(len(weights) for weights, *_ in calls)

    assert_grows_without(
        work, (position_bound, "_MAX_SINGLE_LEVEL_CELLS", np.inf), 1.3, monkeypatch
    )
