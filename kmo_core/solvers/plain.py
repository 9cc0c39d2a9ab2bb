"""The outlier-free solvers that the reduction can be given."""

from typing import Protocol

import numpy as np

from kmo_core.arrays import Ints
from kmo_core.problem import Problem
from kmo_core.solvers.exact import ExactSolver
from kmo_core.solvers.leaders import LeaderSolver
from kmo_core.solvers.swap import best_of_swaps, swap_search
from kmo_core.solvers.table import Table

_SMALL = 200_000  # costs; more starts on a larger table would be felt


class PlainSolver(Protocol):
    def __call__(self, table: Table, start: Ints) -> Ints:
        """Rows for a table with no outlier budget. Equal input must give an equal answer."""

    def ratio(self, problem: Problem) -> float | None:
        """The factor from the optimum that holds in a metric, or None if none is claimed."""


class SwapSolver:
    def __call__(self, table: Table, start: Ints) -> Ints:
        found = swap_search(table, start)
        if table.costs.size > _SMALL:
            return found
        # Moving a center to far points can take two swaps at once, which fresh starts find.
        return min(found, best_of_swaps(table, np.random.default_rng(0), 3), key=table.cost)

    def ratio(self, problem: Problem) -> float | None:
        return 5.0 if problem.z == 1 and problem.constraint is None else None


PLAIN_SOLVERS: dict[str, PlainSolver] = {
    "swap": SwapSolver(),
    "exact": ExactSolver(),
    "leaders": LeaderSolver(),
}
