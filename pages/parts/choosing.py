"""Choosing k and m: the suggestion with its evidence, and the offer after an upload."""

import math
from collections.abc import Callable
from typing import Any

import streamlit as st

from kmo_core import InputError
from kmo_core.comparing.curves import cost_against_m
from kmo_core.figures.comparison import cost_curves_panel
from kmo_core.figures.picture import Picture
from kmo_core.figures.suggestion import evidence_picture
from kmo_core.scenes.results import suggestion_for
from kmo_core.scenes.scene import Scene
from kmo_core.scenes.settings import RULES
from kmo_core.suggesting.suggestion import Suggestion, choice_text
from pages.frame import chart, widgets
from pages.frame.state import Session
from pages.frame.widgets import tie
from pages.parts import scales

_FIXED = {"": "Suggest both", "k": "Keep my k", "m": "Keep my m"}


def fixed_switch() -> str:
    """Show the choice of what the user fixes, and return it: "k", "m" or ""."""
    fixed = st.session_state.get("fixed", "")
    st.segmented_control(
        "What to suggest",
        default=fixed,
        required=True,
        label_visibility="collapsed",
        **tie("fixed", fixed, lambda new: st.session_state.update(fixed=new), _FIXED),
    )
    return fixed


def show_choice(user: Session, top: Any, fixed: str) -> None:
    """Show the suggestion under the heading in `top`, its evidence, and a button per choice."""
    scene = user.scene
    suggestion = suggestion_for(scene, fixed)
    with top:
        widgets.heading("Choose k and m", " ".join(suggestion.notes[:2]))
        scales.warn(user)
    picture = scene.remember(("evidence", fixed), lambda: _picture(scene, suggestion))
    chart.show(picture, scene.origin)
    with widgets.controls("_choices"):
        _use_button(user, (suggestion.k, suggestion.m), "Use", type="primary")
        for choice, why in zip(suggestion.alternatives, suggestion.notes[2:], strict=True):
            _use_button(user, choice, "or", help=why)
        widgets.say("A suggestion comes from rules of thumb, and proves nothing.", "note")


def advise(user: Session) -> Callable[[], None]:
    """After an upload, offer one thing at a time: first a scale, and then a k and an m.

    The suggestion only gets its line here. The result fills it, once the picture is on screen.
    """
    if scales.warn(user) or not user.has_inherited_k_and_m:
        return lambda: None
    line = st.empty()
    with line.container(horizontal=True, vertical_alignment="center", key="offer"):
        widgets.say("Looking for a k and an m that suit your data…", "notice")

    def fill() -> None:
        suggestion, settings = suggestion_for(user.scene), user.settings
        choice = suggestion.k, suggestion.m
        now, weak = (
            choice_text(settings.k, settings.m),
            ", on weak evidence" * (not suggestion.is_clear),
        )
        with line.container(horizontal=True, vertical_alignment="center", key="offered"):
            if choice == (settings.k, settings.m):
                widgets.say(f"{now} is also what your data suggests{weak}.", "notice")
            else:
                text = f"Your data suggests {choice_text(*choice)}{weak}. The sidebar has {now}."
                widgets.say(text, "notice")
                _use_button(user, choice, "Use", view=settings.view)
            st.button("Keep mine", type="tertiary", on_click=lambda: user.change(k=settings.k))

    return fill


def _picture(scene: Scene, suggestion: Suggestion) -> Picture:
    panels = [*evidence_picture(suggestion).panels]
    try:
        curves = cost_against_m(scene.evaluator())
    except InputError:  # the present k and m do not suit the data, which a suggestion can mend
        return Picture(panels)
    return Picture([*panels, cost_curves_panel(scene.plane, scene.problem, curves)], [curves.note])


def _use_button(
    user: Session, choice: tuple[int, float], verb: str, view: str = "", **look: Any
) -> None:
    def use() -> None:
        k, m, most = choice[0], math.ceil(choice[1]), RULES["m"]["high"]
        user.change(k=k, m=min(m, most), color="", budgets=(), view=view)
        if m > most:
            user.notices.append(f"The app leaves out at most {most:,}. kmo solve has no limit.")

    st.button(f"{verb} {choice_text(*choice)}", on_click=use, **look)
