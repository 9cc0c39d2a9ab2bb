"""Guided lessons: a scene, a prediction, and the answer."""

import streamlit as st

from kmo_core.figures.answers import bare_picture
from kmo_core.teaching.lessons import LESSONS
from pages.frame import chart, sharing, widgets
from pages.frame.state import session

user = session()
keys = list(LESSONS)
if user.settings.lesson not in LESSONS:
    unknown = user.settings.lesson
    user.change(lesson=keys[0])
    if unknown:
        user.notices = [f"There is no lesson called {unknown[:40]}, so this is the first one."]
        st.rerun()
lesson = LESSONS[user.settings.lesson]
position, scene = keys.index(lesson.key), lesson.scene()
guesses = st.session_state.setdefault("guesses", {})
guess = guesses.get(lesson.key)

with st.sidebar:
    titles = {key: f"{at}\\. {each.title}" for at, (key, each) in enumerate(LESSONS.items(), 1)}
    st.radio(options=keys, format_func=titles.__getitem__, **widgets.bound("lesson"))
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
        st.button("Ask again", on_click=guesses.pop, args=(lesson.key, None))
        if not user.settings.present and st.button("Explore this scene"):
            user.settings = scene.but(lesson=lesson.key).settings
            st.switch_page(f"{lesson.page}.py")
