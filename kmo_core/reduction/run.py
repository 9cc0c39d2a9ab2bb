"""The five steps of the paper's algorithm (Section 3, which proves Theorem 1).

A `Problem` goes in, and a `Trace` of every step comes out. The lemmas cited are those for k-median.
The appendix has their counterparts for any z, which prove Theorem 2.
"""

from contextlib import AbstractContextManager

import numpy as np

from kmo_core.problem import Problem
from kmo_core.reduction.baseline import Baseline, solve_baseline
from kmo_core.reduction.coreset import RingCoreset, sample_coreset
from kmo_core.reduction.enumeration import Enumeration, enumerate_subsets
from kmo_core.reduction.plain.interface import CountingSolver, PlainSolver
from kmo_core.reduction.rings import Rings, cut_rings
from kmo_core.reduction.schedule import schedule_subsets
from kmo_core.reduction.settings import Reduction
from kmo_core.reduction.trace import Round, Trace
from kmo_core.solvers.sampling import candidate_sites
from kmo_core.solvers.table import CostTable, tabulate
from kmo_core.spaces.base import DENSE_LIMIT
from kmo_core.support.arrays import Floats
from kmo_core.support.progress import portion, report

BASELINE, SAMPLING, ENUMERATION = range(3)
"""The stages that draw random numbers, each from its own `stream`."""
_PREPARING = _SCORING = 0.05  # of the progress bar; the enumeration takes most of the time
_TABLE_SIZE = 6_000_000
"""The costs in the coreset's table. Every subset that is tried takes a few passes over them."""
_MAX_SITES = 1000
"""The most sites to try in a space with no table of distances, where each must be measured."""
_SITES_PER_CENTER = 4
"""The fewest sites per center, even beyond _TABLE_SIZE, so that the plain solver has a choice."""


def reduce(
    problem: Problem, settings: Reduction, seed: int, baseline: Baseline | None = None
) -> Trace:
    """Run the reduction. A `baseline` from the same problem and seed saves step 1."""
    # 1. Baseline: solve plain clustering with k + m centers (Observation 1).
    baseline = baseline or _place_baseline(problem, seed)

    # 2. Rings: cut each baseline center's clients at the radii R, 2R, 4R and so on.
    rings = cut_rings(problem, baseline, settings.tau)

    rounds = []
    for repeat in range(settings.repeats):
        with _progress_of(repeat, settings.repeats):
            # 3. Coreset: sample s weighted points from each large ring, to get S (Lemmas 1 and 2).
            coreset = draw(problem, rings, settings, seed, repeat)

            # 4. Enumeration: for subsets T of S, solve plain clustering on S without T (Lemma 3).
            enumeration, has_all_sites, notes = _enumerate(problem, coreset, settings, seed, repeat)

            # 5. Choice: score each answer on the full data. `Trace.centers` is the best (Lemma 3).
            full_costs = _score(problem, enumeration)
        rounds.append(Round(coreset, enumeration, full_costs, has_all_sites, notes))
    return Trace(problem, settings, baseline, rings, tuple(rounds))


@portion(0, _PREPARING)
def _place_baseline(problem: Problem, seed: int) -> Baseline:
    """Step 1."""
    return solve_baseline(problem, stream(seed, BASELINE))


def _progress_of(repeat: int, repeats: int) -> AbstractContextManager[None]:
    """The repetitions share equally what the baseline leaves of the progress bar."""
    marks = np.linspace(_PREPARING, 1, repeats + 1)
    return portion(marks[repeat], marks[repeat + 1])


def _enumerate(
    problem: Problem, coreset: RingCoreset, settings: Reduction, seed: int, repeat: int
) -> tuple[Enumeration, bool, tuple[str, ...]]:
    """Step 4. Also returns whether every site was tried, and the plain solver's notes."""
    rng = stream(seed, ENUMERATION, repeat)
    with portion(0, _PREPARING):
        table = coreset_table(problem, coreset, rng).normalized()
        notes = _announce(settings.plain_solver, table)
        schedule = schedule_subsets(table, coreset.is_divisible, settings, rng)
    with portion(_PREPARING, 1 - _SCORING):
        enumeration = enumerate_subsets(table, schedule, settings)
    if isinstance(solver := settings.plain_solver, CountingSolver):
        notes += solver.describe([visit.work for visit in enumeration.visits], table)
    return enumeration, len(table.sites) == problem.space.n_sites, notes


def _announce(solver: PlainSolver, table: CostTable) -> tuple[str, ...]:
    """Let a slow solver say how much work lies ahead, or refuse it, before any is done."""
    notes = (solver.announce(table),) if hasattr(solver, "announce") else ()
    for note in notes:
        report(note.rstrip("."), 0)
    return notes


def stream(seed: int, *stage: int) -> np.random.Generator:
    """The random generator of one stage. Each has its own, so that it can be rerun alone."""
    return np.random.default_rng([seed, *stage])


def draw(
    problem: Problem, rings: Rings, settings: Reduction, seed: int, repeat: int = 0
) -> RingCoreset:
    """Step 3: sample the coreset that `reduce` uses in this repetition."""
    rng = stream(seed, SAMPLING, repeat)
    return sample_coreset(problem, rings, settings.s, rng, settings.integer_weights)


def coreset_table(problem: Problem, coreset: RingCoreset, rng: np.random.Generator) -> CostTable:
    """The costs from sites to coreset points: from every site, or some if all are too many."""
    space, size = problem.space, len(coreset)
    count = _TABLE_SIZE // size
    if not space.is_dense:
        count = min(count, _MAX_SITES, DENSE_LIMIT // space.row_work(size))
    count = max(count, min(_SITES_PER_CENTER * problem.k, DENSE_LIMIT // size), problem.k)
    sites = candidate_sites(problem, coreset.clients, count, rng)
    return tabulate(problem, sites, coreset.clients, coreset.weights)


@portion(1 - _SCORING, 1)
def _score(problem: Problem, enumeration: Enumeration) -> Floats:
    """Step 5: for each subset that was tried, the trimmed cost of its centers on the full data.

    Many subsets lead to the same centers, which are scored only once.
    """
    candidates = {visit.centers.tobytes(): visit.centers for visit in enumeration.visits}
    costs: dict[bytes, float] = {}
    for key, centers in candidates.items():
        report("Scoring on the full data", len(costs) / len(candidates))
        costs[key] = problem.cost(centers)
    return np.array([costs[visit.centers.tobytes()] for visit in enumeration.visits])
