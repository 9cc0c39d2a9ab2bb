"""`solve`, the one entry to every method, and the steps that add a lower bound to an answer."""

import warnings
from dataclasses import replace

import numpy as np

from kmo_core.errors import InputError
from kmo_core.finishing import finish, remarks
from kmo_core.problem import Problem
from kmo_core.proofs.certifying import can_prove, certified, with_bound
from kmo_core.proofs.exact import solve_exactly
from kmo_core.proofs.lagrangian import round_up_bound
from kmo_core.proofs.safeguards import checked_bound
from kmo_core.reduction.run import reduce
from kmo_core.reduction.settings import Reduction
from kmo_core.reduction.theorem import guarantee_text
from kmo_core.reduction.trace import Trace
from kmo_core.solution import Solution, evaluate
from kmo_core.solvers.free import free_search
from kmo_core.solvers.local_search import search_again_from
from kmo_core.solvers.search import search_centers
from kmo_core.solvers.table import CostTable, tabulate
from kmo_core.spaces.base import DENSE_LIMIT
from kmo_core.support.arrays import one_of, real_number, true_or_false, whole_number
from kmo_core.support.numerics import IMPROVEMENT
from kmo_core.support.progress import Listener, reporting, seconds_left, time_limited
from kmo_core.support.wording import counted, number

_IMPROVED = "The search for a lower bound then led to better centers."
_RESTARTED = "A second search began from the centers of a simpler problem, and did better."
_TOO_LARGE = "This problem is too large for a lower bound."
PLAIN_KEPT = "These are the plain centers, which beat all that the paper's algorithm found."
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
    """Choose the centers and the outliers, and prove how far from optimal they can be.

    Parameters
    ----------
    problem : Problem
        The instance of k-median or k-means with outliers.
    method : {"auto", "paper", "exact"}, default "auto"
        "auto" runs outlier-aware local search, which starts on subsamples of large data. "paper"
        runs the paper's algorithm, a reduction to clustering without outliers. "exact" follows
        local search with an integer program, and takes up to 25 million distances.
    seed : int, default 0
        The same input and seed give the same answer, unless "exact" meets its time limit.
    centers : {"data", "free"}, default "data"
        "data" puts centers on the sites. "free" lets Euclidean centers stand anywhere, for "auto"
        with z = 1 or 2.
    certify : bool, default True
        Add a Lagrangian lower bound where the size allows. Under "auto" this can also improve the
        answer. On large data it takes far longer than the answer. "exact" always gives a bound.
    time_limit : float, default 60
        Seconds for "exact", which then returns its best answer and optimality gap.
    reduction : Reduction, optional
        The settings for "paper". The other methods ignore it, with a warning.
    progress : callable, optional
        Called as `progress(stage, fraction)` during long work. If it raises, the run stops.

    Returns
    -------
    Solution
        The centers, outliers and cost, with the lower bound if there is one.

    Raises
    ------
    InputError
        If an argument is invalid, if the method does not suit the problem or its size, or if no
        centers are found that reach all the points that must be kept.

    Examples
    --------
    >>> from kmo_core import Points, Problem, solve
    >>> points = Points([0, 1, 5, 100])
    >>> median = solve(Problem(points, k=1, m=1))
    >>> median.centers.tolist(), median.outliers.tolist(), median.cost
    ([1], [3], 5.0)
    >>> means = solve(Problem(points, k=1, m=1, z=2), centers="free")
    >>> means.centers.round(6).tolist(), round(means.cost, 6)
    ([[2.0]], 14.0)
    """
    if not isinstance(problem, Problem):
        raise InputError(f"solve takes a Problem, not {type(problem).__name__}.")
    one_of(method, "The method", METHODS)
    one_of(centers, "centers", ("data", "free"))
    certify = true_or_false(certify, "certify")
    real_number(time_limit, "The time limit", 0)
    seed = whole_number(seed, "The seed", 0)
    if reduction is not None and not isinstance(reduction, Reduction):
        raise InputError(f"reduction must be a Reduction, not {type(reduction).__name__}.")
    if centers == "free" and method != "auto":
        raise InputError(
            f"The {method} method chooses centers among the sites. Free centers need auto."
        )
    if reduction is not None and method != "paper":
        message = f'reduction is not used by the {method} method. To use it, pass method="paper".'
        warnings.warn(message, UserWarning, stacklevel=2)
    rng = np.random.default_rng(seed)
    with reporting(progress):
        if centers == "free":
            coordinates, how = free_search(problem, rng)
            solution = finish(problem, evaluate(problem, coordinates, method), [how])
        elif method == "exact":
            with time_limited(time_limit):
                return _run_exact_method(problem, rng)
        elif method == "paper":
            solution = from_trace(reduce(problem, reduction or Reduction(), seed))
        else:
            sites, how = search_centers(problem, rng)
            solution = finish(problem, evaluate(problem, sites, method), [how])
        return prove(problem, solution, seed) if certify else solution


