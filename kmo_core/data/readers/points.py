"""Reading a table as points: choosing the coordinates and the metric, and building the space."""

import math

import numpy as np

from kmo_core.data.dataset import Dataset
from kmo_core.data.readers import coordinates, roles
from kmo_core.data.readers.attributes import complete_rows, describe, settle_attributes
from kmo_core.data.readers.coordinates import Position, degrees
from kmo_core.data.readers.options import OptionError, ReadOptions
from kmo_core.data.readers.table import Draft, Table, listed, quoted
from kmo_core.data.scaling import dominant_columns, scale_notes, scaled_points
from kmo_core.errors import InputError
from kmo_core.support.arrays import Floats, Strings
from kmo_core.support.names import is_called


def read_points(draft: Draft) -> Dataset:
    is_guessed = _settle_points(draft)
    options = draft.options
    columns, metric, scale = options.columns or (), options.metric or "", options.scale or "none"
    if not columns:
        raise OptionError(
            f"No column holds coordinates. The columns are: {listed(draft.table.names)}. "
            "Set the columns option, or the kind option if these are not points.",
            "header",
        )
    table = complete_rows(draft, (*columns, options.weight or ""), optional=columns * is_guessed)
    X = np.column_stack([table.numbers(name) for name in columns])
    if metric == "haversine":
        _check_degrees(table, options)
    sites, site_X, names = _read_sites(draft, draft.sites) if draft.sites else (table, None, None)
    space, scaling = scaled_points(X, metric, site_X, scale)
    space.axis_names = columns if table.has_header else None
    draft.notes += scale_notes(scale)
    if options.scale is None and metric in ("euclidean", "manhattan", "chebyshev"):
        _doubt_scale(draft, X, columns)
    rows = None if table.rows[-1] == len(table) else table.rows
    dataset = Dataset("", space, None, rows, names, columns=columns, scaling=scaling, scale=scale)
    return describe(draft, dataset, table, sites, columns)


def _settle_points(draft: Draft) -> bool:
    """Fill in the coordinates, the metric and the other roles.

    Returns whether the coordinates are simply all measurements, of which any could be left out.
    """
    table, asked = draft.table, draft.options
    given = table.find_all(asked.columns)
    position = _given_position(table, given) if given else coordinates.find_position(table)
    if asked.weight is None and (position or table.named(roles.AXIS)):
        # Only here, because beside a height or an age, a weight is one more measurement.
        free = [name for name in table.numeric if not position or name not in position.columns]
        draft.settle(weight=table.named("weight", free))
    is_guessed = position is None
    if position is None:
        position = Position(_measurements(draft), "euclidean", "it holds numbers")
        _doubt_codes(draft, position.columns)
    columns = position.columns
    metric = asked.metric or ("euclidean" if asked.is_scaled else position.metric)
    is_ordered = bool(given) and not set(given) & set(table.split)
    if metric == "haversine" != position.metric and len(columns) == 2 and not is_ordered:
        lat, lon = columns = coordinates.latitude_first(table, columns)
        if np.nanmax(np.abs(table.numbers(lon)), initial=0) <= 90:
            reading = f"{lat!r} is read as latitude and {lon!r} as longitude"
            draft.doubt(reading, "If it is the other way round", columns=(lon, lat), metric=metric)
    elif position.metric == "haversine" != metric:
        columns = given if is_ordered else columns[::-1]  # east to the right
    if not (given or asked.metric or asked.is_scaled):
        _doubt_position(draft, position)
    if not (given or position.is_sure or draft.kind):
        _doubt_unused(draft, position)
    draft.assign(columns, "coordinate", position.reason)
    draft.settle(columns=columns, metric=metric)
    settle_attributes(draft, table, columns)
    return is_guessed


def _given_position(table: Table, given: tuple[str, ...]) -> Position:
    if len(given) == 1 and given[0] in table.split:
        return coordinates.cell_position(table, given[0])
    parts = tuple(part for name in given for part in table.split.get(name, (name,)))
    pair = degrees(table, parts) if len(parts) == 2 else ()
    return Position(pair or parts, "haversine" if pair else "euclidean", "it was chosen")


def _measurements(draft: Draft) -> tuple[str, ...]:
    """All columns of numbers except ids, classes and those that have another role."""
    table, options = draft.table, draft.options
    chosen = options.name, options.weight, options.color, options.labels, options.site_group
    taken = {str(name).casefold() for name in chosen if name}
    taken |= {part.casefold() for parts in table.split.values() for part in parts}
    free = [name for name in table.numeric if name.casefold() not in taken]
    beliefs = {}
    for name in free:
        belief, reason = roles.judge_id(table, name)
        if is_called(name, f"{roles.LABELS} {roles.FLAG} name") and roles.is_whole(table, name):
            is_few = table.sample[name].nunique() <= roles.MAX_CLASSES or is_called(name, "name")
            belief, reason = roles.SURE if is_few else roles.LIKELY, "it is named like a label"
        if belief >= roles.LIKELY:
            draft.assign([name], "ignored", reason)
        beliefs[name] = belief
    columns = tuple(name for name in free if beliefs[name] < roles.LIKELY)
    for name in free:
        if beliefs[name] == roles.LIKELY:
            wider = tuple(other for other in free if other == name or other in columns)
            reading = f"{name!r} is left out, because {draft.roles[name][1]}"
            draft.doubt(reading, "If it is a measurement", name, columns=wider)
        elif beliefs[name] == roles.POSSIBLE and len(columns) > 1:
            ignore = (*(options.ignore or ()), name)
            draft.doubt(f"{name!r} counts as a coordinate", "If it is an id", name, ignore=ignore)
    return columns


