from itertools import combinations

import numpy as np
import pytest

from kmo_core import InputError, Matrix, Points, Problem, Reduction, solve
from kmo_core.proofs import exact
from kmo_core.proofs.bound import lower_bound
from kmo_core.reduction.plain.exact import ExactSolver
from kmo_core.solvers.swap import seed_centers
from kmo_core.solvers.table import tabulate
from tests import brute_force
from tests.instances import awkward


@pytest.mark.parametrize("seed", range(120))
def test_the_integer_program_finds_the_optimum_after_a_weak_bound(seed, monkeypatch, capfd):
    # A full search would solve nearly all of these before HiGHS is asked.
    steps = 40 * (seed % 4 == 0)
    monkeypatch.setattr(
        exact, "improve_and_bound", lambda t, start, _: lower_bound(t, start, steps)
    )
    instance = awkward(seed)
    table, optimum = tabulate(instance.problem), instance.optimum()
    result = exact.solve_exactly(table, seed_centers(table, np.random.default_rng(0)), 60)
    assert result.stopped_by is None
    assert instance.independent(result.centers.tolist())
    assert instance.cost_of(result.centers) == pytest.approx(optimum, rel=1e-9, abs=0)
    assert optimum == np.inf or result.bound == pytest.approx(optimum, rel=1e-9, abs=0)
    assert capfd.readouterr() == ("", "")


@pytest.fixture
def gapped():
    """Each pair of 5 sites serves a client for 1, the others for 2. Two centers miss 3 pairs."""
    pairs = combinations(range(5), 2)
    return Problem(Matrix([[1 if j in pair else 2 for j in range(5)] for pair in pairs]), 2)


def test_the_program_closes_what_the_bound_cannot(gapped):
    assert solve(gapped).lower_bound == 12
    solution = solve(gapped, "exact")
    assert (solution.cost, solution.lower_bound) == (13, 13)
    assert "HiGHS" in solution.notes[0]


def test_out_of_time_the_gap_stays_open(gapped):
    solution = solve(gapped, "exact", time_limit=0)
    assert (solution.cost, solution.lower_bound) == (13, 12)
    assert "time limit" in solution.notes[0]


def test_too_large_a_program_is_not_started(gapped, monkeypatch):
    monkeypatch.setattr(exact, "PAIR_LIMIT", 5)
    assert "more than 5 assignments" in solve(gapped, "exact").notes[0]
    with pytest.raises(InputError, match="could not finish"):
        ExactSolver()(tabulate(gapped), np.array([0, 1]))


def test_too_many_distances_are_refused():
    with pytest.raises(InputError, match="at most 25,000,000 distances"):
        solve(Problem(Points(np.arange(5001)), 2), "exact")


def test_the_plain_solver_ignores_columns_of_weight_zero():
    costs = np.random.default_rng(0).random((12, 8))
    costs[0] *= 1000
    table = tabulate(Problem(Matrix(costs), 2)).without(np.array([0, 5]))
    rest = np.delete(costs, [0, 5], axis=0)
    centers = ExactSolver()(table, np.array([0, 1]))
    assert brute_force.cost_of(rest, centers) == pytest.approx(brute_force.optimum(rest, 2))


def test_the_reduction_takes_the_exact_solver(gapped):
    assert solve(gapped, "paper", reduction=Reduction(solver="exact", s=20)).cost == 13
