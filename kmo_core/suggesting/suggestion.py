"""`suggest`: choose k among the trials, count m on all the data, and say how sure both are."""

import sys
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from kmo_core.errors import InputError, UncoveredError
from kmo_core.problem import FractionalBudget, Problem
from kmo_core.solvers.swap import best_of_swaps
from kmo_core.suggesting.fences import fences
from kmo_core.suggesting.subsample import Subsample, draw_subsample
from kmo_core.suggesting.trials import SMALL_SHARE, Trial, growing_answers, judge, trimmed, typical
from kmo_core.support.arrays import Floats, Ints, whole_number
from kmo_core.support.numerics import ROUNDING
from kmo_core.support.progress import Listener, portion, report, reporting
from kmo_core.support.wording import counted, exact_count

# The shares that are left out while centers are placed. The largest keeps outliers from taking
# centers, and the smaller ones let small clusters have theirs.
_TRIMS = (0.08, 0.02, 0.0)
_FIRST_RANGE, _MAX_K = 12, 100  # the range of k widens from the first to at most the second
_WIDENING = 1.5  # the range reaches this many times the largest k that looks promising
_PROMISING = 0.9  # of the best silhouette; it dips by less on its way up to many clusters
_MANY = 0.5  # of the neighboring clusters; data without clusters seldom separates this many
_POINTS_PER_CLUSTER = 3  # the fewest that have a spread worth the name
_CLEAR_GAP = 2  # between two outliers' distances; a jump this large is worth an alternative
_NEAR_FENCE = 1.25  # a point within this factor of its fence could be taken either way
_SURE_SHARE = 0.8  # of the outliers; a long tail has more than the rest near the fence
_MAX_DRAWN = 1000  # of the farthest points; their chart has fewer pixels across than that


@dataclass(frozen=True, eq=False)
class Tail:
    """The points from the farthest inward, each by its distance as a multiple of its fence."""

    ranks: Floats
    """The weight up to and including each point, so 1 for the first of unweighted data."""
    ratios: Floats

    def weight_beyond(self, ratio: float) -> float:
        count = np.count_nonzero(self.ratios > ratio)
        return float(self.ranks[count - 1]) if count else 0.0

    def thinned(self) -> "Tail":
        """Enough points to draw the curve on a logarithmic axis, with those at the fence."""
        last, cut = len(self.ranks) - 1, np.count_nonzero(self.ratios > 1)
        spread = np.geomspace(1, last + 1, _MAX_DRAWN).astype(np.intp) - 1
        shown = np.unique(np.clip([*spread, cut - 1, cut], 0, last))
        return Tail(self.ranks[shown], self.ratios[shown])


@dataclass(frozen=True, eq=False, repr=False)
class Suggestion:
    """A number of clusters and of outliers that suit the data. `plot` draws the evidence.

    It comes from rules of thumb and statistical tests, and proves nothing.

    Attributes
    ----------
    k : int
        The number of clusters. It is 1 if the data shows none.
    m : int or float
        The number of outliers, or with weights their weight, ready for `Problem`.
    alternatives : tuple of (k, m)
        Up to two other plausible choices, the likelier first.
    is_clear : bool
        False if the evidence for k or for m is weak.
    notes : tuple of str
        The reasons for k, for m and for each alternative, in that order.

    The other attributes are internal.

    Examples
    --------
    >>> from kmo_core import suggest
    >>> suggest([0, 1, 2, 3, 4, 5, 100, 101, 102, 103, 104, 105, 900])
    Suggestion: k = 2, m = 1
    """

    k: int
    m: float
    alternatives: tuple[tuple[int, float], ...]
    is_clear: bool
    notes: tuple[str, ...]
    clusters: int
    """`k` without the centers that outliers take under a fixed m."""
    trials: tuple[Trial, ...]
    """The best trial for each number of clusters above 1."""
    tail: Tail

    def __repr__(self) -> str:
        others = " or ".join(choice_text(*choice) for choice in self.alternatives)
        weak = "" if self.is_clear else ", on weak evidence"
        return f"Suggestion: {choice_text(self.k, self.m)}{weak}" + f"; or {others}" * bool(others)


def choice_text(k: int, m: float) -> str:
    return f"k = {k}, m = {exact_count(m)}"


