"""The integer program, and the call to HiGHS that solves it.

Variables, in order: y[j] opens site j, x[p] serves the client of pair p from its site, and o[i]
is the share of client i that is left out. Only y needs to be whole.
"""

import threading
import time
from concurrent.futures import Future, wait
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from kmo_core.matroids import Limit
from kmo_core.solvers.table import CostTable
from kmo_core.support.arrays import Ints
from kmo_core.support.progress import report

_SCALED_COST = 1e6  # far above HiGHS's absolute tolerances, far below the end of its precision
_INFEASIBLE = 2


@dataclass(frozen=True, eq=False)
class ProgramResult:
    centers: Ints | None
    """The best rows that HiGHS found, if any."""
    bound: float
    """What HiGHS proved: no answer made of the given pairs costs less."""


def solve_program(
    table: CostTable, pairs: tuple[Ints, ...], limits: list[Limit], cost: float, seconds: float
) -> ProgramResult:
    """Serve clients only along `pairs` (rows, columns). `cost` is a known answer's, for scale."""
    from scipy.optimize import milp

    weights = table.demand.weights
    sites, site_of = np.unique(pairs[0], return_inverse=True)
    scale = _SCALED_COST / cost
    prices = scale * weights[pairs[1]] * table.costs[pairs]
    objective = np.concatenate([np.zeros(len(sites)), prices, np.zeros(len(weights))])
    arguments = {
        "integrality": np.arange(len(objective)) < len(sites),
        "bounds": (0, 1),
        "constraints": _constraints(table, sites, site_of, pairs[1], limits),
        "options": {
            "time_limit": seconds,
            "mip_rel_gap": 0.9 / cost if table.is_integral else 0,  # rounding closes a gap below 1
            "presolve": False,  # the bound has done its work, and undoing it can print to stdout
        },
    }
    result = _while_reporting(lambda: milp(objective, **arguments), seconds)
    if result.status == _INFEASIBLE:
        return ProgramResult(None, np.inf)
    if result.x is None:
        return ProgramResult(None, 0)
    return ProgramResult(sites[result.x[: len(sites)] > 0.5], max(result.mip_dual_bound / scale, 0))


def _constraints(
    table: CostTable, sites: Ints, site_of: Ints, client_of: Ints, limits: list[Limit]
) -> tuple[Any, Any, Any]:
    demand = table.demand
    n, n_pairs, n_colors = len(demand.weights), len(site_of), len(demand.budgets)
    pair, ones = np.arange(n_pairs), np.ones(n_pairs)
    serves = sparse.coo_array((ones, (client_of, pair)), shape=(n, n_pairs))
    uses = sparse.coo_array((ones, (pair, site_of)), shape=(n_pairs, len(sites)))
    spends = sparse.coo_array((demand.weights, (demand.colors, np.arange(n))), shape=(n_colors, n))
    counts = sparse.coo_array(np.array([np.isin(sites, rows) for rows, _ in limits], dtype=float))
    matrix = sparse.block_array(
        [
            [None, serves, sparse.eye_array(n)],  # each client is served or left out,
            [-uses, sparse.eye_array(n_pairs), None],  # by an open site,
            [None, None, spends],  # within its color's budget,
            [counts, None, None],  # and the open sites keep to their quotas
        ],
        format="csc",
    )
    needed = (demand.weights > 0).astype(float)
    upper = np.concatenate([needed, np.zeros(n_pairs), demand.budgets, [q for _, q in limits]])
    return matrix, np.concatenate([needed, np.full(len(upper) - n, -np.inf)]), upper


def _while_reporting(job: Any, seconds: float) -> Any:
    """HiGHS cannot be interrupted, so it gets a thread that a cancelled run leaves to time out."""
    future: Future[Any] = Future()

    def run() -> None:
        try:
            future.set_result(job())
        except Exception as error:
            future.set_exception(error)

    start = time.monotonic()
    threading.Thread(target=run, daemon=True).start()
    while wait([future], timeout=0.1).not_done:
        report("Solving the integer program", (time.monotonic() - start) / seconds)
    return future.result()
