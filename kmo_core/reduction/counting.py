"""Count the subsets of a coreset, and what became of them in an enumeration.

Only notes and pictures use these counts. They are exact integers of any size. Counting the light
subsets (see `subsets.py`) is counting the solutions of a knapsack, by dynamic programming.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import accumulate
from math import prod

import numpy as np

from kmo_core.cost import Demand
from kmo_core.reduction.enumeration import Enumeration
from kmo_core.reduction.subsets import max_subset_size
from kmo_core.support.arrays import Floats
from kmo_core.support.numerics import ROUNDING
from kmo_core.support.progress import report
from kmo_core.support.wording import number

_COUNTING_WORK = 1_000_000
"""The Python steps after which counting gives up. A count is only shown, so it is worth no wait."""
_TERMS_PER_REPORT = 1000  # binomial coefficients between two chances to cancel
_BITS_PER_OUTLIER = 10  # each point of a subset multiplies the count by about 2**10, at a guess
_BITS_PER_STEP = 2000  # multiplying integers of this length takes about one more step
_STEPS_PER_FRACTION = 20  # arithmetic on a Fraction is about this much slower than on an int
_MAX_DENOMINATOR = 10**9  # finds nine decimals, yet is too coarse to fit a float's rounding error


@dataclass(frozen=True)
class Counts:
    """What became of the subsets of at most m points. The last four add up to `total`.

    A subset was tried (`visited`), weighs more than the budget (`too_heavy`), was `ruled_out` by a
    lower bound, or was `left` untried when the budget of tries ran out.
    """

    total: int
    visited: int
    too_heavy: int
    ruled_out: int
    left: int

    def __repr__(self) -> str:
        # Python refuses to print an integer of more than 4,300 digits.
        return f"Counts({', '.join(f'{name}={number(n)}' for name, n in vars(self).items())})"


def tally(enumeration: Enumeration) -> Counts:
    """Count what became of the subsets in `enumeration`.

    If the heavy subsets cannot be counted, they are included in `ruled_out` or `left`. A subset
    that takes part of a point is counted only if it was tried.
    """
    visited, parts = len(enumeration.visits), sum(v.is_partial for v in enumeration.visits)
    total = count_subsets(enumeration.demand) + parts
    light: int | None = visited - parts
    if enumeration.ending != "exhausted":
        light = count_light(enumeration.demand) if enumeration.is_pruned else None
    heavy = 0 if light is None else total - parts - light
    rest = total - visited - heavy
    ruled_out = rest if enumeration.ending == "pruned" else 0
    return Counts(total, visited, heavy, ruled_out, rest - ruled_out)


def count_subsets(demand: Demand) -> int:
    """How many subsets have at most m points."""
    return count_up_to(len(demand.weights), max_subset_size(demand))


def count_up_to(size: int, most: int) -> int:
    """How many subsets of `size` points have at most `most` of them."""
    return sum(_binomials(size, most))


def count_light(demand: Demand) -> int | None:
    """How many subsets are light; None if the weights are too varied to count them."""
    counts = []
    for color in np.flatnonzero(demand.budgets):
        within = _count_within(demand.weights[demand.colors == color], demand.budgets[color])
        if within is None:
            return None
        counts.append(within)
    return prod(counts)


def _binomials(n: int, most: int) -> Iterator[int]:
    """Yield the binomial coefficients C(n, 0) to C(n, most)."""
    term = 1
    for size in range(most + 1):
        if (size + 1) % _TERMS_PER_REPORT == 0:
            report("Counting subsets", size / most)
        yield term
        term = term * (n - size) // (size + 1)


def _count_within(weights: Floats, m: float) -> int | None:
    """How many subsets of `weights` sum to at most m, or None if counting would take too long.

    Equal weights are handled together, by choosing how many of them to take.
    """
    allowance, budget = m * (1 + ROUNDING) if (weights % 1).any() else m, _as_fraction(m)
    weights = weights[weights <= allowance]
    if weights.sum() <= allowance:
        return 1 << len(weights)
    values, sizes = np.unique(weights, return_counts=True)
    *rarer, commonest = np.argsort(sizes, kind="stable")
    # The work per multiplication, which grows with the length of the counts and with fractions.
    bits = min(len(weights), int(_BITS_PER_OUTLIER * m))
    effort = (1 + bits // _BITS_PER_STEP) * (_STEPS_PER_FRACTION if (values % 1).any() else 1)
    ways: Counter[Fraction | int] = Counter({budget: 1})  # the count of subsets, by the room left
    work = 0
    for kind in rarer:
        weight = _as_fraction(values[kind])
        most = min(int(sizes[kind]), budget // weight)
        work += len(ways) * (most + 1) * effort
        if work > _COUNTING_WORK:
            return None
        choices = list(_binomials(int(sizes[kind]), most))
        grown: Counter[Fraction | int] = Counter()
        for room, count in ways.items():
            for taken in range(min(most, room // weight) + 1):
                grown[room - taken * weight] += count * choices[taken]
        ways = grown
    # The commonest weight comes last, where running sums settle it in one pass.
    weight, size = _as_fraction(values[commonest]), int(sizes[commonest])
    by_most: Counter[int] = Counter()
    for room, count in ways.items():
        by_most[min(size, room // weight)] += count
    up_to = accumulate(_binomials(size, max(by_most)))
    return sum(by_most[most] * choices for most, choices in enumerate(up_to))


def _as_fraction(weight: float) -> Fraction | int:
    """The exact ratio that a float such as 0.1 or 7/3 stands for."""
    if weight % 1 == 0:
        return int(weight)
    return Fraction(weight).limit_denominator(_MAX_DENOMINATOR) or Fraction(weight)
