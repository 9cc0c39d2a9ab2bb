from io import BytesIO

import numpy as np
import pytest

from kmo_core.data.generators import generate
from tests import brute_force


def test_a_dragged_center_takes_both_costs_along(app):
    app.open("check?view=move&n=60&k=1&m=0&outliers=0&z=1&subject=uniform&size=10")
    X = generate("blobs", n=60, outliers=0).space.X
    [start] = app.marks("diamond")
    target = int(np.abs(X - start).sum(axis=1).argmax())
    with app.redrawing():
        app.stroke(start, X[target])
    assert app.marks("diamond") == [pytest.approx(X[target])]
    assert f"True cost {brute_force.cost_of(brute_force.euclidean(X), [target]):.4g}," in app.text
    with app.redrawing():
        app.press("Back to the worst")
    assert app.marks("diamond") == [start]


def test_several_files_are_compared_and_a_reading_can_be_changed(app):
    app.open("check?subject=own&n=40&outliers=0&k=2&m=0&view=size").press("Upload a coreset")
    tables = {"all.npy": np.c_[0:40, np.ones(40)], "swapped.npy": np.c_[np.full(20, 2), 0:40:2]}
    files = []
    for name, table in tables.items():
        np.save(content := BytesIO(), table)
        files.append({"name": name, "mimeType": "text/plain", "buffer": content.getvalue()})
    app.page.locator("input[type=file]").first.set_input_files(files)
    app.page.get_by_role("cell", name="swapped.npy").wait_for()
    app.page.keyboard.press("Escape")
    assert "all.npy\t–\t0%" in app.settle().text
    app.press("Worst case").choose("File", "swapped.npy")
    assert "column 2 as positions from 0, and column 1 as weights" in app.text
    assert "The weights add up" not in app.text
    app.press("How it is read").choose("Weights are in", "column 2")
    assert "column 1 as positions from 0, and column 2 as weights" in app.text
    assert "The weights add up to 380" in app.text
