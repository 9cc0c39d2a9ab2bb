"""Detects a column whose scale dominates all distances, and standardizes the columns."""

from dataclasses import replace

import numpy as np

from kmo_core.data.dataset import Dataset
from kmo_core.spaces import Points
from kmo_core.support.wording import number

_UNEQUAL_RATIO = 10  # the narrower column then adds 1% to a squared distance
_MAX_NUMBERS_READ = 200_000  # plenty for two quantiles, and the picture waits for them


def unequal_scales(dataset: Dataset) -> str:
    """A warning if one column spreads far wider than the median of the others, or else "".

    A spread is the range from the 10th to the 90th percentile, so outliers do not affect it.
    """
    space = dataset.space
    if not isinstance(space, Points) or space.metric == "haversine" or dataset.scaling is not None:
        return ""
    low, high = np.quantile(space.X[:: space.X.size // _MAX_NUMBERS_READ + 1], [0.1, 0.9], axis=0)
    spreads = high - low
    widest = int(spreads.argmax())
    others = np.delete(spreads, widest)
    if (
        not others.any()
        or (ratio := spreads[widest] / np.median(others[others > 0])) < _UNEQUAL_RATIO
    ):
        return ""
    name = f"“{dataset.columns[widest]}”" if dataset.columns else widest + 1
    rest = "the other" if len(others) == 1 else "a typical column"
    times = number(float(f"{ratio:.2g}"))
    return f"Column {name} spreads {times} times as wide as {rest}, so it dominates the distances."


def standardized(dataset: Dataset) -> Dataset:
    """The data with each column at mean 0 and, unless it is constant, standard deviation 1."""
    space = dataset.space
    assert isinstance(space, Points)
    mean = space.X.mean(axis=0)
    spread = np.where(np.ptp(space.X, axis=0) > 0, space.X.std(axis=0), 1)
    sites = None if space.sites_are_clients else (space.sites - mean) / spread
    scaled = Points((space.X - mean) / spread, space.metric, sites)
    return replace(dataset, space=scaled, scaling=np.array([mean, spread]))
