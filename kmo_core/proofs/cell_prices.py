"""Points in cells, and the least ρ(y) over all positions y, from the cells alone."""

from dataclasses import dataclass

import numpy as np

from kmo_core.cost import Demand
from kmo_core.proofs.box_kernels import MOST_DEPTH, explore_boxes
from kmo_core.spaces.cells import cut_cells
from kmo_core.support.arrays import Floats, Ints
from kmo_core.support.progress import report

_WORK_BETWEEN_REPORTS = 10_000_000  # cells
_BOXES_BETWEEN_REPORTS = 20_000
_PATIENCE = 8  # reports, after which the tolerance doubles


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
    demand: Demand

    @classmethod
    def of(cls, X: Floats, demand: Demand, groups: Ints, count: int, widest: float) -> "Cells":
        """About `count` cells, none of which joins two `groups` or colors. Weights are positive."""
        keys = groups * len(demand.budgets) + demand.colors
        members, starts = cut_cells(X, demand.weights, keys, count, 2, widest)
        X, weights = X.take(members, axis=0), demand.weights[members]
        totals = np.add.reduceat(weights, starts)

        def mean(values: Floats) -> Floats:
            return np.add.reduceat(values * weights, starts) / totals

        means = np.column_stack([mean(column) for column in X.T])
        offsets = X - np.repeat(means, np.diff(starts, append=len(X)), axis=0)
        moments = np.zeros((len(starts), X.shape[1], X.shape[1]))
        for a, b in zip(*np.tril_indices(X.shape[1]), strict=True):
            moments[:, a, b] = mean(offsets[:, a] * offsets[:, b])
        radii = np.sqrt(np.maximum.reduceat(np.einsum("ij,ij->i", offsets, offsets), starts))
        deviations = np.sqrt(np.linalg.eigvalsh(moments)[:, -1].clip(0))
        merged = demand.take(members[starts], totals)
        return cls(members, starts, offsets, means, radii, deviations, merged)

    def lift(self, u: Floats, slopes: Floats, z: float) -> Floats:
        """Each point's u, which within its cell follows its cost to its own center."""
        sizes = np.diff(self.starts, append=len(self.members))
        tilts = np.repeat(self._slopes(u, slopes), sizes, axis=0)
        if z == 2:
            tilts += self.offsets
        lifted = np.empty(len(self.members))
        lifted[self.members] = np.repeat(u, sizes) + np.einsum("ij,ij->i", tilts, self.offsets)
        return np.maximum(lifted, 0)

    def table(self, u: Floats, slopes: Floats, z: float) -> Floats:
        """As box_kernels.py takes them. It describes the points with the u of `lift`."""
        slopes, pad = self._slopes(u, slopes), ((0, 0), (0, 3 - slopes.shape[1]))
        highest = u + np.linalg.norm(slopes, axis=1) * self.radii + (z == 2) * self.radii**2
        reach = highest ** (1 / z) + self.radii
        columns = (self.demand.weights, u, self.radii, self.deviations, reach)
        return np.column_stack([np.pad(self.means, pad), np.pad(slopes, pad), *columns])

    def _slopes(self, u: Floats, slopes: Floats) -> Floats:
        """At the outliers' cap, u is flat."""
        return slopes * (u < self.demand.trim(u)[1][self.demand.colors])[:, None]


def least_price(
    table: Floats, z: float, box: Floats, known: float, tolerance: float
) -> tuple[float, float, Floats]:
    """A floor under ρ in `box`, the lowest ρ seen or `known`, and the positions seen with their ρ.

    `box` is the lowest and the highest corner. The floor aims to be within `tolerance`.
    """
    dimensions, stack = box.shape[1], np.zeros((MOST_DEPTH + 1, 8))
    stack[0, :dimensions], stack[0, 3 : 3 + dimensions] = box.mean(axis=0), (box[1] - box[0]) / 2
    stack[0, 7], lists = len(table), np.empty((MOST_DEPTH, len(table)), dtype=np.int32)
    lists[0], state = np.arange(len(table)), np.array([1, known, 0.0])
    seen: list[Floats] = []
    while state[0]:
        report("Searching boxes", 0)
        loose, room = (
            tolerance * 2 ** (len(seen) // _PATIENCE),
            np.empty((_BOXES_BETWEEN_REPORTS, 4)),
        )
        given = (table, z, dimensions, stack, lists, state)
        seen.append(room[: explore_boxes(*given, loose, _WORK_BETWEEN_REPORTS, room)])
    return float(state[2]), float(state[1]), np.vstack(seen)
