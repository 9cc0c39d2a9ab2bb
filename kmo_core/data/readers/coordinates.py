"""Which columns say where a row is: degrees, x and y, or both in one cell."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from kmo_core.data.readers import roles
from kmo_core.data.readers.cells import has_hemispheres, is_missing, is_pair, to_pairs
from kmo_core.data.readers.fits import MARGIN, PLAIN, Candidate, evidence
from kmo_core.data.readers.options import Doubt
from kmo_core.data.readers.table import Table, distinct_names, listed
from kmo_core.support.arrays import Floats
from kmo_core.support.names import LATITUDE, degree_names, has_word, is_called
from kmo_core.support.numerics import MAX_LENGTH

NAMED = 15
"""From this fit on, the file itself says that the columns are coordinates, as a doubtful name
does not."""

# The fits of x and y, of latitude and longitude, and of a doubtful name. Degrees lead x and y by
# `MARGIN`, so they win without a doubt; a doubtful name stays below `NAMED`.
_AXES, _DEGREES, _WEAK = 20, 24, 12
_MOST = 0.9  # of the cells must be in range, so that a few wild ones get named

_X, _Y, _Z = (f"(pos|coord|point)?{axis}(pos|coord|coordinate|m|km)?" for axis in "xyz")
_GLOBE = r"geo\w* gps wgs (lat|lon|lng)\w* location"
_PLACE = rf"{_GLOBE} coord\w* pos(ition)? point xy loc cent(er|re|roid)"


def with_cells_split(table: Table) -> Table:
    """The table with two more columns for each one that holds pairs, as in POINT (3 4)."""
    frame, split = table.frame, {}
    for name in [name for name in table.names[:100] if name not in table.numeric]:
        cells = [cell for cell in table.sample[name].tolist()[:200] if not is_missing(str(cell))]
        if 2 * sum(is_pair(str(cell)) for cell in cells) > len(cells):
            parts = "xy" if _is_geometry(table, name) else "12"
            first, second = distinct_names([*frame, *(f"{name} {part}" for part in parts)])[-2:]
            frame = frame.assign(**dict(zip((first, second), to_pairs(frame[name]), strict=True)))
            split[name] = first, second
    return replace(table, frame=frame, split=split) if split else table


def place_candidates(table: Table) -> list[Candidate]:
    """Each set of columns that may be a position. On the globe, latitude comes first."""
    plane = axes(table)
    candidates = [_place(_AXES, plane)] if plane else []
    for pair in degree_names(table.own_names)[:5]:
        is_plain = is_called(pair[0], f"{LATITUDE} .*latitude")
        if not _has_numbers(table, pair[0]):
            candidates.append(_place(_AXES if is_plain else _WEAK, pair, "haversine"))
        elif _are_degrees(table, pair):
            candidates.append(
                _place(_AXES - 1 if plane and not is_plain else _DEGREES, pair, "haversine")
            )
        else:
            candidates.append(_place(_WEAK, pair[::-1]))
    candidates += [place for name in table.split for place in _cell_places(table, name)]
    return sorted(candidates, key=lambda each: -each.fit)


def degrees(table: Table, among: tuple[str, ...]) -> tuple[str, ...]:
    """The latitude and longitude among these columns, or nothing."""
    return next((pair for pair in degree_names(among) if _are_degrees(table, pair)), ())


def axes(table: Table) -> tuple[str, ...]:
    """The x, y and perhaps z columns, or nothing."""
    names = [name for name in table.own_names if re.search("(?i)[xyz]", name)]
    xs = [name for name in names if is_called(name, _X)]
    if len(xs) > 1:  # R's row numbers are called X
        y = table.named(_Y, names)
        xs.sort(key=lambda name: (roles.id_likelihood(table, name), name.islower() != y.islower()))
    found = xs[0] if xs else "", table.named(_Y, names), table.named(_Z, names)
    x, y, z = (name if name and _has_numbers(table, name) else "" for name in found)
    if x and y:
        return (x, y, z) if z else (x, y)
    pair = table.named("easting", table.numeric), table.named("northing", table.numeric)
    return pair if all(pair) else ()


def latitude_first(table: Table, columns: tuple[str, ...]) -> tuple[str, ...]:
    """Two plane coordinates in the order of the globe, as far as names and ranges tell."""
    first, second = columns
    if not _within(table, second, 90):
        return columns
    is_east = has_word(first, "x") or not _within(table, first, 90)
    return (second, first) if is_east else columns


def globe_doubts(table: Table, columns: tuple[str, ...], metric: str) -> list[Doubt]:
    """For two columns whose names do not say that they are degrees, nor in which order."""
    if len(columns) != 2 or degree_names(columns) or not set(columns) <= set(table.own_names):
        return []
    if metric == "haversine":
        reading = f"{columns[0]!r} is read as latitude and {columns[1]!r} as longitude"
        swapped = {"columns": columns[::-1], "metric": metric}
        is_open = _within(table, columns[1], 90)
        return [Doubt(reading, "If it is the other way round", swapped)] * is_open
    lat, lon = latitude_first(table, columns)
    if not (_is_on_globe(table, lat, lon) and _is_fine(table, lat) and _is_region(table, columns)):
        return []
    reading = f"{listed(columns)} are read as plane coordinates"
    condition = f"If {lat!r} is the latitude and {lon!r} the longitude"
    return [Doubt(reading, condition, {"columns": (lat, lon), "metric": "haversine"})]


def _place(fit: int, columns: tuple[str, ...], metric: str = "euclidean") -> Candidate:
    where = "as latitude and longitude" if metric == "haversine" else "in the plane"
    return Candidate(fit, f"{listed(columns)} {where}", {"columns": columns, "metric": metric})


def _cell_places(table: Table, name: str) -> list[Candidate]:
    """A pair in one cell lies in the plane, or on the globe in either order."""
    parts, cell, is_geometry = table.split[name], _cell(table, name), _is_geometry(table, name)
    stated = re.search("(?i)lat|lon|lng", name)
    is_compass = has_hemispheres(cell)
    is_lon_first = stated[0].lower() != "lat" if stated else cell.startswith(("[", "c("))
    is_ordered = is_geometry or is_compass or stated is not None
    lat, lon = parts[::-1] if is_geometry or (is_lon_first and not is_compass) else parts
    if not (is_ordered or _within(table, lat, 90, _MOST)):
        lat, lon = lon, lat
    base = NAMED if is_ordered or has_word(name, _PLACE) else PLAIN + 2
    if re.match(r"(?i)srid=(?!4326|4269|4258)", cell) or not _is_on_globe(table, lat, lon, _MOST):
        return [_place(base, parts)]
    is_fine, is_globe = _is_fine(table, lat), is_geometry or has_word(name, _GLOBE)
    lead = evidence(
        (-MARGIN, True),
        (2, base == NAMED),
        (4, is_globe),
        (3, is_fine),
        (3, is_fine and _is_region(table, parts)),
        (2 * MARGIN, is_compass or bool(stated or re.search("(?i)gps|^srid", f"{cell} {name}"))),
    )
    places = [_place(base, parts), _place(base + lead, (lat, lon), "haversine")]
    if lead > 0 and not is_ordered and _within(table, lon, 90):
        places.append(_place(base + lead - 1, (lon, lat), "haversine"))
    return places


def _is_on_globe(table: Table, lat: str, lon: str, share: float = 1) -> bool:
    return _within(table, lat, 90, share) and _within(table, lon, 180, share)


def _cell(table: Table, name: str) -> str:
    return next((cell for cell in table.sample[name].tolist() if not is_missing(cell)), "")


def _is_geometry(table: Table, name: str) -> bool:
    """WKT and GeoJSON, which always put x or the longitude first."""
    return re.search(r'(?i)^\S*point\s*z?m?\s*\(|"coordinates"', _cell(table, name)) is not None


def _sampled(table: Table, name: str) -> Floats:
    values = table.numbers(name)[:: 1 + len(table) // 2000]
    return values[np.abs(values) <= MAX_LENGTH]


def _has_numbers(table: Table, name: str) -> bool:
    return bool(np.isfinite(table.numbers(name)).any())


def _within(table: Table, name: str, limit: float, share: float = 1) -> bool:
    values = _sampled(table, name)
    return bool((np.abs(values) <= limit).sum() >= share * len(values))


def _are_degrees(table: Table, pair: tuple[str, ...]) -> bool:
    """A plain name is believed, and so is one with a few wild values: their rows get named."""
    is_in_range = _within(table, pair[0], 90, 0.5) and _within(table, pair[1], 360, 0.5)
    return is_in_range or is_called(pair[0], f"{LATITUDE} .*latitude")


def _is_fine(table: Table, name: str) -> bool:
    """Whether the values have the four or more decimals that it takes to place a house."""
    values = _sampled(table, name)
    return 2 * (values.round(3) != values).sum() > len(values)


def _is_region(table: Table, columns: tuple[str, ...]) -> bool:
    """Whether the points keep to a small patch far from the origin, as places in a region do."""
    found = [pd.Series(_sampled(table, name)).quantile([0.05, 0.5, 0.95]) for name in columns]
    offset = sum(abs(each[0.5]) for each in found)
    return offset > 20 and all(each[0.95] - each[0.05] < offset / 5 for each in found)
