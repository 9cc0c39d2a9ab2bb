"""Local search for free centers, against hand-worked and planted optima."""

from itertools import product

import numpy as np
import pytest

from kmo_core import Graph, InputError, Points, Problem, UniformMatroid, solve, verify
from kmo_core.solvers.free import trimmed_lloyd
from tests.instances import blobs


def free(X, *arguments, **options):
    return solve(Problem(Points(X), *arguments, **options), centers="free")


@pytest.mark.parametrize("seed", range(10))
def test_two_means_match_the_best_partition(seed):
    X = np.random.default_rng(seed).normal(size=(7, 2))
    splits = (np.array(s) for s in product([-1, 0, 1], repeat=7) if s.count(-1) == 1)
    best = min(
        sum(((X[s == c] - X[s == c].mean(axis=0)) ** 2).sum() for c in {0, 1} & set(s))
        for s in splits
    )
    assert free(X, 2, 1, 2).cost == pytest.approx(best)


def test_the_median_of_a_triangle_is_its_fermat_point():
    solution = free([[0, 0], [1, 0], [0.5, 0.75**0.5], [40, 40]], 1, 1)
    assert solution.cost == pytest.approx(3**0.5)
    assert solution.centers[0] == pytest.approx([0.5, 0.75**0.5 / 3], abs=1e-4)
    assert solution.gap < 0.002 and solution.verdict.endswith("wherever centers stand")


def test_a_heavy_point_holds_the_median():
    assert free([0, 10, 11], 1, weights=[5, 1, 1]).centers.tolist() == [[0]]


def test_weights_and_colors_decide_what_the_mean_keeps():
    solution = free([0, 4, 100], 1, {"a": 1}, 2, weights=[1, 4, 1], colors=["b", "b", "a"])
    assert solution.centers[0] == pytest.approx([3.2])
    solution = free([0, 4, 100], 1, {"b": 4}, 2, weights=[1, 4, 1], colors=["b", "b", "a"])
    assert solution.centers[0] == pytest.approx([52])


def test_a_large_offset_costs_no_precision():
    assert free([1e9, 1e9 + 1], 1, z=2).cost == 0.5


@pytest.mark.parametrize("z", [1, 2])
def test_planted_clusters_are_found_in_large_data(z):
    X, labels = blobs(30_000, 6, 40)
    problem = Problem(Points(X), 6, 40, z)
    solution = solve(problem, centers="free")
    means = np.array([X[labels == label].mean(axis=0) for label in range(6)])
    planted = (np.linalg.norm(X - means[labels], axis=1)[labels >= 0] ** z).sum()
    assert solution.cost <= planted * (1 + 1e-5)
    assert verify(problem, solution)


def test_lloyd_alone_stays_in_the_local_optimum_of_its_start():
    problem = Problem(Points([[0, 0], [0, 2], [10, 0], [10, 2], [99, 99]]), 2, 1, 2)
    assert trimmed_lloyd(problem, np.array([[0, 0], [0, 2]])).centers.tolist() == [[5, 0], [5, 2]]
    assert solve(problem, centers="free").cost == 4


@pytest.mark.parametrize(
    ("problem", "method", "words"),
    [
        (Problem(Graph([(0, 1)]), 1), "auto", "coordinates"),
        (Problem(Points([0, 1], "manhattan"), 1), "auto", "not manhattan"),
        (Problem(Points([0, 1], sites=[2]), 1), "auto", "lists its sites"),
        (Problem(Points([0, 1]), 1, matroid=UniformMatroid(1)), "auto", "matroids"),
        (Problem(Points([0, 1]), 1, z=3), "auto", "not 3"),
        (Problem(Points([0, 1]), 1), "exact", "need auto"),
        (Problem(Points([0, 1]), 1), "paper", "need auto"),
    ],
)
def test_refusals_say_why(problem, method, words):
    with pytest.raises(InputError, match=words):
        solve(problem, method, centers="free")
