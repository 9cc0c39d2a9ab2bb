from dataclasses import replace

import numpy as np
import pytest

from kmo_core import InputError, Points, Problem, Reduction, solve
from kmo_core.checking.check import check_sample
from kmo_core.checking.evaluator import Evaluator
from kmo_core.checking.explain import blame
from kmo_core.checking.lemma import lemma_two
from kmo_core.checking.sample import RingDraw, of_clients
from kmo_core.checking.subjects import SUBJECTS, Subjects, error_by_size
from kmo_core.reduction.rings import Ring, Rings
from tests.checking.problems import blobs, solvable


@pytest.mark.parametrize("seed", range(12))
def test_subjects_are_of_equal_size_and_the_lemma_adds_up(seed):
    instance = solvable(seed)
    evaluator = Evaluator(instance.problem, seed)
    samples = Subjects(evaluator, Reduction(s=2)).draw()
    assert len({len(sample) for sample in samples.values()}) == 1
    for key in ("rings", "uniform", "farthest"):
        assert samples[key].weights.sum() == pytest.approx(instance.problem.demand.weights.sum())
    check = check_sample(evaluator, samples["rings"])
    lemma = lemma_two(check)
    assert lemma.true == pytest.approx(instance.cost_of(lemma.centers))
    assert abs(lemma.error_by_weight) == pytest.approx(np.abs(check.trials.errors[:, -1]).max())
    assert sum(row.outliers for row in lemma.rows) == pytest.approx(instance.problem.total_m)
    assert blame(check).shares.sum() == pytest.approx(blame(check).error)
    whole = check_sample(evaluator, Subjects(evaluator, Reduction(s=100)).draw()["rings"])
    assert (whole.worst_error, lemma_two(whole).error_by_samples) == (0, 0)


def test_the_rings_are_those_of_the_reduction():
    problem, _ = blobs()
    coreset = solve(problem, "paper", 4, certify=False).trace.rounds[0].coreset
    sample = Subjects(Evaluator(problem, 4), Reduction()).draw()["rings"]
    assert sample.clients.tolist() == coreset.clients.tolist()
    assert (sample.weights[~sample.origin.is_drawn] == 1).all()


def test_the_farthest_keep_their_own_weight():
    sample = Subjects(Evaluator(blobs()[0]), Reduction()).of_size("farthest", 13)
    assert sorted(sample.clients[:3]) == [150, 151, 152]
    assert sample.weights.tolist() == [1] * 3 + [15] * 10


def test_sensitivity_sampling_is_unbiased_and_finds_outliers():
    subjects = Subjects(Evaluator(blobs()[0]), Reduction())
    sample = subjects.of_size("sensitivity", 200_000)
    assert np.bincount(sample.clients, sample.weights) == pytest.approx(np.ones(153), rel=0.25)
    assert (sample.clients >= 150).mean() > 0.3


def test_lemma_two_by_hand():
    # One ring of 1..7 with the site at 0 and m = 5: the points 1 and 2 stay, at cost 3. The 7 is
    # kept as it is and leaves; the other 4 outliers drop floor(4 / 3) = 1 draw, the 5, so the 2
    # stays with weight 3. Dropping 5 units of weight leaves it with weight 2.
    problem = Problem(Points(np.arange(1, 8), sites=[0]), 1, 5)
    rings = Rings(7, np.zeros(7, int), (Ring(0, 0, 0, np.arange(7), 7),))
    sample = of_clients(problem, np.array([6, 1, 4]), np.array([1.0, 3, 3]))
    with pytest.raises(InputError, match="has none"):
        lemma_two(check_sample(Evaluator(problem), sample))
    origin = RingDraw(rings, np.zeros(3, int), np.array([False, True, True]))
    (row,) = lemma_two(check_sample(Evaluator(problem), replace(sample, origin=origin))).rows
    assert (row.outliers, row.weight, row.dropped) == (5, 3, 1)
    assert (row.true, row.by_samples, row.by_weight) == (3, 6, 4)


def test_error_falls_with_size():
    curves = error_by_size(Subjects(Evaluator(blobs()[0]), Reduction()))
    assert curves.sizes[-1] == 153
    for key in SUBJECTS:
        assert curves.band(key)[1, -1] < curves.band(key)[1, 0]
    assert not curves.errors["rings"][-1].any()
    assert curves.band("rings")[1, 1] < curves.band("uniform")[1, 1]
