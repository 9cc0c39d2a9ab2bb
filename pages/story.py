"""The Story page. The story itself runs in the browser.

The server only sends its scripts, words and numbers, and opens Start when the reader finishes. If
the numbers are not on disk yet, it sends those of the first screens at once, and the rest later.
"""

import json

import streamlit as st

from kmo_core.teaching.story import telling
from kmo_core.teaching.story.text import english_entries
from pages.frame import tab, widgets
from pages.frame.state import session
from pages.frame.widgets import app_source, mount

FILE = "kmo-story.html"

user = session()


def explore() -> None:
    link = json.loads(telling.numbers_json())["engine"]["result"]["link"]
    user.follow_link(link | {"present": str(user.settings.present)})
    st.session_state.has_read_story = True  # so that Start does not offer it again
    tab.go_to("start")


user.files.downloads[FILE] = telling.story_page
st.html(f"<style>{telling.story_style()}{app_source('story.css')}</style>")
wanted = st.query_params.get("chapter", "1")
with st.container(key="story_notice"):  # always there, so that a rerun leaves the story in place
    if wanted not in map(str, range(1, telling.CHAPTER_COUNT + 1)):
        widgets.say(f"There is no chapter {wanted[:40]}, so this is the first.", "notice")
finished = telling.finished_json()
mount(
    "kmo_story",
    telling.story_script() + app_source("story.js"),
    key="story",
    data={
        "entries": english_entries(),
        "numbers": finished or telling.opening_json(),
        "file": FILE,
    },
    on_finish_change=explore,
)
if not finished:
    telling.numbers_json()
    st.rerun()
