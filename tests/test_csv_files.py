import csv

import numpy as np

from kmo_core import Points, Problem
from kmo_core.csv_files import coreset_csv, labels_csv
from kmo_core.data.dataset import Dataset
from kmo_core.solution import evaluate


def rows(text):
    return list(csv.reader(text.splitlines(keepends=True)))


def test_labels_keep_rows_and_show_weight_left_out_in_part():
    weights = np.array([5.0, 3, 1])
    names = np.array(["a", "b, c", "d"], dtype=object)
    dataset = Dataset("", Points([0, 10, 50]), names, rows=np.array([1, 3, 4]), weights=weights)
    solution = evaluate(Problem(dataset.space, 1, 2, weights=weights), np.array([0]), "test")
    assert rows(labels_csv(dataset, solution)) == [
        ["row", "id", "cluster", "center", "distance", "outlier", "weight", "weight_left_out"],
        ["1", "a", "0", "a", "0.0", "0", "5.0", "0.0"],
        ["3", "b, c", "0", "a", "10.0", "0", "3.0", "1.0"],
        ["4", "d", "-1", "", "50.0", "1", "1.0", "1.0"],
    ]


def test_formulas_stay_text_and_numbers_stay_numbers():
    names = np.array(["=1+1", "@x", " +x", "-2-3", "-7", "a\r=b"], dtype=object)
    dataset = Dataset("", Points(-np.arange(6.0)), names, columns=("=x",))
    safe = ["'=1+1", "'@x", "' +x", "'-2-3", "-7", "a\n=b"]
    solution = evaluate(Problem(dataset.space, 1), np.array([0]), "test")
    labels = rows(labels_csv(dataset, solution))[1:]
    assert [(row[1], row[3]) for row in labels] == [(name, "'=1+1") for name in safe]
    assert rows(coreset_csv(dataset, np.array([1, 1]), np.array([2.0, 4]))) == [
        ["row", "id", "'=x", "weight"],
        ["2", "'@x", "-1.0", "2.0"],
        ["2", "'@x", "-1.0", "4.0"],
    ]


def test_a_coordinate_named_weight_does_not_hide_the_weights():
    dataset = Dataset("", Points([[170, 60]]), columns=("height", "weight"))
    (row,) = csv.DictReader(coreset_csv(dataset, np.array([0]), np.array([3.0])).splitlines())
    assert row["weight"] == "3.0"
    assert "60.0" in row.values()
