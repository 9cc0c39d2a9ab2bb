"""Column generation: maximizing the Lagrangian bound L(u) without a full table of costs.

lagrangian.py defines L, the multipliers u and the reduced costs ρ. A column of the linear program
is a candidate center. `raise_bound` repeats two steps:

1. Solve a *restricted master problem* over a few candidates, approximately, by subgradient ascent.
   Each multiplier stays below a ceiling a little above its current value (box-step stabilization).
   Costs above the ceiling then cannot affect ρ, so the master is sparse.
2. *Pricing*: find the lowest reduced costs among all candidates. This supplies the candidates for
   the next master. Over sites it also makes L(u) a valid bound. Over positions it only estimates
   L(u), and position_bound.py proves the bound at the end.

A subclass of `Candidates` builds the masters and does the pricing, for a finite set of sites
(site_bound.py) or for all Euclidean positions (position_bound.py).
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from typing import Any, Generic

import numpy as np
from numpy.typing import NDArray

from kmo_core.cost import Demand
from kmo_core.problem import CenterKind
from kmo_core.proofs.lagrangian import MIN_OPENING, lagrangian_value
from kmo_core.proofs.lagrangian_kernels import add_subgradient, step_multipliers
from kmo_core.solvers.neighborhoods import Assignment
from kmo_core.support.arrays import Floats, Ints
from kmo_core.support.compiled import kernel
from kmo_core.support.numerics import SINGLE_PRECISION
from kmo_core.support.progress import portion, report

_MIN_GAP_CLOSED, _MAX_IDLE_ROUNDS = 0.03, 2
"""A round that closes a smaller share of the gap is idle, and this many in a row end the loop. A
single idle round is often followed by a good one."""
_TRUST_REGION = 0.3
"""How far a multiplier may rise on one master, as a share of the distance u**(1/z). A larger region
makes the master denser."""
_SMOOTHING = 0.7
"""The smoothing width, as a share of the gap per center. A candidate whose savings are within this
width of the best ones is still opened in part."""
_PATIENCE, _SHRINK, _REGROW = 12, 0.6, 3
"""After `_PATIENCE` steps without a new best value, which happens several times a round, the step
size is multiplied by `_SHRINK`. A new master multiplies it by `_REGROW`, which undoes two of those.
"""
_AVERAGING_WEIGHT = 0.03
"""The latest step's weight in the moving average of the openings. It spans about half a round."""
_BISECTIONS = 20
"""These resolve a millionth of a center, which is as fine as single precision goes."""

OpeningRule = Callable[[Floats, float], tuple[float, Floats]]
"""Solves the relaxation's choice of centers. It takes each candidate's savings (−ρ) and a smoothing
width. It returns the largest total savings of any allowed centers, and the fraction of a center to
open at each candidate."""
_Clients = NDArray[np.uint32]
_Singles = NDArray[np.float32]
SparseRows = tuple[Ints, _Clients, _Singles]
"""A row per candidate: the rows' lengths, and then each entry's client and its cost divided by that
client's ceiling."""


@dataclass(frozen=True, eq=False)
class RestrictedMaster:
    """The costs of the restricted master problem, in compressed sparse row (CSR) form.

    There is a row per candidate, which lists the clients whose cost is below their ceiling.
    """

    starts: Ints
    """Where each row begins in `clients` and `relative_costs`, and where the last one ends."""
    clients: _Clients
    relative_costs: _Singles
    """Each cost divided by its client's ceiling, so that single precision holds any scale."""
    ceilings: Floats
    """The upper limit on each client's multiplier."""

    @classmethod
    def of(cls, blocks: Iterable[SparseRows], ceilings: Floats) -> "RestrictedMaster":
        """Stack blocks of rows that were made with these `ceilings`."""
        lengths, clients, relative_costs = (
            np.concatenate(part) for part in zip(*blocks, strict=True)
        )
        return cls(np.append(0, np.cumsum(lengths)), clients, relative_costs, ceilings)

    def savings(self, weights: Floats, u: Floats) -> Floats:
        """Return each candidate's savings, which are −ρ, in single precision."""
        scaled = weights * self.ceilings
        top = scaled.max()
        pairs = np.column_stack([u / self.ceilings, scaled / top]).astype(np.float32)
        return top * _savings(self.starts, self.clients, self.relative_costs, pairs)

    def coverage(self, opened: Floats, u: Floats) -> Floats:
        """Sum, for each client, the openings of the candidates that cost it less than its u."""
        return _coverage(self.starts, self.clients, self.relative_costs, opened, u / self.ceilings)


def sparse_costs_below(costs: Floats, clients: Ints, ceilings: Floats) -> SparseRows:
    """Keep the `costs` that are below their client's ceiling. The columns are `clients`."""
    lengths, size = np.empty(len(costs), np.intp), costs.size + 1
    kept, relative_costs = np.empty(size, np.uint32), np.empty(size, np.float32)
    count = _compress(costs, clients, 1 / ceilings[clients], lengths, kept, relative_costs)
    return lengths, kept[:count].copy(), relative_costs[:count].copy()


