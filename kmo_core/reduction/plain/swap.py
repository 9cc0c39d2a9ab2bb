"""Swap search as the reduction's plain solver."""

from zlib import crc32

import numpy as np

from kmo_core.problem import Problem
from kmo_core.solvers.swap import best_of_swaps
from kmo_core.solvers.table import CostTable
from kmo_core.support.arrays import Ints

_STARTS_WORK = 600_000  # costs times starts; more would be felt
_MOST_STARTS = 3


class SwapSolver:
    def __call__(self, table: CostTable, start: Ints) -> Ints:
        """Draws its own starts, since moving a center to far points can take two swaps at once."""
        # Seeded by the subset, so that a poor draw is not repeated for the next one.
        rng = np.random.default_rng(crc32((table.demand.weights > 0).tobytes()))
        return best_of_swaps(table, rng, min(1 + _STARTS_WORK // table.costs.size, _MOST_STARTS))

    def ratio(self, problem: Problem) -> float | None:
        return 5.0 if problem.z == 1 and problem.constraint is None else None
