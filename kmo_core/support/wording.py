"""Format numbers, percentages and units for messages and charts."""

import math
from collections.abc import Callable, Iterable

from kmo_core.support.numerics import PROOF_TOLERANCE

_SUPERSCRIPT = str.maketrans("0123456789-.", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻˙")


def number(value: float) -> str:
    """Write about four significant digits, with a power of ten for very large or small values."""
    if value == math.inf:
        return "∞"
    if value == 0 or 1e-3 <= abs(value) < 1e9:
        return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:,.4g}"
    exponent = math.floor(math.log10(abs(value)))
    mantissa = float(f"{value / 10**exponent:.3g}")
    if abs(mantissa) == 10:
        mantissa, exponent = mantissa / 10, exponent + 1
    return f"{mantissa:g} × 10{str(exponent).translate(_SUPERSCRIPT)}"


def counted(count: float, noun: str) -> str:
    """A count with its noun, such as "1 center" or "3 centers"."""
    return f"{number(count)} {noun}{'' if count == 1 else 's'}"


def notation(values: Iterable[float]) -> Callable[[float], str]:
    """Choose one format for all `values`, such as millions, so that they compare at a glance."""
    sizes = [abs(value) for value in values if 0 < abs(value) < math.inf]
    if not sizes or (min(sizes) >= 1e-3 and max(sizes) < 1e7):
        return number
    exponent = 3 * math.floor(math.log10(min(sizes)) / 3)
    if 0 <= exponent < 6 and max(sizes) < 1e9:
        return number
    if max(sizes) >= 1e6 * min(sizes):  # no one scale suits both ends
        return number
    if 0 <= exponent < 6:
        exponent = 6
    scale = {6: "million", 9: "billion"}.get(
        exponent, f"× 10{str(exponent).translate(_SUPERSCRIPT)}"
    )

    def write(value: float) -> str:
        return (
            f"{number(value / 10.0**exponent)} {scale}" if 0 < value < math.inf else number(value)
        )

    return write


def powered(unit: str, z: float) -> str:
    """The unit of a cost, such as "km²" for distances in km and z = 2."""
    return unit + f"{z:g}".translate(_SUPERSCRIPT) if unit and z != 1 else unit


def with_unit(value: str, unit: str) -> str:
    return f"{value} {unit}" if unit else value


def how_much_more(cost: float, least: float) -> str:
    """Compare `cost` with the lower `least`: "5% more" or "3 times as much", to follow "costs"."""
    if least == 0 or cost == math.inf:
        return "more"
    if cost >= 2 * least:
        return f"{number(float(f'{cost / least:.{2 + (cost >= 10 * least)}g}'))} times as much"
    return f"{percent(cost / least - 1)} more"


def exact_count(amount: float) -> str:
    """Write a whole amount with all its digits, and any other with six significant ones."""
    return f"{int(amount):,}" if amount % 1 == 0 else f"{amount:,.6g}"


def percent(fraction: float) -> str:
    if fraction == math.inf:
        return "∞"
    return f"{100 * fraction:,.0f}%" if fraction >= 1 else f"{100 * fraction:.3g}%"


def percent_above(fraction: float, digits: int = 3) -> str:
    """Write a percentage rounded up to `digits` digits, so that "at most" stays true."""
    if fraction in (0, math.inf):
        return percent(fraction)
    value = max(100 * fraction, 0.001)
    step = 10.0 ** (math.floor(math.log10(value)) + 1 - digits)
    return f"{math.ceil(value / step - PROOF_TOLERANCE) * step:,g}%"


def objective_name(z: float) -> str:
    """What the literature calls the sum of distances to the power z."""
    return {1.0: "k-median", 2.0: "k-means"}.get(z, f"(k, z)-clustering with z = {z:g}")
