"""Convert each form in which a caller may hold a graph into one numbered `EdgeList`.

The forms are rows of edges, a dict, a DataFrame, a networkx graph and a sparse matrix.
"""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Integral, Real
from typing import Any

import numpy as np
from scipy import sparse

from kmo_core.errors import InputError
from kmo_core.support.arrays import Ints, as_floats, require_unmasked, whole_number
from kmo_core.support.names import STRENGTH, end_names, frame_names, is_called, length_rank
from kmo_core.support.wording import counted

DEFAULT_LENGTH = "weight"
"""The default name of the attribute or column of lengths. Unlike any other, it need not exist."""
BY_POSITION = "Whole numbers are positions from 0"
_FORMS = "Each edge must be (u, v), (u, v, length) or (u, v, attributes)"
_MAX_ISOLATED = 1000
"""Nodes without edges to tolerate. Far more suggest that the numbers are ids, not positions."""


@dataclass(frozen=True)
class EdgeList:
    """The nodes' names, each edge's two ends as positions among them, and unchecked lengths."""

    nodes: Sequence[Hashable]
    ends: Ints
    lengths: Any
    notes: tuple[str, ...] = ()


def edge_list(edges: Any, nodes: Any, length: str | None) -> EdgeList:
    """Recognize the form of `edges` and convert it. The arguments are those of `Graph`."""
    if sparse.issparse(edges):
        entries = edges.tocoo()
        names = _node_names(max(edges.shape) if nodes is None else nodes, [])
        return EdgeList(names, np.column_stack([entries.row, entries.col]), entries.data)
    if hasattr(edges, "adjacency"):
        nodes = list(edges) if nodes is None else nodes
        return _from_attributes(list(edges.edges(data=True)), nodes, length)
    if hasattr(edges, "reindex") and _is_adjacency(edges):
        cells = as_floats(edges[edges.index].fillna(0), "The adjacency matrix")
        ends = np.argwhere(np.triu(cells) + np.tril(cells * (cells != cells.T)))
        rows = edges.index.to_numpy()[ends].tolist()
        given = _number_nodes(rows, edges.index if nodes is None else nodes, cells[tuple(ends.T)])
        return replace(given, notes=("Read as an adjacency matrix, in which 0 means no edge.",))
    if hasattr(edges, "columns"):
        return _from_frame(edges, nodes, length)
    if _holds_positions(edges, nodes):
        lengths = edges[:, 2] if edges.shape[1] == 3 else np.ones(len(edges))
        return EdgeList(_node_names(nodes, []), edges[:, :2].astype(np.intp), lengths)
    rows = _rows(edges)
    if any(issubclass(kind, Mapping) for kind in {type(row[-1]) for row in rows}):
        return _from_attributes(rows, nodes, length)
    if wide := next((len(row) for row in rows if len(row) > 3), 0):
        raise InputError(
            f"{_FORMS}, not {wide} values. Give an adjacency matrix as scipy.sparse.csr_array(A), "
            "and a table of distances to Matrix."
        )
    return _number_nodes(rows, nodes, [row[2] if len(row) == 3 else 1 for row in rows])


def node_positions(wanted: list[Any], names: Sequence[Hashable]) -> Ints:
    position = {name: index for index, name in enumerate(names)}
    try:
        return np.array([position[name] for name in wanted], dtype=np.intp)
    except KeyError as error:
        raise InputError(f"Node {error.args[0]!r} is not among the graph's nodes.") from error


def _holds_positions(edges: Any, nodes: Any) -> bool:
    """Whether `edges` is an array of valid node positions, so that no name needs looking up."""
    is_table = type(edges) is np.ndarray and edges.shape[1:] in ((2,), (3,))
    if not (is_table and edges.dtype.kind in "iuf" and isinstance(nodes, Integral)):
        return False
    ends = edges[:, :2]
    return bool(((ends >= 0) & (ends < nodes) & (ends == np.floor(ends))).all())


def _is_adjacency(frame: Any) -> bool:
    """Whether a DataFrame is an adjacency matrix, with the same labels on rows and columns.

    Up to three rows under the default labels 0, 1, 2 could also be edges, and are read as edges.
    """
    if frame.ndim != 2 or len(frame) != frame.shape[1] or set(frame.index) != set(frame.columns):
        return False
    return len(frame) > 3 or frame_names(frame) is not None


def _rows(edges: Any) -> list[Any]:
    require_unmasked(edges, "The edges")
    try:
        if isinstance(edges, Mapping):
            # A dict maps (u, v) to a length. networkx's edge views are mappings too, but their
            # values are no lengths, and a multigraph's have keys of the form (u, v, key).
            edges = [
                (*pair[:2], value) if isinstance(value, Real) else pair[:2]
                for pair, value in edges.items()
            ]
        rows = edges.tolist() if isinstance(edges, np.ndarray) else list(edges)
        if any(isinstance(row, str) or len(row) < 2 for row in rows):
            raise TypeError
    except TypeError as error:
        raise InputError(f"{_FORMS}.") from error
    return rows


