"""Test a coreset method for bias, from many of its draws.

A correct sampler is unbiased: for any fixed group of points, the weight that a draw gives the group
is right on average. So we fix a few dozen groups (the clusters, the outliers, and bands by
distance, by row and by weight), and test each one's mean over the draws with a t-test. Bonferroni's
correction holds the level over all of them. No search for centers is needed.

The plain t-test raises false alarms on skewed estimates, where a group's weight comes in rare heavy
points that a few dozen draws can all miss. So the variance also allows for a deviation that is made
of such points: a deviation D in lumps of the weight J has a variance of about D × J.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import stdtrit

from kmo_core.checking.chance import LEVEL, rounded, standard_errors
from kmo_core.checking.evaluator import color_names
from kmo_core.checking.given import GivenCoreset
from kmo_core.problem import Problem
from kmo_core.solution import Solution
from kmo_core.spaces import Points
from kmo_core.support.arrays import Bools, Floats, Ints

MIN_DRAWS, ENOUGH_DRAWS = 3, 40
"""The fewest draws that are tested, and as many as the benchmark's detection rate holds for."""
_NEGLIGIBLE = 2e-3  # of a group's weight; rounded files and rescaled weights are off by less
_MAX_CLUSTERS = 12  # the heaviest and the lightest; each further group weakens all the tests
_TAILS = ((1 / 20, "5%"), (1 / 5, "20%"), (1 / 2, "half"))
"""Bands at either end of an order. Narrow ones catch a local fault, and wide ones a faint trend."""


@dataclass(frozen=True)
class Bias:
    """Whether a method puts weight in the wrong places on average. None if it was not tested."""

    is_biased: bool | None
    text: str


@dataclass(frozen=True, eq=False)
class _Group:
    """`name` is a plural subject for a sentence."""

    name: str
    members: Bools


@dataclass(frozen=True)
class _Result:
    """One group's mean weight over its true weight, and how sure the difference is."""

    name: str
    ratio: float
    strength: float
    """The deviation over the largest that chance explains, so above 1 is significant."""
    resolution: float
    """The smallest relative deviation that would have been significant."""
    counts_rows: bool = False
    """Whether the ratio is of the estimated number of rows, and not of their weight."""


def find_bias(problem: Problem, best: Solution, coresets: Sequence[GivenCoreset]) -> Bias:
    """Test independent draws of one method. `best` is a good answer, which defines the clusters."""
    count = len(coresets)
    if count < MIN_DRAWS:
        has = f"only {count}" if count else "none"
        return Bias(None, f"Not tested for bias: that takes {MIN_DRAWS} draws, and it has {has}.")
    clients, knows_rows = _as_clients(problem, coresets)
    draws = _Draws(problem.demand.weights, clients, [each.weights for each in coresets])
    groups = [_Group("all points", problem.demand.weights > 0)]
    groups += _groups(problem, best, knows_rows)
    total, *others = draws.test(groups, knows_rows)
    findings = []
    if total.strength > 1:
        subject = "the weights add up to"
        if total.counts_rows:
            subject = "the number of rows that the weights represent is"
        findings.append(f"{subject} {_times(total.ratio)} the data's")
        # A wrong total puts every group off. What is left after rescaling says more.
        others = draws.rescaled(1 / total.ratio).test(groups, knows_rows)[1:]
    for is_over in (True, False):
        found = [each for each in others if each.strength > 1 and (each.ratio > 1) == is_over]
        if found:
            findings.append(_finding(max(found, key=_sure_deviation)))
    if findings:
        start = f"Biased: on average over {count} draws,"
        if draws.are_identical:
            start = f"Biased: all {count} draws are the same coreset, in which"
        *first, last = findings
        return Bias(True, f"{start} {', '.join([*first, 'and ' * bool(first) + last])}.")
    text = f"No bias found in {count} draws."
    if count < ENOUGH_DRAWS and not draws.are_identical:
        resolution = np.median([each.resolution for each in others or [total]])
        text += (
            f" With so few, a group's weight could be {max(resolution, 0.01):.0%} off unnoticed."
        )
    return Bias(False, text)


