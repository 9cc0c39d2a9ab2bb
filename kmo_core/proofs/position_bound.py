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
from kmo_core.proofs.column_generation import (
    Candidates,
    DualState,
    OpeningRule,
    RestrictedMaster,
    SubgradientAscent,
    open_best_candidates,
    raise_bound,
    sparse_costs_below,
)
from kmo_core.proofs.lagrangian import lagrangian_value, randomized_rounding
from kmo_core.proofs.position_pricing import Cells, minimize_reduced_cost
from kmo_core.proofs.spatial_branch_and_bound import AXES
from kmo_core.solution import Case, Solution
from kmo_core.solvers.lloyd import descend
from kmo_core.solvers.neighborhoods import COSTS_PER_BLOCK, FreeNeighborhood
from kmo_core.solvers.sampling import weighted_draws
from kmo_core.spaces import Points
from kmo_core.support.arrays import Bools, Floats
from kmo_core.support.progress import portion

_STAGE = "Proving a lower bound"
_CELLS_DONE, _COARSE_DONE = 0.1, 0.5
_COARSE_CELLS, _COARSE_CELLS_PER_CENTER = (
    3000,
    100,
)  # cells for most of the steps, whose time follows them
_FINE_CELLS, _FINE_CELLS_PER_CENTER = (
    24_000,
    300,
)  # cells for the proof; fewer give away more for their spread
_MAX_SINGLE_LEVEL_CELLS = 8000  # up to this many cells, one level is as quick as two
_MIN_COARSENING = 2
_COARSE_ROUNDS, _FINE_ROUNDS = 9, 3  # the fine level only adjusts what the coarse one found
_MASTER_ENTRIES = 1_000_000  # 8 MB; a larger core takes fewer rounds, but each step is slower
_POSITIONS, _POSITIONS_PER_CENTER = 1500, 80  # the most in a core, however short their rows are
_MIN_NEW_SHARE = 0.5  # of the open positions; so many new ones join a core even if it is full
_MAX_SUPPORT_SHARE = 0.5
_MASTER_BLOCK = COSTS_PER_BLOCK // 4
_TARGET_GAP = 1e-3  # a gap that is hardly more than cells and boxes give away
_BRANCHING_GAPS = (3e-3, 1e-2)  # the gap on small data and on large, as it takes 3 times as long
_PLANE_SHIFTS = (
    2  # of a plane that closes half the gap; on the airports they take it from 0.5% to 0.2%
)
_ROUNDING_GAP = 4e-3  # a smaller gap is mostly what cells and boxes give away
_RESTARTS = 30  # on the coarse cells, where all of them take less time than a round
_DESCENT = (1e-5, 100)  # the tolerance and the most steps; answers here differ by about 0.1%
_PRICING_GAP_SHARE, _FINAL_GAP_SHARE = (
    0.25,
    0.07,
)  # of the gap; boxes give this away, and are fewer the more it is
_MARGIN = 1e-4  # of the cost; given away so that an independent search of boxes can end
_MIN_TOLERANCE = 2


@dataclass(frozen=True)
class _Branch:
    """At most `max_centers` centers lie below `at` on an axis, or above it."""

    max_centers: int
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


_Case = tuple[_Branch, DualState[FreeCenters]]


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
    max_spread = solution.distances[clients].max(initial=0, where=labels > 0)
    with portion(0, _CELLS_DONE, _STAGE):
        demand = problem.demand.take(clients, problem.demand.weights[clients])
        cells = Cells.of(
            X, demand, labels, max(_FINE_CELLS, _FINE_CELLS_PER_CENTER * k), max_spread
        )
        fine = coarse = _CellLevel(problem, cells, centers, box, margin, rng)
        count = max(_COARSE_CELLS, _COARSE_CELLS_PER_CENTER * k)
        if len(cells.means) > max(_MAX_SINGLE_LEVEL_CELLS, _MIN_COARSENING * count):
            merged = Cells.of(
                cells.means, cells.demand, labels[cells.members[cells.starts]], count, max_spread
            )
            coarse = _CellLevel(problem, merged, centers, box, margin, rng)
    if not (coarse.cost and fine.cost):
        return 0.0, (), None
    with portion(_CELLS_DONE, _COARSE_DONE, _STAGE):
        root = coarse.maximize_bound(_Branch(k), DualState(centers[:0]), _COARSE_ROUNDS)
        is_slow = coarse is not fine and X.shape[1] > 2  # boxes in space are many
        branches = [(_Branch(k), root)]
        if root.value > 0 and not is_slow:
            branches = _branch_on_plane(coarse, root, _BRANCHING_GAPS[coarse is not fine])
    cases, values = [], []
    for branch, state in branches:
        with portion(_COARSE_DONE, 1, _STAGE):
            if coarse is not fine:
                start = replace(state, u=coarse.lift_multipliers(state))
                state = fine.maximize_bound(branch, start, _FINE_ROUNDS)
            priced = fine.price(branch, state, _FINAL_GAP_SHARE)
            rho_bounds = np.array([rho_bound for rho_bound, _, _ in priced]) - margin
        u = np.zeros(space.n_clients)
        u[clients] = demand.capped(fine.lift_multipliers(state))
        plane = (branch.axis, branch.at, branch.is_below)
        cases.append(Case(u, branch.max_centers, *plane, *rho_bounds.tolist()))
        min_total_rho = rho_bounds @ [branch.max_centers, k - branch.max_centers]
        values.append(lagrangian_value(problem.demand, u, min_total_rho))
    value, better = max(float(min(values)), 0.0), None
    if solution.cost > value * (1 + _ROUNDING_GAP):
        with portion(1, 1, "Looking for better centers"):
            better = _round_to_centers(coarse, fine, root, rng)
    return value, tuple(cases), better


