"""Map projections from latitude and longitude to the plane, and the outlines of countries."""

import gzip
import json
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from kmo_core.figures.lens import Box, is_within, span, widen
from kmo_core.spaces.points import unit_vectors
from kmo_core.support.arrays import Floats, Ints

_ATLAS = Path(__file__).parent / "atlas" / "countries-50m.json.gz"
# Degrees from the middle, within which a region's places must lie. Beyond it, the azimuthal
# projection stretches shapes by more than a sixth.
_MAX_REGION_RADIUS = 55
# A region may have this many places farther out, or this share. More would fill the map's margin,
# where they have no country under them.
_FEW_REMOTE, _REMOTE_SHARE = 3, 0.015
_MIN_SPAN = 0.7  # degrees; a smaller map gets no countries, as the atlas is too coarse for it
# Outlines are simplified to a grid with this many cells across the view, each a few pixels wide;
# finer coasts are more to send.
_DETAIL = 260


@dataclass(frozen=True)
class Projection:
    """Azimuthal equidistant for a region, or Kavrayskiy VII for the world.

    `latitude` and `longitude` are the map's middle. Positions in the plane are in degrees too.
    """

    latitude: float
    longitude: float
    is_world: bool

    @staticmethod
    def fit(degrees: Floats) -> "Projection":
        """Choose a projection for rows of latitude and longitude.

        A world map is cut in the Pacific, unless points lie there and a wide gap lies elsewhere.
        """
        # The middle is rounded, so that editing a point does not shift the map.
        vectors = unit_vectors(degrees)
        middle = vectors[np.argmax(vectors @ np.median(vectors, axis=0))]
        remote = np.count_nonzero(vectors @ middle < np.cos(np.radians(_MAX_REGION_RADIUS)))
        if remote <= max(_REMOTE_SHARE * len(degrees), min(_FEW_REMOTE, len(degrees) // 10)):
            latitude, longitude = degrees[np.argmax(vectors @ middle)]
            return Projection(5 * round(latitude / 5), 5 * round(longitude / 5), False)
        longitudes = np.unique(np.round(degrees[:, 1], -1) % 360)
        gaps = np.diff(longitudes, append=longitudes[0] + 360)
        cut = longitudes[gaps.argmax()] + gaps.max() / 2
        is_pacific_empty = not (np.abs(_wrap_longitude(longitudes - 190)) < 15).any()
        return Projection(0, 10 if is_pacific_empty or gaps.max() < 30 else cut - 180, True)

    def project(self, degrees: Floats, beside: float | None = None) -> Floats:
        """Map rows of latitude and longitude to the plane.

        If `beside` is a longitude, the positions stay on its side of the map's cut, so that a curve
        around it is not torn.
        """
        east = _wrap_longitude(degrees[:, 1] - self.longitude)
        if beside is not None:
            east = _wrap_longitude(beside - self.longitude) + degrees[:, 1] - beside
        if self.is_world:
            return np.column_stack([east * _width_at(degrees[:, 0]), degrees[:, 0]])
        north, east, tilt = np.radians(degrees[:, 0]), np.radians(east), np.radians(self.latitude)
        x, ahead = np.cos(north) * np.sin(east), np.cos(north) * np.cos(east)
        y = np.cos(tilt) * np.sin(north) - np.sin(tilt) * ahead
        arc = np.arctan2(np.hypot(x, y), np.sin(tilt) * np.sin(north) + np.cos(tilt) * ahead)
        heading = np.arctan2(y, x)
        return np.degrees(arc)[:, None] * np.column_stack([np.cos(heading), np.sin(heading)])

    def lift(self, xy: Floats) -> Floats:
        """The inverse of `project`."""
        if self.is_world:
            north = np.clip(xy[:, 1], -90, 90)
            return np.column_stack(
                [north, _wrap_longitude(xy[:, 0] / _width_at(north) + self.longitude)]
            )
        arc, tilt = np.radians(np.hypot(*xy.T)), np.radians(self.latitude)
        x, y = np.radians(xy.T) * np.sinc(arc / np.pi)
        up = np.sin(tilt) * np.cos(arc) + np.cos(tilt) * y
        ahead = np.cos(tilt) * np.cos(arc) - np.sin(tilt) * y
        north, east = np.degrees([np.arctan2(up, np.hypot(x, ahead)), np.arctan2(x, ahead)])
        return np.column_stack([north, _wrap_longitude(east + self.longitude)])

    def countries(self, close: Box, whole: Box) -> Floats:
        """The countries' closed outlines, with a row of NaN after each.

        They are simplified to the detail that the main view `close` can show and, outside it, to
        the detail of the view of all the data, `whole`.
        """
        if span(whole) < _MIN_SPAN:
            return np.zeros((0, 2))
        xy, ring = self._outlines()
        reach = widen(whole, 1)
        xy = np.clip(xy, reach[::2], reach[1::2])
        step = np.where(is_within(xy, widen(close, 0.4)), span(close), 2 * span(whole)) / _DETAIL
        cells = np.rint(xy / step[:, None])
        is_new_cell = np.diff(cells, axis=0, prepend=np.nan).any(axis=1) | (
            np.diff(ring, prepend=-1) > 0
        )
        xy, ring, step = xy[is_new_cell], ring[is_new_cell], step[is_new_cell]
        starts = np.flatnonzero(np.diff(ring, prepend=-1))
        sizes = np.maximum.reduceat(xy, starts) - np.minimum.reduceat(xy, starts)
        outlines = np.split(xy, starts[1:])
        shown = [outlines[at] for at in np.flatnonzero(sizes.min(axis=1) > 1.5 * step[starts])]
        closed = (part for each in shown for part in (each, each[:1], np.full((1, 2), np.nan)))
        return np.vstack([np.zeros((0, 2)), *closed])

    def _outlines(self) -> tuple[Floats, Ints]:
        """The projected vertices of the countries, and the index of each vertex's outline."""
        degrees, ring = _load_atlas()
        if self.is_world:  # a country on the cut shows on both sides of it
            turns = [
                degrees[:, 1] - _wrap_longitude(self.longitude) + turn for turn in (-360, 0, 360)
            ]
            east, north = np.clip(np.concatenate(turns), -180, 180), np.tile(degrees[:, 0], 3)
            ring = np.concatenate([ring + copy * (ring[-1] + 1) for copy in range(3)])
            keep = np.isin(ring, ring[np.abs(east) < 180])
            return np.column_stack([east * _width_at(north), north])[keep], ring[keep]
        xy = self.project(degrees)
        # An outline around the point opposite the map's middle would turn inside out.
        turn = _wrap_longitude(np.diff(np.degrees(np.arctan2(xy[:, 1], xy[:, 0]))))
        winding = np.bincount(ring[1:], turn * (np.diff(ring) == 0))
        arc = np.hypot(*xy.T)
        is_behind = np.bincount(ring, arc) > 90 * np.bincount(ring)
        keep = ~((is_behind & (np.abs(winding) > 180)) | (np.bincount(ring, arc > 172) > 0))[ring]
        return xy[keep], ring[keep]


def _wrap_longitude(longitude: Any) -> Any:
    return (longitude + 180) % 360 - 180


def _width_at(latitude: Floats) -> Floats:
    """The length of a degree of longitude at this latitude, in the Kavrayskiy VII projection."""
    return 1.5 * np.sqrt(1 / 3 - (latitude / 180) ** 2)


@cache
def _load_atlas() -> tuple[Floats, Ints]:
    """Decode the TopoJSON atlas into latitudes and longitudes, and each vertex's outline."""
    topology = json.loads(gzip.decompress(_ATLAS.read_bytes()))
    scale, shift = topology["transform"]["scale"], topology["transform"]["translate"]
    arcs = [np.cumsum(arc, axis=0) * scale + shift for arc in topology["arcs"]]
    outlines = []
    for country in topology["objects"]["countries"]["geometries"]:
        if country["properties"]["name"] == "Antarctica":  # its outline is torn at the pole
            continue
        for shore, *_ in (
            country["arcs"] if country["type"] == "MultiPolygon" else [country["arcs"]]
        ):
            east, north = np.vstack([arcs[at] if at >= 0 else arcs[~at][::-1] for at in shore]).T
            outlines.append(np.column_stack([north, np.unwrap(east, period=360)]))
    return np.vstack(outlines), np.repeat(np.arange(len(outlines)), [*map(len, outlines)])
