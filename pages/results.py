"""The Results page: why each outlier is one, what each cluster is, and the user's table back."""

import numpy as np
import streamlit as st

from kmo_core.explaining.explanation import Explanation
from kmo_core.explaining.reasons import axis_names
from kmo_core.explaining.stability import RESAMPLES
from kmo_core.explaining.table import table_csv
from kmo_core.figures import picking
from kmo_core.figures.answers import stable_hues
from kmo_core.figures.results import profile_picture, results_map
from kmo_core.scenes import results
from pages.frame import chart, widgets
from pages.frame.state import session
from pages.frame.widgets import tie
from pages.parts import choosing, command, result_lists

user = session()
scene, settings = user.scene, user.settings


def mark(client: int) -> None:
    st.session_state.marked = scene.data_key, client


def marked_outlier(explanation: Explanation) -> int | None:
    """The outlier that the user chose, or else the farthest."""
    key, client = st.session_state.get("marked", (None, None))
    outliers = explanation.farthest_first
    if key == scene.data_key and client in outliers:
        return int(client)
    return int(outliers[0]) if len(outliers) else None


def axes_menu() -> None:
    """Show menus for the two columns of the map. Choosing one brings a second along."""
    names = dict(enumerate(["All, by PCA", *axis_names(scene.dataset)]))

    def choose(name: str, other: str, column: int) -> None:
        partner = getattr(settings, other) or (2 if column == 1 else 1)
        user.change(**{name: column, other: partner if column else 0})

    with st.popover("Axes", key="axes_menu"):
        widgets.menu("across", names, on_change=lambda column: choose("across", "up", column))
        widgets.menu("up", names, on_change=lambda column: choose("up", "across", column))


def stability_switch() -> bool:
    is_on = st.session_state.get("stability") == scene.stamp  # it is slow, so it does not linger

    def switch(new: bool) -> None:
        st.session_state.stability = scene.stamp if new else None

    why = (
        f"Solves again on {RESAMPLES} random halves of the data. An outlier is stable if "
        "nearly all answers leave it out. A cluster is stable if its mean Jaccard similarity to "
        "their clusters is above 0.75."
    )
    st.toggle("Stability", is_on, help=why, **tie("stability", is_on, switch))
    return is_on


def show_answer(explanation: Explanation) -> None:
    hues = stable_hues(scene.plane, explanation.solution.centers)
    marked = None if view == "clusters" else marked_outlier(explanation)
    plane, outliers = results.chosen_plane(scene), explanation.farthest_first

    def mark_nearest(stroke: chart.Stroke) -> None:
        if (at := picking.nearest(plane.xy[outliers], stroke.path[-1], stroke.reach)) is not None:
            mark(int(outliers[at]))

    left, right = st.columns([3, 2])
    with left:
        if view == "profile":
            chart.show(profile_picture(explanation, hues, marked), scene.origin)
        else:
            chart.show(
                results_map(plane, explanation, hues, marked, view == "clusters"),
                f"{scene.origin} {results.chosen_axes(scene)}",
                tool=None if marked is None else chart.Tool(mark_nearest),
            )
    with right.container(key="beside_picture"):
        if view == "clusters":
            result_lists.list_clusters(explanation, hues)
        else:
            result_lists.list_outliers(explanation, hues, marked, mark)


def show_results(with_stability: bool) -> None:
    solution = scene.preview()
    explanation = results.explanation_of(scene, solution, with_stability)
    with top:
        widgets.heading(explanation.headline, explanation.summary)
        offer = choosing.advise(user)
    show_answer(explanation)
    with st.container(horizontal=True, vertical_alignment="center", key="takeaway"):
        file = "kmo-table.csv", lambda: table_csv(*explanation.table_as_read())
        widgets.download_buttons({"Your table with the answer (.csv)": file})
        verdict = st.empty()
    with verdict:
        widgets.say("Computing a lower bound on the optimal cost…", "note")
    offer()
    proven = scene.proven()  # the picture is on screen, so the slower lower bound can follow
    if not np.array_equal(proven.centers, solution.centers):
        st.rerun()
    with verdict:
        widgets.say(f"For this k and m, the cost is {proven.verdict}.", "note")
    with widgets.appendix():
        command.show_command(scene, proven)


top = st.container()
has_many = results.has_many_columns(scene)
with widgets.controls():
    view = widgets.view_switch(["outliers", "clusters", *["profile"] * has_many, "choose"])
    st.space("stretch")
    if view == "choose":
        fixed = choosing.fixed_switch()
    else:
        with_stability = stability_switch()
        if has_many and view != "profile":
            axes_menu()

if view == "choose":
    choosing.show_choice(user, top, fixed)
else:
    show_results(with_stability)
