"""The default search for centers among the sites. Its effort is set by size, never by the clock."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from kmo_core.problem import Problem
from kmo_core.solvers.recenter import recenter
from kmo_core.solvers.sampling import ImportanceSample, candidate_sites, sample_table, weigh_clients
from kmo_core.solvers.swap import best_of_swaps, swap_search
from kmo_core.solvers.table import tabulate
from kmo_core.spaces import Matrix
from kmo_core.support.arrays import Ints
from kmo_core.support.progress import report
from kmo_core.support.wording import counted

_SMALL = 1_500_000  # distances; up to here, sampling saves nothing
_FEWEST_STARTS, _MOST_STARTS = 2, 10  # on a whole table
_VALIDATION_SIZE = 8000  # clients; enough to rank answers that differ by a percent
_VALIDATION_PER_CENTER = 3
_MOST_SAMPLES = 8
_SAMPLING_WORK = 4_000_000  # costs in all the small samples together
_EXTRA_SITES = 100  # tried on the validation sample, beside those that the small samples chose
_FINALISTS = 2
_FIRST_NEIGHBORS, _LAST_NEIGHBORS = 15, 60  # sites tried around each center of a finalist, a winner


@dataclass(frozen=True)
class _Size:
    """How a small sample grows with k: enough for each cluster, and cheap to search."""

    least: int
    per_center: int
    most: int

    def at(self, k: int) -> int:
        return max(self.least, min(self.per_center * k, self.most), 2 * k)


_CLIENTS, _SITES = _Size(600, 30, 3000), _Size(150, 8, 1500)


def search_centers(problem: Problem, rng: np.random.Generator) -> tuple[Ints, str]:
    """Good centers, and a sentence that says how they were found."""
    space = problem.space
    size = space.n_sites * space.n_clients
    if size <= _SMALL:
        starts = min(_FEWEST_STARTS + _SMALL // size, _MOST_STARTS)
        centers = best_of_swaps(tabulate(problem).normalized(), rng, starts)
        return centers, f"Swap search ran on all the points, from {starts} random starts."

    validation = validation_sample(problem, rng)
    found = list(islice(rough_answers(problem, validation, rng), _MOST_SAMPLES))
    how = f"Swap search ran on {counted(len(found), 'weighted sample')}, then "
    if isinstance(space, Matrix):  # the whole table is already there
        return _polish(problem, found), how + "on all the points."
    extra = candidate_sites(problem, validation.clients, _EXTRA_SITES, rng)
    table = sample_table(problem, np.union1d(np.concatenate(found), extra), validation)
    start = min((np.searchsorted(table.sites, sites) for sites in found), key=table.cost)
    centers = recenter(problem, table.sites[swap_search(table, start)], rng)
    return centers, how + "each center was polished within its cluster."


def _polish(problem: Problem, found: list[Ints]) -> Ints:
    """Swaps on the whole table. Settling among nearby sites first leaves it a single pass."""
    table = tabulate(problem)

    def settle(centers: Ints, neighbors: int) -> Ints:
        count = min(neighbors, problem.space.n_clients)
        nearby = np.argpartition(table.costs[centers], count - 1)[:, :count]
        rows = np.concatenate([problem.space.nearest_sites(np.unique(nearby)), centers, *found])
        rows = np.unique(rows)
        return rows[swap_search(table.restricted(rows), np.searchsorted(rows, centers))]

    best = sorted(found, key=table.cost)[:_FINALISTS]
    finalists = [settle(centers, _FIRST_NEIGHBORS) for centers in best]
    return swap_search(table, settle(min(finalists, key=table.cost), _LAST_NEIGHBORS))


def validation_sample(problem: Problem, rng: np.random.Generator) -> ImportanceSample:
    """A sample that is large enough to tell which of two good answers is the better."""
    size = max(_VALIDATION_SIZE, _VALIDATION_PER_CENTER * problem.k)
    return weigh_clients(problem, rng).thin(size, rng)


def rough_answers(
    problem: Problem, validation: ImportanceSample, rng: np.random.Generator
) -> Iterator[Ints]:
    """Local optima on small samples, as many as the size affords.

    Each has a sample of its own, so that their errors differ.
    """
    n_clients, n_sites = _CLIENTS.at(problem.k), _SITES.at(problem.k)
    starts = 1 + _SAMPLING_WORK // (n_clients * n_sites)
    for start in range(starts):
        report("Searching in samples", start / starts)
        sample = validation.thin(n_clients, rng)
        sites = candidate_sites(problem, sample.clients, n_sites, rng)
        table = sample_table(problem, sites, sample)
        yield table.sites[best_of_swaps(table, rng, 1)]
        if table.is_out_of_time:
            return
