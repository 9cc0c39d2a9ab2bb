"""Numbers as people write them, with either decimal mark, and positions written in one cell."""

import re
from collections.abc import Iterable
from contextlib import suppress

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from kmo_core.support.arrays import Floats

MISSING = frozenset(
    {"", "na", "n/a", "nan", "null", "none", "?", "-", "--", "–", "—", ".", "#n/a", "<na>"}
)
_SPACES = " '’\u00a0\u202f\u2009"
_UNITS = "^[$€£¥] ?|[ \u00a0\u202f]?[$€£¥%°]$"
_OTHER = {".": ",", ",": "."}


def _pattern(mark: str) -> str:
    grouped = f"[1-9][0-9]{{0,2}}(?:[{_OTHER[mark]}{_SPACES}][0-9]{{3}})+"
    digits = f"(?:(?:[0-9]+|{grouped})(?:[{mark}][0-9]*)?|[{mark}][0-9]+)(?:[eE][-+]?[0-9]+)?"
    return f"^[-+]?(?:{digits}|(?i:inf|infinity))$"


_PATTERNS = {mark: re.compile(_pattern(mark)) for mark in _OTHER}
# Other spellings: a typographic minus, an accountant's (12), a currency sign, a trailing minus.
_REWRITES = (
    ("−", "-"),
    (r"^\(([^-]*)\)$", r"-\1"),
    ("^-[$€£¥]", "-"),
    (_UNITS, ""),
    ("∞", "inf"),
    ("^([0-9.,]+)-$", r"-\1"),
)
_REAL = r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
# POINT (3 4), GeoJSON's "coordinates": [3, 4], "(3, 4)" perhaps below an address, or a bare 3, 4.
_PAIR = (
    r'(?i)(?:^(?:srid=\d+;)?\s*(?:multi)?point\s*z?m?\s*\(+|"coordinates"\s*:\s*\[|(?:^c?|\n)[(\[]|^)'
    rf"\s*(?P<a>{_REAL})°?(?:\s*[,;]\s*|\s+)(?P<b>{_REAL})°?"
    rf"(?:(?:[,\s]+{_REAL}){{0,2}}\s*(?:\)+$|\][^\]]*$)|$)"
)
_VECTOR = re.compile(rf"[(\[{{]\s*+{_REAL}(?:[,;\s]++{_REAL}){{2,}}+\s*+[)\]}}]")
DURATION = r"([0-9]{1,6}):([0-5][0-9]):([0-5][0-9](?:\.[0-9]+)?)"
# 48.85° N, or 48°51′24″N.
_ANGLE = (
    r"(?P<minus>-?)(?P<degrees>[0-9]+(?:\.[0-9]+)?)\s*[°º]?\s*(?:(?P<minutes>[0-9]+(?:\.[0-9]+)?)\s*['′]\s*)?"
    r"(?:(?P<seconds>[0-9]+(?:\.[0-9]+)?)\s*(?:[\"″]|'')\s*)?(?P<side>[%s])\b"
)


def has_hemispheres(cell: str) -> bool:
    is_short = len(cell) < 60 and not re.search("[a-z]{2}", cell)
    is_angle = is_short and re.search("[°º.]", cell) is not None
    return is_angle and all(re.search(_ANGLE % sides, cell) for sides in ("NS", "EW"))


def is_pair(cell: str) -> bool:
    """Whether one cell holds two coordinates. Only geometries may add a height."""
    if has_hemispheres(cell):
        return True
    if len(cell) > 400 or not (found := re.search(_PAIR, cell)):
        return False
    has_more = re.search("[0-9]", cell[found.end("b") :])
    return not has_more or re.search("(?i)point", cell) is not None


def vector_size(cell: str) -> int:
    """How many numbers a cell such as [0.1, 0.2, 0.3] holds; 0 unless it is three or more."""
    return len(re.findall(_REAL, cell)) if _VECTOR.fullmatch(cell) else 0


