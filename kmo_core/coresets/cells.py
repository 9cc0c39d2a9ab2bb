"""Vector quantization: partition the data into cells, each represented by its middle point.

The aim is a small transport cost from the points to their cells' middle points, since that bounds
the coreset's error (see `guarantee.py`). The most expensive cells are split first. Points with
coordinates are split as in a k-d tree and refined by Lloyd's algorithm. Graphs and distance
matrices are seeded as in k-means++, and refined by trying other members as each cell's medoid.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from kmo_core.problem import Problem
from kmo_core.spaces import Graph, Matrix, Points, Space
from kmo_core.spaces.cells import cut_cells
from kmo_core.support.arrays import Floats, Ints
from kmo_core.support.numerics import MAX_COST, sums_by_group
from kmo_core.support.progress import report

_GROWTH = 0.25  # of the cells split per round; one at a time proves 2% less, in ten times as long
_ROUNDS, _CANDIDATES = 3, 8
"""Rounds of looking for better middles, and tries per cell in each. Each try is a graph search.

On roads they double the time, and take a sixth off the proven error.
"""
_LLOYD_STEPS = 6  # in the plane they take 5% off the proven error, or a tenth off the size
_LLOYD_WORK = 600_000  # points over all steps, so that large data gets few steps or none
_FLAT_DIMENSIONS = 3  # up to here, as on the globe, a search is about as quick as in the plane
_QUERY_WORK = 3000  # coordinates compared in the time of one point's search in the plane
_STAGE = "Cutting cells"


@dataclass(frozen=True, eq=False)
class CellPartition:
    """A partition of the clients of positive weight into cells. No cell mixes colors."""

    clients: Ints
    owner: Ints
    """The cell of each of `clients`."""
    middles: Ints
    """The client that represents each cell."""

    def weights(self, problem: Problem) -> Floats:
        weights = problem.demand.weights[self.clients]
        return sums_by_group(self.owner, weights, len(self.middles))


def cut_into_cells(problem: Problem, size: int, rng: np.random.Generator) -> CellPartition:
    """Partition the data into at most `size` cells, which must be at least one per color."""
    clients = np.flatnonzero(problem.demand.weights)
    if isinstance(problem.space, Points):
        return _among_points(problem, problem.space, clients, size)
    middles = _seed_middles(problem, clients, size, rng)
    for round_ in range(_ROUNDS):
        report(_STAGE, round_ / _ROUNDS)
        middles = np.concatenate(
            [
                _better_middles(problem, middles[theirs], clients[own], rng)
                for own, theirs in _by_color(problem, clients, middles)
            ]
        )
    return nearest_cells(problem, clients, middles)[0]


def nearest_cells(problem: Problem, clients: Ints, middles: Ints) -> tuple[CellPartition, Floats]:
    """Assign each client to the nearest middle point of its color. Also returns the distances.

    A client that can reach none joins the lightest cell, which is the likeliest to be cut off from
    the rest too.
    """
    middles = np.unique(middles)
    owner, distances = np.empty(len(clients), np.intp), np.empty(len(clients))
    for own, theirs in _by_color(problem, clients, middles):
        nearest, distances[own] = problem.space.assign(middles[theirs], clients[own])
        is_lost = np.isinf(distances[own])
        if is_lost.any():
            weights = problem.demand.weights[clients[own]] * ~is_lost
            nearest[is_lost] = np.bincount(nearest, weights, len(theirs)).argmin()
        owner[own] = theirs[nearest]
    is_used = np.bincount(owner, minlength=len(middles)) > 0
    return CellPartition(clients, (np.cumsum(is_used) - 1)[owner], middles[is_used]), distances


def _by_color(problem: Problem, clients: Ints, middles: Ints) -> list[tuple[Ints, Ints]]:
    """For each color, the indices of its members among `clients` and among `middles`."""
    own, theirs = problem.demand.colors[clients], problem.demand.colors[middles]
    return [(np.flatnonzero(own == c), np.flatnonzero(theirs == c)) for c in np.unique(theirs)]


def _among_points(problem: Problem, space: Points, clients: Ints, size: int) -> CellPartition:
    """Split boxes in two, run Lloyd's algorithm, and take the point nearest to each cell's mean."""
    demand = problem.demand
    order, starts = cut_cells(
        space.embedded[clients], demand.weights[clients], demand.colors[clients], size, problem.z
    )
    clients = clients[order]  # neighbors now follow each other, which halves the time of searches
    owner = np.repeat(np.arange(len(starts)), np.diff(starts, append=len(clients)))
    X, weights, members = space.embedded[clients], demand.weights[clients], clients[starts]
    groups = _by_color(problem, clients, members)
    work = float(len(X))
    if X.shape[1] > _FLAT_DIMENSIONS:
        work *= max(X.shape[1] * len(starts) / _QUERY_WORK, 1)
    steps = int(min(_LLOYD_WORK // work, _LLOYD_STEPS))
    for step in range(steps + 1):
        report(_STAGE, step / (steps + 1))
        totals = np.bincount(owner, weights, len(starts))
        sums = np.column_stack([np.bincount(owner, weights * x, len(starts)) for x in X.T])
        means = np.where(totals[:, None] > 0, sums, space.embedded[members])
        means /= np.where(totals > 0, totals, 1)[:, None]
        if step < steps:
            for own, theirs in groups:
                owner[own] = theirs[space.nearest_embedded(means[theirs], X[own])[0]]
    middles = clients[_argmin_per_group(owner, ((X - means[owner]) ** 2).sum(axis=1))]
    return CellPartition(clients, (np.cumsum(totals > 0) - 1)[owner], middles)


def _seed_middles(problem: Problem, clients: Ints, size: int, rng: np.random.Generator) -> Ints:
    """Add middle points in rounds until there are `size` of them.

    Each of the most expensive cells gets another, drawn in proportion to cost as in k-means++.
    Clients that can reach no middle point yet are served first.
    """
    weights, colors = problem.demand.weights[clients], problem.demand.colors[clients]
    middles = clients[_draw_per_group(colors, weights, rng)]
    while len(middles) < size:
        report(_STAGE, len(middles) / size)
        cells, distances = nearest_cells(problem, clients, middles)
        count, lost = 1 + int(_GROWTH * len(middles)), np.flatnonzero(distances > MAX_COST)
        if len(lost):
            added = lost[np.argsort(rng.exponential(size=len(lost)) / weights[lost])]
        elif distances.any():
            costs = weights * (distances / distances.max()) ** problem.z
            cell_costs = np.bincount(cells.owner, costs)
            added = _draw_per_group(cells.owner, costs, rng)[
                np.argsort(-cell_costs)[: (cell_costs > 0).sum()]
            ]
        else:
            break
        grown = np.union1d(middles, clients[added[: min(count, size - len(middles))]])
        if len(grown) == len(middles):  # a table's diagonal may be just above 0
            break
        middles = grown
    return middles


def _better_middles(
    problem: Problem, middles: Ints, clients: Ints, rng: np.random.Generator
) -> Ints:
    """Approximate each cell's medoid by the best of a few random members. All have one color."""
    cells, distances = nearest_cells(problem, clients, middles)
    is_reached = distances <= MAX_COST
    clients, owner, middles = clients[is_reached], cells.owner[is_reached], cells.middles
    weights, scale = problem.demand.weights[clients], distances[is_reached].max() or 1
    measure = _distances_in_cells(problem.space, middles, clients, owner)

    def cell_costs(picks: Ints) -> Floats:
        with np.errstate(over="ignore"):
            costs = weights * (measure(picks) / scale) ** problem.z
        return np.bincount(owner, costs).astype(np.float64)

    lowest = cell_costs(middles)
    for _ in range(_CANDIDATES):
        picks = clients[_draw_per_group(owner, weights, rng)]
        tried = cell_costs(picks)
        middles, lowest = np.where(tried < lowest, picks, middles), np.minimum(tried, lowest)
    return middles


