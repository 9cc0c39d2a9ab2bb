"""The mixed-integer program for k-median with outliers, over given site-client pairs.

The variables, in order, all lie in [0, 1]. y[j] opens site j, x[p] is the share of pair p's client
that its site serves, and o[i] is the share of client i that is left out. Only y is integer. With
weights w and costs c, the program is

    minimize    Σ w[client of p] · c[p] · x[p]
    subject to  o[i] + Σ x[p] over the pairs of i = 1    for each client i
                x[p] ≤ y[site of p]                      for each pair p
                Σ w[i] · o[i] ≤ the outlier budget       for each color
                Σ y[j] ≤ the quota                       for each limited set of sites

HiGHS's tolerances are absolute, so every row and the objective are scaled to a known size. A
coefficient that is still extreme is lowered, which can weaken the bound but keeps it valid.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from kmo_core.matroids import Limit
from kmo_core.proofs.highs import run_highs
from kmo_core.solvers.table import CostTable
from kmo_core.support.arrays import Floats, Ints

_SCALED_COST = 1e6
"""The known solution's cost after scaling. It is far above HiGHS's absolute tolerances, and far
below the end of its precision."""
_MAX_COEFFICIENT = 1e6
"""HiGHS loses digits on a coefficient above this many times the known cost, or its budget."""
_MIN_BUDGET_SHARE = 1 / _MAX_COEFFICIENT**1.5
"""A weight below this share of its budget (10⁻⁹) is too small for HiGHS, and is lowered to 0."""
_INTEGRAL_GAP = 0.9
"""With whole costs, HiGHS may stop at this absolute gap, since rounding up closes any below 1."""


@dataclass(frozen=True, eq=False)
class ProgramResult:
    centers: Ints | None
    """The best rows that HiGHS found, if any."""
    bound: float
    """HiGHS's lower bound on every solution that uses only the given pairs."""
    failure: str | None = None
    """What went wrong, if HiGHS failed for another reason than the time limit."""


def solve_program(
    table: CostTable, pairs: tuple[Ints, ...], limits: list[Limit], cost: float
) -> ProgramResult:
    """Solve the program in which clients are served only along `pairs`, given as (rows, columns).

    Each of `limits` is a set of rows and how many of them may open. `cost` only sets the scale:
    it is mapped to `_SCALED_COST`, and should be near the optimum.
    """
    weights = table.demand.weights
    sites, site_of = np.unique(pairs[0], return_inverse=True)
    pair_costs = (
        np.minimum(weights[pairs[1]] * table.costs[pairs] / cost, _MAX_COEFFICIENT) * _SCALED_COST
    )
    matrix, lower, upper = _constraints(table, sites, site_of, pairs[1], limits)
    status, chosen, bound = run_highs(
        {
            "objective": np.concatenate([np.zeros(len(sites)), pair_costs, np.zeros(len(weights))]),
            "matrix": (matrix.indptr, matrix.indices, matrix.data),
            "lower": lower,
            "upper": upper,
            "n_integer": len(sites),
            "gap": _INTEGRAL_GAP / cost if table.is_integral else 0,
        }
    )
    if status == "Infeasible":
        return ProgramResult(None, np.inf)
    centers = None if chosen is None else sites[chosen]
    if status not in ("Optimal", "Time limit reached"):
        return ProgramResult(centers, 0, f"HiGHS failed ({status})")
    return ProgramResult(centers, max(bound, 0) / _SCALED_COST * cost)


def _constraints(
    table: CostTable, sites: Ints, site_of: Ints, client_of: Ints, limits: list[Limit]
) -> tuple[sparse.csc_array, Floats, Floats]:
    """Return the constraint matrix, and the lower and upper limit of each of its rows.

    Pair p joins the row `sites[site_of[p]]` to the client `client_of[p]`.
    """
    demand = table.demand
    n, n_pairs, n_colors = len(demand.weights), len(site_of), len(demand.budgets)
    pair, ones = np.arange(n_pairs), np.ones(n_pairs)
    serves = sparse.coo_array((ones, (client_of, pair)), shape=(n, n_pairs))
    uses = sparse.coo_array((ones, (pair, site_of)), shape=(n_pairs, len(sites)))
    budgets = demand.allowances[demand.colors]
    shares = np.divide(demand.weights, budgets, out=np.ones(n), where=budgets > 0)
    shares = np.where(shares < _MIN_BUDGET_SHARE, 0, np.minimum(shares, _MAX_COEFFICIENT))
    spends = sparse.coo_array((shares, (demand.colors, np.arange(n))), shape=(n_colors, n))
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
    upper = np.concatenate([needed, np.zeros(n_pairs), demand.budgets > 0, [q for _, q in limits]])
    return matrix, np.concatenate([needed, np.full(len(upper) - n, -np.inf)]), upper
