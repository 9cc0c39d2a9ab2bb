"""The engine's tolerances and ranges. All tolerances are relative, so that units never matter."""

import math
from collections.abc import Iterable
from fractions import Fraction

import numpy as np

from kmo_core.support.arrays import Floats, Ints

PROOF_TOLERANCE = 1e-9
"""A gap this small counts as optimal. It is far above ROUNDING, so no rounding decides a proof."""
ROUNDING = 1e-12
"""Two costs this close are equal: sums in another order differ by less."""
IMPROVEMENT = 1 - ROUNDING
"""A step must lower the cost by more than rounding error, or a search could cycle."""
CANCELLATION = 2e-13
"""The error in a difference of two long sums, as a share of the sums: about 2,000 roundings."""
WEIGHT_TOLERANCE = 2e-15
"""A weight that is not whole is known this well, so ten weights of 0.1 fit in a budget of 1."""
SINGLE_PRECISION = 1e-6
"""How far a stored table may be from symmetry, a zero diagonal or the triangle inequality.

This is a few roundings of float32, in which such tables are often computed.
"""
HIGHS_TOLERANCE = 1e-7
"""HiGHS's own for feasibility, by which its bound may pass the cost of its answer."""

MAX_COST, MIN_COST = 1e250, 1e-280
"""Costs in this range leave room for sums and weights."""
MAX_WEIGHT = 1e25
"""The largest weight. Times MAX_COST, and summed over any data, it stays below 1e308."""
MAX_LENGTH, MIN_LENGTH = 1e150, 1e-140
"""Coordinates and their differences in this range can be squared."""
MAX_EXACT_INTEGER = 2**53
"""Beyond this, floats cannot tell one whole number from the next."""

MAX_UNITS = 100_000
"""A unit is at least this fraction of the first values, or it would be found by chance."""
_MAX_RANGE = 1e30  # in units; keeps normalized values far from overflow


def exceeds(value: float, limit: float) -> bool:
    """Whether a ratio such as a relative error is above `limit` by more than rounding."""
    return value > limit + ROUNDING * (1 + limit)


def relative_error(estimate: Floats, true: Floats) -> Floats:
    """estimate / true − 1. Two infinite costs agree, as do two zeros, and rounding is no error."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        error = estimate / true - 1
    return np.where((estimate == true) | (np.abs(error) < ROUNDING), 0.0, error)


def rounding_allowance(magnitude: float, terms: int) -> float:
    """The most error in a sum of `terms` numbers whose absolute values add up to `magnitude`."""
    return max(CANCELLATION, terms * 2.0**-53) * magnitude


def common_unit(blocks: Iterable[Floats], tolerance: float) -> float | None:
    """The largest number of which all the values are whole multiples, to within `tolerance`.

    None if there is none to be found. For measured data, the first block already shows that.
    """
    first, parts = 0.0, 1
    for block in blocks:
        values = block[block > 0]
        first = first or (float(values.min()) if len(values) else 0.0)
        if len(values) and not values.max() < _MAX_RANGE * first:
            return None
        while len(values):
            counts = values / (first / parts)
            is_off = np.abs(counts - np.rint(counts)) > tolerance * counts
            values = values[is_off]
            if len(values):
                finer = Fraction(counts[is_off].min()).limit_denominator(MAX_UNITS).denominator
                parts *= finer
                if finer == 1 or parts > MAX_UNITS:
                    return None
    return first / parts if first else 1.0


def are_whole(values: Floats) -> bool:
    return bool((values == np.rint(values)).all())


def sums_by_group(groups: Ints, values: Floats, count: int) -> Floats:
    """Each group's sum, right to its last digit even where the values cancel."""
    magnitudes = np.bincount(groups, np.abs(values), count)
    if magnitudes.max(initial=0) < MAX_EXACT_INTEGER and are_whole(values):
        return np.bincount(groups, values, count).astype(np.float64)
    # Multiples of this power of two add up exactly, and what is left of each value is tiny.
    grid = np.ldexp(1.0, np.maximum(np.frexp(magnitudes)[1] - 52, -1074))[groups]
    coarse = np.rint(values / grid) * grid
    sums = np.bincount(groups, coarse, count) + np.bincount(groups, values - coarse, count)
    return sums.astype(np.float64)


def round_up(bound: float) -> float:
    """The least whole number that a bound allows, unless only rounding error would lift it."""
    return max(bound, float(math.ceil(bound - PROOF_TOLERANCE * max(abs(bound), 1))))
