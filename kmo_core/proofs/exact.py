"""The exact method: Lagrangian reduced-cost fixing, followed by a mixed-integer program.

The Lagrangian bound often proves the best known centers optimal by itself. Otherwise, its reduced
costs rule out the assignments that no cheaper solution can use, and HiGHS solves the program over
the rest (integer_program.py). A general matroid is enforced by cutting planes: whenever the
program's centers are dependent, violated rank inequalities are added and it is solved again.
"""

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
_RESCALING_RATIO = 0.01
"""If the best cost falls below this share of the program's scale, two of HiGHS's seven digits are
lost, so the program is rescaled and solved again."""


@dataclass(frozen=True, eq=False)
class Exact:
    """The best rows that the exact method found, and what it proved about them."""

    centers: Ints
    bound: float
    """The proven lower bound. It meets the cost of `centers`, unless `stopped_by` says why not."""
    certified: Bound
    """The Lagrangian bound, which has a certificate but may be lower than `bound`."""
    used_program: bool
    """Whether the integer program was needed."""
    stopped_by: str | None = None
    """Why the method ended before proving optimality, as a clause to follow "because"."""


def solve_exactly(table: CostTable, start: Ints) -> Exact:
    """Improve on the rows `start` until they are proven optimal, or a limit is reached."""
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
            continue  # HiGHS's tolerances were set for a far more expensive solution
        # The program contains only the solutions that could beat `to_beat`, so it proves no more
        # than that.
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
    """Apply reduced-cost fixing, and return the site-client pairs that remain, as (rows, columns).

    Any solution costs at least L(u) plus nonnegative penalties: for opening a site with a high
    reduced cost, for serving a client at more than its multiplier, and for leaving out a client
    whose multiplier is below its color's outlier threshold. A pair whose penalties exceed the gap
    is in no solution cheaper than `cost`, so its variable is fixed at 0.
    """
    demand, u = table.demand, bound.u
    weights, budgets = demand.weights, demand.budgets[demand.colors]
    # With whole costs, a better solution costs at least 1 less.
    slack = cost * (1 + PROOF_TOLERANCE) - bound.value - table.is_integral
    opening = opening_penalties(table, bound)
    # A served client keeps between `min_kept` and all of its weight. Its penalty is linear in the
    # kept weight, so the minimum is at one of the two ends.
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
    """Return the limits that are known without cuts: the rank, and a laminar matroid's quotas."""
    known = table.matroid.known_limits(table.sites) if table.matroid else []
    return [(np.arange(len(table.sites)), table.rank), *known]


def _rank_cuts(table: CostTable, chosen: Ints) -> Iterator[Limit]:
    """Yield rank inequalities of the matroid that the rows `chosen` violate.

    Each row beyond a basis of `chosen` closes a circuit. Its cut limits all the rows that the
    circuit spans to the circuit's rank.
    """
    basis = table.take_allowed(chosen).tolist()
    for extra in np.setdiff1d(chosen, basis):
        circuit = [row for row in basis if table.allows({*basis, extra} - {row})]
        spanned = [row for row in range(len(table.sites)) if not table.allows({*circuit, row})]
        yield np.array([*circuit, *spanned]), len(circuit)
