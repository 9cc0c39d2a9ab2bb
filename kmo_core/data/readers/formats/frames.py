"""DataFrames as tables, with an index that names the rows as their first column."""

import pandas as pd

from kmo_core.data.readers.options import ReadOptions
from kmo_core.data.readers.table import Draft, Table, distinct_names


def parse_frame(frame: pd.DataFrame, format: str, options: ReadOptions) -> Draft:
    """The frame's columns, after its index if that says something."""
    flat = with_index_as_columns(frame)
    names = distinct_names(flat.columns)
    index = names[0] if flat.shape[1] == frame.shape[1] + 1 else ""
    has_header = not frame.columns.equals(pd.RangeIndex(frame.shape[1])) or bool(index)
    nominal = frozenset(filter(None, [index]))
    table = Table.of(flat, has_header=has_header, nominal=nominal, index_column=index)
    return Draft(table, format, options)


def with_index_as_columns(frame: pd.DataFrame) -> pd.DataFrame:
    """The frame with one level of headings, and with its index in front unless that only counts."""
    if isinstance(frame.columns, pd.MultiIndex):
        frame = frame.set_axis([" ".join(map(str, levels)).strip() for levels in frame], axis=1)
    if any(frame.index.names) or frame.index.dtype.kind not in "iu":
        return frame.reset_index(allow_duplicates=True)
    return frame
