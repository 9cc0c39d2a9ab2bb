"""Centers that may stand anywhere in Euclidean space, for z = 1 and z = 2."""

import numpy as np

from kmo_core.arrays import Floats
from kmo_core.errors import InputError
from kmo_core.problem import Problem
from kmo_core.solution import Solution, assign
from kmo_core.solvers.lloyd import Cloud, descend
from kmo_core.solvers.sampling import weighted_draws
from kmo_core.solvers.search import draw_judges, rough_answers
from kmo_core.spaces import Points

_FEWEST_STARTS = 10
_AGREEING = 1.002  # once half the starts come this close to the best, more are unlikely to help
_FINALISTS = 5
_MOST_STEPS = 300
_CONVERGED = 1e-12


def free_search(problem: Problem, rng: np.random.Generator) -> tuple[Floats, str]:
    """Good coordinates for the centers, and a sentence that says how they were found.

    Swap search finds which clusters deserve a center, which Lloyd's steps alone often miss.
    """
    space, judges = euclidean_points(problem), draw_judges(problem, rng)
    whole = Cloud(space.columns, problem.demand, problem.z)
    sample = whole.take(judges.clients, judges.weights)
    # Every start gets a few steps, the best few get many, and the winner sees all the points.
    heats = []
    for sites in rough_answers(problem, judges, rng):
        heats.append(descend(sample, space.X[sites], 1e-3, 10))
        heats.sort(key=lambda result: result[0])
        if len(heats) >= _FEWEST_STARTS and heats[len(heats) // 2][0] <= heats[0][0] * _AGREEING:
            break
    finals = [descend(sample, centers, 1e-5, 50) for _, centers in heats[:_FINALISTS]]
    centers = _relocate(sample, *min(finals, key=lambda result: result[0]), rng)
    affordable = 300_000_000 // (whole.columns.size * (problem.k + 10))
    tolerance = _CONVERGED if affordable >= _MOST_STEPS else 2e-5
    centers = descend(whole, centers, tolerance, min(3 + affordable, _MOST_STEPS))[1]
    steps = "Lloyd" if problem.z == 2 else "Weiszfeld"
    return centers, f"Swap search chose the starts, then trimmed {steps} steps moved the centers."


def _relocate(cloud: Cloud, cost: float, centers: Floats, rng: np.random.Generator) -> Floats:
    """Put a center or two elsewhere, descend, and keep the result if it is better.

    On small data all starts end at the same sites, which need not lead to the best free centers.
    """
    for _ in range(min(60, 1_000_000 // (cloud.columns.size * (len(centers) + 10)))):
        moved = centers.copy()
        pull = cloud.demand.weights * cloud.demand.capped(cloud.nearest(centers)[1])
        moved[rng.integers(len(centers), size=2)] = cloud.columns.T[weighted_draws(pull, 2, rng)]
        found_cost, found = descend(cloud, moved, 1e-4, 30)
        if found_cost < cost:
            cost, centers = found_cost, found
    return centers


def trimmed_lloyd(problem: Problem, start: Floats) -> Solution:
    """Only the Lloyd or Weiszfeld steps, from the coordinates `start`. For z = 2: k-means--."""
    cloud = Cloud(euclidean_points(problem).columns, problem.demand, problem.z)
    return evaluate_free(problem, descend(cloud, start, 1e-6, _MOST_STEPS)[1], "lloyd")


def evaluate_free(problem: Problem, centers: Floats, method: str) -> Solution:
    """The solution that centers at these coordinates give."""
    return assign(problem, centers, *euclidean_points(problem).nearest_to(centers), method)


def euclidean_points(problem: Problem) -> Points:
    """The problem's space, if free centers make sense in it."""
    space = problem.space
    if not isinstance(space, Points):
        reason = "points with coordinates, which a graph or a matrix does not have"
    elif space.metric != "euclidean":
        reason = f"the Euclidean metric, not {space.metric}"
    elif not space.sites_are_clients:
        reason = "the freedom to stand anywhere, but this problem lists its sites"
    elif problem.constraint is not None:
        reason = "the freedom to stand anywhere, but quotas and matroids speak of sites"
    elif problem.z not in (1, 2):
        reason = f"z = 1 or z = 2, not {problem.z:g}"
    else:
        return space
    raise InputError(f"Free centers need {reason}. Choose centers among the data instead.")
