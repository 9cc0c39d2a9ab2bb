"""`compare_coresets`: run coreset methods over sizes and repeats, and test each one for bias.

Every coreset meets the search of `check_coreset` with the same seed, so the errors compare, and
none is below what a check of that coreset finds. A draw that fails is set aside with its message.
"""

import math
import sys
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cache
from time import perf_counter
from typing import TYPE_CHECKING, Any

import numpy as np

from kmo_core.checking.bias import ENOUGH_DRAWS, Bias, find_bias
from kmo_core.checking.chance import compared_with_correct
from kmo_core.checking.check import errors_of_correct_samples, quick_check, search_further
from kmo_core.checking.evaluator import Evaluator
from kmo_core.checking.given import GivenCoreset
from kmo_core.checking.methods import CoresetMethod, Draw, Run, as_methods, draw_safely
from kmo_core.checking.protocol import RandomCenters
from kmo_core.errors import InputError
from kmo_core.problem import Problem
from kmo_core.solvers.free import euclidean_points
from kmo_core.support.arrays import one_of, whole_number
from kmo_core.support.progress import Listener, portion, reporting
from kmo_core.support.wording import counted, objective_name, percent

if TYPE_CHECKING:
    import pandas as pd

_COLUMNS = (
    *("method", "size", "repeat", "seed", "points"),
    *("worst_error", "typical_error", "protocol_error", "cost", "build_seconds"),
)
_DEFAULT_SIZES = 2000, 3  # the largest, unless the data is small, and each step's factor below it
_SEARCHING = 0.85  # of the progress bar; the bias tests and the correct samples take the rest
_BATCHES_PER_WORKER = 3  # each builds its own cost tables, so more would only repeat that work
_PATIENCE = 2.0  # seconds before the bar appears, so that quick runs do not flicker
_WIDE_ENOUGH = 2  # the ratio of sizes over which a trend in the error can be told from noise
_FALLING = -0.2  # the slope of log error against log size; a correct sampler has −1/2
_OFF_SIZE = 1.25  # a method that returns this many times more or fewer points is told so


@dataclass(frozen=True, eq=False, repr=False)
class CoresetStudy:
    """The result of `compare_coresets`. Printing it gives a summary in words.

    Errors are relative, so 0.05 is 5%. The constructor is internal.

    Attributes
    ----------
    table : pandas.DataFrame
        A row per method, size and repeat, with these columns:

        - `method`, `size`, `repeat`: what was asked for.
        - `seed`: what a function was called with. Missing for other methods.
        - `points`: how many points it returned.
        - `worst_error`: the largest error found, with any weight up to m left out.
        - `typical_error`, `protocol_error`: the median and the largest error at 500 random sets
          of k sites, with m left out. The second is what papers usually report.
        - `cost`: the cost on the data of the centers found by clustering the coreset.
        - `build_seconds`: the time to build it. Missing for finished coresets.
    bias : dict
        For each method's name, an object with `is_biased` (None if it could not be tested) and
        `text`. The text says where the weight goes wrong, how the error compares with a correct
        sampler's, and whether it falls as the size grows.
    failures : tuple of str
        A message for each draw that raised or was unusable. Such a draw has no row in `table`.

    Examples
    --------
    >>> from kmo_core import Points, Problem, compare_coresets
    >>> study = compare_coresets(Problem(Points(range(40)), k=1), ["uniform"], [10], repeats=2)
    >>> study.table[["method", "size", "repeat"]].values.tolist()
    [['uniform', 10, 0], ['uniform', 10, 1]]
    """

    table: "pd.DataFrame"
    bias: dict[str, Bias]
    failures: tuple[str, ...]
    problem: Problem
    """Internal, like the one below."""
    is_free: bool

    @property
    def scope(self) -> str:
        """What the worst errors were searched over, as part of a sentence. Internal."""
        problem = self.problem
        place = "anywhere" if self.is_free else f"on the {problem.space.site_noun}"
        return (
            f"{objective_name(problem.z)}, k = {problem.k}, m = {problem.m_text}, centers {place}"
        )

    @property
    def heading(self) -> str:
        """What `summary` shows. Internal."""
        return f"Median worst error found ({self.scope})"

    def csv(self) -> str:
        """The table, safe to open in a spreadsheet whatever the methods are called. Internal."""
        from kmo_core.csv_files import inert  # pandas is slow to import

        table = self.table.assign(method=self.table.method.map(inert))
        return str(table.to_csv(index=False, lineterminator="\n"))

    def summary(self) -> list[dict[str, str]]:
        """A row of text per method, with its median worst error at each size. Internal."""
        medians = self.table.groupby(["method", "size"]).worst_error.median()
        return [
            {"Method": name}
            | {
                counted(size, "point"): percent(medians[name, size])
                if (name, size) in medians
                else "–"
                for size in sorted(set(self.table["size"]))
            }
            for name in dict.fromkeys(self.table.method)
        ]

    def __repr__(self) -> str:
        lines = [self.heading, *aligned(self.summary())]
        for name, bias in self.bias.items():
            lines += ["", f"{name}: {bias.text}"]
        if self.failures:
            lines += ["", _failed(self.failures)]
        return "\n".join(lines)


