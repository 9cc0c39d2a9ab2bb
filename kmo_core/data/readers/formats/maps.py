"""GPX, KML, GeoPackage and shapefiles, and GeoJSON without points. These need the extra `geo`.

Points stay points, polygons count by their centroids, and lines become a road graph. GDAL can open
other files and addresses that a file names, so it runs in `map_worker.py`, in a process that has
only the one driver for the format. Two things could still reach outside, and are refused here:
views and virtual tables in a GeoPackage, and coordinate systems that name files.
"""

import json
import os
import re
import sqlite3
import subprocess
import sys
import zipfile
from collections.abc import Iterable
from contextlib import closing
from dataclasses import replace
from importlib.util import find_spec
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd

from kmo_core.data.readers.formats.edge_text import network
from kmo_core.data.readers.formats.unpack import library_errors
from kmo_core.data.readers.limits import LIMITS
from kmo_core.data.readers.options import ReadOptions
from kmo_core.data.readers.table import Draft, Table, choose_sheet
from kmo_core.errors import InputError
from kmo_core.spaces.points import EARTH_RADIUS_KM
from kmo_core.support.wording import counted

_DRIVERS = {"GPX": "GPX", "KML": "KML", "GeoPackage": "GPKG", "Shapefile": "ESRI Shapefile"}
_WORKER = str(Path(__file__).with_name("map_worker.py"))
_SECONDS = 300  # a file that makes GDAL hang must not hold the server for long
_HARMLESS_SQL = (
    r"CREATE (TABLE|(UNIQUE )?INDEX|TRIGGER) .*|"
    r'CREATE VIRTUAL TABLE ("[^"]*"|\w+) USING rtree ?\([\w, ]*\)'
)
_OUTSIDE = r"""(?i)=|://|_grids|file\s*[\[(]|(^|["'])\s*([.~]*[/\\]|\w:\\|\{)"""
_HARMLESS_PROJ = (
    r"\+(proj|units|ellps|datum|a|b|k|k_0|lat_\w+|lon_0|[xy]_0|zone)=[-\w.]+|\+nadgrids=@null(?!\S)"
)


def parse_shapefile(data: bytes, options: ReadOptions) -> Draft:
    """A zip file with one or more shapefiles, whose parts are unpacked under harmless names."""
    files = {}
    with library_errors("a shapefile"), zipfile.ZipFile(BytesIO(data)) as archive:
        for name in archive.namelist():
            if part := re.search(r"(?i)(?:^|/)([^./][^/]*)(\.(?:shp|shx|dbf|prj|cpg))$", name):
                files[re.sub(r"[^\w-]", "_", part[1])[:100] + part[2].lower()] = archive.read(name)
    _check_systems(files[name].decode("latin-1") for name in files if name.endswith(".prj"))
    return parse_map("Shapefile", files, options)


def parse_geopackage(data: bytes, options: ReadOptions) -> Draft:
    with library_errors("a GeoPackage"), closing(sqlite3.connect(":memory:")) as database:
        database.deserialize(data[:18] + b"\1\1" + data[20:])  # as if it had no write-ahead log
        for (sql,) in database.execute("SELECT sql FROM sqlite_master WHERE sql IS NOT NULL"):
            if not re.fullmatch(_HARMLESS_SQL, sql, re.IGNORECASE | re.DOTALL):
                raise InputError(
                    "The GeoPackage has a view or a virtual table, which could open other files. "
                    "Export the layer alone."
                )
        systems = pd.read_sql("SELECT * FROM gpkg_spatial_ref_sys", database)
    _check_systems(map(str, systems.filter(regex="(?i)^definition").to_numpy().ravel()))
    return parse_map("GeoPackage", {"map.gpkg": data}, options)


def _check_systems(definitions: Iterable[str]) -> None:
    """Refuse coordinate systems with a path, an address, a grid file or an unknown PROJ setting."""
    if any(re.search(_OUTSIDE, re.sub(_HARMLESS_PROJ, "", each)) for each in definitions):
        raise InputError("The coordinate system refers to other files. Save the map in WGS 84.")


def parse_map(format: str, files: dict[str, bytes], options: ReadOptions) -> Draft:
    """Read one layer of these files: the chosen one, or else the first, preferring points."""
    _require_extra(format)
    import pyproj
    import shapely

    with library_errors(format):
        if not (layers := _read_layers(_DRIVERS[format], files)):
            raise InputError(f"The {format} file holds no points, lines or polygons.")
        first = min(layers, key=lambda name: "Point" not in layers[name]["type"])
        title = choose_sheet(options.sheet or first, [*layers])
        layer = layers[title]
        shapes = shapely.from_wkb(np.array(layer["shapes"], dtype=object), on_invalid="ignore")
        crs = layer["crs"] and pyproj.CRS(layer["crs"])
        if is_globe := bool(crs and crs.geodetic_crs and "undefined" not in crs.name.lower()):
            to_degrees = pyproj.Transformer.from_crs(crs, 4326, always_xy=True).transform
            shapes = shapely.transform(shapes, lambda xy: np.column_stack(to_degrees(*xy.T)))
        draft = _from_shapes(format, pd.DataFrame(layer["fields"]), shapes, is_globe, options)
    if not is_globe:
        draft.note("The file states no coordinate system on the globe, so it is read as a plane.")
        is_in_range = (np.abs(shapely.total_bounds(shapes)) <= [180, 90] * 2).all()
        if is_in_range and draft.kind == "points" and not options.columns:
            globe = {"columns": ("y", "x"), "metric": "haversine"}
            draft.doubt("The map is read as a plane", "If x and y are degrees", **globe)
    elif crs.is_projected:
        draft.note(f"Positions are converted from {crs.name} to latitude and longitude.")
    draft.settle(sheet=title)
    draft.offer_sheets([*layers], [] if options.sheet else [*layers])
    return draft