class _Draws:
    """All draws of a method side by side, with repeats of a client within a draw merged."""

    def __init__(self, due: Floats, clients: list[Ints], weights: list[Floats]) -> None:
        self.due, self.count, self._given = due, len(clients), (clients, weights)
        draw = np.repeat(np.arange(self.count), [len(each) for each in clients])
        keys, merged = np.unique(draw * len(due) + np.concatenate(clients), return_inverse=True)
        self.draw, self.clients = np.divmod(keys, len(due))
        self.weights = np.bincount(merged, np.concatenate(weights))
        self.sizes = np.bincount(self.draw)
        self.are_identical = bool((self.sizes == self.sizes[0]).all()) and all(
            (each.reshape(self.count, -1) == each[: self.sizes[0]]).all()
            for each in (self.clients, self.weights)
        )

    def rescaled(self, factor: float) -> "_Draws":
        clients, weights = self._given
        return _Draws(self.due, clients, [factor * each for each in weights])

    def test(self, groups: list[_Group], knows_rows: bool) -> list[_Result]:
        """A result for each group, from a test of its weight and one of its number of rows.

        On data with skewed weights, a sampler estimates one of the two well and the other badly.
        Which one depends on whether it draws in proportion to weight.
        """
        due = self.due
        units = [np.ones(len(due))]
        if knows_rows and np.ptp(due[due > 0]):
            units.append(1 / np.where(due > 0, due, np.inf))
        tests = len(groups) * len(units)
        by_unit = [self._test_in(unit, groups, tests) for unit in units]
        results = by_unit[0]
        for at, by_rows in enumerate(by_unit[1] if len(units) > 1 else ()):
            # A significant test of weight stays, since weight is what users think in.
            if results[at].strength <= 1 < by_rows.strength:
                results[at] = replace(by_rows, counts_rows=True)
        return results

    def _test_in(self, unit: Floats, groups: list[_Group], tests: int) -> list[_Result]:
        """Test each group's total of weight × `unit`."""
        count, due, given = self.count, self.due * unit, self.weights * unit[self.clients]
        # What a point that was never drawn would have brought: its own weight scaled as usual, or
        # else the usual weight of a coreset point, as in sampling in proportion to weight.
        is_real = due[self.clients] > 0
        growth = np.median(given[is_real] / due[self.clients][is_real]) if is_real.any() else 1
        unseen = np.maximum(due * growth, np.median(self.weights) * unit)
        unseen[self.clients] = 0
        # The level is split between the two estimates of the variance below.
        by_t = -stdtrit(count - 1, LEVEL / (4 * tests))
        by_normal, results = standard_errors(2 * tests), []
        for group in groups:
            own, truth = given * group.members[self.clients], due[group.members].sum()
            totals = np.bincount(self.draw, own, count)
            off = count * max(abs(totals.mean() - truth) - _NEGLIGIBLE * truth, 0)
            if totals.mean() < truth:  # a heavy point may not have come up yet
                lump = max(given.max(), unseen[group.members].max())
            else:  # a point that nearly always comes up may not have been missed yet
                heaviest = np.zeros(count)
                np.maximum.at(heaviest, self.draw, own)
                lump = heaviest.min()
            # With few draws, the variance between them is itself uncertain, and the t-test is
            # weak. The variance that independent points would have is known from within a draw.
            between = count * totals.var(ddof=1)
            within = (np.bincount(self.draw, own**2, count) - totals**2 / self.sizes).sum()
            limit, resolution = (
                min(
                    by_t * np.sqrt(between + extra),
                    by_normal * np.sqrt(max(between, within) + extra),
                )
                for extra in (off * lump, 0)
            )
            if self.are_identical:  # nothing is left to chance
                limit = 0
            strength = off / limit if limit else np.inf if off else 0
            ratio = totals.mean() / truth
            results.append(_Result(group.name, ratio, strength, resolution / (count * truth)))
        return results


