"""The true worst case, from every allowed set of sites and every outlier count."""

import math
from itertools import combinations, islice

import numpy as np

from kmo_core.checking.evaluator import SampleCosts
from kmo_core.checking.exhaustive_kernels import score_extensions
from kmo_core.checking.witness import Witness, witnesses
from kmo_core.problem import Problem
from kmo_core.spaces.base import DENSE_LIMIT
from kmo_core.support.arrays import Floats, Ints
from kmo_core.support.progress import report

MOST_WORK = 2e9
"""Counted in costs that are read, of which about a billion take a second."""
_PER_OUTLIER, _PER_COUNT, _PER_SET, _PER_PREFIX, _PER_QUESTION = 12, 6, 60, 400, 1500
_BATCH_WORK = 5e7


def count_sets(problem: Problem) -> int:
    n_sites = problem.space.n_sites
    return sum(math.comb(n_sites, size) for size in range(1, min(problem.k, n_sites) + 1))


def can_try_all(problem: Problem, entries: int) -> bool:
    space = problem.space
    if space.n_sites * (space.n_clients + entries) > DENSE_LIMIT:
        return False
    counts = math.prod(int(budget) + 1 for budget in problem.demand.budgets)
    if min(problem.k, space.n_sites) > 30 or counts > 10**6:
        return False
    return count_sets(problem) * _work_per_set(problem, entries, counts) <= MOST_WORK


def worst_of_all(data: SampleCosts, sample: SampleCosts) -> Witness:
    """For a problem that `can_try_all`."""
    problem = data.problem
    n_sites, matroid = problem.space.n_sites, problem.constraint
    sizes = [int(budget) + 1 for budget in problem.demand.budgets]
    budgets = np.indices(sizes).reshape(len(sizes), -1).T.copy()
    costs, weights, starts = _columns(data, sample)
    step = 1 + int(_BATCH_WORK / n_sites / _work_per_set(problem, len(sample.sample), len(budgets)))
    worst, centers, at, done, total = -1.0, [0], 0, 0, count_sets(problem)
    for size in range(min(problem.k, n_sites)):
        prefixes = combinations(range(n_sites - 1), size)
        while batch := list(islice(prefixes, step)):
            report("Trying every set of centers", done / total)
            errors = np.full((len(batch), n_sites), -1.0)
            counts, firsts = np.zeros(errors.shape, np.intp), np.array(batch, dtype=np.intp)
            done += score_extensions(costs, weights, starts, budgets, firsts, errors, counts)
            # The matroid is asked only about sets that would be the worst so far.
            higher = np.flatnonzero(errors > worst)
            for index in higher[np.argsort(-errors.flat[higher], kind="stable")].tolist():
                rows = [*batch[index // n_sites], index % n_sites]
                if matroid is None or matroid.independent(rows):
                    worst, centers, at = errors.flat[index], rows, counts.flat[index]
                    break
    return witnesses(data, sample, np.array(centers), budgets[[at]].astype(np.float64))[0]


def _work_per_set(problem: Problem, entries: int, counts: int) -> float:
    n_sites, colors = problem.space.n_sites, len(problem.demand.budgets)
    outliers = problem.demand.most_outliers
    trimming = outliers * (_PER_OUTLIER + outliers / 4) + _PER_COUNT * counts * colors
    prefix = _PER_PREFIX * min(problem.k / n_sites, 1) * problem.k
    asking = _PER_QUESTION * (problem.constraint is not None)
    return problem.space.n_clients + entries + trimming + _PER_SET * colors + prefix + asking


def _columns(data: SampleCosts, sample: SampleCosts) -> tuple[Floats, Floats, Ints]:
    """Each site's costs for the data, color by color, and then for the sample; with the weights.

    Remote points come first, since the search for the dearest then has little left to do.
    """
    tables, weights, sites = [], [], np.arange(data.problem.space.n_sites)
    for side in (data, sample):
        demand = side.sample.demand
        costs = side.problem.power(side.sample.distances(side.problem, sites))
        order = np.argsort(-np.median(costs[:: 1 + len(sites) // 50], axis=0), kind="stable")
        for color in range(len(demand.budgets)):
            own = order[(demand.colors[order] == color) & (demand.weights[order] > 0)]
            tables.append(costs[:, own])
            weights.append(demand.weights[own])
    starts = np.cumsum([0, *map(len, weights)])
    return np.ascontiguousarray(np.hstack(tables)), np.concatenate(weights), starts
