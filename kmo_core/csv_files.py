"""Results as CSV text, in which no name can be taken by a spreadsheet for a formula."""

import re

import numpy as np
import pandas as pd

from kmo_core.data.dataset import Dataset
from kmo_core.data.readers.table import distinct_names
from kmo_core.solution import Solution
from kmo_core.spaces import Points
from kmo_core.support.arrays import Floats, Ints

_FORMULA = re.compile(r"(?!-[0-9.]+\Z)(?:\s*[=+\-@＝＋－＠]|[\t\n])")


def center_names(dataset: Dataset, solution: Solution) -> list[str]:
    if solution.is_free:
        return [f"center {cluster}" for cluster in range(len(solution.centers))]
    return [dataset.site_name(site) for site in solution.centers]


def labels_csv(dataset: Dataset, solution: Solution) -> str:
    """A row per client. An outlier has cluster -1, no center, and its distance to the nearest."""
    centers = np.array([*map(inert, center_names(dataset, solution)), ""], dtype=object)
    columns = _identity(dataset, np.arange(dataset.space.n_clients)) | {
        "cluster": solution.labels,
        "center": centers[solution.labels],
        "distance": solution.distances,
        "outlier": (solution.labels < 0).astype(int),
    }
    if dataset.weights is not None:
        columns |= {"weight": dataset.weights, "weight_left_out": solution.left_out}
    return pd.DataFrame(columns).to_csv(index=False, lineterminator="\n")


def coreset_csv(dataset: Dataset, clients: Ints, weights: Floats) -> str:
    """A row per coreset point, with its coordinates in the units of the data file."""
    clients = np.asarray(clients, dtype=np.intp)
    frame = pd.DataFrame(_identity(dataset, clients))
    if isinstance(dataset.space, Points):
        X = dataset.to_file_units(dataset.space.X[clients])
        axes = dataset.columns or [f"x{axis + 1}" for axis in range(X.shape[1])]
        names = distinct_names(["row", "id", "weight", *map(inert, axes)])[3:]
        frame = frame.join(pd.DataFrame(X, columns=names))
    return frame.assign(weight=weights).to_csv(index=False, lineterminator="\n")


def _identity(dataset: Dataset, clients: Ints) -> dict[str, object]:
    rows = clients + 1 if dataset.rows is None else dataset.rows[clients]
    ids = rows if dataset.names is None else [inert(str(name)) for name in dataset.names[clients]]
    return {"row": rows, "id": ids}


def inert(text: str) -> str:
    """Spreadsheets take a cell that starts with an apostrophe as text."""
    text = text.replace("\r", "\n")  # the CSV writer would not quote it
    return f"'{text}" if _FORMULA.match(text) else text
