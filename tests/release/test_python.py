"""The Python names of main at 3c0d120 and 139ae2c. Releases add to these, and take nothing away."""

import pickle
from importlib import import_module
from inspect import Parameter, signature
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import kmo_core
from kmo_core import (
    Graph,
    InputError,
    KMeansOutliers,
    KMedianOutliers,
    LaminarMatroid,
    Matrix,
    PartitionMatroid,
    Points,
    Problem,
    Reduction,
    UniformMatroid,
    build_coreset,
    check_coreset,
    plot,
    read,
    solve,
    verify,
)

SAVED = Path(__file__).parent / "saved"
LINE = [0, 1, 2, 100]
SIGNATURES = {
    "spaces.points.Points": "X, metric='euclidean', sites=None",
    "spaces.graph.Graph": "edges, *, nodes=None, sites=None, length='weight'",
    "spaces.matrix.Matrix": "D, *, kind=None, symmetrize=False, names=None",
    "data.readers.reading.read": "path, *, nodes=None, sites=None",
    "problem.Problem": "space, k, m=0, z=1, weights=None, colors=None, matroid=None",
    "problem.Problem.cost": "self, centers",
    "matroids.UniformMatroid": "rank",
    "matroids.PartitionMatroid": "groups, quotas",
    "matroids.LaminarMatroid": "limits",
    "solution.Solution": (
        "centers, cost, labels, distances, left_out, method, lower_bound=None, certificate=None, "
        "notes=()"
    ),
    "solving.solve": (
        "problem, method='auto', seed=0, *, centers='data', certify=True, time_limit=60, "
        "reduction=None, progress=None"
    ),
    "verification.verify": "problem, solution",
    "reduction.settings.Reduction": (
        "*, s=5, tau=5, integer_weights=True, enumeration='pruned', budget=200, tolerance=0.001, "
        "solver='swap', repeats=1, n_jobs=1"
    ),
    "checking.check.check_coreset": (
        "problem, coreset, weights=None, *, epsilon=0.1, seed=0, centers='data'"
    ),
    "coresets.building.build_coreset": "problem, size=None, *, epsilon=None, method='auto', seed=0",
    "checking.study.compare_coresets": (
        "problem, methods, sizes=None, *, repeats=5, centers='data', seed=0, n_jobs=1, "
        "progress=True"
    ),
    "suggesting.suggestion.suggest": (
        "data, z=2, seed=0, *, k=None, m=None, weights=None, progress=None"
    ),
    "explaining.explanation.explain": "problem, solution, *, resamples=0, seed=0, progress=None",
    "figures.plotting.plot": "problem, result=None",
    "estimators.KMedianOutliers": (
        "n_clusters=8, n_outliers=0, *, metric='euclidean', certify=False, random_state=None"
    ),
    "estimators.KMeansOutliers": "n_clusters=8, n_outliers=0, *, certify=False, random_state=None",
    "estimators.KMedianOutliers.score": "self, X, y=None, sample_weight=None",
    "estimators.KMeansOutliers.score": "self, X, y=None, sample_weight=None",
    "estimators.KMedianOutliers.fit": "self, X, y=None, sample_weight=None",
    "estimators.KMeansOutliers.fit": "self, X, y=None, sample_weight=None",
}


@pytest.mark.parametrize("path", SIGNATURES)
def test_names_keep_their_modules_and_arguments(path):
    *folders, name = path.split(".")
    method = None
    if folders[-1][0].isupper():
        method, name = name, folders.pop()
    public, module = getattr(kmo_core, name), ".".join(["kmo_core", *folders])
    assert name in kmo_core.__all__ and public.__module__ == module
    assert getattr(import_module(module), name) is public

    now = signature(getattr(public, method) if method else public)
    released = signature(eval(f"lambda {SIGNATURES[path]}: None")).parameters
    in_order = [key for key, each in released.items() if each.kind != Parameter.KEYWORD_ONLY]
    assert list(now.bind(*in_order).arguments) == in_order
    now.bind(**{key: None for key, each in released.items() if each.default is Parameter.empty})
    for key, each in released.items():
        assert each.default in (Parameter.empty, now.parameters[key].default), key


