"""The methods that the Compare page offers, and how each is scored on the common objective.

The keys of `METHODS` appear in links, so they never change.
"""

import importlib
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np

from kmo_core.comparing import standard_methods
from kmo_core.errors import InputError
from kmo_core.problem import Problem
from kmo_core.solution import Solution, evaluate
from kmo_core.solving import solve
from kmo_core.spaces import Points
from kmo_core.spaces.base import DENSE_LIMIT
from kmo_core.support.arrays import Ints

EXACT_SECONDS = 10  # a page waits this long for its picture; more would close more gaps
_MAX_EXTRA_CENTERS = 500  # the search slows with k + m, and the app allows m up to 5,000
# Client-site pairs (500 points) up to which proving a bound hardly delays the picture.
_MAX_PAIRS_TO_PROVE = 250_000


@dataclass(frozen=True)
class Method:
    """A method's title and description on screen, and how to run it."""

    title: str
    summary: str
    run: Callable[[Problem, int], Solution] | None = None
    """Solves a problem with a seed. None for the methods whose answers a `Scene` computes."""
    require: Callable[[Problem], object] = lambda problem: None
    """Raises InputError where the method does not apply."""
    is_plain: bool = False
    """Whether its centers are those of local search with m = 0."""
    is_free: bool = False
    """Whether its centers may stand anywhere, rather than on sites."""
    has_extra_centers: bool = False
    imports: tuple[str, ...] = ()
    """Modules to import beforehand, so that importing them is not timed."""

    def why_not(self, problem: Problem) -> str | None:
        """Why the method does not apply to this problem, or None if it does."""
        try:
            self.require(problem)
        except InputError as error:
            return str(error)
        return None

    def difference(self, problem: Problem) -> str | None:
        """How the method departs from this problem, such as "free centers", or None."""
        if self.is_free:
            return "free centers"
        if self.has_extra_centers and problem.total_m:
            return f"{problem.k + problem.total_m:,} centers"
        return None


@dataclass(frozen=True, eq=False)
class MethodResult:
    """One method's answer, scored on the problem that all methods share."""

    key: str
    solution: Solution
    """The method's centers on the common objective, with the m farthest points left out."""
    labels: Ints
    """The method's own clusters, with -1 where the method itself leaves a point out."""
    full_cost: float
    """The cost with every point kept."""
    seconds: float
    difference: str | None
    """How the method departs from the problem, or None. See `Method.difference`."""

    @property
    def title(self) -> str:
        return METHODS[self.key].title


def run_method(key: str, problem: Problem, seed: int = 0) -> MethodResult:
    """Run and time a method that has a `run` of its own."""
    method = METHODS[key]
    assert method.run
    for module in method.imports:
        importlib.import_module(module)
    start = time.perf_counter()
    own = method.run(problem, seed)
    return score_solution(key, problem, own, time.perf_counter() - start)


def score_solution(key: str, problem: Problem, own: Solution, seconds: float) -> MethodResult:
    """Score a method's `own` centers on `problem`, and keep its own labels, bound and notes."""
    common = evaluate(problem, own.centers, key)
    kept = ("lower_bound", "notes", "trace", "cases", "site_noun")
    solution = replace(common, **{name: getattr(own, name) for name in kept})
    full_cost = problem.demand.plain().cost(problem.power(common.distances))
    return MethodResult(
        key, solution, own.labels, full_cost, seconds, METHODS[key].difference(problem)
    )


def _run_with_extra_centers(problem: Problem, seed: int) -> Solution:
    return _solve_without_bound(_with_extra_centers(problem), seed)


def _run_detector(problem: Problem, seed: int) -> Solution:
    """Remove the m points with the highest outlier scores, and cluster the rest plainly."""
    scores, name = standard_methods.outlier_scores(problem.space, seed)
    weights = problem.demand.weights
    left_out = problem.demand.left_out(scores)
    try:
        rest = replace(problem, m=0, weights=weights - left_out)
    except InputError as error:
        raise InputError(
            "The detector keeps points in more parts of the graph than k centers can cover."
        ) from error
    solution = _solve_without_bound(rest, seed)
    labels = np.where((left_out > 0) & (left_out == weights), -1, solution.labels)
    return replace(solution, labels=labels, notes=(f"The outliers are chosen by {name}.",))


