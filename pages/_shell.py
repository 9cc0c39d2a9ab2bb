"""The script that runs before every page: navigation, the sidebar and notices.

It first exchanges state with the browser tab, and then runs the chosen page's script.
"""

from pathlib import Path

import streamlit as st

from kmo_core.support.progress import reporting
from pages.frame import placeholder, sharing, sidebar, tab, widgets
from pages.frame.state import session
from pages.frame.widgets import BROWSER
from pages.parts import upload

TITLES = (
    "Start",
    "Story",
    "Data",
    "Results",
    "Rings",
    "Enumeration",
    "Compare",
    "Check",
    "Lessons",
)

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
main = st.container(key="page")
hidden = main.container(key="offstage")
with hidden:
    is_ready = tab.listen(user, page.title)
st.html(f"<style>{widgets.style_sheet(user.settings.present)}</style>")
outbox, progress = hidden.container(), hidden.container(key="progress").empty()
# This marker tells page.css that a run is in progress. Streamlit's own state cannot be used,
# because it says "not running" in the middle of an `st.rerun`.
running = hidden.html('<i class="kmo-running"></i>')
notices = main.container(key="notices")

if not is_ready:
    with outbox:
        tab.publish(user)
    with main:
        widgets.say("Fetching your data from this tab…", "note")
    st.stop()

with main, reporting(placeholder.progress_listener(progress)):
    upload.read_if_new(user)  # on any page, since the user may have left Data during an upload
    has_own_scene = page.title in ("Story", "Lessons")
    scene = user.open_lesson().scene() if page.title == "Lessons" else None
    if not has_own_scene:
        with st.sidebar:
            runs_paper = user.settings.method == "paper" or user.settings.view == "beat"
            uses_s = runs_paper if page.title in ("Start", "Results") else page.title != "Data"
            sidebar.main_settings(user, uses_s)
        user.drop_stale_constraints()
    with outbox:
        tab.publish(user)
        if user.settings.present:
            sharing.presenter_switch(user)
    if not has_own_scene:
        with st.sidebar:
            sidebar.constraints(user)
            sharing.share(user)
    with notices:
        for notice in user.notices:
            widgets.say(notice, "notice")
    if page.title == "Story":  # it draws its own pictures
        page.run()
    else:
        placeholder.run_page(page.run, page.title, scene or user.scene)
progress.empty()
running.empty()
