"""Steps 4 and 5: try subsets of the coreset as the outliers, and keep the best."""

import numpy as np
import streamlit as st

from kmo_core import InputError
from kmo_core.figures.enumeration import SubsetBounds, center_scope, enumeration_picture, order_note
from kmo_core.figures.leaders import guess_picture
from kmo_core.figures.picture import Picture
from kmo_core.figures.tables import visit_table
from kmo_core.reduction.plain.leaders import LeaderSolver
from kmo_core.reduction.trace import Trace
from kmo_core.solving import from_trace
from kmo_core.support.wording import number
from pages.frame import chart, widgets
from pages.frame.state import session
from pages.parts import guarantees
from pages.parts.own_subset import pick_subset

LEADS = {
    "watch": "Drop a subset T of the samples, cluster the rest as usual, and keep what does best.",
    "pick": "Click the samples that you think are the outliers. The rest are clustered for you.",
    "guess": "How leader guessing clusters what the best subset leaves.",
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
    """Say how much work leader guessing would be, and whether it will run."""
    table = scene.coreset_table(scene.coreset()).without(np.zeros(0, dtype=np.intp))
    try:
        widgets.say(LeaderSolver().announce(table), "note")
    except InputError as error:
        widgets.say(str(error), "error")
        st.button("Use a small example", on_click=user.change, kwargs=SMALL_EXAMPLE, type="primary")
        return False
    return True


def build_animation(trace: Trace) -> Picture:
    round_ = trace.best_round
    if view == "watch":
        return enumeration_picture(
            scene.plane, trace, round_, SubsetBounds.of(trace, round_, settings.seed)
        )
    best = round_.enumeration.visits[round_.best]
    table = scene.coreset_table(round_.coreset).without(best.subset, best.amounts)
    return guess_picture(scene.plane, table, round_.coreset.clients)


def show_animation(trace: Trace) -> None:
    picture = scene.remember((view, scene.reduction), lambda: build_animation(trace))
    answer = scene.remember(("paper's answer", scene.reduction), lambda: from_trace(trace))
    chart.show(picture, f"{scene.origin} {view}")
    with widgets.controls("_guarantees"):
        line = st.container()
        chart.offer_animation(picture, f"Subsets as outliers: {scene.dataset.title}")
    with line:
        guarantees.show_when_proven(scene, answer)


def show_details(trace: Trace) -> None:
    widgets.say(
        f"{order_note(trace.best_round)} The centers come from the plain solver alone. "
        "A subset is too heavy if its samples stand for more than m points; the paper's proof "
        "never needs one. Its floor is a cost that no centers "
        f"{center_scope(trace, trace.best_round)} can beat once it is dropped. "
        "Pruning goes from the lowest floor up, and rules out the rest when their floors come "
        f"within {trace.settings.tolerance:.1%} of the best coreset cost. "
        "The two costs in the table differ because they leave out different points."
    )
    for note in trace.best_round.notes[guesses_leaders:]:  # the first is announced above
        widgets.say(note)
    if len(trace.rounds) > 1:
        costs = ", ".join(number(each.full_costs.min()) for each in trace.rounds)
        widgets.say(f"The repetitions reached {costs}. The best one is shown.")
    st.dataframe(visit_table(scene.plane, trace.best_round))


top = st.container()
with widgets.controls():
    view = widgets.view_switch(["watch", "pick", *(["guess"] if guesses_leaders else [])])
    st.space("stretch")
    widgets.segmented("enumeration", label_visibility="collapsed")
    with st.popover("Options", key="enumeration_options"):
        widgets.number_field("budget")
        widgets.number_field("repeats")
        widgets.segmented("solver")
with top:
    widgets.heading(
        "Try subsets of the samples as the outliers", LEADS[view] + widgets.random_draw_note()
    )

if not guesses_leaders or announce_guesses():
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
    with appendix.expander("The paper, and the default solver"):
        guarantees.explain()
