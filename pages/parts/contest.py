"""“Beat the algorithm” on the Start page: the user's centers, beside the paper's answer."""

import numpy as np
import streamlit as st

from kmo_core import Solution
from kmo_core.comparing import sentences
from kmo_core.figures import picking
from kmo_core.figures.contrast import Side
from kmo_core.figures.plane import MAX_DRAWN
from kmo_core.scenes.contest import Contest
from kmo_core.scenes.scene import Scene
from kmo_core.solution import evaluate
from kmo_core.support.wording import counted, notation, objective_name, with_unit
from pages.frame.chart import Stroke
from pages.frame.state import session
from pages.frame.widgets import tie
from pages.parts import guarantees

_PAPER = "The paper's algorithm"


def against_user(scene: Scene) -> Contest:
    """Compare the user's centers with those of the paper's algorithm, which start hidden."""
    problem, mine = scene.problem, my_centers(scene)
    yours: Solution | None = evaluate(problem, np.array(mine), "you") if mine else None
    most = min(problem.k, problem.space.n_sites)
    note = f"{len(mine)} of {counted(most, 'center')} placed"
    if not is_allowed(scene):
        note += "; they break a quota, so this cost does not count"
    theirs = Side(_PAPER, problem, None, "Hidden until you have placed yours")
    if is_revealed(scene, "beat", len(mine) >= most):
        paper = scene.but(method="paper").answer()
        theirs = Side(
            _PAPER, problem, paper, f"With s = {counted(scene.settings.s, 'point')} per ring"
        )
    lead = (
        f"Click the map to place your centers for {objective_name(problem.z)}, then drag them. "
        "The m farthest points are left out."
    )
    return Contest(lead, [Side("Your centers", problem, yours, note), theirs], {})


def is_allowed(scene: Scene) -> bool:
    """Whether the user's centers obey the quotas."""
    constraint = scene.problem.constraint
    return constraint is None or constraint.independent(my_centers(scene))


def is_revealed(scene: Scene, game: str, has_tried: bool = False) -> bool:
    """Whether the answer of `game` is shown: once the user has tried this data, or has asked."""
    if has_tried:
        _reveal(scene, game)
    return st.session_state.get(f"revealed_{game}") == scene.data_key


def offer_answer(scene: Scene, game: str) -> None:
    st.button("Show the answer", icon=":material/visibility:", on_click=_reveal, args=(scene, game))


def _reveal(scene: Scene, game: str) -> None:
    st.session_state[f"revealed_{game}"] = scene.data_key


def scoreboard(scene: Scene, yours: float | None) -> list[tuple[str, str]]:
    """Labeled values: the best known cost, and how the user's cost compares with it."""
    best = guarantees.best_known(scene)
    costs = [best.cost] if yours is None else [best.cost, yours]
    cost = with_unit(notation(costs)(best.cost), scene.plane.unit(scene.problem.z))
    proven = f"{cost}, proven{best.scope}, with {sentences.outlier_scope(scene.problem)}"
    facts = [("Optimum", proven) if best.gap == 0 else ("Best known", cost)]
    return facts if yours is None else [*facts, ("Yours:", sentences.standing(yours, best))]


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
    """Show a menu in which the user can choose centers without a pointer."""

    def choose(centers: list[int]) -> None:
        st.session_state.my_centers = (scene.data_key, centers)

    mine = my_centers(scene)
    sites = sorted({*range(min(scene.dataset.space.n_sites, MAX_DRAWN)), *mine})
    names = {site: scene.dataset.site_name(site) for site in sites}
    st.multiselect(
        "Your centers",
        default=mine,
        max_selections=scene.settings.k,
        **tie("my_centers", mine, choose, names),
    )