def _round_to_centers(
    coarse: "_CellLevel", fine: "_CellLevel", root: DualState[FreeCenters], rng: np.random.Generator
) -> FreeCenters | None:
    """Cells rank answers that differ too little for the search's random sample to tell."""

    def search(drawn: FreeCenters, _best: FreeCenters) -> tuple[float, FreeCenters]:
        return coarse.run_lloyd(drawn[: coarse.k])

    known = coarse.run_lloyd(coarse.assignment.centers)
    _, best = randomized_rounding(root.support, root.opened, search, known, _RESTARTS, 0, rng)
    cost, centers = fine.run_lloyd(best)
    return centers if cost < fine.cost * (1 - _MARGIN) else None


def _branch_on_plane(
    level: "_CellLevel", root: DualState[FreeCenters], acceptable_gap: float
) -> list[_Case]:
    """`root`, or the two cases of the best plane tried while the gap is more than `acceptable_gap`."""
    cases, proven = [(_Branch(level.k), root)], root.value
    for max_centers, axis, at, band in _branching_planes(root, level.k):
        needed = (level.cost + root.value) / 2
        for _ in range(_PLANE_SHIFTS + 1):
            if level.cost <= min(state.master_value for _, state in cases) * (1 + acceptable_gap):
                return cases
            sides = (
                _Branch(max_centers, axis, at),
                _Branch(level.k - max_centers - 1, axis, at, False),
            )
            below, above = (level.maximize_bound(branch, root, _COARSE_ROUNDS) for branch in sides)
            reached = min(below.value, above.value)
            if reached > proven:
                cases, proven = [(sides[0], below), (sides[1], above)], reached
            if reached < needed:
                break
            # The weaker case gains if its limit covers more, since centers crowd up to the plane.
            needed, band = reached, band / 2
            at += band / 2 if below.value < above.value else -band / 2
    return cases


def _branching_planes(state: DualState[FreeCenters], k: int) -> list[tuple[int, int, float, float]]:
    """For each axis, the widest empty band with a fraction of a center on each side.

    Each is the whole centers below it, its axis, its middle and its width.
    """
    found = []
    for axis, values in enumerate(state.support.T):
        order = np.argsort(values)
        below, bands = np.cumsum(state.opened[order])[:-1], np.diff(values[order])
        scores = bands * np.minimum(below % 1, 1 - below % 1) * (below < k)
        if scores.any():
            at = scores.argmax()
            middle = values[order[at]] + bands[at] / 2
            found.append((-scores[at], (int(below[at]), axis, float(middle), float(bands[at]))))
    return [plane for _, plane in sorted(found)]


