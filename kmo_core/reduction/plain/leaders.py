"""Leader guessing: the FPT approximation behind the paper's ratios of 1 + 2/e and 1 + 8/e.

The method is due to Cohen-Addad, Gupta, Kumar, Lee and Li (ICALP 2019), and gives Corollary 1 and
Section 4.1 of the paper. A cluster's *leader* is its client nearest to its center.

1. Guess every leader and its distance R to its center, rounded up to a power of 1 + ε. The center
   is then among the leader's *candidates* F, the sites at that rounded distance.
2. Give each leader a *fictitious site*, at distance 2R + d(v, F) from each client v. It is never
   nearer than any candidate, and for the right guess the fictitious sites cost at most (3 + 2ε)^z
   times the optimum.
3. Choose one candidate per leader. What they save over the fictitious sites is a monotone
   submodular function, so continuous greedy wins nearly 1 − 1/e of the best saving.

Under a matroid the chosen candidates must also be independent. The local search of Lee, Sviridenko
and Vondrák for two matroids, which adds up to p sites per step, then wins p / (2p + 1) of the best
saving. That gives the 2 + ε of Section 4.2.

Outlier budgets are ignored, since this is plain clustering. Clients of weight 0 take no part.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations_with_replacement, permutations

import numpy as np

from kmo_core.errors import InputError
from kmo_core.problem import Problem
from kmo_core.reduction.plain.exchange_kernels import (
    SEARCHED,
    advance_ascending,
    choose_independent,
)
from kmo_core.reduction.plain.interface import Work
from kmo_core.reduction.plain.leader_kernels import choose_candidates, next_promising
from kmo_core.solvers.table import CostTable
from kmo_core.support.arrays import Bools, Floats, Ints
from kmo_core.support.lazy import cached_property
from kmo_core.support.numerics import IMPROVEMENT
from kmo_core.support.progress import report
from kmo_core.support.wording import number

EPSILON, STEPS = 0.1, 50
"""These give k-median a ratio of 1.82, against a limit of 1.74. A finer ε means more guesses."""
MAX_ADDED = 2
"""p: the sites that a step of the local search may add. More improve the ratio, but are slower."""
MAX_GUESSES = 100_000_000
"""Every subset goes through all the guesses, so more than this are refused and not left to run."""
MAX_PAIRS = 20_000
"""The most pairs of a client and a site. Even counting the guesses loops over them in Python."""
MAX_CHOICES = 1_000_000
"""Under a matroid, the most ways to take k candidates, or k kinds of sites. All may be tried."""

_WORK_BETWEEN_REPORTS = 30_000_000  # costs read; the kernel cannot be canceled in between
_MAX_Z = 500  # for a ratio, which grows as 3^z and would soon overflow


@dataclass(frozen=True, eq=False)
class Guess:
    """One guess and its centers. The fields before `cost` have a value per leader."""

    leaders: Ints
    """Columns of the table."""
    radii: Floats
    """A leader's candidates are farther from it than radius / (1 + ε), and at most radius away."""
    candidates: tuple[Ints, ...]
    """Rows of the table."""
    shares: tuple[Floats, ...]
    """The fraction of continuous greedy's steps that took each candidate. Empty under a matroid."""
    choice: Ints
    """The candidates that were kept, as rows."""
    cost: float
    work: Work = ()
    """Of all guesses that were solved, how many ended as SEARCHED, ENUMERATED and IMPOSSIBLE."""


