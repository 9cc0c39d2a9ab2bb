"""One guess of leaders under a matroid. The arrays are those of `leader_kernels`.

A *choice* holds a row per leader, or −1. `allowed` says which choices are independent: each leader
is a digit of its index, which is 0 for no site and otherwise the `digits` of the row.
"""

import numpy as np

from kmo_core.support.arrays import Bools, Floats, Ints
from kmo_core.support.compiled import kernel
from kmo_core.support.numerics import IMPROVEMENT

SEARCHED, ENUMERATED, IMPOSSIBLE = range(3)


@kernel
def choose_independent(
    costs: Floats,
    weights: Floats,
    members: Ints,
    starts: Ints,
    fictitious: Floats,
    digits: Ints,
    allowed: Bools,
    most_added: int,
    guess: Ints,
) -> tuple[Ints, float, int]:
    """A real site for every leader, its cost, and how it was found."""
    ceiling = np.full(len(weights), np.inf)
    for option in guess:
        for v in range(len(weights)):
            ceiling[v] = min(ceiling[v], fictitious[option, v])
    base = digits.max() + 1
    choice = local_optimum(
        costs, weights, members, starts, ceiling, digits, allowed, most_added, guess
    )
    # A site that saves nothing more still makes its leader's fictitious site needless.
    for slot, option in enumerate(guess):
        for row in members[starts[option] : starts[option + 1]]:
            if choice[slot] < 0:
                choice[slot] = row
                if not _is_independent(choice, digits, base, allowed):
                    choice[slot] = -1
    ceiling[:] = np.inf
    if choice.min() >= 0:
        return choice, _cost(costs, weights, ceiling, choice), SEARCHED

    lowest, trial, at = np.inf, choice.copy(), np.zeros(len(guess), np.intp)
    while True:
        for slot, option in enumerate(guess):
            trial[slot] = members[starts[option] + at[slot]]
        if _is_independent(trial, digits, base, allowed):
            cost = _cost(costs, weights, ceiling, trial)
            if cost < lowest:
                lowest, choice = cost, trial.copy()
        for slot, option in enumerate(guess):
            at[slot] = (at[slot] + 1) % (starts[option + 1] - starts[option])
            if at[slot]:
                break
        if not at.any():
            return choice, lowest, ENUMERATED if lowest < np.inf else IMPOSSIBLE


@kernel
def local_optimum(
    costs: Floats,
    weights: Floats,
    members: Ints,
    starts: Ints,
    ceiling: Floats,
    digits: Ints,
    allowed: Bools,
    most_added: int,
    guess: Ints,
) -> Ints:
    """From no sites, add up to p and drop up to 2p for as long as that lowers the cost."""
    k, base = len(guess), digits.max() + 1
    slots = np.array([s for s in range(k) for _ in range(starts[guess[s]], starts[guess[s] + 1])])
    rows = np.array([row for o in guess for row in members[starts[o] : starts[o + 1]]])
    choice, trial = np.full(k, -1), np.empty(k, np.intp)
    lowest, has_improved = _cost(costs, weights, ceiling, choice), True
    while has_improved:
        # Ascending picks among all candidates. With repeats they also stand for fewer sites.
        has_improved, added = False, np.zeros(most_added, np.intp)
        while added[-1] < len(rows):
            for dropped in range(1 << k):  # a bit per leader
                for slot in range(k):
                    trial[slot] = -1 if dropped >> slot & 1 else choice[slot]
                for at in added:
                    trial[slots[at]] = rows[at]
                gone = 0
                for slot in range(k):
                    gone += choice[slot] >= 0 and trial[slot] != choice[slot]
                if gone <= 2 * most_added and _is_independent(trial, digits, base, allowed):
                    cost = _cost(costs, weights, ceiling, trial)
                    if cost < lowest * IMPROVEMENT:
                        lowest, choice, has_improved = cost, trial.copy(), True
            advance_ascending(added)
    return choice


@kernel
def advance_ascending(numbers: Ints) -> int:
    """Turn ascending `numbers` into the next such list. Returns the last position that changed."""
    changed = 0
    while changed < len(numbers) - 1 and numbers[changed] == numbers[changed + 1]:
        numbers[changed] = 0
        changed += 1
    numbers[changed] += 1
    return changed


@kernel
def _is_independent(choice: Ints, digits: Ints, base: int, allowed: Bools) -> bool:
    """No two leaders share a site, as in the matroid that has a copy of each site per leader."""
    index = 0
    for slot, row in enumerate(choice):
        for earlier in range(slot):
            if row >= 0 and choice[earlier] == row:
                return False
        index = index * base + (digits[row] if row >= 0 else 0)
    return allowed[index]


@kernel
def _cost(costs: Floats, weights: Floats, ceiling: Floats, choice: Ints) -> float:
    total = 0.0
    for v in range(len(weights)):
        cost = ceiling[v]
        for row in choice:
            if row >= 0:
                cost = min(cost, costs[row, v])
        total += weights[v] * cost
    return total
