"""Where a dataset's clients and sites are drawn."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from kmo_core.data.dataset import Dataset
from kmo_core.figures.embedding import embed
from kmo_core.figures.picture import Box
from kmo_core.figures.style import plain_text
from kmo_core.spaces import Graph, Points
from kmo_core.support.arrays import Floats, Ints
from kmo_core.support.lazy import cached_property

MOST_DRAWN = 6000
Mapping = Callable[[Floats], Floats]


@dataclass(frozen=True, eq=False)
class Plane:
    dataset: Dataset
    xy: Floats
    site_xy: Floats
    note: str = ""
    """Says so where the plane is only a projection."""
    project: Mapping | None = None
    """From the space's coordinates to the plane."""
    lift: Mapping | None = None
    """The way back, where the plane loses nothing."""

    def place_xy(self, places: Ints) -> Floats:
        is_site = places < len(self.site_xy)
        sites = self.site_xy[np.where(is_site, places, 0)]
        clients = self.xy[np.where(is_site, 0, places - len(self.site_xy))]
        return np.where(is_site[:, None], sites, clients)

    def center_xy(self, centers: np.ndarray) -> Floats:
        """Positions of sites, or of free centers given by their coordinates."""
        if centers.ndim == 2 and self.project:
            return self.project(centers)
        return self.place_xy(centers)

    @cached_property
    def drawn(self) -> Ints:
        """The clients that are drawn: all, or for large data a fixed sample."""
        return thin(np.arange(len(self.xy)), MOST_DRAWN)

    @cached_property
    def drawn_names(self) -> np.ndarray:
        return np.array(self.names(self.drawn), dtype=object)

    def names(self, clients: Ints) -> list[str]:
        """Hover text for some clients."""
        prefix = "row " if self.dataset.names is None else ""
        return [prefix + plain_text(self.dataset.name(client)) for client in clients.tolist()]

    @cached_property
    def box(self) -> Box:
        return box_around(
            self.xy if self.site_xy is self.xy else np.vstack([self.xy, self.site_xy])
        )

    @property
    def dot_size(self) -> float:
        return float(np.clip(110 / np.sqrt(len(self.drawn)), 3.2, 9))

    @property
    def remarks(self) -> list[str]:
        remarks = [self.note] if self.note else []
        if len(self.drawn) < len(self.xy):
            remarks.append(
                f"{len(self.drawn):,} of {len(self.xy):,} points drawn; all are clustered"
            )
        return remarks


def lay_out(dataset: Dataset) -> Plane:
    space = dataset.space
    if isinstance(space, Points):
        project, lift, note = _maps(space)
        xy = project(space.X)
        site_xy = xy if space.sites_are_clients else project(space.sites)
        return Plane(dataset, xy, site_xy, note, project, lift)
    if isinstance(space, Graph) and dataset.positions is not None:
        xy = dataset.positions
        if dataset.geographic:
            xy = _flatten_globe(xy[:, ::-1])[0](xy[:, ::-1])
        return Plane(dataset, xy, xy[space.site_nodes], "distances run along the edges")
    note = "projection: laid out by distances"
    if isinstance(space, Graph) and not space.sites_are_clients:
        xy = embed(Graph(space.adjacency))[0]
        return Plane(dataset, xy, xy[space.site_nodes], note)
    return Plane(dataset, *embed(space), note)


def thin(items: Ints, most: int) -> Ints:
    """At most `most` of `items`, in their order, and the same ones every time."""
    if len(items) <= most:
        return items
    return items[np.sort(np.random.default_rng(0).choice(len(items), most, replace=False))]


def box_around(xy: Floats, margin: float = 0.06) -> Box:
    left, right, bottom, top = xy[:, 0].min(), xy[:, 0].max(), xy[:, 1].min(), xy[:, 1].max()
    pad = margin * (max(right - left, top - bottom) or 10)
    return float(left - pad), float(right + pad), float(bottom - pad), float(top + pad)


def _maps(space: Points) -> tuple[Mapping, Mapping | None, str]:
    dimensions = space.X.shape[1]
    if space.metric == "haversine":
        return *_flatten_globe(space.X), "map projection; distances are great-circle km"
    if dimensions == 1:
        return lambda X: np.column_stack([X, np.zeros(len(X))]), None, ""
    if dimensions == 2:
        return np.asarray, np.asarray, ""
    sample = space.X[thin(np.arange(len(space.X)), max(200, 2_000_000 // dimensions**2))]
    mean = sample.mean(axis=0)
    _, strengths, axes = np.linalg.svd(np.vstack([sample, mean]) - mean, full_matrices=False)
    share = (strengths[:2] ** 2).sum() / ((strengths**2).sum() or 1)
    note = f"projection: PCA of {dimensions} columns, showing {share:.0%} of the variance"
    return lambda X: (X - mean) @ axes[:2].T, None, note


def _flatten_globe(degrees: Floats) -> tuple[Mapping, Mapping]:
    """Equirectangular, true at the median latitude, and cut where there is no data."""
    longitudes = np.unique(np.round(degrees[:, 1]) % 360)
    gaps = np.diff(longitudes, append=longitudes[0] + 360)
    cut = longitudes[gaps.argmax()] + gaps.max() / 2
    # Coarse choices, so that editing a point does not shift the map.
    squeeze = max(np.cos(np.radians(np.round(np.median(degrees[:, 0]), -1))), 0.2)
    west = cut - 360 * np.ceil((cut - degrees[0, 1]) / 360)

    def project(X: Floats) -> Floats:
        return np.column_stack([((X[:, 1] - west) % 360 + west) * squeeze, X[:, 0]])

    def lift(xy: Floats) -> Floats:
        longitude = (xy[:, 0] / squeeze + 180) % 360 - 180
        return np.column_stack([np.clip(xy[:, 1], -90, 90), longitude])

    return project, lift
