"""From a file to a dataset: parse it, settle its kind, and let that kind's reader build it."""

from contextlib import suppress
from dataclasses import fields, replace
from functools import partial
from os import PathLike
from typing import Any, TypeAlias

import pandas as pd

from kmo_core.data.dataset import Dataset
from kmo_core.data.readers import roles
from kmo_core.data.readers.distances import read_distances
from kmo_core.data.readers.formats import parse
from kmo_core.data.readers.formats.frames import with_index_as_columns
from kmo_core.data.readers.graphs import read_graph
from kmo_core.data.readers.kinds import Survey, guess_kind
from kmo_core.data.readers.options import OptionError, Reading, ReadOptions, Source, the_option
from kmo_core.data.readers.outline import outline_of, summarize_roles
from kmo_core.data.readers.points import read_points
from kmo_core.data.readers.table import Draft, Table
from kmo_core.errors import InputError
from kmo_core.support.progress import report

_GUESS = ReadOptions()
_ONLY_FOR = {"metric": "points", "scale": "points", "edge_value": "graph"}
Given: TypeAlias = str | PathLike[str] | pd.DataFrame


def read(
    path: Given, *, nodes: Given | None = None, sites: Given | None = None, **options: Any
) -> Dataset:
    """Read points, a graph or distances from a file or a DataFrame.

    The format is known by the content. Options that are not given are guessed: `reading` in the
    result shows each column's role, and `doubts` the guesses that may be wrong. A column is given
    by its name in any letter case or its number from 1, and "" means none.

    Parameters
    ----------
    path : str, path-like, or pandas or polars DataFrame
        The data. docs/formats.md lists the formats.
    nodes : str, path-like or DataFrame, optional
        A row per node of a graph or client of a matrix: its id, then positions and attributes.
    sites : str, path-like or DataFrame, optional
        Where centers may stand: coordinates for points, and otherwise ids.
    kind : {"points", "graph", "matrix", "costs", "similarities"}, optional
        What the table holds.
    columns : list of str, optional
        The coordinates; or from, to and perhaps a value; or client, site and cost.
    ignore : list of str, optional
        Columns to leave out before anything is guessed.
    metric : str, optional
        Any metric name that `Points` takes.
    scale : {"none", "sd", "robust"}, optional
        Divide each coordinate by its standard deviation, which "robust" takes without the
        column's extreme values. `standardize=True` means "sd".
    name, weight, color, labels, site_group : str, optional
        The column of row names, of weights, of colors for outlier budgets, of known clusters, and
        of site groups for quotas.
    edge_value : {"length", "strength", "ignore"}, optional
        Whether an edge's length is its value, 1 / value, or 1.
    symmetrize : bool, default False
        Average the two directions of a matrix instead of refusing a difference.
    drop_missing : bool, default False
        Leave out rows with a blank or bad value instead of refusing them.
    sheet : str, optional
        The sheet of a workbook, or the layer of a map.
    encoding, delimiter, decimal : str, optional
        For text: such as "cp1250"; "comma", "semicolon", "tab", "space", "bar" or one character;
        and "." or ",".
    header : bool, optional
        Whether the first row names the columns.

    Returns
    -------
    Dataset
        It can be passed to `Problem` in place of a space.

    Raises
    ------
    InputError
        If the data cannot be read. The message names the cause, and any option that helps.

    Examples
    --------
    >>> import pandas as pd
    >>> from kmo_core import read
    >>> data = read(pd.DataFrame({"town": ["A", "B"], "lon": [2.4, 13.4], "lat": [48.9, 52.5]}))
    >>> data.columns, data.space.metric, data.name(1)
    (('lat', 'lon'), 'haversine', 'B')
    """
    known = [option.name for option in fields(ReadOptions)]
    if unknown := sorted(set(options) - set(known)):
        raise InputError(f"There is no option {unknown[0]!r}. The options are: {', '.join(known)}.")
    nodes, sites = (None if given is None else Source.of(given) for given in (nodes, sites))
    return read_source(Source.of(path), ReadOptions(**options), nodes=nodes, sites=sites).dataset


