"""Defects of a sample that can be named, judged against the best clustering found."""

from dataclasses import dataclass

import numpy as np

from kmo_core.checking.evaluator import Evaluator, Witness, color_names, with_budget
from kmo_core.checking.sample import GivenCoreset
from kmo_core.support.arrays import Bools, Floats, Ints
from kmo_core.support.numerics import PROOF_TOLERANCE, exceeds
from kmo_core.support.wording import counted, number


@dataclass(frozen=True, eq=False)
class Cause:
    key: str
    """weights, missed-cluster, heavy-outlier, missed-outliers or uneven-cluster."""
    text: str
    clients: Ints
    """The points of the data to highlight, and below those of the sample."""
    positions: Ints


_NONE = np.empty(0, dtype=np.intp)
# These decide only which causes are named. Lower thresholds name more, some of them by chance.
_FEW, _MAX_FAR = 0.1, 5000
"""Far points are at most this share of the data, and this many, since each costs a search."""
_CLIFF = 1.5  # a fall by this factor in the distance to the sample sets a group apart
_GROUP_EXPLAINS = 1 / 4  # of the error; a group that stands apart need not be its only cause
_TAIL_EXPLAINS, _TAIL = 1 / 2, 1 / 5
"""Without a cliff, this much of the error must come from this share of the possible far points."""
_WEIGHTS_OFF = 1e-3  # whatever epsilon is, since a file's rounded weights can be off by this much
_UNEVEN = 0.05  # whatever epsilon is, since any random sample is a little uneven
_HEAVY = 1.5  # times an outlier's own weight: nearer to two such points than to one


def find_causes(
    evaluator: Evaluator, coreset: GivenCoreset, worst: Witness, epsilon: float
) -> tuple[Cause, ...]:
    """Each defect that is large enough to matter, if the `worst` error is above `epsilon`."""
    if not exceeds(abs(worst.error), epsilon):
        return ()
    problem, best = evaluator.problem, evaluator.best
    owner, distances = coreset.nearest(problem, best.centers)
    if coreset.clients is not None:
        is_outlier = best.labels[coreset.clients] < 0
    else:
        reach = np.zeros(len(problem.demand.budgets))
        kept = best.labels >= 0
        np.maximum.at(reach, problem.demand.colors[kept], best.distances[kept])
        is_outlier = distances > reach[coreset.demand.colors] * (1 + PROOF_TOLERANCE)
    is_outlier &= problem.demand.budgets[coreset.demand.colors] > 0
    labels = np.where(is_outlier, -1, owner)
    clusters = _clusters(evaluator, coreset, labels, epsilon)
    far = _missed_far_points(evaluator, coreset, worst)
    if far and clusters and clusters.key == "missed-cluster":
        far = None if np.isin(far.clients, clusters.clients).all() else far
    causes = [
        _weights(evaluator, coreset, epsilon),
        _heavy_outlier(evaluator, coreset, is_outlier, problem.power(distances), epsilon),
        clusters,
        far or _missed_outliers(evaluator, coreset, is_outlier, epsilon),
    ]
    return tuple(cause for cause in causes if cause)


def _weights(evaluator: Evaluator, coreset: GivenCoreset, epsilon: float) -> Cause | None:
    demand = evaluator.problem.demand
    due = np.bincount(demand.colors, demand.weights)
    given = np.bincount(coreset.demand.colors, coreset.weights, len(due))
    totals = [("The weights", given.sum(), due.sum())]
    for color, name in enumerate(color_names(evaluator.problem)):
        totals.append((f"The weights of the color {name}", given[color], due[color]))
    for subject, has, needs in totals:
        if abs(has - needs) > max(epsilon / 2, _WEIGHTS_OFF) * needs:
            text = f"{subject} add up to {number(has)}, but should add up to {number(needs)}."
            return Cause("weights", text, _NONE, _NONE)
    return None


def _clusters(
    evaluator: Evaluator, coreset: GivenCoreset, labels: Ints, epsilon: float
) -> Cause | None:
    best, count = evaluator.best, len(evaluator.best.centers)
    due = np.bincount(best.labels + 1, evaluator.problem.demand.weights, count + 1)[1:]
    given = np.bincount(labels + 1, coreset.weights, count + 1)[1:]
    missed = np.flatnonzero((due > 0) & (given == 0))
    if len(missed):
        clients = np.flatnonzero(np.isin(best.labels, missed))
        subject = "A cluster of" if len(missed) == 1 else f"{len(missed)} clusters with"
        verb = "has" if len(missed) == 1 else "have"
        text = f"{subject} {counted(len(clients), 'point')} {verb} no sample."
        return Cause("missed-cluster", text, clients, _NONE)
    due, given = due / (due.sum() or 1), given / (given.sum() or 1)
    off = np.abs(given - due) / np.where(due > 0, due, np.inf)
    worst = int(off.argmax())
    if off[worst] <= max(epsilon, _UNEVEN):
        return None
    text = f"A cluster holds {due[worst]:.1%} of the data but {given[worst]:.1%} of the sample."
    clients, positions = np.flatnonzero(best.labels == worst), np.flatnonzero(labels == worst)
    return Cause("uneven-cluster", text, clients, positions)


