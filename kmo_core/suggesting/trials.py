"""Trying each k on the subsample, and judging the clusters that come out."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from kmo_core.solvers.sampling import weighted_draws
from kmo_core.solvers.swap import swap_search
from kmo_core.solvers.table import CostTable
from kmo_core.suggesting.fences import fences
from kmo_core.suggesting.subsample import Subsample
from kmo_core.suggesting.valleys import Valley, valleys_between
from kmo_core.support.arrays import Bools, Floats, Ints

SMALL_SHARE = 1 / 4
"""Only a group that is this small beside the typical cluster can be a clump of outliers."""
_MIN_POINTS = 5  # of the subsample; fewer show nothing of a cluster's shape
# Scattered outliers can get a center of their own. Their group is far wider than the typical
# cluster, and not much nearer to that center than to the next.
_DIFFUSE_RADIUS, _DIFFUSE_RATIO = 2.5, 0.3
_SCATTERED_RADIUS = 15  # a small group this many times as wide is no cluster, wherever it lies
# Two equal Gaussians 3.1 deviations apart have the first density ratio, and at 2.9 the second.
_CLEAR_VALLEY, _SHALLOW_VALLEY = 0.6, 0.7
_SIGNIFICANCE = 0.01
# Where clusters are smaller than this on average, they follow chance gaps, and many of those
# together would pass for evidence.
_MIN_MEAN_SIZE = 40


@dataclass(frozen=True, eq=False)
class Trial:
    rows: Ints
    """The centers of the clusters, as rows of the subsample's table."""
    n_centers: int
    """How many centers were placed, including those that went to outliers."""
    sizes: Floats
    """Each cluster's share of the weight, without its outliers."""
    radius: float
    """The mean distance from a point that is kept to its center."""
    silhouette: float
    """The mean silhouette width (Rousseeuw), with 0 for each outlier."""
    separated_share: float = 0
    """The share of the neighboring clusters that have a significant valley between them."""
    has_shallow_valleys: bool = False
    """Whether the valleys are significant at least when they are all counted together."""

    @property
    def is_separated(self) -> bool:
        return self.separated_share == 1

    @property
    def k(self) -> int:
        return len(self.rows)


def trimmed(subsample: Subsample, share: float, k: int = 1) -> CostTable:
    """The subsample's table, with this share of its weight allowed as outliers."""
    demand = subsample.table.demand
    budgets = np.array([share * demand.weights.sum()])
    return replace(subsample.table, k=k, demand=replace(demand, budgets=budgets))


def growing_answers(table: CostTable, rng: np.random.Generator) -> Iterator[Ints]:
    """Local optima for k = 1, 2, and so on. Each starts from the last, plus a k-means++ draw."""
    demand, rows = table.demand, np.zeros(0, np.intp)
    for k in range(1, len(table.costs) + 1):
        pull = demand.weights * (demand.capped(table.client_costs(rows)) if len(rows) else 1)
        costs = table.costs[:, weighted_draws(pull, 1, rng)[0]].copy()
        costs[rows] = np.inf
        rows = swap_search(replace(table, k=k), np.append(rows, costs.argmin()))
        yield rows


def judge(subsample: Subsample, table: CostTable, rows: Ints) -> Trial:
    """Take away the centers that serve only outliers, and measure the clusters that remain."""
    weights, n_centers = subsample.weights, len(rows)
    is_kept = table.demand.left_out(table.client_costs(rows)) < weights
    while True:
        cluster, distance, next_distance = _nearest_two(subsample.distances[rows])
        is_kept = distance <= fences(cluster, distance, weights, is_kept, len(rows))[cluster]
        with np.errstate(invalid="ignore"):
            ratio = np.nan_to_num(distance / next_distance, nan=1)
        sizes, radii, ratios = (
            np.bincount(cluster[is_kept], (weights * values)[is_kept], len(rows)).astype(float)
            for values in (1, distance, ratio)
        )
        is_outliers = _are_outliers(subsample, sizes, radii, ratios)
        if not is_outliers.any():
            break
        rows, is_kept = rows[~is_outliers], is_kept & ~is_outliers[cluster]
    shares, radius = sizes / weights.sum(), float(radii.sum() / (sizes.sum() or 1))
    if len(rows) == 1:
        return Trial(rows, n_centers, shares, radius, 0.0)
    silhouette, valleys = _separation(subsample, cluster, is_kept, len(rows))
    are_deep = [any(_is_deep(each, _CLEAR_VALLEY) for each in pair) for pair in valleys]
    together = Valley(*np.sum([(pair[0].between, pair[0].inside) for pair in valleys], axis=0))
    is_large = len(weights) * subsample.effective_share >= _MIN_MEAN_SIZE * len(rows)
    is_shallow = is_large and _is_deep(together, _SHALLOW_VALLEY)
    separated_share = float(np.mean(are_deep))
    return Trial(rows, n_centers, shares, radius, silhouette, separated_share, is_shallow)


