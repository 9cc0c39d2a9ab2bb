"""Which columns give a position: latitude and longitude, x and y, or all of it in one cell."""

import re
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pandas as pd

from kmo_core.data.readers import cells, roles
from kmo_core.data.readers.limits import check_shape
from kmo_core.data.readers.table import Table, distinct_names, listed
from kmo_core.support.arrays import Floats
from kmo_core.support.names import LATITUDE, degree_names, has_word, is_called
from kmo_core.support.numerics import MAX_LENGTH

_AXES = [f"(pos|coord|point)?{axis}(pos|coord|coordinate|m|km)?" for axis in "xyz"]
_GLOBE = r"geo\w* gps wgs (lat|lon|lng)\w* location"
_PLACE = rf"{_GLOBE} coord\w* pos(ition)? point xy loc cent(er|re|roid)"
_MOST = 0.9  # of the cells must be in range, so that the few that are not get reported


@dataclass(frozen=True)
class Position:
    """Columns that together place a row. Under the haversine metric, latitude comes first."""

    columns: tuple[str, ...]
    metric: str
    reason: str
    is_sure: bool = True
    """Whether names and values both say so. If not, leaving out other numbers is a doubt."""
    rivals: tuple["Position", ...] = ()
    """Other plausible positions, each of which is a doubt."""

    def __str__(self) -> str:
        where = "as latitude and longitude" if self.metric == "haversine" else "in the plane"
        return f"{listed(self.columns)} {where}"


def with_cells_split(table: Table) -> Table:
    """The table with a further column for each number in cells like POINT (3 4) or [1, 2, 3]."""
    frame, split = table.frame, {}
    for name in [name for name in table.names[:100] if name not in table.numeric]:
        seen = [cell for cell in map(str, table.sample[name][:200]) if not cells.is_missing(cell)]
        sizes = [2 if cells.is_pair(cell) else cells.vector_size(cell) for cell in seen]
        size = max(set(sizes), key=sizes.count, default=0)
        if size and 2 * sizes.count(size) > len(sizes):
            check_shape(len(table), size)
            labels = "xy" if _is_geometry(seen[0]) and size == 2 else range(1, size + 1)
            split[name] = (*distinct_names([*frame, *(f"{name} {at}" for at in labels)])[-size:],)
            values = cells.to_vectors(frame[name], size)
            frame = pd.concat([frame, pd.DataFrame(values, frame.index, split[name])], axis=1)
    return replace(table, frame=frame, split=split) if split else table


def find_position(table: Table) -> Position | None:
    """The likeliest position: plainly named degrees, then axes, other degrees, and one cell."""
    plain: list[Position] = []
    others: list[Position] = []
    for pair in degree_names(table.own_names)[:3]:
        if degrees(table, pair):
            globe = Position(pair, "haversine", "it is named as latitude or longitude")
            (plain if is_called(pair[0], f"{LATITUDE} .*latitude") else others).append(globe)
        elif set(pair) <= set(table.numeric):
            others.append(Position(pair[::-1], "euclidean", "it is named like an axis", False))
    if axes := _axes(table):
        others.insert(0, Position(axes, "euclidean", "it is named like an axis", False))
    in_cells = [cell_position(table, name) for name in table.split]
    found = plain or others or sorted(in_cells, key=lambda each: not each.is_sure)
    return replace(found[0], rivals=(*found[0].rivals, *found[1:])[:2]) if found else None


def _axes(table: Table) -> tuple[str, ...]:
    """The columns x, y and perhaps z, or nothing. An X that only counts the rows is no axis."""
    names = [name for name in table.own_names if re.search("(?i)[xyz]", name)]
    names = [name for name in names if is_called(name, " ".join(_AXES)) and _is_axis(table, name)]
    x, y, z = (table.named(axis, names) for axis in _AXES)
    if x and y:
        return (x, y, z) if z else (x, y)
    pair = table.named("easting", table.numeric), table.named("northing", table.numeric)
    return pair if all(pair) else ()


def _is_axis(table: Table, name: str) -> bool:
    is_id = name in table.numeric and roles.judge_id(table, name)[0] and is_called(name, roles.AXIS)
    return not is_id and bool(np.isfinite(table.numbers(name)).any())


