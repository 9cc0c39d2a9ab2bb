"""An independent check of a solution and its lower bound, from the problem's raw data alone.

It recomputes the distances, the trimmed cost and the Lagrangian bound. For multipliers u, weights w
and costs c, a site's reduced cost is ρ = Σ w · min(0, c − u). The bound L(u) is the trimmed sum of
w·u, plus the smallest sum of ρ over an allowed set of centers.

This module deliberately shares no code, cache or tolerance with the solvers, so that it does not
repeat their mistakes.
"""

import math
from bisect import bisect_left
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph
from scipy.spatial.distance import cdist

from kmo_core.errors import InputError
from kmo_core.problem import Problem
from kmo_core.solution import Case, Solution
from kmo_core.spaces import Graph, Points, Space
from kmo_core.support.arrays import Bools, Floats, Ints
from kmo_core.support.progress import report

_TOLERANCE = 1e-9
"""The relative tolerance for comparing costs. Summing in another order changes them by less."""
_COST_ERROR, _WEIGHT_ERROR = 2e-12, 2e-15
"""The relative rounding error allowed in one cost, and in one weight that is not whole."""
_MAX_UNITS = 2e5
"""With more weight units than this in the budgets, the weights' rounding errors add up, so weights
then count as multiples of the unit only if they are exactly so."""
_WEIGHT_RATIO_ERROR = 2 * _WEIGHT_ERROR
"""Comparing a weight with a budget or a unit involves the rounding error of both."""
_COST_RATIO_ERROR = 2 * _COST_ERROR
"""Dividing a bound by a unit of cost also involves the rounding error of both."""
_SUM_ERROR = 1e-13
"""The rounding error of a long sum, as a share of the sum of its terms' absolute values."""
_MAX_HALVINGS = 3000
"""The depth limit for boxes. It is enough for three sides to go from 1e150 to 1e-150."""
_NARROW = 1e-6
"""A box this narrow relative to its coordinates is moved to the origin, where floats are denser."""
_BLOCK = 10**6
"""How many distances are computed at a time. They take 8 MB."""
_BRACKET = 1e-3
"""A running sum in floating point is within this share of the exact one, with a wide margin."""
_REDUCED_COST_ERROR = 10 * _SUM_ERROR
"""A generous allowance for a site's own ρ. A larger one only makes the swap test try more sites."""
_MAX_EXACT_INTEGER = 2**53
"""Past this many units, floats cannot tell whole numbers apart, so no bound is rounded up."""
_MAX_BOX_DIMENSIONS = 3
"""The solvers make no proof by spatial branch and bound in more dimensions than this."""
_EARTH_RADIUS_KM = 6371.0088  # the mean radius

_Measure = Callable[[Any], Floats]


@dataclass(frozen=True)
class Verification:
    """The result of `verify`. It is true if the solution has no faults.

    Attributes
    ----------
    faults : tuple of str
        A sentence for each thing that is wrong with the solution. It is empty if nothing is.
    cost : float or None
        The recomputed cost of the solution's centers. It is None if the solution does not fit
        the problem at all, as when it describes another number of points.
    lower_bound : float or None
        The lower bound that the solution's certificate proves, which can differ from the one
        that the solution reports. It is None if there is no certificate, or no `cost`.
    notes : tuple of str
        What is not a fault but could not be confirmed: the part of a lower bound that rests on
        the exact method's integer program.

    Examples
    --------
    >>> from dataclasses import replace
    >>> from kmo_core import Points, Problem, solve, verify
    >>> problem = Problem(Points([0, 1, 2, 100]), k=1, m=1)
    >>> check = verify(problem, replace(solve(problem), cost=1.5))
    >>> bool(check)
    False
    >>> check.faults
    ('The centers cost 2, not 1.5.',)
    """

    faults: tuple[str, ...]
    cost: float | None = None
    lower_bound: float | None = None
    notes: tuple[str, ...] = ()

    def __bool__(self) -> bool:
        return not self.faults


