"""Which points are too far from their center: Tukey's fences, one for each cluster.

A fence is the cluster's median distance plus a multiple of its interquartile range. The multiple
grows with the number of points, so that a Gaussian cluster of any size rarely crosses it.
"""

import numpy as np
from scipy.special import ndtri

from kmo_core.support.arrays import Bools, Floats, Ints

_FALSE_ALARMS = 0.05  # points of Gaussian clusters that are expected beyond the fences
# The quartiles of the distance from the mean of a standard Gaussian on a line. In more
# dimensions its tail is shorter in interquartile ranges, so the same fence holds there too.
_LOW, _MEDIAN, _HIGH = ndtri([5 / 8, 6 / 8, 7 / 8])
_BULK = 0.9  # the share of the nearest points, which is taken to hold no outlier
_ROUNDS = 3  # of measuring the quartiles anew without the outliers; more change next to nothing


def fences(cluster: Ints, distances: Floats, weights: Floats, is_kept: Bools, k: int) -> Floats:
    """The distance, for each of k clusters, past which a point is an outlier.

    Quartiles are first taken of the points `is_kept`, and then of those within the fences so far.
    """
    farthest = -ndtri(_FALSE_ALARMS / 2 / np.count_nonzero(weights))
    multiple = (farthest - _MEDIAN) / (_HIGH - _LOW)
    by_distance = np.argsort(distances)
    order = by_distance[np.argsort(cluster[by_distance], kind="stable")]
    step = _smallest_step(distances[by_distance[: int(_BULK * len(distances)) + 1]])
    cluster, distances, weights = cluster[order], distances[order], weights[order]
    is_kept, is_finite = is_kept[order], np.isfinite(distances)
    for _ in range(_ROUNDS):
        kept = np.flatnonzero(is_kept & is_finite & (weights > 0))
        low, median, high = _quartiles(cluster[kept], distances[kept], weights[kept], k)
        sizes = np.bincount(cluster[kept], minlength=k)
        # Quartiles of a few points can lie close by chance, so all clusters lend their shape.
        shape = (sizes @ (high - low)) / (sizes @ median or 1)
        spread = np.maximum(np.maximum(high - low, shape * median), step)
        limits = median + multiple * spread * (1 + 1 / np.sqrt(np.maximum(sizes, 1)))
        is_kept = distances <= limits[cluster]
    return limits


def _smallest_step(ascending: Floats) -> float:
    """Between two distances. Where they count hops, no spread is known more finely than that."""
    steps = np.diff(ascending[np.isfinite(ascending)])
    return float(steps[steps > 0].min()) if steps.any() else 0.0


def _quartiles(cluster: Ints, distances: Floats, weights: Floats, k: int) -> Floats:
    """Three rows with a column per cluster, for points sorted by cluster and then by distance."""
    totals = np.bincount(cluster, weights, k)
    if not totals.any():
        return np.zeros((3, k))
    targets = np.cumsum(totals) - totals * np.array([[0.75], [0.5], [0.25]])
    at = np.minimum(np.searchsorted(np.cumsum(weights), targets), len(weights) - 1)
    return np.where(totals > 0, distances[at], 0)
