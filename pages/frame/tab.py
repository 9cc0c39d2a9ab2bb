"""The server's side of the browser tab, which holds the address, the history and stored work.

A session reads the link once; from then on it leads, and the tab follows. A tab that meets a new
session, after a reload or a restart, first greets it with its address and what it has stored.
"""

from dataclasses import dataclass
from typing import Any
from urllib.parse import parse_qsl
from uuid import uuid4

import streamlit as st

from kmo_core.scenes.settings import OWN_DATA
from pages.frame import keeping
from pages.frame.assets import app_source, mount
from pages.frame.state import Session

_SCRIPTS = ("banner.js", "shelf.js", "address.js", "tab.js")
_VISIT = "_visit"  # the tab marks the address with this for the instant of a Back or Forward


@dataclass(frozen=True)
class _Departure:
    key: str
    page: str
    position: dict[str, str]


@dataclass
class _Tab:
    needs_greeting: bool
    visit: str
    greeting: str = ""
    departure: _Departure | None = None


def listen(user: Session, page: str) -> bool:
    """Take in what the tab has to say. Returns False while its stored data is still awaited."""
    link = st.query_params.to_dict()
    if "tab" not in st.session_state:
        user.follow_link(link)
        st.session_state.tab = _Tab(link.get("data") in OWN_DATA, link.get(_VISIT, ""))
    tab: _Tab = st.session_state.tab
    greeting = _mount("inbox", {}, on_greeting_change=lambda: None).get("greeting")
    if isinstance(greeting, dict):
        _welcome(user, tab, greeting)
    if tab.departure and page != user.page:
        if tab.departure.page == page.lower():
            user.page = page  # so that the view which was chosen for it stays
        tab.departure = None
    user.visit(page)
    if (visit := link.get(_VISIT, tab.visit)) != tab.visit:
        # Back and Forward move through pages, views and lessons. The other settings are shared.
        tab.visit = visit
        user.change(view=link.get("view", ""), lesson=link.get("lesson", user.settings.lesson))
    return not tab.needs_greeting


def publish(user: Session) -> None:
    """Tell the tab its address and what to store. It fetches only what it does not have."""
    tab, link, kept = st.session_state.tab, user.settings.link(), keeping.keepsakes(user)
    if user.page != "Lessons":
        link.pop("lesson", None)
    user.shelf.keepsakes = dict(kept.values())
    state = {
        "shelf": user.shelf.token,
        "link": link,
        "keys": {slot: key for slot, (key, _) in kept.items()},
        "guesses": user.guesses,
        "room": keeping.ROOM,
        "departure": tab.departure.key if tab.departure else "",
    }
    _mount("outbox", {"state": vars(tab) | state})
    with st.container(key="departure"):
        if goal := tab.departure:
            link.pop("lesson", None)
            with st.container(key=goal.key):
                st.page_link(f"{goal.page}.py", query_params=link | goal.position)


def go_to(page: str, **position: int) -> None:
    """Have the tab follow a hidden link. `st.switch_page` would add two entries to the history.

    `position` holds link parameters that only the browser reads, such as the story's chapter.
    """
    texts = {name: str(value) for name, value in position.items()}
    st.session_state.tab.departure = _Departure(f"departure_{uuid4().hex}", page, texts)


def _welcome(user: Session, tab: _Tab, greeting: dict[str, Any]) -> None:
    # A session that outlived a broken connection, or was greeted before, knows more than the tab.
    if greeting.get("shelf") != user.shelf.token and not tab.greeting:
        lost = keeping.restore(user, greeting.get("texts"), greeting.get("guesses"))
        user.follow_link(dict(parse_qsl(str(greeting.get("link", "")), keep_blank_values=True)))
        user.notices[:0], user.page = lost, ""
    tab.needs_greeting, tab.greeting = False, str(greeting.get("id"))


def _mount(key: str, data: dict[str, Any], **callbacks: Any) -> Any:
    return mount("kmo_tab", app_source(*_SCRIPTS), key=key, data=data, **callbacks)
