"""Spatial branch and bound for the minimum of the reduced cost ρ(y) over all positions y.

Here ρ(y) = Σ w · min(0, |x − y|**z − u), summed over the clients x with weights w and multipliers
u. position_pricing.py prepares the input and runs `explore_boxes`.

Bounding: each client's cost is convex in y, so it is at least its tangent plane at the middle of a
box. With tangents in place of costs ρ is concave, so its minimum over the box is at a corner.

Branching: a box is halved along its longest side, depth first. It is stored as its lowest and
highest corner, so its halves cover it exactly however many powers of ten it spans. Before it is
halved, it shrinks to the clients that it can serve, which separates a remote point from the rest in
one step.

The clients are aggregated into cells, each of which is a row of `cells`. The multiplier of a client
x in a cell is at most U + SLOPE · (x − MEAN), plus |x − MEAN|² if z = 2.
"""

import numpy as np
from numpy.typing import NDArray

from kmo_core.support.arrays import Floats
from kmo_core.support.compiled import kernel

# The columns of `cells`. MEAN and SLOPE take three each, padded with zeros.
MEAN, SLOPE, WEIGHT, U = 0, 3, 6, 7
RADIUS, DEVIATION = 8, 9  # as `radii` and `deviations` in position_pricing.Cells
MEAN_ERROR = 10  # how far rounding has put MEAN from the clients' true mean
MAX_U = 11  # an upper bound on the multipliers in the cell
REACH = 12  # farther than this from MEAN, no client's cost is below its u
# The columns of a box. The cells that can affect it are `cell_lists[DEPTH, :COUNT]`.
LOW, HIGH, DEPTH, COUNT = 0, 3, 6, 7
MAX_DEPTH = 400
"""Several times the halvings that 53 bits on three axes need. A box this deep is not split."""
_WORK_PER_BOX = 20
"""The overhead of a box takes about as long as evaluating this many cells."""
AXES = 3
"""Coordinates are padded with zeros to this many axes, so that one kernel serves all dimensions."""
_Lists = NDArray[np.int32]


@kernel
def _mean_negative_part(t: float, spread: float, deviation: float) -> float:
    """Return a lower bound on the mean of min(0, t + d) over the clients of a cell.

    All that is known of d is that its mean is 0, that |d| ≤ `spread`, and that its standard
    deviation is at most `deviation`. The mean falls short of min(0, t) by at most deviation / 2 at
    t = 0 and by nothing at |t| = spread, and in between the shortfall is convex in |t|.
    """
    return min(t, 0.0) - (deviation / 2 * (1 - abs(t) / spread) if abs(t) < spread else 0.0)


@kernel
def _middle(box: Floats, axis: int) -> tuple[float, float]:
    """Return the box's midpoint on `axis`, and the distance from it to the farther end."""
    low, high = box[LOW + axis], box[HIGH + axis]
    middle = low + (high - low) / 2
    return middle, max(middle - low, high - middle)


@kernel
def _bound_box(
    cells: Floats,
    z: float,
    rounding_share: float,
    box: Floats,
    parent_cells: _Lists,
    near_cells: _Lists,
    corners: Floats,
) -> tuple[float, float, int]:
    """Return a lower bound on ρ in the box, an estimate of ρ at its middle, and a count of cells.

    The count is of those `parent_cells` that can affect ρ in this box, which are written to
    `near_cells`. To allow for rounding error, the bound is lowered by `rounding_share` times the
    magnitude of its terms. `corners` is scratch space with an entry per corner.
    """
    (x, hx), (y, hy), (w, hw) = _middle(box, 0), _middle(box, 1), _middle(box, 2)
    diameter_term = 2 * np.sqrt(hx * hx + hy * hy + hw * hw) if z == 2 else 0.0
    # Cells whose term is negative all over the box add up to one linear function, with this
    # constant and the slopes (ax, ay, aw). The axes are x, y and w, because z is the power.
    linear_constant = ax = ay = aw = middle = 0.0
    corners[:], count, magnitude, max_saving = 0.0, 0, 0.0, 0.0
    for index in parent_cells:
        cell, squared_gap = cells[index], 0.0
        for axis in range(AXES):
            at = cell[MEAN + axis]
            squared_gap += max(box[LOW + axis] - at, at - box[HIGH + axis], 0.0) ** 2
        if squared_gap > cell[REACH] ** 2:
            continue
        near_cells[count], count = index, count + 1
        vx, vy, vw = x - cell[MEAN], y - cell[MEAN + 1], w - cell[MEAN + 2]
        squared = vx * vx + vy * vy + vw * vw
        if z == 2:
            cost, factor = squared, 2.0
        else:
            cost = np.sqrt(squared) if z == 1 else squared ** (z / 2)
            factor = z * cost / squared if squared > 0 else 0.0
        vx, vy, vw = factor * vx, factor * vy, factor * vw
        gradient_norm = np.sqrt(
            (vx + cell[SLOPE]) ** 2 + (vy + cell[SLOPE + 1]) ** 2 + (vw + cell[SLOPE + 2]) ** 2
        )
        # t is cost − u for the cell's mean at the box's middle. Within the cell, cost − u is at
        # least a linear function of the client's position, whose slope is at most `lipschitz`.
        lipschitz = gradient_norm + diameter_term
        weight, t = cell[WEIGHT], cost - cell[U] - lipschitz * cell[MEAN_ERROR]
        spread, deviation = lipschitz * cell[RADIUS], lipschitz * cell[DEVIATION]
        vx, vy, vw = vx * hx, vy * hy, vw * hw
        max_variation = abs(vx) + abs(vy) + abs(vw) + spread
        magnitude += weight * (cost + cell[MAX_U] + max_variation)
        max_saving += weight * cell[MAX_U]
        # If cost − u has one sign for all clients and all positions in the box, no corner is
        # needed.
        if abs(t) >= max_variation:
            if t < 0:
                linear_constant += weight * t
                ax, ay, aw = ax + weight * vx, ay + weight * vy, aw + weight * vw
            continue
        middle += weight * _mean_negative_part(
            t, gradient_norm * cell[RADIUS], gradient_norm * cell[DEVIATION]
        )
        for corner in range(len(corners)):
            offset = (
                (vx if corner & 1 else -vx)
                + (vy if corner & 2 else -vy)
                + (vw if corner & 4 else -vw)
            )
            corners[corner] += weight * _mean_negative_part(t + offset, spread, deviation)
    tangent_bound = 0.0
    for corner in range(len(corners)):
        offset = (
            (ax if corner & 1 else -ax) + (ay if corner & 2 else -ay) + (aw if corner & 4 else -aw)
        )
        tangent_bound = min(tangent_bound, corners[corner] + linear_constant + offset)
    tangent_bound -= rounding_share * magnitude
    # No cost is negative, so no client saves more than its u. That also holds after an overflow.
    trivial_bound, middle = -max_saving * (1 + rounding_share), middle + linear_constant
    return (
        tangent_bound if tangent_bound > trivial_bound else trivial_bound,
        middle if middle > trivial_bound else trivial_bound,
        count,
    )


