import gzip
import pickle
import random
import tracemalloc

import numpy as np
import pandas as pd
import pytest

from kmo_core import Graph, InputError, Matrix
from kmo_core.data.readers import ReadOptions, limits, read, read_source, read_table
from kmo_core.support.home import HOME
from tests.data.readers import files
from tests.data.readers.reading import load, names, noted, reading, refusal, source


@pytest.mark.parametrize("form", files.POINT_FILES)
def test_points_in_every_form(form):
    assert load(files.POINT_FILES[form]).space.X.tolist() == files.POINTS


@pytest.mark.parametrize("form", files.GRAPH_FILES)
def test_a_graph_in_every_form(form):
    space = load(files.GRAPH_FILES[form]).space
    assert isinstance(space, Graph)
    assert space.dense.tolist() == files.DISTANCES


@pytest.mark.parametrize("form", files.MATRIX_FILES)
def test_a_matrix_in_every_form(form):
    space = load(files.MATRIX_FILES[form]).space
    assert isinstance(space, Matrix)
    assert space.dense.tolist() == files.DISTANCES


@pytest.mark.parametrize(
    ("encoding", "towns"),
    [
        ("cp1252", ["Zürich", "Besançon"]),
        ("cp1251", ["Москва и область", "Нижний Новгород"]),
        ("utf-16", ["東京", "Łódź"]),
    ],
)
def test_encodings(encoding, towns):
    text = f"name,x,y\n{towns[0]},1,2\n{towns[1]},3,4\n"
    assert names(load(text.encode(encoding))) == towns


def test_a_code_page_is_a_visible_guess_that_an_option_changes():
    data = "name;x\nPlzeň;1,5\nBrno;2\n".encode("cp1250")
    guessed = reading(data)
    assert guessed.format == "CSV, semicolons, decimal commas, Windows-1252"
    assert noted(guessed.dataset, "encoding option")
    assert load(data, encoding="cp1250").name(0) == "Plzeň"
    assert refusal(data, "nonsense", encoding="nonsense").option == "encoding"


def test_a_stray_byte_spoils_no_other_name():
    data = "name,x\nZürich,1\nGenève,2\n".encode() + "Malmö,3\n".encode("cp1252")
    assert names(load(data)) == ["Zürich", "Genève", "Malmö"]


def test_ambiguous_numbers_name_the_option_that_settles_them():
    text = "x\ty\n1,234\t5\n2,500\t6\n"
    error = refusal(text, "'1,234'.*decimal option")
    assert error.option == "decimal"
    assert not error.preview.empty
    assert load(text, decimal=",").space.X[0, 0] == 1.234
    assert load(text, decimal=".").space.X[0, 0] == 1234
    assert refusal("x\n1,5\n2,25\n", "one number or two").option == "delimiter"
    assert load("x\n1,5\n2,25\n", delimiter=";").space.X.tolist() == [[1.5], [2.25]]


def test_sheets():
    def write(stream):
        with pd.ExcelWriter(stream) as book:
            pd.DataFrame({"a": [1, 5, 3], "b": [4, 9, 6]}).to_excel(book, sheet_name="Cars")
            pd.DataFrame({"Lat": [1, 2], "Long": [3, 4]}).to_excel(book, sheet_name="Quakes")
            pd.DataFrame().to_excel(book, sheet_name="Blank")

    data = files.written(write)
    assert reading(data).options.sheet == "Quakes"
    assert load(data, sheet="cars").space.X.tolist() == [[1, 4], [5, 9], [3, 6]]
    for sheet, words in (("Blank", "no rows"), ("Other", "no sheet")):
        assert refusal(data, words, sheet=sheet).sheets == ("Cars", "Quakes", "Blank")


def test_parquet_keeps_names_from_the_index():
    frame = pd.DataFrame({"a": [1, 5], "team": ["p", None]}, index=["Ann", "Bo"])
    assert names(load(files.written(frame.to_parquet))) == ["Ann", "Bo"]


def test_the_example_in_the_manual(monkeypatch, capsys):
    monkeypatch.chdir(HOME)
    page = (HOME / "docs" / "formats.md").read_text(encoding="utf-8")
    exec(page.split("```python")[1].split("```")[0], {})
    assert capsys.readouterr().out.startswith("Broad Street pump")


def test_geojson_is_longitude_first_and_keeps_feature_numbers():
    dataset = load(files.GEOJSON)
    assert dataset.space.X.tolist() == [[0, 120], [1, 120]]
    assert dataset.space.dense[0, 1] == pytest.approx(111.195, abs=1e-3)
    assert [dataset.row(0), dataset.row(1)] == [1, 3]
    assert noted(dataset, "1 feature other than points")


