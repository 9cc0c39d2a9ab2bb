"""CSV and its relatives: finding the delimiter, and splitting the text into a grid of cells."""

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

from kmo_core.data.readers.cells import is_number, is_pair, is_word, vector_size
from kmo_core.data.readers.formats.grid import CHECK_HEADINGS, Rows, grid_of, parse_grid
from kmo_core.data.readers.formats.triangle import sized_matrix, unwrap_rows
from kmo_core.data.readers.limits import LIMITS, check_shape, check_size
from kmo_core.data.readers.options import DELIMITERS, OptionError, ReadOptions
from kmo_core.data.readers.table import Draft, Table
from kmo_core.errors import InputError
from kmo_core.support.names import plain_ends

_COMMENT = re.compile(r"^(?:[#%]+|//)(?: (.*))?(?:\n|\Z)", re.MULTILINE)
_LAST_NUMBER = re.compile(r"[,;\t]-?[0-9.]++\s*\Z")
_OF_A_GRAPH = re.compile(r"(?im)\bnodes: *\d+\W+edges: *\d|^(un)?directed graph\b|^a?sym \w+$")
_SIZE_LINE = re.compile(r"\s*([0-9]{1,7})(?:(?:[ \t,;]+| ?x ?)([0-9]{1,7}))?[ \t,;]*\n")
_DECIMAL_COMMA = re.compile(r"[-+]?[\d.]+,\d+\D?")
_FORMATS = {"tab": "Text with tabs", "space": "Text with spaces", "comma": "CSV"}


def parse_delimited(text: str, options: ReadOptions) -> Draft:
    check_size(rows=text.count("\n"))
    if stated := re.match(r'"?sep=([^\w\n"])"?\n', text, re.IGNORECASE):
        text = text[stated.end() :]
        options = replace(options, delimiter=options.delimiter or stated[1])
    has_comments = "#" in text or "%" in text or text.startswith("//")
    text, comments, removed = _without_comments(text) if has_comments else (text, [], [])
    size = None if options.header or options.kind == "costs" else _SIZE_LINE.match(text)
    draft = size and _parse_sized(text[size.end() :], size, options)
    draft = draft or _parse_rows(text, options, comments[-1] if comments else "")
    table = draft.table
    if size and size[2] and len(table.names) == 2 and len(table) > 3 and options.header is None:
        # Above two columns, a size looks like one more row.
        first, second, reading = int(size[1]), int(size[2]), "The first line is read as data"
        if (first, second) == (len(table) - 1, 2):
            draft.doubt(reading, "If it gives the size", header=True)
        elif _counts_edges(table.take(slice(1, None)), first, second):
            draft.doubt(reading, "If it counts nodes and edges", header=True, kind="graph")
    mark = DELIMITERS.get(draft.options.delimiter or "", ",").replace(" ", "\t")  # prose has spaces
    for line in [line for line in removed if line.count(mark) + 1 == len(table.names) > 1][:1]:
        draft.doubt(f"{line[:40]!r} is skipped as a comment", "If it is a row, remove the mark")
    draft.kind = draft.kind or ("graph" if _OF_A_GRAPH.search("\n".join(comments)) else None)
    return draft


def _parse_rows(text: str, options: ReadOptions, comment: str = "") -> Draft:
    """`comment` is the last one above the data, where NumPy and SNAP write the header."""
    name = options.delimiter or _guess_delimiter(text)
    delimiter, is_ragged = DELIMITERS.get(name, name), False
    if (grid := _even_grid(text, delimiter)) is None:
        rows = _realign(_split(text, delimiter), delimiter)
        grid, is_ragged = grid_of(rows), len(set(map(len, rows))) > 1
    format = _FORMATS.get(name, f"CSV, {name}s" if name in DELIMITERS else f"CSV, split at {name}")
    hint = next(iter(_split(comment.replace('"', ""), delimiter)), [])
    hint = comment.split() if len(hint) == 1 and plain_ends(comment.split()) else hint
    draft = parse_grid(grid, format, replace(options, delimiter=name), hint)
    if is_ragged and draft.headings:
        draft.table = replace(draft.table, is_ragged=True)
        if draft.headings[-1] not in draft.table.names:
            draft.doubt("The rows have fewer cells than the header", CHECK_HEADINGS)
    if '"' in text and len(grid) < text.count("\n"):
        _doubt_swallowed_rows(draft, grid, delimiter)
    return draft


def _doubt_swallowed_rows(draft: Draft, grid: pd.DataFrame, delimiter: str) -> None:
    """A quoted cell may span lines, but not lines that have as many delimiters as a row."""
    long = (cell for _, cells in grid.items() for cell in cells[cells.str.contains("\n")])
    for cell in long:
        if max(line.count(delimiter) for line in cell.split("\n")[1:]) >= max(1, grid.shape[1] - 1):
            reading = f"Quotation marks put other rows into the cell that starts {cell[:30]!r}"
            return draft.doubt(reading, "If they are part of the text, remove them")
    return None


