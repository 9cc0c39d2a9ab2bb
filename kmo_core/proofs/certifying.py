"""The entry point for lower bounds: choose a method, and attach its certificate to a solution.

1. Euclidean points in up to three dimensions that are their own sites, with k ≤ 200, if centers
   are free or the points very many: column generation over all positions, priced by spatial branch
   and bound (position_bound.py). For centers on the points, a wide gap goes on to 3 if it can.
2. Costs that fit in memory: subgradient ascent on the full table (lagrangian.py).
3. More sites and clients than that: column generation over the sites (site_bound.py).
4. Other free centers: half of the bound of 2 or 3, which is for centers on the points.
"""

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

MAX_NODES = 30_000
"""The largest graph that gets a bound, which then takes about a minute."""
MAX_WORK = {"euclidean": 2 * 10**10, "other": 10**10}
"""The limit on sites × clients × dimensions for a bound that prices every site. Either takes up to
about a minute, because Euclidean distances are compiled and twice as quick."""
BOX_DIMENSIONS, BOX_CENTERS = 3, 200
"""The most dimensions and centers for spatial branch and bound. The number of boxes multiplies with
each dimension, and every center adds a region that must be searched finely."""

_MANY_POINTS, _MANY_PER_CENTER = 15_000, 300
"""With fewer points than either of these, pricing every site is quick enough."""
_HALVED_NOTE = (
    "For free centers on this data, the lower bound is only half of the bound for centers on the "
    "points. That makes the optimality gap wide, and does not mean that the answer is poor."
)
_WIDE_GAP = 0.015
"""Spatial branch and bound leaves under 1% on many points, so a wider gap has another cause."""
_HALVED_TOLERANCE = 0.03
"""The target gap for a bound that will be halved, and so need not be tight."""
_MIN_WORK_DIMENSIONS = 10
"""Fewer dimensions count as this many for `MAX_WORK`, since each distance has a fixed overhead."""
_SITE_TO_FREE_RATIO = 2
"""A cluster costs at most twice as much around its best point as around its mean or median."""


def can_prove(problem: Problem) -> bool:
    """Return whether some lower bound applies to the problem at its size."""
    return _can_price_sites(problem) or _can_search_boxes(problem)


def certified(
    problem: Problem, solution: Solution, rng: np.random.Generator, tolerance: float | None = None
) -> Solution:
    """Return `solution` with a lower bound and its certificate. `can_prove(problem)` must hold.

    A solution of the method "auto" is replaced if the proof finds better centers, and then loses
    its notes. For a bound over the sites, a `tolerance` is the gap to aim for, and turns that
    replacement off.
    """
    n = problem.space.n_clients
    if solution.cost == 0:
        return replace(solution, lower_bound=0.0, certificate=np.zeros(n))
    can_price = not solution.is_free and _can_price_sites(problem)
    if _can_search_boxes(problem) and (not can_price or _prefers_boxes(problem)):
        proven = _certify_anywhere(problem, solution, rng)
        # This bound covers free centers too, so it can be loose for centers on the sites.
        if not can_price or proven.gap is None or proven.gap <= _WIDE_GAP:
            return proven
        solution = replace(proven, cases=())
    if solution.is_free:
        return _certify_by_halving(problem, solution, rng)
    return _certify_on_sites(problem, solution, rng, tolerance)


def with_bound(solution: Solution, table: CostTable, bound: Bound) -> Solution:
    """Attach a table's bound to `solution`, converted to the problem's units.

    The caller must still pass the result through `checked_bound`.
    """
    value = round_up_bound(table, bound.value) * table.scale
    certificate = bound.u * table.units[0]
    return replace(solution, lower_bound=value, certificate=certificate, units=table.units)


def _certify_anywhere(problem: Problem, solution: Solution, rng: np.random.Generator) -> Solution:
    """Attach the bound that holds for centers at any position."""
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
    """Attach to a solution with free centers half of the bound for centers on the points."""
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
    """Attach the bound for centers on sites, from a full table if the distances fit in memory."""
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
    """Return `found` if it is cheaper by more than rounding error, and otherwise `solution`."""
    return found if found.cost < solution.cost * IMPROVEMENT else solution


def _prefers_boxes(problem: Problem) -> bool:
    """Return whether to search boxes although every site could be priced.

    For many points in the plane, spatial branch and bound is far quicker and nearly as tight.
    """
    assert isinstance(problem.space, Points)
    n, dimensions = problem.space.X.shape
    is_many = n >= max(_MANY_POINTS, _MANY_PER_CENTER * problem.k)
    return is_many and dimensions < BOX_DIMENSIONS and not problem.constraint


def _nearest_points(space: Points, positions: Floats) -> Ints:
    return np.array([space.distances_from(position[None]).argmin() for position in positions])


def _can_price_sites(problem: Problem) -> bool:
    """Return whether the reduced cost of every site can be computed in reasonable time."""
    space = problem.space
    if space.is_dense or not isinstance(space, Points):
        return space.is_dense or space.n_clients <= MAX_NODES
    work = space.n_sites * space.n_clients * max(space.X.shape[1], _MIN_WORK_DIMENSIONS)
    return work <= MAX_WORK.get(space.metric, MAX_WORK["other"])


def _can_search_boxes(problem: Problem) -> bool:
    """Return whether spatial branch and bound applies to the problem."""
    space = problem.space
    if not (isinstance(space, Points) and space.metric == "euclidean" and space.sites_are_clients):
        return False
    return space.X.shape[1] <= BOX_DIMENSIONS and problem.k <= BOX_CENTERS
