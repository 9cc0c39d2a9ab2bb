"""Steps 4 and 5: try subsets of the coreset as the outliers, and keep the best."""

import streamlit as st

from kmo_core import InputError
from kmo_core.figures.enumeration import enumeration_picture
from kmo_core.figures.leaders import guess_picture
from kmo_core.figures.tables import visit_table
from kmo_core.reduction.theorem import uncovered_because
from kmo_core.solvers.leaders import LeaderSolver
from kmo_core.solving import from_trace, prove
from kmo_core.wording import number
from pages.common import chart, widgets
from pages.common.own_subset import pick_subset
from pages.common.state import session

WATCH, PICK, GUESS = "Watch", "Pick T yourself", "One guess"
LEADS = {
    WATCH: "Drop a subset T of the samples, cluster the rest as usual, and keep what does best.",
    PICK: "Click the samples that you think are the outliers. The rest are clustered for you.",
    GUESS: "How leader guessing clusters what the best subset leaves.",
}
RESERVED = 14.8

user = session()
scene, settings = user.scene, user.settings
views = [WATCH, PICK, *([GUESS] if settings.solver == "leaders" else [])]

top = st.container()
with widgets.controls():
    view = widgets.view_switch("view", views)
    st.space("stretch")
    widgets.segments("enumeration", label_visibility="collapsed")
    with st.popover("Options", key="enumeration_options"):
        widgets.number("budget")
        widgets.number("repeats")
        widgets.segments("solver")
with top:
    widgets.heading("Try subsets of the samples as the outliers", LEADS[view])

if settings.solver == "leaders":
    try:
        widgets.say(
            LeaderSolver().announce(scene.coreset_table(scene.coreset()).without([])), "note"
        )
    except InputError as error:
        widgets.say(str(error), "notice")
        small = {"data": "blobs", "n": 26, "clusters": 2, "outliers": 2, "z": 1.0, "budget": 4}
        st.button("Use a small example", on_click=user.change, kwargs=small, type="primary")
        st.stop()

trace = scene.trace()
round_ = trace.best_round
best = round_.enumeration.visits[round_.best]
reserved = RESERVED + 2 * (settings.solver == "leaders")
if view == PICK:
    pick_subset(scene, trace, round_, reserved + 0.6)
else:
    picture = scene.remember(
        (view, scene.reduction),
        lambda: (
            enumeration_picture(scene.plane, trace, round_)
            if view == WATCH
            else guess_picture(
                scene.plane,
                scene.coreset_table(round_.coreset).without(best.subset),
                round_.coreset.clients,
            )
        ),
    )
    chart.show(picture, f"{scene.origin} {view == GUESS}", reserved=reserved)
    counts = round_.enumeration.counts
    tally = {
        "Tried": counts.visited,
        "Too heavy": counts.too_heavy,
        "Ruled out": counts.ruled_out,
        "Left": counts.left,
    }
    pairs = [(name, number(count)) for name, count in tally.items()]
    with widgets.controls("_below"):
        line = st.empty()
        chart.offer_animation(picture)
    with line:
        widgets.facts(pairs)
    proven = scene.remember(
        ("proven trace", scene.reduction), lambda: prove(scene.problem, from_trace(trace))
    )
    with line:
        widgets.facts([*pairs, ("Answer:", proven.verdict)])

details = st.expander("The subsets in numbers", key="subset_details", on_change="rerun")
if details.open:
    with details:
        reason = uncovered_because(trace)
        widgets.say(
            "A subset is too heavy if its samples stand for more than m points; the paper's proof "
            "never needs one. Its floor is a cost that no centers can beat once it is dropped. "
            "Pruning goes from the lowest floor up, and rules out the rest when their floors come "
            f"within {trace.settings.tolerance:.1%} of the best coreset cost. "
            + (
                f"The theorem does not cover this run: {reason}."
                if reason
                else "The theorem covers this run."
            )
        )
        if len(trace.rounds) > 1:
            costs = ", ".join(number(each.full_costs.min()) for each in trace.rounds)
            widgets.say(f"The repetitions reached {costs}. The best one is shown.")
        st.dataframe(visit_table(scene.plane, round_))
