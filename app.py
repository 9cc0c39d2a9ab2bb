"""The web app: `streamlit run app.py`, or `kmo app`."""

import sys
from pathlib import Path

import streamlit as st

HERE = Path(__file__).resolve().parent
sys.path.insert(0, str(HERE))  # `pages` is not an installed package

from pages.frame.hosts import host_guard  # noqa: E402
from pages.frame.server import ROUTES, warm_up  # noqa: E402

# Navigation is in _shell.py. Called from a script beside a pages/ folder, it would break links that
# lead straight to a page on a newly started server.
app = st.App(
    HERE / "pages" / "_shell.py", routes=ROUTES, middleware=[host_guard()], lifespan=warm_up
)
