import json
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from kmo_core.cli import launch, main, terminal
from kmo_core.support import progress

FILES = {
    "line.csv": "name,x,team\na,0,p\nb,1,p\ngap,,p\nc,2,q\nfar,100,q\n",
    "sites.csv": "name,x,zone\nS,0,w\nT,2,w\nU,50,e\n",
    "graph.txt": "3 2 1\n1 2 2\n2 3 3\n",
    "apart.csv": "from,to\na,b\nc,d\n",
    "escape.csv": 'name,x\n"a\x07\nb",0\n',
}
LINE = "solve line.csv --drop-missing"


@pytest.fixture
def kmo(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        Path(name).write_text(text)

    def run(command, status=0):
        assert main(shlex.split(command)) == status
        out, err = capsys.readouterr()
        assert not (out if status else err)
        return json.loads(out, parse_constant=pytest.fail) if "--json" in command else out or err

    return run


@pytest.mark.parametrize("method", ["auto", "exact", "paper -s 9 --enumeration all --solver exact"])
def test_json_has_positions_names_and_original_rows(kmo, method):
    answer = kmo(f"{LINE} -k 1 -m 1 --json --method {method}")
    expected = {
        "n": 4,
        "k": 1,
        "m": 1,
        "z": 1,
        "cost": 2,
        "lower_bound": pytest.approx(2),
        "gap": 0,
        "verdict": "optimal, proven for centers on the points",
        "centers": [1],
        "center_names": ["b"],
        "center_rows": [2],
        "outliers": [3],
        "outlier_names": ["far"],
        "outlier_rows": [5],
    }
    assert {name: answer[name] for name in expected} == expected
    assert answer["method"].startswith(method.split()[0])
    assert "Dropped 1 row with missing values: 3." in answer["notes"]


def test_readable_output_and_labels(kmo):
    out = kmo(f"{LINE} -k 1 -m 1 --out labels.csv")
    assert "Cost 2: optimal, proven" in out
    assert "  b  3 points" in out
    assert "  far  at distance 99" in out
    assert Path("labels.csv").read_text().splitlines()[-1] == "5,far,-1,,99.0,1"
    assert "  a  b  1 point" in kmo("solve escape.csv -k 1")


@pytest.mark.parametrize(
    ("flag", "name"),
    [("", "k-median"), ("-z 2", "k-means"), ("-z 1.5", "(k, z)-clustering with z = 1.5")],
)
def test_the_output_names_the_objective(kmo, flag, name):
    assert f"Objective: {name}" in kmo(f"{LINE} -k 1 {flag}").splitlines()


def test_the_file_may_state_k_and_m_defaults_to_0(kmo):
    answer = kmo("solve graph.txt --json --no-proof")
    assert [answer[name] for name in ("k", "m", "cost", "lower_bound")] == [1, 0, 5, None]


def test_free_centers_are_coordinates(kmo):
    answer = kmo(f"{LINE} -k 1 -z 2 --centers free --json")
    assert answer["centers"] == [[pytest.approx(25.75)]]
    assert "  25.75  4 points" in kmo(f"{LINE} -k 1 -z 2 --centers free")


def test_colors_sites_and_quotas(kmo):
    colorful = kmo(f"{LINE} -k 1 --color team -m p=1,q=0 --json")
    assert (colorful["m"], colorful["cost"]) == ({"p": 1, "q": 0}, 99)
    limited = kmo(f"{LINE} -k 2 --sites sites.csv --site-group zone --quota e=0,w=1 --json")
    assert (limited["center_names"], limited["cost"]) == (["T"], 101)


def test_unreachable_outliers(kmo):
    assert kmo("solve apart.csv -k 1 -m 2 --json")["cost"] == 1
    assert "unreachable" in kmo("solve apart.csv -k 1 -m 2")


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("solve absent.csv -k 1", "Cannot open absent.csv"),
        ("solve line.csv -k 1", "Row 3, column 'x'"),
        ("solve apart.csv -k 1", "Raise k to 2"),
        (LINE, "give one with -k"),
        (f"{LINE} -k two", "-k"),
        (f"{LINE} -k 0", "at least 1"),
        (f"{LINE} -k 1 -m 4", "nothing to cluster"),
        (f"{LINE} -k 1 -m 1.5", "whole number"),
        (f"{LINE} -k 1 -z nan", "z must be"),
        (f"{LINE} -k 1 -m p=1", "--color"),
        (f"{LINE} -k 1 -m p=1,p=2 --color team", "twice"),
        (f"{LINE} -k 1 -m r=1 --color team", "No point has the color 'r'"),
        (f"{LINE} -k 1 --quota p=1", "--site-group"),
        (f"{LINE} -k 1 --kind cloud", "must be one of"),
        (f"{LINE} -k 1 -s 0", "s must be"),
        (f"{LINE} -k 1 --out line.csv", "overwrite"),
        (f"{LINE} -k 1 --out absent/labels.csv", "Cannot write"),
        (f"{LINE} -k 1 --stand", "Unrecognized"),
    ],
)
def test_bad_input_is_one_line_and_status_2(kmo, command, words):
    (line,) = kmo(command, status=2).splitlines()
    assert words in line


