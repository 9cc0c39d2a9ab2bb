"""Centers that may stand anywhere in Euclidean space, for z = 1 and z = 2."""

import numpy as np

from kmo_core.arrays import Floats
from kmo_core.errors import InputError
from kmo_core.problem import Problem
from kmo_core.solution import Solution, assign
from kmo_core.solvers.sampling import candidate_sites, importance_sample
from kmo_core.solvers.swap import best_of_swaps
from kmo_core.solvers.table import tabulate
from kmo_core.spaces import Points


def free_solution(problem: Problem, rng: np.random.Generator) -> Solution:
    space = euclidean_points(problem)
    clients, weights = importance_sample(problem, 2000, rng)
    table = tabulate(problem, candidate_sites(problem, clients, 500, rng), clients, weights)
    return trimmed_lloyd(problem, space.X[table.sites[best_of_swaps(table, rng, 3)]])


def trimmed_lloyd(problem: Problem, start: Floats) -> Solution:
    """Lloyd's or Weiszfeld's steps from the coordinates `start`. For z = 2 this is k-means--."""
    space, demand = euclidean_points(problem), problem.demand
    centers, last = np.array(start, dtype=np.float64), np.inf
    while True:
        table = space.distances_from(centers)
        solution = assign(problem, centers.copy(), table.argmin(axis=0), table.min(axis=0), "auto")
        if not solution.cost < last * (1 - 1e-7):
            return solution
        last = solution.cost
        pull = demand.weights - solution.left_out
        if problem.z == 1:
            pull = pull / np.maximum(solution.distances, 1e-9 * last / len(pull) + 1e-100)
        for index in range(len(centers)):
            own = solution.labels == index
            if pull[own].any():
                centers[index] = np.average(space.X[own], axis=0, weights=pull[own])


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
