"""The app's own scripts, styles and icons. The player's are in the engine."""

from pathlib import Path
from typing import Any

import streamlit as st

from kmo_core.figures.html import source

BROWSER = Path(__file__).parent / "browser"


def app_source(*names: str) -> str:
    return source(*names, folder=BROWSER)


def mount(name: str, script: str, **arguments: Any) -> Any:
    """Run a script in the page, as a Streamlit component."""
    return st.components.v2.component(name, js=script, isolate_styles=False)(**arguments)
