"""Local search for the centers on which a sample is most wrong."""

import numpy as np

from kmo_core.checking.evaluator import Evaluator, SampleCosts
from kmo_core.support.arrays import Floats, Ints
from kmo_core.support.numerics import ROUNDING, relative_error
from kmo_core.support.progress import report

_LEAST_WORK, _MOST_WORK = 20_000_000, 200_000_000
_LAP_WORK = 400_000_000  # every center gets a move, unless they are so many that it takes longer
_MOST_LAPS = 12


def worst_center_sets(
    evaluator: Evaluator, sample_costs: SampleCosts, starts: Ints, effort: float
) -> Ints:
    """Center sets that make the error large, the worst first."""
    found = np.unique(np.sort(_climbs(evaluator, sample_costs, starts, effort)), axis=0)
    errors = np.abs(_errors(evaluator, sample_costs, found))
    # The worst set of each outlier count comes before the runners-up of the worst count.
    order = np.lexsort((-errors.max(axis=1), ~np.isin(range(len(found)), errors.argmax(axis=0))))
    return found[order[: evaluator.sets_per_kind]]


def _climbs(
    evaluator: Evaluator, sample_costs: SampleCosts, starts: Ints, effort: float
) -> list[Ints]:
    """Each climb aims at one outlier count and one sign, as an estimate can be high or low.

    Climbs start in turn from the worst sets known, `starts` among them, and from random ones.
    """
    rng = evaluator.stream(3)
    work = len(evaluator.sites) * (len(evaluator.data.columns) + len(sample_costs.columns))
    moves = int(effort * np.clip(250 * work, _LEAST_WORK, _MOST_WORK)) // work
    moves = max(moves, min(evaluator.rank, 1 + _LAP_WORK // work))
    known, errors = list(starts), list(_errors(evaluator, sample_costs, starts))
    aims = [(at, sign) for at in range(len(evaluator.budgets)) for sign in (1, -1)]
    aims.sort(key=lambda aim: -max(aim[1] * error[aim[0]] for error in errors))
    left, climbs = moves, 0
    while left > 0 and climbs < min(effort, 1) * _MOST_LAPS * len(aims):
        lap, turn = divmod(climbs, len(aims))
        at, sign = aims[turn]
        if lap % 4 == 0:
            start = known[int(np.argmax(sign * np.array(errors)[:, at]))]
        else:
            size = rng.integers(evaluator.rank) + 1 if lap % 2 == 0 else evaluator.rank
            start = evaluator.padded(evaluator.random_set(rng)[:size])
        rows, used = _climb(
            evaluator, sample_costs, start, evaluator.budgets[at], sign, left, moves
        )
        known.append(rows)
        errors.append(_errors(evaluator, sample_costs, rows[None])[0])
        left, climbs = left - used, climbs + 1
    return known[len(starts) :]


def _climb(
    evaluator: Evaluator,
    sample_costs: SampleCosts,
    start: Ints,
    budget: Floats,
    sign: int,
    left: int,
    moves: int,
) -> tuple[Ints, int]:
    """Move one center at a time to its worst site. Moving it onto another drops it."""
    rows = start.copy()
    used = settled = 0
    while settled < len(rows) and used < left:
        report("Searching for the worst centers", 1 - (left - used) / moves)
        slot = used % len(rows)
        others = np.delete(rows, slot)
        sides = (sample_costs, evaluator.data)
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


def _errors(evaluator: Evaluator, sample_costs: SampleCosts, sets: Ints) -> Floats:
    return relative_error(
        sample_costs.estimated(sets, evaluator.budgets),
        evaluator.data.estimated(sets, evaluator.budgets),
    )
