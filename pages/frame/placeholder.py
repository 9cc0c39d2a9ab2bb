"""Shows progress and the bare data while a page has no picture: in a long run or on an error."""

from collections.abc import Callable
from time import monotonic
from typing import Any

import streamlit as st

from kmo_core import InputError
from kmo_core.figures.answers import bare_picture
from kmo_core.scenes.advice import fitted_advice
from kmo_core.scenes.scene import Scene
from kmo_core.support.progress import Listener, reporting
from pages.frame import chart, widgets

_QUIET_SECONDS = 0.4  # before a progress bar appears, so that quick work makes none flicker
# Between the bar's updates. Each sends a message, and lets Streamlit cancel the run.
_REPORT_SECONDS = 0.15
# How long an outdated picture stays before the placeholder replaces it. Drawing the placeholder
# sooner would slow down a run that is about to end.
_OLD_PICTURE_SECONDS = 3.0


def progress_listener(slot: Any) -> Listener:
    """A listener that shows a progress bar in `slot` once the work has taken a while.

    Drawing the bar also gives Streamlit the chance to cancel a run whose settings have changed.
    """
    due = monotonic() + _QUIET_SECONDS

    def listen(stage: str, fraction: float) -> None:
        nonlocal due
        if monotonic() >= due:
            slot.progress(fraction, f"{stage}…")
            due = monotonic() + _REPORT_SECONDS

    return listen


def run_page(run: Callable[[], None], page: str, scene: Scene) -> None:
    """Run a page's script, and draw the bare data if it is slow or ends without a picture."""
    plane = scene.plane  # computed now, since the placeholder is drawn in the middle of other work
    slot, began, has_picture, has_placeholder = st.empty(), monotonic(), False, False
    # `pictured` holds the page and the data of the picture that is on screen.
    if st.session_state.get("pictured", (None,))[0] != page:  # a new page starts blank
        st.session_state.pictured = (page, None)
    pictured = st.session_state.pictured[1]
    delay = _OLD_PICTURE_SECONDS if pictured else _QUIET_SECONDS

    def show_placeholder(_stage: str, _fraction: float) -> None:
        nonlocal has_placeholder
        if has_picture or has_placeholder or pictured == scene.origin:
            return
        if monotonic() - began > delay:
            has_placeholder = True
            st.session_state.pictured = (page, None)
            with slot.container(key="stand_in"):
                chart.draw_picture(bare_picture(plane), scene.origin, key="waiting")

    def remove_placeholder() -> None:
        nonlocal has_picture
        has_picture, st.session_state.pictured = True, (page, scene.origin)
        if has_placeholder:
            slot.empty()

    with chart.before_showing(remove_placeholder):
        try:
            with reporting(show_placeholder):
                run()
        except InputError as error:
            widgets.say(fitted_advice(error, scene, page), "error")
        if not has_picture:
            chart.show(bare_picture(plane), scene.origin)