@dataclass(frozen=True)
class LeaderSolver:
    """Leader guessing as a plain solver. Radii are rounded up to powers of 1 + `epsilon`."""

    epsilon: float = EPSILON
    steps: int = STEPS
    """Steps of continuous greedy. A single step is plain greedy."""

    def __call__(self, table: CostTable, start: Ints) -> Ints:
        """Choose the centers. The answer does not depend on `start`."""
        return self.with_work(table, start)[0]

    def with_work(self, table: CostTable, start: Ints) -> tuple[Ints, Work]:
        if not table.demand.weights.any():  # the subset took every client
            return table.completed(start[:0]), (0, 0, 0)
        guess = explain_guess(table, self.epsilon, self.steps)
        return table.completed(np.unique(guess.choice)), guess.work

    def ratio(self, problem: Problem) -> float | None:
        """The ratio, which tends to 1 + (3^z − 1)/e, or under a matroid to 1 + (3^z − 1)/2."""
        if problem.z > _MAX_Z:
            return None
        missed = (1 + 1 / self.steps) ** -self.steps
        if problem.constraint is not None:
            missed = (MAX_ADDED + 1) / (2 * MAX_ADDED + 1)
        return 1 + missed * ((3 + 2 * self.epsilon) ** problem.z - 1)

    def describe(self, works: Sequence[Work], table: CostTable) -> tuple[str, ...]:
        if table.matroid is None:
            return ()
        searched, settled, impossible = np.sum(works, axis=0)
        return (
            f"Local search left a leader without a site in {settled:,} of {searched + settled:,} "
            "guesses, so every choice of sites was tried for those. "
            f"In {impossible:,} more guesses, the constraints allowed no choice of sites.",
        )

    def announce(self, table: CostTable) -> str:
        """Say how many guesses lie ahead, or raise `InputError` if they are too many."""
        count = _checked_options(table, self.epsilon).count
        return f"Leader guessing has {count:,} guesses on the whole coreset."


def count_guesses(table: CostTable, epsilon: float = EPSILON) -> int:
    """How many guesses there are. The order of leaders and repeated candidate sets do not count."""
    return _Options.of(table, epsilon).count


def explain_guess(table: CostTable, epsilon: float = EPSILON, steps: int = STEPS) -> Guess:
    """Try every guess, smallest radii first, and return the first that reaches the lowest cost."""
    options = _checked_options(table, epsilon)
    guess, best, endings = np.zeros(options.k, dtype=np.intp), None, [0, 0, 0]
    done, cost, stage = 0, math.inf, f"Trying {options.count:,} guesses of leaders"
    while done < options.count:
        report(stage, done / options.count)
        passed, is_found = next_promising(*options.arrays[:5], guess, cost, _WORK_BETWEEN_REPORTS)
        done += passed + is_found
        if is_found:
            *_, found, ending = options.solve_guess(guess, steps)
            endings[ending] += 1
            if found < cost * IMPROVEMENT:
                best, cost = guess.copy(), found
            advance_ascending(guess)
    assert best is not None  # the right guess has a choice
    return replace(options.explain(best, steps), work=tuple(endings))


def _checked_options(table: CostTable, epsilon: float) -> "_Options":
    """The options for `table`, unless they make too many guesses or choices to try."""
    options = _Options.of(table, epsilon)
    if options.count > MAX_GUESSES:
        raise InputError(
            f"Leader guessing would need {number(options.count)} guesses here, and its limit is "
            f"{MAX_GUESSES:,}. It suits a few dozen points and k up to 3: "
            "lower k or s, or choose another solver."
        )
    ways = max(len(np.unique(table.kinds)) + 1, *map(len, options.candidates))
    if table.matroid is not None and ways**options.k > MAX_CHOICES:
        raise InputError(
            f"Under these constraints a guess of leaders has up to {number(ways**options.k)} "
            f"choices, and the limit is {MAX_CHOICES:,}. Lower k, or choose another solver."
        )
    return options


