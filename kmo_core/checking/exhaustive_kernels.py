"""A coreset's worst error at millions of center sets, over every amount that may be left out.

`costs` has a row per site and may hold inf. Its columns, which all weigh something, come in runs
that begin at `starts`: a run per color of the data, and then the same for the coreset.

As more weight is left out, a cost falls linearly until a point is used up. Between such
breakpoints the ratio of two costs is monotone, so only the breakpoints of both sides are tried.
Over several colors, Dinkelbach's method finds the worst combination without listing them.
"""

import numpy as np

from kmo_core.support.arrays import Floats, Ints
from kmo_core.support.compiled import kernel, strict_kernel
from kmo_core.support.numerics import ROUNDING, WEIGHT_TOLERANCE

_BLOCK = 32  # costs that are summed at once if none of them is among the largest
# The rows of a list of the most expensive points. The running weight is a compensated sum.
_COST, _WEIGHT, _THROUGH, _THROUGH_ERROR, _TOLERANCE = range(5)
_DATA, _CORESET = 0, 1


@kernel
def score_extensions(
    costs: Floats,
    weights: Floats,
    starts: Ints,
    budgets: Floats,
    needed: Floats,
    is_whole: bool,
    prefixes: Ints,
    known: float,
    errors: Floats,
    worst_amounts: Floats,
) -> int:
    """Fill `errors` for each prefix plus each later site. An error up to `known` is given as 0.

    `needed` is the weight that each run must list to be sure of its budget. With `is_whole`, only
    whole amounts are left out. `worst_amounts` gets those of the last prefix, in a row per site.
    Returns the number of sets.
    """
    n, colors, done, room = costs.shape[1], len(budgets), 0, 0
    for color in range(colors):
        own, theirs = starts[color : color + 2], starts[colors + color : colors + color + 2]
        room = max(room, 2 * (own[1] - own[0] + theirs[1] - theirs[0] + 1))
    served, nearest, tops = np.empty(n), np.empty(n), np.empty((2, 5, n + 1))
    amounts, curves = np.empty((colors, room)), np.empty((2, colors, room))
    counts, picks = np.empty(colors, np.intp), np.empty(colors, np.intp)
    rests, sizes = np.empty(2), np.empty(2, np.intp)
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
            for color in range(colors):
                for side in range(2):
                    run = side * colors + color
                    rests[side], sizes[side] = _most_expensive(
                        nearest, weights, starts[run], starts[run + 1], needed[run], tops, side
                    )
                    _accumulate(tops, side, sizes[side])
                counts[color] = _breakpoints(tops, sizes, budgets[color], is_whole, amounts, color)
                for side in range(2):
                    _fill_curve(
                        rests[side], tops, side, sizes[side], amounts, color, counts[color], curves
                    )
            worst = 0.0
            for larger in range(2):
                error = max(known, worst)
                if larger == _DATA and error >= 1:  # too low by 100% is a cost of 0
                    continue
                ratio = 1 / (1 - error) if larger == _DATA else 1 + error
                ratio = _higher_ratio(curves, larger, counts, ratio, picks)
                while ratio:
                    worst = 1 - 1 / ratio if larger == _DATA else ratio - 1
                    for color in range(colors):
                        worst_amounts[row, color] = amounts[color, picks[color]]
                    ratio = _higher_ratio(curves, larger, counts, ratio, picks)
            errors[at, row] = worst
        done += len(costs) - first
    return done


@kernel
def _higher_ratio(curves: Floats, side: int, counts: Ints, ratio: float, picks: Ints) -> float:
    """One step of Dinkelbach's method for maximizing one side's cost over the other side's.

    Each color picks the breakpoint that maximizes (this side's cost − `ratio` × the other's).
    Returns the ratio of those picks if it is higher than `ratio`, and otherwise 0.
    """
    if ratio == np.inf:
        return 0.0
    # A little above the ratio, so that the rounding of huge costs that tie hides no small ones.
    level, above, below = ratio * (1 + ROUNDING), 0.0, 0.0
    for color in range(len(counts)):
        pick, most = -1, 0.0
        for at in range(counts[color]):
            own, other = curves[side, color, at], curves[1 - side, color, at]
            gain = own if own == np.inf else own - level * other
            if other < np.inf and (pick < 0 or gain > most):
                pick, most = at, gain
        if pick < 0:
            return 0.0
        picks[color] = pick
        above, below = above + curves[side, color, pick], below + curves[1 - side, color, pick]
    if not (above == np.inf or above > level * below):
        return 0.0
    return above / below if below else np.inf


