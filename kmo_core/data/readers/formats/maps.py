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
_SECONDS = 300  # for the worker; the largest file that the limits allow takes far less
_HARMLESS_SQL = (
    r"CREATE (TABLE|(UNIQUE )?INDEX|TRIGGER) .*|"
    r'CREATE VIRTUAL TABLE ("[^"]*"|\w+) USING rtree ?\([\w, ]*\)'
)
_HARMLESS_PROJ = (
    r"\+(proj|units|ellps|datum|a|b|k|k_0|lat_\w+|lon_0|[xy]_0|zone)=[-\w.]+|\+nadgrids=@null(?!\S)"
)


def parse_shapefile(data: bytes, options: ReadOptions) -> Draft:
    """A zip file with one or more shapefiles, whose parts are unpacked under harmless names."""
    with library_errors("a shapefile"), zipfile.ZipFile(BytesIO(data)) as archive:
        parts = {
            name: re.search(r"(?i)(?:^|/)([^./][^/]*)\.(shp|shx|dbf|prj|cpg)$", name)
            for name in archive.namelist()
        }
        files = {
            re.sub(r"[^\w-]", "_", part[1])[:100] + f".{part[2].lower()}": archive.read(name)
            for name, part in parts.items()
            if part
        }
    for name in [name for name in files if name.endswith(".prj")]:
        _check_crs(files[name].decode("latin-1"))
    return parse_map("Shapefile", files, options)


def parse_geopackage(data: bytes, options: ReadOptions) -> Draft:
    with library_errors("a GeoPackage"), closing(sqlite3.connect(":memory:")) as database:
        database.deserialize(data[:18] + b"\1\1" + data[20:])  # a write-ahead log is not at hand
        for (sql,) in database.execute("SELECT sql FROM sqlite_master WHERE sql IS NOT NULL"):
            if not re.fullmatch(_HARMLESS_SQL, sql, re.IGNORECASE | re.DOTALL):
                raise InputError(
                    "The GeoPackage has a view or a virtual table, which could open other files. "
                    "Export the layer alone."
                )
        systems = database.execute("SELECT * FROM gpkg_spatial_ref_sys")
        names = [column[0].lower() for column in systems.description]
        for row in systems:
            _check_crs(
                " ".join(
                    str(cell)
                    for name, cell in zip(names, row, strict=True)
                    if name.startswith("definition")
                )
            )
    return parse_map("GeoPackage", {"map.gpkg": data}, options)


def _check_crs(definition: str) -> None:
    if re.search(r"(?i)=|file\s*[\[(]|://|^\W*/", re.sub(_HARMLESS_PROJ, "", definition)):
        raise InputError("The coordinate system refers to other files. Save the map in WGS 84.")


def parse_map(format: str, files: dict[str, bytes], options: ReadOptions) -> Draft:
    """Read one layer of these files: the chosen one, or else the first, preferring points."""
    _require_extra(format)
    import pyogrio
    import pyproj
    import shapely

    skipped = ",".join(name for name in pyogrio.list_drivers() if name != _DRIVERS[format])
    settings = {"GDAL_SKIP": skipped, "GDAL_DRIVER_PATH": "disable", "PROJ_NETWORK": "OFF"}
    with library_errors(format), TemporaryDirectory() as folder:
        for name, content in files.items():
            Path(folder, name).write_bytes(content)
        path = folder if format == "Shapefile" else os.path.join(folder, *files)
        worker = [sys.executable, "-P", _WORKER, path, _DRIVERS[format], str(LIMITS["rows"])]
        run = subprocess.run(
            worker, capture_output=True, env=os.environ | settings, cwd=folder, timeout=_SECONDS
        )
        if run.returncode:
            raise ValueError(
                run.stderr.decode(errors="replace")
                .replace(folder + os.sep, "")
                .strip()
                .rpartition("\n")[2]
            )
        layers = json.loads(run.stdout)
    if not layers:
        raise InputError(f"The {format} file holds no points, lines or polygons.")
    title = choose_sheet(
        options.sheet or min(layers, key=lambda name: "Point" not in layers[name]["type"]),
        [*layers],
    )
    layer = layers[title]
    with library_errors(format):
        shapes = shapely.from_wkb(np.array(layer["shapes"], dtype=object), on_invalid="ignore")
        crs = layer["crs"] and pyproj.CRS(layer["crs"])
        if is_globe := bool(crs and crs.geodetic_crs and "undefined" not in crs.name.lower()):
            to_degrees = pyproj.Transformer.from_crs(crs, 4326, always_xy=True).transform
            shapes = shapely.transform(shapes, lambda xy: np.column_stack(to_degrees(*xy.T)))
        draft = _from_shapes(
            format,
            pd.DataFrame(layer["fields"], range(len(shapes))),
            shapes,
            is_globe,
            replace(options, sheet=title),
        )
    if not is_globe:
        draft.note(
            "The file states no coordinate system on the globe, so positions lie in a plane."
        )
    elif crs.is_projected:
        draft.note(f"Positions are converted from {crs.name} to latitude and longitude.")
    draft.offer_sheets([*layers], [] if options.sheet else [*layers])
    return draft


