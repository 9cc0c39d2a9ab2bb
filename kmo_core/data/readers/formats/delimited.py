"""CSV and its relatives: find the delimiter and split the text into a grid of cells."""

import csv
import re
from collections import Counter
from dataclasses import replace
from io import BytesIO, StringIO
from itertools import islice, takewhile

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv as arrow_csv

from kmo_core.data.readers.cells import is_number, is_word
from kmo_core.data.readers.formats.grid import grid_of, parse_grid
from kmo_core.data.readers.limits import check_shape, check_size
from kmo_core.data.readers.options import DELIMITERS, OptionError, ReadOptions, the_option
from kmo_core.data.readers.table import Parsed
from kmo_core.errors import InputError

_COMMENT = re.compile(r"^(?:[#%]+|//)(?: (.*))?(?:\n|\Z)", re.MULTILINE)
_LAST_NUMBER = re.compile(r"[,;\t]-?[0-9.]++\s*\Z")
_WORDS = {"tab": "Text with tabs", "space": "Text with spaces", "comma": "CSV"}
Rows = list[list[str]]


def parse_delimited(text: str, options: ReadOptions) -> Parsed:
    check_size(rows=text.count("\n"))
    if stated := re.match(r'"?sep=([^\w\n"])"?\n', text, re.IGNORECASE):
        text = text[stated.end() :]
        options = replace(options, delimiter=options.delimiter or stated[1])
    comment = ""
    if "#" in text or "%" in text or text.startswith("//"):
        start = 0
        while found := _COMMENT.match(text, start):
            start, comment = found.end(), found[1] or ""
        # Further down, "# of cats,3" is a row.
        text = _COMMENT.sub(lambda line: line[0] * bool(_LAST_NUMBER.search(line[0])), text[start:])
    name = options.delimiter or _guess_delimiter(text)
    delimiter = DELIMITERS.get(name, name)
    grid = _even_grid(text, delimiter)
    if grid is None:
        grid = grid_of(_mended(_split(text, delimiter), delimiter))
    words = _WORDS.get(name, f"CSV, {name}s" if name in DELIMITERS else f"CSV, split at {name}")
    # NumPy and SNAP write the header as the last line of a comment.
    hint = next(iter(_split(comment.replace('"', ""), delimiter)), [])
    return parse_grid(grid, words, replace(options, delimiter=name), hint)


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
    sample, scores = "\n".join(lines), {}
    for name, delimiter in DELIMITERS.items():
        rows = _split(sample, delimiter, strict=False)
        widths = Counter(len(row) for row in rows if len(row) > 1)
        if 2 * widths.total() < len(rows) or not widths or (name == "space" and "tab" in scores):
            continue
        cells = [cell for row in rows for cell in row[:40] if cell]
        numbers = sum(map(is_number, cells)) / max(1, len(cells))
        # Spaces also stand inside names, so they must win clearly.
        scores[name] = max(widths.values()) / len(rows) + numbers - 0.25 * (name == "space")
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
