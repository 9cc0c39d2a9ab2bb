"""The answer picture of a teacher's lesson: what one of the app's pages draws for a scene.

A view that needs the user's hand, such as "Beat the algorithm", gives its page's first picture.
"""

from collections.abc import Callable

from kmo_core.checking.lemma import lemma_two
from kmo_core.comparing.curves import breakdown
from kmo_core.comparing.scores import ties
from kmo_core.figures.answers import stable_hues
from kmo_core.figures.checks import lemma_picture, worst_case_picture
from kmo_core.figures.comparison import breakdown_picture, methods_picture
from kmo_core.figures.contrast import side_by_side
from kmo_core.figures.picture import Picture
from kmo_core.figures.results import profile_picture, results_map
from kmo_core.scenes import results
from kmo_core.scenes.checks import built
from kmo_core.scenes.comparison import Comparison
from kmo_core.scenes.contest import against_simpler
from kmo_core.scenes.presentation import enumeration_animation, rings_animation
from kmo_core.scenes.scene import Scene


def _start(scene: Scene) -> Picture:
    """The answer beside that of the problem without its quotas, its colors, or its outliers."""
    for each in against_simpler(scene).scenes.values():
        each.proven()  # this can move the centers, so the contest is made again
    return side_by_side(scene.plane, against_simpler(scene).sides, scene.settings.discs)


def _results(scene: Scene) -> Picture:
    explanation, view = results.explanation_of(scene, scene.proven()), scene.settings.view
    hues = stable_hues(scene.plane, explanation.solution.centers)
    if view == "profile" and results.has_many_columns(scene):
        return profile_picture(explanation, hues, None)
    return results_map(results.chosen_plane(scene), explanation, hues, None, view == "clusters")


def _compare(scene: Scene) -> Picture:
    if scene.settings.view == "breakdown":
        return breakdown_picture(scene.plane, scene.problem, breakdown(scene.evaluator()))
    comparison = Comparison.preview(scene).proven()
    groups = ties([comparison.answer(key) for key in scene.settings.methods or ("auto",)])
    return methods_picture(scene.plane, scene.problem, groups, range(len(groups)))


def _check(scene: Scene) -> Picture:
    subject = built(scene, scene.settings.subject)
    if scene.settings.view == "lemma" and subject.coreset.origin:
        return lemma_picture(lemma_two(subject.searched_further()[0]))
    return worst_case_picture(scene.plane, subject.settled())


PAGE_PICTURES: dict[str, Callable[[Scene], Picture]] = {
    "start": _start,
    "results": _results,
    "rings": rings_animation,
    "enumeration": enumeration_animation,
    "compare": _compare,
    "check": _check,
}