def _solve_without_bound(problem: Problem, seed: int) -> Solution:
    """Solve a variant of the compared problem, and drop the bound and notes, which do not apply."""
    # The search for a proof also improves the centers, and on small data it costs little.
    is_small = problem.space.n_clients * problem.space.n_sites <= _MAX_PAIRS_TO_PROVE
    with refusing_unreachable(problem):
        return replace(solve(problem, seed=seed, certify=is_small), lower_bound=None, notes=())


@contextmanager
def refusing_unreachable(problem: Problem) -> Iterator[None]:
    """Reword the error of a variant whose centers cannot reach every point.

    Its advice to raise k or m would not fit the problem that the user set.
    """
    try:
        yield
    except InputError as error:
        if isinstance(problem.space, Points):
            raise
        raise InputError("Its centers cannot reach all the points that it must serve.") from error


def _require_plain(problem: Problem) -> None:
    try:
        problem.plain()
    except InputError as error:
        raise InputError(
            "It must serve every point, and k centers cannot reach all parts of this graph."
        ) from error


def _with_extra_centers(problem: Problem) -> Problem:
    """The plain problem with k + m centers. Raises InputError if it cannot be posed."""
    k = problem.k + problem.total_m
    if problem.constraint is not None:
        raise InputError("The quotas do not say where the extra centers may stand.")
    if k > _MAX_EXTRA_CENTERS:
        raise InputError(f"It is run with at most {_MAX_EXTRA_CENTERS} centers, not {k:,}.")
    extended = replace(problem, k=k)
    _require_plain(extended)
    return extended.plain()


def _require_table(problem: Problem) -> None:
    if not problem.space.is_dense:
        raise InputError(f"It needs a table of all distances, which holds at most {DENSE_LIMIT:,}.")


METHODS = {
    "paper": Method(
        "The paper's algorithm",
        "Samples a coreset from rings, then tries subsets of it as the outliers.",
    ),
    "auto": Method(
        "Local search",
        "Swaps one center at a time while that lowers the cost without the m farthest points. "
        "Its time includes proving the lower bound.",
    ),
    "exact": Method(
        "Exact",
        f"Searches until it has proven an answer optimal, or for about {EXACT_SECONDS} s.",
        require=_require_table,
    ),
    "plain": Method(
        "Plain clustering",
        "Runs local search with no point left out. Its time includes proving its own lower bound.",
        require=_require_plain,
        is_plain=True,
    ),
    "trimmed": Method(
        "Plain, then trimmed",
        "Keeps the plain centers and leaves out the m farthest points afterward.",
        require=_require_plain,
        is_plain=True,
    ),
    "extra": Method(
        "Plain with k + m centers",
        "Serves every point, with a spare center for each outlier.",
        _run_with_extra_centers,
        _with_extra_centers,
        has_extra_centers=True,
    ),
    "minus": Method(
        "k-means--",
        "Lloyd's algorithm for k-means, with the m farthest points left out of each step.",
        standard_methods.k_means_minus,
        standard_methods.coordinates,
        is_free=True,
    ),
    "kmeans": Method(
        "scikit-learn's KMeans",
        "Lloyd's algorithm for k-means, with no point left out.",
        standard_methods.k_means,
        standard_methods.coordinates,
        is_free=True,
        imports=("sklearn.cluster",),
    ),
    "detector": Method(
        "Detector, then plain",
        "Removes the m points that an outlier detector ranks highest, and clusters the rest.",
        _run_detector,
        standard_methods.require_detector,
        imports=("sklearn.ensemble", "sklearn.neighbors"),
    ),
}