def test_tsplib_geo_is_in_degrees_and_minutes():
    text = "DIMENSION: 2\nEDGE_WEIGHT_TYPE: GEO\nNODE_COORD_SECTION\n1 10.30 -20.15\n2 0 0\n"
    assert load(text).space.X[0] == pytest.approx([10.5, -20.25])


def test_or_library_states_k_and_three_columns_of_points_do_not_pass_for_it():
    assert load(files.GRAPH_FILES["or-library"]).k == 1
    assert load("3 2 1\n4 5 6\n7 8 1\n").space.X.shape == (3, 3)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (" \n", "empty"),
        ("x,y\n", "no rows"),
        (bytes(range(256)), "neither text"),
        (pickle.dumps([1]), "pickle"),
        (files.written(lambda out: np.save(out, np.array([{}]))), "never unpickled"),
        (files.zipped(a="1", b="2"), "2 files"),
        (files.POINT_FILES["gzip"][:-9], "compressed"),
        ('name,x\n"a,1\nb,2\n', "Line 2 opens a quotation mark"),
        ("x,y\n1,2\n3,4,5\n6,7\n", "Row 2 has more cells"),
        ('<!DOCTYPE g [<!ENTITY a "b">]><graphml>&a;</graphml>', "entities"),
        ("<html></html>", "GraphML and GEXF are read"),
        ("p sp 3 5\na 1 2 1\n", "promises 5 edges, but 1"),
        ("p sp 2 1\na 1 3 1\n", "not in the list of nodes"),
        ("20 40 2\n" + "1 2 3\n" * 12, "promises 40 edges"),
        ("20 40 2\n" + "1 2 3\n" * 12 + "4 5", "promises 40 edges"),
    ],
)
def test_bad_files(content, words):
    refusal(content, words)


@pytest.mark.parametrize(
    "content",
    [
        "9000000000 1 1\n1 2 3\n",
        "p sp 9000000000 1\na 1 2 3\n",
        "*Vertices 9000000000\n",
        "%%MatrixMarket matrix coordinate real general\n9000000000 9000000000 1\n1 2 3\n",
        "%%MatrixMarket matrix array real general\n90000 90000\n1\n",
        "DIMENSION: 90000\nEDGE_WEIGHT_SECTION\n1\n",
        files.MATRIX_FILES["npy"].replace(b"(3, 3), }        ", b"(90000, 90000), }"),
        "1," * 20_000 + "\n",
    ],
    ids=lambda content: repr(content[:20]),
)
def test_a_huge_size_is_refused_before_allocating(content):
    tracemalloc.start()
    refusal(content, "which is the limit")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20e6


def test_the_unpacked_size_is_capped(monkeypatch):
    monkeypatch.setitem(limits.LIMITS, "bytes", 10_000)
    repeats = files.written(pd.DataFrame({"name": ["a" * 500] * 50, "x": 1}).to_parquet)
    assert len(repeats) < 10_000
    for data in (gzip.compress(b"1\n" * 9000), files.zipped(a="1\n" * 9000), repeats):
        refusal(data, "10,000 bytes")


def test_read_and_read_table(tmp_path):
    path = tmp_path / "p.csv"
    path.write_text("row;id;weight\n3;a;1,5\n9;b;2\n")
    assert read(path, columns=["weight"]).space.X.tolist() == [[1.5], [2]]
    table = read_table(source(path.read_bytes()))
    assert table.to_dict("list") == {"row": [3, 9], "id": ["a", "b"], "weight": [1.5, 2]}
    with pytest.raises(InputError, match="no option 'colour'"):
        read(path, colour="id")
    with pytest.raises(InputError, match="Cannot open"):
        read(tmp_path / "absent.csv")


EVERY_FILE = [
    *files.POINT_FILES.values(),
    *files.GRAPH_FILES.values(),
    *files.MATRIX_FILES.values(),
    files.GEOJSON,
    files.COSTS,
]
DEBRIS = [b"", b"\n", b",", b'"', b" ", b"-", b"inf", b"nan", b"1e999", b"9" * 30, b"[]", b"\xff"]


def garbled(data, rng):
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(data) + 1)
        end = at + rng.choice([0, 1, 1, 5, len(data)])
        debris = rng.choice([*DEBRIS, rng.randbytes(1), data[rng.randrange(at + 1) : at]])
        data = data[:at] + debris + data[end:]
    return data


@pytest.mark.filterwarnings("error")
def test_cut_and_garbled_files_give_a_result_or_our_own_error():
    rng, results = random.Random(0), 0
    for content in EVERY_FILE * 8:
        data = garbled(source(content).data, rng)
        kind = rng.choice([None, None, None, "points", "graph", "matrix", "costs"])
        try:
            dataset = read_source(source(data), ReadOptions(kind=kind)).dataset
        except InputError:
            continue
        assert (dataset.space.dense >= 0).all(), data
        results += 1
    assert results > 30
