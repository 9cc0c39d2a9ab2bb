"""A focus-plus-context view, which keeps distant points from squeezing the rest of a map.

The bulk of the data fills the view at true scale. Points outside the view are moved to a margin
around it, where they keep their direction and their distance is on a log scale. `find_bulk` chooses
the view, and `Lens` moves the points. browser/lens.js repeats `Lens` for the size that a panel has
on screen.
"""

from dataclasses import dataclass

import numpy as np

from kmo_core.support.arrays import Floats

Box = tuple[float, float, float, float]
"""Left, right, bottom, top."""

# lens.js repeats `_MARGIN`, `_FILLED` and `_NEAR_CORNER`.
_MARGIN = 0.13  # the margin's width, as a share of the panel's shorter side
_FILLED = 0.75  # the share of the margin that is used, so that the farthest marker is not cut off
_OUTWARD = np.array([-1, 1, -1, 1])  # the sign of moving each side of a box outward
# The shares of the points that one side of the view may cut off. Every combination for the four
# sides is tried, so the list is short.
_TRIMS = np.array([0, 0.002, 0.005, 0.01, 0.02, 0.035, 0.06, 0.1, 0.15])
_TRIM_PENALTY = 3.2  # cutting off a tenth of the points must shrink the view by a factor of e^0.32
# Larger data is subsampled to this size to choose the view; the smallest trim is then still 20
# points or more.
_MAX_SORTED = 20_000
_TAIL_STEPS = 8  # rounds of growing the view over nearby points; a longer tail stays outside
_FEW = 24  # fewer points than this are legible in less space, so a margin must gain more
_MAX_SLOPE = 1000  # caps a slope that would be infinite, which JSON cannot hold
# A side gets a margin only if some point outside the view lies in its direction, or nearly: its
# slope must exceed this share of the corner's.
_NEAR_CORNER = 0.65
_GAP = 0.08  # a point within this share of the view's diagonal from the view is taken into it
_MIN_GAIN = 1.8  # the least magnification that is worth the room that a margin takes


def box_around(xy: Floats, margin: float = 0.06) -> Box:
    """The bounding box of `xy`, padded on each side by the share `margin` of its longer side."""
    left, right, bottom, top = xy[:, 0].min(), xy[:, 0].max(), xy[:, 1].min(), xy[:, 1].max()
    pad = margin * (max(right - left, top - bottom) or 10)
    return float(left - pad), float(right + pad), float(bottom - pad), float(top + pad)


def is_within(xy: Floats, box: Box) -> np.ndarray:
    x, y = xy.T
    return (x >= box[0]) & (x <= box[1]) & (y >= box[2]) & (y <= box[3])


def span(box: Box) -> float:
    return max(box[1] - box[0], box[3] - box[2])


def widen(box: Box, share: float) -> Box:
    """Pad a box on each side by this share of its longer side."""
    return tuple((box + _OUTWARD * share * span(box)).tolist())


