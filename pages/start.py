"""Plain beside outlier-aware clustering, on data that can be edited by hand."""

import numpy as np
import streamlit as st

from kmo_core.figures.contrast import side_by_side
from kmo_core.support.wording import number
from pages.frame import chart, widgets
from pages.frame.state import session
from pages.parts import contest, touch

user = session()
scene, settings = user.scene, user.settings

top = st.container()
with widgets.controls():
    tool = widgets.view_switch(["look", *touch.editing_tools(scene), "beat"])
    if user.can_undo:
        st.button("Undo", icon=":material/undo:", on_click=user.undo)
    if tool != "look":
        with st.popover("By numbers", help="The same without a pointer."):
            if tool == "beat":
                contest.centers_by_name(scene)
            else:
                touch.by_numbers(user, tool)
    st.space("stretch")
    if tool != "beat":
        with st.popover("Method", key="method_menu"):
            widgets.segmented("method")
            if scene.allows_free_centers:
                widgets.segmented("centers")
            if scene.dataset.space.is_dense and "centers" not in scene.solve_options:
                st.toggle(**widgets.bound("discs"))

match = contest.against_user(scene) if tool == "beat" else contest.against_simpler(scene)
with top:
    widgets.heading("Cluster what matters, leave out the rest", touch.HINTS.get(tool, match.lead))
gesture = touch.tool(tool) if tool in touch.HINTS else None
chart.show(
    side_by_side(scene.plane, match.sides, settings.discs),
    scene.origin,
    reserved=14.6,
    tool=chart.Tool(contest.place_center, is_live=True) if tool == "beat" else gesture,
)

# The picture is out; the proofs follow.
line = st.empty()
with line:
    widgets.facts([("Working out how good this is…", "")])
if tool == "beat":
    costs = [(side.title, number(side.solution.cost)) for side in match.sides if side.solution]
    verdicts = [*costs, contest.optimum(scene)]
else:
    verdicts = []
    for (name, shown), side in zip(match.scenes.items(), match.sides[::-1], strict=False):
        proven = shown.proven()
        assert side.solution
        lacks_discs = settings.discs and side.solution.certificate is not proven.certificate
        if lacks_discs or not np.array_equal(proven.centers, side.solution.centers):
            st.rerun()
        verdicts.append((f"{name}:", proven.verdict))
        if len(verdicts) < len(match.scenes) and scene.dataset.space.n_clients > 1000:
            with line:
                widgets.facts(verdicts)
with line:
    widgets.facts(verdicts)

with st.expander("What am I looking at?"):
    st.markdown(
        "Each point pays its distance to the nearest center, raised to the power z. The task is to "
        "choose k centers and m points to leave out so that the rest pay as little as possible. "
        "**Rings** and **Enumeration** show how the paper does it, and **Lessons** says why.\n\n"
        "The line under the picture is a proof, not an estimate. Give every point a disc. A site "
        "collects from each disc that covers it, and no k sites can collect enough to bring the "
        "cost below the bound. *Method → Show the proof* draws the discs."
    )
    answer = scene.answer()
    for note in dict.fromkeys([*scene.dataset.notes, *answer.notes]):
        widgets.say(note, "note")
