"""The error that a coreset cannot pass, whatever the centers and with any outlier count up to m.

Let moving the data onto the coreset cost W = Σ weight × length^z, and let no centers cost less
than L. Either side can leave out what the other does, so by Minkowski's inequality the z-th roots
of their costs differ by at most W^(1/z). The relative error is at most (1 + (W / L)^(1/z))^z − 1.
"""

import math

import numpy as np

from kmo_core.coresets.ground import Entries, Ground, PointGround, ground_of
from kmo_core.coresets.transport import Moves, transport
from kmo_core.cost import Demand
from kmo_core.problem import Problem
from kmo_core.solution import Solution
from kmo_core.support.arrays import Floats, Ints
from kmo_core.support.numerics import PROOF_TOLERANCE, ROUNDING


def proven_error(
    problem: Problem, entries: Entries, demand: Demand, best: Solution
) -> float | None:
    """For all centers that the lower bound of `best` covers. None where there is no proof.

    Weight moves within its color. Where a color's totals differ, the lighter side is filled up
    at the middles of the clusters of `best`, and the most that this can cost is allowed for.
    """
    ground, data = ground_of(problem.space), problem.demand
    count = len(data.budgets)
    due = np.bincount(data.colors, data.weights, count)
    surplus = np.bincount(demand.colors, demand.weights, count) - due
    surplus[np.abs(surplus) <= ROUNDING * due] = 0
    middles, shares, price = np.zeros(0, np.intp), np.zeros(0), 0.0
    if surplus.any():
        if not best.lower_bound or (filling := _filling(problem, ground, best)) is None:
            return None
        middles, shares, price = filling
    spots: Entries = middles
    if entries.ndim == 2:
        assert isinstance(ground, PointGround)
        spots = ground.coordinates(middles)
    moves = []
    for color, extra in enumerate(surplus):
        own, theirs = np.flatnonzero(data.colors == color), demand.colors == color
        supply = np.append(data.weights[own], max(extra, 0) * shares)
        room = np.append(demand.weights[theirs], max(-extra, 0) * shares)
        clients, targets = np.append(own, middles), np.concatenate([entries[theirs], spots])
        if supply.any():
            sources, sinks = supply > 0, room > 0
            moves.append(
                transport(
                    ground,
                    clients[sources],
                    supply[sources],
                    targets[sinks],
                    room[sinks],
                    problem.z,
                )
            )
    if None in moves:
        return None
    weights, lengths = map(np.concatenate, zip(*moves, strict=True))
    heavier, lighter = (price * np.maximum(sign * surplus, 0).sum() for sign in (1, -1))
    return error_after((weights, lengths), problem.z, best.lower_bound, heavier, lighter)


def why_unproven(best: Solution) -> str:
    """The reason for which `proven_error` gave None."""
    if best.lower_bound is None:
        return "this problem is too large for the lower bound that a proof needs"
    if not best.lower_bound:
        return "some centers may cost nothing, and beside that any difference is an infinite error"
    return "no way was found to move the data's weight onto the coreset at a finite cost"


def error_after(
    moves: Moves, z: float, bound: float | None, heavier: float = 0, lighter: float = 0
) -> float | None:
    """The proven error. Weight added to the data, or to the coreset, costs at most these shares."""
    if not (moves[1].any() or heavier or lighter):
        return 0.0
    if not bound:
        return None
    shift = _norm(*moves, z) / bound ** (1 / z)
    with np.errstate(over="ignore"):
        above = np.float64((1 + heavier) ** (1 / z) + shift) ** z - 1
    below = 1 - max(1 - shift, 0) ** z + lighter
    error = float(max(above, below)) * (1 + PROOF_TOLERANCE)
    return error if error < math.inf else None


def _norm(weights: Floats, lengths: Floats, z: float) -> float:
    """The z-th root of Σ weight × length^z, without overflow on the way."""
    longest = float(lengths.max(initial=0))
    if longest in (0, math.inf):
        return longest
    return longest * float(weights @ (lengths / longest) ** z) ** (1 / z)


def _filling(problem: Problem, ground: Ground, best: Solution) -> tuple[Ints, Floats, float] | None:
    """Where extra weight goes, in which shares, and the most that a unit adds to a cost of 1.

    Any centers keep all but m of the weight round each middle. Moving that onto the middles has
    a known cost U, so there it pays at most (1 + (U / L)^(1/z))^z times the data's cost.
    """
    assert best.lower_bound
    weights = problem.demand.weights - best.left_out
    kept = np.flatnonzero(weights > 0)
    kept = kept[np.argsort(best.distances[kept], kind="stable")]
    middles = kept[np.unique(best.labels[kept], return_index=True)[1]]
    for count in (len(middles), 1):  # clusters lighter than m serve only together
        owner, distances = ground.nearest(middles[:count], kept)
        sure = np.maximum(np.bincount(owner, weights[kept], count) - problem.total_m, 0)
        if sure.any():
            lengths = ground.lengths(middles[owner], kept, distances)
            growth = error_after((weights[kept], lengths), problem.z, best.lower_bound)
            if growth is not None:
                return middles[:count], sure / sure.sum(), (1 + growth) / sure.sum()
    return None
