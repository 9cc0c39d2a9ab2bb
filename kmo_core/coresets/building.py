"""`build_coreset`: a coreset of a given size, or the smallest whose error can be proven.

A `Builder` draws coresets of one problem by every method, and computes what they share once.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from kmo_core.coresets import samplers
from kmo_core.coresets.balancing import TrialCenters
from kmo_core.coresets.cells import cut_into_cells, nearest_cells
from kmo_core.coresets.guarantee import ErrorProver, transport_error_bound, why_unproven
from kmo_core.coresets.transport import Plan
from kmo_core.coresets.weighted import RingDraw, WeightedCoreset
from kmo_core.errors import InputError
from kmo_core.problem import Problem
from kmo_core.proofs.safeguards import ERROR_DROPPED, checked_error
from kmo_core.reduction import run
from kmo_core.reduction.baseline import Baseline, solve_baseline
from kmo_core.reduction.coreset import RingCoreset
from kmo_core.reduction.rings import Rings, cut_rings
from kmo_core.reduction.settings import Reduction
from kmo_core.solution import Solution
from kmo_core.solving import prove, solve
from kmo_core.support.arrays import Floats, Ints, one_of, read_only, real_number, whole_number
from kmo_core.support.lazy import cached_property
from kmo_core.support.numerics import relative_error
from kmo_core.support.progress import portion
from kmo_core.support.wording import percent

_LOOSE_BOUND = 0.02  # a bound this far below the optimum adds only as large a share to the error
# The search for the smallest size. The first three are shares of the error that is allowed.
_CLOSE = 0.995  # the most that it accepts, which leaves room for another run's lower bound
_NEAR_ENOUGH = 0.97  # it stops above this: in the plane, within 6% of the smallest size
_AIM = 0.985  # between the two, so that a small miss to either side still ends the search
_SIZE_STEP = 0.005  # it also stops at sizes this close, as the error does not fall evenly
_MAX_TRIES = 24  # enough for bisection alone; three to seven are usual
_FIRST_PER_CENTER = 50  # points; the benchmarks need 40 to 210 to prove 10%
_LONGEST_JUMP = 16.0  # times the size, so that a poor estimate wastes no huge build
_SLOPES = 0.1, 1  # of log error against log size: those of cells in ten dimensions and on a line
_BAR_LEFT = 0.6  # of the rest of the progress bar after each try, as their number is unknown

CORESET_METHODS = {
    "rings": "The paper's rings",
    "auto": "Cells, tuned by measuring",
    "cells": "Cells",
    "uniform": "Uniform sampling",
    "sensitivity": "Sensitivity sampling",
    "farthest": "All outliers plus a sample",
    "robust": "Robust sampling",
}
"""Their keys appear in links and in programs, so they never change."""

_TIGHT = 0.1  # the default tolerance; a proof this good beats a smaller measured error
_CLEARLY = 2  # balancing loosens the proof, so it must measure this many times better
_MIDDLES = "Each cell is represented by its middle point."
_BALANCED = (
    "Each cell's point was chosen so that the errors cancel. That measured better than the "
    "middle points, which the method cells takes for a tighter proof."
)


def build_coreset(
    problem: Problem,
    size: int | None = None,
    *,
    epsilon: float | None = None,
    method: str = "auto",
    seed: int = 0,
) -> WeightedCoreset:
    """Build a coreset: a few weighted points whose cost is near the data's for all centers.

    Its error is the largest relative difference between the two costs, over all allowed centers on
    the sites and with any weight up to m left out. That error is bounded by the transport cost
    (Wasserstein distance) from the data to the coreset.

    Parameters
    ----------
    problem : Problem
        The data, with k, m and z.
    size : int, optional
        The most points that the coreset may have. Give either this or `epsilon`.
    epsilon : float, optional
        The error to prove (0.1 is 10%). The result is about the smallest coreset for which that
        can be proven, and at worst all of the data.
    method : str, default "auto"
        "cells" partitions the data and keeps each cell's middle point, which gives the tightest
        proof. "auto" does the same, but in many dimensions picks points whose errors cancel.
        "rings" is the paper's ring sampling. "sensitivity" and "uniform" are the usual samplers.
        "farthest" keeps the m outliers of a good answer and samples the rest uniformly.
        "robust" samples those outliers too, so it can be far smaller than m.
    seed : int, default 0
        The same problem and seed give the same coreset.

    Returns
    -------
    WeightedCoreset
        With `indices`, `weights` and `proven_error`.

    Raises
    ------
    InputError
        If an argument is invalid, the method cannot draw so few points, or `epsilon` is given for
        a problem that is too large for the lower bound that a proof needs.

    Examples
    --------
    >>> from kmo_core import Points, Problem, build_coreset
    >>> problem = Problem(Points([0, 1, 2, 100, 101, 102]), k=1)
    >>> coreset = build_coreset(problem, size=2)
    >>> coreset.indices.tolist(), coreset.weights.tolist()
    ([1, 4], [3.0, 3.0])
    >>> coreset.proven_error < 0.02
    True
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
    # The proof may improve the centers. The draws use the unimproved ones, so that the app can
    # draw the same coreset without waiting for a proof.
    proven = prove(problem, found, seed, _LOOSE_BOUND)
    best = replace(found, lower_bound=proven.lower_bound, notes=proven.notes)
    builder = Builder(problem, best, seed)
    if size is None:
        assert epsilon is not None
        return replace(_smallest_within(builder, method, epsilon), method=method)
    coreset = builder.with_proof(builder.draw(method, size))
    if coreset.proven_error is None and ERROR_DROPPED not in coreset.notes:
        note = f"No error is proven: {why_unproven(builder.best)}."
        return replace(coreset, notes=(*coreset.notes, note))
    return coreset


