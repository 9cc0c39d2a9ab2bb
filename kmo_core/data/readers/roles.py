"""What a column is for, judged by its name and its values.

Patterns are alternatives for `Table.named`, separated by spaces, the likeliest first.
"""

import re

import numpy as np

from kmo_core.data.readers.table import Table, plain_name

_DEGREES = "(deg|degrees|dd|wgs84)?"
LATITUDE = f"(lat|latitude|latitud|latitudine|breitengrad|breite){_DEGREES} .*latitude"
LONGITUDE = f"(lon|lng|long|longitude|longitud|longitudine|längengrad|länge){_DEGREES} .*longitude"
X, Y, Z = (f"(pos|coord|point)?{axis}(pos|coord|coordinate|m|km)?" for axis in "xyz")
AXIS = r"[xyz]\d* (pc|dim|tsne|umap)\d+"
NAME = "name title names? .*name city place"
ID = "id ids? nodes? nodeid index idx key code uid uuid fid objectid osmid"
ROW_NUMBER = r"row row(no|num|number) no nr num number serial sno unnamed\d* obs zip(code)?"
LABELS = "(true|known)?(label|class|cluster)(s|id|label)? target groundtruth species"
FLAG = "(is)?(outlier|noise|anomaly)"
LIKELY_WEIGHT = "weights? w demand population pop count frequency freq deaths"
LENGTH = "(edge)?(length|len|distance|dist)(m|km|mi|miles|meters)? (travel)?(cost|time)s? " + (
    "duration km miles meters minutes seconds"
)
STRENGTH = "strength value similarity count frequency capacity"
CLIENT = "(client|customer|demandpoint)s?(id|name)?"
SITE = "(site|facility|store|depot|warehouse|center|centre|candidate)s?(id|name)?"
_NODE = "(node)?(id|name)?"
ENDS = [
    (f"(source|src|from){_NODE}", f"(target|dst|dest|destination|to){_NODE}"),
    (f"(origin|start|tail){_NODE}", f"(destination|dest|end|head){_NODE}"),
    ("(node|vertex|id)[1a]", "(node|vertex|id)[2b]"),
    ("u", "v"),
    ("i", "j"),
]
KNOWN = " ".join(
    [LATITUDE, LONGITUDE, "x y weight", NAME, ID, LENGTH, CLIENT, SITE, *ENDS[0], *ENDS[1]]
)


def is_called(name: str, pattern: str) -> bool:
    return re.fullmatch(pattern.replace(" ", "|"), plain_name(name)) is not None


def degrees(table: Table, among: tuple[str, ...] | None = None) -> tuple[str, ...]:
    """The latitude and longitude columns, or nothing."""
    pair = table.named(LATITUDE, among), table.named(LONGITUDE, among)
    return pair if all(pair) else ()


def axes(table: Table) -> tuple[str, ...]:
    """The x, y and perhaps z columns, or nothing."""
    x, y, z = (table.named(axis) for axis in (X, Y, Z))
    x, y, z = (n if n and np.isfinite(table.numbers(n)).any() else "" for n in (x, y, z))
    if x and y:
        return (x, y, z) if z else (x, y)
    pair = table.named("easting", table.numeric), table.named("northing", table.numeric)
    return pair if all(pair) else ()


def is_whole(table: Table, name: str) -> bool:
    values = table.numbers(name)
    return bool((values == np.floor(values)).all())


def is_identifier(table: Table, name: str) -> bool:
    """Whether a column of numbers names or counts the rows instead of measuring them."""
    if name == "#" or is_called(name, f"{ID} {ROW_NUMBER}"):
        return True
    if re.search(r"[\W_](?i:id|no|nr|code)\.?$|[a-z]I[dD]$|^(?i:id)[\W_]", name):
        return True
    if any(re.fullmatch("0[0-9]{3,}", str(cell)) for cell in table.sample[name].tolist()):
        return len(table.numeric) > 1  # only codes are padded with zeros
    if is_called(name, AXIS) or len(table.numeric) == 1 or not is_whole(table, name):
        return False
    values, is_first = table.numbers(name), name == table.names[0]
    if is_called(name, ".+id") and len(np.unique(values)) == len(values):
        return True
    if is_first and table.has_header and name == "column 1":
        return True  # the unnamed index that pandas and R write
    # A few rows can count upward by chance.
    enough = 3 if is_first and len(table.numeric) > 2 else 10
    return len(values) >= enough and bool((values[1:] == values[:-1] + 1).all())


def name_column(table: Table, taken: tuple[str, ...]) -> str:
    """The column that best tells rows apart, or ""."""
    free = [name for name in table.names if name not in taken]
    words = [name for name in free if name not in table.numeric]
    ids = [name for name in free if name in table.numeric and is_identifier(table, name)]
    by_name = table.named(NAME, words) or table.named(NAME.split()[0], free)
    for name in filter(None, [by_name, table.named(ID, free), *words[:20], *ids]):
        if table.sample[name].is_unique:
            return name
    return by_name
