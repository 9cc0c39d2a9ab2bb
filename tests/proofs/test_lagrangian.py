"""The Lagrangian bound on a full table of costs."""

import numpy as np
import pytest

from kmo_core import Matrix, Points, Problem, solve, verify
from kmo_core.proofs.lagrangian import lower_bound, round_up_bound
from kmo_core.solvers.swap import seed_centers
from kmo_core.solvers.table import tabulate
from tests.instances import awkward, blobs


@pytest.mark.parametrize("seed", range(100))
def test_the_bound_holds_from_any_start(seed):
    instance = awkward(seed)
    table = tabulate(instance.problem).normalized()
    bound = lower_bound(table, seed_centers(table, np.random.default_rng(0)), steps=200)
    assert round_up_bound(table, bound.value) * table.scale <= instance.optimum() * (1 + 1e-12)
    assert instance.independent(bound.centers.tolist())


def test_rounding_error_is_not_rounded_up():
    table = tabulate(Problem(Matrix([[0, 1], [1, 0]]), 1)).normalized()
    assert [round_up_bound(table, value) for value in (1e-15, 4 + 1e-13, 4.01)] == pytest.approx(
        [0, 4, 5]
    )


@pytest.mark.parametrize(("n", "z"), [(300, 1), (300, 2), (1300, 1)])
def test_clear_clusters_are_proven_optimal(n, z):
    problem = Problem(Points(blobs(n, 4, 6)[0]), 4, 6, z)
    solution = solve(problem)
    assert solution.gap == 0
    assert verify(problem, solution).lower_bound == pytest.approx(solution.cost, rel=1e-8)
