"""What the net solver leaves of n clients and n sites, and its time, as n grows.

python -m tests.benchmarks.net
"""

import time

import numpy as np

from kmo_core import Graph, Points, Problem, solve
from kmo_core.data.generators import generate
from kmo_core.reduction.plain.net import NetSolver
from kmo_core.solvers.table import tabulate
from tests.benchmarks.inputs import roads

K, SIZES = 5, (500, 2000, 8000)
SPACES = {
    "points": lambda n: Points(np.random.default_rng(0).random((n, 2))),
    "grid": lambda n: generate("grid", n=n, outliers=0).space,
    "tree": lambda n: generate("tree", n=n, outliers=0).space,
    "roads": lambda n: Graph(roads(n)),
}


def measure(space):
    problem = Problem(space, K)
    table, start = tabulate(problem, np.arange(space.n_sites)), time.process_time()
    rows, (cells, sites) = NetSolver().with_work(table, np.arange(K))
    seconds = time.process_time() - start
    ratio = table.cost(rows) / solve(problem).lower_bound
    return f"{cells:,} cells, {sites:,} sites, {seconds:.1f} s, at most {ratio:.3f} of the optimum"


def main():
    measure(SPACES["points"](100))  # loads the kernels
    for name, build in SPACES.items():
        for n in SIZES:
            print(f"{name:8}{n:6,}  {measure(build(n))}", flush=True)


if __name__ == "__main__":
    main()
