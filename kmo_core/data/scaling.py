"""Putting the coordinates of points on one scale, so that no column decides every distance."""

from dataclasses import replace

import numpy as np

from kmo_core.data.dataset import Dataset
from kmo_core.errors import InputError
from kmo_core.spaces import Points
from kmo_core.support.arrays import Floats, one_of

SCALES = ("none", "sd", "robust")
_NOTES = {
    "sd": "Each coordinate is standardized to mean 0 and standard deviation 1.",
    "robust": "Each coordinate is standardized to mean 0 and standard deviation 1, "
    "both taken without its extreme values.",
}
# A value is extreme beyond this multiple of the upper quartile of the deviations from the median.
# For normal data that is 4.6 standard deviations, so a clean column keeps its plain deviation.
_FENCE = 4
_NEARLY_ALL = 0.95  # of the variance
_WIDER = 10  # times the spread of a typical other column, which then adds a hundredth as much
_MAX_LOOKED_AT = 200_000  # numbers; plenty for a spread, and the reader waits for them


def can_rescale(dataset: Dataset) -> bool:
    """Whether the data are points whose coordinates are not latitude and longitude."""
    return isinstance(dataset.space, Points) and dataset.space.metric != "haversine"


def is_about_scale(doubt: str) -> bool:
    """Whether one of `Dataset.doubts` is answered by choosing a scale."""
    return "the scale option" in doubt


def rescaled(dataset: Dataset, scale: str) -> Dataset:
    """The dataset under one of `SCALES`, starting from the file's units whatever it has now."""
    one_of(scale, "The scale", SCALES)
    if scale == dataset.scale:
        return dataset
    old = dataset.space
    if not (isinstance(old, Points) and can_rescale(dataset)):
        raise InputError("Only points can be scaled, and not by latitude and longitude.")
    X = dataset.to_file_units(old.X)
    sites = None if old.sites_are_clients else dataset.to_file_units(old.sites)
    space, scaling = scaled_points(X, old.metric, sites, scale)
    space.axis_names = old.axis_names
    notes = (*(note for note in dataset.notes if note not in _NOTES.values()), *scale_notes(scale))
    doubts = tuple(doubt for doubt in dataset.doubts if not is_about_scale(doubt))
    return replace(dataset, space=space, scaling=scaling, scale=scale, notes=notes, doubts=doubts)


def scaled_points(
    X: Floats, metric: str, sites: Floats | None, scale: str
) -> tuple[Points, Floats | None]:
    """The space of these coordinates under `scale`, and the value for `Dataset.scaling`."""
    if scale == "none":
        return Points(X, metric, sites, copy=False), None
    X = Points(X, copy=False).X  # refuses values so large that their squares would overflow
    if scale == "sd":
        mean, spread = X.mean(axis=0), np.where(np.ptp(X, axis=0) > 0, X.std(axis=0), 0)
    else:
        mean, spread = np.array([robust_moments(column) for column in X.T]).T
    spread = np.where(spread > 0, spread, 1)
    sites = None if sites is None else (sites - mean) / spread
    return Points((X - mean) / spread, metric, sites, copy=False), np.array([mean, spread])


def robust_moments(values: Floats) -> tuple[float, float]:
    """The mean and the standard deviation of the values that are not extreme.

    The fence is set by the values that differ from the median. So a sparse column is judged by
    its nonzero values, and a column of zeros with rare ones keeps its plain standard deviation,
    where the median absolute deviation would be 0. Only a constant column gives 0.
    """
    deviations = np.abs(values - np.median(values))
    if not deviations.any():
        return float(values[0]), 0.0
    fence = _FENCE * np.quantile(deviations[deviations > 0], 0.75, method="lower")
    usual = values[deviations <= fence]
    return float(usual.mean()), float(usual.std())


def dominant_columns(X: Floats, most: int = 2) -> tuple[list[int], float]:
    """Up to `most` columns that carry nearly all of the squared distances, and their share.

    The list is empty if there are none. Spreads are robust, so that outliers do not decide.
    """
    rows = X[:: 1 + min(X.size // _MAX_LOOKED_AT, len(X) // 200)]  # but 100 rows or more
    spreads = np.array([robust_moments(column)[1] for column in rows.T])
    order = np.argsort(-spreads, kind="stable")[: np.count_nonzero(spreads)]
    for count in range(1, min(most + 1, len(order))):
        relative = spreads[order] / spreads.max()
        share = (relative[:count] ** 2).sum() / (relative**2).sum()
        if share >= _NEARLY_ALL and relative[count - 1] >= _WIDER * np.median(relative[count:]):
            return order[:count].tolist(), float(share)
    return [], 0.0


def scale_notes(scale: str) -> tuple[str, ...]:
    return (_NOTES[scale],) if scale in _NOTES else ()
