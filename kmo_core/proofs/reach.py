"""Where some distances are infinite: centers that reach all the clients that must be kept."""

from dataclasses import replace

import numpy as np

from kmo_core.cost import Demand
from kmo_core.errors import InputError
from kmo_core.problem import Problem
from kmo_core.proofs.exact import solve_exactly
from kmo_core.solvers.swap import best_of_swaps
from kmo_core.solvers.table import CostTable, tabulate
from kmo_core.spaces import Graph
from kmo_core.support.arrays import Ints
from kmo_core.support.progress import time_limited
from kmo_core.support.wording import counted, number

_SECONDS = 20  # covering is NP-hard; after this, the message says only that none was found
_STARTS = 3


def reaching_centers(problem: Problem) -> Ints:
    """Just enough sites for a finite cost, or an InputError that says why there are none.

    This is the same problem with a cost of 1 for each unreachable client and 0 for the others.
    """
    if isinstance(problem.space, Graph):
        table = _table_of_components(problem, problem.space)
    else:
        table = tabulate(problem)
        costs = (table.costs >= table.unreachable).astype(np.float64)
        table = replace(table, costs=costs, unreachable=np.inf)
    table = table.normalized()
    with time_limited(_SECONDS):
        exact = solve_exactly(table, best_of_swaps(table, np.random.default_rng(0), _STARTS))
    unreached = table.cost(exact.centers) * table.scale
    if unreached == 0:
        needed = exact.centers.tolist()
        for row in exact.centers:
            if len(needed) > 1 and table.cost(np.setdiff1d(needed, row)) == 0:
                needed.remove(row)
        return table.sites[needed]
    centers = counted(problem.k, "center") + (" within the quotas" if problem.constraint else "")
    budget = "their color's m" if len(table.demand.budgets) > 1 else f"m = {problem.m_text}"
    amount = (
        counted(unreached, "point") if problem.weights is None else f"weight {number(unreached)}"
    )
    reaches = "reaches" if exact.bound > 0 else "was found that reaches"
    raise InputError(
        f"Some distances are infinite. No choice of {centers} {reaches} all the points that must "
        f"be kept: the best leaves {amount} unreached beyond {budget}. "
        + ("Raise k, m or a quota." if problem.constraint else "Raise k or m.")
    )


def _table_of_components(problem: Problem, graph: Graph) -> CostTable:
    """A column for each color of each component, and a few rows for each component's sites."""
    demand, matroid = problem.demand, problem.constraint
    n_colors = len(demand.budgets)
    keys, column = np.unique(graph.components * n_colors + demand.colors, return_inverse=True)
    weights = np.bincount(column, demand.weights).astype(np.float64)
    merged = Demand(weights, keys % n_colors, demand.budgets)
    home = graph.components[graph.site_nodes]
    order = np.argsort(home, kind="stable")
    groups = np.split(order, np.flatnonzero(np.diff(home[order])) + 1)
    # By the exchange property, one of any full independent set can stand in for its whole group.
    sites = np.concatenate([g[matroid.greedy(g, problem.k)] if matroid else g[:1] for g in groups])
    costs = (home[sites, None] != keys // n_colors) * 1.0
    return CostTable(costs, sites, merged, problem.k, matroid)
