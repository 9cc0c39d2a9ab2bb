"""Plain beside outlier-aware clustering, on data that can be edited by hand."""

import numpy as np
import streamlit as st

from kmo_core import InputError
from kmo_core.figures.answers import bare_picture
from kmo_core.figures.contrast import side_by_side
from kmo_core.scenes.advice import fitted_advice, without_options
from kmo_core.support.wording import number
from pages.frame import chart, widgets
from pages.frame.state import session
from pages.parts import contest, touch

TITLE = "Cluster what matters, leave out the rest"

user = session()
scene, settings = user.scene, user.settings


def show_contest(match: contest.Contest) -> None:
    with top:
        widgets.heading(TITLE, touch.HINTS.get(tool, match.lead))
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


def show_refusal(error: InputError) -> None:
    """The tool stays at hand, since one edit can mend what another broke."""
    with top:
        widgets.heading(TITLE, touch.HINTS.get(tool, "These settings do not suit this data."))
    chart.show(bare_picture(scene.plane), scene.origin, reserved=15.6, tool=gesture)
    widgets.say(fitted_advice(error, scene, user.page), "error")


def explain() -> None:
    st.markdown(
        "Each point pays its distance to the nearest center, raised to the power z. The task is to "
        "choose k centers and m points to leave out so that the rest pay as little as possible. "
        "**Rings** and **Enumeration** show how the paper does it, and **Lessons** says why.\n\n"
        "The line under the picture is a proof, not an estimate. Give every point a disc. A site "
        "collects from each disc that covers it, and no k sites can collect enough to bring the "
        "cost below the bound." + " *Method → Show the proof* draws the discs." * has_discs
    )
    if scene.allows_free_centers and not scene.has_free_centers:
        widgets.say(
            "Centers stand on points here. With Method → Anywhere they can cost a little less."
        )
    for note in dict.fromkeys([*without_options(scene.dataset.notes), *scene.answer().notes]):
        widgets.say(note, "note")


top = st.container()
with widgets.controls():
    tool = widgets.view_switch(["look", *touch.editing_tools(scene), "beat"])
    if user.can_undo:
        st.button("Undo", icon=":material/undo:", on_click=user.undo, shortcut="Ctrl+Z")
    if tool != "look":
        with st.popover("By numbers", help="The same without a pointer."):
            if tool == "beat":
                contest.centers_by_name(scene)
            else:
                touch.by_numbers(user, tool)
    st.space("stretch")
    has_discs = tool != "beat" and scene.dataset.space.is_dense and not scene.has_free_centers
    if tool != "beat":
        with st.popover("Method", key="method_menu"):
            widgets.segmented("method")
            if scene.allows_free_centers:
                widgets.segmented("centers")
            if has_discs:
                widgets.switch("discs")

gesture = touch.tool(tool) if tool in touch.HINTS else None
try:
    match = contest.against_user(scene) if tool == "beat" else contest.against_simpler(scene)
except InputError as refusal:
    show_refusal(refusal)
else:
    show_contest(match)
    with st.expander("What am I looking at?"):
        explain()
