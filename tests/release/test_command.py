"""The flags, JSON fields and CSV columns of main at 3c0d120 and 139ae2c."""

import json
import re
import shlex
from pathlib import Path

import numpy as np
import pytest

from kmo_core.cli import main

SAVED = Path(__file__).parent / "saved"
INPUT = (
    "-k -m -z --weight --color --sites --site-group --quota --kind --columns --metric "
    "--standardize --name --labels --nodes --edge-value --symmetrize --drop-missing --sheet "
    "--encoding --delimiter --decimal --header --no-header --seed --json --ignore --scale"
)
FLAGS = {
    "": "--version",
    "app": "--port --host --base-path --public-host --no-browser --lessons",
    "story": "--out --print-text --text",
    "export": "--out --link --vary --lessons -k -m -z --method --seed",
    "coreset": f"{INPUT} --size --epsilon --method --out",
    "solve": f"{INPUT} --method --centers --time-limit --no-proof --out -s --budget "
    "--enumeration --solver --repeats --jobs --table --stability --chart",
    "check": f"{INPUT} --epsilon --centers --strict --chart --coreset-weight --coreset-by --table",
}


@pytest.fixture
def kmo(monkeypatch, capsys):
    monkeypatch.chdir(SAVED)

    def run(command):
        assert main([*shlex.split(command), "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    return run


@pytest.mark.parametrize("command", FLAGS)
def test_flags(command, capsys):
    with pytest.raises(SystemExit):
        main([*command.split(), "--help"])
    assert set(FLAGS[command].split()) <= set(re.findall(r"-[\w-]+", capsys.readouterr().out))


@pytest.mark.parametrize(
    "method",
    [
        "auto --centers data",
        "exact --time-limit 30",
        "paper -s 9 --budget 50 --enumeration all --solver exact --repeats 2 --jobs 1",
        "paper --solver net",
    ],
)
def test_solve_gives_the_same_fields_and_labels(kmo, method, tmp_path):
    out = tmp_path / "labels.csv"
    answer = kmo(f"solve data.csv -k 1 -m 1 -z 1 --seed 3 --method {method} --out '{out}'")
    released = {"n": 4, "n_sites": 4, "k": 1, "m": 1, "z": 1, "seed": 3, "columns": ["x", "y"]}
    released |= {"method": method.split()[0], "cost": 2, "lower_bound": 2, "gap": 0}
    released |= {"centers": [1], "center_names": ["b"], "center_rows": [2]}
    released |= {"outliers": [3], "outlier_names": ["far"], "outlier_rows": [4], "doubts": []}
    assert {name: answer[name] for name in released} == released
    assert isinstance(answer["verdict"], str) and isinstance(answer["notes"], list)
    assert out.read_text() == (SAVED / "labels.csv").read_text()


def test_an_absent_number_is_null(kmo):
    answer = kmo("solve data.csv -k 1 --no-proof")
    assert (answer["lower_bound"], answer["gap"]) == (None, None)


def test_a_saved_coreset_is_checked(kmo):
    answer = kmo("check data.csv coreset.csv -k 1 -m 1 --epsilon 0.2")
    released = {"n": 4, "coreset_size": 5, "epsilon": 0.2, "worst_error": 0, "refuted": False}
    released |= {"causes": [], "centers": [1], "cost": 2, "best_cost": 2}
    released |= {"coreset": "coreset.csv", "proven_error": 0, "proven": True, "doubts": []}
    assert {name: answer[name] for name in released} == released
    kinds = {"worst_centers": list, "worst_m": int, "verdict": str, "notes": list}
    assert {name: type(answer[name]) for name in kinds} == kinds


SAVED_CORESETS = [(data, kind) for data in ("groups", "path") for kind in ("csv", "npy", "npz")]


@pytest.mark.parametrize(("data", "kind"), SAVED_CORESETS)
def test_coresets_that_the_command_saved_open_whole(kmo, data, kind):
    """Each data set has three distinct positions, so its coreset of three is exact."""
    answer = kmo(f"check {data}.csv {data}_coreset.{kind} -k 1 -m 1 --strict")
    assert (answer["coreset_size"], answer["worst_error"], answer["proven"]) == (3, 0, True)


@pytest.mark.parametrize(("data", "kind"), SAVED_CORESETS)
def test_coreset_gives_the_same_fields_and_files(kmo, data, kind, tmp_path):
    out, saved = tmp_path / f"coreset.{kind}", SAVED / f"{data}_coreset.{kind}"
    answer = kmo(f"coreset {data}.csv -k 1 -m 1 --size 3 --out '{out}'")
    released = {"n": 6, "size": 3, "seed": 0, "proven_error": 0, "method": "auto", "doubts": []}
    assert {name: answer[name] for name in released} == released
    assert isinstance(answer["notes"], list)
    if kind == "csv":
        assert out.read_text() == saved.read_text()
    else:
        read = dict if kind == "npz" else np.asarray
        np.testing.assert_equal(read(np.load(out)), read(np.load(saved)))


def test_several_coresets_give_a_list_a_chart_and_a_status(kmo, tmp_path):
    (wrong := tmp_path / "wrong.csv").write_text("x,y,weight\n0.5,0,6\n")
    chart, files = tmp_path / "chart.html", f"groups.csv groups_coreset.npz '{wrong}' -k 1"
    answers = kmo(f"check {files} --centers free --chart '{chart}'")
    assert [answer["refuted"] for answer in answers] == [False, True]
    assert chart.read_text(encoding="utf-8").lower().startswith("<!doctype html")
    assert main(shlex.split(f"check {files} --strict")) == 1


def test_a_share_of_outliers(kmo):
    assert kmo("solve groups.csv -k 1 -m 20%")["outlier_names"] == ["p5"]


def test_saved_labels_open_as_data(kmo):
    answer = kmo("solve labels.csv -k 1 -m 1 --columns distance --name id --weight weight")
    assert (answer["n"], answer["outlier_names"]) == (4, ["far"])


def test_bad_input_exits_with_2(capsys):
    assert main(["solve", str(SAVED / "data.csv"), "-k", "0"]) == 2
    assert len(capsys.readouterr().err.splitlines()) == 1
