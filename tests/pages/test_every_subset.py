"""The Enumeration page's run to the end, and the demo that leads through it."""

import re
from urllib.parse import parse_qsl

import pytest

from kmo_core.scenes.settings import RULES, SMALL_SCENE, apply_link, starting_point
from kmo_core.support.home import HOME
from kmo_core.support.wording import number
from tests import brute_force
from tests.pages.test_one_answer import picture

GUIDE = (HOME / "docs" / "guides" / "give-a-demo.md").read_text(encoding="utf-8")


def press(app, label):
    return next(button for button in app.button if button.label == label).click().run()


def tried(app):
    return dict(picture(app)["frames"][-1]["counters"])["Tried"]


def test_one_button_leads_to_a_run_that_the_theorem_covers_and_back(visit):
    app = visit("enumeration", n=40, budget=3, k=4)
    user = app.session_state["session"]
    before = user.settings
    assert tried(press(app, "Try every subset")) == "211 of 211"
    assert "covers this run: its answer is optimal" in app.words
    distances = brute_force.euclidean(user.scene.dataset.space.X)
    optimum = number(brute_force.optimum(distances, 2, 2, 2))
    assert f"wins, at a cost of {optimum}." in picture(app)["frames"][-1]["text"]
    press(app, "Back")
    assert user.settings == before


def test_the_count_grows_with_n_and_m_and_falls_with_sampling(visit):
    app = visit("enumeration", **SMALL_SCENE.link() | {"n": 80, "solver": "swap"})
    assert picture(app)["panels"][1]["value"] == f"{1 + 80 + 80 * 79 // 2:,}"
    app.control("number_input", "every_outliers").set_value(3).run()
    assert picture(app)["panels"][1]["value"] == f"{3241 + 80 * 79 * 78 // 6:,}"
    assert "none was tried" in app.words
    app.control("number_input", "every_outliers").set_value(2).run()
    app.control("toggle", "sampling").set_value(True).run()
    size = len(app.session_state["session"].scene.coreset())
    count = 1 + size * (size + 1) // 2
    assert tried(app) == f"{count} of {count}" and count < 300
    assert "does not cover this run: s = 1" in app.words


@pytest.mark.parametrize(("page", "query"), re.findall(r"8501/(\w*)\?([^)]*)\)", GUIDE))
def test_the_demos_links_are_valid(page, query):
    link = dict(parse_qsl(query))
    assert (HOME / "pages" / f"{page or 'start'}.py").exists()
    assert link.keys() <= {*RULES, "step"} and apply_link(starting_point(link), link)[1] == []
