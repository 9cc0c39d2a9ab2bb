import numpy as np
import pytest

from kmo_core import Graph, InputError, Matrix, Points, Problem, solve
from kmo_core.checking.evaluator import Evaluator
from kmo_core.comparing.curves import breakdown, cost_against_m
from tests import brute_force
from tests.checking.problems import blobs, solvable


def test_cost_against_m_matches_brute_force():
    X = np.random.default_rng(1).standard_cauchy((10, 2))
    curves = cost_against_m(Evaluator(Problem(Points(X), 2, 2)))
    assert (curves.ks.tolist(), curves.ms.tolist()) == ([1, 2, 3, 4], [0, 1, 2, 3, 4, 5])
    D = brute_force.euclidean(X)
    optima = np.array([[brute_force.optimum(D, k, m) for m in curves.ms] for k in curves.ks])
    assert (curves.costs >= optima - 1e-9).all()
    assert curves.costs == pytest.approx(optima, rel=0.05)


@pytest.mark.parametrize("seed", range(25))
def test_curves_of_awkward_problems(seed):
    instance = solvable(seed)
    evaluator = Evaluator(instance.problem)
    curves = cost_against_m(evaluator)
    assert (curves.costs[:, 1:] <= curves.costs[:, :-1] * (1 + 1e-9)).all()
    row = curves.costs[curves.ks <= instance.problem.k][-1]
    cost = row[curves.ms.tolist().index(instance.problem.total_m)]
    assert instance.optimum() * (1 - 1e-9) <= cost <= evaluator.best.cost * (1 + 1e-9)
    away = evaluator.best.distances[evaluator.best.left_out > 0]
    if ((away > 0) & (away < np.inf)).any():
        curve = breakdown(evaluator)
        (cost,) = curve.aware[curve.factors == 1]
        assert instance.optimum() * (1 - 1e-9) <= cost <= evaluator.best.cost * (1 + 1e-9)


@pytest.mark.parametrize("kind", ["points", "matrix", "graph"])
def test_plain_breaks_down_where_an_outlier_is_worth_a_center(kind):
    # Without the outlier, two centers cost 4 and one costs 30. So plain clustering gives the
    # outlier a center once it is more than 26 from its nearest one. In the data it is 8 away.
    x = np.array([0, 1, 2, 10, 11, 12, 19.0])
    space = {
        "points": Points(x),
        "matrix": Matrix(np.abs(x[:, None] - x)),
        "graph": Graph([(i, i + 1, x[i + 1] - x[i]) for i in range(6)]),
    }[kind]
    curve = breakdown(Evaluator(Problem(space, 2, 1)))
    assert curve.aware[curve.factors >= 1] == pytest.approx(4)
    assert (curve.plain > 1.5 * curve.aware).tolist() == (curve.factors > 26 / 8).tolist()
    # That one center then leaves out its own farthest point, and costs 30 − 10.
    assert curve.summary == "At worst, plain clustering costs 5 times as much"


def test_nothing_moves_without_outliers():
    problem = blobs()[0].plain()
    with pytest.raises(InputError, match="no outlier to move"):
        breakdown(Evaluator(problem, best=solve(problem)))
