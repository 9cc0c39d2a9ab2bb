"""A list of edges, and perhaps a table of nodes, as a graph."""

import unicodedata
from dataclasses import replace

import numpy as np
import pandas as pd

from kmo_core.data.dataset import Dataset
from kmo_core.data.readers import roles
from kmo_core.data.readers.attributes import (
    check_distinct,
    complete_rows,
    describe_clients,
    describe_sites,
    locate,
    not_negative,
    unused_note,
    with_roles,
)
from kmo_core.data.readers.cells import is_missing
from kmo_core.data.readers.coordinates import NAMED, place_candidates, with_cells_split
from kmo_core.data.readers.fits import Candidate, best_fit
from kmo_core.data.readers.limits import check_size
from kmo_core.data.readers.options import Doubt, OptionError, ReadOptions, the_option
from kmo_core.data.readers.pairs import Pairs
from kmo_core.data.readers.table import Table, listed
from kmo_core.errors import InputError
from kmo_core.spaces import Graph
from kmo_core.support.arrays import Floats, Ints, Strings
from kmo_core.support.names import STRENGTH, is_called, length_rank
from kmo_core.support.wording import counted

_HOPS = 3  # the fit of counting edges: above any column of numbers, below a lone third one


def settle_graph(
    pairs: Pairs, options: ReadOptions, is_plain_table: bool
) -> tuple[ReadOptions, list[Doubt]]:
    """Fill in the from, to and value columns, and what the value means."""
    columns = tuple(pairs.table.find(name, "columns") for name in options.columns or () if name)
    doubts: list[Doubt] = []
    if not columns:
        hops = Candidate(_HOPS, "1 for every edge", {"columns": pairs.ends})
        is_wanted = pairs.values and options.edge_value in ("length", "strength")
        best, doubts = best_fit(
            [*pairs.values, *[hops] * (not is_wanted)], "The length is", "If it is"
        )
        columns = best.options["columns"]
        doubts = [] if options.edge_value == "ignore" else doubts
    if len(columns) not in (2, 3) or len(set(columns)) < len(columns):
        raise OptionError(
            f"An edge list needs the columns from, to and perhaps a value, not {listed(columns)}. "
            f"Change {the_option('columns')} or {the_option('kind')}.",
            "columns",
        )
    if len(columns) == 2:
        if options.edge_value not in (None, "ignore"):
            raise OptionError(
                f"The edges have no value to read as a {options.edge_value}. Name it third in "
                f"{the_option('columns')}, or set {the_option('edge_value')} to ignore.",
                "edge_value",
            )
        return replace(options, columns=columns, edge_value="ignore"), doubts
    guess = "strength" if is_called(columns[2], STRENGTH) else "length"
    if is_plain_table and not options.edge_value and is_called(columns[2], "value"):
        reading = f"{columns[2]!r} is read as a strength, so more means closer"
        doubts.append(Doubt(reading, "If it is a distance", {"edge_value": "length"}))
    return replace(options, columns=columns, edge_value=options.edge_value or guess), doubts


def edge_notes(table: Table, options: ReadOptions) -> tuple[str, ...]:
    """Which columns are used, and which are not."""
    start, end, *value = options.columns or ()
    used = [] if options.edge_value == "ignore" else value
    is_plain = used and options.edge_value == "length" and length_rank(used[0])
    length = f", and {used[0]!r} gives their length" if is_plain else ""  # else `_lengths` tells
    return f"Edges run from {start!r} to {end!r}{length}.", *unused_note(table, (start, end, *used))


