"""The Story page. The story itself runs in the browser.

The server only sends its scripts and numbers, and opens Start when the reader finishes.
"""

import streamlit as st

from kmo_core.teaching.story.telling import (
    CHAPTERS,
    story_json,
    story_numbers,
    story_page,
    story_script,
    story_style,
)
from pages.frame import tab, widgets
from pages.frame.state import session
from pages.frame.widgets import app_source, mount

FILE = "kmo-story.html"

user = session()


def explore() -> None:
    user.follow_link(story_numbers()["cast"]["link"] | {"present": str(user.settings.present)})
    tab.go_to("start")


user.files.downloads[FILE] = story_page
st.html(f"<style>{story_style()}{app_source('story.css')}</style>")
wanted = st.query_params.get("chapter", "1")
if wanted not in map(str, range(1, len(CHAPTERS) + 1)):
    widgets.say(f"There is no chapter {wanted[:40]}, so this is the first.", "notice")
with (
    st.container(key="computing", horizontal_alignment="center"),
    st.spinner("Computing the story’s scenes…"),
):
    story = story_json()
mount(
    "kmo_story",
    story_script() + app_source("story.js"),
    key="story",
    data={"story": story, "file": FILE},
    on_finish_change=explore,
)
