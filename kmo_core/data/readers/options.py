"""The reader's input, a source with options, and its output: an outline, with or without data."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from kmo_core.data.dataset import ColumnRole, Dataset
from kmo_core.data.readers.limits import check_size
from kmo_core.data.scaling import SCALES
from kmo_core.errors import InputError
from kmo_core.spaces.measured import OTHER_METRICS
from kmo_core.spaces.points import METRICS, usual_name
from kmo_core.support.arrays import one_of, true_or_false

KINDS = ("points", "graph", "matrix", "costs", "similarities")
EDGE_VALUES = ("length", "strength", "ignore")
DECIMALS = (".", ",")
DELIMITERS = {"tab": "\t", "semicolon": ";", "bar": "|", "comma": ",", "space": " "}
_MAX_SPELLED = 30  # columns in a doubt's text; the command prints the whole flag beside it
_CHOICES = {
    "kind": KINDS,
    "metric": (*METRICS, *OTHER_METRICS),
    "scale": SCALES,
    "edge_value": EDGE_VALUES,
    "decimal": DECIMALS,
}


@dataclass(frozen=True)
class Source:
    """The content of a file, or a DataFrame that is read in its place."""

    name: str
    data: bytes = field(repr=False)
    frame: pd.DataFrame | None = field(default=None, repr=False, compare=False)

    @classmethod
    def of(cls, given: Any) -> "Source":
        """The source for a path or a DataFrame. polars and Arrow tables convert themselves."""
        given = given.to_pandas() if hasattr(given, "to_pandas") else given
        if not isinstance(given, pd.DataFrame | pd.Series):
            return cls.from_path(given)
        # From pandas 3 on, a shallow copy is safe from the caller's later changes.
        return cls("a DataFrame", b"", pd.DataFrame(given).copy(deep=pd.__version__[:2] == "2."))

    @classmethod
    def from_path(cls, path: str | PathLike[str]) -> "Source":
        if not isinstance(path, str | PathLike):
            raise InputError(f"Give a file by its path, or a DataFrame, not {type(path).__name__}.")
        file = Path(path)
        try:
            check_size(bytes=file.stat().st_size)
            return cls(file.name, file.read_bytes())
        except OSError as error:
            raise InputError(f"Cannot open {file}: {error.strerror}.") from error


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """The options that `read` describes. None means "guess", and "" means "no column"."""

    kind: str | None = None
    columns: tuple[str, ...] | None = None
    ignore: tuple[str, ...] | None = None
    metric: str | None = None
    scale: str | None = None
    standardize: bool = False
    """Another way to ask for the scale "sd". It is folded into `scale`, and is then False."""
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
    decimal: str | None = None
    header: bool | None = None

    def __post_init__(self) -> None:
        values = vars(self)  # writable, although the class is frozen
        values["metric"] = usual_name(self.metric)
        for name, choices in _CHOICES.items():
            if values[name] is not None:
                one_of(values[name], the_option(name).capitalize(), choices)
        for name in ("standardize", "symmetrize", "drop_missing", "header"):
            true_or_false(values[name], name)
        if self.standardize:
            if self.scale not in (None, "sd"):
                raise InputError(f"Standardize means the scale sd, not {self.scale}. Give one.")
            values.update(scale="sd", standardize=False)
        for name in ("columns", "ignore"):
            if (given := values[name]) is not None:
                parts = given if pd.api.types.is_list_like(given) else str(given).split(",")
                values[name] = tuple(str(part).strip() for part in parts)
        names = {character: name for name, character in DELIMITERS.items()} | {r"\t": "tab"}
        mark = values["delimiter"] = names.get(str(self.delimiter), self.delimiter)
        is_character = isinstance(mark, str) and len(mark) == 1 and " " < mark <= "~"
        if mark not in (None, *DELIMITERS) and (not is_character or mark == '"'):
            raise InputError(
                f"The delimiter must be {', '.join(DELIMITERS)} or one character, not {mark!r}."
            )

    @property
    def is_scaled(self) -> bool:
        return self.scale not in (None, "none")


@dataclass(frozen=True)
class Doubt:
    """A guess that may be wrong, with the options that give the other reading."""

    reading: str
    """What was guessed, such as "'zip' counts as a coordinate"."""
    condition: str
    """When to use `options`, such as "If it is an id". Without options, what to do instead."""
    options: Mapping[str, Any]
    about: tuple[str, ...] = ()
    """The columns that are in doubt."""

    @property
    def text(self) -> str:
        changes = [f"{the_option(name)} to {_format(new)}" for name, new in self.options.items()]
        return f"{self.reading}. {self.condition}{', set ' * bool(changes)}{' and '.join(changes)}."


@dataclass(frozen=True, eq=False, kw_only=True)
class Outline:
    """How a file was read, as far as the reader got."""

    options: ReadOptions = field(default_factory=ReadOptions)
    """With the guesses filled in. Those that do not apply to this file stay None."""
    format: str = ""
    preview: pd.DataFrame = field(default_factory=pd.DataFrame)
    """The first rows, and the row of `fault`."""
    roles: tuple[ColumnRole, ...] = ()
    node_preview: pd.DataFrame = field(default_factory=pd.DataFrame)
    node_roles: tuple[ColumnRole, ...] = ()
    """For the table of nodes that a graph format or a nodes file gives."""
    fault: tuple[int, str] | None = None
    """The row and column of the cell for which the file was refused."""
    kinds: tuple[str, ...] = ()
    sheets: tuple[str, ...] = ()
    doubts: tuple[Doubt, ...] = ()


@dataclass(frozen=True, eq=False, kw_only=True)
class Reading(Outline):
    dataset: Dataset


class OptionError(InputError, Outline):
    """A refusal that changing `option` may mend. Its outline is filled in as far as is known."""

    # Python sets attributes on an error while it is raised, which a frozen outline would refuse.
    __setattr__ = InputError.__setattr__

    def __init__(self, message: str, option: str = "kind", **known: Any) -> None:
        InputError.__init__(self, message)
        Outline.__init__(self, **known)
        self.option = option

    @classmethod
    def of(cls, error: InputError, option: str, **known: Any) -> "OptionError":
        """`error` with more of the outline filled in. It keeps any option of its own."""
        refusal = error if isinstance(error, OptionError) else cls(str(error), option)
        vars(refusal).update(known)
        return refusal

    def __str__(self) -> str:
        parts = [self.args[0], *(doubt.text for doubt in self.doubts)]
        if self.option in ("header", "delimiter") and not self.preview.empty:
            rows = [self.preview.columns, *self.preview.to_numpy()[:3]]
            lines = (" | ".join(str(cell)[:20] for cell in row[:8]) for row in rows)
            parts.append(f"The columns and first rows were split as [{'], ['.join(lines)}].")
        return " ".join(parts)


def the_option(name: str) -> str:
    """How every message names an option. The app finds this phrase, and puts its label there."""
    return f"the {name.replace('_', '-')} option"


def _format(value: Any) -> str:
    if isinstance(value, bool):
        return "on" if value else "off"
    if isinstance(value, tuple) and len(value) > _MAX_SPELLED:
        return f"a list of {len(value):,} columns that includes what is named here"
    text = ",".join(value) if isinstance(value, tuple) else value
    return text if text.isalpha() else repr(text)
