"""Outlines of balls in the data's own metric, for rings and for the multipliers' discs."""

import numpy as np

from kmo_core.figures.plane import Plane
from kmo_core.spaces import Points
from kmo_core.spaces.points import EARTH_RADIUS_KM
from kmo_core.support.arrays import Floats, Ints

_NORMS = {"euclidean": 2, "manhattan": 1, "chebyshev": np.inf}
_BISECTIONS = 15  # enough for a smooth border in the close-up of a ring 30 times smaller
_BREAK = np.full((1, 2), np.nan)


class Balls:
    """Balls around some sites or clients, the origins, each traced along `rays` directions.

    The plane must be invertible (`plane.lift`), so the data has two coordinates.
    """

    def __init__(self, plane: Plane, positions: Ints, rays: int = 96) -> None:
        assert isinstance(plane.dataset.space, Points) and plane.lift
        self._globe, self._metric = plane.globe, plane.dataset.space.metric
        self._origins = plane.dataset.space.coordinates(positions)
        self._angles = np.linspace(0, 2 * np.pi, rays + 1)

    def voronoi_reach(self, radii: Floats) -> Floats:
        """For each origin and ray, the distance to the border of the origin's Voronoi cell.

        It is found by bisection, and is at most the origin's value in `radii`.
        """
        origins, count = Points(self._origins, self._metric), len(self._origins)
        every = np.arange(count)
        low, high = (
            np.zeros((count, len(self._angles))),
            np.outer(radii, np.ones_like(self._angles)),
        )
        reach = high.copy()
        for _ in range(_BISECTIONS):
            nearest = origins.distances_from(self._ray_ends(every, reach).reshape(-1, 2)).min(
                axis=1
            )
            inside = nearest.reshape(reach.shape) >= reach * (1 - 1e-6)
            low, high = np.where(inside, reach, low), np.where(inside, high, reach)
            reach = (low + high) / 2
        return reach

    def outline(self, origin: int, reach: Floats | float) -> Floats:
        """The closed curve at distance `reach` along each ray, followed by a row of NaN."""
        ends = self._ray_ends(np.array([origin]), reach * np.ones((1, len(self._angles))))[0]
        xy = self._globe.project(ends, self._origins[origin, 1]) if self._globe else ends
        return np.vstack([xy, _BREAK])

    def axes(self, radii: Floats) -> Floats:
        """Each ball's half-axes east and north in the plane, as a row of four numbers."""
        if self._globe is None:
            return np.outer(radii, [1, 0, 0, 1])
        quarter = (len(self._angles) - 1) // 4
        # The axes are scaled up from a short step, since a long one could cross the map's cut.
        ends = self._ray_ends(np.arange(len(radii)), np.full((len(radii), len(self._angles)), 1e-3))
        here = self._globe.project(self._origins)
        steps = [self._globe.project(ends[:, ray]) - here for ray in (0, quarter)]
        return np.hstack(steps) * radii[:, None] / 1e-3

    @property
    def shape(self) -> Floats:
        """The ball of radius 1, in units of `axes`."""
        rays = np.column_stack([np.cos(self._angles), np.sin(self._angles)])
        return rays / np.linalg.norm(rays, _NORMS.get(self._metric, 2), axis=1, keepdims=True)

    def _ray_ends(self, origins: Ints, reach: Floats) -> Floats:
        """The data's coordinates at distance `reach[origin, ray]` along each origin's rays."""
        start, east, north = self._origins[origins], np.cos(self._angles), np.sin(self._angles)
        if self._metric != "haversine":
            return start[:, None] + reach[..., None] * self.shape
        arc, latitude = np.minimum(reach / EARTH_RADIUS_KM, np.pi), np.radians(start[:, :1])
        sine = np.sin(latitude) * np.cos(arc) + np.cos(latitude) * np.sin(arc) * north
        turn = np.arctan2(
            east * np.sin(arc) * np.cos(latitude), np.cos(arc) - np.sin(latitude) * sine
        )
        ends = np.degrees(np.arcsin(np.clip(sine, -1, 1))), start[:, 1:] + np.degrees(turn)
        return np.stack(ends, axis=-1)
