import numpy as np
import pytest

from kmo_core import Graph, InputError, Points
from kmo_core.data import edits
from kmo_core.data.dataset import Dataset


def text(*values):
    return np.array(values, dtype=object)


def test_edited_points_keep_their_rows_names_weights_and_colors():
    colors = {"c": text("red", "red", "blue")}
    space = Points([[0, 0], [1, 0], [9, 0]])
    old = Dataset(
        "",
        space,
        text("a", "b", "c"),
        weights=np.array([2.0, 3, 4]),
        groupings=colors,
        site_groupings=colors,
    )
    new = edits.add_points(edits.erase_points(old, np.array([0])), np.array([[8.0, 1]]))
    new = edits.move_point(new, 0, np.array([1, 5]))
    assert new.space.X.tolist() == [[1, 5], [9, 0], [8, 1]]
    assert (new.rows.tolist(), new.names.tolist()) == ([2, 3, 4], ["b", "c", "new 4"])
    assert new.weights.tolist() == [3, 4, 1]
    assert (
        new.groupings["c"].tolist() == new.site_groupings["c"].tolist() == ["red", "blue", "blue"]
    )
    assert old.space.X[1].tolist() == [1, 0] and old.weights.tolist() == [2, 3, 4]
    with pytest.raises(InputError, match="every point"):
        edits.erase_points(old, np.arange(3))


def test_cutting_and_attaching_change_the_distances():
    old = Dataset("", Graph([(0, 1, 1), (0, 2, 5), (1, 2, 1)]), positions=np.zeros((3, 2)))
    new = edits.attach_node(edits.cut_edges(old, np.array([0])), 1, 10, np.array([3, 3]))
    assert new.space.dense[0].tolist() == [0, 6, 5, 16]
    assert new.positions[-1].tolist() == [3, 3]
