from dataclasses import replace

import numpy as np
import pytest

from kmo_core import InputError, Points, Problem, Reduction
from kmo_core.checking.blame import blame
from kmo_core.checking.check import quick_check
from kmo_core.checking.evaluator import Evaluator
from kmo_core.checking.given import of_clients, of_coreset
from kmo_core.checking.lemma import lemma_two
from kmo_core.coresets.building import Builder
from kmo_core.coresets.weighted import RingDraw
from kmo_core.reduction.coreset import RingCoreset
from kmo_core.reduction.rings import Ring, Rings
from tests.checking.problems import solvable


def rings_checked(evaluator, s):
    builder = Builder(evaluator.problem, evaluator.best, evaluator.seed, Reduction(s=s))
    return quick_check(evaluator, of_coreset(evaluator.problem, builder.as_in_the_paper()))


@pytest.mark.parametrize("seed", range(12))
def test_the_lemma_adds_up(seed):
    instance = solvable(seed)
    evaluator = Evaluator(instance.problem, seed)
    check = rings_checked(evaluator, 2)
    lemma = lemma_two(check)
    assert lemma.true == pytest.approx(instance.cost_of(lemma.centers))
    assert abs(lemma.error_by_weight) == pytest.approx(np.abs(check.trials.errors[:, -1]).max())
    assert sum(row.outliers for row in lemma.rows) == pytest.approx(instance.problem.total_m)
    assert blame(check).shares.sum() == pytest.approx(blame(check).error)
    whole = rings_checked(evaluator, 100)
    assert (whole.worst_error, lemma_two(whole).error_by_samples) == (0, 0)


def test_lemma_two_by_hand():
    # One ring of 1..7 with the site at 0 and m = 5: the points 1 and 2 stay, at cost 3. The 7 is
    # kept as it is and leaves; the other 4 outliers drop floor(4 / 3) = 1 draw, the 5, so the 2
    # stays with weight 3. Dropping 5 units of weight leaves it with weight 2.
    problem = Problem(Points(np.arange(1, 8), sites=[0]), 1, 5)
    rings = Rings(7, np.zeros(7, int), (Ring(0, 0, 0, np.arange(7), 7),))
    clients, weights = np.array([6, 1, 4]), np.array([1.0, 3, 3])
    coreset = of_clients(problem, clients, weights)
    with pytest.raises(InputError, match="has none"):
        lemma_two(quick_check(Evaluator(problem), coreset))
    is_drawn = np.array([False, True, True])
    draws = RingCoreset(clients, weights, np.zeros(3, int), is_drawn, np.zeros(3, bool))
    coreset = replace(coreset, origin=RingDraw(None, rings, draws))
    (row,) = lemma_two(quick_check(Evaluator(problem), coreset)).rows
    assert (row.outliers, row.weight, row.dropped) == (5, 3, 1)
    assert (row.true, row.by_samples, row.by_weight) == (3, 6, 4)


def test_the_lemma_is_shown_at_the_verdicts_centers_even_if_they_are_free():
    problem = Problem(Points(np.random.default_rng(0).normal(size=(200, 4))), 2, 0, 2)
    evaluator = Evaluator(problem)
    rings = of_coreset(problem, Builder(problem, evaluator.best).as_in_the_paper())
    check = quick_check(evaluator, rings, is_free=True)
    assert check.worst_error > check.trials.worst_by_count.max()
    assert abs(lemma_two(check).error_by_weight) == pytest.approx(check.worst_error)
