"""The compiled loops of leader guessing: skipping guesses, continuous greedy, and rounding.

`leaders.py` explains the method and its terms. `costs` is finite, with a row per site and a column
per client v. A `guess` is k option numbers in ascending order, one per *slot*. For option o:

- `members[starts[o]:starts[o + 1]]` are its candidates, as rows of `costs`.
- `min_costs[o, v]` is the least that v can cost in a cluster that o describes correctly.
- `fictitious[o, v]` is the cost of v at the option's fictitious site.
"""

import numpy as np

from kmo_core.reduction.plain.exchange_kernels import advance_ascending
from kmo_core.support.arrays import Floats, Ints
from kmo_core.support.compiled import kernel
from kmo_core.support.numerics import IMPROVEMENT

# Rough estimates of work, in costs read. They only set how often progress is reported.
_WORK_PER_GUESS = 10  # for advancing to the next guess, however few the clients are
_TIGHTER_BOUND_WEIGHT = 4  # its loops do more for each client than the first bound's loop does


@kernel
def next_promising(
    costs: Floats,
    weights: Floats,
    members: Ints,
    starts: Ints,
    min_costs: Floats,
    guess: Ints,
    best_cost: float,
    work: int,
) -> tuple[int, bool]:
    """Advance `guess` in place to the first one whose lower bound is below `best_cost`.

    It stops after about `work` operations, so that the caller can report progress. Returns the
    number of guesses that were skipped, and whether a promising one was found.
    """
    k, n = len(guess), len(weights)
    others = np.empty(n)
    passed, changed = 0, 1
    while work > 0 and guess[k - 1] < len(min_costs):
        if changed:
            others[:] = np.inf
            for slot in range(1, k):
                for v in range(n):
                    others[v] = min(others[v], min_costs[guess[slot], v])
        # If this is the right guess, the optimum is at least this bound.
        bound, first = 0.0, guess[0]
        for v in range(n):
            bound += weights[v] * min(others[v], min_costs[first, v])
        if bound < best_cost * IMPROVEMENT:
            if (
                tighter_bound(costs, weights, members, starts, min_costs, guess)
                < best_cost * IMPROVEMENT
            ):
                return passed, True
            work -= _TIGHTER_BOUND_WEIGHT * k * (starts[first + 1] - starts[first] + k) * n
        passed, work, changed = passed + 1, work - n - _WORK_PER_GUESS, advance_ascending(guess)
    return passed, False


@kernel
def tighter_bound(
    costs: Floats, weights: Floats, members: Ints, starts: Ints, min_costs: Floats, guess: Ints
) -> float:
    """A slower and tighter lower bound on the optimum, should `guess` be the right one.

    The first bound lets every client use whichever candidate suits it. Here one leader at a time
    must serve all clients from a single candidate, and the highest of these k bounds is returned.
    """
    bound, others = 0.0, np.empty(len(weights))
    for slot, option in enumerate(guess):
        others[:] = np.inf
        for other in range(len(guess)):
            if other != slot:
                for v in range(len(weights)):
                    others[v] = min(others[v], min_costs[guess[other], v])
        lowest = np.inf
        for row in members[starts[option] : starts[option + 1]]:
            total = 0.0
            for v in range(len(weights)):
                total += weights[v] * min(others[v], max(costs[row, v], min_costs[option, v]))
            lowest = min(lowest, total)
        bound = max(bound, lowest)
    return bound


