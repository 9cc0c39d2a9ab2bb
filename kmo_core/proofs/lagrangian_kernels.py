"""The loops of the lower bound. Within a color, u never exceeds the dearest u that is kept."""

import numpy as np

from kmo_core.cost import trimmed_cost
from kmo_core.support.arrays import Floats, Ints
from kmo_core.support.compiled import kernel

_MOMENTUM = 0.9  # averages about ten subgradients, which damps their zigzag between tied sites
_MIN_SLOPE = 1e-100  # a smaller slope is what momentum left behind, and would overflow the step


@kernel
def reduced_costs(costs: Floats, weights: Floats, u: Floats) -> Floats:
    """ρ for every site."""
    rho = np.empty(len(costs))
    for site in range(len(costs)):
        total = 0.0
        for i in range(len(u)):
            total += weights[i] * min(costs[site, i] - u[i], 0.0)
        rho[site] = total
    return rho


@kernel
def coverage(costs: Floats, chosen: Ints, u: Floats) -> Floats:
    """For each client, how many of the `chosen` sites cost it less than its u."""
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
    """Add a subgradient to `direction`: each client's kept share, less the sites that cover it.

    The clients at their color's cap share its budget evenly, so that they can rise together.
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
    """Move `u` far enough to raise L by `gain` if L were linear. Returns u's trimmed sum."""
    slope, total = 0.0, 0.0
    for i in range(len(u)):
        slope += weights[i] * client_scales[i] * direction[i] * direction[i]
        total += weights[i]
    length = gain / slope if slope > _MIN_SLOPE * total else 0.0
    for i in range(len(u)):
        u[i] = min(max(u[i] + length * client_scales[i] * direction[i], 0.0), ceilings[i])
    # Lowering u to the cap leaves its trimmed sum alone and can only raise ρ.
    caps = np.empty(len(budgets))
    trimmed = trimmed_cost(u, weights, colors, budgets, np.empty((2, len(u))), caps)
    for i in range(len(u)):
        u[i] = min(u[i], caps[colors[i]])
    return trimmed
