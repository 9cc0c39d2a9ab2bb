"""From a file to a dataset: parse, settle each option, build."""

from dataclasses import fields, replace
from functools import partial
from os import PathLike
from typing import Any

import pandas as pd

from kmo_core.data.dataset import Dataset
from kmo_core.data.readers import roles
from kmo_core.data.readers.distances import distances_dataset, settle_costs
from kmo_core.data.readers.formats import parse
from kmo_core.data.readers.formats.frames import with_index_as_columns
from kmo_core.data.readers.graphs import edge_notes, graph_dataset, join_nodes, settle_graph
from kmo_core.data.readers.kinds import ONLY_FOR, Survey, guess_kind, square_kind
from kmo_core.data.readers.options import (
    KINDS,
    Doubt,
    OptionError,
    Outline,
    Reading,
    ReadOptions,
    Source,
    the_option,
)
from kmo_core.data.readers.points import points_dataset, settle_points
from kmo_core.data.readers.squares import adjacency, can_be_adjacency, label_column
from kmo_core.data.readers.table import Parsed, Table
from kmo_core.errors import InputError
from kmo_core.support.progress import report

_GUESS = ReadOptions()


def read(
    path: str | PathLike[str] | pd.DataFrame,
    *,
    nodes: str | PathLike[str] | pd.DataFrame | None = None,
    sites: str | PathLike[str] | pd.DataFrame | None = None,
    **options: Any,
) -> Dataset:
    """Read points, a graph or distances from a file. Options that are not given are guessed.

    `nodes` is a table of a graph's nodes, and `sites` lists where centers may stand.
    """
    known = [option.name for option in fields(ReadOptions)]
    if unknown := sorted(set(options) - set(known)):
        raise InputError(f"There is no option {unknown[0]!r}. The options are: {', '.join(known)}.")
    return read_source(
        Source.of(path),
        ReadOptions(**options),
        nodes=None if nodes is None else Source.of(nodes),
        sites=None if sites is None else Source.of(sites),
    ).dataset


def read_source(
    source: Source,
    options: ReadOptions = _GUESS,
    *,
    nodes: Source | None = None,
    sites: Source | None = None,
) -> Reading:
    """Raises `OptionError` if the file parses but does not fit the options."""
    report("Reading the file", 0)
    asked, parsed = options, parse(source, options)
    report("Reading the file", 0.5)
    table, options, notes = parsed.table, parsed.options, parsed.notes
    node_table, site_table = parsed.nodes, None
    survey, doubts = Survey(table), list(parsed.doubts)
    try:
        kind = options.kind or parsed.kind
        if kind is None:
            kind, rivals = guess_kind(survey, options, nodes is not None)
            doubts += rivals
        elif kind == "square":
            kind, rivals = square_kind(survey)
            doubts += rivals
        options = replace(options, kind=kind)
        if kind not in _kinds(parsed):
            raise OptionError(f"This file holds a graph, so {the_option('kind')} must be graph.")
        square = survey.square if kind in ("graph", "matrix") and node_table is None else None
        idle = [name for name, kinds in ONLY_FOR.items() if kind not in kinds]
        for name in idle + ["columns"] * (kind == "matrix" and square is not None):
            if getattr(options, name) not in (None, False, "", (), "none"):
                notes += (f"Ignored {the_option(name)}, which does not apply to the kind {kind}.",)
                options = replace(options, **{name: getattr(_GUESS, name)})
        is_adjacency = kind == "graph" and square and can_be_adjacency(table, square)
        if square and is_adjacency:
            table, node_table = adjacency(square)
            survey = Survey(table)
            notes += ("Read as an adjacency matrix, in which 0 or a blank means no edge.",)
        if nodes is not None:
            extra = _side_table(nodes, "nodes", options)
            node_table = extra if node_table is None else join_nodes(node_table, extra)
        if sites is not None:
            site_table = _side_table(sites, "sites", options)
        if kind == "points":
            if nodes is not None:
                raise OptionError(f"Points take no nodes file. Set {the_option('kind')} to graph.")
            table = survey.points
            options, rivals = settle_points(table, options)
            doubts += rivals
            dataset, options = points_dataset(source.name, table, options, site_table)
            dataset = replace(dataset, load_table=partial(_source_table, source, asked))
            if source.frame is not None and asked.name is None and dataset.names is None:
                dataset = _named_by_index(dataset, source.frame.index)
        elif kind == "graph":
            options, rivals = settle_graph(survey.edges, options, parsed.kind is None)
            doubts += rivals
            notes += () if is_adjacency else edge_notes(table, options)
            dataset, options = graph_dataset(source.name, table, options, node_table, site_table)
        else:
            options, rivals = (options, []) if square else settle_costs(survey, options)
            doubts += rivals
            dataset, options = distances_dataset(
                source.name, survey, options, node_table, site_table
            )
    except InputError as error:
        unsettled = OptionError(str(error), getattr(error, "option", "kind"))
        outline = _outline(parsed, table, options, node_table, site_table, doubts)
        vars(unsettled).update(vars(outline))
        raise unsettled from error
    texts = tuple(doubt.text for doubt in doubts)
    dataset = replace(dataset, k=parsed.k, notes=(*notes, *dataset.notes), doubts=texts)
    outline = _outline(parsed, table, options, node_table, site_table, doubts)
    return Reading(dataset=dataset, **vars(outline))


