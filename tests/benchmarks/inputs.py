"""Generated inputs and a measure of memory, which the engine's benchmarks share."""

import resource
import sys

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph
from scipy.spatial import Delaunay

K, M = 10, 50


def peak_megabytes():
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6


def blobs(n, m=M, reach=1000):
    """K round clusters, some of which overlap, and m far points."""
    rng = np.random.default_rng(0)
    X = rng.uniform(-20, 20, (K, 2))[rng.integers(K, size=n)] + rng.normal(size=(n, 2))
    X[-m:] = rng.uniform(-reach, reach, (m, 2))
    return X


def roads(n):
    """A connected planar graph with three edges at the average node."""
    rng = np.random.default_rng(0)
    xy = rng.random((n, 2))
    starts, ends = Delaunay(xy).vertex_neighbor_vertices
    u, v = np.repeat(np.arange(n), np.diff(starts)), ends
    u, v = u[u < v], v[u < v]
    lengths = np.linalg.norm(xy[u] - xy[v], axis=1)
    tree = csgraph.minimum_spanning_tree(sparse.coo_array((lengths, (u, v)), shape=(n, n)))
    extra = (rng.random(len(u)) < 0.25) & (lengths < 3 / np.sqrt(n))
    return tree.maximum(sparse.coo_array((lengths[extra], (u[extra], v[extra])), shape=(n, n)))
