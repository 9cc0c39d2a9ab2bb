"""The Lessons page. Each exercise shows data, asks for a prediction, and reveals the answer."""

from functools import partial

import streamlit as st

from kmo_core import InputError
from kmo_core.teaching.lessons import EXERCISES
from pages.frame import chart, sharing, tab, widgets
from pages.frame.own_lessons import read_own_lessons
from pages.frame.state import session

user = session()
lesson = user.open_lesson()
own, guesses = read_own_lessons(), user.guesses
course = own.lessons if lesson.key in own.lessons else EXERCISES
guess = guesses.get(lesson.key)


def forget_guess() -> None:
    guesses.pop(lesson.key, None)


def explore() -> None:
    """Open the lesson's data and settings on the page that shows them best."""
    user.explore(lesson)
    tab.go_to(lesson.page)


def offer_scene() -> None:
    if not st.context.is_embedded:  # an embedded page has no way back
        st.button("Explore this scene", on_click=explore)


def offer_neighbor(label: str, step: int, is_primary: bool = False) -> None:
    """Show a button to the lesson that is `step` places on, if there is one."""
    keys = list(course)
    if 0 <= (at := keys.index(lesson.key) + step) < len(keys):
        go = partial(user.change, lesson=keys[at])
        st.button(label, type="primary" if is_primary else "tertiary", on_click=go)


def ask() -> None:
    widgets.say(lesson.question_text(), "question")
    with st.container(horizontal=True):
        for index, choice in enumerate(lesson.choices):
            choose = partial(guesses.__setitem__, lesson.key, index)
            st.button(widgets.literal_label(choice), f"choice_{index}", on_click=choose)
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
        offer_scene()
        st.space("stretch")
        offer_neighbor("Previous", -1)
        offer_neighbor("Next lesson", 1, is_primary=True)


def link_to_story() -> None:
    with st.container(horizontal=True):
        label, place = f"Try it in chapter {lesson.chapter} of the story", lesson.chapter
        st.button(label, type="primary", on_click=lambda: tab.go_to("story", chapter=place))
        offer_scene()


def show_lesson() -> None:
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


with st.sidebar:
    titles = {
        key: widgets.literal_label(f"{at}. {each.title}")
        for at, (key, each) in enumerate(course.items(), 1)
    }
    widgets.menu(
        "lesson", titles | ({lesson.key: lesson.title} if lesson.chapter else {}), st.radio
    )
    other = EXERCISES if course is own.lessons else own.lessons
    if first := next((key for key in other if key not in course), None):
        label = "Built-in lessons" if other is EXERCISES else "This course's lessons"
        switch = partial(user.change, lesson=first)
        st.button(label, type="tertiary", icon=":material/school:", on_click=switch)
    st.page_link("story.py", label="Read the story first", icon=":material/auto_stories:")
    if not user.settings.present:
        sharing.presenter_switch(user)

if own.fault:
    widgets.say(f"The lesson file's last change is not shown. {own.fault}", "error")
try:
    show_lesson()
except InputError as error:  # shown as it is, since advice about the app's controls does not apply
    widgets.say(str(error), "error")
    if guess is not None:
        st.button("Ask again", on_click=forget_guess)
