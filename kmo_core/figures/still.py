"""A panel as a static Plotly figure, for notebooks.

In the app, the player applies the lens and places the captions. Here Python does both, for a figure
of a fixed size.
"""

from html import unescape
from typing import Any

import numpy as np

from kmo_core.figures import style
from kmo_core.figures.lens import Box, Lens, Reach, widen
from kmo_core.figures.marks import Marks
from kmo_core.figures.style import Layout
from kmo_core.support.arrays import Floats

COUNTRY_LAYER = -3
"""The drawing order (`meta`) of the countries, the lowest of all."""
GROUND_LAYER = -2.5
"""Traces up to this drawing order lie under the margin, and the lens does not move them, since it
would smear an area. lens.js repeats this value as `GROUND`.
"""
_NOTHING: Marks = {"x": np.zeros(0), "y": np.zeros(0)}
_WIDTH, _HEIGHT = 630, 450  # pixels that captions are placed for: about Plotly's default figure


def still_figure(
    traces: list[Marks], layout: Layout, view: Box | None, reach: Reach | None, close: Box | None
) -> Any:
    """Build the figure. A chart has no `view`, and its traces are drawn as they are.

    A map shows the close-up `close` if there is one, or else `view` with a margin for the points
    outside it.
    """
    import plotly.graph_objects as go

    traces = [*(trace["kmo_under"] for trace in traces if "kmo_under" in trace), *traces]
    traces = [trace for trace in traces if "kmo_is_slot_label" not in trace]
    traces = sorted(traces, key=lambda trace: trace.get("meta", 0))
    annotations: list[Layout] = []
    lens = None
    if view:
        lens = None if close or not reach else Lens.fitted(view, reach, _WIDTH / _HEIGHT)
        view = lens.outer if lens else close or view
        if lens:
            traces = [_squeeze_trace(trace, lens) for trace in traces]
            traces.insert(sum(map(_is_ground, traces)), _margin_trace(lens))
        annotations = _place_captions(traces, view) + ([_margin_note(lens)] if lens else [])
        traces = [trace for trace in traces if "kmo_reach" not in trace]
        # Plotly draws heatmaps under all else, where filled countries would hide them.
        if any(trace["type"] == "heatmap" for trace in traces):
            traces = [t | {"fill": "none"} if t.get("meta") == COUNTRY_LAYER else t for t in traces]
    plain = [{key: v for key, v in t.items() if not key.startswith("kmo_")} for t in traces]
    figure = go.Figure(plain, layout)
    if view:
        figure.update_layout(
            xaxis={"range": view[:2], "constrain": "domain"},
            yaxis={"range": view[2:], "constrain": "domain"},
            annotations=[*annotations, *layout.get("annotations", ())],
        )
    if lens and reach:
        figure.update_layout(updatemenus=[_scale_switch(traces, len(annotations), lens, reach)])
    return figure


def _xy(trace: Marks) -> Floats:
    return np.column_stack([trace["x"], trace["y"]]).astype(float)


def _is_ground(trace: Marks) -> bool:
    return trace.get("meta", 0) <= GROUND_LAYER


def _squeeze_trace(trace: Marks, lens: Lens) -> Marks:
    if "x" not in trace or _is_ground(trace):
        return trace
    x, y = lens.squeeze(_xy(trace)).T
    return trace | {"x": x, "y": y, "kmo_true": trace}


def _margin_trace(lens: Lens) -> Marks:
    x = np.append(np.take(lens.outer, [0, 1, 1, 0, 0]), np.take(lens.inner, [0, 0, 1, 1, 0]))
    y = np.append(np.take(lens.outer, [2, 2, 3, 3, 2]), np.take(lens.inner, [2, 3, 3, 2, 2]))
    fill: Marks = {"fill": "toself", "fillcolor": style.MARGIN, "hoverinfo": "skip"}
    return fill | {"type": "scatter", "mode": "none", "x": x, "y": y, "kmo_true": _NOTHING}


def _scale_switch(traces: list[Marks], annotations: int, lens: Lens, reach: Reach) -> Layout:
    """A button that toggles between the lens and true scale.

    The figure's first `annotations` annotations were placed for the lens, so true scale hides them.
    """
    moved = [at for at, trace in enumerate(traces) if "kmo_true" in trace]

    def state(sources: list[Marks], box: Box, is_annotated: bool) -> list[Any]:
        data = {"x": [source["x"] for source in sources], "y": [source["y"] for source in sources]}
        shown = {f"annotations[{at}].visible": is_annotated for at in range(annotations)}
        return [data, {"xaxis.range": box[:2], "yaxis.range": box[2:], **shown}, moved]

    button = {
        "label": "True scale",
        "method": "update",
        "args": state([traces[at]["kmo_true"] for at in moved], widen(reach.extent, 0.06), False),
        "args2": state([traces[at] for at in moved], lens.outer, True),
    }
    place = {"x": 0, "y": 1, "xanchor": "left", "yanchor": "top"}
    return {"type": "buttons", "active": -1, "buttons": [button]} | place


def _margin_note(lens: Lens) -> Layout:
    text = {"text": "gray margin: far away, not to scale", "font": {"size": 12}, "showarrow": False}
    return text | {"x": lens.inner[0], "y": lens.inner[2], "xanchor": "left", "yanchor": "bottom"}


def _place_captions(traces: list[Marks], view: Box) -> list[Layout]:
    """Place each caption greedily, at the nearest position that hides no marker or other caption.

    A caption with no such position within its reach is omitted.
    """
    corner, size = np.array(view[::2]), np.diff(view)[::2]
    scale = min(np.array([_WIDTH, _HEIGHT]) / size)
    dots = [_xy(trace) for trace in traces if "markers" in trace.get("mode", "")]
    for shade in (trace for trace in traces if trace["type"] == "heatmap"):
        steps = shade["z"] % ((shade["zmax"] + 1) * 2 // len(shade["colorscale"]))
        dots.append(np.argwhere(steps > 3)[::5, ::-1] * shade["dx"] + [shade["x0"], shade["y0"]])
    taken = (np.vstack([np.zeros((0, 2)), *dots]) - corner) * scale
    halves = np.full_like(taken, 6)
    headings = np.exp(0.25j * np.pi * np.array([0, 4, 2, 6, 1, 3, 7, 5]))
    rays, annotations = np.column_stack([headings.real, headings.imag]), []
    for trace in (trace for trace in traces if "kmo_reach" in trace):
        font = trace["textfont"]
        for (x, y), text in zip(_xy(trace), trace["text"], strict=True):
            annotation = {"x": x, "y": y, "text": text, "font": font, "showarrow": False}
            if not trace["kmo_reach"]:
                annotations.append(annotation)
            half = font["size"] * np.array([0.27 * len(unescape(text)), 0.6])
            gaps = np.arange(14, trace["kmo_reach"] * _HEIGHT, 24)
            for shift in (ray * gap + np.rint(ray) * half for gap in gaps for ray in rays):
                position = ([x, y] - corner) * scale + shift
                fits = (position >= half).all() and (position + half <= size * scale).all()
                if fits and not (np.abs(taken - position) < halves + half).all(axis=1).any():
                    taken, halves = np.vstack([taken, position]), np.vstack([halves, half])
                    arrow = {"showarrow": True, "arrowhead": 0, "arrowwidth": 1, "standoff": 8}
                    annotations.append(annotation | arrow | {"ax": shift[0], "ay": -shift[1]})
                    break
    return annotations
