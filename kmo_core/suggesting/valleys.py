"""Whether two clusters are really two: a test for a valley in the density between them.

The points of both are projected onto the line through their means. One Gaussian or one uniform
cloud that was cut in two is at least as dense at the cut as in the middle of either half. So the
points in a window at the cut are counted against those in a window at the sparser half's middle,
by a one-sided binomial test.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import betainc

from kmo_core.support.arrays import Bools, Floats

# The halves' medians are at 0 and 1. Each entry has the radius of a window at a median, that of a
# window between them, and where the latter is tried. The first suits clusters that touch, also of
# unequal spread. The second lets a wide, empty gap count even between a few points.
_WINDOWS = ((1 / 6, 1 / 6, (0.4, 0.5, 0.6)), (1 / 24, 3 / 8, (0.5,)))


@dataclass(frozen=True)
class Valley:
    between: float
    """The number of points in the window between the clusters."""
    inside: float
    """The number in the window at the middle of the sparser cluster."""
    width_ratio: float = 1
    """The first window's width over the second one's."""

    @property
    def density_ratio(self) -> float:
        """0 for an empty gap, and about 1 or more where there is no valley."""
        return self.between / (self.inside * self.width_ratio) if self.inside else np.inf

    @property
    def p_value(self) -> float:
        """The chance of so few points between the clusters, if the density were even."""
        if not self.inside:
            return 1.0
        return float(betainc(self.inside, self.between + 1, 1 / (1 + self.width_ratio)))


def valleys_between(along: Floats, weights: Floats, is_first: Bools) -> tuple[Valley, ...]:
    """The counts for each of `_WINDOWS`, from the positions of two clusters along the line."""
    order = np.argsort(along)
    along, is_first, through = along[order], is_first[order], np.append(0, weights[order].cumsum())
    sides = along[is_first], along[~is_first]
    start, end = (side[len(side) // 2] if len(side) else np.nan for side in sides)
    if not abs(end - start) > 0:
        return tuple(Valley(0, 0) for _ in _WINDOWS)

    def fewest(middles: Sequence[float], radius: float) -> float:
        at, reach = start + (end - start) * np.array(middles), radius * abs(end - start)
        below, up_to = along.searchsorted(at - reach), along.searchsorted(at + reach, "right")
        return float((through[up_to] - through[below]).min())

    # A median lies in its own window whatever the density, so it does not count.
    return tuple(
        Valley(fewest(middles, outer), max(fewest((0, 1), inner) - 1, 0), outer / inner)
        for inner, outer, middles in _WINDOWS
    )
