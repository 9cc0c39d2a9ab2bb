"""The lower bound for centers anywhere in a Euclidean space of up to three dimensions.

k times the least ρ(y) over all positions y is at most what any k centers save. So this bounds free
centers, and centers on many points without a look at each. The steps see only cells of points.

Where the bound spends a fraction of a center on a remote group, a gap stays. The proof then
branches once: one side of a plane holds at most so many centers, or the other side holds fewer
than the rest.
"""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from kmo_core.problem import Problem
from kmo_core.proofs.bound import lagrangian
from kmo_core.proofs.cell_prices import Cells, least_price
from kmo_core.proofs.core import OPEN, Ascent, Core, best_sites, entries_below
from kmo_core.solution import Case, Solution
from kmo_core.solvers.lloyd import Cloud, descend
from kmo_core.solvers.moves import BLOCK, FreeMoves
from kmo_core.solvers.sampling import weighted_draws
from kmo_core.spaces import Points
from kmo_core.support.arrays import Bools, Floats, Lent
from kmo_core.support.progress import portion

_STAGE = "Proving a lower bound"
_COARSE, _FINE, _FINEST_NEEDED = 3000, 24_000, 8000  # cells; up to the last, each point is its own
_COARSE_PER_CENTER, _FINE_PER_CENTER = 100, 300
_COARSE_ROUNDS, _FINE_ROUNDS, _STEPS = 9, 3, 60
_CORE_ENTRIES = 1_000_000
_CLOSE_ENOUGH = 1e-3
_STALLED, _FEWEST_ROUNDS = 0.05, 4  # a round that closes less of the gap is the last
_WORTH_BRANCHING = (3e-3, 1e-2)  # the gap on small data, and on large
_WORTH_RESTARTING, _RESTARTS, _FINALISTS = 4e-3, 30, 4
_DESCENT = (1e-5, 100)  # the tolerance and the most steps of Lloyd's or Weiszfeld's
_SHIFTS = 2  # of a plane that closes half the gap, for as long as that helps
_ROUGH, _FINAL = 0.25, 0.07  # of the gap; what boxes may give away in a round, and at the end
_MARGIN = 1e-4  # of the cost; given away so that an independent search of boxes can end
_POSITIONS, _POSITIONS_PER_CENTER = 1500, 80  # the most in a core


@dataclass(frozen=True)
class _Limit:
    """At most `most` centers lie below `at` on an axis, or above it."""

    most: int
    axis: int = 0
    at: float = np.inf
    is_below: bool = True

    def is_outside(self, positions: Floats) -> Bools:
        return (positions[:, self.axis] >= self.at) == self.is_below

    def outside(self, box: Floats) -> Floats:
        rest = box.copy()
        rest[0 if self.is_below else 1, self.axis] = np.clip(self.at, *box[:, self.axis])
        return rest


@dataclass(frozen=True, eq=False)
class _State:
    """Where the steps stand. `value` is about what they prove, on the cells."""

    limit: _Limit
    u: Floats | None
    value: float
    positions: Floats
    """The ones that the steps opened, and below how far."""
    opened: Floats
    hoped: float = -np.inf
    """The value against those positions alone, as if each cell were one point."""


def bound_anywhere(
    problem: Problem, space: Points, solution: Solution, rng: np.random.Generator
) -> tuple[float, tuple[Case, ...], Floats | None]:
    """The bound, the cases that prove it, and any positions that do better on the cells."""
    k, clients = problem.k, np.flatnonzero(problem.demand.weights)
    labels = solution.labels[clients] + 1
    X = space.X[clients]
    centers = solution.centers if solution.is_free else space.sites[solution.centers]
    box = np.array([[column.min(), column.max()] for column in X.T]).T  # holds some best centers
    margin = _MARGIN * solution.cost / k
    widest = solution.distances[clients].max(initial=0, where=labels > 0)
    with portion(0, 0.1, _STAGE):
        demand = problem.demand.take(clients, problem.demand.weights[clients])
        cells = Cells.of(X, demand, labels, max(_FINE, _FINE_PER_CENTER * k), widest)
        fine = coarse = _Level(problem, cells, centers, box, margin, rng)
        count = max(_COARSE, _COARSE_PER_CENTER * k)
        if len(cells.means) > max(_FINEST_NEEDED, 2 * count):
            merged = Cells.of(
                cells.means, cells.demand, labels[cells.members[cells.starts]], count, widest
            )
            coarse = _Level(problem, merged, centers, box, margin, rng)
    if not (coarse.cost and fine.cost):
        return 0.0, (), None
    with portion(0.1, 0.5, _STAGE):
        root = coarse.raised(
            _State(_Limit(k), None, -np.inf, centers[:0], np.empty(0)), _COARSE_ROUNDS
        )
        is_slow = coarse is not fine and X.shape[1] > 2  # boxes in space are many
        states = [root]
        if root.value > 0 and not is_slow:
            states = _branched(coarse, root, _WORTH_BRANCHING[coarse is not fine])
    cases, values = [], []
    for state in states:
        with portion(0.5, 1, _STAGE):
            if coarse is not fine:
                state = fine.raised(replace(state, u=coarse.lifted(state)), _FINE_ROUNDS)
            floors = np.array(fine.floors(state)) - margin
        u, limit = np.zeros(space.n_clients), state.limit
        u[clients] = demand.capped(fine.lifted(state))
        cases.append(Case(u, limit.most, limit.axis, limit.at, limit.is_below, *floors.tolist()))
        values.append(lagrangian(problem.demand, u, floors @ [limit.most, k - limit.most]))
    value, better = max(float(min(values)), 0.0), None
    if solution.cost > value * (1 + _WORTH_RESTARTING):
        with portion(1, 1, "Looking for better centers"):
            better = fine.best_of(coarse.restarts(root))
    return value, tuple(cases), better


