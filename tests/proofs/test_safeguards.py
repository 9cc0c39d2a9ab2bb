"""Inputs that once gave false proofs, and what happens when a proof is false all the same."""

from dataclasses import replace

import numpy as np
import pytest

from kmo_core import Matrix, Points, Problem, build_coreset, check_coreset, solve, verify
from kmo_core.checking import check, exhaustive
from kmo_core.coresets.guarantee import ErrorProver
from kmo_core.errors import ProofWarning
from kmo_core.proofs import column_generation, exact, lagrangian, position_bound
from kmo_core.proofs.safeguards import BOUND_DROPPED, ERROR_DROPPED
from kmo_core.solution import evaluate
from kmo_core.solving import prove
from kmo_core.spaces import base


def uniform(n, seed=0):
    return np.random.default_rng(seed).uniform(0, 100, (n, 2))


@pytest.mark.parametrize(
    ("n", "k", "centers", "z", "fill"),
    [
        (15_001, 12, "data", 1, 1e20),
        *((200, 12, "free", z, fill) for z in (1, 2) for fill in (1e20, 9.97e36, 2.0**63, -1e120)),
    ],
)
def test_a_fill_value_gets_a_true_and_tight_proof(n, k, centers, z, fill):
    X = uniform(n)
    X[7] = fill
    problem = Problem(Points(X), k, 1, z)
    solution = solve(problem, centers=centers)
    others = (solve(problem, seed=seed, centers=centers, certify=False) for seed in (1, 2, 3))
    assert solution.lower_bound <= min(other.cost for other in others)
    assert solution.outliers.tolist() == [7] and solution.cases and 0 < solution.gap < 0.01
    assert verify(problem, solution).faults == ()


@pytest.mark.parametrize("m", [0, 2, 30])
def test_fill_values_in_one_column_may_also_take_a_center(m):
    X = uniform(300)
    X[:30, 0] = 9.97e36
    problem = Problem(Points(X), 5, m, 2)
    solution = solve(problem, centers="free")
    assert solution.gap < 0.01 and verify(problem, solution).faults == ()


@pytest.mark.parametrize("offset", [1.7e9, 1.7e12])
@pytest.mark.parametrize("seed", range(3))
def test_proofs_at_a_large_offset_are_tight_and_verified(offset, seed):
    X = np.append(np.linspace(0, 10, 21), [100, 100]) if seed == 0 else uniform(60, seed)
    problem = Problem(Points(X + offset), 2 + seed, 1, 2)
    solution = solve(problem, centers="free")
    assert solution.gap < 0.01 and verify(problem, solution).faults == ()


def test_verify_refutes_a_false_bound_beside_a_fill_value():
    X = uniform(50)
    X[7] = 1e20
    problem = Problem(Points(X), 3, 1)
    honest = solve(problem, centers="free")
    forged = tuple(
        replace(c, min_reduced_cost=c.min_reduced_cost / 2, min_reduced_cost_outside=0.0)
        for c in honest.cases
    )
    assert "proves 0" in verify(problem, replace(honest, cases=forged)).faults[0]


def test_verify_takes_no_case_on_trust():
    problem = Problem(Points(np.append(np.linspace(0, 10, 21), [100, 100])), 2, 1, 2)
    solution = solve(problem, centers="free")
    low, high = solution.cases
    # No center is on either side of NaN, so these two would cover nothing.
    nowhere = [replace(case, at=np.nan, min_reduced_cost_outside=0.0) for case in solution.cases]
    for change in (
        {"cases": tuple(nowhere)},
        {"cases": (low, replace(high, u=high.u * np.nan))},
        {
            "cases": (
                replace(low, max_centers=low.max_centers + 0.5),
                replace(high, max_centers=high.max_centers - 0.5),
            )
        },
        {"certificate": np.zeros(23)},
        {"certificate": 2 * solution.certificate},
        {"certificate": None},
    ):
        assert "proves 0" in verify(problem, replace(solution, **change)).faults[0]


@pytest.mark.parametrize(
    ("module", "dimensions", "options"),
    [
        (lagrangian, 2, {}),
        (lagrangian, 2, {"method": "exact"}),
        (lagrangian, 2, {"method": "paper"}),
        (lagrangian, 5, {"centers": "free"}),
        (position_bound, 2, {"centers": "free"}),
        (column_generation, 5, {}),
    ],
)
def test_a_bound_above_a_known_cost_is_dropped(module, dimensions, options, monkeypatch):
    honest = lagrangian.lagrangian_value
    monkeypatch.setattr(module, "lagrangian_value", lambda *given: 3 * abs(honest(*given)))
    monkeypatch.setattr(base, "DENSE_LIMIT", 0 if module is column_generation else base.DENSE_LIMIT)
    problem = Problem(Points(np.random.default_rng(0).random((40, dimensions))), 3, 2)
    with pytest.warns(ProofWarning):
        solution = solve(problem, **options)
    assert (solution.lower_bound, solution.certificate, solution.gap) == (None, None, None)
    assert solution.verdict == "no proof of quality" and solution.notes.count(BOUND_DROPPED) == 1
    with pytest.raises(ProofWarning):  # as in every other test
        solve(problem, **options)