def _heavy_outlier(
    evaluator: Evaluator, coreset: GivenCoreset, is_outlier: Bools, costs: Floats, epsilon: float
) -> Cause | None:
    weights, positions = evaluator.problem.demand.weights, np.flatnonzero(is_outlier)
    if coreset.clients is None:
        given = coreset.weights[positions]
        due = np.full(
            len(positions), weights[evaluator.best.outliers].max(initial=0) or weights.mean()
        )
    else:
        clients = coreset.clients[positions]
        given = np.bincount(clients, coreset.weights[positions])[clients].astype(np.float64)
        due = weights[clients]
    heavy = given > _HEAVY * due
    heavy[heavy] = (given - due)[heavy] * costs[
        positions[heavy]
    ] > epsilon / 2 * evaluator.best.cost
    if not heavy.any():
        return None
    worst = np.flatnonzero(heavy)[given[heavy].argmax()]
    text = (
        f"An outlier has weight {number(given[worst])} instead of {number(due[worst])}, "
        "so the sample takes it for a small cluster."
    )
    return Cause("heavy-outlier", text, _NONE, positions[heavy])


def _missed_far_points(evaluator: Evaluator, coreset: GivenCoreset, worst: Witness) -> Cause | None:
    """A few points with no entry near them, whose cost is much of what is missing.

    They need not be outliers: there may be more than m of them, or they may have a center.
    """
    problem, best = evaluator.problem, evaluator.best
    if not (worst.error < 0 and np.isfinite(worst.true)):
        return None
    demand, costs = problem.demand, evaluator.data.point_costs(worst.centers)
    kept = demand.weights - with_budget(demand, worst.budget).left_out(costs)
    most_expensive = np.where(
        demand.weights > 0, np.maximum(costs, problem.power(best.distances)), 0
    )
    count = min(int(_FEW * len(costs)) + 2, _MAX_FAR, int(np.count_nonzero(demand.weights)))
    far = np.argpartition(-most_expensive, count - 1)[:count]
    positions = np.flatnonzero(coreset.weights)
    nearest, gaps = problem.space.assign(coreset.positions[positions], far)
    nearest_distances = coreset.nearest(problem, worst.centers)[1][positions[nearest]]
    with np.errstate(divide="ignore", invalid="ignore"):
        lost = np.where(
            kept[far] > 0, kept[far] * (costs[far] - problem.power(nearest_distances)), 0
        )
        order = np.argsort(-gaps, kind="stable")
        explained = np.cumsum(lost[order])[:-1] / (worst.true - worst.estimate)
        apart = gaps[order] + np.median(best.distances)  # less than a cluster's width is no gap
        falls = np.where(explained >= _GROUP_EXPLAINS, np.nan_to_num(apart[:-1] / apart[1:]), 0)
    # A group that stands apart, or else the end of a long tail, if that is most of the error.
    in_tail = np.flatnonzero(explained[: int(_TAIL * count)] >= _TAIL_EXPLAINS)
    if falls.max(initial=0) < _CLIFF and not len(in_tail):
        return None
    last = falls.argmax() if falls.max() >= _CLIFF else in_tail[0]
    missed = np.sort(far[order[: last + 1]])
    share = kept[missed] @ np.where(kept[missed] > 0, costs[missed], 0) / worst.true
    text = (
        f"The sample misses {counted(len(missed), 'far point')}. At the worst centers, "
        f"{share:.0%} of the true cost comes from there."
    )
    return Cause("missed-outliers", text, missed, _NONE)


def _missed_outliers(
    evaluator: Evaluator, coreset: GivenCoreset, is_outlier: Bools, epsilon: float
) -> Cause | None:
    problem, best = evaluator.problem, evaluator.best
    outliers = best.outliers[problem.demand.weights[best.outliers] > 0]
    weights = problem.demand.weights[outliers]
    due, given = weights.sum(), coreset.weights[is_outlier].sum()
    if given >= due * (1 - PROOF_TOLERANCE):
        return None
    cost = weights @ problem.power(best.distances[outliers])
    if np.isfinite(cost) and (1 - given / due) * cost <= epsilon / 2 * (best.cost + cost):
        return None
    text = (
        f"The outliers weigh {number(due)} in the data but {number(given)} in the sample, "
        "which misses their cost and leaves out ordinary points in their place."
    )
    absent = outliers if coreset.clients is None else np.setdiff1d(outliers, coreset.clients)
    return Cause("missed-outliers", text, absent, _NONE)
