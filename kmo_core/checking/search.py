"""Adversarial search for the centers at which a coreset's relative error is largest.

On the sites this is hill climbing by single swaps, with restarts. Free centers follow the gradient
of log(estimated cost / true cost), by L-BFGS.
"""

import numpy as np
from scipy.optimize import minimize

from kmo_core.checking.evaluator import (
    Evaluator,
    PointCosts,
    Witness,
    with_budget,
    witnesses,
    worst_of,
)
from kmo_core.checking.kernels import pull_on_centers
from kmo_core.problem import are_free
from kmo_core.solvers.lloyd import Cloud, descend
from kmo_core.support.arrays import Floats, Ints
from kmo_core.support.numerics import ROUNDING, relative_error
from kmo_core.support.progress import report

_MOVES = 250  # at full effort: with ten centers, enough for about ten climbs
_MIN_WORK, _MAX_WORK = 20_000_000, 200_000_000
"""Costs read at full effort. Small tables get more moves for free, and large ones get fewer."""
_LAP_WORK = 400_000_000  # every center gets a move, unless they are so many that it takes longer
_MAX_LAPS = 12  # a lap is one climb per aim; this ends the search on tiny tables
_LAPS_PER_RETURN = 4  # between restarts from the worst set known; sooner, climbs would repeat
_GRADIENT_STEPS = 30  # per start of free centers; more would take time from the other starts
_FIRST_STEP = 0.01  # of the data's width, so that a center at first stays within its cluster
_RANDOM_STARTS = 7  # without them, the error found at free centers is up to 9% lower
_STARTS_PER_FLIP = 3  # one of these pushes the error the other way, where a larger one may lie
_LLOYD_STEPS = 50  # only a guard, as the steps start from good sites and end once they stall


def worst_center_sets(
    evaluator: Evaluator, coreset_costs: PointCosts, starts: Ints, effort: float
) -> Ints:
    """Center sets with a large error, the worst first. `effort` scales the swaps tried."""
    found = np.unique(np.sort(_climbs(evaluator, coreset_costs, starts, effort)), axis=0)
    errors = np.abs(_errors(evaluator, coreset_costs, found)).max(axis=1)
    return found[np.argsort(-errors, kind="stable")[: evaluator.sets_per_kind]]