@kernel
def _most_expensive(
    costs: Floats, weights: Floats, start: int, stop: int, needed: float, tops: Floats, side: int
) -> tuple[float, int]:
    """List the most expensive points in `tops`, in order, until they weigh `needed`.

    Returns the total cost of the other points, and the length of the list.
    """
    rest, size = 0.0, 0
    threshold = -1.0 if needed else np.inf
    for first in range(start, stop, _BLOCK):
        # Slices would be reference-counted, and signed indices would keep the sum from vectorizing.
        block = range(np.uintp(first), np.uintp(min(first + _BLOCK, stop)))
        total, above = 0.0, 0
        for i in block:
            total += weights[i] * (costs[i] if costs[i] <= threshold else 0.0)
            above += costs[i] > threshold
        rest, limit = rest + total, threshold
        if not above:
            continue
        for i in block:
            if costs[i] <= limit:
                continue
            if costs[i] <= threshold:
                rest += weights[i] * costs[i]
                continue
            place = size
            while place and tops[side, _COST, place - 1] < costs[i]:
                tops[side, _COST, place] = tops[side, _COST, place - 1]
                tops[side, _WEIGHT, place] = tops[side, _WEIGHT, place - 1]
                place -= 1
            tops[side, _COST, place], tops[side, _WEIGHT, place] = costs[i], weights[i]
            # Summed anew, since taking a heavy weight off a running sum would lose the light ones.
            listed, size, held = size + 1, 0, 0.0
            while size < listed and held < needed:
                held, size = held + tops[side, _WEIGHT, size], size + 1
            for place in range(size, listed):
                rest += tops[side, _COST, place] * tops[side, _WEIGHT, place]
            threshold = tops[side, _COST, size - 1] if held >= needed else -1.0
    return rest, size


@strict_kernel
def _accumulate(tops: Floats, side: int, size: int) -> None:
    """Fill in the running weight of the list in `tops`, as a compensated sum.

    `_THROUGH` is the sum, and `_THROUGH_ERROR` its rounding error. A remainder up to `_TOLERANCE`
    counts as 0, as in cost.py, because fractional weights are themselves rounded.
    """
    total = error = tolerance = 0.0
    for place in range(size):
        weight = tops[side, _WEIGHT, place]
        grown = total + weight
        error += (max(total, weight) - grown) + min(total, weight)
        total, tolerance = (
            grown,
            tolerance + WEIGHT_TOLERANCE * weight * (weight != np.floor(weight)),
        )
        tops[side, _THROUGH, place], tops[side, _THROUGH_ERROR, place] = total, error
        tops[side, _TOLERANCE, place] = tolerance


@strict_kernel
def _beyond(tops: Floats, side: int, place: int, amount: float) -> float:
    """How much of the listed weight through `place` remains after `amount` is left out."""
    beyond = (tops[side, _THROUGH, place] - amount) + tops[side, _THROUGH_ERROR, place]
    return beyond if beyond > tops[side, _TOLERANCE, place] else 0.0


@strict_kernel
def _breakpoints(
    tops: Floats, sizes: Ints, budget: float, is_whole: bool, amounts: Floats, color: int
) -> int:
    """List 0, the amounts at which either side uses up a point, and the budget. Count them."""
    amounts[color, 0], count, own, theirs = 0.0, 1, 0, 0
    while own < sizes[_DATA] or theirs < sizes[_CORESET]:
        if theirs == sizes[_CORESET] or (
            own < sizes[_DATA] and tops[_DATA, _THROUGH, own] <= tops[_CORESET, _THROUGH, theirs]
        ):
            side, place, own = _DATA, own, own + 1
        else:
            side, place, theirs = _CORESET, theirs, theirs + 1
        amount = tops[side, _THROUGH, place] + tops[side, _THROUGH_ERROR, place]
        # Rounded down, the amount keeps a trace of the point, so the next float is tried too.
        past = amount * (1 + 2.0**-52) if _beyond(tops, side, place, amount) else amount
        for each in (np.floor(past), np.ceil(past)) if is_whole else (amount, past):
            at = count
            while at > 1 and amounts[color, at - 1] > each:
                at -= 1
            if amounts[color, at - 1] < each < budget:
                for later in range(count, at, -1):
                    amounts[color, later] = amounts[color, later - 1]
                amounts[color, at], count = each, count + 1
    amounts[color, count] = budget
    return count + (budget > 0)


@strict_kernel
def _fill_curve(
    rest: float,
    tops: Floats,
    side: int,
    size: int,
    amounts: Floats,
    color: int,
    count: int,
    curves: Floats,
) -> None:
    """Fill in the cost at each breakpoint, summed from the cheapest point up so nothing cancels."""
    place = size - 1
    for at in range(count - 1, -1, -1):
        amount = amounts[color, at]
        while place > 0 and _beyond(tops, side, place - 1, amount):
            rest += tops[side, _COST, place] * tops[side, _WEIGHT, place]
            place -= 1
        part = _beyond(tops, side, place, amount) if size else 0.0
        curves[side, color, at] = rest + part * tops[side, _COST, place] if part else rest
