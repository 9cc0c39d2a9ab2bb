"""The pricing step of column generation over all Euclidean positions, with aggregated clients.

The reduced cost of a center at position y is ρ(y) = Σ w · min(0, |x − y|**z − u), summed over the
points x with weights w and multipliers u. `Cells` groups nearby points and summarizes each group.
From those summaries alone, `minimize_reduced_cost` finds a lower bound on ρ over all y, by running
spatial_branch_and_bound.py. Its time then depends on the cells and not on the points.
"""

from dataclasses import dataclass

import numpy as np

from kmo_core.cost import Demand
from kmo_core.proofs.spatial_branch_and_bound import (
    AXES,
    COUNT,
    HIGH,
    LOW,
    MAX_DEPTH,
    explore_boxes,
)
from kmo_core.spaces.cells import cut_cells
from kmo_core.support.arrays import Floats, Ints
from kmo_core.support.numerics import ROUNDING, rounding_allowance
from kmo_core.support.progress import report

_MIN_SPLIT_WEIGHT = 0.01
"""When cells are cut, each point weighs at least this share of the mean weight. It is low enough to
leave ordinary weights unchanged."""
_WORK_BETWEEN_REPORTS = 10_000_000
"""In evaluations of a cell. They take about a tenth of a second."""
_BOXES_BETWEEN_REPORTS = 20_000
"""The same limit for boxes with few cells. It is also the size of the buffer that records them."""
_REPORTS_PER_DOUBLING = 8
"""The tolerance doubles after this many progress reports, giving a looser bound for fewer boxes."""
_MAX_DOUBLINGS = 8
"""After this many, the bound is too weak to wait for, so each open box keeps the bound it has."""


@dataclass(frozen=True, eq=False)
class Cells:
    """A partition of the points into small cells, with each cell's mean and spread."""

    members: Ints
    """The indices of the points, cell by cell."""
    starts: Ints
    """Where each cell begins in `members`."""
    offsets: Floats
    """The vector from its cell's mean to each of `members`."""
    means: Floats
    radii: Floats
    """The largest distance from each cell's mean to one of its points."""
    deviations: Floats
    """The standard deviation along each cell's principal axis."""
    mean_errors: Floats
    """The distance from each computed mean to the true one. It matters far from the origin."""
    demand: Demand
    """Each cell's total weight and color, with the problem's outlier budgets."""

    @classmethod
    def of(cls, X: Floats, demand: Demand, groups: Ints, count: int, max_spread: float) -> "Cells":
        """Cut the points `X`, whose weights must be positive, into about `count` cells.

        No cell mixes two `groups` or two colors. Heavy and wide cells are split first, where a
        spread counts only up to `max_spread`.
        """
        keys = groups * len(demand.budgets) + demand.colors
        # Even a very light point widens its cell and so weakens the bound. It must count when cells
        # are cut.
        split_weights = np.maximum(demand.weights, _MIN_SPLIT_WEIGHT * demand.weights.mean())
        members, starts = cut_cells(X, split_weights, keys, count, 2, max_spread)
        X, weights = X.take(members, axis=0), demand.weights[members]
        totals, sizes = np.add.reduceat(weights, starts), np.diff(starts, append=len(X))
        shares = weights / np.repeat(totals, sizes)

        def mean(values: Floats) -> Floats:
            return np.add.reduceat(values * shares, starts)

        # Averaging offsets from one member gives a cell of identical points exactly that point as
        # its mean.
        offsets = X - np.repeat(X[starts], sizes, axis=0)
        means = X[starts] + np.column_stack([mean(column) for column in offsets.T])
        offsets = X - np.repeat(means, sizes, axis=0)
        mean_errors = np.linalg.norm([mean(column) for column in offsets.T], axis=0)
        moments = np.zeros((len(starts), X.shape[1], X.shape[1]))
        for a, b in zip(*np.tril_indices(X.shape[1]), strict=True):
            moments[:, a, b] = mean(offsets[:, a] * offsets[:, b])
        radii = np.sqrt(np.maximum.reduceat(np.einsum("ij,ij->i", offsets, offsets), starts))
        deviations = np.sqrt(np.linalg.eigvalsh(moments)[:, -1].clip(0))
        merged = demand.take(members[starts], totals)
        return cls(members, starts, offsets, means, radii, deviations, mean_errors, merged)

    def lift(self, u: Floats, slopes: Floats, z: float) -> Floats:
        """Extend the cells' multipliers `u` to a multiplier for each point.

        Within a cell, the multiplier varies as the cost at the cell's nearest center does: by the
        gradient `slopes` of that cost and, for z = 2, by the squared offset from the mean too.
        """
        sizes = np.diff(self.starts, append=len(self.members))
        gradients = np.repeat(self._slopes_below_cap(u, slopes), sizes, axis=0)
        if z == 2:
            gradients += self.offsets
        lifted = np.empty(len(self.members))
        lifted[self.members] = np.repeat(u, sizes) + np.einsum("ij,ij->i", gradients, self.offsets)
        return np.maximum(lifted, 0)

    def table(self, u: Floats, slopes: Floats, z: float) -> Floats:
        """Return the `cells` of spatial_branch_and_bound.py, for the multipliers of `lift`."""
        slopes, pad = self._slopes_below_cap(u, slopes), ((0, 0), (0, AXES - slopes.shape[1]))
        radii = (self.radii + self.mean_errors) * (1 + ROUNDING)
        max_u = u + np.linalg.norm(slopes, axis=1) * radii + (z == 2) * radii**2
        reach = (max_u ** (1 / z) + radii) * (1 + ROUNDING)
        columns = (self.demand.weights, u, radii, self.deviations, self.mean_errors, max_u, reach)
        return np.column_stack([np.pad(self.means, pad), np.pad(slopes, pad), *columns])

    def _slopes_below_cap(self, u: Floats, slopes: Floats) -> Floats:
        """Return `slopes`, but 0 for cells at the outlier threshold, where u levels off."""
        return slopes * (u < self.demand.trim(u)[1][self.demand.colors])[:, None]


