"""`check_coreset` and its result, which brackets a coreset's worst relative error.

A check has three stages. `quick_check` runs a short adversarial search, which can only refute, and
`search_further` a longer one. `with_proven_error` adds an upper bound: the exact worst case if all
center sets were tried, and otherwise the bound by transport cost (Wasserstein distance).
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from kmo_core.checking.causes import Cause, find_causes
from kmo_core.checking.chance import CORRECT_DRAWS, CorrectSampler, error_in_context
from kmo_core.checking.evaluator import (
    Evaluator,
    PointCosts,
    Witness,
    budget_labels,
    leaves_out_whole_units,
)
from kmo_core.checking.exhaustive import can_try_all, count_sets, worst_of_all
from kmo_core.checking.given import GivenCoreset, as_coreset
from kmo_core.checking.search import fit_free_centers, worst_center_sets, worst_free_centers
from kmo_core.coresets.guarantee import ErrorProver, why_unproven
from kmo_core.coresets.weighted import WeightedCoreset
from kmo_core.errors import InputError
from kmo_core.problem import Centers, Problem, are_free, coordinates_of
from kmo_core.proofs.safeguards import ERROR_DROPPED, checked_bound, checked_error
from kmo_core.solution import Solution
from kmo_core.solvers.free import euclidean_points
from kmo_core.solvers.swap import best_of_swaps
from kmo_core.solving import prove, solve
from kmo_core.support.arrays import Floats, Ints, one_of, real_number, whole_number
from kmo_core.support.numerics import ROUNDING, exceeds, relative_error
from kmo_core.support.progress import portion
from kmo_core.support.wording import percent, percent_above

KINDS = ("random", "near the best", "searched")
QUICK = 0.1
"""The effort of the first search, which a picture waits for. It is a share of the second's."""
_DEEP = 4  # the second search's effort on a larger table, where each move reads 8 times as much
_USEFUL_BOUND = 1  # a proven error of 100% or more says next to nothing, so verdicts leave it out
_ONE_DRAW = (
    "One coreset cannot show a faint bias in its method. To test for that, check several files as "
    "repeats, or use compare_coresets."
)
_OWN_STARTS = 3  # of local search on the coreset, so that it is not blamed for one unlucky start
_CARRIED_OVER = 3  # sets of the first search that the second starts from; each is scored again


@dataclass(frozen=True, eq=False)
class Trials:
    """The center sets that were tried, with their costs on the data and on the coreset.

    `true` and `estimate` have a row per set, and a column per outlier count of the evaluator.
    """

    sets: Ints
    """Rows into the evaluator's sites."""
    kinds: Ints
    """Each set's index into KINDS."""
    true: Floats
    estimate: Floats

    @property
    def errors(self) -> Floats:
        """estimate / true − 1."""
        return relative_error(self.estimate, self.true)

    @property
    def worst_by_count(self) -> Floats:
        return np.abs(self.errors).max(axis=0)


