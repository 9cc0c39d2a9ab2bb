"""Each kind of file that is easy to misread, under several names, orders and sizes."""

import csv
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.sparse.csgraph import shortest_path
from scipy.spatial.distance import cdist
from sklearn.metrics.pairwise import haversine_distances

from kmo_core import Points, Problem, read
from tests.data.readers.reading import load, names, noted, reading, refusal

CASES = Path(__file__).parent / "cases"
ANSWERS = list(csv.DictReader((CASES / "answers.csv").read_text().splitlines()))
sizes = pytest.mark.parametrize("n", [5, 12])


def text_of(columns, **style):
    return pd.DataFrame(columns).to_csv(**{"index": False} | style)


def check(text, distances, *, is_clean=True):
    dataset = load(text)
    np.testing.assert_allclose(dataset.space.dense.T, distances, atol=1e-6, err_msg=text)
    assert not (is_clean and dataset.doubts), text
    return dataset


def check_by_doubt(text, distances, **options):
    """The first doubt offers exactly these options, and they give the right distances."""
    assert reading(text).doubts[0].options == options
    np.testing.assert_allclose(load(text, **options).space.dense.T, distances, atol=1e-6)


def labels(n):
    return [f"P{at}" for at in range(n)]


def measurements(n):
    X = np.random.default_rng(n).normal(5, 3, (n, 3)).round(2)
    return dict(zip(("radius", "texture", "area"), X.T, strict=True)), cdist(X, X)


def places(n):
    degrees = np.random.default_rng(n).uniform((40, -120), (48, -100), (n, 2)).round(5)
    return *degrees.T, haversine_distances(np.radians(degrees)) * 6371.0088


def tree(n):
    """Edges that name the nodes in order, their lengths, and the adjacency matrix."""
    rng = np.random.default_rng(n)
    start, end, lengths = rng.integers(np.arange(1, n)), np.arange(1, n), rng.integers(2, 50, n - 1)
    cells = np.zeros((n, n))
    cells[start, end] = cells[end, start] = lengths
    return start, end, lengths, cells


@pytest.mark.parametrize("case", ANSWERS, ids=lambda case: case["file"])
def test_hand_worked_cases(case):
    dataset = read(CASES / case["file"])
    problem = Problem(dataset, k=1, m=1)
    best = min(problem.cost([site]) for site in range(dataset.space.n_sites))
    assert (dataset.space.n_clients, dataset.doubts) == (int(case["n"]), ())
    assert best == pytest.approx(float(case["cost"]))


@pytest.mark.parametrize(
    "pair",
    [
        "pickup_latitude,pickup_longitude",
        "decimalLatitude,decimalLongitude",
        "LAT_DD,LON_DD",
        "reclat,reclong",
        "geo.lat,geo.lng",
        "Latitude (°N),Longitude (°E)",
        "Breitengrad,Längengrad",
        "纬度,经度",
    ],
)
def test_degrees_under_other_names(pair):
    (north, east), (lat, lon, distances) = pair.split(","), places(5)
    dataset = check(text_of({"name": labels(5), east: lon, "visits": 3, north: lat}), distances)
    assert noted(dataset, "not used: visits")


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("WKT", "POINT({1} {0})"),
        ("the_geom", "SRID=4326;POINT Z ({1} {0} 12)"),
        ("coord", "Point({1}\u00a0{0})"),
        ("Location", "1 Main St\n({0}, {1})"),
        ("lonlat", "{1} {0}"),
        ("coordinates", "[{1}, {0}]"),
        ("geom", '{{"type": "Point", "coordinates": [{1}, {0}]}}'),
        ("where", "{0}° N, {2}° W"),
    ],
)
def test_degrees_in_one_cell(heading, cell):
    lat, lon, distances = places(5)
    cells = [cell.format(*place) for place in zip(lat, lon, -lon, strict=True)]
    check(text_of({"name": labels(5), heading: cells, "visits": 3}), distances)


def test_minutes_and_seconds_in_one_cell():
    dataset = load("name;place\na;1°30′36″S 2°15′E\nb;10°N 20°W\n")
    assert dataset.space.X.ravel() == pytest.approx([-1.51, 2.25, 10, -20])


@sizes
def test_ids_and_row_numbers_under_any_name(n):
    columns, distances = measurements(n)
    ids = np.random.default_rng(0).choice(90_000, n, replace=False) + 1000
    for heading in ("Sample code number", "PassengerId", "Lfd. Nr.", "userid"):
        assert names(check(text_of({heading: ids} | columns), distances)) == [*map(str, ids)]
    for heading in ("empno", "SEQN", "N°", "patient"):
        dataset = check(text_of({heading: ids} | columns), distances, is_clean=False)
        assert (
            names(dataset) == [*map(str, ids)] and f"{heading!r} is left out" in dataset.doubts[0]
        )
    check(text_of(columns | {"GEOID": ids}), distances)
    for heading in ("matricule", "movieid"):
        check_by_doubt(text_of({heading: ids} | columns), distances, ignore=(heading,))
    for heading in ("foo", "X", "...1"):
        check(text_of({heading: np.arange(n) + 1} | columns), distances)


@pytest.mark.parametrize("delimiter", ";\t|")
def test_one_column_of_decimal_commas(delimiter):
    X = np.array([[1.5, 7], [20.25, 3], [3.5, 40], [8.75, 2]])
    columns = {"b, kg": X[:, 0], "a, cm": X[:, 1].astype(int)}
    for header in (True, False):
        check(text_of(columns, sep=delimiter, decimal=",", header=header), cdist(X, X))


@pytest.mark.parametrize("row", [",mm,mm,mm2", "-,[m],[m],[-]", ",m,m,1", "s,c,c,c\nmeta,,,"])
def test_a_second_header_row(row):
    columns, distances = measurements(5)
    check(text_of({"name": labels(5)} | columns).replace("\n", f"\n{row}\n", 1), distances)


