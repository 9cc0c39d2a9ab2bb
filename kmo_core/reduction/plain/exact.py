"""The integer program as the reduction's plain solver."""

from kmo_core.errors import InputError
from kmo_core.problem import Problem
from kmo_core.proofs.exact import solve_exactly
from kmo_core.reduction.plain.swap import SwapSolver
from kmo_core.solvers.table import CostTable
from kmo_core.support.arrays import Ints
from kmo_core.support.progress import time_limited

_SECONDS = 60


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
