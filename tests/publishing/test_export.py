import json
import re
import shlex
from argparse import ArgumentParser

import pytest

from docs import build_site
from kmo_core import read
from kmo_core.cli import export, main
from kmo_core.cli.scene_input import load_scene
from kmo_core.publishing import document
from kmo_core.scenes import presentation
from kmo_core.scenes import scene as scene_module
from kmo_core.scenes.files import write_scene
from kmo_core.scenes.scene import Scene
from kmo_core.scenes.settings import DEFAULTS, OPENING
from kmo_core.support.home import HOME
from tests.publishing.pages import MARKUP, content_of, picture_of, write_inputs

TINY = "n=12&clusters=2&outliers=1&k=2&m=1&budget=2"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    write_inputs(tmp_path)
    saved = write_scene(read(tmp_path / "points.csv"), {"k": "2", "m": "1", "z": "1", "s": "7"})
    (tmp_path / "scene.json").write_text(saved)
    (tmp_path / "sides.csv").write_text("x,y,side\n0,0,a\n1,0,a\n2,1,a\n9,0,b\n8,1,b\n7,3,b\n")
    monkeypatch.chdir(tmp_path)
    return tmp_path


def exported(folder, flags):
    assert main(["export", *shlex.split(flags), "--out", "page.html"]) == 0
    return content_of(folder / "page.html")


def scene_of(flags):
    export.add_to((parser := ArgumentParser()).add_subparsers())
    return load_scene(parser.parse_args(["export", *shlex.split(flags), "--out", "x"]), {})


def test_every_combination_has_its_own_answer_and_the_data_is_stored_once(folder, capsys):
    content = exported(folder, "points.csv -m 1 --budget 2 --vary m=0,1 k=2,3")
    starts = content["sections"][:: len(content["tabs"])]
    costs = [picture_of(content, each["picture"])["panels"][1]["value"] for each in starts]
    assert [float(cost.split()[1]) for cost in costs] == [30, 4, 4, 3]
    assert all(each["facts"][0][1].startswith("optimal") for each in starts)
    assert [slider["start"] for slider in content["sliders"]] == [1, 0]
    assert not any(each["lead"].startswith("These settings") for each in content["sections"])
    used = [at for picture in content["pictures"] for at in json.loads(picture)["arrays"]]
    assert len(set(content["arrays"])) == len(content["arrays"]) < len(used) / 2
    assert MARKUP in content["sections"][11]["lead"]
    assert MARKUP not in (folder / "page.html").read_text("utf-8")
    assert "holds the data" in capsys.readouterr().out


def test_a_tab_that_cannot_be_computed_says_why_and_no_proof_claims_none(folder, monkeypatch):
    monkeypatch.setattr(scene_module, "_MAX_CORESET_POINTS", 2)
    start, results, rings, *_ = exported(folder, "scene.json --no-proof")["sections"]
    assert "Lower s or m" in rings["notice"]
    assert start["facts"] == results["facts"] == [] and not start["notice"]


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ("", {"n": OPENING.n, "s": OPENING.s}),
        ("-k 4", {"n": OPENING.n, "k": 4}),
        ("--link data=moons", {"data": "moons", "n": DEFAULTS.n}),
        ("--link '?k=2&m=3&step=4' -m 1", {"k": 2, "m": 1, "z": 2}),
        ("points.csv -k 2", {"k": 2, "m": 0, "z": 1, "s": DEFAULTS.s}),
        ("points.csv -k 2 --method paper", {"s": 5, "budget": 200}),
        ("points.csv --link 'k=3&m=2&z=2' -m 15%", {"k": 3, "m": 1, "z": 2}),
        ("scene.json --link 'k=3&m=2' -m 0", {"k": 3, "m": 0, "z": 1, "s": 7}),
        ("sides.csv -k 2 --color side -m a=1,b=0", {"budgets": (("a", 1), ("b", 0))}),
        ("sides.csv -k 2 --site-group 3 --quota a=1", {"group": "side", "quotas": (("a", 1),)}),
        ("--color side -m west=1", {"color": "side", "budgets": (("west", 1),)}),
    ],
)
def test_a_flag_overrides_the_link_and_the_link_a_file(flags, expected):
    settings = scene_of(flags)[0].settings
    assert {name: getattr(settings, name) for name in expected} == expected


