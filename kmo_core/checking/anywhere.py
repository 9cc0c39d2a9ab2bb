"""The search for the worst centers, where they may stand anywhere in Euclidean space."""

import numpy as np
from scipy.optimize import minimize

from kmo_core.checking.evaluator import Evaluator, SampleCosts, with_budget
from kmo_core.checking.witness import Witness, witnesses, worst_of
from kmo_core.solvers.lloyd import Cloud, descend
from kmo_core.support.arrays import Floats
from kmo_core.support.numerics import ROUNDING
from kmo_core.support.progress import report

_STEPS, _LLOYD_STEPS = 30, 50
_RANDOM_STARTS = 6
_REMOTE = 1e4  # times the data's width; from there only the total weight matters


def centers_of(sample: SampleCosts, start: Floats) -> Floats:
    """Free centers that suit the sample, which is how a coreset is used."""
    return descend(_cloud(sample), start, ROUNDING, _LLOYD_STEPS)[1]


def worst_anywhere(evaluator: Evaluator, sample: SampleCosts, starts: list[Floats]) -> Witness:
    """Follow the gradient of the error from `starts`, and from centers on the sample's entries."""
    data, entries, rng = _cloud(evaluator.data), _cloud(sample), evaluator.stream(6)
    spots, rank = entries.columns.T, evaluator.rank
    width = float(np.ptp(np.hstack([data.columns, entries.columns]), axis=1).max()) or 1.0
    heaviest = spots[np.argsort(-entries.demand.weights, kind="stable")[:rank]]
    drawn = [rng.permutation(spots)[:rank] for _ in range(_RANDOM_STARTS)]
    starts, found = [*starts, heaviest, *drawn], []

    def scored(centers: Floats) -> Witness:
        return worst_of(witnesses(evaluator.data, sample, centers, evaluator.budgets))

    for at, start in enumerate(starts):
        report("Searching for the worst free centers", at / len(starts))
        first = scored(start)
        sign = np.sign(first.error) * (-1 if at % 3 == 2 else 1)
        found += [first, scored(_climb(data, entries, first, sign, width / 100))]
    return worst_of([*found, scored(spots[:1] + _REMOTE * width)])


def _cloud(side: SampleCosts) -> Cloud:
    coordinates = side.sample.coordinates(side.problem)[side.columns]
    return Cloud(np.array(coordinates.T, order="C"), side.demand, side.problem.z)


def _climb(data: Cloud, sample: Cloud, start: Witness, sign: float, unit: float) -> Floats:
    def lowered(offsets: Floats) -> tuple[float, Floats]:
        centers = start.centers + unit * offsets.reshape(start.centers.shape)
        true, true_slope = _log_cost(data, centers, start.budget)
        estimate, slope = _log_cost(sample, centers, start.budget)
        return sign * (true - estimate), sign * unit * (true_slope - slope).ravel()

    if not (start.true and start.estimate):
        return start.centers
    options = {"maxfun": _STEPS, "gtol": 0, "ftol": ROUNDING}
    zero = np.zeros(start.centers.size)
    moved = minimize(lowered, zero, jac=True, method="L-BFGS-B", options=options).x
    return start.centers + unit * moved.reshape(start.centers.shape)


def _log_cost(cloud: Cloud, centers: Floats, budget: Floats) -> tuple[float, Floats]:
    """The logarithm of the trimmed cost, and its gradient."""
    owner, costs = cloud.nearest(centers)
    cost, left_out = with_budget(cloud.demand, budget).split(costs)
    pull = cloud.z * (cloud.demand.weights - left_out)
    if cloud.z == 1:
        pull = np.divide(pull, costs, out=np.zeros_like(pull), where=costs > 0)
    slope = np.zeros_like(centers)
    np.add.at(slope, owner, pull[:, None] * (centers[owner] - cloud.columns.T))
    return (float(np.log(cost)), slope / cost) if cost else (np.log(ROUNDING), 0 * slope)
