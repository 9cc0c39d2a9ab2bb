"""Find the table in a grid of text cells: titles, header, footers, and the decimal mark."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from kmo_core.data.readers.cells import is_number, is_word, marks_of, mostly_numbers
from kmo_core.data.readers.formats.headers import (
    Rows,
    declared_roles,
    find_header,
    fits_data,
    header_doubts,
    is_header,
)
from kmo_core.data.readers.formats.triangle import triangle
from kmo_core.data.readers.limits import check_shape
from kmo_core.data.readers.options import Doubt, OptionError, ReadOptions, the_option
from kmo_core.data.readers.table import Parsed, Table, listed
from kmo_core.errors import InputError
from kmo_core.support.arrays import Ints
from kmo_core.support.wording import counted

_TOTAL = re.compile(r"(grand )?(totals?|sum|summe|gesamt|average|mean):?", re.IGNORECASE)
_NOTE = re.compile(r":|^[*(©]| \S+ \S+ |\d rows")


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
    decimal, doubts = _decimal(grid, format, options)
    options = replace(options, decimal=decimal)
    format += ", decimal commas" * (decimal == ",")
    if options.kind not in ("points", "costs") and (matrix := triangle(grid, filled, options)):
        format += ", triangular"
        return Parsed(matrix, format, options, tuple(notes), "square", doubts=tuple(doubts))

    head = _rows(grid.iloc[: max(12, min(60, 20_000 // grid.shape[1]))])
    numeric = [mostly_numbers(cells) for cells in zip(*head[len(head) // 2 :], strict=True)]
    top, start = find_header(head, numeric)
    has_header = options.header
    if has_header is None:
        has_header = is_header(head[top], head[start:], numeric, len(grid) - start)
        doubts += [] if has_header or hint else header_doubts(head[top], options)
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
    names, declared = declared_roles(head[top:start]) if has_header else ([""] * len(used),) * 2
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
    declared = [role for role, is_used in zip(declared, used, strict=True) if is_used]
    roles = {name: role for name, role in zip(table.names, declared, strict=True) if role}
    table = replace(table, nominal=frozenset(name for name in roles if roles[name] != "weight"))
    column_for = {role: name for name, role in reversed(roles.items())}
    if options.labels is None:
        options = replace(options, labels=column_for.get("labels"))
    if options.weight is None:
        options = replace(options, weight=column_for.get("weight"))
    if len(body):  # empty rows between the data keep their numbers, as in a spreadsheet
        table.frame.index = body.index - body.index[0] + 1
    format += "" if table.has_header else ", no header"
    return Parsed(
        table, format, replace(options, header=has_header), tuple(notes), doubts=tuple(doubts)
    )


def _rows(grid: pd.DataFrame) -> Rows:
    return grid.to_numpy(dtype=object).tolist()


def _decimal(grid: pd.DataFrame, format: str, options: ReadOptions) -> tuple[str, list[Doubt]]:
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
    if options.decimal or mark == decimal == ".":
        return decimal, []
    meaning, other = ("decimals", "thousands") if mark == decimal else ("thousands", "decimals")
    reading = f"In {cell!r} the {mark!r} marks {meaning}"
    return decimal, [
        Doubt(reading, f"If it marks {other}", {"decimal": "," if decimal == "." else "."})
    ]


def _end(grid: pd.DataFrame, start: int, numeric: list[bool]) -> int:
    """Where the data stop, before any totals and footnotes."""
    end = len(grid)
    for row in reversed(_rows(grid.iloc[max(start + 1, end - 5) :])):
        cells = [cell for cell in row if cell]
        is_note = len(cells) == 1 < len(row) and is_word(row[0]) and _NOTE.search(row[0])
        is_prose = re.match(r"(source|notes?|generated|exported)\b", row[0], re.I)
        if not (
            is_note or _TOTAL.fullmatch(cells[0]) or (is_prose and not fits_data(row, numeric))
        ):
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
