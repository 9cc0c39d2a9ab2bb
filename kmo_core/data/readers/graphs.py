"""Reading a list of edges or an adjacency matrix, and perhaps a table of nodes, as a graph."""

import unicodedata
from dataclasses import replace

import numpy as np
import pandas as pd

from kmo_core.data.dataset import Dataset
from kmo_core.data.readers import attributes, roles
from kmo_core.data.readers.cells import is_missing
from kmo_core.data.readers.coordinates import find_position, with_cells_split
from kmo_core.data.readers.kinds import Survey
from kmo_core.data.readers.limits import check_size
from kmo_core.data.readers.options import OptionError
from kmo_core.data.readers.pairs import choose_value
from kmo_core.data.readers.squares import adjacency, can_be_adjacency
from kmo_core.data.readers.table import Draft, Table, listed
from kmo_core.errors import InputError
from kmo_core.spaces import Graph
from kmo_core.support.arrays import Floats, Ints, Strings
from kmo_core.support.names import STRENGTH, is_called, length_rank
from kmo_core.support.wording import counted


def read_graph(draft: Draft, survey: Survey, nodes_file: Table | None) -> Dataset:
    nodes, square = draft.nodes, survey.square if draft.nodes is None else None
    if square and can_be_adjacency(draft.table, square):
        draft.assign([square.key or draft.table.names[0]], "name", "it labels the rows")
        draft.assign(square.columns, "length", "it is a column of an adjacency matrix")
        draft.note("Read as an adjacency matrix, in which 0 or a blank means no edge.")
        draft.table, nodes = adjacency(square)
        survey = Survey(draft.table)
    if nodes_file is not None:
        nodes = nodes_file if nodes is None else attributes.join_nodes(nodes, nodes_file)
        draft.nodes = nodes
    start, end, *value = _settle_edges(draft, survey)
    table = attributes.complete_rows(draft, tuple(value), (start, end))
    touched = np.column_stack([table.ids(start), table.ids(end)]).ravel()
    if nodes is None:
        nodes = Table.of(pd.DataFrame({"id": _in_order(pd.unique(touched))}))
    check_size(nodes=len(nodes))
    keys = filter(None, [nodes.named("id node nodeid"), *nodes.names[:20]])
    matches = {name: len(set(touched[:2000]).intersection(nodes.ids(name))) for name in keys}
    key = max(matches, key=matches.__getitem__)
    draft.node_roles[key] = "id", "the edges refer to it"
    attributes.check_distinct(nodes, key, "nodes")
    ids = nodes.ids(key)
    ends = pd.Index(ids).get_indexer(pd.Index(touched)).reshape(-1, 2)
    if (ends < 0).any():
        row, side = np.argwhere(ends < 0)[0]
        fault = table.fault(row, (start, end)[side])
        raise InputError(f"Among the edges: {fault}, which is not in the list of nodes.")
    edges = np.column_stack(_lengths(draft, table, ends))
    _note_lookalikes(draft, ids)
    site_nodes, sites = None, nodes
    if draft.sites is not None:
        site_nodes = attributes.locate(draft.sites, ids, "sites")[1]
        sites = draft.sites if len(draft.sites.names) > 1 else nodes.take(site_nodes)
    dataset = Dataset("", Graph(edges, nodes=len(ids), sites=site_nodes), ids)
    nodes = with_cells_split(nodes)
    dataset, axes = _place_nodes(draft, dataset, nodes)
    if draft.options.name is None:
        named = [nodes.named(word) for word in ("name", "label", "title")]
        draft.settle(name=roles.first_distinct(nodes, named, named))
    attributes.settle_attributes(draft, nodes, (key, *axes))
    dataset = attributes.describe(draft, dataset, nodes, sites, (key, *axes))
    assert dataset.names is not None
    return dataset if site_nodes is None else replace(dataset, site_names=dataset.names[site_nodes])


