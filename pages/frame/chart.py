"""The one component that every picture goes through."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import streamlit as st

from kmo_core.figures.html import PLOTLY_NAME, VIEWER, offline_page, source
from kmo_core.figures.picture import Picture
from kmo_core.support.arrays import Floats
from pages.frame import widgets
from pages.frame.assets import app_source


@dataclass(frozen=True)
class Stroke:
    """A pointer's path over a map, in the plane's coordinates."""

    id: str
    """Shared by the reports of one drag."""
    path: Floats
    reach: float
    """How near the pointer something must be to count as touched."""


@dataclass(frozen=True)
class Tool:
    on_stroke: Callable[[Stroke], None]
    is_live: bool = False
    """Whether the path's two ends are reported while the pointer still moves."""


def show(
    picture: Picture,
    scene: str,
    *,
    key: str = "chart",
    reserved: float = 13,
    tool: Tool | None = None,
) -> None:
    """Draw a picture that leaves `reserved` rem of the window to the rest of the page.

    The zoom is kept for as long as `scene` names the same data.
    """
    if st.session_state.get("has_no_chart_script"):
        _show_natively(picture, key)
        return

    def on_stroke() -> None:
        if tool and (sent := st.session_state[key].get("stroke")):
            tool.on_stroke(Stroke(sent["id"], np.array(sent["path"], dtype=float), sent["reach"]))

    _mount(
        "kmo_chart",
        source(*VIEWER, "gestures.js") + app_source("mount.js"),
        key=key,
        data={
            "picture": picture.json,
            "scene": scene,
            "script": PLOTLY_NAME,
            "reserved": reserved,
            "is_film": bool(picture.frames),
            "tool": tool and ("drag" if tool.is_live else "stroke"),
        },
        on_stroke_change=on_stroke,
        on_failure_change=lambda: st.session_state.update(has_no_chart_script=True),
    )


def offer_animation(picture: Picture, title: str) -> None:
    st.download_button(
        "Save animation",
        lambda: offline_page(picture, title),
        "kmo-animation.html",
        "text/html",
        help="One HTML file that plays offline.",
        icon=":material/download:",
        on_click="ignore",
        type="tertiary",
    )


def set_address(params: dict[str, str], page: str) -> None:
    _mount(
        "kmo_address",
        app_source("address.js"),
        key="address",
        data={"params": params, "page": page},
    )


def _mount(name: str, script: str, **arguments: Any) -> None:
    st.components.v2.component(name, js=script, isolate_styles=False)(**arguments)


def _show_natively(picture: Picture, key: str) -> None:
    """Streamlit's own chart, for when the browser could not load our script."""
    cursor, last = 0, len(picture.frames) - 1
    if last > 0:
        cursor = st.slider("Step", 0, last, last, key=f"{key}_{last}")
        widgets.say(picture.frames[cursor].text)
    columns = st.columns(min(len(picture.panels), 2))
    for index, panel in enumerate(picture.panels):
        with columns[index % 2]:
            widgets.facts([(panel.title, panel.value), (panel.subtitle, "")])
            st.plotly_chart(picture.figure(cursor, index), theme=None, key=f"{key}_panel_{index}")
    note = "The chart script did not load, so playback and editing on the map are off."
    widgets.say("   ".join([*picture.legend, note]), "note")
