"""The scale of the columns: its menu, and the warning where one column decides the distances."""

import streamlit as st

from kmo_core.data.scaling import can_rescale, is_about_scale
from kmo_core.scenes.advice import without_options
from kmo_core.scenes.settings import RULES
from pages.frame import widgets
from pages.frame.state import Session
from pages.frame.widgets import position, tie


def scale_menu(user: Session) -> None:
    """Show the scale that the data has, which without a setting is the one that it came with."""
    dataset, rule = user.scene.dataset, RULES["scale"]
    if can_rescale(dataset):
        st.selectbox(
            rule["label"],
            help=rule["help"],
            index=position(dataset.scale, rule["choices"]),
            **tie(
                "setting_scale", dataset.scale, lambda new: user.change(scale=new), rule["choices"]
            ),
        )


def warn(user: Session) -> bool:
    """Show the reader's doubt about scale unless one is chosen, and return whether it did."""
    if user.settings.data != "upload" or user.settings.scale:
        return False
    if not (doubts := without_options(filter(is_about_scale, user.scene.dataset.doubts))):
        return False
    with st.container(horizontal=True, vertical_alignment="center"):
        widgets.say(f"{doubts[0]} The other columns hardly count.", "notice")
        hint = RULES["scale"]["help"]
        st.button("Standardize", on_click=lambda: user.change(scale="robust"), help=hint)
        st.button("Keep the units", type="tertiary", on_click=lambda: user.change(scale="none"))
    return True
