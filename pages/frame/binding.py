"""Ties a widget to a value that is held elsewhere, so that a stale widget never overwrites it.

The browser reports every widget on each rerun, and not always what the user chose: a menu can
send an old label, a field in a closed popover its minimum, and a change of page can set off every
callback. So a widget gets its value as its default, lives only for as long as it shows that value,
and is heard only when it reports another one that it offered.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any
from uuid import uuid4

import streamlit as st


@dataclass
class _Shown:
    key: str
    value: Any
    choices: Mapping[Any, str] | None


def tie(
    name: str,
    value: Any,
    apply: Callable[[Any], None],
    choices: Mapping[Any, str] | None = None,
    is_open: bool = False,
) -> dict[str, Any]:
    """The key, callback and options of a widget. The caller gives it `value` as its default.

    `choices` go from value to label. With `is_open`, the user may type others.
    """
    on_screen: dict[str, _Shown] = st.session_state.setdefault("on_screen", {})
    shown = on_screen.get(name)
    if shown is None or (shown.value, shown.choices) != (value, choices):
        # Random, or a restarted server would take the old widget's report for the new one's.
        shown = on_screen[name] = _Shown(f"{name}-{uuid4().hex[:8]}", value, choices)

    def hear() -> None:
        new = st.session_state.get(shown.key, shown.value)  # another page may have taken the key
        if on_screen[name] is not shown or new == shown.value:
            return
        shown.value = new
        picked = new if isinstance(new, list) else [new]
        is_offered = is_open or choices is None or all(each in choices for each in picked)
        if new is not None and is_offered:
            apply(new)

    arguments: dict[str, Any] = {"key": shown.key, "on_change": hear}
    if choices is not None:
        arguments |= {"options": list(choices), "format_func": lambda each: choices.get(each, each)}
    return arguments


def position(value: Any, choices: Mapping[Any, str]) -> int | None:
    """The `index` that makes a menu or a radio group show this value."""
    return list(choices).index(value) if value in choices else None
