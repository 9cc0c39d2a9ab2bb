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
from kmo_core.proofs.lagrangian_kernels import add_subgradient, advance, coverage, prices
from kmo_core.solvers.swap import swap_search
from kmo_core.solvers.table import CostTable
from kmo_core.support.arrays import Floats, Ints
from kmo_core.support.numerics import IMPROVEMENT, PROOF_TOLERANCE, round_up, rounding_allowance
from kmo_core.support.progress import report, seconds_left

_STAGE = "Proving a lower bound"
_ROUND = 40  # steps; a round that sets no record halves their length
_SMALLEST_SCALE = 1e-3  # of the first steps' length; ten halvings leave nothing to gain
_MEMORY = 0.2  # the latest round's weight in the average of what was opened
_LARGE = 1_000_000  # costs in a table; below this, a step over all sites takes under a millisecond
_PROMISING_SHARE, _PROMISING_PER_CENTER = 0.1, 4  # fewer make a round quicker, but overlook more
_MAX_WORK, _MIN_ROUNDS = 20_000_000_000, 5  # costs times steps: under half a minute
_MAX_TRIES, _TRYING_WORK = 60, 600_000_000  # of rounding; the latter in costs, about five seconds
OPEN = 1e-3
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


def lagrangian_value(demand: Demand, u: Floats, least_rho: float) -> float:
    """L(u), given the least that ρ adds up to over any allowed centers.

    Its two parts can dwarf their difference, so an allowance for their rounding is taken off.
    """
    paid = demand.cost(u)
    return float(paid + least_rho - rounding_allowance(paid - least_rho, len(u)))


def round_up_bound(table: CostTable, value: float) -> float:
    """The bound raised to a whole number where every answer costs one."""
    return round_up(value) if table.is_integral else value


def is_closed(table: CostTable, value: float, cost: float) -> bool:
    """Whether a bound of `value` proves that `cost` is the optimum."""
    return cost <= round_up_bound(table, value) * (1 + PROOF_TOLERANCE)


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
    last_useful, opened = np.full(len(table.sites), -np.inf), np.zeros(len(table.sites))
    steps = min(steps, max(_MAX_WORK // table.costs.size, _MIN_ROUNDS * _ROUND))
    for step in range(0, steps, _ROUND):
        if round_up_bound(table, best.value) >= cost * (1 - tolerance) or scale < _SMALLEST_SCALE:
            break
        if table.is_out_of_time:
            break
        report(_STAGE, step / steps)
        # Steps look only at sites that were cheap of late. The result is priced on all of them.
        last_useful[_promising(table, latest.rho, centers)] = step
        rows = np.flatnonzero(last_useful >= step - 2 * _ROUND)
        core = table if len(rows) == len(table.sites) else table.restricted(rows)
        peak, chosen, shares = _ascend(core, u, direction, scale, cost, step / steps)
        opened *= 1 - _MEMORY
        opened[rows] += _MEMORY * shares
        latest = _bound_at(table, peak, centers)
        scale = scale if latest.value > record else scale / 2
        record = max(record, latest.value)
        best = latest if latest.value > best.value else best
        found = rows[swap_search(core, chosen, _STAGE)]
        if table.cost(found) < cost * IMPROVEMENT:
            centers = swap_search(table, found, _STAGE)
            cost = table.cost(centers)
    return replace(best, centers=centers, opened=opened)


def improve_and_bound(table: CostTable, centers: Ints, rng: np.random.Generator) -> Bound:
    """The lower bound, and where it leaves a gap, restarts among the sites that it opened."""
    bound = lower_bound(table, swap_search(table, table.completed(centers)))
    cost = table.cost(bound.centers)
    if is_closed(table, bound.value, cost) or table.is_out_of_time:
        return bound
    rows = np.union1d(np.flatnonzero(bound.opened > OPEN), bound.centers)
    few = table.restricted(rows)

    def search(drawn: Ints, _best: Ints) -> tuple[float, Ints]:
        found = swap_search(few, few.take_allowed(drawn), "Looking for better centers")
        return few.cost(found), found

    _, found = randomized_rounding(
        np.arange(len(rows)),
        np.maximum(bound.opened[rows], OPEN),
        search,
        (cost, np.searchsorted(rows, bound.centers)),
        min(_MAX_TRIES, _TRYING_WORK // few.costs.size),
        round_up_bound(table, bound.value),
        rng,
    )
    if few.cost(found) >= cost * IMPROVEMENT:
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
    rho = prices(table.costs, table.demand.weights, u)
    value = lagrangian_value(table.demand, u, rho[table.cheapest(rho)].sum())
    return Bound(value, u.copy(), rho, centers)


def _promising(table: CostTable, rho: Floats, centers: Ints) -> Ints:
    """The rows that the next steps may select: all of them, unless the table is large."""
    if table.costs.size < _LARGE:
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
    table: CostTable, u: Floats, direction: Floats, scale: float, cost: float, done: float
) -> tuple[Floats, Ints, Floats]:
    """One round of steps, which change `u` and `direction`.

    Returns the best u, its rows, and for each row the share of the steps that chose it.
    """
    demand, weights = table.demand, table.demand.weights
    step_scales = u * (weights.sum() / cost) + 1  # far clients need longer steps
    ceilings, shares = np.full(len(u), np.inf), np.zeros(len(table.sites))
    trimmed, record = demand.cost(u), -np.inf
    for _ in range(_ROUND):
        if table.costs.size >= _LARGE or table.matroid:
            report(_STAGE, done)
        rho = prices(table.costs, weights, u)
        chosen = table.cheapest(rho)
        shares[chosen] += 1 / _ROUND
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
    return *peak, shares
