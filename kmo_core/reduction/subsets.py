"""The subsets T of a coreset: how many there are, and lazy orders to visit them in.

A subset is *light* if each color's weight in it is within that color's budget. The proof of the
theorem uses only light subsets.
"""

import heapq
from collections import Counter
from collections.abc import Iterator
from fractions import Fraction
from itertools import combinations, count
from math import comb, prod

import numpy as np

from kmo_core.arrays import Floats, Ints
from kmo_core.cost import SLACK, Demand

_COUNTING_WORK = 2_000_000


def count_subsets(demand: Demand) -> int:
    """How many subsets have at most m entries."""
    n, total, term = len(demand.weights), 1, 1
    for size in range(1, min(demand.most_outliers, n) + 1):
        term = term * (n - size + 1) // size
        total += term
    return total


def count_light(demand: Demand) -> int | None:
    """How many subsets are light; None if the weights are too varied to count them."""
    counts = [
        _count_within(demand.weights[demand.colors == color], int(budget))
        for color, budget in enumerate(demand.budgets)
    ]
    return None if None in counts else prod(count for count in counts if count)


def _count_within(weights: Floats, budget: int) -> int | None:
    ways: Counter[Fraction | int] = Counter({0: 1})  # by total weight
    work = 0
    for value, available in zip(
        *np.unique(weights[weights <= budget], return_counts=True), strict=True
    ):
        weight = int(value) if value % 1 == 0 else Fraction(value).limit_denominator(10**9) or value
        most = min(int(available), int(budget // weight))
        work += len(ways) * (most + 1) * (1 if isinstance(weight, int) else 20)
        if work > _COUNTING_WORK:
            return None
        choices = [comb(int(available), taken) for taken in range(most + 1)]
        grown: Counter[Fraction | int] = Counter()
        for total, number in ways.items():
            for taken in range(min(most, int((budget - total) // weight)) + 1):
                grown[total + taken * weight] += number * choices[taken]
        ways = grown
    return sum(ways.values())


def fill(demand: Demand, order: Ints, room: Floats) -> list[int]:
    """Indices into `order` of the entries taken by going through it and keeping each that fits."""
    taken = []
    room = room + demand.budgets * (SLACK - 1)
    weights, colors = demand.weights[order], demand.colors[order]
    lightest = weights.min(initial=np.inf)
    for index in np.flatnonzero(weights <= room[colors]).tolist():
        if weights[index] <= room[colors[index]]:
            taken.append(index)
            room[colors[index]] -= weights[index]
            if room.max() < lightest:
                break
    return taken


def light_subsets(demand: Demand, u: Floats, order: Ints) -> Iterator[tuple[float, Ints]]:
    """Every light subset once, each with a cap on Σ w·u for itself and all that follow it.

    `order` sorts the entries by falling u. The heap holds families "these entries, plus any from
    a position on", capped by a fractional knapsack. A family yields its greedy subset and splits
    into one family per entry of that subset to go without (Lawler's partition). With equal
    weights the caps are exact, so the subsets come strictly by falling Σ w·u.
    """
    weights, colors, u = demand.weights[order], demand.colors[order], u[order]

    def gain_from(start: int, room: Floats) -> float:
        fits = start + np.flatnonzero(weights[start:] <= room[colors[start:]] * SLACK)
        gain = 0.0
        for color in np.flatnonzero(room > 0):
            own = fits[colors[fits] == color]
            before = np.cumsum(weights[own]) - weights[own]
            gain += np.clip(room[color] - before, 0, weights[own]) @ u[own]
        return gain

    tiebreak = count()
    heap = [(-gain_from(0, demand.budgets), next(tiebreak), 0, np.zeros(0, dtype=np.intp))]
    while heap:
        cap, _, start, fixed = heapq.heappop(heap)
        room = demand.budgets - np.bincount(colors[fixed], weights[fixed], len(demand.budgets))
        added = start + np.array(fill(demand, order[start:], room), dtype=np.intp)
        subset = np.concatenate([fixed, added])
        yield -cap, np.sort(order[subset])
        gain = weights[fixed] @ u[fixed]
        for size, entry in enumerate(added, len(fixed)):
            child_cap = min(gain + gain_from(entry + 1, room), -cap)
            heapq.heappush(heap, (-child_cap, next(tiebreak), entry + 1, subset[:size]))
            gain += weights[entry] * u[entry]
            room[colors[entry]] -= weights[entry]


def heavy_subsets(demand: Demand, order: Ints) -> Iterator[Ints]:
    """The subsets of at most m entries that are not light, smallest first."""
    for size in range(1, demand.most_outliers + 1):
        for entries in combinations(order.tolist(), size):
            subset = np.sort(entries)
            weight = np.bincount(demand.colors[subset], demand.weights[subset], len(demand.budgets))
            if (weight > demand.budgets * SLACK).any():
                yield subset
