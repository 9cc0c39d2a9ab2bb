"""`check_coreset`, in two stages: a quick search, and then the proof."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from kmo_core.checking import evaluator as tables
from kmo_core.checking.anywhere import centers_of, worst_anywhere
from kmo_core.checking.budgets import leaves_out_whole_units
from kmo_core.checking.causes import find_causes
from kmo_core.checking.evaluator import Evaluator, SampleCosts
from kmo_core.checking.exhaustive import can_try_all, count_sets, worst_of_all
from kmo_core.checking.findings import Check, Trials
from kmo_core.checking.sample import Sample, as_sample
from kmo_core.checking.search import worst_center_sets
from kmo_core.checking.witness import Witness
from kmo_core.coresets.ground import ground_of
from kmo_core.coresets.guarantee import ErrorProver, why_unproven
from kmo_core.coresets.weighted import WeightedCoreset
from kmo_core.errors import InputError
from kmo_core.problem import Problem
from kmo_core.proofs.safeguards import ERROR_DROPPED, checked_bound, checked_error
from kmo_core.solution import Solution
from kmo_core.solvers.free import euclidean_points
from kmo_core.solvers.moves import Centers
from kmo_core.solvers.swap import best_of_swaps
from kmo_core.solving import prove, solve
from kmo_core.support.arrays import Floats, Ints, one_of, real_number, whole_number
from kmo_core.support.numerics import ROUNDING, exceeds

QUICK = 0.1
"""The effort of the first search, which a picture waits for."""
_DEEPER = 8  # times as many points for the second search, where the first saw only some


def check_coreset(
    problem: Problem,
    coreset: WeightedCoreset | ArrayLike,
    weights: ArrayLike | None = None,
    *,
    epsilon: float = 0.1,
    seed: int = 0,
    centers: str = "data",
) -> Check:
    """Bound the coreset's worst relative error from both sides, and compare that with `epsilon`.

    `coreset` is a result of `build_coreset`, or else 0-based client positions or a row of
    coordinates per point, with `weights`. The error is over all allowed sets of at most k sites,
    or of any positions if `centers="free"`, with 0 to m units of weight left out of both sides.
    """
    if not isinstance(problem, Problem):
        raise InputError(f"check_coreset takes a Problem, not {type(problem).__name__}.")
    epsilon, seed = real_number(epsilon, "epsilon", 0), whole_number(seed, "The seed", 0)
    sample = as_sample(problem, coreset, weights)
    evaluator, best = prepare(problem, seed, centers)
    return settle(check_sample(evaluator, sample, epsilon, best.is_free), best)


def prepare(problem: Problem, seed: int, centers: str) -> tuple[Evaluator, Solution]:
    """What all checks of a problem share, and its best answer with a lower bound."""
    one_of(centers, "centers", ("data", "free"))
    if centers == "free":
        best = solve(problem, seed=seed, centers="free")
        return Evaluator(problem, seed), best
    evaluator = Evaluator(problem, seed)
    return evaluator, prove(problem, evaluator.best, seed)


def check_sample(
    evaluator: Evaluator, sample: Sample, epsilon: float = 0.1, is_free: bool = False
) -> Check:
    """A short search alone, which can only refute."""
    problem, sample_costs = evaluator.problem, evaluator.costs_of(sample)
    # A center more than the coreset has points would serve none.
    table = replace(sample_costs.table(), k=min(problem.k, len(sample_costs.columns)))
    own = evaluator.padded(best_of_swaps(table, evaluator.stream(4), 3))
    trials = try_centers(evaluator, sample_costs, own[None], QUICK)
    worst = _worst_trial(evaluator, trials)
    centers: Centers = evaluator.sites[np.unique(own)]
    cost, best_cost = trials.true[len(evaluator.probes), -1], trials.true[:, -1].min()
    if is_free:
        space = euclidean_points(problem)
        centers = centers_of(sample_costs, space.X[centers])
        starts = [space.X[worst.centers], centers, space.X[evaluator.best.centers]]
        worst, cost = worst_anywhere(evaluator, sample_costs, starts), problem.cost(centers)
    return Check(
        epsilon=epsilon,
        causes=find_causes(evaluator, sample, worst, epsilon),
        centers=centers,
        cost=float(cost),
        best_cost=float(min(cost, best_cost)),
        notes=sample.notes,
        worst=worst,
        trials=trials,
        evaluator=evaluator,
        sample_costs=sample_costs,
    )


def try_centers(
    evaluator: Evaluator, sample_costs: SampleCosts, given: Ints, effort: float
) -> Trials:
    """The evaluator's probes, the `given` sets, and the worst that a search finds from these."""
    starts = np.vstack([given, evaluator.probes])
    added = np.vstack([given, worst_center_sets(evaluator, sample_costs, starts, effort)])
    sets = np.vstack([evaluator.probes, added])
    true = np.vstack([evaluator.probe_costs, evaluator.data.exact(added, evaluator.budgets)])
    kinds = np.repeat([0, 1, 2], [evaluator.sets_per_kind, evaluator.sets_per_kind, len(added)])
    return Trials(sets, kinds, true, sample_costs.exact(sets, evaluator.budgets))