def verify(problem: Problem, solution: Solution) -> Verification:
    """Check a solution's feasibility, cost and lower bound, independently of the solvers.

    The distances are computed anew from the problem's data. The centers must respect k and the
    matroid, the outliers must respect m, and the cost, labels and distances must match the centers.
    The lower bound is recomputed from the Lagrange multipliers in `solution.certificate`.

    The exact method can prove more than its certificate does. That part of a bound is a fault if
    swapping or adding one center beats it. Otherwise it is reported in the notes as unconfirmed.

    Parameters
    ----------
    problem : Problem
        The problem that the solution should solve.
    solution : Solution
        The solution to check, as `solve` returns it.

    Returns
    -------
    Verification
        The faults, the recomputed cost and the proven lower bound. It is true if there are no
        faults. A wrong solution gives faults, and raises no error.

    Raises
    ------
    InputError
        If the arguments are not a `Problem` and a `Solution`, in that order.

    Examples
    --------
    >>> from kmo_core import Points, Problem, solve, verify
    >>> problem = Problem(Points([0, 1, 2, 100]), k=1, m=1)
    >>> check = verify(problem, solve(problem))
    >>> print(bool(check), check.faults, check.cost, check.lower_bound)
    True () 2.0 2.0
    """
    if not (isinstance(problem, Problem) and isinstance(solution, Solution)):
        raise InputError("verify takes a Problem and a Solution, in that order.")
    if fault := _format_fault(problem, solution):
        return Verification((fault,))
    raw = _RawProblem(problem)
    nearest, assigned = np.full((2, len(raw.weights)), np.inf)
    for index, center in enumerate(solution.centers[:, None]):
        distances = raw.measure(center)[0]
        nearest = np.minimum(nearest, distances)
        assigned = np.where(solution.labels == index, distances, assigned)
    cost, kept = raw.trimmed_sum(nearest**problem.z), raw.weights - solution.left_out
    faults = list(_feasibility_faults(raw, solution))
    if not math.isclose(cost, solution.cost, rel_tol=_TOLERANCE) or cost == math.inf:
        faults.append(f"The centers cost {cost:.12g}, not {solution.cost:.12g}.")
    # The labels and outliers can cost less than `cost` only by being infeasible, which is checked
    # above, or by rounding error in the weight left out. So only a higher cost is a fault here.
    if not kept[kept > 0] @ assigned[kept > 0] ** problem.z <= cost * (1 + _TOLERANCE):
        faults.append("The labels and outliers are not the cheapest ones for these centers.")
    if not np.allclose(solution.distances, nearest, rtol=_TOLERANCE, atol=0):
        faults.append("The distances are not those to the nearest centers.")

    u, reported_bound, notes = solution.certificate, solution.lower_bound or 0, []
    bound = site_bounds = None
    if u is not None and solution.cases:
        bound = _bound_anywhere(raw, (replace(solution.cases[0], u=u), *solution.cases[1:]))
    elif u is not None:
        bound, site_bounds = _bound_on_sites(raw, solution, u)
        if solution.is_free:
            # Moving a free center to its cluster's best point multiplies the cost by at most 2**z,
            # and by at most 2 for Euclidean k-means.
            is_euclidean = getattr(problem.space, "metric", "") == "euclidean"
            bound, site_bounds = (
                bound / (2 if problem.z == 2 and is_euclidean else 2**problem.z),
                None,
            )
    proven = f"The certificate proves {bound or 0:.12g} of the bound of {reported_bound:.12g}"
    if not reported_bound <= cost * (1 + _TOLERANCE):
        faults.append(f"The lower bound of {reported_bound:.12g} is above the cost.")
    elif reported_bound <= (bound or 0) + _TOLERANCE * cost:
        pass
    elif site_bounds is None or reported_bound != solution.vouched_bound:
        faults.append(f"{proven}, and no more.")
    elif cheaper := _refuting_swap(
        raw, solution.sites, np.flatnonzero(site_bounds < reported_bound), reported_bound
    ):
        faults.append(f"The bound of {reported_bound:.12g} is false: {cheaper}.")
    else:
        notes.append(
            f"{proven}. The rest relies on the integer program. It was checked only by confirming "
            "that swapping or adding one center does not beat it."
        )
    return Verification(tuple(faults), cost, bound, tuple(notes))


