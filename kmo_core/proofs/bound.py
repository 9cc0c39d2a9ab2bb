"""A lower bound on the optimum, by Lagrangian relaxation.

Give each client a number u ≥ 0. With costs c and weights w,

    L(u) = (the trimmed sum of w·u) + (the cheapest allowed set of sites by ρ),
    ρ[j] = Σ w[i] · min(0, c[j, i] − u[i])

is at most the cost of any answer. No triangle inequality is needed.
"""

from dataclasses import dataclass, replace

import numpy as np

from kmo_core.cost import Demand
from kmo_core.proofs.bound_kernels import add_subgradient, advance, coverage, prices
from kmo_core.solvers.swap import swap_search
from kmo_core.solvers.table import CostTable
from kmo_core.support.arrays import Floats, Ints
from kmo_core.support.numerics import IMPROVEMENT, PROOF_TOLERANCE, round_up, rounding_allowance
from kmo_core.support.progress import report

_STAGE = "Proving a lower bound"
_ROUND = 40  # steps; a round that sets no record halves their length
_SMALLEST_SCALE = 1e-3
_LARGE = 1_000_000  # costs in a table
_MOST_WORK = 20_000_000_000  # costs times steps


@dataclass(frozen=True, eq=False)
class Bound:
    value: float
    """L(u), not rounded."""
    u: Floats
    rho: Floats
    centers: Ints
    """The best rows met on the way, never worse than the ones given."""


def lagrangian(demand: Demand, u: Floats, least_rho: float) -> float:
    """L(u), given the least that ρ adds up to over any allowed centers.

    Its two parts can dwarf their difference, so an allowance for their rounding is taken off.
    """
    paid = demand.cost(u)
    return float(paid + least_rho - rounding_allowance(paid - least_rho, len(u)))


def rounded(table: CostTable, value: float) -> float:
    """The bound raised to a whole number where every answer costs one."""
    return round_up(value) if table.is_integral else value


def is_closed(table: CostTable, value: float, cost: float) -> bool:
    """Whether a bound of `value` proves that `cost` is the optimum."""
    return cost <= rounded(table, value) * (1 + PROOF_TOLERANCE)


def lower_bound(
    table: CostTable, centers: Ints, steps: int = 2000, tolerance: float = PROOF_TOLERANCE / 2
) -> Bound:
    """Raise L(u) by subgradient steps until it is within `tolerance` of the best cost.

    The sites that the bound selects are good starts, so swap search is restarted from them.
    """
    table = replace(table, k=table.rank)  # spares the oracle a search for sites that cannot fit
    cost = table.cost(centers)
    u = table.demand.capped(table.client_costs(centers))
    latest = _bound_at(table, u, centers)
    best = latest if latest.value > 0 else _bound_at(table, np.zeros(len(u)), centers)
    record, direction, scale = latest.value, np.zeros(len(u)), 1.0
    last_useful = np.full(len(table.sites), -np.inf)
    steps = min(steps, max(_MOST_WORK // table.costs.size, 5 * _ROUND))
    for step in range(0, steps, _ROUND):
        if rounded(table, best.value) >= cost * (1 - tolerance) or scale < _SMALLEST_SCALE:
            break
        if table.is_out_of_time:
            break
        report(_STAGE, step / steps)
        # Steps look only at sites that were cheap of late. The result is priced on all of them.
        last_useful[_promising(table, latest.rho, centers)] = step
        rows = np.flatnonzero(last_useful >= step - 2 * _ROUND)
        core = table if len(rows) == len(table.sites) else table.restricted(rows)
        peak, chosen = _ascend(core, u, direction, scale, cost, step / steps)
        latest = _bound_at(table, peak, centers)
        scale = scale if latest.value > record else scale / 2
        record = max(record, latest.value)
        best = latest if latest.value > best.value else best
        found = rows[swap_search(core, chosen, _STAGE)]
        if table.cost(found) < cost * IMPROVEMENT:
            centers = swap_search(table, found, _STAGE)
            cost = table.cost(centers)
    return replace(best, centers=centers)


def opening_penalties(table: CostTable, bound: Bound) -> Floats:
    """For each row, how far above L(u) every answer that opens it must be."""
    return np.maximum(bound.rho - bound.rho[table.cheapest(bound.rho)].max(), 0)


def _bound_at(table: CostTable, u: Floats, centers: Ints) -> Bound:
    rho = prices(table.costs, table.demand.weights, u)
    value = lagrangian(table.demand, u, rho[table.cheapest(rho)].sum())
    return Bound(value, u.copy(), rho, centers)


def _promising(table: CostTable, rho: Floats, centers: Ints) -> Ints:
    """The rows that the next steps may select: all of them, unless the table is large."""
    if table.costs.size < _LARGE:
        return np.arange(len(rho))
    order = np.argsort(rho)
    return np.concatenate(
        [order[: max(len(rho) // 10, 4 * table.k)], table.take_allowed(order), centers]
    )


def _ascend(
    table: CostTable, u: Floats, direction: Floats, scale: float, cost: float, done: float
) -> tuple[Floats, Ints]:
    """One round of steps, which change `u` and `direction`. Returns the best u and its sites."""
    demand, weights = table.demand, table.demand.weights
    step_scales = u * (weights.sum() / cost) + 1  # far clients need longer steps
    ceilings = np.full(len(u), np.inf)
    trimmed, record = demand.cost(u), -np.inf
    for _ in range(_ROUND):
        if table.costs.size >= _LARGE or table.matroid:
            report(_STAGE, done)
        rho = prices(table.costs, weights, u)
        chosen = table.cheapest(rho)
        value = trimmed + rho[chosen].sum()
        if value > record:
            record, peak = value, (u.copy(), chosen)
        if value >= cost or table.is_out_of_time:
            break
        add_subgradient(
            coverage(table.costs, chosen, u), weights, demand.colors, demand.budgets, u, direction
        )
        gain = scale * (cost - value)  # Polyak's rule: aim at the best known cost
        trimmed = advance(
            weights, demand.colors, demand.budgets, u, direction, step_scales, gain, ceilings
        )
    return peak
