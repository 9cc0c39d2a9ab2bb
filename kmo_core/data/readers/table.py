"""A table whose cells stay text until they are needed as numbers, and a reading in progress."""

import re
import struct
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from kmo_core.data.readers.cells import is_missing, mostly_numbers, to_numbers
from kmo_core.data.readers.limits import check_shape
from kmo_core.data.readers.options import Doubt, OptionError, ReadOptions, the_option
from kmo_core.support.arrays import Floats, Ints, Strings
from kmo_core.support.lazy import cached_property
from kmo_core.support.names import first_called


@dataclass(frozen=True, eq=False)
class Table:
    """`frame` has distinct names, text or number columns, and 1-based data rows as its index."""

    frame: pd.DataFrame
    decimal: str = "."
    has_header: bool = True
    is_ragged: bool = False
    """Whether lines of the text had different numbers of cells."""
    nominal: frozenset[str] = frozenset()
    """Columns that the file declares to be categories, even if they hold digits."""
    split: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """For each column with several numbers in a cell, the columns that were made from it."""
    index_column: str = ""
    """The column that was a DataFrame's index, and so is the first choice for naming rows."""
    numbering: tuple[str, ...] = ()
    """The names before any column was ignored, since users count columns as the file does."""
    _numbers: dict[str, Floats] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def of(cls, frame: pd.DataFrame, **details: Any) -> "Table":
        """The table of any frame: names made distinct, rows numbered, other types as text."""
        check_shape(*frame.shape)
        frame = frame.set_axis(distinct_names(frame.columns), axis=1)
        frame.index = pd.RangeIndex(1, len(frame) + 1)
        for name, dtype in frame.dtypes.items():
            if dtype.kind not in "iuf" and (dtype != "str" or frame[name].hasnans):
                frame[name] = frame[name].astype(object).map(as_text).astype("str")
        return cls(frame, **details)

    def __len__(self) -> int:
        return len(self.frame)

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(self.frame.columns)

    @property
    def own_names(self) -> tuple[str, ...]:
        """The names without the columns that were made by splitting."""
        return self.names[: len(self.names) - sum(map(len, self.split.values()))]

    @property
    def rows(self) -> Ints:
        return self.frame.index.to_numpy(dtype=np.intp)

    @cached_property
    def sample(self) -> pd.DataFrame:
        """Evenly spaced rows, few enough that guessing from them is quick."""
        count = min(len(self), 2000, max(8, 40_000 // max(1, len(self.names))))
        return self.frame.iloc[np.linspace(0, len(self) - 1, count).round().astype(int)]

    @cached_property
    def numeric(self) -> tuple[str, ...]:
        return tuple(
            name
            for name, cells in self.sample.items()
            if name not in self.nominal
            and (cells.dtype.kind in "iuf" or mostly_numbers(cells.tolist()))
        )

    def numbers(self, name: str) -> Floats:
        """The column as floats, with NaN where a cell holds no number."""
        if name not in self._numbers:
            cells = self.frame[name]
            self._numbers[name] = (
                cells.to_numpy(dtype=np.float64, na_value=np.nan)
                if cells.dtype.kind in "iuf"
                else to_numbers(cells, self.decimal)
            )
        return self._numbers[name]

    def cells(self, columns: tuple[str, ...]) -> Floats:
        if columns == self.names and (self.frame.dtypes == np.float64).all():
            return self.frame.to_numpy()  # spares a copy of a large array
        return np.array([self.numbers(name) for name in columns]).T

    def text(self, name: str) -> Strings:
        codes, values = pd.factorize(self.frame[name], use_na_sentinel=False)
        if values.dtype.kind in "iuf":
            values = values.astype(object).map(as_text)
        return values.to_numpy(dtype=object)[codes]

    def ids(self, name: str) -> Strings:
        """Like `text`, but 7.0 is 7: pandas writes whole numbers so in a column that had a gap."""
        if self.frame[name].dtype.kind in "iuf" or not self.sample[name].str.endswith(".0").any():
            return self.text(name)
        codes, values = pd.factorize(self.frame[name])
        return values.str.replace(r"^([0-9]+)\.0$", r"\1", regex=True).to_numpy(dtype=object)[codes]

    def take(self, chosen: Any) -> "Table":
        """The rows at these positions or under this mask. They keep their row numbers."""
        return replace(self, frame=self.frame.iloc[chosen])

    def select(self, names: Iterable[str]) -> "Table":
        return replace(self, frame=self.frame[list(names)], split={}, numbering=self.names)

    def is_constant(self, name: str, key: str) -> bool:
        """Whether rows that agree in `key` agree in `name`."""
        return name == key or not self.frame[[key, name]].drop_duplicates()[key].duplicated().any()

    def named(self, pattern: str, among: Iterable[str] | None = None) -> str:
        """The column whose plain name fits `pattern`, earlier alternatives first; or ""."""
        return first_called(self.names if among is None else among, pattern)

    def find(self, wanted: str | None, option: str) -> str:
        """The column that a user means: by name in any letter case, or by number from 1."""
        if not wanted:
            return ""
        wanted, numbering = str(wanted), self.numbering or self.names
        if re.fullmatch("[1-9][0-9]{0,4}", wanted) and wanted not in self.frame.columns:
            wanted = numbering[int(wanted) - 1] if int(wanted) <= len(numbering) else wanted
        if wanted in self.frame.columns:
            return wanted
        for name in self.names:
            if name.casefold() == wanted.strip().casefold():
                return name
        known = f"The columns are: {listed(self.names, 20)}."
        cause = f"There is no column {wanted!r} for {the_option(option)}. {known}"
        raise OptionError(cause, option)

    def find_all(self, wanted: Iterable[str] | None, option: str = "columns") -> tuple[str, ...]:
        names = tuple(self.find(name, option) for name in wanted or () if name)
        if len(set(names)) < len(names) and option == "columns":
            raise OptionError("A column is listed twice in the columns option.", option)
        return names

    def fault(self, position: int, name: str) -> str:
        """The start of a sentence about a cell that cannot be used."""
        cell = as_text(self.frame[name].iloc[position])
        what = "has no value" if is_missing(cell) else f"holds {cell[:40]!r}"
        return f"Row {self.frame.index[position]}, column {name!r} {what}"


@dataclass(eq=False)
class Draft:
    """A reading in progress. A format starts it, and each later step adds its guesses."""

    table: Table
    """For a graph format, the list of edges."""
    format: str
    options: ReadOptions
    notes: tuple[str, ...] = ()
    kind: str | None = None
    """The kind of data, where the format states it. A "square" holds distances or edges."""
    nodes: Table | None = None
    """A graph's nodes, or what a nodes file says about the clients."""
    sites: Table | None = None
    sheets: tuple[str, ...] = ()
    headings: tuple[str, ...] = ()
    """All of the file's columns, if `table` lacks some that are empty."""
    k: int | None = None
    unit: str = ""
    doubts: tuple[Doubt, ...] = ()
    fault: tuple[int, str] | None = None
    roles: dict[str, tuple[str, str]] = field(default_factory=dict)
    """The role and the reason for each column that a step has judged."""
    node_roles: dict[str, tuple[str, str]] = field(default_factory=dict)

    def settle(self, **options: Any) -> None:
        self.options = replace(self.options, **options)

    def note(self, text: str) -> None:
        self.notes += (text,)

    def doubt(self, reading: str, condition: str, *about: str, **options: Any) -> None:
        self.doubts += (Doubt(reading, condition, options, about),)

    def offer_sheets(self, sheets: list[str], rivals: list[str]) -> None:
        """Note the sheets or layers that were not read, and doubt the `rivals` among them."""
        self.sheets, title = tuple(sheets), self.options.sheet
        if others := [name for name in sheets if name != title]:
            self.note(f"Read {title!r}; the sheet option offers {listed(others)}.")
        for name in [name for name in rivals if name != title][:2]:
            self.doubt(f"Only {title!r} is read", f"If the data are in {name!r}", sheet=name)

    def assign(self, names: Iterable[str], role: str, reason: str) -> None:
        self.roles |= dict.fromkeys(names, (role, reason))


def choose_sheet(wanted: str, sheets: list[str]) -> str:
    """The sheet or layer with this name, in any letter case."""
    for name in sheets:
        if name.casefold() == str(wanted).casefold():
            return name
    cause = f"There is no sheet {wanted!r}. The choices are: {listed(sheets)}."
    raise OptionError(cause, "sheet", sheets=tuple(sheets))


def as_text(value: Any) -> str:
    """A cell of any type as a text file would spell it."""
    value = value.tolist() if isinstance(value, np.ndarray) else value
    if value is None or value is pd.NA or value is pd.NaT:
        return ""
    if isinstance(value, float):
        return "" if np.isnan(value) else repr(float(value)).removesuffix(".0")
    if isinstance(value, bytes) and value[:5] == b"\1\1\0\0\0" and len(value) == 21:
        return "POINT ({!r} {!r})".format(*struct.unpack("<2d", value[5:]))  # as in GeoParquet
    # JSON can spell half a surrogate pair, which no later step could encode.
    return str(value).strip().encode(errors="replace").decode()


def distinct_names(names: Iterable[Any]) -> list[str]:
    taken: dict[str, None] = {}
    for number, name in enumerate(names, 1):
        name = " ".join(as_text(name).split()) or f"column {number}"
        while name in taken:
            name = f"{name} ({number})"
        taken[name] = None
    return list(taken)


def listed(items: Sequence[Any] | Ints | Strings, most: int = 8) -> str:
    more = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(map(str, items[:most])) + more


def quoted(names: Sequence[str]) -> str:
    return listed([repr(name) for name in names], 20)
