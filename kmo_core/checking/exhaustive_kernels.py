"""A sample's error at millions of center sets, each for every outlier count at once.

`costs` has a row per site and may hold inf. Its columns, which all weigh something, come in runs
that begin at `starts`: a run per color of the data, and then the same for the sample.
"""

import numpy as np

from kmo_core.support.arrays import Floats, Ints
from kmo_core.support.compiled import kernel, strict_kernel
from kmo_core.support.numerics import WEIGHT_DOUBT

_BLOCK = 32  # costs that are summed at once if none of them is among the dearest


@kernel
def score_extensions(
    costs: Floats,
    weights: Floats,
    starts: Ints,
    budgets: Ints,
    prefixes: Ints,
    errors: Floats,
    counts: Ints,
) -> int:
    """For each prefix with each later site, the largest error and its row of `budgets`.

    The last row of `budgets` is the largest. Returns the number of sets.
    """
    n, colors, done = costs.shape[1], budgets.shape[1], 0
    served, nearest, top = np.empty(n), np.empty(n), np.empty((3, n + 1))
    curves = np.empty((2 * colors, budgets[-1].sum() + 1))
    for at in range(len(prefixes)):
        first = 0
        for i in range(n):
            served[i] = np.inf
        for row in prefixes[at]:
            first = row + 1
            for i in range(n):
                served[i] = min(served[i], costs[row, i])
        for row in range(first, len(costs)):
            for i in range(n):
                nearest[i] = min(served[i], costs[row, i])
            for run in range(2 * colors):
                most = budgets[-1, run % colors]
                rest, size = _dearest(nearest, weights, starts[run], starts[run + 1], most, top)
                _fill_curve(rest, top, size, most, curves, run)
            for index in range(len(budgets)):
                true, estimate = 0.0, 0.0
                for color in range(colors):
                    true += curves[color, budgets[index, color]]
                    estimate += curves[colors + color, budgets[index, color]]
                error = 0.0 if estimate == true else abs(estimate / true - 1) if true else np.inf
                if error > errors[at, row]:
                    errors[at, row], counts[at, row] = error, index
        done += len(costs) - first
    return done


@kernel
def _dearest(
    costs: Floats, weights: Floats, start: int, stop: int, budget: int, top: Floats
) -> tuple[float, int]:
    """List enough of the dearest costs in `top` to spend `budget`, in order, and sum the rest."""
    rest, held, size = 0.0, 0.0, 0
    floor = -1.0 if budget else np.inf
    for first in range(start, stop, _BLOCK):
        own = costs[first : min(first + _BLOCK, stop)]
        shares = weights[first : first + len(own)]
        total, above = 0.0, 0
        for i in range(len(own)):
            total += shares[i] * (own[i] if own[i] <= floor else 0.0)
            above += own[i] > floor
        rest, limit = rest + total, floor
        for i in range(len(own) if above else 0):
            if own[i] <= limit:
                continue
            place = size
            while place and top[0, place - 1] < own[i]:
                top[0, place], top[1, place] = top[0, place - 1], top[1, place - 1]
                place -= 1
            top[0, place], top[1, place], size = own[i], shares[i], size + 1
            held += shares[i]
            while size > 1 and held - top[1, size - 1] >= budget:
                size -= 1
                rest, held = rest + top[0, size] * top[1, size], held - top[1, size]
            floor = top[0, size - 1] if held >= budget else -1.0
    return rest, size


@strict_kernel
def _fill_curve(rest: float, top: Floats, size: int, most: int, curves: Floats, run: int) -> None:
    """The cost with 0 to `most` left out. It is summed from below, so that nothing cancels."""
    total = 0.0
    for place in range(size):
        total += top[1, place]
        top[2, place] = total
    place = size - 1
    for count in range(most, -1, -1):
        slack = WEIGHT_DOUBT * count * size
        while place >= 0 and (top[2, place - 1] if place else 0.0) >= count - slack:
            rest += top[0, place] * top[1, place]
            place -= 1
        part = top[2, place] - count if place >= 0 else 0.0
        curves[run, count] = rest + part * top[0, place] if part > slack else rest
