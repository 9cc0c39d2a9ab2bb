"""Brute force: a coreset's exact worst error, over all allowed sets of sites and outlier counts.

Sets are enumerated as a prefix plus one later site, so that the prefix's costs are computed once.
"""

import math
from itertools import combinations, islice

import numpy as np

from kmo_core.checking.evaluator import PointCosts, Witness, leaves_out_whole_units, witnesses
from kmo_core.checking.exhaustive_kernels import score_extensions
from kmo_core.cost import Demand
from kmo_core.problem import Problem
from kmo_core.spaces.base import DENSE_LIMIT
from kmo_core.support.arrays import Floats, Ints
from kmo_core.support.numerics import ROUNDING, are_whole
from kmo_core.support.progress import report

MAX_WORK = 2e9
"""Counted in costs that are read, of which about a billion take a second. A check may take two."""
_PER_OUTLIER, _PER_COLOR, _PER_PREFIX, _PER_QUESTION = 18, 66, 400, 1500
"""Other work in those units: per outlier and color of a set, per prefix, and per matroid call."""
_PER_OUTLIER_PAIR = 1 / 4  # insertion sort moves about a quarter of all pairs of listed points
_SIDES = 2  # the data and the coreset each have a run of columns per color
_BATCH_WORK = 5e7  # between two reports of progress, about a twentieth of a second
_TYPICAL_SITES = 50  # enough to tell remote points, whose order only saves time
_MAX_CENTERS = 30  # more make over 2³⁰ sets, which need not even be counted


def count_sets(problem: Problem) -> int:
    """The number of sets of 1 to k sites, allowed or not."""
    n_sites = problem.space.n_sites
    return sum(math.comb(n_sites, size) for size in range(1, min(problem.k, n_sites) + 1))


def can_try_all(problem: Problem, coreset: Demand) -> bool:
    """Whether brute force would take at most about two seconds."""
    space = problem.space
    if space.n_sites * (space.n_clients + len(coreset.weights)) > DENSE_LIMIT:
        return False
    if min(problem.k, space.n_sites) > _MAX_CENTERS:
        return False
    return count_sets(problem) * _work_per_set(problem, coreset) <= MAX_WORK


def worst_of_all(data: PointCosts, coreset: PointCosts) -> tuple[Witness, float]:
    """Find the worst case of a problem for which `can_try_all` holds.

    Returns it as scored again by the ordinary code, and also the kernel's own value of its error,
    so that the caller can compare the two.
    """
    problem = data.problem
    n_sites, matroid, budgets = problem.space.n_sites, problem.constraint, problem.demand.budgets
    costs, weights, starts = _columns(data, coreset)
    # A sum of fractions may only seem to reach a budget, so a little more is listed.
    runs = np.split(weights, starts[1:-1])
    needed = np.tile(budgets, _SIDES) * [1 if are_whole(run) else 1 + ROUNDING for run in runs]
    given = (costs, weights, starts, budgets, needed, leaves_out_whole_units(problem))

    def scored(prefixes: list[tuple[int, ...]], known: float) -> tuple[int, Floats, Floats]:
        errors, amounts = np.full((len(prefixes), n_sites), -1.0), np.zeros((n_sites, len(budgets)))
        count = score_extensions(*given, np.array(prefixes, np.intp), known, errors, amounts)
        return count, errors, amounts

    step = 1 + int(_BATCH_WORK / n_sites / _work_per_set(problem, coreset.coreset.demand))
    worst, centers, done, total = -1.0, [0], 0, count_sets(problem)
    for size in range(min(problem.k, n_sites)):
        prefixes = combinations(range(n_sites - 1), size)
        while batch := list(islice(prefixes, step)):
            report("Trying every set of centers", done / total)
            count, errors, _ = scored(batch, max(worst, 0.0))
            # The matroid is asked only about sets that would be the worst so far.
            higher, done = np.flatnonzero(errors > worst), done + count
            for index in higher[np.argsort(-errors.flat[higher], kind="stable")].tolist():
                rows = [*batch[index // n_sites], index % n_sites]
                if matroid is None or matroid.independent(rows):
                    worst, centers = float(errors.flat[index]), rows
                    break
    amounts = scored([tuple(centers[:-1])], 0.0)[2][centers[-1:]]
    return witnesses(data, coreset, np.array(centers), amounts)[0], worst


def _work_per_set(problem: Problem, coreset: Demand) -> float:
    """Estimate the time to score one set, in the units of MAX_WORK."""
    n_sites, colors = problem.space.n_sites, len(problem.demand.budgets)
    outliers = max(problem.demand.max_outliers, coreset.max_outliers)
    trimming = outliers * (_PER_OUTLIER + _PER_OUTLIER_PAIR * outliers) + _PER_COLOR * colors
    # About n_sites / k sets share a prefix, which has up to k centers.
    prefix = _PER_PREFIX * min(problem.k / n_sites, 1) * problem.k
    asking = _PER_QUESTION * (problem.constraint is not None)
    return problem.space.n_clients + len(coreset.weights) + trimming + prefix + asking


def _columns(data: PointCosts, coreset: PointCosts) -> tuple[Floats, Floats, Ints]:
    """Lay out the kernel's input: the costs, the weights, and where each run of columns starts.

    There is a run for each color of the data, and then for each color of the coreset. Within a run,
    remote points come first, so that the list of the most expensive points seldom changes later on.
    """
    tables, weights, sites = [], [], np.arange(data.problem.space.n_sites)
    for side in (data, coreset):
        demand = side.coreset.demand
        costs = side.problem.power(side.coreset.distances(side.problem, sites))
        order = np.argsort(
            -np.median(costs[:: 1 + len(sites) // _TYPICAL_SITES], axis=0), kind="stable"
        )
        for color in range(len(demand.budgets)):
            own = order[(demand.colors[order] == color) & (demand.weights[order] > 0)]
            tables.append(costs[:, own])
            weights.append(demand.weights[own])
    starts = np.cumsum([0, *map(len, weights)])
    return np.ascontiguousarray(np.hstack(tables)), np.concatenate(weights), starts
