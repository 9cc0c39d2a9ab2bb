"""Small scenes whose right answer is plain to see."""

import numpy as np

from kmo_core import Graph, Points, Problem
from tests.instances import awkward


def blobs(z=1, far=60):
    """Three clusters of 50 points, then three outliers, with the true labels."""
    centers = np.repeat([[0, 0], [20, 0], [0, 20]], 50, axis=0)
    X = centers + np.random.default_rng(0).normal(size=(150, 2))
    X = np.vstack([X, far * np.array([[1, 1], [-1, 0.5], [0.5, -1]])])
    return Problem(Points(X), 3, 3, z), np.repeat([0, 1, 2, -1], [50, 50, 50, 3])


def two_paths():
    """Nodes 0 to 9 in a row, and apart from them 10 to 12."""
    return Graph([(i, i + 1) for i in range(12) if i != 9])


def solvable(seed):
    """An awkward instance in which some centers reach all the points that are kept."""
    instance = awkward(seed)
    return instance if instance.optimum() < np.inf else solvable(seed + 1000)
