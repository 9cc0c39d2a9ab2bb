"""Generate data, pick a sample, or upload a file."""

import streamlit as st

from kmo_core import InputError
from kmo_core.data.generators import GENERATORS, MOST_NODES, MOST_POINTS
from kmo_core.data.samples import SAMPLES
from kmo_core.figures.answers import data_picture
from kmo_core.figures.tables import describe_data
from pages.frame import chart, widgets
from pages.frame.state import session
from pages.parts import upload

user = session()
if upload.read_if_new(user):
    st.rerun()  # the sidebar was drawn for the old data
scene, settings, file = user.scene, user.settings, upload.current()

top = st.container()
picture, sources = st.columns([3, 2], gap="medium")
with sources:
    first = "Generate" if settings.is_generated else "Samples" if scene.own is None else "Upload"
    if st.session_state.get("tab_for") != settings.data or "source" not in st.session_state:
        st.session_state.update(tab_for=settings.data, source=first)
    tabs = ["Generate", "Samples", "Upload"]
    tab = st.segmented_control(
        "Source", tabs, key="source", required=True, label_visibility="collapsed", width="stretch"
    )
    if tab == "Generate":
        st.session_state.shape = settings.data if settings.is_generated else None
        st.pills(
            "Shape",
            GENERATORS,
            format_func=lambda key: GENERATORS[key].title,
            key="shape",
            wrap=True,
            required=True,
            on_change=lambda: user.change(data=st.session_state.shape),
        )
        if generator := GENERATORS.get(settings.data):
            with st.grid(2, min_column_width=120):
                most = MOST_NODES if generator.connect else MOST_POINTS
                widgets.number_field("n", max_value=max(most, settings.n))
                if generator.has_clusters:
                    widgets.number_field("clusters")
                widgets.number_field("outliers")
                widgets.number_field("sites")
            if settings.outliers:
                widgets.segmented("placement")
    elif tab == "Samples":
        st.session_state.sample = settings.data if settings.data in SAMPLES else None
        st.radio(
            "Real data",
            SAMPLES,
            format_func=lambda key: SAMPLES[key].title,
            captions=[sample.description for sample in SAMPLES.values()],
            key="sample",
            on_change=lambda: user.change(data=st.session_state.sample),
        )
    else:
        upload.pickers()
        if file:
            upload.reading_controls(file)

with top:
    widgets.heading(scene.dataset.title, describe_data(scene.dataset))
with picture:
    problem = None
    try:
        problem = scene.problem
    except InputError as error:  # the data is worth seeing even if k and m do not suit it
        widgets.say(str(error), "notice")
    notes = (*scene.dataset.space.notes, *scene.dataset.notes)
    reserved = 10 + 2.6 * min(len(notes), 4)
    chart.show(data_picture(scene.plane, problem), scene.origin, reserved=reserved)
    for note in notes:
        widgets.say(note, "note")
    if tab == "Upload" and file and not file.outline.preview.empty:
        widgets.say(f"The first rows of {file.source.name}", "note")
        st.dataframe(file.outline.preview, height=250)
