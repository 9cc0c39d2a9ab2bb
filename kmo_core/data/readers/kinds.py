"""Whether a plain table holds points, edges, a matrix or costs."""

import numpy as np
import pandas as pd

from kmo_core.data.readers import roles
from kmo_core.data.readers.distances import cost_columns, label_column, square
from kmo_core.data.readers.graphs import named_ends
from kmo_core.data.readers.options import ReadOptions
from kmo_core.data.readers.table import Table


def guess_kind(table: Table, options: ReadOptions, has_nodes: bool) -> str:
    if options.metric or options.standardize:
        return "points"
    if not options.columns and (kind := _square_kind(table)):
        return kind
    if options.edge_value:
        return "graph"
    ends = named_ends(table)
    if options.columns:
        chosen = [table.find(name, "columns") for name in options.columns if name]
        if set(chosen) <= set(table.numeric) and tuple(chosen[:2]) != ends:
            return "graph" if has_nodes else "points"
        table = Table(table.frame[list(dict.fromkeys(chosen))], table.decimal)
        ends = named_ends(table)
    if not ends and (roles.degrees(table) or roles.axes(table)):
        return "points"
    costs = cost_columns(table)
    is_named_edge = ends and roles.is_called(ends[0], roles.ENDS[0][0])
    if costs and not is_named_edge and (table.named(roles.CLIENT) or not _overlap(table, costs)):
        return "costs"
    return "graph" if has_nodes or _is_edge_list(table, ends) else "points"


def adjacency(table: Table) -> tuple[Table, Table] | None:
    """The edges and nodes of a square table in which 0 means no edge."""
    found = square(table) if len(table) > 2 and not named_ends(table) else None
    if found is None or np.isnan(found[0]).any() or found[0].diagonal().any():
        return None
    cells, labels = found
    is_symmetric = np.array_equal(cells, cells.T)
    if len(table.names) == 3 and not is_symmetric:
        return None  # three edges with their lengths
    ids = np.arange(1, len(table) + 1) if labels is None else labels
    start, end = np.nonzero(np.triu(cells) if is_symmetric else cells)
    edges = pd.DataFrame({"from": ids[start], "to": ids[end], "weight": cells[start, end]})
    return Table.of(edges), Table.of(pd.DataFrame({"id": ids}))


def _square_kind(table: Table) -> str | None:
    if len(table) < 2 or (found := square(table)) is None:
        return None
    cells = found[0]
    if not label_column(table):
        if len(table) <= 3 and (roles.axes(table) or roles.degrees(table) or named_ends(table)):
            return None
        scale = np.abs(cells[0][np.isfinite(cells[0])]).max(initial=0)
        if not (np.abs(cells.diagonal()) <= 1e-6 * scale).all():
            return None
        if not cells.any() or (cells.min() < 0 and not np.array_equal(cells, cells.T)):
            return None
    if cells.max() == 1 and np.isin(cells, (0, 1)).all() and (cells == 0).sum() > len(table) > 3:
        return "graph" if adjacency(table) else "matrix"
    return "matrix"


def _is_edge_list(table: Table, ends: tuple[str, ...]) -> bool:
    pair = ends or table.names[:2]
    if len(pair) < 2 or any(n in table.numeric and not roles.is_whole(table, n) for n in pair):
        return False
    if ends and len(ends[0]) == 1 and ends[0] in table.numeric:
        return len(table.names) <= 3 and _overlap(table, ends)  # u, v and i, j also name axes
    if ends:
        return len(table.names) <= 4 or _overlap(table, ends) or bool(table.named(roles.LENGTH))
    third = table.names[2] if len(table.names) == 3 else ""
    has_length = roles.is_called(third, roles.LENGTH)
    if set(pair) & set(table.numeric):
        return has_length and _overlap(table, pair)
    is_bare = len(table.names) == 2 or (third in table.numeric and not table.has_header)
    return len(table.numeric) <= 1 and (is_bare or has_length or _overlap(table, pair))


def _overlap(table: Table, columns: tuple[str, ...]) -> bool:
    """Whether the first two of `columns` share a value, as the ends of edges do."""
    return bool(table.frame[columns[0]].isin(table.frame[columns[1]].unique()).any())
