"""Files that were once misread, with their right answers, and other files of the same kinds."""

import csv
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import cdist
from sklearn.datasets import load_digits, load_iris, load_wine

from kmo_core import Graph, InputError, KMedianOutliers, Matrix, Problem, read
from kmo_core.cli import main
from kmo_core.data.readers import OptionError, ReadOptions, Source, read_source
from kmo_core.data.samples import SAMPLES, load_sample
from tests.data.readers.reading import load, names, noted, refusal

FOLDER = Path(__file__).parent / "misreads"
ANSWERS = {
    row["file"]: row for row in csv.DictReader((FOLDER / "answers.csv").read_text().splitlines())
}
# For these, the answer allows a doubt, which must name this option and lead to the right cost.
BY_DOUBT = {"baredegrees_a.dat": "metric", "sizesxyz_a.csv": "columns", "lonexy_a.csv": "labels"}
APART = ("shortrow", "shareweights", "radians", "zerovector")


def best_cost(data):
    problem = Problem(data, k=1, m=1)
    return min(problem.cost([site]) for site in range(problem.space.n_sites))


def numbers(file, **options):
    return np.loadtxt(FOLDER / file, delimiter=",", **options)


@pytest.mark.parametrize("file", [file for file in ANSWERS if not file.startswith(APART)])
def test_the_right_cost(file):
    source = Source.from_path(FOLDER / file)
    found = read_source(source)
    if file in BY_DOUBT:
        doubt = next(doubt for doubt in found.doubts if BY_DOUBT[file] in doubt.options)
        found = read_source(source, ReadOptions(**doubt.options))
    assert found.dataset.space.n_clients == int(ANSWERS[file]["n"])
    assert best_cost(found.dataset) == pytest.approx(float(ANSWERS[file]["cost"]), rel=1e-5)


def test_the_cases_that_name_a_check():
    with pytest.raises(InputError, match="'Glen', has too few"):
        read(FOLDER / "shortrow_a.dst")
    assert "'income' carries 99.9%" in read(FOLDER / "onescale_a.csv").doubts[0]
    assert read(FOLDER / "onescale_a.csv", scale="none").doubts == ()
    assert names(read(FOLDER / "rownames_a.csv")) == ["Ash", "Bay", "Cove", "Dale", "Bay"]
    assert "similarities" in read(FOLDER / "similarity_a.csv").doubts[0]
    assert noted(read(FOLDER / "radians_a.csv"), "radians")


def test_the_cases_that_name_a_call(capsys):
    rows = numbers("shareweights_a.csv", skiprows=1)
    assert KMedianOutliers(1, 0.25).fit(rows[:, :2], sample_weight=rows[:, 2]).inertia_ == 0.5
    with pytest.warns(UserWarning, match="radians"):
        KMedianOutliers(1, 1, metric="haversine").fit(numbers("radians_a.csv", skiprows=1))
    model = KMedianOutliers(1, 1, metric="cosine").fit(numbers("zerovector_a.csv"))
    assert model.predict([[0, 0]]).tolist() == [-1]
    files = [str(FOLDER / f"weightfirst_a{kind}.txt") for kind in ("", ".coreset")]
    assert main(["check", *files, "-k", "1", "-m", "1", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["worst_error"] == pytest.approx(0, abs=1e-12)


def test_float32_distances_are_distances_but_small_costs_are_not():
    X = load_wine().data[:30].astype(np.float32)
    squares = (X * X).sum(axis=1)
    D = (
        np.sqrt(np.abs(squares[:, None] + squares - 2 * X @ X.T))
        + np.eye(30, dtype=np.float32) / 10
    )
    for space in (Problem(D, 1).space, Matrix(D), read(pd.DataFrame(D)).space):
        assert isinstance(space, Matrix) and space.sites_are_clients
        assert np.allclose(space.dense, cdist(X, X), atol=0.1) and not space.dense.diagonal().any()
    assert not Matrix([[1, 2, 9000], [2, 1, 9000], [9000, 9000, 1]]).sites_are_clients


@pytest.mark.parametrize("delimiter", " \t")
@pytest.mark.parametrize("words", [['"a', 'b"'], ['"', '"y'], ['"a', "b"], ['5"', '"x"y']])
def test_a_quotation_mark_swallows_no_rows(delimiter, words):
    rows = [
        [word, f"{at}.5", f"{at * at}.25"]
        for at, word in enumerate(["p", words[0], "q", words[1], "r"])
    ]
    assert names(load("\n".join(map(delimiter.join, rows)))) == [row[0] for row in rows]


def test_a_quoted_cell_may_span_lines_but_rows_inside_it_are_a_doubt():
    pasted = load('name\tx\ty\n"a\nb"\t1\t2\nc\t3\t4\n')
    assert (names(pasted), pasted.doubts) == (["a\nb", "c"], ())
    assert "put other rows" in load('name,x,y\np,0,0\n"a,1,2\nb,3,4\nc",5,6\n').doubts[0]


@pytest.mark.parametrize("index", [[*"pqrs"], [3, 1, 4, 15]])
@pytest.mark.parametrize(
    "levels", [[[*"aabb"], [*"xyxy"]], [[*"aabb"], [1, 2, 1, 2]], [[1, 1, 2, 2], [*"xyxy"]]]
)
@pytest.mark.parametrize("is_named", [False, True])
def test_several_header_rows_add_no_point(index, levels, is_named):
    X = np.random.default_rng(0).normal(size=(4, 4)).round(2)
    columns = pd.MultiIndex.from_arrays(levels, names=["top", "low"] if is_named else None)
    frame = pd.DataFrame(X, index, columns)
    assert load(frame.to_csv()).space.X.tolist() == read(frame).space.X.tolist() == X.tolist()


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("name,x,y\na,1,2\nb,3,5\nMean,4,4\n", "'Mean 4 4' below the data is skipped"),
        ("a,b\n1.5,2,3\n4.5,5,7\n2.5,1,1\n", "more cells than the header"),
        ("a b c\n1.5 2\n4.5 5\n2.5 1\n", "fewer cells than the header"),
        ("NO,CO,O3\n14,1.5,3.5\n52,2.5,1.5\n18,4.5,2.5\n", "'NO' is left out"),
        ("1 2 3 4\n2 9 5 6\n3 5 1 7\n4 6 7 2\n", "If it holds costs"),
        ("b 2\nc 5 3\nd 6 4 1\n", "3 labels, but is read as 4 points"),
        (
            "shop,home,km\n" + "".join(f"s{i % 2},h{i // 2},{i + 1}\n" for i in range(8)),
            "other way round",
        ),
    ],
)
def test_a_guess_that_drops_or_shifts_data_is_a_doubt(text, words):
    assert words in " ".join(load(text).doubts)


