"""The Check page: how far a coreset's cost can be from the data's, with m outliers left out."""

import streamlit as st

from kmo_core import InputError
from kmo_core.checking.evaluator import MAX_COLUMNS
from kmo_core.checking.lemma import lemma_two
from kmo_core.coresets.building import CORESET_METHODS
from kmo_core.csv_files import coreset_csv
from kmo_core.figures.answers import bare_picture
from kmo_core.figures.checks import lemma_picture, lemma_table, worst_case_picture
from kmo_core.figures.study import study_picture
from kmo_core.scenes.checks import (
    MOST_SEARCHED,
    Subject,
    built,
    built_ins_by_size,
    is_free,
    own_by_size,
)
from kmo_core.scenes.presentation import TITLES, check_facts, check_notice
from kmo_core.support.wording import number, percent
from pages.frame import chart, widgets
from pages.frame.state import session
from pages.parts import own_coreset
from pages.parts.moving_center import MovingCenter

user = session()
scene, settings = user.scene, user.settings


def lead(text: str) -> None:
    with top:
        widgets.heading(TITLES["check"], text)


def scope() -> str:
    return scene.problem.coreset_scope(is_free(scene))


def show_built_ins() -> None:
    lead("Lower is better. The chart uses a short search, and the table a full one.")
    size = len(built(scene, "uniform").coreset)
    study = built_ins_by_size(scene, size)
    chart.show(study_picture(study, settings.epsilon, study.scope), scene.origin)
    errors, costs = (
        {f"With {size:,} points": text} | dict.fromkeys(CORESET_METHODS.values(), "…")
        for text in ("Worst error found", "Its centers' cost on the data")
    )
    table = st.empty()
    for method, title in CORESET_METHODS.items():
        with table:
            widgets.table([errors, costs])
        try:
            check = built(scene, method).searched_further()[0]
            errors[title], costs[title] = percent(check.worst_error), number(check.cost)
        except InputError:  # it cannot be this small
            errors[title] = costs[title] = "–"
    with table:
        widgets.table([errors, costs])


def show_own_methods(own: dict[str, list[Subject]]) -> None:
    lead("Lower is better. Your coresets and kmo's all meet the same full search.")
    study = own_by_size(scene, own)
    chart.show(study_picture(study, settings.epsilon, study.scope), scene.origin)
    if any(len(files) > 1 for files in own.values()):
        for name, bias in study.bias.items():
            widgets.say(f"{name}: {bias.text}", "notice" if bias.is_biased else "text")
    else:
        widgets.table(study.summary())
    with widgets.appendix():
        if any(len(files) > 1 for files in own.values()):
            widgets.table(study.summary())
        widgets.say(
            f"The table gives the median worst error found, over the first {MOST_SEARCHED} files "
            "of each method and size. The test for bias reads all files of one size. It needs at "
            "least 3, and 40 find a faint bias.",
            "note",
        )
        for failure in study.failures:
            widgets.say(failure, "error")
        widgets.download_buttons({"Save the numbers": ("kmo-coresets-compared.csv", study.csv)})


def note_choice() -> None:
    st.session_state.coreset_chosen_for = scene.data_key


def ask_which() -> None:
    lead("Upload a coreset of your data to have it checked, or start with the paper's.")
    with st.container(horizontal=True, vertical_alignment="center"):
        own_coreset.upload_button(user)
        st.button("Check the paper's rings", on_click=note_choice)
    chart.show(bare_picture(scene.plane), scene.origin)


def show_rings(subject: Subject) -> None:
    if not subject.coreset.origin:  # nothing was sampled
        show_check(subject)
        return
    lead("The error is the sum of what each ring's draws get wrong. Lemma 2 bounds each part.")
    lemma = lemma_two(subject.searched_further()[0])
    chart.show(lemma_picture(lemma), scene.origin)
    with widgets.appendix().expander("The rings in numbers"):
        st.dataframe(lemma_table(lemma), hide_index=True)


def show_check(subject: Subject) -> None:
    check = subject.preview()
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
            widgets.download_buttons({"Save these points": file})
    if notice := check_notice(check):
        widgets.say(notice, "notice")
    appendix = widgets.appendix()
    notes = appendix.container()
    with appendix.expander("How can an error be proven?"):
        explain()

    # The picture is out; the proof follows.
    with line:
        widgets.facts(check_facts(scene, check))
    settled = subject.settled()
    if settled.worst is not check.worst:  # the longer search found more
        st.rerun()
    lead(settled.verdict)
    with line:
        widgets.facts(check_facts(scene, settled))
    with notes:
        for note in settled.notes[settings.subject == "own" :]:  # the first is shown above
            widgets.say(note, "note")


def explain() -> None:
    st.markdown(
        f"A proven error holds {scope()}. "
        "Where the sets of centers are few, all are tried. Otherwise it is a bound by transport "
        "cost (Wasserstein distance). Move the data's weight onto the coreset, and add up "
        "W = weight × length^z over all that moves. Moving a point changes its distance to any "
        "center by at most that length, and no centers cost less than the lower bound L of the "
        "Start page. So the error is at most (1 + (W / L)^(1/z))^z − 1. *Cells* are built to make "
        "W small. In many dimensions W is large for any small coreset, so the proof says little."
    )


top = st.empty()
with widgets.controls():
    views = ["worst", "move", "size", *(["lemma"] if settings.subject == "rings" else [])]
    view = widgets.view_switch(views)
    st.space("stretch")
    widgets.menu("subject", label_visibility="collapsed", width=215)
    if scene.but(method="auto").allows_free_centers:
        places = {"data": "Centers on points", "free": "Centers anywhere"}
        widgets.menu("centers", places, label_visibility="collapsed", width=175)
    with st.popover(f"ε = {percent(settings.epsilon)}", key="tolerance"):
        widgets.number_field("epsilon")
        if settings.subject != "own":
            widgets.number_field("size")

# The rings are the default, but someone with large data of their own has likely come with a coreset
# too, and should not have to wait for the rings first. Any other choice counts as an answer.
if settings.subject != "rings" or view != "worst":
    note_choice()
is_large_upload = settings.data == "upload" and scene.dataset.space.n_clients > MAX_COLUMNS
own = own_coreset.offer(user, shows_all=view == "size") if settings.subject == "own" else {}
if is_large_upload and st.session_state.get("coreset_chosen_for") != scene.data_key:
    ask_which()
elif settings.subject == "own" and not own:
    lead("Upload a coreset of this data to have its error found, or several to test a method.")
    chart.show(bare_picture(scene.plane), scene.origin)
elif view == "size" and own:
    show_own_methods(own)
elif view == "size":
    show_built_ins()
elif view == "lemma":
    show_rings(built(scene, "rings"))
elif own:
    show_check(next(iter(own.values()))[0])
else:
    show_check(built(scene, settings.subject))
