"""The subsets T of a coreset: lazy orders to visit them in.

A subset is *light* if each color's weight in it is within that color's budget. The proof of the
theorem uses only light subsets.
"""

import heapq
from collections.abc import Iterator
from itertools import combinations, count

import numpy as np

from kmo_core.cost import SLACK, Demand
from kmo_core.support.arrays import Floats, Ints

_Family = tuple[float, int, Ints]  # the cap, the first free position, and the fixed entries


def most_entries(demand: Demand) -> int:
    """The size of the largest subset: m, or more where entries weigh less than 1."""
    return max(min(int(demand.budgets.sum()), len(demand.weights)), demand.most_outliers)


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

    `order` sorts the entries by falling u. A family is "these entries, plus any from a position
    on", capped by a fractional knapsack. It yields its greedy subset and splits into one family per
    entry of that subset to go without (Lawler's partition). With unit weights the caps are exact,
    so the subsets come strictly by falling Σ w·u.
    """
    order = order[demand.weights[order] <= demand.budgets[demand.colors[order]] * SLACK]
    demand, u = demand.take(order, demand.weights[order]), u[order]
    positions, tiebreak = np.arange(len(order)), count()
    # The heap holds only the best family of each split, with an iterator over its siblings.
    heap: list[tuple[float, int, int, Ints, Iterator[_Family]]] = []

    def push(families: Iterator[_Family]) -> None:
        if family := next(families, None):
            heapq.heappush(heap, (-family[0], next(tiebreak), *family[1:], families))

    push(iter([(float(demand.left_out(u) @ u), 0, positions[:0])]))
    while heap:
        negated, _, start, fixed, siblings = heapq.heappop(heap)
        push(siblings)
        used = np.zeros(len(demand.budgets))
        np.add.at(used, demand.colors[fixed], demand.weights[fixed])
        added = positions[start:][fill(demand, positions[start:], demand.budgets - used)]
        subset = np.concatenate([fixed, added])
        yield -negated, np.sort(order[subset])
        if len(added):
            caps = float(demand.weights[fixed] @ u[fixed]) + _caps_without(demand, u, added, used)
            push(_families(np.minimum(caps, -negated), subset))


def _caps_without(demand: Demand, u: Floats, added: Ints, used: Floats) -> Floats:
    """For each of `added`: the gain of those before it, plus a knapsack of the entries after it."""
    caps = np.zeros(len(added))
    for color in np.flatnonzero(demand.budgets > used):
        room = demand.budgets[color] * SLACK - used[color]
        weights = demand.weights * ((demand.colors == color) & (demand.weights <= room))
        through, gained = np.cumsum(weights), np.cumsum(weights * u)
        own = weights[added]
        reach = through[added] + room - (np.cumsum(own) - own)
        caps += np.cumsum(own * u[added]) - own * u[added]
        caps += np.interp(reach, through, gained) - gained[added]
    return caps


def _families(caps: Floats, subset: Ints) -> Iterator[_Family]:
    """The split of a family, by falling cap. Of equals, the one that changes least comes first."""
    fixed = len(subset) - len(caps)
    for index in np.argsort(caps, kind="stable")[::-1]:
        yield float(caps[index]), int(subset[fixed + index]) + 1, subset[: fixed + index]


def heavy_subsets(demand: Demand, order: Ints) -> Iterator[Ints]:
    """The subsets of at most m entries that are not light, smallest first.

    Light subsets are passed over one by one, so ask for these only once those are all visited.
    """
    for size in range(1, most_entries(demand) + 1):
        for entries in combinations(order.tolist(), size):
            subset = np.sort(entries)
            weight = np.bincount(demand.colors[subset], demand.weights[subset], len(demand.budgets))
            if (weight > demand.budgets * SLACK).any():
                yield subset