def test_bad_input_is_a_value_error():
    assert issubclass(InputError, ValueError) and InputError.__module__ == "kmo_core.errors"
    with pytest.raises(InputError):
        Problem(Points(LINE), k=0)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"method": "exact", "time_limit": 30},
        *(
            {"method": "paper", "reduction": Reduction(solver=solver, enumeration=enumeration)}
            for solver in ("swap", "exact", "leaders", "net")
            for enumeration in ("pruned", "all")
        ),
    ],
)
def test_a_solution_and_its_verification(options):
    problem, stages = Problem(Points(LINE), 1, 1), []
    solution = solve(problem, progress=lambda stage, fraction: stages.append(stage), **options)
    assert isinstance(solution, kmo_core.Solution) and stages
    arrays = ("centers", "labels", "outliers", "distances", "left_out")
    expected = [[1], [0, 0, 0, -1], [3], [1, 0, 1, 99], [0, 0, 0, 1]]
    assert [getattr(solution, name).tolist() for name in arrays] == expected
    assert (solution.cost, solution.lower_bound, solution.gap) == (2, 2, 0)
    assert solution.method == options.get("method", "auto") and len(solution.certificate) == 4
    assert all(isinstance(text, str) for text in (solution.verdict, *solution.notes))
    assert problem.cost(solution.centers) == problem.cost([[1.0]]) == 2
    assert solution.vouched_bound is None
    check = verify(problem, solution)
    assert check and (check.faults, check.cost, check.lower_bound, check.notes) == ((), 2, 2, ())


def test_free_centers_and_no_proof():
    problem = Problem(Points([0, 1, 5, 100]), 1, 1, z=2)
    assert solve(problem, centers="free").centers == pytest.approx(np.array([[2]]))
    assert 13.8 < solve(problem, centers="free").lower_bound <= 14
    unproven = solve(problem, certify=False)
    assert (unproven.lower_bound, unproven.gap) == (None, None)


@pytest.mark.parametrize(
    ("space", "cost"),
    [
        (Points([[0, 0], [3, 4]]), 5),
        (Points([[0, 0], [3, 4]], "manhattan"), 7),
        (Points([[0, 0], [3, 4]], "chebyshev"), 4),
        (Points([[0, 0], [0, 90]], "haversine"), 6371.0088 * np.pi / 2),
        (Points([0, 4], sites=[9]), 14),
        (Graph([("a", "b"), ("b", "c")], sites=["a"]), 3),
        (Graph([(0, 1, 2), (0, 1, 5)]), 2),
        (Matrix([[0, 1], [3, 0]], symmetrize=True), 2),
        (Matrix([[0, 1], [3, 0]], kind="costs", names=["a", "b"]), 1),
        (Matrix([[0, 3], [3, 0]], kind="distances"), 3),
        (Points([[1, 0], [0, 1]], "cosine"), 1),
        (Points([[0, 0], [3, 4]], "cityblock"), 7),
        (Points([[0], [3]], lambda a, b: 2 * abs(a - b).sum()), 6),
        (Graph(nx.path_graph(5)), 6),
        (Graph(nx.path_graph(5), length="weight"), 6),
        (Graph(nx.Graph([(0, 1, {"km": 5})]), length="weight"), 1),
        (Graph(nx.Graph([(0, 1, {"km": 5})]), length="km"), 5),
        (Graph(nx.Graph([(0, 1, {"weight": 5})]), length=None), 1),
        (Graph(nx.Graph([(0, 1, {"weight": 5})]).edges(data=True)), 5),
        (Graph(pd.DataFrame({"from": ["a"], "to": ["b"], "length": [4]})), 4),
        (Matrix([1, 3, 2]), 3),
        (Matrix([[0, 0], [3, 0]]), 3),
        (np.array([[0, 0], [3, 4]]), 5),
        (nx.path_graph(3), 2),
    ],
)
def test_spaces(space, cost):
    assert solve(Problem(space, 1)).cost == pytest.approx(cost)


