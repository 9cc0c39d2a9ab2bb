"""The titles, animations and verdicts of a scene that both the app and an exported page show."""

from kmo_core.checking.check import Check
from kmo_core.comparing.sentences import AUTHORS, PAPER, outlier_scope, plain_kept
from kmo_core.figures.enumeration import enumeration_picture
from kmo_core.figures.picture import Picture
from kmo_core.figures.rings import RingsAnimation, opening_focus
from kmo_core.reduction.theorem import EPSILON, guarantee_text, theorem_sample_size
from kmo_core.scenes.scene import Scene
from kmo_core.solution import Solution
from kmo_core.solving import from_trace
from kmo_core.support.wording import notation, number, with_unit

Facts = list[tuple[str, str]]
"""Pairs of a label and its value, or of a subject and what is said of it."""

TITLES = {
    "start": "Cluster what matters, leave out the rest",
    "rings": "Shrink the data to a coreset of weighted points",
    "enumeration": "Try subsets of the coreset as the outliers",
    "check": "Does the coreset cost what the data does?",
}
RINGS_LEAD = "A few weighted points represent each ring."
ENUMERATION_LEAD = (
    "Each tile is a subset T, a guess of the outliers. Click one to watch it being tried."
)


def focused_center(scene: Scene) -> int | None:
    """The index of the baseline center whose rings are shown, or None for all centers."""
    focus, baseline = scene.settings.focus, scene.baseline()
    if 0 < focus <= len(baseline.positions):
        return focus - 1
    return opening_focus(scene.plane, baseline, scene.rings()) if focus else None


def rings_animation(scene: Scene) -> Picture:
    settings, focus = scene.settings, focused_center(scene)
    stages = scene.baseline(), scene.rings(), scene.coreset()
    animation = RingsAnimation(scene.plane, scene.problem, *stages, settings.s, focus)
    return scene.remember(("rings animation", settings.tau, settings.s, focus), animation.picture)


def sample_size_facts(scene: Scene) -> Facts:
    """The points per ring that the scene samples, beside the number that the theorem needs."""
    needed = theorem_sample_size(scene.problem, scene.settings.tau)
    return [
        ("Points per ring, s:", f"{scene.settings.s}"),
        (f"For an error of ε = {EPSILON:.0%}, the theorem needs:", number(needed)),
    ]


def enumeration_animation(scene: Scene) -> Picture:
    trace = scene.trace()
    return scene.remember(
        ("watch", scene.reduction),
        lambda: enumeration_picture(scene.plane, trace, trace.best_round),
    )


def enumeration_answer(scene: Scene) -> Solution:
    """The answer of the run that `enumeration_animation` shows."""
    trace = scene.trace()
    return scene.remember(("paper's answer", scene.reduction), lambda: from_trace(trace))


def paper_guarantees(paper: Solution, proven: str) -> Facts:
    """What the theorem promises of the paper's answer, beside what was `proven` of it."""
    scope = outlier_scope(paper.trace.problem)
    return [
        (f"The theorem of “{PAPER}”, by {AUTHORS}", guarantee_text(paper.trace)),
        (f"Proven afterwards of the paper's answer on this data, with {scope}", proven),
    ]


def paper_notice(paper: Solution) -> str:
    """A warning if the paper's answer kept the plain centers, and otherwise an empty text."""
    note = plain_kept(paper)
    return note and f"About the paper's answer: {note}"


def check_facts(scene: Scene, check: Check) -> Facts:
    """The coreset's size, and the cost of its centers on the data beside the best that is known."""
    write, unit = notation([check.cost, check.best_cost]), scene.plane.unit(scene.problem.z)
    best = ("Best found", with_unit(write(check.best_cost), unit))
    best = best if check.is_settled else ("Proving…", "")
    own = "Its centers' cost on the data", with_unit(write(check.cost), unit)
    size, origin = f"{len(check.coreset):,}", check.coreset.origin
    if origin and len(origin.draws) > len(check.coreset):  # Rings and Enumeration count every draw
        size += f" ({len(origin.draws):,} with repeated draws)"
    return [("Points", size), own, best]


def check_notice(check: Check) -> str:
    """The possible causes of a large error, or an empty text if the check names none."""
    causes = [cause.text for cause in check.causes]
    return f"Possible cause{'s' * (len(causes) > 1)}: {' '.join(causes)}" if causes else ""
