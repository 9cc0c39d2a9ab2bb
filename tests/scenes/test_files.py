import json
from dataclasses import replace

import numpy as np
import pytest

from kmo_core import InputError, Matrix, PartitionMatroid, Problem, Reduction, solve
from kmo_core.data.dataset import Dataset
from kmo_core.data.generators import generate
from kmo_core.data.samples import load_sample
from kmo_core.figures.plane import lay_out
from kmo_core.scenes.files import is_scene, read_scene, write_scene
from kmo_core.scenes.script import python_script
from kmo_core.support.home import HOME

VERSION_1 = (HOME / "tests" / "release" / "saved" / "scene_v1.json").read_bytes()
DATASETS = {
    "sites and weights": lambda: load_sample("soho"),
    "standardized": lambda: load_sample("penguins"),
    "matrix": lambda: load_sample("cities"),
    "graph with sites": lambda: generate("tree", 30, sites=5),
    "unreachable": lambda: Dataset("t", Matrix([[1, np.inf], [np.inf, 2], [3, 4]])),
}


def test_a_version_1_file_opens_whole():
    dataset, settings = read_scene(VERSION_1)
    assert dataset.space.X.tolist() == [[0, 0], [1, 0], [2, 0], [100, 0]]
    assert [dataset.name(at) for at in range(4)] == ["a", "b", "c", "far"]
    assert dataset.rows.tolist() == [1, 2, 4, 5] and dataset.weights.tolist() == [1, 2, 1, 1]
    assert dataset.groupings["team"].tolist() == ["x", "x", "y", "y"]
    assert (settings["k"], settings["color"], settings["budgets"]) == ("1", "team", "y:1")


@pytest.mark.parametrize("make", DATASETS.values(), ids=DATASETS)
def test_every_field_survives_saving(make):
    dataset = make()
    saved = write_scene(dataset, {"k": "2"}).encode()
    opened, settings = read_scene(saved)
    assert is_scene(saved) and settings == {"k": "2"}
    assert np.array_equal(opened.space.dense, dataset.space.dense)
    for name in vars(dataset).keys() - {"space", "k", "m", "z", "color", "load_table", "roles"}:
        np.testing.assert_equal(getattr(opened, name), getattr(dataset, name))


def test_only_the_tabs_own_copy_holds_the_columns_that_were_not_used():
    dataset = load_sample("penguins")
    assert read_scene(write_scene(dataset, {}).encode())[0].source_table() is None
    saved = write_scene(dataset, {}, has_table=True)
    table = read_scene(saved.encode())[0].source_table()
    assert len(table) == 344 and table.to_csv() == dataset.source_table().to_csv()
    cut = json.loads(saved)
    del cut["data"]["table"][-1]
    with pytest.raises(InputError, match="its table does not match"):
        read_scene(json.dumps(cut).encode())


@pytest.mark.parametrize(
    ("sample", "unit"),
    [("roads", "km"), ("cities", "km"), ("soho", "m"), ("airports", "km"), ("penguins", "SD")],
)
def test_sample_data_saved_without_a_unit_shows_the_one_that_it_had(sample, unit):
    saved = json.loads(write_scene(load_sample(sample), {}))
    del saved["data"]["unit"]
    assert lay_out(read_scene(json.dumps(saved).encode())[0]).unit(2) == f"{unit}²"


def test_a_unit_goes_with_the_data_and_not_with_its_title():
    renamed = replace(load_sample("soho"), title="mine")
    namesake = replace(generate("blobs", 20), title=load_sample("soho").title)
    for dataset, unit in ((renamed, "m"), (namesake, "")):
        opened = read_scene(write_scene(dataset, {}).encode())[0]
        assert lay_out(dataset).unit() == lay_out(opened).unit() == unit
    with pytest.raises(InputError, match="unit"):
        read_scene(write_scene(replace(renamed, unit="<a href=x>"), {}).encode())


def test_a_damaged_scene_gets_our_own_error():
    whole = json.loads(VERSION_1)
    damaged = [VERSION_1[:200], b"[]", json.dumps(whole | {"version": 2}).encode()]
    for field in ("space", "names", "rows", "weights", "groupings", "positions", "unit"):
        for value in (7, [1], {"a": 1}):
            damaged.append(json.dumps(whole | {"data": whole["data"] | {field: value}}).encode())
    for content in damaged:
        with pytest.raises(InputError):
            read_scene(content)


@pytest.mark.parametrize("make", DATASETS.values(), ids=DATASETS)
def test_the_script_reproduces_the_result(make, capsys):
    dataset, awkward = make(), 'it\'s "x"\n'
    colors = [awkward, "b"] * dataset.space.n_clients
    groups = ([awkward, "b"] * dataset.space.n_sites)[: dataset.space.n_sites]
    matroid = PartitionMatroid(groups, {awkward: 1})
    problem = Problem(
        dataset.space, 2, {awkward: 1}, 1.5, dataset.weights, colors[: len(colors) // 2], matroid
    )
    options = {"method": "paper", "seed": 3, "reduction": Reduction(s=1)}
    answer = solve(problem, **options)
    script = python_script(problem, answer, **options)
    exec(script, {})
    assert float(capsys.readouterr().out.split()[1]) == answer.cost
    assert 'data["centers"]' not in script