@dataclass(frozen=True, eq=False, repr=False)
class Check:
    """The result of `check_coreset`: a range for the coreset's worst error, and a verdict.

    Errors are relative, so 0.05 is 5%. The constructor is internal.

    Attributes
    ----------
    worst_error : float
        The largest error that was found. The true worst case is no smaller.
    proven_error : float or None
        A proven bound on the error, for all centers of the kind that was checked and with any
        weight up to m left out. None without a proof.
    worst_centers : ndarray
        The centers at which `worst_error` was found: positions among the sites, or coordinates.
    worst_m : int or float
        The weight that was left out there. It can be a fraction if the data's weights are.
    epsilon : float
        The tolerance.
    refuted : bool
        Whether an error above `epsilon` was found.
    proven : bool
        Whether `proven_error` is at most `epsilon`. A coreset can be neither refuted nor proven.
    verdict : str
        The result in words.
    causes : tuple
        Defects of a refuted coreset, each with a `key` and a `text`. One is named only if chance
        would hardly give it to a correct sample of the same size.
    notes : tuple of str
        How the coreset was read, and what was searched.
    centers : ndarray
        The centers found by clustering the coreset alone.
    cost : float
        The cost of those centers on the data.
    best_cost : float
        The lowest cost found on the data, to compare `cost` with.

    Examples
    --------
    >>> from kmo_core import Points, Problem, check_coreset
    >>> check = check_coreset(Problem(Points([0, 0, 4, 4]), k=1), [0, 2], weights=[2, 2])
    >>> check.worst_error, check.proven
    (0.0, True)
    """

    epsilon: float
    causes: tuple[Cause, ...]
    centers: Centers
    cost: float
    best_cost: float
    notes: tuple[str, ...]
    worst: Witness
    """Internal, like the four below."""
    first_error: float
    """What the first search found, by which coresets can be compared cheaply."""
    trials: Trials
    evaluator: Evaluator
    coreset_costs: PointCosts
    proven_error: float | None = None
    is_settled: bool = False
    """Whether a proof was looked for. Internal."""
    context: str = ""
    """How the error compares with a correct sample's, if it has no cause. Internal."""

    @property
    def worst_error(self) -> float:
        """The largest relative error found (0.05 means 5%). The true worst case is no smaller."""
        return abs(self.worst.error)

    @property
    def worst_centers(self) -> Centers:
        """The sites or coordinates at which it was found, with `worst_m` outliers left out."""
        return self.worst.centers

    @property
    def worst_m(self) -> float:
        """An int, unless the data has fractional weights and the worst amount is a fraction."""
        amount = float(self.worst.budget.sum())
        return int(amount) if amount.is_integer() else amount

    @property
    def refuted(self) -> bool:
        return exceeds(self.worst_error, self.epsilon)

    @property
    def proven(self) -> bool:
        return self.proven_error is not None and not exceeds(self.proven_error, self.epsilon)

    @property
    def coreset(self) -> GivenCoreset:
        return self.coreset_costs.coreset

    @property
    def is_free(self) -> bool:
        return are_free(self.centers)

    @property
    def excess(self) -> float:
        """How much more the coreset's centers cost than the best found: 0.05 means 5%."""
        return float(relative_error(np.array(self.cost), np.array(self.best_cost)))

    @property
    def verdict(self) -> str:
        return " ".join(filter(None, [self.finding, self.context, self._reach]))

    @property
    def finding(self) -> str:
        """The verdict's first sentence: what the search found. Internal."""
        found, epsilon = percent(self.worst_error), percent(self.epsilon)
        problem = self.evaluator.problem
        if self.refuted:
            [left_out] = budget_labels(problem, self.worst.budget[None])
            return (
                f"Refuted for ε = {epsilon}: at the worst centers found"
                + f", with {left_out} left out" * bool(problem.total_m)
                + f", the coreset {self._fault}."
            )
        if not self.is_settled:
            return f"So far the largest error found is {found}, within {epsilon}."
        if self.proven:
            return f"Proven within {epsilon}: the largest error found is {found}."
        return f"Passed the search: the largest error found is {found}, within {epsilon}."

    @property
    def _reach(self) -> str:
        """How far the proof reaches."""
        bound, scope = self.proven_error, self.evaluator.problem.coreset_scope(self.is_free)
        if bound == self.worst_error:
            return f"That is the exact worst case {scope}."
        if bound is not None and (self.proven or bound < _USEFUL_BOUND):
            return f"A proof bounds the error by {percent_above(bound)} {scope}."
        return "A search is not a proof." if self.is_settled and not self.refuted else ""

    @property
    def _fault(self) -> str:
        true, error = self.worst.true, self.worst.error
        if true == math.inf:
            return "misses points that the centers cannot reach"
        if true == 0:
            return "has a cost where the data has none"
        if error == math.inf:
            return "keeps points that the centers cannot reach, where the data leaves them out"
        return f"puts the cost {percent(abs(error))} too {'high' if error > 0 else 'low'}"

    def __repr__(self) -> str:
        return f"Check of {len(self.coreset):,} points. {self.verdict}"


