import numpy as np
import pandas as pd
import pytest

from kmo_core import Points
from kmo_core.data.given import as_dataset
from tests.data.readers.reading import load, names, noted, reading, refusal

TOWNS = "Name,LON,Lat,pop,side\nA,10,0,5,n\nB,10,1,3,s\nC,12,1,1,n\n"


def test_latitude_and_longitude_are_recognized_in_any_order():
    for options in ({}, {"columns": "lon,lat"}, {"columns": "lon,lat", "metric": "haversine"}):
        dataset = load(TOWNS, **options)
        assert dataset.columns == ("Lat", "LON")
        assert dataset.space.dense[0, 1] == pytest.approx(111.195, abs=1e-3)
    assert load(TOWNS, metric="manhattan").space.dense[0, 2] == 3
    assert names(dataset) == ["A", "B", "C"]
    assert dataset.groupings["side"].tolist() == ["n", "s", "n"]
    assert dataset.site_groupings.keys() == dataset.groupings.keys()


def test_degrees_out_of_range_name_the_row():
    assert refusal("lat,lon\n1,2\n95,3\n", "Row 2, column 'lat'").option == "metric"


@pytest.mark.parametrize("first", ["id", "Row", "customer_id", "StoreID", "No.", "#", ""])
def test_an_id_is_no_coordinate(first):
    assert load(f"{first},a,b\n17,1,9\n4,5,2\n99,3,3\n").columns == ("a", "b")


def test_counting_rows_are_no_coordinate_unless_they_are_all_there_is():
    assert load("1,5,6\n2,8,1\n3,2,2\n4,7,7\n").space.X.shape == (4, 2)
    assert load("0\n1\n2\n100\n").space.X.ravel().tolist() == [0, 1, 2, 100]
    assert load("x,y\n" + "".join(f"{i},{i}\n" for i in range(20))).columns == ("x", "y")


@pytest.mark.parametrize(
    "text",
    [
        "x,y\n0,1\n1,0\n",
        "x,y,cost\n0,5,1\n0,6,2\n1,5,3\n1,6,4\n",
        "u,v\n0.5,1.5\n2.5,3\n",
        "name,kind,size\na,p,1\nb,q,2\nc,p,4\n",
        "1 2\n2 3\n3 1\n",
        "0,0\n0,0\n",
        "5\n",
    ],
)
def test_points_that_resemble_other_kinds(text):
    assert isinstance(load(text).space, Points)


def test_weights_are_never_guessed_silently():
    assert load(TOWNS).weights is None
    assert noted(load(TOWNS), "To weigh by 'pop'")
    assert load(TOWNS, weight="POP").weights.tolist() == [5, 3, 1]
    weighted = "x,weight\n0,5\n10,3\n"
    assert load(weighted).weights.tolist() == [5, 3]
    assert noted(load(weighted), "gives the weights")
    assert load(weighted, weight="").weights is None
    assert load("height,weight\n170,60\n180,90\n").columns == ("height", "weight")
    refusal("x,weight\n0,5\n1,-2\n", "Row 2, column 'weight' holds '-2'")


def test_known_labels_and_chosen_groups():
    text = "a,b,class\n1,9,0\n5,2,noise\n3,3,1\n8,1,0\n9,9,0\n7,7,1\n"
    assert load(text).known_labels.tolist() == [0, -1, 1, 0, 0, 1]
    assert load(text, labels="").known_labels is None
    dataset = load(TOWNS, color="name", site_group="pop")
    assert dataset.groupings[dataset.color].tolist() == ["A", "B", "C"]
    assert dataset.site_groupings["pop"].tolist() == ["5", "3", "1"]


@pytest.mark.parametrize("cell", ["", "inf", "NA", "about 3"])
@pytest.mark.parametrize("row", [1, 2])
def test_a_bad_coordinate_is_named_and_dropped_only_on_request(cell, row):
    lines = ["name,size", "a,1", "b,5", "c,7", "d,2"]
    lines[row] = f"{lines[row][:2]}{cell}"
    error = refusal("\n".join(lines), f"Row {row}, column 'size'.*drop-missing option")
    assert (error.option, error.options.kind) == ("drop_missing", "points")
    assert ([each.role for each in error.roles], error.fault) == (
        ["name", "coordinate"],
        (row, "size"),
    )
    assert len(error.preview) == 4
    dataset = load("\n".join(lines), drop_missing=True)
    assert dataset.rows.tolist() == [3 - row, 3, 4]
    assert noted(dataset, f"Dropped 1 row with missing values: {row}.")


def test_sites_follow_the_clients_columns_and_scale():
    sites = "site,Y,X,zone\nP,5,3,a\nQ,5,0,b\n"
    found = reading("x,y\n0,5\n2,5\n", sites=sites, standardize=True, site_group="zone")
    assert np.array_equal(found.dataset.space.X, [[-1, 0], [1, 0]])
    assert np.array_equal(found.dataset.space.sites, [[2, 0], [-1, 0]])
    assert found.dataset.site_name(1) == "Q"
    assert found.dataset.site_groupings["zone"].tolist() == ["a", "b"]
    refusal("x,y\n0,5\n2,5\n", "sites file needs", sites="a\n1\n2\n")


def test_unknown_columns_and_options():
    assert refusal(TOWNS, "no column 'z'.*Name, LON", columns=("z",)).option == "columns"
    refusal(TOWNS, "holds no finite numbers", columns="name")
    refusal(TOWNS, "must be one of", metric="cosy")


def test_empty_rows_between_the_data_keep_their_numbers():
    dataset = load("Title\nx,y\n1,2\n,\n3,4\n,\n")
    assert dataset.rows.tolist() == [1, 3]
    assert noted(dataset, "2 empty rows")


@pytest.mark.parametrize(
    "text",
    [
        "x,y\n1,abc\n2,def\n3,4\n",
        "x,y,z\n1,2,3\n4,5\n6\n",
        "name,x,y\na,1,2\nb,3,4\nNew York,,\n",
        "lat,lon\n12°N,3°E\n",
    ],
)
def test_broken_coordinates_are_not_read_as_something_else(text):
    assert refusal(text, "column").options.kind == "points"


def test_rows_and_headers_that_look_like_something_else():
    assert names(load("name,x\na,1\n# of cats,2\n# a remark\nNA,3\n")) == ["a", "# of cats", "NA"]
    assert load("Country,2001,2002\nA,1,2\nB,3,5\nC,1,1\n").columns == ("2001", "2002")
    assert load("store,a,label\n01234,1,0\n09999,3,1\n00007,3,2\n").columns == ("a",)


def test_a_site_group_given_by_number_is_no_coordinate():
    assert load("a,b,g\n1.5,2,1\n3.5,9,2\n7,1,1\n", site_group="3").columns == ("a", "b")


def test_a_vector_that_was_cut_off_is_refused():
    refusal('n,e\na,"[1, 2, 35]"\nb,"[5, 2, 15]"\nc,"[1, 2, 35"\n', "Row 3, column 'e 1'")


def test_a_frame_given_without_reading_it_keeps_its_table():
    frame = pd.DataFrame({"a": [1.5, 4]}, index=pd.Index(["p", "q"], name="town"))
    assert as_dataset(frame).source_table().to_dict("list") == {"town": ["p", "q"], "a": [1.5, 4]}
