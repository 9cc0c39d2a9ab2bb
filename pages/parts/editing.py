"""Editing data on the map. Each gesture also has controls that need no pointer."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import streamlit as st

from kmo_core import Graph, InputError
from kmo_core.data import edits
from kmo_core.data.dataset import Dataset
from kmo_core.figures import picking
from kmo_core.figures.plane import MAX_DRAWN
from kmo_core.scenes.scene import Scene
from kmo_core.support.arrays import Floats
from pages.frame.chart import Stroke, Tool
from pages.frame.state import Session, session

HINTS = {
    "drag": "Drag a point, such as an outlier, and watch both answers change.",
    "paint": "Click to add a point, or draw a stroke to add many.",
    "erase": "Click or sweep over points to erase them.",
    "cut": "Click an edge, or draw a line across edges, to cut them.",
    "attach": "Click anywhere to add a node, joined by an edge to the nearest one.",
}


def editing_tools(scene: Scene) -> list[str]:
    """The tools that apply. They need a graph or a map that can be inverted, drawn in full."""
    space = scene.dataset.space
    if space.n_clients > MAX_DRAWN:
        return []
    if isinstance(space, Graph):
        return ["cut", "attach"]
    return ["drag", "paint", "erase"] if scene.plane.lift else []


def tool(name: str) -> Tool:
    """The chart tool that applies the gesture called `name` to the session's data."""
    gesture = {"drag": _drag, "paint": _paint, "erase": _erase, "cut": _cut, "attach": _attach}[
        name
    ]

    def on_stroke(stroke: Stroke) -> None:
        if name in editing_tools(session().scene):  # the data may change during a stroke
            gesture(session(), stroke)

    return Tool(on_stroke, is_live=name == "drag", is_true_scale=True)


def show_keyboard_controls(user: Session, name: str) -> None:
    """Show the fields and the button that do the work of the tool `name` by keyboard."""
    scene = user.scene
    dataset, space = scene.dataset, scene.dataset.space

    def press(edit: Callable[[Dataset], Dataset]) -> None:
        if user.scene.data_key == scene.data_key:  # otherwise the indices now mean other points
            _edit(user, edit)

    if isinstance(space, Graph) and name == "cut":
        ends = [f"{dataset.name(u)} – {dataset.name(v)}" for u, v in space.edges]
        edge = st.selectbox("Edge", range(len(ends)), format_func=ends.__getitem__)
        cut = [lambda data: edits.cut_edges(data, np.array([edge]))]
        st.button("Cut this edge", on_click=press, args=cut, disabled=not ends)
        return
    client = 0
    if name != "paint":
        client = st.selectbox("Point", range(space.n_clients), format_func=dataset.name)
    edit: Callable[[Dataset], Dataset]
    if name == "attach":
        position, usual = picking.far_position(scene.plane, client)
        length = st.number_input("Length of the new edge", 0.0, value=usual)
        label, edit = (
            "Attach a node",
            lambda data: edits.attach_node(data, client, length, _graph_position(scene, position)),
        )
    elif name == "erase":
        label, edit = "Erase this point", lambda data: edits.erase_points(data, np.array([client]))
    else:
        assert scene.plane.lift
        now = scene.plane.lift(scene.plane.xy[[client]])[0]
        axes = ("Latitude", "Longitude") if scene.plane.note else ("x", "y")
        to = np.array([st.number_input(axis, value=float(now[at])) for at, axis in enumerate(axes)])
        if name == "drag":
            label, edit = "Move this point", lambda data: edits.move_point(data, client, to)
        else:
            label, edit = "Add a point", lambda data: edits.add_points(data, to[None])
    st.button(label, on_click=press, args=[edit])


def _edit(user: Session, edit: Callable[[Dataset], Dataset], undoable: bool = True) -> None:
    """Apply an edit to the current data. An invalid one changes nothing and leaves a notice."""
    scene = user.scene
    dataset = scene.own.dataset if scene.own else scene.dataset
    if isinstance(dataset.space, Graph) and dataset.positions is None:
        # Fix the layout, or each edit would compute a new one.
        dataset = replace(dataset, positions=scene.plane.xy)
    try:
        edited = replace(edit(dataset), k=user.settings.k, m=user.settings.m, z=user.settings.z)
        user.edit(edited, undoable)
    except InputError as error:
        user.notices = [str(error)]


def _drag(user: Session, stroke: Stroke) -> None:
    plane = user.scene.plane
    is_new = st.session_state.get("dragged", ("",))[0] != stroke.id
    if is_new:
        st.session_state.dragged = (
            stroke.id,
            picking.nearest(plane.xy, stroke.path[0], stroke.reach),
        )
    client = st.session_state.dragged[1]
    if client is not None and client < len(plane.xy) and plane.lift:
        to = plane.lift(stroke.path[-1:])[0]
        undoable = is_new or not user.can_undo  # Ctrl+Z can come in the middle of a drag
        _edit(user, lambda data: edits.move_point(data, client, to), undoable)


def _paint(user: Session, stroke: Stroke) -> None:
    if lift := user.scene.plane.lift:
        drops = lift(picking.spray(stroke.path, stroke.reach))
        _edit(user, lambda data: edits.add_points(data, drops))


def _erase(user: Session, stroke: Stroke) -> None:
    if len(clients := picking.swept(user.scene.plane.xy, stroke.path, stroke.reach)):
        _edit(user, lambda data: edits.erase_points(data, clients))


def _cut(user: Session, stroke: Stroke) -> None:
    if len(edges := picking.crossed_edges(user.scene.plane, stroke.path, stroke.reach)):
        _edit(user, lambda data: edits.cut_edges(data, edges))


def _attach(user: Session, stroke: Stroke) -> None:
    anchor, length = picking.anchor_for(user.scene.plane, stroke.path[-1])
    position = _graph_position(user.scene, stroke.path[-1])
    _edit(user, lambda data: edits.attach_node(data, anchor, length, position))


def _graph_position(scene: Scene, position: Floats) -> Floats:
    """A map position in the graph's own coordinates: longitude and latitude on the globe."""
    globe = scene.plane.globe
    return globe.lift(position[None])[0, ::-1] if globe else position
