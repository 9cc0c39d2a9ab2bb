"""Multi-start local search for free centers, which may stand anywhere in Euclidean space.

This is the entry point for continuous k-median (z = 1) and k-means (z = 2) with outliers. It takes
a problem and returns a row of coordinates per center. Starts come from local search on subsamples
(search.py), and are ranked after a few trimmed Lloyd or Weiszfeld steps (lloyd.py). The best start
is then improved by local_search.py, whose last steps see all the points.
"""

import numpy as np

from kmo_core.errors import InputError
from kmo_core.problem import Problem
from kmo_core.solution import Solution, evaluate
from kmo_core.solvers.lloyd import Cloud, descend
from kmo_core.solvers.local_search import free_neighborhood, search_locally, seed_in_batches
from kmo_core.solvers.search import (
    MAX_SUBSAMPLED_CENTERS,
    draw_validation_sample,
    subsample_local_optima,
)
from kmo_core.spaces import Points
from kmo_core.support.arrays import Floats
from kmo_core.support.numerics import ROUNDING

_MIN_STARTS, _AGREEMENT_RATIO = 10, 1.002
"""No more starts are drawn once there are this many, and half of them cost at most this ratio times
the best. Further starts rarely help then."""
_SCREENING, _REFINING = (1e-3, 10), (1e-5, 50)
"""The tolerance and step limit of `descend`: enough to rank the starts, and then enough for the
best one to converge."""
_MAX_STEPS = 300  # as in scikit-learn's KMeans
_LLOYD_ONLY_TOLERANCE = 1e-6
"""For `trimmed_lloyd`. It is so small that k-means--, as a baseline, runs to convergence."""
_MAX_POLISHING_WORK = 1_000_000
"""In coordinates times centers. Up to this size, the last steps converge to rounding error."""
_TRIMMING_WORK = 10
"""Trimming and moving the centers take as long per step as the distances to this many centers."""


def free_search(problem: Problem, rng: np.random.Generator) -> tuple[Floats, str]:
    """Return good coordinates for the centers, and a note that says how they were found.

    Swaps decide which clusters get a center, which Lloyd steps alone often get wrong.
    """
    space, neighborhood = euclidean_points(problem), free_neighborhood(problem)
    all_points = neighborhood.cloud
    has_many_centers = problem.k > MAX_SUBSAMPLED_CENTERS
    start = (
        seed_in_batches(neighborhood, rng)
        if has_many_centers
        else _start_from_subsamples(problem, space, all_points, rng)
    )
    centers = search_locally(neighborhood, start, rng)
    if all_points.columns.size * (problem.k + _TRIMMING_WORK) <= _MAX_POLISHING_WORK:
        centers = descend(all_points, centers, ROUNDING, _MAX_STEPS)[1]
    steps = "Lloyd" if problem.z == 2 else "Weiszfeld"
    note = f"Local search alternated with trimmed {steps} steps, and finished on all the points."
    return centers, note


def _start_from_subsamples(
    problem: Problem, space: Points, all_points: Cloud, rng: np.random.Generator
) -> Floats:
    """Return the best of several local optima on subsamples, judged on a validation subsample."""
    validation = draw_validation_sample(problem, rng)
    subsample = all_points.take(validation.clients, validation.weights)
    screened = []
    for sites in subsample_local_optima(problem, validation, rng):
        screened.append(descend(subsample, space.X[sites], *_SCREENING))
        screened.sort(key=lambda result: result[0])
        if (
            len(screened) >= _MIN_STARTS
            and screened[len(screened) // 2][0] <= screened[0][0] * _AGREEMENT_RATIO
        ):
            break
    return descend(subsample, screened[0][1], *_REFINING)[1]


def trimmed_lloyd(problem: Problem, start: Floats) -> Solution:
    """Run only trimmed Lloyd or Weiszfeld steps from the coordinates `start`, with no swaps.

    For z = 2 this is the k-means-- algorithm.
    """
    cloud = Cloud(euclidean_points(problem).by_axis, problem.demand, problem.z)
    return evaluate(problem, descend(cloud, start, _LLOYD_ONLY_TOLERANCE, _MAX_STEPS)[1], "lloyd")


def euclidean_points(problem: Problem) -> Points:
    """Return the problem's points, or raise an InputError if it cannot have free centers."""
    if reason := why_not_free(problem):
        raise InputError(f"Free centers need {reason}. Choose centers among the data instead.")
    assert isinstance(problem.space, Points)
    return problem.space


def why_not_free(problem: Problem) -> str | None:
    """Return what the problem lacks for free centers, to follow "Free centers need", or None."""
    space, reason = problem.space, None
    if not isinstance(space, Points):
        reason = "points with coordinates, which a graph or a matrix does not have"
    elif space.metric != "euclidean":
        reason = f"the Euclidean metric, not {space.metric}"
    elif not space.sites_are_clients:
        reason = "the freedom to stand anywhere, but this problem lists its sites"
    elif problem.constraint is not None:
        reason = "the freedom to stand anywhere, but quotas and matroids apply only to sites"
    elif problem.z not in (1, 2):
        reason = f"z = 1 or z = 2, not {problem.z:g}"
    return reason
