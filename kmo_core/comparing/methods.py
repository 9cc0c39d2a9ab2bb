"""The methods that can be compared. Their keys appear in links, so they never change."""

import importlib
import time
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from kmo_core.comparing import rivals
from kmo_core.errors import InputError
from kmo_core.problem import Problem
from kmo_core.reduction.settings import Reduction
from kmo_core.solution import Solution, evaluate
from kmo_core.solving import at_least_as_good, prove, solve
from kmo_core.spaces import Points
from kmo_core.spaces.base import DENSE_LIMIT
from kmo_core.support.arrays import Ints, one_of

EXACT_SECONDS = 10
AWARE = ("paper", "auto", "exact")
PLAIN = ("plain", "trimmed")
_MOST_EXTRA_CENTERS = 500
_SMALL = 250_000


@dataclass(frozen=True)
class Method:
    title: str
    summary: str
    run: Callable[[Problem, int, Reduction], Solution]
    """Returns the method's own clusters and outliers."""
    require: Callable[[Problem], object] = lambda problem: None
    """Raises InputError where the method does not apply."""
    is_free: bool = False
    has_extra_centers: bool = False
    imports: tuple[str, ...] = ()
    """Loaded before the clock starts."""

    def why_not(self, problem: Problem) -> str | None:
        """Why the method does not apply to this problem, or None if it does."""
        try:
            self.require(problem)
        except InputError as error:
            return str(error)
        return None

    def difference(self, problem: Problem) -> str | None:
        """What makes its answer no answer to this problem, or None."""
        if self.is_free:
            return "free centers"
        if self.has_extra_centers and problem.total_m:
            return f"{problem.k + problem.total_m:,} centers"
        return None


@dataclass(frozen=True, eq=False)
class Answer:
    key: str
    solution: Solution
    """The method's centers on the common objective, with the m farthest points left out."""
    labels: Ints
    """The method's own clusters, with -1 where the method itself leaves a point out."""
    full_cost: float
    """The cost with every point kept."""
    seconds: float
    difference: str | None

    @property
    def title(self) -> str:
        return METHODS[self.key].title


def run_method(
    key: str, problem: Problem, seed: int = 0, reduction: Reduction | None = None
) -> Answer:
    """Run and time one method. Raises InputError with the reason if it cannot answer."""
    one_of(key, "The method", tuple(METHODS))
    method = METHODS[key]
    method.require(problem)
    # Whichever method came first would otherwise pay for what all of them share.
    for module in method.imports:
        importlib.import_module(module)
    if problem.space.is_dense and not isinstance(problem.space, Points):
        _ = problem.space.dense
    start = time.perf_counter()
    own = method.run(problem, seed, reduction or Reduction())
    return _answer(key, problem, own, time.perf_counter() - start)


def with_proof(answer: Answer, problem: Problem, seed: int = 0) -> Answer:
    """The default solver's answer after its proof, a step apart so that pages need not wait."""
    start = time.perf_counter()
    proven = prove(problem, answer.solution, seed)
    return _answer(answer.key, problem, proven, answer.seconds + time.perf_counter() - start)


def with_plain_proof(answer: Answer, problem: Problem, seed: int = 0) -> dict[str, Answer]:
    """Both plain methods after the search for their own proof, which can move the centers too."""
    start, plain = time.perf_counter(), problem.plain()
    found = prove(plain, evaluate(plain, answer.solution.centers, "auto"), seed)
    seconds = answer.seconds + time.perf_counter() - start
    return {
        key: _answer(key, problem, evaluate(own, found.centers, key), seconds)
        for key, own in zip(PLAIN, (plain, problem), strict=True)
    }


def unbeaten(
    answers: list[Answer], problem: Problem, seed: int = 0, plain: Answer | None = None
) -> list[Answer]:
    """The same, but no outlier-aware answer is worse than the plain one, given or among them."""
    plain = plain or next((each for each in answers if each.key in PLAIN), None)

    def again(answer: Answer) -> Answer:
        if answer.key not in AWARE or not plain or plain.solution.cost >= answer.solution.cost:
            return answer
        start = time.perf_counter()
        better = at_least_as_good(problem, answer.solution, plain.solution, seed)
        better = replace(better, trace=answer.solution.trace)
        return _answer(answer.key, problem, better, answer.seconds + time.perf_counter() - start)

    return [again(answer) for answer in answers]