class SubgradientAscent:
    """Subgradient ascent on restricted master problems, with a smoothed choice of centers.

    The steps are those of lagrangian.py, except that candidates that nearly tie are each opened in
    part. Among densely packed candidates, the k of lowest reduced cost stand side by side, so an
    unsmoothed step would correct the multipliers around only one position.
    """

    def __init__(self, demand: Demand, assignment: Assignment[Any], k: int, z: float) -> None:
        self.demand, self.k, self.z = demand, k, z
        nearest, owner = demand.capped(assignment.client_costs), assignment.slots[0]
        self.cost = demand.cost(nearest)
        """The best known cost, which is the target of Polyak's step size."""
        # At the optimal multipliers, each center saves about what one more center would gain. So u
        # starts at each client's cost plus its share of cost / k, but at most its second nearest
        # cost.
        sizes = np.bincount(owner, demand.weights)[owner]
        second = assignment.nearest_costs[1]
        saving_share = np.minimum(self.cost / k / np.where(sizes > 0, sizes, np.inf), second)
        self.u = demand.capped(np.minimum(nearest + saving_share, second))
        # `_typical_u` scales each client's steps and ceiling. It is positive, so that no u is stuck
        # at 0.
        min_scale = self.cost / demand.weights.sum() / k**2
        self._typical_u = np.maximum(np.minimum(nearest + saving_share, self.u.max()), min_scale)
        self._direction, self.step_scale = np.zeros(len(nearest)), 1.0
        self.opened = np.empty(0)
        """The fractional solution: each candidate's average opening on the latest master."""

    def ceilings(self) -> Floats:
        """Return the upper limit on each multiplier for the next master."""
        return self.u + _TRUST_REGION * self.z * np.maximum(self.u, self._typical_u)

    def ascend(self, master: RestrictedMaster, steps: int, opening_rule: OpeningRule) -> float:
        """Take up to `steps` steps on `master`, and leave the best multipliers in `self.u`.

        Returns their value on the master, which is not a valid bound until they are priced.
        """
        demand, u = self.demand, self.u.copy()
        step_arguments = (demand.weights, demand.colors, demand.budgets, u, self._direction)
        trimmed_sum, best_value, steps_since_best = demand.cost(u), -np.inf, 0
        self.opened = np.zeros(len(master.starts) - 1)
        self.step_scale = min(self.step_scale * _REGROW, 1)
        for step in range(steps):
            report("Proving a lower bound", step / steps)
            savings = master.savings(demand.weights, u)
            known = best_value if step else trimmed_sum - opening_rule(savings, self.cost)[0]
            gap = max(self.cost - known, SINGLE_PRECISION * self.cost)
            saved, opened = opening_rule(savings, _SMOOTHING * gap / self.k)
            self.opened += (opened - self.opened) * max(1 / (step + 1), _AVERAGING_WEIGHT)
            value, steps_since_best = trimmed_sum - saved, steps_since_best + 1
            if value > best_value:
                best_value, self.u, steps_since_best = value, u.copy(), 0
            if value >= self.cost:
                break
            if steps_since_best == _PATIENCE:
                self.step_scale, steps_since_best = self.step_scale * _SHRINK, 0
            add_subgradient(master.coverage(opened, u), *step_arguments)
            scales = np.maximum(u, self._typical_u) / self._typical_u.max()
            trimmed_sum = step_multipliers(
                *step_arguments, scales, self.step_scale * (self.cost - value), master.ceilings
            )
        return best_value


@dataclass(frozen=True, eq=False)
class DualState(Generic[CenterKind]):
    """The multipliers and the fractional solution after a round of column generation."""

    support: CenterKind
    """The candidates that the fractional solution opens, in decreasing order of `opened`."""
    opened: Floats = field(default_factory=lambda: np.empty(0))
    """The fraction of a center that is open at each of them."""
    u: Floats | None = None
    """The multipliers, or None before the first round."""
    value: float = -np.inf
    """L(u) after pricing: proven for sites, and an estimate for positions."""
    master_value: float = -np.inf
    """L(u) over the restricted master's candidates alone, which is at least `value`."""


class Candidates(ABC, Generic[CenterKind]):
    """The set of all candidate centers, which builds restricted masters and does the pricing."""

    ascent: SubgradientAscent
    steps: int
    """The number of subgradient steps on each master."""

    @abstractmethod
    def build_master(
        self, state: DualState[CenterKind]
    ) -> tuple[CenterKind, RestrictedMaster, OpeningRule]:
        """Return the next master's candidates, its costs, and the rule for opening them.

        The candidates are the support of `state` and those of low reduced cost in recent pricing.
        """

    @abstractmethod
    def min_total_reduced_cost(self, state: DualState[CenterKind]) -> float:
        """Price all candidates, and return the smallest sum of ρ over any allowed centers."""

    @property
    @abstractmethod
    def target_gap(self) -> float:
        """The optimality gap at which to stop."""

    @property
    def work_share_used(self) -> float:
        """The share of the limit on work that is used up. The loop ends once it passes 1."""
        return 0.0


