import pytest

from kmo_core.teaching.lessons import LESSONS


@pytest.mark.parametrize("lesson", LESSONS.values(), ids=LESSONS)
def test_the_page_tells_the_lesson(lesson, visit):
    facts = lesson.outcome().facts
    app = visit("lessons", lesson=lesson.key)
    app.main.button[lesson.answer].click().run()
    assert "Right. " in app.words and lesson.fill(lesson.reveal, facts) in app.words
