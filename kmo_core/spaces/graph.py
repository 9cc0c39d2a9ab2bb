"""Shortest-path distances on an undirected graph."""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from kmo_core.errors import InputError
from kmo_core.spaces.base import Space
from kmo_core.spaces.edges import DEFAULT_LENGTH, edge_list, node_positions
from kmo_core.spaces.graph_kernels import Links
from kmo_core.spaces.matrix import without_round_off
from kmo_core.support.arrays import Floats, Ints, as_floats, read_only
from kmo_core.support.lazy import cached_property
from kmo_core.support.numerics import MAX_COST
from kmo_core.support.wording import counted


class Graph(Space):
    """An undirected graph, in which the distance is the length of the shortest path.

    Every node is a client, which is a point to be clustered.

    Parameters
    ----------
    edges : iterable of rows, DataFrame, networkx graph or scipy sparse matrix
        The rows are (u, v), (u, v, length), or those of networkx's `edges(data=True)`. An edge
        without a length counts 1. Of repeated edges, the shortest counts.
    nodes : int or iterable of names, optional
        The number of nodes, or their names in order. Without it, whole numbers in plain rows are
        positions counted from 0, and other names are ordered as they appear. A networkx graph keeps
        its own order of nodes, even if they are whole numbers.
    sites : iterable of names, optional
        The nodes where centers may stand. By default, all of them.
    length : str or None, default "weight"
        The attribute or column that holds the lengths. It must exist unless it is "weight". With
        None, each edge of a networkx graph or a DataFrame counts 1.

    Attributes
    ----------
    nodes : sequence
        The nodes' names. A position in a result, such as an outlier's, is an index into this.
    notes : tuple of str
        What was assumed about the input, such as that repeated edges were merged.

    Raises
    ------
    InputError
        If the edges have none of these forms, a length is negative or not finite, a node is
        unknown, or there is no node or no site.

    Examples
    --------
    >>> from kmo_core import Graph, Problem, solve
    >>> roads = Graph([("a", "b", 1), ("b", "c", 2), ("c", "far", 40)])
    >>> solution = solve(Problem(roads, k=1, m=1))
    >>> roads.nodes[solution.centers[0]], roads.nodes[solution.outliers[0]], solution.cost
    ('b', 'far', 3.0)
    """

    def __init__(
        self,
        edges: Any,
        *,
        nodes: int | Iterable[Hashable] | None = None,
        sites: Iterable[Hashable] | None = None,
        length: str | None = DEFAULT_LENGTH,
    ) -> None:
        given = edge_list(edges, nodes, length)
        self.nodes, self.notes = given.nodes, given.notes
        self.n_clients = len(self.nodes)
        if self.n_clients == 0:
            raise InputError("The graph has no nodes.")
        lengths = without_round_off(as_floats(given.lengths, "Edge lengths"))
        ends, lengths, merged = self._simplify(given.ends, lengths)
        self.edges, self.lengths = read_only(ends), read_only(lengths)
        if merged and not sparse.issparse(edges):
            self.notes += (
                f"Repeated edges were merged, keeping the shortest ({merged:,} dropped).",
            )
        self.sites_are_clients = sites is None
        self.site_nodes = read_only(
            np.arange(self.n_clients) if sites is None else node_positions(list(sites), self.nodes)
        )
        self.n_sites = len(self.site_nodes)
        if self.n_sites == 0:
            raise InputError("The list of sites is empty, so no center can be placed.")

    def __repr__(self) -> str:
        size = f"{counted(self.n_clients, 'node')}, {counted(len(self.edges), 'edge')}"
        return f"Graph: {size}{self._own_sites()}"

    @cached_property
    def adjacency(self) -> sparse.csr_array:
        # Built in one step, since adding a transpose would drop edges of length 0.
        ends = np.concatenate([self.edges, self.edges[:, ::-1]]).astype(np.int32)
        shape = (self.n_clients, self.n_clients)
        return sparse.csr_array((np.tile(self.lengths, 2), tuple(ends.T)), shape=shape)

    @property
    def links(self) -> Links:
        """The adjacency matrix in the form that the kernels take."""
        adjacency = self.adjacency
        starts, ends = (np.asarray(a, np.int32) for a in (adjacency.indptr, adjacency.indices))
        return starts, ends, adjacency.data

    @cached_property
    def components(self) -> Ints:
        """The connected component of each node."""
        return csgraph.connected_components(self.adjacency, directed=False)[1].astype(np.intp)

    @property
    def is_bounded(self) -> bool:
        return not self.components.any() and self.lengths.max(initial=0) < MAX_COST / self.n_clients

    @property
    def site_noun(self) -> str:
        return "nodes" if self.sites_are_clients else "sites"

    def node_of(self, places: Ints) -> Ints:
        """The node at each of `places`."""
        site = self.site_nodes[np.minimum(places, self.n_sites - 1)]
        return np.where(places < self.n_sites, site, places - self.n_sites)

    def nearest(self, places: Ints, clients: Ints | None = None) -> tuple[Ints, Floats]:
        owner, distances = self._voronoi_cells(self.node_of(places))
        return (owner, distances) if clients is None else (owner[clients], distances[clients])

    def transport_distances(self, positions: Ints, clients: Ints | None) -> Floats:
        # Each row takes a run of Dijkstra's algorithm, so start from the smaller side.
        if clients is not None and len(clients) < len(positions):
            return super().transport_distances(clients, positions).T
        return super().transport_distances(positions, clients)

    def estimates(self, places: Ints, clients: Ints) -> Floats:
        """Overestimate distances by Mehlhorn's construction, with one search of the whole graph.

        The places and clients are the *terminals*. A small graph joins two terminals wherever their
        Voronoi cells touch, and distances are measured in it. Each is the length of a real path.
        """
        terminals, position = np.unique(
            np.append(self.node_of(places), clients), return_inverse=True
        )
        if 2 * len(terminals) > self.n_clients:
            return self.distances(places, clients)
        cell, distance = self._voronoi_cells(terminals)
        cell[terminals] = np.arange(
            len(terminals)
        )  # An edge of length 0 can put a terminal into the cell of another.
        lengths = distance[self.edges].sum(axis=1) + self.lengths
        ends = cell[self.edges]
        crossing = np.isfinite(lengths) & (ends[:, 0] != ends[:, 1])
        links = (lengths[crossing], tuple(ends[crossing].T))
        small = Graph(sparse.coo_array(links, shape=(len(terminals), len(terminals))))
        return small.distances(position[: len(places)], position[len(places) :])

    def _voronoi_cells(self, nodes: Ints) -> tuple[Ints, Floats]:
        """For every node, its nearest of `nodes` (as an index into them) and the distance."""
        distance, _, source = csgraph.dijkstra(
            self.adjacency, indices=nodes, min_only=True, return_predecessors=True
        )
        index = np.zeros(self.n_clients, dtype=np.intp)
        index[nodes] = np.arange(len(nodes))
        return index[np.maximum(source, 0)], distance

    def _nearest_sites(self, clients: Ints) -> Ints:
        return self._site_cells[clients]

    @cached_property
    def _site_cells(self) -> Ints:
        return self._voronoi_cells(self.site_nodes)[0]

    def _measure(self, places: Ints, clients: Ints | None) -> Floats:
        table = csgraph.dijkstra(self.adjacency, indices=self.node_of(places))
        return table if clients is None else table[:, clients]

    def row_work(self, width: int) -> int:
        return self.n_clients

    def _simplify(self, ends: Ints, lengths: Floats) -> tuple[Ints, Floats, int]:
        """Drop loops and all but the shortest of repeated edges.

        Returns the ends and lengths of the edges that remain, and how many repeats were dropped.
        """
        bad = np.flatnonzero(~(np.isfinite(lengths) & (lengths >= 0)))
        if len(bad):
            u, v = (self.nodes[end] for end in ends[bad[0]])
            raise InputError(
                f"The edge from {u} to {v} has length {lengths[bad[0]]:g}; "
                "lengths must be finite and not negative."
            )
        ends = np.sort(ends.astype(np.intp), axis=1)
        order = np.argsort(lengths, kind="stable")
        order = order[ends[order, 0] != ends[order, 1]]
        _, first = np.unique(ends[order] @ [self.n_clients, 1], return_index=True)
        return ends[order[first]], lengths[order[first]], len(order) - len(first)
