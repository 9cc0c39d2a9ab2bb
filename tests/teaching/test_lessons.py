import operator

import pytest

from kmo_core.teaching.lessons import LESSONS

COMPARISONS = {"==": operator.eq, ">": operator.gt, "<": operator.lt, "<=": operator.le}


@pytest.mark.parametrize("lesson", LESSONS.values(), ids=LESSONS)
def test_the_engine_bears_out_the_lesson(lesson):
    facts = lesson.outcome().facts
    assert lesson.claims
    for fact, comparison, other in lesson.claims:
        other = facts[other] if isinstance(other, str) else other
        assert COMPARISONS[comparison](facts[fact], other), (fact, facts)
    assert "{" not in lesson.setup_text() + lesson.question_text() + lesson.revealed_text()
