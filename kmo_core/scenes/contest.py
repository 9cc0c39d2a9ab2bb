"""A scene's answer beside that of a simpler problem, with the sentence that compares them."""

from dataclasses import dataclass

from kmo_core.comparing import sentences
from kmo_core.errors import InputError
from kmo_core.figures.contrast import Side, left_out_by_color, rescored
from kmo_core.scenes.scene import Scene
from kmo_core.solution import Solution
from kmo_core.support.wording import objective_name


@dataclass(frozen=True)
class Contest:
    """Two answers to show side by side, and the lead sentence that compares them."""

    lead: str
    sides: list[Side]
    scenes: dict[str, Scene]
    """The scenes whose answers are shown, by the name that labels each one's optimality gap."""

    @property
    def paper(self) -> Solution | None:
        """The last side's answer, if the paper's algorithm gave it."""
        answer = self.sides[-1].solution
        return answer if answer and answer.method == "paper" else None

    def verdict(self, name: str) -> tuple[str, str]:
        """A label and the optimality gap of one of `scenes`. This waits for its lower bound."""
        shown = self.scenes[name]
        return f"{name}, {sentences.outlier_scope(shown.problem)}:", shown.proven().verdict


def against_simpler(scene: Scene) -> Contest:
    """Compare the scene with a simpler problem.

    That is the same problem without quotas if it has any, else without colors if it has any, and
    else without outliers.
    """
    settings, problem = scene.settings, scene.problem
    answer = scene.preview()  # first, so that its error is shown rather than the simpler one's
    m, objective = sentences.amount(problem, problem.total_m), objective_name(problem.z)
    notes: tuple[str, ...]
    if settings.group:
        simpler, names = scene.but(group="", quotas=()), ("No quotas", "With quotas")
        notes = "Centers go wherever they cost least", "Each group holds at most its quota"
    elif settings.color:
        simpler = scene.but(m=problem.total_m, color="", budgets=())
        names, notes = ("One budget for all", "A budget per color"), ("", "")
    else:
        simpler, names = scene.plain, ("Plain clustering", "Outlier-aware")
        notes = "Centers chosen to serve every point", f"May leave out {m}"
    try:
        theirs = simpler.preview()
    except InputError as error:
        lead = f"Plain {objective} has no answer here. Leaving points out makes one possible."
        own = Side(names[1], problem, answer, notes[1])
        return Contest(lead, [Side(names[0], problem, None, str(error)), own], {names[1]: scene})
    if settings.color:
        colors = scene.dataset.groupings[settings.color]
        notes = tuple(f"Leaves out {left_out_by_color(colors, each)}" for each in (theirs, answer))
    cost, placed = theirs.cost, sentences.centers_placed(theirs, answer)
    if settings.group or settings.color:
        added_cost = sentences.cost_of_constraint(
            "The quotas" if settings.group else "The budgets", answer, theirs
        )
        lead = f"{added_cost} {placed} for {objective}, and may leave out {m}."
    elif problem.total_m:
        cost = rescored(problem, theirs)
        outcome = sentences.plain_outcome(problem, theirs, answer)
        lead = f"{outcome} {placed} for {objective}, and are scored without the farthest {m}."
    else:
        lead = f"With m = 0 both sides solve plain {objective}. Raise m to leave points out."
    sides = [
        Side(names[0], simpler.problem, theirs, notes[0], cost),
        Side(names[1], problem, answer, notes[1]),
    ]
    return Contest(lead, sides, {names[1]: scene, names[0]: simpler})
