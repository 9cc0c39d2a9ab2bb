"""The trimmed cost: the weighted sum of costs after each color's dearest units are left out."""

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
    """Each client's weight and color, and how much weight each color may leave out."""

    weights: Floats
    colors: Ints
    budgets: Floats

    def __post_init__(self) -> None:
        # Always read-only, or numba would compile each kernel for both kinds of array.
        for name in ("weights", "colors", "budgets"):
            object.__setattr__(self, name, read_only(getattr(self, name)))

    def cost(self, costs: Floats) -> float:
        return self.trim(costs)[0]

    def trim(self, costs: Floats) -> tuple[float, Floats]:
        """The trimmed cost, and per color the dearest cost that is kept (inf with no budget)."""
        caps = np.empty(len(self.budgets))
        scratch = np.empty((2, len(costs)))
        costs = np.ascontiguousarray(costs)
        return trimmed_cost(costs, self.weights, self.colors, self.budgets, scratch, caps), caps

    def left_out(self, costs: Floats) -> Floats:
        """The weight left out of each client. Of equal costs, the last position leaves first."""
        return self.split(costs)[1]

    def split(self, costs: Floats) -> tuple[float, Floats]:
        """`cost` and `left_out` at once."""
        costs = np.ascontiguousarray(costs)
        cost, caps = self.trim(costs)
        dropped = np.zeros(len(costs))
        _fill_left_out(costs, self.weights, self.colors, self.budgets, caps, dropped)
        return cost, dropped

    def capped(self, costs: Floats) -> Floats:
        """`costs` lowered to the dearest one that their color keeps."""
        return np.minimum(costs, self.trim(costs)[1][self.colors])

    def plain(self) -> "Demand":
        """The same clients with nothing left out."""
        return replace(self, budgets=np.zeros_like(self.budgets))

    def take(self, clients: Ints, weights: Floats) -> "Demand":
        """A weighted sample of the clients, under the same budgets."""
        return Demand(weights, self.colors[clients], self.budgets)

    @cached_property
    def unit(self) -> float | None:
        """The largest weight of which all weights and budgets are whole multiples, if any."""
        unit = common_unit([self.weights, self.budgets], WEIGHT_TOLERANCE)
        # What a budget leaves of a weight is a difference, so the weights' doubt must not add up.
        if unit is not None and self.budgets.sum() <= MAX_UNITS * unit:
            return unit
        return 1.0 if are_whole(self.weights) and are_whole(self.budgets) else None

    def in_units(self) -> "Demand":
        """The same with whole weights and budgets, if they have a `unit`."""
        if self.unit is None or (self.unit == 1 and are_whole(self.weights)):
            return self
        weights, budgets = np.rint(self.weights / self.unit), np.rint(self.budgets / self.unit)
        return Demand(weights, self.colors, budgets)

    @cached_property
    def allowances(self) -> Floats:
        """The budgets, stretched by the doubt in weights that are not whole."""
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
    """`Demand.trim` in linear time, for use inside other kernels. Fills `caps`."""
    total = 0.0
    for color in range(len(budgets)):
        # A subset's cap is at most the true one, so whatever costs less is kept unsorted.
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
    """A multiple of `grid`, the rest, and the doubt. Summed apart, they lose no light weight."""
    coarse = np.floor(weight / grid) * grid
    return coarse, weight - coarse, 0.0 if weight == np.floor(weight) else WEIGHT_TOLERANCE * weight


@strict_kernel
def _exact_grid(budget: float) -> float:
    """A power of two whose multiples add up exactly, to well past the budget."""
    return math.ldexp(1.0, math.frexp(budget)[1] - _GRID_BITS)


@strict_kernel
def _fill_left_out(
    costs: Floats, weights: Floats, colors: Ints, budgets: Floats, caps: Floats, dropped: Floats
) -> None:
    """Leave out all that is above the caps, then spend the rest of the budgets at the caps."""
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
    """Weighted quickselect: the dearest kept cost, and the sum over what is kept."""
    kept, count, grid, state = 0.0, len(costs), _exact_grid(budget), _RANDOM_SEED
    spent = (0.0, 0.0, 0.0)  # the parts of the weight that is known to be left out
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
