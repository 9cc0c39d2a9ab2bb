"""Small scenes whose right answer is plain to see."""

from itertools import combinations, product

import numpy as np

from kmo_core import Graph, Matrix, Points, Problem
from tests import brute_force
from tests.instances import Instance, awkward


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


def subset_of(instance, seed):
    rng, n = np.random.default_rng(seed), instance.problem.space.n_clients
    return rng.choice(n, n - 2), rng.random(n - 2) + 0.7


def error_of(instance, clients, weights, centers, m):
    p, D = instance.problem, instance.distances
    colors = None if p.colors is None else [p.colors[i] for i in clients]
    true = brute_force.cost_of(D, centers, m, p.z, p.weights, p.colors)
    estimate = brute_force.cost_of(D[clients], centers, m, p.z, weights, colors)
    if estimate == true:
        return 0
    return np.inf if true == 0 else abs(estimate / true - 1)


def amounts_to_try(instance, clients, weights, centers):
    """Whole counts for whole weights. Otherwise each amount at which a side uses up a point."""
    p, costs = instance.problem, instance.distances[:, list(centers)].min(axis=1)
    budgets, is_colored = p.m if isinstance(p.m, dict) else {None: p.m}, isinstance(p.m, dict)
    sides = (np.arange(len(costs)), p.demand.weights), (np.asarray(clients), np.asarray(weights))
    choices = []
    for color, budget in budgets.items():
        amounts = {*range(int(budget) + 1), budget}
        for members, shares in sides if (p.demand.weights % 1).any() else ():
            own = [not is_colored or p.colors[i] == color for i in members]
            through = np.cumsum(shares[own][np.argsort(-costs[members[own]])])
            amounts |= set(through[through < budget])
        choices.append(amounts)
    rows = product(*choices)
    return [dict(zip(budgets, row, strict=True)) if is_colored else row[0] for row in rows]


def worst_case(instance, clients, weights):
    """By brute force, over all allowed centers and amounts to leave out."""
    p = instance.problem
    return max(
        error_of(instance, clients, weights, centers, m)
        for size in range(1, p.k + 1)
        for centers in combinations(range(p.space.n_sites), size)
        if instance.independent(centers)
        for m in amounts_to_try(instance, clients, weights, centers)
    )


def clumps(seed):
    """Twelve clients in five tight clumps, where a proof is near enough to be put to the test."""
    rng, n = np.random.default_rng(seed), 12
    X = rng.uniform(0, 10, (5, 2))[np.arange(n) % 5] + rng.normal(0, 0.05, (n, 2))
    kind, D = seed % 5, brute_force.euclidean(X)
    if kind == 0:
        space = Points(X)
    elif kind == 1:
        sites = rng.uniform(0, 10, (6, 2))
        space, D = Points(X, "manhattan", sites), np.abs(X[:, None] - sites).sum(axis=2)
    elif kind == 2:
        pairs = [(i, (i + step) % n) for i in range(n) for step in (1, 5)]
        edges = [(u, v, D[u, v]) for u, v in pairs]
        space, D = Graph(edges), brute_force.shortest_paths(n, edges)
    elif kind == 3:  # no metric
        noise = rng.uniform(0.9, 1.1, (n, n))
        D = D**2 * (noise + noise.T)
        space = Matrix(D)
    else:
        D = D[:, :7] + rng.uniform(0, 0.1, (n, 7))
        space = Matrix(D, kind="costs")
    weights = rng.uniform(1, 3, n) if rng.random() < 0.5 else None
    colors = ["a" if i % 5 < 3 else "b" for i in range(n)] if rng.random() < 0.4 else None
    m = {"a": 1, "b": 1} if colors else int(rng.integers(3))
    problem = Problem(space, 2, m, [1, 2, 1.5][rng.integers(3)], weights, colors)
    return Instance(problem, D, lambda sites: True)
