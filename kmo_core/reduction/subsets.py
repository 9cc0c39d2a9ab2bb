"""The subsets T of a coreset, each of which is a guess of the outliers.

A subset is *light* if each color's weight in it is within that color's budget, and otherwise
*heavy*. The paper tries every subset of at most m points, but the proof of Lemma 3 uses only light
ones. Where a coreset point is several copies of one client (it is *divisible*), a light subset can
also spend the rest of a budget on *part* of it, as the outliers of the data itself do.

Throughout, `demand` is the coreset's, and `whole` lists the points that a subset takes whole.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, product

import numpy as np

from kmo_core.cost import Demand
from kmo_core.support.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Subset:
    indices: Ints
    """The coreset points in T, in ascending order."""
    amounts: Floats
    """The weight that is taken of each."""

    @classmethod
    def of(cls, demand: Demand, whole: Ints, parts: Sequence[tuple[int, float]] = ()) -> "Subset":
        """The subset of the `whole` points and of `parts`, which are (point, weight) pairs."""
        points = np.array([*whole, *(point for point, _ in parts)], dtype=np.intp)
        amounts = np.append(demand.weights[whole], [amount for _, amount in parts])
        order = np.argsort(points)
        return cls(points[order], amounts[order])

    @property
    def key(self) -> bytes:
        """A hashable value that equal subsets share."""
        return self.indices.tobytes() + self.amounts.tobytes()


def max_subset_size(demand: Demand) -> int:
    """The most points in a subset: m, or more where points weigh less than 1."""
    return max(min(int(demand.budgets.sum()), len(demand.weights)), demand.max_outliers)


def point_sets(demand: Demand, order: Ints) -> Iterator[Ints]:
    """Every set of at most m of the points in `order`, smallest first."""
    for size in range(max_subset_size(demand) + 1):
        for points in combinations(order.tolist(), size):
            yield np.array(points, dtype=np.intp)


def every_subset(demand: Demand, is_divisible: Bools) -> Iterator[Subset]:
    """The paper's list: every set of at most m points, each light one followed by its parts."""
    order = np.arange(len(demand.weights))
    for whole in point_sets(demand, order):
        yield Subset.of(demand, whole)
        if is_divisible.any() and is_light(demand, whole):
            yield from with_parts(demand, whole, possible_parts(demand, whole, order[is_divisible]))


def is_light(demand: Demand, whole: Ints) -> bool:
    return bool((room_left(demand, whole) >= demand.budgets - demand.allowances).all())


def room_left(demand: Demand, whole: Ints) -> Floats:
    """What the `whole` points leave of each color's budget. It is negative where they exceed it."""
    weights, colors = -demand.weights[whole], demand.colors[whole]
    return np.array([math.fsum([m, *weights[colors == c]]) for c, m in enumerate(demand.budgets)])


def possible_parts(demand: Demand, whole: Ints, divisible: Ints) -> list[tuple[Ints, float]]:
    """The parts that could be added to `whole`, as a (points, room) pair per color with room left.

    The points are those of `divisible` that are too heavy to fit whole, so a part fills the room.
    """
    others, error = divisible[~np.isin(divisible, whole)], demand.allowances - demand.budgets
    weights, colors = demand.weights[others], demand.colors[others]
    return [
        (others[(colors == color) & (weights > room + error[color])], float(room))
        for color, room in enumerate(room_left(demand, whole))
        if room > error[color]
    ]


def with_parts(demand: Demand, whole: Ints, parts: list[tuple[Ints, float]]) -> Iterator[Subset]:
    """Every way to add to `whole` at most one of the `parts` per color, and at least one in all.

    Points that are listed earlier come first.
    """
    choices = [[*((point, room) for point in points.tolist()), None] for points, room in parts]
    for choice in product(*choices):
        if any(choice):
            yield Subset.of(demand, whole, [part for part in choice if part])


def first_that_fit(demand: Demand, is_divisible: Bools, order: Ints) -> list[tuple[int, float]]:
    """Fill the budgets greedily from `order`. Returns each point taken, with the weight taken."""
    room, error, taken = demand.budgets.copy(), demand.allowances - demand.budgets, []
    for point in order[(room > 0)[demand.colors[order]]].tolist():
        color, weight = demand.colors[point], float(demand.weights[point])
        fits = weight <= room[color] + error[color]
        if fits or (is_divisible[point] and room[color] > error[color]):
            taken.append((point, weight if fits else float(room[color])))
            room[color] -= taken[-1][1]
            if (room <= error).all():
                break
    return taken
