"""Centers that may stand anywhere in Euclidean space, for z = 1 and z = 2."""

import numpy as np

from kmo_core.errors import InputError
from kmo_core.problem import Problem
from kmo_core.solution import Solution, evaluate
from kmo_core.solvers.lloyd import Cloud, descend
from kmo_core.solvers.sampling import weighted_draws
from kmo_core.solvers.search import rough_answers, validation_sample
from kmo_core.spaces import Points
from kmo_core.support.arrays import Floats

_FEWEST_STARTS = 10
_AGREEING = 1.002  # once half the starts come this close to the best, more are unlikely to help
_FINALISTS = 5
_MOST_STEPS = 300
# Each stage's (tolerance, most steps). The fewer the candidates, the longer they descend.
_SCREENING, _RELOCATING, _REFINING = (1e-3, 10), (1e-4, 30), (1e-5, 50)
_CONVERGED, _NEARLY_CONVERGED = 1e-12, 2e-5  # on all points, if steps are cheap or dear
_RIVAL_TOLERANCE = 1e-6  # for k-means--
_FEWEST_FULL_STEPS = 3
_MOST_RELOCATIONS = 60
_FULL_WORK, _RELOCATION_WORK = 300_000_000, 1_000_000  # see `_step_work`
_TRIMMING_WORK = 10  # a step's trimming and moving take as long as this many more centers


def free_search(problem: Problem, rng: np.random.Generator) -> tuple[Floats, str]:
    """Good coordinates for the centers, and a sentence that says how they were found.

    Swap search finds which clusters deserve a center, which Lloyd's steps alone often miss.
    """
    space, validation = euclidean_points(problem), validation_sample(problem, rng)
    whole = Cloud(space.columns, problem.demand, problem.z)
    sample = whole.take(validation.clients, validation.weights)
    # Every start gets a few steps, the best few get many, and the winner sees all the points.
    screened = []
    for sites in rough_answers(problem, validation, rng):
        screened.append(descend(sample, space.X[sites], *_SCREENING))
        screened.sort(key=lambda result: result[0])
        if (
            len(screened) >= _FEWEST_STARTS
            and screened[len(screened) // 2][0] <= screened[0][0] * _AGREEING
        ):
            break
    refined = [descend(sample, centers, *_REFINING) for _, centers in screened[:_FINALISTS]]
    centers = _relocate(sample, *min(refined, key=lambda result: result[0]), rng)
    affordable = _FULL_WORK // _step_work(whole, problem.k)
    tolerance = _CONVERGED if affordable >= _MOST_STEPS else _NEARLY_CONVERGED
    centers = descend(whole, centers, tolerance, min(_FEWEST_FULL_STEPS + affordable, _MOST_STEPS))[
        1
    ]
    steps = "Lloyd" if problem.z == 2 else "Weiszfeld"
    return centers, f"Swap search chose the starts, then trimmed {steps} steps moved the centers."


def _step_work(cloud: Cloud, k: int) -> int:
    return cloud.columns.size * (k + _TRIMMING_WORK)


def _relocate(cloud: Cloud, cost: float, centers: Floats, rng: np.random.Generator) -> Floats:
    """Put a center or two elsewhere, descend, and keep the result if it is better.

    On small data all starts end at the same sites, which need not lead to the best free centers.
    """
    for _ in range(min(_MOST_RELOCATIONS, _RELOCATION_WORK // _step_work(cloud, len(centers)))):
        moved = centers.copy()
        pull = cloud.demand.weights * cloud.demand.capped(cloud.nearest(centers)[1])
        moved[rng.integers(len(centers), size=2)] = cloud.columns.T[weighted_draws(pull, 2, rng)]
        found_cost, found = descend(cloud, moved, *_RELOCATING)
        if found_cost < cost:
            cost, centers = found_cost, found
    return centers


def trimmed_lloyd(problem: Problem, start: Floats) -> Solution:
    """Only the Lloyd or Weiszfeld steps, from the coordinates `start`. For z = 2: k-means--."""
    cloud = Cloud(euclidean_points(problem).columns, problem.demand, problem.z)
    return evaluate(problem, descend(cloud, start, _RIVAL_TOLERANCE, _MOST_STEPS)[1], "lloyd")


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
