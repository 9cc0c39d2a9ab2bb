"""Finding a feasible solution when some distances are infinite, as a maximum coverage problem.

The cost is finite only if the centers reach every client that is not left out. The same clustering
problem with a cost of 1 for an unreachable client and 0 for the others decides that, and the exact
method (exact.py) solves it.
"""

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

_SECONDS = 20
"""Maximum coverage is NP-hard. After this long, the message claims only what the bound proves."""
_STARTS = 3
"""Local searches that give the exact method its start. A few do, since it improves on them."""


def reaching_centers(problem: Problem) -> Ints:
    """Return sites with a finite cost, of which none can be spared.

    Raises an InputError that says how much stays unreached if no such sites are found.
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
        f"be kept: the best one found leaves {amount} unreached beyond {budget}. "
        + ("Raise k, m or a quota." if problem.constraint else "Raise k or m.")
    )


def _table_of_components(problem: Problem, graph: Graph) -> CostTable:
    """Build the 0/1 coverage table of a graph from its connected components.

    There is a column for each color in each component. Each component has one row or, under a
    matroid, a row for each site of a maximal independent set in it.
    """
    demand, matroid = problem.demand, problem.constraint
    n_colors = len(demand.budgets)
    keys, column = np.unique(graph.components * n_colors + demand.colors, return_inverse=True)
    weights = np.bincount(column, demand.weights).astype(np.float64)
    merged = Demand(weights, keys % n_colors, demand.budgets)
    home = graph.components[graph.site_nodes]
    order = np.argsort(home, kind="stable")
    groups = np.split(order, np.flatnonzero(np.diff(home[order])) + 1)
    # By the matroid exchange property, any site of a component can be replaced by one from a
    # maximal independent set of that component.
    sites = np.concatenate([g[matroid.greedy(g, problem.k)] if matroid else g[:1] for g in groups])
    costs = (home[sites, None] != keys // n_colors) * 1.0
    return CostTable(costs, sites, merged, problem.k, matroid)
