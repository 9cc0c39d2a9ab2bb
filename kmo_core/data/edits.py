"""Editing points and graphs by hand. Each edit returns a new dataset; rows keep their numbers."""

from dataclasses import replace

import numpy as np

from kmo_core.data.dataset import Dataset
from kmo_core.errors import InputError
from kmo_core.spaces import Graph, Points
from kmo_core.support.arrays import Floats, Ints


def add_points(dataset: Dataset, coordinates: Floats) -> Dataset:
    """Add a point per row of `coordinates`, with weight 1 and its nearest neighbor's colors."""
    space = _points(dataset)
    added = _with_points(dataset, np.vstack([space.X, coordinates]))
    return _append_clients(added, space.distances_from(coordinates).argmin(axis=1), space.n_clients)


def move_point(dataset: Dataset, client: int, coordinates: Floats) -> Dataset:
    X = _points(dataset).X.copy()
    X[client] = coordinates
    return _with_points(dataset, X)


def erase_points(dataset: Dataset, clients: Ints) -> Dataset:
    space = _points(dataset)
    kept = np.delete(np.arange(space.n_clients), clients)
    if len(kept) == 0:
        raise InputError("That would erase every point. Paint some new ones first.")
    return _select_clients(_with_points(dataset, space.X[kept]), kept, space.n_clients)


def cut_edges(dataset: Dataset, edges: Ints) -> Dataset:
    graph = _graph(dataset)
    rows = np.delete(np.column_stack([graph.edges, graph.lengths]), edges, axis=0)
    return _with_edges(dataset, rows, graph.n_clients)


def attach_node(dataset: Dataset, anchor: int, length: float, position: Floats) -> Dataset:
    """Add a node at `position`, with one edge to `anchor`. The dataset must have positions."""
    graph = _graph(dataset)
    assert dataset.positions is not None
    n = graph.n_clients
    rows = np.vstack([np.column_stack([graph.edges, graph.lengths]), [anchor, n, length]])
    grown = _append_clients(_with_edges(dataset, rows, n + 1), np.array([anchor]), n)
    return replace(grown, positions=np.vstack([dataset.positions, position]))


def _points(dataset: Dataset) -> Points:
    assert isinstance(dataset.space, Points)
    return dataset.space


def _graph(dataset: Dataset) -> Graph:
    assert isinstance(dataset.space, Graph)
    return dataset.space


def _with_points(dataset: Dataset, X: Floats) -> Dataset:
    space = _points(dataset)
    sites = None if space.sites_are_clients else space.sites
    return replace(dataset, space=Points(X, space.metric, sites))


def _with_edges(dataset: Dataset, rows: Floats, n: int) -> Dataset:
    graph = _graph(dataset)
    sites = None if graph.sites_are_clients else graph.site_nodes.tolist()
    return replace(dataset, space=Graph(rows, nodes=n, sites=sites))


def _select_clients(dataset: Dataset, clients: Ints, n: int) -> Dataset:
    """Keep these clients' names, weights and groups. Those arrays still describe `n` clients."""

    def take(values: np.ndarray | None) -> np.ndarray | None:
        return None if values is None else values[clients]

    site_groupings, site_names = dataset.site_groupings, dataset.site_names
    if dataset.space.sites_are_clients:
        site_groupings = {name: values[clients] for name, values in site_groupings.items()}
        site_names = None
    return replace(
        dataset,
        names=take(dataset.names),
        rows=take(np.arange(1, n + 1) if dataset.rows is None else dataset.rows),
        weights=take(dataset.weights),
        known_labels=take(dataset.known_labels),
        groupings={name: values[clients] for name, values in dataset.groupings.items()},
        site_groupings=site_groupings,
        site_names=site_names,
        load_table=None,
    )


def _append_clients(dataset: Dataset, models: Ints, n: int) -> Dataset:
    """Give the clients after the first `n` a row, a name, and the groups of their `models`."""
    grown = _select_clients(dataset, np.concatenate([np.arange(n), models]), n)
    assert grown.rows is not None
    grown.rows[n:] = grown.rows.max() + 1 + np.arange(len(models))
    if grown.names is not None:
        grown.names[n:] = [f"new {row}" for row in grown.rows[n:]]
    if grown.weights is not None:
        grown.weights[n:] = 1
    return replace(grown, known_labels=None)
