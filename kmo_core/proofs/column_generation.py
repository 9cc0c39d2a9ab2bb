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
from kmo_core.proofs.lagrangian import OPEN, lagrangian_value
from kmo_core.proofs.lagrangian_kernels import add_subgradient, advance
from kmo_core.solvers.neighborhoods import Assignment
from kmo_core.support.arrays import Floats, Ints
from kmo_core.support.compiled import kernel
from kmo_core.support.numerics import SINGLE_PRECISION
from kmo_core.support.progress import portion, report

_STALLED, _MAX_IDLE = 0.03, 2
"""A round that closes less of the gap is idle. One such round is often followed by a good one."""
_ROOM = 0.3  # of a distance; how far u may rise on one core. More room makes each row longer.
_BLEND = 0.7  # of the gap per center; sites that save this much less are still opened a little
_PATIENCE, _SHRINK, _REGROW = 12, 0.6, 3
"""Steps shrink after this many without a record, several times a round. A new core undoes two."""
_MEMORY = 0.03  # the latest step's weight in the average of what was opened: about half a round
_BISECTIONS = 20  # a millionth of a center is as fine as single precision goes

Choice = Callable[[Floats, float], tuple[float, Floats]]
"""From the sites' savings and a width, to the most that centers save and how far to open each."""
_Clients = NDArray[np.uint32]
_Singles = NDArray[np.float32]
SparseRows = tuple[Ints, _Clients, _Singles]
"""Sparse rows: their lengths, and each entry's client and cost. Costs are shares of the ceiling."""


@dataclass(frozen=True, eq=False)
class Core:
    starts: Ints
    clients: _Clients
    shares: _Singles
    ceilings: Floats

    @classmethod
    def of(cls, blocks: Iterable[SparseRows], ceilings: Floats) -> "Core":
        lengths, clients, shares = (np.concatenate(part) for part in zip(*blocks, strict=True))
        return cls(np.append(0, np.cumsum(lengths)), clients, shares, ceilings)

    def savings(self, weights: Floats, u: Floats) -> Floats:
        """−ρ for each site, to single precision."""
        scaled = weights * self.ceilings
        top = scaled.max()
        pairs = np.column_stack([u / self.ceilings, scaled / top]).astype(np.float32)
        return top * _savings(self.starts, self.clients, self.shares, pairs)

    def coverage(self, opened: Floats, u: Floats) -> Floats:
        return _coverage(self.starts, self.clients, self.shares, opened, u / self.ceilings)


def entries_below(costs: Floats, clients: Ints, ceilings: Floats) -> SparseRows:
    """The sparse form of `costs`, whose columns are `clients`."""
    lengths, size = np.empty(len(costs), np.intp), costs.size + 1
    kept, shares = np.empty(size, np.uint32), np.empty(size, np.float32)
    count = _compress(costs, clients, 1 / ceilings[clients], lengths, kept, shares)
    return lengths, kept[:count].copy(), shares[:count].copy()


class Ascent:
    """Subgradient steps as in lagrangian.py, but against a blend of the sites that nearly tie.

    Among many close sites the k cheapest stand side by side, and each step would mend one spot.
    """

    def __init__(self, demand: Demand, now: Assignment[Any], k: int, z: float) -> None:
        self.demand, self.k, self.z = demand, k, z
        first, owner = demand.capped(now.best[0]), now.slots[0]
        self.cost = demand.cost(first)
        """The best known, at which the steps aim."""
        # At the best u each center saves about what one more would gain, shared by its clients.
        sizes = np.bincount(owner, demand.weights)[owner]
        bonus = np.minimum(self.cost / k / np.where(sizes > 0, sizes, np.inf), now.best[1])
        self.u = demand.capped(np.minimum(first + bonus, now.best[1]))
        least = self.cost / demand.weights.sum() / k**2
        self._typical = np.maximum(np.minimum(first + bonus, self.u.max()), least)
        self._direction, self.scale = np.zeros(len(first)), 1.0
        self.opened = np.empty(0)
        """How much of each site of the last core the steps opened, on average."""

    def ceilings(self) -> Floats:
        return self.u + _ROOM * self.z * np.maximum(self.u, self._typical)

    def climb(self, core: Core, steps: int, choose: Choice) -> float:
        """Leaves in `u` the best point on this core, and returns its value there."""
        demand, u = self.demand, self.u.copy()
        given = (demand.weights, demand.colors, demand.budgets, u, self._direction)
        paid, record, waited = demand.cost(u), -np.inf, 0
        self.opened, self.scale = np.zeros(len(core.starts) - 1), min(self.scale * _REGROW, 1)
        for step in range(steps):
            report("Proving a lower bound", step / steps)
            savings = core.savings(demand.weights, u)
            known = record if step else paid - choose(savings, self.cost)[0]
            gap = max(self.cost - known, SINGLE_PRECISION * self.cost)
            saved, opened = choose(savings, _BLEND * gap / self.k)
            self.opened += (opened - self.opened) * max(1 / (step + 1), _MEMORY)
            value, waited = paid - saved, waited + 1
            if value > record:
                record, self.u, waited = value, u.copy(), 0
            if value >= self.cost:
                break
            if waited == _PATIENCE:
                self.scale, waited = self.scale * _SHRINK, 0
            add_subgradient(core.coverage(opened, u), *given)
            scales = np.maximum(u, self._typical) / self._typical.max()
            paid = advance(*given, scales, self.scale * (self.cost - value), core.ceilings)
        return record


