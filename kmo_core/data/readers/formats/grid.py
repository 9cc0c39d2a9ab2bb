"""Find the table in a grid of text cells: titles, header, footers, and the decimal mark."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from kmo_core.data.readers import roles
from kmo_core.data.readers.cells import is_missing, is_number, is_word, marks_of, mostly_numbers
from kmo_core.data.readers.formats.triangle import triangle
from kmo_core.data.readers.limits import check_shape
from kmo_core.data.readers.options import OptionError, ReadOptions, the_option
from kmo_core.data.readers.table import Parsed, Table, listed
from kmo_core.errors import InputError
from kmo_core.support.arrays import Ints
from kmo_core.support.wording import counted

_TOTAL = re.compile(r"(grand )?(totals?|sum|summe|gesamt|average|mean):?", re.IGNORECASE)
_NOTE = re.compile(r":|^[*(©]| \S+ \S+ |\d rows")
Rows = list[list[str]]


def grid_of(rows: Rows) -> pd.DataFrame:
    width = max(map(len, rows), default=0)
    check_shape(len(rows), width)
    return pd.DataFrame([row + [""] * (width - len(row)) for row in rows], dtype="str")


def parse_grid(
    grid: pd.DataFrame, format: str, options: ReadOptions, hint: Sequence[str] = ()
) -> Parsed:
    """`hint` serves as the header if the grid has none and the length fits."""
    filled = (grid != "").to_numpy(dtype=bool)
    if not filled.any():
        raise InputError("The file holds no rows of data.")
    rows, columns = filled.any(axis=1), filled.any(axis=0)
    notes = [] if rows.all() else [f"Skipped {counted((~rows).sum(), 'empty row')}."]
    if not (rows.all() and columns.all()):
        grid, filled = grid.loc[rows, columns], filled[rows][:, columns]
    decimal, doubt = _decimal(grid, format, options)
    options = replace(options, decimal=decimal)
    format += ", decimal commas" * (decimal == ",")
    if options.kind in (None, "matrix") and (matrix := triangle(grid, filled, options)):
        return Parsed(matrix, f"{format}, triangular", options, (*notes, *doubt), "matrix")

    head = _rows(grid.iloc[: max(12, min(60, 20_000 // grid.shape[1]))])
    numeric = [mostly_numbers(cells) for cells in zip(*head[len(head) // 2 :], strict=True)]
    top, start = _top(head, numeric)
    has_header = (
        _is_header(head[top], head[start:], numeric) if options.header is None else options.header
    )
    start = start if has_header else top
    end = _end(grid, start, numeric)
    for skipped, where in (
        ([*head[:top], *head[top + 1 : start]], "above"),
        (_rows(grid.iloc[end:]), "below"),
    ):
        if skipped:
            lines = [repr(" ".join(filter(None, row))[:40]) for row in skipped]
            notes.append(f"Skipped {where} the data: {listed(lines, 3)}.")
    used = filled[start:end].any(axis=0)
    names = head[top] if has_header else [""] * len(used)
    if has_header and names[0] and used[-1] and not names[-1] and all(names[:-1]):
        # R and many matrices leave out the heading of the row labels.
        is_short = filled[start:end, -1].mean() > 0.9 and grid.iloc[start:end, 0].is_unique
        if is_short and (not numeric[0] or head[start][0] in ("1", names[0])):
            names = ["", *names[:-1]]
    body = grid.iloc[start:end]
    if has_header:
        body = _without_repeats(body, head[top], notes)
        _check_overflow(filled[start:end].sum(axis=0), body, names)
    if empty := [name for name, is_used in zip(names, used, strict=True) if name and not is_used]:
        notes.append(f"Skipped columns without values: {listed(empty)}.")
    names = [name for name, is_used in zip(names, used, strict=True) if is_used]
    hinted = not has_header and len(hint) == len(names) > 1 and all(map(is_word, hint))
    frame = body.loc[:, used].set_axis(hint if hinted else names, axis=1)
    table = Table.of(frame, decimal=decimal, has_header=has_header or hinted)
    if len(body):  # empty rows between the data keep their numbers, as in a spreadsheet
        table.frame.index = body.index - body.index[0] + 1
    format += "" if table.has_header else ", no header"
    return Parsed(table, format, replace(options, header=has_header), (*notes, *doubt))


def _rows(grid: pd.DataFrame) -> Rows:
    return grid.to_numpy(dtype=object).tolist()


def _decimal(grid: pd.DataFrame, format: str, options: ReadOptions) -> tuple[str, list[str]]:
    """The decimal mark that cells show. If all are like 1,234 the delimiter may still tell."""
    cells = [cell for row in _rows(Table(grid).sample) for cell in row if re.search("[.,]", cell)]
    marks = [marks_of(cell) for cell in cells]
    votes = Counter(marks)
    if votes["."] or votes[","] or not votes[".,"]:
        return options.decimal or ("," if votes[","] > votes["."] else "."), []
    doubtful = [cell for cell, mark in zip(cells, marks, strict=True) if mark == ".,"]
    cell = next((cell for cell in doubtful if "," in cell), doubtful[0])
    usual = {(",", "comma"): ".", (",", "semicolon"): ",", (".", "semicolon"): None}
    mark = "," if "," in cell else "."
    decimal = options.decimal or usual.get((mark, options.delimiter or ""), {".": "."}.get(mark))
    if decimal is None:
        error = OptionError(
            f"In {cell!r} the {mark!r} can mark decimals or thousands. "
            f"Set {the_option('decimal')} to the decimal mark, '.' or ','.",
            "decimal",
        )
        vars(error).update(options=options, format=format, preview=Table.of(grid[:20]).frame)
        raise error
    if mark == decimal == ".":
        return decimal, []
    meaning = "decimals" if mark == decimal else "thousands"
    return decimal, [f"In {cell!r} the {mark!r} marks {meaning}; {the_option('decimal')} sets it."]


def _top(head: Rows, numeric: list[bool]) -> tuple[int, int]:
    """The row that may be the header, and the row where the data start if it is."""
    counts = [sum(map(bool, row)) for row in head]
    width = int(np.median(counts[len(counts) // 2 :]))
    top = 0
    for row, count in zip(head[:-1], counts, strict=False):
        first = next(cell for cell in row if cell)
        is_short = count <= width / 2 and (bool(row[0]) or count < width - 1)
        if not (is_short and is_word(first)) or (count > 1 and _fits(row, numeric)):
            break
        top += 1
    wordy = top
    while any(numeric) and wordy < len(head) - 1 and _is_wordy(head[wordy], numeric):
        wordy += 1

    # Of several lines of words, titles come before the header and units after it.
    def merit(at: int) -> tuple[bool, int]:
        known = sum(roles.is_called(cell, roles.KNOWN) for cell in head[at][:20])
        return width - 1 <= counts[at] <= len(numeric), known

    top = max(range(top, wordy), key=merit, default=top)
    has_units = top + 1 < wordy and _is_units(head[top + 1], numeric)
    return top, top + 1 + has_units


def _is_units(row: list[str], numeric: list[bool]) -> bool:
    """One word among numbers is rather a typo in the first row, which must be reported."""
    words = [cell for cell, is_numeric in zip(row, numeric, strict=True) if is_numeric and cell]
    is_unnamed = not numeric[0] and not row[0]
    return len(words) > 1 or is_unnamed or words[0].startswith(("(", "["))


def _fits(row: list[str], numeric: list[bool]) -> bool:
    """Whether the row has a number where the data have numbers, and no word there."""
    cells = [cell for cell, is_numeric in zip(row, numeric, strict=True) if is_numeric]
    return any(map(is_number, cells)) and not any(map(is_word, cells)) and not row[0].endswith(":")


def _is_wordy(row: list[str], numeric: list[bool]) -> bool:
    cells = [cell for cell, is_numeric in zip(row, numeric, strict=True) if is_numeric]
    return any(map(is_word, cells)) and not any(map(is_number, cells))


def _is_header(row: list[str], body: Rows, numeric: list[bool]) -> bool:
    known = any(roles.is_called(cell, roles.KNOWN) for cell in row[:20])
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
    if not _fits(row, numeric) and any(map(is_word, row)) and (known or is_word(row[0])):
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


def _end(grid: pd.DataFrame, start: int, numeric: list[bool]) -> int:
    """Where the data stop, before any totals and footnotes."""
    end = len(grid)
    for row in reversed(_rows(grid.iloc[max(start + 1, end - 5) :])):
        cells = [cell for cell in row if cell]
        is_note = len(cells) == 1 < len(row) and is_word(row[0]) and _NOTE.search(row[0])
        is_prose = re.match(r"(source|notes?|generated|exported)\b", row[0], re.I)
        if not (is_note or _TOTAL.fullmatch(cells[0]) or (is_prose and not _fits(row, numeric))):
            break
        end -= 1
    return end if any(numeric) else len(grid)


def _without_repeats(body: pd.DataFrame, header: list[str], notes: list[str]) -> pd.DataFrame:
    """Files that were joined end to end repeat their header."""
    suspects = body[body.iloc[:, -1] == header[-1]]
    repeats = suspects.index[(suspects == header).all(axis=1)] if len(suspects) else []
    if len(repeats) == 0:
        return body
    notes.append(f"Skipped {counted(len(repeats), 'repeat')} of the header.")
    return body.drop(index=repeats)


def _check_overflow(counts: Ints, body: pd.DataFrame, names: list[str]) -> None:
    """A few rows with more cells than the header have shifted cells, which must not be read."""
    width = max(at for at, name in enumerate(["x", *names]) if name)
    if width < len(names) and 0 < counts[width:].max() <= len(body) / 2:
        extra = body.iloc[:, width:]
        row = int((extra != "").any(axis=1).argmax())
        if any(map(is_number, extra.iloc[row])):
            raise InputError(
                f"Row {row + 1} has more cells than the header's {width}. "
                "A cell that holds the delimiter needs quotation marks around it."
            )
