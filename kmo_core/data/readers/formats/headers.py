"""The rows above the data: titles, the header, and second header rows of units or types."""

import re

import numpy as np

from kmo_core.data.readers import roles
from kmo_core.data.readers.cells import is_missing, is_number, is_pair, is_word
from kmo_core.data.readers.options import Doubt, ReadOptions
from kmo_core.support.names import is_called

Rows = list[list[str]]

_DASHES = re.compile("[-–—=]*")
_ZERO = re.compile(r"[-+]?(0*[.,]?0*(e[-+]?0+)?|[0-9.,]+e-(0?[7-9]|[1-9][0-9]))", re.IGNORECASE)
# Orange writes a row of types and a row of flags below the names, or both before a name: mS#id.
_TYPES = re.compile(r"c|continuous|d|discrete|s|string|text|t|time|\S+( \S+)+|", re.IGNORECASE)
_FLAGS = re.compile(r"((class|meta|ignore|weight|[cmiw]|\S+=\S+) ?)*", re.IGNORECASE)
_PREFIXED = re.compile("(?!#)([cmiw]?)([CDST]?)#(.+)")


def find_header(head: Rows, numeric: list[bool]) -> tuple[int, int]:
    """The row that may be the header, and the row where the data start if it is."""
    if len(head) > 2 and _is_wordy(head[0], numeric) and _is_types(head[1], numeric):
        return 0, 2 + all(map(_FLAGS.fullmatch, head[2]))
    counts = [sum(map(bool, row)) for row in head]
    width = int(np.median(counts[len(counts) // 2 :]))
    top = 0
    for row, count in zip(head[:-1], counts, strict=False):
        first = next(cell for cell in row if cell)
        is_short = count <= width / 2 and (bool(row[0]) or count < width - 1)
        if not (is_short and is_word(first)) or (count > 1 and fits_data(row, numeric)):
            break
        top += 1
    wordy = top
    while any(numeric) and wordy < len(head) - 1 and _is_wordy(head[wordy], numeric):
        wordy += 1

    # Of several lines of words, titles come before the header and units after it.
    def merit(at: int) -> tuple[bool, int]:
        known = sum(is_called(cell, roles.KNOWN) for cell in head[at][:20])
        return width - 1 <= counts[at] <= len(numeric), known

    top = max(range(top, wordy), key=merit, default=top)
    start = top + 1
    while start < min(top + 4, len(head) - 1) and _is_units(head[start], numeric):
        start += 1
    return top, start if _is_wordy(head[top], numeric) else top + 1


def declared_roles(rows: Rows) -> tuple[list[str], list[str]]:
    """The names in a header, and what Orange declares each to be: labels, weight, text or ""."""
    names, blank = rows[0], [""] * len(rows[0])
    prefixed = [_PREFIXED.fullmatch(name) for name in names]
    if len(rows) > 1 and _is_types(rows[1], None):
        types, flags = rows[1], rows[2] if len(rows) > 2 else blank
    elif sum(map(bool, prefixed)) > 1:
        parts = [
            found.groups() if found else ("", "", name)
            for found, name in zip(prefixed, names, strict=True)
        ]
        flags, types, names = map(list, zip(*parts, strict=True))
    else:
        return names, blank
    found = []
    for kind, flag in zip(types, flags, strict=True):
        is_number, marks = (
            kind.lower() in ("c", "continuous", ""),
            {word[0] for word in flag.lower().split() if "=" not in word},
        )
        if "w" in marks:
            found.append("weight")
        elif "c" in marks and not is_number:
            found.append("labels")
        else:
            found.append("" if is_number and not marks else "text")
    return names, found


def header_doubts(row: list[str], options: ReadOptions) -> list[Doubt]:
    """pandas numbers its columns from 0, which above whole numbers looks like one more row."""
    if len(row) < 2 or row != [str(at) for at in range(len(row))] or options.delimiter == "space":
        return []
    reading = f"The first row, {', '.join(row[:4])}{', …' * (len(row) > 4)}, is read as data"
    return [Doubt(reading, "If it numbers the columns", {"header": True})]


def _is_types(row: list[str], numeric: list[bool] | None) -> bool:
    above_numbers = zip(row, numeric or [True] * len(row), strict=True)
    has_continuous = any(
        is_numeric and cell.lower() in ("c", "continuous") for cell, is_numeric in above_numbers
    )
    return has_continuous and all(map(_TYPES.fullmatch, row))


def _is_units(row: list[str], numeric: list[bool]) -> bool:
    """One word among numbers is rather a typo in the first row, which must be reported."""
    cells = [cell for cell, is_numeric in zip(row, numeric, strict=True) if is_numeric]
    is_unnamed = not numeric[0] and (_DASHES.fullmatch(row[0]) or is_called(row[0], "units?"))
    if any(cells) and all(map(_DASHES.fullmatch, cells)):
        return bool(is_unnamed or all(map(_DASHES.fullmatch, row)))
    words = [cell for cell in cells if cell and not (is_unnamed and cell == "1")]  # 1: no unit
    if not any(map(is_word, words)) or any(map(is_number, words)):
        return False
    return len(words) > 1 or bool(is_unnamed) or words[0].startswith(("(", "["))


def fits_data(row: list[str], numeric: list[bool]) -> bool:
    """Whether the row has a number where the data have numbers, and no word there."""
    cells = [cell for cell, is_numeric in zip(row, numeric, strict=True) if is_numeric]
    return any(map(is_number, cells)) and not any(map(is_word, cells)) and not row[0].endswith(":")


def _is_wordy(row: list[str], numeric: list[bool]) -> bool:
    cells = [cell for cell, is_numeric in zip(row, numeric, strict=True) if is_numeric]
    return any(map(is_word, cells)) and not any(map(is_number, cells))


def is_header(row: list[str], body: Rows, numeric: list[bool], height: int) -> bool:
    """`body` holds the first of the `height` rows below `row`."""
    if any(map(is_pair, row)) and not any(map(is_number, filter(is_pair, row))):
        return False
    if body and any(is_pair(cell) and not is_number(cell) for cell in body[0]) and not any(numeric):
        return True
    is_numbering = 2 < height == len(row) == len(set(row)) and all(map(str.isdecimal, row))
    if is_numbering and all(_ZERO.fullmatch(other[at]) for at, other in enumerate(body)):
        return True  # a matrix below the numbers of its columns
    known = any(is_called(cell, roles.KNOWN) for cell in row[:20])
    if len(row) == 1 and not any(numeric):
        return known  # a bare list of names
    if not body:
        return not any(map(is_number, row))
    if not any(numeric):
        return known or not set(row) & {cell for other in body for cell in other}
    if _is_wordy(row, numeric):
        return True
    labels = [cell for cell in row if cell]
    down = [other[0] for other in body]
    if len(down) > 1 and len(labels) > 1 and not is_number(row[0]) and row[1:][: len(down)] == down:
        return True  # a matrix with numbered rows and columns
    count = next((at for at, cell in enumerate(labels) if cell != str(at)), 0)
    if count and all(map(is_word, labels[count:])) and (known or numeric[-1]):
        return True  # pandas' 0, 1, 2, with named columns added
    if not fits_data(row, numeric) and any(map(is_word, row)) and (known or is_word(row[0])):
        return is_word(row[0]) and (known or numeric[0])
    # Numbers as names: 0, 1, 2 from pandas, or years.
    digits = labels[1:] if is_word(labels[0]) else labels
    if len(digits) < 2 or not all(re.fullmatch("[0-9]{1,4}", cell) for cell in digits):
        return False
    if (np.diff([int(cell) for cell in digits]) != 1).any():
        return False
    if not row[0]:
        return len(set(down)) == len(down) and not any(map(is_missing, down))
    has_fractions = all(re.search("[.,]", other[-1]) for other in body) and len(body) > 3
    are_years = is_word(row[0]) and 1800 < int(digits[0]) < 2100
    return known or are_years or (has_fractions and digits[0] == "0")
