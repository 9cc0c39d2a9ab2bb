"""The Enumeration page: steps 4 and 5 of the paper's algorithm.

Each subset T of the coreset is tried as the outliers: T is removed, and a plain solver clusters the
rest. The centers that cost least on all the data are kept.
"""

import numpy as np
import streamlit as st

from kmo_core import InputError
from kmo_core.figures.enumeration import center_scope
from kmo_core.figures.leaders import guess_picture
from kmo_core.figures.picture import Picture
from kmo_core.figures.tables import visit_table
from kmo_core.reduction.plain.leaders import LeaderSolver
from kmo_core.reduction.trace import Trace
from kmo_core.scenes import presentation
from kmo_core.support.wording import number
from pages.frame import chart, widgets
from pages.frame.state import session
from pages.parts import every_subset, guarantees
from pages.parts.own_subset import pick_subset

LEADS = {
    "watch": presentation.ENUMERATION_LEAD,
    "every": "With few points, the exact solver can try every subset, as the paper does.",
    "pick": "Click the coreset points that you think are outliers. The rest are clustered for you.",
    "guess": "How leader guessing clusters the coreset once the best subset T is removed.",
}
# Few enough centers, sites and coreset points for leader guessing, whose work is exponential in k.
SMALL_EXAMPLE = {
    "data": "blobs",
    "n": 26,
    "clusters": 2,
    "outliers": 2,
    "sites": 40,
    "seed": 9,
    "s": 2,
    "budget": 4,
}

user = session()
scene, settings = user.scene, user.settings
guesses_leaders = settings.solver == "leaders"


def announce_guesses() -> bool:
    """Say how many guesses leader guessing needs. Returns False if they are too many to run."""
    table = scene.coreset_table(scene.coreset()).without(np.zeros(0, dtype=np.intp))
    try:
        widgets.say(LeaderSolver().announce(table), "note")
    except InputError as error:
        widgets.say(str(error), "error")
        st.button("Use a small example", on_click=user.change, kwargs=SMALL_EXAMPLE, type="primary")
        return False
    return True


def build_guess_animation(trace: Trace) -> Picture:
    round_ = trace.best_round
    best = round_.enumeration.visits[round_.best]
    table = scene.coreset_table(round_.coreset).without(best.subset, best.amounts)
    return guess_picture(scene.plane, table, round_.coreset.clients)


def show_animation(trace: Trace) -> None:
    if view == "guess":
        picture = scene.remember((view, scene.reduction), lambda: build_guess_animation(trace))
    else:
        picture = presentation.enumeration_animation(scene)
    answer = presentation.enumeration_answer(scene)
    chart.show(picture, f"{scene.origin} {view}")
    guarantees.show_when_proven(scene, answer)


def show_details(trace: Trace) -> None:
    widgets.say(
        "Each row is a subset T that was tried, with the centers that the plain solver found "
        "without it. The outliers on the tiles are the points that the best centers leave out. "
        "The paper tries all subsets, and so does “Try each in turn” if the budget allows. "
        "Otherwise it tries a few random subsets, then ever more of the likeliest outliers, and "
        "then the subsets with the smallest lower bounds. A subset's lower bound is a cost that no "
        f"centers {center_scope(trace, trace.best_round)} can beat on the rest of the coreset. It "
        "is a constant minus the sum of weight × multiplier over T, from a Lagrangian relaxation. "
        "“Prune by lower bound” starts from the smallest, and stops when no other subset can "
        f"improve on the best coreset cost by more than {trace.settings.tolerance:.1%}. "
        "A subset is too heavy if its weights add up to more than m. The paper's proof never needs "
        "such a subset, so pruning skips it. "
        "The table's two costs differ because one is on the coreset without T, and the other on "
        "all the data without the m farthest points."
    )
    for note in trace.best_round.notes[guesses_leaders:]:  # leader guessing's first is shown above
        widgets.say(note)
    if len(trace.rounds) > 1:
        costs = ", ".join(number(each.full_costs.min()) for each in trace.rounds)
        widgets.say(f"The repetitions reached costs of {costs}. The best one is shown.")
    st.dataframe(visit_table(scene.plane, trace.best_round))


def show_controls() -> str:
    """Show the controls above the picture, and return the selected view."""
    if settings.view == "every":
        every_subset.show_controls(user)
        return "every"
    view = widgets.view_switch(["watch", "pick", *(["guess"] if guesses_leaders else [])])
    every_subset.offer_small_scene(user)
    st.space("stretch")
    widgets.segmented("enumeration", label_visibility="collapsed")
    with st.popover("Options", key="enumeration_options"):
        widgets.number_field("budget")
        widgets.number_field("repeats")
        widgets.segmented("solver")
    return view


top = st.container()
with widgets.controls():
    view = show_controls()
with top:
    widgets.heading(presentation.TITLES["enumeration"], LEADS[view] + widgets.random_draw_note())

if view == "every":
    scene = scene.but(enumeration="all")
if view == "every" and not every_subset.fits_budget(scene):
    every_subset.show_count(scene)
elif not guesses_leaders or announce_guesses():
    trace = scene.trace()
    if view == "pick":
        pick_subset(scene, trace, trace.best_round)
    else:
        show_animation(trace)
    appendix = widgets.appendix()
    details = appendix.expander("The subsets in numbers", key="subset_details", on_change="rerun")
    if details.open:
        with details:
            show_details(trace)
    with appendix.expander("The paper's algorithm and local search"):
        guarantees.explain_guarantees()
