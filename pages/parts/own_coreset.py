"""The user's own coreset on the Check page."""

import streamlit as st

from kmo_core import InputError
from kmo_core.checking.check import Check, check_sample
from kmo_core.checking.from_table import sample_from_table
from kmo_core.data.readers import Source, read_table
from kmo_core.scenes.advice import without_options
from pages.frame import widgets
from pages.frame.state import Session

_FORMAT = "A table with a weight column, and either the data's coordinates or a row column from 1."


def checked(user: Session) -> Check | None:
    """Offer the upload, and check the file if there is a usable one."""

    def keep() -> None:
        if file := st.session_state.coreset_file:
            user.hold_coreset(Source(file.name, file.getvalue()))

    scene, (file_id, source) = user.scene, user.coreset or (None, None)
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
        reason = " ".join(without_options([str(error)])) or "Save it as a plain CSV file."
        widgets.say(f"{source.name} was not checked. {reason}", "error")
        return None
