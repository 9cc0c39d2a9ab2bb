"""List the light subsets best first, by Lawler's method for the k best solutions of a knapsack.

Each coreset point has a weight w and a Lagrange multiplier u. The *gain* of a subset T is Σ w·u
over T, and the higher it is, the lower is the bound on the cost without T (see `schedule.py`).
Subsets are generated lazily, since they can be astronomically many.
"""

import heapq
from collections.abc import Iterator
from itertools import count

import numpy as np

from kmo_core.cost import Demand
from kmo_core.support.arrays import Floats, Ints

_Family = tuple[float, int, Ints]
"""The subsets that hold some fixed points, and any others from a position in the order on.

Its items are an upper bound on their gain, that position, and the fixed points.
"""


def light_subsets(demand: Demand, u: Floats, order: Ints) -> Iterator[tuple[float, Ints]]:
    """Yield every light subset once, with an upper bound on its gain and on that of all later.

    `order` sorts the points by falling u. A heap holds families of subsets, each bounded by a
    fractional knapsack. The best family yields its greedy subset, and the rest of it is split into
    one family per point of that subset to go without (Lawler's partition). With unit weights the
    bounds are exact, so the subsets come strictly by falling gain.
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
    """Bound the gain of each family that goes without one of the `added` points.

    The bound is the gain of the added points before that one, plus a fractional knapsack of all
    points after it. `used` is the weight per color of the fixed points, whose gain is not included.
    """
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
    """Yield the families left once `subset` is taken out of its own, by falling `max_gains`.

    In a tie, the family that keeps the most of `subset` comes first.
    """
    fixed = len(subset) - len(max_gains)
    for index in np.argsort(max_gains, kind="stable")[::-1]:
        yield float(max_gains[index]), int(subset[fixed + index]) + 1, subset[: fixed + index]


def _fill_greedily(demand: Demand, order: Ints, room: Floats) -> list[int]:
    """Go through `order` and take each point that fits in `room`. Returns indices into `order`."""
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
