"""Methods side by side on one objective, and help in choosing k and m."""

from dataclasses import replace
from functools import partial

import streamlit as st

from kmo_core import InputError
from kmo_core.comparing.breakdown import breakdown
from kmo_core.comparing.choosing import cost_against_m, sorted_distances
from kmo_core.comparing.methods import METHODS, Answer, run_method, unbeaten, with_proof
from kmo_core.comparing.scores import score, who_wins
from kmo_core.figures.comparison import choosing_picture, methods_picture, score_table
from kmo_core.figures.picture import Picture
from kmo_core.proofs.certifying import can_prove
from kmo_core.scenes.advice import fitted_advice
from pages.frame import chart, widgets
from pages.frame.state import session

user = session()
scene, settings = user.scene, user.settings
problem, reduction = scene.problem, replace(scene.reduction, enumeration="pruned", solver="swap")


def answer(key: str) -> Answer:
    if key == "paper":
        scene.coreset()  # refuses one that is too large
    run = partial(run_method, key, problem, settings.seed, reduction)
    return scene.remember(("method", key, reduction if key == "paper" else None), run)


def compare_methods() -> None:
    proven = scene.peek("proven method")
    answers, refusals = [], []
    for key in settings.methods:
        try:
            answers.append(proven if key == "auto" and proven else answer(key))
        except InputError as error:
            reason = fitted_advice(error, scene, user.page)
            refusals.append(f"{METHODS[key].title} does not apply. {reason}")
    key_of_all = (
        "unbeaten methods",
        *((each.key, each.solution.cost, each.seconds) for each in answers),
    )
    answers = scene.remember(key_of_all, partial(unbeaten, answers, problem, settings.seed))
    bound = proven.solution.lower_bound if proven else None
    rows = score(answers, scene.dataset.known_labels, bound)
    with top:
        widgets.heading("Compare methods on one objective", who_wins(rows))
    if answers:
        reserved = 16.6 + 1.85 * len(rows) if len(rows) <= 3 else 14.5
        chart.show(methods_picture(scene.plane, problem, answers), scene.origin, reserved=reserved)
        unproven = "being proven…" if can_prove(problem) else "no proof at this size"
        widgets.table(score_table(rows, problem.total_m, unproven))
    for refusal in refusals:
        widgets.say(refusal, "notice")
    with st.expander("What each method does"):
        for each in answers:
            widgets.say(
                " ".join([f"{each.title}:", METHODS[each.key].summary, *each.solution.notes])
            )
        widgets.say(
            "Every method is scored on the sidebar's objective. Precision and recall compare the "
            "points it leaves out with the known outliers; the adjusted Rand index compares all "
            "labels, and is 1 for a perfect match.",
            "note",
        )
    if proven is None and can_prove(problem):
        scene.remember(
            "proven method",
            partial(with_proof, answer("auto"), problem, settings.seed),
            is_proof=True,
        )
        st.rerun()


def choosing() -> tuple[Picture, str]:
    evaluator = scene.evaluator()
    curves = cost_against_m(evaluator)
    try:
        moved = breakdown(evaluator)
        note = moved.note
    except InputError as error:
        moved, note = None, str(error)
    picture = choosing_picture(problem, curves, sorted_distances(problem, evaluator.best), moved)
    return picture, f"{curves.note} {note}"


top = st.container()
with widgets.controls():
    view = widgets.view_switch(["methods", "choose"])
    if view == "methods":
        offered = [k for k, m in METHODS.items() if k in settings.methods or not m.why_not(problem)]
        titles = {key: METHODS[key].title for key in offered}
        widgets.several("methods", titles, label_visibility="collapsed", wrap=True)

if view == "methods":
    compare_methods()
else:
    with top:
        lead = "The cost always falls as k or m grows, so look for where it stops falling fast."
        widgets.heading("Choose k and m", f"{lead} The dotted lines mark your settings.")
    picture, note = scene.remember("choosing", choosing)
    chart.show(picture, scene.origin, reserved=17)
    widgets.say(note, "note")