def raise_bound(
    candidates: Candidates[CenterKind], state: DualState[CenterKind], rounds: int
) -> DualState[CenterKind]:
    """Raise the Lagrangian bound by column generation, and return the best state reached.

    Each round takes subgradient steps on a restricted master problem, and then prices all the
    candidates. It ends after `rounds`, at the target gap, when it stalls, or at the limit on work.
    """
    ascent, best, idle = candidates.ascent, replace(state, value=-np.inf), 0
    for round_ in range(rounds):
        done = max(round_ / rounds, candidates.work_share_used)
        with portion(done, max(done, (round_ + 1) / rounds), "Proving a lower bound"):
            columns, master, opening_rule = candidates.build_master(state)
            master_value = ascent.ascend(master, candidates.steps, opening_rule)
            kept = np.argsort(-ascent.opened)[: (ascent.opened > MIN_OPENING).sum()]
            support, opened = columns[kept], ascent.opened[kept]
            state = DualState(support, opened, ascent.u, master_value, master_value)
            min_total_rho = candidates.min_total_reduced_cost(state)
            value = lagrangian_value(ascent.demand, ascent.u, min_total_rho)
        gap = ascent.cost - best.value
        is_idle = best.value > 0 and value - best.value < _MIN_GAP_CLOSED * gap
        state, idle = replace(state, value=value), idle + 1 if is_idle else 0
        best = state if value > best.value else best
        is_close = ascent.cost <= best.value * (1 + candidates.target_gap)
        if is_close or idle == _MAX_IDLE_ROUNDS or candidates.work_share_used > 1:
            break
    return best


def open_best_candidates(
    savings: Floats, width: float, k: int, may_repeat: bool = False
) -> tuple[float, Floats]:
    """The `OpeningRule` for any k candidates. With `may_repeat`, centers may share a candidate."""
    count = min(1 if may_repeat else k, len(savings))
    if count == 0 or k == 0:
        return 0.0, np.zeros(len(savings))
    top = -np.partition(-savings, count - 1)[:count]
    heights = (savings - top.min()) / width
    if may_repeat:
        return k * float(top[0]), _project_openings(heights, float(k), float(k))
    return float(top.sum()), _project_openings(heights, float(count), 1.0)


@kernel
def _project_openings(heights: Floats, total: float, max_opening: float) -> Floats:
    """Project `heights` onto the openings between 0 and `max_opening` that sum to `total`.

    The projection is clip(height − level, 0, max_opening), and bisection finds the level.
    `heights` must be shifted so that the last candidate that would be chosen has the height 0.
    """
    low, high, shares = -max_opening, 0.0, np.empty(len(heights))
    for _ in range(_BISECTIONS):
        level, reached = (low + high) / 2, 0.0
        for height in heights:
            reached += min(max(height - level, 0.0), max_opening)
        low, high = (level, high) if reached > total else (low, level)
    for i, height in enumerate(heights):
        shares[i] = min(max(height - low, 0.0), max_opening)
    return shares


@kernel
def _savings(starts: Ints, clients: _Clients, relative_costs: _Singles, pairs: _Singles) -> Floats:
    """Return Σ w · max(0, u − cost) for each row. `pairs` holds each client's scaled u and w."""
    savings = np.empty(len(starts) - 1)
    for site in range(len(savings)):
        total, served, costs = (
            np.float32(0),
            clients[starts[site] : starts[site + 1]],
            relative_costs[starts[site] : starts[site + 1]],
        )
        for at in range(len(served)):
            total += pairs[served[at], 1] * max(pairs[served[at], 0] - costs[at], np.float32(0))
        savings[site] = total
    return savings


@kernel
def _coverage(
    starts: Ints, clients: _Clients, relative_costs: _Singles, opened: Floats, u: Floats
) -> Floats:
    """The loop of `RestrictedMaster.coverage`, with `u` divided by the ceilings."""
    covered = np.zeros(len(u))
    for site, share in enumerate(opened):
        if share > 0:
            served, costs = (
                clients[starts[site] : starts[site + 1]],
                relative_costs[starts[site] : starts[site + 1]],
            )
            for at in range(len(served)):
                covered[served[at]] += share * (costs[at] < u[served[at]])
    return covered


@kernel
def _compress(
    costs: Floats,
    clients: Ints,
    scales: Floats,
    lengths: Ints,
    kept: _Clients,
    relative_costs: _Singles,
) -> int:
    """Write the costs that are below 1 after scaling to the last three arrays, and count them."""
    count = 0
    for site in range(len(costs)):
        before = count
        for at in range(len(clients)):
            relative = costs[site, at] * scales[at]
            # Every entry is written, and overwritten unless it counts. That avoids a branch.
            kept[count], relative_costs[count] = clients[at], relative
            count += relative < 1
        lengths[site] = count - before
    return count
