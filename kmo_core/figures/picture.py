"""`Picture`, the form that every figure takes: panels and, for an animation, frames.

A picture becomes either JSON for the browser's player, or a Plotly figure of one panel.
"""

import base64
import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, cast

import numpy as np

from kmo_core.figures.board import Board, Tile
from kmo_core.figures.lens import Box, Reach
from kmo_core.figures.marks import Marker, Marks
from kmo_core.figures.still import still_figure
from kmo_core.figures.style import DARK, MARGIN, Layout
from kmo_core.support.arrays import Floats
from kmo_core.support.lazy import cached_property

_MAX_EXACT_LENGTH = 400  # longer arrays are sent as float32, unless the rounding could be seen


@dataclass(frozen=True)
class Part:
    """Points `start` to `stop` of a trace. Frames share the trace, so it is sent only once."""

    trace: Marks
    start: int
    stop: int
    is_animated: bool = False
    """Whether the markers grow to their size, or move to their place, as the frame appears."""


Layer = Marks | Part


def arriving(trace: Marks) -> Part:
    """The whole trace, animated as its frame appears."""
    return Part(trace, 0, len(trace["x"]), is_animated=True)


@dataclass(frozen=True)
class Panel:
    """One map or chart, with the layers that every frame shows."""

    layers: Sequence[Layer]
    layout: Layout
    title: str = ""
    value: str = ""
    """The headline beside the title, such as the cost."""
    subtitle: str = ""
    view: Box | None = None
    """What a map shows until the user zooms. Maps zoom together; charts have no view."""
    reach: Reach | None = None
    """If given, points outside `view` are moved to a margin (see `lens.py`)."""
    unit: str = ""
    """The unit of `value`."""
    magnified: Floats | None = None
    """Positions that each get a slot of their own if they lie in the margin, so that none hides
    another. See `Marks.kmo_magnified`. Only the player magnifies, and a still figure does not.
    """


@dataclass(frozen=True)
class Frame:
    """One step of an animation."""

    layers: Sequence[Sequence[Layer]]
    """For each panel, what is drawn over its own layers."""
    text: str
    line: int = -1
    """The index of the pseudocode line that this frame carries out, or -1 for none."""
    view: Box | None = None
    """A close-up that replaces the map's own view."""
    is_milestone: bool = False
    counters: Sequence[tuple[str, str]] = ()
    """Labeled values above the first panel."""
    pace: float = 1
    """How long playback stays on this frame, as a multiple of the usual time."""
    tile: int = -1
    """The index of the board's tile that this frame is about, or -1 for none."""
    is_magnified: bool = True
    """Whether `Panel.magnified` applies."""


@dataclass(frozen=True, eq=False)
class Picture:
    panels: Sequence[Panel]
    legend: Sequence[str] = ()
    frames: Sequence[Frame] = ()
    code: Sequence[str] = ()
    """The lines of pseudocode that are shown beside an animation."""
    milestone: str = "Next stage"
    """The name of the button that jumps to the next milestone."""
    board: Board | None = None
    """Tiles beside the map, which lead to frames."""

    def figure(self, cursor: int = -1, panel: int = 0) -> Any:
        """The panel at index `panel`, at the frame at index `cursor`, as a Plotly figure."""
        shown = self.panels[panel]
        layers, close = list(shown.layers), None
        if self.frames:
            layers += self.frames[cursor].layers[panel]
            close = self.frames[cursor].view
        return still_figure([*map(_resolve, layers)], shown.layout, shown.view, shown.reach, close)

    @cached_property
    def json(self) -> str:
        """The form that the browser's player reads."""
        pool: dict[int, tuple[int, Marks]] = {}

        def refer(layer: Layer) -> list[int]:
            trace = layer.trace if isinstance(layer, Part) else layer
            index = pool.setdefault(id(trace), (len(pool), trace))[0]
            if isinstance(layer, Part):
                return [index, int(layer.start), int(layer.stop), layer.is_animated]
            return [index]

        panels = [vars(p) | {"layers": [*map(refer, p.layers)]} for p in self.panels]
        frames = [
            vars(frame) | {"layers": [[*map(refer, layers)] for layers in frame.layers]}
            for frame in self.frames
        ]
        arrays: dict[Any, int] = {}
        content = {
            "traces": [_pack_trace(trace, arrays) for _, trace in pool.values()],
            "arrays": [*arrays],
            "panels": panels,
            "frames": frames,
            "legend": self.legend,
            "code": self.code,
            "milestone": self.milestone,
            "board": self.board,
            "dark": DARK,
            "margin_color": MARGIN,
        }
        return json.dumps(content, default=_to_json, separators=(",", ":"), allow_nan=False)


def _resolve(layer: Layer) -> Marks:
    """The layer as a plain trace, with a `Part` cut down to its points."""
    if not isinstance(layer, Part):
        return layer

    def cut(key: str, value: Any) -> Any:
        if key == "marker":
            return {name: cut(name, inner) for name, inner in value.items()}
        per_point = isinstance(value, np.ndarray) or key in ("hovertext", "text")
        return value[layer.start : layer.stop] if per_point else value

    return cast(Marks, {key: cut(key, value) for key, value in layer.trace.items()})


def _pack_trace(trace: Marks | Marker, arrays: dict[Any, int]) -> dict[str, Any]:
    """Replace the trace's arrays by indices into `arrays`, so that shared ones are sent once."""

    def pack(key: str, value: Any) -> Any:
        if key == "marker":
            return _pack_trace(value, arrays)
        if key == "hovertext" and isinstance(value, list):
            return {"array": arrays.setdefault(("text", tuple(value)), len(arrays))}
        if key == "symbol" and isinstance(value, np.ndarray):
            return {"array": arrays.setdefault(("text", tuple(value)), len(arrays))}
        if isinstance(value, np.ndarray) and value.dtype.kind in "fiu":
            return {"array": arrays.setdefault(_encode_array(value), len(arrays))}
        return value

    return {key: pack(key, value) for key, value in trace.items()}


def _encode_array(values: np.ndarray) -> tuple[str, str, int]:
    """An array's type code, its bytes in base64, and its row length (0 for a vector)."""
    kind = "f8"
    if values.dtype.kind != "f" and values.min(initial=0) >= 0 and values.max(initial=0) < 256:
        kind = "u1"
    elif len(some := values[np.isfinite(values)]) > _MAX_EXACT_LENGTH:
        low, high = np.sort(some[:: len(some) // 100])[[25, 75]]
        is_coarse = max(-low, high) <= 100 * (high - low) or low == high == np.float32(low)
        kind = "f4" if is_coarse and 1e-30 < np.abs(some).max() < 1e30 else "f8"
    text = base64.b64encode(values.astype(f"<{kind}").tobytes()).decode()
    return kind, text, values.shape[1] if values.ndim > 1 else 0


def _to_json(value: Any) -> Any:
    return vars(value) if isinstance(value, Reach | Board | Tile) else value.tolist()
