import numpy as np
import pytest

from tests.data.readers import files
from tests.data.readers.reading import load, names, noted, refusal


@pytest.mark.parametrize(
    "form", ["labeled", "no corner", "lower labeled", "upper labeled", "phylip"]
)
def test_labels_become_names(form):
    assert names(load(files.MATRIX_FILES[form])) == ["a", "b", "c"]


def test_a_triangle_as_r_prints_it():
    dataset = load("  a b c\nb 2\nc 5 3\nd 6 4 1\n")
    assert names(dataset) == ["a", "b", "c", "d"]
    assert dataset.space.dense[3].tolist() == [6, 4, 1, 0]


def test_an_asymmetric_matrix_names_the_pair():
    text = ",a,b\na,0,1\nb,9,0\n"
    assert refusal(text, "from a to b is 1, but the way back is 9").option == "symmetrize"
    assert load(text, symmetrize=True).space.dense[0, 1] == 5
    assert load(text, kind="costs").space.dense.tolist() == [[0, 9], [1, 0]]
    assert refusal("0,1\n9,0\n", "from 1 to 2").option == "symmetrize"


def test_bad_cells_are_named():
    refusal(",a,b,c\na,0,2,5\nb,2,0,\nc,5,3,0\n", "row b, column c is missing")
    refusal(",a,b\na,1,2\nb,2,1\n", "from a to itself")
    assert load("0,inf\ninf,0\n").space.dense[0, 1] == np.inf


def test_a_matrix_takes_attributes_and_sites():
    text = files.MATRIX_FILES["labeled"]
    dataset = load(text, nodes="town,people\nc,3\na,1\nb,2\n", weight="people", sites="c\nb\n")
    assert dataset.weights.tolist() == [1, 2, 3]
    assert dataset.space.dense.tolist() == [[5, 3, 0], [2, 0, 3]]


def test_a_cost_list_keeps_ids_as_text_and_finds_the_demand():
    dataset = load(files.COSTS)
    assert names(dataset) == ["01", "02", "03"]
    assert dataset.site_names.tolist() == ["S", "T"]
    assert dataset.space.dense.tolist() == [[1, 2, 3], [4, 5, 6]]
    assert dataset.weights.tolist() == [5, 7, 5]
    assert load(files.COSTS, weight="").weights is None


def test_missing_and_repeated_pairs():
    text = "site,client,cost,zone\nS,a,3,n\nS,a,2,n\nT,b,1,s\nT,a,inf,s\n"
    dataset = load(text, site_group="zone")
    assert dataset.space.dense.tolist() == [[2, np.inf], [np.inf, 1]]
    assert dataset.site_groupings["zone"].tolist() == ["n", "s"]
    assert noted(dataset, "unreachable (1)")
    assert noted(dataset, "cheapest (1)")
    refusal(text, "differs between rows", color="zone")
    refusal(files.COSTS.replace("6,T,03,5", "6,T,03,9"), "'demand'.*differs between rows")


def test_a_table_of_clients_by_sites():
    dataset = load("town,S,T,demand\na,1,4,5\nb,2,5,7\nc,3,6,1\nd,0,1,1\n", kind="costs")
    assert dataset.space.dense.tolist() == [[1, 2, 3, 0], [4, 5, 6, 1]]
    assert (dataset.name(1), dataset.site_name(1)) == ("b", "T")
    assert dataset.weights.tolist() == [5, 7, 1, 1]
    assert load("1,4\n2,5\n3,6\n", kind="matrix").space.n_sites == 2


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("town,S,T,people\na,1,4,5\nb,2,5,7\n", "costs"),
        ("client,site,cost,people\na,S,1,5\na,T,4,5\nb,S,2,7\nb,T,5,7\n", "costs"),
        ("town,a,b,people\na,0,2,5\nb,2,0,7\n", "matrix"),
    ],
)
def test_a_column_is_numbered_as_in_the_file(text, kind):
    dataset = load(text, kind=kind, weight="4")
    assert (dataset.weights.tolist(), dataset.space.n_sites) == ([5, 7], 2)
