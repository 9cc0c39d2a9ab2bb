"""Array types, and the checks that turn a caller's arguments into them.

A check raises `InputError` for a bad value. Its `what` names the argument in that message.
"""

from copy import copy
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
    """Convert `values` to float64, so that integer input cannot overflow."""
    require_unmasked(values, what)
    if hasattr(values, "tocoo"):
        raise InputError(f"{what} must be dense. Use .toarray(), or Graph for a matrix of edges.")
    try:
        array = np.asarray(values)
        if array.dtype.kind != "c":
            return array.astype(np.float64, copy=False)
    except (TypeError, ValueError) as error:
        raise InputError(f"{what} must be numbers, {_why_not_numbers(values)}.") from error
    raise InputError(f"{what} must be real numbers, not complex ones.")


def _why_not_numbers(values: Any) -> str:
    """The end of the message for `values` that could not be converted to floats."""
    for name in getattr(values, "columns", ()):
        column = values[name]
        try:
            np.asarray(column).astype(np.float64)
        except (TypeError, ValueError):
            return f"but the column {name!r} holds text or missing values"
    return "in rows of equal length"


def require_unmasked(values: Any, what: str) -> None:
    """Refuse masked values. NumPy would silently drop the mask and use what it hides."""
    if isinstance(values, list | tuple) and values and np.ma.isMaskedArray(values[0]):
        values = np.ma.stack(values)
    if isinstance(values, np.ma.MaskedArray) and np.ma.is_masked(values):
        first = ", ".join(map(str, np.argwhere(np.ma.getmaskarray(values))[0]))
        raise InputError(
            f"{what} have masked values, the first at [{first}]. "
            "Leave out those rows, or give them a value with .filled()."
        )


def owned_floats(values: ArrayLike, what: str, copy: bool = True) -> Floats:
    """Like `as_floats`, but read-only. With `copy`, later changes to `values` do not reach it."""
    array = as_floats(values, what)
    return read_only(array.copy() if true_or_false(copy, "copy") else array)


def owned(value: Any) -> Any:
    """Copy a caller's array, list or mapping, keeping its type. An array becomes read-only."""
    return read_only(value.copy()) if isinstance(value, np.ndarray) else copy(value)


def read_only(array: NDArray[Any]) -> NDArray[Any]:
    """A view that cannot be written to. `array` itself stays writable."""
    view = array.view()
    view.flags.writeable = False
    return view


def whole_number(value: Any, what: str, least: int) -> int:
    """Check that `value` is a whole number of at least `least`, and return it as an int."""
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    if not is_number or value % 1 != 0 or value < least:
        raise InputError(f"{what} must be a whole number of at least {least}, not {value!r}.")
    return int(value)


def real_number(value: Any, what: str, least: float) -> float:
    """Check that `value` is a finite number of at least `least`, and return it as a float."""
    if not isinstance(value, Real) or not least <= float(value) < np.inf:
        raise InputError(f"{what} must be a finite number of at least {least:g}, not {value!r}.")
    return float(value)


def one_of(value: Any, what: str, choices: tuple[str, ...]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{what} must be one of {', '.join(choices)}, not {value!r}.")


def true_or_false(value: Any, what: str) -> bool:
    """Convert `value` to a bool, refusing text such as "no", which Python would take for true."""
    is_misleading = isinstance(value, str) and value.lower() not in ("", "yes", "true")
    if is_misleading or np.ndim(value):
        raise InputError(f"{what} must be True or False, not {value!r}.")
    return bool(value)