def read_source(
    source: Source,
    options: ReadOptions = _GUESS,
    *,
    nodes: Source | None = None,
    sites: Source | None = None,
) -> Reading:
    """The dataset with its outline. For a table that is refused, `OptionError` has the outline."""
    report("Reading the file", 0)
    draft = parse(source, options)
    report("Reading the file", 0.5)
    outline = partial(outline_of, draft, draft.table, options, draft.nodes is not None)
    try:
        dataset = _build(draft, nodes, sites)
    except InputError as error:
        raise OptionError.of(error, "kind", **vars(outline())) from None
    if draft.options.kind == "points":
        dataset = replace(dataset, load_table=partial(_source_table, source, options))
        if source.frame is not None and options.name is None and dataset.names is None:
            dataset = _named_by_index(dataset, source.frame.index)
    shown = outline()
    dataset = replace(
        dataset,
        title=source.name,
        k=draft.k,
        unit=draft.unit,
        roles=shown.roles,
        notes=(*summarize_roles(shown), *draft.notes),
        doubts=tuple(doubt.text for doubt in draft.doubts),
    )
    return Reading(dataset=dataset, **vars(shown))


def _build(draft: Draft, nodes: Source | None, sites: Source | None) -> Dataset:
    if ignored := draft.table.find_all(draft.options.ignore, "ignore"):
        draft.settle(ignore=ignored)
        if set(ignored) == set(draft.table.names):
            raise OptionError("The ignore option leaves no column.", "ignore")
        draft.table = draft.table.select(name for name in draft.table.names if name not in ignored)
    survey, kind = Survey(draft.table), draft.options.kind or draft.kind
    if kind is None or kind == "square":
        kind = guess_kind(draft, survey, nodes is not None)
    draft.settle(kind=kind)
    if draft.nodes is not None and kind != "graph":
        raise OptionError("This file holds a graph, so the kind option must be graph.")
    idle = [name for name, own in _ONLY_FOR.items() if own != kind]
    is_matrix = kind in ("matrix", "similarities")
    for name in idle + (["columns"] * bool(survey.square) if is_matrix else ["symmetrize"]):
        if getattr(draft.options, name) not in (None, False, (), "none"):
            draft.note(f"Ignored {the_option(name)}, which does not apply to the kind {kind}.")
            draft.settle(**{name: getattr(_GUESS, name)})
    nodes_file = None if nodes is None else _side_table(nodes, "nodes", draft.options)
    draft.sites = None if sites is None else _side_table(sites, "sites", draft.options)
    if kind == "graph":
        return read_graph(draft, survey, nodes_file)
    # Later steps take the table apart, and then a column's number would mean another column.
    for option in ("name", "weight", "color", "labels", "site_group"):
        wanted, other_file = getattr(draft.options, option), sites if "site" in option else nodes
        if wanted and other_file is None:
            with suppress(OptionError):  # the step that needs the column reports it
                draft.settle(**{option: draft.table.find(wanted, option)})
    if kind != "points":
        return read_distances(draft, survey, nodes_file)
    if nodes is not None:
        raise OptionError("Points take no nodes file. Set the kind option to graph.")
    draft.table = survey.points
    return read_points(draft)


def read_table(source: Source, like: ReadOptions = _GUESS) -> pd.DataFrame:
    """Any table, indexed by data row from 1. Columns of numbers are floats, with NaN where bad."""
    table = _parse_like(source, like).table
    return table.frame.assign(**{name: table.numbers(name) for name in table.numeric})


def _source_table(source: Source, options: ReadOptions) -> pd.DataFrame:
    """Parse the source again, which spares every dataset from holding a table of text."""
    if source.frame is None:
        draft = parse(source, options)
        return draft.table.frame.reindex(columns=draft.headings or None, fill_value="")
    frame = with_index_as_columns(source.frame).copy()
    return frame.set_axis(pd.RangeIndex(1, len(frame) + 1))


def _named_by_index(dataset: Dataset, index: pd.Index) -> Dataset:
    """Name the rows by the numbers that a filtered or sorted DataFrame still has for them."""
    if index.equals(pd.RangeIndex(len(index))) or index.dtype.kind not in "iu":
        return dataset
    names = index.astype(str).to_numpy(dtype=object)
    return replace(dataset, names=names if dataset.rows is None else names[dataset.rows - 1])


def _parse_like(source: Source, main: ReadOptions) -> Draft:
    """Parse a second file by its own guesses, and like the main file where it is ambiguous."""
    own = ReadOptions(kind="points")
    try:
        return parse(source, own)
    except OptionError as error:
        return parse(source, replace(own, **{error.option: getattr(main, error.option)}))


def _side_table(source: Source, what: str, options: ReadOptions) -> Table:
    """The table of a nodes or sites file."""
    try:
        draft = _parse_like(source, options)
        is_wordy = not draft.table.numeric and not draft.table.named(roles.KNOWN)
        if draft.options.delimiter == "space" and is_wordy:  # a list of names such as New York
            draft = parse(source, ReadOptions(kind="points", delimiter="tab"))
    except InputError as error:
        option = getattr(error, "option", "kind")
        raise OptionError(f"In the {what} file: {error}", option) from error
    return draft.table
