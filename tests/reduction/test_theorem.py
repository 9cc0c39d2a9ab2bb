import math
from dataclasses import replace

import numpy as np
import pytest

from kmo_core import Matrix, Points, Problem, Reduction, UniformMatroid, solve
from kmo_core.reduction.plain.interface import SwapSolver
from kmo_core.reduction.run import reduce
from kmo_core.reduction.theorem import theorem_sample_size, uncovered_because
from kmo_core.support.wording import number
from tests import brute_force
from tests.instances import awkward
from tests.reduction.problems import blobs

WHOLE = Reduction(s=1000)


@pytest.mark.parametrize("z", [1, 1.05, 2, 2.5])
def test_the_sample_size_is_lemma_2s(z):
    xi = 0.5 / (5 * (8 if z == 1 else 2 ** (9 * z)))
    failure = 300**-3 * 0.1 / (4 * 6 * (1 + 11))
    s = theorem_sample_size(Problem(Points(np.arange(300)), 3, 3, z), 5)
    assert s == pytest.approx(math.ceil(4 / xi**2 * (3 + math.log(2 / failure))), rel=1e-12)
    assert z > 1 or round(s, -3) == 737_000


def test_the_sample_size_outgrows_floats_and_still_prints():
    assert "× 10⁵⁴" in number(theorem_sample_size(Problem(Points([0, 1]), 1, z=1000), 5))


@pytest.mark.parametrize(
    ("problem", "settings", "reason"),
    [
        (blobs(0), Reduction(), "s = 5 is below"),
        (blobs(0, weights=np.sqrt(np.arange(120))), Reduction(), "not whole"),
        (blobs(0, weights=np.geomspace(1e-15, 9, 120)), WHOLE, "too small beside m"),
        (blobs(0, z=2), WHOLE, "no proven ratio"),
        (blobs(0, matroid=UniformMatroid(2)), WHOLE, "no proven ratio"),
        (blobs(0), replace(WHOLE, solver=lambda *given: SwapSolver()(*given)), "no proven ratio"),
        (blobs(0), replace(WHOLE, enumeration="all", budget=2), "budget"),
        (blobs(0), replace(WHOLE, tolerance=0.5), "tolerance above 1%"),
        (Problem(Matrix([[0, 1, 10], [1, 0, 1], [10, 1, 0]]), 1), WHOLE, "metric"),
        (Problem(Matrix([[1, 2], [2, 1], [3, 3]]), 1), WHOLE, "metric"),
    ],
)
def test_each_reason_why_the_theorem_does_not_cover_a_run(problem, settings, reason):
    assert reason in uncovered_because(reduce(problem, settings, 0))


def test_a_sampled_run_is_covered_only_with_a_proven_baseline_and_all_sites():
    trace = reduce(blobs(0), Reduction(), 0)
    enough = replace(trace, settings=Reduction(s=10**7))
    assert uncovered_because(enough) is None
    assert "tau" in uncovered_because(replace(trace, settings=Reduction(s=10**7, tau=2)))
    fractional = replace(enough.settings, integer_weights=False)
    assert "not made whole" in uncovered_because(replace(trace, settings=fractional))
    sampled = replace(trace.baseline, is_sampled=True)
    assert "tau" in uncovered_because(replace(enough, baseline=sampled))
    partial = (replace(trace.rounds[0], has_all_sites=False),)
    assert "some of the sites" in uncovered_because(replace(enough, rounds=partial))


@pytest.mark.parametrize("solver", ["swap", "exact"])
def test_a_covered_run_is_within_the_solvers_ratio(solver):
    settings, covered = replace(WHOLE, solver=solver), 0
    for seed in range(100):
        instance = awkward(seed)
        if isinstance(instance.problem.space, Points):
            solution = solve(instance.problem, "paper", reduction=settings, certify=False)
            if uncovered_because(solution.trace) is None:
                ratio = settings.plain_solver.ratio(instance.problem) / (1 - settings.tolerance)
                assert solution.cost <= ratio * instance.optimum()
                covered += 1
    assert covered >= 5
    problem = blobs(0, 30)  # its first sites, with which every subset starts, are its outliers
    solution = solve(problem, "paper", reduction=settings, certify=False)
    optimum = brute_force.optimum(brute_force.euclidean(problem.space.X), 3, 4)
    assert uncovered_because(solution.trace) is None
    assert solution.cost <= settings.plain_solver.ratio(problem) / 0.999 * optimum
