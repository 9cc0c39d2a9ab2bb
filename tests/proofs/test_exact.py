"""The exact method: reduced-cost fixing, the integer program, and its limits and failures."""

from itertools import combinations

import numpy as np
import pytest

from kmo_core import InputError, Matrix, Points, Problem, Reduction, solve, verify
from kmo_core.proofs import exact, highs, integer_program
from kmo_core.proofs.lagrangian import lower_bound
from kmo_core.reduction.plain.interface import ExactSolver
from kmo_core.solvers.swap import seed_centers
from kmo_core.solvers.table import tabulate
from kmo_core.support import progress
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
    table, optimum = tabulate(instance.problem).normalized(), instance.optimum()
    result = exact.solve_exactly(table, seed_centers(table, np.random.default_rng(0)))
    assert result.stopped_by is None
    assert instance.independent(result.centers.tolist())
    assert instance.cost_of(result.centers) == pytest.approx(optimum, rel=1e-9, abs=0)
    assert optimum == np.inf or result.bound * table.scale == pytest.approx(
        optimum, rel=1e-9, abs=0
    )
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
        ExactSolver()(tabulate(gapped).normalized(), np.array([0, 1]))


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


@pytest.mark.parametrize(
    ("weight", "jitter", "seed", "shape", "k", "optimum"),
    [(1e15, 0, 29, (60, 40), 5, 721), (1e-9, 1e-7, 48, (30, 20), 4, 407)],
)
def test_the_program_does_not_depend_on_the_size_of_the_weights(
    weight, jitter, seed, shape, k, optimum
):
    """Unscaled, HiGHS stalls on the first, and calls a worse answer to the second optimal."""
    rng = np.random.default_rng(seed)
    costs, weights = rng.integers(1, 100, shape), weight * (1 + jitter * rng.random(shape[0]))
    problem = Problem(Matrix(costs), k, weights=weights)
    solution = solve(problem, "exact")
    assert solution.cost == pytest.approx(optimum * weight, rel=1e-6, abs=0)
    assert "integer program" in solution.notes[0] and solution.vouched_bound
    assert solution.verdict == "optimal, proven for centers on the sites" and verify(
        problem, solution
    )


@pytest.mark.parametrize("status", ["Model error", "Unknown", "its process ended"])
def test_a_failure_of_highs_proves_nothing(gapped, monkeypatch, status):
    monkeypatch.setattr(integer_program, "run_highs", lambda _: (status, None, np.inf))
    solution = solve(gapped, "exact")
    assert (solution.lower_bound, solution.vouched_bound) == (12, None)
    assert status in solution.notes[0]


@pytest.fixture
def hard():
    """Random costs, whose integer program takes HiGHS minutes."""
    return Problem(Matrix(np.random.default_rng(0).integers(1, 1000, (250, 200))), 12)


@pytest.fixture
def workers(monkeypatch):
    """The processes that ran HiGHS."""
    used, free_worker = [], highs._free_worker
    monkeypatch.setattr(highs, "_free_worker", lambda: used.append(free_worker()) or used[-1])
    return used


def test_cancelling_ends_the_process_that_runs_highs(hard, workers):
    def cancel(stage, _fraction):
        if "integer program" in stage:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        solve(hard, "exact", progress=cancel)
    assert [worker.process.poll() is None for worker in workers] == [False]


def test_a_process_that_dies_is_reported(hard, workers):
    solution = solve(hard, "exact", progress=lambda *_: workers and workers[0].process.kill())
    assert "its process ended" in solution.notes[0] and solution.gap > 0


@pytest.mark.parametrize(
    "late", ["Swapping centers", "Proving a lower bound", "Looking for better", "Solving the int"]
)
def test_each_stage_stops_once_the_time_is_up(hard, monkeypatch, late):
    clock, afterwards = [0.0], []
    monkeypatch.setattr(progress, "monotonic", lambda: clock[0])

    def listen(stage, _fraction):
        if clock[0]:
            afterwards.append(stage)
        elif stage.startswith(late):
            clock[0] = 100.0

    solution = solve(hard, "exact", progress=listen)
    assert clock[0] and len(afterwards) <= 1
    assert "time limit" in solution.notes[0] and verify(hard, solution)


def test_the_time_can_run_out_before_the_distances_are_measured():
    problem = Problem(Points(np.random.default_rng(0).random((1500, 2))), 3, 2)
    solution = solve(problem, "exact", time_limit=0)
    assert "before all distances" in solution.notes[0] and verify(problem, solution)
    assert (solution.lower_bound, solution.verdict) == (0, "no proof of quality")
