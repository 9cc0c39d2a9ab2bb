"""A lower bound on the optimum, by Lagrangian relaxation.

Give each client a number u ≥ 0. With costs c and weights w,

    L(u) = (the trimmed sum of w·u) + (the cheapest allowed set of sites by ρ),
    ρ[j] = Σ w[i] · min(0, c[j, i] − u[i])

is at most the cost of any answer. No triangle inequality is needed.
"""

import math
from dataclasses import dataclass

import numpy as np

from kmo_core.arrays import Floats, Ints
from kmo_core.compiled import kernel
from kmo_core.progress import report
from kmo_core.solvers.swap import swap_search
from kmo_core.solvers.table import Table


@dataclass(frozen=True, eq=False)
class Bound:
    value: float
    """L(u), not rounded."""
    u: Floats
    rho: Floats
    centers: Ints
    """The best rows met on the way, never worse than the ones given."""


def rounded(table: Table, value: float) -> float:
    """The bound raised to a whole number where every answer costs one."""
    return float(math.ceil(value - 1e-9 * abs(value))) if table.is_integral else value


def lower_bound(table: Table, centers: Ints, steps: int = 1000, tolerance: float = 1e-6) -> Bound:
    """Raise L(u) by deflected subgradient steps until it is within `tolerance` of the best cost.

    The sites that the bound selects are good starts, so swap search is restarted from them.
    """
    demand, weights = table.demand, table.demand.weights
    cost = table.cost(centers)
    u = _capped(table, table.client_costs(centers))
    best_value, best_u = 0.0, np.zeros(len(u))
    direction, scale, stalled = np.zeros(len(u)), 1.0, 0
    for step in range(steps):
        rho = prices(table.costs, weights, u)
        chosen = table.cheapest(rho)
        value = demand.cost(u) + rho[chosen].sum()
        stalled += 1
        if value > best_value:
            best_value, best_u, stalled = value, u, 0
        if stalled >= 15:
            scale, stalled = scale / 2, 0
            found = swap_search(table, chosen)
            if table.cost(found) < cost:
                centers, cost = found, table.cost(found)
        if rounded(table, best_value) >= cost * (1 - tolerance) or scale < 1e-4:
            break
        report("Proving a lower bound", step / steps)
        kept = 1 - demand.left_out(u) / np.where(weights > 0, weights, 1)
        direction = kept - (table.costs[chosen] < u).sum(axis=0) + 0.7 * direction
        norm = weights @ direction**2
        if norm == 0:
            break
        u = np.maximum(u + scale * (cost - value) / norm * direction, 0)
    u = _capped(table, best_u)
    rho = prices(table.costs, weights, u)
    return Bound(demand.cost(u) + rho[table.cheapest(rho)].sum(), u, rho, centers)


def _capped(table: Table, u: Floats) -> Floats:
    """Lowering u to the outlier threshold leaves its trimmed sum alone and can only raise ρ."""
    return np.minimum(u, table.demand.trim(u)[1][table.demand.colors])


@kernel
def prices(costs: Floats, weights: Floats, u: Floats) -> Floats:
    """ρ for every site."""
    rho = np.empty(len(costs))
    for site in range(len(costs)):
        total = 0.0
        for i in range(len(u)):
            total += weights[i] * min(costs[site, i] - u[i], 0.0)
        rho[site] = total
    return rho
