"""A user's coreset from a table with a `weight` column."""

from dataclasses import replace

import numpy as np
import pandas as pd

from kmo_core.checking.sample import Sample, as_sample
from kmo_core.data.dataset import Dataset
from kmo_core.errors import InputError
from kmo_core.problem import Problem
from kmo_core.spaces import Points
from kmo_core.support.arrays import Floats, Ints

_NAME_COLUMNS = ("node", "name", "id")


def sample_from_table(table: pd.DataFrame, dataset: Dataset, problem: Problem) -> Sample:
    """Points are given by 1-based `row` numbers, else by coordinates, names or a 0-based index."""
    columns = {_key(name): table.iloc[:, at] for at, name in enumerate(table.columns)}
    known = ", ".join(map(str, table.columns[:10]))
    if "weight" not in columns:
        raise InputError(f"The coreset needs a column named weight. Its columns are: {known}.")
    if table.empty:
        raise InputError("The coreset has no rows.")
    weights = _numbers(columns.pop("weight"))
    wanted = [_key(name) for name in dataset.columns]
    space = dataset.space
    dimension = space.X.shape[1] if isinstance(space, Points) else 0
    has_coordinates = 0 < dimension == len(wanted) and set(wanted) <= set(columns)

    # Data on a grid may call a coordinate "row". In an export, the row number comes before an id.
    if "row" in columns and ("row" not in wanted or list(columns)[:2] == ["row", "id"]):
        clients = _by_row(columns["row"], dataset)
        if has_coordinates and isinstance(space, Points) and {"row", "id"}.isdisjoint(wanted):
            _require_same_points(_coordinates([columns[key] for key in wanted]), space.X[clients])
        return _noted(as_sample(problem, clients, weights), "The row column was counted from 1.")
    if has_coordinates:
        given = _coordinates([columns[key] for key in wanted])
        return as_sample(problem, dataset.from_file_units(given), weights)
    names = [key for key in _NAME_COLUMNS if key in columns]
    # pandas writes its index under no name, or as "index".
    is_unnamed = "column 1" in columns and "column 2" not in columns
    index = columns.pop("column 1" if is_unnamed else "index", None)
    others = [column for key, column in columns.items() if key not in names]
    is_numeric = all(pd.to_numeric(column, errors="coerce").notna().any() for column in others)
    if 0 < dimension == len(others) and is_numeric:
        sample = as_sample(problem, dataset.from_file_units(_coordinates(others)), weights)
        note = f"The columns {', '.join(str(c.name) for c in others)} were read as coordinates."
        return _noted(sample, note)
    if names or (len(columns) == 1 and dataset.names is not None):
        column = columns[names[0]] if names else others[0]
        return as_sample(problem, _by_name(column, dataset), weights)
    if index is not None:
        sample = as_sample(problem, _by_row(index, dataset, first=0), weights)
        return _noted(sample, "The index column was counted from 0, as pandas does.")
    way = f"the coordinates {', '.join(dataset.columns[:10])}" if wanted else "a column named node"
    raise InputError(
        f"The coreset needs a column named row (from 1) or index (from 0), or {way}. "
        f"Its columns are: {known}."
    )


def _noted(sample: Sample, note: str) -> Sample:
    return replace(sample, notes=(note, *sample.notes))


def _key(name: object) -> str:
    return str(name).strip().casefold()


def _numbers(column: pd.Series) -> Floats:
    values = pd.to_numeric(column, errors="coerce").to_numpy(dtype=np.float64, na_value=np.nan)
    bad = np.flatnonzero(~np.isfinite(values))
    if len(bad):
        cell = column.iloc[bad[0]]
        found = "empty or unreadable" if pd.isna(cell) else repr(str(cell))
        raise InputError(
            f"In row {bad[0] + 1} of the coreset, {column.name} is {found}; it must be a number."
        )
    return values


def _coordinates(columns: list[pd.Series]) -> Floats:
    return np.column_stack([_numbers(column) for column in columns])


def _by_row(column: pd.Series, dataset: Dataset, first: int = 1) -> Ints:
    wanted, n = _numbers(column), dataset.space.n_clients
    rows = (np.arange(1, n + 1) if dataset.rows is None else dataset.rows) - 1 + first
    positions = pd.Index(rows.astype(np.float64)).get_indexer(pd.Index(wanted))
    if (positions < 0).any():
        row = wanted[positions.argmin()]
        is_dropped = row % 1 == 0 and first <= row <= rows.max()
        reason = (
            "was dropped from the data" if is_dropped else f"is not among {first} to {rows.max():,}"
        )
        raise InputError(f"The coreset names row {row:.15g}, which {reason}.")
    return positions


def _require_same_points(given: Floats, named: Floats) -> None:
    """Rounding and a change of units pass; a file that numbers its own rows does not."""
    for a, b in zip(given.T, named.T, strict=True):
        if np.ptp(a) > 0 and np.ptp(b) > 0 and np.corrcoef(a, b)[0, 1] < 0.99:
            raise InputError(
                "The coreset's coordinates are not those of the rows that it names. "
                "Remove either its row column or its coordinates."
            )


def _by_name(column: pd.Series, dataset: Dataset) -> Ints:
    names = pd.Series([dataset.name(client).strip() for client in range(dataset.space.n_clients)])
    # A column of digits arrives as numbers, in which "007" is 7.
    is_numeric = column.dtype.kind in "iuf"
    position: dict[object, int] = {}
    for client, name in enumerate(pd.to_numeric(names, errors="coerce") if is_numeric else names):
        position[name] = -1 if name in position else client
    clients = []
    for cell in _numbers(column).tolist() if is_numeric else [str(cell).strip() for cell in column]:
        shown = f"{cell:.15g}" if is_numeric else repr(cell)
        if cell not in position:
            raise InputError(f"The coreset names {shown}, which is not in the data.")
        if position[cell] < 0:
            raise InputError(f"Several points are named {shown}. Give row numbers instead.")
        clients.append(position[cell])
    return np.array(clients, dtype=np.intp)
