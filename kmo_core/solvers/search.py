"""The default search for centers among the sites. Its effort is set by size, never by the clock."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from kmo_core.arrays import Ints
from kmo_core.problem import Problem
from kmo_core.progress import report
from kmo_core.solvers.bound import Bound, is_closed, lower_bound, opening_penalties
from kmo_core.solvers.recenter import recenter
from kmo_core.solvers.sampling import Sample, candidate_sites, sample_table, weigh_clients
from kmo_core.solvers.swap import best_of_swaps, shake, swap_search
from kmo_core.solvers.swap_kernels import IMPROVEMENT
from kmo_core.solvers.table import Table, tabulate
from kmo_core.spaces import Matrix
from kmo_core.wording import counted

_SMALL = 1_500_000  # distances; up to here, sampling saves nothing
_JUDGES = 8000
_SHAKING_WORK = 100_000_000  # costs times tries


def search(problem: Problem, rng: np.random.Generator) -> tuple[Ints, str]:
    """Good centers, and a sentence that says how they were found."""
    space = problem.space
    size = space.n_sites * space.n_clients
    if size <= _SMALL:
        starts = min(2 + _SMALL // size, 10)
        centers = best_of_swaps(tabulate(problem), rng, starts)
        return centers, f"Swap search ran on all the points, from {starts} random starts."

    judges = draw_judges(problem, rng)
    found = list(islice(rough_answers(problem, judges, rng), 8))
    how = f"Swap search ran on {counted(len(found), 'weighted sample')}, then "
    if isinstance(space, Matrix):  # the whole table is already there
        return _polish(problem, found), how + "on all the points."
    extra = candidate_sites(problem, judges.clients, 100, rng)
    table = sample_table(problem, np.union1d(np.concatenate(found), extra), judges)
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

    finalists = [settle(centers, 15) for centers in sorted(found, key=table.cost)[:2]]
    return swap_search(table, settle(min(finalists, key=table.cost), 60))


def draw_judges(problem: Problem, rng: np.random.Generator) -> Sample:
    """A sample that is large enough to tell which of two good answers is the better."""
    return weigh_clients(problem, rng).thin(max(_JUDGES, 3 * problem.k), rng)


def rough_answers(problem: Problem, judges: Sample, rng: np.random.Generator) -> Iterator[Ints]:
    """Local optima on small samples, as many as the size affords.

    Each has a sample of its own, so that their errors differ.
    """
    k = problem.k
    n_clients, n_sites = max(600, min(30 * k, 3000), 2 * k), max(150, min(8 * k, 1500), 2 * k)
    starts = 1 + 4_000_000 // (n_clients * n_sites)
    for start in range(starts):
        report("Searching in samples", start / starts)
        sample = judges.thin(n_clients, rng)
        sites = candidate_sites(problem, sample.clients, n_sites, rng)
        table = sample_table(problem, sites, sample)
        yield table.sites[best_of_swaps(table, rng, 1)]


def improve_and_bound(table: Table, centers: Ints, rng: np.random.Generator) -> Bound:
    """The lower bound, and where it leaves a gap, a longer search among the sites it allows."""
    bound = lower_bound(table, swap_search(table, table.completed(centers)))
    cost = table.cost(bound.centers)
    if is_closed(table, bound.value, cost):
        return bound
    allowed = np.flatnonzero(opening_penalties(table, bound) <= cost - bound.value)
    rows = np.union1d(allowed, bound.centers)
    core = table.restricted(rows)
    tries = min(10 * table.k, 300, _SHAKING_WORK // core.costs.size)
    found = rows[shake(core, np.searchsorted(rows, bound.centers), rng, tries)]
    if table.cost(found) >= cost * IMPROVEMENT:
        return bound
    again = lower_bound(table, found)  # steps aim at the best cost, so now they aim better
    return again if again.value > bound.value else replace(bound, centers=again.centers)