def check_coreset(
    problem: Problem,
    coreset: WeightedCoreset | ArrayLike,
    weights: ArrayLike | None = None,
    *,
    epsilon: float = 0.1,
    seed: int = 0,
    centers: str = "data",
) -> Check:
    """Bound a coreset's worst relative error from both sides, and compare it with `epsilon`.

    The error is |cost on the coreset / cost on the data − 1|, over all allowed sets of at most k
    centers, with the same weight, from 0 to m, left out of both. An adversarial search gives the
    lower end. The upper end is a bound by transport cost (Wasserstein distance), or the exact
    worst case if all center sets can be tried.

    Parameters
    ----------
    problem : Problem
        The data, with k, m and z.
    coreset : WeightedCoreset or array-like
        A result of `build_coreset`, positions among the clients (from 0), or a table with a row of
        coordinates per coreset point.
    weights : array-like, optional
        The weight of each coreset point. Required unless `coreset` is a `WeightedCoreset`.
    epsilon : float, default 0.1
        The error to tolerate (0.1 is 10%).
    seed : int, default 0
        Seeds the search.
    centers : {"data", "free"}, default "data"
        Centers stand on the sites, or anywhere. "free" needs Euclidean points and z = 1 or 2.

    Returns
    -------
    Check
        With `worst_error`, `proven_error`, `verdict` and `causes`.

    Raises
    ------
    InputError
        If the coreset does not fit the data, a weight is negative or not finite, or another
        argument is invalid.

    Examples
    --------
    >>> from kmo_core import Points, Problem, check_coreset
    >>> problem = Problem(Points([0, 0, 4, 4]), k=1)
    >>> check = check_coreset(problem, [0, 2], weights=[3, 1])
    >>> check.worst_error, check.refuted
    (0.5, True)
    """
    if not isinstance(problem, Problem):
        raise InputError(f"check_coreset takes a Problem, not {type(problem).__name__}.")
    epsilon, seed = real_number(epsilon, "epsilon", 0), whole_number(seed, "The seed", 0)
    given = as_coreset(problem, coreset, weights)
    one_of(centers, "centers", ("data", "free"))
    evaluator = Evaluator(problem, seed)
    best = best_with_bound(evaluator, centers)
    check = quick_check(evaluator, given, epsilon, best.is_free)
    return with_proven_error(*search_further(check), best)


def best_with_bound(evaluator: Evaluator, centers: str) -> Solution:
    """The best answer for this kind of centers, with the lower bound that a proof needs."""
    if centers == "free":
        return solve(evaluator.problem, seed=evaluator.seed, centers="free")
    return prove(evaluator.problem, evaluator.best, evaluator.seed)


def quick_check(
    evaluator: Evaluator, coreset: GivenCoreset, epsilon: float = 0.1, is_free: bool = False
) -> Check:
    """The first stage: cluster the coreset, and search briefly for a large error."""
    problem, coreset_costs = evaluator.problem, evaluator.costs_of(coreset)
    # A center more than the coreset has points would serve none.
    table = replace(coreset_costs.table(), k=min(problem.k, len(coreset_costs.columns)))
    own = evaluator.padded(best_of_swaps(table, evaluator.stream(4), _OWN_STARTS))
    trials = try_centers(evaluator, coreset_costs, own[None], QUICK)
    worst = _worst_trial(evaluator, trials)
    centers: Centers = evaluator.sites[np.unique(own)]
    cost, best_cost = trials.true[len(evaluator.probes), -1], trials.true[:, -1].min()
    if is_free:
        space = euclidean_points(problem)
        centers = fit_free_centers(coreset_costs, coordinates_of(space, centers))
        starts = [coordinates_of(space, worst.centers), centers, space.X[evaluator.best.sites]]
        worst, cost = worst_free_centers(evaluator, coreset_costs, starts), problem.cost(centers)
    return Check(
        epsilon=epsilon,
        causes=find_causes(evaluator, coreset, worst, epsilon),
        centers=centers,
        cost=float(cost),
        best_cost=float(min(cost, best_cost)),
        notes=coreset.notes,
        worst=worst,
        first_error=abs(worst.error),
        trials=trials,
        evaluator=evaluator,
        coreset_costs=coreset_costs,
    )


def try_centers(
    evaluator: Evaluator, coreset_costs: PointCosts, given: Ints, effort: float
) -> Trials:
    """Score the evaluator's probes, the `given` sets, and the worst sets that a search finds."""
    starts = np.vstack([given, evaluator.probes])
    added = np.vstack([given, worst_center_sets(evaluator, coreset_costs, starts, effort)])
    sets = np.vstack([evaluator.probes, added])
    true = np.vstack([evaluator.probe_costs, evaluator.data.exact(added, evaluator.budgets)])
    kinds = np.repeat([0, 1, 2], [evaluator.sets_per_kind, evaluator.sets_per_kind, len(added)])
    return Trials(sets, kinds, true, coreset_costs.exact(sets, evaluator.budgets))


