"""The Lagrangian bound for centers anywhere in a Euclidean space of up to three dimensions.

This is column generation (column_generation.py) with every position y as a candidate. The reduced
costs of any k centers sum to at least k times the minimum of ρ(y), and the pricing step bounds that
minimum by spatial branch and bound (position_pricing.py). The result holds for free centers. So it
also holds for centers on the points, without pricing each point.

The ascent sees the clients aggregated into cells: coarse ones for most rounds, and then fine ones.
At the end, the multipliers are extended from the cells to the points.

If the relaxation opens a fraction of a center at a remote group of points, a gap remains. If it is
wide, the proof branches once, on the number of centers on each side of a plane: either at most a
centers lie below it, or at most k − a − 1 lie above it. Each branch has its own multipliers, and
the bound is the smaller of the two. Large data in three dimensions gets no branching.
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
"""Where the progress bar stands once the cells are built, and after the coarse level."""
_COARSE_CELLS, _COARSE_CELLS_PER_CENTER = 3000, 100
"""The number of cells for most of the steps, whose time is proportional to it."""
_FINE_CELLS, _FINE_CELLS_PER_CENTER = 24_000, 300
"""The number of cells for the final bound. Fewer cells are wider, which weakens the bound."""
_MAX_SINGLE_LEVEL_CELLS = 8000
"""Up to this many fine cells, one level is as quick as two."""
_MIN_COARSENING = 2
"""A coarse level pays only if it divides the number of cells by more than this."""
_COARSE_ROUNDS, _FINE_ROUNDS = 9, 3
"""Rounds of column generation. The fine level only adjusts what the coarse one found."""
_MASTER_ENTRIES = 1_000_000
"""A master of this size takes 8 MB. A larger one needs fewer rounds, but each step is slower."""
_POSITIONS, _POSITIONS_PER_CENTER = 1500, 80
"""These limit the positions in a master, however sparse their rows are."""
_MIN_NEW_SHARE = 0.5
"""New positions per position carried over. So many join a master even if it is already full."""
_MAX_SUPPORT_SHARE = 0.5
"""Open positions take at most this share of a master's limit, which leaves room for new ones."""
_MASTER_BLOCK = COSTS_PER_BLOCK // 4
"""Costs computed at a time for a master. Small blocks overshoot `_MASTER_ENTRIES` by less."""
_TARGET_GAP = 1e-3
"""This gap is hardly more than what the cells' spread and the boxes' tolerance lose anyway."""
_BRANCHING_GAPS = (3e-3, 1e-2)
"""The smallest gap worth branching for, with one level of cells and with two. Branching takes three
times as long, so large data needs a wider gap."""
_PLANE_SHIFTS = 2
"""How often a plane that closes half the gap is shifted and tried again. On the sample data of US
airports, the shifts take the gap from 0.5% to 0.2%."""
_ROUNDING_GAP = 4e-3
"""The smallest gap worth randomized rounding. A smaller one mostly comes from cells and boxes."""
_RESTARTS = 30
"""Tries of randomized rounding. On the coarse cells, together they take less time than a round."""
_DESCENT = (1e-5, 100)
"""The tolerance and step limit of `descend`, which must rank solutions about 0.1% apart."""
_PRICING_GAP_SHARE, _FINAL_GAP_SHARE = 0.25, 0.07
"""The tolerance of spatial branch and bound as a share of the gap, during the rounds and for the
final bound. A larger tolerance needs fewer boxes, but weakens the bound by as much."""
_MARGIN = 1e-4
"""The bound is lowered by this share of the cost, so that the independent certificate checker
(`verify`) can confirm it with finitely many boxes."""
_MIN_TOLERANCE = 2
"""The smallest tolerance of spatial branch and bound, in margins. A finer one would gain little
more than the margin takes away."""


@dataclass(frozen=True)
class _Branch:
    """The restriction that at most `max_centers` centers lie on one side of a plane.

    The plane crosses `axis` at `at`, and `is_below` says which side is restricted. The other side
    is called *outside*. `_Branch(k)` is the root, which restricts nothing.
    """

    max_centers: int
    axis: int = 0
    at: float = np.inf
    is_below: bool = True

    def is_outside(self, positions: Floats) -> Bools:
        """Return which `positions` are outside. The plane counts, as ρ is often lowest on it."""
        along = positions[:, self.axis]
        return along >= self.at if self.is_below else along <= self.at

    def outside(self, box: Floats) -> Floats:
        """Return the part of `box` that is outside, as its lowest and highest corner."""
        rest = box.copy()
        rest[0 if self.is_below else 1, self.axis] = np.clip(self.at, *box[:, self.axis])
        return rest


_Case = tuple[_Branch, DualState[FreeCenters]]


