"""The light subsets by falling gain Σ w·u, lazily, since they can be astronomically many."""

import heapq
from collections.abc import Iterator
from itertools import count

import numpy as np

from kmo_core.cost import Demand
from kmo_core.support.arrays import Floats, Ints

_Family = tuple[float, int, Ints]  # the cap, the first free position, and the fixed entries


def light_subsets(demand: Demand, u: Floats, order: Ints) -> Iterator[tuple[float, Ints]]:
    """Every light subset once, each with a cap on Σ w·u for itself and all that follow it.

    `order` sorts the entries by falling u. A family is "these entries, plus any from a position
    on", capped by a fractional knapsack. It yields its greedy subset and splits into one family per
    entry of that subset to go without (Lawler's partition). With unit weights the caps are exact,
    so the subsets come strictly by falling Σ w·u.
    """
    order = order[demand.weights[order] <= demand.allowances[demand.colors[order]]]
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
        added = positions[start:][
            _fill_greedily(demand, positions[start:], demand.allowances - used)
        ]
        subset = np.concatenate([fixed, added])
        yield -negated, np.sort(order[subset])
        if len(added):
            max_gains = float(demand.weights[fixed] @ u[fixed]) + _max_gains_without(
                demand, u, added, used
            )
            push(_split_family(np.minimum(max_gains, -negated), subset))


def _max_gains_without(demand: Demand, u: Floats, added: Ints, used: Floats) -> Floats:
    """For each of `added`: the gain of those before it, plus a knapsack of the entries after it."""
    max_gains = np.zeros(len(added))
    for color in np.flatnonzero(demand.budgets > used):
        room = demand.allowances[color] - used[color]
        weights = demand.weights * ((demand.colors == color) & (demand.weights <= room))
        through, gained = np.cumsum(weights), np.cumsum(weights * u)
        own = weights[added]
        reach = through[added] + room - (np.cumsum(own) - own)
        max_gains += np.cumsum(own * u[added]) - own * u[added]
        max_gains += np.interp(reach, through, gained) - gained[added]
    return max_gains


def _split_family(max_gains: Floats, subset: Ints) -> Iterator[_Family]:
    """The split of a family, by falling cap. Of equals, the one that changes least comes first."""
    fixed = len(subset) - len(max_gains)
    for index in np.argsort(max_gains, kind="stable")[::-1]:
        yield float(max_gains[index]), int(subset[fixed + index]) + 1, subset[: fixed + index]


def _fill_greedily(demand: Demand, order: Ints, room: Floats) -> list[int]:
    """Indices into `order` of the entries taken by going through it and keeping each that fits."""
    taken = []
    room = room.copy()
    weights, colors = demand.weights[order], demand.colors[order]
    lightest = weights.min(initial=np.inf)
    for index in np.flatnonzero(weights <= room[colors]).tolist():
        if weights[index] <= room[colors[index]]:
            taken.append(index)
            room[colors[index]] -= weights[index]
            if room.max() < lightest:
                break
    return taken
