"""Score the data and a coreset at the same centers, with the same weight left out.

An `Evaluator` holds what every check of one problem shares: the candidate sites and outlier counts
to try, the data's costs, and a good answer. Searches run on cost tables of bounded size, which hold
a subsample of large data. Whatever they find is then scored on every point, which makes it a
`Witness`: centers at which the coreset really has that error.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from kmo_core.checking.given import GivenCoreset, of_clients
from kmo_core.checking.kernels import score_additions, score_sets
from kmo_core.cost import Demand
from kmo_core.problem import Centers, Problem
from kmo_core.solution import Solution
from kmo_core.solvers.sampling import candidate_sites, weigh_demand
from kmo_core.solvers.table import CostTable, with_finite_penalty
from kmo_core.solving import solve
from kmo_core.spaces import Graph
from kmo_core.support.arrays import Floats, Ints
from kmo_core.support.lazy import cached_property
from kmo_core.support.numerics import PROOF_TOLERANCE, are_whole, relative_error
from kmo_core.support.progress import report
from kmo_core.support.wording import exact_count

MAX_COLUMNS, MAX_SITES = 2000, 600
"""The table of the first search. A swap reads all of it, which takes about a millisecond."""
_GRAPH_DISTANCES = 15_000_000  # each site costs a search of the whole graph, so large ones get few
_MIN_SITES = 20  # however large the graph, or a search would have nowhere to go
_DEEPER = 8
"""Times as many points for the second search, where the first saw only some.

On 20,000 points, a search among as few as the first finds errors that are a quarter lower.
"""
_OUTLIER_SITES = 0.25  # as a share of the other sites, so that a large m cannot swell the table
_MAX_COSTS = 16_000_000  # in one table (128 MB), which only thousands of centers reach
_SCORING_WORK = 300_000_000  # costs read to score all trial sets on every point; about a second
_SETS_PER_KIND = 4, 80  # the fewest, however large the data, and enough to fill a scatter plot
_NEAR, _MIN_NEAR = 0.25, 3
"""A center near the best moves among this share of a cluster's sites, and at least this many."""
_MAX_MOVED = 200  # centers per probe near the best, since each one needs a ranking of all sites
_MAX_BUDGETS = 12  # outlier counts; each needs its own climbs, so more would thin the search
_BUDGET_SHARES = 0, 0.1, 0.25, 0.5, 0.75, 1  # of m; closer near 0, where the cost falls fastest
_COLORS_ALONE = 5  # with those shares and a count of 1, this makes _MAX_BUDGETS
_SPARE_OUTLIERS = 8  # beyond twice the budget, so that `score_additions` rarely needs a full trim


@dataclass(frozen=True, eq=False)
class PointCosts:
    """The cost table of a weighted set of points, with a row for each of the evaluator's sites.

    The set is a coreset, or the data taken as its own coreset. A large set is subsampled
    ("thinned").
    """

    problem: Problem
    coreset: GivenCoreset
    sites: Ints
    columns: Ints
    """The points in the table. Where these are not all, `demand` reweights them."""
    demand: Demand
    costs: Floats

    @property
    def is_thinned(self) -> bool:
        return len(self.columns) < len(self.coreset)

    def estimated(self, sets: Ints, budgets: Floats) -> Floats:
        """The trimmed cost on the table's columns, with a row per center set and a column per
        budget.
        """
        return score_sets(self.costs, sets, self.demand.weights, self.demand.colors, budgets)

    def exact(self, sets: Ints, budgets: Floats) -> Floats:
        """Like `estimated`, but over all points, even if the table holds a subsample."""
        if not self.is_thinned:
            return self.estimated(sets, budgets)
        scores = np.empty((len(sets), len(budgets)))
        for index, rows in enumerate(sets):
            report("Scoring on every point", index / len(sets))
            scores[index] = self.at(self.sites[np.unique(rows)], budgets)
        return scores

    def at(self, centers: Centers, budgets: Floats) -> Floats:
        """The trimmed cost of any centers over all points, for each row of `budgets`."""
        whole, only = self.coreset.demand, np.zeros((1, 1), dtype=np.intp)
        costs = self.point_costs(centers)[None]
        return score_sets(costs, only, whole.weights, whole.colors, budgets)[0]

    def point_costs(self, centers: Centers) -> Floats:
        """Each point's distance to the nearest of `centers`, to the power z."""
        if len(centers) == 0:
            return np.full(len(self.coreset), np.inf)
        return self.problem.power(self.coreset.nearest(self.problem, centers)[1])

    def served(self, rows: Ints) -> Floats:
        """Each column's cost when the sites in `rows` are the centers."""
        return self.costs[rows].min(axis=0, initial=np.inf)

    def additions(self, served: Floats, budget: Floats) -> Floats:
        """For each site, the trimmed cost after adding it to centers whose costs are `served`."""
        demand, few = self.demand, 2 * int(budget.sum()) + _SPARE_OUTLIERS
        most_expensive = np.argsort(-served)[:few]
        return score_additions(
            self.costs, served, demand.weights, demand.colors, budget, most_expensive
        )

    def table(self) -> CostTable:
        """The table as the solvers take it, with a finite penalty in place of infinite costs."""
        problem, (costs, penalty) = self.problem, with_finite_penalty(self.costs, self.demand)
        return CostTable(
            costs, self.sites, self.demand, problem.k, problem.constraint, penalty, problem.z
        )


