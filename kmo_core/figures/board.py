"""A board of tiles beside an animation's map, one tile per subset. browser/board.js draws it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from kmo_core.figures.style import ALERT
from kmo_core.support.arrays import Floats

# Costs that all lie within this factor of the lowest use only part of the color scale, so that
# small differences do not look like large ones.
_LEAST_SPREAD = 1.1


@dataclass(frozen=True)
class Tile:
    label: str
    """The subset's cost, as text."""
    hover: str
    light: float | None
    """From 0 for the highest cost to 1 for the lowest. None for a subset that was not tried."""
    taken: Sequence[int]
    """Which of the board's outliers the subset holds, each a number below `Board.outliers`."""
    frames: tuple[int, int]
    """The first and the last frame that show the subset. The tile is filled in at the last."""
    pair: tuple[int, int] | None = None
    """In a grid of pairs, the subset's row and column. A single point is paired with itself, and
    the empty subset is (-1, -1).
    """


@dataclass(frozen=True)
class Board:
    title: str
    tiles: Sequence[Tile]
    outliers: int
    """How many outliers each tile accounts for."""
    winner: int
    """The index of the tile that gets a star, once all are filled in."""
    outlier_note: str = ""
    """What follows the title where the tiles are large enough to show their outliers."""
    is_outlier: Sequence[bool] = ()
    """For a grid of pairs, whether each row's point is an outlier. If empty, tiles lie in rows."""
    scale: Sequence[str] = ()
    """For a grid of pairs, the labels at the two ends of its color scale, the lit end first."""
    subset_color: str = ALERT


def light_by_cost(costs: Floats) -> Floats:
    """How brightly each cost is lit: 1 for the lowest, and less the higher it is.

    The scale is the square root of the logarithm, which tells the good costs apart even beside some
    that are many times as high.
    """
    is_finite = np.isfinite(costs)
    positive = costs[is_finite & (costs > 0)]
    if not len(positive):
        return is_finite.astype(float)
    lowest = positive.min() if costs.min() > 0 else positive.min() / 2
    excess = np.log(np.maximum(costs, lowest) / lowest)
    return 1 - np.sqrt(np.minimum(excess / np.log(max(positive.max() / lowest, _LEAST_SPREAD)), 1))
