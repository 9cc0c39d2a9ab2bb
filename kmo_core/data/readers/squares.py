"""Square tables, which hold distances, similarities, or the edges of a graph."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from kmo_core.data.readers import roles
from kmo_core.data.readers.cells import is_word
from kmo_core.data.readers.roles import LIKELY, NO, POSSIBLE, SURE, Belief
from kmo_core.data.readers.table import Table, as_text
from kmo_core.spaces import matrix
from kmo_core.support.arrays import Floats, Strings
from kmo_core.support.names import end_names, is_called
from kmo_core.support.numerics import SINGLE_PRECISION

_MAX_ROWS = 300  # to judge a large table by; shares of gaps need no more, and each row is long


@dataclass(frozen=True, eq=False)
class Square:
    cells: Floats
    columns: tuple[str, ...]
    labels: Strings | None
    key: str
    """The column that repeats the header, if there is one."""
    is_mirrored: bool
    """Whether the file has only one triangle of `cells`."""


def find_square(table: Table) -> Square | None:
    """The cells and row labels of a table that has as many columns of values as it has rows."""
    n, first, extra = len(table), table.names[0], len(table.names) - len(table)
    if not 0 <= extra <= 20:
        return None
    texts = [first, *(name for name in table.names if name not in table.numeric)][:21]
    key = next((c for c in texts if len(set(table.text(c)) & set(table.names) - {c}) == n), "")
    labels: Strings | None
    if key or extra == 1:
        labels = table.text(key or first)
        columns = tuple(labels) if key else table.names[1:]  # in the order of the rows
    elif not extra and (n == 2 or first in table.numeric or not is_word(table.text(first)[-1])):
        columns = table.names
        labels = np.array(columns, dtype=object) if table.has_header else None
    else:
        return None
    cells = table.cells(columns)
    blank = [at for at in np.flatnonzero(np.isnan(cells.diagonal())) if n > 1]
    if blank := [at for at in blank if not is_word(as_text(table.frame[columns[at]].iloc[at]))]:
        cells = cells.copy()
        cells[blank, blank] = 0
    cells = matrix.without_round_off(cells)
    whole = matrix.mirrored(cells)
    return Square(cells if whole is None else whole, columns, labels, key, whole is not None)


def square_beliefs(table: Table, square: Square | None) -> dict[str, Belief]:
    """The kinds that a square table may hold, the likeliest first."""
    if square is None or len(table) < 2:
        return {}
    cells = matrix.without_diagonal_noise(square.cells)
    rows = np.arange(0, len(cells), 1 + len(cells) // _MAX_ROWS)
    is_symmetric = np.allclose(cells[rows], cells[:, rows].T, rtol=1e-4)
    is_binary = np.isin(cells[rows], (0, 1)).all()
    if is_symmetric and matrix.peaks_on_diagonal(cells) and not (is_binary and square.key):
        is_unit = np.allclose(cells.diagonal(), 1) and not is_binary
        return {"similarities": LIKELY if is_unit or square.key else POSSIBLE}
    if not square.key:
        scale = np.abs(cells[0][np.isfinite(cells[0])]).max(initial=0)
        is_zero = (np.abs(cells.diagonal()) <= SINGLE_PRECISION * scale).all()
        if not (is_zero and cells.any()):
            return {"costs": POSSIBLE} if is_symmetric and len(cells) > 2 and cells.any() else {}
        if cells.min() < 0 and not is_symmetric:
            return {}
        if len(cells) <= 3:  # so few zeros can fall on the diagonal by chance
            if end_names(table.names) or is_called(table.names[-1], f"{roles.KNOWN} z"):
                return {}
            if square.is_mirrored:
                return {"matrix": LIKELY}
    edges = _adjacency_belief(cells, rows) if can_be_adjacency(table, square) else NO
    first, second = ("graph", "matrix") if edges >= LIKELY else ("matrix", "graph")
    return {first: SURE, second: LIKELY if edges in (POSSIBLE, LIKELY) else NO}


def can_be_adjacency(table: Table, square: Square) -> bool:
    if square.key or len(table) < 3 or end_names(table.names) or square.cells.diagonal().any():
        return bool(square.key)
    # Three rows of three numbers are likelier three edges with their lengths.
    is_symmetric = np.array_equal(square.cells, square.cells.T) and not square.is_mirrored
    return len(table.names) > 3 or is_symmetric


def adjacency(square: Square) -> tuple[Table, Table]:
    """The edges and nodes of a square table in which 0, a blank or inf means no edge."""
    cells = square.cells
    start, end = np.nonzero((cells != 0) & np.isfinite(cells) & ~np.tril(cells == cells.T, -1))
    ids = np.arange(1, len(cells) + 1) if square.labels is None else square.labels
    edges = pd.DataFrame({"from": ids[start], "to": ids[end], "weight": cells[start, end]})
    if (edges["weight"] == 1).all():
        edges = edges.drop(columns="weight")
    return Table.of(edges), Table.of(pd.DataFrame({"id": ids}))


def _adjacency_belief(cells: Floats, picked: np.ndarray) -> Belief:
    """How surely the cells are edges and not distances, judged by the gaps in the `picked` rows."""
    rows, is_pair = cells[picked], np.arange(len(cells)) != picked[:, None]
    is_blank, is_zero = np.isnan(rows), (rows == 0) & is_pair
    if is_blank.any():  # a few blanks, or blanks on one side only, are missing distances
        is_mutual = np.array_equal(is_blank, np.isnan(cells[:, picked]).T)
        return SURE if is_mutual and 0.3 <= is_blank[is_pair].mean() < 1 else NO
    if np.isinf(rows).any():
        return POSSIBLE if 0.25 <= np.isinf(rows)[is_pair].mean() < 1 else NO
    # Among distances, two points at distance 0 are equally far from all others.
    a, b = np.argwhere(is_zero)[:: 1 + is_zero.sum() // _MAX_ROWS].T
    zeros, top = is_zero[is_pair].mean(), rows.max()
    if np.allclose(rows[a], cells[b], rtol=0, atol=SINGLE_PRECISION * top):
        return POSSIBLE if zeros and (zeros >= 0.5 or np.isin(rows, (0, top)).all()) else NO
    return SURE if zeros >= 0.5 else LIKELY if zeros >= 0.25 else POSSIBLE
