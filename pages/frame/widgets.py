"""Building blocks for pages: controls tied to settings, escaped text, and browser scripts."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from html import escape
from pathlib import Path
from typing import Any
from uuid import uuid4

import streamlit as st

from kmo_core.figures.html import source
from kmo_core.scenes.settings import RULES, VIEWS
from pages.frame.file_store import FileMaker
from pages.frame.state import session

Choices = Mapping[Any, str]
BROWSER = Path(__file__).parent / "browser"
"""The app's own scripts, styles and icons. Those of the chart are in `kmo_core.figures`."""


@dataclass
class _WidgetState:
    """The key of a widget on screen, and the value and choices that it shows."""

    key: str
    value: Any
    choices: Choices | None


def tie(
    name: str,
    value: Any,
    apply: Callable[[Any], None],
    choices: Choices | None = None,
    is_open: bool = False,
) -> dict[str, Any]:
    """Tie a widget to a value that is held elsewhere, so that a stale widget never overwrites it.

    The browser reports every widget on each rerun, and not always with what the user chose. A menu
    can send an old label, a field in a closed popover can send its minimum, and a change of page
    can trigger every callback. So the widget takes `value` as its default, and is replaced by one
    with a new key when the value changes elsewhere. `apply` is called only when the current widget
    reports a different value that it offered.

    Returns the widget's key, callback and options as keyword arguments. The caller must pass
    `value` as the default. `choices` maps values to labels. With `is_open`, the user may type other
    values.
    """
    on_screen: dict[str, _WidgetState] = st.session_state.setdefault("on_screen", {})
    shown = on_screen.get(name)
    if shown is None or (shown.value, shown.choices) != (value, choices):
        # The key is random, or a restarted server would mistake an old widget for this one.
        shown = on_screen[name] = _WidgetState(f"{name}-{uuid4().hex[:8]}", value, choices)

    def on_change() -> None:
        new = st.session_state.get(shown.key, shown.value)  # another page may have taken the key
        if on_screen[name] is not shown or new == shown.value:
            return
        shown.value = new
        picked = new if isinstance(new, list) else [new]
        is_offered = is_open or choices is None or all(each in choices for each in picked)
        if new is not None and is_offered:
            apply(new)

    arguments: dict[str, Any] = {"key": shown.key, "on_change": on_change}
    if choices is not None:
        arguments |= {"options": list(choices), "format_func": lambda each: choices.get(each, each)}
    return arguments


def position(value: Any, choices: Choices) -> int | None:
    """The `index` that makes a menu or a radio group show this value."""
    return list(choices).index(value) if value in choices else None


def _setting_arguments(
    name: str,
    value: Any,
    choices: Choices | None = None,
    on_change: Callable[[Any], None] | None = None,
    **more: Any,
) -> dict[str, Any]:
    """The keyword arguments, except the default, that make a widget change the setting `name`."""
    apply = on_change or (lambda new: session().change(**{name: new}))
    words = {"label": RULES[name]["label"], "help": RULES[name]["help"]}
    return words | tie(f"setting_{name}", value, apply, choices) | more


def _current(name: str) -> Any:
    return getattr(session().settings, name)


def number_field(name: str, widget: Callable[..., Any] = st.number_input, **more: Any) -> None:
    rule, value = RULES[name], _current(name)
    limits = {"min_value": rule["low"], "max_value": rule["high"], "step": rule.get("step", 1)}
    widget(value=value, **_setting_arguments(name, value, **limits | more))


def switch(name: str) -> None:
    st.toggle(value=_current(name), **_setting_arguments(name, _current(name)))


def segmented(name: str, choices: Choices | None = None, **more: Any) -> Any:
    """Show a row of buttons for a setting, and return the selected value.

    That is the first choice if the setting's value is not among them.
    """
    choices = choices or RULES[name]["choices"]
    value = _current(name) if _current(name) in choices else next(iter(choices))
    st.segmented_control(
        default=value, required=True, **_setting_arguments(name, value, choices, **more)
    )
    return value


