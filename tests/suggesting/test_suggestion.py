import networkx as nx
import numpy as np
import pytest
from scipy.spatial.distance import cdist
from scipy.stats import binom
from sklearn.metrics import silhouette_score

from kmo_core import Graph, InputError, Matrix, Points, Problem, solve
from kmo_core.suggesting.fences import fences
from kmo_core.suggesting.suggestion import Tail, suggest
from kmo_core.suggesting.valleys import Valley, valleys_between
from tests.mixtures import mixture

GROUPS = [*range(6), *range(100, 106)]


def blobs(sizes, middles, seed=0):
    rng = np.random.default_rng(seed)
    return np.vstack([rng.normal(at, 1, (n, 2)) for n, at in zip(sizes, middles, strict=True)])


@pytest.mark.parametrize(
    ("k", "dimensions", "is_clumped", "is_graph"),
    [(2, 2, False, False), (7, 3, True, False), (5, 2, False, True), (14, 30, True, False)],
)
def test_planted_clusters_and_outliers_are_counted(k, dimensions, is_clumped, is_graph):
    data = mixture(np.random.default_rng(7), k, dimensions, 60 * k, 0.02, is_clumped, is_graph)
    choice = suggest(data.space)
    assert choice.k == k and abs(choice.m - data.m) <= 1


@pytest.mark.parametrize("draw", ["normal", "uniform"])
@pytest.mark.parametrize("shape", [(300, 1), (40, 2), (400, 2), (300, 20)])
def test_one_cloud_has_one_cluster_and_no_outlier(draw, shape):
    choice = suggest(Points(getattr(np.random.default_rng(3), draw)(size=shape)))
    assert (choice.k, choice.m) == (1, 0) and "No clusters" in choice.notes[0]
    assert len(choice.alternatives) == 2 and all(k > 1 for k, _ in choice.alternatives)


def test_clusters_near_each_other_are_not_merged_as_the_silhouette_would():
    choice = suggest(blobs([60] * 4, [(0, 0), (9, 0), (500, 0), (509, 0)]))
    assert (choice.k, choice.m, choice.is_clear, choice.alternatives) == (4, 0, True, ((2, 0),))


def test_clusters_that_touch_are_weak_evidence():
    choice = suggest(blobs([300, 300, 300], [(0, 0), (3.1, 0), (1.55, 2.7)]))
    assert (choice.k, choice.is_clear) == (3, False) and "weak" in repr(choice)


def test_a_clump_is_outliers_and_a_small_cluster_may_be():
    X = blobs([400, 400, 45, 8], [(0, 0), (20, 0), (0, 60), (60, 60)])
    choice = suggest(X)
    assert (choice.k, choice.m) == (3, 8) and (2, 53) in choice.alternatives


def test_scattered_noise_gets_no_cluster():
    rng = np.random.default_rng(0)
    X = np.vstack([blobs([500, 500], [(0, 0), (20, 0)]), rng.uniform(30, 130, (50, 2)) * [1, 3]])
    assert (suggest(X).k, suggest(X).m) == (2, 50)


def test_a_long_tail_is_weak_evidence_and_a_jump_an_alternative():
    X = np.vstack([np.random.default_rng(0).lognormal(size=(500, 2)), [[1e4, 0], [0, 1e4]]])
    choice = suggest(X, k=1)
    assert choice.m > 10 and "no gap" in choice.notes[1] and choice.alternatives == ((1, 2),)


def test_either_value_can_be_fixed():
    X = blobs([80, 80, 80, 1], [(0, 0), (20, 0), (0, 20), (900, 900)])
    pairs = [suggest(X, **fixed) for fixed in ({}, {"k": 2}, {"m": 4}, {"m": 0}, {"k": 2, "m": 9})]
    assert [(each.k, each.m) for each in pairs] == [(3, 1), (2, 1), (3, 4), (4, 0), (2, 9)]


def test_maps_matrices_and_separate_sites():
    X = blobs([50, 50, 1], [(0, 0), (12, 0), (6, 50)])
    spaces = (
        Points(X[:, ::-1] + [0, 174], "haversine"),  # across the date line
        Matrix(cdist(X, X)),
        Matrix(cdist(X, X[::5] + 0.1)),
        Points(X, "cityblock", sites=X[::5] + 0.1),
    )
    assert {(each.k, each.m) for each in map(suggest, spaces)} == {(2, 1)}


