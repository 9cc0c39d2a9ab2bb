"""The lessons, loaded from lessons.toml. `EXERCISES` are those that ask a question."""

import tomllib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from kmo_core.scenes.scene import Scene
from kmo_core.scenes.settings import DEFAULTS, apply_link
from kmo_core.support.lazy import cached_property
from kmo_core.teaching.experiments import EXPERIMENTS, Outcome
from kmo_core.teaching.facts import fill_in


@dataclass(frozen=True)
class Lesson:
    """One table of lessons.toml."""

    key: str
    title: str
    link: dict[str, Any]
    """The scene, as link parameters."""
    setup: str
    """The text that introduces the scene."""
    claims: list[list[Any]]
    """What the text asserts, as [fact, comparison, fact or value]. Tests check each."""
    page: str = "start"
    """The page that "Explore this scene" opens."""
    question: str = ""
    choices: Sequence[str] = ()
    answer: int = 0
    """The index of the right choice."""
    reveal: str = ""
    """The explanation that is shown once the reader has chosen."""
    chapter: int = 0
    """The story's chapter that has replaced this lesson, which then asks no question."""

    @cached_property
    def params(self) -> dict[str, str]:
        return {name: str(value) for name, value in self.link.items()}

    def scene(self) -> Scene:
        return Scene(apply_link(DEFAULTS, self.params)[0])

    def outcome(self) -> Outcome:
        """Run the lesson's experiment, or return its cached result."""
        scene = self.scene()
        return scene.remember(("lesson", self.key), lambda: EXPERIMENTS[self.key](scene))

    def fill(self, text: str, facts: dict[str, Any] | None = None) -> str:
        """Fill in `text` with the scene's own numbers and any further `facts`."""
        problem, planted = self.scene().problem, self.scene().dataset.known_labels
        known = {"n": problem.space.n_clients, "k": problem.k, "m": problem.total_m}
        if planted is not None:
            known["smallest"] = np.unique(planted[planted >= 0], return_counts=True)[1].min()
        known |= {"outliers": self.link.get("outliers", 0), **(facts or {})}
        return fill_in(text, known)


_TEXTS = tomllib.loads((Path(__file__).parent / "lessons.toml").read_text(encoding="utf-8"))
LESSONS = {key: Lesson(key, **entry) for key, entry in _TEXTS.items()}
EXERCISES = {key: lesson for key, lesson in LESSONS.items() if not lesson.chapter}
