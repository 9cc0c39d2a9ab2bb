"""Which proof suits a problem, and the solution with that proof attached."""

from dataclasses import replace

import numpy as np

from kmo_core.problem import Problem
from kmo_core.proofs.anywhere import bound_anywhere
from kmo_core.proofs.bound import Bound, lower_bound, rounded
from kmo_core.proofs.improving import improve_and_bound
from kmo_core.proofs.on_sites import bound_on_sites
from kmo_core.solution import Solution, evaluate
from kmo_core.solvers.moves import Centers
from kmo_core.solvers.table import CostTable, tabulate
from kmo_core.spaces import Points
from kmo_core.support.arrays import Floats, Ints
from kmo_core.support.numerics import IMPROVEMENT

MOST_NODES = 30_000
MOST_WORK = {"euclidean": 2 * 10**10, "other": 10**10}
"""For a proof that prices every site: sites × clients × dimensions, of which ten or more count."""
BOX_DIMENSIONS, BOX_CENTERS = 3, 200
"""The most for a proof that holds wherever centers stand."""

_MANY_POINTS, _MANY_PER_CENTER = 15_000, 300  # from here boxes are far quicker, and nearly as tight
_HALVED = (
    "Free centers can be shown here only to cost at least half of what centers on the points do. "
    "The wide gap comes from that, and does not mean that the answer is poor."
)
_WIDE = 0.015
_LOOSE = 0.03  # a bound that is halved anyway need not be closer


def can_prove(problem: Problem) -> bool:
    return _can_price_sites(problem) or _can_search_boxes(problem)


def certified(
    problem: Problem, solution: Solution, rng: np.random.Generator, tolerance: float | None = None
) -> Solution:
    """With a lower bound, for a problem that `can_prove`.

    An "auto" answer comes back with better centers if the proof met some, and then
    without notes.
    """
    space, n = problem.space, problem.space.n_clients
    if solution.cost == 0:
        return replace(solution, lower_bound=0.0, certificate=np.zeros(n))
    is_many = n >= max(_MANY_POINTS, _MANY_PER_CENTER * problem.k) and not problem.constraint
    can_price = not solution.is_free and _can_price_sites(problem)
    is_flat = isinstance(space, Points) and space.X.shape[1] < BOX_DIMENSIONS
    if _can_search_boxes(problem) and (not can_price or (is_many and is_flat)):
        assert isinstance(space, Points)
        value, cases, spots = bound_anywhere(problem, space, solution, rng)
        if spots is not None and solution.method == "auto" and not problem.constraint:
            solution = _better(
                problem, solution, spots if solution.is_free else _nearest_points(space, spots)
            )
        u, value = cases[0].u if cases else np.zeros(n), min(value, solution.cost)
        # A wide gap may be just what free centers would gain, which pricing the sites leaves out.
        if not can_price or solution.cost <= value * (1 + _WIDE):
            return replace(solution, lower_bound=value, certificate=u, cases=cases)
    if not solution.is_free:
        return _on_sites(problem, solution, rng, tolerance)
    # The best point of a cluster costs at most twice what its mean or median does.
    assert isinstance(space, Points)
    nearest = _nearest_points(space, solution.centers)
    proven = _on_sites(problem, evaluate(problem, nearest, "auto"), rng, _LOOSE)
    half = min((proven.lower_bound or 0) / 2, solution.cost)
    return replace(
        solution,
        lower_bound=half,
        certificate=proven.certificate,
        units=proven.units,
        notes=(*solution.notes, _HALVED),
    )


def with_bound(solution: Solution, table: CostTable, bound: Bound) -> Solution:
    """`solution` with a bound from a table, in the problem's own units."""
    value = min(rounded(table, bound.value) * table.scale, solution.cost)
    certificate = bound.u * table.units[0]
    return replace(solution, lower_bound=value, certificate=certificate, units=table.units)


def _on_sites(
    problem: Problem, solution: Solution, rng: np.random.Generator, tolerance: float | None = None
) -> Solution:
    may_improve = solution.method == "auto" and tolerance is None

    if not problem.space.is_dense:
        value, u, centers = bound_on_sites(problem, solution.centers, rng, may_improve, tolerance)
        best = _better(problem, solution, centers) if may_improve else solution
        return replace(best, lower_bound=min(value, best.cost), certificate=u)
    table = tabulate(problem).normalized()
    if may_improve:
        bound = improve_and_bound(table, solution.centers, rng)
    elif tolerance:
        bound = lower_bound(table, table.completed(solution.centers), tolerance=tolerance)
    else:
        bound = lower_bound(table, table.completed(solution.centers))
    best = _better(problem, solution, bound.centers) if may_improve else solution
    return with_bound(best, table, bound)


def _better(problem: Problem, solution: Solution, centers: Centers) -> Solution:
    found = evaluate(problem, centers, solution.method)
    return found if found.cost < solution.cost * IMPROVEMENT else solution


def _nearest_points(space: Points, spots: Floats) -> Ints:
    return np.array([space.distances_from(spot[None]).argmin() for spot in spots])


def _can_price_sites(problem: Problem) -> bool:
    space = problem.space
    if space.is_dense or not isinstance(space, Points):
        return space.is_dense or space.n_clients <= MOST_NODES
    work = space.n_sites * space.n_clients * max(space.X.shape[1], 10)
    return work <= MOST_WORK.get(space.metric, MOST_WORK["other"])


def _can_search_boxes(problem: Problem) -> bool:
    space = problem.space
    if not (isinstance(space, Points) and space.metric == "euclidean" and space.sites_are_clients):
        return False
    return space.X.shape[1] <= BOX_DIMENSIONS and problem.k <= BOX_CENTERS