def find_bulk(xy: Floats, whole: Box) -> Box:
    """The box around all but the distant points, or `whole` if that is not much larger."""
    trimmed = _trimmed_box(xy[:: len(xy) // _MAX_SORTED + 1])
    gap = max(_GAP, 0.6 * len(xy) ** -0.5) * np.hypot(*np.diff(trimmed)[::2])
    corners, rest = np.reshape(trimmed, (2, 2)).T, xy[~is_within(xy, trimmed)]
    # Grow the box over the clusters' tails, which follow it without a gap.
    for _ in range(_TAIL_STEPS):
        is_near = is_within(rest, tuple(trimmed + _OUTWARD * gap))
        trimmed = box_around(np.vstack([corners, rest[is_near]]), 0)
    bulk = widen(trimmed, 0.05)
    min_gain = _MIN_GAIN * max(1, np.sqrt(_FEW / len(xy)))
    return bulk if 0 < min_gain * span(bulk) < span(whole) else whole


def _trimmed_box(xy: Floats) -> Box:
    """The box that minimizes its diagonal times a penalty for the share of points it cuts off."""
    # Each row holds the positions toward one side, outermost first.
    sides = -np.sort(-(xy.T[[0, 0, 1, 1]] * _OUTWARD[:, None]), axis=1)
    counts = np.unique((_TRIMS * len(xy)).astype(np.intp))
    left, right, bottom, top = np.ix_(*sides[:, counts])
    size = np.hypot(left + right, bottom + top)
    # A point in a diagonal direction is beyond two sides, and should not count twice.
    trims = np.ix_(*[counts / len(xy)] * 4)
    share = np.hypot(trims[0] + trims[1], trims[2] + trims[3])
    score = np.where(size > 0, size * np.exp(_TRIM_PENALTY * share), np.inf)
    best = np.unravel_index(score.argmin(), score.shape)
    return tuple(_OUTWARD * sides[np.arange(4), counts[list(best)]])


@dataclass(frozen=True)
class Reach:
    """How far the data extends beyond a view, and in which directions."""

    extent: Box
    """The bounding box of all the data."""
    slopes: tuple[float, ...]
    """For each side, how directly any point outside the view lies in its direction: the largest
    ratio of a point's offset toward that side to its offset along it.
    """

    @staticmethod
    def of(xy: Floats, view: Box) -> "Reach":
        offsets = xy[~is_within(xy, view)] - _middle(view)
        outward, across = offsets[:, [0, 0, 1, 1]] * _OUTWARD, np.abs(offsets[:, [1, 1, 0, 0]])
        slopes = outward / np.maximum(across, np.abs(outward) / _MAX_SLOPE)
        return Reach(box_around(xy, 0), tuple(slopes.max(axis=0, initial=0).tolist()))


@dataclass(frozen=True)
class Lens:
    """The distortion that moves points from outside `inner` to between `inner` and `outer`."""

    inner: Box
    """The part at true scale."""
    outer: Box
    farthest: float
    """The farthest point's distance from the middle, as a multiple of `inner`'s in its
    direction.
    """

    @staticmethod
    def fitted(view: Box, reach: Reach, aspect: float) -> "Lens | None":
        """The lens for a panel `aspect` times as wide as high, or None if all the data fits."""
        extent, corner_slopes = reach.extent, np.repeat([aspect, 1 / aspect], 2)
        is_approached = np.array(reach.slopes) > _NEAR_CORNER * corner_slopes
        margins = (
            _MARGIN * min(aspect, 1) * (is_approached & (_OUTWARD * np.subtract(extent, view) > 0))
        )
        room = np.array([aspect, 1]) - margins.reshape(2, 2).sum(axis=1)
        unit = (np.diff(view)[::2] / room).max()
        inner = np.repeat(_middle(view), 2) + _OUTWARD * np.repeat(room, 2) * unit / 2
        outer = inner + _OUTWARD * margins * unit
        if not (is_needed := is_approached & (_OUTWARD * (extent - inner) > 0)).any():
            return None
        inner = np.where(is_needed, inner, outer)
        corners = np.array([extent[::2], extent[1::2]]) - _middle(tuple(inner))
        farthest = _border_ratio(corners, tuple(inner), _middle(tuple(inner))).max()
        return Lens(tuple(inner), tuple(outer), max(farthest, 1.5))

    def squeeze(self, xy: Floats) -> Floats:
        """Move the points outside `inner` to the margin, keeping their direction and order."""
        middle = _middle(self.inner)
        offsets = xy - middle
        is_outside = (ratios := _border_ratio(offsets, self.inner, middle)) > 1
        start, end = (
            1 / ratios[is_outside],
            1 / _border_ratio(offsets[is_outside], self.outer, middle),
        )
        depth = _FILLED * np.log(ratios[is_outside]) / np.log(self.farthest)
        drawn = xy.copy()
        drawn[is_outside] = middle + offsets[is_outside] * (start + depth * (end - start))[:, None]
        return drawn


def _middle(box: Box) -> Floats:
    return np.reshape(box, (2, 2)).mean(axis=1)


def _border_ratio(offsets: Floats, box: Box, middle: Floats) -> Floats:
    """Each offset from `middle`, as a multiple of the distance to the border in its direction."""
    return (offsets[:, [0, 0, 1, 1]] / (box - np.repeat(middle, 2))).max(axis=1)