class _RawProblem:
    """The problem's weights, budgets and distances, rebuilt from its original arguments."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.measure, n = (
            problem,
            _distance_function(problem.space),
            problem.space.n_clients,
        )
        given = problem.weights
        self.weights = np.ones(n) if given is None else np.asarray(given, dtype=float)
        # For each outlier budget: the words that name it in a message, its clients, and its size.
        self.budgets: list[tuple[str, Bools, float]] = []
        rest = np.ones(n, dtype=bool)
        if not isinstance(problem.m, Mapping):
            self.budgets.append(("", rest, problem.m))
            return
        colors = np.asarray(problem.colors, dtype=object).tolist()
        for color, budget in problem.m.items():
            members = np.array([label == color for label in colors])
            rest &= ~members
            self.budgets.append((f" of the color {color!r}", members, budget))
        self.budgets.append((" of the colors that m does not name", rest, 0))

    def allows(self, sites: list[int]) -> bool:
        """Return whether k and the matroid allow these sites together."""
        matroid = self.problem.constraint
        return len(sites) <= self.problem.k and (matroid is None or matroid.independent(sites))

    def blocks(self, sites: Ints, stage: str) -> Iterator[tuple[Ints, Floats]]:
        """Yield `sites` a few at a time, each block with its costs for all the clients."""
        step = 1 + _BLOCK // len(self.weights)
        for start in range(0, len(sites), step):
            report(stage, start / len(sites))
            block = sites[start : start + step]
            yield block, self.measure(block) ** self.problem.z

    def trimmed_sum(self, costs: Floats) -> float:
        """Return the weighted sum of `costs`, without the most expensive weight in each budget."""
        total = 0.0
        for _, members, budget in self.budgets:
            order = np.flatnonzero(members & (self.weights > 0))
            order = order[np.argsort(-costs[order])]
            weights = self.weights[order]
            n_left_out = _count_fitting(weights, budget)
            if n_left_out < len(order):
                weights[n_left_out] = min(
                    math.fsum([*weights[: n_left_out + 1], -budget]), weights[n_left_out]
                )
                total += float(weights[n_left_out:] @ costs[order[n_left_out:]])
        return total


def _count_fitting(weights: Floats, budget: float) -> int:
    """Count the leading `weights` that fit in `budget` together.

    A running sum brackets the count, and a binary search with exact sums settles it.
    """

    def is_over(last: int) -> bool:
        first = weights[: last + 1]
        return math.fsum([*first, -budget]) > _WEIGHT_ERROR * first[first % 1 > 0].sum()

    bracket = [(1 - _BRACKET) * budget, (1 + _BRACKET) * budget + 1]
    low, high = np.searchsorted(np.cumsum(weights), bracket)
    return bisect_left(range(len(weights)), True, int(low), int(high), key=is_over)


def _distance_function(space: Space) -> _Measure:
    """Return a function from centers, as sites or as coordinates, to a row of distances each."""
    if isinstance(space, Graph):
        ends, size = space.edges.T.astype(np.int32), (space.n_clients, space.n_clients)
        links = sparse.csr_array((space.lengths.copy(), tuple(ends)), shape=size)
        return lambda sites: csgraph.dijkstra(links, False, space.site_nodes[sites])
    if not isinstance(space, Points):
        return lambda sites: space.dense[sites]  # for a table, this is the data itself

    def unit_vectors(degrees: Floats) -> Floats:
        latitude, longitude = np.radians(degrees).T
        return np.column_stack(
            [
                np.cos(latitude) * np.cos(longitude),
                np.cos(latitude) * np.sin(longitude),
                np.sin(latitude),
            ]
        )

    clients = unit_vectors(space.X) if space.metric == "haversine" else space.X

    def measure(centers: Any) -> Floats:
        positions = centers if centers.ndim == 2 else space.sites[centers]
        if space.metric != "haversine":
            return cdist(positions, clients, space.metric.replace("manhattan", "cityblock"))
        return (
            2
            * _EARTH_RADIUS_KM
            * np.arcsin(np.minimum(cdist(unit_vectors(positions), clients) / 2, 1))
        )

    return measure


def _bound_on_sites(raw: _RawProblem, solution: Solution, u: Floats) -> tuple[float, Floats]:
    """Return L(u), and for each site a lower bound on every solution that opens it.

    L(u) is rounded up if all costs and weights are confirmed to be multiples of the solution's
    units. A client adds nothing to ρ at a site that cannot reach it, as min(0, inf − u) is 0.
    """
    sites, (cost_unit, weight_unit) = np.arange(raw.problem.space.n_sites), solution.units
    rho, is_whole = np.empty(len(sites)), _has_whole_weights(raw, weight_unit)
    for block, costs in raw.blocks(sites, "Checking the certificate"):
        rho[block] = np.minimum(costs - u, 0) @ raw.weights
        is_whole = is_whole and _are_multiples(costs[costs < np.inf], cost_unit, _COST_ERROR)
    chosen: list[int] = []
    for site in np.argsort(rho).tolist():
        if len(chosen) < raw.problem.k and raw.allows([*chosen, site]):
            chosen.append(site)
    trimmed_u, saved = raw.trimmed_sum(u), -rho[chosen].sum()
    value = float(trimmed_u - saved - _SUM_ERROR * (trimmed_u + saved))
    if not 0 < value < math.inf:
        return 0.0, np.zeros(len(sites))
    site_bounds = value + np.maximum(rho - rho[chosen].max(), 0) - _REDUCED_COST_ERROR * np.abs(rho)
    if is_whole and (unit := cost_unit * weight_unit) > value / _MAX_EXACT_INTEGER:
        value = max(value, unit * math.ceil(value / unit * (1 - _COST_RATIO_ERROR)))
    return value, site_bounds


def _bound_anywhere(raw: _RawProblem, cases: tuple[Case, ...]) -> float:
    """Return the lower bound that `cases` prove for centers at any Euclidean positions.

    Each case is a branch that limits the number of centers on one side of a plane, and states lower
    bounds on ρ. The result is 0 unless the branches cover every placement of k centers and all
    those bounds on ρ are confirmed.
    """
    space, k, has_weight = raw.problem.space, raw.problem.k, raw.weights > 0
    if not (isinstance(space, Points) and space.metric == "euclidean"):
        return 0.0
    if space.X.shape[1] > _MAX_BOX_DIMENSIONS:
        return 0.0
    if not all(_is_well_formed(case, k, space) for case in cases):
        return 0.0
    first, last = cases[0], cases[-1]
    is_split = (first.axis, first.at, first.is_below) == (last.axis, last.at, not last.is_below)
    if first.max_centers != k and not (is_split and first.max_centers + last.max_centers >= k - 1):
        return 0.0
    # Moving a center into the clients' bounding box brings it closer to all of them.
    X = space.X[has_weight]
    values, box = [], np.array([X.min(axis=0), X.max(axis=0)])
    for case in cases:
        outside, trimmed_u, saved = box.copy(), raw.trimmed_sum(case.u), 0.0
        outside[0 if case.is_below else 1, case.axis] = np.clip(case.at, *box[:, case.axis])
        clients = np.vstack([X.T, raw.weights[has_weight], case.u[has_weight]])
        for region, rho_bound, count in (
            (box, case.min_reduced_cost, case.max_centers),
            (outside, case.min_reduced_cost_outside, k - case.max_centers),
        ):
            if count and not _is_reduced_cost_at_least(clients, raw.problem.z, region, rho_bound):
                return 0.0
            saved -= count * rho_bound if count else 0
        values.append(trimmed_u - saved - _SUM_ERROR * (trimmed_u + saved))
    return min(values) if all(0 < value < math.inf for value in values) else 0.0


def _is_well_formed(case: Case, k: int, space: Points) -> bool:
    """Return whether the fields of `case` have valid values for this k and these points."""
    return (
        case.max_centers in range(k + 1)
        and case.axis in range(space.X.shape[1])
        and not math.isnan(case.at)
        and np.shape(case.u) == (space.n_clients,)
        and bool(((case.u >= 0) & (case.u < np.inf)).all())
    )


@np.errstate(over="ignore", invalid="ignore")  # a box whose costs overflow is halved
def _is_reduced_cost_at_least(clients: Floats, z: float, region: Floats, rho_bound: float) -> bool:
    """Check by spatial branch and bound that ρ is at least `rho_bound` throughout `region`.

    `clients` has a column per client, with a row per axis, then the weights, then u. A box is its
    lowest and highest corner. Each cost is at least its tangent plane at the box's middle. With
    those tangents ρ is concave, so its minimum is at a corner. A box is halved until that minimum
    confirms the bound, or ρ at its middle refutes it.
    """
    is_high = np.array(list(product((False, True), repeat=region.shape[1])))
    squared_reach = clients[-1] ** (2 / z) * (1 + _TOLERANCE)
    pending, done = [(region[0], region[1], np.vstack([clients, squared_reach]), 0)], 0.0
    while pending:
        report("Checking the certificate", done)
        low, high, clients, depth = pending.pop()
        beyond = np.maximum(low[:, None] - clients[:-3], clients[:-3] - high[:, None]).clip(0)
        clients = clients.compress((beyond**2).sum(axis=0) <= clients[-1], axis=1)
        X, weights, u = clients[:-3], clients[-3], clients[-2]
        if -(1 + _SUM_ERROR) * (weights @ u) >= rho_bound:  # even with all costs at 0
            done += 0.5**depth
            continue
        if not len(u) or depth > _MAX_HALVINGS:
            return False
        low, high = X.min(axis=1).clip(low, high), X.max(axis=1).clip(low, high)
        shift = np.where(high - low < _NARROW * np.abs(low), low, 0)
        low, high = low - shift, high - shift
        X -= shift[:, None]
        middle = low + (high - low) / 2
        offsets = middle[:, None] - X
        squares = (offsets**2).sum(axis=0)
        costs = squares ** (z / 2)
        if not np.minimum(costs - u, 0) @ weights >= rho_bound:
            return False
        slopes = offsets * (z * costs / np.where(squares > 0, squares, 1))
        at_corners = np.minimum(costs - u + (np.where(is_high, high, low) - middle) @ slopes, 0)
        rounding_error = _SUM_ERROR * ((costs + u + (high - low) / 2 @ np.abs(slopes)) @ weights)
        if (at_corners @ weights).min() - rounding_error >= rho_bound:
            done += 0.5**depth
            continue
        is_cut = np.arange(len(low)) == (high - low).argmax()
        pending.append((low, np.where(is_cut, middle, high), clients, depth + 1))
        pending.append((np.where(is_cut, middle, low), high, clients, depth + 1))
    return True


def _has_whole_weights(raw: _RawProblem, unit: float) -> bool:
    """Return whether all the weights and budgets are whole multiples of `unit`."""
    budgets = np.array([budget for _, _, budget in raw.budgets], dtype=float)
    rounding_error = _WEIGHT_RATIO_ERROR if budgets.sum() <= _MAX_UNITS * unit else 0
    return _are_multiples(np.append(raw.weights, budgets), unit, rounding_error)


def _are_multiples(values: Floats, unit: float, rounding_error: float) -> bool:
    """Return whether all `values` are whole multiples of `unit`, up to a relative error."""
    return unit > 0 and bool(
        (np.abs(values - unit * np.rint(values / unit)) <= rounding_error * values).all()
    )


def _refuting_swap(
    raw: _RawProblem, centers: Ints, sites: Ints, reported_bound: float
) -> str | None:
    """Look for centers that cost less than `reported_bound`, and describe the first found.

    Each of `sites` is tried in place of each center and, if there are fewer than k, as one more.
    """
    center_costs, weights = raw.measure(centers) ** raw.problem.z, raw.weights
    # For any caps, the sum of the capped costs less each budget times its cap is at most the
    # trimmed cost. That quick bound rules out most swaps without sorting.
    caps, budget_credit = np.full(len(weights), np.inf), 0.0
    for _, members, budget in raw.budgets:
        if budget:
            order = np.flatnonzero(members)[np.argsort(-center_costs.min(axis=0)[members])]
            first_kept = min(_count_fitting(weights[order], budget), len(order) - 1)
            caps[members] = cap = min(
                center_costs[:, order[first_kept]].min(), reported_bound / _TOLERANCE
            )
            budget_credit += budget * cap * (1 + _TOLERANCE)
    for block, costs in raw.blocks(np.setdiff1d(sites, centers), "Trying swaps"):
        for slot in range(len(centers) + (len(centers) < raw.problem.k)):
            stay = np.arange(len(centers)) != slot
            trials = np.minimum(costs, center_costs[stay].min(axis=0, initial=np.inf))
            trial_bounds = (
                np.minimum(trials, caps)[:, weights > 0] @ weights[weights > 0] - budget_credit
            )
            for row in np.flatnonzero(trial_bounds < reported_bound):
                swapped = sorted([*centers[stay].tolist(), int(block[row])])
                if (cost := raw.trimmed_sum(trials[row])) < reported_bound * (
                    1 - _TOLERANCE
                ) and raw.allows(swapped):
                    return f"the centers {swapped} cost {cost:.12g}"
    return None


def _feasibility_faults(raw: _RawProblem, solution: Solution) -> Iterator[str]:
    """Yield a message for each constraint on centers or outliers that the solution violates."""
    weights, left_out, k = raw.weights, solution.left_out, raw.problem.k
    if len(solution.centers) > k:
        yield f"There are {len(solution.centers):,} centers, but k is {k:,}."
    elif not solution.is_free and not raw.allows(solution.centers.tolist()):
        yield "The matroid does not allow these centers together."
    for whose, members, budget in raw.budgets:
        lost = left_out[members & (left_out != 0)]
        if math.fsum(lost) > budget * (1 + _WEIGHT_RATIO_ERROR):
            yield f"A weight of {lost.sum():g} is left out{whose}, but the budget is {budget:,}."
    if not ((left_out >= 0) & (left_out <= weights)).all():
        yield "The weight left out of a point must be between 0 and its weight."
    if ((solution.labels == -1) != (left_out == weights))[weights > 0].any():
        yield "The points labeled -1 are not the ones that are left out whole."


def _format_fault(problem: Problem, solution: Solution) -> str | None:
    """Return why the solution's arrays do not fit this problem at all, or None if they do."""
    space, centers, u = problem.space, solution.centers, solution.certificate
    parts = (solution.labels, solution.distances, solution.left_out, u)
    if {np.shape(part) for part in parts if part is not None} != {(space.n_clients,)}:
        return f"The solution does not describe {space.n_clients:,} points."
    if u is not None and not ((u >= 0) & (u < np.inf)).all():
        return "The certificate must be finite and not negative."
    if not solution.is_free:
        are_sites = (
            centers.dtype.kind in "iu" and ((centers >= 0) & (centers < space.n_sites)).all()
        )
        return None if are_sites else f"The centers are not among the {space.n_sites:,} sites."
    allows_free = isinstance(space, Points) and space.X.shape[1] == centers.shape[1]
    allows_free = allows_free and space.sites_are_clients and problem.matroid is None
    return None if allows_free else "This problem has no such free centers."
