"""Families of inputs with a known good answer, which samples alone tend to miss."""

import numpy as np

from kmo_core import Graph, Points, Problem


def _around(rng, middles, sizes, far=0, reach=0):
    labels = np.repeat(np.arange(len(sizes)), sizes)
    X = middles[labels] + rng.normal(size=(len(labels), middles.shape[1]))
    means = np.array([X[labels == label].mean(axis=0) for label in range(len(sizes))])
    offsets = np.linalg.norm(X - means[labels], axis=1)
    sites = np.lexsort((offsets, labels))[np.cumsum(sizes) - sizes]
    return np.vstack([X, rng.uniform(-reach, reach, (far, X.shape[1]))]), means, sites


def tiny_clusters_in_noise(rng, z, large=5000, tiny=10, count=2, noise=2000, dimensions=2):
    """The problem, and its planted centers: free, and on points."""
    near = np.eye(2, dimensions)[::-1] * [[0], [50]]
    far = rng.choice([-1, 1], (count, dimensions)) * rng.uniform(2000, 6000, (count, dimensions))
    X, *planted = _around(rng, np.vstack([near, far]), [large] * 2 + [tiny] * count, noise, 9000)
    return Problem(Points(X), 2 + count, noise, z), *planted


def many_clusters(rng, z, k=500, size=30, dimensions=8, far=0):
    X, *planted = _around(rng, rng.uniform(0, 100, (k, dimensions)), [size] * k, far, 2000)
    return Problem(Points(X), k, far, z), *planted


def unequal_clusters(rng, z, k=50, largest=20_000, dimensions=5, far=500):
    sizes = np.maximum(largest / np.arange(1, k + 1) ** 1.5, 3).astype(int)
    X, *planted = _around(rng, rng.uniform(-100, 100, (k, dimensions)), sizes, far, 1000)
    return Problem(Points(X), k, far, z), *planted


def linked_stars(rng, z, k=10, size=1000, m=5):
    node = rng.permutation(k * size)
    spokes = [(node[at - at % size], node[at]) for at in range(k * size) if at % size]
    links = [(node[at * size], node[(at + 1) * size]) for at in range(k - 1)]
    return Problem(Graph(spokes + links), k, m, z), None, node[::size]


def preferential_attachment(rng, z, n=10_000, edges=2, k=10, m=5):
    import networkx as nx

    graph = nx.barabasi_albert_graph(n, edges, seed=int(rng.integers(2**31)))
    hubs = np.argsort([-degree for _, degree in graph.degree])[:k]
    return Problem(Graph(graph), k, m, z), None, hubs
