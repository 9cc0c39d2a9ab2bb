"""What the Start page sets beside the outlier-aware answer: a simpler method, or the user."""

from dataclasses import dataclass

import numpy as np
import streamlit as st

from kmo_core import InputError, Solution
from kmo_core.figures import picking
from kmo_core.figures.contrast import Side, left_out_by_color, rescored
from kmo_core.figures.plane import MOST_DRAWN
from kmo_core.scenes.scene import Scene
from kmo_core.solution import evaluate
from kmo_core.support.wording import counted, number
from pages.frame.binding import tie
from pages.frame.chart import Stroke
from pages.frame.state import session


@dataclass(frozen=True)
class Contest:
    lead: str
    sides: list[Side]
    scenes: dict[str, Scene]
    """The scenes whose answers are shown, by the name that their proofs go under."""


def against_simpler(scene: Scene) -> Contest:
    """Beside the same problem without its quotas, its colors or its outliers: the first it has."""
    settings, problem = scene.settings, scene.problem
    scene.answer()  # its refusal comes before the rival's
    m, centers = problem.total_m, counted(problem.k, "center")
    notes: tuple[str, ...]
    if settings.group:
        rival, names = scene.but(group="", quotas=()), ("No quotas", "With quotas")
        notes = "Centers go wherever they cost least", "Each group holds at most its quota"
        lead = (
            f"Both sides place up to {centers} and leave out {m:,}. Quotas can force a center away."
        )
    elif settings.color:
        rival, names = scene.but(m=m, color="", budgets=()), ("Color-blind", "A budget per color")
        lead = f"Both sides leave out {m:,}. Only the right one limits what each color can lose."
    else:
        rival, names = scene.plain, ("Plain clustering", "Outlier-aware")
        notes = "Placed its centers to serve every point", f"May leave out {counted(m, 'point')}"
        lead = "With m = 0 nothing is left out, so both sides agree. Raise m to see them part."
    if settings.color:
        colors = scene.dataset.groupings[settings.color]
        notes = tuple(f"Leaves out {left_out_by_color(colors, s.answer())}" for s in (rival, scene))
    try:
        theirs = rival.answer()
    except InputError as error:
        lead = "Plain clustering has no answer here. Leaving points out makes one possible."
        own = Side(names[1], problem, scene.answer(), notes[1])
        return Contest(lead, [Side(names[0], problem, None, str(error)), own], {names[1]: scene})
    cost, answer = theirs.cost, scene.answer()  # asked again, now that it knows the plain one
    own = Side(names[1], problem, answer, notes[1])
    if rival.problem.total_m < m:
        cost = rescored(problem, theirs)
        lead = (
            f"{_outcome(cost, answer.cost)} Both sides place {centers}, and are scored "
            f"without their {counted(m, 'farthest point')}."
        )
    sides = [Side(names[0], rival.problem, theirs, notes[0], cost), own]
    return Contest(lead, sides, {names[1]: scene, f"{names[0]}, for its own task": rival})


def _outcome(plain: float, aware: float) -> str:
    if plain > 1.2 * aware:
        times = f"{plain / aware:,.1f} times as much" if aware else "more"
        return f"Plain clustering chases the far points, and costs {times}."
    if plain > 1.001 * aware:
        return (
            f"Plain clustering is pulled by the far points, and costs {plain / aware - 1:.1%} more."
        )
    return "Here plain clustering shrugs off the far points."


def against_user(scene: Scene) -> Contest:
    problem, mine = scene.problem, my_centers(scene)
    paper = scene.but(method="paper")
    yours: Solution | None = evaluate(problem, np.array(mine), "you") if mine else None
    note = f"{len(mine)} of {counted(problem.k, 'center')} placed"
    if problem.constraint and not problem.constraint.independent(mine):
        note += "; they break a quota, so this cost does not count"
    sides = [
        Side("Your centers", problem, yours, note),
        Side("The paper's algorithm", problem, paper.answer(), f"With s = {scene.settings.s}"),
    ]
    lead = (
        "Click on the map to place your centers, then drag them. The farthest are left out for you."
    )
    return Contest(lead, sides, {})


def optimum(scene: Scene) -> tuple[str, str]:
    best = scene.but(method="auto", centers="data").proven()
    if best.gap == 0:
        return "Optimum", f"{number(best.cost)}, proven"
    return "Best known", f"{number(best.cost)}, {best.verdict}"


def my_centers(scene: Scene) -> list[int]:
    key, centers = st.session_state.get("my_centers", (None, []))
    return centers[: scene.settings.k] if key == scene.data_key else []


def place_center(stroke: Stroke) -> None:
    """A stroke moves the center that it starts on. Elsewhere it adds one, or moves the nearest."""
    scene = session().scene
    plane, mine = scene.plane, my_centers(scene)
    if st.session_state.get("held_center", ("",))[0] != stroke.id:
        reach = stroke.reach if len(mine) < scene.settings.k else np.inf
        slot = picking.nearest(plane.site_xy[mine], stroke.path[0], reach)
        st.session_state.held_center = (stroke.id, len(mine) if slot is None else slot)
    slot, site = st.session_state.held_center[1], picking.nearest(plane.site_xy, stroke.path[-1])
    if site not in mine:
        st.session_state.my_centers = (scene.data_key, [*mine[:slot], site, *mine[slot + 1 :]])


def centers_by_name(scene: Scene) -> None:
    def choose(centers: list[int]) -> None:
        st.session_state.my_centers = (scene.data_key, centers)

    mine = my_centers(scene)
    sites = sorted({*range(min(scene.dataset.space.n_sites, MOST_DRAWN)), *mine})
    names = {site: scene.dataset.site_name(site) for site in sites}
    st.multiselect(
        "Your centers",
        default=mine,
        max_selections=scene.settings.k,
        **tie("my_centers", mine, choose, names),
    )
