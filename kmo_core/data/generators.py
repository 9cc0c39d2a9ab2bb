"""Seeded point sets and graphs with planted clusters and outliers."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import coo_array, csgraph
from scipy.spatial import Delaunay, KDTree

from kmo_core.data.dataset import Dataset
from kmo_core.errors import InputError
from kmo_core.spaces import Graph, Points
from kmo_core.support.arrays import Floats, Ints

PLACEMENTS = ("far", "near", "clumped", "remote")
# The largest sizes that are benchmarked. A graph gets fewer, as each distance is a shortest path.
MAX_POINTS, MAX_NODES = 1_000_000, 100_000
_SPACING = 5.5  # between neighboring blobs of deviation 0.9, whose 3σ circles then just touch

Rng = np.random.Generator
Cloud = tuple[Floats, Ints | None]
"""Positions in the plane, and each one's cluster if there are clusters."""


@dataclass(frozen=True)
class Generator:
    title: str
    cloud: Callable[[int, int, Rng], Cloud]
    """Draws the inliers, given their number and the number of clusters."""
    connect: Callable[[Floats, Ints | None], Ints] | None = None
    """For a graph: its edges, given the nodes' positions and clusters."""
    has_clusters: bool = True
    """Whether the number of clusters can be chosen."""


def generate(
    kind: str,
    n: int = 240,
    clusters: int = 3,
    outliers: int = 6,
    placement: str = "far",
    sites: int = 0,
    seed: int = 0,
) -> Dataset:
    """A dataset of `n` points or nodes, outliers included, from one of `GENERATORS`.

    With `sites`, centers may stand only on that many candidate sites. `placement` says where the
    outliers lie: near or far around the clusters, in one clump, or in a clump that is remote.
    """
    generator = GENERATORS[kind]
    most = MAX_NODES if generator.connect else MAX_POINTS
    if n > most:
        raise InputError(f"This generator makes at most {most:,} points, not {n:,}.")
    if n - outliers < max(clusters, 4):
        raise InputError(f"{n:,} points are too few for {outliers:,} outliers and the clusters.")
    rng = np.random.default_rng(seed)
    inliers, labels = generator.cloud(n - outliers, clusters, rng)
    xy = np.vstack([inliers, _outliers(inliers, outliers, placement, rng)])
    known = None if labels is None else np.concatenate([labels, np.full(outliers, -1)])
    chosen = np.resize(rng.permutation(len(inliers)), sites)
    chosen = np.unique(chosen) if generator.connect else chosen
    site_xy = xy[chosen] if sites else xy
    if generator.connect:
        edges = generator.connect(inliers, labels)
        if outliers:
            anchors = KDTree(inliers).query(xy[len(inliers) :])[1]
            edges = np.vstack([edges, np.column_stack([anchors, np.arange(len(inliers), n)])])
        lengths = np.linalg.norm(xy[edges[:, 0]] - xy[edges[:, 1]], axis=1)
        graph = Graph(np.column_stack([edges, lengths]), nodes=n, sites=chosen if sites else None)
        dataset = Dataset(generator.title, graph, positions=xy)
    else:
        site_xy = site_xy + rng.normal(size=site_xy.shape) if sites else xy
        space = Points(xy, sites=site_xy if sites else None)
        dataset = Dataset(generator.title, space, columns=("x", "y"))
    border = np.median(xy[:, 0])
    sides = np.array(["west", "east"], dtype=object)
    groupings = {"side": sides[(xy[:, 0] > border).astype(np.intp)]}
    if known is not None:
        groupings["cluster"] = np.array([*"ABCDEFGHIJKL", "stray"], dtype=object)[known]
    site_groupings = {"side": sides[(site_xy[:, 0] > border).astype(np.intp)]}
    return replace(
        dataset,
        known_labels=known,
        groupings=groupings,
        site_groupings=site_groupings if sites else groupings,
    )


def _cluster_centers(clusters: int, rng: Rng) -> Floats:
    """The centers of the clusters: a compact patch of a triangular lattice, with a little noise."""
    column, row = np.mgrid[-3:4, -3:4].reshape(2, -1)
    lattice = np.column_stack([column + row / 2, row * np.sqrt(3) / 2])
    nearest = np.argsort(np.linalg.norm(lattice - [0.45, 0.25], axis=1))[:clusters]
    centers = _SPACING * (lattice[nearest] + rng.normal(0, 0.04, (clusters, 2)))
    return centers[np.argsort(centers @ [1, 0.3])]


def _blobs(n: int, clusters: int, rng: Rng) -> Cloud:
    labels = np.arange(n) * clusters // n
    return _cluster_centers(clusters, rng)[labels] + rng.normal(0, 0.9, (n, 2)), labels


def _unequal(n: int, clusters: int, rng: Rng) -> Cloud:
    shares = np.geomspace(1, 0.1, clusters)
    labels = np.searchsorted(np.cumsum(shares) / shares.sum(), (np.arange(n) + 0.5) / n)
    spread = 1.3 * shares[labels, None] ** 0.4
    return 1.6 * _cluster_centers(clusters, rng)[labels] + spread * rng.normal(size=(n, 2)), labels