def bound_anywhere(
    problem: Problem, space: Points, solution: Solution, rng: np.random.Generator
) -> tuple[float, tuple[Case, ...], Floats | None]:
    """Return a lower bound for centers at any positions, its proof, and perhaps better centers.

    The proof is a `Case` per branch. The centers are None unless randomized rounding found some
    that cost less than those of `solution` on the cells.
    """
    k, clients = problem.k, np.flatnonzero(problem.demand.weights)
    labels = solution.labels[clients] + 1
    X = space.X[clients]
    centers = coordinates_of(space, solution.centers)
    # Moving a center into the clients' bounding box brings it closer to all of them.
    box = np.array([[column.min(), column.max()] for column in X.T]).T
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
        is_slow = coarse is not fine and X.shape[1] > 2  # three axes need many more boxes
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
    """Look for better centers by randomized rounding followed by Lloyd or Weiszfeld steps.

    The cells can rank solutions that are too close for the local search's random subsample to tell
    apart. Returns None if nothing beats the current centers.
    """

    def search(drawn: FreeCenters, _best: FreeCenters) -> tuple[float, FreeCenters]:
        return coarse.run_lloyd(drawn[: coarse.k])

    known = coarse.run_lloyd(coarse.assignment.centers)
    _, best = randomized_rounding(root.support, root.opened, search, known, _RESTARTS, 0, rng)
    cost, centers = fine.run_lloyd(best)
    return centers if cost < fine.cost * (1 - _MARGIN) else None


def _branch_on_plane(
    level: "_CellLevel", root: DualState[FreeCenters], acceptable_gap: float
) -> list[_Case]:
    """Try branching planes, and return the best branches.

    It stops once every branch's restricted master is within `acceptable_gap` of the cost.
    If no plane raises the bound, the only branch is `root` itself.
    """
    cases, best_estimate = [(_Branch(level.k), root)], root.value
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
            if reached > best_estimate:
                cases, best_estimate = [(sides[0], below), (sides[1], above)], reached
            if reached < needed:
                break
            # Fractional centers crowd against the plane, so the weaker branch gains if its
            # restricted side grows. The plane moves that way by bisection, as long as the bound
            # improves.
            needed, band = reached, band / 2
            at += band / 2 if below.value < above.value else -band / 2
    return cases


def _branching_planes(state: DualState[FreeCenters], k: int) -> list[tuple[int, int, float, float]]:
    """Propose up to one branching plane per axis from the fractional solution, the best first.

    A plane lies in the middle of an empty band between open positions. A band scores higher the
    wider it is, and the more fractional the number of centers below it. Each plane is given as that
    number rounded down, the axis, the band's middle and the band's width.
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
    """The problem with its clients aggregated into one set of cells, coarse or fine."""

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
        # `slopes` is the gradient of each cell's cost at its nearest center, as the cell's mean
        # moves.
        offsets = cells.means - centers[self.assignment.slots[0]]
        squares = (offsets**2).sum(axis=1)
        factors = self.z * self.assignment.client_costs / np.where(squares, squares, 1)
        self.slopes = offsets * factors[:, None]

    def maximize_bound(
        self, branch: _Branch, state: DualState[FreeCenters], rounds: int
    ) -> DualState[FreeCenters]:
        """Run up to `rounds` rounds of column generation within `branch`, starting from `state`."""
        return raise_bound(_PositionCandidates(self, branch, state.u), state, rounds)

    def run_lloyd(self, start: FreeCenters) -> tuple[float, FreeCenters]:
        """Take Lloyd or Weiszfeld steps on the cells, and return the cost and the centers."""
        centers = descend(self.neighborhood.cloud, start, *_DESCENT)[1]
        return self.cells.demand.cost(self.neighborhood.assign(centers).client_costs), centers

    def lift_multipliers(self, state: DualState[FreeCenters]) -> Floats:
        """Extend the cells' multipliers to their members: the points, or the finer cells."""
        assert state.u is not None
        return self.cells.lift(state.u, self.slopes, self.z)

    def price(
        self, branch: _Branch, state: DualState[FreeCenters], share: float
    ) -> list[tuple[float, float, Floats]]:
        """Return the results of `minimize_reduced_cost` for the whole box and for its outside part.

        The branch lets `max_centers` centers stand anywhere, and the others must be outside. The
        tolerance is the given `share` of the gap.
        """
        assert state.u is not None
        table, max_centers = self.cells.table(state.u, self.slopes, self.z), branch.max_centers
        tolerance = max(share * (self.cost - state.value) / self.k, _MIN_TOLERANCE * self.margin)
        # An estimate of the minimum lets the search prune from the start. In a branch, the two
        # regions have different minima, which `state.value` does not tell apart.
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
    """All positions, within one branch, as the candidates of column generation.

    The middles of the boxes that pricing visits become the candidates of the next master.
    """

    steps = 60
    """These take about as long as the spatial branch and bound that follows them."""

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
        """Return an estimate from the lowest ρ found. `bound_anywhere` proves the final bound."""
        level, max_centers = self.level, self.branch.max_centers
        _, lowest, visited = zip(*level.price(self.branch, state, _PRICING_GAP_SHARE), strict=True)
        total = float(np.dot(lowest, [max_centers, level.k - max_centers]))
        # Positions of low reduced cost come first. Without the Gumbel noise, they would all be in
        # one cluster.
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
        """The `OpeningRule` of a branch: `max_centers` centers anywhere, and the others outside."""
        max_centers, rest = self.branch.max_centers, self.level.k - self.branch.max_centers
        saved, opened = open_best_candidates(savings, width, max_centers, may_repeat=True)
        more, outside = open_best_candidates(savings[is_outside], width, rest, may_repeat=True)
        opened[is_outside] += outside
        return saved + more, opened
