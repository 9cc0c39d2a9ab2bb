"""Shading for the rings on a map.

Rings are filled bands if the plane is invertible or the data is a graph, and the centers are not
too many. Otherwise each point gets a halo.
"""

from dataclasses import dataclass

import numpy as np

from kmo_core.figures import layers, style
from kmo_core.figures.contours import Contours
from kmo_core.figures.marks import Marks
from kmo_core.figures.picture import Part
from kmo_core.figures.plane import Plane, thin
from kmo_core.figures.regions import Balls
from kmo_core.figures.still import GROUND_LAYER
from kmo_core.reduction.baseline import Baseline
from kmo_core.reduction.rings import Rings
from kmo_core.spaces import Graph
from kmo_core.support.arrays import Bools, Floats, Ints

_MAX_CELLS = 120  # centers whose bands are clipped, which takes time quadratic in their number
_MAX_HALOS = 2500  # halos are wide and translucent, so more would add only drawing time
# Rays per outline. A few centers have large rings, whose corners need many.
_FINE_RAYS, _COARSE_RAYS, _MAX_FINE_CELLS = 192, 96, 20
_FAINT = 0.4  # the strength of the other centers' bands, beside those of the one on show
_BREAK = np.full((1, 2), np.nan)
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
    if bands := bands or band_outlines(plane, baseline, rings, shown):
        return _shade_bands({cell: band for cell, band in bands.items() if shown[cell[1]]})
    clients = thin(plane.drawn[shown[baseline.owner[plane.drawn]]], _MAX_HALOS)
    clients = clients[np.argsort(rings.levels[clients], kind="stable")]
    levels, hues = rings.levels[clients], style.colored(baseline.owner[clients])
    halo = hues | {"size": 2.6 * plane.dot_size, "opacity": np.where(levels % 2, 0.1, 0.28)}
    return [Shade(layers.dots(plane, plane.xy[clients], **halo), levels)]


def shade_one_center(bands: Bands, center: int) -> list[Shade]:
    """One center's bands, paler from the inside out, beside the other centers' faint ones."""
    own = {level: band for (level, owner), band in bands.items() if owner == center}
    others = {cell: band for cell, band in bands.items() if cell[1] != center}
    shades = _shade_bands(others, _FAINT)
    for level, fill in ring_tints(center, list(own)).items():
        shades.append(_fill_bands([(level, own[level])], style.color(center), 1.4, fill))
    return shades


def ring_tints(center: int, levels: list[int]) -> dict[int, str]:
    """For each of one center's ring levels, ascending, a tint that is paler than the last."""
    opacities = np.linspace(0.1, min(0.2 * len(levels), 0.85), len(levels))[::-1]
    pairs = zip(levels, opacities, strict=True)
    return {level: style.tint(style.color(center), round(opacity, 2)) for level, opacity in pairs}


def band_outlines(plane: Plane, baseline: Baseline, rings: Rings, shown: Bools) -> Bands:
    """Each ring's outline, clipped to its center's cell so that no two overlap.

    If the centers are too many, only those that are `shown` get outlines, or else none.
    """
    centers = np.arange(len(shown)) if len(shown) <= _MAX_CELLS else np.flatnonzero(shown)
    cells = sorted({(ring.level, ring.center) for ring in rings.rings if ring.center in centers})
    if len(centers) > _MAX_CELLS:
        return {}
    if isinstance(plane.dataset.space, Graph):
        return _bands_on_graph(plane, baseline, rings, cells)
    if plane.lift is None or len(shown) > _MAX_CELLS:
        return {}
    return _bands_in_plane(plane, baseline, rings, cells)


def _bands_in_plane(
    plane: Plane, baseline: Baseline, rings: Rings, cells: list[tuple[int, int]]
) -> Bands:
    """Bands between two balls, within the center's Voronoi cell."""
    outermost = np.zeros(len(baseline.positions))
    for level, center in cells:
        outermost[center] = rings.bounds(level)[1]
    rays = _FINE_RAYS if len(outermost) <= _MAX_FINE_CELLS else _COARSE_RAYS
    balls = Balls(plane, baseline.positions, rays)
    reach = balls.voronoi_reach(outermost)
    bands: Bands = {}
    for level, center in cells:
        radii = rings.bounds(level)
        inner, outer = (balls.outline(center, np.minimum(reach[center], r)) for r in radii)
        is_open = reach[center, :-1] > radii[0]
        if not level:
            bands[level, center] = outer
        elif is_open.all() or not is_open.any():
            bands[level, center] = _with_hole(outer, inner)
        else:
            arcs = [[outer[arc], inner[arc[::-1]], _BREAK] for arc in _find_arcs(is_open)]
            bands[level, center] = np.vstack([piece for arc in arcs for piece in arc])
    return bands


def _find_arcs(is_open: Bools) -> list[Ints]:
    """The runs of rays along which a ring lies in its cell, each with the closed ray at both ends.

    Along a closed ray the cell ends before the ring begins.
    """
    rays = np.roll(np.arange(len(is_open)), -int(is_open.argmin()))
    rays = np.append(rays, rays[0])
    changes = np.flatnonzero(np.diff(is_open[rays])).reshape(-1, 2)
    return [rays[start : stop + 2] for start, stop in changes]


def _bands_on_graph(
    plane: Plane, baseline: Baseline, rings: Rings, cells: list[tuple[int, int]]
) -> Bands:
    """Bands around the nodes of each ring, as far as they are drawn."""
    nodes, bands = plane.drawn, {}
    contours, owner = Contours(plane.xy[nodes], baseline.distances[nodes]), baseline.owner[nodes]
    inside: dict[int, Floats] = {}  # for each center, the outline around its rings so far
    for level, center in cells:
        outer = contours.outline(owner == center, rings.bounds(level)[1])
        bands[level, center] = _with_hole(outer, inside.get(center, outer[:0]))
        inside[center] = outer
    return bands


def _with_hole(outer: Floats, inner: Floats) -> Floats:
    """The area between two outlines. The inner one runs backward, which cuts it out of the fill."""
    return np.vstack([outer, np.roll(inner[::-1], -1, axis=0)])


def _shade_bands(bands: Bands, strength: float = 1) -> list[Shade]:
    """Fill the bands, with one trace for each color and shade, as fewer traces draw faster."""
    pieces: dict[tuple[str, int], list[tuple[int, Floats]]] = {}
    for (level, center), band in bands.items():
        pieces.setdefault((style.color(center), level % 2), []).append((level, band))
    shades = []
    for (hue, is_odd), alike in pieces.items():
        opacities = 0.4 * strength**2, strength * (0.09 if is_odd else 0.24)
        border, fill = (style.tint(hue, round(each, 3)) for each in opacities)
        shades.append(_fill_bands(alike, border, 0.7, fill))
    return shades


def _fill_bands(bands: list[tuple[int, Floats]], border: str, width: float, fill: str) -> Shade:
    """One trace of these bands, which are pairs of a level and an outline, by ascending level."""
    trace = layers.path(np.vstack([band for _, band in bands]), border, width, meta=GROUND_LAYER)
    trace |= {"fill": "toself", "fillcolor": fill}
    levels = np.repeat([level for level, _ in bands], [len(band) for _, band in bands])
    return Shade(trace, levels)
