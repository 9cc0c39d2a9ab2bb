import os

import nbformat
from nbclient import NotebookClient

from kmo_core.support.home import HOME


def test_the_example_notebook_runs(monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(HOME), prepend=os.pathsep)
    notebook = nbformat.read(HOME / "docs" / "coresets.ipynb", as_version=4)
    NotebookClient(notebook, timeout=600, resources={"metadata": {"path": HOME / "docs"}}).execute()
    shown = [
        output.get("data", {}) for cell in notebook.cells for output in cell.get("outputs", ())
    ]
    texts = " ".join(data.get("text/plain", "") for data in shown)
    assert sum("application/vnd.plotly.v1+json" in data for data in shown) == 3
    assert "Proven within 10%" in texts and "outlier" in texts
    assert "correct: No bias found" in texts and "buggy: Biased" in texts
    assert "farthest from the mean get" in texts
