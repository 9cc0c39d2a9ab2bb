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

from kmo_core.problem import FreeCenters, Problem, coordinates_of
from kmo_core.proofs.cell_prices import Cells, least_price
from kmo_core.proofs.column_generation import (
    Ascent,
    Candidates,
    Choice,
    Core,
    DualState,
    best_sites,
    entries_below,
    raise_bound,
)
from kmo_core.proofs.lagrangian import lagrangian_value, randomized_rounding
from kmo_core.solution import Case, Solution
from kmo_core.solvers.lloyd import descend
from kmo_core.solvers.neighborhoods import BLOCK, FreeNeighborhood
from kmo_core.solvers.sampling import weighted_draws
from kmo_core.spaces import Points
from kmo_core.support.arrays import Bools, Floats
from kmo_core.support.progress import portion

_STAGE = "Proving a lower bound"
_COARSE, _COARSE_PER_CENTER = 3000, 100  # cells for most of the steps, whose time follows them
_FINE, _FINE_PER_CENTER = 24_000, 300  # cells for the proof; fewer give away more for their spread
_FINEST_NEEDED = 8000  # up to this many cells, one level is as quick as two
_COARSE_ROUNDS, _FINE_ROUNDS = 9, 3  # the fine level only adjusts what the coarse one found
_CORE_ENTRIES = 1_000_000  # 8 MB; a larger core takes fewer rounds, but each step is slower
_POSITIONS, _POSITIONS_PER_CENTER = 1500, 80  # the most in a core, however short their rows are
_MIN_NEW = 0.5  # of the open positions; so many new ones join a core even if it is full
_CLOSE_ENOUGH = 1e-3  # a gap that is hardly more than cells and boxes give away
_WORTH_BRANCHING = (3e-3, 1e-2)  # the gap on small data and on large, as it takes 3 times as long
_SHIFTS = 2  # of a plane that closes half the gap; on the airports they take it from 0.5% to 0.2%
_WORTH_RESTARTING = 4e-3  # a smaller gap is mostly what cells and boxes give away
_RESTARTS = 30  # on the coarse cells, where all of them take less time than a round
_DESCENT = (1e-5, 100)  # the tolerance and the most steps; answers here differ by about 0.1%
_ROUGH, _FINAL = 0.25, 0.07  # of the gap; boxes give this away, and are fewer the more it is
_MARGIN = 1e-4  # of the cost; given away so that an independent search of boxes can end


@dataclass(frozen=True)
class _Limit:
    """At most `most` centers lie below `at` on an axis, or above it."""

    most: int
    axis: int = 0
    at: float = np.inf
    is_below: bool = True

    def is_outside(self, positions: Floats) -> Bools:
        """The plane itself counts, since that is where the cheapest position outside often is."""
        along = positions[:, self.axis]
        return along >= self.at if self.is_below else along <= self.at

    def outside(self, box: Floats) -> Floats:
        rest = box.copy()
        rest[0 if self.is_below else 1, self.axis] = np.clip(self.at, *box[:, self.axis])
        return rest


_Case = tuple[_Limit, DualState[FreeCenters]]


def bound_anywhere(
    problem: Problem, space: Points, solution: Solution, rng: np.random.Generator
) -> tuple[float, tuple[Case, ...], Floats | None]:
    """The bound, the cases that prove it, and any positions that do better on the cells."""
    k, clients = problem.k, np.flatnonzero(problem.demand.weights)
    labels = solution.labels[clients] + 1
    X = space.X[clients]
    centers = coordinates_of(space, solution.centers)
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
        root = coarse.raised(_Limit(k), DualState(centers[:0]), _COARSE_ROUNDS)
        is_slow = coarse is not fine and X.shape[1] > 2  # boxes in space are many
        branches = [(_Limit(k), root)]
        if root.value > 0 and not is_slow:
            branches = _branched(coarse, root, _WORTH_BRANCHING[coarse is not fine])
    cases, values = [], []
    for limit, state in branches:
        with portion(0.5, 1, _STAGE):
            if coarse is not fine:
                state = fine.raised(limit, replace(state, u=coarse.lifted(state)), _FINE_ROUNDS)
            floors = np.array([floor for floor, _, _ in fine.search(limit, state, _FINAL)]) - margin
        u = np.zeros(space.n_clients)
        u[clients] = demand.capped(fine.lifted(state))
        cases.append(Case(u, limit.most, limit.axis, limit.at, limit.is_below, *floors.tolist()))
        values.append(lagrangian_value(problem.demand, u, floors @ [limit.most, k - limit.most]))
    value, better = max(float(min(values)), 0.0), None
    if solution.cost > value * (1 + _WORTH_RESTARTING):
        with portion(1, 1, "Looking for better centers"):
            better = _better_centers(coarse, fine, root, rng)
    return value, tuple(cases), better


def _better_centers(
    coarse: "_Level", fine: "_Level", root: DualState[FreeCenters], rng: np.random.Generator
) -> FreeCenters | None:
    """Cells rank answers that differ too little for the search's random sample to tell."""

    def search(drawn: FreeCenters, _best: FreeCenters) -> tuple[float, FreeCenters]:
        return coarse.descended(drawn[: coarse.k])

    known = coarse.descended(coarse.now.centers)
    _, best = randomized_rounding(root.opened_at, root.opened, search, known, _RESTARTS, 0, rng)
    cost, centers = fine.descended(best)
    return centers if cost < fine.cost * (1 - _MARGIN) else None


