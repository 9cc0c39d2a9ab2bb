"""The Rings page: steps 1 to 3 of the paper's algorithm.

It animates the baseline clustering, the rings of doubling radius around its centers, and the
coreset that is sampled from the rings.
"""

import streamlit as st

from kmo_core.figures import picking
from kmo_core.figures.tables import ring_table
from kmo_core.reduction.theorem import EPSILON, FAILURE, theorem_sample_size
from kmo_core.scenes import presentation
from kmo_core.scenes.settings import RULES
from kmo_core.support.wording import counted, number, objective_name
from pages.frame import chart, widgets
from pages.frame.state import session

ALL_CENTERS = 0  # the value of the `focus` setting, which otherwise counts the centers from 1

user = session()
scene, settings = user.scene, user.settings


def choose_center(click: chart.Stroke) -> None:
    """Show the rings of the clicked center, or of all centers if it is the one on show."""
    centers = scene.plane.position_xy(baseline.positions)
    if (center := picking.nearest(centers, click.path[-1], click.reach)) is not None:
        user.change(focus=ALL_CENTERS if center == focus else center + 1)


widgets.heading(
    presentation.TITLES["rings"],
    f"{presentation.RINGS_LEAD} Click a center to see only its rings, and again for all."
    + widgets.random_draw_note(),
)
problem, baseline, rings, coreset = scene.problem, scene.baseline(), scene.rings(), scene.coreset()
focus, picture = presentation.focused_center(scene), presentation.rings_animation(scene)
chart.show(picture, f"{scene.origin} {focus}", tool=chart.Tool(choose_center, is_click=True))

needed = theorem_sample_size(problem, settings.tau)
with widgets.controls("_below"):
    widgets.facts(presentation.sample_size_facts(scene))
    choices = {ALL_CENTERS: "All centers"}
    choices |= {at: f"Center {at}" for at in range(1, len(baseline.positions) + 1)}
    shown = ALL_CENTERS if focus is None else focus + 1
    st.selectbox(
        RULES["focus"]["label"],
        index=widgets.position(shown, choices),
        label_visibility="collapsed",
        width=150,
        **widgets.tie("setting_focus", shown, lambda new: user.change(focus=new), choices),
    )

details = widgets.appendix().expander("The rings in numbers", key="ring_details", on_change="rerun")
if details.open:
    with details:
        widgets.say(
            "The baseline is a plain clustering with k + m centers. It costs "
            f"{number(baseline.cost)}, so for n points the innermost ring, ring 0, has the radius "
            f"R = (cost / τn)^(1/z) = {number(rings.radius)}. Each further ring doubles the "
            f"radius. To keep the coreset's error in cost below ε = {EPSILON:.0%} with probability "
            f"{1 - FAILURE:.0%}, the theorem needs {counted(needed, 'point')} per ring for "
            f"{objective_name(problem.z)}. It needs far fewer for k-median than for any z above 1. "
            "A smaller s carries no guarantee but usually works well, and the Check page measures "
            "how well."
        )
        widgets.number_field("tau", width=200, format="%g")
        st.dataframe(ring_table(problem, rings, coreset), hide_index=True)