def cell_position(table: Table, name: str) -> Position:
    """The position in a split column. A pair lies in the plane, or on the globe in either order."""
    parts = table.split[name]
    if len(parts) > 2:
        return Position(parts, "euclidean", f"each cell holds {len(parts):,} numbers", False)
    cell = next(cell for cell in table.sample[name] if not cells.is_missing(cell))
    stated, is_compass = re.search("(?i)lat|lon|lng", name), cells.has_hemispheres(cell)
    is_lon_first = stated[0].lower() != "lat" if stated else cell.startswith(("[", "c("))
    is_ordered = _is_geometry(cell) or is_compass or stated is not None
    lat, lon = parts[::-1] if _is_geometry(cell) or (is_lon_first and not is_compass) else parts
    if not (is_ordered or _within(table, lat, 90, _MOST)):
        lat, lon = lon, lat
    is_named = is_ordered or has_word(name, _PLACE)
    plane = Position(parts, "euclidean", "each cell holds a position", is_named)
    if re.match(r"(?i)srid=(?!4326|4269|4258)", cell) or not _is_on_globe(table, lat, lon, _MOST):
        return plane
    globe = replace(plane, columns=(lat, lon), metric="haversine")
    # Three hints of degrees decide, and fewer than two speak for the plane.
    hints = is_named + (_is_geometry(cell) or has_word(name, _GLOBE))
    hints += _is_precise(table, lat) * (1 + _is_region(table, parts))
    if is_compass or stated or re.search("(?i)gps|^srid", f"{cell} {name}"):
        hints = 3
    if hints < 2:
        return replace(plane, rivals=(globe,) * hints)
    is_open = not is_ordered and _within(table, lon, 90)
    rivals = [plane] * (hints < 3) + [replace(globe, columns=(lon, lat))] * is_open
    return replace(globe, rivals=tuple(rivals))


def degrees(table: Table, among: tuple[str, ...]) -> tuple[str, ...]:
    """The columns that are named latitude and longitude, or nothing.

    A plain name is believed whatever the values, so that those out of range get reported.
    """
    for lat, lon in degree_names(among):
        is_in_range = _within(table, lat, 90, 0.5) and _within(table, lon, 360, 0.5)
        if (is_in_range and lat in table.numeric) or is_called(lat, f"{LATITUDE} .*latitude"):
            return lat, lon
    return ()


def latitude_first(table: Table, columns: tuple[str, ...]) -> tuple[str, ...]:
    """Two plane coordinates in the order of the globe, as far as names and ranges tell."""
    first, second = columns
    is_east = has_word(first, "x") or not _within(table, first, 90)
    return (second, first) if is_east and _within(table, second, 90) else columns


def unnamed_degrees(table: Table, columns: tuple[str, ...]) -> tuple[str, ...]:
    """Two neighboring columns whose values look like latitude and longitude, or nothing."""
    if len(columns) > 2 and (table.has_header or len(columns) > 20):
        return ()
    precise = [name for name in columns if _is_precise(table, name)]
    for pair in pairwise(columns) if 0 < len(precise) <= 2 else ():
        lat, lon = latitude_first(table, pair)
        if lat in precise and _is_on_globe(table, lat, lon):
            is_worldwide = not _within(table, lon, 90) and _subsample(table, lon).min() < 0
            is_apart = len(columns) > 2 and lon in precise and not _within(table, lon, 10)
            if _is_region(table, pair) or is_apart or (is_worldwide and not table.has_header):
                return lat, lon
    return ()


def _is_geometry(cell: str) -> bool:
    """Whether the cell is WKT or GeoJSON, which always put x or the longitude first."""
    return re.search(r'(?i)^\S*point\s*z?m?\s*\(|"coordinates"', cell) is not None


def _subsample(table: Table, name: str) -> Floats:
    values = table.numbers(name)[:: 1 + len(table) // 2000]
    return values[np.abs(values) <= MAX_LENGTH]


def _within(table: Table, name: str, limit: float, share: float = 1) -> bool:
    values = _subsample(table, name)
    return bool((np.abs(values) <= limit).sum() >= share * len(values))


def _is_on_globe(table: Table, lat: str, lon: str, share: float = 1) -> bool:
    return _within(table, lat, 90, share) and _within(table, lon, 180, share)


def _is_precise(table: Table, name: str) -> bool:
    """Whether the values have the four or more decimals that it takes to place a house."""
    values = _subsample(table, name)
    return bool(2 * (values.round(3) != values).sum() > len(values))


def _is_region(table: Table, columns: tuple[str, ...]) -> bool:
    """Whether the points keep to a small patch far from the origin, as places in a region do."""
    found = [pd.Series(_subsample(table, name)).quantile([0.05, 0.5, 0.95]) for name in columns]
    offset = sum(abs(each[0.5]) for each in found)
    return bool(offset > 20 and all(each[0.95] - each[0.05] < offset / 5 for each in found))
