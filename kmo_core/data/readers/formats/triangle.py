"""Distance matrices of which only one half is written down."""

import numpy as np
import pandas as pd

from kmo_core.data.readers.cells import is_word, to_numbers
from kmo_core.data.readers.limits import check_shape
from kmo_core.data.readers.options import ReadOptions
from kmo_core.data.readers.table import Table
from kmo_core.support.arrays import Bools, Floats
from kmo_core.support.names import LATITUDE, is_called
from kmo_core.support.numerics import SINGLE_PRECISION


def triangle(grid: pd.DataFrame, filled: Bools, options: ReadOptions) -> Table | None:
    """The full matrix, if each row has one cell more, or one fewer, than the row before."""
    counts, is_asked = filled.sum(axis=1), options.kind == "matrix"
    steps = np.diff(counts)
    if len(steps) == 0 or abs(steps[-1]) != 1:
        return None
    is_lower = steps[-1] == 1
    top = int(np.flatnonzero(np.r_[True, steps != steps[-1]])[-1])
    is_plain = is_asked and (top == 0 or (top == 1 and is_word(grid.iloc[0, -1])))
    if top > 4 or len(grid) - top < (2 if is_plain else 3):
        return None
    if options.kind == "graph" and len(grid) - top < 4:
        return None  # edges, of which only some have a value
    rows = [row[keep] for row, keep in zip(grid.to_numpy(dtype=object), filled, strict=True)]
    if len(rows[top]) > 1 and is_word(rows[top][-1]) and is_word(rows[top][1]):
        top += 1
    header, rows = [str(cell) for cell in rows[top - 1]] if top else [], rows[top:]
    if any(is_called(name, f"x {LATITUDE}") for name in header) and not is_asked:
        return None  # points with missing values
    shortest = min(map(len, rows))
    labeled = shortest == 2 or is_word(rows[-1][0])
    if shortest > 2 or (not labeled and is_word(rows[0][0])):
        return None
    labels = [row[0] for row in rows if labeled]
    rows = [row[int(labeled) :] for row in rows]
    parts = [row for row in rows if len(row)]
    if not parts:
        return None
    cells = pd.Series(np.concatenate(parts), dtype="str").replace(["-", "–", "—"], "0")
    values = to_numbers(cells, options.decimal or ".")
    if np.isnan(values).mean() > 0.2:
        return None
    ends = np.cumsum([len(row) for row in parts])
    own = np.abs(values[ends - 1 if is_lower else np.r_[0, ends[:-1]]])
    has_diagonal = bool(
        (own <= SINGLE_PRECISION * values[np.isfinite(values)].max(initial=0)).all()
    )
    n = len(parts) + (not has_diagonal)
    if len(labels) > n:  # a title, or the last label alone
        labels = labels[-n:] if is_lower else labels[:n]
    elif len(labels) == n - 1:  # the row without a distance is named only in the header
        absent = [name for name in header if name not in labels] or ["1" if is_lower else str(n)]
        labels = [absent[-1], *labels] if is_lower else [*labels, absent[-1]]
    elif not labels and len(header) == n:
        labels = header
    return labeled_matrix(from_triangle(values, n, is_lower, has_diagonal), labels)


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