class Evaluator:
    """What all checks of one problem and seed share.

    A center set is an array of `rank` indices into `sites`, where `rank` is the most centers that
    are allowed. A smaller set repeats an index. `budgets` has a row for each outlier count to try.
    """

    def __init__(
        self, problem: Problem, seed: int = 0, best: Solution | None = None, columns: int = 0
    ) -> None:
        self.problem, self.seed = problem, seed
        self.best = best or solve(problem, seed=seed, certify=False)
        self.budgets = outlier_budgets(problem)
        self.sites = self._pick_sites()
        self._columns = min(columns or MAX_COLUMNS, _MAX_COSTS // len(self.sites))
        self.has_room = self._columns < _MAX_COSTS // len(self.sites)
        """Whether a table could take more columns than this one."""
        self._known_neighbors: dict[int, Ints] = {}
        self.best_rows = np.searchsorted(self.sites, self.best.centers)
        space = problem.space
        # A shortest-path run reaches every node anyway, so its result is kept for later samples.
        keep = isinstance(space, Graph) and space.n_clients * len(self.sites) < 2 * _GRAPH_DISTANCES
        self._distances = space.distances(self.sites) if keep else None
        self.data = self.costs_of(
            of_clients(problem, np.arange(space.n_clients), problem.demand.weights)
        )
        self.table = self.data.table()
        self.rank = len(self.table.completed(self.best_rows))
        # A trim reads each cost about three times, and there are three kinds of set.
        work = space.n_clients * (self.rank + 3 * len(self.budgets))
        self.sets_per_kind = int(np.clip(_SCORING_WORK // (3 * work), *_SETS_PER_KIND))

    def deepen(self) -> "Evaluator":
        """A new evaluator with the same sites, whose tables hold more of the points."""
        return Evaluator(self.problem, self.seed, self.best, _DEEPER * MAX_COLUMNS)

    def stream(self, *stage: int) -> np.random.Generator:
        """The random generator of one stage, independent of the other stages."""
        return np.random.default_rng([self.seed, 100, *stage])

    def costs_of(self, coreset: GivenCoreset) -> PointCosts:
        """The coreset's cost table on this evaluator's sites."""
        columns, weights = self._thin(coreset)
        if coreset.clients is None or self._distances is None:
            distances = coreset.distances(self.problem, self.sites, columns)
        else:
            distances = self._distances[:, coreset.clients[columns]]
        costs = np.ascontiguousarray(self.problem.power(distances))
        demand = coreset.demand.take(columns, weights)
        return PointCosts(self.problem, coreset, self.sites, columns, demand, costs)

    def padded(self, rows: Ints) -> Ints:
        """Repeat centers until the set has `rank` of them."""
        return np.resize(rows, self.rank)

    def random_set(self, rng: np.random.Generator) -> Ints:
        return self.padded(self.table.take_allowed(rng.permutation(len(self.sites))))

    @cached_property
    def probes(self) -> Ints:
        """The center sets that every coreset is scored on, before any search.

        The first `sets_per_kind` are random. As many follow: the best set, and then sets near it.
        """
        rng, count = self.stream(0), self.sets_per_kind
        random = [self.random_set(rng) for _ in range(count)]
        near = [self._near_best(rng) for _ in range(count - 1)]
        return np.array([*random, self.padded(self.best_rows), *near])

    @cached_property
    def probe_costs(self) -> Floats:
        return self.data.exact(self.probes, self.budgets)

    def _neighbors(self, slot: int) -> Ints:
        """The sites that would serve the best answer's cluster `slot` most cheaply."""
        if slot not in self._known_neighbors:
            own = np.flatnonzero(self.best.labels[self.data.columns] == slot)
            costs = self.table.costs[:, own] @ self.data.demand.weights[own]
            count = max(_MIN_NEAR, int(_NEAR * len(self.sites) / self.rank))
            self._known_neighbors[slot] = np.argsort(costs, kind="stable")[:count].copy()
        return self._known_neighbors[slot]

    def _near_best(self, rng: np.random.Generator) -> Ints:
        """The best set with some of its centers moved to nearby sites."""
        rows = self.best_rows.copy()
        for slot in rng.permutation(len(rows))[: rng.integers(min(len(rows), _MAX_MOVED)) + 1]:
            before, rows[slot] = rows[slot], rng.choice(self._neighbors(slot))
            if self.table.matroid and not self.table.allows(set(rows.tolist())):
                rows[slot] = before
        return self.padded(rows)

    def _pick_sites(self) -> Ints:
        space, rng, count = self.problem.space, self.stream(1), MAX_SITES
        if isinstance(space, Graph):
            count = int(np.clip(_GRAPH_DISTANCES // space.n_clients, _MIN_SITES, count))
        sites = candidate_sites(self.problem, np.arange(space.n_clients), count, rng)
        if space.sites_are_clients:  # a center on an outlier frees the budget for other points
            far = np.flatnonzero(self.best.left_out)
            far = far[np.argsort(-self.best.distances[far])]
            sites = np.append(sites, far[: int(_OUTLIER_SITES * count)])
        return np.union1d(sites, self.best.centers)

    def _thin(self, coreset: GivenCoreset) -> tuple[Ints, Floats]:
        """Subsample the points by importance sampling, if they are too many for the table."""
        if len(coreset) <= self._columns:
            return np.arange(len(coreset)), coreset.weights
        owner, distances = coreset.nearest(self.problem, self.best.centers)
        weighed = weigh_demand(coreset.demand, owner, self.problem.power(distances))
        thinned = weighed.thin(self._columns, self.stream(2))
        return thinned.clients, thinned.weights


def with_budget(demand: Demand, budget: Floats) -> Demand:
    """The same weighted points with other outlier budgets."""
    return replace(demand, budgets=budget)


@dataclass(frozen=True, eq=False)
class Witness:
    """Centers and outlier budgets, with the data's `true` cost and the coreset's `estimate`."""

    centers: Centers
    budget: Floats
    """How much each color leaves out."""
    true: float
    estimate: float

    @property
    def error(self) -> float:
        """estimate / true − 1."""
        return float(relative_error(np.array(self.estimate), np.array(self.true)))


def witnesses(
    data: PointCosts, coreset: PointCosts, centers: Centers, budgets: Floats
) -> list[Witness]:
    """Score `centers` on every point of both sides, once for each row of `budgets`."""
    costs = zip(budgets, data.at(centers, budgets), coreset.at(centers, budgets), strict=True)
    return [Witness(centers, budget, float(true), float(guess)) for budget, true, guess in costs]


def worst_of(found: Iterable[Witness]) -> Witness:
    return max(found, key=lambda witness: abs(witness.error))


def leaves_out_whole_units(problem: Problem) -> bool:
    """Whether an error counts only at whole amounts. With fractional weights, any amount counts."""
    return are_whole(problem.demand.weights) and are_whole(problem.demand.budgets)


def outlier_budgets(problem: Problem) -> Floats:
    """The outlier counts to try, from none up to m, with a row per try and a column per color.

    Where the combinations are too many, the colors' counts grow together, and each of the largest
    budgets is also spent alone.
    """
    full = problem.demand.budgets
    if are_whole(full) and math.prod(int(budget) + 1 for budget in full) <= _MAX_BUDGETS:
        rows = np.array(list(product(*(range(int(budget) + 1) for budget in full))), dtype=float)
    else:
        together = np.outer(_BUDGET_SHARES, full)
        if are_whole(full):
            together = np.ceil(np.vstack([together, full / full.max()]) - PROOF_TOLERANCE)
        largest = np.argsort(-full)[:_COLORS_ALONE]
        alone = [np.where(np.arange(len(full)) == color, full, 0) for color in largest]
        rows = np.unique(np.vstack([together, *alone]) + 0.0, axis=0)
    return rows[np.argsort(rows.sum(axis=1), kind="stable")]


def color_names(problem: Problem) -> list[str]:
    """The colors in the order of the budgets; empty if one budget serves all points."""
    if not isinstance(problem.m, Mapping):
        return []
    first = np.unique(problem.demand.colors, return_index=True)[1]
    return [str(label) for label in np.asarray(problem.colors, dtype=object)[first]]


def budget_labels(problem: Problem, budgets: Floats) -> tuple[str, ...]:
    """Each row as text: "3", or "3 (a: 1, b: 2)" with a budget per color."""
    names = color_names(problem)
    labels = []
    for row in budgets:
        parts = [
            f"{name}: {exact_count(count)}"
            for name, count in zip(names, row, strict=False)
            if count
        ]
        labels.append(exact_count(row.sum()) + (f" ({', '.join(parts)})" if parts else ""))
    return tuple(labels)
