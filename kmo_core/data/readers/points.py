"""A table as points."""

from dataclasses import replace

import numpy as np

from kmo_core.data.dataset import Dataset
from kmo_core.data.readers import roles
from kmo_core.data.readers.attributes import (
    complete_rows,
    describe_clients,
    describe_sites,
    unused_note,
    with_roles,
)
from kmo_core.data.readers.coordinates import (
    NAMED,
    degrees,
    globe_doubts,
    latitude_first,
    place_candidates,
    with_cells_split,
)
from kmo_core.data.readers.fits import PLAIN, Candidate, best_fit
from kmo_core.data.readers.options import Doubt, OptionError, ReadOptions, the_option
from kmo_core.data.readers.table import Table, listed
from kmo_core.data.scaling import scale_notes, scaled_points
from kmo_core.errors import InputError
from kmo_core.support.arrays import Floats
from kmo_core.support.names import is_called


def settle_points(table: Table, options: ReadOptions) -> tuple[ReadOptions, list[Doubt]]:
    """Fill in the coordinates, the metric and the roles of the other columns."""
    given = tuple(table.find(name, "columns") for name in options.columns or () if name)
    if len(set(given)) < len(given):
        raise OptionError(f"A column is listed twice in {the_option('columns')}.", "columns")
    asked = options
    columns, usual, doubts = _place(table, given)
    if options.weight is None and (columns or table.named(roles.AXIS)):
        # Beside a height or an age, a weight is one more measurement.
        free = [name for name in table.numeric if name not in columns]
        options = replace(options, weight=table.named("weight", free))
    if not columns:
        columns, doubts = _measurements(table, options)
    is_ordered = bool(given) and not set(given) & set(table.split)
    metric = options.metric or ("euclidean" if options.is_scaled else usual)
    if metric == "haversine" and len(columns) == 2:
        is_plane = usual != metric and not is_ordered
        columns = degrees(table, columns) or (
            latitude_first(table, columns) if is_plane else columns
        )
    elif usual == "haversine" and not is_ordered:
        columns = columns[::-1]  # east to the right
    if asked.metric or options.is_scaled:  # a rival that differs only in the metric is ruled out
        doubts = [each for each in doubts if "metric" not in each.options]
    if not (is_ordered or options.is_scaled) and asked.metric in (None, "haversine"):
        doubts += globe_doubts(table, columns, metric)
    return replace(with_roles(table, options, columns), columns=columns, metric=metric), doubts


def _place(table: Table, given: tuple[str, ...]) -> tuple[tuple[str, ...], str, list[Doubt]]:
    """The columns of a position, if there are any, with the metric that suits them."""
    places = place_candidates(table)
    if given:
        parts = tuple(part for name in given for part in table.split.get(name, (name,)))
        own = next((p.options for p in places if {*p.options["columns"]} == {*parts}), {})
        if len(parts) == 2 and degrees(table, parts):
            return parts, "haversine", []
        columns = own.get("columns", parts) if parts != given else parts
        return columns, own["metric"] if own and columns == own["columns"] else "euclidean", []
    if not places:
        return (), "euclidean", []
    if places[0].fit < NAMED and (rest := _measurements(table, ReadOptions())[0]):
        places.append(Candidate(PLAIN, listed(rest), {"columns": rest, "metric": "euclidean"}))
    best, doubts = best_fit(places, "The coordinates are", "If they are")
    return best.options["columns"], best.options["metric"], doubts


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
        sites = with_cells_split(sites)
        site_columns = _site_columns(sites, table, options)
        try:
            sites, dropped_sites = complete_rows(sites, site_columns, options)
        except OptionError as error:
            raise OptionError(f"In the sites file: {error}", error.option) from error
        dropped += tuple(f"In the sites file: {note}" for note in dropped_sites)
        site_X = _coordinates(sites, site_columns)
        name = roles.name_column(sites, site_columns)
        site_names = sites.text(name) if name else np.array([f"site {row}" for row in sites.rows])
        site_names = site_names.astype(object)
    scale = options.scale or "none"
    space, scaling = scaled_points(X, metric, site_X, scale)
    if table.has_header:
        space.axis_names = columns
    dataset = Dataset(
        title,
        space,
        rows=None if table.rows[-1] == len(table) else table.rows,
        site_names=site_names,
        columns=columns,
        scaling=scaling,
        scale=scale,
        notes=(*dropped, *notes),
    )
    dataset = describe_clients(dataset, table, options, columns)
    return describe_sites(dataset, table if sites is None else sites, options, site_columns)


