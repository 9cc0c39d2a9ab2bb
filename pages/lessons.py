"""Guided lessons: a scene, a prediction, and the answer."""

import streamlit as st

from kmo_core.figures.answers import bare_picture
from kmo_core.teaching.lessons import LESSONS
from pages.frame import chart, sharing, tab, widgets
from pages.frame.state import session

user = session()
keys = list(LESSONS)
lesson = user.open_lesson()
position, scene, guesses = keys.index(lesson.key), lesson.scene(), user.guesses
guess = guesses.get(lesson.key)


def forget() -> None:
    guesses.pop(lesson.key, None)


def explore() -> None:
    kept = {"lesson": lesson.key, "present": str(user.settings.present)}
    user.follow_link(scene.settings.link() | kept)
    tab.go_to(lesson.page)


with st.sidebar:
    titles = {key: f"{at}\\. {each.title}" for at, (key, each) in enumerate(LESSONS.items(), 1)}
    widgets.menu("lesson", titles, st.radio)
    if not user.settings.present:
        sharing.presenter_switch(user)

widgets.heading(lesson.title, lesson.fill(lesson.setup))
outcome = None if guess is None else lesson.outcome()
picture = outcome.picture if outcome else bare_picture(scene.plane)
chart.show(picture, f"{lesson.key} {guess}", reserved=18)

if outcome is None:
    st.markdown(f"**{lesson.fill(lesson.question)}**")
    with st.container(horizontal=True):
        for index, choice in enumerate(lesson.choices):
            st.button(choice, on_click=guesses.__setitem__, args=(lesson.key, index))
else:
    is_right = guess == lesson.answer
    verdict = "Right." if is_right else f"The answer is “{lesson.choices[lesson.answer]}”."
    reveal = lesson.fill(lesson.reveal, outcome.facts)
    widgets.say(f"{verdict} {reveal}", "success" if is_right else "notice")
    with st.container(horizontal=True):
        if position + 1 < len(keys):
            following = {"lesson": keys[position + 1]}
            st.button("Next lesson", type="primary", on_click=user.change, kwargs=following)
        st.button("Ask again", on_click=forget)
        st.button("Explore this scene", on_click=explore)
