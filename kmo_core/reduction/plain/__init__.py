"""The outlier-free solvers that the reduction can be given."""

from typing import Protocol

from kmo_core.problem import Problem
from kmo_core.reduction.plain.exact import ExactSolver
from kmo_core.reduction.plain.leaders import LeaderSolver
from kmo_core.reduction.plain.net import NetSolver
from kmo_core.reduction.plain.swap import SwapSolver
from kmo_core.solvers.table import CostTable
from kmo_core.support.arrays import Ints


class PlainSolver(Protocol):
    def __call__(self, table: CostTable, start: Ints) -> Ints:
        """Rows for a table with no outlier budget. Equal input must give an equal answer."""

    def ratio(self, problem: Problem) -> float | None:
        """The factor from the optimum that holds in a metric, or None if none is claimed."""


PLAIN_SOLVERS: dict[str, PlainSolver] = {
    "swap": SwapSolver(),
    "exact": ExactSolver(),
    "leaders": LeaderSolver(),
    "net": NetSolver(),
}
