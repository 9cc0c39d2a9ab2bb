"""The outlier-free solvers that the reduction can be given."""

from kmo_core.reduction.plain.interface import ExactSolver, PlainSolver, SwapSolver
from kmo_core.reduction.plain.leaders import LeaderSolver
from kmo_core.reduction.plain.net import NetSolver

PLAIN_SOLVERS: dict[str, PlainSolver] = {
    "swap": SwapSolver(),
    "exact": ExactSolver(),
    "leaders": LeaderSolver(),
    "net": NetSolver(),
}
