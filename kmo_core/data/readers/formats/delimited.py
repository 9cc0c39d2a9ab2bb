"""CSV and its relatives: find the delimiter and split the text into a grid of cells."""

import csv
import re
from collections import Counter
from dataclasses import replace
from io import BytesIO, StringIO
from itertools import islice, takewhile

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv as arrow_csv

from kmo_core.data.readers import roles
from kmo_core.data.readers.cells import is_number, is_pair, is_word
from kmo_core.data.readers.formats.grid import grid_of, parse_grid
from kmo_core.data.readers.formats.sized import SIZE_LINE, sized_matrix, strict_rows, unwrapped
from kmo_core.data.readers.limits import LIMITS, check_shape, check_size
from kmo_core.data.readers.options import DELIMITERS, Doubt, OptionError, ReadOptions, the_option
from kmo_core.data.readers.table import Parsed, Table
from kmo_core.errors import InputError
from kmo_core.support.names import is_called, plain_ends

_COMMENT = re.compile(r"^(?:[#%]+|//)(?: (.*))?(?:\n|\Z)", re.MULTILINE)
_LAST_NUMBER = re.compile(r"[,;\t]-?[0-9.]++\s*\Z")
_OF_A_GRAPH = re.compile(r"(?im)\bnodes: *\d+\W+edges: *\d|^(un)?directed graph\b|^a?sym \w+$")
_DECIMAL_COMMA = re.compile(r"[-+]?[\d.]+,\d+\D?")
_WORDS = {"tab": "Text with tabs", "space": "Text with spaces", "comma": "CSV"}
Rows = list[list[str]]


def parse_delimited(text: str, options: ReadOptions) -> Parsed:
    check_size(rows=text.count("\n"))
    if stated := re.match(r'"?sep=([^\w\n"])"?\n', text, re.IGNORECASE):
        text = text[stated.end() :]
        options = replace(options, delimiter=options.delimiter or stated[1])
    has_comments = "#" in text or "%" in text or text.startswith("//")
    text, comments, notes = _without_comments(text) if has_comments else (text, [], [])
    size = None if options.header or options.kind == "costs" else SIZE_LINE.match(text)
    parsed = size and _parse_sized(text[size.end() :], size, options)
    parsed = parsed or _parse_rows(text, options, comments[-1] if comments else "")
    if size and size[2] and len(parsed.table.names) == 2 and options.header is None:
        parsed = _with_size_doubt(parsed, int(size[1]), int(size[2]))
    kind = parsed.kind or ("graph" if _OF_A_GRAPH.search("\n".join(comments)) else None)
    return replace(parsed, kind=kind, notes=(*notes, *parsed.notes))


def _parse_rows(text: str, options: ReadOptions, comment: str = "") -> Parsed:
    name = options.delimiter or _guess_delimiter(text)
    delimiter = DELIMITERS.get(name, name)
    grid = _even_grid(text, delimiter)
    if grid is None:
        grid = grid_of(_mended(_split(text, delimiter), delimiter))
    words = _WORDS.get(name, f"CSV, {name}s" if name in DELIMITERS else f"CSV, split at {name}")
    # NumPy and SNAP write the header as the last line of a comment.
    hint = next(iter(_split(comment.replace('"', ""), delimiter)), [])
    hint = comment.split() if len(hint) == 1 and plain_ends(comment.split()) else hint
    return parse_grid(grid, words, replace(options, delimiter=name), hint)


def _without_comments(text: str) -> tuple[str, list[str], list[str]]:
    """The text, the comments above its data, and a note on any title above those."""
    start, comments, notes = 0, [], []
    if title := re.match(r"(?:[^#%\n][^\n]*+\n|\n){1,4}?(?=[#%])", text):
        below = [found[1] or "" for found in islice(_COMMENT.finditer(text[:5000]), 20)]
        words = re.split(r"[\s,;]+", title[0].strip())
        is_table = all(is_number(word) or is_called(word, roles.KNOWN) for word in words[:2])
        is_table |= any(mark in title[0].strip() for mark in "\t;")
        is_table |= len(words) == 2 * title[0].count("\n")
        is_graph = any(_OF_A_GRAPH.search(each) or plain_ends(each.split()) for each in below)
        if is_graph and not is_table:
            start, notes = title.end(), [f"Skipped above the data: {title[0].strip()[:40]!r}."]
    while found := _COMMENT.match(text, start):
        start = found.end()
        comments.append(found[1] or "")
    # Further down, "# of cats,3" is a row.
    text = _COMMENT.sub(lambda line: line[0] * bool(_LAST_NUMBER.search(line[0])), text[start:])
    return text, comments, notes