def settle(check: Check, best: Solution) -> Check:
    """`check` with a proven error. The bound of `best` must cover the centers that it searched."""
    check, of_all = search_further(check)
    sample, problem = check.sample, check.evaluator.problem
    proven: float | None
    if of_all is not None and not check.is_free:
        is_met = math.isclose(1 + of_all, 1 + check.worst_error, rel_tol=10 * ROUNDING)
        proven = check.worst_error if is_met else of_all
        tried = "all allowed" if problem.constraint else f"all {count_sets(problem):,}"
        amounts = "whole number" if leaves_out_whole_units(problem) else "weight"
        notes = [
            f"The worst case comes from {tried} sets of centers"
            + f", with every {amounts} up to m left out" * bool(problem.total_m)
            + "."
        ]
    else:
        best = checked_bound(best, check.best_cost)
        prover = ErrorProver(problem, ground_of(problem.space), best)
        proofs = [prover.of_coreset(sample.entries, sample.demand)]
        proofs += [] if check.is_free else [sample.proven_error]
        proven = min((each for each in proofs if each is not None), default=None)
        notes = _limits_of_search(check) if proven != 0 else []
        if proven is None:
            notes.insert(0, f"No error is proven: {why_unproven(best)}.")
    if proven is not None and (proven := checked_error(proven, check.worst_error)) is None:
        notes = [ERROR_DROPPED]
    return replace(
        check,
        best_cost=min(best.cost, check.best_cost),
        notes=(*check.notes, *notes),
        proven_error=proven,
        is_settled=True,
    )


def search_further(check: Check) -> tuple[Check, float | None]:
    """Search for longer. If the sets of sites are few, try them all, and give their worst error."""
    evaluator, problem, of_all = check.evaluator, check.evaluator.problem, None
    if can_try_all(problem, check.sample.demand):
        found, of_all = worst_of_all(evaluator.data, check.sample_costs)
    else:
        check = replace(check, trials=_searched_deeper(check))
        found = _worst_trial(evaluator, check.trials)
    if check.is_free and found.centers.ndim == 1:
        starts = [euclidean_points(problem).X[found.centers]]
        found = worst_anywhere(evaluator, check.sample_costs, starts)
    if exceeds(abs(found.error), check.worst_error):
        causes = find_causes(evaluator, check.sample, found, check.epsilon)
        check = replace(check, worst=found, causes=causes)
    return check, of_all


def _searched_deeper(check: Check) -> Trials:
    """A search on part of the data finds that part's errors, so this one sees more of it."""
    evaluator, costs, first, effort = check.evaluator, check.sample_costs, check.trials, 1.0
    if evaluator.data.is_thinned or costs.is_thinned:
        columns = _DEEPER * tables.MOST_COLUMNS
        evaluator = Evaluator(evaluator.problem, evaluator.seed, evaluator.best, columns)
        costs, effort = evaluator.costs_of(check.sample), _DEEPER / 2
    deeper = try_centers(evaluator, costs, first.sets[first.kinds == 2][:3], effort)
    pairs = zip(vars(first).values(), vars(deeper).values(), strict=True)
    return Trials(*(np.concatenate([old, new[deeper.kinds == 2]]) for old, new in pairs))


def _worst_trial(evaluator: Evaluator, trials: Trials) -> Witness:
    index, at = np.unravel_index(np.abs(trials.errors).argmax(), trials.true.shape)
    costs: Floats = np.array([trials.true[index, at], trials.estimate[index, at]])
    centers = evaluator.sites[np.unique(trials.sets[index])]
    return Witness(centers, evaluator.budgets[at], *costs.tolist())


def _limits_of_search(check: Check) -> list[str]:
    evaluator, limits = check.evaluator, []
    space = evaluator.problem.space
    if len(evaluator.sites) < space.n_sites and not check.is_free:
        limits.append(f"{len(evaluator.sites):,} of the {space.n_sites:,} sites")
    counts = math.prod(int(budget) + 1 for budget in evaluator.budgets[-1])
    if len(evaluator.budgets) < counts or (
        evaluator.budgets.any() and not leaves_out_whole_units(evaluator.problem)
    ):
        limits.append(f"{len(evaluator.budgets)} of the outlier counts")
    return [f"The search for a large error tried {' and '.join(limits)}."] if limits else []
