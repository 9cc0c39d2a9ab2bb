"""`build_coreset`: by size, or the smallest that can be proven within an error."""

import math
from dataclasses import replace

from kmo_core.coresets.builder import CORESET_METHODS, Builder
from kmo_core.coresets.guarantee import why_unproven
from kmo_core.coresets.weighted import WeightedCoreset
from kmo_core.errors import InputError
from kmo_core.problem import Problem
from kmo_core.proofs.safeguards import ERROR_DROPPED
from kmo_core.solving import prove, solve
from kmo_core.support.arrays import one_of, real_number, whole_number
from kmo_core.support.percent import percent
from kmo_core.support.progress import portion

_LOOSE_BOUND = 0.02  # a bound this far below the optimum adds only as large a share to the error
_AIM, _CLOSE = 0.985, 0.995  # of the error allowed; the latter leaves room for another run's bound
_NEAR_ENOUGH = 0.97
_MOST_TRIES, _LONGEST_JUMP = 24, 16.0
_FIRST_PER_CENTER = 50


def build_coreset(
    problem: Problem,
    size: int | None = None,
    *,
    epsilon: float | None = None,
    method: str = "auto",
    seed: int = 0,
) -> WeightedCoreset:
    """A few weighted clients whose cost is near the data's, for any centers on the sites.

    Give either `size`, the most entries, or `epsilon`, the error to be proven (0.1 is 10%).
    The proof covers any centers on the sites, with any number of outliers up to m.
    """
    if not isinstance(problem, Problem):
        raise InputError(f"build_coreset takes a Problem, not {type(problem).__name__}.")
    if (size is None) == (epsilon is None):
        raise InputError("Give either a size or an epsilon for the coreset, and not both.")
    one_of(method, "The method", tuple(CORESET_METHODS))
    seed = whole_number(seed, "The seed", 0)
    size = None if size is None else whole_number(size, "The size", 1)
    epsilon = None if epsilon is None else real_number(epsilon, "epsilon", 0)
    found = solve(problem, seed=seed, certify=False)
    # The draws follow the answer as it was found, so that the app need not wait to make the same.
    proven = prove(problem, found, seed, _LOOSE_BOUND)
    best = replace(found, lower_bound=proven.lower_bound, notes=proven.notes)
    builder = Builder(problem, best, seed)
    if size is None:
        assert epsilon is not None
        return replace(_smallest(builder, method, epsilon), method=method)
    coreset = builder.with_proof(builder.draw(method, size))
    if coreset.proven_error is None and ERROR_DROPPED not in coreset.notes:
        note = f"No error is proven: {why_unproven(builder.best)}."
        return replace(coreset, notes=(*coreset.notes, note))
    return coreset


def _smallest(builder: Builder, method: str, epsilon: float) -> WeightedCoreset:
    """The error falls about as a power of the size, so its last two values point to the next."""
    if builder.best.lower_bound is None:
        raise InputError(
            f"No coreset can be proven within {percent(epsilon)}: {why_unproven(builder.best)}. "
            "Ask for a size instead."
        )
    problem, method = builder.problem, "cells" if method == "auto" else method
    smallest, fails, holds = (
        builder.draw(method, builder.most),
        builder.fewest(method) - 1,
        builder.most,
    )
    size, tried = _FIRST_PER_CENTER * problem.k + problem.total_m, []
    for count in range(_MOST_TRIES):
        if holds - fails <= 1 + holds // 200:
            break
        size = size if fails < size < holds else max(round(math.sqrt(fails * holds)), fails + 1)
        with portion(1 - 0.6**count, 1 - 0.6 ** (count + 1), f"Trying {size:,} entries"):
            coreset = builder.with_proof(builder.draw(method, size))
        error = math.inf if coreset.proven_error is None else coreset.proven_error
        if error <= _CLOSE * epsilon:
            smallest, holds = coreset, size
            if error > _NEAR_ENOUGH * epsilon:
                break
        else:
            fails = size
        tried.append((size, error))
        size = round(size * _jump(tried, _AIM * epsilon))
    if len(smallest) == builder.most:
        note = f"Nothing smaller could be proven within {percent(epsilon)}."
        return replace(smallest, notes=(*smallest.notes, note))
    return smallest


def _jump(tried: list[tuple[int, float]], aim: float) -> float:
    """By what factor the last size should change."""
    size, error = tried[-1]
    if not (aim and 0 < error < math.inf):
        return _LONGEST_JUMP if error else 1 / 2
    slope = 1 / 2  # that of cells in the plane
    if len(tried) > 1 and 0 < tried[-2][1] < math.inf:
        measured = math.log(tried[-2][1] / error) / math.log(size / tried[-2][0])
        slope = min(max(measured, 0.1), 1)
    limit = math.log(_LONGEST_JUMP)
    return math.exp(min(max(math.log(error / aim) / slope, -limit), limit))