def read_table(source: Source, like: ReadOptions = _GUESS) -> pd.DataFrame:
    """Any table, indexed by data row from 1. Columns of numbers are floats, NaN where bad."""
    table = _beside(source, like).table
    return table.frame.assign(**{name: table.numbers(name) for name in table.numeric})


def _source_table(source: Source, options: ReadOptions) -> pd.DataFrame:
    """Parse the source again, which spares every dataset from holding a table of text."""
    if source.frame is None:
        return parse(source, options).table.frame
    frame = with_index_as_columns(source.frame).copy()
    return frame.set_axis(pd.RangeIndex(1, len(frame) + 1))


def _named_by_index(dataset: Dataset, index: pd.Index) -> Dataset:
    """Name the rows by the numbers that a filtered or sorted DataFrame still has for them."""
    if index.equals(pd.RangeIndex(len(index))) or index.dtype.kind not in "iu":
        return dataset
    names = index.astype(str).to_numpy(dtype=object)
    return replace(dataset, names=names if dataset.rows is None else names[dataset.rows - 1])


def _kinds(parsed: Parsed) -> tuple[str, ...]:
    return KINDS if parsed.nodes is None else ("graph",)


def _outline(
    parsed: Parsed,
    table: Table,
    options: ReadOptions,
    nodes: Table | None,
    sites: Table | None,
    doubts: list[Doubt],
) -> Outline:
    own = () if options.kind == "graph" else table.names
    if options.kind == "matrix":
        key = label_column(table)
        own = tuple(table.frame.columns.drop([key, *table.text(key)])) if key else ()
    elif options.kind == "costs":
        own = tuple(name for name in own if name not in (options.columns or ()))
    client_columns = own if nodes is None else tuple(dict.fromkeys([*own, *nodes.names]))
    return Outline(
        options=options,
        format=parsed.format,
        preview=parsed.table.frame.iloc[:20, :50].copy(),
        kinds=_kinds(parsed),
        columns=table.names,
        numeric_columns=table.numeric,
        client_columns=client_columns,
        site_columns=client_columns if sites is None or len(sites.names) == 1 else sites.names,
        sheets=parsed.sheets,
        doubts=tuple(doubts),
    )


def _beside(source: Source, main: ReadOptions) -> Parsed:
    """A second file is read by its own guesses, and like the main one where it is in doubt."""
    own = ReadOptions(kind="points")
    try:
        return parse(source, own)
    except OptionError as error:
        return parse(source, replace(own, **{error.option: getattr(main, error.option)}))


def _side_table(source: Source, what: str, options: ReadOptions) -> Table:
    """A nodes or sites file."""
    try:
        parsed = _beside(source, options)
        table = parsed.table
        is_wordy = not table.numeric and not table.named(roles.KNOWN)
        if parsed.options.delimiter == "space" and is_wordy:  # a list of names such as New York
            table = parse(source, ReadOptions(kind="points", delimiter="tab")).table
    except InputError as error:
        option = getattr(error, "option", "kind")
        raise OptionError(f"In the {what} file: {error}", option) from error
    return table
