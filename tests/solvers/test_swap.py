"""Single-swap local search on a full table of costs."""

import numpy as np
import pytest

from kmo_core import Points, Problem, solve
from kmo_core.proofs.lagrangian import improve_and_bound
from kmo_core.solvers.swap import seed_centers, swap_search
from kmo_core.solvers.table import tabulate
from tests import brute_force
from tests.instances import awkward


@pytest.mark.parametrize("seed", range(100))
def test_no_allowed_swap_improves_on_swap_search(seed):
    instance, rng = awkward(seed), np.random.default_rng(seed)
    table = tabulate(instance.problem)
    start = seed_centers(table, rng)
    centers = swap_search(table, start).tolist()
    assert len(set(centers)) == table.rank
    assert instance.independent(centers)
    cost = instance.cost_of(centers)
    assert cost <= instance.cost_of(start)
    rounded = improve_and_bound(table, np.array(centers), rng).centers
    assert instance.independent(rounded.tolist()) and instance.cost_of(rounded) <= cost * (1 + 1e-9)
    for slot in range(len(centers)):
        for site in set(table.sites.tolist()) - set(centers):
            swapped = [*centers[:slot], site, *centers[slot + 1 :]]
            if instance.independent(swapped):
                assert instance.cost_of(swapped) >= cost * (1 - 1e-9)


@pytest.mark.parametrize(("z", "apart"), [(8, 1e3), (2, 1e10), (20, 100)])
def test_small_gains_are_seen_beside_huge_second_costs(z, apart):
    rng = np.random.default_rng(0)
    clusters = [rng.normal(size=(200, 2)) + np.array([apart * at, 0]) for at in range(6)]
    optimum = sum((brute_force.euclidean(X) ** z).sum(axis=0).min() for X in clusters)
    for seed in range(3):
        solution = solve(Problem(Points(np.vstack(clusters)), 6, z=z), seed=seed, certify=False)
        assert solution.cost == pytest.approx(optimum)
