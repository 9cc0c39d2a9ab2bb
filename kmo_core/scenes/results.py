"""The Results page's cached stages: the suggestion, the explanation, and the chosen axes."""

from kmo_core.explaining.explanation import Explanation
from kmo_core.explaining.stability import RESAMPLES, resample
from kmo_core.figures.plane import Plane, column_plane
from kmo_core.scenes.scene import Scene
from kmo_core.solution import Solution
from kmo_core.spaces import Points
from kmo_core.suggesting.suggestion import Suggestion, suggest


def suggestion_for(scene: Scene, fixed: str = "") -> Suggestion:
    """`fixed` is "k" or "m" to keep the scene's own. Budgets and quotas play no part."""
    settings = scene.settings
    m = sum(limit for _, limit in settings.budgets) if settings.color else settings.m
    given = {name: value for name, value in (("k", settings.k), ("m", m)) if name == fixed}
    bare = scene.plain.but(k=1, group="", quotas=())  # so that one result serves every k and m
    return bare.remember(
        ("suggestion", *given.items()),
        lambda: suggest(scene.dataset, settings.z, settings.seed, **given),  # type: ignore[arg-type]
    )


def explanation_of(scene: Scene, solution: Solution, with_stability: bool = False) -> Explanation:
    def build() -> Explanation:
        problem, seed = scene.problem, scene.settings.seed
        stability = resample(problem, solution, RESAMPLES, seed) if with_stability else None
        return Explanation(scene.dataset, problem, solution, stability)

    key = "explanation", solution.centers.tobytes(), with_stability
    return scene.remember(key, build, is_proof=with_stability)


def has_many_columns(scene: Scene) -> bool:
    """Whether the data has more coordinates than a map can show."""
    space = scene.dataset.space
    return isinstance(space, Points) and space.X.shape[1] > 2


def chosen_axes(scene: Scene) -> tuple[int, int] | None:
    """The two columns that the settings name, counted from 0, or None to project by PCA."""
    space, across, up = scene.dataset.space, scene.settings.across, scene.settings.up
    if not (isinstance(space, Points) and has_many_columns(scene)):
        return None
    return (
        (across - 1, up - 1)
        if min(across, up) > 0 and max(across, up) <= space.X.shape[1]
        else None
    )


def chosen_plane(scene: Scene) -> Plane:
    if (axes := chosen_axes(scene)) is None:
        return scene.plane
    return scene.remember(("plane", axes), lambda: column_plane(scene.dataset, *axes))
