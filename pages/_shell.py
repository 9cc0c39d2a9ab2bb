"""Navigation and the shared sidebar. It runs before every page."""

from dataclasses import replace
from pathlib import Path

import streamlit as st

from kmo_core import InputError
from kmo_core.figures.html import source
from kmo_core.support.progress import reporting
from pages.frame import chart, sharing, sidebar, widgets
from pages.frame.assets import BROWSER, app_source
from pages.frame.state import session

TITLES = ("Start", "Data", "Rings", "Enumeration", "Compare", "Check", "Lessons")

st.set_page_config("kmo: clustering with outliers", str(BROWSER / "icon.svg"), layout="wide")
st.logo(str(BROWSER / "logo.svg"), size="large")
here = Path(__file__).parent
page = st.navigation(
    [
        st.Page(here / f"{title.lower()}.py", title=title, default=title == "Start")
        for title in TITLES
    ],
    position="top",
)
user = session()
user.visit(page.title)

sheets = ("page.css", *(["presenter.css"] if user.settings.present else []))
st.html(f"<style>{source('chart.css')}{app_source(*sheets)}</style>")
offstage = st.container(key="offstage")
progress = offstage.empty()
notices = st.container(key="notices")

with reporting(widgets.progress_listener(progress)):
    if page.title != "Lessons":
        with st.sidebar:
            runs_paper = user.settings.method == "paper" or user.settings.view == "beat"
            uses_s = runs_paper if page.title == "Start" else page.title != "Data"
            sidebar.main_settings(user, uses_s)
            try:
                user.drop_stale_constraints()
                sidebar.constraints(user)
                user.scene.problem  # noqa: B018 (nothing can be saved for an impossible problem)
                sharing.share(user)
            except InputError:
                pass  # the page meets the same error, and shows it
    with offstage:
        shown = user.settings if page.title == "Lessons" else replace(user.settings, lesson="")
        chart.set_address(shown.link(), page.title)
        if user.settings.present:
            sharing.presenter_switch(user)
    with notices:
        for notice in user.notices:
            widgets.say(notice, "notice")
    try:
        page.run()
    except InputError as error:
        widgets.say(str(error), "error")
progress.empty()
