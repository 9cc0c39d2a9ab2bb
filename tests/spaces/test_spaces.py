import networkx as nx
import numpy as np
import pytest
from sklearn.metrics import pairwise_distances

from kmo_core import Graph, InputError, Matrix, Points


def reference(metric, A, B):
    if metric == "haversine":
        return 6371.0088 * pairwise_distances(np.radians(A), np.radians(B), metric=metric)
    return pairwise_distances(A, B, metric=metric)


@pytest.mark.parametrize("metric", ["euclidean", "manhattan", "chebyshev", "haversine"])
@pytest.mark.parametrize("n", [30, 2500])
def test_points_agree_with_scikit_learn(metric, n):
    rng = np.random.default_rng(0)
    X, sites = rng.uniform(-80, 80, (n, 2)), rng.uniform(-80, 80, (7, 2))
    space, expected = Points(X, metric, sites), reference(metric, sites, X)
    owner, distances = space.nearest(np.arange(7))
    assert np.allclose(space.dense, expected)
    assert np.allclose(distances, expected.min(axis=0))
    assert np.allclose(expected[owner, np.arange(n)], distances)
    assert np.allclose(expected[space.nearest_sites(np.arange(n)), np.arange(n)], distances)


@pytest.mark.parametrize("n", [2, 3000])
def test_a_large_offset_costs_no_precision(n):
    assert Points(1e9 + np.arange(n)).nearest(np.array([0]))[1].tolist() == list(range(n))


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (([[0, 1], [np.inf, 2]],), "Row 1, column 0"),
        (([[0, np.nan]],), "Row 0, column 1"),
        (([[100, 0]], "haversine"), "latitude first"),
        (([[0, 0]], "cosy"), "must be one of"),
        (([[0, 0], [1, 2]], "cosine"), "undefined"),
        (([[0, 0]], "euclidean", [[1, 2, 3]]), "sites have 3"),
        (([],), "a row each"),
    ],
)
def test_bad_points_are_named(arguments, words):
    with pytest.raises(InputError, match=words):
        Points(*arguments)


@pytest.fixture(scope="module")
def network():
    """Two components, with some edges of length 0."""
    graph = nx.disjoint_union(nx.grid_2d_graph(12, 12), nx.path_graph(20))
    rng = np.random.default_rng(0)
    for u, v in graph.edges:
        graph.edges[u, v]["weight"] = int(rng.integers(5))
    return graph, nx.floyd_warshall_numpy(graph)


def test_graph_agrees_with_networkx(network):
    graph, expected = network
    sites = [3, 77, 150]
    space = Graph(graph, sites=sites)
    before = space.nearest(np.arange(3))
    assert np.array_equal(space.dense, expected[sites])
    assert np.array_equal(before[1], expected[sites].min(axis=0))
    assert np.array_equal(space.nearest(np.arange(3)), before)  # the cached table changes nothing
    assert np.array_equal(space.dense[space.nearest_sites(np.arange(164)), range(164)], before[1])
    assert not space.is_bounded


def test_graph_estimates_are_lengths_of_real_paths(network):
    graph, expected = network
    sites, clients = np.arange(0, 164, 9), np.arange(0, 164, 4)
    exact, estimates = expected[np.ix_(sites, clients)], Graph(graph).estimates(sites, clients)
    reached = np.isfinite(exact)
    assert np.array_equal(np.isfinite(estimates), reached)
    assert (estimates >= exact).all()
    assert estimates[reached].sum() < 1.5 * exact[reached].sum()


@pytest.mark.parametrize(("n", "a", "b"), [(2, 0, 1), (1100, 300, 1090)])
def test_a_lopsided_matrix_names_the_pair(n, a, b):
    table = 1 - np.eye(n)
    table[b, a] = 9
    with pytest.raises(InputError, match=f"from {a} to {b} is 1, but the way back is 9.*symmetri"):
        Matrix(table)
    assert Matrix(table, symmetrize=True).dense[a, b] == 5


@pytest.mark.parametrize("bad", [-1, np.nan])
@pytest.mark.parametrize("n", [9, 1100])
def test_a_bad_distance_is_named(n, bad):
    table = 1 - np.eye(n)
    table[5, 7] = table[7, 5] = bad
    with pytest.raises(InputError, match="row 5, column 7"):
        Matrix(table)


@pytest.mark.parametrize("order", ["C", "F"])
def test_every_tile_of_a_large_matrix_is_checked(order):
    table = np.array(1 - np.eye(1100), order=order)
    assert Matrix(table).is_bounded
    table[1099, 600] = 2
    with pytest.raises(InputError, match="from 600 to 1099"):
        Matrix(table)
    table[1099, 600] = table[600, 1099] = np.inf
    assert not Matrix(table).is_bounded


def test_clients_of_a_cost_table_meet_at_the_best_site():
    space = Matrix([[1, 5], [4, 1], [9, 2]])
    assert space.distances(np.array([space.n_sites])).tolist() == [[0, 5, 7]]


def test_a_networkx_graph_keeps_its_own_order_even_of_whole_numbers():
    import networkx as nx

    edges = [(2, 0), (0, 1)]
    assert (list(Graph(edges).nodes), list(Graph(nx.Graph(edges)).nodes)) == ([0, 1, 2], [2, 0, 1])
    assert list(Graph(nx.Graph(edges), nodes=range(3)).nodes) == [0, 1, 2]