def _parse_sized(text: str, size: re.Match[str], options: ReadOptions) -> Parsed | None:
    """The text below a first line of one or two numbers, if those prove to be its size."""
    n, second = int(size[1]), int(size[2] or size[1])
    head = [line for line in text[:1_000_000].split("\n", 6)[:6] if line.strip()]
    if n < 2 or all(is_number(line.strip()) and " " not in line.strip() for line in head):
        return None
    width = max(len(re.split(r"[\s,;]+", line.strip())) for line in head)
    if size[2] and width <= 2 and n != second:
        return None
    lines = [line for line in text.split("\n") if line.strip()]
    note = f"The first line, {size[0].strip()!r}, is taken for the size."
    name = options.delimiter or _guess_delimiter(text)
    if n == second <= LIMITS["columns"] and options.kind in (None, "matrix", "graph"):
        whole = unwrapped(lines, n)
        if len(whole) == n and not (size[2] and width <= 2 < n):
            mark = " " if name == "tab" and whole != lines else DELIMITERS.get(name, name)
            rows = [list(filter(None, row)) for row in _split("\n".join(whole), mark, strict=False)]
            decimal = options.decimal or "."
            table = sized_matrix(rows, decimal) if len(rows) == n else None
            if table is None and name == "space":
                table = sized_matrix(strict_rows(whole), decimal)
            if table is not None:
                return Parsed(table, "Matrix under its size", options, (note,), "square")
    rows = _split("\n".join(lines[-20:]), DELIMITERS.get(name, name), strict=False)
    widths = {len(row) for row in rows[len(rows) == len(lines) :]}
    is_wider = len(widths) == 1 and min(widths) > 1 + bool(size[2])
    if not is_wider or len(lines) not in (n, n + 1, second):
        return None
    parsed = _parse_rows(text, options)
    if len(parsed.table) not in (n, second):
        return None
    kind = "graph" if size[2] and _counts_edges(parsed.table, n, second) else parsed.kind
    return replace(parsed, kind=kind, notes=(note, *parsed.notes))


def _counts_edges(table: Table, nodes: int, edges: int) -> bool:
    """Whether the table has this many edges, between nodes that are numbered up to `nodes`."""
    ends = np.array([table.numbers(name) for name in table.names[:2]])
    is_numbered = ((ends >= 0) & (ends <= nodes) & (ends == np.floor(ends))).all()
    has_shape = len(table) == edges and len(table.names) <= 3
    return has_shape and is_numbered and (ends[0] != ends[1]).all()


def _with_size_doubt(parsed: Parsed, first: int, second: int) -> Parsed:
    """Above two columns, a size looks like one more row."""
    table, reading = parsed.table, "The first line is read as data"
    if table.has_header or len(table) < 4:
        return parsed
    if (first, second) == (len(table) - 1, 2):
        doubt = Doubt(reading, "If it gives the size", {"header": True})
    elif second == len(table) - 1 and _counts_edges(table.take(slice(1, None)), first, second):
        doubt = Doubt(reading, "If it counts nodes and edges", {"header": True, "kind": "graph"})
    else:
        return parsed
    return replace(parsed, doubts=(*parsed.doubts, doubt))


def _guess_delimiter(text: str) -> str:
    """The delimiter that gives rows of one length and cells that are numbers."""
    lines = list(islice(filter(str.strip, text[:1_000_000].split("\n")), 60))
    if len(lines) > 1 and re.fullmatch(r"[^\W\d]\w*", lines[0]):
        if all(re.fullmatch(r"-?\d+,\d+", line) for line in lines[1:]):
            raise OptionError(
                f"Under a single heading, {lines[1]!r} can be one number or two. "
                f"Set {the_option('delimiter')} to semicolon for one, or to comma for two.",
                "delimiter",
            )
        if all(map(is_number, lines[1:])) and any(line.isdecimal() for line in lines[1:]):
            return "semicolon"
    if lines and all(
        re.match(r"(?i)\S*point|[(\[]", line) and is_pair(line) for line in lines[len(lines) > 1 :]
    ):
        return "tab"  # one column of positions
    sample, scores, evenness, keeping_commas = "\n".join(lines), {}, {}, []
    for name, delimiter in DELIMITERS.items():
        rows = _split(sample, delimiter, strict=False)
        widths = Counter(len(row) for row in rows if len(row) > 1)
        if 2 * widths.total() < len(rows) or not widths or (name == "space" and "tab" in scores):
            continue
        cells = [cell for row in rows for cell in row[:40] if cell]
        numbers = sum(map(is_number, cells)) / max(1, len(cells))
        # Spaces also stand inside names, so they must win clearly.
        even = max(widths.values()) / len(rows)
        scores[name] = even + numbers - 0.25 * (name == "space")
        evenness[name] = even
        if name != "comma" and any(map(_DECIMAL_COMMA.fullmatch, cells)):
            keeping_commas.append(even - 0.001 * (name == "space"))
    # Splitting decimal commas also makes numbers, so commas must give the more even rows.
    if "comma" in scores and evenness["comma"] <= max(keeping_commas, default=0):
        del scores["comma"]
    return max(scores, key=scores.__getitem__, default="comma")


