import pickle

import numpy as np
import pandas as pd

from kmo_core import Graph, Matrix, read
from kmo_core.data.edits import add_points, erase_points
from kmo_core.data.samples import load_sample
from kmo_core.data.scaling import rescaled


def test_the_table_has_every_row_with_its_cells_as_text(tmp_path):
    file = tmp_path / "a.csv"
    file.write_text("code,x,y\n007,1.50,2\n008,,3\n009,4,5\n")
    data = read(file, drop_missing=True)
    file.unlink()
    table = pickle.loads(pickle.dumps(rescaled(data, "robust"))).source_table()
    assert table.to_numpy().tolist() == [["007", "1.50", "2"], ["008", "", "3"], ["009", "4", "5"]]
    assert table.loc[data.row(1), "code"] == "009"
    assert erase_points(data, [0]).source_table() is None
    assert add_points(data, np.zeros((1, 2))).source_table() is None


def test_only_samples_of_points_have_a_table():
    assert len(load_sample("penguins").source_table()) == 344
    assert load_sample("roads").source_table() is None


def test_a_dataframe_is_named_by_its_index_or_a_column():
    frame = pd.DataFrame({"a": [1.5, 2.5, 9], "b": [3.5, None, 1], "name": [*"pqr"]})
    for given, names in [
        (frame, ["p", "r"]),
        (frame.set_axis([*"uvw"]), ["u", "w"]),
        (frame.set_axis(pd.Index([70, 50, 90], name="lot")), ["70", "90"]),
        (frame[["a", "b"]].set_axis([7, 5, 9]), ["7", "9"]),
        (frame[["a", "b"]], ["1", "3"]),
    ]:
        data = read(given, drop_missing=True)
        assert [data.name(0), data.name(1)] == names
        assert data.space.X.tolist() == [[1.5, 3.5], [9, 1]]
        assert data.source_table().loc[data.row(1), "a"] == 9


def test_a_dataframe_may_hold_edges_or_distances_and_is_copied():
    assert isinstance(read(pd.DataFrame({"from": [*"ab"], "to": [*"bc"]})).space, Graph)
    cells = [[0.0, 1, 3], [1, 0, 2], [3, 2, 0]]
    for frame in (pd.DataFrame(cells, [*"abc"], [*"abc"]), pd.DataFrame(cells)):
        space = read(frame).space
        frame.iloc[0, 1] = 99
        assert isinstance(space, Matrix)
        assert space.dense.tolist() == cells
