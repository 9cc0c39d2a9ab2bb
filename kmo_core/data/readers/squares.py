"""Square tables: distances, or the edges of a graph."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.sparse import csgraph, csr_array

from kmo_core.data.readers import roles
from kmo_core.data.readers.cells import is_word
from kmo_core.data.readers.fits import MARGIN, Candidate
from kmo_core.data.readers.table import Table, as_text
from kmo_core.spaces.matrix import mirrored, without_round_off
from kmo_core.support.arrays import Floats, Strings
from kmo_core.support.names import end_names, is_called
from kmo_core.support.numerics import SINGLE_PRECISION

_MAX_ROWS = 300  # to judge a large table by; shares of gaps need no more, and each row is long


@dataclass(frozen=True, eq=False)
class Square:
    cells: Floats
    labels: Strings | None
    key: str
    """The column that repeats the header, if there is one."""
    is_mirrored: bool
    """Whether the file has only one triangle of `cells`."""


def label_column(table: Table) -> str:
    """The column whose values are the names of other columns, as in a labeled matrix; or ""."""
    if not 0 < len(table.names) - len(table) <= 20:
        return ""
    words = [name for name in table.names if name not in table.numeric]
    for name in [table.names[0], *words[:20]]:
        if len(set(table.text(name)) & set(table.names) - {name}) == len(table):
            return name
    return ""


def find_square(table: Table) -> Square | None:
    """The cells and row labels of a table with as many value columns as rows."""
    n, first = len(table), table.names[0]
    labels: Strings | None
    if key := label_column(table):
        labels = table.text(key)
        columns = tuple(labels)  # columns may come in another order than rows
    elif len(table.names) == n + 1:
        columns, labels = table.names[1:], table.text(first)
    elif len(table.names) == n and (
        first in table.numeric or n == 2 or not any(map(is_word, table.text(first)))
    ):
        columns = table.names
        labels = np.array(columns, dtype=object) if table.has_header else None
    else:
        return None
    cells = table.cells(columns)
    blank = [at for at in np.flatnonzero(np.isnan(cells.diagonal())) if n > 1]
    if blank := [at for at in blank if not is_word(as_text(table.frame[columns[at]].iloc[at]))]:
        cells = cells.copy()
        cells[blank, blank] = 0
    cells = without_round_off(cells)
    whole = mirrored(cells)
    return Square(cells if whole is None else whole, labels, key, whole is not None)


def square_candidates(table: Table, square: Square | None) -> list[Candidate]:
    if square is None or len(table) < 2:
        return []
    cells, n, fit = square.cells, len(table), 40
    if not square.key:
        scale = np.abs(cells[0][np.isfinite(cells[0])]).max(initial=0)
        if not ((np.abs(cells.diagonal()) <= SINGLE_PRECISION * scale).all() and cells.any()):
            return []
        if cells.min() < 0 and not np.array_equal(cells, cells.T):
            return []
        if n <= 3:  # so few zeros can fall on the diagonal by chance
            is_named = end_names(table.names) or is_called(table.names[-1], f"{roles.KNOWN} z")
            fit = 0 if is_named else 10 if square.is_mirrored else 16
    candidates = [Candidate(fit, "a table of distances", {"kind": "matrix"})]
    if can_be_adjacency(table, square):
        what = "an adjacency matrix, in which 0 means no edge"
        candidates.append(Candidate(fit + _lead_of_edges(cells), what, {"kind": "graph"}))
    return candidates


def can_be_adjacency(table: Table, square: Square) -> bool:
    cells = square.cells
    if square.key or len(table) < 3:
        return bool(square.key)
    if end_names(table.names) or cells.diagonal().any():
        return False
    # Three rows of three numbers are rather three edges with their lengths.
    return len(table.names) > 3 or (np.array_equal(cells, cells.T) and not square.is_mirrored)


def adjacency(square: Square) -> tuple[Table, Table]:
    """The edges and nodes of a square table in which 0, a blank or inf means no edge."""
    cells = square.cells
    is_edge = (cells != 0) & np.isfinite(cells)
    is_edge &= ~np.tril(cells == cells.T, -1)
    ids = np.arange(1, len(cells) + 1) if square.labels is None else square.labels
    start, end = np.nonzero(is_edge)
    edges = pd.DataFrame({"from": ids[start], "to": ids[end], "weight": cells[start, end]})
    if (edges["weight"] == 1).all():
        edges = edges.drop(columns="weight")
    return Table.of(edges), Table.of(pd.DataFrame({"id": ids}))


def _lead_of_edges(cells: Floats) -> int:
    """How much better the cells fit edges than distances, judged by the gaps among them."""
    picked = np.arange(0, len(cells), 1 + len(cells) // _MAX_ROWS)
    rows, close, far = cells[picked], MARGIN // 2, MARGIN
    is_pair = np.arange(len(cells)) != picked[:, None]
    zeros, blanks, endless = (
        gap[is_pair].mean() for gap in (rows == 0, np.isnan(rows), np.isinf(rows))
    )
    if blanks:
        is_mutual = np.array_equal(np.isnan(rows), np.isnan(cells[:, picked]).T)
        return far if is_mutual and 0.3 <= blanks < 1 and not zeros else -far
    if endless:  # among distances, two points that reach a third reach each other
        is_joined = csgraph.connected_components(csr_array(np.isfinite(cells)))[0] == 1
        return -close if is_joined and endless >= 0.25 else -far
    if not 0 < zeros < 1:
        return -far
    # Two points at distance 0 are equally far from all others, up to rounding.
    pairs = np.argwhere((rows == 0) & is_pair)
    a, b = pairs[:: 1 + len(pairs) // _MAX_ROWS].T
    apart, top = np.abs(rows[a] - cells[b]).max(axis=1), rows.max()
    step = rows.min(initial=top, where=rows > 0)
    if not (apart > SINGLE_PRECISION * top).any():
        return close if step == top and len(cells) > 3 else -close if zeros >= 0.5 else -far
    is_gross = np.mean(apart > max(1.01 * step, top / 10)) > 0.25
    if zeros >= 0.25:
        return far if is_gross or zeros >= 0.5 or step == top else close
    return close if step == top or (is_gross and zeros >= 0.1) else -close if is_gross else -far
