"""Hit testing: which points or edges a click or a stroke on a map refers to.

A `path` is the positions that the pointer passed, and `reach` is the brush's radius. Both are in
the plane's units.
"""

import numpy as np
from scipy.spatial import KDTree

from kmo_core.figures.plane import Plane
from kmo_core.spaces import Graph
from kmo_core.support.arrays import Floats, Ints

_MAX_STOPS = 400  # positions along one stroke; this bounds the points added and the edge tests


def nearest(xy: Floats, position: Floats, reach: float = np.inf) -> int | None:
    """The row of `xy` nearest to `position`, if one is within reach."""
    gaps = np.linalg.norm(xy - position, axis=1)
    return int(gaps.argmin()) if len(xy) and gaps.min() <= reach else None


def swept(xy: Floats, path: Floats, reach: float) -> Ints:
    """The rows of `xy` that lie within `reach` of the path."""
    return np.flatnonzero(KDTree(_resample(path, reach / 4)).query(xy)[0] <= reach)


def spray(path: Floats, reach: float) -> Floats:
    """New points: one for a click, or for a stroke several that are scattered along it."""
    stops = _resample(path, reach / 2)[:_MAX_STOPS]
    if len(stops) <= 2:
        return path[-1:]
    return stops + np.random.default_rng(len(path)).normal(0, reach / 2, stops.shape)


def crossed_edges(plane: Plane, path: Floats, reach: float) -> Ints:
    """The edges that a stroke crosses, or the one nearest to a click."""
    starts, ends = (plane.xy[_graph(plane).edges] @ [1, 1j]).T
    points = _resample(path, reach / 2)[:_MAX_STOPS] @ [1, 1j]
    spans = ends - starts
    if len(points) <= 2:
        share = ((points[-1] - starts) * spans.conj()).real / np.maximum(np.abs(spans) ** 2, 1e-300)
        gaps = np.abs(starts + np.clip(share, 0, 1) * spans - points[-1])
        return np.flatnonzero(gaps <= min(gaps.min(initial=np.inf), reach))[:1]

    def is_left(start: np.ndarray, span: np.ndarray, point: np.ndarray) -> np.ndarray:
        return ((point - start) * span.conj()).imag > 0

    here, there = points[:-1, None], points[1:, None]
    splits_stroke = is_left(starts, spans, here) != is_left(starts, spans, there)
    splits_edge = is_left(here, there - here, starts) != is_left(here, there - here, ends)
    return np.flatnonzero((splits_stroke & splits_edge).any(axis=0))


def anchor_for(plane: Plane, position: Floats) -> tuple[int, float]:
    """The node nearest to `position`, and how long an edge to it would be in the graph's units."""
    gaps = np.linalg.norm(plane.xy - position, axis=1)
    return int(gaps.argmin()), float(gaps.min() * _length_per_unit(plane))


def far_position(plane: Plane, anchor: int) -> tuple[Floats, float]:
    """A position well outside the graph for a new node joined to `anchor`, and the edge length."""
    outward = np.exp(1j * np.angle((plane.xy[anchor] - plane.xy.mean(axis=0)) @ [1, 1j]))
    gap = (plane.box[1] - plane.box[0]) / 2
    return plane.xy[anchor] + gap * np.array([outward.real, outward.imag]), float(
        gap * _length_per_unit(plane)
    )


def _graph(plane: Plane) -> Graph:
    assert isinstance(plane.dataset.space, Graph)
    return plane.dataset.space


def _length_per_unit(plane: Plane) -> float:
    """The ratio of the edges' total length in the graph to their total length as drawn."""
    graph = _graph(plane)
    drawn = np.linalg.norm(np.diff(plane.xy[graph.edges], axis=1), axis=2).sum()
    return graph.lengths.sum() / drawn if drawn else 1.0


def _resample(path: Floats, spacing: float) -> Floats:
    """Evenly spaced positions along the path, since a fast pointer reports only a few."""
    traveled = np.cumsum([0, *np.linalg.norm(np.diff(path, axis=0), axis=1)])
    stops = np.linspace(0, traveled[-1], int(min(traveled[-1] / spacing, 5000)) + 2)
    return np.column_stack([np.interp(stops, traveled, axis) for axis in path.T])