def _from_attributes(rows: list[Any], nodes: Any, length: str | None) -> EdgeList:
    """Read rows that end in a dict of attributes, as networkx gives them."""
    attributes = [row[-1] if isinstance(row[-1], Mapping) else {} for row in rows]
    keys = list(dict.fromkeys(key for mapping in attributes for key in mapping))
    lacking, notes = sum(length not in mapping for mapping in attributes), []
    if length is not None and rows and lacking == len(rows):
        _require_default_length(length, "No edge has the attribute", keys)
    elif length is not None and lacking:
        notes.append(
            f"The attribute {length!r} is missing on {lacking:,} of "
            f"{counted(len(rows), 'edge')}, where the length is 1."
        )
    unused = max(map(str, keys), key=length_rank, default="")
    if length == DEFAULT_LENGTH and length_rank(unused):
        used = "Every edge has length 1" if lacking == len(rows) else "'weight' gives the lengths"
        notes.append(
            f"{used}; the attribute {unused!r} is not used. To use it, pass length={unused!r}."
        )
    lengths = [mapping.get(length, 1) for mapping in attributes]
    return replace(_number_nodes(rows, nodes, lengths, as_names=True), notes=tuple(notes))


def _from_frame(frame: Any, nodes: Any, length: str | None) -> EdgeList:
    """Read a DataFrame with a row per edge, and note which columns were used for what."""
    levels = [str(level) for level in getattr(getattr(frame, "index", None), "names", ())]
    if end_names(levels):  # as in OSMnx
        frame = frame.reset_index()
    columns = {str(name): frame[name] for name in frame.columns}
    ends = end_names([*columns]) or [*columns][:2]
    others = [name for name in columns if name not in ends]
    if len(ends) < 2:
        raise InputError("A table of edges needs a column for each of the two ends.")
    for end in ends:
        if np.asarray(columns[end].isna() if hasattr(frame, "isna") else False).any():
            raise InputError(f"The column {end!r} has missing values, but an edge needs both ends.")
    value = None if length is None else str(length)
    if value is not None and value not in others:
        _require_default_length(length, "The edges have no column", others)
        value = max(others, key=length_rank, default=None)
        is_third = len(others) == 1 and not is_called(others[0], f"{STRENGTH} key id")
        if value and not length_rank(value):
            value = value if is_third and np.asarray(columns[value]).dtype.kind in "iuf" else None
    note = f"Edges run from {ends[0]!r} to {ends[1]!r}, with length {repr(value) if value else 1}."
    if unused := [name for name in others if name != value]:
        note += f" Not used: {', '.join(unused[:8])}; `length` chooses the column."
    rows = list(zip(*(columns[end].to_list() for end in ends), strict=True))
    lengths = np.ones(len(rows)) if value is None else columns[value]
    return replace(_number_nodes(rows, nodes, lengths, as_names=True), notes=(note,))


def _require_default_length(length: str | None, cause: str, known: list[Any]) -> None:
    """Refuse a `length` that the caller named, once it has turned out to be missing."""
    if length != DEFAULT_LENGTH:
        others = f"They have: {', '.join(map(str, known[:20]))}." if known else "They have none."
        raise InputError(f"{cause} {length!r}. {others} With length=None, each edge counts 1.")


def _number_nodes(rows: list[Any], nodes: Any, lengths: Any, as_names: bool = False) -> EdgeList:
    try:
        ends = [end for row in rows for end in row[:2]]
        names = _node_names(nodes, ends, as_names)
        positions = node_positions(ends, names).reshape(-1, 2)
    except TypeError as error:
        raise InputError(f"{_FORMS}, where u and v are numbers or names.") from error
    notes = []
    if nodes is None and len(isolated := np.setdiff1d(np.arange(len(names)), positions)):
        notes.append(
            f"{BY_POSITION}, so the graph has {counted(len(isolated), 'node')} "
            f"without edges, starting with node {isolated[0]}. Each takes the place of an outlier "
            "or a center. If the numbers are names, list them in `nodes`."
        )
    return EdgeList(names, positions, lengths, tuple(notes))


def _node_names(nodes: Any, ends: list[Any], as_names: bool = False) -> Sequence[Hashable]:
    """The nodes' names in order: from `nodes` if it is given, or else from the edges' `ends`.

    Ends that are all whole numbers of at least 0 are positions, so that a number which is skipped
    is a node without edges. With `as_names` they are names, in ascending order.
    """
    if isinstance(nodes, Integral):
        return range(whole_number(nodes, "The number of nodes", 1))
    if nodes is not None:
        names = tuple(nodes)
        if len(set(names)) < len(names):
            raise InputError("The list of nodes holds a name twice.")
        return names
    names = tuple(dict.fromkeys(ends))
    if not all(isinstance(name, Real) and float(name) % 1 == 0 <= float(name) for name in names):
        return names
    if as_names:
        return tuple(sorted(names))
    count = int(max(names, default=-1)) + 1
    if count > 2 * len(names) + _MAX_ISOLATED:
        raise InputError(
            f"Node {count - 1:,} is read as a position, but the edges touch only {len(names):,} "
            "nodes. If the numbers are names, list them in `nodes`."
        )
    return range(count)
