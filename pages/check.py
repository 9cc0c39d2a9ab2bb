"""Does a weighted sample stand in for the data once m outliers are left out?"""

import streamlit as st

from kmo_core.checking.check import Check, check_sample, percent
from kmo_core.checking.lemma import lemma_two
from kmo_core.checking.subjects import SUBJECTS, Subjects, error_by_size
from kmo_core.figures import checks
from kmo_core.figures.answers import bare_picture
from kmo_core.scenes.settings import RULES
from kmo_core.support.wording import number
from pages.frame import chart, widgets
from pages.frame.state import session
from pages.parts import own_coreset

user = session()
scene, settings = user.scene, user.settings


def subjects() -> Subjects:
    scene.coreset()  # refuses one that is too large
    return scene.remember(
        ("subjects", settings.s, settings.tau),
        lambda: Subjects(scene.evaluator(), scene.reduction, scene.baseline()),
    )


def check_subject(key: str) -> Check:
    return scene.remember(
        ("check", key, settings.s, settings.tau, settings.epsilon),
        lambda: check_sample(scene.evaluator(), subjects().draw(keys=[key])[key], settings.epsilon),
    )


def lead(text: str) -> None:
    with top:
        widgets.heading("Does the sample stand in for the data?", text)


def show_sizes(own: Check | None) -> None:
    lead("Four ways to sample, at equal size. Lower is better.")
    curves = scene.remember(("sizes", settings.tau), lambda: error_by_size(subjects()))
    chart.show(
        checks.size_picture(curves, settings.epsilon), scene.origin, reserved=23.5 + 5 * bool(own)
    )
    found = {title: check_subject(key) for key, title in SUBJECTS.items()}
    if own:
        found["Your own file"] = own
    rows = [
        {
            "Coreset": title,
            "Samples": f"{len(check.sample):,}",
            "Worst error found by search": percent(check.worst_error),
            "Its centers' cost on all data": number(check.cost),
        }
        for title, check in found.items()
    ]
    widgets.table(rows)


def show_check(check: Check, reserved: float) -> None:
    moving = st.session_state.get("moving", 0)
    lemma = lemma_two(check) if view == "lemma" else None
    if lemma:
        picture = checks.lemma_picture(lemma)
    elif view == "move":
        picture = checks.moving_center_picture(scene.plane, check, moving)
    else:
        picture = checks.worst_case_picture(scene.plane, check)
    chart.show(picture, scene.origin, reserved=reserved + 1.6 * bool(check.causes))
    with st.container(horizontal=True, vertical_alignment="center"):
        widgets.facts(
            [
                ("Samples", f"{len(check.sample):,}"),
                ("On all data, centers found on them cost", number(check.cost)),
                ("Best found", number(check.best_cost)),
            ]
        )
        if view == "move" and len(check.worst_centers) > 1:
            following = {"moving": moving + 1}
            st.button("Move another center", on_click=st.session_state.update, args=[following])
    for cause in check.causes:
        widgets.say(f"Possible cause: {cause.text}", "notice")
    for note in check.notes:
        widgets.say(note, "note")
    if lemma:
        with st.expander("The rings in numbers"):
            st.dataframe(checks.lemma_table(lemma), hide_index=True)


top = st.container()
with widgets.controls():
    views = ["worst", "move", "size", *(["lemma"] if settings.subject == "rings" else [])]
    view = widgets.view_switch(views)
    st.space("stretch")
    if view != "size" or settings.subject == "own":
        widgets.menu("subject", label_visibility="collapsed", width=250)
    with st.popover(f"Tolerance ε = {percent(settings.epsilon)}", key="tolerance"):
        widgets.number_field("epsilon")

own = own_coreset.checked(user) if settings.subject == "own" else None
if view == "size":
    show_sizes(own)
elif settings.subject != "own":
    drawn = check_subject(settings.subject)
    can_improve = drawn.refuted and settings.s < RULES["s"]["high"]
    lead(drawn.verdict + (" A larger s lowers it." if can_improve else ""))
    show_check(drawn, 16 + 1.6 * drawn.refuted)
elif own:
    lead(own.verdict)
    show_check(own, 19)
else:
    lead("Upload a weighted sample of this data, and a search will try to prove it wrong.")
    chart.show(bare_picture(scene.plane), scene.origin, reserved=17)
