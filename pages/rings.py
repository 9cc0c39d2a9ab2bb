"""Steps 1 to 3: the baseline, its rings, and the weighted samples."""

import streamlit as st

from kmo_core.figures.rings import RingsAnimation
from kmo_core.figures.tables import ring_table
from kmo_core.reduction.theorem import EPSILON, FAILURE, theorem_sample_size
from kmo_core.support.wording import counted, number
from pages.frame import chart, widgets
from pages.frame.state import session

user = session()
scene = user.scene
widgets.heading(
    "Shrink the data to a few weighted samples",
    "Points in one ring are alike enough for a few to speak for all." + widgets.random_draw_note(),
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
            ("Samples per ring:", f"{settings.s}"),
            ("The theorem of the paper needs:", number(needed)),
        ]
    )
    choices = {0: "All centers"} | {
        at: f"Center {at}" for at in range(1, len(baseline.positions) + 1)
    }
    widgets.menu("focus", choices, label_visibility="collapsed", width=150)
    chart.offer_animation(picture, f"Rings and samples: {scene.dataset.title}")

details = widgets.appendix().expander("The rings in numbers", key="ring_details", on_change="rerun")
if details.open:
    with details:
        widgets.say(
            f"The baseline costs {number(baseline.cost)}, so ring 0 has the radius "
            f"R = (cost / τn)^(1/z) = {number(rings.radius)} for n points. To keep the error below "
            f"{EPSILON:.0%} with probability {1 - FAILURE:.0%}, the theorem needs "
            f"{counted(needed, 'sample')} per ring; far fewer for z = 1 than above it. "
            "A smaller s usually works well but carries no "
            "guarantee; the Check page measures how well."
        )
        widgets.number_field("tau", width=200, format="%g")
        st.dataframe(ring_table(problem, rings, coreset), hide_index=True)
