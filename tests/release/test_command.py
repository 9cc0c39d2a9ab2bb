"""The flags, JSON fields and CSV columns of release 0.1."""

import json
import re
import shlex
from pathlib import Path

import pytest

from kmo_core.cli import main

SAVED = Path(__file__).parent / "saved"
INPUT = (
    "-k -m -z --weight --color --sites --site-group --quota --kind --columns --metric "
    "--standardize --name --labels --nodes --edge-value --symmetrize --drop-missing --sheet "
    "--encoding --delimiter --decimal --header --no-header --seed --json"
)
FLAGS = {
    "": "--version",
    "app": "--port --host --base-path --no-browser",
    "solve": f"{INPUT} --method --centers --time-limit --no-proof --out -s --budget "
    "--enumeration --solver --repeats --jobs",
    "check": f"{INPUT} --epsilon",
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
    ],
)
def test_solve_gives_the_same_fields_and_labels(kmo, method, tmp_path):
    out = tmp_path / "labels.csv"
    answer = kmo(f"solve data.csv -k 1 -m 1 -z 1 --seed 3 --method {method} --out '{out}'")
    released = {"n": 4, "n_sites": 4, "k": 1, "m": 1, "z": 1, "seed": 3, "columns": ["x", "y"]}
    released |= {"method": method.split()[0], "cost": 2, "lower_bound": 2, "gap": 0}
    released |= {"centers": [1], "center_names": ["b"], "center_rows": [2]}
    released |= {"outliers": [3], "outlier_names": ["far"], "outlier_rows": [4]}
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
    assert {name: answer[name] for name in released} == released
    kinds = {"worst_centers": list, "worst_m": int, "verdict": str, "notes": list}
    assert {name: type(answer[name]) for name in kinds} == kinds


def test_saved_labels_open_as_data(kmo):
    answer = kmo("solve labels.csv -k 1 -m 1 --columns distance --name id --weight weight")
    assert (answer["n"], answer["outlier_names"]) == (4, ["far"])


def test_bad_input_exits_with_2(capsys):
    assert main(["solve", str(SAVED / "data.csv"), "-k", "0"]) == 2
    assert len(capsys.readouterr().err.splitlines()) == 1
