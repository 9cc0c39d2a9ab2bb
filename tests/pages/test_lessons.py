import json
import re
import shutil
from urllib.parse import parse_qsl

import pytest

from kmo_core.cli.launch import LESSONS_VARIABLE
from kmo_core.support.home import HOME
from kmo_core.teaching.lessons import EXERCISES
from pages.frame.widgets import literal_label

PLAN = (HOME / "docs" / "guides" / "teach-a-class.md").read_text(encoding="utf-8")
LINKS = re.findall(r"\(http://127\.0\.0\.1:8501/(\w*)\?([^)]*)\)", PLAN)
SAVED = HOME / "tests" / "release" / "saved"


@pytest.mark.parametrize("lesson", EXERCISES.values(), ids=EXERCISES)
def test_the_page_tells_the_lesson(lesson, visit):
    app = visit("lessons", lesson=lesson.key)
    app.main.button[lesson.answer].click().run()
    assert "Right. " in app.words and lesson.revealed_text() in app.words


def test_previous_and_skip_move_one_lesson_and_stop_at_the_ends(visit):
    def buttons():
        return {button.label: button for button in app.main.button}

    first, second, *_, last = EXERCISES.values()
    app = visit("lessons")
    assert "Previous" not in buttons()
    assert second.title in buttons()["Skip"].click().run().words
    assert first.title in buttons()["Previous"].click().run().words
    app = visit("lessons", lesson=last.key)
    assert "Previous" in buttons() and "Skip" not in buttons()


def test_the_lessons_come_in_the_order_of_the_plan():
    plan = PLAN.partition("## A 45-minute class")[2].partition("\n## ")[0]
    assert re.findall(r"lesson=([\w-]+)", plan) == list(EXERCISES)


@pytest.mark.parametrize(("page", "query"), [link for link in LINKS if link[0] == "enumeration"])
def test_the_plans_enumerations_are_not_refused(page, query, visit):
    app = visit(page, **{"data": None} | dict(parse_qsl(query)))
    assert app.has_picture and app.refusals == [] and app.session_state["session"].notices == []


@pytest.fixture
def own_file(tmp_path, monkeypatch):
    file = shutil.copytree(SAVED / "lessons_v1", tmp_path / "course") / "lessons.toml"
    monkeypatch.setenv(LESSONS_VARIABLE, str(file))
    return file


def press(app, label):
    return next(button for button in app.button if button.label == label).click().run()


def test_a_teachers_lessons_come_first_and_exploring_one_loses_no_data(own_file, visit):
    app = visit("lessons", n=20)
    user = app.session_state["session"]
    user.edit(user.scene.dataset)
    assert "Does {Gorse} get a well?" in app.words
    assert "The answer is “No”. Costs 4 and" in press(app, "Yes").words
    press(app, "Explore this scene")
    assert (user.scene.dataset.space.n_clients, user.scene.proven().cost) == (7, 4)
    user.undo()
    assert user.scene.dataset.space.n_clients == 20
    assert "From a scene file" in press(app, "Next lesson").words
    assert "A mean and a median" in press(app, "Built-in lessons").words


def test_an_edit_shows_at_once_and_a_faulty_one_keeps_the_lessons(own_file, visit):
    app = visit("lessons", n=20)
    own_file.write_text(own_file.read_text().replace("Two wells", "<b>Both</b> wells"))
    assert "<b>Both</b> wells" in app.run().words
    own_file.write_text(own_file.read_text().replace('answer = "No"', 'answer = "Never"'))
    assert "<b>Both</b> wells" in app.run().words
    assert "lesson [wells], key answer" in app.refusals[0]


def test_a_label_holds_no_markup():
    assert literal_label("![a](b) *c* $1") == r"\!\[a\]\(b\) \*c\* \$1"
    assert literal_label(":star:") == "\\:\u2060star\\:"


@pytest.mark.parametrize(
    ("saved", "page"),
    [
        ({"view": "beat"}, "start"),  # as earlier releases saved it
        ({"page": "compare", "view": "choose"}, "compare"),
        ({"page": "../app"}, None),
    ],
)
def test_a_scene_file_leads_to_its_page_and_view(saved, page, visit):
    scene = json.loads((SAVED / "scene_v1.json").read_bytes())
    scene["settings"] |= saved
    app = visit("data", n=20).upload("scene.json", json.dumps(scene).encode())
    departure = app.session_state["tab"].departure
    assert (departure and departure.page) == page
    if page:
        app.switch_page(f"{page}.py").run()
        assert app.session_state["session"].settings.view == saved["view"]
