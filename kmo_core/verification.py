"""A second opinion on a solution, from the problem's raw data alone.

It shares no code, cache or tolerance with the solvers, so that their mistakes are not repeated.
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

_CLOSE = 1e-9  # relative; sums in another order differ by less
_COST_DOUBT, _WEIGHT_DOUBT = 2e-12, 2e-15  # relative; whole weights are exact
_MAX_UNITS = 2e5  # in a budget, before the doubt in its weights adds up
_SUM_DOUBT = 1e-13  # the rounding error of a long sum, as a share of its terms' sizes
_MAX_HALVINGS = 3000  # of a box; enough for three sides to go from 1e150 to 1e-150
_NARROW = 1e-6  # a box this narrow beside its offset is moved to 0, where floats are denser
_BLOCK = 10**6  # distances at a time, which bounds the memory at 8 MB

_Measure = Callable[[Any], Floats]


@dataclass(frozen=True)
class Verification:
    """True if the solution has no faults."""

    faults: tuple[str, ...]
    cost: float | None = None
    """The cost of the centers, recomputed. None if they could not be read."""
    lower_bound: float | None = None
    """What the certificate proves. None without one."""
    notes: tuple[str, ...] = ()
    """Claims that are not faults but could not be checked."""

    def __bool__(self) -> bool:
        return not self.faults


def verify(problem: Problem, solution: Solution) -> Verification:
    """Recompute a solution's feasibility, its cost and the bound that its certificate proves."""
    if not (isinstance(problem, Problem) and isinstance(solution, Solution)):
        raise InputError("verify takes a Problem and a Solution, in that order.")
    if fault := _misfit(problem, solution):
        return Verification((fault,))
    task = _Task(problem)
    nearest, assigned = np.full((2, len(task.weights)), np.inf)
    for index, center in enumerate(solution.centers[:, None]):
        distances = task.measure(center)[0]
        nearest = np.minimum(nearest, distances)
        assigned = np.where(solution.labels == index, distances, assigned)
    cost, kept = task.trimmed(nearest**problem.z), task.weights - solution.left_out
    faults = list(_broken_rules(task, solution))
    if not math.isclose(cost, solution.cost, rel_tol=_CLOSE) or cost == math.inf:
        faults.append(f"The centers cost {cost:.12g}, not {solution.cost:.12g}.")
    # They could cost less only by breaking a rule, or by the rounding of what is left out.
    if not kept[kept > 0] @ assigned[kept > 0] ** problem.z <= cost * (1 + _CLOSE):
        faults.append("The labels and outliers are not the cheapest ones for these centers.")
    if not np.allclose(solution.distances, nearest, rtol=_CLOSE, atol=0):
        faults.append("The distances are not those to the nearest centers.")

    u, claim, notes = solution.certificate, solution.lower_bound or 0, []
    bound = floors = None
    if u is not None and solution.cases:
        bound = _bound_anywhere(task, (replace(solution.cases[0], u=u), *solution.cases[1:]))
    elif u is not None:
        bound, floors = _bound(task, solution, u)
        if solution.is_free:  # on its best point a cluster costs at most 2^z times as much, or 2
            is_straight = getattr(problem.space, "metric", "") == "euclidean"
            bound, floors = bound / (2 if problem.z == 2 and is_straight else 2**problem.z), None
    proven = f"The certificate proves {bound or 0:.12g} of the bound of {claim:.12g}"
    if not claim <= cost * (1 + _CLOSE):
        faults.append(f"The lower bound of {claim:.12g} is above the cost.")
    elif claim <= (bound or 0) + _CLOSE * cost:
        pass
    elif floors is None or claim != solution.vouched_bound:
        faults.append(f"{proven}, and no more.")
    elif cheaper := _refuting_swap(task, solution.sites, np.flatnonzero(floors < claim), claim):
        faults.append(f"The bound of {claim:.12g} is false: {cheaper}.")
    else:
        notes.append(
            f"{proven}. The rest is the integer program's word, which no single swap refutes."
        )
    return Verification(tuple(faults), cost, bound, tuple(notes))


