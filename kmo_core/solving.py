"""`solve`, the one entry to every method."""

from dataclasses import replace

import numpy as np

from kmo_core.arrays import one_of, real_number, whole_number
from kmo_core.errors import InputError
from kmo_core.problem import Problem
from kmo_core.progress import Listener, reporting
from kmo_core.reduction.run import reduce
from kmo_core.reduction.settings import Reduction
from kmo_core.reduction.theorem import uncovered_because
from kmo_core.reduction.trace import Trace
from kmo_core.solution import Solution, evaluate
from kmo_core.solvers.bound import lower_bound, rounded
from kmo_core.solvers.exact import solve_exactly
from kmo_core.solvers.free import free_solution
from kmo_core.solvers.swap import swap_search
from kmo_core.solvers.table import tabulate
from kmo_core.spaces.base import DENSE_LIMIT
from kmo_core.wording import counted, number

METHODS = ("auto", "paper", "exact")


def solve(
    problem: Problem,
    method: str = "auto",
    seed: int = 0,
    *,
    centers: str = "data",
    certify: bool = True,
    time_limit: float = 60,
    reduction: Reduction | None = None,
    progress: Listener | None = None,
) -> Solution:
    """Choose the centers and the outliers. The same input and seed give the same answer.

    "paper" runs the paper's reduction with the settings in `reduction`; "auto" also polishes its
    answer; "exact" solves an integer program for at most `time_limit` seconds. `centers="free"`
    lets Euclidean centers stand anywhere. `certify` adds a lower bound where the size allows.
    `progress(stage, fraction)` is called during long work, and may raise to cancel it.
    """
    if not isinstance(problem, Problem):
        raise InputError(f"solve takes a Problem, not {type(problem).__name__}.")
    one_of(method, "The method", METHODS)
    one_of(centers, "centers", ("data", "free"))
    real_number(time_limit, "The time limit", 0)
    seed = whole_number(seed, "The seed", 0)
    with reporting(progress):
        if centers == "free":
            return free_solution(problem, np.random.default_rng(seed))
        if method == "exact":
            table = tabulate(problem)
            start = solve(problem, seed=seed, certify=False).centers
            exact = solve_exactly(table, table.completed(start), time_limit)
            solution = evaluate(problem, exact.centers, "exact")
            return replace(solution, lower_bound=exact.bound, certificate=exact.u)
        if method == "paper":
            solution = from_trace(reduce(problem, reduction or Reduction(), seed))
        else:
            trace = reduce(problem, reduction or Reduction(budget=1), seed)
            solution = evaluate(problem, trace.centers, "auto")
            if problem.space.is_dense:
                solution = evaluate(problem, swap_search(tabulate(problem), trace.centers), "auto")
        return prove(problem, solution, seed) if certify else solution


def from_trace(trace: Trace) -> Solution:
    """The reduction's own answer, with notes on how the enumeration ended."""
    round_ = trace.best_round
    counts = round_.enumeration.counts
    tried = f"{number(counts.visited)} of {counted(counts.total, 'subset')}"
    notes = [
        {
            "exhausted": f"Tried {tried}, which is every one that could matter.",
            "pruned": f"Tried {tried}; the rest are too heavy or ruled out by a bound.",
            "budget": f"The budget ended the enumeration after {tried}.",
        }[round_.enumeration.ending]
    ]
    if reason := uncovered_because(trace):
        notes.append(f"The paper's theorem does not cover this run: {reason}.")
    solution = evaluate(trace.problem, trace.centers, "paper")
    return replace(solution, notes=tuple(notes), trace=trace)


def prove(problem: Problem, solution: Solution, seed: int = 0) -> Solution:
    """Add a lower bound. An "auto" answer also takes any better centers found on the way."""
    if not problem.space.is_dense:
        note = f"No proof at this size: the bound needs at most {DENSE_LIMIT:,} distances."
        return replace(solution, notes=(*solution.notes, note))
    table = tabulate(problem)
    bound = lower_bound(table, solution.centers)
    if solution.method == "auto":
        solution = replace(evaluate(problem, bound.centers, "auto"), notes=solution.notes)
    value = min(rounded(table, bound.value), solution.cost)
    return replace(solution, lower_bound=value, certificate=bound.u)