@pytest.mark.parametrize("unit", [1, 0.003])
def test_m_counts_weight_and_suits_a_problem(unit):
    weights = unit * np.array([*[2, 3] * 6, 2, 0])
    choice = suggest([*GROUPS, 900, 5000], weights=weights)
    assert (choice.k, choice.m) == (2, pytest.approx(2 * unit))
    problem = Problem([*GROUPS, 900, 5000], choice.k, choice.m, weights=weights)
    assert solve(problem).left_out[12] == pytest.approx(2 * unit)


def test_a_graph_of_hops_in_parts():
    graph = nx.disjoint_union_all([nx.connected_caveman_graph(4, 12), nx.path_graph(2)])
    choice = suggest(Graph(graph), z=1)
    assert (choice.k, choice.m) == (4, 2)
    assert suggest(Graph(graph, sites=range(48))).m == 2
    with pytest.raises(InputError, match="No site can be reached from 2 points"):
        suggest(Graph(graph, sites=range(48)), m=1)


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ([5], (1, 0)),
        ([5] * 30, (1, 0)),
        ([0] * 30 + [7], (1, 1)),
        ([0] * 20 + [7] * 20, (2, 0)),
        ([*GROUPS, 1e20], (2, 1)),
        ([1e9 + each for each in GROUPS], (2, 0)),
    ],
)
@pytest.mark.filterwarnings("error")
def test_awkward_values(values, expected):
    choice = suggest(Points(values))
    assert (choice.k, choice.m) == expected


def test_outliers_that_the_subsample_misses_are_counted():
    X = blobs([20_000, 20_000, 1, 1, 1], [(0, 0), (20, 0), (99, 0), (0, 99), (-99, 0)])
    reports = []
    choice = suggest(X, progress=lambda _, fraction: reports.append(fraction))
    assert (choice.k, choice.m) == (2, 3) and reports == sorted(reports) and len(reports) > 10


@pytest.mark.parametrize("bad", [{"k": 0}, {"m": -1}, {"m": 12}, {"m": {"a": 1}}, {"seed": "x"}])
def test_bad_values_are_refused(bad):
    with pytest.raises(InputError):
        suggest(GROUPS, **bad)


def test_the_silhouette_is_scikit_learns():
    X = blobs([30, 50, 40], [(0, 0), (15, 0), (0, 15)])
    [trial] = [each for each in suggest(X).trials if each.k == 3]
    expected = silhouette_score(X, np.repeat([0, 1, 2], [30, 50, 40]))
    assert trial.silhouette == pytest.approx(expected, rel=1e-4)


def test_a_valley_is_a_binomial_test():
    assert Valley(3, 12).p_value == pytest.approx(binom.cdf(3, 15, 1 / 2))
    assert Valley(3, 12, 9).p_value == pytest.approx(binom.cdf(3, 15, 9 / 10))
    along = np.array([-0.1, 0, 0, 0.1, 0, 0.5, 0.9, 1, 1, 1])
    assert valleys_between(along, np.ones(10), np.arange(10) < 5)[0] == Valley(1, 3)


def test_each_cluster_has_its_own_fence_and_weights_count_as_copies():
    distances = np.abs(np.random.default_rng(0).normal(size=2000)) * np.repeat([1, 10], 1000)
    cluster, all_ = np.repeat([0, 1], 1000), np.ones(2000, bool)
    narrow, wide = fences(cluster, distances, np.ones(2000), all_, 2)
    assert 4 < narrow < 5 and 40 < wide < 50  # 4.2 deviations hold all but 0.05 of 2,000 points
    near_only = np.where(distances < 0.5 * 10.0**cluster, 1000.0, 1)
    assert (fences(cluster, distances, near_only, all_, 2) < [narrow / 2, wide / 2]).all()


def test_a_thinned_tail_keeps_the_points_at_the_fence():
    tail = Tail(np.arange(1.0, 50_001), 7001.5 / np.arange(1.0, 50_001)).thinned()
    assert len(tail.ranks) <= 1002 and tail.weight_beyond(1) == 7001
    assert tail.ranks[tail.ratios <= 1].min() == 7002
