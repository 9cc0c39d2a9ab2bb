"""Seeded data with a known number of clusters and outliers, to judge suggestions by."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist
from scipy.stats import chi

from kmo_core import Graph, Points


@dataclass
class Mixture:
    X: np.ndarray
    space: object
    k: int
    m: int


def mixture(rng, k, dimensions, n, share=0.0, is_clumped=False, is_graph=False, gap=7):
    """Gaussian clusters that differ up to threefold in size and by half in deviation.

    Neighboring means are one or two times `gap` deviations apart, or more past ten dimensions.
    Every outlier is beyond the radius that holds all but a millionth of a cluster.
    A clump has 3 to 12 outliers.
    """
    m = round(share * n)
    deviations = rng.uniform(0.8, 1.2, k)
    means = _means(rng, k, dimensions, gap * max(1, (dimensions / 10) ** 0.25))
    shares = rng.uniform(1, 3, k)
    labels = np.searchsorted(np.cumsum(shares) / shares.sum(), (np.arange(n - m) + 0.5) / (n - m))
    inliers = means[labels] + deviations[labels, None] * rng.normal(size=(n - m, dimensions))
    radius = 1.2 * chi.isf(1e-6, dimensions)
    low, high = inliers.min(axis=0) - 2 * radius, inliers.max(axis=0) + 2 * radius
    outliers = np.empty((0, dimensions))
    while len(outliers) < m:
        size = rng.integers(3, 13) if is_clumped else 1
        group = rng.uniform(low, high) + 0.5 * is_clumped * rng.normal(size=(size, dimensions))
        if cdist(group, means).min() > radius:
            outliers = np.vstack([outliers, group])
    X = np.vstack([inliers, outliers[:m]])
    return Mixture(X, _neighbor_graph(X, means) if is_graph else Points(X), k, m)


def _means(rng, k, dimensions, gap):
    """Each new mean lies one or two gaps from an earlier one, and at least a gap from all."""
    means = np.zeros((1, dimensions))
    while len(means) < k:
        step = rng.normal(size=dimensions)
        mean = rng.choice(means) + step / np.linalg.norm(step) * gap * rng.uniform(1, 2)
        if cdist([mean], means).min() >= gap:
            means = np.vstack([means, mean])
    return means


def _neighbor_graph(X, means):
    """Each point is joined to its 15 nearest, and the clusters to one another."""
    tree = KDTree(X)
    near = tree.query(X, 16)[1]
    ends = [(u, v) for u, row in enumerate(near) for v in row[1:]]
    hubs = tree.query(means)[1]
    ends += [(u, v) for u in hubs for v in hubs if u < v]
    ends = np.array(ends)
    lengths = np.linalg.norm(X[ends[:, 0]] - X[ends[:, 1]], axis=1)
    return Graph(np.column_stack([ends, lengths]), nodes=len(X))


def varied_mixtures(count, seed, gap=7):
    """2 to 20 clusters, 2 to 50 dimensions and 0 to 5% outliers. Every fifth is a graph."""
    for index in range(count):
        rng = np.random.default_rng([seed, index])
        k, is_graph = int(rng.integers(2, 21)), index % 5 == 4
        dimensions = int(rng.choice([2, 3] if is_graph else [2, 3, 5, 10, 20, 50]))
        n = int(np.clip(k * rng.integers(40, 300), 200, 3000))
        share = rng.choice([0, 0.005, 0.01, 0.02, 0.05])
        yield mixture(rng, k, dimensions, n, share, index % 3 == 2, is_graph, gap)
