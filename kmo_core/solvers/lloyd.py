"""Trimmed Lloyd steps for z = 2, and trimmed Weiszfeld steps for z = 1."""

from dataclasses import dataclass

import numpy as np

from kmo_core.cost import Demand
from kmo_core.spaces.point_kernels import nearest_squared
from kmo_core.support.arrays import Floats, Ints
from kmo_core.support.compiled import kernel
from kmo_core.support.progress import report


@dataclass(frozen=True, eq=False)
class Cloud:
    """Weighted Euclidean points, with a row per coordinate."""

    columns: Floats
    demand: Demand
    z: float

    def take(self, clients: Ints, weights: Floats) -> "Cloud":
        return Cloud(self.columns.take(clients, axis=1), self.demand.take(clients, weights), self.z)

    def nearest(self, centers: Floats) -> tuple[Ints, Floats]:
        """Each point's nearest center, and its cost there."""
        n = self.columns.shape[1]
        owner, costs = np.empty(n, dtype=np.intp), np.empty(n)
        nearest_squared(self.columns, centers, owner, costs)
        return owner, costs if self.z == 2 else np.sqrt(costs, out=costs)


def descend(cloud: Cloud, start: Floats, tolerance: float, steps: int) -> tuple[float, Floats]:
    """The cost and the centers once a step gains less than the fraction `tolerance`."""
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
    """Move each center to the mean of its points. For a median, a point pulls by 1 / distance."""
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
        # The points right beneath a median hold it back by their weight (Vardi and Zhang).
        if np.sqrt(squared_norm) > coincident_weights[center]:
            step = (1 - coincident_weights[center] / np.sqrt(squared_norm)) / weight_sums[center]
            for axis in range(dimensions):
                centers[center, axis] += step * offset_sums[center, axis]
