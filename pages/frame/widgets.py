"""Controls bound to the settings, and text that is never read as Markdown or HTML."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from html import escape
from time import monotonic
from typing import Any

import streamlit as st

from kmo_core.scenes.settings import RULES, VIEWS
from kmo_core.support.progress import Listener
from pages.frame.state import session

_QUIET_SECONDS, _REPORT_SECONDS = 0.4, 0.15


def bound(name: str, on_change: Callable[[Any], None] | None = None, **more: Any) -> dict[str, Any]:
    """The arguments that make a widget show and change the setting `name`."""
    key, value = f"setting_{name}", getattr(session().settings, name)
    value = list(value) if isinstance(value, tuple) else value
    if st.session_state.get(key) != value:
        st.session_state[key] = value
    apply = on_change or (lambda new: session().change(**{name: new}))
    rule = RULES[name]
    own = {"label": rule["label"], "help": rule["help"], "key": key}
    return own | {"on_change": lambda: apply(st.session_state[key])} | more


def number_field(name: str, widget: Callable[..., Any] = st.number_input, **more: Any) -> None:
    rule = RULES[name]
    limits = {"min_value": rule["low"], "max_value": rule["high"], "step": rule.get("step", 1)}
    widget(**bound(name, **limits | more))


def segmented(name: str, **more: Any) -> None:
    choices = RULES[name]["choices"]
    st.segmented_control(
        options=choices, format_func=choices.get, required=True, **bound(name, **more)
    )


def menu(name: str, choices: Mapping[Any, str] | None = None, **more: Any) -> None:
    choices = choices or RULES[name]["choices"]
    st.selectbox(options=choices, format_func=choices.__getitem__, **bound(name, **more))


def heading(title: str, lead: str) -> None:
    st.html(f'<h1>{escape(title)}</h1><p class="kmo-lead">{escape(lead)}</p>')


def say(text: str, kind: str = "text") -> None:
    """`kind` is text, note, notice, error or success."""
    role = ' role="alert"' if kind in ("notice", "error") else ""
    st.html(f'<p class="kmo-say kmo-{kind}"{role}>{escape(text)}</p>')


def facts(pairs: Iterable[tuple[str, str]]) -> None:
    """A line of labeled values."""
    items = "".join(f"<span>{escape(name)} <b>{escape(value)}</b></span>" for name, value in pairs)
    st.html(f'<p class="kmo-facts">{items}</p>')


def table(rows: Sequence[Mapping[str, str]]) -> None:
    """A few rows of text, all in view at once."""
    head = "".join(f"<th>{escape(name)}</th>" for name in rows[0])
    cells = ("".join(f"<td>{escape(cell)}</td>" for cell in row.values()) for row in rows)
    body = "".join(f"<tr>{row}</tr>" for row in cells)
    st.html(f'<div class="kmo-table"><table><tr>{head}</tr>{body}</table></div>')


def view_switch(views: Sequence[str]) -> str:
    """Buttons between a page's views. A view that does not apply gives way to the first."""
    view = session().settings.view
    view = view if view in views else views[0]
    arguments = bound("view", label_visibility="collapsed")
    st.session_state[arguments["key"]] = view
    st.segmented_control(options=views, format_func=VIEWS.__getitem__, required=True, **arguments)
    return view


def controls(name: str = "") -> Any:
    """A row of controls, which the presenter view hides."""
    return st.container(key=f"controls{name}", horizontal=True, vertical_alignment="center")


def progress_listener(slot: Any) -> Listener:
    """Shows a bar once work turns out long. Drawing it lets Streamlit cancel a stale run."""
    due = monotonic() + _QUIET_SECONDS

    def listen(stage: str, fraction: float) -> None:
        nonlocal due
        if monotonic() >= due:
            slot.progress(fraction, f"{stage}…")
            due = monotonic() + _REPORT_SECONDS

    return listen
