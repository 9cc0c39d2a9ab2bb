"""The lower bound tells which sites an optimum can use, and so where to search further."""

from dataclasses import replace

import numpy as np

from kmo_core.proofs.bound import Bound, is_closed, lower_bound, opening_penalties
from kmo_core.solvers.swap import shake, swap_search
from kmo_core.solvers.table import CostTable
from kmo_core.support.arrays import Ints
from kmo_core.support.numerics import IMPROVEMENT

_TRIES_PER_CENTER, _MOST_TRIES = 10, 300
_MOST_WORK = 100_000_000  # costs times tries
_WIDE, _WORK_IF_WIDE = 1.001, 600_000_000


def improve_and_bound(table: CostTable, centers: Ints, rng: np.random.Generator) -> Bound:
    """The lower bound, and where it leaves a gap, a longer search among the sites it allows."""
    bound = lower_bound(table, swap_search(table, table.completed(centers)))
    cost = table.cost(bound.centers)
    if is_closed(table, bound.value, cost) or table.is_out_of_time:
        return bound
    allowed = np.flatnonzero(opening_penalties(table, bound) <= cost - bound.value)
    rows = np.union1d(allowed, bound.centers)
    core = table.restricted(rows)
    work = _WORK_IF_WIDE if cost > _WIDE * bound.value else _MOST_WORK
    tries = min(_TRIES_PER_CENTER * table.k, _MOST_TRIES, work // core.costs.size)
    found = rows[shake(core, np.searchsorted(rows, bound.centers), rng, tries)]
    if table.cost(found) >= cost * IMPROVEMENT:
        return bound
    again = lower_bound(table, found)  # steps aim at the best cost, so now they aim better
    return again if again.value > bound.value else replace(bound, centers=again.centers)