def test_an_address_names_the_first_tab_and_the_solvers_flags_reach_the_engine():
    address = "http://127.0.0.1:8501/rings?n=20"
    scene, page = scene_of(f"--link {address} --method exact --time-limit 7 --jobs 2")
    scene = scene.but(k=2)
    assert (page, scene.solve_options["time_limit"], scene.reduction.n_jobs) == ("rings", 7, 2)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("missing.csv --vary k=1,2,3,4,5 m=1,2,3,4 s=1,2,3,4", "80 combinations.*limit is 64"),
        ("--vary k=1,2 m=1,2 --vary s=1,2 z=1,2", "at most 3 settings"),
        ("--vary m=3", "at least two values"),
        ("--vary view=look,beat", "cannot vary 'view'"),
        ("--vary m=1,2 m=3,4", "names m twice"),
        ("--vary z=1,1.0", "a value of z twice"),
        ("--vary s=0,1", "s=0 is not a whole number from 1"),
        ("points.csv -k 2 --vary n=20,30", "needs generated data"),
        ("points.csv -k 2 --vary m=1,7", "With m = 7: "),
        ("points.csv", "no number of centers"),
        ("points.csv -k 2 --link data=moons", "Keep one"),
        ("missing.csv -k 2", "Cannot open"),
        ("scene.json --metric cosine", "--metric says how a data file is read"),
        ("--link data=upload", "cannot hold uploaded"),
        ("points.csv -k 2 -z 3 --centers free", "Free centers need"),
        ("--link kk=2", "no parameter 'kk'"),
        ("--link color=shade", "no grouping called shade"),
        ("--lessons lessons.toml --seed 0", "only with --out"),
        ("--lessons missing.toml", "Cannot read"),
        ("--lessons lessons.toml --out lessons.toml", "would overwrite"),
    ],
)
def test_bad_input_is_refused_before_any_solving(flags, message, folder, capsys, monkeypatch):
    monkeypatch.setattr(Scene, "searched", None)
    assert main(["export", "--out", "page.html", *shlex.split(flags)]) == 2
    assert re.search(message, capsys.readouterr().err)
    assert not (folder / "page.html").exists()


def test_a_page_too_large_for_a_browser_is_refused(capsys, monkeypatch):
    monkeypatch.setattr(document, "MAX_CHARACTERS", 100)
    assert main(["export", "--link", TINY, "--out", "page.html"]) == 2
    assert "limit for one page" in capsys.readouterr().err


def test_the_workflows_build_step_writes_a_site_with_the_apps_own_pictures(folder):
    workflow = (HOME / ".github" / "workflows" / "pages.yml").read_text("utf-8")
    [target] = re.findall(rf"run: python -m {build_site.__name__} (\S+)\n", workflow)
    assert f"path: {target}\n" in workflow
    assert build_site.main([target, "--link", TINY, "--lessons", "lessons.toml"]) == 0
    site = folder / target
    links = re.findall(r'<a href="(.*?)"', (site / "index.html").read_text("utf-8"))
    assert {*links, "index.html"} == {path.name for path in site.iterdir()} and len(links) == 3

    content, scene = content_of(site / "scene.html"), scene_of(f"--link {TINY}")[0]
    rings, enumeration = (picture_of(content, s["picture"]) for s in content["sections"][2:4])
    assert rings == json.loads(presentation.rings_animation(scene).json)
    assert enumeration == json.loads(presentation.enumeration_animation(scene).json)
    [lesson] = content_of(site / "lessons.html")["sections"]
    assert lesson["question"]["text"] == "What do the 7 points cost?"
