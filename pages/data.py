"""The Data page: generate data, pick a sample data set, or upload a file."""

import streamlit as st

from kmo_core import InputError
from kmo_core.data.generators import GENERATORS
from kmo_core.data.readers.outline import summarize_roles
from kmo_core.data.samples import SAMPLES
from kmo_core.figures.answers import data_picture
from kmo_core.figures.tables import describe_data
from kmo_core.scenes.advice import fitted_advice, with_labels, without_options
from pages.frame import chart, widgets
from pages.frame.state import session
from pages.frame.widgets import position, tie
from pages.parts import scales, upload

user = session()
scene, settings, file = user.scene, user.settings, upload.current()


def choose(data: str) -> None:
    user.change(data=data)


def open_tab(name: str) -> None:
    """Show one of the three sources. It stays open until the data changes."""
    st.session_state.source = (user.settings.data, name)


top = st.container()
picture, sources = st.columns([3, 2], gap="medium")
panel = sources.container(key="sources")
with panel:
    first = "Generate" if settings.is_generated else "Samples" if scene.own is None else "Upload"
    opened_for, tab = st.session_state.get("source", (None, None))
    tab = tab if opened_for == settings.data else first
    tabs = {name: name for name in ("Generate", "Samples", "Upload")}
    st.segmented_control(
        "Source",
        default=tab,
        required=True,
        label_visibility="collapsed",
        width="stretch",
        **tie("source", tab, open_tab, tabs),
    )
    if tab == "Generate":
        shape = settings.data if settings.is_generated else None
        shapes = {key: each.title for key, each in GENERATORS.items()}
        st.pills(
            "Shape", default=shape, wrap=True, required=True, **tie("shape", shape, choose, shapes)
        )
        if generator := GENERATORS.get(settings.data):
            with st.grid(2, min_column_width=120):
                widgets.number_field("n", max_value=settings.n_range[1])
                if generator.has_clusters:
                    widgets.number_field("clusters")
                widgets.number_field("outliers")
                widgets.number_field("sites")
            if settings.outliers:
                widgets.segmented("placement")
    elif tab == "Samples":
        samples = {key: each.title for key, each in SAMPLES.items()}
        st.radio(
            "Sample data",
            index=position(settings.data, samples),
            captions=[sample.description for sample in SAMPLES.values()],
            **tie("sample", settings.data, choose, samples),
        )
    else:
        st.html(f"<style>{widgets.app_source('upload.css')}</style>")
        upload.file_picker(is_compact=bool(file))
        if file:
            upload.reading_controls(user, file)
        else:
            upload.paste_box()
    is_plain = settings.is_generated and not settings.scale  # its columns are on one scale
    if (
        tab == first
        and not is_plain
        and not (tab == "Upload" and file and settings.data == "upload")
    ):
        scales.scale_menu(user)  # an upload has it among the options of its reading

with top:
    widgets.heading(scene.dataset.title, describe_data(scene.dataset))
with picture:
    problem = None
    try:
        problem = scene.problem
    except InputError as error:  # the data is worth seeing even if k and m do not suit it
        widgets.say(fitted_advice(error, scene, user.page), "error")
    chart.show(data_picture(scene.plane, problem), scene.origin)

notes = [*scene.dataset.space.notes, *scene.dataset.notes]
if tab == "Upload" and file and not file.outline.preview.empty:
    upload.role_controls(file)
    # The table of roles takes the notes' place below the picture, and makes some of them needless.
    is_shown, known = settings.data == "upload" and not file.error, summarize_roles(file.outline)
    place, notes = panel, [with_labels(note) for note in notes if is_shown and note not in known]
else:
    place, notes = picture, without_options(notes)
with place:
    for note in notes:
        widgets.say(note, "note")