def _distances_in_cells(
    space: Space, middles: Ints, clients: Ints, owner: Ints
) -> Callable[[Ints], Floats]:
    """Make a function from one pick per cell to each client's distance from its cell's pick."""
    if isinstance(space, Graph):  # without the edges between cells, one search serves all of them
        links, cell = space.adjacency.tocoo(), space.assign(middles)[0]
        stays = cell[links.row] == cell[links.col]
        ends = links.row[stays], links.col[stays]
        inner = sparse.csr_array((links.data[stays], ends), shape=links.shape)
        return lambda picks: csgraph.dijkstra(inner, indices=picks, min_only=True)[clients]
    assert isinstance(space, Matrix)
    if space.sites_are_clients:
        return lambda picks: space.dense[picks[owner], clients]
    own = space.landmarks[clients]
    return lambda picks: np.abs(own - space.landmarks[picks[owner]]).max(axis=1)


def _draw_per_group(groups: Ints, scores: Floats, rng: np.random.Generator) -> Ints:
    """Draw one member of each group, with probability proportional to `scores`."""
    with np.errstate(divide="ignore", over="ignore"):
        return _argmin_per_group(groups, rng.exponential(size=len(groups)) / scores)


def _argmin_per_group(groups: Ints, values: Floats) -> Ints:
    """The index of the lowest value in each group that has members. The first wins a tie."""
    lowest = np.full(groups.max() + 1, np.inf)
    np.minimum.at(lowest, groups, values)
    winners = np.flatnonzero(values == lowest[groups])
    return winners[np.unique(groups[winners], return_index=True)[1]]
