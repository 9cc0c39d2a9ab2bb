"""Fractions as percentages."""

import math

from kmo_core.support.numerics import PROOF_TOLERANCE


def percent(fraction: float) -> str:
    if fraction == math.inf:
        return "∞"
    return f"{100 * fraction:,.0f}%" if fraction >= 1 else f"{100 * fraction:.3g}%"


def percent_above(fraction: float, digits: int = 3) -> str:
    """Rounded up, so that a claim of "at most" stays true."""
    if fraction in (0, math.inf):
        return percent(fraction)
    value = max(100 * fraction, 0.001)
    step = 10.0 ** (math.floor(math.log10(value)) + 1 - digits)
    return f"{math.ceil(value / step - PROOF_TOLERANCE) * step:,g}%"
