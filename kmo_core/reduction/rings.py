"""Step 2: cut each baseline center's clients into rings of doubling radius (the paper's Xᵢⱼ).

Ring 0 of a center holds its clients within the radius R, and ring j holds those between 2^(j−1) R
and 2^j R. The clients of one ring are about equally far from their center, so that a uniform sample
represents them well. There are O((k + m) log n) rings (Proposition 1).
"""

from dataclasses import dataclass

import numpy as np

from kmo_core.problem import Problem
from kmo_core.reduction.baseline import Baseline
from kmo_core.support.arrays import Floats, Ints
from kmo_core.support.numerics import MAX_COST


@dataclass(frozen=True, eq=False)
class Ring:
    """The clients of one color in one ring around one baseline center."""

    center: int
    """Index into the baseline's centers: the paper's i."""
    level: int
    """The paper's j: the ring's outer radius is 2^j R."""
    color: int
    members: Ints
    size: float
    """The members' total weight."""


@dataclass(frozen=True, eq=False)
class Rings:
    radius: float
    """R, the outer radius of ring 0."""
    levels: Ints
    """Each client's j."""
    rings: tuple[Ring, ...]
    """The rings that hold anything, by center, then level, then color."""

    def bounds(self, level: int) -> tuple[float, float]:
        """The inner and outer radius at a level."""
        outer = self.radius * 2.0**level
        return (outer / 2 if level else 0.0), outer


def cut_rings(problem: Problem, baseline: Baseline, tau: float) -> Rings:
    """Cut the rings, with R = (baseline cost / (τ n))^(1/z), where n is the total weight.

    Each color has rings of its own, and clients of weight 0 are in no ring.
    """
    demand = problem.demand
    reached = baseline.distances <= MAX_COST
    cost = demand.weights[reached] @ problem.power(baseline.distances[reached])
    radius = float((cost / (tau * demand.weights.sum())) ** (1 / problem.z))
    levels = ring_index(np.where(reached, baseline.distances, np.inf), radius)

    keys = (baseline.owner * (levels.max() + 1) + levels) * len(demand.budgets) + demand.colors
    clients = np.flatnonzero(demand.weights)
    # NumPy sorts the smallest integer types by radix, in linear time.
    clients = clients[
        np.argsort(keys[clients].astype(np.min_scalar_type(keys.max())), kind="stable")
    ]
    rings = tuple(
        Ring(
            int(baseline.owner[members[0]]),
            int(levels[members[0]]),
            int(demand.colors[members[0]]),
            members,
            float(demand.weights[members].sum()),
        )
        for members in np.split(clients, np.flatnonzero(np.diff(keys[clients])) + 1)
    )
    return Rings(radius, levels, rings)


def ring_index(distances: Floats, radius: float) -> Ints:
    """Each distance's level: 0 within `radius`, and j in (2**(j-1), 2**j] times `radius`.

    A ring's diameter is then at most twice its outer radius, which bounds the error of sampling it
    uniformly (Lemma 1 and Observation 3). Unreachable clients, which no ring can hold, share one
    level past the last.
    """
    if radius == 0:
        return (distances > 0).astype(np.intp)
    reached = np.isfinite(distances)
    mantissa, exponent = np.frexp(np.where(reached, np.maximum(distances / radius, 1), 1))
    levels = (exponent - (mantissa == 0.5)).astype(np.intp)
    return np.where(reached, levels, levels.max() + 1)