def with_proven_error(check: Check, of_all: float | None, best: Solution) -> Check:
    """Finish a check from what `search_further` returned.

    The lower bound of `best` must cover the kind of centers that was searched.
    """
    coreset, problem = check.coreset, check.evaluator.problem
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
        prover = ErrorProver(problem, best)
        proofs = [prover.of_coreset(coreset.positions, coreset.demand)]
        proofs += [] if check.is_free else [coreset.proven_error]
        proven = min((each for each in proofs if each is not None), default=None)
        notes = _limits_of_search(check) if proven != 0 else []
        if proven is None:
            notes.insert(0, f"No error is proven: {why_unproven(best)}.")
    if proven is not None and (proven := checked_error(proven, check.worst_error)) is None:
        notes = [ERROR_DROPPED]
    context = _context(check) if check.refuted and not check.causes else ""
    notes += [_ONE_DRAW] * bool(context)
    return replace(
        check,
        best_cost=min(best.cost, check.best_cost),
        notes=(*check.notes, *notes),
        proven_error=proven,
        is_settled=True,
        context=context,
    )


def errors_of_correct_samples(evaluator: Evaluator, size: int, is_free: bool) -> Floats:
    """The `first_error` of each of a few correct samples of this size."""
    sampler, errors = CorrectSampler(evaluator), []
    for repeat in range(CORRECT_DRAWS):
        share = repeat / CORRECT_DRAWS, (repeat + 1) / CORRECT_DRAWS
        with portion(*share, "Comparing with correct samples"):
            check = quick_check(evaluator, sampler.draw(size, repeat), math.inf, is_free)
        errors.append(check.first_error)
    return np.array(errors)


def _context(check: Check) -> str:
    evaluator, size = check.evaluator, check.coreset.distinct_size
    correct = errors_of_correct_samples(evaluator, size, check.is_free)
    n = int(np.count_nonzero(evaluator.problem.demand.weights))
    return error_in_context(check.first_error, check.worst_error, correct, check.epsilon, size, n)


def search_further(
    check: Check, deepen: Callable[[], Evaluator] | None = None
) -> tuple[Check, float | None]:
    """Search for longer, or try all sets of sites if they are few.

    Returns the updated check, and the exact worst error on the sites if all sets were tried. A
    caller with many coresets passes a cached `Evaluator.deepen`.
    """
    evaluator, problem, of_all = check.evaluator, check.evaluator.problem, None
    deeper, costs = evaluator, check.coreset_costs
    if evaluator.has_room and (evaluator.data.is_thinned or costs.is_thinned):
        # A search on a subsample overfits to it, so this one sees more of the points.
        deeper = (deepen or evaluator.deepen)()
        costs = deeper.costs_of(check.coreset)
    if can_try_all(problem, check.coreset.demand):
        found, of_all = worst_of_all(evaluator.data, check.coreset_costs)
    else:
        # For free centers the sites only give a start, so the time goes to the gradient instead.
        effort = 1 if deeper is evaluator or check.is_free else _DEEP
        check = replace(check, trials=_more_trials(check.trials, deeper, costs, effort))
        found = _worst_trial(evaluator, check.trials)
    if check.is_free:
        space = euclidean_points(problem)
        starts = [coordinates_of(space, each) for each in (found.centers, check.worst_centers)]
        found = worst_free_centers(deeper, costs, starts, adds_random=False)
    if exceeds(abs(found.error), check.worst_error):
        causes = find_causes(evaluator, check.coreset, found, check.epsilon)
        check = replace(check, worst=found, causes=causes)
    return check, of_all


def _more_trials(first: Trials, evaluator: Evaluator, costs: PointCosts, effort: float) -> Trials:
    """Search on from the worst of the `first` trials, and append what is found."""
    deeper = try_centers(evaluator, costs, first.sets[first.kinds == 2][:_CARRIED_OVER], effort)
    pairs = zip(vars(first).values(), vars(deeper).values(), strict=True)
    return Trials(*(np.concatenate([old, new[deeper.kinds == 2]]) for old, new in pairs))


def _worst_trial(evaluator: Evaluator, trials: Trials) -> Witness:
    index, at = np.unravel_index(np.abs(trials.errors).argmax(), trials.true.shape)
    costs: Floats = np.array([trials.true[index, at], trials.estimate[index, at]])
    centers = evaluator.sites[np.unique(trials.sets[index])]
    return Witness(centers, evaluator.budgets[at], *costs.tolist())


def _limits_of_search(check: Check) -> list[str]:
    """A note on the sites and outlier counts that the search left untried, if there are any."""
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
