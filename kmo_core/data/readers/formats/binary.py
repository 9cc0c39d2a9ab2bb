"""Workbooks, Parquet and NumPy files."""

import math
from dataclasses import replace
from io import BytesIO
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from kmo_core.data.readers.coordinates import NAMED, place_candidates, with_cells_split
from kmo_core.data.readers.formats.delimited import parse_delimited
from kmo_core.data.readers.formats.frames import parse_frame
from kmo_core.data.readers.formats.grid import grid_of, parse_grid
from kmo_core.data.readers.formats.triangle import labeled_matrix
from kmo_core.data.readers.formats.unpack import library_errors
from kmo_core.data.readers.limits import check_shape, check_size
from kmo_core.data.readers.options import Doubt, OptionError, ReadOptions, the_option
from kmo_core.data.readers.table import Parsed, Table, as_text, listed
from kmo_core.errors import InputError


def parse_xlsx(data: bytes, options: ReadOptions) -> Parsed:
    import openpyxl

    with library_errors("an Excel workbook"):
        book = openpyxl.load_workbook(BytesIO(data), read_only=True, data_only=True)
        sheets = {sheet.title: sheet for sheet in book.worksheets}
        promises = {} if options.sheet else {name: _promise(sheets[name]) for name in sheets}
        title = options.sheet or max(promises, key=promises.__getitem__)
    wanted = str(title).casefold()
    title = next((name for name in sheets if name.casefold() == wanted), title)
    options = replace(options, sheet=title)
    try:
        if title not in sheets:
            raise InputError(f"There is no sheet {title!r}. The sheets are: {listed([*sheets])}.")
        with library_errors("an Excel workbook"):
            rows = _cells(sheets[title])
        if max(map(len, rows), default=0) == 1:
            # A CSV that was opened with the wrong delimiter has whole lines in the first column.
            parsed = parse_delimited("\n".join(map("".join, rows)), options)
        else:
            parsed = parse_grid(grid_of(rows), "Excel workbook", options)
    except InputError as error:
        unsettled = error if isinstance(error, OptionError) else OptionError(str(error), "sheet")
        vars(unsettled).update(options=options, sheets=tuple(sheets), format="Excel workbook")
        raise unsettled from None
    notes = parsed.notes
    if others := [name for name in sheets if name != title]:
        notes = (
            f"Read the sheet {title!r}; {the_option('sheet')} offers {listed(others)}.",
            *notes,
        )
    equals = [name for name in others if promises and promises[name] == promises[title]][:2]
    reading = f"The sheet {title!r} is read"
    doubts = [Doubt(reading, f"If the data are in {name!r}", {"sheet": name}) for name in equals]
    words = f"Excel workbook, sheet {title}"
    return replace(
        parsed, format=words, sheets=(*sheets,), notes=notes, doubts=(*doubts, *parsed.doubts)
    )


def _cells(sheet: Any, most: int | None = None) -> list[list[str]]:
    sheet.reset_dimensions()  # the stated size is often wrong
    rows: list[list[str]] = []
    width = blanks = size = 0
    for count, values in enumerate(islice(sheet.iter_rows(values_only=True), most)):
        row = ["" if value is None else as_text(value) for value in values]
        size += sum(map(len, row))  # a text is stored once, however often it is used
        check_size(rows=count, bytes=size)
        while row and not row[-1]:
            row.pop()
        blanks = 0 if row else blanks + 1
        if row or rows:
            rows.append(row)
            width = max(width, len(row))
        if row:
            check_shape(len(rows), width)
    return rows[: len(rows) - blanks]


def _promise(sheet: Any) -> tuple[bool, ...]:
    """Of sheets that promise as much, the first is read."""
    try:
        table = parse_grid(grid_of(_cells(sheet, 40)), "", ReadOptions(decimal=".")).table
    except InputError:
        return ()
    has_coordinates = any(place.fit >= NAMED for place in place_candidates(with_cells_split(table)))
    is_visible = sheet.sheet_state == "visible"
    return is_visible, has_coordinates, len(table) > 2, bool(table.numeric)


def parse_parquet(data: bytes, options: ReadOptions) -> Parsed:
    from pyarrow import parquet

    with library_errors("Parquet"):
        file = parquet.ParquetFile(BytesIO(data))
        about = file.metadata
        check_shape(about.num_rows, about.num_columns)
        groups = map(about.row_group, range(about.num_row_groups))
        check_size(bytes=sum(group.total_byte_size for group in groups))
        texts = [field.name for field in file.schema_arrow if str(field.type).endswith("string")]
        frame = parquet.ParquetFile(BytesIO(data), read_dictionary=texts).read().to_pandas()
        # A text is stored once, however often it is used.
        counts = [cells.value_counts() for _, cells in frame.select_dtypes("category").items()]
        check_size(bytes=sum(len(str(text)) * n for count in counts for text, n in count.items()))
        return parse_frame(frame, "Parquet", options)


def parse_npy(data: bytes, options: ReadOptions) -> Parsed:
    with library_errors("a NumPy array"):
        stream, npy = BytesIO(data), np.lib.format
        is_first = npy.read_magic(stream) == (1, 0)
        read_header = npy.read_array_header_1_0 if is_first else npy.read_array_header_2_0
        shape, by_column, dtype = read_header(stream)
        if dtype.hasobject:
            raise InputError("The array holds Python objects, which are never unpickled.")
        if len(shape) not in (1, 2) or not (dtype.names or dtype.kind in "biuf"):
            raise InputError(f"The array must be a table of real numbers, not {dtype} in {shape}.")
        check_shape(shape[0], math.prod(shape[1:]))
        array = np.frombuffer(data, dtype, math.prod(shape), stream.tell())
        if dtype.names:
            return Parsed(Table.of(pd.DataFrame(array)), "NumPy array", options)
        array = array.reshape(shape[0], math.prod(shape[1:]), order="F" if by_column else "C")
    return Parsed(labeled_matrix(array.astype(np.float64, copy=False)), "NumPy array", options)