class Builder:
    """Draws coresets of one problem by any of `CORESET_METHODS`.

    `best` is a good answer to the problem, and proofs need its lower bound. The rings are those
    that the paper's algorithm cuts with the same seed and `settings`. `baseline` can supply a
    baseline that is already cached. `most` is the size of the whole data, without its points of
    weight 0.
    """

    def __init__(
        self,
        problem: Problem,
        best: Solution,
        seed: int = 0,
        settings: Reduction | None = None,
        baseline: Callable[[], Baseline] | None = None,
    ) -> None:
        self.problem, self.best, self.seed = problem, best, seed
        self.settings, self._given = settings or Reduction(), baseline
        self.most = int(np.count_nonzero(problem.demand.weights))

    def fewest(self, method: str) -> int:
        """The smallest size that `method` can draw. Raises InputError if it cannot run at all."""
        if method == "rings":
            return len(self._rings.rings)
        if method == "sensitivity":
            _ = self._sensitivities  # may be refused, like the rings
        demand = self.problem.demand
        colors = np.count_nonzero(np.bincount(demand.colors, demand.weights))
        return int(colors) if method in ("auto", "cells") else 1

    def draw(self, method: str, size: int, repeat: int = 0) -> WeightedCoreset:
        """Draw a coreset of at most `size` points. Each `repeat` is an independent draw.

        Cells come with a proven error if `best` has a lower bound. For the others, see
        `with_proof`.
        """
        weights = self.problem.demand.weights
        rng = np.random.default_rng([self.seed, 200, repeat])
        if size >= self.most:
            whole = self._coreset_of(method, np.flatnonzero(weights), weights[weights > 0])
            return replace(whole.proven_within(0.0), notes=("This is all of the data.",))
        if method == "rings":
            draws, s = samplers.rings_of_size(lambda s: self._ring_draws(s, repeat), size)
            note = f"Each ring that is sampled gets {s:,} or {s + 1:,} draws."
            return replace(self._of_rings(draws), notes=(note,))
        if method == "uniform":
            return self._coreset_of(method, *samplers.in_proportion(weights, weights, size, rng))
        if method == "sensitivity":
            return self._coreset_of(
                method, *samplers.in_proportion(weights, self._sensitivities, size, rng)
            )
        if method == "robust":
            drawn = samplers.robust_sample(self.problem, self.best, size, rng)
            return self._coreset_of(method, *drawn)
        if method == "farthest":
            return self._coreset_of(
                method, *samplers.farthest_sample(weights, self.best, size, rng)
            )
        return self._of_cells(method, size, rng)

    def as_in_the_paper(self, repeat: int = 0) -> WeightedCoreset:
        """The paper's coreset with the settings' s points per ring, whatever size that gives."""
        return self._of_rings(self._ring_draws(self.settings.s, repeat))

    def with_proof(self, coreset: WeightedCoreset) -> WeightedCoreset:
        """Add the error bound by transport cost, if it has none yet and one can be proven."""
        if coreset.proven_error is not None:
            return coreset
        demand = self.problem.demand.take(coreset.indices, coreset.weights)
        return self._with_checked_error(coreset, self._prover.of_coreset(coreset.indices, demand))

    def _with_checked_error(self, coreset: WeightedCoreset, error: float | None) -> WeightedCoreset:
        """Attach this error bound, unless the error at the best centers contradicts it."""
        if error is None:
            return coreset
        demand, costs = self.problem.demand, self.problem.power(self.best.distances)
        estimate = demand.take(coreset.indices, coreset.weights).cost(costs[coreset.indices])
        found = abs(float(relative_error(np.array(estimate), np.array(self.best.cost))))
        if (error := checked_error(error, found)) is None:
            return replace(coreset, notes=(*coreset.notes, ERROR_DROPPED))
        return coreset.proven_within(error)

    def _of_cells(self, method: str, size: int, rng: np.random.Generator) -> WeightedCoreset:
        """One point per cell: the middle one, or for `auto` a balanced one if that is better."""
        problem = self.problem
        if size < (fewest := self.fewest(method)):
            raise InputError(
                f"Each of the {fewest:,} colors needs a point, so the size cannot be {size:,}."
            )
        cut = cut_into_cells(problem, size, rng)
        cells, distances = nearest_cells(problem, cut.clients, cut.middles)
        ends = cells.middles[cells.owner]
        lengths = problem.space.transport_lengths(ends, cells.clients, distances)
        supply, capacity = problem.demand.weights[cells.clients], cells.weights(problem)
        flows = np.arange(len(supply)), cells.owner, supply, lengths
        plan = Plan(
            cells.clients, supply, cells.middles, capacity, np.arange(len(capacity)), *flows
        )
        middles = replace(self._coreset_of(method, cells.middles, capacity), notes=(_MIDDLES,))
        middles = self._with_checked_error(middles, self._prover.of_plans([plan]))
        best_possible = transport_error_bound(supply, lengths, problem.z, self.best.cost)
        if method == "cells" or (best_possible is not None and best_possible <= _TIGHT):
            return middles
        if size <= problem.k:  # centers can stand on all of it, whichever points it has
            return middles
        trials = TrialCenters(problem, cut, self.best, rng)
        picks = trials.balanced(rng)
        if trials.error_of_middles() <= _CLEARLY * trials.error(picks):
            return middles
        balanced = self._coreset_of(method, trials.clients[picks], trials.cell_weights)
        return replace(balanced, notes=(_BALANCED,))

    def _of_rings(self, draws: RingCoreset) -> WeightedCoreset:
        origin = RingDraw(self._baseline, self._rings, draws)
        return replace(self._coreset_of("rings", *samplers.merged(draws)), origin=origin)

    def _ring_draws(self, s: int, repeat: int) -> RingCoreset:
        return run.draw(self.problem, self._rings, replace(self.settings, s=s), self.seed, repeat)

    def _coreset_of(self, method: str, clients: Ints, weights: Floats) -> WeightedCoreset:
        order = np.argsort(clients)
        return WeightedCoreset(
            read_only(clients[order]), read_only(weights[order]), method, self.problem
        )

    @cached_property
    def _prover(self) -> ErrorProver:
        return ErrorProver(self.problem, self.best)

    @cached_property
    def _baseline(self) -> Baseline:
        if self._given:
            return self._given()
        return solve_baseline(self.problem, run.stream(self.seed, run.BASELINE))

    @cached_property
    def _rings(self) -> Rings:
        return cut_rings(self.problem, self._baseline, self.settings.tau)

    @cached_property
    def _sensitivities(self) -> Floats:
        problem, baseline = self.problem, self._baseline
        costs = problem.power(baseline.distances)
        return samplers.sensitivities(problem.demand.weights, baseline.owner, costs)


