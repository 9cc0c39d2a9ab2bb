"""The Enumeration page's view in which the user picks the subset T to remove as outliers."""

import numpy as np
import streamlit as st

from kmo_core.figures import layers, picking, style
from kmo_core.figures.picture import Picture
from kmo_core.figures.subset_marks import SubsetMarks, subset_panel
from kmo_core.reduction.coreset import RingCoreset
from kmo_core.reduction.enumeration import try_subset
from kmo_core.reduction.plain.interface import SwapSolver
from kmo_core.reduction.subsets import Subset
from kmo_core.reduction.trace import Round, Trace
from kmo_core.scenes.scene import Scene
from kmo_core.solving import from_trace
from kmo_core.support.wording import notation, number
from pages.frame import chart, widgets
from pages.frame.widgets import tie
from pages.parts import contest, guarantees

_ALGORITHM_TITLE = "The algorithm's subset"


def pick_subset(scene: Scene, trace: Trace, round_: Round) -> None:
    """Show the user's subset and its centers beside the best that the algorithm found."""
    plane, coreset, most = scene.plane, round_.coreset, scene.problem.total_m
    # The choice is a list of indices into one coreset, so each coreset has its own.
    key = f"subset_{scene.data_key}_{most}_{hash(coreset.clients.tobytes())}"
    chosen, is_refused = st.session_state.get(key, ([], False))
    subset = np.array(sorted(chosen), dtype=np.intp)

    def choose(indices: list[int], is_refused: bool = False) -> None:
        st.session_state[key] = indices, is_refused

    def toggle(stroke: chart.Stroke) -> None:
        now = st.session_state.get(key, ([], False))[0]
        xy = plane.xy[coreset.clients]
        if (index := picking.nearest(xy, stroke.path[-1], stroke.reach)) is None:
            return
        others = [old for old in now if coreset.clients[old] != coreset.clients[index]]
        if others != now:
            choose(others)
        elif len(now) < most:
            choose([*now, index])
        else:
            choose(now, is_refused=True)

    table = scene.coreset_table(coreset).normalized()
    best = round_.enumeration.visits[round_.best]
    centers = try_subset(table, Subset.of(table.demand, subset), SwapSolver()).centers
    cost = scene.problem.cost(centers)
    write = notation([cost, round_.full_costs.min()])
    marks = SubsetMarks(plane, scene.problem, trace.rings, coreset)
    yours = subset_panel(marks, subset, centers, best.centers, "Your subset", write=write)
    is_full = len(subset) >= most or coreset.weights[subset].sum() >= most
    if is_revealed := contest.is_revealed(scene, "pick", is_full):
        theirs = subset_panel(
            marks, best.subset, best.centers, best.centers, _ALGORITHM_TITLE, best.amounts, write
        )
    else:
        subtitle = f"Hidden until the weights in your T add up to m = {most:,}"
        theirs = marks.coreset_panel(_ALGORITHM_TITLE, subtitle=subtitle)
    keys = layers.legend(plane, style.CENTER_KEY, style.SUBSET_KEY, style.CORESET_KEY)
    picture, answer = Picture([yours, theirs], keys), from_trace(trace)
    chart.show(picture, scene.origin, tool=chart.Tool(toggle, is_click=True))
    with st.container(horizontal=True, vertical_alignment="center"):
        line = st.empty()
        with st.popover("By keyboard", help="Do the same without a mouse."):
            st.multiselect(
                "Your subset T",
                default=chosen,
                max_selections=most or None,
                disabled=not most,
                **tie("my_subset", chosen, choose, _names(scene, coreset)),
            )
    with line:
        if not is_revealed:
            contest.offer_answer(scene, "pick")
        elif not is_refused:
            widgets.facts(contest.scoreboard(scene, cost))
        elif most:
            full = f"T is full: m = {most:,} limits its size. Click a □ to take that point out."
            widgets.say(full, "notice")
        else:
            widgets.say("With m = 0 nothing is left out, so T stays empty.", "notice")
    if is_revealed:
        guarantees.show_when_proven(scene, answer)
    else:
        guarantees.leave_room()


def _names(scene: Scene, coreset: RingCoreset) -> dict[int, str]:
    indices = enumerate(zip(coreset.clients, coreset.weights, strict=True))
    return {
        at: f"coreset point {at + 1}: {scene.dataset.name(client)}, weight {number(weight)}"
        for at, (client, weight) in indices
    }
