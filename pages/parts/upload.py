"""Uploading a file, and changing each guess about how to read it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import streamlit as st

from kmo_core import InputError
from kmo_core.data.dataset import ColumnRole
from kmo_core.data.readers import OptionError, ReadOptions, Source, read_source
from kmo_core.data.readers.options import DECIMALS, DELIMITERS, EDGE_VALUES, Doubt, Outline
from kmo_core.scenes.advice import READING_LABELS, with_labels
from kmo_core.scenes.column_roles import PARSING, parsing_options, with_role
from kmo_core.scenes.files import is_scene, read_scene
from kmo_core.scenes.settings import page_showing
from kmo_core.spaces.points import METRICS
from pages.frame import tab, widgets
from pages.frame.state import Session
from pages.frame.widgets import position, tie
from pages.parts.role_table import show_roles
from pages.parts.scales import scale_menu

_ENCODINGS = ("utf-8", "cp1252", "cp1250", "cp1251", "mac-roman", "shift_jis", "gb18030")


@dataclass
class Upload:
    """A file and its reading. The session keeps it, as an uploader forgets between pages."""

    source: Source
    nodes: Source | None = None
    sites: Source | None = None
    chosen: dict[str, Any] = field(default_factory=dict)
    """The options that the user set. The others are guessed anew on each reading."""
    outline: Outline = field(default_factory=Outline)
    error: InputError | None = None
    is_read: bool = False
    was_loaded: bool = False


def current() -> Upload | None:
    return st.session_state.get("upload")


def file_picker(is_compact: bool) -> None:
    def take_file() -> None:
        if source := _source("file"):
            st.session_state.upload = Upload(source)

    label = "A table, a map, a graph, distances or a saved scene"
    visibility: Any = "collapsed" if is_compact else "visible"
    st.file_uploader(label, key="file", on_change=take_file, label_visibility=visibility)


def paste_box(label: str = "Paste from a spreadsheet") -> None:
    def take_text() -> None:
        st.session_state.upload = Upload(Source("pasted text", st.session_state.pasted.encode()))

    with st.popover(label, width="stretch"):
        form = st.form("paste", border=False)
        form.text_area("Cells from a spreadsheet", key="pasted", height=180)
        form.form_submit_button("Read the pasted cells", on_click=take_text)


def read_if_new(user: Session) -> None:
    """Read the upload if it or an option changed. If that fails, the old data stays in place."""
    upload = current()
    if upload is None or upload.is_read:
        return
    try:
        _read(user, upload)
        upload.error = None
    except InputError as error:
        upload.error = error
        if isinstance(error, OptionError) and (error.format or not upload.outline.format):
            upload.outline = error
    upload.is_read = True


def _read(user: Session, upload: Upload) -> None:
    if is_scene(upload.source.data):
        dataset, link = read_scene(upload.source.data)
        user.load(dataset)
        user.follow_link(link | {"data": "upload"}, "the scene")
        if (page := page_showing(user.settings.view, link.get("page", ""))) not in ("", "data"):
            tab.go_to(page)
        return
    options = ReadOptions(**upload.chosen)
    upload.outline = reading = read_source(
        upload.source, options, nodes=upload.nodes, sites=upload.sites
    )
    user.load(reading.dataset, is_new_file=not upload.was_loaded)
    upload.was_loaded = True
    if color := reading.dataset.color:
        user.color_by(color)


def reading_controls(user: Session, upload: Upload) -> None:
    """What was read or why it failed, the doubts, and the options that are not about one column."""
    outline, kind = upload.outline, upload.outline.options.kind
    unsettled = getattr(upload.error, "option", None)
    if upload.error:
        cause = with_labels(upload.error.args[0])  # without the doubts, which follow as choices
        widgets.say(f"{upload.source.name} was not loaded. {cause}", "error")
    elif outline.format:
        widgets.say(f"{upload.source.name} was read as {outline.format}.", "success")
    if unsettled == "drop_missing" or upload.chosen.get("drop_missing"):
        _toggle(upload, "drop_missing", "skip rows with a blank or bad value")
    if upload.error in (None, outline):
        _show_doubts(user, upload)
    with st.grid(2, min_column_width=120):
        if len(outline.sheets) > 1:
            _menu(upload, "sheet", outline.sheets)
        if len(outline.kinds) > 1:
            _menu(upload, "kind", outline.kinds)
        if kind == "points":
            _menu(upload, "metric", METRICS)
        if user.settings.data == "upload":
            scale_menu(user)
        if kind == "graph":
            _menu(upload, "edge_value", EDGE_VALUES)
    if kind in ("matrix", "similarities"):
        _toggle(upload, "symmetrize", "use the mean of both directions")
    with st.container(horizontal=True, gap="xsmall"):
        is_delimited = outline.options.delimiter or unsettled in PARSING[1:]
        if is_delimited or outline.options.encoding:
            with st.popover("Text format", width="stretch"):
                _menu(upload, "encoding", _ENCODINGS, is_open=True)
                if is_delimited:
                    _menu(upload, "delimiter", [*DELIMITERS])
                    _menu(upload, "decimal", DECIMALS)
                    _toggle(upload, "header", "the first row names the columns")
        if outline.kinds:
            with st.popover("Extra files", width="stretch"):
                if kind != "points":
                    _side_file(upload, "nodes", "Node table: names, positions and attributes")
                _side_file(upload, "sites", "Candidate sites: where centers may stand")
        paste_box("Paste")


def role_controls(upload: Upload) -> None:
    def change(column: ColumnRole, role: str, is_node: bool) -> None:
        upload.chosen = with_role(upload.outline, upload.chosen, column, role, is_node)
        upload.is_read = False

    if not upload.outline.preview.empty:
        show_roles(upload.source.name, upload.outline, change)


def _show_doubts(user: Session, upload: Upload) -> None:
    def accept(doubt: Doubt) -> None:
        if "scale" in doubt.options:  # a setting, so that links, scenes and reloads keep it
            user.change(**doubt.options)
        else:
            _choose(upload, doubt.options)

    for number, doubt in enumerate(upload.outline.doubts):
        if "scale" in doubt.options and user.settings.scale:
            continue
        with st.container(key=f"doubt_box_{number}"):
            widgets.say(f"{doubt.reading}. {doubt.condition}{':' if doubt.options else '.'}")
            if doubt.options:
                key = f"doubt-{number}"
                st.button("Read it that way", key, on_click=accept, args=[doubt], type="tertiary")


def _choose(upload: Upload, options: Mapping[str, Any]) -> None:
    if options.keys() & {*PARSING, "kind"}:  # what was said about the old columns no longer holds
        upload.chosen = parsing_options(upload.chosen)
    upload.chosen |= options
    upload.is_read = False


def _option(upload: Upload, name: str, value: Any, *offer: Any) -> dict[str, Any]:
    """The arguments that tie a widget to one of the reader's options."""
    return tie(f"read_{name}", value, lambda new: _choose(upload, {name: new}), *offer)


def _value(upload: Upload, name: str) -> Any:
    return upload.chosen.get(name, getattr(upload.outline.options, name))


def _menu(upload: Upload, name: str, choices: Sequence[str], is_open: bool = False) -> None:
    value = _value(upload, name)
    labels = {each: each for each in (*choices, value) if each is not None}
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
