"""The Compare page: several methods scored on one objective, and what outliers cost a plain one."""

from typing import Any

import streamlit as st

from kmo_core import InputError
from kmo_core.comparing.curves import breakdown
from kmo_core.comparing.methods import METHODS, MethodResult
from kmo_core.comparing.scores import score, ties, who_wins
from kmo_core.comparing.sentences import standing
from kmo_core.figures.comparison import breakdown_picture, group_title, methods_picture, score_table
from kmo_core.proofs.certifying import can_prove
from kmo_core.scenes.advice import fitted_advice
from kmo_core.scenes.comparison import Comparison
from kmo_core.support.wording import objective_name
from pages.frame import chart, widgets
from pages.frame.state import session
from pages.frame.widgets import position, tie
from pages.parts import choosing, guarantees, scales

MAX_MAPS = 3  # side by side; more would be too narrow to read on a projector

user = session()
scene, settings = user.scene, user.settings
problem = scene.problem


def run_methods(comparison: Comparison) -> tuple[list[MethodResult], list[str]]:
    """The results of the chosen methods, and a message for each method that does not apply."""
    answers, refusals = [], []
    for key in settings.methods:
        try:
            answers.append(comparison.answer(key))
        except InputError as error:
            reason = fitted_advice(error, scene, user.page)
            refusals.append(f"{METHODS[key].title} does not apply. {reason}")
    return answers, refusals


def show_maps(answers: list[MethodResult]) -> Any:
    """Draw a few answers side by side, or else one at a time. Returns the table's container."""
    groups = ties(answers)
    if 1 < len(groups) <= MAX_MAPS and len(answers) <= MAX_MAPS + 1:
        picture = methods_picture(scene.plane, problem, groups, range(len(groups)))
        chart.show(picture, scene.origin)
        return st.container()
    on_map, beside = st.columns([2, 3])
    place = beside.container(key="beside_map")
    with place:
        titles = {group[0].key: f"On the map: {group_title(group)}" for group in groups[::-1]}
        chosen = st.session_state.get("mapped")
        most_expensive = next((group for group in groups if not group[0].difference), groups[0])
        chosen = chosen if chosen in titles else most_expensive[0].key
        st.selectbox(
            "Method on the map",
            index=position(chosen, titles),
            label_visibility="collapsed",
            disabled=len(groups) == 1,
            **tie("mapped", chosen, lambda key: st.session_state.update(mapped=key), titles),
        )
    with on_map:
        shown = [at for at, group in enumerate(groups) if group[0].key == chosen]
        picture = methods_picture(scene.plane, problem, groups, shown)
        chart.show(picture, scene.origin)
    return place


def compare_methods() -> None:
    comparison = Comparison.preview(scene)
    best = comparison.best
    answers, refusals = run_methods(comparison)
    rows = score(answers, scene.dataset.known_labels, best)
    unit = scene.plane.unit(problem.z)
    with top:
        widgets.heading(
            f"Compare methods for {objective_name(problem.z)}",
            who_wins(rows, problem, unit) + widgets.random_draw_note(),
        )
        scales.warn(user)
    unproven = "being proven…" if can_prove(problem) else "no proof at this size"
    paper = next((each.solution for each in answers if each.key == "paper"), None)
    if answers:
        with show_maps(answers):
            widgets.table(score_table(rows, unit, unproven))
            widgets.say(f"The optimum is the lowest cost {problem.coreset_scope()}.", "note")
            if paper:
                guarantees.show_both(paper, standing(paper.cost, best) if best else unproven)
    for refusal in refusals:
        widgets.say(refusal, "notice")
    with widgets.appendix().expander("What each method does"):
        explain(answers)
    if not comparison.is_final:  # the picture is on screen, so the lower bounds can follow
        comparison.proven()
        st.rerun()


def explain(answers: list[MethodResult]) -> None:
    for each in answers:
        widgets.say(" ".join([f"{each.title}:", METHODS[each.key].summary, *each.solution.notes]))
    guarantees.explain_guarantees()
    widgets.say(
        f"Every method is scored on the same objective, {objective_name(problem.z)}, with the m "
        "points farthest from its centers left out. A method with more than k centers, or with "
        "free centers, which may stand anywhere, solves a different problem. Precision and recall "
        "compare the points that a method leaves out with the known outliers. The adjusted Rand "
        "index compares its clusters with the known labels, and is 1 for a perfect match.",
        "note",
    )


def show_breakdown() -> None:
    curves = scene.remember("breakdown", lambda: breakdown(scene.evaluator()))
    with top:
        lead = f"{curves.summary}. The dotted line marks the data as it is."
        widgets.heading("Move the outliers away, and see when they take a center", lead)
    chart.show(breakdown_picture(scene.plane, problem, curves), scene.origin)


top = st.container()
with widgets.controls():
    # Choosing k and m belongs to Results, but links to it here must keep working.
    view = widgets.view_switch(["methods", "breakdown", *["choose"] * (settings.view == "choose")])
    if view == "methods":
        offered = [k for k, m in METHODS.items() if k in settings.methods or not m.why_not(problem)]
        titles = {key: METHODS[key].title for key in offered}
        widgets.multiselect("methods", titles, label_visibility="collapsed", wrap=True)

if view == "methods":
    compare_methods()
elif view == "breakdown":
    show_breakdown()
else:
    choosing.show_choice(user, top, "")
