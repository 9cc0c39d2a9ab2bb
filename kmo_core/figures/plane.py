"""The two-dimensional layout of a data set, which all its maps share.

`lay_out` uses two columns as they are, PCA for more, a map projection for latitude and longitude, a
graph's own node positions, or multidimensional scaling if there are only distances.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from kmo_core.data.dataset import Dataset
from kmo_core.data.scaling import robust_moments
from kmo_core.explaining.reasons import axis_names
from kmo_core.figures.density import Density
from kmo_core.figures.globe import Projection
from kmo_core.figures.lens import Box, Reach, box_around, find_bulk, is_within
from kmo_core.figures.style import plain_text
from kmo_core.problem import are_free
from kmo_core.spaces import Graph, Points, Space
from kmo_core.support.arrays import Floats, Ints
from kmo_core.support.lazy import cached_property
from kmo_core.support.wording import powered

MAX_DRAWN = 6000  # dots; more repaint slowly and merge anyway, so a density takes over
# Dots for points outside the view, which no density covers; more repaint slowly.
_MAX_OUTSIDE = 20_000
_ON_GLOBE = "distances are great-circle km"
Mapping = Callable[[Floats], Floats]
_MAX_MAJORIZED = 400  # points up to which stress majorization runs; each round visits every pair
# PCA leaves out the points beyond this multiple of the radius that holds nine in ten. One wild
# value would otherwise take an axis, and hide the clusters.
_REMOTE = 3
_PIVOTS = 40  # for larger data; more give a truer layout, at one shortest-path run each


@dataclass(frozen=True, eq=False)
class Plane:
    """The positions of a data set's clients (`xy`) and sites (`site_xy`) in the plane."""

    dataset: Dataset
    xy: Floats
    site_xy: Floats
    note: str = ""
    """A line for the legend where distances in the plane are not the data's own."""
    project: Mapping | None = None
    """The map from the space's coordinates to the plane, or None if there are no coordinates."""
    lift: Mapping | None = None
    """The inverse of `project`, or None if it has none."""
    globe: Projection | None = None

    def position_xy(self, positions: Ints) -> Floats:
        """Where these positions are drawn. They number the sites first, and then the clients."""
        is_site = positions < len(self.site_xy)
        sites = self.site_xy[np.where(is_site, positions, 0)]
        clients = self.xy[np.where(is_site, 0, positions - len(self.site_xy))]
        return np.where(is_site[:, None], sites, clients)

    def center_xy(self, centers: np.ndarray) -> Floats:
        """Positions of sites, or of free centers given by their coordinates."""
        if are_free(centers) and self.project:
            return self.project(centers)
        return self.position_xy(centers)

    @cached_property
    def drawn(self) -> Ints:
        """The clients that can be drawn as dots: all, or a fixed subsample and the
        `dotted` ones.
        """
        sample = thin(np.arange(len(self.xy)), MAX_DRAWN)
        return np.union1d(sample, self.dotted) if self.density else sample

    @cached_property
    def density(self) -> Density | None:
        """The shading that replaces the dots of large data, or None for small data."""
        return Density.of(self.xy, self.bulk) if len(self.xy) > MAX_DRAWN else None

    @cached_property
    def dotted(self) -> Ints:
        """The clients that a map of all the data draws as dots.

        With a density, these are only the points outside the view and the isolated ones.
        """
        if self.density is None:
            return self.drawn
        return np.union1d(thin(self.outside, _MAX_OUTSIDE), self.density.isolated)

    @cached_property
    def outside(self) -> Ints:
        """The clients outside the view, which the lens moves to the margin."""
        return np.flatnonzero(~is_within(self.xy, self.bulk))

    @cached_property
    def drawn_names(self) -> np.ndarray:
        return np.array(self.names(self.drawn), dtype=object)

    def names(self, clients: Ints) -> list[str]:
        """Hover text for some clients."""
        prefix = "row " if self.dataset.names is None else ""
        return [prefix + plain_text(self.dataset.name(client)) for client in clients.tolist()]

    @cached_property
    def box(self) -> Box:
        """The padded bounding box of all clients and sites."""
        return box_around(self._all_xy)

    @cached_property
    def reach(self) -> Reach:
        return Reach.of(self._all_xy, self.bulk)

    @cached_property
    def bulk(self) -> Box:
        """The main view: the same as `box`, unless distant points would squeeze the rest."""
        if self.globe and self.globe.is_world:
            return self.box
        return find_bulk(self._all_xy, self.box)

    @cached_property
    def countries(self) -> Floats:
        return self.globe.countries(self.bulk, self.box) if self.globe else np.zeros((0, 2))

    @property
    def dot_size(self) -> float:
        return float(np.clip(130 / np.sqrt(min(len(self.xy), MAX_DRAWN)), 3.2, 9))

    @property
    def remarks(self) -> list[str]:
        """The legend's lines on how the data is drawn."""
        shading = [f"shading: the density of {len(self.xy):,} points"] if self.density else []
        return [*filter(None, [self.note]), *shading]

    def unit(self, z: float = 1) -> str:
        """The unit of a distance to the power z, or "" if the data does not give one."""
        return powered(self.dataset.distance_unit, z)

    @property
    def _all_xy(self) -> Floats:
        return self.xy if self.site_xy is self.xy else np.vstack([self.xy, self.site_xy])


