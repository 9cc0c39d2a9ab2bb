"""Graphs as lines of numbers: OR-Library, DIMACS, KONECT, Matrix Market and Pajek."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from kmo_core.data.readers.cells import is_number
from kmo_core.data.readers.formats.triangle import from_triangle, labeled_matrix
from kmo_core.data.readers.formats.unpack import library_errors
from kmo_core.data.readers.limits import check_shape, check_size
from kmo_core.data.readers.options import OptionError, ReadOptions
from kmo_core.data.readers.table import Draft, Table
from kmo_core.errors import InputError
from kmo_core.support.arrays import Floats

_ENDS = ["source", "target"]
_COUNT = "([0-9]{1,30})"


def network(
    format: str, edges: pd.DataFrame, nodes: pd.DataFrame, options: ReadOptions, directed: bool
) -> Draft:
    """The draft of any graph format. `edges` starts with source and target, and `nodes` with id."""
    check_size(nodes=len(nodes), edges=len(edges))
    notes = ("The edges have a direction, which is ignored.",) if directed else ()
    return Draft(Table.of(edges), format, options, notes, "graph", Table.of(nodes))


def _numbered_nodes(count: int) -> pd.DataFrame:
    check_size(nodes=count)
    return pd.DataFrame({"id": range(1, count + 1)})


def parse_or_library(text: str, options: ReadOptions) -> Draft | None:
    """A line `nodes edges p`, then lines `i j length`. None if it is a table of three columns."""
    first = re.match(rf"\s*{_COUNT}[ \t]+{_COUNT}[ \t]+{_COUNT}[ \t]*\n", text)
    if not first or options.kind not in (None, "graph"):
        return None
    n, stated, k = map(int, first.groups())
    check_size(rows=text.count("\n"))
    try:
        rows = number_rows(_lines(text[first.end() :]), "OR-Library", (3,))
    except InputError:
        if stated <= n or not re.fullmatch(r"(?:\s*+\d++\s++\d++\s++\d++){10}[\d\s]*+", text):
            return None
        rows = number_rows(_lines(text[first.end() :])[:-1], "OR-Library", (3,))
    ends = rows[:, :2]
    if not (1 <= k <= n and ((ends >= 1) & (ends <= n) & (ends == np.floor(ends))).all()):
        return None
    if len(rows) != stated:
        if stated <= n or len(rows) < 10:
            return None
        check_size(nodes=n, edges=stated)
        raise OptionError(
            f"The first line promises {stated:,} edges, as in OR-Library, but {len(rows):,} "
            "follow. If the rows are points, set the kind option to points."
        )
    rows[:, :2].sort(axis=1)
    edges = _edges(rows).drop_duplicates(_ENDS, keep="last")
    draft = network("OR-Library", edges, _numbered_nodes(n), options, directed=False)
    repeats = len(rows) - len(edges)
    note = f"Of repeated edges the last counts, as is the rule in OR-Library ({repeats:,} dropped)."
    return replace(draft, k=k, notes=(note,) if repeats else ())


def parse_dimacs(text: str, options: ReadOptions) -> Draft:
    if re.search(r"^\s*p\s+aux", text[:200_000], re.MULTILINE):
        rows = number_rows(re.findall(r"^[ \t]*v[ \t](.*)", text, re.MULTILINE), "DIMACS", (3,))
        table = Table.of(pd.DataFrame(rows, columns=["id", "x", "y"]))
        return Draft(table, "DIMACS coordinates", options, kind="points")
    sizes = re.search(rf"^[ \t]*p\s+\w+\s+{_COUNT}\s+{_COUNT}", text, re.MULTILINE | re.I)
    if not sizes:
        raise InputError("The DIMACS line that starts with p must count the nodes and edges.")
    n, stated = map(int, sizes.groups())
    check_size(nodes=n, edges=stated, rows=text.count("\n"))
    lines = re.findall(r"^[ \t]*[ae][ \t](.*)", text, re.MULTILINE | re.I)
    if 2 * len(lines) != stated:  # some published files count each edge both ways
        check_count(len(lines), stated, "edges")
    edges = _edges(number_rows(lines, "DIMACS", (2, 3)))
    return network("DIMACS", edges, _numbered_nodes(n), options, "sp" in sizes[0].lower())


def parse_konect(text: str, options: ReadOptions) -> Draft:
    """A line such as `% sym unweighted`, then `from to`, perhaps with a weight and a time."""
    check_size(rows=text.count("\n"))
    structure, weights = text.lstrip()[1:200].lower().split()[:2]
    rows = [[*line.split(), "1"][:3] for line in _lines(text)]
    if short := [row for row in rows if len(row) < 3]:
        raise InputError(f"The edge {short[0][0][:40]!r} has only one end.")
    edges = pd.DataFrame(rows, columns=[*_ENDS, "weight"], dtype="str")
    notes = ["The edges have a direction, which is ignored."] * (structure == "asym")
    if structure == "bip":
        edges["source"], edges["target"] = "left " + edges["source"], "right " + edges["target"]
        notes.append("The two sides are numbered apart, so the nodes are called left and right.")
    if "signed" in weights or weights == "dynamic":
        notes.append(f"The {weights} values of the edges are no lengths, and are not used.")
    if re.search("unweighted|signed|dynamic", weights) or (edges["weight"] == "1").all():
        edges = edges.drop(columns="weight")
    draft = Draft(Table.of(edges), "KONECT", options, tuple(notes), "graph")
    if "weight" in edges and options.edge_value is None:
        reading = "The edges' weight is read as a length"
        draft.doubt(reading, "If more means closer", edge_value="strength")
    return draft


def parse_matrix_market(text: str, options: ReadOptions) -> Draft:
    banner = text.lstrip().partition("\n")[0].lower().split()
    lines = _lines(text)
    sizes = re.fullmatch(rf"{_COUNT}\s+{_COUNT}(?:\s+{_COUNT})?", lines[0]) if lines else None
    if not sizes or "complex" in banner or ("coordinate" in banner) != bool(sizes[3]):
        raise InputError("A Matrix Market file needs real values, under a line with their counts.")
    n, width, is_symmetric = int(sizes[1]), int(sizes[2]), "symmetric" in banner
    if n != width and (sizes[3] or is_symmetric):
        raise InputError(f"The matrix is {n:,} by {width:,}, but a graph needs a square one.")
    if sizes[3]:
        check_size(nodes=n, edges=int(sizes[3]))
        check_count(len(lines) - 1, int(sizes[3]), "entries")
        edges = _edges(number_rows(lines[1:], "Matrix Market", (2, 3)), "weight")
        return network("Matrix Market", edges, _numbered_nodes(n), options, not is_symmetric)
    check_shape(n, width)
    check_count(len(lines) - 1, n * (n + 1) // 2 if is_symmetric else n * width, "entries")
    values = number_rows(lines[1:], "Matrix Market", (1,)).ravel()
    cells = from_triangle(values, n, False, True) if is_symmetric else values.reshape(width, n).T
    return Draft(labeled_matrix(cells), "Matrix Market", options)


def parse_pajek(text: str, options: ReadOptions) -> Draft:
    """Parsed here, because networkx merges nodes of one label and misreads empty sections."""
    check_size(rows=text.count("\n"))
    n, directed = 0, False
    about: dict[str, list[str]] = {}
    edges: list[list[str]] = []
    for block in re.split(r"^[ \t]*\*", text, flags=re.MULTILINE)[1:]:
        title, _, body = block.partition("\n")
        section, lines = (title.lower().split() or [""])[0], _lines(body)
        rows = [[a or b for a, b in re.findall(r'"([^"]*)"|(\S+)', line)] for line in lines]
        if section == "vertices" and not n:
            count = re.match(rf"vertices\s+{_COUNT}", title, re.I)
            n = int(count[1]) if count else 0
            check_size(nodes=n)
            about = {row[0]: row[1:4] for row in rows}
        elif section in ("arcs", "edges"):
            if short := [row for row in rows if len(row) < 2]:
                raise InputError(f"The edge {' '.join(short[0])[:40]!r} has only one end.")
            has_value = [len(row) > 2 and is_number(row[2]) for row in rows]
            edges += [row[: 2 + has] for row, has in zip(rows, has_value, strict=True)]
        elif section in ("arcslist", "edgeslist"):
            edges += [[row[0], end] for row in rows for end in row[1:]]
        elif section == "matrix":
            cells = number_rows(lines, "Pajek", (n,))
            edges += [[str(a + 1), str(b + 1), str(cells[a, b])] for a, b in np.argwhere(cells)]
        directed |= bool(rows) and section.startswith(("arcs", "matrix"))
    described = [[*about.get(str(node), []), "", "", ""][:3] for node in range(1, n + 1)]
    nodes = _numbered_nodes(n).join(pd.DataFrame(described, columns=["name", "x", "y"]))
    table = pd.DataFrame([[*edge, "1"][:3] for edge in edges], columns=[*_ENDS, "weight"])
    if all(len(edge) < 3 for edge in edges):
        table = table.drop(columns="weight")
    return network("Pajek", table, nodes, options, directed)


def number_rows(lines: list[str], format: str, widths: tuple[int, ...]) -> Floats:
    if not lines:
        return np.empty((0, widths[0]))
    with library_errors(format):
        try:
            rows = np.loadtxt(lines, ndmin=2, comments=None)
        except ValueError as error:
            raise ValueError(str(error).partition(";")[0]) from error
    if rows.shape[1] not in widths:
        allowed = " or ".join(map(str, widths))
        raise InputError(f"Lines of this {format} file need {allowed} numbers: {lines[0][:40]!r}.")
    return rows


def check_count(found: int, stated: int, what: str) -> None:
    if found != stated:
        raise InputError(f"The file's header promises {stated:,} {what}, but {found:,} follow.")


def _lines(text: str) -> list[str]:
    return [line for raw in text.split("\n") if (line := raw.strip()) and line[0] not in "%#"]


def _edges(rows: Floats, value: str = "length") -> pd.DataFrame:
    return pd.DataFrame(rows, columns=[*_ENDS, value][: rows.shape[1]])