def _branched(level: "_Level", root: DualState[FreeCenters], enough: float) -> list[_Case]:
    """`root`, or the two cases of the best plane tried while the gap is more than `enough`."""
    cases, proven = [(_Limit(level.k), root)], root.value
    for most, axis, at, band in _planes(root, level.k):
        needed = (level.cost + root.value) / 2
        for _ in range(_SHIFTS + 1):
            if level.cost <= min(state.on_core for _, state in cases) * (1 + enough):
                return cases
            limits = _Limit(most, axis, at), _Limit(level.k - most - 1, axis, at, False)
            below, above = (level.raised(limit, root, _COARSE_ROUNDS) for limit in limits)
            reached = min(below.value, above.value)
            if reached > proven:
                cases, proven = [(limits[0], below), (limits[1], above)], reached
            if reached < needed:
                break
            # The weaker case gains if its limit covers more, since centers crowd up to the plane.
            needed, band = reached, band / 2
            at += band / 2 if below.value < above.value else -band / 2
    return cases


def _planes(state: DualState[FreeCenters], k: int) -> list[tuple[int, int, float, float]]:
    """For each axis, the widest empty band with a fraction of a center on each side.

    Each is the whole centers below it, its axis, its middle and its width.
    """
    found = []
    for axis, values in enumerate(state.opened_at.T):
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
        self.moves = FreeNeighborhood(problem, Points(cells.means, copy=False), None, cells.demand)
        self.now = self.moves.assign(centers)
        self.cost = cells.demand.cost(self.now.best[0])
        offsets = cells.means - centers[self.now.slots[0]]
        squares = (offsets**2).sum(axis=1)
        self.slopes = offsets * (self.z * self.now.best[0] / np.where(squares, squares, 1))[:, None]

    def raised(
        self, limit: _Limit, state: DualState[FreeCenters], rounds: int
    ) -> DualState[FreeCenters]:
        return raise_bound(_Positions(self, limit, state.u), state, rounds)

    def descended(self, start: FreeCenters) -> tuple[float, FreeCenters]:
        """The cost on the cells and the centers, after Lloyd's or Weiszfeld's steps."""
        centers = descend(self.moves.cloud, start, *_DESCENT)[1]
        return self.cells.demand.cost(self.moves.assign(centers).best[0]), centers

    def lifted(self, state: DualState[FreeCenters]) -> Floats:
        assert state.u is not None
        return self.cells.lift(state.u, self.slopes, self.z)

    def search(
        self, limit: _Limit, state: DualState[FreeCenters], share: float
    ) -> list[tuple[float, float, Floats]]:
        """`least_price` anywhere, and outside the limit, to within a `share` of the gap."""
        assert state.u is not None
        table, most = self.cells.table(state.u, self.slopes, self.z), limit.most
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
            for box, count in ((self.box, most), (limit.outside(self.box), self.k - most))
        ]


class _Positions(Candidates[FreeCenters]):
    """All positions within one limit. The boxes that a search looks at give the next candidates."""

    steps = 60  # about as long as the search of boxes that follows them

    def __init__(self, level: _Level, limit: _Limit, u: Floats | None) -> None:
        self.level, self.limit, demand = level, limit, level.cells.demand
        self.ascent = Ascent(demand, level.now, level.k, level.z)
        self.ascent.u = self.ascent.u if u is None else demand.capped(u)
        self._most = _POSITIONS + _POSITIONS_PER_CENTER * level.k
        drawn = np.unique(weighted_draws(demand.weights, self._most, level.rng))
        self._fresh = level.rng.permutation(level.cells.means[drawn])

    def core(self, state: DualState[FreeCenters]) -> tuple[FreeCenters, Core, Choice]:
        moves, ceilings = self.level.moves, self.ascent.ceilings()
        needed = np.vstack([state.opened_at[: self._most // 2], self.level.now.centers])
        wanted, least = (
            np.vstack([needed, self._fresh])[: self._most],
            (1 + _MIN_NEW) * len(needed),
        )
        blocks, size, count, step = [], 0.0, 0, 1 + BLOCK // 4 // len(ceilings)
        while count < len(wanted) and (size < _CORE_ENTRIES or count < least):
            costs = moves.rows(wanted[count : count + step], None)
            blocks.append(entries_below(costs, moves.clients, ceilings))
            size, count = size + len(blocks[-1][1]) + costs.size / self.steps, count + step
        choose = partial(self._choose, self.limit.is_outside(wanted[:count]))
        return wanted[:count], Core.of(blocks, ceilings), choose

    def least_rho(self, state: DualState[FreeCenters]) -> float:
        """The least that was seen. The bound that holds for certain is left to the end."""
        level, most = self.level, self.limit.most
        _, lowest, seen = zip(*level.search(self.limit, state, _ROUGH), strict=True)
        total = float(np.dot(lowest, [most, level.k - most]))
        # The cheapest positions come first, but with noise, or all would be from one cluster.
        above = np.concatenate([part[:, 3] - low for part, low in zip(seen, lowest, strict=True)])
        gap = level.cost - level.cells.demand.cost(self.ascent.u) - total
        noise = np.log(level.rng.exponential(size=len(above))) * gap / level.k
        self._fresh = np.vstack(seen)[np.argsort(above + noise), : level.box.shape[1]]
        return total

    @property
    def close_enough(self) -> float:
        return _CLOSE_ENOUGH

    def _choose(self, is_outside: Bools, savings: Floats, width: float) -> tuple[float, Floats]:
        most, rest = self.limit.most, self.level.k - self.limit.most
        saved, opened = best_sites(savings, width, most, may_repeat=True)
        more, outside = best_sites(savings[is_outside], width, rest, may_repeat=True)
        opened[is_outside] += outside
        return saved + more, opened
