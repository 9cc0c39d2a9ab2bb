"""The warning about columns on unequal scales, with a button that standardizes them."""

import streamlit as st

from kmo_core.comparing.scales import unequal_scales
from kmo_core.scenes.settings import RULES
from pages.frame import widgets
from pages.frame.state import Session


def warn(user: Session) -> bool:
    """Show the warning if the user has not chosen a scale, and return whether it was shown."""
    scene = user.scene
    if scene.settings.data != "upload" or scene.settings.scale:  # built-in data is scaled already
        return False
    if not (warning := scene.remember("scales", lambda: unequal_scales(scene.dataset))):
        return False
    with st.container(horizontal=True, vertical_alignment="center"):
        widgets.say(warning, "notice")
        hint = RULES["scale"]["help"]
        st.button("Standardize", on_click=lambda: user.change(scale="robust"), help=hint)
        st.button("Keep the units", type="tertiary", on_click=lambda: user.change(scale="none"))
    return True