@dataclass(frozen=True, eq=False)
class _Options:
    """All *options*: what can be guessed about one cluster. A guess is k of them.

    Each option is a leader, a radius, and the candidates that they give. Options are sorted by
    radius. `columns` lists the clients that have weight.
    """

    table: CostTable
    columns: Ints
    leaders: Ints
    radii: Floats
    candidates: tuple[Ints, ...]

    @classmethod
    def of(cls, table: CostTable, epsilon: float) -> "_Options":
        columns = np.flatnonzero(table.demand.weights)
        if len(columns) * len(table.costs) > MAX_PAIRS:
            raise InputError(
                f"Leader guessing takes at most {MAX_PAIRS:,} pairs of a point and a site, and "
                f"{len(columns):,} points with {len(table.costs):,} sites have more. "
                "Use fewer points or sites, or choose another solver."
            )
        # Of two options with the same candidates, the nearer leader gives the tighter bound.
        nearest: dict[bytes, tuple[float, float, int, Ints]] = {}
        # Radii are counted from the shortest distance, so that the data's units do not matter.
        costs = table.costs[:, columns]
        first = costs.min(initial=np.inf, where=costs > 0) ** (1 / table.z) if costs.any() else 1
        for leader in columns.tolist():
            distances = table.costs[:, leader] ** (1 / table.z)
            with np.errstate(divide="ignore"):  # a distance of 0 keeps the radius 0
                steps = np.ceil(np.log(distances / first) / math.log1p(epsilon))
            radii = first * (1 + epsilon) ** steps
            for radius in np.unique(radii):
                rows = np.flatnonzero(radii == radius)
                option = (radius, distances[rows].min(), leader, rows)
                nearest[rows.tobytes()] = min(
                    nearest.get(rows.tobytes(), option), option, key=_sort_key
                )
        radius_of, _, leaders, candidates = zip(
            *sorted(nearest.values(), key=_sort_key), strict=True
        )
        return cls(table, columns, np.array(leaders), np.array(radius_of), candidates)

    @property
    def k(self) -> int:
        return min(self.table.rank, len(self.columns))

    @cached_property
    def count(self) -> int:
        return math.comb(len(self.leaders) + self.k - 1, self.k)

    @cached_property
    def arrays(self) -> tuple[Floats, Floats, Ints, Ints, Floats, Floats]:
        """The options as the arrays that `leader_kernels.py` describes.

        They are `costs`, `weights`, `members`, `starts`, `min_costs` and `fictitious`.
        """
        costs, z = np.ascontiguousarray(self.table.costs[:, self.columns]), self.table.z
        cheapest = np.array([costs[rows].min(axis=0) for rows in self.candidates])
        # Fictitious costs stop at the largest real cost. Higher ones would change no choice, and
        # might overflow.
        reach = np.minimum(2 * self.radii[:, None] + cheapest ** (1 / z), costs.max() ** (1 / z))
        # No client of a cluster is nearer to its center than the leader is.
        leads = cheapest[np.arange(len(cheapest)), np.searchsorted(self.columns, self.leaders)]
        min_costs = np.maximum(cheapest, leads[:, None])
        starts = np.cumsum([0, *map(len, self.candidates)])
        weights = self.table.demand.weights[self.columns]
        return costs, weights, np.concatenate(self.candidates), starts, min_costs, reach**z

    @cached_property
    def independence(self) -> tuple[Ints, Bools]:
        """Tabulate the matroid for the kernels, which cannot call its oracle.

        Returns the `digits` and `allowed` that `exchange_kernels.py` describes.
        """
        digits = np.unique(self.table.kinds, return_inverse=True)[1] + 1
        rows_of = [np.flatnonzero(digits == digit) for digit in range(digits.max() + 1)]
        allowed = np.zeros((len(rows_of),) * self.k, dtype=bool)
        for kinds in combinations_with_replacement(range(len(rows_of)), self.k):
            report("Asking which sites may stand together", kinds[0] / len(rows_of))
            rows = [row for kind in set(kinds) for row in rows_of[kind][: kinds.count(kind)]]
            if len(rows) == self.k - kinds.count(0) and self.table.allows(rows):
                allowed[tuple(zip(*set(permutations(kinds)), strict=True))] = True
        return digits, allowed.ravel()

    def solve_guess(self, guess: Ints, steps: int) -> tuple[Floats, Ints, float, int]:
        """Choose a candidate per leader.

        Returns the candidates' shares, the chosen rows, their cost, and how they were found.
        """
        costs, weights, members, starts, _, fictitious = self.arrays
        given = costs, weights, members, starts, fictitious
        if self.table.matroid is None:
            return *choose_candidates(*given, steps, guess), SEARCHED
        return np.zeros(0), *choose_independent(*given, *self.independence, MAX_ADDED, guess)

    def explain(self, guess: Ints, steps: int) -> Guess:
        """Solve one guess, and return it with all that a picture of it needs."""
        shares, choice, cost, _ = self.solve_guess(guess, steps)
        candidates = tuple(self.candidates[option] for option in guess)
        split = tuple(np.split(shares, np.cumsum([len(rows) for rows in candidates])[:-1]))
        return Guess(self.leaders[guess], self.radii[guess], candidates, split, choice, cost)


def _sort_key(option: tuple[float, float, int, Ints]) -> tuple[float, float, int]:
    return option[:3]