def _doubt_codes(draft: Draft, columns: tuple[str, ...]) -> None:
    """Doubt the coordinates that may be classes or codes. A last one may be the known labels."""
    table, options = draft.table, draft.options
    doubted = {name for doubt in draft.doubts for name in doubt.about}
    codes = [name for name in roles.class_like(table, columns) if name not in doubted]
    ends = [name for name in codes if name in (columns[0], columns[-1])]
    if ends and options.labels is None and not table.named(roles.LABELS):
        codes.remove(ends[-1])
        reading = f"{ends[-1]!r} has few values but counts as a coordinate"
        draft.doubt(reading, "If it holds classes", ends[-1], labels=ends[-1])
    if codes and len(codes) < len(columns) and table.has_header:
        reading = f"The coordinates include {quoted(codes)}, with only a few whole values"
        draft.doubt(reading, "If these are codes", *codes, ignore=(*(options.ignore or ()), *codes))


def _doubt_position(draft: Draft, position: Position) -> None:
    rivals = position.rivals
    if not (rivals or draft.kind or draft.table.split) and position.metric != "haversine":
        pair = coordinates.unnamed_degrees(draft.table, position.columns)
        rivals = (Position(pair, "haversine", ""),) if pair else ()
    for rival in rivals:
        reading, condition = f"The coordinates are {position}", f"If they are {rival}"
        draft.doubt(reading, condition, *rival.columns, columns=rival.columns, metric=rival.metric)


def _doubt_unused(draft: Draft, position: Position) -> None:
    """Names such as x and y may be two measurements among several, and not a position."""
    others = [
        name
        for name in _measurements(Draft(draft.table, "", draft.options))
        if name not in position.columns and not is_called(name, roles.LIKELY_WEIGHT)
    ]
    if others := [name for name in others if draft.table.sample[name].nunique() > 1]:
        cells = [name for name, parts in draft.table.split.items() if parts == position.columns]
        own = cells or position.columns
        wider = tuple(name for name in draft.table.names if name in (*own, *others))
        reading = f"The position is taken from {quoted(own)} alone"
        draft.doubt(reading, f"To measure by {quoted(others)} too", *others, columns=wider)


def _doubt_scale(draft: Draft, X: Floats, columns: tuple[str, ...]) -> None:
    is_position = all(is_called(name, "[xyz]") for name in columns)  # terrain is flat in z
    widest, share = dominant_columns(X, 1 if is_position else 2)
    if names := [columns[at] for at in widest]:
        verb = "carries" if len(names) == 1 else "carry"
        percent = math.floor(min(share, 0.9999) * 1000) / 10
        reading = f"{' and '.join(map(repr, names))} {verb} {percent:g}% of the variance"
        condition = "To standardize the columns, so that all count"
        draft.doubt(reading, condition, *names, scale="robust")


def _read_sites(draft: Draft, table: Table) -> tuple[Table, Floats, Strings]:
    """The sites' table, coordinates and names. Columns go by the clients' names, or are guessed."""
    options, columns = draft.options, draft.options.columns or ()
    own = ReadOptions(metric=options.metric, site_group=options.site_group)
    sites = Draft(coordinates.with_cells_split(table), "", own)
    spelled = {name.casefold(): name for name in sites.table.names}
    if all(name.casefold() in spelled for name in columns):
        found = tuple(spelled[name.casefold()] for name in columns)
    else:
        _settle_points(sites)
        found = sites.options.columns or ()
        if len(found) != len(columns):
            has = listed(sites.table.names)
            raise InputError(f"The sites file needs the columns {listed(columns)}, but has {has}.")
        if degrees(draft.table, columns) == columns:
            found = degrees(sites.table, found) or found
    sites.options = options
    try:
        table = complete_rows(sites, found)
    except OptionError as error:
        raise OptionError(f"In the sites file: {error}", error.option) from error
    draft.notes += tuple(f"In the sites file: {note}" for note in sites.notes)
    name = roles.name_column(table, found)
    names = table.text(name) if name else np.array([f"site {row}" for row in table.rows], object)
    X = np.column_stack([table.numbers(name) for name in found])
    return table.select(n for n in table.names if n not in found), X, names


def _check_degrees(table: Table, options: ReadOptions) -> None:
    columns = options.columns or ()
    if options.is_scaled:
        raise OptionError(
            "Latitude and longitude cannot be standardized under the haversine metric. "
            "Leave them unscaled, or change the metric option.",
            "scale",
        )
    if len(columns) != 2:
        raise OptionError(
            f"The haversine metric takes latitude and longitude, not {listed(columns)}. "
            "Change the columns option or the metric option.",
            "metric",
        )
    for name, what, limit in zip(columns, ("latitude", "longitude"), (90, 360), strict=True):
        if len(bad := np.flatnonzero(np.abs(table.numbers(name)) > limit)):
            raise OptionError(
                f"{table.fault(bad[0], name)}, but a {what} lies within ±{limit}. "
                "If these are not degrees, set the metric option to euclidean.",
                "metric",
            )
