"""Compiled loops of the projected subgradient ascent on the Lagrangian bound L(u).

lagrangian.py defines the multipliers u and the reduced costs ρ. A color's *cap* is its outlier
threshold: the largest multiplier that is not trimmed away. Each step ends by lowering the
multipliers to their cap, so the trimmed clients are always among those at the cap.
"""

import numpy as np

from kmo_core.cost import trimmed_cost
from kmo_core.support.arrays import Floats, Ints
from kmo_core.support.compiled import kernel

_MOMENTUM = 0.9
"""The direction averages about ten subgradients, which damps their zigzag between tied sites."""
_MIN_SLOPE = 1e-100
"""A smaller slope is only decayed momentum, and dividing by it would overflow the step size."""


@kernel
def reduced_costs(costs: Floats, weights: Floats, u: Floats) -> Floats:
    """Return the reduced cost ρ[j] = Σ w[i] · min(0, c[j, i] − u[i]) of every site j."""
    rho = np.empty(len(costs))
    for site in range(len(costs)):
        total = 0.0
        for i in range(len(u)):
            total += weights[i] * min(costs[site, i] - u[i], 0.0)
        rho[site] = total
    return rho


@kernel
def coverage(costs: Floats, chosen: Ints, u: Floats) -> Floats:
    """Count, for each client, the `chosen` sites that cost it less than its multiplier."""
    covered = np.zeros(len(u))
    for site in chosen:
        for i in range(len(u)):
            covered[i] += costs[site, i] < u[i]
    return covered


@kernel
def add_subgradient(
    covered: Floats,
    weights: Floats,
    colors: Ints,
    budgets: Floats,
    u: Floats,
    direction: Floats,
) -> None:
    """Decay `direction` by the momentum, and add a subgradient of L per unit of weight.

    A client's entry is the violation of its relaxed constraint: 1, less the share of it that is
    left out, less the number of open sites that serve it (`covered`). The clients at their color's
    cap share its outlier budget evenly, so that their multipliers can rise together.
    """
    caps, at_cap = np.zeros(len(budgets)), np.zeros(len(budgets))
    for i in range(len(u)):
        if weights[i] > 0 and u[i] > caps[colors[i]]:
            caps[colors[i]], at_cap[colors[i]] = u[i], 0.0
        if u[i] == caps[colors[i]]:
            at_cap[colors[i]] += weights[i]
    for i in range(len(u)):
        color = colors[i]
        left_out = budgets[color] / at_cap[color] if u[i] == caps[color] and weights[i] else 0.0
        direction[i] = _MOMENTUM * direction[i] + 1 - left_out - covered[i]
        if weights[i] == 0 or (u[i] == 0 and direction[i] < 0):
            direction[i] = 0


@kernel
def step_multipliers(
    weights: Floats,
    colors: Ints,
    budgets: Floats,
    u: Floats,
    direction: Floats,
    client_scales: Floats,
    gain: float,
    ceilings: Floats,
) -> float:
    """Move `u` along `direction`, in place, far enough to raise L by `gain` if L were linear.

    `client_scales` scales each client's step, and the result is clipped to between 0 and
    `ceilings`. Returns the trimmed sum of the new multipliers.
    """
    slope, total = 0.0, 0.0
    for i in range(len(u)):
        slope += weights[i] * client_scales[i] * direction[i] * direction[i]
        total += weights[i]
    length = gain / slope if slope > _MIN_SLOPE * total else 0.0
    for i in range(len(u)):
        u[i] = min(max(u[i] + length * client_scales[i] * direction[i], 0.0), ceilings[i])
    # Lowering u to the cap keeps its trimmed sum and can only raise ρ, so L cannot fall.
    caps = np.empty(len(budgets))
    trimmed = trimmed_cost(u, weights, colors, budgets, np.empty((2, len(u))), caps)
    for i in range(len(u)):
        u[i] = min(u[i], caps[colors[i]])
    return trimmed
