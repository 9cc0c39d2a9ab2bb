"""Independent answers for tiny problems, with none of the engine's arithmetic."""

from functools import cache
from itertools import combinations

import numpy as np


def trimmed(costs, weights, colors, m):
    """The sum of weight × cost after the dearest m units (per color, if m is a dict) leave."""
    room = dict(m) if isinstance(m, dict) else {None: m}
    total = 0.0
    for i in sorted(range(len(costs)), key=lambda i: -costs[i]):
        color = colors[i] if isinstance(m, dict) else None
        dropped = min(weights[i], room.get(color, 0))
        room[color] = room.get(color, 0) - dropped
        if weights[i] - dropped > 1e-11:
            total += (weights[i] - dropped) * costs[i]
    return total


def cost_of(distances, centers, m=0, z=1, weights=None, colors=None):
    """`distances` has a row per client and a column per site."""
    costs = np.asarray(distances, float)[:, list(centers)].min(axis=1) ** z
    return trimmed(costs, np.ones(len(costs)) if weights is None else weights, colors, m)


def optimum(distances, k, m=0, z=1, weights=None, colors=None, independent=lambda sites: True):
    sites = range(np.shape(distances)[1])
    choices = (c for size in range(1, k + 1) for c in combinations(sites, size) if independent(c))
    return min(cost_of(distances, centers, m, z, weights, colors) for centers in choices)


def plain_solver(independent=lambda sites: True):
    """A plain solver for the reduction that tries every largest allowed set of rows."""

    @cache
    def choices(n_sites, k):
        for size in range(k, 0, -1):
            if allowed := list(filter(independent, combinations(range(n_sites), size))):
                return np.array(allowed)
        raise ValueError("no site is allowed")

    def solver(table, start):
        rows = choices(len(table.sites), table.k)
        return rows[(table.costs[rows].min(axis=1) @ table.demand.weights).argmin()]

    return solver


def euclidean(clients, sites=None):
    sites = clients if sites is None else sites
    return np.sqrt(((clients[:, None] - sites[None]) ** 2).sum(axis=2))


def shortest_paths(n, edges):
    """Floyd and Warshall's table for undirected (u, v, length) edges."""
    table = np.where(np.eye(n), 0, np.inf)
    for u, v, length in edges:
        table[u, v] = table[v, u] = min(table[u, v], length)
    for via in range(n):
        table = np.minimum(table, table[:, via, None] + table[via])
    return table
