"""A lesson, and loading a file of them. `LESSONS` are the built-in ones, from lessons.toml.

`EXERCISES` are the built-in lessons that ask a question.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

from kmo_core.figures.answers import bare_picture
from kmo_core.figures.picture import Picture
from kmo_core.scenes.scene import OwnData, Scene
from kmo_core.scenes.settings import Settings
from kmo_core.teaching.experiments import EXPERIMENTS, Outcome
from kmo_core.teaching.facts import FACTS, fill_in
from kmo_core.teaching.lesson_file import naming_key, read_lesson_file
from kmo_core.teaching.page_pictures import PAGE_PICTURES

BUILT_IN_FILE = Path(__file__).with_name("lessons.toml")


@dataclass(frozen=True)
class Lesson:
    """A scene, a question about it, and the answer.

    Show `title`, `setup_text`, `question_picture`, `question_text` and `choices` first, and then
    `answer_picture` and `revealed_text`. All text is plain, never markup. A method raises
    InputError, naming the lesson and the key, if the scene cannot give what the file asks for.
    """

    key: str
    """The table's name, which is the value of the link parameter `lesson`."""
    file: Path
    title: str
    settings: Settings
    own: OwnData | None
    """The data, if the lesson names a file."""
    page: str
    """The page that "Explore this scene" opens. It draws the answer, unless an experiment does."""
    setup: str
    question: str
    reveal: str
    """These three texts still hold their placeholders."""
    choices: Sequence[str] = ()
    answer: int = 0
    """The index of the right choice."""
    claims: Sequence[Sequence[Any]] = ()
    """What a built-in lesson asserts, as [fact, comparison, fact or value]. Tests check each."""
    chapter: int = 0
    """The story's chapter that has replaced this built-in lesson, which then asks no question."""

    def scene(self) -> Scene:
        return Scene(self.settings, self.own)

    def setup_text(self) -> str:
        return self._fill("setup")

    def question_text(self) -> str:
        return self._fill("question")

    def revealed_text(self) -> str:
        return self._fill("reveal")

    def question_picture(self) -> Picture:
        """The data alone, which gives nothing away."""
        return bare_picture(self.scene().plane)

    def answer_picture(self) -> Picture:
        if self.is_built_in:
            return self.outcome().picture
        scene, draw = self.scene(), PAGE_PICTURES[self.page]
        with naming_key(self.file.name, self.key, "page"):
            return scene.remember(("lesson", self.page, self.settings), lambda: draw(scene))

    @property
    def is_built_in(self) -> bool:
        return self.file == BUILT_IN_FILE

    def outcome(self) -> Outcome:
        """Run a built-in lesson's experiment, or return its cached result."""
        scene = self.scene()
        return scene.remember(("lesson", self.key), lambda: EXPERIMENTS[self.key](scene))

    def _fill(self, key: str) -> str:
        facts = self.outcome().facts if self.is_built_in and key == "reveal" else {}
        scene = self.scene()
        with naming_key(self.file.name, self.key, key):
            return fill_in(
                getattr(self, key),
                lambda name: facts[name] if name in facts else FACTS[name](scene),
            )


def load_lessons(path: str | PathLike[str]) -> Mapping[str, Lesson]:
    """The lessons of a file by name, in the file's order. Raises InputError if it is faulty."""
    is_built_in = Path(path).absolute() == BUILT_IN_FILE.absolute()
    file = BUILT_IN_FILE if is_built_in else Path(path)
    tables = read_lesson_file(file, is_built_in)
    return {key: Lesson(key, file, **arguments) for key, arguments in tables.items()}


LESSONS = load_lessons(BUILT_IN_FILE)
EXERCISES = {key: lesson for key, lesson in LESSONS.items() if not lesson.chapter}
