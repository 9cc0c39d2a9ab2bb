import re
from dataclasses import replace

import numpy as np
import pytest

from kmo_core import Points, Problem, solve
from kmo_core.comparing import sentences
from kmo_core.data.generators import generate
from kmo_core.solution import evaluate
from kmo_core.support.wording import notation
from tests import brute_force


@pytest.mark.parametrize("seed", range(40))
def test_what_is_said_of_plain_clustering_holds_by_brute_force(seed):
    rng = np.random.default_rng(seed)
    X = rng.standard_t(1 + seed % 4, (14, 2))
    k, m, z = 1 + seed % 3, int(rng.choice([1, 2, 3, 12])), 1 + seed % 2
    problem, D = Problem(Points(X), k, m, z), brute_force.euclidean(X)
    plain, aware = solve(problem.plain()), solve(problem)
    if seed % 5 == 0:  # as after an unlucky coreset
        plain = evaluate(problem.plain(), rng.choice(14, k, replace=False), "paper")
    said = sentences.plain_outcome(problem, plain, aware)
    cost = brute_force.cost_of(D, plain.centers, m, z)
    if told := re.search(r"([\d.]+)% more", said):
        assert cost == pytest.approx(aware.cost * (1 + float(told[1]) / 100), rel=0.005)
    elif told := re.search(r"([\d.,]+) times", said):
        assert cost == pytest.approx(aware.cost * float(told[1].replace(",", "")), rel=0.03)
    else:
        assert "hardly" in said if cost <= 1.001 * aware.cost else aware.cost == 0
    if "pulled" in said:
        assert plain.cost < brute_force.cost_of(D, aware.centers, 0, z)
    wasted = sentences.wasted_centers(plain, aware)
    assert "spends" not in said or len(wasted)
    for center in wasted:
        served = np.flatnonzero(D[plain.centers].argmin(axis=0) == center)
        assert set(served) <= set(aware.outliers) and len(served) < 14 / k / 2


def test_an_ordinary_cluster_is_not_called_a_wasted_center():
    space = generate("blobs", 120, outliers=2).space
    plain = solve(Problem(space, 3, 0, 2), certify=False)
    sizes = np.bincount(plain.labels)
    for m in (2, 119):
        wasted = sentences.wasted_centers(plain, solve(Problem(space, 3, m, 2), certify=False))
        assert sizes[wasted].tolist() == [2]


def test_against_a_proven_optimum_the_excess_is_exact():
    best, scope = solve(Problem(Points([0, 1, 2, 10]), 1, 1)), " for centers on the points"
    assert sentences.standing(2, best) == f"optimal, proven{scope}"
    assert sentences.standing(2.25, best) == f"12.5% above the optimum{scope}"
    loose = replace(best, lower_bound=1.5)
    assert sentences.standing(2.25, loose) == f"at most 50% above the optimum{scope}"


def test_paired_numbers_share_a_notation():
    for pair, written in {
        (1.01e9, 814_276_139): ["1,010 million", "814.3 million"],
        (1507, 386.6): ["1,507", "386.6"],
        (2e-4, 3e-3): ["200 × 10⁻⁶", "3,000 × 10⁻⁶"],
    }.items():
        assert [*map(notation(pair), pair)] == written
