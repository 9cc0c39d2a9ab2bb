import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from kmo_core import Graph, InputError, Points, Problem
from kmo_core.checking.from_table import coreset_from_table
from kmo_core.csv_files import coreset_csv
from kmo_core.data.dataset import Dataset

POINTS = Dataset(
    "points",
    Points([[0, 0], [1, 10], [2, 20], [3, 5]]),
    names=np.array(["a", "b", "c", "c"], dtype=object),
    rows=np.array([1, 2, 4, 5]),
    columns=("x", "y"),
)
GRAPH = Dataset("graph", Graph([(0, 1), (1, 2)]), names=np.array(["007", "3", "x"], dtype=object))


def read(dataset, **columns):
    return coreset_from_table(pd.DataFrame(columns), dataset, Problem(dataset.space, 1))


def test_rows_count_from_one_in_the_original_file():
    sample = read(POINTS, row=["4", "1"], id=["c", "a"], x=[2, 0], y=[20, 0], Weight=["3", "1"])
    assert (sample.clients.tolist(), sample.weights.tolist()) == ([2, 0], [3, 1])


def test_coordinates_go_by_name_and_else_by_order():
    assert read(POINTS, id=[0], Y=[7], x=[0.5], weight=[4]).points.X.tolist() == [[0.5, 7]]
    sample = read(POINTS, u=[7], v=[0.5], weight=[4])
    assert sample.points.X.tolist() == [[7, 0.5]]
    assert "u, v" in sample.notes[0]


@pytest.mark.parametrize("columns", [("x", "y"), ("row", "col"), ("height", "weight"), ()])
def test_an_export_is_read_back(columns):
    dataset = replace(POINTS, columns=columns)
    table = pd.read_csv(io.StringIO(coreset_csv(dataset, [3, 0, 2], np.array([2, 1, 1.5]))))
    sample = read(dataset, **table)
    assert (sample.clients.tolist(), sample.weights.tolist()) == ([3, 0, 2], [2, 1, 1.5])


def test_a_coordinate_called_row():
    sample = read(replace(POINTS, columns=("row", "col")), row=[1], col=[7], weight=[4])
    assert sample.points.X.tolist() == [[1, 7]]


def test_other_units_are_pointed_out():
    assert "same units" in read(POINTS, x=[100], y=[7], weight=[4]).notes[1]


def test_names():
    assert read(GRAPH, node=[3.0, 7.0], weight=[1, 2]).clients.tolist() == [1, 0]
    assert read(POINTS, airport=["b"], weight=[4]).clients.tolist() == [1]


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"row": [1]}, "column named weight"),
        ({"row": [], "weight": []}, "no rows"),
        ({"row": [0], "weight": [1]}, "not among 1 to 5"),
        ({"row": [3], "weight": [1]}, "was dropped"),
        ({"row": [1, 2], "weight": [1, None]}, "row 2 of the coreset, weight is empty"),
        ({"x": [1], "y": ["far"], "weight": [1]}, "y is 'far'"),
        ({"name": ["z"], "weight": [1]}, "not in the data"),
        ({"name": ["c"], "weight": [1]}, "Several points"),
        ({"weight": [1]}, "coordinates x, y"),
        ({"row": [1, 2], "x": [3, 0], "y": [5, 0], "weight": [1, 1]}, "not those of the rows"),
    ],
)
def test_bad_tables(columns, message):
    with pytest.raises(InputError, match=message):
        read(POINTS, **columns)


@pytest.mark.parametrize(
    "columns",
    [
        {"column 1": [3, 1], "column 2": [1, 2], "column 3": [10, 20]},
        {"column 1": [1, 2], "column 2": [10, 20], "column 3": [3, 1]},
        {"x": [1, 2], "size": [3, 1], "y": [10, 20]},
        {"column 1": [3.4, 1.1], "column 2": [1, 2], "column 3": [10, 20]},
    ],
)
def test_the_column_that_sums_to_n_is_the_weight(columns):
    sample = read(POINTS, **columns)
    assert sample.weights == pytest.approx([3, 1], abs=0.5)
    assert sample.points.X.tolist() == [[1, 10], [2, 20]]
