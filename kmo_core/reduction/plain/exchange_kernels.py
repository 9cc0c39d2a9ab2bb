"""Leader guessing under a matroid: local search for a submodular function under two matroids.

The search is that of Lee, Sviridenko and Vondrák. One matroid is the problem's, and the other
allows one candidate per leader. The arrays are those of `leader_kernels.py`, and three more:

- A `choice` holds a row of `costs` per leader, or −1 for a leader with no site.
- `digits` numbers each row's kind (see `Matroid.kinds`), from 1.
- `allowed` says which choices are independent. Its index has a digit per leader, which is that of
  the leader's row, or 0 for no site.
"""

import numpy as np

from kmo_core.support.arrays import Bools, Floats, Ints
from kmo_core.support.compiled import kernel
from kmo_core.support.numerics import IMPROVEMENT

SEARCHED, ENUMERATED, IMPOSSIBLE = range(3)
"""How a guess ended: solved by local search, solved by trying all choices, or with none allowed."""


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
    """Choose an independent set with a real site for every leader of `guess`.

    Returns the choice, its cost, and how it was found. The ratio needs every leader to have a real
    site, so if local search leaves one without, all choices are tried instead.
    """
    ceiling = np.full(len(weights), np.inf)
    for option in guess:
        for v in range(len(weights)):
            ceiling[v] = min(ceiling[v], fictitious[option, v])
    base = digits.max() + 1
    choice = local_optimum(
        costs, weights, members, starts, ceiling, digits, allowed, most_added, guess
    )
    # Give each leader without a site any that fits. Even one that saves nothing is as near as the
    # fictitious site, and so replaces it.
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
    """Starting from no sites, add up to p and drop up to 2p for as long as that lowers the cost.

    p is `most_added`, and `ceiling` is each client's cost at its nearest fictitious site.
    """
    k, base = len(guess), digits.max() + 1
    slots = np.array([s for s in range(k) for _ in range(starts[guess[s]], starts[guess[s] + 1])])
    rows = np.array([row for o in guess for row in members[starts[o] : starts[o + 1]]])
    choice, trial = np.full(k, -1), np.empty(k, np.intp)
    lowest, has_improved = _cost(costs, weights, ceiling, choice), True
    while has_improved:
        # `added` runs through all ascending lists of p candidates. A repeat adds fewer sites.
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
    """Step ascending `numbers` to the next such list, in colexicographic order and in place.

    This lists combinations with repetition. Returns the last position that changed.
    """
    changed = 0
    while changed < len(numbers) - 1 and numbers[changed] == numbers[changed + 1]:
        numbers[changed] = 0
        changed += 1
    numbers[changed] += 1
    return changed


@kernel
def _is_independent(choice: Ints, digits: Ints, base: int, allowed: Bools) -> bool:
    """Whether the matroid allows `choice`, and no two leaders share a site.

    That is independence in the matroid that has a parallel copy of each site for each leader.
    """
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
