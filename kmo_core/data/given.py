"""The `Dataset` behind what a caller hands to `Problem`, so that names reach the results."""

import warnings
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from kmo_core.data.dataset import Dataset
from kmo_core.errors import InputError
from kmo_core.spaces import Graph, Points, Space
from kmo_core.spaces.guessing import as_space

if TYPE_CHECKING:
    import pandas as pd


def as_dataset(data: Any) -> Dataset | None:
    """`data` if it is a Dataset, the Dataset of a DataFrame, and None for anything else."""
    if isinstance(data, Dataset):
        return data
    if not (hasattr(data, "columns") and hasattr(data, "dtypes")):
        return None
    try:
        dataset = bare_dataset(as_space(data))
    except InputError:
        if not _has_text(data):  # the numbers are at fault, and the message says how
            raise
        return _read_with_warnings(data)
    if isinstance(dataset.space, Graph) or not hasattr(data, "index"):
        return dataset
    is_named = not np.array_equal(data.index.to_numpy(), np.arange(len(data)))
    names = np.array([*map(str, data.index)], dtype=object) if is_named else None
    return replace(dataset, names=names, load_table=partial(_by_data_row, data.copy()))


def bare_dataset(space: Space) -> Dataset:
    """A space with only the names that it holds itself: of its columns, or of a graph's nodes."""
    if isinstance(space, Points):
        return Dataset("data", space, columns=space.axis_names or ())
    if isinstance(space, Graph) and not isinstance(space.nodes, range):
        names = np.array([*map(str, space.nodes)], dtype=object)
        site_names = None if space.sites_are_clients else names[space.site_nodes]
        return Dataset("data", space, names=names, site_names=site_names)
    return Dataset("data", space)


def _has_text(frame: Any) -> bool:
    """Whether a pandas or polars frame has a column that is not numbers or truth values."""
    return any(
        kind.kind not in "biuf" if hasattr(kind, "kind") else not kind.is_numeric()
        for kind in frame.dtypes
    )


def _read_with_warnings(frame: Any) -> Dataset:
    """A caller of `Problem` never sees the reading, so its doubts become warnings."""
    from kmo_core.data.readers import read  # slow to import, and rarely needed here

    dataset = read(frame)
    for doubt in dataset.doubts:
        warnings.warn(f"{doubt} Such options belong to read(frame).", UserWarning, stacklevel=5)
    return dataset


def _by_data_row(frame: "pd.DataFrame") -> "pd.DataFrame":
    from kmo_core.data.readers.formats.frames import with_index_as_columns

    return with_index_as_columns(frame).set_axis(range(1, len(frame) + 1))
