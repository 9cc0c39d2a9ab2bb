"""Lessons as one page, with a numbered tab for each."""

from collections.abc import Mapping

from kmo_core.publishing.document import Document, Question, Section
from kmo_core.support.progress import portion
from kmo_core.teaching.lessons import Lesson


def lessons_page(lessons: Mapping[str, Lesson]) -> str:
    """The HTML of the lessons that ask a question. Their answers are in the file too."""
    exercises = [lesson for lesson in lessons.values() if lesson.choices]
    tabs = {lesson.key: str(number) for number, lesson in enumerate(exercises, 1)}
    document = Document("Lessons", "Predict the outcome, and then see it.", tabs)
    for at, lesson in enumerate(exercises):
        with portion(at / len(exercises), (at + 1) / len(exercises), f"Lesson {at + 1}"):
            question = Question(
                lesson.question_text(),
                lesson.choices,
                lesson.answer,
                lesson.revealed_text(),
                lesson.answer_picture(),
            )
            picture = lesson.question_picture()
            document.add(
                Section(lesson.title, lesson.setup_text(), picture, lesson.key, question=question)
            )
    return document.html()
