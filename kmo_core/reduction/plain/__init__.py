"""Solvers for plain k-median and k-means, which the reduction calls once for each subset.

Read `interface.py` first. It says what a solver must do, and wraps single-swap local search (ratio
5 for k-median) and the integer program (ratio 1). `leaders.py` is the FPT approximation of
Cohen-Addad, Gupta, Kumar, Lee and Li, which guesses a leader per cluster and then maximizes a
submodular function: by continuous greedy (`leader_kernels.py`) or, under a matroid, by local search
(`exchange_kernels.py`). `net.py` reaches 1 + ε by merging clients and keeping only a net of the
sites.
"""

from kmo_core.reduction.plain.interface import BruteForceSolver, PlainSolver, SwapSolver
from kmo_core.reduction.plain.leaders import LeaderSolver
from kmo_core.reduction.plain.net import NetSolver

PLAIN_SOLVERS: dict[str, PlainSolver] = {
    "swap": SwapSolver(),
    "exact": BruteForceSolver(),
    "leaders": LeaderSolver(),
    "net": NetSolver(),
}
