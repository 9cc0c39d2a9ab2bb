"""One reader for the app, the command and Python.

`formats` turns bytes into a table. `kinds` decides whether that holds points, a graph or
distances, and `points`, `graphs` or `distances` builds the dataset. The guesses are kept simple and
visible: `outline` gives each column's role with a reason, and a guess that could drop or shift
data raises a `Doubt`. Read `reading.py` first.
"""

from kmo_core.data.readers.options import OptionError, Reading, ReadOptions, Source
from kmo_core.data.readers.reading import read, read_source, read_table

__all__ = ["OptionError", "ReadOptions", "Reading", "Source", "read", "read_source", "read_table"]
