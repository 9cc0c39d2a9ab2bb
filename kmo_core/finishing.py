"""The last step of every method: repair an infinite cost, drop unused centers, and add notes."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from kmo_core.problem import Problem
from kmo_core.proofs.certifying import can_prove
from kmo_core.proofs.reach import reaching_centers
from kmo_core.solution import Solution, evaluate
from kmo_core.solvers.local_search import search_locally, site_neighborhood
from kmo_core.solvers.swap import swap_search
from kmo_core.solvers.table import tabulate
from kmo_core.support.arrays import Ints
from kmo_core.support.wording import counted, number


def finish(problem: Problem, solution: Solution, notes: Iterable[str]) -> Solution:
    """Prepare `solution` for the caller, with the method's `notes` before any others.

    The result has a finite cost. If no centers with one are found, this raises `InputError`.
    """
    notes = list(notes)
    if solution.cost == np.inf:
        solution = evaluate(problem, _repair_centers(problem, solution.sites), solution.method)
        notes.append(
            "The first centers left points unreachable, so centers that reach them were chosen."
        )
    serving = solution.labels[solution.left_out < problem.demand.weights]
    is_used = np.bincount(serving, minlength=len(solution.centers)) > 0
    if not is_used.all():
        solution = evaluate(problem, solution.centers[is_used], solution.method)
    return replace(
        solution,
        notes=(*notes, *remarks(problem, solution)),
        is_too_large=not can_prove(problem),
        site_noun=problem.space.site_noun,
    )


def remarks(problem: Problem, solution: Solution) -> list[str]:
    """The notes that depend on the answer and the data, not on the method."""
    notes = []
    if len(solution.centers) < problem.k:
        used = f"Only {counted(len(solution.centers), 'center')} of k = {problem.k:,}"
        verb = "is" if len(solution.centers) == 1 else "are"
        notes.append(f"{used} {verb} used: {_why_fewer(problem, solution)}.")
    weights = problem.demand.weights
    for client in np.flatnonzero((solution.left_out > 0) & (solution.left_out < weights)):
        notes.append(
            f"The point at position {client:,} (counting from 0) is left out in part: "
            f"{number(solution.left_out[client])} of its weight of {number(weights[client])}."
        )
    return [*notes, *problem.space.notes]


def _why_fewer(problem: Problem, solution: Solution) -> str:
    """Why the solution has fewer than k centers, to end a sentence."""
    count, n_sites, matroid = len(solution.centers), problem.space.n_sites, problem.constraint
    if solution.cost == 0:
        return "the cost is already 0"
    if count == n_sites:
        return "there are no more sites"
    if matroid and (rank := len(matroid.greedy(np.arange(n_sites), problem.k))) < problem.k:
        return f"the constraints allow at most {rank:,}"
    return "the others would serve no point"


def _repair_centers(problem: Problem, failed: Ints) -> Ints:
    """Replace centers that leave points unreachable by centers of finite cost.

    It starts from sites that reach enough points, fills them up to k, and runs local search.
    """
    needed = reaching_centers(problem)
    if problem.space.is_dense:
        table = tabulate(problem)
        return swap_search(table, table.completed(needed))
    order = np.concatenate([needed, np.setdiff1d(failed, needed)])
    matroid = problem.constraint
    centers = order[matroid.greedy(order, problem.k)] if matroid else order[: problem.k]
    return search_locally(site_neighborhood(problem), centers, np.random.default_rng(0))