def _stretched(n: int, clusters: int, rng: Rng) -> Cloud:
    labels = np.arange(n) * clusters // n
    turn = np.exp(1j * rng.uniform(0, np.pi, clusters))[labels]
    offset = (rng.normal(0, 1.7, n) + 1j * rng.normal(0, 0.4, n)) * turn
    return 1.2 * _cluster_centers(clusters, rng)[labels] + _as_xy(offset), labels


def _moons(n: int, _clusters: int, rng: Rng) -> Cloud:
    labels = np.arange(n) * 2 // n
    arc = np.exp(1j * rng.uniform(0, np.pi, n))
    return 4 * _as_xy(np.where(labels, 1 + 0.5j - arc, arc)) + rng.normal(0, 0.3, (n, 2)), labels


def _uniform(n: int, _clusters: int, rng: Rng) -> Cloud:
    return rng.uniform(0, 12, (n, 2)), None


def _lattice(n: int, _clusters: int, _rng: Rng) -> Cloud:
    side = int(np.ceil(np.sqrt(n)))
    return np.column_stack(np.divmod(np.arange(n), side))[:, ::-1] * 12 / side, None


def _grid_edges(xy: Floats, _labels: Ints | None) -> Ints:
    return KDTree(xy).query_pairs(1.01 * xy[1, 0], output_type="ndarray")


def _delaunay_edges(xy: Floats) -> tuple[Ints, Floats]:
    corners = Delaunay(xy).simplices
    pairs = np.sort(np.vstack([corners[:, :2], corners[:, 1:], corners[:, ::2]]), axis=1)
    edges = np.column_stack(np.divmod(np.unique(pairs.astype(np.intp) @ [len(xy), 1]), len(xy)))
    return edges, np.linalg.norm(xy[edges[:, 0]] - xy[edges[:, 1]], axis=1)


def _minimum_spanning_tree(edges: Ints, lengths: Floats) -> Ints:
    size = edges.max() + 1
    ends = edges.T.astype(np.int32)  # older SciPy takes no other index type here
    tree = csgraph.minimum_spanning_tree(coo_array((lengths, ends), shape=(size, size)).tocsr())
    return np.sort(np.column_stack(tree.nonzero()), axis=1)


def _tree_edges(xy: Floats, _labels: Ints | None) -> Ints:
    return _minimum_spanning_tree(*_delaunay_edges(xy))


def _geometric_edges(xy: Floats, labels: Ints | None) -> Ints:
    """Short edges between neighbors of one cluster, and the fewest others that connect it all."""
    edges, lengths = _delaunay_edges(xy)
    keep = lengths < np.quantile(lengths, 0.6 if labels is None else 0.85)
    if labels is not None:
        keep &= labels[edges[:, 0]] == labels[edges[:, 1]]
    return np.unique(np.vstack([edges[keep], _minimum_spanning_tree(edges, lengths)]), axis=0)


def _outliers(inliers: Floats, count: int, placement: str, rng: Rng) -> Floats:
    """The outliers' positions. Offsets are complex numbers, in units of the inliers' radius."""
    mean = inliers.mean(axis=0)
    radius = np.quantile(np.linalg.norm(inliers - mean, axis=1), 0.9)
    spread = (rng.permutation(count) + rng.uniform(0.2, 0.8, count)) / max(count, 1)
    if placement == "near":
        offset = radius * rng.uniform(1.6, 2.1, count) * np.exp(2j * np.pi * spread)
    elif placement == "far":
        offset = radius * rng.uniform(4.2, 5.1, count) * np.exp(1j * (0.25 + 0.7 * spread))
    else:
        away = 4.6 * np.exp(0.6j)
        if placement == "remote":  # far enough to outweigh a cluster at z = 2, however large
            away = max(4.6, 0.8 * np.sqrt(len(inliers) / max(count, 1))) * np.exp(0.3j)
        offset = radius * (away + rng.normal(0, 0.1, (count, 2)) @ [1, 1j])
    return mean + _as_xy(offset)


def _as_xy(numbers: np.ndarray) -> Floats:
    return np.column_stack([numbers.real, numbers.imag])


GENERATORS = {
    "blobs": Generator("Blobs", _blobs),
    "unequal": Generator("Unequal clusters", _unequal),
    "stretched": Generator("Stretched clusters", _stretched),
    "moons": Generator("Moons", _moons, has_clusters=False),
    "uniform": Generator("Uniform points", _uniform, has_clusters=False),
    "grid": Generator("Grid graph", _lattice, _grid_edges, has_clusters=False),
    "geometric": Generator("Geometric graph", _uniform, _geometric_edges, has_clusters=False),
    "communities": Generator("Community graph", _blobs, _geometric_edges),
    "tree": Generator("Tree", _uniform, _tree_edges, has_clusters=False),
}
