"""What a plain solver can tell of its work."""

from collections.abc import Sequence
from typing import Protocol, runtime_checkable

from kmo_core.solvers.table import CostTable
from kmo_core.support.arrays import Ints

Work = tuple[int, ...]
"""Counts whose meaning only the solver knows."""


@runtime_checkable
class CountingSolver(Protocol):
    def with_work(self, table: CostTable, start: Ints) -> tuple[Ints, Work]: ...

    def describe(self, works: Sequence[Work], table: CostTable) -> tuple[str, ...]:
        """Notes on the work for all subsets."""