def test_a_class_among_many_columns_is_doubted_and_never_hidden():
    frame = load_digits(as_frame=True).frame[:300].rename(columns={"target": "digit"})
    data = read(frame)
    assert data.doubts == (
        "'digit' has few values but counts as a coordinate. "
        "If it holds classes, set the labels option to digit.",
    )
    assert "digit and 52 more" in data.notes[0]
    assert read(frame, labels="digit").doubts == ()


def test_clean_data_raises_no_doubt():
    assert [doubt for key in SAMPLES for doubt in load_sample(key).doubts] == []
    assert read(load_iris(as_frame=True).frame).doubts == ()
    assert read(load_wine(as_frame=True).frame, scale="robust").doubts == ()


def test_the_reading_has_a_role_and_a_reason_for_every_column():
    text = "id,name,gap,lat,lon,class,pop,w,side\n" + "".join(
        f"{i},p{i},,{i}.5,7,{i % 2},3,2,n\n" for i in range(6)
    )
    data = load(text, weight="w", color="side")
    roles = "ignored name ignored coordinate coordinate label ignored weight color"
    assert data.reading["column"].tolist() == text.split()[0].split(",") == [*data.source_table()]
    assert data.reading["role"].tolist() == roles.split()
    assert data.reading["reason"][2] == "it is empty" and data.reading["reason"].all()
    assert load("km,to,from\n1,a,b\n").reading["role"].tolist() == ["length", "to", "from"]


def test_ignored_columns_keep_the_numbers_of_the_others():
    assert load("a,b,c\n1.5,2,3\n4,9,5\n", ignore="a", weight="2").columns == ("c",)
    refusal("a,b\n1,2\n", "leaves no column", ignore="a,b")


def test_blanks_in_few_columns_offer_to_leave_those_out():
    frame = pd.DataFrame(np.random.default_rng(0).normal(size=(20, 5)), columns=[*"abcde"])
    frame.loc[:11, "c"], frame.loc[15, "e"] = np.nan, np.nan
    error = refusal(frame.to_csv(index=False), "keep 7 of 20 rows.*'c'.*keep 19 of 20 rows")
    assert read(frame, **error.doubts[0].options).space.X.shape == (19, 4)
    assert "keep 19 of 20 rows" in read(frame, drop_missing=True).doubts[0]


def test_a_layout_that_failed_is_shown_instead_of_offering_to_drop_rows():
    text = "".join(" ".join(["1.5"] * width) + "\n" for width in (4, 2, 4, 3, 2, 4, 2, 2))
    error = refusal(text, r"layout of the file was not understood.*\[1.5 \| 1.5 \|  \| \]")
    assert isinstance(error, OptionError) and "drop-missing" not in str(error)
    assert "layout" in load(text, drop_missing=True).doubts[0]


def test_other_cells_and_ends():
    vectors = pd.DataFrame({"text": [*"abc"], "embedding": list(np.eye(3, 1200, dtype=np.float32))})
    assert read(vectors).space.X.tolist() == np.eye(3, 1200).tolist()
    assert load("from,to,duration\na,b,0:01:30\nb,c,1:00:00\n").space.lengths.tolist() == [90, 3600]
    web = load(
        "year,predator,prey\n2001,fox,hare\n2001,lynx,fox\n2002,hare,grass\n2002,lynx,hare\n"
    )
    assert isinstance(web.space, Graph) and web.space.n_clients == 4
    assert load("a,1\nb,0.75,1\nc,0.5,0.25,1\n").space.dense[0].tolist() == [0, 0.25, 0.5]