def _settle_edges(draft: Draft, survey: Survey) -> tuple[str, ...]:
    """Fill in the columns and what the value means. Returns the columns that are used."""
    meaning, columns = draft.options.edge_value, draft.table.find_all(draft.options.columns)
    reasons = ["it was chosen"] * 2
    if not columns:
        pairs, columns = survey.edges, survey.edges.ends
        reasons[0] = "it is named like an end" if pairs.is_named else "its values look like nodes"
        reasons[1] = "it is the likeliest value of an edge"
        if meaning != "ignore":
            columns = choose_value(draft, pairs, "length", not (pairs.value and meaning))
    if not draft.roles:  # an adjacency matrix has its roles already
        draft.assign(columns[:1], "from", reasons[0])
        draft.assign(columns[1:2], "to", reasons[0])
        draft.assign(columns[2:3] if meaning != "ignore" else (), "length", reasons[1])
    if len(columns) not in (2, 3):
        raise OptionError(
            f"An edge list needs the columns from, to and perhaps a value, not {listed(columns)}. "
            "Change the columns option or the kind option.",
            "columns",
        )
    if len(columns) == 2 and meaning not in (None, "ignore"):
        raise OptionError(
            f"The edges have no value to read as a {meaning}. Choose one with the columns option, "
            "or set the edge-value option to ignore.",
            "edge_value",
        )
    if meaning is None and len(columns) == 3:
        meaning = "strength" if is_called(columns[2], STRENGTH) else "length"
        if draft.kind is None and is_called(columns[2], "value"):
            reading = f"{columns[2]!r} is read as a strength, so more means closer"
            draft.doubt(reading, "If it is a distance", columns[2], edge_value="length")
    draft.settle(columns=columns, edge_value=meaning or "ignore")
    return columns[:2] if meaning == "ignore" else columns


def _lengths(draft: Draft, table: Table, ends: Ints) -> tuple[Ints, Floats]:
    """The edges that are kept, and their lengths."""
    meaning, column = draft.options.edge_value, (draft.options.columns or ())[-1]
    if loops := int((ends[:, 0] == ends[:, 1]).sum()):
        draft.note(f"Dropped {counted(loops, 'edge')} from a node to itself.")
    if meaning == "ignore":
        draft.note("Every edge has length 1.")
        return ends, np.ones(len(ends))
    values = attributes.not_negative(table, column, f"a {meaning}", "edge_value")
    if meaning == "length":
        advice = "If more means closer, set the edge-value option to strength."
        if not length_rank(column):
            draft.note(f"The edges' {column!r} is read as a length. {advice}")
        return ends, values
    draft.note(
        f"The edges' {column!r} is read as a strength, so length = 1 / {column}. "
        "If it is a distance, set the edge-value option to length."
    )
    is_tied = values > 1e-300
    if not is_tied.all():
        draft.note(f"Dropped {counted((~is_tied).sum(), 'edge')} of strength 0.")
    return ends[is_tied], 1 / values[is_tied]


def _in_order(ids: Strings) -> Strings:
    """Numbered nodes in their order, so that positions follow the numbers; others as they come."""
    if all(name.isdecimal() and len(name) < 20 for name in ids):
        return np.array(sorted(ids, key=int), dtype=object)
    return ids


def _note_lookalikes(draft: Draft, ids: Strings) -> None:
    """Point out names that may be one node typed in two ways. Merging them would be a guess."""
    seen: dict[str, str] = {}
    for name in ids:
        twin = seen.setdefault(unicodedata.normalize("NFKC", name).casefold().rstrip("."), name)
        if is_missing(name):
            return draft.note(f"{name!r} is read as the name of a node, not as a missing value.")
        if twin != name:
            return draft.note(f"{twin!r} and {name!r} look alike, but count as different nodes.")
    return None


def _place_nodes(draft: Draft, dataset: Dataset, nodes: Table) -> tuple[Dataset, tuple[str, ...]]:
    """The dataset with the positions at which to draw its nodes, and the columns that gave them."""
    if (position := find_position(nodes)) is None:
        return dataset, ()
    is_globe = position.metric == "haversine"
    axes = position.columns[::-1] if is_globe else position.columns[:2]
    draft.node_roles |= dict.fromkeys(axes, ("coordinate", "it places the nodes in pictures"))
    positions = np.column_stack([nodes.numbers(name) for name in axes])
    if not np.isfinite(positions).all():
        draft.note("Some nodes have no position, so the graph is laid out by its distances.")
        return dataset, axes
    is_globe = is_globe and bool((np.abs(positions[:, 1]) <= 90).all())
    return replace(dataset, positions=positions, geographic=is_globe), axes