def lay_out(dataset: Dataset) -> Plane:
    space = dataset.space
    if isinstance(space, Points):
        globe = _globe_projection(space.X) if space.metric == "haversine" else None
        project, lift, note = (
            (globe.project, globe.lift, _ON_GLOBE) if globe else _linear_projection(space)
        )
        xy = project(space.X)
        site_xy = xy if space.sites_are_clients else project(space.sites)
        return Plane(dataset, xy, site_xy, note, project, lift, globe)
    if isinstance(space, Graph) and dataset.positions is not None:
        globe = _globe_projection(dataset.positions[:, ::-1]) if dataset.geographic else None
        xy = globe.project(dataset.positions[:, ::-1]) if globe else dataset.positions
        site_xy = xy if space.sites_are_clients else xy[space.site_nodes]
        return Plane(dataset, xy, site_xy, "distances run along the edges", globe=globe)
    note = "projection: positions only approximate the distances"
    if isinstance(space, Graph) and not space.sites_are_clients:
        xy = _embed_by_distances(Graph(space.adjacency))[0]
        return Plane(dataset, xy, xy[space.site_nodes], note)
    return Plane(dataset, *_embed_by_distances(space), note)


def column_plane(dataset: Dataset, across: int, up: int) -> Plane:
    """A plane of two columns of points, each stretched to the same spread."""
    space = dataset.space
    assert isinstance(space, Points)
    sample = space.X[thin(np.arange(len(space.X)), MAX_DRAWN)]
    mean, spread = np.array([robust_moments(sample[:, column]) for column in (across, up)]).T

    def project(X: Floats) -> Floats:
        return (X[:, [across, up]] - mean) / np.where(spread > 0, spread, 1)

    xy, names = project(space.X), axis_names(dataset)
    site_xy = xy if space.sites_are_clients else project(space.sites)
    return Plane(dataset, xy, site_xy, f"→ {names[across]}, ↑ {names[up]}", project)


def thin(items: Ints, most: int) -> Ints:
    """A subsample of at most `most` of `items`, in their order, and the same on every call."""
    if len(items) <= most:
        return items
    return items[np.sort(np.random.default_rng(0).choice(len(items), most, replace=False))]


def _globe_projection(degrees: Floats) -> Projection:
    return Projection.fit(degrees[thin(np.arange(len(degrees)), MAX_DRAWN)])


def _linear_projection(space: Points) -> tuple[Mapping, Mapping | None, str]:
    """The `project`, `lift` and `note` of a `Plane`, by PCA if there are over two columns."""
    dimensions = space.X.shape[1]
    if dimensions == 1:
        return lambda X: np.column_stack([X, np.zeros(len(X))]), None, ""
    if dimensions == 2:
        return np.asarray, np.asarray, ""
    sample = space.X[thin(np.arange(len(space.X)), max(200, 2_000_000 // dimensions**2))]
    distances = np.linalg.norm(sample - np.median(sample, axis=0), axis=1)
    is_remote = distances > (_REMOTE * np.quantile(distances, 0.9) or np.inf)
    sample = sample[~is_remote]
    mean = sample.mean(axis=0)
    _, singular_values, axes = np.linalg.svd(np.vstack([sample, mean]) - mean, full_matrices=False)
    share = (singular_values[:2] ** 2).sum() / ((singular_values**2).sum() or 1)
    note = f"projection: PCA of {dimensions} columns, showing {share:.0%} of the variance"
    note += " without the remotest points" * bool(is_remote.any())
    return lambda X: (X - mean) @ axes[:2].T, None, note


def _embed_by_distances(space: Space) -> tuple[Floats, Floats]:
    """Positions of the clients and of the sites, for data that has only distances.

    Pivot MDS (Brandes and Pich) gives the layout; small inputs are then relaxed by stress
    majorization, which pulls apart the nodes that it leaves on top of each other.
    """
    rng = np.random.default_rng(0)
    is_small = max(space.n_sites, space.n_clients) <= _MAX_MAJORIZED
    pivots = np.arange(space.n_sites)
    if not is_small:
        pivots = np.sort(rng.permutation(pivots)[:_PIVOTS])
    distances = space.distances(pivots)
    longest = distances.max(initial=0, where=np.isfinite(distances)) or 1
    distances = np.minimum(distances / longest, 1.2)

    squares = distances**2
    centered = squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean()
    _, singular_values, directions = np.linalg.svd(centered, full_matrices=False)
    xy = rng.normal(0, 1e-3, (space.n_clients, 2))
    flat = (directions[:2] * np.sqrt(singular_values[:2, None])).T
    xy[:, : flat.shape[1]] += flat / (np.ptp(flat) or 1)

    if is_small:
        site_xy = xy[distances.argmin(axis=1)] + rng.normal(0, 1e-3, (len(pivots), 2))
        for _ in range(60):
            if space.sites_are_clients:
                xy = site_xy = (xy + _majorize_stress(xy, xy, distances)) / 2
            else:
                site_xy = _majorize_stress(site_xy, xy, distances)
                xy = _majorize_stress(xy, site_xy, distances.T)
    elif space.sites_are_clients:
        site_xy = xy
    else:
        sample = rng.permutation(space.n_clients)[:500]
        site_xy = xy[sample[space.distances(np.arange(space.n_sites), sample).argmin(axis=1)]]
    return xy * longest, site_xy * longest


def _majorize_stress(moving: Floats, fixed: Floats, distances: Floats) -> Floats:
    """One step of stress majorization, which returns new positions for `moving`.

    Each fixed point proposes the position at the right distance from itself, in the current
    direction. A point moves to the mean of these proposals, with nearer fixed points counting more.
    """
    offset = (moving @ [1, 1j])[:, None] - fixed @ [1, 1j]
    wanted = fixed @ [1, 1j] + distances * offset / np.maximum(np.abs(offset), 1e-12)
    pull = 1 / (distances + 0.05)
    mean = (pull * wanted).sum(axis=1) / pull.sum(axis=1)
    return np.column_stack([mean.real, mean.imag])
