"""Distance matrices that are written as one triangle, or below their size as in PHYLIP."""

import numpy as np
import pandas as pd

from kmo_core.data.readers.cells import is_number, is_word, to_numbers
from kmo_core.data.readers.limits import check_shape
from kmo_core.data.readers.table import Draft, Table
from kmo_core.errors import InputError
from kmo_core.support.arrays import Bools, Floats
from kmo_core.support.names import LATITUDE, is_called
from kmo_core.support.numerics import SINGLE_PRECISION


def read_triangle(draft: Draft, filled: Bools) -> bool:
    """If each row has one cell more, or one fewer, than the last, make the draft a full matrix."""
    grid, kind, counts = draft.table.frame, draft.options.kind, filled.sum(axis=1)
    steps = np.diff(counts)
    # Medians, so that one faulty row does not hide the shape. Short files have none to spare.
    step = np.median(steps[-20 if len(steps) > 4 else -1 :]) if len(steps) else 0
    if abs(step) != 1:
        return False
    offsets = counts - step * np.arange(len(counts))  # the same for all rows of a triangle
    usual = np.median(offsets[-9 if len(steps) > 4 else -1 :])
    off = np.flatnonzero(offsets != usual)
    rows = [row[keep] for row, keep in zip(grid.to_numpy(dtype=object), filled, strict=True)]
    is_broken = len(rows) > 5 and 0 < len(off) <= len(rows) / 3 and off[-1] >= len(off)
    if is_broken and is_number(rows[off[-1]][-1]):
        fault = "too few" if offsets[off[-1]] < usual else "too many"
        raise InputError(
            f"The file holds a triangle of distances, but line {off[-1] + 1}, "
            f"which starts with {rows[off[-1]][0][:40]!r}, has {fault} of them."
        )
    top = off.max(initial=-1) + 1
    is_plain = kind == "matrix" and (top == 0 or (top == 1 and is_word(grid.iloc[0, -1])))
    if top > 4 or len(grid) - top < (2 if is_plain else 4 if kind == "graph" else 3):
        return False
    top += len(rows[top]) > 1 and is_word(rows[top][-1]) and is_word(rows[top][1])
    header, rows = [str(cell) for cell in rows[top - 1]] if top else [], rows[top:]
    if any(is_called(name, f"x {LATITUDE}") for name in header) and kind != "matrix":
        return False  # points with missing values
    shortest = min(map(len, rows))
    is_labeled = shortest == 2 or is_word(rows[-1][0])
    labels = [row[0] for row in rows if is_labeled]
    parts = [row[int(is_labeled) :] for row in rows if len(row) > is_labeled]
    if not parts or shortest > 2 or (not is_labeled and is_word(rows[0][0])):
        return False
    cells = pd.Series(np.concatenate(parts), dtype="str").replace(["-", "–", "—"], "0")
    values = to_numbers(cells, draft.options.decimal or ".")
    if np.isnan(values).mean() > 0.2:
        return False
    matrix = from_triangle(values, len(parts), step == 1, True)
    if not _has_diagonal(draft, matrix, has_spare_label=len(labels) > len(parts)):
        matrix = from_triangle(values, len(parts) + 1, step == 1, False)
    n = len(matrix)
    if len(labels) > n:  # a title, or the last label alone
        labels = labels[-n:] if step == 1 else labels[:n]
    elif len(labels) == n - 1:  # the row without a distance is named only in the header
        if not (absent := [name for name in header if name not in labels]):
            reading = f"The triangle has {n - 1} labels, but is read as {n} points"
            draft.doubt(reading, "If it has a diagonal, set that to 0 in the file")
        absent = absent or ["1" if step == 1 else str(n)]
        labels = [absent[-1], *labels] if step == 1 else [*labels, absent[-1]]
    elif not labels and len(header) == n:
        labels = header
    draft.table, draft.kind = labeled_matrix(matrix, labels), "square"
    draft.format += ", triangular"
    return True