def _measurements(table: Table, options: ReadOptions) -> tuple[tuple[str, ...], list[Doubt]]:
    """All columns of numbers but ids, classes and those that have another role."""
    guessed, names = with_roles(table, options), ("name", "weight", "color", "labels")
    taken = {getattr(guessed, name) for name in names if name != "name" or options.name}
    taken |= {part for parts in table.split.values() for part in parts}
    taken |= {
        name for name in table.numeric if name.casefold() == str(options.site_group).casefold()
    }
    free = [name for name in table.numeric if name not in taken and not roles.is_class(table, name)]
    as_id = {name: roles.id_likelihood(table, name) for name in free}
    if is_called(guessed.name or "", roles.NAME):
        as_id.pop(guessed.name or "", None)
    columns = tuple(name for name in as_id if as_id[name] < roles.PROBABLY)
    doubts = []
    for name, likelihood in as_id.items():
        if likelihood == roles.PROBABLY:
            wider = tuple(other for other in as_id if other == name or other in columns)
            doubts.append(
                Doubt(f"{name!r} is taken for an id", "If it is a coordinate", {"columns": wider})
            )
        elif likelihood == roles.PERHAPS and len(columns) > 1:
            rest = tuple(other for other in columns if other != name)
            change = {"columns": rest} if options.name else {"name": name}
            doubts.append(Doubt(f"{name!r} counts as a coordinate", "If it is an id", change))
    for name in dict.fromkeys(columns[-1:] + columns[:1]):
        others = [other for other in columns if other != name]
        is_open = options.labels is None and not guessed.labels and others
        if is_open and roles.resembles_class(table, name, others):
            reading = f"{name!r} has few values but counts as a coordinate"
            return columns, [*doubts, Doubt(reading, "If it holds classes", {"labels": name})]
    return columns, doubts


def _coordinates(table: Table, columns: tuple[str, ...]) -> Floats:
    return np.column_stack([table.numbers(name) for name in columns])


def _site_columns(sites: Table, clients: Table, options: ReadOptions) -> tuple[str, ...]:
    """The sites' coordinates: under the clients' names where those exist, else by a guess."""
    columns = options.columns or ()
    names = {name.casefold(): name for name in sites.names}
    if all(name.casefold() in names for name in columns):
        return tuple(names[name.casefold()] for name in columns)
    own = ReadOptions(metric=options.metric, site_group=options.site_group)
    guessed = settle_points(sites, own)[0].columns or ()
    if len(guessed) != len(columns):
        raise InputError(
            f"The sites file needs the columns {listed(columns)}, but has {listed(sites.names)}."
        )
    if (pair := degrees(sites, guessed)) and degrees(clients, columns) == columns:
        return pair
    return guessed


def _check_degrees(table: Table, options: ReadOptions) -> None:
    columns = options.columns or ()
    if options.is_scaled:
        raise OptionError(
            "Latitude and longitude cannot be standardized under the haversine metric. "
            f"Leave them unscaled, or change {the_option('metric')}.",
            "scale",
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
    used = (*columns, options.weight, options.labels, options.color, options.name)
    globe = " as latitude and longitude" * (options.metric == "haversine")
    notes = [f"The coordinates are {listed(columns, 12)}{globe}.", *unused_note(table, used)]
    if options.name:
        notes[0] += f" Rows are named by {options.name!r}."
    return [*notes, *scale_notes(options.scale or "none")]
