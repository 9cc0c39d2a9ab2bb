"""The trimmed cost: the objective of k-median and k-means with outliers.

Each client comes with a cost, which is its distance to the nearest center to the power z, and with
a weight and a color. Each color has a budget: the weight that it may leave out as outliers. The
trimmed cost is the sum of weight × cost after each color has left out its most expensive weight. A
client can be left out in part. Without colors, all clients have color 0, whose budget is m.

A color's *cap* is the largest cost that it keeps, or the outlier threshold. Weighted quickselect
finds it in expected linear time. Weights are compared with budgets by compensated summation, so
that a light client is not lost in rounding beside a large budget.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from kmo_core.support.arrays import Floats, Ints, read_only
from kmo_core.support.compiled import kernel, strict_kernel
from kmo_core.support.lazy import cached_property
from kmo_core.support.numerics import MAX_UNITS, WEIGHT_TOLERANCE, are_whole, common_unit

_STRIDES = (16, 1)
"""`trimmed_cost` looks at every 16th client first, and then at all of them.

The first pass is quick, and leaves the second only about 16 m clients to select among.
"""
_GRID_BITS = 48
"""A budget spans at most 2**48 grid steps. Floats hold 53 bits, so 32 budgets add up exactly."""
_RANDOM_SEED, _RANDOM_FACTOR, _RANDOM_STEP, _RANDOM_MODULUS = 12345, 1103515245, 12345, 2**31
"""The linear congruential generator of the C standard's example `rand`, for quickselect's pivots.

Random pivots keep sorted input from taking quadratic time. The seed is fixed, so that the same
costs always give the same sum, to the last bit.
"""


@dataclass(frozen=True, eq=False)
class Demand:
    """The clients' side of a problem: their weights, their colors, and the outlier budgets.

    `weights` and `colors` have a value per client, and each color is an index into `budgets`. The
    methods take `costs` with a value per client.
    """

    weights: Floats
    colors: Ints
    budgets: Floats

    def __post_init__(self) -> None:
        # Always read-only, or numba would compile each kernel for both kinds of array.
        for name in ("weights", "colors", "budgets"):
            object.__setattr__(self, name, read_only(getattr(self, name)))

    def cost(self, costs: Floats) -> float:
        """The trimmed cost."""
        return self.trim(costs)[0]

    def trim(self, costs: Floats) -> tuple[float, Floats]:
        """The trimmed cost, and each color's cap, which is inf for a color with no budget."""
        caps = np.empty(len(self.budgets))
        scratch = np.empty((2, len(costs)))
        costs = np.ascontiguousarray(costs)
        return trimmed_cost(costs, self.weights, self.colors, self.budgets, scratch, caps), caps

    def left_out(self, costs: Floats) -> Floats:
        """The weight left out of each client. Of equal costs, the last is left out first."""
        return self.split(costs)[1]

    def split(self, costs: Floats) -> tuple[float, Floats]:
        """The results of `cost` and `left_out`, for the work of one."""
        costs = np.ascontiguousarray(costs)
        cost, caps = self.trim(costs)
        dropped = np.zeros(len(costs))
        _fill_left_out(costs, self.weights, self.colors, self.budgets, caps, dropped)
        return cost, dropped

    def capped(self, costs: Floats) -> Floats:
        """`costs`, each lowered to its color's cap, so that outliers do not dominate them."""
        return np.minimum(costs, self.trim(costs)[1][self.colors])

    def plain(self) -> "Demand":
        """The same clients for plain clustering, in which nothing is left out."""
        return replace(self, budgets=np.zeros_like(self.budgets))

    def take(self, clients: Ints, weights: Floats) -> "Demand":
        """The demand of just these `clients`, with new `weights` and the same budgets."""
        return Demand(weights, self.colors[clients], self.budgets)

    @cached_property
    def unit(self) -> float | None:
        """The largest weight of which all weights and budgets are whole multiples, if any."""
        unit = common_unit([self.weights, self.budgets], WEIGHT_TOLERANCE)
        # What a budget leaves of a weight is a difference, in which the rounding errors of all the
        # weights left out add up. They stay far below a unit only if the budgets are small.
        if unit is not None and self.budgets.sum() <= MAX_UNITS * unit:
            return unit
        return 1.0 if are_whole(self.weights) and are_whole(self.budgets) else None

    def in_units(self) -> "Demand":
        """The same demand counted in its `unit`, if it has one, so that all amounts are whole."""
        if self.unit is None or (self.unit == 1 and are_whole(self.weights)):
            return self
        weights, budgets = np.rint(self.weights / self.unit), np.rint(self.budgets / self.unit)
        return Demand(weights, self.colors, budgets)

    @cached_property
    def allowances(self) -> Floats:
        """The budgets plus the rounding error of fractional weights, to test what fits in them."""
        return self.budgets * (1 if are_whole(self.weights) else 1 + WEIGHT_TOLERANCE)

    @cached_property
    def max_outliers(self) -> int:
        """The most clients that can lose weight: m, if each weighs 1."""
        count = 0
        for color in np.flatnonzero(self.budgets):
            weights = np.sort(self.weights[(self.colors == color) & (self.weights > 0)])
            count += int((np.cumsum(weights) - weights < self.budgets[color]).sum())
        return count


