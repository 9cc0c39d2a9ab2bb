"""A parsed file: named columns whose cells stay text until they are asked for as numbers."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from kmo_core.data.readers.cells import is_missing, mostly_numbers, to_numbers
from kmo_core.data.readers.limits import check_shape
from kmo_core.data.readers.options import OptionError, ReadOptions, the_option
from kmo_core.support.arrays import Floats, Ints, Strings
from kmo_core.support.lazy import cached_property


@dataclass(frozen=True, eq=False)
class Table:
    """`frame` has distinct names, text or number columns, and 1-based data rows as its index."""

    frame: pd.DataFrame
    decimal: str = "."
    has_header: bool = True
    nominal: frozenset[str] = frozenset()
    """Columns that the file declares to be categories, even if they hold digits."""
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
    def rows(self) -> Ints:
        return self.frame.index.to_numpy(dtype=np.intp)

    @cached_property
    def sample(self) -> pd.DataFrame:
        """Rows from all over the table, from which to guess."""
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
        if name not in self._numbers:
            cells = self.frame[name]
            self._numbers[name] = (
                cells.to_numpy(dtype=np.float64, na_value=np.nan)
                if cells.dtype.kind in "iuf"
                else to_numbers(cells, self.decimal)
            )
        return self._numbers[name]

    def text(self, name: str) -> Strings:
        codes, values = pd.factorize(self.frame[name], use_na_sentinel=False)
        if values.dtype.kind in "iuf":
            values = values.astype(object).map(as_text)
        return values.to_numpy(dtype=object)[codes]

    def take(self, chosen: Any) -> "Table":
        """The rows at these positions or under this mask, with their numbers kept."""
        return Table(self.frame.iloc[chosen], self.decimal, self.has_header, self.nominal)

    def named(self, pattern: str, among: Iterable[str] | None = None) -> str:
        """The column whose plain name fits `pattern`, earlier alternatives first; or ""."""
        names = [(name, plain_name(name)) for name in (self.names if among is None else among)]
        for alternative in pattern.split():
            fits = re.compile(alternative).fullmatch
            if found := next((name for name, plain in names if fits(plain)), ""):
                return found
        return ""

    def find(self, wanted: str | None, option: str) -> str:
        """The column that a user means: by name in any letter case, or by number from 1."""
        if not wanted:
            return ""
        wanted = str(wanted)
        if wanted in self.frame.columns:
            return wanted
        for name in self.names:
            if name.casefold() == wanted.strip().casefold():
                return name
        if re.fullmatch("[0-9]{1,5}", wanted) and 1 <= int(wanted) <= len(self.names):
            return self.names[int(wanted) - 1]
        known = f"The columns are: {listed(self.names, 20)}." if self.names else ""
        message = f"There is no column {wanted!r} for {the_option(option)}. {known}"
        raise OptionError(message.strip(), option)

    def fault(self, position: int, name: str) -> str:
        """The start of a sentence about a cell that cannot be used."""
        cell = as_text(self.frame[name].iloc[position])
        what = "has no value" if is_missing(cell) else f"holds {cell[:40]!r}"
        return f"Row {self.frame.index[position]}, column {name!r} {what}"


@dataclass(frozen=True, eq=False)
class Parsed:
    """What a format makes of a file. For a graph format, `table` is the list of edges."""

    table: Table
    format: str
    options: ReadOptions
    notes: tuple[str, ...] = ()
    kind: str | None = None
    """The kind of data, where the format states it."""
    nodes: Table | None = None
    """A graph's nodes, with their ids in the first column."""
    sheets: tuple[str, ...] = ()
    k: int | None = None


def as_text(value: Any) -> str:
    if value is None or value is pd.NA or value is pd.NaT:
        return ""
    if isinstance(value, float):
        return "" if np.isnan(value) else repr(float(value)).removesuffix(".0")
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


def plain_name(name: str) -> str:
    """A column's name without case, punctuation or unit: "Length (km)" gives "length"."""
    return re.sub(r"(?<=.)[(\[].*|[\W_]", "", name[:100].casefold())


def listed(items: Sequence[Any] | Ints | Strings, most: int = 8) -> str:
    more = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(map(str, items[:most])) + more
