"""Shading for the rings on a map.

Rings are filled bands if the plane is invertible and the centers are not too many. Otherwise a
graph's edges are shaded, or each point gets a halo.
"""

from dataclasses import dataclass

import numpy as np

from kmo_core.figures import layers, style
from kmo_core.figures.marks import Marks
from kmo_core.figures.picture import Part
from kmo_core.figures.plane import Plane, thin
from kmo_core.figures.regions import Balls
from kmo_core.reduction.baseline import Baseline
from kmo_core.reduction.rings import Rings
from kmo_core.support.arrays import Bools, Floats, Ints

_MAX_CELLS = 120  # centers whose bands are clipped, which takes time quadratic in their number
_MAX_HALOS = 2500  # halos are wide and translucent, so more would add only drawing time
Bands = dict[tuple[int, int], Floats]
"""The outlines of rings, by level and center. Empty where they cannot be drawn."""


@dataclass(frozen=True)
class Shade:
    """A trace that is sorted by ring level, so that a frame can show just the inner rings."""

    trace: Marks
    levels: Ints
    """The ring level of each of the trace's points, ascending."""

    def up_to(self, level: int) -> Part:
        return Part(self.trace, 0, int(np.searchsorted(self.levels, level, "right")))


def shade_rings(
    plane: Plane, baseline: Baseline, rings: Rings, shown: Bools, bands: Bands | None = None
) -> list[Shade]:
    """Alternating light and dark for the rings of the baseline centers that are `shown`."""
    if bands := bands or band_outlines(plane, baseline, rings):
        return _shade_bands(bands, shown)
    if len(edges := layers.drawn_edges(plane)):
        return _shade_edges(plane, edges, baseline, rings, shown)
    clients = thin(plane.drawn[shown[baseline.owner[plane.drawn]]], _MAX_HALOS)
    clients = clients[np.argsort(rings.levels[clients], kind="stable")]
    levels, hues = rings.levels[clients], style.colored(baseline.owner[clients])
    halo = hues | {"size": 2.6 * plane.dot_size, "opacity": np.where(levels % 2, 0.1, 0.28)}
    return [Shade(layers.dots(plane, plane.xy[clients], **halo), levels)]


def band_outlines(plane: Plane, baseline: Baseline, rings: Rings) -> Bands:
    """Each ring's outline, clipped to its center's Voronoi cell so that no two overlap."""
    if plane.lift is None or len(baseline.positions) > _MAX_CELLS:
        return {}
    outermost = np.zeros(len(baseline.positions))
    for ring in rings.rings:
        outermost[ring.center] = rings.bounds(ring.level)[1]
    balls = Balls(plane, baseline.positions, rays=96 if len(baseline.positions) <= 20 else 48)
    reach, bands = balls.voronoi_reach(outermost), {}
    for level, center in sorted({(ring.level, ring.center) for ring in rings.rings}):
        inner, outer = (
            balls.outline(center, np.minimum(reach[center], radius))
            for radius in rings.bounds(level)
        )
        hole = [np.roll(inner[::-1], -1, axis=0)] if level else []
        bands[level, center] = np.vstack([outer, *hole])
    return bands


def _shade_bands(bands: Bands, shown: Bools) -> list[Shade]:
    """Fill the bands, with one trace for each color and shade, as fewer traces draw faster."""
    pieces: dict[tuple[int, int], list[tuple[int, Floats]]] = {}
    for (level, center), band in bands.items():
        if shown[center]:
            pieces.setdefault((center % len(style.PALETTE), level % 2), []).append((level, band))
    shades = []
    for (hue, is_odd), alike in pieces.items():
        fill = style.tint(style.color(hue), 0.09 if is_odd else 0.24)
        xy = np.vstack([band for _, band in alike])
        border = style.tint(style.color(hue), 0.4)
        trace = layers.path(xy, border, 0.7, fill="toself", fillcolor=fill)
        shades.append(Shade(trace, np.concatenate([[level] * len(band) for level, band in alike])))
    return shades


def _shade_edges(
    plane: Plane, edges: Ints, baseline: Baseline, rings: Rings, shown: Bools
) -> list[Shade]:
    """Shade each edge within a baseline cluster by the ring of its outer end."""
    owner = baseline.owner[edges]
    edges = edges[(owner[:, 0] == owner[:, 1]) & shown[owner[:, 0]]]
    edges = edges[np.argsort(rings.levels[edges].max(axis=1), kind="stable")]
    levels = rings.levels[edges].max(axis=1)
    kinds = baseline.owner[edges[:, 0]] % len(style.PALETTE) * 2 + levels % 2
    shades = []
    for kind in np.unique(kinds):
        hue = style.tint(style.color(kind // 2), 0.13 if kind % 2 else 0.55)
        trace = layers.path(layers.edge_path(plane, edges[kinds == kind]), hue, 4)
        shades.append(Shade(trace, np.repeat(levels[kinds == kind], 3)))
    return shades
