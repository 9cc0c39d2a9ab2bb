"""What the reduction asks of a plain solver, and the simplest: local search and exact ones."""

from collections.abc import Sequence
from itertools import chain, combinations
from math import comb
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
"""Counts of the work done for one subset. Only the solver knows what they mean."""
_STARTS_WORK = 600_000
"""Local search gets one more start for each time that the table's size fits in this number."""
_MAX_STARTS = 3  # more guard better against a poor start, but every subset pays for them
_MAX_COMPARED = 200_000
"""Up to this many costs, over all sets of centers, trying each set beats the integer program."""
_SECONDS = 60  # per subset, the same as the default limit of the exact method


class PlainSolver(Protocol):
    """The paper's β-approximation algorithm for clustering without outliers."""

    def __call__(self, table: CostTable, start: Ints) -> Ints:
        """Choose centers, as rows of a `table` with no outlier budget.

        `start` is an allowed set of rows. Equal input must give an equal answer.
        """

    def ratio(self, problem: Problem) -> float | None:
        """The approximation ratio β that holds in a metric, or None if none is claimed."""


@runtime_checkable
class CountingSolver(Protocol):
    """A plain solver that also counts its work, for the notes on a solution."""

    def with_work(self, table: CostTable, start: Ints) -> tuple[Ints, Work]: ...

    def describe(self, works: Sequence[Work], table: CostTable) -> tuple[str, ...]:
        """Notes that sum up the work on all subsets."""


class SwapSolver:
    """Single-swap local search, the default plain solver."""

    def __call__(self, table: CostTable, start: Ints) -> Ints:
        """Search from random starts, not from `start`.

        Moving a center to a distant group can take two swaps at once, which the search never makes.
        """
        # Seeded by the subset, so that a poor draw is not repeated for the next one.
        rng = np.random.default_rng(crc32((table.demand.weights > 0).tobytes()))
        return best_of_swaps(table, rng, min(1 + _STARTS_WORK // table.costs.size, _MAX_STARTS))

    def ratio(self, problem: Problem) -> float | None:
        return 5.0 if problem.z == 1 and problem.constraint is None else None


class ExactSolver:
    """The integer program, as a plain solver with ratio 1. It refuses what it cannot finish."""

    def __call__(self, table: CostTable, start: Ints) -> Ints:
        with time_limited(_SECONDS):
            result = solve_exactly(table, SwapSolver()(table, start))
        if result.stopped_by:
            raise InputError(
                f"The exact solver could not finish a subset: {result.stopped_by}. "
                "Lower s or choose local search (swap)."
            )
        return result.centers

    def ratio(self, problem: Problem) -> float | None:
        return 1.0


class BruteForceSolver(ExactSolver):
    """Tries every set of centers if the table is tiny, and otherwise solves the integer program."""

    def __call__(self, table: CostTable, start: Ints) -> Ints:
        sites, k = len(table.sites), len(start)
        if table.matroid is not None or comb(sites, k) * k * table.costs.shape[1] > _MAX_COMPARED:
            return super().__call__(table, start)
        rows = np.fromiter(chain.from_iterable(combinations(range(sites), k)), np.intp)
        sets = rows.reshape(-1, k)
        return sets[(table.costs[sets].min(axis=1) @ table.demand.weights).argmin()]
