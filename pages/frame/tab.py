"""Keeps the browser tab in step with the session. browser/tab.js is the other side.

The tab holds the address, the history, and the saved state: the user's own data, coreset files and
lesson answers. A session reads the address once, and from then on tells the tab what it should be.

After a reload or a server restart the tab meets a new session. It then starts with a handshake, in
which it sends its address and saved state. That input is validated like any upload.
"""

import base64
import json
from dataclasses import dataclass, replace
from functools import partial
from typing import Any
from urllib.parse import parse_qsl
from uuid import uuid4

import streamlit as st

from kmo_core import InputError
from kmo_core.data.dataset import Dataset
from kmo_core.data.readers import Source
from kmo_core.scenes.files import count_numbers, read_scene, write_scene
from kmo_core.scenes.settings import DEFAULTS, OWN_DATA, apply_link
from pages.frame.file_store import FileMaker
from pages.frame.own_lessons import all_lessons
from pages.frame.state import Session
from pages.frame.widgets import app_source, mount

_SCRIPTS = ("banner.js", "shelf.js", "address.js", "tab.js")
_VISIT = "_visit"  # a parameter that the tab adds to the address briefly on Back or Forward
MAX_STORED_CHARACTERS = 4_000_000
"""The most that a tab stores in all, safely below the five million or so that browsers allow."""
# The fewest characters that a number takes in a scene file. Data that cannot fit even at this rate
# is not serialized at all.
_SHORTEST_NUMBER = len("0.0, ")
_NAMES = {"upload": "uploaded data", "drawn": "edited data", "coreset": "coreset"}
_SUGGESTED = ("k", "m", "z")


@dataclass(frozen=True)
class _Departure:
    """A pending move to another page, which the tab makes by clicking a hidden link."""

    key: str
    page: str
    position: dict[str, str]


@dataclass
class _Tab:
    """What the session knows about its tab."""

    needs_handshake: bool
    """Whether the page must wait for the tab's saved state, because the link names own data."""
    visit: str
    """The last value of the `_VISIT` parameter. A new one means Back or Forward."""
    handshake: str = ""
    """The id of the last handshake, which is sent back to acknowledge it."""
    departure: _Departure | None = None


def listen(user: Session, page: str) -> bool:
    """Apply the tab's address and handshake. Returns False while its saved state is awaited."""
    link = st.query_params.to_dict()
    if "tab" not in st.session_state:
        user.follow_link(link)
        st.session_state.tab = _Tab(link.get("data") in OWN_DATA, link.get(_VISIT, ""))
    tab: _Tab = st.session_state.tab
    handshake = _mount("inbox", {}, on_greeting_change=lambda: None).get("greeting")
    if isinstance(handshake, dict):
        _accept_handshake(user, tab, handshake)
    if tab.departure and page != user.page:
        if tab.departure.page == page.lower():
            user.page = page  # so that the view which was chosen for it stays
        tab.departure = None
    user.visit(page)
    if (visit := link.get(_VISIT, tab.visit)) != tab.visit:
        # Back and Forward move through pages, views and lessons. The other settings are shared.
        tab.visit = visit
        user.change(view=link.get("view", ""), lesson=link.get("lesson", user.settings.lesson))
    return not tab.needs_handshake


def publish(user: Session) -> None:
    """Send the tab its address and the keys of the saved state. It fetches what it lacks."""
    tab, link, saved = st.session_state.tab, user.settings.link(), saved_state(user)
    if user.page != "Lessons":
        link.pop("lesson", None)
    user.files.saved_state = dict(saved.values())
    # tab.js reads these keys. To it, the handshake is a "greeting" and the file store a "shelf".
    state = {
        "needs_greeting": tab.needs_handshake,
        "greeting": tab.handshake,
        "visit": tab.visit,
        "shelf": user.files.token,
        # Streamlit reads `embed` from the address at every turn, so it must stay there.
        "link": link | ({"embed": "true"} if st.context.is_embedded else {}),
        "keys": {slot: key for slot, (key, _) in saved.items()},
        "guesses": user.guesses,
        "room": MAX_STORED_CHARACTERS,
        "departure": tab.departure.key if tab.departure else "",
    }
    _mount("outbox", {"state": state})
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


