"""`kmo coreset`, and `kmo check` on coresets as people save them."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from kmo_core.cli import main

X = np.repeat([[0.5, 7.25], [10.5, 1.25], [3.5, 30.25]], [4, 3, 5], axis=0)
FIRSTS, WEIGHTS = np.array([0, 4, 7]), np.array([4.0, 3, 5])
TABLE = np.column_stack([X[FIRSTS], WEIGHTS])


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    pd.DataFrame(X, columns=["x", "y"]).to_csv("data.csv", index=False)
    Path("path.csv").write_text("from,to\n" + "".join(f"n{i},n{i + 1}\n" for i in range(30)))

    def kmo(command, status=0):
        assert main(command.split()) == status
        out, err = capsys.readouterr()
        return json.loads(out) if "--json" in command else out + err

    return kmo


def frame(**columns):
    return lambda name: pd.DataFrame(columns).to_csv(name, index=False)


@pytest.mark.parametrize(
    ("name", "save", "read_as"),
    [
        ("c.txt", lambda name: np.savetxt(name, TABLE), "coordinates"),
        (
            "c.csv",
            lambda name: np.savetxt(name, TABLE, delimiter=",", header="x,y,w"),
            "coordinates",
        ),
        ("c.txt", lambda name: np.savetxt(name, np.c_[FIRSTS, WEIGHTS]), "positions from 0"),
        ("c.npy", lambda name: np.save(name, TABLE), "coordinates"),
        ("c.npz", lambda name: np.savez(name, TABLE), "coordinates"),
        ("c.npz", lambda name: np.savez(name, X[FIRSTS], WEIGHTS), "coordinates"),
        ("c.npz", lambda name: np.savez(name, w=WEIGHTS, idx=FIRSTS, seed=3), "positions from 0"),
        ("c.npz", lambda name: np.savez_compressed(name, C=X[FIRSTS], w=WEIGHTS), "coordinates"),
        ("c.csv", frame(idx=FIRSTS, w=WEIGHTS), "positions from 0"),
        ("c.csv", frame(sample_weight=WEIGHTS, Y=X[FIRSTS, 1], X=X[FIRSTS, 0]), "coordinates"),
        ("c.csv", frame(x=X[FIRSTS, 0], y=X[FIRSTS, 1], size=WEIGHTS), "coordinates"),
        ("c.csv", frame(index=[1, 5, 12], weight=WEIGHTS), "row numbers from 1"),
    ],
)
def test_a_perfect_coreset_however_it_was_saved(run, name, save, read_as):
    save(name)
    found = run(f"check data.csv {name} -k 2 -m 1 --json")
    assert (found["worst_error"], found["proven_error"], found["proven"]) == (0, 0, True)
    assert any(f"as {read_as}," in note for note in found["notes"])


def test_the_reading_can_be_changed(run):
    np.savetxt("c.txt", np.c_[WEIGHTS, [4, 7, 8]])
    assert run("check data.csv c.txt -k 2 --json")["refuted"]
    told = run("check data.csv c.txt -k 2 --coreset-weight 1 --coreset-by row --json")
    assert told["worst_error"] == 0


@pytest.mark.parametrize(
    ("save", "words"),
    [
        (lambda: np.savez("c.npz", a=np.arange(3), b=np.ones(4)), "differ in length"),
        (lambda: np.savez("c.npz", a=np.array([{}, 1]), b=np.ones(2)), "Python objects"),
        (lambda: Path("c.npz").write_bytes(b"PK\x03\x04 cut short"), "damaged"),
    ],
)
def test_a_bad_archive_is_named(run, save, words):
    save()
    message = run("check data.csv c.npz -k 2", 2)
    assert words in message and "c.npz" in message


@pytest.mark.parametrize("suffix", ["csv", "npy", "npz"])
@pytest.mark.parametrize(("data", "size"), [("data.csv", 2), ("path.csv", 12)])
def test_what_is_built_is_read_back_within_its_proof(run, data, size, suffix):
    built = run(f"coreset {data} -k 1 -m 1 --size {size} --out c.{suffix} --json")
    found = run(f"check {data} c.{suffix} -k 1 -m 1 --json")
    assert built["size"] == found["coreset_size"] == size and built["doubts"] == []
    assert 0 < found["worst_error"] <= built["proven_error"]


def test_several_at_once_and_strict(run):
    np.save("good.npy", TABLE)
    np.save("<b>bad.npy", TABLE[:2])
    both = "check data.csv good.npy <b>bad.npy -k 2"
    assert [each["refuted"] for each in run(f"{both} --json")] == [False, True]
    text = run(f"{both} --strict --chart sizes.html", 1)
    assert "Uniform sampling" in text and "good.npy: Proven within 10%" in text
    page = Path("sizes.html").read_text(encoding="utf-8")
    assert "good.npy" in page and "<b>bad" not in page
    assert "Proven" in run("check data.csv good.npy -k 2 --strict")


@pytest.fixture
def repeats(run):
    """Two folders of three coresets of path.csv. Those in bad/ weigh three times too much."""
    for folder, weight in (("good", 31 / 20), ("bad", 93 / 20)):
        Path(folder).mkdir()
        for seed in range(3):
            rows = np.random.default_rng(seed).choice(31, 20, replace=False)
            frame(index=rows, weight=weight)(f"{folder}/run{seed}.csv")


def test_folders_are_methods_and_are_tested_for_bias(run, repeats):
    Path("good/notes.txt").write_text("made on Monday")
    text = run("check path.csv good bad -k 1 --table t.csv")
    assert text.startswith("good: No bias found in 3 draws.")
    assert "bad: Biased: on average over 3 draws, the weights add up to 3 times" in text
    assert "3 of its 3 files" in text and "Not checked. In the coreset file good/notes.txt" in text
    found = run("check path.csv good bad -k 1 --json")
    assert [(each["method"], each["bias"]["is_biased"]) for each in found[2:4]] == [
        ("good", False),
        ("bad", True),
    ]
    plotted = pd.read_csv("t.csv").worst_error[:6]
    assert plotted.tolist() == pytest.approx([each["worst_error"] for each in found])
    assert "overwrite" in run("check path.csv good -k 1 --table good/run0.csv", 2)


def test_a_zip_file_is_a_method_whose_name_stays_text(run, repeats):
    shutil.make_archive("=1+1", "zip", "bad")
    assert run("check path.csv =1+1.zip -k 1 --table t.csv").startswith("=1+1: Biased")
    assert pd.read_csv("t.csv").method[0] == "'=1+1"


def test_the_verdict_leads_and_many_coordinates_are_left_to_the_json(run):
    np.save("wide.npy", np.random.default_rng(0).normal(size=(20, 15)))
    frame(index=range(10), weight=2)("c.csv")
    text = run("check wide.npy c.csv -k 1 --centers free")
    assert text.startswith("Refuted") and "Worst centers found: listed by --json" in text


def test_free_centers(run):
    Path("ends.csv").write_text("x\n0\n2\n")
    Path("middle.csv").write_text("x,weight\n1,2\n")
    assert run("check ends.csv middle.csv -k 1 --json")["proven"]
    assert run("check ends.csv middle.csv -k 1 --centers free --json")["refuted"]


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--out c.csv", "--size"),
        ("--size 2 --epsilon 0.1 --out c.csv", "not allowed with"),
        ("--size 2 --out data.csv", "overwrite"),
        ("--size 0 --out c.csv", "at least 1"),
    ],
)
def test_bad_requests(run, flags, words):
    assert words in run(f"coreset data.csv -k 1 {flags}", 2)


def test_every_statement_of_a_proof_gives_its_scope(run):
    on_points, on_nodes = "for all centers on the points, with up to 1 left out", "on the nodes"
    assert on_points in run("coreset data.csv -k 1 -m 1 --size 2 --out c.csv")
    for epsilon in (0.01, 50):
        assert on_points in run(f"check data.csv c.csv -k 1 -m 1 --epsilon {epsilon}")
    assert "for all centers anywhere" in run("check data.csv c.csv -k 1 --centers free")
    assert on_nodes in run("coreset path.csv -k 1 --size 9 --out c.csv")
