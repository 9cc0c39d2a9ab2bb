"""The user's own coreset files on the Check page: the upload, and how each file is read."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice

import streamlit as st

from kmo_core import InputError
from kmo_core.checking.coreset_files import coreset_table_of
from kmo_core.checking.from_table import POINTS_BY, CoresetLayout, coreset_from_table
from kmo_core.checking.given import GivenCoreset
from kmo_core.checking.repeats import MAX_FILES, CoresetFile, files_in, method_names
from kmo_core.data.readers import Source
from kmo_core.data.readers.limits import check_size
from kmo_core.data.readers.table import distinct_names
from kmo_core.scenes.advice import without_options
from kmo_core.scenes.checks import Subject
from kmo_core.scenes.scene import Scene
from kmo_core.support.wording import counted
from pages.frame import widgets
from pages.frame.state import Session
from pages.frame.widgets import position, tie

_FORMAT = "Tables or NumPy files of weights, with coordinates, row numbers, positions or names."
_REPEATS = "Files in one zip, or whose names differ only in numbers, are repeats of one method."
_MAX_METHODS = 12  # each takes its searches, and a line of the chart
_MAX_ERRORS = 3  # unusable files that are named, so that the picture keeps its room
_GUESS = {"": "Guess"}


@dataclass(frozen=True)
class _File:
    source: Source
    method: str


def upload_button(user: Session) -> None:
    """The upload. It switches the page to the files, and to the chart if they hold repeats."""

    def keep() -> None:
        if uploads := st.session_state.coreset_files:
            sources = [Source(file.name, file.getvalue()) for file in uploads]
            user.hold_coreset(*sources)
            files = _unpack(sources)[0].values()
            has_repeats = len({file.method for file in files}) < len(files)
            user.change(subject="own", **({"view": "size"} if has_repeats else {}))

    with st.popover("Upload a coreset", icon=":material/upload:", type="primary"):
        st.file_uploader(
            f"{_FORMAT} {_REPEATS}", key="coreset_files", accept_multiple_files=True, on_change=keep
        )


def offer(user: Session, shows_all: bool) -> dict[str, list[Subject]]:
    """Show the upload and how it is read. Returns usable files by method: all, or the chosen."""
    file_id, sources = user.coreset or ("", ())
    files, problems = user.scene.remember(("coreset files", file_id), lambda: _unpack(sources))
    layouts, problems = st.session_state.setdefault("coreset_layouts", {}), list(problems)
    row, errors = st.container(horizontal=True, vertical_alignment="center"), st.container()
    methods: dict[str, list[Subject]] = {}
    with row:
        upload_button(user)
        if files:
            chosen = _choose(list(files))
            with st.popover("How it is read"):  # the repeats of a method are all read alike
                _layout_controls(user.scene, files[chosen].source, (file_id, files[chosen].method))
        else:
            widgets.say(f"{_FORMAT} {_REPEATS}", "note")
    for name in files if shows_all or not files else [chosen]:
        file = files[name]
        layout = layouts.get((file_id, file.method), CoresetLayout())
        make = partial(_read, user.scene, file.source, layout)
        subject = Subject(user.scene, (file_id, name, layout), make)
        try:
            how = subject.coreset.notes[0]
        except InputError as error:
            reason = " ".join(without_options([str(error)])) or "Save it as a plain CSV file."
            problems.append(f"{name} was not checked. {reason}")
            continue
        methods.setdefault(file.method, []).append(subject)
        if name == chosen:
            with row:
                widgets.say(f"{name}: {how}", "note")
    with errors:
        for problem in problems[:_MAX_ERRORS]:
            widgets.say(problem, "error")
        if (more := len(problems) - _MAX_ERRORS) > 0:
            widgets.say(f"And {counted(more, 'more file')} could not be checked.", "error")
        if len(methods) > _MAX_METHODS:
            widgets.say(f"Only the first {_MAX_METHODS} methods are compared.", "notice")
    return dict(islice(methods.items(), _MAX_METHODS))


def _unpack(sources: Sequence[Source]) -> tuple[dict[str, _File], list[str]]:
    """The files by name, with zip files opened, and a message for each zip file that cannot be."""
    found: list[CoresetFile] = []
    problems = []
    for name, source in zip(distinct_names([s.name for s in sources]), sources, strict=True):
        try:
            more = files_in(source, name)
            check_size(bytes=sum(len(file.source.data) for file in found + more))
            found += more
        except InputError as error:
            problems.append(str(error))
    if len(found) > MAX_FILES:
        problems.append(f"Only the first {MAX_FILES:,} files are read.")
    found = found[:MAX_FILES]
    pairs = zip(found, method_names(found), strict=True)
    return {file.path: _File(file.source, method) for file, method in pairs}, problems


def _read(scene: Scene, source: Source, layout: CoresetLayout) -> GivenCoreset:
    return coreset_from_table(coreset_table_of(source), scene.dataset, scene.problem, layout)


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
        columns = scene.remember(
            ("columns", key, source.name), lambda: [*map(str, coreset_table_of(source))]
        )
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