def to_vectors(cells: pd.Series, size: int) -> Floats:
    """A row of `size` numbers per cell, or of NaN where a cell holds something else."""
    if size == 2:
        return _to_pairs(cells)
    vectors = np.full((len(cells), size), np.nan)
    for vector, cell in zip(vectors, cells.tolist(), strict=True):
        parts = cell.strip("()[]{}").replace(",", " ").replace(";", " ").split()
        with suppress(ValueError):
            vector[:] = parts if len(parts) == size and cell[-1] in ")]}" else np.nan
    return vectors


def _to_pairs(cells: pd.Series) -> Floats:
    """The two numbers in each cell, NaN where there are none. With hemispheres, north is first."""
    if any(map(has_hemispheres, cells.iloc[:200])):
        return np.column_stack([_angles(cells, "NS"), _angles(cells, "EW")])
    text = pc.replace_substring(pa.array(cells, type=pa.large_string()), "\u00a0", " ")
    found = pc.extract_regex(text, _PAIR)
    return np.column_stack([pc.cast(pc.struct_field(found, [at]), pa.float64()) for at in (0, 1)])


def _angles(cells: pd.Series, sides: str) -> Floats:
    found = cells.astype(object).str.extract(_ANGLE % sides)
    fraction = found[["minutes", "seconds"]].astype(float).fillna(0) @ [1 / 60, 1 / 3600]
    sign = np.where((found["side"] == sides[1]) | (found["minus"] == "-"), -1, 1)
    return sign * (found["degrees"].astype(float) + fraction).to_numpy()


def marks_of(cell: str) -> str:
    """The decimal marks under which `cell` is a number: "", ".", "," or both."""
    if len(cell) > 400 or (cell[:1].isalpha() and cell[0] not in "iI"):
        return ""
    if not cell.removeprefix("-")[:1].isdigit() or not cell[-1:].isdigit():
        for pattern, replacement in _REWRITES:
            cell = re.sub(pattern, replacement, cell)
    return "".join(mark for mark, pattern in _PATTERNS.items() if pattern.match(cell))


def is_number(cell: str) -> bool:
    """Most numbers are digits and a point, and those need no pattern."""
    return (cell.isascii() and cell.replace(".", "", 1).isdigit()) or bool(marks_of(cell))


def is_missing(cell: str) -> bool:
    return cell.lower() in MISSING


def is_word(cell: str) -> bool:
    return not is_missing(cell) and not is_number(cell)


def mostly_numbers(cells: Iterable[str]) -> bool:
    """Half suffices, so that a typo is reported instead of turning its column into text."""
    found = [is_number(cell) for cell in cells if not is_missing(cell)]
    return 2 * sum(found) >= len(found) > 0


def to_numbers(cells: pd.Series, decimal: str) -> Floats:
    """Text as numbers, or NaN. `decimal` settles cells such as 1,234, and h:mm:ss is seconds."""
    text = pa.array(cells, type=pa.large_string())
    if decimal == "." or not pc.any(pc.match_substring(text, ".")).as_py():
        plain = text if decimal == "." else pc.replace_substring(text, ",", ".")
        with suppress(pa.ArrowInvalid):
            return np.asarray(pc.cast(plain, pa.float64()))
    for pattern, replacement in _REWRITES:
        text = pc.replace_substring_regex(text, pattern, replacement)
    fits = {mark: np.asarray(pc.match_substring_regex(text, _pattern(mark))) for mark in _OTHER}
    other = _OTHER[decimal]
    if (fits[other] > fits[decimal]).any() and not (fits[decimal] > fits[other]).any():
        decimal, other = other, decimal  # the column itself shows which mark it uses
    values = np.full(len(text), np.nan)
    for mark, chosen in ((decimal, fits[decimal]), (other, fits[other] > fits[decimal])):
        own = text.filter(pa.array(chosen))
        digits = pc.replace_substring_regex(own, f"[{_OTHER[mark]}{_SPACES}]", "")
        values[chosen] = np.asarray(pc.cast(pc.replace_substring(digits, ",", "."), pa.float64()))
    if pc.any(pc.match_substring(text, ":")).as_py():
        clock = cells.astype(object).str.extract(f"^{DURATION}$").to_numpy(dtype=float)
        values = np.where(np.isnan(values), clock @ [3600, 60, 1], values)
    return values
