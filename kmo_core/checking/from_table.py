"""Reading a user's coreset from a table: which column holds the weights, and which the points."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from kmo_core.checking.given import GivenCoreset, as_coreset
from kmo_core.data.dataset import Dataset
from kmo_core.errors import InputError
from kmo_core.problem import Problem
from kmo_core.spaces import Points
from kmo_core.support.arrays import Floats, Ints, one_of

POINTS_BY = {
    "coordinates": "coordinates",
    "row": "row numbers from 1",
    "index": "positions from 0",
    "name": "names",
}
_WEIGHTS = (
    *("weight", "weights", "sample weight", "coreset weight", "coreset weights"),
    *("wt", "wts", "wgt", "w", "mass", "count", "counts", "multiplicity"),
)
_INDICES = (
    *("index", "indices", "indexes", "idx", "idxs", "ind", "inds", "ix", "i"),
    *("position", "positions", "pos"),
)
_NAMES = ("node", "name", "id", "nodes", "names", "ids")
_UNNAMED = re.compile(r"column \d+|\d+")
_EXACT_TOTAL, _NEAR_TOTAL = 0.001, 0.5  # relative errors of a sum: from rounding, from sampling
_SAME_POINTS = 0.99  # a correlation: rounded coordinates stay above it, and other rows' do not

Columns = dict[str, pd.Series]


@dataclass(frozen=True)
class CoresetLayout:
    """How to read a coreset's table. A field that is None is guessed."""

    weight: str | None = None
    """The name of a column, or its number from 1."""
    by: str | None = None
    """A key of POINTS_BY."""


def coreset_from_table(
    table: pd.DataFrame, dataset: Dataset, problem: Problem, layout: CoresetLayout | None = None
) -> GivenCoreset:
    """The coreset that the table describes. Its first note says how the table was read."""
    layout = layout or CoresetLayout()
    columns = {_key(name): table.iloc[:, at] for at, name in enumerate(table.columns)}
    known = f"Its columns are: {', '.join(map(str, table.columns[:10]))}."
    if (weight := _weight_column(columns, dataset, layout.weight)) is None:
        wanted = (
            f"has no column {layout.weight}" if layout.weight else "needs a column named weight"
        )
        raise InputError(f"The coreset {wanted}. {known}")
    if table.empty:
        raise InputError("The coreset has no rows.")
    weights = columns.pop(weight)
    ways = _naming_columns(columns, dataset)
    if layout.by:
        one_of(layout.by, "The way to name points", tuple(POINTS_BY))
    by = layout.by or next(iter(ways), None)
    spare = [column for key, column in columns.items() if key not in map(_key, dataset.columns)]
    used = ways.get(by or "") or (spare[:1] if by and by != "coordinates" else [])
    if by is None or not used:
        axes = ", ".join(dataset.columns[:10]) or "of each point"
        way = f"the coordinates {axes}" if _dimension(dataset) else "a column named node"
        other = "" if by else "a column named row (from 1) or index (from 0), or "
        raise InputError(f"The coreset needs {other}{way}. {known}")
    if by == "coordinates":
        entries: Floats | Ints = dataset.from_file_units(_coordinates(used))
    else:
        entries = (
            _by_name(used[0], dataset) if by == "name" else _by_row(used[0], dataset, by == "row")
        )
        axes_by_name = _named_coordinates(columns, dataset)
        if axes_by_name and by != "name" and {"row", "id"}.isdisjoint(map(_key, dataset.columns)):
            assert isinstance(dataset.space, Points)
            _require_same_points(_coordinates(axes_by_name), dataset.space.X[entries])
    sample = as_coreset(problem, entries, _numbers(weights))
    shown = [str(column.name) for column in used]
    listed = ", ".join(shown) if len(shown) <= 4 else f"{shown[0]} to {shown[-1]}"
    note = f"Read {listed} as {POINTS_BY[by]}, and {weights.name} as weights."
    return replace(sample, notes=(note, *sample.notes))


def _weight_column(columns: Columns, dataset: Dataset, chosen: str | None) -> str | None:
    keys, axes = list(columns), set(map(_key, dataset.columns))
    if chosen:
        is_number = chosen.isdecimal() and 1 <= int(chosen) <= len(keys)
        return (
            _key(chosen) if _key(chosen) in keys else keys[int(chosen) - 1] if is_number else None
        )
    # An export renames a coordinate that is called weight, so that name is always the weight.
    named = [key for key in _WEIGHTS if key in keys and (key not in axes or key == "weight")]
    if named or len(keys) < 2:
        return next(iter(named), None)
    if found := _weight_by_values(columns, dataset):
        return found
    is_spare = axes and axes == set(keys[:-1]) and columns[keys[-1]].dtype.kind in "iuf"
    return keys[-1] if is_spare or _UNNAMED.fullmatch(keys[-1]) else None


