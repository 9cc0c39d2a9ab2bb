"""Seeded problems for the tests of the reduction."""

import numpy as np

from kmo_core import Points, Problem


def blobs(seed, n=120, k=3, m=4, **options):
    """k blobs in the plane, of which the first three points lie far away."""
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(n, 2)) + rng.uniform(-9, 9, (k, 2))[rng.integers(k, size=n)]
    X[:3] = rng.uniform(-40, 40, (3, 2))
    return Problem(Points(X), k, m, **options)


def varied(seed, n=120):
    """`blobs` with z, weights and colors changing from seed to seed."""
    rng = np.random.default_rng(seed)
    weights = [None, rng.integers(0, 4, n) + (np.arange(n) < 4), rng.random(n) + 0.5][seed % 3]
    colors = np.arange(n) % 2 if seed % 4 == 3 else None
    m = 2 if colors is None else {0: 1, 1: 1}
    return blobs(seed, n, 2, m, z=[1, 2, 1, 1.5, 1][seed % 5], weights=weights, colors=colors)
