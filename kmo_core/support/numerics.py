"""The engine's floating-point tolerances and ranges, and arithmetic that allows for rounding.

All tolerances are relative, so that the units of the data never matter.
"""

import math
from collections.abc import Iterable
from fractions import Fraction

import numpy as np

from kmo_core.support.arrays import Floats, Ints

PROOF_TOLERANCE = 1e-9
"""An optimality gap this small counts as 0. It is far above any rounding error."""
ROUNDING = 1e-12
"""Costs this close count as equal, since summing in another order changes a cost by less."""
IMPROVEMENT = 1 - ROUNDING
"""A search accepts a cost only below this factor times the old one, or rounding could cycle it."""
CANCELLATION = 2e-13
"""The rounding error allowed in a difference of two long sums, relative to the sums.

This is about 2,000 roundings of float64.
"""
WEIGHT_TOLERANCE = 2e-15
"""The relative error assumed in a fractional weight, so that ten of 0.1 fit in a budget of 1."""
SINGLE_PRECISION = 1e-6
"""How far a stored table may be from symmetry, a zero diagonal or the triangle inequality.

This is a few roundings of float32, in which such tables are often computed.
"""
HIGHS_TOLERANCE = 1e-7
"""The HiGHS solver's feasibility tolerance, by which its bound may exceed its answer's cost."""

MAX_COST, MIN_COST = 1e250, 1e-280
"""Costs in this range can be weighted and summed without overflow or underflow."""
MAX_WEIGHT = 1e25
"""The largest weight. Times MAX_COST, and summed over any data, it stays below 1e308."""
MAX_LENGTH, MIN_LENGTH = 1e150, 1e-140
"""Coordinates and their differences in this range can be squared."""
MAX_EXACT_INTEGER = 2**53
"""Beyond this, floats cannot tell one whole number from the next."""

MAX_UNITS = 100_000
"""`common_unit` divides the smallest value that it first sees into at most this many units.

With finer units, values that have no common unit would seem to have one by chance.
"""
_MAX_RANGE = 1e30
"""Values that span a wider ratio get no common unit, so counts of it stay far from overflow."""


def exceeds(value: float, limit: float) -> bool:
    """Whether a ratio such as a relative error is above `limit` by more than rounding."""
    return value > limit + ROUNDING * (1 + limit)


def relative_error(estimate: Floats, true: Floats) -> Floats:
    """estimate / true − 1, but 0 if both are infinite, both are 0, or only rounding parts them."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        error = estimate / true - 1
    return np.where((estimate == true) | (np.abs(error) < ROUNDING), 0.0, error)


def rounding_allowance(magnitude: float, terms: int) -> float:
    """Bound the rounding error in a sum of `terms` numbers.

    `magnitude` is the sum of their absolute values. Each addition errs by at most 2⁻⁵³ of that.
    """
    return max(CANCELLATION, terms * 2.0**-53) * magnitude


def common_unit(blocks: Iterable[Floats], tolerance: float) -> float | None:
    """The largest number of which all the values are whole multiples, or None if none is found.

    This is a greatest common divisor of floats, to within the relative `tolerance`. The values come
    in blocks, so that for measured data, which has no unit, only the first block is read.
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
    """Sum `values` in each of `count` groups, accurately even where the values cancel.

    This is compensated summation: each value is split into a coarse part and a remainder, which are
    summed apart.
    """
    magnitudes = np.bincount(groups, np.abs(values), count)
    if magnitudes.max(initial=0) < MAX_EXACT_INTEGER and are_whole(values):
        return np.bincount(groups, values, count).astype(np.float64)
    # Multiples of this power of two add up exactly, and what is left of each value is tiny.
    grid = np.ldexp(1.0, np.maximum(np.frexp(magnitudes)[1] - 52, -1074))[groups]
    coarse = np.rint(values / grid) * grid
    sums = np.bincount(groups, coarse, count) + np.bincount(groups, values - coarse, count)
    return sums.astype(np.float64)


def round_up(bound: float) -> float:
    """Round a lower bound up to a whole number, for an optimum that is known to be whole.

    A bound that is above a whole number only by rounding error stays as it is.
    """
    return max(bound, float(math.ceil(bound - PROOF_TOLERANCE * max(abs(bound), 1))))