class _Task:
    """The problem, read anew from what its caller gave."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.measure, n = problem, _measurer(problem.space), problem.space.n_clients
        given = problem.weights
        self.weights = np.ones(n) if given is None else np.asarray(given, dtype=float)
        self.budgets: list[tuple[str, Bools, float]] = []  # whose it is, its clients, and its size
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
        matroid = self.problem.constraint
        return len(sites) <= self.problem.k and (matroid is None or matroid.independent(sites))

    def blocks(self, sites: Ints, stage: str) -> Iterator[tuple[Ints, Floats]]:
        """A few sites at a time, with their costs."""
        step = 1 + _BLOCK // len(self.weights)
        for start in range(0, len(sites), step):
            report(stage, start / len(sites))
            block = sites[start : start + step]
            yield block, self.measure(block) ** self.problem.z

    def trimmed(self, costs: Floats) -> float:
        """The weighted sum of `costs` without each budget's dearest units."""
        total = 0.0
        for _, members, budget in self.budgets:
            order = np.flatnonzero(members & (self.weights > 0))
            order = order[np.argsort(-costs[order])]
            weights = self.weights[order]
            gone = _fitting(weights, budget)
            if gone < len(order):
                weights[gone] = min(math.fsum([*weights[: gone + 1], -budget]), weights[gone])
                total += float(weights[gone:] @ costs[order[gone:]])
        return total


def _fitting(weights: Floats, budget: float) -> int:
    """How many of the first weights fit in the budget. The sums are exact."""

    def is_over(last: int) -> bool:
        first = weights[: last + 1]
        return math.fsum([*first, -budget]) > _WEIGHT_DOUBT * first[first % 1 > 0].sum()

    low, high = np.searchsorted(np.cumsum(weights), [0.999 * budget, 1.001 * budget + 1])
    return bisect_left(range(len(weights)), True, int(low), int(high), key=is_over)


def _measurer(space: Space) -> _Measure:
    """From sites, or rows of coordinates, to a row of distances each."""
    if isinstance(space, Graph):
        ends, size = space.edges.T.astype(np.int32), (space.n_clients, space.n_clients)
        links = sparse.csr_array((space.lengths.copy(), tuple(ends)), shape=size)
        return lambda sites: csgraph.dijkstra(links, False, space.site_nodes[sites])
    if not isinstance(space, Points):
        return lambda sites: space.dense[sites]  # for a table, this is the data itself

    def on_globe(degrees: Floats) -> Floats:
        up, across = np.radians(degrees).T
        return np.column_stack(
            [np.cos(up) * np.cos(across), np.cos(up) * np.sin(across), np.sin(up)]
        )

    clients = on_globe(space.X) if space.metric == "haversine" else space.X

    def measure(centers: Any) -> Floats:
        spots = centers if centers.ndim == 2 else space.sites[centers]
        if space.metric != "haversine":
            return cdist(spots, clients, space.metric.replace("manhattan", "cityblock"))
        return 2 * 6371.0088 * np.arcsin(np.minimum(cdist(on_globe(spots), clients) / 2, 1))

    return measure


def _bound(task: _Task, solution: Solution, u: Floats) -> tuple[float, Floats]:
    """L(u), and for each site a floor under the answers that open it.

    A site that cannot reach a client saves it nothing, as min(0, inf − u) is 0.
    """
    sites, (cost_unit, weight_unit) = np.arange(task.problem.space.n_sites), solution.units
    rho, is_whole = np.empty(len(sites)), _has_whole_weights(task, weight_unit)
    for block, costs in task.blocks(sites, "Checking the certificate"):
        rho[block] = np.minimum(costs - u, 0) @ task.weights
        is_whole = is_whole and _are_multiples(costs[costs < np.inf], cost_unit, _COST_DOUBT)
    chosen: list[int] = []
    for site in np.argsort(rho).tolist():
        if len(chosen) < task.problem.k and task.allows([*chosen, site]):
            chosen.append(site)
    paid, saved = task.trimmed(u), -rho[chosen].sum()
    value = float(paid - saved - _SUM_DOUBT * (paid + saved))
    if not 0 < value < math.inf:
        return 0.0, np.zeros(len(sites))
    floors = value + np.maximum(rho - rho[chosen].max(), 0) - 10 * _SUM_DOUBT * np.abs(rho)
    if is_whole and (unit := cost_unit * weight_unit) > value / 2**53:
        value = max(value, unit * math.ceil(value / unit * (1 - 2 * _COST_DOUBT)))
    return value, floors