def parse_geojson_shapes(
    fields: pd.DataFrame, shapes: list[Any], is_globe: bool, options: ReadOptions
) -> Draft:
    _require_extra("GeoJSON with lines or polygons")
    import shapely

    with library_errors("GeoJSON"):
        texts = np.array([json.dumps(shape) if shape else None for shape in shapes], dtype=object)
        return _from_shapes(
            "GeoJSON",
            fields.reindex(range(len(shapes))),
            shapely.from_geojson(texts),
            is_globe,
            options,
        )


def _require_extra(what: str) -> None:
    if not all(map(find_spec, ("pyogrio", "pyproj", "shapely"))):
        raise InputError(
            f"Reading {what} needs kmo's geo extra. "
            "Install it with pip install 'kmo[geo]', or with uv sync --extra geo."
        )


def _from_shapes(
    format: str, fields: pd.DataFrame, shapes: Any, is_globe: bool, options: ReadOptions
) -> Draft:
    """A road graph if most shapes are lines, and otherwise a point for each other shape."""
    import shapely

    dimensions = np.where(shapely.is_empty(shapes), -1, shapely.get_dimensions(shapes))
    axes, is_place = (
        ["longitude", "latitude"] if is_globe else ["x", "y"],
        np.isin(dimensions, (0, 2)),
    )
    if (dimensions == 1).sum() > is_place.sum() and options.kind != "points":
        draft = _roads(format, shapes[dimensions == 1], axes, options)
        note_other_features(draft, int((dimensions != 1).sum()), "lines")
        return draft
    is_place = is_place if is_place.any() else dimensions == 1
    places = pd.DataFrame(shapely.bounds(shapely.centroid(shapes))[:, :2], columns=axes)
    # The file's own columns of these names would be mistaken for the position.
    fields = fields.rename(
        columns=lambda name: f"{name} attribute" if name.lower() in axes else name
    )
    table = Table.of(pd.concat([places, fields.dropna(axis=1, how="all")], axis=1)).take(is_place)
    columns = options.columns or (*axes,)
    draft = Draft(table, format, replace(options, columns=columns), kind="points")
    if count := int((is_place & (shapely.get_num_coordinates(shapes) > 1)).sum()):
        draft.note(f"Each polygon or other shape counts as one point at its centroid ({count:,}).")
    note_other_features(draft, int((~is_place).sum()), "points")
    return draft


def _roads(format: str, lines: Any, axes: list[str], options: ReadOptions) -> Draft:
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
    edges = pd.DataFrame({"source": node[:-1], "target": node[1:], "length": np.diff(along)})[
        is_edge
    ]
    nodes = pd.DataFrame(
        {"id": node, axes[0]: xy[stops, 0], axes[1]: xy[stops, 1]}
    ).drop_duplicates("id")
    draft = network(format, edges, nodes, options, directed=False)
    draft.note("The lines form a road graph, with a node wherever they end or share a vertex.")
    draft.unit = "km" * is_globe
    return draft


def note_other_features(draft: Draft, count: int, kept: str) -> None:
    if count:
        reading = f"Skipped {counted(count, 'feature')} other than {kept}"
        draft.note(f"{reading}.")
        draft.doubt(reading, "If they are the data, save them in a file of their own")
