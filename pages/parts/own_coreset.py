"""The user's own coresets on the Check page."""

from dataclasses import replace
from functools import partial

import streamlit as st

from kmo_core import InputError
from kmo_core.checking.coreset_files import coreset_table_of
from kmo_core.checking.from_table import POINTS_BY, CoresetLayout, sample_from_table
from kmo_core.checking.sample import GivenCoreset
from kmo_core.data.readers import Source
from kmo_core.data.readers.table import distinct_names
from kmo_core.scenes.advice import without_options
from kmo_core.scenes.checks import Subject
from kmo_core.scenes.scene import Scene
from pages.frame import widgets
from pages.frame.state import Session
from pages.frame.widgets import position, tie

_FORMAT = "Tables or NumPy files of weights, with coordinates, row numbers, positions or names."
_MAX_FILES = 12  # each takes a search and a proof, and a row of the table under the chart
_GUESS = {"": "Guess"}


def offer(user: Session, shows_all: bool) -> dict[str, Subject]:
    """The upload and how to read it. Returns the usable files: all, or the one that is chosen."""

    def keep() -> None:
        if files := st.session_state.coreset_files:
            user.hold_coreset(*(Source(file.name, file.getvalue()) for file in files))

    file_id, sources = user.coreset or ("", ())
    files = dict(zip(distinct_names([s.name for s in sources]), sources[:_MAX_FILES], strict=False))
    layouts = st.session_state.setdefault("coreset_layouts", {})
    row, errors = st.container(horizontal=True, vertical_alignment="center"), st.container()
    with row:
        with st.popover("Upload a coreset", icon=":material/upload:", type="primary"):
            st.file_uploader(
                _FORMAT, key="coreset_files", accept_multiple_files=True, on_change=keep
            )
        if not files:
            widgets.say(f"{_FORMAT} Several can be compared.", "note")
            return {}
        chosen = _choose(list(files))
        with st.popover("How it is read"):
            _layout_controls(user.scene, files[chosen], (file_id, chosen))
    if len(sources) > _MAX_FILES:
        with errors:
            widgets.say(f"Only the first {_MAX_FILES} files are checked.", "notice")
    subjects = {}
    for name in files if shows_all else [chosen]:
        layout = layouts.get((file_id, name), CoresetLayout())
        make = partial(_read, user.scene, files[name], layout)
        subject = Subject(user.scene, (file_id, name, layout), make)
        try:
            how = subject.coreset.notes[0]
        except InputError as error:
            reason = " ".join(without_options([str(error)])) or "Save it as a plain CSV file."
            with errors:
                widgets.say(f"{name} was not checked. {reason}", "error")
            continue
        subjects[name] = subject
        if name == chosen:
            with row:
                widgets.say(f"{name}: {how}", "note")
    return subjects


def _read(scene: Scene, source: Source, layout: CoresetLayout) -> GivenCoreset:
    return sample_from_table(coreset_table_of(source), scene.dataset, scene.problem, layout)


def _choose(names: list[str]) -> str:
    chosen = st.session_state.get("coreset_name")
    chosen = chosen if chosen in names else names[0]
    if len(names) > 1:
        choices = dict(zip(names, names, strict=True))
        bound = tie(
            "coreset", chosen, lambda name: st.session_state.update(coreset_name=name), choices
        )
        st.selectbox(
            "File", index=names.index(chosen), label_visibility="collapsed", width=200, **bound
        )
    return chosen


def _layout_controls(scene: Scene, source: Source, key: tuple[str, str]) -> None:
    layouts = st.session_state.coreset_layouts
    layout = layouts.get(key, CoresetLayout())
    try:
        columns = scene.remember(("columns", key), lambda: [*map(str, coreset_table_of(source))])
    except InputError:
        columns = []
    menus = {
        "weight": ("Weights are in", {name: name for name in columns}),
        "by": ("Points are given by", {way: text.capitalize() for way, text in POINTS_BY.items()}),
    }

    def change(field: str, value: str) -> None:
        layouts[key] = replace(layouts.get(key, layout), **{field: value or None})

    for field, (label, choices) in menus.items():
        value, choices = getattr(layout, field) or "", _GUESS | choices
        bound = tie(f"coreset_{field}", value, partial(change, field), choices)
        st.selectbox(label, index=position(value, choices), **bound)