def minimize_reduced_cost(
    table: Floats, z: float, box: Floats, incumbent: float, tolerance: float
) -> tuple[float, float, Floats]:
    """Minimize ρ over `box`, given by its lowest and highest corner, by spatial branch and bound.

    `table` comes from `Cells.table`, and `incumbent` is an estimate of the minimum to prune
    against. Returns a proven lower bound on ρ, the lowest estimate of ρ (at most `incumbent`), and
    a row per visited position with its AXES coordinates and its estimate. The first two are within
    `tolerance` of each other, unless the search grows too long and loosens it.
    """
    dimensions, stack = box.shape[1], np.zeros((MAX_DEPTH + 1, COUNT + 1))
    stack[0, LOW : LOW + dimensions], stack[0, HIGH : HIGH + dimensions] = box
    stack[0, COUNT], cell_lists = len(table), np.empty((MAX_DEPTH, len(table)), dtype=np.int32)
    cell_lists[0], state = np.arange(len(table)), np.array([1, incumbent, 0.0])
    visited: list[Floats] = []
    while state[0]:
        report("Searching boxes", 0)
        doublings = len(visited) // _REPORTS_PER_DOUBLING
        buffer = np.empty((_BOXES_BETWEEN_REPORTS, AXES + 1))
        current_tolerance = tolerance * 2**doublings if doublings <= _MAX_DOUBLINGS else np.inf
        arguments = (
            table,
            z,
            rounding_allowance(1, len(table)),
            dimensions,
            stack,
            cell_lists,
            state,
        )
        visited.append(
            buffer[: explore_boxes(*arguments, current_tolerance, _WORK_BETWEEN_REPORTS, buffer)]
        )
    return float(state[2]), float(state[1]), np.vstack(visited)
