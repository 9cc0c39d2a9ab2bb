"""The Rings page: steps 1 to 3 of the paper's algorithm.

It animates the baseline clustering, the rings of doubling radius around its centers, and the
coreset that is sampled from the rings.
"""

import streamlit as st

from kmo_core.figures.rings import RingsAnimation
from kmo_core.figures.tables import ring_table
from kmo_core.reduction.theorem import EPSILON, FAILURE, theorem_sample_size
from kmo_core.support.wording import counted, number, objective_name
from pages.frame import chart, widgets
from pages.frame.state import session

user = session()
scene = user.scene
widgets.heading(
    "Shrink the data to a coreset of weighted points",
    "Each ring around a center is represented by a few sampled points, with weights."
    + widgets.random_draw_note(),
)
problem, baseline, rings, coreset = scene.problem, scene.baseline(), scene.rings(), scene.coreset()
settings = user.settings
focus = settings.focus - 1 if 0 < settings.focus <= len(baseline.positions) else None
animation = RingsAnimation(scene.plane, problem, baseline, rings, coreset, settings.s, focus)
picture = scene.remember(("rings animation", settings.tau, settings.s, focus), animation.picture)
chart.show(picture, f"{scene.origin} {focus}")

needed = theorem_sample_size(problem, settings.tau)
with widgets.controls("_below"):
    widgets.facts(
        [
            ("Points per ring, s:", f"{settings.s}"),
            ("The paper's theorem needs:", number(needed)),
        ]
    )
    choices = {0: "All centers"} | {
        at: f"Center {at}" for at in range(1, len(baseline.positions) + 1)
    }
    widgets.menu("focus", choices, label_visibility="collapsed", width=150)
    chart.offer_animation(picture, f"Rings and coreset: {scene.dataset.title}")

details = widgets.appendix().expander("The rings in numbers", key="ring_details", on_change="rerun")
if details.open:
    with details:
        widgets.say(
            "The baseline is a plain clustering with k + m centers. It costs "
            f"{number(baseline.cost)}, so for n points the innermost ring, ring 0, has the radius "
            f"R = (cost / τn)^(1/z) = {number(rings.radius)}. Each further ring doubles the "
            f"radius. To keep the coreset's error in cost below {EPSILON:.0%} with probability "
            f"{1 - FAILURE:.0%}, the theorem needs {counted(needed, 'point')} per ring for "
            f"{objective_name(problem.z)}. It needs far fewer for k-median than for any z above 1. "
            "A smaller s carries no guarantee but usually works well, and the Check page measures "
            "how well."
        )
        widgets.number_field("tau", width=200, format="%g")
        st.dataframe(ring_table(problem, rings, coreset), hide_index=True)
