"""Which proof suits a problem, and the solution with that proof attached."""

from dataclasses import replace

import numpy as np

from kmo_core.problem import Problem, are_free
from kmo_core.proofs.lagrangian import Bound, improve_and_bound, lower_bound, round_up_bound
from kmo_core.proofs.position_bound import bound_anywhere
from kmo_core.proofs.safeguards import checked_bound
from kmo_core.proofs.site_bound import bound_on_sites
from kmo_core.solution import Solution, evaluate
from kmo_core.solvers.table import CostTable, tabulate
from kmo_core.spaces import Points
from kmo_core.support.arrays import Floats, Ints
from kmo_core.support.numerics import IMPROVEMENT

MAX_NODES = 30_000  # of a graph, whose proof then takes about a minute
MAX_WORK = {"euclidean": 2 * 10**10, "other": 10**10}
"""For a proof that prices every site: sites × clients × dimensions, of which ten or more count.
Either takes up to about a minute; Euclidean distances are compiled, and so twice as quick."""
BOX_DIMENSIONS, BOX_CENTERS = 3, 200
"""The most for a proof that holds wherever centers stand. Boxes multiply with each dimension, and
every center adds a region that they must search closely."""

_MANY_POINTS, _MANY_PER_CENTER = 15_000, 300  # below either, pricing every site is quick enough
_HALVED_NOTE = (
    "Free centers can be shown here only to cost at least half of what centers on the points do. "
    "The wide gap comes from that, and does not mean that the answer is poor."
)
_WIDE_GAP = 0.015  # boxes leave under 1% on many points, so more than this has another cause
_HALVED_TOLERANCE = 0.03  # a bound that is halved anyway need not be closer
_MIN_WORK_DIMENSIONS = 10
_SITE_TO_FREE_RATIO = 2


def can_prove(problem: Problem) -> bool:
    return _can_price_sites(problem) or _can_search_boxes(problem)


def certified(
    problem: Problem, solution: Solution, rng: np.random.Generator, tolerance: float | None = None
) -> Solution:
    """With a lower bound, for a problem that `can_prove`.

    An "auto" answer comes back with better centers if the proof met some, and then
    without its notes.
    """
    n = problem.space.n_clients
    if solution.cost == 0:
        return replace(solution, lower_bound=0.0, certificate=np.zeros(n))
    can_price = not solution.is_free and _can_price_sites(problem)
    if _can_search_boxes(problem) and (not can_price or _prefers_boxes(problem)):
        proven = _certify_anywhere(problem, solution, rng)
        # A wide gap may be just what free centers would gain, which pricing the sites leaves out.
        if not can_price or proven.gap is None or proven.gap <= _WIDE_GAP:
            return proven
        solution = replace(proven, cases=())
    if solution.is_free:
        return _certify_by_halving(problem, solution, rng)
    return _certify_on_sites(problem, solution, rng, tolerance)


def with_bound(solution: Solution, table: CostTable, bound: Bound) -> Solution:
    """`solution` with a bound from a table, in the problem's own units. It is yet unchecked."""
    value = round_up_bound(table, bound.value) * table.scale
    certificate = bound.u * table.units[0]
    return replace(solution, lower_bound=value, certificate=certificate, units=table.units)


def _certify_anywhere(problem: Problem, solution: Solution, rng: np.random.Generator) -> Solution:
    space = problem.space
    assert isinstance(space, Points)
    value, cases, positions = bound_anywhere(problem, space, solution, rng)
    known_cost = None if positions is None else problem.score(positions)[0]
    if positions is not None and solution.method == "auto" and not problem.constraint:
        centers = positions if solution.is_free else _nearest_points(space, positions)
        solution = _cheaper_of(solution, evaluate(problem, centers, "auto"))
    u = cases[0].u if cases else np.zeros(space.n_clients)
    proven = replace(solution, lower_bound=value, certificate=u, cases=cases)
    return checked_bound(proven, known_cost)


def _certify_by_halving(problem: Problem, solution: Solution, rng: np.random.Generator) -> Solution:
    """The best point of a cluster costs at most twice what its mean or median does."""
    assert isinstance(problem.space, Points) and are_free(solution.centers)
    nearest = evaluate(problem, _nearest_points(problem.space, solution.centers), "auto")
    proven = _certify_on_sites(problem, nearest, rng, _HALVED_TOLERANCE)
    if proven.lower_bound is None:
        return replace(solution, notes=(*solution.notes, *proven.notes))
    half = replace(
        solution,
        lower_bound=proven.lower_bound / _SITE_TO_FREE_RATIO,
        certificate=proven.certificate,
        units=proven.units,
        notes=(*solution.notes, _HALVED_NOTE),
    )
    return checked_bound(half)


def _certify_on_sites(
    problem: Problem, solution: Solution, rng: np.random.Generator, tolerance: float | None = None
) -> Solution:
    may_improve = solution.method == "auto" and tolerance is None
    if not problem.space.is_dense:
        value, u, centers = bound_on_sites(problem, solution.sites, rng, may_improve, tolerance)
        found = evaluate(problem, centers, solution.method)
        best = _cheaper_of(solution, found) if may_improve else solution
        return checked_bound(replace(best, lower_bound=value, certificate=u), found.cost)
    table = tabulate(problem).normalized()
    if may_improve:
        bound = improve_and_bound(table, solution.sites, rng)
    elif tolerance:
        bound = lower_bound(table, table.completed(solution.sites), tolerance=tolerance)
    else:
        bound = lower_bound(table, table.completed(solution.sites))
    found = evaluate(problem, bound.centers, solution.method)
    best = _cheaper_of(solution, found) if may_improve else solution
    return checked_bound(with_bound(best, table, bound), found.cost)


def _cheaper_of(solution: Solution, found: Solution) -> Solution:
    return found if found.cost < solution.cost * IMPROVEMENT else solution


def _prefers_boxes(problem: Problem) -> bool:
    """For many points in the plane, boxes are far quicker than pricing, and nearly as tight."""
    assert isinstance(problem.space, Points)
    n, dimensions = problem.space.X.shape
    is_many = n >= max(_MANY_POINTS, _MANY_PER_CENTER * problem.k)
    return is_many and dimensions < BOX_DIMENSIONS and not problem.constraint


def _nearest_points(space: Points, positions: Floats) -> Ints:
    return np.array([space.distances_from(position[None]).argmin() for position in positions])


def _can_price_sites(problem: Problem) -> bool:
    space = problem.space
    if space.is_dense or not isinstance(space, Points):
        return space.is_dense or space.n_clients <= MAX_NODES
    work = space.n_sites * space.n_clients * max(space.X.shape[1], _MIN_WORK_DIMENSIONS)
    return work <= MAX_WORK.get(space.metric, MAX_WORK["other"])


def _can_search_boxes(problem: Problem) -> bool:
    space = problem.space
    if not (isinstance(space, Points) and space.metric == "euclidean" and space.sites_are_clients):
        return False
    return space.X.shape[1] <= BOX_DIMENSIONS and problem.k <= BOX_CENTERS
