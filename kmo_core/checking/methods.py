"""The three kinds of coreset method that a study takes: a function, a built-in, or a list.

Each says which runs it can make, and turns a run into a validated coreset.
"""

import math
import traceback
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from time import perf_counter
from typing import Any

import numpy as np

from kmo_core.checking.bias import ENOUGH_DRAWS
from kmo_core.checking.check import Check
from kmo_core.checking.evaluator import Evaluator
from kmo_core.checking.given import GivenCoreset, as_coreset, of_coreset
from kmo_core.coresets.building import CORESET_METHODS, Builder
from kmo_core.coresets.weighted import WeightedCoreset
from kmo_core.errors import InputError
from kmo_core.problem import Problem
from kmo_core.spaces import Points
from kmo_core.support.arrays import one_of

_SAME_SIZE = 1.2  # finished coresets within this ratio are repeats, as merging shrinks some more
_DRAWS_OF_CELLS = 8  # for their bias test: they are slow to build, and vary little or not at all
_SEEDS = 2**31  # below this, every library takes a seed


@dataclass(frozen=True)
class Run:
    size: int
    repeat: int
    seed: int | None = None
    """What a user's function is called with."""

    def describe(self, name: str) -> str:
        which = f"in repeat {self.repeat}" if self.seed is None else f"with seed {self.seed}"
        return f"The method {name!r} at size {self.size} {which}"


@dataclass(frozen=True, eq=False)
class Draw:
    coreset: GivenCoreset
    seconds: float = math.nan
    check: Check | None = None
    """A finished check of it, whose search need not be repeated."""


class CoresetMethod:
    """The base of the three kinds. `draw` raises InputError if it has no usable coreset."""

    bias_draws = ENOUGH_DRAWS
    failures: Sequence[str] = ()
    """What is known to be unusable before any run."""

    def runs(self, sizes: Sequence[int], repeats: int) -> list[Run]:
        """The runs that are searched, and get a row of the table."""
        return [self._run(size, repeat) for size in sizes for repeat in range(repeats)]

    def more_runs(self, sizes: Sequence[int], repeats: int) -> list[Run]:
        """Further runs for the bias test, which is strongest at the largest size."""
        return [self._run(max(sizes), repeat) for repeat in range(repeats, self.bias_draws)]

    def draw(self, run: Run) -> Draw:
        raise NotImplementedError

    def _run(self, size: int, repeat: int) -> Run:
        return Run(size, repeat)


class UserFunction(CoresetMethod):
    def __init__(self, function: Callable[..., Any], problem: Problem, seed: int) -> None:
        self.function, self.problem, self.seed = function, problem, seed

    def draw(self, run: Run) -> Draw:
        space = self.problem.space
        data = space.X.copy() if isinstance(space, Points) else space  # it may work in place
        start = perf_counter()
        try:
            result = self.function(data, run.size, run.seed)
        except Exception as error:  # the user's code can raise anything
            frames = traceback.extract_tb(error.__traceback__)[1:]
            place = f" ({Path(frames[0].filename).name}, line {frames[0].lineno})" if frames else ""
            raise InputError(f"It raised {type(error).__name__}{place}: {error}") from error
        seconds = perf_counter() - start
        return Draw(_validated(self.problem, result), seconds)

    def _run(self, size: int, repeat: int) -> Run:
        seed = np.random.default_rng([self.seed, size, repeat]).integers(_SEEDS)
        return Run(size, repeat, int(seed))


class BuiltIn(CoresetMethod):
    """A method of `build_coreset`. Its repeat 0 is what that returns for the same seed.

    What all its draws share counts toward the time of each: a baseline, or the good answer that
    took `solving` seconds.
    """

    def __init__(self, key: str, builder: Builder, solving: float = 0) -> None:
        self.key, self.builder = key, builder
        self.bias_draws = _DRAWS_OF_CELLS if key in ("auto", "cells") else ENOUGH_DRAWS
        start, self.refusal = perf_counter(), ""
        try:
            self.fewest = builder.fewest(key)
        except InputError as error:  # the baseline has too many centers
            self.fewest, self.refusal = 0, str(error)
        self.shared = perf_counter() - start + solving * (key in ("auto", "farthest", "robust"))

    def draw(self, run: Run) -> Draw:
        if self.refusal:
            raise InputError(self.refusal)
        start = perf_counter()
        coreset = self.builder.draw(self.key, run.size, run.repeat)
        seconds = self.shared + perf_counter() - start
        return Draw(of_coreset(self.builder.problem, coreset), seconds)


