"""Tables that are not text: workbooks, Parquet and NumPy files."""

import math
from dataclasses import replace
from io import BytesIO
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from kmo_core.data.readers.coordinates import find_position, with_cells_split
from kmo_core.data.readers.formats.delimited import parse_delimited
from kmo_core.data.readers.formats.frames import parse_frame
from kmo_core.data.readers.formats.grid import grid_of, parse_grid
from kmo_core.data.readers.formats.triangle import labeled_matrix
from kmo_core.data.readers.formats.unpack import library_errors
from kmo_core.data.readers.limits import check_shape, check_size
from kmo_core.data.readers.options import OptionError, ReadOptions
from kmo_core.data.readers.table import Draft, Table, as_text, choose_sheet
from kmo_core.errors import InputError


def parse_xlsx(data: bytes, options: ReadOptions) -> Draft:
    import openpyxl

    with library_errors("an Excel workbook"):
        book = openpyxl.load_workbook(BytesIO(data), read_only=True, data_only=True)
        sheets = {sheet.title: sheet for sheet in book.worksheets}
        ranks = {name: () if options.sheet else _rank_sheet(sheets[name]) for name in sheets}
        title = choose_sheet(options.sheet or max(ranks, key=ranks.__getitem__), [*sheets])
        rows = _cells(sheets[title])
    asked, options = options.sheet, replace(options, sheet=title)
    try:
        if max(map(len, rows), default=0) == 1:
            # A CSV that was opened with the wrong delimiter has whole lines in the first column.
            draft = parse_delimited("\n".join(map("".join, rows)), options)
        else:
            draft = parse_grid(grid_of(rows), "", options)
    except InputError as error:
        known = {"options": options, "sheets": tuple(sheets), "format": "Excel workbook"}
        raise OptionError.of(error, "sheet", **known) from None
    draft.format = f"Excel workbook, sheet {title}"
    rivals = [name for name in sheets if not asked and ranks[name] == ranks[title]]
    draft.offer_sheets([*sheets], rivals)
    return draft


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


def _rank_sheet(sheet: Any) -> tuple[bool, ...]:
    """How likely the sheet holds the data. Of sheets with the highest rank, the first is read."""
    try:
        table = parse_grid(grid_of(_cells(sheet, 40)), "", ReadOptions(decimal=".")).table
    except InputError:
        return ()
    has_position = find_position(with_cells_split(table)) is not None
    return sheet.sheet_state == "visible", has_position, len(table) > 2, bool(table.numeric)


def parse_parquet(data: bytes, options: ReadOptions) -> Draft:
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


def parse_npy(data: bytes, options: ReadOptions) -> Draft:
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
            return Draft(Table.of(pd.DataFrame(array)), "NumPy array", options)
        array = array.reshape(shape[0], math.prod(shape[1:]), order="F" if by_column else "C")
    return Draft(labeled_matrix(array.astype(np.float64, copy=False)), "NumPy array", options)
