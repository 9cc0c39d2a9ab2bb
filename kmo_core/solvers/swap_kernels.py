"""Compiled loops that evaluate and apply swaps, for single-swap local search as in FasterPAM.

Costs are finite, with a row per site and a column per client. A *slot* is an index into the array
of centers. `nearest_costs[0]` and `nearest_costs[1]` hold each client's cost at its nearest and
second nearest center, and `slots[0]` and `slots[1]` hold the slots of those centers. With one
center, the second cost is inf.
"""

import numpy as np

from kmo_core.cost import trimmed_cost
from kmo_core.support.arrays import Bools, Floats, Ints
from kmo_core.support.compiled import kernel
from kmo_core.support.numerics import IMPROVEMENT, ROUNDING

_FEW_CENTERS = 6
"""Up to this k, a vectorized pass per center is quicker than one pass that branches per client."""


@kernel
def update_two_nearest(
    costs: Floats, centers: Ints, changed: int, nearest_costs: Floats, slots: Ints
) -> None:
    """Update `nearest_costs` and `slots` after a swap in slot `changed`. -1 recomputes them all."""
    for i in range(costs.shape[1]):
        first, last = changed, changed + 1
        if changed < 0 or slots[0, i] == changed or slots[1, i] == changed:
            nearest_costs[0, i] = nearest_costs[1, i] = np.inf
            slots[0, i] = slots[1, i] = 0
            first, last = 0, len(centers)
        for slot in range(first, last):
            cost = costs[centers[slot], i]
            if cost < nearest_costs[0, i]:
                nearest_costs[1, i], slots[1, i] = nearest_costs[0, i], slots[0, i]
                nearest_costs[0, i], slots[0, i] = cost, slot
            elif cost < nearest_costs[1, i]:
                nearest_costs[1, i], slots[1, i] = cost, slot


@kernel
def find_swap(
    costs: Floats,
    weights: Floats,
    colors: Ints,
    budgets: Floats,
    nearest_costs: Floats,
    slots: Ints,
    start: int,
    count: int,
    kinds: Ints,
    banned: Bools,
) -> tuple[int, int]:
    """Find the first of `count` sites, from `start` on, with a swap that lowers the trimmed cost.

    Returns how many sites were passed over and the slot to swap, or (count, -1) if there is no such
    site. The sites wrap around, and a site skips the slots in `banned[kinds[site]]`.

    As in FasterPAM, one pass over the clients evaluates a site against all k centers. The change in
    cost is split into the loss from removing each center, the gain from adding the site, and a
    correction for the removed center's clients. Costs are capped at the current outlier threshold,
    which can only underestimate the new cost. So only the few swaps that look good need the exact
    trimmed cost.
    """
    n, k = costs.shape[1], banned.shape[1]
    scratch, caps = np.empty((2, n)), np.empty(len(budgets))
    current = trimmed_cost(nearest_costs[0], weights, colors, budgets, scratch, caps)
    nearest, second, trial = np.empty(n), np.empty(n), np.empty(n)
    removal_loss, change = np.zeros(k), np.empty(k)
    for i in range(n):
        nearest[i] = min(nearest_costs[0, i], caps[colors[i]])
        second[i] = min(nearest_costs[1, i], caps[colors[i]])
        if k > 1:
            removal_loss[slots[0, i]] += weights[i] * (second[i] - nearest[i])

    # With a distant second center, the removal loss is far larger than the net change, and its
    # rounding error could hide a gain. So the loss is rounded down, and the exact cost decides.
    for slot in range(k):
        removal_loss[slot] *= 1 - ROUNDING

    # `costs_without[slot]` is each client's cost once that center is removed. With few centers, it
    # shows quickly that most sites cannot make up for any removal.
    costs_without, capped_total = np.empty((k if 1 < k <= _FEW_CENTERS else 0, n)), 0.0
    for i in range(n):
        capped_total += weights[i] * nearest[i]
        for slot in range(len(costs_without)):
            costs_without[slot, i] = second[i] if slots[0, i] == slot else nearest[i]

    for passed in range(count):
        site = (start + passed) % len(costs)
        row, banned_slots = costs[site], banned[kinds[site]]
        cannot_improve = len(costs_without) > 0
        for slot in range(len(costs_without)):
            total = 0.0
            for i in range(n):
                total += weights[i] * min(row[i], costs_without[slot, i])
            cannot_improve &= total * IMPROVEMENT > capped_total
        if cannot_improve:
            continue
        addition_change = 0.0
        for slot in range(k):
            change[slot] = np.inf if banned_slots[slot] else removal_loss[slot]
        if k == 1:
            for i in range(n):
                addition_change += weights[i] * (min(row[i], second[i]) - nearest[i])
        else:
            for i in range(n):
                if row[i] < second[i]:
                    addition_change += weights[i] * min(row[i] - nearest[i], 0.0)
                    change[slots[0, i]] += weights[i] * (max(row[i], nearest[i]) - second[i])
        while True:
            slot = 0
            for other in range(k):
                if change[other] < change[slot] - current * ROUNDING:  # ties go to the first
                    slot = other
            if not current + addition_change + change[slot] < current * IMPROVEMENT:
                break
            for i in range(n):
                trial[i] = min(
                    row[i], nearest_costs[1, i] if slots[0, i] == slot else nearest_costs[0, i]
                )
            if trimmed_cost(trial, weights, colors, budgets, scratch, caps) < current * IMPROVEMENT:
                return passed, slot
            change[slot] = np.inf
    return count, -1


@kernel
def add_centers(rows: Floats, first: int, nearest_costs: Floats, slots: Ints) -> None:
    """Update `nearest_costs` and `slots` for new centers with costs `rows`, from slot `first`."""
    for row_index in range(len(rows)):
        for i in range(rows.shape[1]):
            cost = rows[row_index, i]
            if cost < nearest_costs[1, i]:
                if cost < nearest_costs[0, i]:
                    nearest_costs[1, i], slots[1, i] = nearest_costs[0, i], slots[0, i]
                    nearest_costs[0, i], slots[0, i] = cost, first + row_index
                else:
                    nearest_costs[1, i], slots[1, i] = cost, first + row_index


@kernel
def replace_center(
    row: Floats, slot: int, nearest_costs: Floats, slots: Ints, stale: Bools
) -> None:
    """Put the center with costs `row` in `slot`, without looking at the other centers' costs.

    A client that loses one of its two nearest centers may now have a second cost that is too high,
    because its third nearest is unknown. It is marked in `stale`, for the caller to reassign.
    """
    for i in range(len(row)):
        if slots[0, i] == slot:
            stale[i] |= row[i] > nearest_costs[1, i]
            nearest_costs[0, i], slots[0, i], nearest_costs[1, i] = (
                nearest_costs[1, i],
                slots[1, i],
                np.inf,
            )
        elif slots[1, i] == slot:
            stale[i] |= row[i] > nearest_costs[1, i]
            nearest_costs[1, i] = np.inf
        if row[i] < nearest_costs[0, i]:
            nearest_costs[1, i], slots[1, i] = nearest_costs[0, i], slots[0, i]
            nearest_costs[0, i], slots[0, i] = row[i], slot
        elif row[i] < nearest_costs[1, i]:
            nearest_costs[1, i], slots[1, i] = row[i], slot
