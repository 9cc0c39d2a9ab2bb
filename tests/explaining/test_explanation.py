import csv
import io

import numpy as np
import pandas as pd
import pytest

from kmo_core import Graph, InputError, Matrix, Points, Problem, read, solve
from kmo_core.explaining.explanation import explain
from kmo_core.explaining.stability import _best_jaccard
from kmo_core.explaining.table import table_csv

FILE = """name,zip,cluster,size,mass,note
ant,00701,a,1,0.10,=1+1
bee,00702,a,2,0.11,-1e5
cat,00703,a,3,0.12,
dog,00704,b,,5.0,no size
elk,00705,b,21,5.1,Élan
fox,00706,b,22,5.2,@x
gnu,00707,b,23,5.3,ok
hen,00708,b,22,-999,odd
"""


def explained(problem, **options):
    return explain(problem, solve(problem, **options))


@pytest.fixture(params=["none", "robust"])
def report(tmp_path, request):
    (path := tmp_path / "zoo.csv").write_text(FILE, encoding="utf-8")
    data = read(path, columns=["size", "mass"], drop_missing=True, scale=request.param)
    return explained(Problem(data, 2, 1))


def test_an_outlier_is_explained_in_the_files_units(report):
    [row] = report.outliers.to_dict("records")
    assert [*row] == ["position", "name", "distance", "cluster", "column", "reason"]
    assert (row["position"], row["name"], row["column"]) == (6, "hen", "mass")
    low, high = [("0.1", "0.12"), ("5.1", "5.3")][row["cluster"]]
    assert row["reason"] == f"mass is −999; its cluster has {low} to {high}"


def test_clusters_have_a_center_a_size_and_what_sets_them_apart(report):
    clusters = report.clusters
    assert (clusters["center"].tolist(), clusters["size"].tolist()) == (["bee", "fox"], [3, 3])
    assert clusters["columns"][0] == "low mass (0.11; others 5.2), low size (2; others 22)"
    assert report.centers.to_numpy() == pytest.approx(np.array([[2, 0.11], [22, 5.2]]))
    assert clusters["spread"].tolist() == pytest.approx((2 / 3 * clusters["radius"]).tolist())


def test_the_table_comes_back_whole(report):
    table = report.table
    own = FILE.splitlines()[0].split(",")
    assert [*table] == [*own, "kmo_cluster", "center", "distance", "outlier", "dropped"]
    assert table["kmo_cluster"].fillna(9).tolist() == [0, 0, 0, 9, 1, 1, 1, -1]
    assert (table["name"][table["dropped"]].item(), table["outlier"].sum()) == ("dog", 1)
    assert (table["zip"][1], table["size"].sum()) == ("00701", 94)


def test_the_csv_keeps_each_cell_and_runs_no_formula(report):
    text = table_csv(*report.table_as_read())
    rows = list(csv.reader(io.StringIO(text.removeprefix("\ufeff"))))
    expected = FILE.replace("=1+1", "'=1+1").replace("@x", "'@x")
    assert text[0] == "\ufeff" and [row[:6] for row in rows] == list(
        csv.reader(expected.split("\n")[:-1])
    )
    assert (rows[4][6:], rows[8][6], rows[8][9:]) == (["", "", "", "", "1"], "-1", ["1", "0"])


def test_values_have_the_digits_that_tell_them_apart():
    [reason] = explained(Problem([1000.01, 1000.02, 1000.03, 1000.09], 1, 1)).outliers["reason"]
    assert reason == "column 1 is 1,000.09; its cluster has 1,000.01 to 1,000.03"


def test_a_second_column_that_is_nearly_as_far_off_is_named():
    [reason] = explained(Problem([[0, 1], [1, 1], [2, 1], [50, 40]], 1, 1)).outliers["reason"]
    assert reason.endswith("has 0 to 2. Also column 2 is 40; its cluster has only 1")


