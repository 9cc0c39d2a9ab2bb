"""Partition weighted points into compact cells by recursive bisection, as in a k-d tree.

The most expensive cells are split first, each at its mean along its axis of largest variance.
Coresets and lower bounds then treat a cell as a whole, in place of its many points.
"""

import numpy as np

from kmo_core.support.arrays import Floats, Ints
from kmo_core.support.compiled import kernel
from kmo_core.support.progress import report

_SPLIT_ABOVE = 0.3
"""Each round splits all cells that cost more than this share of the most expensive one.

A higher share is closer to splitting one cell at a time, but takes more rounds.
"""


def cut_cells(
    X: Floats, weights: Floats, groups: Ints, count: int, z: float = 2, widest: float = np.inf
) -> tuple[Ints, Ints]:
    """Partition the rows of `X` into about `count` cells, each within one of the `groups`.

    A cell's *spread* is the root mean square distance of its points from their mean. Its cost is
    its weight times min(spread, `widest`) to the power z.

    Returns the points' indices sorted by cell, and the index at which each cell starts among them.
    """
    order = np.argsort(groups.astype(np.min_scalar_type(groups.max())), kind="stable")
    rows = np.column_stack([X, weights])[order]
    starts = np.append(0, np.flatnonzero(np.diff(groups[order])) + 1)
    size, capacity = len(starts), len(starts) + count
    spans, shapes = np.empty((capacity, 2), dtype=np.intp), np.empty((capacity, 4))
    spans[:size] = np.column_stack([starts, np.append(starts[1:], len(order))])
    for cell in range(size):
        _measure(rows, spans[cell], shapes[cell])
    while size < count:
        report("Cutting cells", size / count)
        spreads = np.minimum(shapes[:size, 1], widest)
        costs = shapes[:size, 0] * (spreads / (spreads.max() or 1)) ** z
        expensive = np.flatnonzero(costs > _SPLIT_ABOVE * costs.max())[: count - size]
        if len(expensive) == 0:
            break
        size = _halve(rows, order, expensive, spans, shapes, size)
    return order, np.sort(spans[:size, 0])


@kernel
def _measure(rows: Floats, span: Ints, shape: Floats) -> None:
    """Fill in a cell's `shape`: its weight, its spread, its widest axis, and its mean there.

    `rows` holds each point's coordinates and then its weight. The cell is the range `span` of them.
    """
    total, spread, widest, last = 0.0, 0.0, -1.0, rows.shape[1] - 1
    for axis in range(last):
        total, first, second, origin = 0.0, 0.0, 0.0, rows[span[0], axis]
        for i in range(span[0], span[1]):
            weight, offset = rows[i, last], rows[i, axis] - origin
            total, first, second = (
                total + weight,
                first + weight * offset,
                second + weight * offset**2,
            )
        variance = max(second / total - (first / total) ** 2, 0.0)
        spread += variance
        if variance > widest:
            widest, shape[2], shape[3] = variance, axis, origin + first / total
    shape[0], shape[1] = total, np.sqrt(spread)


@kernel
def _halve(rows: Floats, order: Ints, cells: Ints, spans: Ints, shapes: Floats, size: int) -> int:
    """Split each of `cells` at its mean, reordering `rows` and `order` in place.

    There are `size` cells so far, and the upper halves are appended. Returns the new number.
    """
    for cell in cells:
        start, stop, axis, mean = (
            spans[cell, 0],
            spans[cell, 1],
            int(shapes[cell, 2]),
            shapes[cell, 3],
        )
        middle = start
        for i in range(start, stop):  # every row is swapped, since a branch would be slower
            is_low = rows[i, axis] < mean
            for column in range(rows.shape[1]):
                rows[i, column], rows[middle, column] = rows[middle, column], rows[i, column]
            order[i], order[middle] = order[middle], order[i]
            middle += is_low
        if middle in (start, stop):  # its points differ by rounding alone
            shapes[cell, 1] = 0
            continue
        spans[cell, 1], spans[size, 0], spans[size, 1] = middle, middle, stop
        _measure(rows, spans[cell], shapes[cell])
        _measure(rows, spans[size], shapes[size])
        size += 1
    return size
