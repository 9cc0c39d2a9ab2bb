"""Print the layers of a map as JSON. `maps.py` runs this with only one of GDAL's drivers."""

import json
import sys
from typing import Any

import pyogrio
from pyogrio import raw


def read_layers(path: str, driver: str, max_features: int) -> dict[str, dict[str, Any]]:
    """For each layer with shapes: their type, coordinate system, hexadecimal WKB and attributes."""
    if list(pyogrio.list_drivers()) != [driver]:
        sys.exit("GDAL did not turn off its other drivers, so the file was not opened.")
    layers: dict[str, dict[str, Any]] = {}
    for at, (name, kind) in enumerate(pyogrio.list_layers(path)):
        about, _, shapes, columns = raw.read(
            path, layer=at, max_features=max_features + 1, force_2d=True, datetime_as_string=True
        )
        if shapes is None or not len(shapes):
            continue
        name = "placemarks" if driver == "KML" else name  # its folders are one layer
        layer = layers.setdefault(
            name, {"type": kind, "crs": about["crs"], "shapes": [], "fields": {}}
        )
        layer["shapes"] += [shape and shape.hex() for shape in shapes]
        for field, values in zip(about["fields"], columns, strict=True):
            layer["fields"].setdefault(field, []).extend(values.tolist())
    return layers


if __name__ == "__main__":
    try:
        json.dump(read_layers(sys.argv[1], sys.argv[2], int(sys.argv[3])), sys.stdout, default=str)
    except Exception as error:
        sys.exit(" ".join(str(error).split()))