def _without_comments(text: str) -> tuple[str, list[str], list[str]]:
    """The text, the comments above its data, and the comment lines that stood among the data."""
    start, comments, removed = 0, [], []
    if title := re.match(r"(?:[^#%\d\n][^\t,;\n]*+\n|\n){1,4}?(?=[#%])", text):
        below = [found[1] or "" for found in islice(_COMMENT.finditer(text[:5000]), 20)]
        if any(_OF_A_GRAPH.search(each) or plain_ends(each.split()) for each in below):
            start = title.end()  # a title above SNAP's comments
    while found := _COMMENT.match(text, start):
        start = found.end()
        comments.append(found[1] or "")

    def remove(line: re.Match[str]) -> str:
        if _LAST_NUMBER.search(line[0]):
            return line[0]  # further down, "# of cats,3" is a row
        removed.append(line[0].strip())
        return ""

    return _COMMENT.sub(remove, text[start:]), comments, removed


def _parse_sized(text: str, size: re.Match[str], options: ReadOptions) -> Draft | None:
    """The text below a first line of one or two numbers, if those prove to be its size."""
    n, second = int(size[1]), int(size[2] or size[1])
    head = [line.strip() for line in text[:1_000_000].split("\n", 6)[:6] if line.strip()]
    is_narrow = all(len(re.split(r"[\s,;]+", line)) <= 2 for line in head)
    if n < 2 or all(is_number(line) and " " not in line for line in head):
        return None
    if size[2] and is_narrow and not n == second == 2:
        return None
    lines = [line for line in text.split("\n") if line.strip()]
    note = f"The first line, {size[0].strip()!r}, is taken for the size."
    name = options.delimiter or _guess_delimiter(text)
    delimiter = DELIMITERS.get(name, name)
    is_matrix = n == second <= LIMITS["columns"] and options.kind in (None, "matrix", "graph")
    if is_matrix and len(whole := unwrap_rows(lines, n)) == n:
        mark = " " if name == "tab" and whole != lines else delimiter
        rows = [list(filter(None, row)) for row in _split("\n".join(whole), mark, strict=False)]
        # In strict PHYLIP a name has ten characters, and may touch its first number.
        strict = [[line[:10].strip(), *line[10:].split()] for line in whole if name == "space"]
        for each in (rows, strict):
            if len(each) == n and (table := sized_matrix(each, options.decimal or ".")):
                return Draft(table, "Matrix under its size", options, (note,), "square")
    rows = _split("\n".join(lines[-20:]), delimiter, strict=False)
    widths = {len(row) for row in rows[len(rows) == len(lines) :]}
    is_wider = len(widths) == 1 and min(widths) > 1 + bool(size[2])
    if not is_wider or len(lines) not in (n, n + 1, second):
        return None
    draft = _parse_rows(text, options)
    draft.note(note)
    draft.kind = "graph" if size[2] and _counts_edges(draft.table, n, second) else draft.kind
    return draft if len(draft.table) in (n, second) else None


def _counts_edges(table: Table, nodes: int, edges: int) -> bool:
    """Whether the table has this many edges, between nodes that are numbered up to `nodes`."""
    if len(table) != edges or len(table.names) not in (2, 3):
        return False
    ends = np.array([table.numbers(name) for name in table.names[:2]])
    is_node = (ends >= 0) & (ends <= nodes) & (ends == np.floor(ends))
    return bool(is_node.all() and (ends[0] != ends[1]).all())


def _guess_delimiter(text: str) -> str:
    """The delimiter that gives rows of one length and cells that are numbers."""
    lines = list(islice(filter(str.strip, text[:1_000_000].split("\n")), 60))
    if len(lines) > 1 and re.fullmatch(r"[^\W\d]\w*", lines[0]):
        if all(re.fullmatch(r"-?\d+,\d+", line) for line in lines[1:]):
            raise OptionError(
                f"Under a single heading, {lines[1]!r} can be one number or two. "
                "Set the delimiter option to semicolon for one, or to comma for two.",
                "delimiter",
            )
        if all(map(is_number, lines[1:])) and any(line.isdecimal() for line in lines[1:]):
            return "semicolon"
    cells = [line.strip('"') for line in lines[len(lines) > 1 :]]
    if all(re.match(r"(?i)\S*point|[(\[]", c) and (is_pair(c) or vector_size(c)) for c in cells):
        return "tab"  # one column of positions
    sample, scores, evenness, keeping_commas = "\n".join(lines), {}, {}, []
    for name, delimiter in DELIMITERS.items():
        rows = _split(sample, delimiter, strict=False)
        widths = Counter(len(row) for row in rows if len(row) > 1)
        if 2 * widths.total() < len(rows) or not widths or (name == "space" and "tab" in scores):
            continue
        cells = [cell for row in rows for cell in row[:40] if cell]
        evenness[name] = max(widths.values()) / len(rows)
        # Spaces also stand inside names, so they must win clearly.
        numbers = sum(map(is_number, cells)) / max(1, len(cells))
        scores[name] = evenness[name] + numbers - 0.25 * (name == "space")
        if name != "comma" and any(map(_DECIMAL_COMMA.fullmatch, cells)):
            keeping_commas.append(evenness[name] - 0.001 * (name == "space"))
    # Splitting decimal commas also makes numbers, so commas must give the more even rows.
    if "comma" in scores and evenness["comma"] <= max(keeping_commas, default=0):
        del scores["comma"]
    return max(scores, key=scores.__getitem__, default="comma")


