"""Does a weighted sample stand in for the data once m outliers are left out?"""

import streamlit as st

from kmo_core import InputError
from kmo_core.checking.check import Check
from kmo_core.checking.lemma import lemma_two
from kmo_core.checking.sizes import comparison_rows
from kmo_core.coresets.building import CORESET_METHODS
from kmo_core.data.export import coreset_csv
from kmo_core.figures.answers import bare_picture
from kmo_core.figures.checks import lemma_picture, lemma_table, size_picture, worst_case_picture
from kmo_core.scenes.checks import Subject, builder_for, built, is_free, size_curves
from kmo_core.support.wording import notation, number, percent, with_unit
from pages.frame import chart, widgets
from pages.frame.state import session
from pages.parts import own_coreset
from pages.parts.moving_center import MovingCenter

user = session()
scene, settings = user.scene, user.settings


def lead(text: str) -> None:
    with top:
        widgets.heading("Does the sample stand in for the data?", text)


def scope() -> str:
    return scene.problem.coreset_scope(is_free(scene))


def show_sizes(own: dict[str, Subject]) -> None:
    ranges = f" Its worst cases hold {scope()}." if own else ""
    lead(f"Lower is better. The table compares the methods at equal size.{ranges}")
    picture = size_picture(size_curves(scene, own), settings.epsilon)
    chart.show(picture, scene.origin)
    if own:
        checks = {name: subject.settled() for name, subject in own.items()}
        key = "comparison", settings.tau, settings.centers, *(each.key for each in own.values())
        builder = builder_for(scene)
        widgets.table(scene.remember(key, lambda: comparison_rows(builder, checks), is_proof=True))
        return
    size = len(built(scene, "uniform").coreset)
    errors, costs = (
        {f"With {size:,} entries": text}
        for text in ("Worst error found", "Its centers' cost on all data")
    )
    for method, title in CORESET_METHODS.items():
        try:
            check = built(scene, method).searched()
            errors[title], costs[title] = percent(check.worst_error), number(check.cost)
        except InputError:  # it cannot be this small
            errors[title] = costs[title] = "–"
    widgets.table([errors, costs])


def show_rings(subject: Subject) -> None:
    check = subject.searched()
    if not check.coreset.origin:  # nothing was sampled
        show_check(subject)
        return
    lead("The error is the sum of what each ring's samples get wrong. Lemma 2 bounds each part.")
    lemma = lemma_two(check)
    chart.show(lemma_picture(lemma), scene.origin)
    with widgets.appendix().expander("The rings in numbers"):
        st.dataframe(lemma_table(lemma), hide_index=True)


def show_check(subject: Subject) -> None:
    check = subject.at_hand()
    lead(check.verdict)
    moving = MovingCenter(subject, check) if view == "move" else None
    picture = moving.picture() if moving else worst_case_picture(scene.plane, check)
    chart.show(picture, scene.origin, tool=moving.tool if moving else None)
    with st.container(horizontal=True, vertical_alignment="center"):
        line = st.empty()
        if moving:
            moving.buttons()
        elif settings.subject != "own":
            indices, weights = check.coreset.positions, check.coreset.weights
            file = (
                f"kmo-{settings.subject}.csv",
                lambda: coreset_csv(scene.dataset, indices, weights),
            )
            widgets.download_buttons({"Save these entries": file})
    if causes := [cause.text for cause in check.causes]:
        widgets.say(f"Possible cause{'s' * (len(causes) > 1)}: {' '.join(causes)}", "notice")
    appendix = widgets.appendix()
    notes = appendix.container()
    with appendix.expander("How can an error be proven?"):
        explain()

    # The picture is out; the proof follows.
    with line:
        show_facts(check)
    settled = subject.settled()
    if settled.worst is not check.worst:  # the longer search found more
        st.rerun()
    lead(settled.verdict)
    with line:
        show_facts(settled)
    with notes:
        for note in settled.notes[settings.subject == "own" :]:  # the first is shown above
            widgets.say(note, "note")


def show_facts(check: Check) -> None:
    write, unit = notation([check.cost, check.best_cost]), scene.plane.unit(scene.problem.z)
    best = ("Best found", with_unit(write(check.best_cost), unit))
    best = best if check.is_settled else ("Proving…", "")
    own = "On all data, centers found on them cost", with_unit(write(check.cost), unit)
    widgets.facts([("Entries", f"{len(check.coreset):,}"), own, best])


def explain() -> None:
    st.markdown(
        f"A proven error holds {scope()}. "
        "Where the sets of centers are few, all are tried. Otherwise, move the data's weight onto "
        "the sample, and add up W = weight × distance^z over the moves. No such centers cost less "
        "than the lower bound L of the Start page. A move changes a point's distance to any center "
        "by at most its own length, so no error is above (1 + (W / L)^(1/z))^z − 1. "
        "*Cells* are built to make W small."
    )


top = st.empty()
with widgets.controls():
    views = ["worst", "move", "size", *(["lemma"] if settings.subject == "rings" else [])]
    view = widgets.view_switch(views)
    st.space("stretch")
    widgets.menu("subject", label_visibility="collapsed", width=250)
    with st.popover(f"Tolerance ε = {percent(settings.epsilon)}", key="tolerance"):
        widgets.number_field("epsilon")
        if settings.subject != "own":
            widgets.number_field("size")
        if scene.but(method="auto").allows_free_centers:
            widgets.segmented("centers")

own = own_coreset.offer(user, shows_all=view == "size") if settings.subject == "own" else {}
if view == "size":
    show_sizes(own)
elif view == "lemma":
    show_rings(built(scene, "rings"))
elif settings.subject != "own":
    show_check(built(scene, settings.subject))
elif own:
    show_check(next(iter(own.values())))
else:
    lead("Upload a weighted sample of this data, to have its error found and proven.")
    chart.show(bare_picture(scene.plane), scene.origin)
