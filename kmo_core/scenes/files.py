"""Scene files: settings and data in one versioned JSON object."""

import json
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from kmo_core.data.dataset import Dataset
from kmo_core.data.scaling import SCALES
from kmo_core.errors import InputError
from kmo_core.spaces import Graph, Matrix, Points, Space

FORMAT, VERSION = "kmo-scene", 1
MAX_NUMBERS = 10_000_000  # about 200 MB of JSON, which is built in memory for a download
_MAX_NODES = 1_000_000  # a file of a few bytes can claim any count, and each node takes memory
_COLUMNS = {"names": object, "rows": np.intp, "weights": float, "known_labels": np.intp}
_UNITS_BY_TITLE = {
    "Minnesota roads": "km",
    "Distances between cities": "km",
    "Snow's cholera map": "m",
}
"""The units that release 0.1 showed for its sample data, whose files have no `unit` field.

These titles must stay even if a sample data set is renamed.
"""


def write_scene(dataset: Dataset, settings: Mapping[str, str], has_table: bool = False) -> str:
    """The JSON text of a scene file. `settings` are link parameters, and optionally `page`.

    `has_table` adds the whole table that the points came from. A file that is passed on has none,
    since the columns that were not used may be private.
    """
    data = {
        "title": dataset.title,
        "space": describe_space(dataset.space),
        **{
            name: getattr(dataset, name)
            for name in (*_COLUMNS, "site_names", "positions", "scaling")
        },
        "groupings": dict(dataset.groupings),
        "site_groupings": dict(dataset.site_groupings),
        "geographic": dataset.geographic,
        "columns": dataset.columns,
        "notes": dataset.notes,
        "unit": dataset.unit,
        "scale": dataset.scale,
    }
    if has_table and (table := dataset.source_table()) is not None:
        cells = table.astype(str).where(table.notna(), "").to_numpy(object)
        data["table"] = [[*map(str, table.columns)], *cells]
    scene = {"format": FORMAT, "version": VERSION, "settings": dict(settings), "data": data}
    return json.dumps(scene, default=lambda array: array.tolist(), allow_nan=False)


def is_scene(content: bytes) -> bool:
    """Whether a file names the scene format near its start or end. It is not parsed."""
    return f'"{FORMAT}"'.encode() in content[:400].replace(b"\0", b"") + content[-400:]


def read_scene(content: bytes) -> tuple[Dataset, dict[str, str]]:
    """The data and the settings in a scene file. Raises InputError if it is damaged."""
    try:
        scene = json.loads(content)
    except (ValueError, RecursionError) as error:
        raise InputError("This is not a whole scene file: its JSON cannot be read.") from error
    if not isinstance(scene, dict) or scene.get("format") != FORMAT:
        raise InputError("This is not a scene file saved by kmo.")
    if scene.get("version") != VERSION:
        raise InputError(
            f"The scene has format version {scene.get('version')}, and this kmo reads version "
            f"{VERSION}. Update kmo to open it."
        )
    try:
        settings = {name: str(value) for name, value in scene["settings"].items()}
        return _read_dataset(scene["data"]), settings
    except InputError:
        raise
    except KeyError as error:
        raise InputError(f"The scene file is damaged: it has no {error}.") from error
    except (TypeError, ValueError, AttributeError, OverflowError) as error:
        raise InputError("The scene file is damaged: a value has the wrong form.") from error


def count_numbers(space: Space) -> int:
    """About how many numbers a scene file needs for this space."""
    if isinstance(space, Points):
        return space.X.size
    return 3 * len(space.edges) if isinstance(space, Graph) else space.n_clients * space.n_sites


def describe_space(space: Space) -> dict[str, Any]:
    """The space as JSON values. An unreachable pair is null, since JSON has no infinity."""
    own_sites = not space.sites_are_clients
    if isinstance(space, Points):
        sites = space.sites.tolist() if own_sites else None
        return {
            "kind": "points",
            "points": space.X.tolist(),
            "metric": space.metric,
            "sites": sites,
        }
    if isinstance(space, Graph):
        pairs = zip(space.edges.tolist(), space.lengths.tolist(), strict=True)
        edges = [[*ends, length] for ends, length in pairs]
        sites = space.site_nodes.tolist() if own_sites else None
        return {"kind": "graph", "edges": edges, "nodes": space.n_clients, "sites": sites}
    table = [
        [None if value == np.inf else value for value in row] for row in space.dense.T.tolist()
    ]
    return {"kind": "costs" if own_sites else "distances", "table": table}


def _read_space(saved: dict[str, Any], names: list[str] | None) -> Space:
    if saved["kind"] == "points":
        return Points(saved["points"], saved["metric"], saved["sites"])
    if saved["kind"] == "graph":
        if saved["nodes"] > _MAX_NODES:
            raise InputError(
                f"The scene claims more than {_MAX_NODES:,} nodes, which is the limit."
            )
        return Graph(saved["edges"], nodes=saved["nodes"], sites=saved["sites"])
    table = np.array(saved["table"], dtype=float)
    names = names if names and len(names) == len(table) else None
    return Matrix(np.where(np.isnan(table), np.inf, table), kind=saved["kind"], names=names)


def _read_dataset(data: dict[str, Any]) -> Dataset:
    space = _read_space(data["space"], data["names"])
    n = space.n_clients

    def column(name: str, values: Any, kind: type, *shape: int) -> Any:
        if values is None and name in data:
            return None
        array: np.ndarray = np.array([*map(str, values)] if kind is object else values, dtype=kind)
        if array.shape != shape or (kind is float and not np.isfinite(array).all()):
            raise InputError(f"The scene file is damaged: its {name} do not match its data.")
        return array

    def groupings(name: str, size: int) -> dict[str, Any]:
        return {key: column("groups", values, object, size) for key, values in data[name].items()}

    return Dataset(
        str(data["title"]),
        space,
        **{name: column(name, data[name], kind, n) for name, kind in _COLUMNS.items()},
        site_names=column("site_names", data["site_names"], object, space.n_sites),
        positions=column("positions", data["positions"], float, n, 2),
        scaling=column("scaling", data["scaling"], float, 2, len(data["columns"])),
        groupings=groupings("groupings", n),
        site_groupings=groupings("site_groupings", space.n_sites),
        geographic=bool(data["geographic"]),
        columns=tuple(map(str, data["columns"])),
        notes=tuple(map(str, data["notes"])),
        unit=_read_unit(data),
        scale=_read_scale(data),
        load_table=_table_loader(data, n),
    )


def _read_scale(data: dict[str, Any]) -> str:
    scale = data.get("scale", "none")
    if scale not in SCALES or (scale != "none" and data["scaling"] is None):
        raise InputError("The scene file is damaged: its scale does not match its data.")
    return scale


def _table_loader(data: dict[str, Any], n: int) -> Callable[[], pd.DataFrame] | None:
    if "table" not in data:
        return None
    names, *rows = ([*map(str, row)] for row in data["table"])
    used = data["rows"] or range(1, n + 1)
    if {*map(len, rows)} != {len(names)} or not len(set(used) & {*range(1, len(rows) + 1)}) == n:
        raise InputError("The scene file is damaged: its table does not match its data.")
    return partial(pd.DataFrame, rows, range(1, len(rows) + 1), names)


def _read_unit(data: dict[str, Any]) -> str:
    unit = data.get("unit", _UNITS_BY_TITLE.get(str(data["title"]), ""))
    if unit != "" and not unit.isalpha():  # it reaches the titles of axes, where Plotly reads tags
        raise InputError("The scene file is damaged: its unit is not a word.")
    return unit