def _branched(level: "_Level", root: _State, enough: float) -> list[_State]:
    """`root`, or the two cases of the best plane tried while the gap is more than `enough`."""
    states, cost = [root], level.cost
    for most, axis, at, band in _planes(root, level.k):
        needed = (cost + root.value) / 2
        for _ in range(_SHIFTS + 1):
            if cost <= min(state.hoped for state in states) * (1 + enough):
                return states
            limits = _Limit(most, axis, at), _Limit(level.k - most - 1, axis, at, False)
            below, above = (level.raised(replace(root, limit=x), _COARSE_ROUNDS) for x in limits)
            states = max(states, [below, above], key=lambda each: min(s.value for s in each))
            if min(below.value, above.value) < needed:
                break
            needed = min(below.value, above.value)
            # The weaker case gains if its limit covers more, since centers crowd up to the plane.
            band /= 2
            at += band / 2 if below.value < above.value else -band / 2
    return states


def _planes(state: _State, k: int) -> list[tuple[int, int, float, float]]:
    """For each axis, the widest empty band with a fraction of a center on each side.

    Each is the whole centers below it, its axis, its middle and its width.
    """
    found = []
    for axis, values in enumerate(state.positions.T):
        order = np.argsort(values)
        below, bands = np.cumsum(state.opened[order])[:-1], np.diff(values[order])
        scores = bands * np.minimum(below % 1, 1 - below % 1) * (below < k)
        if scores.any():
            at = scores.argmax()
            middle = values[order[at]] + bands[at] / 2
            found.append((-scores[at], (int(below[at]), axis, float(middle), float(bands[at]))))
    return [plane for _, plane in sorted(found)]


