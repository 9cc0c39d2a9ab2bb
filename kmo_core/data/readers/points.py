"""A table as points."""

from dataclasses import replace

import numpy as np

from kmo_core.data.dataset import Dataset
from kmo_core.data.readers import roles
from kmo_core.data.readers.attributes import (
    complete_rows,
    describe_clients,
    describe_sites,
    with_roles,
)
from kmo_core.data.readers.options import OptionError, ReadOptions, the_option
from kmo_core.data.readers.table import Table, listed
from kmo_core.errors import InputError
from kmo_core.spaces import Points
from kmo_core.support.arrays import Floats


def settle_points(table: Table, options: ReadOptions) -> ReadOptions:
    """Fill in the coordinates, the metric and the roles of the other columns."""
    columns = tuple(table.find(name, "columns") for name in options.columns or () if name)
    if len(set(columns)) < len(columns):
        raise OptionError(f"A column is listed twice in {the_option('columns')}.", "columns")
    named = columns or roles.degrees(table) or roles.axes(table)
    if options.weight is None and (named or table.named(roles.AXIS)):
        # Beside a height or an age, a weight is one more measurement.
        free = [name for name in table.numeric if name not in named]
        options = replace(options, weight=table.named("weight", free))
    if not columns:
        given = ("name", "weight", "color", "labels", "site_group")
        taken = {str(getattr(options, option)).casefold() for option in given}
        guessed = with_roles(table, options, named)
        taken |= {str(getattr(guessed, option)).casefold() for option in given}
        columns = named or _measurements(table, taken)
    options = with_roles(table, options, columns)
    pair = roles.degrees(table, columns) if len(columns) == 2 else ()
    metric = options.metric or ("haversine" if pair and not options.standardize else "euclidean")
    if pair and metric == "haversine":
        columns = pair
    elif pair and not options.columns:
        columns = pair[::-1]  # east to the right
    return replace(options, columns=columns, metric=metric)


def points_dataset(
    title: str, table: Table, options: ReadOptions, sites: Table | None
) -> tuple[Dataset, ReadOptions]:
    columns, metric = options.columns or (), options.metric or "euclidean"
    if not columns:
        raise OptionError(
            f"No column holds coordinates. The columns are: {listed(table.names)}. "
            f"Set {the_option('columns')}, or {the_option('kind')} if these are not points.",
            "columns",
        )
    notes = _notes(table, options)
    table, dropped = complete_rows(table, (*columns, options.weight or ""), options)
    X = _coordinates(table, columns)
    if metric == "haversine":
        _check_degrees(table, options)
    site_X, site_names, site_columns = None, None, columns
    if sites is not None:
        site_columns = _site_columns(sites, options)
        try:
            sites, dropped_sites = complete_rows(sites, site_columns, options)
        except OptionError as error:
            raise OptionError(f"In the sites file: {error}", error.option) from error
        dropped += tuple(f"In the sites file: {note}" for note in dropped_sites)
        site_X = _coordinates(sites, site_columns)
        name = roles.name_column(sites, site_columns)
        site_names = sites.text(name) if name else np.array([f"site {row}" for row in sites.rows])
        site_names = site_names.astype(object)
    space, scaling = Points(X, metric, site_X), None
    if options.standardize:
        mean, spread = X.mean(axis=0), np.where(np.ptp(X, axis=0) > 0, X.std(axis=0), 1)
        scaling = np.array([mean, spread])
        space = Points(
            (X - mean) / spread, metric, None if sites is None else (site_X - mean) / spread
        )
    dataset = Dataset(
        title,
        space,
        rows=None if table.rows[-1] == len(table) else table.rows,
        site_names=site_names,
        columns=columns,
        scaling=scaling,
        notes=(*dropped, *notes),
    )
    dataset = describe_clients(dataset, table, options, columns)
    return describe_sites(dataset, table if sites is None else sites, options, site_columns)


def _measurements(table: Table, taken: set[str]) -> tuple[str, ...]:
    free = [name for name in table.numeric if name.casefold() not in taken]
    return tuple(
        name for name in free if not (roles.is_identifier(table, name) or _is_class(table, name))
    )


def _is_class(table: Table, name: str) -> bool:
    is_named = roles.is_called(name, f"{roles.LABELS} {roles.FLAG}")
    return is_named and not (np.modf(table.numbers(name))[0] > 0).any()


def _coordinates(table: Table, columns: tuple[str, ...]) -> Floats:
    return np.column_stack([table.numbers(name) for name in columns])


def _site_columns(sites: Table, options: ReadOptions) -> tuple[str, ...]:
    """The sites' coordinates: under the clients' names where those exist, else by a guess."""
    columns = options.columns or ()
    names = {name.casefold(): name for name in sites.names}
    if all(name.casefold() in names for name in columns):
        return tuple(names[name.casefold()] for name in columns)
    own = ReadOptions(metric=options.metric, site_group=options.site_group)
    guessed = settle_points(sites, own).columns or ()
    if len(guessed) != len(columns):
        raise InputError(
            f"The sites file needs the columns {listed(columns)}, but has {listed(sites.names)}."
        )
    if roles.degrees(sites, guessed) and roles.is_called(columns[0], roles.LATITUDE):
        return roles.degrees(sites, guessed)
    return guessed


def _check_degrees(table: Table, options: ReadOptions) -> None:
    columns = options.columns or ()
    if options.standardize:
        raise OptionError(
            "Latitude and longitude cannot be standardized under the haversine metric. "
            f"Turn off {the_option('standardize')} or change {the_option('metric')}.",
            "standardize",
        )
    if len(columns) != 2:
        raise OptionError(
            f"The haversine metric takes latitude and longitude, not {listed(columns)}. "
            f"Change {the_option('columns')} or {the_option('metric')}.",
            "metric",
        )
    for name, what, limit in zip(columns, ("latitude", "longitude"), (90, 360), strict=True):
        bad = np.flatnonzero(np.abs(table.numbers(name)) > limit)
        if len(bad):
            raise OptionError(
                f"{table.fault(bad[0], name)}, but a {what} lies within ±{limit}. "
                f"If these are not degrees, set {the_option('metric')} to euclidean.",
                "metric",
            )


def _notes(table: Table, options: ReadOptions) -> list[str]:
    columns = options.columns or ()
    used = {*columns, options.weight, options.labels, options.color}
    if options.name and roles.is_called(options.name, roles.ID):
        used.add(options.name)
    notes = []
    if unused := [name for name in table.numeric if name not in used]:
        notes.append(f"The coordinates are {listed(columns)}; not {listed(unused)}.")
    if options.standardize:
        notes.append("Each coordinate is standardized to mean 0 and standard deviation 1.")
    if table.has_header or columns != table.names:
        return notes
    last = columns[-1]
    if len(columns) in (2, 3) and all(roles.is_whole(table, name) for name in columns[:2]):
        notes.append(f"Read as points. If the rows are edges, set {the_option('kind')} to graph.")
    if len(columns) > 2 and table.sample[last].nunique() <= min(12, len(table) / 10):
        notes.append(
            f"The last column has few values but counts as a coordinate. "
            f"If it holds classes, set {the_option('labels')} to {last!r}."
        )
    return notes