@kernel
def choose_candidates(
    costs: Floats,
    weights: Floats,
    members: Ints,
    starts: Ints,
    fictitious: Floats,
    steps: int,
    guess: Ints,
) -> tuple[Floats, Ints, float]:
    """Choose one candidate per leader of `guess`, by continuous greedy and rounding.

    Returns the candidates' shares (leader after leader), the chosen rows, and their cost.
    """
    k, n = len(guess), len(weights)
    size = 0
    for option in guess:
        size += starts[option + 1] - starts[option]
    rows, leader = np.empty(size, np.intp), np.empty(size, np.intp)
    size = 0
    for slot in range(k):
        for at in range(starts[guess[slot]], starts[guess[slot] + 1]):
            rows[size], leader[size] = members[at], slot
            size += 1

    # Each client ranks the candidates by cost. `increments` is the weighted rise in cost from each
    # to the next, up to the nearest fictitious site. A client pays an increment if all candidates
    # up to that rank are closed, so expected costs are exact sums and need no sampling.
    ranking, increments = np.empty((n, size), np.intp), np.empty((n, size))
    for v in range(n):
        ceiling = np.inf
        for option in guess:
            ceiling = min(ceiling, fictitious[option, v])
        for new in range(size):
            at = new
            while at and costs[rows[ranking[v, at - 1]], v] > costs[rows[new], v]:
                ranking[v, at] = ranking[v, at - 1]
                at -= 1
            ranking[v, at] = new
        for at in range(size - 1, -1, -1):
            level = min(costs[rows[ranking[v, at]], v], ceiling)
            increments[v, at], ceiling = weights[v] * (ceiling - level), level

    shares = _continuous_greedy(ranking, increments, leader, k, steps)
    choice = _round_shares(ranking, increments, leader, k, shares)
    for slot in range(k):
        choice[slot] = rows[choice[slot]]
    total = 0.0
    for v in range(n):
        cost = np.inf
        for row in choice:
            cost = min(cost, costs[row, v])
        total += weights[v] * cost
    return shares, choice, total


@kernel
def _continuous_greedy(
    ranking: Ints, increments: Floats, leader: Ints, k: int, steps: int
) -> Floats:
    """Maximize the expected saving, and return the share of the steps that took each candidate.

    In each step, every leader in turn opens its most useful candidate with probability 1 / steps. A
    step gains at least 1 / steps of what the best choice would still save after it, so all but (1 +
    1/steps)^−steps of the best saving is won in expectation.
    """
    n, size = ranking.shape
    shares, closed = np.zeros(size), np.ones(size)
    gains, unpaid = np.empty(size), np.empty(size)
    for turn in range(steps * k):
        gains[:] = 0
        for v in range(n):
            all_closed, saving = 1.0, 0.0
            for at in range(size):
                all_closed *= closed[ranking[v, at]]
                unpaid[at] = all_closed * increments[v, at]
            for at in range(size - 1, -1, -1):
                saving += unpaid[at]
                gains[ranking[v, at]] += saving
        best = -1
        for candidate in range(size):
            if leader[candidate] == turn % k and (best < 0 or gains[candidate] > gains[best]):
                best = candidate
        shares[best] += 1 / steps
        closed[best] *= 1 - 1 / steps
    return shares


@kernel
def _round_shares(ranking: Ints, increments: Floats, leader: Ints, k: int, shares: Floats) -> Ints:
    """Round the shares to one candidate per leader, by the method of conditional expectations.

    The result costs no more than drawing each leader's candidate by its shares does on average.
    """
    n, size = ranking.shape
    chance, closed, choice = shares.copy(), np.empty(k), np.empty(k, np.intp)
    for slot in range(k):
        for candidate in range(size):
            if leader[candidate] == slot:
                chance[candidate] = 0
        lowest = np.inf
        for candidate in range(size):
            if leader[candidate] != slot or shares[candidate] == 0:
                continue
            chance[candidate], expected = 1, 0.0
            for v in range(n):
                closed[:] = 1
                for at in range(size):
                    closed[leader[ranking[v, at]]] -= chance[ranking[v, at]]
                    rise = increments[v, at]
                    for other in range(k):
                        rise *= closed[other]
                    expected += rise
            if expected < lowest:
                lowest, choice[slot] = expected, candidate
            chance[candidate] = 0
        chance[choice[slot]] = 1
    return choice
