"""Guided lessons. The texts are data in lessons.toml; every number in them is computed."""

import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from kmo_core.scenes.scene import Scene
from kmo_core.scenes.settings import DEFAULTS, apply_link
from kmo_core.support.lazy import cached_property
from kmo_core.teaching.experiments import EXPERIMENTS, Outcome
from kmo_core.teaching.facts import filled


@dataclass(frozen=True)
class Lesson:
    key: str
    title: str
    link: dict[str, Any]
    """The scene, as link parameters."""
    page: str
    """Where to go on exploring it."""
    setup: str
    question: str
    choices: list[str]
    answer: int
    reveal: str
    claims: list[list[Any]]
    """What the text asserts, as [fact, comparison, fact or value]. Tests check each."""

    @cached_property
    def params(self) -> dict[str, str]:
        return {name: str(value) for name, value in self.link.items()}

    def scene(self) -> Scene:
        return Scene(apply_link(DEFAULTS, self.params)[0])

    def outcome(self) -> Outcome:
        scene = self.scene()
        return scene.remember(("lesson", self.key), lambda: EXPERIMENTS[self.key](scene))

    def fill(self, text: str, facts: dict[str, Any] | None = None) -> str:
        problem = self.scene().problem
        known = {"n": problem.space.n_clients, "k": problem.k, "m": problem.total_m}
        known |= {"far": self.link.get("outliers", 0), **(facts or {})}
        return filled(text, known)


_TEXTS = tomllib.loads((Path(__file__).parent / "lessons.toml").read_text(encoding="utf-8"))
LESSONS = {key: Lesson(key, **entry) for key, entry in _TEXTS.items()}
