"""The bulk of the data at true scale, with the far points drawn in to a margin round it.

browser/lens.js does the same for the size that a panel has on screen.
"""

from dataclasses import dataclass

import numpy as np

from kmo_core.support.arrays import Floats

Box = tuple[float, float, float, float]
"""Left, right, bottom, top."""

_MARGIN = 0.13  # of the panel's shorter side
_FILLED = 0.75  # of the margin, so that the farthest mark is whole
_OUTWARD = np.array([-1, 1, -1, 1])
_TRIMS = np.array([0, 0.002, 0.005, 0.01, 0.02, 0.035, 0.06, 0.1, 0.15])
_PRICE = 5  # a tenth of the points is set aside only for a view that is e^0.5 times as close
_LEAST_GAIN = 1.6  # the margin takes room too


def box_around(xy: Floats, margin: float = 0.06) -> Box:
    left, right, bottom, top = xy[:, 0].min(), xy[:, 0].max(), xy[:, 1].min(), xy[:, 1].max()
    pad = margin * (max(right - left, top - bottom) or 10)
    return float(left - pad), float(right + pad), float(bottom - pad), float(top + pad)


def is_within(xy: Floats, box: Box) -> np.ndarray:
    x, y = xy.T
    return (x >= box[0]) & (x <= box[1]) & (y >= box[2]) & (y <= box[3])


def span(box: Box) -> float:
    return max(box[1] - box[0], box[3] - box[2])


def find_bulk(xy: Floats, whole: Box) -> Box:
    """The box round all but the far points, or `whole` if that is hardly larger."""
    # Each row holds the positions toward one side, outermost first.
    sides = -np.sort(-(xy.T[[0, 0, 1, 1]] * _OUTWARD[:, None]), axis=1)
    counts = np.unique(np.rint(_TRIMS * len(xy)).astype(np.intp))
    left, right, bottom, top = np.ix_(*sides[:, counts])
    size = np.hypot(left + right, bottom + top)
    # A point that is far on a diagonal is beyond two sides, and counts once.
    trims = np.ix_(*[counts / len(xy)] * 4)
    share = np.hypot(trims[0] + trims[1], trims[2] + trims[3])
    price = np.where(size > 0, size * np.exp(_PRICE * share), np.inf)
    best = np.unravel_index(price.argmin(), price.shape)
    gap = max(0.05, len(xy) ** -0.5) * size[best]
    core = _OUTWARD * sides[np.arange(4), counts[list(best)]]
    near = is_within(xy, tuple(core))
    for _ in range(4):  # take back the tails, which follow without a gap
        near = is_within(xy, tuple(box_around(xy[near], 0) + _OUTWARD * 0.6 * gap))
    bulk = box_around(xy[near])
    return (
        bulk if np.ptp(xy[near], axis=0).any() and span(whole) > _LEAST_GAIN * span(bulk) else whole
    )


@dataclass(frozen=True)
class Lens:
    inner: Box
    """Inside it nothing moves."""
    outer: Box
    farthest: float
    """The farthest point's distance, as a multiple of the way from the middle to `inner`."""

    @staticmethod
    def fitted(view: Box, extent: Box, aspect: float) -> "Lens | None":
        """For a panel `aspect` times as wide as high. None if all of `extent` is in sight."""
        margins = _MARGIN * min(aspect, 1) * (_OUTWARD * np.subtract(extent, view) > 0)
        room = np.array([aspect, 1]) - margins.reshape(2, 2).sum(axis=1)
        unit = (np.diff(view)[::2] / room).max()
        inner = np.repeat(_middle(view), 2) + _OUTWARD * np.repeat(room, 2) * unit / 2
        outer = inner + _OUTWARD * margins * unit
        if not (is_needed := _OUTWARD * (extent - inner) > 0).any():
            return None
        inner = np.where(is_needed, inner, outer)
        corners = np.array([extent[::2], extent[1::2]]) - _middle(tuple(inner))
        farthest = _beyond(corners, tuple(inner), _middle(tuple(inner))).max()
        return Lens(tuple(inner), tuple(outer), max(farthest, 1.5))

    def squeeze(self, xy: Floats) -> Floats:
        """Far points keep their direction from the middle, and their order along it."""
        middle = _middle(self.inner)
        offsets = xy - middle
        far = (ratios := _beyond(offsets, self.inner, middle)) > 1
        start, end = 1 / ratios[far], 1 / _beyond(offsets[far], self.outer, middle)
        depth = _FILLED * np.log(ratios[far]) / np.log(self.farthest)
        drawn = xy.copy()
        drawn[far] = middle + offsets[far] * (start + depth * (end - start))[:, None]
        return drawn


def _middle(box: Box) -> Floats:
    return np.reshape(box, (2, 2)).mean(axis=1)


def _beyond(offsets: Floats, box: Box, middle: Floats) -> Floats:
    """Each offset as a multiple of the way to the box's border in its direction."""
    return (offsets[:, [0, 0, 1, 1]] / (box - np.repeat(middle, 2))).max(axis=1)