def typical(values: Floats, sizes: Floats) -> float:
    """The median of the clusters' `values`, taken over points and not over clusters."""
    order = np.argsort(values)
    return float(values[order][np.searchsorted(np.cumsum(sizes[order]), sizes.sum() / 2)])


def _nearest_two(distances: Floats) -> tuple[Ints, Floats, Floats]:
    """For each column: its least row, that distance, and the next least. Changes `distances`."""
    nearest, columns = distances.argmin(axis=0), np.arange(distances.shape[1])
    least = distances[nearest, columns]
    distances[nearest, columns] = np.inf
    return nearest, least, distances.min(axis=0)


def _are_outliers(subsample: Subsample, sizes: Floats, radii: Floats, ratios: Floats) -> Bools:
    """Which groups are no clusters: clumps of under √n points, and scattered points.

    `radii` and `ratios` sum each group's distances, and their ratios to the next center's.
    """
    if not sizes.any():
        return np.arange(len(sizes)) > 0
    least = max(len(subsample.weights) / np.sqrt(subsample.n_points), _MIN_POINTS)
    size = typical(sizes, sizes)
    radii, ratios = (total / np.where(sizes > 0, sizes, 1) for total in (radii, ratios))
    radius, is_small = typical(radii, sizes), sizes <= SMALL_SHARE * size
    is_diffuse = (radii > _DIFFUSE_RADIUS * radius) & (ratios > _DIFFUSE_RATIO) & (sizes < size)
    return is_diffuse | (is_small & ((sizes < least) | (radii > _SCATTERED_RADIUS * radius)))


def _separation(
    subsample: Subsample, cluster: Ints, is_kept: Bools, k: int
) -> tuple[float, list[tuple[Valley, ...]]]:
    """The silhouette, and the valleys between each cluster and its neighbor, once per pair."""
    weights, columns = subsample.weights, np.arange(len(cluster))
    # In many dimensions a medoid is far from its cluster's mean, and so draws a poor border.
    # One step of kernel k-means mends that.
    squares = subsample.mean_distances(cluster, is_kept, k)[1]
    within = np.nan_to_num(squares[cluster, columns]) * weights * is_kept
    variances = np.bincount(cluster, within, k) / np.bincount(cluster, weights * is_kept, k) / 2
    to_means = squares - variances[:, None]
    cluster = np.where(np.isnan(to_means).any(axis=0), cluster, to_means.argmin(axis=0))
    means, squares = subsample.mean_distances(cluster, is_kept, k)
    own = means[cluster, columns]
    means[cluster, columns] = np.nan
    means[np.isnan(means)] = np.inf
    neighbor, other = means.argmin(axis=0), means.min(axis=0)
    with np.errstate(invalid="ignore"):
        widths = np.nan_to_num((other - own) / np.maximum(own, other))
    votes = np.zeros((k, k))
    np.add.at(votes, (cluster[is_kept], neighbor[is_kept]), 1)
    counts, valleys = weights * subsample.effective_share, []
    for a, b in {(min(pair), max(pair)) for pair in enumerate(votes.argmax(axis=1).tolist())}:
        # A difference of mean squared distances is linear along the line through the two means.
        pair = np.flatnonzero(is_kept & ((cluster == a) | (cluster == b)))
        along = squares[a, pair] - squares[b, pair]
        pair, along = pair[~np.isnan(along)], along[~np.isnan(along)]
        valleys.append(valleys_between(along, counts[pair], cluster[pair] == a))
    return float(np.average(widths * is_kept, weights=weights)), valleys


def _is_deep(valley: Valley, density_ratio: float) -> bool:
    return valley.density_ratio < density_ratio and valley.p_value < _SIGNIFICANCE
