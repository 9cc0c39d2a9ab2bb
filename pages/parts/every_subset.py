"""The Enumeration page's view of a run that goes to the end, on data small enough to allow that."""

from dataclasses import replace
from itertools import islice

import streamlit as st

from kmo_core.figures.enumeration import count_picture
from kmo_core.figures.subset_marks import SubsetMarks
from kmo_core.reduction.subsets import every_subset, max_subset_size
from kmo_core.scenes.scene import Scene
from kmo_core.scenes.settings import RULES, SMALL_SCENE
from kmo_core.support.wording import counted
from pages.frame import chart, widgets
from pages.frame.state import Session

_UNSAMPLED = RULES["s"]["high"]  # points per ring; the rings of this many points are kept whole
_SAMPLED = 1  # points per ring, which shrinks even a few dozen points


def offer_small_scene(user: Session) -> None:
    """Show the button that opens the small scene, and remembers the scene that it replaces."""

    def enter() -> None:
        st.session_state.before_every_subset = user.settings
        user.follow_link(replace(SMALL_SCENE, present=user.settings.present).link())

    hint = "Switches to 20 points, where the paper's algorithm can run to the end."
    st.button("Try every subset", "try_every", hint, enter, icon=":material/grid_on:")


def show_controls(user: Session) -> None:
    """Show the way back, and the three settings that decide how many subsets there are."""
    settings = user.settings

    def leave() -> None:
        before = st.session_state.pop("before_every_subset", None)
        link = before.link() if before else {}
        user.follow_link(link | {"present": str(user.settings.present)})

    st.button("Back", icon=":material/arrow_back:", on_click=leave)
    if settings.is_generated:
        _show_stepper("Points, n", "n", settings.n, 20, _UNSAMPLED, user)
    if not settings.color:
        # On generated data, the planted outliers follow m.
        name = "outliers" if settings.is_generated else "m"
        _show_stepper("Outliers, m", name, settings.m, 1, 10, user)

    def switch_sampling(is_on: bool) -> None:
        user.change(s=_SAMPLED if is_on else _UNSAMPLED)

    is_sampled = settings.s < _UNSAMPLED
    st.toggle(
        "Sample the rings", is_sampled, **widgets.tie("sampling", is_sampled, switch_sampling)
    )


def _show_stepper(label: str, name: str, value: int, step: int, most: int, user: Session) -> None:
    """A number field with its label beside it, for the setting `name`."""
    tied = widgets.tie(f"every_{name}", value, lambda new: user.change(**{name: new}))
    with st.container(horizontal=True, vertical_alignment="center", width="content", wrap=False):
        st.text(label)
        limits = min(step, value), max(most, value)
        st.number_input(
            label, *limits, value, step, label_visibility="collapsed", width=160, **tied
        )


def fits_budget(scene: Scene) -> bool:
    """Whether the budget covers every subset of the scene's coreset."""
    coreset = scene.coreset()
    demand = scene.problem.demand.take(coreset.clients, coreset.weights)
    subsets = every_subset(demand, coreset.is_divisible)
    return next(islice(subsets, scene.reduction.budget, None), None) is None


def show_count(scene: Scene) -> None:
    """Show how far the subsets exceed the budget, in place of a run."""
    coreset, budget = scene.coreset(), scene.reduction.budget
    most = max_subset_size(scene.problem.demand.take(coreset.clients, coreset.weights))
    marks = SubsetMarks(scene.plane, scene.problem, scene.rings(), coreset)
    chart.show(count_picture(marks, most, budget), f"{scene.origin} count")
    advice = "Lower m" if scene.settings.s < _UNSAMPLED else "Sample the rings, or lower n or m"
    widgets.say(
        f"That exceeds the budget of {counted(budget, 'subset')}, so none was tried. {advice}.",
        "notice",
    )
