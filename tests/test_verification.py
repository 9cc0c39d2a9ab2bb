"""`verify` accepts true solutions, and catches each kind of false one."""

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
        ({"distances": np.zeros(8)}, "not those to the nearest"),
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
    assert (result.faults, result.cost, result.lower_bound) == (
        (),
        pytest.approx(1),
        pytest.approx(1, abs=0.002),
    )
    assert "cost 5" in faults(problem, replace(solution, centers=solution.centers + 1))
    assert "proves 0" in faults(
        problem, replace(solution, lower_bound=1, certificate=np.zeros(5), cases=())
    )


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


@pytest.mark.parametrize("m", [0, 1])
def test_a_false_bound_of_the_integer_program_is_refuted_by_a_swap(m):
    problem = Problem(Points([0, 1, 2, 100, 101, 102]), 2, m)
    honest, worse = solve(problem, "exact"), evaluate(problem, np.array([0, 1]), "exact")
    forged = replace(worse, lower_bound=worse.cost, certificate=honest.certificate)
    assert "and no more" in faults(problem, forged)
    for u in (honest.certificate, np.zeros(6)):
        vouched = replace(forged, vouched_bound=worse.cost, certificate=u)
        assert "is false: the centers" in faults(problem, vouched)


def test_no_claim_survives_that_one_swap_or_one_more_center_beats():
    refuted = 0
    for seed in range(150):
        instance, rng = awkward(seed), np.random.default_rng(seed)
        problem, sites = instance.problem, range(instance.distances.shape[1])
        centers = rng.choice(sites, rng.integers(problem.k) + 1, replace=False).tolist()
        cost = instance.cost_of(centers)
        if not instance.independent(centers) or cost == np.inf:
            continue
        rests = [set(centers) - {gone} for gone in centers] + [set(centers)]
        near = [[*rest, site] for rest in rests for site in sites if site not in centers]
        allowed = [each for each in near if len(each) <= problem.k and instance.independent(each)]
        is_false = min(map(instance.cost_of, allowed), default=cost) < cost * (1 - 1e-8)
        claim = {"lower_bound": cost, "vouched_bound": cost}
        claim["certificate"] = solve(problem).certificate
        forged = replace(evaluate(problem, np.array(centers), "exact"), **claim)
        assert bool(verify(problem, forged)) != is_false
        refuted += is_false
    assert refuted > 30


def test_free_centers_do_not_answer_a_problem_that_lists_its_sites():
    free = solve(Problem(Points([0, 1, 10, 11]), 2, z=2), centers="free")
    assert "no such free" in faults(Problem(Points([0, 1, 10, 11], sites=[50, 60]), 2, z=2), free)


def test_false_units_do_not_round_a_bound_up():
    solution = replace(solve(PROBLEM), certificate=np.full(8, 0.5), units=(4.0, 1.0))
    assert "proves 2 of the bound of 4" in faults(PROBLEM, solution)


@pytest.mark.parametrize("space", [Points([0, 1, 2, 9]), Graph([(0, 1), (1, 2), (2, 3, 7)])])
def test_the_solvers_cache_is_not_trusted(space):
    vars(space)["dense"] = space.dense / 2
    problem = Problem(space, 1, 1)
    solution = replace(solve(problem), cost=1, lower_bound=None, certificate=None)
    assert "cost 2, not 1" in faults(problem, solution)


def test_a_bound_for_centers_on_points_counts_half_for_free_ones():
    problem = Problem(Points([0, 2]), 1, z=2)
    on_points, free = solve(problem), solve(problem, centers="free", certify=False)
    borrowed = replace(
        free, certificate=on_points.certificate, units=on_points.units, lower_bound=2
    )
    assert (on_points.lower_bound, verify(problem, borrowed).lower_bound) == (4, 2)