def _accept_handshake(user: Session, tab: _Tab, handshake: dict[str, Any]) -> None:
    # The tab's state is restored only into a new session. One that survived a broken connection, or
    # has had a handshake before, is more up to date than the tab.
    if handshake.get("shelf") != user.files.token and not tab.handshake:
        lost = restore(user, handshake.get("texts"), handshake.get("guesses"))
        user.follow_link(dict(parse_qsl(str(handshake.get("link", "")), keep_blank_values=True)))
        user.notices[:0], user.page = lost, ""
    tab.needs_handshake, tab.handshake = False, str(handshake.get("id"))


def _mount(key: str, data: dict[str, Any], **callbacks: Any) -> Any:
    return mount("kmo_tab", app_source(*_SCRIPTS), key=key, data=data, **callbacks)


def saved_state(user: Session) -> dict[str, tuple[str, FileMaker]]:
    """By slot, a key and a function that gives the text to store, which is empty if too large."""
    saved: dict[str, tuple[str, FileMaker]] = {
        slot: (own.key, partial(_write_data, own.dataset)) for slot, own in user.own.items()
    }
    if user.coreset:
        key, sources = user.coreset
        saved["coreset"] = key, partial(_write_files, sources)
    return saved


def restore(user: Session, texts: Any, guesses: Any) -> list[str]:
    """Load the saved state that a tab sent. Returns a notice for each part that is lost."""
    notices = []
    for slot, name in _NAMES.items():
        if not isinstance(texts, dict) or slot not in texts:
            continue
        text = texts[slot]
        if not isinstance(text, str) or not 0 < len(text) <= MAX_STORED_CHARACTERS:
            notices.append(f"Your {name} was too large for this tab to keep. Upload it again.")
            continue
        try:
            if slot in OWN_DATA:
                user.store_data(slot, _read_data(text))
            else:
                user.hold_coreset(*_read_files(text))
        except InputError as error:
            notices.append(f"Your {name} could not be restored. {error}")
    lessons = all_lessons()
    for key, choice in guesses.items() if isinstance(guesses, dict) else ():
        if key in lessons and choice in range(len(lessons[key].choices)):
            user.guesses[key] = int(choice)
    return notices


def _write_data(dataset: Dataset) -> str:
    if count_numbers(dataset.space) * _SHORTEST_NUMBER > MAX_STORED_CHARACTERS:
        return ""
    values = {name: getattr(dataset, name) for name in _SUGGESTED}
    link = {name: f"{value:.15g}" for name, value in values.items() if value is not None}
    whole = write_scene(dataset, link, has_table=True)
    # The slots share the room, so the unused columns give way before it is half taken.
    return whole if 2 * len(whole) <= MAX_STORED_CHARACTERS else write_scene(dataset, link)


def _read_data(text: str) -> Dataset:
    dataset, link = read_scene(text.encode(errors="replace"))
    settings = apply_link(DEFAULTS, link)[0]
    return replace(
        dataset, **{name: getattr(settings, name) for name in _SUGGESTED if name in link}
    )


def _write_files(sources: tuple[Source, ...]) -> str:
    """The files as one JSON list: name, base64 content, name, base64 content, and so on."""
    if sum(len(source.data) for source in sources) > MAX_STORED_CHARACTERS:
        return ""
    pairs = ((source.name, base64.b64encode(source.data).decode()) for source in sources)
    return json.dumps([text for pair in pairs for text in pair])


def _read_files(text: str) -> list[Source]:
    try:
        name, content, *more = json.loads(text)
        pairs = [(name, content), *zip(more[::2], more[1::2], strict=True)]
        return [Source(str(name), base64.b64decode(data, validate=True)) for name, data in pairs]
    except (ValueError, TypeError, RecursionError) as error:
        raise InputError("The stored copy is damaged.") from error
