"""Trimmed Lloyd steps for k-means (z = 2), and trimmed Weiszfeld steps for k-median (z = 1).

Each step assigns the points to their nearest centers, leaves out the most expensive ones as
outliers, and moves each center to the mean, or toward the geometric median, of the points that it
keeps. `descend` takes weighted points and starting centers, and returns the cost and the centers.
"""

from dataclasses import dataclass

import numpy as np

from kmo_core.cost import Demand
from kmo_core.spaces.point_kernels import nearest_squared
from kmo_core.support.arrays import Floats, Ints
from kmo_core.support.compiled import kernel
from kmo_core.support.progress import report


@dataclass(frozen=True, eq=False)
class Cloud:
    """Weighted Euclidean points with their outlier budgets, and z: 1 for medians, 2 for means."""

    columns: Floats
    """The coordinates, with a row per axis and a column per point."""
    demand: Demand
    z: float

    def take(self, clients: Ints, weights: Floats) -> "Cloud":
        """Return the points `clients` with new `weights`, under the same outlier budgets."""
        return Cloud(self.columns.take(clients, axis=1), self.demand.take(clients, weights), self.z)

    def nearest(self, centers: Floats) -> tuple[Ints, Floats]:
        """Return the index of each point's nearest center, and its distance**z to that center."""
        n = self.columns.shape[1]
        owner, costs = np.empty(n, dtype=np.intp), np.empty(n)
        nearest_squared(self.columns, centers, owner, costs)
        return owner, costs if self.z == 2 else np.sqrt(costs, out=costs)


def descend(cloud: Cloud, start: Floats, tolerance: float, steps: int) -> tuple[float, Floats]:
    """Take up to `steps` steps from the centers `start`, and return the trimmed cost and centers.

    It stops early once a step lowers the cost by less than the fraction `tolerance`.
    """
    centers, previous_cost = np.array(start, dtype=np.float64, order="C"), np.inf
    for step in range(steps + 1):
        report("Moving the centers", step / (steps + 1))
        owner, costs = cloud.nearest(centers)
        cost, left_out = cloud.demand.split(costs)
        if step == steps or not cost < previous_cost * (1 - tolerance):
            break
        previous_cost = cost
        kept = np.subtract(cloud.demand.weights, left_out, out=left_out)
        _move_centers(cloud.columns, kept, owner, costs, cloud.z == 1, centers)
    return cost, centers


@kernel
def _move_centers(
    columns: Floats, kept: Floats, owner: Ints, costs: Floats, is_median: bool, centers: Floats
) -> None:
    """Move each center, in place, to the weighted mean of the points that it owns.

    `kept` is each point's weight after trimming. For a median, that weight is divided by the
    point's distance, which makes this one step of Weiszfeld's algorithm.
    """
    k, dimensions = centers.shape
    offset_sums, weight_sums, coincident_weights = (
        np.zeros((k, dimensions)),
        np.zeros(k),
        np.zeros(k),
    )
    for i in range(len(kept)):
        center = owner[i]
        if is_median and costs[i] == 0:
            coincident_weights[center] += kept[i]
            continue
        step_weight = kept[i] / costs[i] if is_median else kept[i]
        weight_sums[center] += step_weight
        for axis in range(dimensions):
            offset_sums[center, axis] += step_weight * (columns[axis, i] - centers[center, axis])
    for center in range(k):
        squared_norm = 0.0
        for axis in range(dimensions):
            squared_norm += offset_sums[center, axis] * offset_sums[center, axis]
        # Weiszfeld's step is undefined for points that coincide with the center. The Vardi-Zhang
        # modification shortens the step by their weight, and stays put if they outweigh the others'
        # pull.
        if np.sqrt(squared_norm) > coincident_weights[center]:
            step = (1 - coincident_weights[center] / np.sqrt(squared_norm)) / weight_sums[center]
            for axis in range(dimensions):
                centers[center, axis] += step * offset_sums[center, axis]
