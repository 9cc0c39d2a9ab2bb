from dataclasses import replace

import numpy as np
import pytest

from kmo_core import Graph, InputError, Matrix, PartitionMatroid, Points, Problem, solve, verify
from kmo_core.solution import evaluate
from tests.instances import awkward

LINE = Points([0, 1, 2, 10, 11, 12, 50, 90])
PROBLEM = Problem(LINE, 2, 2)


def faults(problem, solution):
    result = verify(problem, solution)
    assert not result
    return " ".join(result.faults)


def test_a_true_solution_passes():
    result = verify(PROBLEM, solve(PROBLEM))
    assert result
    assert (result.cost, result.lower_bound, result.notes) == (4, 4, ())


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"cost": 3.999}, "cost 4, not 3.999"),
        ({"cost": np.nan}, "cost 4, not nan"),
        ({"centers": np.array([0, 4])}, "cost 5, not 4"),
        ({"centers": np.array([1, 4, 6])}, "3 centers, but k is 2"),
        ({"centers": np.array([1, 8])}, "not among the 8 sites"),
        ({"centers": np.array([-7, 4])}, "not among the 8 sites"),
        ({"centers": np.zeros(0, int)}, "cost inf"),
        ({"centers": np.zeros((2, 3))}, "no such free centers"),
        ({"labels": np.array([0, 0, 1, 1, 1, 1, -1, -1])}, "not the cheapest"),
        ({"labels": np.array([0, 0, 0, 1, 1, 1, 1, -1])}, "labeled -1"),
        ({"labels": np.zeros(3, int)}, "does not describe 8 points"),
        ({"left_out": np.array([1.0, 0, 0, 0, 0, 0, 1, 1])}, "3 is left out, but the budget is 2"),
        ({"left_out": np.array([1.0, -1, 0, 0, 0, 0, 1, 1])}, "between 0 and its weight"),
        ({"lower_bound": 4.5}, "above the cost"),
        ({"lower_bound": np.nan}, "above the cost"),
        ({"lower_bound": 4.5, "method": "exact"}, "above the cost"),
        ({"certificate": None}, "proves 0 of the bound of 4"),
        ({"certificate": np.full(8, 0.5)}, "proves 2 of the bound of 4"),
        ({"certificate": np.full(8, 1e300)}, "proves 0 of the bound of 4"),
        ({"certificate": np.full(8, np.inf)}, "finite"),
        ({"certificate": -np.ones(8)}, "not negative"),
    ],
)
def test_tampering_is_caught(change, message):
    assert message in faults(PROBLEM, replace(solve(PROBLEM), **change))


def test_a_worse_answer_cannot_pass_as_optimal():
    worse = evaluate(PROBLEM, np.array([0, 3]), "auto")
    assert verify(PROBLEM, worse)
    forged = replace(worse, lower_bound=6, certificate=solve(PROBLEM).certificate)
    assert "proves 4 of the bound of 6" in faults(PROBLEM, forged)


def test_quotas_and_color_budgets_are_enforced():
    free = solve(PROBLEM)
    quotas = replace(PROBLEM, matroid=PartitionMatroid("aaaaaabb", {"a": 1}))
    assert "matroid does not allow" in faults(quotas, free)
    colors = list("aaaaaabb")
    assert "color 'b'" in faults(Problem(LINE, 2, {"a": 1, "b": 1}, colors=colors), free)
    assert "does not name" in faults(Problem(LINE, 2, {"a": 2}, colors=colors), free)


@pytest.mark.parametrize(("scale", "bound"), [(1, 1), (1.5, 0.75)])
def test_a_bound_is_rounded_up_only_where_all_costs_are_whole(scale, bound):
    problem = Problem(Points([0, scale]), 1)
    solution = replace(solve(problem, certify=False), certificate=np.full(2, scale / 2))
    assert verify(problem, solution).lower_bound == pytest.approx(bound)


def test_what_only_the_integer_program_proves_is_noted_and_not_failed():
    # Four sites, and a client for each pair of them: halves of all sites would cover everything.
    pairs = [[0, 0, 1, 1], [0, 1, 0, 1], [0, 1, 1, 0], [1, 0, 0, 1], [1, 0, 1, 0], [1, 1, 0, 0]]
    problem = Problem(Matrix(1 + 4 * np.array(pairs)), 2)
    solution = solve(problem, "exact")
    result = verify(problem, solution)
    assert result
    assert (solution.lower_bound, result.lower_bound) == (10, 6)
    assert "proves 6 of the bound of 10" in result.notes[0]


def test_infinite_distances():
    problem = Problem(Graph([(0, 1), (1, 2), (3, 4), (4, 5)], nodes=7), 2, 1)
    result = verify(problem, solve(problem))
    assert (result.faults, result.cost, result.lower_bound) == ((), 4, 4)
    assert "cost inf" in faults(problem, evaluate(problem, np.array([0, 1]), "auto"))


def test_free_centers():
    problem = Problem(Points([0, 1, 10, 11, 90]), 2, 1, z=2)
    solution = solve(problem, centers="free")
    result = verify(problem, solution)
    assert (result.faults, result.cost, result.lower_bound) == ((), pytest.approx(1), None)
    assert "cost 5" in faults(problem, replace(solution, centers=solution.centers + 1))
    assert "proves 0" in faults(problem, replace(solution, lower_bound=1, certificate=np.ones(5)))


def test_no_certificate_at_all_proves_more_than_the_optimum():
    proven = 0
    for seed in range(60):
        instance, rng = awkward(seed), np.random.default_rng(seed)
        problem, finite = instance.problem, instance.distances[np.isfinite(instance.distances)]
        solution = evaluate(problem, np.array([0]), "auto")
        u = rng.random(len(instance.distances)) * np.median(finite) ** problem.z
        result = verify(problem, replace(solution, certificate=u))
        assert result.cost == pytest.approx(instance.cost_of([0]), rel=1e-9, abs=0)
        assert result.lower_bound <= instance.optimum()
        proven += result.lower_bound > 0
    assert proven > 15


def test_rounding_error_in_a_large_certificate_is_not_claimed_as_proof():
    problem = awkward(1536).problem  # the terms of its L(u) dwarf its cost
    assert verify(problem, solve(problem)).faults == ()


def test_arguments_in_the_wrong_order():
    with pytest.raises(InputError, match="in that order"):
        verify(solve(PROBLEM), PROBLEM)
