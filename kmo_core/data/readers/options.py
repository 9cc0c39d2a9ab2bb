"""What goes into a reading, and what comes out."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from kmo_core.data.dataset import Dataset
from kmo_core.data.readers.limits import check_size
from kmo_core.data.scaling import SCALES
from kmo_core.errors import InputError
from kmo_core.spaces.measured import OTHER_METRICS
from kmo_core.spaces.points import METRICS, usual_name
from kmo_core.support.arrays import one_of, true_or_false

KINDS = ("points", "graph", "matrix", "costs")
EDGE_VALUES = ("length", "strength", "ignore")
DECIMALS = (".", ",")
DELIMITERS = {"tab": "\t", "semicolon": ";", "bar": "|", "comma": ",", "space": " "}


@dataclass(frozen=True)
class Source:
    name: str
    data: bytes = field(repr=False)
    frame: pd.DataFrame | None = field(default=None, repr=False, compare=False)
    """A DataFrame that is read in place of `data`."""

    @classmethod
    def of(cls, given: Any) -> "Source":
        """The source for a path or a DataFrame. polars and Arrow tables convert themselves."""
        if hasattr(given, "to_pandas"):
            given = given.to_pandas()
        if not isinstance(given, pd.DataFrame | pd.Series):
            return cls.from_path(given)
        # From pandas 3 on, a shallow copy is safe from the caller's later changes.
        return cls("a DataFrame", b"", pd.DataFrame(given).copy(deep=pd.__version__[:2] == "2."))

    @classmethod
    def from_path(cls, path: str | PathLike[str]) -> "Source":
        if not isinstance(path, str | PathLike):
            raise InputError(
                f"A file is given by its path, or as a DataFrame, not as {type(path).__name__}."
            )
        file = Path(path)
        try:
            check_size(bytes=file.stat().st_size)
            return cls(file.name, file.read_bytes())
        except OSError as error:
            raise InputError(f"Cannot open {file}: {error.strerror}.") from error


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """None means "guess". For an option that names a column, "" means "none"."""

    kind: str | None = None
    columns: tuple[str, ...] | None = None
    """Coordinates; or from, to and value of an edge list; or client, site and cost."""
    metric: str | None = None
    scale: str | None = None
    standardize: bool = False
    """Another way to ask for the scale "sd". It is folded into `scale`, and then False."""
    name: str | None = None
    weight: str | None = None
    color: str | None = None
    labels: str | None = None
    site_group: str | None = None
    sheet: str | None = None
    edge_value: str | None = None
    symmetrize: bool = False
    drop_missing: bool = False
    encoding: str | None = None
    delimiter: str | None = None
    """A key of `DELIMITERS`, or any one character."""
    decimal: str | None = None
    header: bool | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "metric", usual_name(self.metric))
        for name, choices in (
            ("kind", KINDS),
            ("metric", (*METRICS, *OTHER_METRICS)),
            ("scale", SCALES),
            ("edge_value", EDGE_VALUES),
            ("decimal", DECIMALS),
        ):
            if (value := getattr(self, name)) is not None:
                one_of(value, the_option(name).capitalize(), choices)
        for name in ("standardize", "symmetrize", "drop_missing", "header"):
            true_or_false(getattr(self, name), name)
        if self.standardize:
            if self.scale not in (None, "sd"):
                raise InputError(f"Standardize means the scale sd, not {self.scale}. Give one.")
            vars(self).update(scale="sd", standardize=False)
        if self.columns is not None:
            listed = self.columns.split(",") if isinstance(self.columns, str) else self.columns
            object.__setattr__(self, "columns", tuple(str(name).strip() for name in listed))
        for name, character in DELIMITERS.items():
            if self.delimiter in (character, character.replace("\t", r"\t")):
                object.__setattr__(self, "delimiter", name)
        mark = self.delimiter
        if mark is not None and mark not in DELIMITERS and not _is_delimiter(mark):
            raise InputError(
                f"The delimiter must be {', '.join(DELIMITERS)} or one character, not {mark!r}."
            )

    @property
    def is_scaled(self) -> bool:
        return self.scale not in (None, "none")


@dataclass(frozen=True)
class Doubt:
    """Another plausible reading, and the options that give it."""

    reading: str
    """What was read: "'zip' counts as a coordinate"."""
    condition: str
    """When the other reading is right: "If it is an id"."""
    options: Mapping[str, Any]

    @property
    def text(self) -> str:
        changes = (f"{the_option(name)} to {_shown(new)}" for name, new in self.options.items())
        return f"{self.reading}. {self.condition}, set {' and '.join(changes)}."


@dataclass(frozen=True, eq=False, kw_only=True)
class Outline:
    """How a file was parsed, and the choices that it offers."""

    options: ReadOptions = field(default_factory=ReadOptions)
    """Every guess filled in. Those that do not apply to this file stay None."""
    format: str = ""
    preview: pd.DataFrame = field(default_factory=pd.DataFrame)
    kinds: tuple[str, ...] = ()
    columns: tuple[str, ...] = ()
    numeric_columns: tuple[str, ...] = ()
    client_columns: tuple[str, ...] = ()
    """Choices for name, weight, color and labels: for a graph, the attributes of its nodes."""
    site_columns: tuple[str, ...] = ()
    """Choices for site_group."""
    sheets: tuple[str, ...] = ()
    doubts: tuple[Doubt, ...] = ()


@dataclass(frozen=True, eq=False, kw_only=True)
class Reading(Outline):
    dataset: Dataset


class OptionError(InputError, Outline):
    """Changing `option` can make the file readable. The outline is filled as far as is known."""

    # Python sets attributes on errors in flight, which a frozen outline would refuse.
    __setattr__ = InputError.__setattr__

    def __init__(self, message: str, option: str = "kind") -> None:
        InputError.__init__(self, message)
        Outline.__init__(self)
        self.option = option

    def __str__(self) -> str:
        # The error's own advice is no help if the file was taken for the wrong thing.
        return " ".join([self.args[0], *(doubt.text for doubt in self.doubts)])


def the_option(name: str) -> str:
    """An option as messages name it, whether it is a flag, a keyword or a control."""
    return f"the {name.replace('_', '-')} option"


def _shown(value: Any) -> str:
    if isinstance(value, bool):
        return "on" if value else "off"
    text = ",".join(value) if isinstance(value, tuple) else value
    return text if text.isalpha() else repr(text)


def _is_delimiter(mark: object) -> bool:
    return isinstance(mark, str) and len(mark) == 1 and " " < mark <= "~" and mark != '"'