@pytest.mark.parametrize("heading", ["InputID,TargetID,Distance", "source,target,km", "o,d,time"])
@pytest.mark.parametrize("client", ["h{}", "100{}"])
@pytest.mark.parametrize("has_gaps", [False, True])
def test_origins_by_destinations(heading, client, has_gaps):
    costs = np.random.default_rng(0).integers(1, 60, (7, 3)) + 0.5
    costs[[1, 3], [1, 2]] = np.inf if has_gaps else 1
    rows = [f"{client.format(i)},{j + 1},{costs[i, j]},car" for i, j in np.argwhere(costs < np.inf)]
    dataset = check("\n".join([f"{heading},mode", *rows]), costs, is_clean=not has_gaps)
    assert noted(dataset, "not used: mode")


@sizes
def test_published_edge_lists(n):
    start, end, lengths, cells = tree(n)
    for head, line in (
        ("% sym unweighted\n", "{} {} 1 1200000000\n"),
        ("# Directed graph (each unordered pair is saved once)\n# Roads\n", "{}\t{}\n"),
        ("my graph\n\n# FromNodeId\tToNodeId\n", "{}\t{}\n"),
        ("numeric_id_1,numeric_id_2\n", "{},{}\n"),
        ("from,to\n", "{}.0,{}\n"),
    ):
        check(head + "".join(map(line.format, start, end)), shortest_path(cells > 0))
    osmnx = {"u": start + 53017091, "v": end + 53017091, "key": 0, "osmid": lengths * 70_001}
    osmnx |= {"lanes": 2, "length": lengths, "speed_kph": 40.5, "travel_time": lengths / 9}
    check(text_of(osmnx), shortest_path(cells))
    nodes = np.array(["NA", "null", "None", *labels(n - 3)])
    for length in ("dist_miles", "Length (m)", "SHAPE_Leng", "minutes"):
        edges = {"edge_id": end, "from": nodes[start], "to": nodes[end], "lanes": end % 3}
        assert names(check(text_of(edges | {length: lengths}), shortest_path(cells))) == [*nodes]


def test_lengths_with_units_are_not_passed_over():
    refusal("from,to,toll,length\na,b,9,2 km\n", "Row 1, column .length. holds .2 km")


def layouts(cells):
    n = len(cells)
    frame = pd.DataFrame(cells, labels(n), labels(n))
    yield frame.to_csv()
    yield frame.to_csv(header=False, sep=";", decimal=",")
    yield pd.DataFrame(cells).to_csv(index=False)
    yield f"{n} {n}\n" + frame.to_csv(header=False, index=False, sep=" ")
    yield f"   {n}\n" + frame.to_csv(header=False, sep="\t")


@sizes
def test_square_tables(n):
    distances, edges = (measurements(n)[1] * 10).round(), tree(n)[-1]
    noise = np.diag(np.resize([-2.2e-16, 0, 1.1e-16], n))
    for cells, meant in (
        (distances.astype(int), distances),
        (np.triu(distances), distances),
        (np.tril(distances), distances),
        (distances / 100 + noise, distances / 100),
        (edges, shortest_path(edges)),
    ):
        for text in layouts(cells):
            check(text, meant)


def test_a_dense_adjacency_matrix_is_a_doubt():
    cells = measurements(5)[1].round()
    cells[0, 1] = cells[1, 0] = 0
    check_by_doubt(pd.DataFrame(cells).to_csv(), shortest_path(cells), kind="graph")


def test_bare_numbers_without_a_gap_are_edges_with_a_doubt():
    start, end, _, cells = tree(20)
    text = "".join(map("{} {}\n".format, start + 100, end + 100))
    assert "holds points" in check(text, shortest_path(cells > 0), is_clean=False).doubts[0]


def test_phylip_with_wrapped_rows_or_spaces_in_names():
    D = (measurements(8)[1] * 10).round()
    rows = [[f"{value:.4f}" for value in row] for row in D]
    wrapped = [f"P{at}  {' '.join(row[:5])}\n  {' '.join(row[5:])}" for at, row in enumerate(rows)]
    check("\n".join([" 8", *wrapped]), D)
    lower = [f"Sp {'abcdefgh'[at]}      {' '.join(row[:at])}" for at, row in enumerate(rows)]
    assert names(check("\n".join([" 8", *lower]), D))[1] == "Sp b"


@pytest.mark.parametrize(
    "heading",
    ["height,width,length", "lateral,longitudinal,speed", "humid,acid,grid", "drug,time,delta"],
)
def test_measurements_with_misleading_names(heading):
    X = np.random.default_rng(0).integers(0, 100, (40, 3))
    check(text_of(dict(zip(heading.split(","), X.T, strict=True))), cdist(X, X))


def test_a_panel_of_firms_by_years_is_no_table_of_costs():
    rows = [f"{at // 4},{at % 4},{at * 7 % 11}.5,{at * 5 % 7}.25" for at in range(20)]
    panel = load("\n".join(["firm,year,cost,output", *rows]))
    assert isinstance(panel.space, Points) and not panel.doubts
    assert "holds points" in load("\n".join(["firm,plant,cost,output", *rows])).doubts[0]


def test_rows_are_named_by_a_column_that_tells_them_apart():
    assert names(load("city,name,code,x,y\nA,Main,k1,0,0\nA,Main,k2,1,5\n")) == ["k1", "k2"]


def test_wide_digits_are_numbers_only_in_a_cell_of_their_own():
    dataset = load("name,x\n１丁目,－３．５\nb,2\n")
    assert (dataset.name(0), dataset.space.X[0, 0]) == ("１丁目", -3.5)
