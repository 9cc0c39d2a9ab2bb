"""Points in cells, and the least ρ(y) over all positions y, from the cells alone."""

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

_MIN_SPLIT_WEIGHT = 0.01  # of the mean weight; low enough to leave ordinary weights their say
_WORK_BETWEEN_REPORTS = 10_000_000  # cells, about a tenth of a second
_BOXES_BETWEEN_REPORTS = 20_000  # the same for small boxes, each of which is recorded
_REPORTS_PER_DOUBLING = (
    8  # reports, after which the tolerance doubles: a looser bound for fewer boxes
)
_MAX_DOUBLINGS = 8  # by then the bound is too weak to wait for, and every open box is closed


@dataclass(frozen=True, eq=False)
class Cells:
    members: Ints
    """The points, cell by cell."""
    starts: Ints
    offsets: Floats
    """Of each of `members` from its cell's mean."""
    means: Floats
    radii: Floats
    deviations: Floats
    """The standard deviation along the cell's longest direction."""
    mean_errors: Floats
    """How far rounding has put each of `means` from the true one, which large offsets make felt."""
    demand: Demand

    @classmethod
    def of(cls, X: Floats, demand: Demand, groups: Ints, count: int, max_spread: float) -> "Cells":
        """About `count` cells, none of which joins two `groups` or colors. Weights are positive."""
        keys = groups * len(demand.budgets) + demand.colors
        # A cell's radius counts in the bound however light its farthest point is.
        split_weights = np.maximum(demand.weights, _MIN_SPLIT_WEIGHT * demand.weights.mean())
        members, starts = cut_cells(X, split_weights, keys, count, 2, max_spread)
        X, weights = X.take(members, axis=0), demand.weights[members]
        totals, sizes = np.add.reduceat(weights, starts), np.diff(starts, append=len(X))
        shares = weights / np.repeat(totals, sizes)

        def mean(values: Floats) -> Floats:
            return np.add.reduceat(values * shares, starts)

        # Measured from a member, a cell of equal points has just that point as its mean.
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
        """Each point's u, which within its cell follows its cost to its own center."""
        sizes = np.diff(self.starts, append=len(self.members))
        gradients = np.repeat(self._slopes_below_cap(u, slopes), sizes, axis=0)
        if z == 2:
            gradients += self.offsets
        lifted = np.empty(len(self.members))
        lifted[self.members] = np.repeat(u, sizes) + np.einsum("ij,ij->i", gradients, self.offsets)
        return np.maximum(lifted, 0)

    def table(self, u: Floats, slopes: Floats, z: float) -> Floats:
        """As box_kernels.py takes them. It describes the points with the u of `lift`."""
        slopes, pad = self._slopes_below_cap(u, slopes), ((0, 0), (0, AXES - slopes.shape[1]))
        radii = (self.radii + self.mean_errors) * (1 + ROUNDING)
        max_u = u + np.linalg.norm(slopes, axis=1) * radii + (z == 2) * radii**2
        reach = (max_u ** (1 / z) + radii) * (1 + ROUNDING)
        columns = (self.demand.weights, u, radii, self.deviations, self.mean_errors, max_u, reach)
        return np.column_stack([np.pad(self.means, pad), np.pad(slopes, pad), *columns])

    def _slopes_below_cap(self, u: Floats, slopes: Floats) -> Floats:
        """At the outliers' cap, u is flat."""
        return slopes * (u < self.demand.trim(u)[1][self.demand.colors])[:, None]


def minimize_reduced_cost(
    table: Floats, z: float, box: Floats, incumbent: float, tolerance: float
) -> tuple[float, float, Floats]:
    """A floor under ρ in `box`, the lowest ρ seen or `incumbent`, and the positions seen with their ρ.

    `box` is the lowest and the highest corner. The floor aims to be within `tolerance`.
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
