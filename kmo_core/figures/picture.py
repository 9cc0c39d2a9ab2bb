"""What a page shows: panels, and for an animation the frames that a cursor moves over."""

import base64
import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from kmo_core.figures.style import DARK, Layout, Marks
from kmo_core.support.lazy import cached_property

Box = tuple[float, float, float, float]
"""Left, right, bottom, top."""


@dataclass(frozen=True)
class Part:
    """Points `start` to `stop` of a trace. Frames share the trace, so it is sent only once."""

    trace: Marks
    start: int
    stop: int
    swell: bool = False
    """Whether the markers grow to their size as the frame appears."""


Layer = Marks | Part


@dataclass(frozen=True)
class Panel:
    layers: Sequence[Layer]
    layout: Layout
    title: str = ""
    value: str = ""
    """The one number that this panel is about."""
    subtitle: str = ""
    view: Box | None = None
    """What a map shows until the user zooms. Maps zoom together; charts have no view."""


@dataclass(frozen=True)
class Frame:
    layers: Sequence[Sequence[Layer]]
    """For each panel, what is drawn over its own layers."""
    text: str
    line: int = -1
    """The line of the pseudocode that this frame carries out."""
    view: Box | None = None
    is_milestone: bool = False


@dataclass(frozen=True, eq=False)
class Picture:
    panels: Sequence[Panel]
    legend: Sequence[str] = ()
    frames: Sequence[Frame] = ()
    code: Sequence[str] = ()
    milestone: str = "Next stage"
    """The name of the button that jumps to the next milestone."""

    def figure(self, cursor: int = -1, panel: int = 0) -> Any:
        """One panel at one frame, as a Plotly figure."""
        import plotly.graph_objects as go

        shown = self.panels[panel]
        layers, view = list(shown.layers), shown.view
        if self.frames:
            layers += self.frames[cursor].layers[panel]
            view = view and (self.frames[cursor].view or view)
        figure = go.Figure(
            sorted(map(_resolve, layers), key=lambda t: t.get("meta", 0)), shown.layout
        )
        if view:
            figure.update_layout(xaxis_range=view[:2], yaxis_range=view[2:])
        return figure

    @cached_property
    def json(self) -> str:
        """The form that the browser's player reads."""
        pool: dict[int, tuple[int, Marks]] = {}

        def refer(layer: Layer) -> list[int]:
            trace = layer.trace if isinstance(layer, Part) else layer
            index = pool.setdefault(id(trace), (len(pool), trace))[0]
            if isinstance(layer, Part):
                return [index, int(layer.start), int(layer.stop), layer.swell]
            return [index]

        panels = [vars(p) | {"layers": [*map(refer, p.layers)]} for p in self.panels]
        frames = [
            vars(frame) | {"layers": [[*map(refer, layers)] for layers in frame.layers]}
            for frame in self.frames
        ]
        content = {
            "traces": [trace for _, trace in pool.values()],
            "panels": panels,
            "frames": frames,
            "legend": self.legend,
            "code": self.code,
            "milestone": self.milestone,
            "dark": DARK,
        }
        return json.dumps(content, default=_encode, separators=(",", ":"), allow_nan=False)


def _resolve(layer: Layer) -> Marks:
    if not isinstance(layer, Part):
        return layer

    def cut(key: str, value: Any) -> Any:
        if key == "marker":
            return {name: cut(name, inner) for name, inner in value.items()}
        per_point = isinstance(value, np.ndarray) or key == "hovertext"
        return value[layer.start : layer.stop] if per_point else value

    return {key: cut(key, value) for key, value in layer.trace.items()}


def _encode(value: Any) -> Any:
    if not isinstance(value, np.ndarray):
        return value.item()
    if value.dtype.kind not in "fiu" or value.ndim > 1:
        return value.tolist()
    return {"f8": base64.b64encode(value.astype("<f8").tobytes()).decode()}