def menu(
    name: str,
    choices: Choices | None = None,
    widget: Callable[..., Any] = st.selectbox,
    **more: Any,
) -> None:
    choices = choices or RULES[name]["choices"]
    value = _current(name) if _current(name) in choices else next(iter(choices))
    widget(index=position(value, choices), **_setting_arguments(name, value, choices, **more))


def multiselect(name: str, choices: Choices, **more: Any) -> None:
    value = list(_current(name))
    st.multiselect(default=value, **_setting_arguments(name, value, choices, **more))


def download_buttons(files: Mapping[str, tuple[str, FileMaker]]) -> None:
    """Show download buttons. `files` maps each label to a file's name and its maker."""
    session().files.downloads.update(files.values())
    buttons = (
        f'<button type="button" data-download="{escape(name)}">{escape(label)}</button>'
        for label, (name, _) in files.items()
    )
    st.html(f'<div class="kmo-downloads">{"".join(buttons)}</div>', width="content")


def heading(title: str, lead: str) -> None:
    """Show the page's title and its lead, the sentence or two under it."""
    st.html(f'<h1>{escape(title)}</h1><p class="kmo-lead">{escape(lead)}</p>')


def random_draw_note() -> str:
    """A reminder for the lead on the opening scene, whose seed was chosen to work well."""
    if not session().settings.is_opening:
        return ""
    if st.context.is_embedded:  # which has no field for the seed
        return " This is one random draw."
    return " Change the seed for another random draw."


def say(text: str, kind: str = "text") -> None:
    """Show text without reading it as markup. `kind` is the name of a style in page.css.

    They are text, note, question, notice, error and success.
    """
    role = ' role="alert"' if kind in ("notice", "error") else ""
    st.html(f'<p class="kmo-say kmo-{kind}"{role}>{escape(text)}</p>')


def literal_label(text: str) -> str:
    """A label that shows `text` as it is, although Streamlit reads labels as Markdown.

    Emoji codes, icons, arrows and addresses are found after escapes are resolved, so an invisible
    word joiner breaks those up.
    """
    text = re.sub(r"(:(?=\S)|[<>~-](?=[->=])|@|www(?=\.))", "\\1\u2060", " ".join(text.split()))
    return re.sub(r"[!-/:-@\[-`{-~]", r"\\\g<0>", text)


def facts(pairs: Iterable[tuple[str, str]]) -> None:
    """A line of labeled values."""
    items = "".join(f"<span>{escape(name)} <b>{escape(value)}</b></span>" for name, value in pairs)
    st.html(f'<p class="kmo-facts">{items}</p>')


def verdicts(pairs: Iterable[tuple[str, str]]) -> None:
    """Show statements side by side. Each pair is a subject and what is said of it."""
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
    """Show buttons for a page's views, and return the selected view, or else the first."""
    return segmented("view", {view: VIEWS[view] for view in views}, label_visibility="collapsed")


def appendix() -> Any:
    """A container below the window's edge, which takes no height from the picture."""
    return st.container(key="appendix")


def controls(name: str = "") -> Any:
    """A row of controls. The presenter view hides its popovers, and all of the row named _below."""
    return st.container(key=f"controls{name}", horizontal=True, vertical_alignment="center")


def style_sheet(is_presenting: bool) -> str:
    """The styles of every page, for the presenter view, an embedded page, or neither."""
    css = source("chart.css") + app_source("page.css", "rows.css")
    if not st.context.is_embedded:
        return css + app_source("presenter.css") if is_presenting else css
    # An embedded page has smaller type and no margins, so it needs a phone's layout only later.
    css += app_source("embed.css")
    return css.replace("-width: 761px)", "-width: 541px)").replace(": 760px)", ": 540px)")


def app_source(*names: str) -> str:
    return source(*names, folder=BROWSER)


def mount(name: str, script: str, **arguments: Any) -> Any:
    """Run a script in the page, as a Streamlit component."""
    return st.components.v2.component(name, js=script, isolate_styles=False)(**arguments)
