"""The Compare page's results: each method's answer, before and after lower bounds are proven."""

from contextlib import suppress
from dataclasses import dataclass
from functools import partial

from kmo_core.comparing.methods import (
    METHODS,
    MethodResult,
    refusing_unreachable,
    run_method,
    score_solution,
)
from kmo_core.errors import InputError
from kmo_core.scenes.scene import Scene
from kmo_core.solution import Solution, evaluate
from kmo_core.solving import at_least_as_good
from kmo_core.spaces import Points


@dataclass(frozen=True)
class Comparison:
    """Runs methods on one scene.

    The methods of `solve` take their answers from the scene, so that each lower bound is proven
    once for all pages.
    """

    scene: Scene
    best: Solution | None = None
    """Local search's final answer, whose lower bound applies to all methods. None in a preview."""
    plain: Solution | None = None
    """Local search's final answer with m = 0, if there is one.

    Both are held here because, on large data, the other methods' results can evict them from the
    cache.
    """

    @classmethod
    def preview(cls, scene: Scene) -> "Comparison":
        """The final comparison if it is cached, and otherwise one without lower bounds.

        This never waits for a proof. Unless the result `is_final`, the page must go on to `proven`.
        """
        default = scene.by_default_solver
        return cls(default, *default.peek("compared") or ())

    @property
    def is_final(self) -> bool:
        """Whether the lower bounds are proven. The search for them can improve the centers."""
        return self.best is not None

    def proven(self) -> "Comparison":
        """The final comparison, which waits for the outlier-aware and the plain lower bound."""
        best, plain = self.scene.proven(), None
        with suppress(InputError):
            plain = self.scene.plain.proven()
        return Comparison(self.scene, *self.scene.remember("compared", lambda: (best, plain)))

    def answer(self, key: str) -> MethodResult:
        """The result of `METHODS[key]`. Raises InputError with the reason if it does not apply."""
        scene, method = self.scene, METHODS[key]
        method.require(scene.problem)
        space = scene.problem.space
        if space.is_dense and not isinstance(space, Points):
            # All methods share this table, so the first one is not timed for it.
            scene.remember("distance table", lambda: len(space.dense))
        if method.run:
            run = partial(run_method, key, scene.problem, scene.settings.seed)
            return scene.remember(("method", key), run)
        if method.is_plain:
            return scene.remember(("method", key, self.is_final), partial(self._plain, key))
        own = self._with_method(key)
        stage = "method", self.is_final, *own.solve_options.items()
        return scene.remember(stage, partial(self._outlier_aware, own))

    def _with_method(self, key: str) -> Scene:
        """The scene for a method. Its plain solver is local search: the others refuse most data."""
        return self.scene.but(method=key, solver="swap")

    def _plain(self, key: str) -> MethodResult:
        problem, plain = self.scene.problem, self.scene.plain
        with refusing_unreachable(problem):
            centers = self._plain_solution().centers
        # The bound and the notes of the plain problem say nothing about the one compared.
        own = evaluate(problem if key == "trimmed" else plain.problem, centers, key)
        return score_solution(key, problem, own, plain.seconds(with_proof=self.is_final))

    def _outlier_aware(self, own: Scene) -> MethodResult:
        key = own.settings.method
        with_proof = self.is_final and key == "auto"
        if self.best is None:
            solution = own.searched()
        else:
            solution = self.best if with_proof else own.answer()
        # No method is shown as worse than plain clustering. The plain answer used here is local
        # search's, which may beat the method's own plain answer.
        with suppress(InputError):
            plain = self._plain_solution()
            solution = at_least_as_good(own.problem, solution, plain, own.settings.seed)
        return score_solution(key, own.problem, solution, own.seconds(with_proof))

    def _plain_solution(self) -> Solution:
        return self.plain or self.scene.plain.searched()
