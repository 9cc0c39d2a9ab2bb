"""Finding the table in a grid of text cells: its header, its last row, and its decimal mark."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import compress

import numpy as np
import pandas as pd

from kmo_core.data.readers.cells import is_number, is_word, marks_of, mostly_numbers
from kmo_core.data.readers.formats import headers
from kmo_core.data.readers.formats.headers import Rows
from kmo_core.data.readers.formats.triangle import read_triangle
from kmo_core.data.readers.limits import check_shape
from kmo_core.data.readers.options import OptionError, ReadOptions
from kmo_core.data.readers.table import Draft, Table, distinct_names, listed
from kmo_core.errors import InputError
from kmo_core.support.arrays import Bools
from kmo_core.support.wording import counted

CHECK_HEADINGS = "Check that each heading stands above its own column"
_TOTAL = re.compile(r"(grand )?(totals?|sum|summe|gesamt|average|mean):?", re.IGNORECASE)
_CREDIT = re.compile(r"(source|notes?|generated|exported)\b", re.IGNORECASE)
_FOOTNOTE = re.compile(r":|^[*(©]| \S+ \S+ |\d rows")


def grid_of(rows: Rows) -> pd.DataFrame:
    width = max(map(len, rows), default=0)
    check_shape(len(rows), width)
    return pd.DataFrame([row + [""] * (width - len(row)) for row in rows], dtype="str")


def parse_grid(
    grid: pd.DataFrame, format: str, options: ReadOptions, hint: Sequence[str] = ()
) -> Draft:
    """The table in the grid. `hint` serves as the header if there is none and its length fits."""
    filled = (grid != "").to_numpy(dtype=bool)
    if not filled.any():
        raise InputError("The file holds no rows of data.")
    rows, columns = filled.any(axis=1), filled.any(axis=0)
    if not (rows.all() and columns.all()):
        grid, filled = grid.loc[rows, columns], filled[rows][:, columns]
    notes = () if rows.all() else (f"Skipped {counted((~rows).sum(), 'empty row')}.",)
    draft = Draft(Table(grid), format, options, notes)
    try:
        _settle_decimal(draft)
        if options.kind in ("points", "costs") or not read_triangle(draft, filled):
            _find_table(draft, filled, hint)
    except InputError as error:
        preview = Table.of(grid[:20].set_axis([""] * grid.shape[1], axis=1)).frame
        known = {"options": options, "format": format, "preview": preview}
        raise OptionError.of(error, "delimiter", **known) from None
    return draft


def _find_table(draft: Draft, filled: Bools, hint: Sequence[str]) -> None:
    """Replace the grid in `draft.table` by the rows of data under their headings."""
    grid, has_header = draft.table.frame, draft.options.header
    head = _rows(grid.iloc[: max(12, min(60, 20_000 // grid.shape[1]))])
    numeric = [mostly_numbers(cells) for cells in zip(*head[len(head) // 2 :], strict=True)]
    top, start = headers.find_header(head, numeric)
    if has_header is None:
        height = len(grid) - start
        has_header = start > top + 1 or headers.is_header(head[top], head[start:], numeric, height)
        is_numbering = head[top] == [str(at) for at in range(len(numeric))] != ["0"]
        if is_numbering and not (has_header or hint or draft.options.delimiter == "space"):
            reading = f"The first row, {listed(head[top], 4)}, is read as data"
            draft.doubt(reading, "If it numbers the columns", header=True)
    start = start if has_header else top
    end = _end(grid, start, numeric)
    _note_skipped(draft, [*head[:top], *head[top + 1 : start]], "above", numeric)
    _note_skipped(draft, _rows(grid.iloc[end:]), "below", numeric)
    body, used = grid.iloc[start:end], np.flatnonzero(filled[start:end].any(axis=0)).tolist()
    names = declared = [""] * len(numeric)
    if has_header:
        # Files that were joined end to end repeat their header.
        suspects = body[body.iloc[:, -1] == head[top][-1]]
        if len(suspects) and len(repeats := suspects.index[(suspects == head[top]).all(axis=1)]):
            draft.note(f"Skipped {counted(len(repeats), 'repeat')} of the header.")
            body = body.drop(index=repeats)
        names, declared = headers.declared_roles(head[top:start])
        names = _match_headings(draft, names, body)
    is_hinted = not has_header and len(hint) == len(used) > 1 and all(map(is_word, hint))
    empty = sorted({at for at, name in enumerate(names) if name} - set(used))
    spelled = [*(hint if is_hinted else [names[at] for at in used]), *(names[at] for at in empty)]
    own = dict(zip(used + empty, distinct_names(spelled), strict=True))
    draft.headings = tuple(own[at] for at in sorted(own))
    for at in used:
        if declared[at] in ("labels", "weight") and getattr(draft.options, declared[at]) is None:
            draft.settle(**{declared[at]: own[at]})
    draft.table = Table.of(
        body.iloc[:, used].set_axis([own[at] for at in used], axis=1),
        decimal=draft.options.decimal,
        has_header=has_header or is_hinted,
        nominal=frozenset(own[at] for at in used if declared[at] in ("labels", "text")),
    )
    if len(body):  # empty rows between the data keep their numbers, as in a spreadsheet
        draft.table.frame.index = body.index - body.index[0] + 1
    draft.format += "" if draft.table.has_header else ", no header"
    draft.settle(header=has_header)


def _rows(grid: pd.DataFrame) -> Rows:
    return grid.to_numpy(dtype=object).tolist()


def _note_skipped(draft: Draft, rows: Rows, where: str, numeric: list[bool]) -> None:
    lines = [repr(" ".join(filter(None, row))[:40]) for row in rows]
    if lines:
        draft.note(f"Skipped {where} the data: {listed(lines, 3)}.")
    for line, row in zip(lines, rows, strict=True):
        if any(numeric) and all(map(is_number, compress(row, numeric))):
            reading = f"The line {line} {where} the data is skipped, although it has numbers"
            draft.doubt(reading, "If it is data, give it a first cell like the other rows")


def _match_headings(draft: Draft, names: list[str], body: pd.DataFrame) -> list[str]:
    """The heading of each column, where the rows have more cells than the header."""
    width = max((at + 1 for at, name in enumerate(names) if name), default=0)
    is_longer, labels = (body.iloc[:, width:] != "").any(axis=1).to_numpy(), body.iloc[:, 0]
    is_one_short = all(names[:-1]) and 10 * is_longer.sum() > 9 * len(body)
    is_numeric = mostly_numbers(labels[:100])
    # R and many matrices leave out the heading of the row labels.
    if is_one_short and labels.is_unique and (not is_numeric or labels.str.isdecimal().all()):
        if is_numeric and labels.iloc[0] not in ("1", names[0]):
            reading = "The header is one cell short, so the first column is taken for row names"
            draft.doubt(reading, "If another heading is missing, add it to the file")
        return ["", *names[:-1]]
    if is_longer.sum() > len(body) / 2:
        draft.doubt("The rows have more cells than the header", CHECK_HEADINGS)
    elif is_longer.any() and any(map(is_number, body.iloc[is_longer.argmax(), width:])):
        raise InputError(
            f"Row {is_longer.argmax() + 1} has more cells than the header's {width}. "
            "A cell that holds the delimiter needs quotation marks around it."
        )
    return names


def _settle_decimal(draft: Draft) -> None:
    """Take the decimal mark that the cells show. If all are like 1,234, the delimiter may tell."""
    cells = [cell for cell in draft.table.sample.to_numpy().flat if "." in cell or "," in cell]
    marks = [marks_of(cell) for cell in cells]
    votes, decimal = Counter(marks), draft.options.decimal
    if votes["."] or votes[","] or not votes[".,"]:
        decimal = decimal or ("," if votes[","] > votes["."] else ".")
    elif decimal is None:
        unclear = [cell for cell, mark in zip(cells, marks, strict=True) if mark == ".,"]
        cell = next((cell for cell in unclear if "," in cell), unclear[0])
        mark = "," if "," in cell else "."
        usual = {(",", "comma"): ".", (",", "semicolon"): ",", (".", "semicolon"): None}
        decimal = usual.get((mark, draft.options.delimiter or ""), {".": "."}.get(mark))
        if decimal is None:
            raise OptionError(
                f"In {cell!r} the {mark!r} can mark decimals or thousands. "
                "Set the decimal option to the decimal mark, '.' or ','.",
                "decimal",
            )
        if mark == ",":
            marks_what = {",": "decimals", ".": "thousands"}
            other = "," if decimal == "." else "."
            reading = f"In {cell!r} the comma marks {marks_what[decimal]}"
            draft.doubt(reading, f"If it marks {marks_what[other]}", decimal=other)
    draft.settle(decimal=decimal)
    draft.format += ", decimal commas" * (decimal == ",")


def _end(grid: pd.DataFrame, start: int, numeric: list[bool]) -> int:
    """The row after the last one of data, where any totals and footnotes begin."""
    end = len(grid)
    for row in reversed(_rows(grid.iloc[max(start + 1, end - 5) :])) if any(numeric) else ():
        cells = [cell for cell in row if cell]
        is_footnote = len(cells) == 1 < len(row) and is_word(row[0]) and _FOOTNOTE.search(row[0])
        is_credit = _CREDIT.match(row[0]) and not headers.fits_data(row, numeric)
        if not (is_footnote or is_credit or _TOTAL.fullmatch(cells[0])):
            break
        end -= 1
    return end
