"""Array types, and the checks that turn a caller's values into them."""

from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from kmo_core.errors import InputError

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Bools = NDArray[np.bool_]
Strings = NDArray[np.object_]


def as_floats(values: ArrayLike, what: str) -> Floats:
    """`values` as float64, so that integer input cannot overflow."""
    try:
        array = np.asarray(values)
        if array.dtype.kind != "c":
            return array.astype(np.float64, copy=False)
    except (TypeError, ValueError) as error:
        raise InputError(f"{what} must be numbers, in rows of equal length.") from error
    raise InputError(f"{what} must be real numbers, not complex ones.")


def whole_number(value: Any, what: str, least: int) -> int:
    """`value` as an int of at least `least`."""
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    if not is_number or value % 1 != 0 or value < least:
        raise InputError(f"{what} must be a whole number of at least {least}, not {value!r}.")
    return int(value)


def real_number(value: Any, what: str, least: float) -> float:
    """`value` as a finite float of at least `least`."""
    if not isinstance(value, Real) or not least <= float(value) < np.inf:
        raise InputError(f"{what} must be a finite number of at least {least:g}, not {value!r}.")
    return float(value)


def one_of(value: Any, what: str, choices: tuple[str, ...]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{what} must be one of {', '.join(choices)}, not {value!r}.")
