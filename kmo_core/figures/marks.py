"""The keys that a picture's traces may have: those of Plotly's that are used, and the player's."""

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
    """An array has a value for each point."""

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
    """Traces with a higher one are drawn over the others. The default is 0."""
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
    """A heatmap of the points that have no dot. It comes and goes with this trace."""
    kmo_counted: str
    """What the dots are called in a caption that counts a pile of them in the margin."""
    kmo_is_data: bool
    """Whether labels keep clear of this line."""
    kmo_from_x: Floats
    kmo_from_y: Floats
    """With `kmo_from_x`, where each dot comes from as its frame appears."""
    kmo_discs: Floats
    """For each dot, the half-axes of the ball that pointing at it shows (`Balls.axes`)."""
    kmo_shape: Floats
    """The outline of the unit ball, in units of those half-axes."""
    kmo_reach: float
    """Makes a trace a caption: how far a text may stand from its position, as a share of the
    panel. With 0 it stands on it."""
    kmo_is_bold: bool
    kmo_is_optional: bool
    """Whether a caption is left out whole if the panel is too small for its texts."""
    kmo_true: "Marks"
    """In a still figure, the trace before its far points were drawn in to the margin."""