def graph_dataset(
    title: str, table: Table, options: ReadOptions, nodes: Table | None, sites: Table | None
) -> tuple[Dataset, ReadOptions]:
    start, end, *value = options.columns or ()
    used = () if options.edge_value == "ignore" else tuple(value)
    table, dropped = complete_rows(table, used, options, (start, end))
    touched = np.column_stack([table.ids(start), table.ids(end)]).ravel()
    if nodes is None:
        nodes = Table.of(pd.DataFrame({"id": _in_order(pd.unique(touched))}))
    check_size(nodes=len(nodes))
    key = _id_column(nodes, touched)
    check_distinct(nodes, key, "nodes")
    ids = nodes.ids(key)
    ends = pd.Index(ids).get_indexer(pd.Index(touched)).reshape(-1, 2)
    if (ends < 0).any():
        position, side = np.argwhere(ends < 0)[0]
        fault = table.fault(position, (start, end)[side])
        raise InputError(f"Among the edges: {fault}, which is not in the list of nodes.")
    ends, lengths, notes = _lengths(table, ends, options)
    notes += _lookalikes(ids)
    site_nodes = None
    site_table = nodes
    if sites is not None:
        site_nodes = locate(sites, ids, "sites")[1]
        site_table = sites if len(sites.names) > 1 else nodes.take(site_nodes)
    space = Graph(np.column_stack([ends, lengths]), nodes=len(ids), sites=site_nodes)
    nodes = with_cells_split(nodes)
    axes, geographic = _axes(nodes)
    positions = np.column_stack([nodes.numbers(name) for name in axes]) if axes else None
    if positions is not None and not np.isfinite(positions).all():
        positions, geographic = None, False
        notes.append("Some nodes have no position, so the graph is laid out by its distances.")
    if options.name is None:
        named = [name for word in ("name", "label", "title") if (name := nodes.named(word))]
        options = replace(options, name=roles.telling_apart(nodes, named, named))
    options = with_roles(nodes, options, (key, *axes))
    dataset = Dataset(
        title, space, ids, positions=positions, geographic=geographic, notes=(*dropped, *notes)
    )
    dataset = describe_clients(dataset, nodes, options, (key, *axes))
    if site_nodes is not None and dataset.names is not None:
        dataset = replace(dataset, site_names=dataset.names[site_nodes])
    return describe_sites(dataset, site_table, options, (key, *axes))


def join_nodes(own: Table, extra: Table) -> Table:
    """The nodes that a file lists, with the columns of a separate node table beside them."""
    ids = own.ids(own.names[0])
    key, positions = locate(extra, ids, "nodes")
    added = extra.frame.drop(columns=key).set_axis(positions + 1).reindex(range(1, len(own) + 1))
    kept = [own.names[0], *(name for name in own.names[1:] if name not in added)]
    return Table.of(
        pd.concat([own.frame[kept].set_axis(added.index), added], axis=1), decimal=extra.decimal
    )


def _in_order(ids: Strings) -> Strings:
    """Numbered nodes in their order, so that positions follow the numbers; others as they come."""
    if all(name.isdecimal() and len(name) < 20 for name in ids):
        return np.array(sorted(ids, key=int), dtype=object)
    return ids


def _lookalikes(ids: Strings) -> list[str]:
    """A note on names that may be one node typed in two ways. Merging them would be a guess."""
    seen: dict[str, str] = {}
    for name in ids:
        if is_missing(name):
            return [f"{name!r} is read as the name of a node, not as a missing value."]
        twin = seen.setdefault(unicodedata.normalize("NFKC", name).casefold().rstrip("."), name)
        if twin != name:
            return [f"{twin!r} and {name!r} look alike, but count as different nodes."]
    return []


def _id_column(nodes: Table, touched: Strings) -> str:
    wanted = set(touched[:2000])
    names = filter(None, [nodes.named("id node nodeid"), *nodes.names[:20]])
    return max(names, key=lambda name: len(wanted.intersection(nodes.ids(name))))


def _lengths(table: Table, ends: Ints, options: ReadOptions) -> tuple[Ints, Floats, list[str]]:
    notes = []
    if loops := int((ends[:, 0] == ends[:, 1]).sum()):
        notes.append(f"Dropped {counted(loops, 'edge')} from a node to itself.")
    if options.edge_value == "ignore":
        return ends, np.ones(len(ends)), [*notes, "Every edge has length 1."]
    column = (options.columns or ())[-1]
    values = not_negative(table, column, f"a {options.edge_value}", "edge_value")
    if options.edge_value == "length":
        if not length_rank(column):
            notes.append(
                f"The edges' {column!r} is read as a length. If more means closer, "
                f"set {the_option('edge_value')} to strength."
            )
        return ends, values, notes
    notes.append(
        f"The edges' {column!r} is read as a strength, so length = 1 / {column}. "
        f"If it is a distance, set {the_option('edge_value')} to length."
    )
    tied = values > 1e-300
    if not tied.all():
        notes.append(f"Dropped {counted((~tied).sum(), 'edge')} of strength 0.")
    return ends[tied], 1 / values[tied], notes


def _axes(nodes: Table) -> tuple[tuple[str, ...], bool]:
    """The columns to draw the nodes by, and whether they are longitude and latitude."""
    places = place_candidates(nodes)
    if not places or places[0].fit < NAMED:
        return (), False
    columns = places[0].options["columns"]
    if places[0].options["metric"] == "haversine":
        return columns[::-1], not (np.abs(nodes.numbers(columns[0])) > 90).any()
    return columns[:2], False