class _CellLevel:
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
        self.neighborhood = FreeNeighborhood(
            problem, Points(cells.means, copy=False), None, cells.demand
        )
        self.assignment = self.neighborhood.assign(centers)
        self.cost = cells.demand.cost(self.assignment.client_costs)
        offsets = cells.means - centers[self.assignment.slots[0]]
        squares = (offsets**2).sum(axis=1)
        factors = self.z * self.assignment.client_costs / np.where(squares, squares, 1)
        self.slopes = offsets * factors[:, None]

    def maximize_bound(
        self, branch: _Branch, state: DualState[FreeCenters], rounds: int
    ) -> DualState[FreeCenters]:
        return raise_bound(_PositionCandidates(self, branch, state.u), state, rounds)

    def run_lloyd(self, start: FreeCenters) -> tuple[float, FreeCenters]:
        """The cost on the cells and the centers, after Lloyd's or Weiszfeld's steps."""
        centers = descend(self.neighborhood.cloud, start, *_DESCENT)[1]
        return self.cells.demand.cost(self.neighborhood.assign(centers).client_costs), centers

    def lift_multipliers(self, state: DualState[FreeCenters]) -> Floats:
        assert state.u is not None
        return self.cells.lift(state.u, self.slopes, self.z)

    def price(
        self, branch: _Branch, state: DualState[FreeCenters], share: float
    ) -> list[tuple[float, float, Floats]]:
        """`minimize_reduced_cost` anywhere, and outside the limit, to within a `share` of the gap."""
        assert state.u is not None
        table, max_centers = self.cells.table(state.u, self.slopes, self.z), branch.max_centers
        tolerance = max(share * (self.cost - state.value) / self.k, _MIN_TOLERANCE * self.margin)
        # Knowing ρ roughly saves the search its first dives. With a limit there are two levels.
        known = (
            min(state.value - self.cells.demand.cost(state.u), 0) / self.k
            if max_centers == self.k
            else 0.0
        )
        return [
            minimize_reduced_cost(table, self.z, box, known, tolerance)
            if count
            else (0.0, 0.0, np.empty((0, AXES + 1)))
            for box, count in (
                (self.box, max_centers),
                (branch.outside(self.box), self.k - max_centers),
            )
        ]


class _PositionCandidates(Candidates[FreeCenters]):
    """All positions within one limit. The boxes that a search looks at give the next candidates."""

    steps = 60  # about as long as the search of boxes that follows them

    def __init__(self, level: _CellLevel, branch: _Branch, u: Floats | None) -> None:
        self.level, self.branch, demand = level, branch, level.cells.demand
        self.ascent = SubgradientAscent(demand, level.assignment, level.k, level.z)
        self.ascent.u = self.ascent.u if u is None else demand.capped(u)
        self._max_positions = _POSITIONS + _POSITIONS_PER_CENTER * level.k
        drawn = np.unique(weighted_draws(demand.weights, self._max_positions, level.rng))
        self._new_positions = level.rng.permutation(level.cells.means[drawn])

    def build_master(
        self, state: DualState[FreeCenters]
    ) -> tuple[FreeCenters, RestrictedMaster, OpeningRule]:
        neighborhood, ceilings = self.level.neighborhood, self.ascent.ceilings()
        support = state.support[: int(_MAX_SUPPORT_SHARE * self._max_positions)]
        needed = np.vstack([support, self.level.assignment.centers])
        wanted = np.vstack([needed, self._new_positions])[: self._max_positions]
        min_count = (1 + _MIN_NEW_SHARE) * len(needed)
        blocks, size, count, step = [], 0.0, 0, 1 + _MASTER_BLOCK // len(ceilings)
        while count < len(wanted) and (size < _MASTER_ENTRIES or count < min_count):
            costs = neighborhood.cost_rows(wanted[count : count + step], None)
            blocks.append(sparse_costs_below(costs, neighborhood.clients, ceilings))
            size, count = size + len(blocks[-1][1]) + costs.size / self.steps, count + step
        opening_rule = partial(self._open_positions, self.branch.is_outside(wanted[:count]))
        return wanted[:count], RestrictedMaster.of(blocks, ceilings), opening_rule

    def min_total_reduced_cost(self, state: DualState[FreeCenters]) -> float:
        """The least that was seen. The bound that holds for certain is left to the end."""
        level, max_centers = self.level, self.branch.max_centers
        _, lowest, visited = zip(*level.price(self.branch, state, _PRICING_GAP_SHARE), strict=True)
        total = float(np.dot(lowest, [max_centers, level.k - max_centers]))
        # The cheapest positions come first, but with noise, or all would be from one cluster.
        above = np.concatenate(
            [part[:, AXES] - low for part, low in zip(visited, lowest, strict=True)]
        )
        gap = level.cost - level.cells.demand.cost(self.ascent.u) - total
        noise = np.log(level.rng.exponential(size=len(above))) * gap / level.k
        self._new_positions = np.vstack(visited)[np.argsort(above + noise), : level.box.shape[1]]
        return total

    @property
    def target_gap(self) -> float:
        return _TARGET_GAP

    def _open_positions(
        self, is_outside: Bools, savings: Floats, width: float
    ) -> tuple[float, Floats]:
        max_centers, rest = self.branch.max_centers, self.level.k - self.branch.max_centers
        saved, opened = open_best_candidates(savings, width, max_centers, may_repeat=True)
        more, outside = open_best_candidates(savings[is_outside], width, rest, may_repeat=True)
        opened[is_outside] += outside
        return saved + more, opened