def _climbs(
    evaluator: Evaluator, coreset_costs: PointCosts, starts: Ints, effort: float
) -> list[Ints]:
    """Climb until the moves are used up, and return the set at which each climb ended.

    Each climb has an aim: one outlier count and one sign, since an estimate can be too high or too
    low. Climbs start in turn from the worst sets known, `starts` among them, and from random sets.
    """
    rng = evaluator.stream(3)
    work = len(evaluator.sites) * (len(evaluator.data.columns) + len(coreset_costs.columns))
    moves = int(effort * np.clip(_MOVES * work, _MIN_WORK, _MAX_WORK)) // work
    moves = max(moves, min(evaluator.rank, 1 + _LAP_WORK // work))
    known, errors = list(starts), list(_errors(evaluator, coreset_costs, starts))
    aims = [(at, sign) for at in range(len(evaluator.budgets)) for sign in (1, -1)]
    aims.sort(key=lambda aim: -max(aim[1] * error[aim[0]] for error in errors))
    left, climbs = moves, 0
    while left > 0 and climbs < min(effort, 1) * _MAX_LAPS * len(aims):
        lap, turn = divmod(climbs, len(aims))
        at, sign = aims[turn]
        if lap % _LAPS_PER_RETURN == 0:
            start = known[int(np.argmax(sign * np.array(errors)[:, at]))]
        else:
            start = evaluator.random_set(rng)
        rows, used = _climb(
            evaluator, coreset_costs, start, evaluator.budgets[at], sign, left, moves
        )
        known.append(rows)
        errors.append(_errors(evaluator, coreset_costs, rows[None])[0])
        left, climbs = left - used, climbs + 1
    return known[len(starts) :]


def _climb(
    evaluator: Evaluator,
    coreset_costs: PointCosts,
    start: Ints,
    budget: Floats,
    sign: int,
    left: int,
    moves: int,
) -> tuple[Ints, int]:
    """Move one center at a time to the site that maximizes `sign` × error, until none gains.

    Moving a center onto another drops it. `left` of the search's `moves` remain. Returns the set
    and the number of moves used.
    """
    rows = start.copy()
    used = settled = 0
    while settled < len(rows) and used < left:
        report("Searching for the worst centers", 1 - (left - used) / moves)
        slot = used % len(rows)
        others = np.delete(rows, slot)
        sides = (coreset_costs, evaluator.data)
        heights = sign * relative_error(
            *(side.additions(side.served(others), budget) for side in sides)
        )
        used, settled, height = used + 1, settled + 1, heights[rows[slot]]
        higher = np.flatnonzero(heights > height + ROUNDING)
        for row in higher[np.argsort(-heights[higher], kind="stable")]:
            if evaluator.table.allows({*others.tolist(), int(row)}):
                rows[slot], settled = row, 1
                break
    return rows, used


def _errors(evaluator: Evaluator, coreset_costs: PointCosts, sets: Ints) -> Floats:
    return relative_error(
        coreset_costs.estimated(sets, evaluator.budgets),
        evaluator.data.estimated(sets, evaluator.budgets),
    )


def fit_free_centers(coreset: PointCosts, start: Floats) -> Floats:
    """Cluster the coreset alone, by Lloyd's algorithm from `start`, as a user of it would."""
    return descend(_cloud(coreset), start, ROUNDING, _LLOYD_STEPS)[1]


def worst_free_centers(
    evaluator: Evaluator, coreset: PointCosts, starts: list[Floats], adds_random: bool = True
) -> Witness:
    """The worst case found by gradient ascent from `starts`, and from random coreset points."""
    data, coreset_cloud, rng = _cloud(evaluator.data), _cloud(coreset), evaluator.stream(6)
    positions, rank = coreset_cloud.columns.T, evaluator.rank
    width = float(np.ptp(np.hstack([data.columns, coreset_cloud.columns]), axis=1).max()) or 1.0
    drawn = [rng.permutation(positions)[:rank] for _ in range(_RANDOM_STARTS * adds_random)]
    starts, found = [*starts, *drawn], []

    def scored(centers: Floats) -> Witness:
        return worst_of(witnesses(evaluator.data, coreset, centers, evaluator.budgets))

    for at, start in enumerate(starts):
        report("Searching for the worst free centers", at / len(starts))
        first = scored(start)
        sign = np.sign(first.error) * (1 if (at + 1) % _STARTS_PER_FLIP else -1)
        found += [first, scored(_ascend(data, coreset_cloud, first, sign, _FIRST_STEP * width))]
    return worst_of(found)


def _cloud(side: PointCosts) -> Cloud:
    coordinates = side.coreset.coordinates(side.problem)[side.columns]
    return Cloud(np.array(coordinates.T, order="C"), side.demand, side.problem.z)


def _ascend(data: Cloud, coreset: Cloud, start: Witness, sign: float, unit: float) -> Floats:
    """Maximize `sign` × log(estimate / true) from `start`, in steps of about `unit` at first."""

    def objective(offsets: Floats) -> tuple[float, Floats]:
        centers = start.centers + unit * offsets.reshape(start.centers.shape)
        true, true_slope = _log_cost(data, centers, start.budget)
        estimate, slope = _log_cost(coreset, centers, start.budget)
        return sign * (true - estimate), sign * unit * (true_slope - slope).ravel()

    assert are_free(start.centers)
    if not (start.true and start.estimate):
        return start.centers
    options = {"maxfun": _GRADIENT_STEPS, "gtol": 0, "ftol": ROUNDING}
    zero = np.zeros(start.centers.size)
    moved = minimize(objective, zero, jac=True, method="L-BFGS-B", options=options).x
    return start.centers + unit * moved.reshape(start.centers.shape)


def _log_cost(cloud: Cloud, centers: Floats, budget: Floats) -> tuple[float, Floats]:
    """The logarithm of the trimmed cost, and its gradient with respect to the centers."""
    owner, costs = cloud.nearest(centers)
    cost, left_out = with_budget(cloud.demand, budget).split(costs)
    pull = cloud.z * (cloud.demand.weights - left_out)
    if cloud.z == 1:
        pull = np.divide(pull, costs, out=np.zeros_like(pull), where=costs > 0)
    slope = pull_on_centers(cloud.columns, centers, owner, pull)
    return (float(np.log(cost)), slope / cost) if cost else (np.log(ROUNDING), 0 * slope)
