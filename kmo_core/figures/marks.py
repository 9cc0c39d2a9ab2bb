"""Types for the traces in a picture: the Plotly keys that are used, and the player's own keys."""

from typing import Any, Literal, TypedDict

import numpy as np

from kmo_core.support.arrays import Floats, Ints

ColorScale = list[list[float | str]]
"""Pairs of a position from 0 to 1 and a color."""


class Line(TypedDict, total=False):
    color: str
    width: float
    dash: Literal["solid", "dot", "dash"]
    shape: Literal["hv"]


class Font(TypedDict):
    color: str
    size: float


class Marker(TypedDict, total=False):
    """The look of a trace's dots. Where a value is an array, it has one element per dot."""

    symbol: str | np.ndarray
    size: float | Floats
    opacity: float | Floats
    line: Line
    color: str | Floats | Ints
    colorscale: ColorScale
    cmin: float
    cmax: float
    showscale: bool
    colorbar: dict[str, Any]


class Marks(TypedDict, total=False):
    """One trace. Keys that start with `kmo_` are for the player, and never reach Plotly figures."""

    type: Literal["scatter", "scattergl", "bar", "heatmap"]
    mode: str
    name: str
    showlegend: bool
    meta: float
    """The drawing order: traces with a higher value lie over the others. The default is 0."""
    x: Floats | Ints
    y: Floats
    marker: Marker
    line: Line
    fill: Literal["toself", "none"]
    fillcolor: str
    text: list[str]
    textfont: Font
    hoverinfo: Literal["skip", "text", "text+y"]
    hovertext: list[str]
    hovertemplate: str

    # Of a heatmap
    z: np.ndarray
    zmin: int
    zmax: int
    zsmooth: Literal["fast"]
    x0: float
    y0: float
    dx: float
    dy: float
    colorscale: ColorScale
    showscale: bool

    kmo_under: "Marks"
    """A heatmap of the points that have no dot, which is shown whenever this trace is."""
    kmo_counted: str
    """The noun in a caption, such as "5 left out", that counts overlapping dots in the margin."""
    kmo_is_data: bool
    """Whether captions must avoid this line."""
    kmo_from_x: Floats
    kmo_from_y: Floats
    """With `kmo_from_x`, the position from which each dot travels as its frame appears."""
    kmo_from_scale: float
    """The multiple of their size at which the dots start as their frame appears."""
    kmo_magnified: float
    """The size of a dot at one of `Panel.magnified`, as a share of its slot in the margin."""
    kmo_is_slot_label: bool
    """Whether these captions stand beside magnified points, and are omitted anywhere else."""
    kmo_discs: Floats
    """For each dot, the half-axes of the ball that is shown on hovering (`Balls.axes`)."""
    kmo_shape: Floats
    """The outline of the unit ball, in units of those half-axes."""
    kmo_reach: float
    """Marks the trace as captions, and says how far a text may be placed from its position, as a
    share of the panel's size. With 0, the text is centered on the position.
    """
    kmo_is_bold: bool
    kmo_is_optional: bool
    """Whether all of this trace's captions are omitted if the panel is too small for them."""
    kmo_true: "Marks"
    """In a still figure, the trace at true scale, before the lens moved points to the margin."""