def suggest(
    data: Any,
    z: float = 2,
    seed: int = 0,
    *,
    k: int | None = None,
    m: float | None = None,
    weights: Any = None,
    progress: Listener | None = None,
) -> Suggestion:
    """Suggest how many clusters the data has, and how many outliers.

    k is the finest clustering in which the density drops between all neighboring clusters, or else
    the best by silhouette of those that show some such drop. m counts the points that lie beyond
    their cluster's fence: its median distance plus a multiple of the interquartile range. A tight
    group of fewer than √n points, if far smaller than the clusters, counts as outliers.

    Parameters
    ----------
    data : Points, Graph, Matrix, Dataset or array-like
        Whatever `Problem` takes as its space.
    z : float, default 2
        The objective that the centers are placed for: 1 is k-median and 2 is k-means.
    seed : int, default 0
        The same input and seed give the same suggestion.
    k, m : number, optional
        Fixes that value, so that only the other one is suggested.
    weights : array-like, optional
        One per client, as in `Problem`.
    progress : callable, optional
        Called with a stage and a fraction during the work. If it raises, the work stops.

    Returns
    -------
    Suggestion

    Raises
    ------
    InputError
        If `Problem` would refuse the data or one of the values.

    Examples
    --------
    >>> from kmo_core import Problem, solve, suggest
    >>> values = [0, 1, 2, 3, 4, 5, 100, 101, 102, 103, 104, 105, 900]
    >>> choice = suggest(values)
    >>> solve(Problem(values, choice.k, choice.m, z=2)).outliers.tolist()
    [12]
    """
    k = None if k is None else whole_number(k, "k", 1)
    if hasattr(m, "keys"):
        raise InputError("suggest takes one m for all points, not a budget per color.")
    rng = np.random.default_rng(whole_number(seed, "The seed", 0))
    problem = _problem_for_any_k(data, m, z, weights)
    m = None if m is None else _as_budget(problem.demand.budgets[0])
    trims = _TRIMS if m is None else (m / problem.demand.weights.sum(),)
    with reporting(progress):
        with portion(0, 0.8, "Trying each k"):
            subsample = draw_subsample(problem, rng)
            trials = _try_each_k(subsample, trims, rng) if k is None else []
            chosen = _choose(trials) if k is None else _try_one_k(subsample, k, trims, rng)
        with portion(0.8, 1, "Counting the outliers"):
            return _suggestion(problem, subsample, trials, chosen, k, m)


def _problem_for_any_k(data: Any, m: float | None, z: float, weights: Any) -> Problem:
    """The validated data, with centers enough for every connected component of a graph."""
    try:
        return Problem(data, sys.maxsize, m or 0, z, weights)
    except UncoveredError as error:  # some components have no site
        if m is not None:
            raise InputError(f"No site can be reached from {error.m:,} points. Raise m.") from None
        return Problem(data, sys.maxsize, error.m, z, weights)