def _even_grid(text: str, delimiter: str) -> pd.DataFrame | None:
    """Split rows of equal length, below any titles, quickly with Arrow. None for other text."""
    lines = text[:1_000_000].split("\n", 20)
    head = [next(iter(_split(line, delimiter, strict=False)), []) for line in lines[:-1] or lines]
    names = [str(number) for number in range(max(map(len, head)))]
    titles = list(takewhile(lambda row: len(row) < len(names), head))
    if len(titles) > 5 or any(line.count('"') % 2 for line in lines[: len(titles)]):
        return None
    if delimiter in " \t" and any(title and is_number(title[-1]) for title in titles):
        return None  # aligned rows, which `_realign` may mend
    text = text.split("\n", len(titles))[-1]
    check_shape(text.count("\n"), len(names))
    gaps = ("  ", "\t", "\n ", " \n") if delimiter == " " else [f'{delimiter} "'] * ('"' in text)
    if not names or ('"' in text and text.count('"') % 2) or any(gap in text for gap in gaps):
        return None
    try:
        cells = arrow_csv.read_csv(
            BytesIO(text.encode()),
            arrow_csv.ReadOptions(column_names=names, block_size=1 << 26, use_threads=False),
            arrow_csv.ParseOptions(delimiter=delimiter, newlines_in_values='"' in text),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.large_string())),
        )
    except pa.ArrowInvalid:
        return None
    may_swallow = delimiter in " \t" and '"' in text
    if may_swallow and any(pc.any(pc.match_substring(each, "\n")).as_py() for each in cells):
        return None  # a quotation mark may have swallowed lines
    grid = pa.table([pc.utf8_trim_whitespace(column) for column in cells], names).to_pandas()
    if above := [title + [""] * (len(names) - len(title)) for title in titles if title]:
        return pd.concat([grid_of(above).set_axis(names, axis=1), grid], ignore_index=True)
    return grid


def _split(text: str, delimiter: str, strict: bool = True) -> Rows:
    """The cells of each line that is not blank. With `strict`, an unclosed quotation is refused."""
    if delimiter == " ":
        return _split_at_spaces(text)
    lines = text.split("\n") if delimiter == "\t" and '"' in text else []
    # Tab-separated text seldom quotes. Where a quoted cell does span lines, some line lacks tabs.
    is_even = len({line.count("\t") for line in lines} - {0}) == 1
    if is_even and all("\t" in line for line in lines if line.count('"') % 2):
        return [[_unquote(cell) for cell in line.split("\t")] for line in lines if line.strip()]
    reader = csv.reader(StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=strict)
    rows, line = [], 0
    try:
        for row in reader:
            line = reader.line_num
            if len(row) > 1 or "".join(row).strip():
                rows.append([cell.strip() for cell in row])
    except csv.Error as error:
        if strict and "expected after" in str(error):
            return _split(text, delimiter, strict=False)
        if strict:
            cause = f"Line {line + 1} opens a quotation mark that is never closed, or is too long."
            raise InputError(cause) from error
    return rows


def _split_at_spaces(text: str) -> Rows:
    """A quotation mark counts only where it is closed on the same line, at the end of a cell."""
    rows, quoted = [], re.compile(r'"(?:[^"]|"")*+"(?!\S)|\S+')
    lines = [line for line in text.split("\n") if line.strip()]
    for line in lines:
        rows.append([*map(_unquote, quoted.findall(line))] if '"' in line else line.split())
    for at, row in enumerate(rows[:30]):
        # Headings such as DUE DATE hold single spaces, and wider gaps separate them.
        if len(row) > len(rows[-1]) and not any(map(is_number, row)):
            headings = re.split(r"\s{2,}", lines[at].strip())
            rows[at] = headings if len(headings) >= len(rows[-1]) else row
    return rows


def _unquote(cell: str) -> str:
    found = re.fullmatch(r'\s*"(.*)"\s*', cell)
    return (found[1].replace('""', '"') if found else cell).strip()


def _realign(rows: Rows, delimiter: str) -> Rows:
    """Undo the two ways in which aligned text gains cells: doubled tabs, and spaces in labels."""
    if delimiter == "\t" and rows:
        filled = [[cell for cell in row if cell] for row in rows]
        width, count = Counter(map(len, filled)).most_common(1)[0]
        pairs = list(zip(rows, filled, strict=True))
        has_gaps = len({len(row) for row, few in pairs if len(few) == width}) > 1
        if has_gaps and count >= 0.9 * len(rows):
            return [few if len(few) == width else row for row, few in pairs]
    if delimiter == " " and rows and is_word(rows[-1][0]) and is_number(rows[-1][-1]):
        starts = [next((at for at, cell in enumerate(row) if is_number(cell)), 0) for row in rows]
        if len(set(starts) - {0}) > 1:
            labeled = zip(rows, starts, strict=True)
            return [[" ".join(row[:at]), *row[at:]] if at else row for row, at in labeled]
    return rows