def _smallest_within(builder: Builder, method: str, epsilon: float) -> WeightedCoreset:
    """Search for the smallest size whose proven error is at most `epsilon`.

    The error falls roughly as a power of the size, so this is the secant method on a log-log scale,
    safeguarded by bisection between a size that `fails` and one that `holds`.
    """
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
    for count in range(_MAX_TRIES):
        if holds - fails <= 1 + int(_SIZE_STEP * holds):
            break
        size = size if fails < size < holds else max(round(math.sqrt(fails * holds)), fails + 1)
        left = _BAR_LEFT**count
        with portion(1 - left, 1 - _BAR_LEFT * left, f"Trying {size:,} points"):
            coreset = builder.with_proof(builder.draw(method, size))
        error = math.inf if coreset.proven_error is None else coreset.proven_error
        if error <= _CLOSE * epsilon:
            smallest, holds = coreset, size
            if error > _NEAR_ENOUGH * epsilon:
                break
        else:
            fails = size
        tried.append((size, error))
        size = round(size * _size_factor(tried, _AIM * epsilon))
    if len(smallest) == builder.most:
        note = f"Nothing smaller could be proven within {percent(epsilon)}."
        return replace(smallest, notes=(*smallest.notes, note))
    return smallest


def _size_factor(tried: list[tuple[int, float]], aim: float) -> float:
    """The factor on the last size that should bring the error to `aim`."""
    size, error = tried[-1]
    if not (aim and 0 < error < math.inf):
        return _LONGEST_JUMP if error else 1 / 2
    slope = 1 / 2  # that of cells in the plane
    if len(tried) > 1 and 0 < tried[-2][1] < math.inf:
        measured = math.log(tried[-2][1] / error) / math.log(size / tried[-2][0])
        slope = float(np.clip(measured, *_SLOPES))
    limit = math.log(_LONGEST_JUMP)
    return math.exp(min(max(math.log(error / aim) / slope, -limit), limit))