@kernel
def _shrink(cells: Floats, near_cells: _Lists, box: Floats) -> bool:
    """Clip `box` to the bounding box of `near_cells`, and return whether it became smaller.

    Moving a center into that bounding box brings it closer to all those clients, so no minimum of ρ
    is lost.
    """
    is_smaller = False
    for axis in range(AXES):
        low, high, least, most = box[LOW + axis], box[HIGH + axis], np.inf, -np.inf
        for index in near_cells:
            least = min(least, cells[index, MEAN + axis] - cells[index, RADIUS])
            most = max(most, cells[index, MEAN + axis] + cells[index, RADIUS])
            if least <= low and most >= high:
                break
        box[LOW + axis], box[HIGH + axis] = min(max(least, low), high), max(min(most, high), low)
        is_smaller |= box[LOW + axis] > low or box[HIGH + axis] < high
    return is_smaller


@kernel
def explore_boxes(
    cells: Floats,
    z: float,
    rounding_share: float,
    dimensions: int,
    stack: Floats,
    cell_lists: _Lists,
    state: Floats,
    tolerance: float,
    work: int,
    visited: Floats,
) -> int:
    """Continue the search for about `work` cell evaluations, and return how many boxes it visited.

    `stack` holds the open boxes. `state` holds the height of the stack, the incumbent (the lowest
    estimate of ρ so far), and the lowest bound of any closed box. Both are updated in place, so
    that the caller can report progress and resume. A box is closed once its bound is within
    `tolerance` of the incumbent. Each box's middle and its estimate of ρ go in a row of `visited`,
    and the call also returns when that is full.
    """
    corners, count, height = np.empty(2**dimensions), 0, int(state[0])
    while height and work > 0 and count < len(visited):
        box = stack[height - 1]
        depth, size = int(box[DEPTH]), int(box[COUNT])
        parent_cells, near_cells = cell_lists[depth, :size], cell_lists[depth + 1]
        bound, at_middle, n_near = _bound_box(
            cells, z, rounding_share, box, parent_cells, near_cells, corners
        )
        for axis in range(AXES):
            visited[count, axis] = _middle(box, axis)[0]
        visited[count, AXES], state[1] = at_middle, min(state[1], at_middle)
        count, work = count + 1, work - size - _WORK_PER_BOX
        if bound < state[1] - tolerance and depth + 2 < len(cell_lists):
            is_smaller, axis = _shrink(cells, near_cells[:n_near], box), 0
            box[DEPTH], box[COUNT] = depth + 1, n_near
            for other in range(1, AXES):
                axis = other if _middle(box, other)[1] > _middle(box, axis)[1] else axis
            middle = _middle(box, axis)[0]
            if box[LOW + axis] < middle < box[HIGH + axis]:
                for column in range(len(box)):
                    stack[height, column] = box[column]
                box[HIGH + axis] = stack[height, LOW + axis] = middle
                height += 1
                continue
            if is_smaller:  # too small to halve, but shrinking may have improved its bound
                continue
        state[2], height = min(state[2], bound), height - 1
    state[0] = height
    return count
