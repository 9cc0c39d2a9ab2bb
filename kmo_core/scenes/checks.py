"""The Check page's cached stages: a scene's coresets, their quick checks, and then their proofs."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass

from kmo_core.checking.check import Check, quick_check, search_further, with_proven_error
from kmo_core.checking.given import GivenCoreset, of_coreset
from kmo_core.checking.methods import Draw, FinishedCoresets
from kmo_core.checking.sizes import study_beside_built_ins, study_of_built_ins
from kmo_core.checking.study import CoresetStudy
from kmo_core.coresets.building import Builder
from kmo_core.scenes.scene import Scene
from kmo_core.solution import Solution

MOST_SEARCHED = 5
"""Files per method and size, as each search takes a second. The bias test reads all of them."""


@dataclass(frozen=True)
class Subject:
    """A coreset to check, which `make` draws or reads when it is first needed.

    `key` names it in the cache, so it holds all that the coreset depends on, apart from the problem
    and the seed.
    """

    scene: Scene
    key: Hashable
    make: Callable[[], GivenCoreset]

    @property
    def coreset(self) -> GivenCoreset:
        return self.scene.remember(("sample", self.key), self.make)

    def preview(self) -> Check:
        """The finished check if it is cached, and otherwise the quick one, without waiting for a
        proof.

        A page that shows this preview must go on to `settled`.
        """
        return self.scene.peek(self._key("settled")) or self.searched()

    def searched(self) -> Check:
        """The quick check, which has no proof."""
        scene, coreset = self.scene, self.coreset
        return scene.remember(
            self._key("searched"),
            lambda: quick_check(scene.evaluator(), coreset, scene.settings.epsilon, is_free(scene)),
        )

    def searched_further(self) -> tuple[Check, float | None]:
        """The check after the longer search, and the exact worst error if all sets were tried."""
        check = self.searched()
        return self.scene.remember(
            self._key("further"), lambda: search_further(check), is_proof=True
        )

    def settled(self) -> Check:
        """The finished check, with the longer search and the proof."""
        found, best = self.searched_further(), best_answer(self.scene)
        return self.scene.remember(
            self._key("settled"), lambda: with_proven_error(*found, best), is_proof=True
        )

    def _key(self, stage: str) -> Hashable:
        return stage, self.key, self.scene.settings.epsilon, is_free(self.scene)


def is_free(scene: Scene) -> bool:
    return scene.but(method="auto").has_free_centers


def best_answer(scene: Scene) -> Solution:
    """The Start page's answer, whose lower bound the proofs use."""
    return scene.but(method="auto").proven()


def builder_for(scene: Scene) -> Builder:
    settings, best = scene.settings, scene.evaluator().best
    return scene.remember(
        ("builder", settings.s, settings.tau),
        lambda: Builder(scene.problem, best, settings.seed, scene.reduction, scene.baseline),
    )


def built(scene: Scene, method: str) -> Subject:
    """A coreset by `method`, of the settings' size, or else as large as the paper's rings."""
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


def built_ins_by_size(scene: Scene, checked_size: int) -> CoresetStudy:
    """All of kmo's methods, at sizes other than the one that the page checks in full."""
    evaluator, builder, free = scene.evaluator(), builder_for(scene), is_free(scene)
    key = "sizes", scene.settings.tau, free, checked_size
    return scene.remember(key, lambda: study_of_built_ins(evaluator, builder, free, checked_size))


def own_by_size(scene: Scene, methods: Mapping[str, Sequence[Subject]]) -> CoresetStudy:
    """The user's methods, each with its files, beside a few of kmo's."""
    evaluator, builder, free = scene.evaluator(), builder_for(scene), is_free(scene)
    own = {
        name: FinishedCoresets([Draw(each.coreset) for each in subjects], MOST_SEARCHED)
        for name, subjects in methods.items()
    }
    key = "own sizes", free, *(each.key for subjects in methods.values() for each in subjects)
    return scene.remember(key, lambda: study_beside_built_ins(evaluator, builder, own, free))
