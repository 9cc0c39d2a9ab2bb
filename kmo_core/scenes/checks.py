"""A scene's coresets and their checks. The search comes first, and the proof a step apart."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass

from kmo_core.checking.check import Check, quick_check, with_proven_error
from kmo_core.checking.sample import GivenCoreset, of_coreset
from kmo_core.checking.sizes import SizeCurves, error_by_size
from kmo_core.coresets.building import Builder
from kmo_core.scenes.scene import Scene
from kmo_core.solution import Solution


@dataclass(frozen=True)
class Subject:
    """A coreset to check. `key` says what it depends on, apart from the problem and the seed."""

    scene: Scene
    key: Hashable
    make: Callable[[], GivenCoreset]

    @property
    def coreset(self) -> GivenCoreset:
        return self.scene.remember(("sample", self.key), self.make)

    def at_hand(self) -> Check:
        """A preview that never waits for a proof. A page that shows it must go on to `settled`."""
        return self.scene.peek(self._key("settled")) or self.searched()

    def searched(self) -> Check:
        scene, coreset = self.scene, self.coreset
        return scene.remember(
            self._key("searched"),
            lambda: quick_check(scene.evaluator(), coreset, scene.settings.epsilon, is_free(scene)),
        )

    def settled(self) -> Check:
        check, best = self.searched(), best_answer(self.scene)
        return self.scene.remember(
            self._key("settled"), lambda: with_proven_error(check, best), is_proof=True
        )

    def _key(self, stage: str) -> Hashable:
        return stage, self.key, self.scene.settings.epsilon, is_free(self.scene)


def is_free(scene: Scene) -> bool:
    return scene.but(method="auto").has_free_centers


def best_answer(scene: Scene) -> Solution:
    """That of the Start page."""
    return scene.but(method="auto").proven()


def builder_for(scene: Scene) -> Builder:
    settings, best = scene.settings, scene.evaluator().best
    return scene.remember(
        ("builder", settings.s, settings.tau),
        lambda: Builder(scene.problem, best, settings.seed, scene.reduction, scene.baseline),
    )


def built(scene: Scene, method: str) -> Subject:
    """Of the size in the settings, or else as large as the paper's rings are with its s."""
    settings, builder = scene.settings, builder_for(scene)
    if not settings.size:
        scene.refuse_large_coreset()

    def make() -> GivenCoreset:
        if settings.size:
            return of_coreset(scene.problem, builder.draw(method, settings.size))
        rings = builder.as_in_the_paper()
        coreset = rings if method == "rings" else builder.draw(method, len(rings))
        return of_coreset(scene.problem, coreset)

    return Subject(scene, (method, settings.size or ("s", settings.s), settings.tau), make)


def size_curves(scene: Scene, others: Mapping[str, Subject]) -> SizeCurves:
    evaluator, builder = scene.evaluator(), builder_for(scene)
    coresets = {name: subject.coreset for name, subject in others.items()}
    key = "sizes", scene.settings.tau, *(subject.key for subject in others.values())
    return scene.remember(key, lambda: error_by_size(evaluator, builder, coresets))