def test_a_bound_is_also_held_to_centers_that_the_answer_may_not_take(monkeypatch):
    problem = Problem(Points(uniform(60)), 3, 0, 2)
    poor = evaluate(problem, problem.space.X[:3] / 100, "lloyd")
    monkeypatch.setattr(position_bound, "lagrangian_value", lambda *_: 0.9 * poor.cost)
    with pytest.warns(ProofWarning):
        assert prove(problem, poor).lower_bound is None


def test_the_integer_programs_bound_is_checked_against_its_own_solution(monkeypatch):
    problem, honest = Problem(Matrix(uniform(12) @ uniform(9, 1).T), 2), exact.solve_program
    monkeypatch.setattr(exact, "solve_program", lambda *a: replace(honest(*a), bound=np.inf))

    def poor_start(table, *_):
        return lagrangian.Bound(
            0.0, np.zeros(12), np.zeros(9), np.argsort(-table.costs.sum(axis=1))[:2]
        )

    monkeypatch.setattr(exact, "improve_and_bound", poor_start)
    with pytest.warns(ProofWarning):
        solution = solve(problem, "exact")
    assert solution.lower_bound is solution.vouched_bound is None


@pytest.mark.parametrize("tries_all", [False, True])
def test_a_proven_error_below_one_that_was_found_is_dropped(tries_all, monkeypatch):
    honest = check.worst_of_all
    monkeypatch.setattr(exhaustive, "MAX_WORK", 1e9 * tries_all)
    monkeypatch.setattr(check, "worst_of_all", lambda *given: (honest(*given)[0], 0.0))
    monkeypatch.setattr(ErrorProver, "of_plans", lambda *_: 0.0)
    problem = Problem(Points(uniform(30)), 2, 1)
    with pytest.warns(ProofWarning):
        result = check_coreset(problem, [0, 1, 2], [10, 10, 10])
    assert result.refuted and not result.proven and result.proven_error is None
    assert ERROR_DROPPED in result.notes
    with pytest.warns(ProofWarning):
        built = build_coreset(problem, 3, method="cells")
    assert built.proven_error is None and ERROR_DROPPED in built.notes


@pytest.mark.parametrize("weight", [1e-14, 1e-25])
@pytest.mark.parametrize("side", ["data", "coreset"])
def test_no_weight_is_too_small_to_count(side, weight):
    X, ones = uniform(500), np.ones(500)
    more = np.vstack([X, [1e6 / weight, 0]]), np.append(ones, weight)
    data, coreset = (more, (X, ones)) if side == "data" else ((X, ones), more)
    result = check_coreset(Problem(Points(data[0]), 5, 0, 1, data[1]), *coreset)
    assert result.refuted and not result.proven and 0.9 < result.worst_error <= result.proven_error


def test_fill_values_that_a_coreset_keeps_cost_its_proof_nothing():
    clean, proofs = uniform(600), []
    clients = np.r_[0:4, 4:600:2]
    for far in (150, 1e20):
        X = np.vstack([np.full((4, 2), far), clean[4:]])
        result = check_coreset(Problem(Points(X), 4, 4), clients, np.where(clients < 4, 1, 2))
        proofs.append(result.proven_error)
    assert proofs[1] == pytest.approx(proofs[0], rel=0.02) and proofs[0] < 0.3


def test_a_changed_coreset_loses_its_proof():
    problem = Problem(Points(uniform(600)), 4, 2)
    built = build_coreset(problem, 300, method="cells")
    assert check_coreset(problem, built).proven
    in_place = replace(built, weights=built.weights.copy())
    in_place.weights[:] *= 2
    for changed in (
        replace(built, weights=2 * built.weights),
        replace(built, indices=np.arange(len(built))),
        in_place,
    ):
        result = check_coreset(problem, changed)
        assert changed.proven_error is None and "no proven error" in repr(changed)
        assert not result.proven and result.proven_error >= result.worst_error
    other = replace(problem, k=100)
    assert replace(built, problem=other).proven_error is None