def _has_diagonal(draft: Draft, cells: Floats, has_spare_label: bool) -> bool:
    """Whether the entries on the diagonal of `cells` belong there, and are not distances.

    As distances between neighbors, two such entries would add up to at least the one beside them.
    Where they mostly fall far short, they are distances from a point to itself, and are set to 0.
    """
    own, beside = cells.diagonal(), cells.diagonal(1)
    if _is_zero(own, cells) or ((own == 1).all() and cells.min() < cells.max() == 1):
        return True  # distances, or similarities
    if has_spare_label or len(cells) < 3 or np.mean(2 * (own[1:] + own[:-1]) < beside) < 0.75:
        return False
    reading = "The small numbers on the triangle's edge are taken for its diagonal, and count as 0"
    draft.doubt(reading, "If they are distances between different points, add a diagonal of zeros")
    np.fill_diagonal(cells, 0)
    return True


def _is_zero(diagonal: Floats, values: Floats) -> bool:
    scale = np.abs(values[np.isfinite(values)]).max(initial=0)
    return bool((np.abs(diagonal) <= SINGLE_PRECISION * scale).all())


def from_triangle(values: Floats, n: int, is_lower: bool, has_diagonal: bool) -> Floats:
    """The symmetric matrix whose lower or upper half is `values`, row by row."""
    check_shape(n, n)
    half = np.tri(n, k=int(has_diagonal) - 1, dtype=bool)
    half = half if is_lower else half.T
    cells = np.zeros((n, n))
    cells[half] = cells.T[half] = values
    return cells


def labeled_matrix(cells: Floats, labels: list[str] | None = None) -> Table:
    frame = pd.DataFrame(cells, columns=labels or [""] * cells.shape[1], copy=False)
    return Table.of(frame, has_header=bool(labels))


def unwrap_rows(lines: list[str], n: int) -> list[str]:
    """Join lines into `n` rows, where a row goes on in lines that are indented or lack a name."""
    for starts in (lambda line: line[0] not in " \t", lambda line: is_word(line.split()[0])):
        firsts = [at for at, line in enumerate(lines) if starts(line)]
        if len(lines) > n == len(firsts) and firsts[0] == 0:
            bounds = zip(firsts, [*firsts[1:], len(lines)], strict=True)
            return [" ".join(lines[start:end]) for start, end in bounds]
    return lines


def sized_matrix(rows: list[list[str]], decimal: str) -> Table | None:
    """The matrix with a point for each row: square or a triangle, with labels or without."""
    n, at = len(rows), np.arange(len(rows))
    # How many numbers each row has, where its 0 stands, and whether that is the lower half.
    layouts = [
        (np.full(n, n), at, None),
        (at + 1, at, True),
        (n - at, 0 * at, False),
        (at, None, True),
        (n - at - 1, None, False),
    ]
    for counts, diagonal, is_lower in layouts:
        starts = np.array([len(row) for row in rows]) - counts
        if starts.min() < (diagonal is None) or starts.min() == 0 < starts.max():
            continue
        labels = [" ".join(row[:start]) for row, start in zip(rows, starts, strict=True)]
        if any(start > 1 and is_number(row[0]) for row, start in zip(rows, starts, strict=True)):
            continue
        if starts.min() > 1 and all(is_number(row[1]) for row in rows) and diagonal is None:
            continue  # the numbers would pass for the ends of names
        cells = [cell for row, start in zip(rows, starts, strict=True) for cell in row[start:]]
        values = to_numbers(pd.Series(cells, dtype="str"), decimal)
        own = values[:0] if diagonal is None else values[np.cumsum(counts) - counts + diagonal]
        if np.isnan(values).mean() <= 0.2 and _is_zero(own, values):
            if is_lower is not None:
                values = from_triangle(values, n, is_lower, diagonal is not None)
            return labeled_matrix(values.reshape(n, n), labels if starts.min() else None)
    return None