def _weight_by_values(columns: Columns, dataset: Dataset) -> str | None:
    """The weights where no name marks them: the last column that sums to the data's total weight.

    Weights from importance sampling only come near that sum. So a first column also counts if the
    other columns lie within the data's ranges with it as the weight, but not with the last.
    """
    total = dataset.space.n_clients if dataset.weights is None else dataset.weights.sum()
    table = pd.DataFrame(columns).apply(pd.to_numeric, errors="coerce")
    taken = {*map(_key, dataset.columns), *_INDICES, *_NAMES, "row"}
    errors = {
        key: abs(values.sum() / total - 1)
        for key, values in table.items()
        if (values >= 0).all() and (key not in taken or _UNNAMED.fullmatch(key))
    }
    first, last = table.columns[[0, -1]]
    if isinstance(dataset.space, Points) and _dimension(dataset) == len(columns) - 1:
        X = dataset.to_file_units(dataset.space.X)
        low, high = X.min(axis=0) - np.ptp(X, axis=0) / 100, X.max(axis=0) + np.ptp(X, axis=0) / 100
        rests = (table.drop(columns=key).to_numpy(dtype=float) for key in (first, last))
        fits = [((low <= rest) & (rest <= high)).all() for rest in rests]
        if errors.get(first, np.inf) < _NEAR_TOTAL and fits == [True, False]:
            return first
    return next((key for key in reversed(errors) if errors[key] < _EXACT_TOTAL), None)


def _naming_columns(columns: Columns, dataset: Dataset) -> dict[str, list[pd.Series]]:
    """The columns for each way in which the table may name its points, the likeliest first."""
    axes, keys, dimension = set(map(_key, dataset.columns)), list(columns), _dimension(dataset)
    names = [key for key in _NAMES if key in keys and key not in axes]
    indices = [key for key in _INDICES if key in keys and key not in axes]
    # pandas writes its index under no name.
    is_bare = keys[:1] == ["column 1"] and ("column 2" not in keys or len(keys) == dimension + 1)
    is_bare |= len(keys) == 1 and bool(_UNNAMED.fullmatch(keys[0]))
    others = [columns[key] for key in keys if key not in (*names, *indices, "row")]
    if is_bare and (len(keys) > 1 or dimension != 1 or _is_index(others[0], dataset)):
        others, indices = others[1:], [*indices, keys[0]]
    ways = {}
    # Data on a grid may call a coordinate "row". In an export, the row number comes before an id.
    if "row" in keys and ("row" not in axes or keys[:2] == ["row", "id"]):
        ways["row"] = [columns["row"]]
    is_numeric = all(pd.to_numeric(column, errors="coerce").notna().any() for column in others)
    if by_name := _named_coordinates(columns, dataset):
        ways["coordinates"] = by_name
    elif 0 < dimension == len(others) and is_numeric:
        ways["coordinates"] = others
    if names:
        ways["name"] = [columns[names[0]]]
    if indices:
        ways.setdefault(_index_style(columns[indices[0]], dataset), [columns[indices[0]]])
    elif len(keys) == 1 and dataset.names is not None:
        ways.setdefault("name", others)
    return ways


def _index_style(column: pd.Series, dataset: Dataset) -> str:
    """How a column of indices names points: from 0 as in NumPy, unless its values rule that out."""
    values, last = pd.to_numeric(column, errors="coerce"), dataset.row(dataset.space.n_clients - 1)
    if values.min() >= 1 and values.max() == last:
        return "row"
    is_position = ((values >= 0) & (values < last) & (values % 1 == 0)).all()
    return "index" if is_position or dataset.names is None else "name"


def _is_index(column: pd.Series, dataset: Dataset) -> bool:
    """For data on a line: whether a lone column holds positions and not the coordinate."""
    assert isinstance(dataset.space, Points)
    values, line = pd.to_numeric(column, errors="coerce"), dataset.to_file_units(dataset.space.X)
    is_whole = ((values >= 0) & (values <= len(line)) & (values % 1 == 0)).all()
    return bool(values.isna().any() or (is_whole and not np.isin(values, line).all()))


def _named_coordinates(columns: Columns, dataset: Dataset) -> list[pd.Series]:
    axes = [_key(name) for name in dataset.columns]
    is_named = not all(map(_UNNAMED.fullmatch, axes)) or len(columns) == len(axes)
    is_there = 0 < _dimension(dataset) == len(axes) and set(axes) <= set(columns)
    return [columns[key] for key in axes] if is_named and is_there else []


def _dimension(dataset: Dataset) -> int:
    return dataset.space.X.shape[1] if isinstance(dataset.space, Points) else 0


def _key(name: object) -> str:
    return str(name).casefold().replace("_", " ").strip("# ")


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


def _by_row(column: pd.Series, dataset: Dataset, is_from_one: bool) -> Ints:
    first, wanted, n = int(is_from_one), _numbers(column), dataset.space.n_clients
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
    """Refuse coordinates that differ from the named rows' by more than rounding or a unit.

    That catches a file whose row column numbers its own rows and not the data's.
    """
    for a, b in zip(given.T, named.T, strict=True):
        if np.ptp(a) > 0 and np.ptp(b) > 0 and np.corrcoef(a, b)[0, 1] < _SAME_POINTS:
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