def _read_layers(driver: str, files: dict[str, bytes]) -> dict[str, Any]:
    """Run the worker on these files, in a folder that holds nothing else."""
    import pyogrio

    skipped = [os.environ.get("GDAL_SKIP", ""), *(pyogrio.list_drivers().keys() - {driver})]
    env = os.environ | {"GDAL_SKIP": ",".join(skipped), "PROJ_NETWORK": "OFF"}
    with TemporaryDirectory() as folder:
        for name, content in files.items():
            Path(folder, name).write_bytes(content)
        path = "." if driver == _DRIVERS["Shapefile"] else next(iter(files))
        command = [sys.executable, "-P", _WORKER, path, driver, str(LIMITS["rows"])]
        run = subprocess.run(command, capture_output=True, env=env, cwd=folder, timeout=_SECONDS)
    if run.returncode:
        raise ValueError(run.stderr.decode(errors="replace").strip().rpartition("\n")[2])
    return json.loads(run.stdout)


def parse_geojson_shapes(
    fields: pd.DataFrame, geometries: list[Any], is_globe: bool, options: ReadOptions
) -> Draft:
    _require_extra("GeoJSON with lines or polygons")
    import shapely

    with library_errors("GeoJSON"):
        shapes = shapely.from_geojson([json.dumps(each) if each else None for each in geometries])
        return _from_shapes("GeoJSON", fields, shapes, is_globe, options)


def _require_extra(what: str) -> None:
    if not all(map(find_spec, ("pyogrio", "pyproj", "shapely"))):
        raise InputError(f"Reading {what} needs the geo extra: run pip install 'kmo[geo]'.")


def _from_shapes(
    format: str, fields: pd.DataFrame, shapes: Any, is_globe: bool, options: ReadOptions
) -> Draft:
    """A road graph if most shapes are lines, and otherwise a point for each other shape."""
    import shapely

    dimensions = np.where(shapely.is_empty(shapes), -1, shapely.get_dimensions(shapes))
    axes = ("longitude", "latitude") if is_globe else ("x", "y")
    is_line, is_place = dimensions == 1, np.isin(dimensions, (0, 2))
    if is_line.sum() > is_place.sum():
        draft = _roads(format, shapes[is_line], axes, options)
        note_other_features(draft, int((~is_line).sum()), "lines")
        return draft
    places = pd.DataFrame(shapely.bounds(shapely.centroid(shapes))[:, :2], columns=axes)
    table = Table.of(pd.concat([places, fields.dropna(axis=1, how="all")], axis=1)).take(is_place)
    draft = Draft(table, format, replace(options, columns=options.columns or axes), kind="points")
    if count := int((is_place & (shapely.get_num_coordinates(shapes) > 1)).sum()):
        draft.note(f"Each polygon or group of points counts as its centroid ({count:,}).")
    note_other_features(draft, int((~is_place).sum()), "points")
    return draft


def _roads(format: str, lines: Any, axes: tuple[str, str], options: ReadOptions) -> Draft:
    """A node at each end of a line and each vertex that lines share, and edges along the lines."""
    import pyproj
    import shapely

    xy, line = shapely.get_coordinates(shapely.get_parts(lines), return_index=True)
    is_new = np.r_[True, (np.diff(xy, axis=0) != 0).any(axis=1) | (np.diff(line) != 0)]
    xy, line, is_globe = xy[is_new], line[is_new], axes[0] == "longitude"
    vertex = pd.factorize(xy.round(9) @ [1, 1j])[0]
    is_end = (np.diff(line, prepend=-1) != 0) | (np.diff(line, append=-1) != 0)
    stops = np.flatnonzero(is_end | (np.bincount(vertex)[vertex] > 1))
    if is_globe:
        steps = np.array(pyproj.Geod(a=EARTH_RADIUS_KM, f=0).line_lengths(*xy.T))
    else:
        steps = np.hypot(*np.diff(xy, axis=0).T)
    along = np.r_[0, np.cumsum(steps * (np.diff(line) == 0))][stops]
    node, is_edge = pd.factorize(vertex[stops])[0] + 1, np.diff(line[stops]) == 0
    edges = pd.DataFrame({"source": node[:-1], "target": node[1:], "length": np.diff(along)})
    nodes = pd.DataFrame({"id": node, axes[0]: xy[stops, 0], axes[1]: xy[stops, 1]})
    draft = network(format, edges[is_edge], nodes.drop_duplicates("id"), options, directed=False)
    draft.note("The lines form a road graph, with a node wherever they end or share a vertex.")
    draft.unit = "km" * is_globe
    return draft


def note_other_features(draft: Draft, count: int, kept: str) -> None:
    if count:
        reading = f"Skipped {counted(count, 'feature')} other than {kept}"
        draft.note(f"{reading}.")
        draft.doubt(reading, "If they are the data, save them in a file of their own")
