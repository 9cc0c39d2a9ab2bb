"""Swap search as the reduction's plain solver."""

import numpy as np

from kmo_core.problem import Problem
from kmo_core.solvers.swap import best_of_swaps, swap_search
from kmo_core.solvers.table import CostTable
from kmo_core.support.arrays import Ints

_SMALL = 200_000  # costs; more starts on a larger table would be felt


class SwapSolver:
    def __call__(self, table: CostTable, start: Ints) -> Ints:
        found = swap_search(table, start)
        if table.costs.size > _SMALL:
            return found
        # Moving a center to far points can take two swaps at once, which fresh starts find.
        return min(found, best_of_swaps(table, np.random.default_rng(0), 3), key=table.cost)

    def ratio(self, problem: Problem) -> float | None:
        return 5.0 if problem.z == 1 and problem.constraint is None else None