def from_trace(trace: Trace) -> Solution:
    """The solution of a run of the paper's algorithm, with notes on how its enumeration ended."""
    round_ = trace.best_round
    counts = round_.counts
    tried = f"{number(counts.visited)} of {round_.at_least}{counted(counts.total, 'subset')}"
    notes = [
        {
            "exhausted": f"Tried {tried}, which is every one that could matter.",
            "pruned": f"Tried {tried}; the rest weigh over m, or a lower bound rules them out.",
            "budget": f"The budget ended the enumeration after {tried}. A bound set their order.",
        }[round_.enumeration.ending],
        *round_.notes,
        f"The paper's theorem {guarantee_text(trace)}.",
    ]
    solution = evaluate(trace.problem, trace.centers, "paper")
    return replace(finish(trace.problem, solution, notes), trace=trace)


def prove(
    problem: Problem, solution: Solution, seed: int = 0, tolerance: float | None = None
) -> Solution:
    """Add a lower bound. An "auto" answer also takes any better centers found on the way.

    With a `tolerance`, the work may stop at a gap of that size.
    """
    if solution.lower_bound is not None:
        return solution
    if not can_prove(problem):
        return replace(solution, notes=(*solution.notes, _TOO_LARGE))
    proven = certified(problem, solution, np.random.default_rng(seed), tolerance)
    return (
        proven
        if proven.cost == solution.cost
        else _replace_answer(problem, solution, proven, _IMPROVED)
    )


def at_least_as_good(
    problem: Problem, solution: Solution, rival: Solution, seed: int = 0
) -> Solution:
    """Return `solution`, or a better one if the centers of `rival` cost less on `problem`.

    `rival` answers a related problem, such as the same one without outliers. Local search starts
    again from its centers. The paper's algorithm has no such step, so it takes them as they are.
    """
    if not problem.cost(rival.centers) < solution.cost * IMPROVEMENT:
        return solution
    if solution.method == "paper":
        centers = rival.centers
        how = f"{PLAIN_KEPT} The best from its own coreset cost {number(solution.cost)}."
    else:
        centers, how = (
            search_again_from(problem, rival.centers, np.random.default_rng(seed)),
            _RESTARTED,
        )
    # If an earlier rival already won, keep its note: only that has the method's own cost.
    how = rival_note(solution) or how
    old = replace(solution, notes=tuple(note for note in solution.notes if note != how))
    better = _replace_answer(problem, old, evaluate(problem, centers, solution.method), how)
    return replace(better, trace=solution.trace)


def rival_note(solution: Solution) -> str:
    """The note that `at_least_as_good` changed this answer, or nothing."""
    return next((note for note in solution.notes if note.startswith((PLAIN_KEPT, _RESTARTED))), "")


def _replace_answer(problem: Problem, old: Solution, new: Solution, how: str) -> Solution:
    """Finish `new` as the successor of `old`, with the note `how` on where it came from.

    It keeps the notes of `old` that still hold, and the proof of `old` unless it has its own.
    """
    outdated, proof = remarks(problem, old), old if new.lower_bound is None else new
    notes = [*(note for note in old.notes if note not in outdated), how, *new.notes]
    best = finish(problem, new, notes)
    kept = ("lower_bound", "vouched_bound", "certificate", "units", "cases")
    return checked_bound(replace(best, **{name: getattr(proof, name) for name in kept}))


def _run_exact_method(problem: Problem, rng: np.random.Generator) -> Solution:
    """Run local search, and then close its gap with the lower bound and the integer program."""
    space = problem.space
    if space.n_sites * space.n_clients > DENSE_LIMIT:
        raise InputError(
            f"The exact method takes at most {DENSE_LIMIT:,} distances, and {space.n_clients:,} "
            f"points with {space.n_sites:,} sites have more. Choose local search (auto)."
        )
    start = search_centers(problem, rng)[0]
    if (table := _table_in_time(problem)) is None:
        note = "The exact method's time limit was reached before all distances were measured."
        solution = finish(problem, evaluate(problem, start, "exact"), [note])
        return replace(solution, lower_bound=0.0, certificate=np.zeros(space.n_clients))
    exact = solve_exactly(table, start)
    if exact.stopped_by:
        note = f"The exact method stopped because {exact.stopped_by}. This is its best answer."
    elif exact.used_program:
        note = "An integer program (HiGHS) closed the gap that the lower bound left."
    else:
        note = "Local search reached the lower bound, so no integer program was needed."
    solution = finish(problem, evaluate(problem, exact.centers, "exact"), [note])
    solution = with_bound(solution, table, exact.certified)
    if exact.bound > round_up_bound(table, exact.certified.value):
        vouched = exact.bound * table.scale
        solution = replace(solution, lower_bound=vouched, vouched_bound=vouched)
    return checked_bound(solution)


def _table_in_time(problem: Problem) -> CostTable | None:
    """The table of all costs, or None if the time limit passes while it is being computed."""

    def stop_if_late(_stage: str, _fraction: float) -> None:
        if seconds_left() <= 0:
            raise TimeoutError

    try:
        with reporting(stop_if_late):
            return tabulate(problem).normalized()
    except TimeoutError:
        if seconds_left() > 0:  # the caller's own listener raised it
            raise
        return None
