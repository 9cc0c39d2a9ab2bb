"""A lower bound on the optimum by Lagrangian relaxation, maximized by subgradient ascent.

The integer program (integer_program.py) requires each client to be served or left out. Relax that
constraint with a multiplier u[i] ≥ 0 per unit of client i's weight w[i]. With c[j, i] the cost of
serving client i from site j, the *reduced cost* of site j and the Lagrangian bound are

    ρ[j] = Σ w[i] · min(0, c[j, i] − u[i])
    L(u) = (the trimmed sum of w·u) + (the smallest sum of ρ over an allowed set of sites)

The trimmed sum leaves out the largest multipliers, up to each color's outlier budget. For every u,
L(u) is at most the cost of any solution. No triangle inequality is needed. (A site is a place where
a center may stand, and a color is a group of clients with an outlier budget of its own.)

This module works on a full `CostTable`. It takes starting centers and returns a `Bound`. The share
of the steps that open each site approximates a solution of the linear relaxation, from which
randomized rounding looks for better centers.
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
_STEPS_PER_ROUND = 40
"""Subgradient steps between evaluations on all sites. A round without gain halves the step size."""
_MAX_STEPS = 2000
"""A safety limit, because the gap or the step size usually ends the ascent sooner."""
_TARGET_GAP = PROOF_TOLERANCE / 2
"""Half of the gap that counts as optimal, so that rounding error cannot undo a finished proof."""
_MIN_STEP_SCALE = 1e-3
"""The ascent ends at this share of the first step size. Ten halvings leave nothing to gain."""
_AVERAGING_WEIGHT = 0.2
"""The latest round's weight in the moving average of how often each site was opened."""
_LARGE_TABLE = 1_000_000
"""In costs. On a smaller table, a step over all sites takes under a millisecond."""
_PROMISING_SHARE, _PROMISING_PER_CENTER = 0.1, 4
"""On a large table, steps use this share of the sites, or this many per center if that is more.
Fewer sites make a round quicker, but overlook more good ones."""
_PROMISING_ROUNDS = 2
"""A site stays in use for this many more rounds, so that the steps do not forget it at once."""
_MAX_WORK, _MIN_ROUNDS = 20_000_000_000, 5
"""A limit on costs times steps (under half a minute), but never to fewer rounds than these."""
_MAX_TRIES, _ROUNDING_WORK = 60, 600_000_000
"""Limits on randomized rounding: in tries, and in costs times tries (about five seconds)."""
MIN_OPENING = 1e-3
"""A candidate whose average opening is smaller has not been chosen for many steps."""


@dataclass(frozen=True, eq=False)
class Bound:
    """A Lagrangian bound, with the multipliers that prove it."""

    value: float
    """L(u), before any rounding up to a whole number."""
    u: Floats
    """The multiplier of each client."""
    rho: Floats
    """The reduced cost of each row at `u`."""
    centers: Ints
    """The best rows found during the ascent. They never cost more than the starting ones."""
    opened: Floats = field(default_factory=lambda: np.empty(0))
    """The fractional solution: for each row, an unnormalized moving average of its openings."""


def lagrangian_value(demand: Demand, u: Floats, min_total_rho: float) -> float:
    """Return L(u), given the smallest sum of reduced costs over any allowed set of centers.

    Its two terms can be far larger than their sum, so an allowance for their rounding error is
    subtracted.
    """
    trimmed_sum = demand.cost(u)
    allowance = rounding_allowance(trimmed_sum - min_total_rho, len(u))
    return float(trimmed_sum + min_total_rho - allowance)


def round_up_bound(table: CostTable, value: float) -> float:
    """Round a lower bound up to a whole number, if every solution costs a whole number."""
    return round_up(value) if table.is_integral else value


def proves_optimal(table: CostTable, value: float, cost: float) -> bool:
    """Return whether a lower bound of `value` proves that `cost` is the optimum."""
    return cost <= round_up_bound(table, value) * (1 + PROOF_TOLERANCE)


def lower_bound(
    table: CostTable, centers: Ints, steps: int = _MAX_STEPS, tolerance: float = _TARGET_GAP
) -> Bound:
    """Maximize L(u) by at most `steps` subgradient steps, starting from the costs of `centers`.

    It stops once the bound is within the fraction `tolerance` of the best known cost, or the step
    size has shrunk to nothing. After each round, local search restarts from the sites that the
    relaxation opened, which are often better than the given centers (a Lagrangian heuristic).
    """
    # With k at the matroid's rank, the greedy algorithm stops as soon as no more sites can fit.
    table = replace(table, k=table.rank)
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
        # The steps use only sites with a low reduced cost in recent rounds. Their result is then
        # evaluated on all sites, which makes it a valid bound.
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
    """Improve `centers` by local search, and compute the lower bound.

    If an optimality gap remains, randomized rounding looks for better centers among the sites that
    the relaxation opened.
    """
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
    """Round a fractional solution at random up to `tries` times, and return the best result.

    `opened` is the fraction of a center at each of `candidates`. Each try orders the candidates by
    sampling without replacement in proportion to it. `search(order, best_centers)` turns that order
    into a cost and centers. `best` is the pair to beat, and a cost of at most `goal` ends the
    tries.
    """
    for _ in range(tries):
        if best[0] <= goal or seconds_left() <= 0:
            break
        found = search(candidates[np.argsort(rng.exponential(size=len(opened)) / opened)], best[1])
        best = found if found[0] < best[0] * IMPROVEMENT else best
    return best


def opening_penalties(table: CostTable, bound: Bound) -> Floats:
    """Return, for each row, how far above L(u) the cost of any solution that opens it must be.

    That is its reduced cost less the largest one among the rows that the relaxation opens.
    """
    return np.maximum(bound.rho - bound.rho[table.cheapest(bound.rho)].max(), 0)


def _bound_at(table: CostTable, u: Floats, centers: Ints) -> Bound:
    """Evaluate L(u) and the reduced costs on all the rows."""
    rho = reduced_costs(table.costs, table.demand.weights, u)
    value = lagrangian_value(table.demand, u, rho[table.cheapest(rho)].sum())
    return Bound(value, u.copy(), rho, centers)


def _promising_rows(table: CostTable, rho: Floats, centers: Ints) -> Ints:
    """Return the rows for the next steps: on a large table, mostly those of lowest reduced cost."""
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
    """Take one round of subgradient steps, which update `u` and `direction` in place.

    `cost` is the best known cost. Returns the best multipliers of the round, the rows that they
    open, and for each row the share of the steps that opened it.
    """
    demand, weights = table.demand, table.demand.weights
    client_scales = u * (weights.sum() / cost) + 1  # expensive clients need longer steps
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
        gain = step_scale * (cost - value)  # Polyak's step size aims at the best known cost
        trimmed = step_multipliers(
            weights, demand.colors, demand.budgets, u, direction, client_scales, gain, ceilings
        )
    return *best_point, shares
