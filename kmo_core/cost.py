"""The trimmed cost: the weighted sum of costs after each color's dearest units are left out."""

from dataclasses import dataclass, replace

import numpy as np

from kmo_core.support.arrays import Floats, Ints
from kmo_core.support.compiled import kernel
from kmo_core.support.lazy import cached_property

SLACK = 1 + 1e-12
"""Budgets stretch by this much, so that ten weights of 0.1 fit in a budget of 1."""


@dataclass(frozen=True, eq=False)
class Demand:
    """Each client's weight and color, and how much weight each color may leave out."""

    weights: Floats
    colors: Ints
    budgets: Floats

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
        _drop(costs, self.weights, self.colors, self.budgets, caps, dropped)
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
    def is_integral(self) -> bool:
        return bool((self.weights == np.rint(self.weights)).all())

    @cached_property
    def most_outliers(self) -> int:
        """The most clients that can lose weight: m, unless weights are fractions."""
        if self.is_integral:
            return int(min(self.budgets.sum(), len(self.weights)))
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
        for stride in (16, 1):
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
                cap, rest = _select(scratch[0, :count], scratch[1, :count], budgets[color])
                kept += rest
        caps[color] = cap
        total += kept
    return total


@kernel
def _drop(
    costs: Floats, weights: Floats, colors: Ints, budgets: Floats, caps: Floats, dropped: Floats
) -> None:
    """Leave out all that is above the caps, then spend the rest of the budgets at the caps."""
    spent = np.zeros(len(budgets))
    for i in range(len(costs)):
        if costs[i] > caps[colors[i]]:
            dropped[i] = weights[i]
            spent[colors[i]] += weights[i]
    for i in range(len(costs) - 1, -1, -1):
        color = colors[i]
        if costs[i] == caps[color] and spent[color] * SLACK < budgets[color]:
            fits = spent[color] + weights[i] <= budgets[color] * SLACK
            dropped[i] = weights[i] if fits else budgets[color] - spent[color]
            spent[color] += dropped[i]


@kernel
def _select(costs: Floats, weights: Floats, budget: float) -> tuple[float, float]:
    """Weighted quickselect: the dearest kept cost, and the sum over what is kept."""
    kept, above, count = 0.0, 0.0, len(costs)
    state = 12345
    while count:
        state = (state * 1103515245 + 12345) % 2147483648
        pivot = costs[state % count]
        dearer, equal, cheaper_sum = 0.0, 0.0, 0.0
        for i in range(count):
            cost, weight = costs[i], weights[i]
            dearer += weight if cost > pivot else 0.0
            equal += weight if cost == pivot else 0.0
            cheaper_sum += weight * cost if cost < pivot else 0.0
        go_up = above + dearer > budget * SLACK
        if not go_up and above + dearer + equal > budget * SLACK:
            return pivot, kept + cheaper_sum + pivot * (above + dearer + equal - budget)
        if go_up:
            kept += cheaper_sum + pivot * equal
        else:
            above += dearer + equal
        end = 0
        for i in range(count):
            cost = costs[i]
            costs[end], weights[end] = cost, weights[i]
            end += cost > pivot if go_up else cost < pivot
        count = end
    return 0.0, kept
