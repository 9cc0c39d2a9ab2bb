"""A doubt, or the advice in a refusal, must lead to the other reading."""

import json

import numpy as np
import pytest

from kmo_core.cli import main
from tests.data.readers.reading import load, reading, refusal

CLASSES = "".join(f"{at * 7 % 11}.5,{at * 5 % 13}.25,{at % 2}\n" for at in range(12))
TOWN = "x,y\n-73.98571,40.74844\n-73.96821,40.78512\n-74.04451,40.68921\n"


@pytest.mark.parametrize(
    ("text", "option", "summary", "distance"),
    [
        (CLASSES, "labels", "Points: 12 in 2 dimensions, euclidean", 74**0.5),
        (TOWN, "metric", "Points: 3 in 2 dimensions, haversine", 4.337),
        ("1 2\n2 3\n3 4\n3 5\n", "kind", "Graph: 5 nodes, 4 edges", 1),
        ("from,to,value\na,b,4\nb,c,2\n", "edge-value", "Graph: 3 nodes, 2 edges", 4),
        ("from,to,toll,gap\na,b,9,4\nb,c,8,2\n", "columns", "Graph: 3 nodes, 2 edges", 9),
        ("from,to,km,miles\na,b,8,5\nb,c,16,10\n", "columns", "Graph: 3 nodes, 2 edges", 5),
        ("a;b\n1,000;0\n4,000;0\n", "decimal", "Points: 2 in 2 dimensions, euclidean", 3000),
        ("0,1\n5,5\n8,9\n2,7\n", "header", "Points: 3 in 2 dimensions, euclidean", 5),
    ],
)
def test_a_doubt_names_the_option_that_settles_it(text, option, summary, distance):
    first = reading(text)
    doubt = first.doubts[0]
    assert f"the {option} option" in doubt.text == first.dataset.doubts[0]
    other = load(text, **doubt.options)
    assert (repr(other.space), other.doubts) == (summary, ())
    assert other.space.dense[0, 1] == pytest.approx(distance, rel=1e-3)


def test_the_order_of_unnamed_degrees_is_a_doubt():
    text = "a,b\n80,0\n80,60\n"
    first = reading(text, metric="haversine")
    other = load(text, **first.doubts[0].options)
    assert (first.dataset.columns, other.columns, other.doubts) == (("a", "b"), ("b", "a"), ())


def test_advised_options_do_not_distort_the_file():
    triangle = ",a,b,c\na,0,2,5\nb,0,0,3\nc,0,0,0\n"
    assert load(triangle, symmetrize=True).space.dense[0].tolist() == [0, 2, 5]
    phylip = "3\na 0 2 5\nb 2 0 3\nc 5 3 0\n"
    assert load(phylip, drop_missing=True).space.dense[0].tolist() == [0, 2, 5]
    long = "p,q,toll,km\na,S,7,1\na,T,8,2\nb,S,9,3\nc,T,6,4\n"
    assert load(long, kind="costs").space.dense.tolist() == [[1, 3, np.inf], [2, np.inf, 4]]


def test_a_refusal_carries_the_doubts():
    error = refusal(CLASSES.replace("0.5", "", 1), "drop-missing option.*labels option")
    assert error.doubts[0].options == {"labels": "column 3"}


@pytest.fixture
def solve_file(tmp_path, capsys):
    def run(text, *flags):
        (tmp_path / "data.csv").write_text(text)
        status = main(["solve", str(tmp_path / "data.csv"), "-k", "1", "--json", *flags])
        out, err = capsys.readouterr()
        return json.loads(out) if status == 0 else None, err

    return run


def test_the_command_prints_doubts_with_their_flags(solve_file):
    answer, err = solve_file(CLASSES)
    assert err == f"Doubt: {answer['doubts'][0]} (--labels 'column 3')\n"
    answer, err = solve_file(CLASSES, "--labels", "column 3")
    assert (answer["doubts"], err) == ([], "")


def test_m_as_a_share_of_the_weight(solve_file):
    text = "x,weight,side\n0,60,a\n1,30,b\n9,10,b\n"
    assert solve_file(text, "-m", "29%")[0]["m"] == 29
    assert solve_file(text, "-m", "2.5%")[0]["m"] == 2
    assert solve_file(text, "-m", "a=1,b=25%", "--color", "side")[0]["m"] == {"a": 1, "b": 10}
    assert "such as 5%" in solve_file(text, "-m", "0.05")[1]
    assert "below 100%" in solve_file(text, "-m", "100%")[1]