def test_a_point_within_every_range_is_not_called_extreme():
    X = [[0, 0], [0, 0], [5, 0], [-5, 0], [0, 5], [0, -5], [4.5, 4]]
    [reason] = explained(Problem(X, 1, 1)).outliers["reason"]
    assert reason == "it differs most in column 1, 4.5 to its center's 0"


def test_maps_graphs_and_matrices_give_the_distance_and_the_center():
    places = Problem(Points([[0, 10], [0, 11], [0, 12], [0, 21]], "haversine"), 1, 1)
    assert explained(places).outliers["reason"].tolist() == [
        "1,112 km from the nearest center, row 2, whose cluster reaches 111.2 km"
    ]
    edges = [("a", "b", 1), ("b", "c", 2), ("c", "far", 40), ("x", "y", 1)]
    outliers = explained(Problem(Graph(edges), 1, 3)).outliers
    assert outliers[["name", "cluster", "column", "reason"]].to_numpy().tolist() == [
        ["x", -1, "", "unreachable from every center"],
        ["y", -1, "", "unreachable from every center"],
        ["far", 0, "", "42 from the nearest center, b, whose cluster reaches 2"],
    ]
    report = explained(Problem(Matrix([[1, 5], [2, 5], [9, 9]]), 1, 1))
    assert report.centers is None and report.table["center"].tolist() == ["site 1", "site 1", ""]


def test_weight_that_is_left_out_in_part_is_listed():
    report = explained(Problem([0, 1, 10], 1, 2, weights=[9, 1, 3]), centers="free")
    assert report.outliers[["position", "weight_left_out"]].to_numpy().tolist() == [[2, 2]]
    assert (report.clusters["weight"].item(), report.clusters["size"].item()) == (11, 3)


def test_a_dataframe_brings_its_names():
    frame = pd.DataFrame({"a": [0, 1, 2, 50], "b": [0, 1, 0, 1]}, index=[*"wxyz"])
    for given in (frame, frame.reset_index(names="name")):
        report = explained(Problem(given, 1, 1))
        assert report.outliers[["name", "column"]].to_numpy().tolist() == [["z", "a"]]
        assert (
            report.table.iloc[:, :3].to_numpy().tolist() == frame.reset_index().to_numpy().tolist()
        )
    frame.loc["z", "a"] = np.nan
    with pytest.raises(InputError, match="Row 3, column 0"):
        Problem(frame, 1)


def test_stability_tells_real_clusters_from_arcs_of_a_circle():
    rng, turns = np.random.default_rng(0), np.arange(120) * np.pi / 60
    X = np.vstack(
        [
            rng.normal(size=(60, 2)),
            30 + 5 * np.column_stack([np.cos(turns), np.sin(turns)]),
            [[90, -90]],
        ]
    )
    problem = Problem(X, 4, 1, 2)
    solution = solve(problem, certify=False)
    report = explain(problem, solution, resamples=10)
    stability = report.clusters["stability"]
    assert stability[solution.labels[0]] > 0.9 and stability.drop(solution.labels[0]).max() < 0.8
    assert report.outliers["stability"][0] == 1 and report.table[
        "stability"
    ].sum() == pytest.approx(1)


def test_jaccard_by_hand():
    labels, others = np.array([0, 0, 0, 1, 1, -1]), np.array([1, 1, -1, 1, 0, 0])
    assert _best_jaccard(labels, others, np.ones(6), 2) == pytest.approx([2 / 4, 1 / 3])


def test_another_problems_solution_is_refused():
    problem = Problem([0, 1, 2, 9], 1, 1)
    for other in (Problem([0, 1, 2], 1), Problem([0, 1, 2, 9], 1, 0)):
        with pytest.raises(InputError, match="not an answer to this problem"):
            explain(problem, solve(other))
    with pytest.raises(InputError, match="takes a Problem and a Solution"):
        explain(solve(problem), problem)
