"""Large data drawn as a density: a smoothed two-dimensional histogram in place of dots."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from kmo_core.figures.lens import Box, is_within, span
from kmo_core.figures.marks import ColorScale, Marks
from kmo_core.figures.style import tint
from kmo_core.support.arrays import Floats, Ints

_STEPS = 23  # levels of opacity; with eleven colors, a cell's value fits in a byte
_CELLS = 150  # along the longer side; finer cells are sharper, but noisier and more to send
_MAX_ISOLATED = 600  # dots where the shading is faintest; more would look like a cluster's rim


@dataclass(frozen=True)
class Raster:
    """A grid of square cells with the side `cell`, numbered row by row from the bottom left."""

    left: float
    bottom: float
    cell: float
    shape: tuple[int, int]

    @staticmethod
    def over(box: Box, cells: int) -> "Raster":
        """A grid that covers `box`, with about `cells` cells along its longer side."""
        cell = span(box) / cells
        rows, columns = (int((high - low) / cell) + 1 for low, high in (box[2:], box[:2]))
        return Raster(box[0], box[2], cell, (max(rows, 2), max(columns, 2)))

    @property
    def middles(self) -> Floats:
        rows, columns = np.indices(self.shape).reshape(2, -1) + 0.5
        return np.column_stack([self.left + self.cell * columns, self.bottom + self.cell * rows])

    def cell_of(self, xy: Floats) -> Ints:
        columns, rows = ((xy - [self.left, self.bottom]) / self.cell).astype(np.intp).T
        return rows * self.shape[1] + columns

    def heatmap(
        self, strength: Floats, palette: Sequence[str], hues: Ints | int, top: float
    ) -> Marks:
        """A heatmap in which each cell has the color `palette[hues]` and its own opacity.

        `strength` runs from 0, which is transparent, to 1, which has the opacity `top`. A Plotly
        heatmap has one value per cell, so the color scale holds a ramp of opacity for each color.
        """
        last = len(palette) * _STEPS - 1
        scale: ColorScale = [
            [(at * _STEPS + end * (_STEPS - 1)) / last, tint(hue, end * top)]
            for at, hue in enumerate(palette)
            for end in (0, 1)
        ]
        z = (hues * _STEPS + np.rint(strength * (_STEPS - 1))).astype(np.uint8)
        return {
            "type": "heatmap",
            "z": z.reshape(self.shape),
            "x0": self.left + self.cell / 2,
            "y0": self.bottom + self.cell / 2,
            "dx": self.cell,
            "dy": self.cell,
            "colorscale": scale,
            "zmin": 0,
            "zmax": last,
            "zsmooth": "fast",
            "showscale": False,
            "hoverinfo": "skip",
            "meta": -1,
        }


@dataclass(frozen=True, eq=False)
class Density:
    raster: Raster
    strength: Floats
    """For each cell, how strongly it is shaded, from 0 to 1."""
    nearest: Ints
    """For each cell, a client in it or near it, whose cluster gives the cell its color."""
    isolated: Ints
    """Clients where the shading is too faint to show them, which need dots."""

    @staticmethod
    def of(xy: Floats, box: Box) -> "Density":
        """Count the points within `box` on a grid, and smooth the counts with a Gaussian filter."""
        from scipy.ndimage import distance_transform_edt, gaussian_filter

        raster, clients = Raster.over(box, _CELLS), np.flatnonzero(is_within(xy, box))
        cells, size = raster.cell_of(xy[clients]), raster.shape[0] * raster.shape[1]
        counts = np.bincount(cells, minlength=size).reshape(raster.shape)
        blur = float(np.clip(3 * np.sqrt(np.count_nonzero(counts) / len(clients)), 0.6, 1.8))
        smooth = gaussian_filter(counts.astype(float), blur, mode="constant").ravel()
        strength = np.minimum(smooth / np.quantile(smooth[counts.ravel() > 0], 0.99), 1) ** 0.36
        inside = np.zeros(size, dtype=np.intp)
        inside[cells] = clients
        rows, columns = distance_transform_edt(counts == 0, return_indices=True)[1]
        nearest = inside[(rows * raster.shape[1] + columns).ravel()]
        sparse = np.flatnonzero((counts.ravel() > 0) & (strength < 0.26))
        sparse = sparse[np.argsort(smooth[sparse], kind="stable")[:_MAX_ISOLATED]]
        return Density(raster, strength, nearest, inside[sparse])

    def heatmap(self, palette: Sequence[str], hues: Ints | int, top: float) -> Marks:
        return self.raster.heatmap(self.strength, palette, hues, top)
