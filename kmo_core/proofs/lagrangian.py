"""A lower bound on the optimum, by Lagrangian relaxation.

Give each client a number u ≥ 0. With costs c and weights w,

    L(u) = (the trimmed sum of w·u) + (the cheapest allowed set of sites by ρ),
    ρ[j] = Σ w[i] · min(0, c[j, i] − u[i])

is at most the cost of any answer. No triangle inequality is needed.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from kmo_core.cost import Demand
from kmo_core.problem import CenterKind
from kmo_core.proofs.lagrangian_kernels import (
    add_subgradient,
    coverage,
    reduced_costs,
    step_multipliers,
)
from kmo_core.solvers.swap import swap_search
from kmo_core.solvers.table import CostTable
from kmo_core.support.arrays import Floats, Ints
from kmo_core.support.numerics import IMPROVEMENT, PROOF_TOLERANCE, round_up, rounding_allowance
from kmo_core.support.progress import report, seconds_left

_STAGE = "Proving a lower bound"
_STEPS_PER_ROUND = 40  # steps; a round that sets no record halves their length
_MAX_STEPS = 2000
_TARGET_GAP = PROOF_TOLERANCE / 2
_MIN_STEP_SCALE = 1e-3  # of the first steps' length; ten halvings leave nothing to gain
_AVERAGING_WEIGHT = 0.2  # the latest round's weight in the average of what was opened
_LARGE_TABLE = (
    1_000_000  # costs in a table; below this, a step over all sites takes under a millisecond
)
_PROMISING_SHARE, _PROMISING_PER_CENTER = 0.1, 4  # fewer make a round quicker, but overlook more
_PROMISING_ROUNDS = 2
_MAX_WORK, _MIN_ROUNDS = 20_000_000_000, 5  # costs times steps: under half a minute
_MAX_TRIES, _ROUNDING_WORK = 60, 600_000_000  # of rounding; the latter in costs, about five seconds
MIN_OPENING = 1e-3
"""A candidate that was opened less than this has not been chosen for a long time."""


@dataclass(frozen=True, eq=False)
class Bound:
    value: float
    """L(u), not rounded."""
    u: Floats
    rho: Floats
    centers: Ints
    """The best rows met on the way, never worse than the ones given."""
    opened: Floats = field(default_factory=lambda: np.empty(0))
    """For each row, the share of the recent steps that chose it."""


def lagrangian_value(demand: Demand, u: Floats, min_total_rho: float) -> float:
    """L(u), given the least that ρ adds up to over any allowed centers.

    Its two parts can dwarf their difference, so an allowance for their rounding is taken off.
    """
    trimmed_sum = demand.cost(u)
    allowance = rounding_allowance(trimmed_sum - min_total_rho, len(u))
    return float(trimmed_sum + min_total_rho - allowance)


def round_up_bound(table: CostTable, value: float) -> float:
    """The bound raised to a whole number where every answer costs one."""
    return round_up(value) if table.is_integral else value


def proves_optimal(table: CostTable, value: float, cost: float) -> bool:
    """Whether a bound of `value` proves that `cost` is the optimum."""
    return cost <= round_up_bound(table, value) * (1 + PROOF_TOLERANCE)


def lower_bound(
    table: CostTable, centers: Ints, steps: int = _MAX_STEPS, tolerance: float = _TARGET_GAP
) -> Bound:
    """Raise L(u) by subgradient steps until it is within `tolerance` of the best cost.

    The sites that the bound selects are good starts, so swap search is restarted from them.
    """
    table = replace(table, k=table.rank)  # spares the oracle a search for sites that cannot fit
    cost = table.cost(centers)
    u = table.demand.capped(table.client_costs(centers))
    latest = _bound_at(table, u, centers)
    best = latest if latest.value > 0 else _bound_at(table, np.zeros(len(u)), centers)
    best_value, direction, step_scale = latest.value, np.zeros(len(u)), 1.0
    last_useful, opened = np.full(len(table.sites), -np.inf), np.zeros(len(table.sites))
    steps = min(steps, max(_MAX_WORK // table.costs.size, _MIN_ROUNDS * _STEPS_PER_ROUND))
    for step in range(0, steps, _STEPS_PER_ROUND):
        if round_up_bound(table, best.value) >= cost * (1 - tolerance):
            break
        if step_scale < _MIN_STEP_SCALE or table.is_out_of_time:
            break
        report(_STAGE, step / steps)
        # Steps look only at sites that were cheap of late. The result is priced on all of them.
        last_useful[_promising_rows(table, latest.rho, centers)] = step
        rows = np.flatnonzero(last_useful >= step - _PROMISING_ROUNDS * _STEPS_PER_ROUND)
        subtable = table if len(rows) == len(table.sites) else table.restricted(rows)
        round_u, chosen, shares = _ascend(subtable, u, direction, step_scale, cost, step / steps)
        opened *= 1 - _AVERAGING_WEIGHT
        opened[rows] += _AVERAGING_WEIGHT * shares
        latest = _bound_at(table, round_u, centers)
        step_scale = step_scale if latest.value > best_value else step_scale / 2
        best_value = max(best_value, latest.value)
        best = latest if latest.value > best.value else best
        found = rows[swap_search(subtable, chosen, _STAGE)]
        if table.cost(found) < cost * IMPROVEMENT:
            centers = swap_search(table, found, _STAGE)
            cost = table.cost(centers)
    return replace(best, centers=centers, opened=opened)


def improve_and_bound(table: CostTable, centers: Ints, rng: np.random.Generator) -> Bound:
    """The lower bound, and where it leaves a gap, restarts among the sites that it opened."""
    bound = lower_bound(table, swap_search(table, table.completed(centers)))
    cost = table.cost(bound.centers)
    if proves_optimal(table, bound.value, cost) or table.is_out_of_time:
        return bound
    rows = np.union1d(np.flatnonzero(bound.opened > MIN_OPENING), bound.centers)
    subtable = table.restricted(rows)

    def search(drawn: Ints, _best: Ints) -> tuple[float, Ints]:
        found = swap_search(subtable, subtable.take_allowed(drawn), "Looking for better centers")
        return subtable.cost(found), found

    _, found = randomized_rounding(
        np.arange(len(rows)),
        np.maximum(bound.opened[rows], MIN_OPENING),
        search,
        (cost, np.searchsorted(rows, bound.centers)),
        min(_MAX_TRIES, _ROUNDING_WORK // subtable.costs.size),
        round_up_bound(table, bound.value),
        rng,
    )
    if subtable.cost(found) >= cost * IMPROVEMENT:
        return bound
    return replace(bound, centers=swap_search(table, rows[found]))


def randomized_rounding(
    candidates: CenterKind,
    opened: Floats,
    search: Callable[[CenterKind, CenterKind], tuple[float, CenterKind]],
    best: tuple[float, CenterKind],
    tries: int,
    goal: float,
    rng: np.random.Generator,
) -> tuple[float, CenterKind]:
    """Improve on the `best` cost and centers by restarts, until they meet `goal`.

    The fractions of centers that a bound opens show where an optimum lies. Each try gives `search`
    the candidates in an order drawn by how far they were `opened`, and the best centers so far.
    """
    for _ in range(tries):
        if best[0] <= goal or seconds_left() <= 0:
            break
        found = search(candidates[np.argsort(rng.exponential(size=len(opened)) / opened)], best[1])
        best = found if found[0] < best[0] * IMPROVEMENT else best
    return best


def opening_penalties(table: CostTable, bound: Bound) -> Floats:
    """For each row, how far above L(u) every answer that opens it must be."""
    return np.maximum(bound.rho - bound.rho[table.cheapest(bound.rho)].max(), 0)


def _bound_at(table: CostTable, u: Floats, centers: Ints) -> Bound:
    rho = reduced_costs(table.costs, table.demand.weights, u)
    value = lagrangian_value(table.demand, u, rho[table.cheapest(rho)].sum())
    return Bound(value, u.copy(), rho, centers)


def _promising_rows(table: CostTable, rho: Floats, centers: Ints) -> Ints:
    """The rows that the next steps may select: all of them, unless the table is large."""
    if table.costs.size < _LARGE_TABLE:
        return np.arange(len(rho))
    order = np.argsort(rho)
    return np.concatenate(
        [
            order[: max(int(_PROMISING_SHARE * len(rho)), _PROMISING_PER_CENTER * table.k)],
            table.take_allowed(order),
            centers,
        ]
    )


def _ascend(
    table: CostTable, u: Floats, direction: Floats, step_scale: float, cost: float, progress: float
) -> tuple[Floats, Ints, Floats]:
    """One round of steps, which change `u` and `direction`.

    Returns the best u, its rows, and for each row the share of the steps that chose it.
    """
    demand, weights = table.demand, table.demand.weights
    client_scales = u * (weights.sum() / cost) + 1  # far clients need longer steps
    ceilings, shares = np.full(len(u), np.inf), np.zeros(len(table.sites))
    trimmed, best_value = demand.cost(u), -np.inf
    for _ in range(_STEPS_PER_ROUND):
        if table.costs.size >= _LARGE_TABLE or table.matroid:
            report(_STAGE, progress)
        rho = reduced_costs(table.costs, weights, u)
        chosen = table.cheapest(rho)
        shares[chosen] += 1 / _STEPS_PER_ROUND
        value = trimmed + rho[chosen].sum()
        if value > best_value:
            best_value, best_point = value, (u.copy(), chosen)
        if value >= cost or table.is_out_of_time:
            break
        add_subgradient(
            coverage(table.costs, chosen, u), weights, demand.colors, demand.budgets, u, direction
        )
        gain = step_scale * (cost - value)  # Polyak's rule: aim at the best known cost
        trimmed = step_multipliers(
            weights, demand.colors, demand.budgets, u, direction, client_scales, gain, ceilings
        )
    return *best_point, shares
