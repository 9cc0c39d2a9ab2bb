"""The rows above the data: titles, the header, and further header rows of units, types or levels.

Throughout, `numeric` says for each column whether the data hold numbers there.
"""

import re
from itertools import compress, takewhile

import numpy as np

from kmo_core.data.readers import roles
from kmo_core.data.readers.cells import is_missing, is_number, is_pair, is_word, vector_size
from kmo_core.support.names import is_called

Rows = list[list[str]]

_DASHES = re.compile("[-–—=]*")
_ZERO = re.compile(r"[-+]?(0*[.,]?0*(e[-+]?0+)?|[0-9.,]+e-(0?[7-9]|[1-9][0-9]))", re.IGNORECASE)
# Orange writes a row of types and a row of flags below the names, or both before a name: mS#id.
_TYPES = re.compile(r"c|continuous|d|discrete|s|string|text|t|time|\S+( \S+)+|", re.IGNORECASE)
_FLAGS = re.compile(r"((class|meta|ignore|weight|[cmiw]|\S+=\S+) ?)*", re.IGNORECASE)


def find_header(head: Rows, numeric: list[bool]) -> tuple[int, int]:
    """The row that may be the header, and the row where the data start if it is."""
    if len(head) > 2 and _is_wordy(head[0], numeric) and _is_types(head[1], numeric):
        return 0, 2 + all(map(_FLAGS.fullmatch, head[2]))
    counts = [sum(map(bool, row)) for row in head]
    width, last = int(np.median(counts[len(counts) // 2 :])), len(head) - 1
    needed = [width / 2 if row[0] else min(width / 2, width - 2) for row in head]
    full = [at for at in range(last) if counts[at] > needed[at]]
    body = next((at for at in full if fits_data(head[at], numeric)), last)

    def merit(at: int) -> tuple[bool, int]:
        known = sum(is_called(cell, roles.KNOWN) for cell in head[at][:20])
        return width - 1 <= counts[at] <= len(numeric), known

    def is_title(at: int) -> bool:
        is_data = at in full or (counts[at] > 1 and fits_data(head[at], numeric))
        return at < last and not is_data and is_word(next(filter(None, head[at])))

    top = next(at for at in range(last + 1) if not is_title(at))
    if len(set(head[top][1:width])) < width - 1 and any(numeric) and not is_number(head[top][0]):
        below = head[top + 1 : min(top + 5, last)]
        levels = list(takewhile(lambda row: _is_level(row, head[top], head[-1], numeric), below))
        if len(set(zip(head[top], *levels, strict=True))) == len(numeric) and levels:
            return top, top + 1 + len(levels)
    # Of several lines of words, titles come before the header, and units after it.
    wordy = [at for at in full if at < body and _is_wordy(head[at], numeric)]
    top = max(wordy, key=merit, default=top)
    start = top + 1
    for at in range(start, min(top + 5, last)) if wordy else ():
        if _is_units(head[at], numeric):
            start = at + 1
        elif not is_title(at):
            break
    return top, start


def _is_level(row: list[str], top: list[str], data: list[str], numeric: list[bool]) -> bool:
    """Whether a row below the repeated headings in `top` is a further level, and unlike `data`."""
    own, usual = (sum(bool(re.search(r"\d[.,]\d", c)) for c in each) for each in (row, data))
    is_heading = not row[0] or not any(row[1:]) or any(map(is_word, compress(row, numeric)))
    return not own and (is_heading or (_is_wordy(top, numeric) and usual == sum(numeric) > 2))


def declared_roles(rows: Rows) -> tuple[list[str], list[str]]:
    """The names in a header, and what Orange declares each to be: labels, weight, text or ""."""
    names, blank = rows[0], [""] * len(rows[0])
    if len(rows) > 1 and _is_types(rows[1], [True] * len(names)):
        types, flags = rows[1], rows[2] if len(rows) > 2 else blank
    elif sum(bool(re.match("[cmiw]?[CDST]#.|[cmiw]#.", name)) for name in names) > 1:
        parts = [re.findall("^(?:(?!#)([cmiw]?)([CDST]?)#)?(.*)", name)[0] for name in names]
        flags, types, names = map(list, zip(*parts, strict=True))
    elif len(rows) > 1 and len(set(names)) < len(names):  # the levels tell the columns apart
        names = [" ".join(filter(None, levels)) for levels in zip(*rows, strict=True)]
        return ["" if rows[0][0] and rows[1][0] else names[0], *names[1:]], blank
    else:
        return names, blank
    # Without continuous columns, the discrete ones are all that there is to measure by.
    kinds, found = [kind.lower() for kind in types], []
    discrete = () if {"c", "continuous"} & set(kinds) else ("d", "discrete")
    for kind, flag in zip(kinds, flags, strict=True):
        marks = {word[0] for word in flag.lower().split() if "=" not in word}
        is_number = kind in ("", "c", "continuous")
        if "w" in marks or ("c" in marks and not is_number):
            found.append("weight" if "w" in marks else "labels")
        else:
            found.append("" if (is_number or kind in discrete) and not marks else "text")
    return names, found


def _is_types(row: list[str], numeric: list[bool]) -> bool:
    above_numbers = {cell.lower() for cell in compress(row, numeric)}
    is_typed = bool(above_numbers & {"c", "continuous", "d", "discrete"})
    return is_typed and all(map(_TYPES.fullmatch, row))


def _is_units(row: list[str], numeric: list[bool]) -> bool:
    """Whether the row gives units. One word among numbers is likelier a typo, to be reported."""
    cells = list(compress(row, numeric))
    is_unnamed = not numeric[0] and (_DASHES.fullmatch(row[0]) or is_called(row[0], "units?"))
    if any(cells) and all(map(_DASHES.fullmatch, cells)):
        return bool(is_unnamed or all(map(_DASHES.fullmatch, row)))
    words = [cell for cell in cells if cell and not (is_unnamed and cell == "1")]  # 1: no unit
    if not any(map(is_word, words)) or any(map(is_number, words)):
        return False
    return len(words) > 1 or bool(is_unnamed) or words[0].startswith(("(", "["))


def fits_data(row: list[str], numeric: list[bool]) -> bool:
    """Whether the row has a number where the data have numbers, and no word there."""
    cells = list(compress(row, numeric))
    return any(map(is_number, cells)) and not any(map(is_word, cells)) and not row[0].endswith(":")


def _is_wordy(row: list[str], numeric: list[bool]) -> bool:
    cells = list(compress(row, numeric))
    return any(map(is_word, cells)) and not any(map(is_number, cells))


def is_header(row: list[str], body: Rows, numeric: list[bool], height: int) -> bool:
    """Whether `row` names the columns. `body` holds the first of the `height` rows below it."""
    if any(is_pair(cell) and not is_number(cell) for cell in row):
        return False
    is_numbering = 2 < height == len(row) == len(set(row)) and all(map(str.isdecimal, row))
    if is_numbering and all(_ZERO.fullmatch(other[at]) for at, other in enumerate(body)):
        return True  # a matrix below the numbers of its columns
    known = any(is_called(cell, roles.KNOWN) for cell in row[:20])
    down = [other[0] for other in body]
    if len(row) == 1 and not any(numeric):  # a bare list of names, or positions under a heading
        has_positions = any(is_pair(cell) or vector_size(cell) for cell in down[:1])
        return known or (has_positions and not vector_size(row[0]))
    if not body:
        return not any(map(is_number, row))
    if len(down) > 1 and not is_number(row[0]) and row[1:][: len(down)] == down:
        return True  # a matrix whose rows and columns have the same labels
    if not any(numeric):
        return known or not set(row) & {cell for other in body for cell in other}
    has_index = not row[0] and len(set(down)) == len(down) and not any(map(is_missing, down))
    if _is_wordy(row, numeric) or (has_index and all(map(is_word, row[1:]))):
        return True
    labels = [cell for cell in row if cell]
    count = next((at for at, cell in enumerate(labels) if cell != str(at)), 0)
    if count and all(map(is_word, labels[count:])) and (known or numeric[-1]):
        return True  # pandas' 0, 1, 2, with named columns added
    if not fits_data(row, numeric) and any(map(is_word, row)) and (known or is_word(row[0])):
        return is_word(row[0]) and (known or numeric[0])
    # Consecutive numbers can be names too: 0, 1, 2 from pandas, or years.
    numbers = [cell for cell in labels if not is_word(cell)]
    digits = [int(cell) if re.fullmatch("[0-9]{1,4}", cell) else np.nan for cell in numbers]
    if len(digits) < 2 or (np.diff(digits) != 1).any():
        return False
    has_fractions = all(re.search("[.,]", other[-1]) for other in body) and len(body) > 3
    are_years = is_word(row[0]) and 1800 < digits[0] < 2100
    return has_index if not row[0] else known or are_years or (has_fractions and digits[0] == 0)
