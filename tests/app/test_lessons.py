import operator

import pytest

from pages.common.lessons import LESSONS
from pages.common.settings import DEFAULTS, RULES, apply_link

COMPARISONS = {"==": operator.eq, ">": operator.gt, "<": operator.lt, "<=": operator.le}


@pytest.mark.parametrize("lesson", LESSONS.values(), ids=LESSONS)
def test_the_engine_bears_out_the_lesson_and_the_page_tells_it(lesson, visit):
    assert lesson.params.keys() <= RULES.keys()
    assert apply_link(DEFAULTS, lesson.params)[1] == []
    facts = lesson.outcome().facts
    assert lesson.claims
    for fact, comparison, other in lesson.claims:
        other = facts[other] if isinstance(other, str) else other
        assert COMPARISONS[comparison](facts[fact], other), (fact, facts)

    app = visit("lessons", lesson=lesson.key)
    app.main.button[lesson.answer].click().run()
    assert "Right. " in app.words and lesson.fill(lesson.reveal, facts) in app.words
