import numpy as np
import pytest

from kmo_core.solvers.swap import seed_centers, shake, swap_search
from kmo_core.solvers.table import tabulate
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
    assert instance.cost_of(shake(table, np.array(centers), rng, 3)) <= cost * (1 + 1e-9)
    for slot in range(len(centers)):
        for site in set(table.sites.tolist()) - set(centers):
            swapped = [*centers[:slot], site, *centers[slot + 1 :]]
            if instance.independent(swapped):
                assert instance.cost_of(swapped) >= cost * (1 - 1e-9)
