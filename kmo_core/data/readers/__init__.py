"""One reader for the app, the command and Python.

`formats` turns bytes into tables; `points`, `graphs` and `distances` turn tables into a dataset.
"""

from kmo_core.data.readers.options import OptionError, Reading, ReadOptions, Source
from kmo_core.data.readers.reading import read, read_source, read_table

__all__ = ["OptionError", "ReadOptions", "Reading", "Source", "read", "read_source", "read_table"]
