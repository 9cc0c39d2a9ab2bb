"""The least ρ(y) over all positions y, by branch and bound on boxes.

Cost is convex, so it is at least its tangent at a box's middle. With tangents for costs, ρ is
concave, and its least value in the box is at a corner.

Clients come in cells. A row of `cells` holds the mean (padded to three axes), the slope g, the
weight W, the mean of u, the radius, the deviation, and the reach: no client's cost is
below its u farther than that from the mean. Each client's u is at most that mean plus
g · (x − mean), and for z = 2 plus |x − mean|².
"""

import numpy as np
from numpy.typing import NDArray

from kmo_core.support.arrays import Floats
from kmo_core.support.compiled import kernel

MEAN, SLOPE, WEIGHT, U, RADIUS, DEVIATION, REACH = 0, 3, 6, 7, 8, 9, 10
MOST_DEPTH = 400
_Lists = NDArray[np.int32]


@kernel
def _share(t: float, spread: float, deviation: float) -> float:
    """A floor under the mean of min(0, t + d), for d of mean 0, this range and this deviation."""
    return min(t, 0.0) - (deviation / 2 * (1 - abs(t) / spread) if abs(t) < spread else 0.0)


@kernel
def _look(
    cells: Floats, z: float, box: Floats, given: _Lists, near: _Lists, corners: Floats
) -> tuple[float, float, int]:
    """A floor under ρ in the box, ρ at its middle, and how many of the `given` cells are `near`."""
    x, y, w, hx, hy, hw = box[0], box[1], box[2], box[3], box[4], box[5]
    across = 2 * np.sqrt(hx * hx + hy * hy + hw * hw) if z == 2 else 0.0
    level = ax = ay = aw = middle = 0.0  # the cells that count in full give a linear sum
    corners[:], count = 0.0, 0
    for index in given:
        cell = cells[index]
        vx, vy, vw = x - cell[MEAN], y - cell[MEAN + 1], w - cell[MEAN + 2]
        gap = (
            max(abs(vx) - hx, 0.0) ** 2 + max(abs(vy) - hy, 0.0) ** 2 + max(abs(vw) - hw, 0.0) ** 2
        )
        if gap >= cell[REACH] ** 2:
            continue
        near[count], count = index, count + 1
        squared = vx * vx + vy * vy + vw * vw
        if z == 2:
            cost, factor = squared, 2.0
        else:
            cost = np.sqrt(squared) if z == 1 else squared ** (z / 2)
            factor = z * cost / squared if squared > 0 else 0.0
        vx, vy, vw, t = factor * vx, factor * vy, factor * vw, cost - cell[U]
        tilt = np.sqrt(
            (vx + cell[SLOPE]) ** 2 + (vy + cell[SLOPE + 1]) ** 2 + (vw + cell[SLOPE + 2]) ** 2
        )
        weight, spread, deviation = (
            cell[WEIGHT],
            (tilt + across) * cell[RADIUS],
            (tilt + across) * cell[DEVIATION],
        )
        vx, vy, vw = vx * hx, vy * hy, vw * hw
        if abs(t) >= abs(vx) + abs(vy) + abs(vw) + spread:
            if t < 0:
                level, ax, ay, aw = (
                    level + weight * t,
                    ax + weight * vx,
                    ay + weight * vy,
                    aw + weight * vw,
                )
            continue
        middle += weight * _share(t, tilt * cell[RADIUS], tilt * cell[DEVIATION])
        for corner in range(len(corners)):
            offset = (
                (vx if corner & 1 else -vx)
                + (vy if corner & 2 else -vy)
                + (vw if corner & 4 else -vw)
            )
            corners[corner] += weight * _share(t + offset, spread, deviation)
    floor = 0.0
    for corner in range(len(corners)):
        offset = (
            (ax if corner & 1 else -ax) + (ay if corner & 2 else -ay) + (aw if corner & 4 else -aw)
        )
        floor = min(floor, corners[corner] + level + offset)
    return floor, middle + level, count


@kernel
def explore_boxes(
    cells: Floats,
    z: float,
    dimensions: int,
    stack: Floats,
    lists: _Lists,
    state: Floats,
    tolerance: float,
    work: int,
    seen: Floats,
) -> int:
    """Go on for about `work` cells, or until `seen` is full of middles with their ρ. Count them.

    A row of `stack` is a box's middle, its half sides, its depth, and the length of its parent's
    list of cells, which is `lists[depth]`. `state` is the height of the stack, the lowest ρ seen,
    and the lowest floor of the boxes that are done.
    """
    corners, count, height = np.empty(2**dimensions), 0, int(state[0])
    while height and work > 0 and count < len(seen):
        box = stack[height - 1]
        depth, size = int(box[6]), int(box[7])
        floor, middle, box[7] = _look(cells, z, box, lists[depth, :size], lists[depth + 1], corners)
        for axis in range(3):
            seen[count, axis] = box[axis]
        seen[count, 3], count, work, state[1] = (
            middle,
            count + 1,
            work - size - 20,
            min(state[1], middle),
        )
        axis = 0
        for other in range(1, 3):
            axis = other if box[3 + other] > box[3 + axis] else axis
        half = box[3 + axis] / 2
        # Halving must not lose a sliver to rounding, so it ends well above the last digit.
        if (
            floor >= state[1] - tolerance
            or depth + 2 >= len(lists)
            or half <= 1e-13 * abs(box[axis])
        ):
            state[2], height = min(state[2], floor), height - 1
            continue
        box[3 + axis], box[6] = half, depth + 1
        for column in range(8):
            stack[height, column] = box[column]
        box[axis] -= half
        stack[height, axis] += half
        height += 1
    state[0] = height
    return count
