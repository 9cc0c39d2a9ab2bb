"""A second opinion on a solution, from the distances alone and with none of the solvers' code."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from kmo_core.errors import InputError
from kmo_core.problem import Problem
from kmo_core.solution import Solution
from kmo_core.spaces import Points
from kmo_core.support.arrays import Bools, Floats
from kmo_core.support.progress import report

_CLOSE = 1e-9  # relative; sums in another order differ by less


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
    weights = _weights(problem)
    nearest, assigned = np.full((2, len(weights)), np.inf)
    for index, distances in enumerate(_from_centers(problem, solution)):
        nearest = np.minimum(nearest, distances)
        assigned = np.where(solution.labels == index, distances, assigned)
    cost, kept = _trimmed(problem, nearest**problem.z), weights - solution.left_out
    faults = list(_broken_rules(problem, solution))
    if not math.isclose(cost, solution.cost, rel_tol=_CLOSE) or cost == math.inf:
        faults.append(f"The centers cost {cost:.12g}, not {solution.cost:.12g}.")
    if not math.isclose(kept[kept > 0] @ assigned[kept > 0] ** problem.z, cost, rel_tol=_CLOSE):
        faults.append("The labels and outliers are not the cheapest ones for these centers.")

    u, claim, notes = solution.certificate, solution.lower_bound or 0, []
    bound = None if u is None or solution.is_free else _bound(problem, u)
    if not claim <= cost * (1 + _CLOSE):
        faults.append(f"The lower bound of {claim:.12g} is above the cost.")
    elif claim > (bound or 0) + _CLOSE * cost:
        proven = f"The certificate proves {bound or 0:.12g} of the bound of {claim:.12g}"
        if solution.method == "exact" and bound is not None:
            notes.append(f"{proven}. The rest is the exact method's word, and is not checked.")
        else:
            faults.append(f"{proven}, and no more.")
    return Verification(tuple(faults), cost, bound, tuple(notes))


def _bound(problem: Problem, u: Floats) -> float:
    """L(u). A site that cannot reach a client saves it nothing, as min(0, inf − u) is 0."""
    weights, n_sites = _weights(problem), problem.space.n_sites
    rho, is_whole = np.empty(n_sites), bool((weights % 1 == 0).all())
    for block in np.array_split(np.arange(n_sites), min(n_sites, 1 + n_sites * len(u) // 10**6)):
        report("Checking the certificate", block[0] / n_sites)
        costs = problem.space.distances(block) ** problem.z
        rho[block] = np.minimum(costs - u, 0) @ weights
        is_whole = is_whole and bool((costs == np.rint(costs)).all())
    chosen: list[int] = []
    for site in np.argsort(rho).tolist():
        if len(chosen) < problem.k and _allowed(problem, [*chosen, site]):
            chosen.append(site)
    paid, saved = _trimmed(problem, u), -rho[chosen].sum()
    value = float(paid - saved - 1e-13 * (paid + saved))  # less their rounding error
    if not 0 < value < math.inf:
        return 0.0
    return float(math.ceil(value)) if is_whole else value


def _trimmed(problem: Problem, costs: Floats) -> float:
    """The weighted sum of `costs` without each budget's dearest units."""
    weights, total = _weights(problem), 0.0
    for _, members, budget in _budgets(problem):
        order = np.argsort(-costs[members])
        weight, cost = weights[members][order], costs[members][order]
        beyond = np.cumsum(weight) - budget
        stays = (beyond > 1e-12 * budget) & (weight > 0)
        total += float(np.minimum(beyond, weight)[stays] @ cost[stays])
    return total


def _broken_rules(problem: Problem, solution: Solution) -> Iterator[str]:
    weights, left_out = _weights(problem), solution.left_out
    if len(solution.centers) > problem.k:
        yield f"There are {len(solution.centers):,} centers, but k is {problem.k:,}."
    if not solution.is_free and not _allowed(problem, solution.centers.tolist()):
        yield "The matroid does not allow these centers together."
    for whose, members, budget in _budgets(problem):
        if (total := left_out[members].sum()) > budget * (1 + _CLOSE):
            yield f"A weight of {total:g} is left out{whose}, but the budget is {budget:,}."
    if not ((left_out >= 0) & (left_out <= weights)).all():
        yield "The weight left out of a point must be between 0 and its weight."
    if ((solution.labels == -1) != (left_out == weights))[weights > 0].any():
        yield "The points labeled -1 are not the ones that are left out whole."


def _misfit(problem: Problem, solution: Solution) -> str | None:
    """Why the solution cannot even be read against this problem."""
    space, centers, u = problem.space, solution.centers, solution.certificate
    shapes = {
        np.shape(part) for part in (solution.labels, solution.left_out, u) if part is not None
    }
    if shapes != {(space.n_clients,)}:
        return f"The solution does not describe {space.n_clients:,} points."
    if u is not None and not ((u >= 0) & (u < np.inf)).all():
        return "The certificate must be finite and not negative."
    if not solution.is_free:
        are_sites = (
            centers.dtype.kind in "iu" and ((centers >= 0) & (centers < space.n_sites)).all()
        )
        return None if are_sites else f"The centers are not among the {space.n_sites:,} sites."
    is_open = isinstance(space, Points) and space.X.shape[1] == centers.shape[1]
    return None if is_open and problem.matroid is None else "This problem has no such free centers."


def _from_centers(problem: Problem, solution: Solution) -> Iterator[Floats]:
    space = problem.space
    for center in solution.centers[:, None]:
        if solution.is_free and isinstance(space, Points):
            yield space.distances_from(center)[0]
        else:
            yield space.distances(center)[0]


def _budgets(problem: Problem) -> Iterator[tuple[str, Bools, int]]:
    """Each budget: whose it is in words, the clients that share it, and its size."""
    rest = np.ones(problem.space.n_clients, dtype=bool)
    if not isinstance(problem.m, Mapping):
        yield "", rest, problem.m
        return
    colors = np.asarray(problem.colors, dtype=object).tolist()
    for color, budget in problem.m.items():
        members = np.array([label == color for label in colors])
        rest &= ~members
        yield f" of the color {color!r}", members, budget
    yield " of the colors that m does not name", rest, 0


def _weights(problem: Problem) -> Floats:
    given = problem.weights
    return np.ones(problem.space.n_clients) if given is None else np.asarray(given, dtype=float)


def _allowed(problem: Problem, sites: list[int]) -> bool:
    return problem.constraint is None or problem.constraint.independent(sites)
