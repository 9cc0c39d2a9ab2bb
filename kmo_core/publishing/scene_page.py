"""A scene as one page, with a tab for each of the app's pages that shows it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from kmo_core.comparing.sentences import standing
from kmo_core.errors import InputError
from kmo_core.explaining.explanation import Explanation
from kmo_core.explaining.reasons import client_title
from kmo_core.figures import style
from kmo_core.figures.answers import bare_picture, stable_hues
from kmo_core.figures.checks import worst_case_picture
from kmo_core.figures.contrast import side_by_side
from kmo_core.figures.results import results_map
from kmo_core.publishing.document import Document, Listing, Section
from kmo_core.publishing.sliders import Slider, apply_strictly, combinations
from kmo_core.scenes import presentation, results
from kmo_core.scenes.checks import built
from kmo_core.scenes.contest import against_simpler
from kmo_core.scenes.presentation import TITLES
from kmo_core.scenes.scene import Scene
from kmo_core.scenes.settings import RULES
from kmo_core.solution import Solution
from kmo_core.support.arrays import Ints
from kmo_core.support.progress import portion
from kmo_core.support.wording import counted, objective_name

_MAX_LISTED = 200  # outliers; nobody scrolls through more
_UNPROVEN = "Nothing, since no lower bound was computed."


def scene_page(
    scene: Scene, sliders: Sequence[Slider] = (), first_tab: str = "", with_proofs: bool = True
) -> str:
    """The HTML of the scene, computed for every combination of the sliders' values.

    Raises InputError if a combination is no valid problem, or if none has an answer. A tab that
    cannot be computed for some other reason, such as a coreset that is too large, says why.
    """
    choices = combinations(sliders)
    scenes = [_varied(scene, params) for params in choices]
    tabs = {name: name.title() for name in _SECTIONS}
    document = Document(scene.dataset.title, _caption(scenes[0], sliders), tabs, sliders)
    total, refusals = len(scenes) * len(tabs), []
    for at, shown in enumerate(scenes):
        for step, (name, build) in enumerate(_SECTIONS.items(), at * len(tabs)):
            stage = ", ".join(filter(None, [_describe(choices[at]), tabs[name]]))
            try:
                with portion(step / total, (step + 1) / total, stage):
                    section = build(shown, with_proofs)
            except InputError as error:
                refusals += [error] * (name == "start")
                title, lead = TITLES.get(name, tabs[name]), "These settings do not suit this data."
                picture = bare_picture(shown.plane)
                section = Section(title, lead, picture, shown.origin, notice=str(error))
            if len(refusals) == len(scenes):
                raise refusals[0]
            document.add(section)
    return document.html(first_tab)


def _varied(scene: Scene, params: Mapping[str, str]) -> Scene:
    """The scene with these settings. Its problem is built now, before any long computation."""
    varied = replace(scene, settings=apply_strictly(scene.settings, params, "--vary"))
    try:
        _ = varied.problem
    except InputError as error:
        raise InputError(f"With {_describe(params)}: {error}") if params else error from None
    return varied


def _describe(params: Mapping[str, str]) -> str:
    return ", ".join(f"{name} = {value}" for name, value in params.items())


def _caption(scene: Scene, sliders: Sequence[Slider]) -> str:
    """The size of the data and the settings of the problem, without those that have a slider."""
    problem, varied = scene.problem, {slider.name for slider in sliders}
    parts = {
        "n": counted(problem.space.n_clients, "point"),
        "z": objective_name(problem.z),
        "k": f"k = {problem.k}",
        "m": f"m = {problem.total_m:,}",
    }
    return ", ".join(text for name, text in parts.items() if name not in varied)


def _start(scene: Scene, with_proofs: bool) -> Section:
    match, facts = against_simpler(scene), []
    if with_proofs:
        facts = [match.verdict(name) for name in match.scenes]
        match = against_simpler(scene)  # the search for a lower bound can improve the centers
    picture = side_by_side(scene.plane, match.sides, scene.settings.discs and with_proofs)
    section = Section(TITLES["start"], match.lead, picture, scene.origin)
    if match.paper:
        return _with_guarantees(section, scene, match.paper, with_proofs)
    return replace(section, facts=facts)


def _results(scene: Scene, with_proofs: bool) -> Section:
    solution = scene.proven() if with_proofs else scene.answer()
    explanation = results.explanation_of(scene, solution)
    hues = stable_hues(scene.plane, solution.centers)
    return Section(
        explanation.headline,
        explanation.summary,
        results_map(results.chosen_plane(scene), explanation, hues, None, is_numbered=True),
        scene.origin,
        facts=[("For this k and m, the cost is", solution.verdict)] if with_proofs else [],
        listings=_listings(explanation, hues),
    )


def _listings(explanation: Explanation, hues: Ints) -> list[Listing]:
    """The outliers with their reasons, and the clusters with what sets each apart."""

    def color(cluster: int) -> str:
        return style.color(hues[cluster]) if cluster >= 0 else style.MUTED

    everyone = explanation.farthest_first
    outliers = [
        (client_title(explanation.dataset, row["position"]), row["reason"], color(row["cluster"]))
        for row in explanation.describe(everyone[:_MAX_LISTED]).to_dict("records")
    ]
    clusters = [
        (f"Cluster {at}, {counted(row['size'], 'point')}", row["columns"], color(at))
        for at, row in enumerate(explanation.clusters.to_dict("records"))
    ]
    title = "Outliers, farthest first"
    if len(everyone) > _MAX_LISTED:
        title = f"The {_MAX_LISTED} farthest of {len(everyone):,} outliers"
    return [Listing(title, outliers)] * bool(outliers) + [Listing("Clusters", clusters)]


def _rings(scene: Scene, with_proofs: bool) -> Section:
    return Section(
        TITLES["rings"],
        f"{presentation.RINGS_LEAD} Press Play to see how they are chosen.",
        presentation.rings_animation(scene),
        scene.origin,
        facts=presentation.sample_size_facts(scene),
    )


def _enumeration(scene: Scene, with_proofs: bool) -> Section:
    picture = presentation.enumeration_animation(scene)
    section = Section(TITLES["enumeration"], presentation.ENUMERATION_LEAD, picture, scene.origin)
    return _with_guarantees(section, scene, presentation.enumeration_answer(scene), with_proofs)


def _with_guarantees(section: Section, scene: Scene, paper: Solution, with_proofs: bool) -> Section:
    proven = standing(paper.cost, scene.by_default_solver.proven()) if with_proofs else _UNPROVEN
    verdicts = presentation.paper_guarantees(paper, proven)
    return replace(section, verdicts=verdicts, notice=presentation.paper_notice(paper))


def _check(scene: Scene, with_proofs: bool) -> Section:
    # A scene does not hold the user's own coreset.
    method = "rings" if scene.settings.subject == "own" else scene.settings.subject
    subject = built(scene, method)
    check = subject.settled() if with_proofs else subject.searched_further()[0]
    facts = presentation.check_facts(scene, check)
    return Section(
        TITLES["check"],
        check.verdict,
        worst_case_picture(scene.plane, check),
        scene.origin,
        # Without proofs, the last fact would say that one is under way.
        facts=[("Coreset", RULES["subject"]["choices"][method]), *facts[: 2 + with_proofs]],
        notice=presentation.check_notice(check),
    )


_SECTIONS: dict[str, Callable[[Scene, bool], Section]] = {
    "start": _start,
    "results": _results,
    "rings": _rings,
    "enumeration": _enumeration,
    "check": _check,
}