@dataclass(frozen=True, eq=False)
class DualState(Generic[CenterKind]):
    """Where column generation stands."""

    opened_at: CenterKind
    """The candidates that the steps opened, the most open first."""
    opened: Floats = field(default_factory=lambda: np.empty(0))
    """How far, as fractions of a center."""
    u: Floats | None = None
    value: float = -np.inf
    """L(u) against all candidates."""
    on_core: float = -np.inf
    """L(u) against the core alone, which is no lower."""


class Candidates(ABC, Generic[CenterKind]):
    """Where centers may stand, as column generation asks about it."""

    ascent: Ascent
    steps: int
    """Subgradient steps on each core."""

    @abstractmethod
    def core(self, state: DualState[CenterKind]) -> tuple[CenterKind, Core, Choice]:
        """The open candidates and those that were cheapest of late, their rows, and a `Choice`."""

    @abstractmethod
    def least_rho(self, state: DualState[CenterKind]) -> float:
        """The least that ρ adds up to over any allowed centers, among all the candidates."""

    @property
    @abstractmethod
    def close_enough(self) -> float:
        """The optimality gap at which to stop."""

    @property
    def spent(self) -> float:
        """The share of a limit on work that is used up."""
        return 0.0


def raise_bound(
    candidates: Candidates[CenterKind], state: DualState[CenterKind], rounds: int
) -> DualState[CenterKind]:
    """The best state met. Each round takes steps on a core, and then prices all the candidates."""
    ascent, best, idle = candidates.ascent, replace(state, value=-np.inf), 0
    for round_ in range(rounds):
        done = max(round_ / rounds, candidates.spent)
        with portion(done, max(done, (round_ + 1) / rounds), "Proving a lower bound"):
            columns, core, choose = candidates.core(state)
            on_core = ascent.climb(core, candidates.steps, choose)
            kept = np.argsort(-ascent.opened)[: (ascent.opened > OPEN).sum()]
            state = DualState(columns[kept], ascent.opened[kept], ascent.u, on_core, on_core)
            value = lagrangian_value(ascent.demand, ascent.u, candidates.least_rho(state))
        is_idle = best.value > 0 and value - best.value < _STALLED * (ascent.cost - best.value)
        state, idle = replace(state, value=value), idle + 1 if is_idle else 0
        best = state if value > best.value else best
        is_close = ascent.cost <= best.value * (1 + candidates.close_enough)
        if is_close or idle == _MAX_IDLE or candidates.spent > 1:
            break
    return best


def best_sites(
    savings: Floats, width: float, k: int, may_repeat: bool = False
) -> tuple[float, Floats]:
    """A `Choice` of any k sites. With `may_repeat`, all centers can take the same one."""
    count = min(1 if may_repeat else k, len(savings))
    if count == 0 or k == 0:
        return 0.0, np.zeros(len(savings))
    top = -np.partition(-savings, count - 1)[:count]
    heights = (savings - top.min()) / width
    if may_repeat:
        return k * float(top[0]), _blend(heights, float(k), float(k))
    return float(top.sum()), _blend(heights, float(count), 1.0)


@kernel
def _blend(heights: Floats, total: float, most: float) -> Floats:
    """Shares of clip(height − level, 0, most), at the level where they add up to `total`."""
    low, high, shares = -most, 0.0, np.empty(len(heights))
    for _ in range(_BISECTIONS):
        level, reached = (low + high) / 2, 0.0
        for height in heights:
            reached += min(max(height - level, 0.0), most)
        low, high = (level, high) if reached > total else (low, level)
    for i, height in enumerate(heights):
        shares[i] = min(max(height - low, 0.0), most)
    return shares


@kernel
def _savings(starts: Ints, clients: _Clients, shares: _Singles, pairs: _Singles) -> Floats:
    savings = np.empty(len(starts) - 1)
    for site in range(len(savings)):
        total, own, costs = (
            np.float32(0),
            clients[starts[site] : starts[site + 1]],
            shares[starts[site] : starts[site + 1]],
        )
        for at in range(len(own)):
            total += pairs[own[at], 1] * max(pairs[own[at], 0] - costs[at], np.float32(0))
        savings[site] = total
    return savings


@kernel
def _coverage(
    starts: Ints, clients: _Clients, shares: _Singles, opened: Floats, u: Floats
) -> Floats:
    covered = np.zeros(len(u))
    for site, share in enumerate(opened):
        if share > 0:
            own, costs = (
                clients[starts[site] : starts[site + 1]],
                shares[starts[site] : starts[site + 1]],
            )
            for at in range(len(own)):
                covered[own[at]] += share * (costs[at] < u[own[at]])
    return covered


@kernel
def _compress(
    costs: Floats, clients: Ints, scales: Floats, lengths: Ints, kept: _Clients, shares: _Singles
) -> int:
    count = 0
    for site in range(len(costs)):
        before = count
        for at in range(len(clients)):
            share = costs[site, at] * scales[at]
            kept[count], shares[count] = clients[at], share
            count += share < 1
        lengths[site] = count - before
    return count