def _bound_anywhere(task: _Task, cases: tuple[Case, ...]) -> float:
    """What the cases prove for centers anywhere. 0 unless they cover all, and their floors hold."""
    space, k, weighs = task.problem.space, task.problem.k, task.weights > 0
    if not (isinstance(space, Points) and space.metric == "euclidean" and space.X.shape[1] <= 3):
        return 0.0
    if not all(_is_well_formed(case, k, space) for case in cases):
        return 0.0
    first, last = cases[0], cases[-1]
    is_split = (first.axis, first.at, first.is_below) == (last.axis, last.at, not last.is_below)
    if first.max_centers != k and not (is_split and first.max_centers + last.max_centers >= k - 1):
        return 0.0
    # Moving a center into the box round the clients brings it nearer to all of them.
    X = space.X[weighs]
    values, box = [], np.array([X.min(axis=0), X.max(axis=0)])
    for case in cases:
        outside, paid, saved = box.copy(), task.trimmed(case.u), 0.0
        outside[0 if case.is_below else 1, case.axis] = np.clip(case.at, *box[:, case.axis])
        clients = np.vstack([X.T, task.weights[weighs], case.u[weighs]])
        for region, floor, count in (
            (box, case.min_reduced_cost, case.max_centers),
            (outside, case.min_reduced_cost_outside, k - case.max_centers),
        ):
            if count and not _is_floor(clients, task.problem.z, region, floor):
                return 0.0
            saved -= count * floor if count else 0
        values.append(paid - saved - _SUM_DOUBT * (paid + saved))
    return min(values) if all(0 < value < math.inf for value in values) else 0.0


def _is_well_formed(case: Case, k: int, space: Points) -> bool:
    return (
        case.max_centers in range(k + 1)
        and case.axis in range(space.X.shape[1])
        and not math.isnan(case.at)
        and np.shape(case.u) == (space.n_clients,)
        and bool(((case.u >= 0) & (case.u < np.inf)).all())
    )


@np.errstate(over="ignore", invalid="ignore")  # a box whose costs overflow is halved
def _is_floor(clients: Floats, z: float, region: Floats, floor: float) -> bool:
    """Whether ρ is at least `floor` all over a box. Tangents bound each cost from below.

    `clients` has a row per axis, then the weights, then u. A box is its two extreme corners.
    """
    is_high = np.array(list(product((False, True), repeat=region.shape[1])))
    squared_reach = clients[-1] ** (2 / z) * (1 + _CLOSE)
    pending, done = [(region[0], region[1], np.vstack([clients, squared_reach]), 0)], 0.0
    while pending:
        report("Checking the certificate", done)
        low, high, clients, depth = pending.pop()
        beyond = np.maximum(low[:, None] - clients[:-3], clients[:-3] - high[:, None]).clip(0)
        clients = clients.compress((beyond**2).sum(axis=0) <= clients[-1], axis=1)
        X, weights, u = clients[:-3], clients[-3], clients[-2]
        if -(1 + _SUM_DOUBT) * (weights @ u) >= floor:  # even with all costs at 0
            done += 0.5**depth
            continue
        if not len(u) or depth > _MAX_HALVINGS:
            return False
        low, high = X.min(axis=1).clip(low, high), X.max(axis=1).clip(low, high)
        shift = np.where(high - low < _NARROW * np.abs(low), low, 0)
        low, high = low - shift, high - shift
        X -= shift[:, None]
        middle = low + (high - low) / 2
        away = middle[:, None] - X
        squares = (away**2).sum(axis=0)
        costs = squares ** (z / 2)
        if not np.minimum(costs - u, 0) @ weights >= floor:
            return False
        slopes = away * (z * costs / np.where(squares > 0, squares, 1))
        at_corners = np.minimum(costs - u + (np.where(is_high, high, low) - middle) @ slopes, 0)
        doubt = _SUM_DOUBT * ((costs + u + (high - low) / 2 @ np.abs(slopes)) @ weights)
        if (at_corners @ weights).min() - doubt >= floor:
            done += 0.5**depth
            continue
        is_cut = np.arange(len(low)) == (high - low).argmax()
        pending.append((low, np.where(is_cut, middle, high), clients, depth + 1))
        pending.append((np.where(is_cut, middle, low), high, clients, depth + 1))
    return True


