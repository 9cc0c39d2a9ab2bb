"""Links and downloads. A file is made only when its button is pressed."""

from collections.abc import Callable

import streamlit as st

from kmo_core.data.export import coreset_csv, labels_csv
from kmo_core.scenes.files import MOST_NUMBERS, count_numbers, write_scene
from kmo_core.scenes.scene import Scene
from kmo_core.scenes.script import python_script
from pages.frame import widgets
from pages.frame.state import Session


def share(session: Session) -> None:
    fold = st.expander("Share and save", key="share", on_change="rerun")
    if not fold.open:
        return
    scene = session.scene
    with fold:
        if scene.own:
            widgets.say(
                "A link cannot hold uploaded or drawn data. Save the scene instead.", "note"
            )
        else:
            widgets.say("The address restores this page, its settings and its step.", "note")
        if not scene.settings.present:
            presenter_switch(session)
        if count_numbers(scene.dataset.space) <= MOST_NUMBERS:
            link = scene.settings.link()
            _offer("Scene", "kmo-scene.json", lambda: write_scene(scene.dataset, link))
            options = scene.solve_options
            _offer(
                "Python script", "kmo_result.py", lambda: python_script(scene.problem, **options)
            )
        else:
            widgets.say(f"A scene file holds at most {MOST_NUMBERS:,} numbers.", "note")
        _offer("Labels", "kmo-labels.csv", lambda: labels_csv(scene.dataset, scene.proven()))
        _offer("Coreset", "kmo-coreset.csv", lambda: _coreset(scene))


def presenter_switch(session: Session) -> None:
    is_on = session.settings.present
    st.button(
        "Leave" if is_on else "Presenter view",
        key="leave_presenter" if is_on else None,
        icon=":material/close:" if is_on else ":material/tv:",
        type="tertiary",
        on_click=session.change,
        kwargs={"present": not is_on},
    )


def _coreset(scene: Scene) -> str:
    coreset = scene.coreset()
    return coreset_csv(scene.dataset, coreset.clients, coreset.weights)


def _offer(what: str, name: str, make: Callable[[], str]) -> None:
    label = f"{what} (.{name.rpartition('.')[2]})"
    icon = ":material/download:"
    st.download_button(label, make, name, icon=icon, on_click="ignore", type="tertiary")
