"""Tables under a header of declarations: ARFF and TSPLIB."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from kmo_core.data.readers.formats.edge_text import check_count, number_rows
from kmo_core.data.readers.formats.triangle import from_triangle, labeled_matrix
from kmo_core.data.readers.limits import check_shape, check_size
from kmo_core.data.readers.options import ReadOptions
from kmo_core.data.readers.table import Draft, Table
from kmo_core.errors import InputError

_QUOTED = r"""'(?:[^'\\]|\\.)*+'|"(?:[^"\\]|\\.)*+\""""
# Names with spaces should be quoted, but often are not.
_ARFF_TYPE = r"[ \t]+(?:numeric|real|integer|string)\s*(?:[%\[]|$)|[ \t]*{"
_ARFF_NAME = rf"{_QUOTED}|[^{{\n%]{{1,200}}?(?={_ARFF_TYPE})|[^\s{{]+"
_TSPLIB_METRICS = {"MAN": "manhattan", "MAX": "chebyshev"}


def parse_arff(text: str, options: ReadOptions) -> Draft:
    """Parsed here, because SciPy reads neither text attributes nor sparse rows."""
    head, *rest = re.split(r"^[ \t]*@data\b.*", text, maxsplit=1, flags=re.MULTILINE | re.I)
    declared = re.findall(rf"^[ \t]*@attribute\s+({_ARFF_NAME})\s*(.*)", head, re.M | re.I)
    if not rest or not declared:
        raise InputError("An ARFF file needs @attribute lines, and a @data line above its rows.")
    check_shape(text.count("\n"), len(declared))
    lines = [line for raw in rest[0].split("\n") if (line := raw.strip()) and line[0] != "%"]
    rows = [_arff_row(line, [kind for _, kind in declared]) for line in lines]
    for number, row in enumerate(rows, 1):
        if len(row) != len(declared):
            raise InputError(f"Row {number} has {len(row)} values for {len(declared)} attributes.")
    table = Table.of(pd.DataFrame(rows, columns=[_unquoted(name) for name, _ in declared]))
    nominal = frozenset(
        name
        for name, (_, kind) in zip(table.names, declared, strict=True)
        if not kind.lower().startswith(("numeric", "real", "integer"))
    )
    return Draft(replace(table, nominal=nominal), "ARFF", options)


def _arff_row(line: str, kinds: list[str]) -> list[str]:
    if not line.startswith("{"):
        cells = re.findall(rf"(?:^|[,\t])\s*({_QUOTED}|[^,\t]*)", line)
        if len(cells) != len(kinds):  # Weka also takes spaces between values
            spaced = re.findall(rf"{_QUOTED}|[^,\s]+", line.partition(" %")[0])
            cells = spaced if len(spaced) == len(kinds) or len(cells) == 1 else cells
        return [_unquoted(cell) for cell in cells]
    # A sparse row leaves out zeros, and for a category its first value.
    given = dict(re.findall(rf"[{{,]\s*(\d+)\s+({_QUOTED}|[^,}}]+)", line))
    zeros = [re.split("[,}]", kind[1:])[0] if kind.startswith("{") else "0" for kind in kinds]
    return [_unquoted(given.get(str(at)) or zero) for at, zero in enumerate(zeros)]


def _unquoted(cell: str) -> str:
    cell = cell.strip()
    if len(cell) > 1 and cell[0] == cell[-1] in "'\"":
        return re.sub(r"\\(.)", r"\1", cell[1:-1])
    return "" if cell == "?" else cell


def parse_tsplib(text: str, options: ReadOptions) -> Draft:
    head, *parts = re.split(r"^[ \t]*(\w+_SECTION|EOF)\b[ \t:]*", text.upper(), flags=re.MULTILINE)
    stated = dict(re.findall(r"^[ \t]*(\w+)[ \t]*:[ \t]*(\S+)", head, re.MULTILINE))
    sections = dict(zip(parts[::2], parts[1::2], strict=True))
    if not re.fullmatch("[0-9]{1,30}", stated.get("DIMENSION", "")):
        raise InputError("A TSPLIB file must give its number of points as DIMENSION.")
    n, measure = int(stated["DIMENSION"]), stated.get("EDGE_WEIGHT_TYPE", "EUC_2D")
    check_size(rows=n)
    if "EDGE_WEIGHT_SECTION" in sections:
        layout = stated.get("EDGE_WEIGHT_FORMAT", "FULL_MATRIX")
        table = _tsplib_matrix(sections["EDGE_WEIGHT_SECTION"], n, layout)
        return Draft(table, "TSPLIB matrix", options, kind="matrix")
    lines = [line for line in sections.get("NODE_COORD_SECTION", "").split("\n") if line.strip()]
    check_count(len(lines), n, "points")
    rows = number_rows(lines, "TSPLIB", (3, 4))
    names = ["id", "x", "y", "z"][: rows.shape[1]]
    notes: tuple[str, ...] = ("Distances are not rounded, though TSPLIB rounds them for tours.",)
    if measure == "GEO" and len(names) == 3:
        minutes, degrees = np.modf(rows[:, 1:])
        rows[:, 1:], names = degrees + minutes * 100 / 60, ["id", "latitude", "longitude"]
    elif measure[:3] in _TSPLIB_METRICS:
        options = replace(options, metric=options.metric or _TSPLIB_METRICS[measure[:3]])
    elif not measure.startswith(("EUC", "CEIL")):
        notes = (f"The points are read as plain coordinates, not under TSPLIB's {measure} rule.",)
    return Draft(Table.of(pd.DataFrame(rows, columns=names)), "TSPLIB", options, notes, "points")


def _tsplib_matrix(section: str, n: int, layout: str) -> Table:
    check_shape(n, n)
    values = number_rows(section.split(), "TSPLIB", (1,)).ravel()
    if layout == "FULL_MATRIX":
        check_count(len(values), n * n, "distances")
        return labeled_matrix(values.reshape(n, n))
    if not re.fullmatch("(UPPER|LOWER)(_DIAG)?_(ROW|COL)", layout):
        raise InputError(f"{layout[:40]!r} is no EDGE_WEIGHT_FORMAT of TSPLIB.")
    has_diagonal = "DIAG" in layout
    check_count(len(values), n * (n - 1) // 2 + n * has_diagonal, "distances")
    is_lower = layout.startswith("LOWER") == layout.endswith("ROW")
    return labeled_matrix(from_triangle(values, n, is_lower, has_diagonal))
