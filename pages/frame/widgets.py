"""Controls bound to the settings, and text that is never read as Markdown or HTML."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from html import escape
from typing import Any

import streamlit as st

from kmo_core.scenes.settings import RULES, VIEWS
from pages.frame.binding import position, tie
from pages.frame.shelf import Maker
from pages.frame.state import session

Choices = Mapping[Any, str]


def _bound(
    name: str,
    value: Any,
    choices: Choices | None = None,
    on_change: Callable[[Any], None] | None = None,
    **more: Any,
) -> dict[str, Any]:
    """The arguments, all but the default, that make a widget change the setting `name`."""
    apply = on_change or (lambda new: session().change(**{name: new}))
    words = {"label": RULES[name]["label"], "help": RULES[name]["help"]}
    return words | tie(f"setting_{name}", value, apply, choices) | more


def _now(name: str) -> Any:
    return getattr(session().settings, name)


def number_field(name: str, widget: Callable[..., Any] = st.number_input, **more: Any) -> None:
    rule, value = RULES[name], _now(name)
    limits = {"min_value": rule["low"], "max_value": rule["high"], "step": rule.get("step", 1)}
    widget(value=value, **_bound(name, value, **limits | more))


def switch(name: str) -> None:
    st.toggle(value=_now(name), **_bound(name, _now(name)))


def segmented(name: str, choices: Choices | None = None, **more: Any) -> Any:
    """Returns the choice on screen, which is the first if the setting is not on offer."""
    choices = choices or RULES[name]["choices"]
    value = _now(name) if _now(name) in choices else next(iter(choices))
    st.segmented_control(default=value, required=True, **_bound(name, value, choices, **more))
    return value


def menu(
    name: str,
    choices: Choices | None = None,
    widget: Callable[..., Any] = st.selectbox,
    **more: Any,
) -> None:
    choices = choices or RULES[name]["choices"]
    value = _now(name) if _now(name) in choices else next(iter(choices))
    widget(index=position(value, choices), **_bound(name, value, choices, **more))


def several(name: str, choices: Choices, **more: Any) -> None:
    value = list(_now(name))
    st.multiselect(default=value, **_bound(name, value, choices, **more))


def download_buttons(files: Mapping[str, tuple[str, Maker]]) -> None:
    """For each label, a file's name and what makes it once the button is pressed."""
    session().shelf.downloads.update(files.values())
    buttons = (
        f'<button type="button" data-download="{escape(name)}">{escape(label)}</button>'
        for label, (name, _) in files.items()
    )
    st.html(f'<div class="kmo-downloads">{"".join(buttons)}</div>', width="content")


def heading(title: str, lead: str) -> None:
    st.html(f'<h1>{escape(title)}</h1><p class="kmo-lead">{escape(lead)}</p>')


def one_draw() -> str:
    """What a lead adds on the opening scene, which was chosen to show the method at work."""
    return " This is one draw; the seed shows others." * session().settings.is_opening


def say(text: str, kind: str = "text") -> None:
    """`kind` is text, note, notice, error or success."""
    role = ' role="alert"' if kind in ("notice", "error") else ""
    st.html(f'<p class="kmo-say kmo-{kind}"{role}>{escape(text)}</p>')


def facts(pairs: Iterable[tuple[str, str]]) -> None:
    """A line of labeled values."""
    items = "".join(f"<span>{escape(name)} <b>{escape(value)}</b></span>" for name, value in pairs)
    st.html(f'<p class="kmo-facts">{items}</p>')


def verdicts(pairs: Iterable[tuple[str, str]]) -> None:
    """Statements side by side, each under what it is about."""
    items = "".join(f"<p>{escape(name)} <b>{escape(value)}</b></p>" for name, value in pairs)
    st.html(f'<div class="kmo-verdicts">{items}</div>')


def table(rows: Sequence[Mapping[str, str]]) -> None:
    """A few rows of text, all in view at once. On a phone each row becomes a paragraph."""
    head = "".join(f"<th>{escape(name)}</th>" for name in rows[0])
    cells = (
        "".join(f'<td data-name="{escape(name)}">{escape(cell)}</td>' for name, cell in row.items())
        for row in rows
    )
    body = "".join(f"<tr>{row}</tr>" for row in cells)
    st.html(f'<div class="kmo-table"><table><tr>{head}</tr>{body}</table></div>')


def view_switch(views: Sequence[str]) -> str:
    """Buttons between a page's views. A view that does not apply gives way to the first."""
    return segmented("view", {view: VIEWS[view] for view in views}, label_visibility="collapsed")


def appendix() -> Any:
    """The end of a page, which is reached by scrolling and takes no room from the picture."""
    return st.container(key="appendix")


def controls(name: str = "") -> Any:
    """A row of controls. The presenter view hides its popovers, and all of the row named _below."""
    return st.container(key=f"controls{name}", horizontal=True, vertical_alignment="center")
