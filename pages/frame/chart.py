"""The Streamlit component that draws every picture and reports pointer gestures on it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

import numpy as np
import streamlit as st

from kmo_core.figures.html import PLOTLY_NAME, VIEWER, source
from kmo_core.figures.picture import Picture
from kmo_core.scenes.scheduling import hold_proofs
from kmo_core.support.arrays import Floats
from kmo_core.support.wording import with_unit
from pages.frame import widgets
from pages.frame.widgets import app_source, mount

# Proofs wait this long after a picture, or they would take the processor while it is sent and
# painted. A longer wait protects slower machines, but delays every lower bound by as much.
_PAINT_SECONDS = 0.15
_on_show: ContextVar[Callable[[], None]] = ContextVar("on_show")


@dataclass(frozen=True)
class Stroke:
    """A pointer's path over a map, in the plane's coordinates."""

    id: str
    """Identifies the gesture. All reports of one drag share it."""
    path: Floats
    reach: float
    """How near the pointer something must be to count as touched."""


@dataclass(frozen=True)
class Tool:
    """What a page does with pointer gestures on its map."""

    on_stroke: Callable[[Stroke], None]
    is_live: bool = False
    """Whether the path's two ends are reported while the pointer still moves."""
    is_true_scale: bool = False
    """Whether the map starts at one scale throughout, which placing points needs.

    Otherwise it shows the points outside the view in a compressed margin.
    """
    is_click: bool = False
    """Whether only clicks are reported, so that a drag still pans the map or scrolls the page."""

    @property
    def gesture(self) -> str:
        """The tool's name in gestures.js."""
        return "click" if self.is_click else "drag" if self.is_live else "stroke"


@contextmanager
def before_showing(action: Callable[[], None]) -> Iterator[None]:
    """Within this context, `show` calls `action` just before it draws."""
    token = _on_show.set(action)
    try:
        yield
    finally:
        _on_show.reset(token)


def show(picture: Picture, scene: str, *, tool: Tool | None = None) -> None:
    """Draw the page's picture, in the height that the rest of the page leaves of the window.

    The zoom is kept for as long as `scene` names the same data.
    """
    _on_show.get()()
    draw_picture(picture, scene, "chart", tool)
    hold_proofs(_PAINT_SECONDS)


def draw_picture(picture: Picture, scene: str, key: str, tool: Tool | None = None) -> None:
    """Mount the chart component under `key`, or Streamlit's own chart if its script failed."""
    if st.session_state.get("has_no_chart_script"):
        _show_natively(picture, key)
        return

    def on_stroke() -> None:
        # After a change of page, the key belongs to the next page's chart, so a stroke that arrives
        # late is dropped.
        if tool and (sent := st.session_state.get(key, {}).get("stroke")):
            tool.on_stroke(Stroke(sent["id"], np.array(sent["path"], dtype=float), sent["reach"]))

    mount(
        "kmo_chart",
        source(*VIEWER, "gestures.js") + app_source("mount.js"),
        key=key,
        data={
            "picture": picture.json,
            "scene": scene,
            "script": PLOTLY_NAME,
            "is_film": bool(picture.frames),
            "is_stand_in": key != "chart",
            "is_true_scale": bool(tool and tool.is_true_scale),
            "tool": tool and tool.gesture,
        },
        on_stroke_change=on_stroke,
        on_failure_change=lambda: st.session_state.update(has_no_chart_script=True),
    )


def _show_natively(picture: Picture, key: str) -> None:
    """Streamlit's own chart, for when the browser could not load our script."""
    cursor, last = 0, len(picture.frames) - 1
    if last > 0:
        cursor = st.slider("Step", 0, last, last, key=f"{key}_{last}")
        widgets.facts(picture.frames[cursor].counters)
        widgets.say(picture.frames[cursor].text)
    columns = st.columns(min(len(picture.panels), 2))
    for index, panel in enumerate(picture.panels):
        with columns[index % 2]:
            widgets.facts([(panel.title, with_unit(panel.value, panel.unit)), (panel.subtitle, "")])
            st.plotly_chart(picture.figure(cursor, index), theme=None, key=f"{key}_panel_{index}")
    note = "The chart script did not load, so playback and editing on the map are off."
    widgets.say("   ".join([*picture.legend, note]), "note")
