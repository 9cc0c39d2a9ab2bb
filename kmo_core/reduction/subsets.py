"""The subsets T of a coreset.

A subset is *light* if each color's weight in it is within that color's budget. The proof of the
theorem uses only light subsets. Where an entry weighs several copies of one client, a light subset
can also spend the rest of a budget on *part* of it, as the outliers of the data itself do.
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
    """Ascending."""
    amounts: Floats
    """The weight that is taken of each."""

    @classmethod
    def of(cls, demand: Demand, whole: Ints, parts: Sequence[tuple[int, float]] = ()) -> "Subset":
        points = np.array([*whole, *(point for point, _ in parts)], dtype=np.intp)
        amounts = np.append(demand.weights[whole], [amount for _, amount in parts])
        order = np.argsort(points)
        return cls(points[order], amounts[order])

    @property
    def key(self) -> bytes:
        return self.indices.tobytes() + self.amounts.tobytes()


def max_subset_size(demand: Demand) -> int:
    """The size of the largest subset: m, or more where entries weigh less than 1."""
    return max(min(int(demand.budgets.sum()), len(demand.weights)), demand.max_outliers)


def point_sets(demand: Demand, order: Ints) -> Iterator[Ints]:
    """Every set of at most m entries, smallest first."""
    for size in range(max_subset_size(demand) + 1):
        for points in combinations(order.tolist(), size):
            yield np.array(points, dtype=np.intp)


def every_subset(demand: Demand, is_divisible: Bools) -> Iterator[Subset]:
    """The paper's list: each set of at most m entries, and after a light one, it with parts."""
    order = np.arange(len(demand.weights))
    for whole in point_sets(demand, order):
        yield Subset.of(demand, whole)
        if is_divisible.any() and is_light(demand, whole):
            yield from with_parts(demand, whole, possible_parts(demand, whole, order[is_divisible]))


def is_light(demand: Demand, whole: Ints) -> bool:
    return bool((room_left(demand, whole) >= demand.budgets - demand.allowances).all())


def room_left(demand: Demand, whole: Ints) -> Floats:
    """What these entries leave of each budget."""
    weights, colors = -demand.weights[whole], demand.colors[whole]
    return np.array([math.fsum([m, *weights[colors == c]]) for c, m in enumerate(demand.budgets)])


def possible_parts(demand: Demand, whole: Ints, divisible: Ints) -> list[tuple[Ints, float]]:
    """For each color with room left: which of `divisible` are too heavy for it, and that room."""
    others, error = divisible[~np.isin(divisible, whole)], demand.allowances - demand.budgets
    weights, colors = demand.weights[others], demand.colors[others]
    return [
        (others[(colors == color) & (weights > room + error[color])], float(room))
        for color, room in enumerate(room_left(demand, whole))
        if room > error[color]
    ]


def with_parts(demand: Demand, whole: Ints, parts: list[tuple[Ints, float]]) -> Iterator[Subset]:
    """`whole` with one of the `parts` for one or more colors. Earlier entries come first."""
    choices = [[*((point, room) for point in points.tolist()), None] for points, room in parts]
    for choice in product(*choices):
        if any(choice):
            yield Subset.of(demand, whole, [part for part in choice if part])


def first_that_fit(demand: Demand, is_divisible: Bools, order: Ints) -> list[tuple[int, float]]:
    """Each entry in turn that fits the budgets whole or in part, with the weight that it loses."""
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