def _try_each_k(
    subsample: Subsample, trims: Sequence[float], rng: np.random.Generator
) -> list[Trial]:
    """The best trial for each number of clusters, in ascending order."""
    tables = [trimmed(subsample, share) for share in trims]
    answers = [growing_answers(table, rng) for table in tables]
    n_sites, n_clients = subsample.distances.shape
    largest = max(min(_MAX_K, n_sites, n_clients // _POINTS_PER_CLUSTER), 1)
    best: dict[int, Trial] = {}
    end, placed = min(_FIRST_RANGE, largest), 0
    while placed < end:
        report("Trying each k", placed / end)
        placed += 1
        for table, answer in zip(tables, answers, strict=True):
            trial = judge(subsample, table, next(answer))
            if trial.k not in best or _rank(trial, trims) > _rank(best[trial.k], trims):
                best[trial.k] = trial
        top = max(trial.silhouette for trial in best.values())
        for trial in best.values():
            is_promising = trial.separated_share >= _MANY and trial.silhouette >= _PROMISING * top
            if trial.is_separated or is_promising:
                end = max(end, min(int(_WIDENING * trial.k) + _FIRST_RANGE // 2, largest))
    return [best[k] for k in sorted(best)]


def _rank(trial: Trial, trims: Sequence[float]) -> tuple[float, ...]:
    """Of trials with equally many clusters. Under a fixed m, spare centers would count toward k."""
    spare = trial.n_centers - trial.k if len(trims) == 1 else 0
    # If both are separated, the one with the wider clusters has merged two, or taken in outliers.
    return trial.is_separated, -spare, -trial.radius if trial.is_separated else trial.silhouette


def _choose(trials: Sequence[Trial]) -> Trial:
    """The best silhouette that valleys bear out, unless a finer clustering is wholly separated.

    The silhouette alone would merge clusters that lie near each other, and never answer k = 1.
    Shallow valleys count only for the best silhouette of all, as some k shows them by chance.
    """
    top = max(trials, key=lambda trial: trial.silhouette)
    supported = [trial for trial in trials if trial.separated_share >= _MANY]
    best = max(supported, key=lambda trial: trial.silhouette, default=trials[0])
    best = top if top.has_shallow_valleys else best
    return max([best, *(trial for trial in trials if trial.is_separated)], key=lambda t: t.k)


def _try_one_k(
    subsample: Subsample, k: int, trims: Sequence[float], rng: np.random.Generator
) -> Trial:
    tables = [trimmed(subsample, share, k) for share in trims]
    trials = [judge(subsample, table, best_of_swaps(table, rng, 2)) for table in tables]
    return max(trials, key=lambda trial: (trial.k, trial.silhouette))


def _suggestion(
    problem: Problem,
    subsample: Subsample,
    trials: Sequence[Trial],
    chosen: Trial,
    fixed_k: int | None,
    fixed_m: float | None,
) -> Suggestion:
    def choice(trial: Trial, tail: Tail | None = None) -> tuple[int, float]:
        if fixed_m is not None:
            return fixed_k or trial.n_centers, fixed_m
        beyond = (tail or _tail(problem, subsample, trial.rows)).weight_beyond(1)
        return fixed_k or trial.k, _as_budget(beyond)

    tail = _tail(problem, subsample, chosen.rows)
    k, m = choice(chosen, tail)
    others: dict[tuple[int, float], str] = {}
    rivals = sorted((t for t in trials if t.k not in (1, chosen.k)), key=lambda t: -t.silhouette)
    is_small = chosen.sizes <= SMALL_SHARE * typical(chosen.sizes, chosen.sizes)
    if fixed_m is None and (jump := _weight_before_jump(tail)):
        others[k, _as_budget(jump)] = "leaves out only the points that are farthest by far"
    if fixed_k is fixed_m is None and 0 < chosen.sizes[is_small].sum() <= _TRIMS[0]:
        beyond = _tail(problem, subsample, chosen.rows[~is_small]).weight_beyond(1)
        others[k - int(is_small.sum()), _as_budget(beyond)] = "leaves out the small clusters too"
    for at, rival in enumerate(rivals[: 2 - len(others)]):
        is_best = at == 0 and rival.silhouette > chosen.silhouette
        if is_best or not chosen.is_separated:
            others[choice(rival)] = f"has {'the best' if is_best else 'a good'} silhouette"
    others.pop((k, m), None)
    reasons = [_reason_for_k(chosen, k, fixed_k), _reason_for_m(problem, tail, fixed_m)]
    notes = [text for text, _ in reasons]
    notes += [f"The alternative {choice_text(*each)} {why}." for each, why in others.items()]
    is_clear = all(is_clear for _, is_clear in reasons)
    shown = tuple(trial for trial in trials if trial.k > 1)
    return Suggestion(k, m, tuple(others), is_clear, tuple(notes), chosen.k, shown, tail.thinned())


def _tail(problem: Problem, subsample: Subsample, rows: Ints) -> Tail:
    """All the data against the fences of these centers."""
    weights = problem.demand.weights
    cluster, distances = problem.space.nearest(subsample.table.sites[rows])
    # The quartiles start from all points, since a trim over all clusters can take a sparse one.
    limits = fences(cluster, distances, weights, weights > 0, len(rows))[cluster]
    with np.errstate(divide="ignore", invalid="ignore"):
        ratios = np.where(distances > 0, distances / limits, 0)[weights > 0]
    order = np.argsort(-ratios)
    return Tail(np.cumsum(weights[weights > 0][order]), ratios[order])


def _weight_before_jump(tail: Tail) -> float:
    """The weight of the outliers beyond the last large jump between two of them, or 0."""
    beyond = tail.ratios[tail.ratios > 1]
    jumps = np.flatnonzero(beyond[:-1] > _CLEAR_GAP * beyond[1:])
    # Beyond a jump after which even the nearest outlier is far out, no one would draw the line.
    return float(tail.ranks[jumps[-1]]) if len(jumps) and beyond[-1] < _CLEAR_GAP else 0.0


def _as_budget(weight: float) -> float:
    """`Problem` refuses a fraction that a caller gives, since that is more likely a share."""
    whole = round(weight)
    return whole if abs(weight - whole) <= ROUNDING * weight else FractionalBudget(weight)


def _reason_for_k(trial: Trial, k: int, fixed_k: int | None) -> tuple[str, bool]:
    """A sentence, and whether the evidence is clear."""
    if fixed_k:
        return f"k = {k} was given.", True
    if trial.is_separated:
        text = f"The data thins out clearly between {trial.k} clusters."
    elif trial.k > 1:
        text = f"The evidence for {trial.k} clusters is weak: some of them run into each other."
    else:
        text = "No clusters were found: wherever the data is cut, it does not clearly thin out."
    if spare := k - trial.k:
        text += f" With this m, outliers take {counted(spare, 'more center')}."
    return text, trial.is_separated


def _reason_for_m(problem: Problem, tail: Tail, fixed_m: float | None) -> tuple[str, bool]:
    """A sentence, and whether the evidence is clear."""
    if fixed_m is not None:
        return f"m = {exact_count(fixed_m)} was given.", True
    surely, beyond = tail.weight_beyond(_NEAR_FENCE), tail.weight_beyond(1)
    if not beyond:
        return "No point is unusually far from its cluster.", True
    what = f"{counted(beyond, 'point')} {'is' if beyond == 1 else 'are'}"
    if problem.weights is not None:
        what = f"Points with a weight of {exact_count(beyond)} in all are"
    if surely >= _SURE_SHARE * beyond:
        return f"{what} unusually far from any cluster.", True
    low = exact_count(surely)
    return f"{what} unusually far, but with no gap to the rest: m could be as low as {low}.", False
