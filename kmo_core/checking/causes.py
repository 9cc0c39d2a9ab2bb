"""Name the defects of a refuted coreset, judged against the best clustering found.

A defect is named only if it is large enough to matter at the tolerance, and also beyond what chance
does to a correct sample of the same size (see `chance.py`).
"""

from dataclasses import dataclass

import numpy as np

from kmo_core.checking.chance import LEVEL, CorrectSampler, standard_errors
from kmo_core.checking.evaluator import Evaluator, Witness, color_names, with_budget
from kmo_core.checking.given import GivenCoreset
from kmo_core.support.arrays import Bools, Floats, Ints
from kmo_core.support.numerics import PROOF_TOLERANCE, exceeds
from kmo_core.support.wording import counted, number


@dataclass(frozen=True, eq=False)
class Cause:
    key: str
    """weights, missed-cluster, heavy-outlier, missed-outliers or uneven-cluster."""
    text: str
    clients: Ints
    """The points of the data to highlight."""
    coreset_points: Ints
    """The points of the coreset to highlight, as indices into it."""


_NONE = np.empty(0, dtype=np.intp)
# These decide only which causes are named.
_FEW, _MAX_CANDIDATES = 0.1, 5000
"""Missed outliers are sought among this share of the data, up to this many, as each takes time."""
_CLIFF = 1.5  # a fall by this factor in the distance to the coreset sets a group apart
_GROUP_EXPLAINS = 1 / 4  # of the error; a group that stands apart need not be its only cause
_TAIL_EXPLAINS, _TAIL = 1 / 2, 1 / 5
"""Without a cliff, this much of the error must come from this share of the candidates."""
_REMOTE = 3  # times the mean sensitivity; the edge of a cluster in many dimensions stays below 2
_WEIGHTS_OFF = 1e-3  # whatever epsilon is, since a file's rounded weights can be off by this much
_UNEVEN = 0.05  # whatever epsilon is, since a smaller imbalance explains little
_HEAVY = 1.5  # times an outlier's due weight: nearer to two such points than to one


def find_causes(
    evaluator: Evaluator, coreset: GivenCoreset, worst: Witness, epsilon: float
) -> tuple[Cause, ...]:
    """The defects that can be named, if the `worst` error is above `epsilon`."""
    if not exceeds(abs(worst.error), epsilon):
        return ()
    diagnosis = _Diagnosis(evaluator, coreset, epsilon)
    clusters = diagnosis.missed_clusters() or diagnosis.uneven_cluster()
    remote = diagnosis.missed_remote_points(worst)
    if remote and clusters and clusters.key == "missed-cluster":
        remote = None if np.isin(remote.clients, clusters.clients).all() else remote
    causes = [
        diagnosis.wrong_total(),
        diagnosis.heavy_outlier(),
        clusters,
        remote or diagnosis.light_outliers(),
    ]
    return tuple(cause for cause in causes if cause)


