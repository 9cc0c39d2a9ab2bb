import re
from urllib.parse import parse_qsl

import pytest

from kmo_core.support.home import HOME
from kmo_core.teaching.lessons import EXERCISES

PLAN = (HOME / "docs" / "teaching.md").read_text(encoding="utf-8")
LINKS = re.findall(r"\(http://127\.0\.0\.1:8501/(\w*)\?([^)]*)\)", PLAN)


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
    assert re.findall(r"lesson=([\w-]+)", PLAN) == list(EXERCISES)


@pytest.mark.parametrize(("page", "query"), [link for link in LINKS if link[0] == "enumeration"])
def test_the_plans_enumerations_are_not_refused(page, query, visit):
    app = visit(page, **{"data": None} | dict(parse_qsl(query)))
    assert app.has_picture and app.refusals == [] and app.session_state["session"].notices == []