def _answer(key: str, problem: Problem, own: Solution, seconds: float) -> Answer:
    scored = evaluate(problem, own.centers, key)
    kept = ("lower_bound", "notes", "trace", "cases", "could_be_free")
    solution = replace(scored, **{name: getattr(own, name) for name in kept})
    full_cost = problem.demand.plain().cost(problem.power(scored.distances))
    return Answer(key, solution, own.labels, full_cost, seconds, METHODS[key].difference(problem))


def _plain(problem: Problem, seed: int, _settings: Reduction) -> Solution:
    return _unproven(problem.plain(), seed)


def _trimmed(problem: Problem, seed: int, _settings: Reduction) -> Solution:
    plain = _unproven(problem.plain(), seed)
    return evaluate(problem, plain.centers, "trimmed")


def _extra(problem: Problem, seed: int, _settings: Reduction) -> Solution:
    return _unproven(_with_extra_centers(problem), seed)


def _detector(problem: Problem, seed: int, _settings: Reduction) -> Solution:
    scores, name = rivals.outlier_scores(problem.space, seed)
    weights = problem.demand.weights
    left_out = problem.demand.left_out(scores)
    try:
        rest = replace(problem, m=0, weights=weights - left_out)
    except InputError as error:
        raise InputError(
            "The detector keeps points in more parts of the graph than k centers can cover."
        ) from error
    solution = _unproven(rest, seed)
    labels = np.where((left_out > 0) & (left_out == weights), -1, solution.labels)
    return replace(solution, labels=labels, notes=(f"The outliers are chosen by {name}.",))


def _unproven(problem: Problem, seed: int) -> Solution:
    """A bound or a note on a changed problem would say nothing about the one compared."""
    # The search for a proof also improves the centers, and on small data it costs little.
    is_small = problem.space.n_clients * problem.space.n_sites <= _SMALL
    try:
        return replace(solve(problem, seed=seed, certify=is_small), lower_bound=None, notes=())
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
    k = problem.k + problem.total_m
    if problem.constraint is not None:
        raise InputError("The quotas do not say where the extra centers may stand.")
    if k > _MOST_EXTRA_CENTERS:
        raise InputError(f"It is run with at most {_MOST_EXTRA_CENTERS} centers, not {k:,}.")
    extended = replace(problem, k=k)
    _require_plain(extended)
    return extended.plain()


def _require_table(problem: Problem) -> None:
    if not problem.space.is_dense:
        raise InputError(f"It needs all distances in one table, so at most {DENSE_LIMIT:,}.")


METHODS = {
    "paper": Method(
        "The paper's reduction",
        "Samples rings, then tries subsets of the sample as the outliers.",
        lambda problem, seed, settings: solve(
            problem, "paper", seed, certify=False, reduction=settings
        ),
    ),
    "auto": Method(
        "Default solver",
        "Swaps centers with the outliers in view. Its time includes the proof.",
        lambda problem, seed, _: solve(problem, seed=seed, certify=False),
    ),
    "exact": Method(
        "Exact",
        f"Works until the optimum is proven, for about {EXACT_SECONDS} s at most.",
        lambda problem, seed, _: solve(problem, "exact", seed, time_limit=EXACT_SECONDS),
        _require_table,
    ),
    "plain": Method(
        "Plain", "Serves every point. Its time includes its own proof.", _plain, _require_plain
    ),
    "trimmed": Method(
        "Plain, then trimmed",
        "Keeps the plain centers and leaves out the m farthest points afterward.",
        _trimmed,
        _require_plain,
    ),
    "extra": Method(
        "Plain with k + m centers",
        "Serves every point, with a spare center for each outlier.",
        _extra,
        _with_extra_centers,
        has_extra_centers=True,
    ),
    "minus": Method(
        "k-means--",
        "Lloyd's steps on squared distances that skip the m farthest points.",
        lambda problem, seed, _: rivals.k_means_minus(problem, seed),
        rivals.coordinates,
        is_free=True,
    ),
    "kmeans": Method(
        "scikit-learn's KMeans",
        "Lloyd's steps on squared distances, over every point.",
        lambda problem, seed, _: rivals.k_means(problem, seed),
        rivals.coordinates,
        is_free=True,
        imports=("sklearn.cluster",),
    ),
    "detector": Method(
        "Detector, then plain",
        "Removes the m points that an outlier detector ranks highest, and clusters the rest.",
        _detector,
        rivals.require_detector,
        imports=("sklearn.ensemble", "sklearn.neighbors"),
    ),
}
