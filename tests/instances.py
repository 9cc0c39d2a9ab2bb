"""Tiny random problems with everything that is awkward, and their answers by brute force."""

from dataclasses import dataclass

import numpy as np

from kmo_core import LaminarMatroid, Matrix, PartitionMatroid, Points, Problem
from tests import brute_force


@dataclass
class Instance:
    problem: Problem
    distances: np.ndarray
    independent: object

    def cost_of(self, centers):
        p = self.problem
        return brute_force.cost_of(self.distances, centers, p.m, p.z, p.weights, p.colors)

    def optimum(self):
        p = self.problem
        return brute_force.optimum(
            self.distances, p.k, p.m, p.z, p.weights, p.colors, self.independent
        )


def awkward(seed):
    """Ties, duplicates, weights, colors, matroids, infinite distances and non-metrics, mixed."""
    rng = np.random.default_rng(seed)
    n = int(rng.integers(6, 14))
    space, distances = _space(rng, n)
    weights = [None, rng.integers(0, 4, n) + np.eye(n)[0] * 5, rng.random(n) + 0.6][rng.integers(3)]
    m, colors = int(rng.integers(4)), None
    if rng.random() < 0.3:
        colors = ["a", "b", *rng.choice(["a", "b"], n - 2).tolist()]
        weight_of_b = sum(
            1 if weights is None else weights[i] for i in range(n) if colors[i] == "b"
        )
        m = {"a": int(rng.integers(2)) if weights is None else 0, "b": min(2, int(weight_of_b))}
    matroid, independent = _matroid(rng, distances.shape[1])
    k, z = int(rng.integers(1, 5)), [1, 1, 2, 1.5][rng.integers(4)]
    return Instance(Problem(space, k, m, z, weights, colors, matroid), distances, independent)


def _space(rng, n):
    kind = rng.integers(5)
    if kind < 2:
        X = rng.integers(4, size=(n, 2)).astype(float) if kind else rng.standard_cauchy((n, 2))
        sites = rng.normal(size=(7, 2)) if rng.random() < 0.3 else None
        return Points(X, sites=sites), brute_force.euclidean(X, sites)
    # Costs that are either low or high make the lower bound fall short of the optimum.
    table = rng.choice([1.0, 2, 9, 10], (n, 9)) if kind < 4 else rng.random((n, 9))
    table *= [1, 1, 1e-9, 1e9][rng.integers(4)]
    if rng.random() < 0.5:
        table[rng.random(table.shape) < 0.5] = np.inf
    return Matrix(table, kind="costs"), table


def _matroid(rng, n_sites):
    kind = rng.integers(6)
    if kind == 0:
        groups = np.arange(n_sites) % 3

        def within_quotas(sites):
            taken = [groups[site] for site in sites]
            return taken.count(0) <= 1 and taken.count(1) == 0

        return PartitionMatroid(groups.tolist(), {0: 1, 1: 0}), within_quotas
    if kind == 1:

        def nested(sites):
            return sum(site < 3 for site in sites) <= 1 and sum(site < 6 for site in sites) <= 2

        return LaminarMatroid([(range(3), 1), (range(6), 2)]), nested
    if kind == 2:
        vectors = rng.integers(-1, 2, (n_sites, 3))
        vectors[0] = 1

        def linear(sites):
            return not sites or np.linalg.matrix_rank(vectors[list(sites)]) == len(sites)

        return linear, linear
    return None, lambda sites: True


def blobs(n, k, m):
    """k round clusters of variance 1 on a circle, then m far points, and each point's cluster."""
    rng = np.random.default_rng(0)
    labels = np.append(np.arange(n - m) % k, [-1] * m)
    angles = np.where(labels < 0, rng.random(n), labels / k) * 2 * np.pi
    radii = np.where(labels < 0, rng.uniform(60, 90, n), 20)[:, None]
    middles = radii * np.column_stack([np.cos(angles), np.sin(angles)])
    return middles + rng.normal(size=(n, 2)), labels