def test_the_order_of_a_graphs_nodes():
    assert list(Graph([("b", "a"), ("a", "c")]).nodes) == ["b", "a", "c"]
    assert list(Graph([(2, 0)]).nodes) == [0, 1, 2]
    assert list(Graph([("b", "a")], nodes=["a", "b"]).nodes) == ["a", "b"]


@pytest.mark.parametrize(
    "matroid",
    [
        UniformMatroid(1),
        PartitionMatroid("aaaa", {"a": 1}),
        LaminarMatroid([(range(4), 1)]),
        lambda sites: isinstance(sites, frozenset) and len(sites) <= 1,
    ],
)
def test_matroids_with_colors_and_weights(matroid):
    problem = Problem(Points(LINE), 2, {"y": 1}, 1, [1, 2, 1, 1], list("xxyy"), matroid)
    assert solve(problem).cost == 2


def test_what_read_takes_and_returns():
    unset = ("metric", "color", "labels", "site_group", "edge_value", "sheet", "encoding")
    data = read(
        SAVED / "data.csv",
        **dict.fromkeys(unset),
        **dict.fromkeys(("standardize", "symmetrize", "drop_missing"), False),
        kind="points",
        columns=("x", "y"),
        name="name",
        weight="weight",
        delimiter="comma",
        decimal=".",
        header=True,
    )
    assert solve(Problem(data.space, 1, 1, weights=data.weights)).cost == 2
    assert (data.k, data.columns, data.known_labels) == (None, ("x", "y"), None)
    assert (data.name(3), data.row(3), data.site_name(1)) == ("far", 4, "b")
    assert (dict(data.groupings), dict(data.site_groupings)) == ({}, {})
    assert all(isinstance(note, str) for note in data.notes) and data.doubts == ()
    assert solve(Problem(data, 1)).cost == 101  # with the file's weights


def test_a_doubt_is_a_sentence(tmp_path):
    (path := tmp_path / "pairs.txt").write_text("1 2 5\n2 3 4\n3 4 7\n1 4 2\n")
    doubts = read(path).doubts
    assert doubts and all(isinstance(doubt, str) for doubt in doubts)


@pytest.mark.parametrize("coreset", [[0, 2], [[0], [4]]])
def test_a_check(coreset):
    check = check_coreset(Problem(Points([0, 0, 4, 4]), 1), coreset, [3, 1], epsilon=0.2)
    assert (check.worst_error, check.worst_m, check.epsilon, check.refuted) == (0.5, 0, 0.2, True)
    assert (len(check.worst_centers), check.cost, check.best_cost) == (1, 8, 8)
    assert check.centers.tolist() in ([0], [1])
    [cause] = check_coreset(Problem(Points([0, 0, 4, 4]), 1), coreset, [1, 1]).causes
    assert cause.key == "weights"
    assert all(isinstance(text, str) for text in (check.verdict, cause.text, *check.notes))


@pytest.mark.parametrize(
    ("line", "coreset", "read_as"),
    [
        ([1, 0, 0], [0.0, 1.0], "coordinates"),  # which the first release took for positions
        ([7, 9, 7], [0.0, 1.0], "positions"),
        ([7, 9, 7], [7.0, 9.0], "coordinates"),
    ],
)
def test_floats_on_a_line_come_with_a_note_on_how_they_were_read(line, coreset, read_as):
    check = check_coreset(Problem(Points(line), 1), coreset, [2, 1])
    assert check.worst_error == 0 and f"read as {read_as}" in check.notes[0]


