"""The Lessons page. Each exercise shows data, asks for a prediction, and reveals the answer."""

from functools import partial

import streamlit as st

from kmo_core.teaching.lessons import EXERCISES
from pages.frame import chart, sharing, tab, widgets
from pages.frame.state import session

user = session()
lesson = user.open_lesson()
scene, guesses = lesson.scene(), user.guesses
guess = guesses.get(lesson.key)


def forget_guess() -> None:
    guesses.pop(lesson.key, None)


def explore() -> None:
    """Open the lesson's data and settings on the page that shows them best."""
    kept = {"lesson": lesson.key, "present": str(user.settings.present)}
    user.follow_link(scene.settings.link() | kept)
    tab.go_to(lesson.page)


def offer_neighbor(label: str, step: int, is_primary: bool = False) -> None:
    """Show a button to the lesson that is `step` places on, if there is one."""
    keys = list(EXERCISES)
    if 0 <= (at := keys.index(lesson.key) + step) < len(keys):
        go = partial(user.change, lesson=keys[at])
        st.button(label, type="primary" if is_primary else "tertiary", on_click=go)


def ask() -> None:
    st.markdown(f"**{lesson.question_text()}**")
    with st.container(horizontal=True):
        for index, choice in enumerate(lesson.choices):
            st.button(choice, on_click=guesses.__setitem__, args=(lesson.key, index))
        st.space("stretch")
        offer_neighbor("Previous", -1)
        offer_neighbor("Skip", 1)


def reveal() -> None:
    is_right = guess == lesson.answer
    verdict = "Right." if is_right else f"The answer is “{lesson.choices[lesson.answer]}”."
    text = lesson.revealed_text()
    widgets.say(f"{verdict} {text}", "success" if is_right else "notice")
    with st.container(horizontal=True):
        st.button("Ask again", on_click=forget_guess)
        st.button("Explore this scene", on_click=explore)
        st.space("stretch")
        offer_neighbor("Previous", -1)
        offer_neighbor("Next lesson", 1, is_primary=True)


def link_to_story() -> None:
    with st.container(horizontal=True):
        label, place = f"Try it in chapter {lesson.chapter} of the story", lesson.chapter
        st.button(label, type="primary", on_click=lambda: tab.go_to("story", chapter=place))
        st.button("Explore this scene", on_click=explore)


with st.sidebar:
    titles = {key: f"{at}\\. {each.title}" for at, (key, each) in enumerate(EXERCISES.items(), 1)}
    widgets.menu(
        "lesson", titles | ({lesson.key: lesson.title} if lesson.chapter else {}), st.radio
    )
    st.page_link("story.py", label="Read the story first", icon=":material/auto_stories:")
    if not user.settings.present:
        sharing.presenter_switch(user)

widgets.heading(lesson.title, lesson.setup_text())
is_asking = guess is None and not lesson.chapter
picture = lesson.question_picture() if is_asking else lesson.answer_picture()
chart.show(picture, f"{lesson.key} {guess}")
if is_asking:
    ask()
elif lesson.chapter:
    link_to_story()
else:
    reveal()
