"""What the reduction asks of a plain solver, and swap search and the integer program as such."""

from collections.abc import Sequence
from typing import Protocol, runtime_checkable
from zlib import crc32

import numpy as np

from kmo_core.errors import InputError
from kmo_core.problem import Problem
from kmo_core.proofs.exact import solve_exactly
from kmo_core.solvers.swap import best_of_swaps
from kmo_core.solvers.table import CostTable
from kmo_core.support.arrays import Ints
from kmo_core.support.progress import time_limited

Work = tuple[int, ...]
"""Counts whose meaning only the solver knows."""
_STARTS_WORK = 600_000  # costs times starts; more would be felt
_MAX_STARTS = 3  # more guard better against a poor start, but every subset pays for them
_SECONDS = 60  # per subset, the same as the default limit of the exact method


class PlainSolver(Protocol):
    def __call__(self, table: CostTable, start: Ints) -> Ints:
        """Rows for a table with no outlier budget. Equal input must give an equal answer."""

    def ratio(self, problem: Problem) -> float | None:
        """The factor from the optimum that holds in a metric, or None if none is claimed."""


@runtime_checkable
class CountingSolver(Protocol):
    def with_work(self, table: CostTable, start: Ints) -> tuple[Ints, Work]: ...

    def describe(self, works: Sequence[Work], table: CostTable) -> tuple[str, ...]:
        """Notes on the work for all subsets."""


class SwapSolver:
    def __call__(self, table: CostTable, start: Ints) -> Ints:
        """Draws its own starts, since moving a center to far points can take two swaps at once."""
        # Seeded by the subset, so that a poor draw is not repeated for the next one.
        rng = np.random.default_rng(crc32((table.demand.weights > 0).tobytes()))
        return best_of_swaps(table, rng, min(1 + _STARTS_WORK // table.costs.size, _MAX_STARTS))

    def ratio(self, problem: Problem) -> float | None:
        return 5.0 if problem.z == 1 and problem.constraint is None else None


class ExactSolver:
    """The reduction's plain solver with ratio 1."""

    def __call__(self, table: CostTable, start: Ints) -> Ints:
        with time_limited(_SECONDS):
            result = solve_exactly(table, SwapSolver()(table, start))
        if result.stopped_by:
            raise InputError(
                f"The exact solver could not finish a subset: {result.stopped_by}. "
                "Lower s or choose swap search."
            )
        return result.centers

    def ratio(self, problem: Problem) -> float | None:
        return 1.0
