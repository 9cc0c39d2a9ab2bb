"""The optimum: the lower bound removes what it can, and an integer program settles the rest."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from kmo_core.matroids import Limit
from kmo_core.proofs.integer_program import solve_program
from kmo_core.proofs.lagrangian import (
    Bound,
    improve_and_bound,
    opening_penalties,
    proves_optimal,
    round_up_bound,
)
from kmo_core.solvers.swap import swap_search
from kmo_core.solvers.table import CostTable
from kmo_core.support.arrays import Ints
from kmo_core.support.numerics import HIGHS_TOLERANCE, PROOF_TOLERANCE
from kmo_core.support.progress import seconds_left

PAIR_LIMIT = 300_000
"""The most site-client pairs that are handed to HiGHS. More would take gigabytes."""
_RESCALING_RATIO = 0.01  # an answer this much cheaper would lose two of HiGHS's seven digits


@dataclass(frozen=True, eq=False)
class Exact:
    centers: Ints
    bound: float
    """What was proven. It meets the cost of `centers` unless `stopped_by` says why not."""
    certified: Bound
    """The lower bound that came first, which may prove less than `bound`."""
    used_program: bool
    stopped_by: str | None = None


def solve_exactly(table: CostTable, start: Ints) -> Exact:
    """Improve on the rows `start` until they are proven optimal or the time is up."""
    bound = improve_and_bound(table, start, np.random.default_rng(0))
    centers, cost = bound.centers, table.cost(bound.centers)
    proven, limits = round_up_bound(table, bound.value), _quotas(table)
    used_program, stopped_by = False, None
    while not proves_optimal(table, proven, cost):
        if seconds_left() <= 0:
            stopped_by = "its time limit was reached"
            break
        pairs = _unfixed_pairs(table, bound, cost)
        if len(pairs[0]) > PAIR_LIMIT:
            stopped_by = f"the integer program would need more than {PAIR_LIMIT:,} assignments"
            break
        if len(pairs[0]) == 0:
            proven = cost
            break
        scale = min(cost, table.max_finite_cost)
        outcome = solve_program(table, pairs, limits, scale)
        used_program, cuts, to_beat = True, [], cost
        if outcome.centers is not None:
            cuts = list(_rank_cuts(table, outcome.centers))
            found = swap_search(table, table.completed(outcome.centers))
            if table.cost(found) < cost:
                centers, cost = found, table.cost(found)
        if cost < _RESCALING_RATIO * scale:
            continue  # HiGHS's tolerances were set for a far dearer answer
        # The program holds only the answers that could beat the one known before it.
        reached = min(outcome.bound, to_beat)
        if cost < reached <= cost + HIGHS_TOLERANCE * scale:
            reached = cost
        proven = max(proven, round_up_bound(table, reached))
        limits += cuts
        if not cuts and seconds_left() > 0 and not proves_optimal(table, proven, cost):
            stopped_by = outcome.failure or "HiGHS reached the limit of its precision"
            break
    return Exact(centers, proven, bound, used_program, stopped_by)


def _unfixed_pairs(table: CostTable, bound: Bound, cost: float) -> tuple[Ints, ...]:
    """The (rows, columns) along which an answer cheaper than `cost` could serve a client.

    Every answer costs L(u) plus penalties: for opening a site with a high ρ, for serving a
    client at more than its u, and for leaving out one whose u is below its color's cap.
    """
    demand, u = table.demand, bound.u
    weights, budgets = demand.weights, demand.budgets[demand.colors]
    slack = cost * (1 + PROOF_TOLERANCE) - bound.value - table.is_integral
    opening = opening_penalties(table, bound)
    # A served client keeps between `min_kept` and all of its weight; the penalty is linear between.
    min_kept = np.minimum(np.maximum(weights - budgets, demand.unit or 0), weights)
    leaving = (weights - min_kept) * np.where(budgets > 0, demand.trim(u)[1][demand.colors] - u, 0)
    rows = np.flatnonzero(opening <= slack)
    is_unfixed = np.empty((len(rows), len(u)), dtype=bool)
    for index, row in enumerate(rows):
        excess = np.maximum(table.costs[row] - u, 0)
        serving = np.minimum(weights * excess, min_kept * excess + leaving)
        is_unfixed[index] = (opening[row] + serving <= slack) & (
            table.costs[row] < table.unreachable
        )
    indices, columns = np.nonzero(is_unfixed & (weights > 0))
    return rows[indices], columns


def _quotas(table: CostTable) -> list[Limit]:
    """The limits that are known at the outset: the rank, and a laminar matroid's quotas."""
    known = table.matroid.known_limits(table.sites) if table.matroid else []
    return [(np.arange(len(table.sites)), table.rank), *known]


def _rank_cuts(table: CostTable, chosen: Ints) -> Iterator[Limit]:
    """For each circuit among `chosen`, a limit on all the rows that the circuit spans."""
    basis = table.take_allowed(chosen).tolist()
    for extra in np.setdiff1d(chosen, basis):
        circuit = [row for row in basis if table.allows({*basis, extra} - {row})]
        spanned = [row for row in range(len(table.sites)) if not table.allows({*circuit, row})]
        yield np.array([*circuit, *spanned]), len(circuit)
