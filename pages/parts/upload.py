"""Uploading a file, and changing each guess about how to read it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import streamlit as st

from kmo_core import InputError
from kmo_core.data.readers import OptionError, ReadOptions, Source, read_source
from kmo_core.data.readers.options import DECIMALS, DELIMITERS, EDGE_VALUES, Outline
from kmo_core.scenes.advice import READING_LABELS, with_labels
from kmo_core.scenes.files import is_scene, read_scene
from kmo_core.spaces.points import METRICS
from pages.frame import widgets
from pages.frame.state import Session
from pages.frame.widgets import position, tie

_PARSING = ("sheet", "delimiter", "decimal", "encoding", "header")
_ENCODINGS = ("utf-8", "cp1252", "cp1250", "cp1251", "mac-roman", "shift_jis", "gb18030")
_COLUMNS = {"points": "the coordinates", "graph": "from, to, value", "costs": "client, site, cost"}


@dataclass
class Upload:
    """Kept in the session, because an uploader forgets its file when the page changes."""

    source: Source
    nodes: Source | None = None
    sites: Source | None = None
    chosen: dict[str, Any] = field(default_factory=dict)
    """The options that the user set. The others are guessed anew on each reading."""
    outline: Outline = field(default_factory=Outline)
    error: InputError | None = None
    is_read: bool = False


def current() -> Upload | None:
    return st.session_state.get("upload")


def pickers() -> None:
    def take_file() -> None:
        if source := _source("file"):
            st.session_state.upload = Upload(source)

    def take_text() -> None:
        st.session_state.upload = Upload(Source("pasted text", st.session_state.pasted.encode()))

    st.file_uploader(
        "A table, a graph, distances or a saved scene", key="file", on_change=take_file
    )
    with st.popover("Paste from a spreadsheet", width="stretch"):
        form = st.form("paste", border=False)
        form.text_area("Cells", key="pasted", height=180)
        form.form_submit_button("Read the pasted cells", on_click=take_text)


def read_if_new(user: Session) -> None:
    """A file that cannot be read leaves the old data in place."""
    upload = current()
    if upload is None or upload.is_read:
        return
    try:
        _read(user, upload)
        upload.error = None
    except InputError as error:
        upload.error = error
        if isinstance(error, OptionError) and (error.columns or not upload.outline.columns):
            upload.outline = error
    upload.is_read = True


def _read(user: Session, upload: Upload) -> None:
    if is_scene(upload.source.data):
        dataset, link = read_scene(upload.source.data)
        user.load(dataset)
        user.follow_link(link | {"data": "upload"}, "the scene")
        return
    options = ReadOptions(**upload.chosen)
    upload.outline = reading = read_source(
        upload.source, options, nodes=upload.nodes, sites=upload.sites
    )
    user.load(reading.dataset)
    if color := reading.dataset.color:
        user.color_by(color)


def reading_controls(upload: Upload) -> None:
    outline, kind = upload.outline, upload.outline.options.kind
    unsettled = getattr(upload.error, "option", None)
    if upload.error:
        cause = with_labels(upload.error.args[0])  # without the doubts, which follow as choices
        widgets.say(f"{upload.source.name} was not loaded. {cause}", "error")
    elif outline.format:
        widgets.say(f"{upload.source.name} was read as {outline.format}.", "success")
    if upload.error in (None, outline):
        _doubts(upload)
    if len(outline.sheets) > 1:
        _menu(upload, "sheet", outline.sheets)
    if outline.kinds:
        _meaning_controls(upload, kind or "")
    if unsettled == "drop_missing" or upload.chosen.get("drop_missing"):
        _toggle(upload, "drop_missing", "skip rows with a blank or bad value")
    is_delimited = outline.options.delimiter or unsettled in _PARSING[1:]
    if is_delimited or outline.options.encoding:
        with st.expander("Text format", expanded=unsettled in _PARSING):
            _menu(upload, "encoding", _ENCODINGS, is_open=True)
            if is_delimited:
                _menu(upload, "delimiter", [*DELIMITERS])
                _menu(upload, "decimal", DECIMALS)
                _toggle(upload, "header", "the first row names the columns")
    if outline.kinds:
        with st.expander("Extra files"):
            if kind in ("graph", "matrix"):
                _side_file(upload, "nodes", "Node table: names, positions and attributes")
            _side_file(upload, "sites", "Sites: where centers may stand")


def _doubts(upload: Upload) -> None:
    for number, doubt in enumerate(upload.outline.doubts):
        words, choice = st.columns([2, 1], vertical_alignment="center")
        with words:
            widgets.say(f"{doubt.reading}. {doubt.condition}:", "notice")
        choice.button(
            "Read it that way",
            key=f"doubt-{number}",
            on_click=_choose,
            args=(upload, doubt.options),
            width="stretch",
        )


def _meaning_controls(upload: Upload, kind: str) -> None:
    outline = upload.outline
    with st.grid(2, min_column_width=120):
        _menu(upload, "kind", outline.kinds)
        if kind == "points":
            _menu(upload, "metric", METRICS)
        if kind == "graph":
            _menu(upload, "edge_value", EDGE_VALUES)
    if kind in _COLUMNS:
        now = upload.chosen.get("columns") or outline.options.columns or ()
        offered = outline.numeric_columns if kind == "points" else outline.columns
        arguments = _option(upload, "columns", list(now), {name: name for name in (*offered, *now)})
        st.multiselect(f"{READING_LABELS['columns']}: {_COLUMNS[kind]}", default=now, **arguments)
    if kind == "points":
        _toggle(upload, "standardize", "give each column the same spread")
    if kind == "matrix":
        _toggle(upload, "symmetrize", "use the mean of both directions")
    if outline.client_columns:
        with st.grid(2, min_column_width=120):
            for name in ("name", "weight", "color", "labels"):
                _menu(upload, name, ["", *outline.client_columns])


def _choose(upload: Upload, options: Mapping[str, Any]) -> None:
    if options.keys() & {*_PARSING, "kind"}:  # what was said about the old columns no longer holds
        upload.chosen = {old: upload.chosen[old] for old in _PARSING if old in upload.chosen}
    upload.chosen |= options
    upload.is_read = False


def _option(upload: Upload, name: str, value: Any, *offer: Any) -> dict[str, Any]:
    def choose(new: Any) -> None:
        _choose(upload, {name: (tuple(new) or None) if isinstance(new, list) else new})

    return tie(f"read_{name}", value, choose, *offer)


def _value(upload: Upload, name: str) -> Any:
    return upload.chosen.get(name, getattr(upload.outline.options, name))


def _menu(upload: Upload, name: str, choices: Sequence[str], is_open: bool = False) -> None:
    value = _value(upload, name)
    value = "" if value is None and "" in choices else value
    labels = {each: each or "(none)" for each in (*choices, value) if each is not None}
    st.selectbox(
        READING_LABELS[name],
        index=position(value, labels),
        accept_new_options=is_open,
        **_option(upload, name, value, labels, is_open),
    )


def _toggle(upload: Upload, name: str, meaning: str) -> None:
    value = bool(_value(upload, name))
    st.toggle(f"{READING_LABELS[name]}: {meaning}", value, **_option(upload, name, value))


def _side_file(upload: Upload, name: str, label: str) -> None:
    key = f"{name}_file_{id(upload)}"

    def take() -> None:
        setattr(upload, name, _source(key))
        upload.is_read = False

    st.file_uploader(label, key=key, on_change=take)
    if held := getattr(upload, name):
        widgets.say(f"In use: {held.name}", "note")


def _source(key: str) -> Source | None:
    file = st.session_state.get(key)
    return None if file is None else Source(file.name, file.getvalue())