def _has_whole_weights(task: _Task, unit: float) -> bool:
    budgets = np.array([budget for _, _, budget in task.budgets], dtype=float)
    doubt = 2 * _WEIGHT_DOUBT if budgets.sum() <= _MAX_UNITS * unit else 0
    return _are_multiples(np.append(task.weights, budgets), unit, doubt)


def _are_multiples(values: Floats, unit: float, doubt: float) -> bool:
    return unit > 0 and bool(
        (np.abs(values - unit * np.rint(values / unit)) <= doubt * values).all()
    )


def _refuting_swap(task: _Task, centers: Ints, sites: Ints, claim: float) -> str | None:
    """Centers that cost less than `claim`, with one of `sites` in place of a center or added."""
    own, weights = task.measure(centers) ** task.problem.z, task.weights
    # Costs capped anywhere, less the budgets at the caps, are at most the trimmed cost.
    caps, rebate = np.full(len(weights), np.inf), 0.0
    for _, members, budget in task.budgets:
        if budget:
            order = np.flatnonzero(members)[np.argsort(-own.min(axis=0)[members])]
            first_kept = min(_fitting(weights[order], budget), len(order) - 1)
            caps[members] = cap = min(own[:, order[first_kept]].min(), claim / _CLOSE)
            rebate += budget * cap * (1 + _CLOSE)
    for block, costs in task.blocks(np.setdiff1d(sites, centers), "Trying swaps"):
        for slot in range(len(centers) + (len(centers) < task.problem.k)):
            stay = np.arange(len(centers)) != slot
            trials = np.minimum(costs, own[stay].min(axis=0, initial=np.inf))
            floors = np.minimum(trials, caps)[:, weights > 0] @ weights[weights > 0] - rebate
            for row in np.flatnonzero(floors < claim):
                swapped = sorted([*centers[stay].tolist(), int(block[row])])
                if (cost := task.trimmed(trials[row])) < claim * (1 - _CLOSE) and task.allows(
                    swapped
                ):
                    return f"the centers {swapped} cost {cost:.12g}"
    return None


def _broken_rules(task: _Task, solution: Solution) -> Iterator[str]:
    weights, left_out, k = task.weights, solution.left_out, task.problem.k
    if len(solution.centers) > k:
        yield f"There are {len(solution.centers):,} centers, but k is {k:,}."
    elif not solution.is_free and not task.allows(solution.centers.tolist()):
        yield "The matroid does not allow these centers together."
    for whose, members, budget in task.budgets:
        lost = left_out[members & (left_out != 0)]
        if math.fsum(lost) > budget * (1 + 2 * _WEIGHT_DOUBT):
            yield f"A weight of {lost.sum():g} is left out{whose}, but the budget is {budget:,}."
    if not ((left_out >= 0) & (left_out <= weights)).all():
        yield "The weight left out of a point must be between 0 and its weight."
    if ((solution.labels == -1) != (left_out == weights))[weights > 0].any():
        yield "The points labeled -1 are not the ones that are left out whole."


def _misfit(problem: Problem, solution: Solution) -> str | None:
    """Why the solution cannot even be read against this problem."""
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
    is_open = isinstance(space, Points) and space.X.shape[1] == centers.shape[1]
    is_open = is_open and space.sites_are_clients and problem.matroid is None
    return None if is_open else "This problem has no such free centers."