def _as_clients(problem: Problem, coresets: Sequence[GivenCoreset]) -> tuple[list[Ints], bool]:
    """Each draw's points as clients, and whether those are surely the rows that were drawn.

    Coordinates count as the nearest point of the data. Of equal points, that is always the first.
    """
    given = [each.points.X for each in coresets if each.points is not None]
    if not given:
        return [each.positions for each in coresets], True
    space, weighted = problem.space, np.flatnonzero(problem.demand.weights)
    assert isinstance(space, Points)
    X = space.X[weighted]
    nearest = weighted[Points(np.vstack(given), space.metric).assign(X)[0]]
    parts = iter(np.split(nearest, np.cumsum([len(each) for each in given])))
    clients = [each.positions if each.points is None else next(parts) for each in coresets]
    return clients, len(np.unique(X, axis=0)) == len(X)


def _groups(problem: Problem, best: Solution, knows_rows: bool) -> list[_Group]:
    """The groups to test. Without `knows_rows`, equal points always share their groups."""
    space, weights = problem.space, problem.demand.weights
    owner, distances = space.nearest(best.sites)
    totals = np.bincount(owner, weights, len(best.centers))
    if isinstance(space, Points):
        X = space.embedded
        middle, spread = "the mean", np.linalg.norm(X - weights @ X / weights.sum(), axis=1)
    else:
        middle = "the largest cluster's center"
        spread = space.nearest(best.sites[[totals.argmax()]])[1]
    groups = [
        *_bands(spread, "the {} of points " + f"nearest to {middle}", weights),
        *_bands(-spread, "the {} of points " + f"farthest from {middle}", weights),
        *_bands(distances, "the {} of points nearest to their centers", weights),
        *_bands(-distances, "the {} of points farthest from their centers", weights),
    ]
    order, half = np.argsort(totals, kind="stable"), _MAX_CLUSTERS // 2
    for cluster in np.union1d(order[:half], order[-half:]):
        members = owner == cluster
        groups.append(_Group(f"the points of a cluster of {members.sum():,}", members))
    if len(best.outliers):
        groups.append(_Group("the outliers", distances >= distances[best.outliers].min()))
    if knows_rows:
        rows = np.arange(float(len(weights)))
        groups += _bands(rows, "the first {} of the rows", weights)
        groups += _bands(-rows, "the last {} of the rows", weights)
        groups += _bands(weights, "the lightest {} of the points", weights)
        groups += _bands(-weights, "the heaviest {} of the points", weights)
        for color, name in enumerate(color_names(problem)[:_MAX_CLUSTERS]):
            members = problem.demand.colors == color
            groups.append(_Group(f"the points of the color {name}", members))
    return [each for each in groups if 0 < weights[each.members].sum() < weights.sum()]


def _bands(values: Floats, name: str, weights: Floats) -> list[_Group]:
    """The points with the lowest values, for each share in _TAILS. Ties stay together."""
    ordered, groups = np.sort(values[weights > 0]), []
    for share, words in _TAILS:
        members = (values < ordered[int(share * len(ordered))]) & (weights > 0)
        actual = members.sum() / len(ordered)
        is_as_named = abs(actual - share) < share / 10
        groups.append(_Group(name.format(words if is_as_named else f"{actual:.0%}"), members))
    return groups


def _sure_deviation(result: _Result) -> tuple[float, float]:
    """How far a group is off beyond chance. The one that is farthest off shows the fault best."""
    return abs(result.ratio - 1) * (1 - 1 / result.strength), result.strength


def _finding(result: _Result) -> str:
    if not result.ratio:
        return f"{result.name} are never drawn"
    return f"{result.name} get {_times(result.ratio)} their share"


def _times(ratio: float) -> str:
    """A factor, with enough digits to tell it from 1."""
    digits = 3 if abs(ratio - 1) < 0.02 else 2
    return f"{ratio:.{digits}f} times" if 0.5 < ratio < 2 else f"{rounded(ratio)} times"