class _Diagnosis:
    """A coreset beside the best clustering. Each public method looks for one kind of defect."""

    def __init__(self, evaluator: Evaluator, coreset: GivenCoreset, epsilon: float) -> None:
        self.evaluator, self.coreset, self.epsilon = evaluator, coreset, epsilon
        self.problem, self.best = problem, best = evaluator.problem, evaluator.best
        self.correct, self.size = CorrectSampler(evaluator), coreset.distinct_size
        self.undrawn = max(1 - self.size / int(np.count_nonzero(problem.demand.weights)), 0)
        """The finite population correction, by which a sample of most points varies less."""
        owner, distances = coreset.nearest(problem, best.centers)
        if coreset.clients is not None:
            is_outlier = best.labels[coreset.clients] < 0
        else:
            reach, kept = np.zeros(len(problem.demand.budgets)), best.labels >= 0
            np.maximum.at(reach, problem.demand.colors[kept], best.distances[kept])
            is_outlier = distances > reach[coreset.demand.colors] * (1 + PROOF_TOLERANCE)
        self.is_outlier = is_outlier & (problem.demand.budgets[coreset.demand.colors] > 0)
        self.labels, self.costs = np.where(self.is_outlier, -1, owner), problem.power(distances)
        due = np.bincount(best.labels + 1, problem.demand.weights, len(best.centers) + 1)
        self.due, self.given = due[1:], np.bincount(self.labels + 1, coreset.weights, len(due))[1:]

    def wrong_total(self) -> Cause | None:
        """The weights, or those of one color, do not add up to the data's."""
        demand, coreset = self.problem.demand, self.coreset
        due = np.bincount(demand.colors, demand.weights)
        totals = [("The weights", np.ones(len(coreset), dtype=bool), due.sum())]
        for color, name in enumerate(color_names(self.problem)):
            members = coreset.demand.colors == color
            totals.append((f"The weights of the color {name}", members, due[color]))
        for subject, members, needs in totals:
            has = coreset.weights[members].sum()
            matters = abs(has - needs) > max(self.epsilon / 2, _WEIGHTS_OFF) * needs
            if matters and self._is_beyond_chance(members, needs, needs / due.sum(), len(totals)):
                text = f"{subject} add up to {number(has)}, but should add up to {number(needs)}."
                return Cause("weights", text, _NONE, _NONE)
        return None

    def missed_clusters(self) -> Cause | None:
        """Clusters without any coreset point."""
        labels, empty = self.best.labels, np.flatnonzero((self.due > 0) & (self.given == 0))
        probabilities = self.correct.probabilities(self.size)
        with np.errstate(divide="ignore"):
            logs = np.bincount(labels + 1, np.log1p(-probabilities), len(self.due) + 1)[1:]
        missed = empty[np.exp(logs[empty]) < LEVEL / len(self.due)]
        if not len(missed):
            return None
        clients = np.flatnonzero(np.isin(labels, missed))
        subject = "A cluster of" if len(missed) == 1 else f"{len(missed)} clusters with"
        verb = "has" if len(missed) == 1 else "have"
        text = f"{subject} {counted(len(clients), 'point')} {verb} no coreset point."
        return Cause("missed-cluster", text, clients, _NONE)

    def uneven_cluster(self) -> Cause | None:
        """The cluster whose share of the weight is most wrong."""
        total = self.given.sum()
        due, given = self.due / (self.due.sum() or 1), self.given / (total or 1)
        off = np.abs(given - due) / np.where(due > 0, due, np.inf)
        for cluster in np.argsort(-off)[: (off > max(self.epsilon, _UNEVEN)).sum()]:
            members, share = self.labels == cluster, due[cluster]
            if self._is_beyond_chance(members, share * total, share, len(due)):
                text = (
                    f"A cluster holds {share:.1%} of the data's weight but "
                    f"{given[cluster]:.1%} of the coreset's."
                )
                clients = np.flatnonzero(self.best.labels == cluster)
                return Cause("uneven-cluster", text, clients, np.flatnonzero(members))
        return None

    def heavy_outlier(self) -> Cause | None:
        """An outlier that weighs far more than a correct sample would let it."""
        coreset, weights = self.coreset, self.problem.demand.weights
        points, outliers = np.flatnonzero(self.is_outlier), self.best.outliers
        probabilities = self.correct.probabilities(self.size)
        as_drawn = weights / np.where(probabilities > 0, probabilities, 1)
        if coreset.clients is None:
            given = coreset.weights[points]
            own, due = (
                np.full(len(points), each[outliers].max(initial=0) or each.mean())
                for each in (weights, as_drawn)
            )
        else:
            clients = coreset.clients[points]
            given = np.bincount(clients, coreset.weights[points])[clients].astype(np.float64)
            own, due = weights[clients], as_drawn[clients]
        heavy = given > _HEAVY * due
        added = (given - own)[heavy] * self.costs[points[heavy]]
        # Chance alone moves a sample's cost by about 1 / √size of it.
        noise = standard_errors(1) * np.sqrt(self.undrawn / self.size)
        heavy[heavy] = added > max(self.epsilon / 2, noise) * self.best.cost
        if not heavy.any():
            return None
        worst = np.flatnonzero(heavy)[given[heavy].argmax()]
        text = (
            f"An outlier has weight {number(given[worst])} instead of {number(own[worst])}, "
            "so the coreset takes it for a small cluster."
        )
        return Cause("heavy-outlier", text, _NONE, points[heavy])

    def missed_remote_points(self, worst: Witness) -> Cause | None:
        """A few remote points with no coreset point near them, which explain much of the error.

        The best answer need not leave them out: they may be more than m, or have a center.
        """
        problem, best, coreset = self.problem, self.best, self.coreset
        if not (worst.error < 0 and np.isfinite(worst.true)):
            return None
        demand, costs = problem.demand, self.evaluator.data.point_costs(worst.centers)
        kept = demand.weights - with_budget(demand, worst.budget).left_out(costs)
        highest = np.where(demand.weights > 0, np.maximum(costs, problem.power(best.distances)), 0)
        count = min(int(_FEW * len(costs)) + 2, _MAX_CANDIDATES, int((demand.weights > 0).sum()))
        candidates = np.argpartition(-highest, count - 1)[:count]
        points = np.flatnonzero(coreset.weights)
        nearest, gaps = problem.space.assign(coreset.positions[points], candidates)
        estimated = problem.power(coreset.nearest(problem, worst.centers)[1][points[nearest]])
        with np.errstate(divide="ignore", invalid="ignore"):
            lost = kept[candidates] * (costs[candidates] - estimated)
            lost, order = np.where(kept[candidates] > 0, lost, 0), np.argsort(-gaps, kind="stable")
            explained = np.cumsum(lost[order])[:-1] / (worst.true - worst.estimate)
            apart = gaps[order] + np.median(best.distances)  # under a cluster's width is no gap
            falls = np.where(explained >= _GROUP_EXPLAINS, np.nan_to_num(apart[:-1] / apart[1:]), 0)
        # A group that stands apart, or else the end of a long tail, if that is most of the error.
        in_tail = np.flatnonzero(explained[: int(_TAIL * count)] >= _TAIL_EXPLAINS)
        if falls.max(initial=0) < _CLIFF and not len(in_tail):
            return None
        last = falls.argmax() if falls.max() >= _CLIFF else in_tail[0]
        missed = np.sort(candidates[order[: last + 1]])
        if not self._should_have_drawn(missed):
            return None
        share = kept[missed] @ np.where(kept[missed] > 0, costs[missed], 0) / worst.true
        text = (
            f"The coreset misses {counted(len(missed), 'outlier')}. At the worst centers, "
            f"{share:.0%} of the true cost comes from there."
        )
        return Cause("missed-outliers", text, missed, _NONE)

    def light_outliers(self) -> Cause | None:
        """The best answer's outliers weigh too little in the coreset."""
        problem, best, coreset = self.problem, self.best, self.coreset
        outliers = best.outliers[problem.demand.weights[best.outliers] > 0]
        weights = problem.demand.weights[outliers]
        due, given = weights.sum(), coreset.weights[self.is_outlier].sum()
        if given >= due * (1 - PROOF_TOLERANCE) or not self._should_have_drawn(outliers):
            return None
        variance = weights**2 @ (1 / self.correct.probabilities(self.size)[outliers] - 1)
        if given and due - given <= standard_errors(1) * np.sqrt(variance):
            return None
        cost = weights @ problem.power(best.distances[outliers])
        if np.isfinite(cost) and (1 - given / due) * cost <= self.epsilon / 2 * (best.cost + cost):
            return None
        text = (
            f"The outliers weigh {number(due)} in the data but {number(given)} in the coreset, "
            "which misses their cost and leaves out ordinary points in their place."
        )
        absent = outliers if coreset.clients is None else np.setdiff1d(outliers, coreset.clients)
        return Cause("missed-outliers", text, absent, _NONE)

    def _should_have_drawn(self, clients: Ints) -> bool:
        """Whether these points are remote, and a correct sample would all but surely have one.

        Any sample misses most points, so without the first condition any of those would qualify.
        """
        miss = np.prod(1 - self.correct.probabilities(self.size)[clients])
        return bool(miss < LEVEL and self.correct.sensitivity(clients) > _REMOTE)

    def _is_beyond_chance(self, members: Bools, due: float, share: float, tests: int) -> bool:
        """Whether the weight of these coreset points is too far from `due` for sampling noise.

        They represent `share` of the data. The variance is that of independent draws, estimated
        from the weights themselves or from the binomial law, whichever gives more.
        """
        weights: Floats = self.coreset.weights
        own, count = weights[members], np.count_nonzero(weights)
        off, drawn = abs(own.sum() - due), weights[weights > 0]
        variance = max(own @ own - own.sum() ** 2 / count, share * (1 - share) * drawn @ drawn)
        if own.sum() < due:  # uneven weights mean that a heavy point may just not have come up
            variance += off * (drawn.max() - np.median(drawn))
        return bool(off > standard_errors(tests) * np.sqrt(max(variance, 0) * self.undrawn))
