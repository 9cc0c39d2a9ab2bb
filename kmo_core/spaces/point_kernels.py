"""Compiled loops for squared Euclidean distances.

`columns` holds the points transposed, with a row per coordinate, so that the inner loops vectorize.
`centers` has a row per center.
"""

import numpy as np

from kmo_core.support.arrays import Floats, Ints
from kmo_core.support.compiled import kernel

_BLOCK = 256  # points that stay in the fastest cache while every center is tried


@kernel
def nearest_squared(columns: Floats, centers: Floats, owner: Ints, squared: Floats) -> None:
    """Fill in each point's nearest center (the first, in a tie) and its squared distance."""
    trial = np.empty(_BLOCK)
    for start in range(0, len(owner), _BLOCK):
        best, owners = squared[start : start + _BLOCK], owner[start : start + _BLOCK]
        for i in range(len(best)):
            best[i], owners[i] = np.inf, 0
        for center in range(len(centers)):
            for i in range(len(best)):
                trial[i] = 0.0
            for axis in range(len(columns)):
                values, at = columns[axis, start : start + _BLOCK], centers[center, axis]
                for i in range(len(best)):
                    # Subtract, then square: the dot-product shortcut fails at large offsets.
                    trial[i] += (values[i] - at) ** 2
            for i in range(len(best)):
                owners[i] = center if trial[i] < best[i] else owners[i]
                best[i] = min(trial[i], best[i])


@kernel
def squared_rows(columns: Floats, centers: Floats, squared: Floats) -> None:
    """Fill in a row of squared Euclidean distances per center."""
    for start in range(0, columns.shape[1], _BLOCK):
        for center in range(len(centers)):
            row = squared[center, start : start + _BLOCK]
            for i in range(len(row)):
                row[i] = 0.0
            for axis in range(len(columns)):
                values, at = columns[axis, start : start + _BLOCK], centers[center, axis]
                for i in range(len(row)):
                    row[i] += (values[i] - at) ** 2
