"""JSON: records, arrays, columns, JSON Lines, GeoJSON and node-link graphs."""

import json
import re
from typing import Any

import pandas as pd

from kmo_core.data.readers.formats.edge_text import network
from kmo_core.data.readers.formats.grid import grid_of, parse_grid
from kmo_core.data.readers.formats.maps import note_other_features, parse_geojson_shapes
from kmo_core.data.readers.formats.unpack import library_errors
from kmo_core.data.readers.limits import check_shape, check_size
from kmo_core.data.readers.options import ReadOptions
from kmo_core.data.readers.table import Draft, Table, as_text
from kmo_core.errors import InputError
from kmo_core.support.names import ENDS


def parse_json(text: str, options: ReadOptions) -> Draft:
    text = re.sub(r"\A(?:\s*+//.*\n)+", "", text)
    with library_errors("JSON"):
        try:
            value = json.loads(text)
        except json.JSONDecodeError as error:
            if error.msg != "Extra data":
                raise
            check_size(rows=text.count("\n"))
            value = [json.loads(line) for line in text.split("\n") if line.strip()]
    if isinstance(value, dict):
        parts = {key.lower(): part for key, part in value.items()}
        edges = parts.get("links", parts.get("edges"))
        if isinstance(parts.get("nodes"), list) and isinstance(edges, list):
            return _node_link(parts["nodes"], edges, parts.get("directed") is True, options)
        if isinstance(parts.get("features"), list):
            return _geojson(parts["features"], str(parts.get("crs", "4326")), options)
        value = _rows_within(value)
    if _all(value, dict):
        if all(record.get("type") == "Feature" for record in value):
            return _geojson(value, "4326", options)
        return Draft(Table.of(_frame(value)), "JSON records", options)
    rows = [row if isinstance(row, list) else [row] for row in value]
    return parse_grid(grid_of([[as_text(cell) for cell in row] for row in rows]), "JSON", options)


def _all(values: Any, kind: Any) -> bool:
    return isinstance(values, list) and bool(values) and all(isinstance(v, kind) for v in values)


def _rows_within(value: dict[str, Any]) -> list[Any]:
    """The rows of an object that wraps them, or that holds a list or mapping per column."""
    if isinstance(value.get("columns"), list) and _all(value.get("data"), list):
        return [value["columns"], *value["data"]]
    parts = list(value.values())
    tables = [part for part in parts if _all(part, dict) or _all(part, list)]
    lists = {name: v for name, v in value.items() if isinstance(v, list) and v not in tables}
    sizes = [len(part) for part in lists.values() if _all(part, int | float)]
    # Beside longer columns of numbers, a list of records only describes the data.
    if tables and not (len(sizes) > 1 and min(sizes) == max(sizes) > max(map(len, tables))):
        return max(tables, key=len)
    if _all(parts, dict):
        if all(key.isdecimal() for key in parts[0]) or value.keys() == parts[0].keys():
            return [{name: part.get(key) for name, part in value.items()} for key in parts[0]]
        return [{"id": key} | part for key, part in value.items()]
    if len({len(part) for part in lists.values()}) != 1:
        raise InputError("The JSON holds no list of records, of rows, or of nodes and links.")
    return [dict(zip(lists, row, strict=True)) for row in zip(*lists.values(), strict=True)]


def _frame(records: list[dict[str, Any]], first: tuple[str, ...] = ()) -> pd.DataFrame:
    rows = [_flat(record) for record in records]
    names = dict.fromkeys([*first, *(name for row in rows for name in row)])
    check_shape(len(rows), len(names))
    return pd.DataFrame(rows, columns=list(names), dtype=object)


def _flat(record: dict[str, Any]) -> dict[str, Any]:
    """A record with one level of nested objects and lists of numbers spread into columns."""
    flat: dict[str, Any] = {}
    for name, value in record.items():
        if isinstance(value, dict):
            flat |= {f"{name}.{key}" if key in record else key: v for key, v in value.items()}
        elif isinstance(value, list) and value and all(type(v) in (int, float) for v in value):
            is_position = name in ("pos", "position") and len(value) == 2
            keys = "xy" if is_position else [f"{name} {at + 1}" for at in range(len(value))]
            flat |= dict(zip(keys, value, strict=True))
        else:
            flat[name] = value
    return flat


def _geojson(features: list[Any], crs: str, options: ReadOptions) -> Draft:
    """Points need no library. A file without any goes to `maps`, which needs the geo extra."""
    in_degrees = any(code in crs for code in ("4326", "CRS84", "4269", "4258", "None"))
    axes = ("longitude", "latitude", "elevation") if in_degrees else ("x", "y", "elevation")
    records, shapes, is_point = [], [], []
    for feature in (each if isinstance(each, dict) else {} for each in features):
        shape, about = feature.get("geometry"), feature.get("properties")
        position: Any = shape.get("coordinates") if isinstance(shape, dict) else None
        is_point.append(isinstance(position, list) and not any(type(v) is list for v in position))
        record = {"id": feature["id"]} if "id" in feature else {}
        record |= about if isinstance(about, dict) else {}
        records.append(record | dict(zip(axes, position if is_point[-1] else (), strict=False)))
        shapes.append(shape)
    if not any(is_point):
        return parse_geojson_shapes(_frame(records), shapes, in_degrees, options)
    table = Table.of(_frame(records, axes[:2])).take(is_point)
    draft = Draft(table, "GeoJSON", options, kind="points")
    note_other_features(draft, len(is_point) - sum(is_point), "points")
    return draft


def _node_link(nodes: list[Any], links: list[Any], directed: bool, options: ReadOptions) -> Draft:
    check_size(nodes=len(nodes), edges=len(links))
    node_table = Table.of(_frame([n if isinstance(n, dict) else {"id": n} for n in nodes]))
    keys = ("source", "target", "weight")
    records = [dict(zip(keys, e, strict=False)) if isinstance(e, list) else e for e in links]
    if not all(isinstance(record, dict) for record in records):
        raise InputError("Each link in the JSON must have a source and a target.")
    edges = Table.of(_frame(records, () if records else keys[:2]))
    ends = [edges.named(pattern) for pattern in ENDS[0]]
    if not all(ends):
        raise InputError("Each link in the JSON must have a source and a target.")
    # Links name their nodes, or as in older D3 files give their positions.
    touched = {*edges.text(ends[0]), *edges.text(ends[1])}
    named = filter(None, map(node_table.named, ("id", "key", "name", "label")))
    key = next((name for name in named if touched <= set(node_table.text(name))), None)
    frame = node_table.frame
    by_position = touched <= set(map(str, range(len(frame))))
    key = key or (None if by_position else node_table.named("id key name"))
    ids = frame[key].tolist() if key else range(len(frame))
    frame = frame.rename(columns={"id": "own id" if key != "id" else "id"})
    frame = frame.drop(columns="id", errors="ignore")
    frame.insert(0, "id", ids)
    return network("Node-link JSON", edges.frame, frame, options, directed)
