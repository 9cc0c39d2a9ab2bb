"""Compare a sample's cost with the data's over many center sets and outlier counts."""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from kmo_core.checking.budgets import budget_labels
from kmo_core.checking.causes import Cause, find_causes
from kmo_core.checking.evaluator import Evaluator, SampleCosts, relative_error
from kmo_core.checking.sample import Sample, as_sample
from kmo_core.checking.search import worst_center_sets
from kmo_core.errors import InputError
from kmo_core.problem import Problem
from kmo_core.solvers.swap import best_of_swaps
from kmo_core.support.arrays import Floats, Ints, real_number, whole_number
from kmo_core.support.numerics import exceeds
from kmo_core.support.wording import counted

KINDS = ("random", "near the best", "searched")


@dataclass(frozen=True, eq=False)
class Trials:
    """The tables have a row per center set and a column per outlier count."""

    sets: Ints
    """Rows into the evaluator's sites."""
    kinds: Ints
    """Each set's index into KINDS."""
    labels: tuple[str, ...]
    """The outlier counts as text."""
    true: Floats
    estimate: Floats
    errors: Floats
    """estimate / true − 1."""

    @property
    def worst(self) -> tuple[int, int]:
        """The set and the outlier count of the largest error."""
        index, at = np.unravel_index(np.abs(self.errors).argmax(), self.errors.shape)
        return int(index), int(at)

    @property
    def worst_by_count(self) -> Floats:
        """The largest error, with a row per kind of set and a column per outlier count."""
        return np.array([np.abs(self.errors[self.kinds == at]).max(0) for at in range(len(KINDS))])


@dataclass(frozen=True, eq=False)
class Check:
    worst_error: float
    """The largest relative error found (0.05 means 5%). The true worst case is no smaller."""
    worst_centers: Ints
    """The sites at which it was found, with `worst_m` outliers left out."""
    worst_m: int
    epsilon: float
    verdict: str
    causes: tuple[Cause, ...]
    """Defects that may explain an error above epsilon."""
    centers: Ints
    """The sites found by clustering the coreset alone, and below their cost on the full data."""
    cost: float
    best_cost: float
    """The lowest cost found on the full data."""
    notes: tuple[str, ...]
    trials: Trials = field(repr=False)
    """Internal, like the two below."""
    evaluator: Evaluator = field(repr=False)
    sample_costs: SampleCosts = field(repr=False)

    @property
    def sample(self) -> Sample:
        return self.sample_costs.sample

    @property
    def refuted(self) -> bool:
        """Whether an error above epsilon was found. False proves nothing."""
        return exceeds(self.worst_error, self.epsilon)

    @property
    def excess(self) -> float:
        """How much dearer the coreset's centers are than the best found: 0.05 means 5%."""
        return float(relative_error(np.array(self.cost), np.array(self.best_cost)))


def check_coreset(
    problem: Problem, coreset: ArrayLike, weights: ArrayLike, *, epsilon: float = 0.1, seed: int = 0
) -> Check:
    """Look for centers at which the coreset's cost is off by more than `epsilon`.

    `coreset` holds 0-based client positions, or coordinates with a row per point. Allowed sets of
    at most k sites are tried with 0 to m outliers, which both sides drop as units of weight.
    A search can refute a coreset but not prove one: `worst_error` is the worst that was found.
    """
    if not isinstance(problem, Problem):
        raise InputError(f"check_coreset takes a Problem, not {type(problem).__name__}.")
    epsilon, seed = real_number(epsilon, "epsilon", 0), whole_number(seed, "The seed", 0)
    sample = as_sample(problem, coreset, weights)
    return check_sample(Evaluator(problem, seed), sample, epsilon)


def check_sample(evaluator: Evaluator, sample: Sample, epsilon: float = 0.1) -> Check:
    sample_costs = evaluator.costs_of(sample)
    own = evaluator.padded(best_of_swaps(sample_costs.table(), evaluator.stream(4), 3))
    added = np.vstack(
        [own, worst_center_sets(evaluator, sample_costs, np.vstack([own, evaluator.probes]))]
    )
    sets = np.vstack([evaluator.probes, added])
    true = np.vstack([evaluator.probe_costs, evaluator.data.exact(added, evaluator.budgets)])
    estimate = sample_costs.exact(sets, evaluator.budgets)
    kinds = np.repeat([0, 1, 2], [evaluator.sets_per_kind, evaluator.sets_per_kind, len(added)])
    labels = budget_labels(evaluator.problem, evaluator.budgets)
    trials = Trials(sets, kinds, labels, true, estimate, relative_error(estimate, true))
    index, at = trials.worst
    worst_error = float(abs(trials.errors[index, at]))
    is_refuted = exceeds(worst_error, epsilon)
    causes = find_causes(evaluator, sample, epsilon) if is_refuted else ()
    unexplained = " No single defect stands out." if is_refuted and not causes else ""
    return Check(
        worst_error=worst_error,
        worst_centers=evaluator.sites[np.unique(sets[index])],
        worst_m=int(evaluator.budgets[at].sum()),
        epsilon=epsilon,
        verdict=_verdict(trials, epsilon) + unexplained,
        causes=causes,
        centers=evaluator.sites[np.unique(own)],
        cost=float(true[len(evaluator.probes), -1]),
        best_cost=float(true[:, -1].min()),
        notes=(*sample.notes, *_notes(evaluator, sample_costs)),
        trials=trials,
        evaluator=evaluator,
        sample_costs=sample_costs,
    )


def percent(fraction: float) -> str:
    return f"{100 * fraction:,.0f}%" if fraction >= 1 else f"{100 * fraction:.3g}%"


def _verdict(trials: Trials, epsilon: float) -> str:
    index, at = trials.worst
    error, true = float(trials.errors[index, at]), trials.true[index, at]
    if not exceeds(abs(error), epsilon):
        tried = counted(len({frozenset(rows) for rows in trials.sets.tolist()}), "center set")
        return (
            f"No error above {percent(epsilon)} was found: the worst over {tried} is "
            f"{percent(abs(error))}. The true worst case may be larger."
        )
    if true == math.inf:
        fault = "misses points that the centers cannot reach"
    elif true == 0:
        fault = "has a cost where the data has none"
    elif error == math.inf:
        fault = "keeps points that the centers cannot reach, where the data leaves them out"
    else:
        fault = f"puts the cost {percent(abs(error))} too {'high' if error > 0 else 'low'}"
    return (
        f"Not within {percent(epsilon)}: at the worst centers found, with {trials.labels[at]} "
        f"left out, the sample {fault}. The true worst case is at least as bad."
    )


def _notes(evaluator: Evaluator, sample_costs: SampleCosts) -> list[str]:
    notes, n_sites = [], evaluator.problem.space.n_sites
    if len(evaluator.sites) < n_sites:
        notes.append(f"Centers were tried at {len(evaluator.sites):,} of the {n_sites:,} sites.")
    for each, name in ((evaluator.data, "data"), (sample_costs, "coreset")):
        if each.is_thinned:
            notes.append(
                f"The search ran on {len(each.columns):,} of the {name}'s "
                f"{len(each.sample):,} points. What it found was scored on all of them."
            )
    if len(evaluator.budgets) < math.prod(int(budget) + 1 for budget in evaluator.budgets[-1]):
        notes.append(
            f"{len(evaluator.budgets)} outlier counts from 0 to m were tried, not every one."
        )
    return notes