def test_app_hands_its_flags_to_the_launcher(kmo, monkeypatch):
    calls = []
    monkeypatch.setattr(launch, "launch", lambda *args: calls.append(args) or 0)
    kmo("app")
    kmo("app --port 9000 --host 0.0.0.0 --base-path class --no-browser --public-host a.test")
    assert calls == [
        ("127.0.0.1", None, "", True, [], None),
        ("0.0.0.0", 9000, "class", False, ["a.test"], None),
    ]


def test_a_public_host_is_a_bare_name(kmo):
    assert "without a scheme" in kmo("app --public-host https://a.test/kmo", status=2)


def test_the_bar_appears_only_on_long_runs(monkeypatch, capsys):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    for delay, is_shown in ((60, False), (0, True)):
        monkeypatch.setattr(terminal, "_BAR_DELAY_SECONDS", delay)
        with terminal.progress_bar():
            progress.report("Trying subsets", 0.5)
        assert ("Trying subsets" in capsys.readouterr().err) == is_shown


def test_the_command_runs_as_a_process():
    done = subprocess.run([sys.executable, "-m", "kmo_core.cli", "solve"], capture_output=True)
    assert done.returncode == 2
    assert b"FILE" in done.stderr


def test_check_finds_no_error_in_the_data_itself_even_when_standardized(kmo):
    Path("same.csv").write_text("x;weight\n0;1\n1;1\n2;1\n100;1\n")
    found = kmo("check line.csv same.csv --drop-missing --standardize -k 1 -m 1 --json")
    assert found["worst_error"] == pytest.approx(0, abs=1e-12)
    assert (found["refuted"], found["causes"], found["centers"]) == (False, [], [1])


def test_check_names_weights_that_do_not_add_up(kmo):
    Path("double.csv").write_text("row,weight\n1,2\n2,2\n4,2\n5,2\n")
    command = "check line.csv double.csv --drop-missing -k 1"
    assert kmo(f"{command} --json")["worst_error"] == pytest.approx(1)
    assert "The weights add up to 8, but should add up to 4." in kmo(command)


def test_check_refuses_a_coreset_without_weights(kmo):
    assert "needs a column named weight" in kmo("check line.csv sites.csv --drop-missing -k 1", 2)


def test_reduction_flags_are_not_silently_ignored(kmo):
    assert "need --method paper" in kmo(f"{LINE} -k 1 -s 3", 2)


@pytest.mark.parametrize(
    "coreset",
    [
        "0,1,weight\n0,0,2\n3,4,2\n",
        ",0,1,weight\n0,0,0,2\n1,3,4,2\n",
        ",weight\n1,2\n2,2\n",
        "index,weight\n1,2\n2,2\n",
        "row,weight\n2,2\n3,2\n",
    ],
)
def test_check_reads_coresets_as_pandas_writes_them(kmo, coreset):
    Path("pairs.csv").write_text("x,y\n0,0\n0,0\n3,4\n3,4\n")
    Path("coreset.csv").write_text(coreset)
    assert kmo("check pairs.csv coreset.csv -k 1 --json")["worst_error"] == 0


def test_auto_suggests_and_the_answer_is_explained(kmo):
    values = [*range(6), *range(100, 106), 900]
    Path("t.csv").write_text("name,x\n" + "".join(f"p{x},{x}\n" for x in values))
    out = kmo("solve t.csv -k auto -m auto --table mine.csv --chart why.html --stability")
    assert "Suggestion: k = 2, m = 1" in out and "high x (102; others 2.5)" in out
    assert "x is 900; its cluster has 100 to 105 (left out in 100% of the answers)" in out
    assert Path("mine.csv").read_text().splitlines()[-1].startswith("p900,900,-1,,")
    assert "How many clusters" in Path("why.html").read_text("utf-8")
    answer = kmo("solve t.csv -k auto --json")
    assert (answer["k"], answer["m"], answer["outlier_reasons"]) == (3, 0, [])
    assert [each["size"] for each in answer["clusters"]] == [6, 6, 1]
    assert kmo("solve t.csv -k 2 -m auto --json")["outlier_names"] == ["p900"]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("-k many", "whole number or auto"),
        ("-k 1 --chart a.html", "Add -k auto"),
        ("-k 1 --table line.csv", "would overwrite"),
        ("-k 1 --table a.csv --out ./a.csv", "a file of its own"),
    ],
)
def test_the_flags_of_a_suggestion_and_a_table_are_checked(kmo, flags, cause):
    assert cause in kmo(f"{LINE} {flags}", 2)