@kernel
def trimmed_cost(
    costs: Floats, weights: Floats, colors: Ints, budgets: Floats, scratch: Floats, caps: Floats
) -> float:
    """Return the trimmed cost and fill in each color's cap: `Demand.trim` for other kernels.

    `scratch` is working memory with two rows and a column per client.
    """
    total = 0.0
    for color in range(len(budgets)):
        # The cap among some of the clients is at most the cap among all. So clients that cost less
        # than the first pass's cap are surely kept, and need not go through quickselect.
        cap = np.inf if budgets[color] == 0 else 0.0
        for stride in _STRIDES:
            kept, count = 0.0, 0
            for i in range(0, len(costs), stride):
                if colors[i] != color or weights[i] == 0:
                    continue
                if costs[i] < cap or budgets[color] == 0:
                    kept += weights[i] * costs[i]
                else:
                    scratch[0, count], scratch[1, count] = costs[i], weights[i]
                    count += 1
            if count:
                cap, rest = _quickselect(scratch[0, :count], scratch[1, :count], budgets[color])
                kept += rest
        caps[color] = cap
        total += kept
    return total


@strict_kernel
def _split_weight(weight: float, grid: float) -> tuple[float, float, float]:
    """Split a weight into the three terms of a compensated sum with an error bound.

    They are the coarse part, which is a multiple of `grid`; the fine part, which is the remainder;
    and a bound on the rounding error in the weight itself, which is 0 if it is whole. Callers sum
    each term apart. The coarse parts add up exactly and the fine ones are tiny, so a light weight
    still counts when the sum is compared with a large budget.
    """
    coarse = np.floor(weight / grid) * grid
    return coarse, weight - coarse, 0.0 if weight == np.floor(weight) else WEIGHT_TOLERANCE * weight


@strict_kernel
def _exact_grid(budget: float) -> float:
    """The grid for `_split_weight`: a power of two whose multiples sum exactly past `budget`."""
    return math.ldexp(1.0, math.frexp(budget)[1] - _GRID_BITS)


@strict_kernel
def _fill_left_out(
    costs: Floats, weights: Floats, colors: Ints, budgets: Floats, caps: Floats, dropped: Floats
) -> None:
    """Write the weight that each client loses into `dropped`, which comes filled with zeros.

    The first pass leaves out every client above its color's cap. The second spends the rest of each
    budget on the clients at the cap, from the last position backward.
    """
    coarse, fine, error = np.zeros(len(budgets)), np.zeros(len(budgets)), np.zeros(len(budgets))
    for at_cap in (False, True):
        for i in range(len(costs) - 1, -1, -1):
            color = colors[i]
            if costs[i] < caps[color] or at_cap != (costs[i] == caps[color]):
                continue
            room = (budgets[color] - coarse[color]) - fine[color]
            if at_cap and room <= error[color]:
                continue
            part = _split_weight(weights[i], _exact_grid(budgets[color]))
            coarse[color] += part[0]
            fine[color] += part[1]
            error[color] += part[2]
            if not at_cap or (coarse[color] - budgets[color]) + fine[color] <= error[color]:
                dropped[i] = weights[i]
            else:
                dropped[i] = room


@strict_kernel
def _quickselect(costs: Floats, weights: Floats, budget: float) -> tuple[float, float]:
    """Find one color's cap and trimmed cost by weighted quickselect. Overwrites both arrays.

    Each round picks a pivot and weighs the clients that cost more. If they exceed the budget, the
    cap is among them. Otherwise they are left out, and the cap is the pivot or below it. Both
    results are 0 if the budget covers every client.
    """
    kept, count, grid, state = 0.0, len(costs), _exact_grid(budget), _RANDOM_SEED
    spent = (0.0, 0.0, 0.0)  # the compensated sum of the weight that is known to be left out
    while count:
        state = (state * _RANDOM_FACTOR + _RANDOM_STEP) % _RANDOM_MODULUS
        pivot = costs[state % count]
        coarse, fine, error = spent
        tied, tied_weight, cheaper_sum = (0.0, 0.0, 0.0), 0.0, 0.0
        for i in range(count):
            cost, weight = costs[i], weights[i]
            part = _split_weight(weight * (cost > pivot), grid)
            coarse, fine, error = coarse + part[0], fine + part[1], error + part[2]
            cheaper_sum += weight * (cost if cost < pivot else 0.0)
            if cost == pivot:
                part = _split_weight(weight, grid)
                tied, tied_weight = (
                    (tied[0] + part[0], tied[1] + part[1], tied[2] + part[2]),
                    tied_weight + weight,
                )
        is_cap_higher = (coarse - budget) + fine > error
        if is_cap_higher:
            kept += cheaper_sum + pivot * tied_weight
        else:
            spent = (coarse + tied[0], fine + tied[1], error + tied[2])
            beyond = (spent[0] - budget) + spent[1]
            if beyond > spent[2]:
                return pivot, kept + cheaper_sum + pivot * beyond
        end = 0
        for i in range(count):
            cost = costs[i]
            costs[end], weights[end] = cost, weights[i]
            end += cost > pivot if is_cap_higher else cost < pivot
        count = end
    return 0.0, kept
