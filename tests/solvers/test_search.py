"""Problems that are large enough to be searched in samples."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from kmo_core import Graph, InputError, Matrix, PartitionMatroid, Points, Problem, solve, verify
from kmo_core.solvers.sampling import weigh_clients
from tests import brute_force
from tests.instances import blobs


def variants():
    X, labels = blobs(1300, 4, 12)
    rng = np.random.default_rng(1)
    sides = np.where(X[:, 0] > np.median(X[:, 0]), "east", "west")
    rare = PartitionMatroid((np.arange(1300) % 100 == 0).tolist(), {False: 2})
    yield "plain", Problem(Points(X), 4, 12)
    yield "manhattan", Problem(Points(X, "manhattan"), 4, 12, 3)
    yield (
        "weights",
        Problem(Points(X), 4, 30, 2, weights=rng.exponential(size=1300) * (labels != 0)),
    )
    yield "colors", Problem(Points(X), 4, {"east": 20}, colors=sides)
    yield "quotas", Problem(Points(X), 4, 12, matroid=rare)
    yield "sites", Problem(Points(X, sites=rng.uniform(-30, 30, (1300, 2))), 4, 12)
    yield "matrix", Problem(Matrix(cdist(X, X)), 4, 12)
    yield "costs", Problem(Matrix(cdist(X, X + 0.3)), 4, 12)


@pytest.mark.parametrize("problem", [pytest.param(p, id=name) for name, p in variants()])
def test_sampled_search_comes_close_to_the_lower_bound(problem):
    quick = solve(problem, certify=False)
    assert "sample" in quick.notes[0]
    assert verify(problem, quick)
    assert quick.cost <= 1.05 * solve(problem).lower_bound


def test_a_sample_keeps_the_weight_the_outliers_and_the_cost():
    X, labels = blobs(20_000, 5, 30)
    rng = np.random.default_rng(0)
    sample = weigh_clients(Problem(Points(X), 5, 30), rng).thin(4000, rng).thin(1000, rng)
    assert sample.weights.sum() == pytest.approx(20_000)
    assert np.isin(np.flatnonzero(labels < 0), sample.clients).all()
    distances = cdist(X, X[:3])
    estimate = brute_force.cost_of(distances[sample.clients], range(3), 30, 1, sample.weights)
    assert estimate == pytest.approx(brute_force.cost_of(distances, range(3), 30), rel=0.05)


@pytest.mark.parametrize("method", ["auto", "paper"])
def test_large_data_gets_an_answer_but_no_proof(method):
    X, labels = blobs(12_000, 5, 20)
    problem = Problem(Points(X), 5, 20, 2)
    solution = solve(problem, method)
    assert solution.outliers.tolist() == np.flatnonzero(labels < 0).tolist()
    assert solution.cost < 1.05 * 2 * 12_000  # the clusters have variance 1 in two dimensions
    assert (solution.lower_bound, solution.verdict) == (None, "no proof at this size")


def paths(*sizes):
    """Separate paths of unit edges. A center in the middle of 2h + 1 nodes costs h(h + 1)."""
    last = np.cumsum(sizes) - 1
    return Graph([(i, i + 1) for i in range(last[-1]) if i not in last], nodes=sum(sizes))


@pytest.mark.parametrize("method", ["auto", "paper"])
def test_every_part_of_a_large_graph_gets_a_center(method):
    solution = solve(Problem(paths(4001, 2001, 3, 3, 1), 4, 1), method)
    assert solution.outliers.tolist() == [6008]
    assert solution.cost == pytest.approx(2000 * 2001 + 1000 * 1001 + 2 + 2, rel=0.01)


def test_colors_can_make_a_large_graph_impossible():
    colors = ["a"] * 6000 + ["b"] * 2
    with pytest.raises(InputError, match="leaves 2 points unreached"):
        solve(Problem(paths(6000, 2), 1, {"a": 5}, colors=colors))