def aligned(rows: Sequence[Mapping[str, str]]) -> list[str]:
    """Rows of text as the lines of a table with headings. Only the first column is flush left."""
    cells = [list(rows[0]), *(list(row.values()) for row in rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return [
        "  ".join([first.ljust(widths[0]), *map(str.rjust, rest, widths[1:])])
        for first, *rest in cells
    ]


def compare_coresets(
    problem: Problem,
    methods: Mapping[str, Any] | Sequence[Any],
    sizes: Iterable[int] | None = None,
    *,
    repeats: int = 5,
    centers: str = "data",
    seed: int = 0,
    n_jobs: int = 1,
    progress: Listener | bool = True,
) -> CoresetStudy:
    """Compare coreset methods over sizes and repeats, and test each of them for bias.

    One draw cannot tell a bug from bad luck, but many can. Each method is drawn `repeats` times at
    each size, and those coresets meet the search of `check_coreset`. At the largest size it is
    drawn 40 times in all, to test whether each group of points gets its due weight on average.

    Parameters
    ----------
    problem : Problem
        The data, with k, m and z.
    methods : dict
        From a name of your choice to a method, which is one of these:

        - a function `f(X, size, seed)` that returns `(points, weights)`. `points` are positions
          in the data (from 0) or rows of coordinates. X is a copy of the coordinates for `Points`,
          and otherwise the space. It does not carry the data's weights.
        - the name of a method of `build_coreset`, such as "uniform".
        - a list of finished coresets, each `(points, weights)` or a `WeightedCoreset`. Those of
          about the same size count as repeats.

        A list of functions and names also serves.
    sizes : list of int, optional
        The sizes to ask for. By default those of the finished coresets, or else three up to 2,000.
    repeats : int, default 5
        Draws per method and size.
    centers : {"data", "free"}, default "data"
        Centers stand on the sites, or anywhere. "free" needs Euclidean points and z = 1 or 2.
    seed : int, default 0
        Seeds the search, the built-in methods, and the seeds that functions get.
    n_jobs : int, default 1
        joblib workers, or -1 for one per core. Only `build_seconds` depends on it.
    progress : bool or callable, default True
        Whether to show a bar in a terminal or a notebook. A function is called instead, with a
        stage and a fraction. If it raises, the run stops.

    Returns
    -------
    CoresetStudy
        With `table`, `bias` and `failures`. `plot(problem, study)` draws it.

    Raises
    ------
    InputError
        If an argument is invalid, or if every draw fails. If only some do, there is a warning, and
        the other results are kept.

    Examples
    --------
    >>> import numpy as np
    >>> from kmo_core import Points, Problem, compare_coresets
    >>> def first_half(X, size, seed):
    ...     rows = np.random.default_rng(seed).choice(len(X) // 2, size)
    ...     return rows, np.full(size, len(X) / size)
    >>> problem = Problem(Points(range(100)), k=1)
    >>> study = compare_coresets(problem, {"mine": first_half, "uniform": "uniform"}, sizes=[20])
    >>> study.bias["mine"].is_biased, study.bias["uniform"].is_biased
    (True, False)
    """
    if not isinstance(problem, Problem):
        raise InputError(f"compare_coresets takes a Problem first, not {type(problem).__name__}.")
    one_of(centers, "centers", ("data", "free"))
    repeats, seed = whole_number(repeats, "repeats", 1), whole_number(seed, "The seed", 0)
    if isinstance(n_jobs, bool) or not isinstance(n_jobs, int | np.integer) or n_jobs == 0:
        raise InputError(f"n_jobs must be a number of workers, or -1 for all, not {n_jobs!r}.")
    if not (callable(progress) or progress is None or isinstance(progress, bool)):
        raise InputError(f"progress must be True, False or a function, not {progress!r}.")
    if centers == "free":
        euclidean_points(problem)  # refuses other problems before any work is done
    wanted = None if sizes is None else _checked_sizes(sizes)
    with _showing(progress):
        start = perf_counter()
        evaluator = Evaluator(problem, seed)
        named = as_methods(methods, evaluator, perf_counter() - start)
        wanted = wanted or own_sizes(named) or default_sizes(problem)
        study = run_study(evaluator, named, wanted, repeats, centers == "free", n_jobs=n_jobs)
    if study.failures:
        warnings.warn(_failed(study.failures), stacklevel=2)
    return study


def own_sizes(methods: Mapping[str, CoresetMethod]) -> list[int]:
    """The sizes of the finished coresets among these methods."""
    return sorted({run.size for method in methods.values() for run in method.runs([], 0)})


def default_sizes(problem: Problem) -> list[int]:
    most, step = _DEFAULT_SIZES
    largest = min(most, (int(np.count_nonzero(problem.demand.weights)) + 1) // 2)
    return sorted({max(round(largest / step**power), 1) for power in range(3)})


@dataclass(frozen=True)
class _Task:
    name: str
    run: Run
    is_scored: bool
    """False for a draw that serves only the bias test."""


@dataclass(frozen=True, eq=False)
class _Outcome:
    task: _Task
    draw: Draw | str
    """The message, if it failed."""
    scores: dict[str, float] | None = None


def run_study(
    evaluator: Evaluator,
    methods: Mapping[str, CoresetMethod],
    sizes: Sequence[int],
    repeats: int,
    is_free: bool,
    *,
    n_jobs: int = 1,
    tested: Iterable[str] | None = None,
    is_thorough: bool = True,
) -> CoresetStudy:
    """`compare_coresets` for checked arguments.

    Only the methods in `tested` get a `bias`, by default all. Without `is_thorough`, all coresets
    meet only a check's first search, and no random centers.
    """
    import pandas as pd  # slow to import

    tested, tasks = list(methods if tested is None else tested), []
    for name, method in methods.items():
        tasks += [_Task(name, run, True) for run in method.runs(sizes, repeats)]
        if name in tested:
            tasks += [_Task(name, run, False) for run in method.more_runs(sizes, repeats)]
    with portion(0, _SEARCHING if tested else 1):
        outcomes = _run_all(evaluator, methods, tasks, is_free, is_thorough, n_jobs)
    failures = tuple(text for method in methods.values() for text in method.failures)
    failures += tuple(each.draw for each in outcomes if isinstance(each.draw, str))
    rows = [
        {"method": each.task.name, **vars(each.task.run), **each.scores}
        for each in outcomes
        if each.scores
    ]
    if not rows:
        raise InputError(f"No coreset could be scored. {failures[0]}")
    table = pd.DataFrame(rows).astype({"seed": "Int64"})
    with portion(_SEARCHING, 1):
        bias = _judged(evaluator, table, outcomes, tested, is_free)
    return CoresetStudy(table[list(_COLUMNS)], bias, failures, evaluator.problem, is_free)


def _run_all(
    evaluator: Evaluator,
    methods: Mapping[str, CoresetMethod],
    tasks: list[_Task],
    is_free: bool,
    is_thorough: bool,
    n_jobs: int,
) -> list[_Outcome]:
    """The tasks' outcomes in their own order, however they were shared out."""
    from joblib import Parallel, delayed, effective_n_jobs

    with portion(0, 0, "Scoring random centers"):
        shared = methods, RandomCenters(evaluator) if is_thorough else None, is_free
    if n_jobs == 1:
        return _run_batch(evaluator, tasks, *shared)
    # Dealt out like cards, so that every batch has its share of the slow tasks.
    count = min(_BATCHES_PER_WORKER * effective_n_jobs(n_jobs), len(tasks))
    recipe = evaluator.problem, evaluator.seed, evaluator.best
    jobs = (delayed(_run_in_worker)(recipe, tasks[at::count], *shared) for at in range(count))
    # joblib would map large arrays read-only, and numba would compile every kernel again for them.
    results = Parallel(n_jobs, return_as="generator", max_nbytes=None)(jobs)
    outcomes: list[Any] = [None] * len(tasks)
    for at in range(count):
        with portion(at / count, (at + 1) / count, "Comparing coresets"):
            outcomes[at::count] = next(results)
    next(results, None)  # lets joblib finish
    return outcomes


def _run_in_worker(recipe: tuple[Any, ...], tasks: list[_Task], *shared: Any) -> list[_Outcome]:
    """An evaluator's tables are larger than the data, so each worker builds its own."""
    return _run_batch(Evaluator(*recipe), tasks, *shared)


def _run_batch(
    evaluator: Evaluator,
    tasks: list[_Task],
    methods: Mapping[str, CoresetMethod],
    random_centers: RandomCenters | None,
    is_free: bool,
) -> list[_Outcome]:
    outcomes, done, scorer = [], 0.0, _Scorer(evaluator, random_centers, is_free)
    # All the draws for one bias test take about as long as one search.
    work = [1 if task.is_scored else 1 / ENOUGH_DRAWS for task in tasks]
    for task, share in zip(tasks, np.divide(work, sum(work)), strict=True):
        with portion(done, done + share, f"Testing {task.name} at size {task.run.size:,}"):
            draw, scores = draw_safely(task.name, methods[task.name], task.run), None
            if task.is_scored and isinstance(draw, Draw):
                try:
                    scores = scorer.score(draw)
                except InputError as error:  # such as coordinates too large to compute with
                    draw = f"{task.run.describe(task.name)} could not be scored: {error}"
        if isinstance(draw, Draw):
            draw = replace(draw, check=None, coreset=replace(draw.coreset, origin=None))
        outcomes.append(_Outcome(task, draw, scores))
        done += share
    return outcomes


class _Scorer:
    """Gives a coreset its row of the table. Without `random_centers`, only by the first search."""

    def __init__(
        self, evaluator: Evaluator, random_centers: RandomCenters | None, is_free: bool
    ) -> None:
        self.evaluator, self.random_centers, self.is_free = evaluator, random_centers, is_free
        self.deepen = cache(evaluator.deepen)

    def score(self, draw: Draw) -> dict[str, float]:
        check, known = draw.check, draw.check.worst_error if draw.check else 0
        search = self.is_free, self.evaluator.seed
        if not (check and (check.is_free, check.evaluator.seed) == search):
            # With an infinite tolerance, no time goes to naming causes.
            check = quick_check(self.evaluator, draw.coreset, math.inf, self.is_free)
            if self.random_centers:
                check = search_further(check, self.deepen)[0]
        errors = np.full(1, np.nan)
        if self.random_centers:
            errors = self.random_centers.errors(check.coreset_costs)
        return {
            "points": len(draw.coreset),
            "worst_error": float(np.nanmax([check.worst_error, known, errors.max()])),
            "typical_error": float(np.median(errors)),
            "protocol_error": float(errors.max()),
            "cost": check.cost,
            "build_seconds": draw.seconds,
            "first_error": check.first_error,
        }


def _judged(
    evaluator: Evaluator,
    table: "pd.DataFrame",
    outcomes: list[_Outcome],
    names: list[str],
    is_free: bool,
) -> dict[str, Bias]:
    """Each method's bias test, followed in its text by what its errors say."""
    bias, correct = {}, {}
    for at, name in enumerate(names):
        by_size: dict[int, list[GivenCoreset]] = {}
        for each in outcomes:
            if each.task.name == name and isinstance(each.draw, Draw):
                by_size.setdefault(each.task.run.size, []).append(each.draw.coreset)
        # Draws of different sizes may share their seeds, so they would not be independent.
        size = max(by_size, key=lambda each: (len(by_size[each]), each), default=0)
        with portion(at / len(names), (at + 1) / len(names), f"Testing {name} for bias"):
            found = find_bias(evaluator.problem, evaluator.best, by_size.get(size, []))
            own, sentences = table[table.method == name], [found.text]
            if len(own):
                largest = own[own["size"] == own["size"].max()]
                size, points = int(largest["size"].max()), int(largest.points.median())
                if 1 / _OFF_SIZE < points / size < _OFF_SIZE:
                    points = size
                else:
                    sentences.append(f"Asked for {size:,} points, it returns about {points:,}.")
                if points not in correct:
                    correct[points] = errors_of_correct_samples(evaluator, points, is_free)
                error = largest.first_error.median()
                comparison = compared_with_correct(error, correct[points], len(largest))
                sentences += [f"At {counted(points, 'point')}, its error is {comparison}."]
                sentences += _trend(own.groupby("size").worst_error.median())
        bias[name] = replace(found, text=" ".join(sentences))
    return bias


def _trend(errors: "pd.Series") -> list[str]:
    """A sentence on how the median errors, indexed by size, change. None for close sizes."""
    small, large = errors.index.min(), errors.index.max()
    first, last = errors[small], errors[large]
    if large < _WIDE_ENOUGH * small or not first:
        return []
    change = f"{percent(first)} at {counted(small, 'point')} and {percent(last)} at {large:,}"
    if last < first * (large / small) ** _FALLING:
        return [f"It falls as the size grows: {change}."]
    return [
        f"It {'hardly falls' if last < first else 'does not fall'} as the size grows: {change}."
    ]


def _checked_sizes(sizes: Any) -> list[int]:
    listed = sizes if isinstance(sizes, Iterable) and not isinstance(sizes, str) else [sizes]
    checked = sorted({whole_number(size, "Each size", 1) for size in listed})
    if not checked:
        raise InputError("sizes is empty. Give at least one, such as sizes=[200, 500].")
    return checked


def _failed(failures: Sequence[str]) -> str:
    if len(failures) == 1:
        return f"One draw failed, and the others were kept. {failures[0]}"
    return f"{len(failures):,} draws failed, and `failures` lists them. The first: {failures[0]}"


@contextmanager
def _showing(progress: Listener | bool | None) -> Iterator[None]:
    """Report to a caller's function, or else to a bar if someone is there to see it."""
    is_watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    if callable(progress) or progress is False or not is_watched:
        with reporting(progress if callable(progress) else None):
            yield
        return
    from tqdm import tqdm

    layout = "{desc} {percentage:3.0f}% |{bar}| {elapsed}"
    with tqdm(total=1, bar_format=layout, leave=False, miniters=0, delay=_PATIENCE) as bar:

        def show(stage: str, fraction: float) -> None:
            bar.set_description_str(stage, refresh=False)
            bar.update(fraction - bar.n)

        with reporting(show):
            yield
