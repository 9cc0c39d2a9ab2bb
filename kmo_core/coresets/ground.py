"""How far weight travels when it moves from a client to an entry of a coreset.

A move's length must be at least what it changes the distance to any center. In a metric, that is
the distance itself. Entries are clients' positions or, among points, a row of coordinates each.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse import csgraph
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from kmo_core.spaces import Graph, Matrix, Points, Space
from kmo_core.support.arrays import Floats, Ints, Lent
from kmo_core.support.numerics import DEAREST
from kmo_core.support.progress import report

Entries = NDArray[Any]

_BLOCK = 1_000_000  # numbers at a time
_TREE_DIMENSIONS = 7  # above this, trying every entry is quicker than a tree
_LANDMARKS = 48


class Ground(ABC):
    space: Space

    @abstractmethod
    def table(self, entries: Entries, clients: Ints) -> Floats:
        """Distances that guide the moves, with a row per entry."""

    def nearest(self, entries: Entries, clients: Ints) -> tuple[Ints, Floats]:
        """Each client's nearest entry, and the distance that `table` gives."""
        owner, distances = np.empty(len(clients), np.intp), np.empty(len(clients))
        for part in _blocks(len(clients), len(entries)):
            table = self.table(entries, clients[part])
            owner[part], distances[part] = table.argmin(axis=0), table.min(axis=0)
        return owner, distances

    def lengths(self, entries: Entries, clients: Ints, distances: Floats) -> Floats:
        """The length of each client's move to the entry beside it, which is `distances` away."""
        return distances

    def twins(self, entries: Entries) -> Ints:
        """For each entry, one that no center can tell from it. Such entries all name the same."""
        owner, distances = self.nearest(entries, entries)
        is_alike = self.lengths(entries[owner], entries, distances) == 0
        return np.where(is_alike, owner, np.arange(len(entries)))

    @abstractmethod
    def within(self, entries: Ints, clients: Ints, owner: Ints) -> Callable[[Ints], Floats]:
        """For the cells of `entries`: given a client per cell, every client's distance to it."""


class PointGround(Ground):
    space: Points

    def __init__(self, space: Points) -> None:
        self.space = space
        self.norm = {"manhattan": 1, "chebyshev": np.inf}.get(space.metric, 2)
        self.embedded = space.embed(space.X)

    def coordinates(self, entries: Entries) -> Floats:
        return entries if entries.ndim == 2 else self.space.X[entries]

    def table(self, entries: Entries, clients: Ints) -> Floats:
        return self.space.distances_from(self.coordinates(entries), clients)

    def nearest(self, entries: Entries, clients: Ints) -> tuple[Ints, Floats]:
        owner, straight = self.nearest_embedded(
            self.space.embed(self.coordinates(entries)), clients
        )
        return owner, self.space.along_surface(straight)

    def twins(self, entries: Entries) -> Ints:
        _, firsts, kinds = np.unique(self.coordinates(entries), True, True, axis=0)
        return firsts[kinds.ravel()]

    def nearest_embedded(self, spots: Floats, clients: Ints) -> tuple[Ints, Floats]:
        """The same in straight lines, for any spots in the space that embeds the points."""
        owner, distances = np.empty(len(clients), np.intp), np.empty(len(clients))
        tree = KDTree(spots) if spots.shape[1] <= _TREE_DIMENSIONS else None
        for part in _blocks(len(clients), 10 if tree else spots.size // 200):
            X = self.embedded[clients[part]]
            if tree:
                distances[part], owner[part] = tree.query(X, p=self.norm)
            else:
                owner[part], distances[part] = Points(Lent(X), self.space.metric).nearest_to(spots)
        return owner, distances

    def within(self, entries: Ints, clients: Ints, owner: Ints) -> Callable[[Ints], Floats]:
        X = self.embedded[clients]
        return lambda picks: self.space.along_surface(
            np.linalg.norm(X - self.embedded[picks][owner], self.norm, axis=1)
        )


class GraphGround(Ground):
    space: Graph

    def __init__(self, graph: Graph) -> None:
        self.space = graph

    def table(self, entries: Ints, clients: Ints) -> Floats:
        graph = self.space
        if len(clients) < len(entries):  # a search starts from each row
            return graph.distances(graph.n_sites + clients, entries).T
        return graph.distances(graph.n_sites + entries, clients)

    def nearest(self, entries: Ints, clients: Ints) -> tuple[Ints, Floats]:
        owner, distances = self.space.nearest(self.space.n_sites + entries)
        return owner[clients], distances[clients]

    def within(self, entries: Ints, clients: Ints, owner: Ints) -> Callable[[Ints], Floats]:
        """Without the edges between cells, one search serves all of them."""
        links = self.space.adjacency.tocoo()
        cell = self.space.nearest(self.space.n_sites + entries)[0]
        stays = cell[links.row] == cell[links.col]
        ends = links.row[stays], links.col[stays]
        inner = sparse.csr_array((links.data[stays], ends), shape=links.shape)
        return lambda picks: csgraph.dijkstra(inner, indices=picks, min_only=True)[clients]


class MatrixGround(Ground):
    """A table need not be a metric, so a move is as long as the most that it changes a distance."""

    def __init__(self, matrix: Matrix) -> None:
        self.space = matrix
        self.dense, self.is_square = matrix.dense, matrix.sites_are_clients
        step = 1 + matrix.n_sites // _LANDMARKS
        self.landmarks = np.minimum(self.dense[::step].T, DEAREST)

    def table(self, entries: Ints, clients: Ints) -> Floats:
        if self.is_square:
            return self.dense[np.ix_(entries, clients)]
        table = cdist(self.landmarks[entries], self.landmarks[clients], "chebyshev")
        return np.where(table < DEAREST / 2, table, np.inf)

    def lengths(self, entries: Ints, clients: Ints, distances: Floats) -> Floats:
        lengths = np.zeros(len(clients))
        for sites in _blocks(len(self.dense), len(clients)):
            before, after = self.dense[sites][:, clients], self.dense[sites][:, entries]
            change = np.subtract(before, after, out=np.zeros_like(before), where=before != after)
            np.maximum(lengths, np.abs(change).max(axis=0), out=lengths)
        return lengths

    def within(self, entries: Ints, clients: Ints, owner: Ints) -> Callable[[Ints], Floats]:
        if self.is_square:
            return lambda picks: self.dense[picks[owner], clients]
        own = self.landmarks[clients]
        return lambda picks: np.abs(own - self.landmarks[picks[owner]]).max(axis=1)


def ground_of(space: Space) -> Ground:
    if isinstance(space, Points):
        return PointGround(space)
    if isinstance(space, Graph):
        return GraphGround(space)
    assert isinstance(space, Matrix)
    return MatrixGround(space)


def _blocks(count: int, width: int) -> Iterator[slice]:
    step = 1 + _BLOCK // max(width, 1)
    for start in range(0, count, step):
        if start:
            report("Measuring distances", start / count)
        yield slice(start, start + step)
