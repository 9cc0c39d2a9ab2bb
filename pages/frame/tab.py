"""The server's side of the browser tab, which holds the address, the history and stored work.

A session reads the link once; from then on it leads, and the tab follows. A tab that meets a new
session, after a reload or a restart, first greets it with its address and what it has stored.
"""

from dataclasses import dataclass, field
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


@dataclass
class _Tab:
    needs_greeting: bool
    visit: str
    greeting: str = ""
    departure: dict[str, Any] = field(default_factory=dict)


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
    if page != user.page:
        tab.departure = {}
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
    }
    _mount("outbox", {"state": state | vars(tab)})


def go_to(page: str, **place: int) -> None:
    """Like `st.switch_page`, which would leave an empty address in the history.

    `place` holds link parameters that only the browser reads, such as the story's chapter.
    """
    path = "" if page == "start" else page
    st.session_state.tab.departure = {"id": uuid4().hex, "path": path, "place": place}


def _welcome(user: Session, tab: _Tab, greeting: dict[str, Any]) -> None:
    # A session that outlived a broken connection, or was greeted before, knows more than the tab.
    if greeting.get("shelf") != user.shelf.token and not tab.greeting:
        lost = keeping.restore(user, greeting.get("texts"), greeting.get("guesses"))
        user.follow_link(dict(parse_qsl(str(greeting.get("link", "")), keep_blank_values=True)))
        user.notices[:0], user.page = lost, ""
    tab.needs_greeting, tab.greeting = False, str(greeting.get("id"))


def _mount(key: str, data: dict[str, Any], **callbacks: Any) -> Any:
    return mount("kmo_tab", app_source(*_SCRIPTS), key=key, data=data, **callbacks)