@pytest.mark.parametrize("method", ["auto", "cells", "rings", "sensitivity", "farthest", "uniform"])
def test_a_built_coreset_and_its_check(method):
    problem = Problem(Points(np.arange(40)), 1, 1)
    coreset = build_coreset(problem, 20, method=method, seed=1)
    assert len(coreset) == len(set(coreset.indices)) == len(coreset.weights) <= 20
    assert coreset.method == method and all(isinstance(note, str) for note in coreset.notes)
    check = check_coreset(problem, coreset, epsilon=coreset.proven_error)
    assert check.proven and 0 < check.worst_error <= check.proven_error <= coreset.proven_error


def test_a_coreset_by_error_and_a_check_of_free_centers():
    problem = Problem(Points([0, 0, 4, 4]), 1, z=2)
    coreset = build_coreset(problem, epsilon=0.1)
    assert (coreset.weights.tolist(), coreset.proven_error) == ([2, 2], 0)
    check = check_coreset(problem, coreset, centers="free")
    assert check.proven and check.centers == pytest.approx(np.array([[2]]))


def test_plot_draws_every_result():
    problem = Problem(Points([[x, x % 3] for x in range(12)]), 2, 1)
    coreset = build_coreset(problem, 6)
    check = check_coreset(problem, coreset)
    for result in (None, solve(problem), coreset, check, [check], {"mine": check}):
        figure = plot(problem, result)
        assert type(figure).__name__ == "Figure" and figure.data


def test_estimators_take_a_share_and_score():
    X = [[0], [1], [2], [100]]
    for model in (KMedianOutliers(1, 0.25, certify=True), KMeansOutliers(1, 0.25, certify=True)):
        assert model.fit(X).labels_.tolist() == [0, 0, 0, -1] and model.score(X) == -2
        assert 1.99 < model.lower_bound_ <= 2 and model.notes_ == ()


def test_the_notebook_example():
    from kmo_core.data.generators import generate
    from kmo_core.figures.enumeration import enumeration_picture
    from kmo_core.figures.plane import lay_out

    data = generate("moons")
    trace = solve(Problem(data.space, k=2, m=6), "paper").trace
    figure = enumeration_picture(lay_out(data), trace, trace.best_round).figure(cursor=1)
    assert type(figure).__name__ == "Figure" and max(len(each.x) for each in figure.data) > 200


@pytest.mark.filterwarnings("ignore:Trying to unpickle")  # scikit-learn's note on its own version
@pytest.mark.parametrize("name", ["means", "medians", "precomputed", "unfitted"])
def test_pickled_estimators_predict_and_fit_again(name):
    model = pickle.loads((SAVED / f"{name}.pickle").read_bytes())
    assert isinstance(model, KMeansOutliers if name in ("means", "unfitted") else KMedianOutliers)
    x, new = np.array([0.0, 1, 2, 20, 21, 22, 100]), np.array([0.5, 21.5, 10])

    def rows(values):
        if name == "precomputed":
            return abs(values[:, None] - x)
        table = pd.DataFrame({"x": values, "y": 0.0})
        return table.to_numpy() if name == "medians" else table

    def assert_fitted():
        first, second = model.labels_[[0, 3]]
        assert model.labels_.tolist() == [first] * 3 + [second] * 3 + [-1]
        assert model.predict(rows(new)).tolist() == [first, second, -1]
        assert np.sort(model.transform(rows(new))[0]).tolist() == [0.5, 20.5]
        assert (model.inertia_, model.threshold_) == (4, 1)
        assert model.lower_bound_ == (4 if name == "medians" else None)
        if name != "precomputed":
            assert sorted(model.cluster_centers_.tolist()) == [[1, 0], [21, 0]]
        if isinstance(model, KMedianOutliers):
            assert model.medoid_indices_.tolist() == [1, 4]

    assert model.get_params()["n_outliers"] == 1 and "n_clusters=2" in repr(model)
    if name != "unfitted":
        assert_fitted()
    model.fit(rows(x))
    assert_fitted()
