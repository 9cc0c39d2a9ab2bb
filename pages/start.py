"""The Start page: plain beside outlier-aware clustering, on data that the user can edit."""

import numpy as np
import streamlit as st

from kmo_core import InputError, Solution
from kmo_core.explaining.explanation import Explanation
from kmo_core.figures.answers import bare_picture
from kmo_core.figures.contrast import side_by_side
from kmo_core.scenes.advice import fitted_advice, without_options
from kmo_core.scenes.contest import Contest, against_simpler
from kmo_core.scenes.presentation import TITLES
from kmo_core.scenes.results import explanation_of
from pages.frame import chart, tab, widgets
from pages.frame.state import session
from pages.parts import choosing, contest, editing, guarantees

user = session()
scene, settings = user.scene, user.settings


def show_contest(match: Contest) -> None:
    if settings.data == "upload" and tool == "look":
        show_findings(explanation_of(scene, scene.preview()))
    else:
        show_heading(editing.HINTS.get(tool, match.lead))
    paper = match.paper
    with top:
        offer = choosing.advise(user)
    chart.show(
        side_by_side(scene.plane, match.sides, settings.discs and tool != "beat"),
        scene.origin,
        tool=chart.Tool(contest.place_center, is_live=True) if tool == "beat" else gesture,
    )
    offer()  # the picture is on screen, so the suggestion and the lower bounds can follow
    if tool == "beat":
        show_score(match.sides[0].solution, paper)
    elif paper:
        guarantees.show_when_proven(scene, paper)
        if settings.discs and paper.certificate is not scene.proven().certificate:
            st.rerun()
    else:
        show_proofs(match)


def show_score(yours: Solution | None, paper: Solution | None) -> None:
    """Compare the user's cost with the best known, or offer to reveal the paper's answer."""
    if paper is None:
        contest.offer_answer(scene, "beat")
        guarantees.leave_room()
        return
    line = st.empty()
    guarantees.show_when_proven(scene, paper)
    with line:
        cost = yours.cost if yours and contest.is_allowed(scene) else None
        widgets.facts(contest.scoreboard(scene, cost))


def show_proofs(match: Contest) -> None:
    """Prove a lower bound for each side, and show each side's optimality gap.

    The search for a bound can improve the centers, and it yields the multipliers that "Show the
    proof" draws. In either case the page is run again, to redraw the picture.
    """
    line, verdicts = st.empty(), []
    with line:
        widgets.facts([("Computing a lower bound on the optimal cost…", "")])
    for (name, shown), side in zip(match.scenes.items(), match.sides[::-1], strict=False):
        proven = shown.proven()
        assert side.solution
        lacks_discs = settings.discs and side.solution.certificate is not proven.certificate
        if lacks_discs or not np.array_equal(proven.centers, side.solution.centers):
            st.rerun()
        verdicts.append(match.verdict(name))
        if len(verdicts) < len(match.scenes) and scene.dataset.space.n_clients > 1000:
            with line:
                widgets.facts(verdicts)
    with line:
        widgets.facts(verdicts)


def show_heading(lead: str) -> None:
    with top:
        widgets.heading(TITLES["start"], lead)
        if st.session_state.get("has_read_story"):
            return
        st.button(
            "Begin the story",
            key="begin_story",
            type="primary",
            icon=":material/play_arrow:",
            help="Why the paper's algorithm works, in about ten minutes.",
            on_click=tab.go_to,
            args=["story"],
        )


def show_findings(explanation: Explanation) -> None:
    """The heading for the user's own file, which leads on to Results."""
    with top:
        widgets.heading(explanation.headline, explanation.summary)
        st.button(
            "See the results",
            key="begin_story",  # page.css places the heading's button by this key
            type="primary",
            icon=":material/arrow_forward:",
            on_click=tab.go_to,
            args=["results"],
        )


def show_refusal(error: InputError) -> None:
    """Show why there is no answer. Editing stays on, since another edit may fix the cause."""
    show_heading(editing.HINTS.get(tool, "These settings do not suit this data."))
    chart.show(bare_picture(scene.plane), scene.origin, tool=gesture)
    widgets.say(fitted_advice(error, scene, user.page), "error")


def explain() -> None:
    st.markdown(
        "Each point costs its distance to the nearest center, raised to the power z: z = 1 is "
        "k-median and z = 2 is k-means. Plain clustering chooses k centers to minimize the total. "
        "Outlier-aware clustering may also leave out m points, the outliers, which cost nothing. "
        "**Story** explains the paper's algorithm for this, and **Rings** and **Enumeration** "
        "show its steps."
        "\n\n"
        "The line under the picture compares each cost with a proven lower bound on the optimum, "
        "from a Lagrangian relaxation. Each point gets a multiplier, a trial value of its cost. A "
        "center saves the difference on every point that it serves for less, and no k centers "
        "can save enough to bring the total below the bound. "
        f"That holds {scene.problem.coreset_scope(scene.has_free_centers)}."
        + " *Method → Show the proof* shades what a center would save at each position. Hover "
        "over a point to see the disc in which a center saves on it." * has_discs
    )
    guarantees.explain_guarantees()
    if scene.allows_free_centers and not scene.has_free_centers:
        widgets.say(
            "Here each center is one of the points. Method → Anywhere lifts that rule, which can "
            "lower the cost a little."
        )
    notes: tuple[str, ...] = ()
    if tool != "beat":  # the paper's answer is final, so its notes need no proof
        notes = (scene.answer() if settings.method == "paper" else scene.proven()).notes
    for note in dict.fromkeys([*without_options(scene.dataset.notes), *notes]):
        widgets.say(note, "note")


top = st.container()
with widgets.controls():
    tool = widgets.view_switch(["look", *editing.editing_tools(scene), "beat"])
    if user.can_undo:
        st.button("Undo", icon=":material/undo:", on_click=user.undo, shortcut="Ctrl+Z")
    if tool != "look":
        with st.popover("By keyboard", help="Do the same without a mouse."):
            if tool == "beat":
                contest.centers_by_name(scene)
            else:
                editing.show_keyboard_controls(user, tool)
    st.space("stretch")
    if settings.is_opening and tool == "look":
        st.caption("This is one random draw.", width="content")
        again = {"seed": settings.seed + 1}
        st.button("Next seed", icon=":material/casino:", on_click=user.change, kwargs=again)
    has_discs = tool != "beat" and scene.dataset.space.is_dense and not scene.has_free_centers
    if tool != "beat":
        with st.popover("Method", key="method_menu"):
            widgets.segmented("method")
            if scene.allows_free_centers:
                widgets.segmented("centers")
            if has_discs:
                widgets.switch("discs")

gesture = editing.tool(tool) if tool in editing.HINTS else None
try:
    match = contest.against_user(scene) if tool == "beat" else against_simpler(scene)
except InputError as refusal:
    show_refusal(refusal)
else:
    show_contest(match)
    with widgets.appendix().expander("What am I looking at?"):
        explain()
