"""The forms in which callers hold their data. Each has the cost 5 + 5, unless it says otherwise."""

import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import cdist, pdist
from sklearn.model_selection import GridSearchCV

from kmo_core import (
    Graph,
    InputError,
    KMeansOutliers,
    KMedianOutliers,
    Matrix,
    Points,
    Problem,
    read,
    solve,
)

X = np.array([[0.0, 0], [3, 4], [6, 8], [60, 80]])
D = cdist(X, X)
FRAME = pd.DataFrame(X, columns=["x", "y"])
SHUFFLED = pd.DataFrame(D, [*"abcd"], [*"abcd"])[[*"badc"]]
ROADS = nx.MultiDiGraph()
ROADS.add_weighted_edges_from([(10, 20, 5), (20, 30, 5), (30, 40, 90)], weight="length")
ARCTIC = pd.DataFrame({"lon": [0.0, 180], "lat": [80.0, 80]})
OVER_THE_POLE = 20 * 111.195

FORMS = {
    "array": lambda: X,
    "frame": lambda: FRAME,
    "distances": lambda: D,
    "sites in another order": lambda: Points(FRAME, sites=FRAME[["y", "x"]]),
    "nothing masked": lambda: np.ma.masked_equal(X, -1),
    "function": lambda: Points(X, lambda a, b: np.hypot(*(a - b))),
    "pdist": lambda: Matrix(pdist(X)),
    "triangle": lambda: Matrix(np.tril(D), symmetrize=True),
    "masked triangle": lambda: Matrix(np.ma.array(D + np.tri(4, k=-1), mask=np.tri(4, k=-1))),
    "columns in another order": lambda: Matrix(SHUFFLED),
    "networkx": lambda: Graph(ROADS, length="length"),
    "edges with data": lambda: Graph(ROADS.edges(data=True), length="length"),
    "edge frame": lambda: Graph(nx.to_pandas_edgelist(ROADS)[["length", "target", "source"]]),
    "adjacency frame": lambda: Graph(nx.to_pandas_adjacency(ROADS, weight="length")),
}


@pytest.mark.parametrize("form", FORMS)
def test_what_people_try_first(form):
    problem = Problem(FORMS[form](), k=1, m=1)
    assert [problem.cost([site]) for site in range(3)] == [15, 10, 15]


def test_a_reading_brings_its_weights_and_column_names(tmp_path):
    (tmp_path / "a.csv").write_text("x,y,weight\n0,0,5\n3,4,2\n")
    dataset = read(tmp_path / "a.csv")
    problem = Problem(dataset, k=1)
    assert problem.cost(pd.DataFrame({"y": [4], "x": [3]})) == 25
    assert repr(dataset) == "Points: 2 in 2 dimensions, euclidean, from a.csv, weighted"
    assert repr(problem).startswith(
        "Problem: k = 1, m = 0, z = 1 (k-median), with weights, on Points: 2"
    )


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: Graph(ROADS), "attribute 'length' is not used"),
        (lambda: Graph(nx.Graph([(0, 1, {"weight": 2}), (1, 2)])), "missing on 1 of 2 edges"),
        (lambda: Graph([(1, 2), (2, 3)]), "1 node without edges, starting with node 0"),
        (lambda: Points(ARCTIC), "taken as plane coordinates"),
        (lambda: Points(FRAME.assign(shop_id=7)), "'shop_id' counts as a coordinate"),
        (lambda: Points(X + 1, "cosine"), "cosine distance is no metric"),
        (lambda: pdist(X), "If they come from pdist"),
    ],
)
def test_what_may_surprise_reaches_the_answer_as_a_note(make, words):
    assert words in " ".join(solve(Problem(make(), k=1, m=1), certify=False).notes)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: Graph(ROADS, length="km"), "No edge has the attribute 'km'.*length"),
        (lambda: Graph([(1, 2), (2, 3)]), "separate parts.*positions from 0"),
        (lambda: np.ma.masked_equal(X, 80), r"masked values, the first at \[3, 1\]"),
        (lambda: list(np.ma.masked_equal(X, 80)), "masked values"),
        (lambda: Matrix(np.ma.masked_equal(D, 100)), "masked values"),
        (lambda: Points(FRAME.assign(name="a")), "column 'name' holds text"),
        (lambda: Points(FRAME, sites=FRAME.set_axis(["y", "z"], axis=1)), "sites have y, z"),
        (lambda: Points(X, lambda a, b: a - b), "must take two rows and give one number"),
        (lambda: np.triu(D), "Say which"),
        (lambda: "data.csv", "must be read first"),
    ],
)
def test_what_is_refused_names_the_cause(make, words):
    with pytest.raises(InputError, match=words):
        Problem(make(), k=1)


@pytest.mark.parametrize("names", [("lon", "lat"), ("x", "y"), ("stop_lng", "stop_lat")])
def test_longitude_may_come_first(names):
    frame = ARCTIC.set_axis(names, axis=1)
    space = Points(frame, "haversine", sites=ARCTIC)
    assert space.dense[0] == pytest.approx([0, OVER_THE_POLE], rel=1e-5)
    model = KMedianOutliers(1, metric="haversine").fit(frame)
    assert model.inertia_ == pytest.approx(OVER_THE_POLE, rel=1e-5) == -model.score(frame)


@pytest.mark.parametrize("metric", ["cityblock", "cosine", "canberra", "mahalanobis"])
def test_scipys_metrics(metric):
    rows = np.random.default_rng(0).normal(size=(9, 3))
    expected = pdist(rows, metric)[:8]
    space = pickle.loads(pickle.dumps(Points(rows, metric)))
    assert space.dense[0, 1:] == pytest.approx(expected)
    model = KMedianOutliers(2, metric=metric, random_state=0).fit(rows)
    assert model.transform(rows[:2]) == pytest.approx(space.dense[model.medoid_indices_, :2].T)


@pytest.mark.parametrize("table", [np.triu(D), np.tril(D), pdist(X), SHUFFLED])
def test_precomputed_tables_are_read_as_matrix_reads_them(table):
    model = KMedianOutliers(1, n_outliers=0.25, metric="precomputed").fit(table)
    assert (model.inertia_, model.score(table), *model.medoid_indices_) == (10, -10, 1)


def test_a_grid_search_scores_without_the_outliers():
    rows = np.tile([0.0, 0, 0, 10, 10, 10, 10, 0, 10, 500], 2)[:, None]
    model = KMeansOutliers(n_outliers=0.1, random_state=0)
    search = GridSearchCV(model, {"n_clusters": [1, 2]}, cv=2).fit(rows)
    assert search.cv_results_["mean_test_score"] == pytest.approx([-2000 / 9, 0])
