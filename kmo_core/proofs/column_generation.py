"""Raising the Lagrangian bound L(u) without a full table, by column generation.

A client matters only to sites that cost it less than its u. So subgradient steps need only a
*core*: for the candidates that look cheapest, the clients that they cost less than a ceiling a
little above u. What the steps reach proves nothing until it is priced on all candidates, which also
shows the next core. The candidates are sites (on_sites.py) or positions anywhere (anywhere.py).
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
"""A round that closes less of the gap is idle. One such round is often followed by a good one."""
_TRUST_REGION = (
    0.3  # of a distance; how far u may rise on one core. More room makes each row longer.
)
_SMOOTHING = 0.7  # of the gap per center; sites that save this much less are still opened a little
_PATIENCE, _SHRINK, _REGROW = 12, 0.6, 3
"""Steps shrink after this many without a record, several times a round. A new core undoes two."""
_AVERAGING_WEIGHT = (
    0.03  # the latest step's weight in the average of what was opened: about half a round
)
_BISECTIONS = 20  # a millionth of a center is as fine as single precision goes

OpeningRule = Callable[[Floats, float], tuple[float, Floats]]
"""From the sites' savings and a width, to the most that centers save and how far to open each."""
_Clients = NDArray[np.uint32]
_Singles = NDArray[np.float32]
SparseRows = tuple[Ints, _Clients, _Singles]
"""Sparse rows: their lengths, and each entry's client and cost. Costs are shares of the ceiling."""


@dataclass(frozen=True, eq=False)
class RestrictedMaster:
    starts: Ints
    clients: _Clients
    relative_costs: _Singles
    ceilings: Floats

    @classmethod
    def of(cls, blocks: Iterable[SparseRows], ceilings: Floats) -> "RestrictedMaster":
        lengths, clients, relative_costs = (
            np.concatenate(part) for part in zip(*blocks, strict=True)
        )
        return cls(np.append(0, np.cumsum(lengths)), clients, relative_costs, ceilings)

    def savings(self, weights: Floats, u: Floats) -> Floats:
        """−ρ for each site, to single precision."""
        scaled = weights * self.ceilings
        top = scaled.max()
        pairs = np.column_stack([u / self.ceilings, scaled / top]).astype(np.float32)
        return top * _savings(self.starts, self.clients, self.relative_costs, pairs)

    def coverage(self, opened: Floats, u: Floats) -> Floats:
        return _coverage(self.starts, self.clients, self.relative_costs, opened, u / self.ceilings)


def sparse_costs_below(costs: Floats, clients: Ints, ceilings: Floats) -> SparseRows:
    """The sparse form of `costs`, whose columns are `clients`."""
    lengths, size = np.empty(len(costs), np.intp), costs.size + 1
    kept, relative_costs = np.empty(size, np.uint32), np.empty(size, np.float32)
    count = _compress(costs, clients, 1 / ceilings[clients], lengths, kept, relative_costs)
    return lengths, kept[:count].copy(), relative_costs[:count].copy()


class SubgradientAscent:
    """Subgradient steps as in lagrangian.py, but against a blend of the sites that nearly tie.

    Among many close sites the k cheapest stand side by side, and each step would mend one spot.
    """

    def __init__(self, demand: Demand, assignment: Assignment[Any], k: int, z: float) -> None:
        self.demand, self.k, self.z = demand, k, z
        nearest, owner = demand.capped(assignment.client_costs), assignment.slots[0]
        self.cost = demand.cost(nearest)
        """The best known, at which the steps aim."""
        # At the best u each center saves about what one more would gain, shared by its clients.
        sizes = np.bincount(owner, demand.weights)[owner]
        second = assignment.nearest_costs[1]
        saving_share = np.minimum(self.cost / k / np.where(sizes > 0, sizes, np.inf), second)
        self.u = demand.capped(np.minimum(nearest + saving_share, second))
        min_scale = self.cost / demand.weights.sum() / k**2
        self._typical_u = np.maximum(np.minimum(nearest + saving_share, self.u.max()), min_scale)
        self._direction, self.step_scale = np.zeros(len(nearest)), 1.0
        self.opened = np.empty(0)
        """How much of each site of the last core the steps opened, on average."""

    def ceilings(self) -> Floats:
        return self.u + _TRUST_REGION * self.z * np.maximum(self.u, self._typical_u)

    def ascend(self, master: RestrictedMaster, steps: int, opening_rule: OpeningRule) -> float:
        """Leaves in `u` the best point on this core, and returns its value there."""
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
    """Where column generation stands."""

    support: CenterKind
    """The candidates that the steps opened, the most open first."""
    opened: Floats = field(default_factory=lambda: np.empty(0))
    """How far, as fractions of a center."""
    u: Floats | None = None
    value: float = -np.inf
    """L(u) against all candidates."""
    master_value: float = -np.inf
    """L(u) against the core alone, which is no lower."""


class Candidates(ABC, Generic[CenterKind]):
    """Where centers may stand, as column generation asks about it."""

    ascent: SubgradientAscent
    steps: int
    """Subgradient steps on each core."""

    @abstractmethod
    def build_master(
        self, state: DualState[CenterKind]
    ) -> tuple[CenterKind, RestrictedMaster, OpeningRule]:
        """The open candidates and those that were cheapest of late, their rows, and a `OpeningRule`."""

    @abstractmethod
    def min_total_reduced_cost(self, state: DualState[CenterKind]) -> float:
        """The least that ρ adds up to over any allowed centers, among all the candidates."""

    @property
    @abstractmethod
    def target_gap(self) -> float:
        """The optimality gap at which to stop."""

    @property
    def work_share_used(self) -> float:
        """The share of a limit on work that is used up."""
        return 0.0


def raise_bound(
    candidates: Candidates[CenterKind], state: DualState[CenterKind], rounds: int
) -> DualState[CenterKind]:
    """The best state met. Each round takes steps on a core, and then prices all the candidates."""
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
    """A `OpeningRule` of any k sites. With `may_repeat`, all centers can take the same one."""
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
    """Shares of clip(height − level, 0, most), at the level where they add up to `total`."""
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
    count = 0
    for site in range(len(costs)):
        before = count
        for at in range(len(clients)):
            relative = costs[site, at] * scales[at]
            kept[count], relative_costs[count] = clients[at], relative
            count += relative < 1
        lengths[site] = count - before
    return count
