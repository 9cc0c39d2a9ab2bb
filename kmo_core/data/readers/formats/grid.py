"""Finding the table in a grid of text cells: its header, its last row, and its decimal mark."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from kmo_core.data.readers.cells import is_number, is_word, marks_of, mostly_numbers
from kmo_core.data.readers.formats.headers import (
    Rows,
    declared_roles,
    find_header,
    fits_data,
    is_header,
)
from kmo_core.data.readers.formats.triangle import read_triangle
from kmo_core.data.readers.limits import check_shape
from kmo_core.data.readers.options import OptionError, ReadOptions
from kmo_core.data.readers.table import Draft, Table, distinct_names, listed
from kmo_core.errors import InputError
from kmo_core.support.arrays import Bools
from kmo_core.support.wording import counted

_TOTAL = re.compile(r"(grand )?(totals?|sum|summe|gesamt|average|mean):?", re.IGNORECASE)
_FOOTNOTE = re.compile(r":|^[*(©]| \S+ \S+ |\d rows")


def grid_of(rows: Rows) -> pd.DataFrame:
    width = max(map(len, rows), default=0)
    check_shape(len(rows), width)
    return pd.DataFrame([row + [""] * (width - len(row)) for row in rows], dtype="str")


def parse_grid(
    grid: pd.DataFrame,
    format: str,
    options: ReadOptions,
    hint: Sequence[str] = (),
    is_ragged: bool = False,
) -> Draft:
    """The table in the grid. `hint` serves as the header if there is none and its length fits."""
    filled = (grid != "").to_numpy(dtype=bool)
    if not filled.any():
        raise InputError("The file holds no rows of data.")
    rows, columns = filled.any(axis=1), filled.any(axis=0)
    if not (rows.all() and columns.all()):
        grid, filled = grid.loc[rows, columns], filled[rows][:, columns]
    draft = Draft(Table(grid, is_ragged=is_ragged), format, options)
    if not rows.all():
        draft.note(f"Skipped {counted((~rows).sum(), 'empty row')}.")
    try:
        _settle_decimal(draft)
        if options.kind in ("points", "costs") or not read_triangle(draft, filled):
            _find_table(draft, filled, hint)
    except InputError as error:
        refusal = error if isinstance(error, OptionError) else OptionError(str(error), "delimiter")
        vars(refusal).update(
            options=options,
            format=format,
            preview=Table.of(grid[:20].set_axis([""] * grid.shape[1], axis=1)).frame,
        )
        raise refusal from None
    return draft


def _find_table(draft: Draft, filled: Bools, hint: Sequence[str]) -> None:
    """Replace the grid in `draft.table` by the rows of data under their headings."""
    grid, has_header = draft.table.frame, draft.options.header
    head = _rows(grid.iloc[: max(12, min(60, 20_000 // grid.shape[1]))])
    numeric = [mostly_numbers(cells) for cells in zip(*head[len(head) // 2 :], strict=True)]
    top, start = find_header(head, numeric)
    if has_header is None:
        has_header = start > top + 1 or is_header(
            head[top], head[start:], numeric, len(grid) - start
        )
        is_numbering = head[top] == [str(at) for at in range(len(numeric))] != ["0"]
        if is_numbering and not (has_header or hint or draft.options.delimiter == "space"):
            reading = f"The first row, {listed(head[top], 4)}, is read as data"
            draft.doubt(reading, "If it numbers the columns", header=True)
    start = start if has_header else top
    end = _end(grid, start, numeric)
    _note_skipped(draft, [*head[:top], *head[top + 1 : start]], "above", numeric)
    _note_skipped(draft, _rows(grid.iloc[end:]), "below", numeric)
    body, used = grid.iloc[start:end], np.asarray(filled[start:end].any(axis=0))
    names, declared = declared_roles(head[top:start]) if has_header else ([""] * len(used),) * 2
    if has_header:
        # Files that were joined end to end repeat their header.
        suspects = body[body.iloc[:, -1] == head[top][-1]]
        if len(suspects) and len(repeats := suspects.index[(suspects == head[top]).all(axis=1)]):
            draft.note(f"Skipped {counted(len(repeats), 'repeat')} of the header.")
            body = body.drop(index=repeats)
        names = _match_headings(draft, names, body, numeric)
    elif len(hint) == used.sum() > 1 and all(map(is_word, hint)):
        names = [
            hint[at] if is_used else "" for at, is_used in zip(used.cumsum() - 1, used, strict=True)
        ]
    kept = np.flatnonzero(used).tolist()
    frame = body.iloc[:, kept].set_axis([names[at] for at in kept], axis=1)
    table = Table.of(frame, decimal=draft.options.decimal, has_header=has_header or any(names))
    own = dict(zip(kept, table.names, strict=True))
    empty = {at: name for at, name in enumerate(names) if name and not used[at]}
    own |= dict(
        zip(empty, distinct_names([*table.names, *empty.values()])[len(own) :], strict=True)
    )
    draft.headings = tuple(own[at] for at in sorted(own))
    roles = {own[at]: declared[at] for at in kept if declared[at]}
    for name, role in roles.items():
        if role != "text" and getattr(draft.options, role) is None:
            draft.settle(**{role: name})
    nominal = frozenset(name for name in roles if roles[name] != "weight")
    draft.table = replace(table, nominal=nominal, is_ragged=draft.table.is_ragged)
    if len(body):  # empty rows between the data keep their numbers, as in a spreadsheet
        table.frame.index = body.index - body.index[0] + 1
    draft.format += "" if table.has_header else ", no header"
    draft.settle(header=has_header)


def _rows(grid: pd.DataFrame) -> Rows:
    return grid.to_numpy(dtype=object).tolist()


def _note_skipped(draft: Draft, rows: Rows, where: str, numeric: list[bool]) -> None:
    lines = [repr(" ".join(filter(None, row))[:40]) for row in rows]
    if lines:
        draft.note(f"Skipped {where} the data: {listed(lines, 3)}.")
    for line, row in zip(lines, rows, strict=True):
        if all(
            is_number(cell) for cell, is_numeric in zip(row, numeric, strict=True) if is_numeric
        ) and any(numeric):
            reading = (
                f"The line {line} {where} the data is skipped, although it has a row's numbers"
            )
            return draft.doubt(reading, "If it is data, give it a first cell like the other rows")
    return None


def _match_headings(
    draft: Draft, names: list[str], body: pd.DataFrame, numeric: list[bool]
) -> list[str]:
    """The heading of each column, where the header has more or fewer cells than the rows."""
    width = max((at + 1 for at, name in enumerate(names) if name), default=0)
    is_longer = (body.iloc[:, width:] != "").any(axis=1).to_numpy()
    if width == len(names) - 1 and all(names[:width]) and is_longer.mean() > 0.9:
        # R and many matrices leave out the heading of the row labels.
        labels = body.iloc[:, 0]
        if labels.is_unique and (not numeric[0] or labels[:2000].str.isdecimal().all()):
            if numeric[0] and labels.iloc[0] not in ("1", names[0]):
                reading = "The header is one cell short, so the first column is taken for row names"
                draft.doubt(reading, "If another heading is missing, add it to the file")
            return ["", *names[:-1]]
    if 0 < is_longer.sum() <= len(body) / 2:
        if any(map(is_number, body.iloc[is_longer.argmax(), width:])):
            raise InputError(
                f"Row {is_longer.argmax() + 1} has more cells than the header's {width}. "
                "A cell that holds the delimiter needs quotation marks around it."
            )
    elif is_longer.any() or (
        draft.table.is_ragged and width and (body.iloc[:, width - 1] == "").all()
    ):
        reading = f"The rows have {'more' if is_longer.any() else 'fewer'} cells than the header"
        draft.doubt(reading, "Check that each heading stands above its own column")
    return names


def _settle_decimal(draft: Draft) -> None:
    """Take the decimal mark that the cells show. If all are like 1,234, the delimiter may tell."""
    cells = [cell for row in _rows(draft.table.sample) for cell in row if re.search("[.,]", cell)]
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
            meaning, other = (
                ("decimals", "thousands") if decimal == "," else ("thousands", "decimals")
            )
            reading = f"In {cell!r} the comma marks {meaning}"
            draft.doubt(reading, f"If it marks {other}", decimal="," if decimal == "." else ".")
    draft.settle(decimal=decimal)
    draft.format += ", decimal commas" * (decimal == ",")


def _end(grid: pd.DataFrame, start: int, numeric: list[bool]) -> int:
    """The row after the last one of data, where any totals and footnotes begin."""
    end = len(grid)
    for row in reversed(_rows(grid.iloc[max(start + 1, end - 5) :])) if any(numeric) else ():
        cells = [cell for cell in row if cell]
        is_footnote = len(cells) == 1 < len(row) and is_word(row[0]) and _FOOTNOTE.search(row[0])
        is_credit = re.match(r"(?i)(source|notes?|generated|exported)\b", row[0]) and not fits_data(
            row, numeric
        )
        if not (is_footnote or is_credit or _TOTAL.fullmatch(cells[0])):
            break
        end -= 1
    return end
