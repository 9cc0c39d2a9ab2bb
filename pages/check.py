"""Does a weighted sample stand in for the data once m outliers are left out?"""

import streamlit as st

from kmo_core.checking.check import Check, check_sample, percent
from kmo_core.checking.lemma import lemma_two
from kmo_core.checking.subjects import SUBJECTS, Subjects, error_by_size
from kmo_core.figures import checks
from kmo_core.wording import counted, number
from pages.common import chart, own_coreset, widgets
from pages.common.state import session

WORST, MOVE, SIZE, LEMMA = "Worst case", "Move a center", "Size", "Lemma 2"
TITLE = "Does the sample stand in for the data?"

user = session()
scene, settings = user.scene, user.settings
drawn_with = (settings.s, settings.tau, settings.epsilon)


def subjects() -> Subjects:
    return scene.remember(
        ("subjects", settings.s, settings.tau),
        lambda: Subjects(scene.bench(), scene.reduction, scene.baseline()),
    )


def check_subject(key: str) -> Check:
    return scene.remember(
        ("check", key, *drawn_with),
        lambda: check_sample(scene.bench(), subjects().draw()[key], settings.epsilon),
    )


top = st.container()
with widgets.controls():
    view = widgets.view_switch(
        "check_view", [WORST, MOVE, SIZE, *([LEMMA] if settings.subject == "rings" else [])]
    )
    st.space("stretch")
    if view != SIZE:
        widgets.menu("subject", label_visibility="collapsed", width=250)
    with st.popover(f"Tolerance ε = {percent(settings.epsilon)}", key="tolerance"):
        widgets.number("epsilon")

check = None
with st.container():
    if settings.subject == "own" and view != SIZE:
        check = own_coreset.checked(scene)
is_own = check is not None
check = check or check_subject("rings" if settings.subject == "own" else settings.subject)
reserved = 16 + 3 * (settings.subject == "own") + 1.6 * bool(check.causes)

with top:
    if view == SIZE:
        widgets.heading(TITLE, "Four ways to sample, at equal size. Lower is better.")
    elif settings.subject == "own" and not is_own:
        widgets.heading(TITLE, "Upload your coreset. Until then, this shows the paper's rings.")
    else:
        widgets.heading(TITLE, check.verdict)

if view == SIZE:
    curves = scene.remember(("sizes", settings.tau), lambda: error_by_size(subjects()))
    chart.show(checks.size_picture(curves, settings.epsilon), scene.origin, reserved=23.5)
    widgets.table(
        [
            {
                f"With {counted(len(check.side.sample), 'sample')}": title,
                "Worst error found by search": percent(each.worst_error),
                "Its centers' cost on all data": number(each.cost),
            }
            for key, title in SUBJECTS.items()
            if (each := check_subject(key))
        ]
    )
    st.stop()

lemma = lemma_two(check) if view == LEMMA else None
if lemma:
    picture = checks.lemma_picture(lemma)
elif view == MOVE:
    picture = checks.moving_center_picture(scene.plane, check, st.session_state.get("moving", 0))
else:
    picture = checks.worst_case_picture(scene.plane, check)
chart.show(picture, scene.origin, reserved=reserved)

with st.container(horizontal=True, vertical_alignment="center"):
    widgets.facts(
        [
            ("Samples", f"{len(check.side.sample):,}"),
            ("Centers found on them cost", f"{number(check.cost)} on all data"),
            ("Best found", number(check.best_cost)),
        ]
    )
    if view == MOVE and len(check.worst_centers) > 1:
        following = {"moving": st.session_state.get("moving", 0) + 1}
        st.button("Move another center", on_click=st.session_state.update, args=[following])
for cause in check.causes:
    widgets.say(f"Possible cause: {cause.text}", "notice")
for note in check.notes:
    widgets.say(note, "note")
if lemma:
    with st.expander("Ring by ring"):
        st.dataframe(checks.lemma_table(lemma), hide_index=True)
