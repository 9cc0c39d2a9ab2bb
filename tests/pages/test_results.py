"""From an upload to the user's own table with the answer."""

import json
import shlex

import numpy as np
import pytest

from kmo_core.cli import main
from kmo_core.scenes.command import sample_command
from kmo_core.scenes.files import read_scene, write_scene
from kmo_core.scenes.scene import Scene
from kmo_core.scenes.settings import DEFAULTS, apply_link
from kmo_core.support.home import HOME


def shop():
    """Two groups by age and height, an income that hides them, and one age that is missing."""
    rng = np.random.default_rng(0)
    X = rng.normal(np.repeat([[25, 160, 5e4], [60, 190, 5e4]], 30, 0), [2, 2, 9000]).round(1)
    X[7, 0] = -999
    rows = (
        f"p{at},{age},{height},{pay},{'ab'[at % 2]}\n" for at, (age, height, pay) in enumerate(X)
    )
    return "".join(["name,age,height,income,team\n", *rows]).encode()


def press(app, start):
    return next(button for button in app.button if button.label.startswith(start)).click().run()


def test_an_upload_is_offered_a_scale_then_k_and_m_and_ends_in_reasons(
    visit, tmp_path, monkeypatch, capsys
):
    app = visit("data").upload("my shop.csv", shop()).switch_page("start.py").run()
    user = app.session_state["session"]
    assert "'income' carries" in app.words and "suggests" not in app.words
    assert "Your data suggests k = 2, m = 1" in press(app, "Standardize").words
    assert (user.settings.k, user.settings.m) == (3, 6)
    words = press(app, "Use k = 2").words
    assert "my shop.csv: 2 clusters and 1 outlier" in words and "suggests" not in words
    assert "The farthest outlier is p7: age is −999; its cluster has" in words
    [command] = app.switch_page("results.py").run().code
    monkeypatch.chdir(tmp_path)
    (tmp_path / "my shop.csv").write_bytes(shop())
    assert main([*shlex.split(command.value)[1:], "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["cost"] == user.scene.proven().cost
    assert user.files.downloads["kmo-table.csv"]() == (tmp_path / "kmo-table.csv").read_text()


def test_the_scale_is_one_setting(visit):
    app = press(
        visit("data").upload("shop.csv", shop()).switch_page("start.py").run(), "Standardize"
    )
    user = app.session_state["session"]
    app.switch_page("data.py").run()
    assert app.control("selectbox", "setting_scale").value == "robust"
    app.session_state["upload"].chosen, app.session_state["upload"].is_read = (
        {"labels": "team"},
        False,
    )
    app.run()
    dataset = user.scene.dataset
    assert (
        dataset.known_labels is not None
        and dataset.scale == user.settings.link()["scale"] == "robust"
    )
    assert read_scene(write_scene(dataset, {}).encode())[0].scale == "robust"
    app.upload("another.csv", shop())
    assert user.scene.dataset.scale == "none"


@pytest.mark.parametrize(("scale", "mass"), [("", 0), ("none", 4202), ("robust", 0)])
def test_a_link_scales_a_sample(visit, scale, mass):
    dataset = visit("data", data="penguins", scale=scale).session_state["session"].scene.dataset
    assert (dataset.scale, round(dataset.space.X[:, 3].mean())) == (scale or "sd", mass)


@pytest.mark.parametrize(
    "link",
    [
        {"data": "penguins", "color": "species", "budgets": "Adelie:2", "centers": "free"},
        {"data": "soho", "k": "2", "m": "9", "z": "1.5", "method": "paper", "seed": "4"},
        {"data": "cities", "group": "region", "quotas": "West:1", "method": "exact"},
    ],
)
def test_the_command_for_a_sample_gives_its_answer(link, monkeypatch, capsys):
    monkeypatch.chdir(HOME)
    scene = Scene(apply_link(DEFAULTS, link)[0])
    assert main([*shlex.split(sample_command(scene))[1:-2], "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["cost"] == pytest.approx(scene.proven().cost)


def test_any_two_columns_and_the_profile_are_drawn(visit):
    app = visit("results", data="penguins", across=4, up=1)
    [chart] = [
        each for each in app.get("bidi_component") if each.proto.component_name == "kmo_chart"
    ]
    assert "body_mass_g, \\\\u2191 bill_length_mm" in chart.proto.json
    app.session_state["session"].change(view="profile", across=99)
    assert app.run().has_picture and app.refusals == []


def test_a_suggestion_mends_settings_that_do_not_suit_the_data(visit):
    parts = b"from,to\n" + b"".join(
        b"%c%d,%c%d\n" % (c, i, c, j) for c in b"abcd" for i in range(9) for j in range(i)
    )
    app = visit("data", k=1, m=0).upload("parts.csv", parts).switch_page("results.py").run()
    assert app.refusals
    press(press(app, "Suggest k and m"), "Use k = 4, m = 0")
    assert "4 clusters and 0 outliers" in app.words


def test_compare_has_no_outlier_precision_where_no_label_marks_one(visit):
    for data, has_column in (("penguins", False), ("blobs", True)):
        words = visit("compare", data=data, methods="plain,auto").words
        assert "Rand index" in words and ("Outlier precision" in words) == has_column


def test_the_breakdown_has_a_view_of_its_own(visit):
    assert "At worst, plain clustering costs" in visit("compare", n=40, view="breakdown").words
