"""Outlines around the nodes of a graph that lie within some distance of a center.

Distances along edges are known only at the nodes. So the plane is cut into Delaunay triangles, and
the outline is traced through them by marching triangles, between the nodes inside and outside.
"""

import numpy as np
from scipy.spatial import Delaunay

from kmo_core.support.arrays import Bools, Floats, Ints

_GUARDS = 48  # points on a circle around the nodes, so that every outline closes
# An outline crosses a triangle's side at least this share of it away from both ends, so that
# rounding its corners leaves each node on its own side.
_CLEARANCE = 0.25
_ROUNDINGS = 2  # rounds of Chaikin's corner cutting, each of which doubles the outline's points


class Contours:
    """Outlines among the nodes at `xy`, which lie at `distances` from their own centers."""

    def __init__(self, xy: Floats, distances: Floats) -> None:
        middle = xy.mean(axis=0)
        radius = 1.5 * np.linalg.norm(xy - middle, axis=1).max() or 1
        turns = np.exp(2j * np.pi * np.arange(_GUARDS) / _GUARDS)
        # Qhull is given the nodes in a unit circle, where it has the precision to tell them apart.
        unit = np.vstack([(xy - middle) / radius, np.column_stack([turns.real, turns.imag])])
        self._triangles: Ints = Delaunay(unit).simplices  # counterclockwise
        self._xy = middle + radius * unit
        self._distances = np.append(distances, np.full(_GUARDS, np.inf))

    def outline(self, is_own: Bools, radius: float) -> Floats:
        """Closed curves around the `is_own` nodes within `radius`, each ending in a row of NaN."""
        is_own = np.append(is_own, np.zeros(_GUARDS, dtype=bool))
        is_inside = is_own & (self._distances <= radius)
        sides = np.stack([self._triangles, np.roll(self._triangles, -1, axis=1)], axis=2)
        starts, ends = is_inside[sides].transpose(2, 0, 1)
        # A crossed triangle has one side that leaves the region and one that enters it. Both are
        # written with the inner node first, so that neighboring triangles name a side alike.
        leaving, entering = sides[starts & ~ends], sides[~starts & ends][:, ::-1]
        if not len(leaving):
            return np.zeros((0, 2))
        own_sides = sides[is_own[sides].any(axis=2)]
        usual = np.median(np.linalg.norm(np.diff(self._xy[own_sides], axis=1), axis=2))
        crossings = self._cross(leaving, is_own, radius, float(usual))
        index = {(a, b): at for at, (a, b) in enumerate(leaving.tolist())}
        following = {at: index[a, b] for at, (a, b) in enumerate(entering.tolist())}
        curves = []
        while following:
            loop = [next(iter(following))]
            while (at := following.pop(loop[-1])) != loop[0]:
                loop.append(at)
            curve = _round_corners(crossings[loop])
            curves += [curve, curve[:1], np.full((1, 2), np.nan)]
        return np.vstack(curves)

    def _cross(self, sides: Ints, is_own: Bools, radius: float, farthest: float) -> Floats:
        """Where the outline crosses these sides, at most `farthest` from their inner nodes."""
        (near, far), (start, end) = self._distances[sides.T], self._xy[sides.T]
        shares = np.full(len(sides), 0.5)
        is_within_cell = is_own[sides[:, 1]]
        shares[is_within_cell] = (radius - near[is_within_cell]) / (far - near)[is_within_cell]
        shares = np.clip(shares, _CLEARANCE, 1 - _CLEARANCE)
        shares = np.minimum(shares, farthest / np.linalg.norm(end - start, axis=1))
        return start + shares[:, None] * (end - start)


def _round_corners(loop: Floats) -> Floats:
    for _ in range(_ROUNDINGS):
        step = np.roll(loop, -1, axis=0) - loop
        loop = np.stack([loop + step / 4, loop + 3 * step / 4], axis=1).reshape(-1, 2)
    return loop
