"""Beating the algorithm on the Enumeration page: the user picks the subset T."""

import numpy as np
import streamlit as st

from kmo_core.figures import layers, picking, style
from kmo_core.figures.enumeration import subset_panel
from kmo_core.figures.picture import Picture
from kmo_core.reduction.coreset import Coreset
from kmo_core.reduction.enumeration import try_subset
from kmo_core.reduction.plain.swap import SwapSolver
from kmo_core.reduction.subsets import Subset
from kmo_core.reduction.trace import Round, Trace
from kmo_core.scenes.scene import Scene
from kmo_core.support.wording import number
from pages.frame import chart, widgets
from pages.frame.binding import tie
from pages.parts import contest


def pick_subset(scene: Scene, trace: Trace, round_: Round, reserved: float) -> None:
    plane, coreset, most = scene.plane, round_.coreset, scene.problem.total_m
    # Entries mean nothing in another coreset, so each coreset has its own choice.
    key = f"subset_{scene.data_key}_{most}_{hash(coreset.clients.tobytes())}"
    chosen, is_refused = st.session_state.get(key, ([], False))
    subset = np.array(sorted(chosen), dtype=np.intp)

    def choose(entries: list[int], is_refused: bool = False) -> None:
        st.session_state[key] = entries, is_refused

    def toggle(stroke: chart.Stroke) -> None:
        now = st.session_state.get(key, ([], False))[0]
        xy = plane.xy[coreset.clients]
        if (entry := picking.nearest(xy, stroke.path[-1], stroke.reach)) is None:
            return
        others = [old for old in now if coreset.clients[old] != coreset.clients[entry]]
        if others != now:
            choose(others)
        elif len(now) < most:
            choose([*now, entry])
        else:
            choose(now, is_refused=True)

    table = scene.coreset_table(coreset).normalized()
    best = round_.enumeration.visits[round_.best]
    centers = try_subset(table, Subset.of(table.demand, subset), SwapSolver()).centers
    panels = [
        subset_panel(plane, trace, coreset, subset, centers, "Your subset"),
        subset_panel(
            plane, trace, coreset, best.subset, best.centers, "The algorithm's", best.amounts
        ),
    ]
    keys = layers.legend(plane, style.CENTER_KEY, "✕ in T", "● sample, area = weight")
    chart.show(Picture(panels, keys), scene.origin, reserved=reserved, tool=chart.Tool(toggle))
    with st.container(horizontal=True, vertical_alignment="center"):
        line = st.empty()
        with st.popover("By numbers", help="The same without a pointer."):
            st.multiselect(
                "Your subset T",
                default=chosen,
                max_selections=most or None,
                disabled=not most,
                **tie("my_subset", chosen, choose, _names(scene, coreset)),
            )
    costs = [(panel.title, panel.value.removeprefix("cost ")) for panel in panels]
    with line:
        if not is_refused:
            widgets.facts([*costs, *contest.scoreboard(scene, None)])
        elif most:
            full = f"T is full: it holds at most m = {most:,}. Click a ✕ to take it out first."
            widgets.say(full, "notice")
        else:
            widgets.say("With m = 0 nothing is left out, so T stays empty.", "notice")


def _names(scene: Scene, coreset: Coreset) -> dict[int, str]:
    entries = enumerate(zip(coreset.clients, coreset.weights, strict=True))
    return {
        at: f"sample {at + 1}: {scene.dataset.name(client)}, weight {number(weight)}"
        for at, (client, weight) in entries
    }
