"""The user's own coreset on the Check page."""

import streamlit as st

from kmo_core import InputError
from kmo_core.checking.check import Check, check_sample
from kmo_core.checking.from_table import sample_from_table
from kmo_core.data.readers import Source, read_table
from kmo_core.scenes.scene import Scene
from pages.frame import widgets

_FORMAT = "A table with a weight column, and either the data's coordinates or a row column from 1."


def checked(scene: Scene) -> Check | None:
    """Offer the upload, and check the file if there is a usable one."""

    def keep() -> None:
        if file := st.session_state.coreset_file:
            st.session_state.coreset = (file.file_id, Source(file.name, file.getvalue()))

    file_id, source = st.session_state.get("coreset", (None, None))
    with st.container(horizontal=True, vertical_alignment="center"):
        with st.popover("Upload a coreset", icon=":material/upload:", type="primary"):
            st.file_uploader(_FORMAT, key="coreset_file", on_change=keep)
        widgets.say(_FORMAT if source is None else source.name, "note")
    if source is None:
        return None

    def check() -> Check:
        sample = sample_from_table(read_table(source), scene.dataset, scene.problem)
        return check_sample(scene.evaluator(), sample, scene.settings.epsilon)

    try:
        return scene.remember(("own check", file_id, scene.settings.epsilon), check)
    except InputError as error:
        widgets.say(f"{source.name} was not checked. {error}", "error")
        return None
