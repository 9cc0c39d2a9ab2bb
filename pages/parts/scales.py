"""The warning about columns on unequal scales, with a button that standardizes them."""

import streamlit as st

from kmo_core.comparing.scales import standardized, unequal_scales
from pages.frame import widgets
from pages.frame.state import Session


def warn(user: Session) -> None:
    scene = user.scene
    if scene.settings.data != "upload":  # built-in data needs no rescaling
        return
    if not (warning := scene.remember("scales", lambda: unequal_scales(scene.dataset))):
        return

    def standardize() -> None:
        if user.scene.data_key == scene.data_key:
            user.edit(standardized(scene.dataset))

    with st.container(horizontal=True, vertical_alignment="center"):
        widgets.say(warning, "notice")
        hint = "Scale each column to standard deviation 1. Undo, on the Start page, reverses it."
        st.button("Standardize", on_click=standardize, help=hint)