def _even_grid(text: str, delimiter: str) -> pd.DataFrame | None:
    """The fast way, for rows of equal length under any titles. None if it takes more care."""
    lines = text[:1_000_000].split("\n", 20)
    head = [_split(line, delimiter, strict=False) or [[]] for line in lines[:-1] or lines]
    first = max((rows[0] for rows in head), key=len)
    titles = [rows[0] for rows in takewhile(lambda rows: len(rows[0]) < len(first), head)]
    if len(titles) > 5 or any(line.count('"') % 2 for line in lines[: len(titles)]):
        return None
    if delimiter in " \t" and any(title and is_number(title[-1]) for title in titles):
        return None  # aligned rows, which may need mending
    text = text.split("\n", len(titles))[-1]
    check_shape(text.count("\n"), len(first))
    if not first or text.count('"') % 2 or (delimiter != " " and f'{delimiter} "' in text):
        return None
    if delimiter == " " and any(gap in text for gap in ("  ", "\t", "\n ", " \n")):
        return None
    names = [str(number) for number in range(len(first))]
    try:
        cells = arrow_csv.read_csv(
            BytesIO(text.encode()),
            arrow_csv.ReadOptions(column_names=names, block_size=1 << 26, use_threads=False),
            arrow_csv.ParseOptions(delimiter=delimiter, newlines_in_values='"' in text),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.large_string())),
        )
    except pa.ArrowInvalid:
        return None
    grid = pa.table([pc.utf8_trim_whitespace(column) for column in cells], names).to_pandas()
    above = [title + [""] * (len(first) - len(title)) for title in titles if title]
    if not above:
        return grid
    return pd.concat([grid_of(above).set_axis(names, axis=1), grid], ignore_index=True)


def _split(text: str, delimiter: str, strict: bool = True) -> Rows:
    if delimiter == " " and '"' not in text:
        return [row for line in text.split("\n") if (row := line.split())]
    if delimiter == " ":
        text = "\n".join(line.strip() for line in text.replace("\t", " ").split("\n"))
    reader = csv.reader(StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=strict)
    rows: Rows = []
    line = 0
    try:
        for row in reader:
            line = reader.line_num
            if len(row) > 1 or "".join(row).strip():
                rows.append([cell.strip() for cell in row])
    except csv.Error as error:
        if strict and "expected after" in str(error):
            return _split(text, delimiter, strict=False)
        if strict:
            raise InputError(
                f"Line {line + 1} opens a quotation mark that is never closed, or is too long."
            ) from error
    return rows


def _mended(rows: Rows, delimiter: str) -> Rows:
    """Undo the two ways in which aligned text gains cells: doubled tabs, and spaces in labels."""
    if delimiter == "\t":
        filled = [[cell for cell in row if cell] for row in rows]
        counts = Counter(map(len, filled))
        if counts and max(counts.values()) >= 0.9 * len(rows):
            width = counts.most_common(1)[0][0]
            if (
                len({len(row) for row, few in zip(rows, filled, strict=True) if len(few) == width})
                > 1
            ):
                return [
                    few if len(few) == width else row for row, few in zip(rows, filled, strict=True)
                ]
    if delimiter == " " and rows and is_word(rows[-1][0]) and is_number(rows[-1][-1]):
        starts = [next((at for at, cell in enumerate(row) if is_number(cell)), 0) for row in rows]
        if len(set(starts) - {0}) > 1:
            return [
                [" ".join(row[:start]), *row[start:]] if start else row
                for row, start in zip(rows, starts, strict=True)
            ]
    return rows
