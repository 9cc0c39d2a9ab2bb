"""Which columns say where a row is: degrees, x and y, or both in one cell."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from kmo_core.data.readers import roles
from kmo_core.data.readers.cells import is_missing, is_pair, to_pairs
from kmo_core.data.readers.guesses import Candidate
from kmo_core.data.readers.options import Doubt
from kmo_core.data.readers.table import Table, distinct_names, listed
from kmo_core.support.arrays import Floats
from kmo_core.support.names import LATITUDE, degree_names, has_word, is_called

NAMED = 15
"""From this fit on, the file itself says that the columns are coordinates."""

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


def place_guesses(table: Table) -> list[Candidate]:
    """Each set of columns that may be a position. On the globe, latitude comes first."""
    plane = axes(table)
    guesses = [_guess(20, plane)] if plane else []
    for pair in degree_names(table.names)[:5]:
        is_plain = is_called(pair[0], f"{LATITUDE} .*latitude")
        if not _has_numbers(table, pair[0]):
            guesses.append(_guess(20 if is_plain else 12, pair, "haversine"))
        elif _are_degrees(table, pair):
            guesses.append(_guess(19 if plane and not is_plain else 24, pair, "haversine"))
        else:
            guesses.append(_guess(12, pair[::-1]))
    guesses += [_cell_guess(table, name) for name in table.split]
    return sorted(guesses, key=lambda guess: -guess.fit)


def degrees(table: Table, among: tuple[str, ...]) -> tuple[str, ...]:
    """The latitude and longitude among these columns, or nothing."""
    return next((pair for pair in degree_names(among) if _are_degrees(table, pair)), ())


def axes(table: Table) -> tuple[str, ...]:
    """The x, y and perhaps z columns, or nothing."""
    names = [name for name in table.names if re.search("(?i)[xyz]", name)]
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
    """Doubts about the metric and the order of two coordinates that are not named as degrees."""
    if len(columns) != 2 or degree_names(columns):
        return []
    source = next((name for name, parts in table.split.items() if {*parts} == {*columns}), "")
    if metric != "haversine":
        lat, lon = latitude_first(table, columns)
        is_possible = _within(table, lat, 90) and _within(table, lon, 180)
        if not (is_possible and _is_fine(table, lat) and (source or _is_region(table, columns))):
            return []
        reading = f"{listed(columns)} are read as plane coordinates"
        condition = f"If {lat!r} is the latitude and {lon!r} the longitude"
        return [Doubt(reading, condition, {"columns": (lat, lon), "metric": "haversine"})]
    doubts, reading = [], f"{columns[0]!r} is read as latitude and {columns[1]!r} as longitude"
    is_stated = source and re.search("(?i)lat|lon|lng|gps|srid=4326", source + _cell(table, source))
    if source and not is_stated and not _is_fine(table, columns[0]):
        doubts.append(Doubt(reading, "If they are plane coordinates", {"metric": "euclidean"}))
    is_ordered = source and (_is_geometry(table, source) or re.search("(?i)lat|lon|lng", source))
    if not is_ordered and _within(table, columns[1], 90):
        swapped = {"columns": columns[::-1], "metric": "haversine"}
        doubts.append(Doubt(reading, "If it is the other way round", swapped))
    return doubts


def _guess(fit: int, columns: tuple[str, ...], metric: str = "euclidean") -> Candidate:
    return Candidate(fit, listed(columns), {"columns": columns, "metric": metric})


def _cell_guess(table: Table, name: str) -> Candidate:
    parts, cell, is_geometry = table.split[name], _cell(table, name), _is_geometry(table, name)
    fit = NAMED if is_geometry or has_word(name, _PLACE) else 10
    stated = re.search("(?i)lat|lon|lng", name)
    is_lon_first = stated[0].lower() != "lat" if stated else cell.startswith(("[", "c("))
    lat, lon = parts[::-1] if is_geometry or is_lon_first else parts
    if not (is_geometry or stated or _within(table, lat, 90, 0.9)):
        lat, lon = lon, lat
    is_projected = re.match(r"(?i)srid=(?!4326|4269|4258)", cell)
    if is_projected or not (_within(table, lat, 90, 0.9) and _within(table, lon, 180, 0.9)):
        return _guess(fit, parts)
    is_globe = is_geometry or has_word(name, _GLOBE)
    if is_globe or (_is_fine(table, lat) and _is_region(table, parts)):
        return _guess(NAMED, (lat, lon), "haversine")
    return _guess(fit, parts)


def _cell(table: Table, name: str) -> str:
    return next((cell for cell in table.sample[name].tolist() if not is_missing(cell)), "")


def _is_geometry(table: Table, name: str) -> bool:
    """WKT and GeoJSON, which always put x or the longitude first."""
    return re.search(r'(?i)^\S*point\s*z?m?\s*\(|"coordinates"', _cell(table, name)) is not None


def _sampled(table: Table, name: str) -> Floats:
    values = table.numbers(name)[:: 1 + len(table) // 2000]
    return values[np.isfinite(values)]


def _has_numbers(table: Table, name: str) -> bool:
    return bool(np.isfinite(table.numbers(name)).any())


def _within(table: Table, name: str, limit: float, share: float = 1) -> bool:
    values = _sampled(table, name)
    return (np.abs(values) <= limit).sum() >= share * len(values)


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
