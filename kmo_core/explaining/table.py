"""The user's own table, with each row's cluster, center, distance and outlier flag beside it."""

import re

import numpy as np
import pandas as pd

from kmo_core.csv_files import center_names, inert
from kmo_core.data.dataset import Dataset
from kmo_core.data.readers.table import distinct_names
from kmo_core.explaining.reasons import axis_names
from kmo_core.solution import Solution
from kmo_core.spaces import Points
from kmo_core.support.arrays import Floats

# A number that a float holds whole. With a leading zero or many digits, it is a code.
_NUMBER = r"\s*[-+]?(?:(?:0|[1-9][0-9]{0,14})(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?\s*"
_SIGNED_NUMBER = re.compile(
    r"\s*[-+][0-9.,]+(?:[eE][-+]?[0-9]+)?\s*"
)  # no formula, despite its sign


def answered_table(
    dataset: Dataset, solution: Solution, stability: Floats | None
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The user's cells as they were read, and the answer's columns, both by data row from 1."""
    rows = np.arange(1, len(solution.labels) + 1) if dataset.rows is None else dataset.rows
    own = dataset.source_table()
    own = _rebuilt(dataset).set_axis(rows) if own is None else own
    centers = np.array([*center_names(dataset, solution), ""], dtype=object)
    columns = {
        "cluster": solution.labels,
        "center": centers[solution.labels],
        "distance": solution.distances,
        "outlier": solution.labels < 0,
        "weight_left_out": None if dataset.weights is None else solution.left_out,
        "stability": stability,
    }
    answer = pd.DataFrame({name: v for name, v in columns.items() if v is not None}, rows)
    if len(own) > len(answer):
        answer = answer.astype({"cluster": "Int64", "outlier": "boolean"}).reindex(own.index)
        answer["dropped"] = answer["cluster"].isna()
    taken = {str(name) for name in own.columns}

    def untaken(name: str) -> str:
        return untaken(f"kmo_{name}") if name in taken else name

    return own, answer.rename(columns=untaken)


def with_numbers(own: pd.DataFrame, answer: pd.DataFrame) -> pd.DataFrame:
    """Both side by side, for Python: a column of text that holds only numbers becomes numbers."""
    table = pd.concat([own, answer], axis=1).rename_axis("row")
    for at, (_, cells) in enumerate(own.items()):
        if pd.api.types.infer_dtype(cells) == "string":
            filled = cells.where(cells.str.strip() != "")
            if filled.notna().any() and filled.dropna().str.fullmatch(_NUMBER).all():
                table.isetitem(at, pd.to_numeric(filled))
    return table


def table_csv(own: pd.DataFrame, answer: pd.DataFrame) -> str:
    """Both as CSV that a spreadsheet opens in the right encoding, and without running a formula."""
    flags = {name: "Int64" for name, cells in answer.items() if cells.dtype.kind == "b"}
    table = pd.concat([own, answer.astype(flags)], axis=1)
    for at, (_, cells) in enumerate(list(table.items())):
        if cells.dtype.kind not in "biufmM":
            table.isetitem(at, cells.astype(object).map(_inert_cell))
    header = [inert(str(name)) for name in table.columns]
    text = table.to_csv(index=False, header=header, lineterminator="\n")
    return text if text.isascii() else f"\ufeff{text}"  # Excel takes UTF-8 only with this mark


def _inert_cell(cell: object) -> object:
    return inert(cell) if isinstance(cell, str) and not _SIGNED_NUMBER.fullmatch(cell) else cell


def _rebuilt(dataset: Dataset) -> pd.DataFrame:
    """What is known of each client where there is no table of them, as for a graph's nodes."""
    n, space = dataset.space.n_clients, dataset.space
    columns: list[tuple[str, object]] = []
    if dataset.names is not None or not isinstance(space, Points):
        columns.append(("name", [dataset.name(client) for client in range(n)]))
    if isinstance(space, Points):
        columns += zip(axis_names(dataset), dataset.to_file_units(space.X).T, strict=True)
    if dataset.weights is not None:
        columns.append(("weight", dataset.weights))
    columns += dataset.groupings.items()
    names = distinct_names(name for name, _ in columns)
    return pd.DataFrame(dict(zip(names, (values for _, values in columns), strict=True)))