class _Level:
    """The problem on one set of cells."""

    def __init__(
        self,
        problem: Problem,
        cells: Cells,
        centers: Floats,
        box: Floats,
        margin: float,
        rng: np.random.Generator,
    ) -> None:
        self.k, self.z, self.cells, self.box, self.rng = problem.k, problem.z, cells, box, rng
        self.margin = margin
        self.moves = FreeMoves(problem, Points(Lent(cells.means)), None, cells.demand)
        self.now = self.moves.assign(centers)
        self.cost = cells.demand.cost(self.now.best[0])
        offsets = cells.means - centers[self.now.slots[0]]
        squares = (offsets**2).sum(axis=1)
        self.slopes = offsets * (self.z * self.now.best[0] / np.where(squares, squares, 1))[:, None]

    def raised(self, state: _State, rounds: int) -> _State:
        """Steps against a few positions take turns with a search for ones that they overlook."""
        demand, limit, centers = self.cells.demand, state.limit, self.now.centers
        ascent, best = Ascent(demand, self.now, self.k, self.z), replace(state, value=-np.inf)
        ascent.u = ascent.u if state.u is None else demand.capped(state.u)
        most = _POSITIONS + _POSITIONS_PER_CENTER * self.k
        fresh = self.cells.means[np.unique(weighted_draws(demand.weights, most, self.rng))]
        fresh = self.rng.permutation(fresh)
        for round_ in range(rounds):
            with portion(round_ / rounds, (round_ + 1) / rounds):
                needed = np.vstack([state.positions, centers])
                positions, core = self._core(
                    np.vstack([needed, fresh])[:most], len(needed), ascent.ceilings()
                )
                hoped = ascent.climb(
                    core, _STEPS, partial(self._choose, limit, limit.is_outside(positions))
                )
                kept = np.argsort(-ascent.opened)[: min((ascent.opened > OPEN).sum(), most // 2)]
                state = _State(limit, ascent.u, hoped, positions[kept], ascent.opened[kept], hoped)
                _, lowest, seen = zip(*self._search(state, _ROUGH), strict=True)
            value = demand.cost(ascent.u) + np.dot(lowest, [limit.most, self.k - limit.most])
            is_stalled = 0 <= value - best.value < _STALLED * (self.cost - value)
            best = replace(state, value=value) if value > best.value else best
            if self.cost <= value * (1 + _CLOSE_ENOUGH) or (
                is_stalled and round_ >= _FEWEST_ROUNDS
            ):
                break
            depths = np.concatenate(
                [part[:, 3] - low for part, low in zip(seen, lowest, strict=True)]
            )
            noise = np.log(self.rng.exponential(size=len(depths))) * (self.cost - value) / self.k
            fresh = np.vstack(seen)[np.argsort(depths + noise), : centers.shape[1]]
        return best

    def restarts(self, state: _State) -> list[Floats]:
        """The best local optima from positions drawn by how far they were opened.

        Cells rank answers that differ too little for the search's random sample to tell.
        """
        chances, count = state.opened / state.opened.sum(), min(self.k, len(state.opened))
        starts = (self.rng.choice(state.positions, count, False, chances) for _ in range(_RESTARTS))
        found = sorted(map(self._descend, starts), key=lambda result: result[0])
        return [centers for _, centers in found[:_FINALISTS]]

    def best_of(self, starts: list[Floats]) -> Floats | None:
        """None unless one of `starts` leads to centers that beat the ones given."""
        cost, centers = min(map(self._descend, starts), key=lambda result: result[0])
        return centers if cost < self.cost * (1 - _MARGIN) else None

    def _descend(self, start: Floats) -> tuple[float, Floats]:
        cloud = Cloud(self.moves.seen.by_axis, self.cells.demand, 1 if self.z < 1.5 else 2)
        centers = descend(cloud, start, *_DESCENT)[1]
        return self.cells.demand.cost(self.moves.assign(centers).best[0]), centers

    def floors(self, state: _State) -> list[float]:
        """Under ρ anywhere, and outside the state's limit."""
        return [floor for floor, _, _ in self._search(state, _FINAL)]

    def lifted(self, state: _State) -> Floats:
        assert state.u is not None
        return self.cells.lift(state.u, self.slopes, self.z)

    def _search(self, state: _State, share: float) -> list[tuple[float, float, Floats]]:
        """`least_price` anywhere, and outside the state's limit."""
        assert state.u is not None
        table, most = self.cells.table(state.u, self.slopes, self.z), state.limit.most
        tolerance = max(share * (self.cost - state.value) / self.k, 2 * self.margin)
        # Knowing ρ roughly saves the search its first dives. With a limit there are two levels.
        known = (
            min(state.value - self.cells.demand.cost(state.u), 0) / self.k
            if most == self.k
            else 0.0
        )
        return [
            least_price(table, self.z, box, known, tolerance)
            if count
            else (0.0, 0.0, np.empty((0, 4)))
            for box, count in ((self.box, most), (state.limit.outside(self.box), self.k - most))
        ]

    def _choose(
        self, limit: _Limit, is_outside: Bools, savings: Floats, width: float
    ) -> tuple[float, Floats]:
        saved, opened = best_sites(savings, width, limit.most, may_repeat=True)
        more, outside = best_sites(savings[is_outside], width, self.k - limit.most, may_repeat=True)
        opened[is_outside] += outside
        return saved + more, opened

    def _core(self, wanted: Floats, needed: int, ceilings: Floats) -> tuple[Floats, Core]:
        """Rows for the first `needed` of the `wanted` positions, and for as many more as fit."""
        blocks, size, count, step = [], 0.0, 0, 1 + BLOCK // 4 // len(ceilings)
        while count < len(wanted) and (size < _CORE_ENTRIES or count < 1.5 * needed):
            costs = self.moves.rows(wanted[count : count + step], None)
            blocks.append(entries_below(costs, self.moves.clients, ceilings))
            size, count = size + len(blocks[-1][1]) + costs.size / _STEPS, count + step
        return wanted[:count], Core.of(blocks, ceilings)