class FinishedCoresets(CoresetMethod):
    """Coresets that were drawn elsewhere, or the message for one that is unusable.

    Those of about one size are its repeats. Only the first `most_searched` of each are searched.
    """

    def __init__(self, draws: Sequence[Draw | str], most_searched: float = math.inf) -> None:
        self.most_searched = most_searched
        sizes = iter(nominal_sizes([len(d.coreset) for d in draws if isinstance(d, Draw)]))
        self.draws: dict[Run, Draw] = {}
        self.failures = [draw for draw in draws if isinstance(draw, str)]
        for draw in (draw for draw in draws if isinstance(draw, Draw)):
            size = next(sizes)
            self.draws[Run(size, sum(run.size == size for run in self.draws))] = draw

    def runs(self, sizes: Sequence[int], repeats: int) -> list[Run]:
        searched = (run for run in self.draws if run.repeat < self.most_searched)
        return sorted(searched, key=lambda run: run.size)

    def more_runs(self, sizes: Sequence[int], repeats: int) -> list[Run]:
        return [run for run in self.draws if run.repeat >= self.most_searched]

    def draw(self, run: Run) -> Draw:
        return self.draws[run]


def nominal_sizes(lengths: Sequence[int]) -> list[int]:
    """For each length, the largest of the lengths that count as the same size."""
    nominal, top = {}, 0
    for length in sorted(set(lengths), reverse=True):
        top = top if top and top <= _SAME_SIZE * length else length
        nominal[length] = top
    return [nominal[length] for length in lengths]


def draw_safely(name: str, method: CoresetMethod, run: Run) -> Draw | str:
    """The draw, or a message that names the method, the size and the seed."""
    try:
        return method.draw(run)
    except InputError as error:
        return f"{run.describe(name)} failed. {error}"


def as_methods(given: Any, evaluator: Evaluator, solving: float) -> dict[str, CoresetMethod]:
    """Validate the `methods` of `compare_coresets`. Finding its best answer took `solving` s."""
    if isinstance(given, str) or callable(given):
        given = [given]
    if isinstance(given, list | tuple) and all(isinstance(m, str) or callable(m) for m in given):
        names = [m if isinstance(m, str) else getattr(m, "__name__", "function") for m in given]
        pairs = list(zip(names, given, strict=True))
    elif isinstance(given, Mapping):
        pairs = [(str(name), method) for name, method in given.items()]
    else:
        pairs = []
    if not pairs:
        raise InputError(
            'methods must be a dict from names to methods, such as {"mine": function, '
            '"uniform": "uniform"}.'
        )
    if len(dict(pairs)) < len(pairs):
        raise InputError("Two methods have the same name. Give them in a dict, under other names.")
    return {name: _as_method(name, method, evaluator, solving) for name, method in pairs}


def _as_method(name: str, given: Any, evaluator: Evaluator, solving: float) -> CoresetMethod:
    problem = evaluator.problem
    if isinstance(given, str):
        one_of(given, f"The built-in method for {name!r}", tuple(CORESET_METHODS))
        return BuiltIn(given, Builder(problem, evaluator.best, evaluator.seed), solving)
    if callable(given):
        return UserFunction(given, problem, evaluator.seed)
    is_pair = isinstance(given, tuple) and len(given) == 2
    if is_pair and not isinstance(given[1], WeightedCoreset | tuple):  # points and their weights
        given = [given]
    given = [given] if isinstance(given, WeightedCoreset) else given
    if not (isinstance(given, list | tuple) and given):
        kind = type(given).__name__
        raise InputError(
            f"The method {name!r} must be a function, the name of a built-in method, or a list of "
            f"finished coresets, and not {'empty' if isinstance(given, list) else kind}."
        )
    draws: list[Draw | str] = []
    for at, each in enumerate(given):
        try:
            draws.append(Draw(_validated(problem, each)))
        except InputError as error:
            draws.append(f"Coreset {at} in the list of the method {name!r} is unusable. {error}")
    return FinishedCoresets(draws)


def _validated(problem: Problem, result: Any) -> GivenCoreset:
    if isinstance(result, WeightedCoreset):
        return as_coreset(problem, result, None)
    if not (isinstance(result, tuple | list) and len(result) == 2):
        kind = "None" if result is None else f"one {type(result).__name__}"
        kind = f"{len(result)} values" if isinstance(result, tuple | list) else kind
        raise InputError(f"A coreset is a pair (positions or coordinates, weights), not {kind}.")
    return as_coreset(problem, *result)
