"""The colors, symbols and axes that all figures share."""

from html import escape
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from kmo_core.figures.marks import ColorScale, Line, Marker, Marks
from kmo_core.support.arrays import Floats, Ints

Layout = dict[str, Any]

INK, MUTED, FAINT, GRID, PAPER = "#1d2733", "#6b7685", "#bcc4cf", "#e6eaef", "#ffffff"
LAND, SHORE, MARGIN, GHOST = "#f6f4ee", "#cfcabd", "#edf0f4", "#d3d9e1"
DARK = {INK: "#eef1f5", MUTED: "#9aa5b4", FAINT: "#525d6c", GRID: "#28303b", PAPER: "#11161d"}
DARK |= {LAND: "#1a212a", SHORE: "#414b58", MARGIN: "#202833", GHOST: "#394350"}
"""What the chart shows in place of each neutral color on a dark page."""

# Okabe and Ito's color-blind-safe set, extended from Paul Tol's.
PALETTE = (
    *("#1f7fc4", "#e69f00", "#009e73", "#cc79a7", "#56b4e9"),
    *("#d55e00", "#8a6fd1", "#999933", "#aa4499", "#44aa99"),
)
ON_COLOR = "#06090d"  # for text on a palette color, on a light page or a dark one
ALERT = "#d55e00"
COLOR_SYMBOLS = {
    "circle": "●",
    "triangle-up": "▲",
    "square": "■",
    "triangle-down": "▼",
    "star": "★",
}
CENTER_KEY, OUTLIER_KEY = "◆ center", "✕ left out"
CORESET_KEY, SUBSET_KEY = "● coreset point, area = weight", "□ subset T"
LOG_AXIS = {"type": "log", "dtick": 1}


def color(index: int) -> str:
    return PALETTE[index % len(PALETTE)]


def tint(hex_color: str, alpha: float) -> str:
    red, green, blue = bytes.fromhex(hex_color[1:])
    return f"rgba({red},{green},{blue},{alpha})"


def colored(indices: Ints) -> Marker:
    """Marker colors as numbers on a scale, which Plotly draws much faster than a list of names."""
    last = len(PALETTE) - 1
    scale: ColorScale = [[index / last, value] for index, value in enumerate(PALETTE)]
    return {"color": np.mod(indices, len(PALETTE)), "colorscale": scale, "cmin": 0, "cmax": last}


def plain_text(text: object) -> str:
    """Escape users' text for the places where Plotly reads HTML tags."""
    return escape(str(text), quote=False)


def base_layout() -> Layout:
    return {
        "template": {},
        "paper_bgcolor": PAPER,
        "plot_bgcolor": PAPER,
        "font": {"family": "Source Sans, sans-serif", "size": 14, "color": MUTED},
        "hoverlabel": {"bgcolor": PAPER, "bordercolor": FAINT, "font": {"color": INK}},
        "hovermode": "closest",
        "showlegend": False,
        "margin": {"l": 0, "r": 0, "t": 0, "b": 0},
    }


def chart_layout(x_title: str, y_title: str, *, legend: bool = False, **axes: Layout) -> Layout:
    """Axes for a chart of numbers. `x` and `y` hold further options for that axis."""
    layout = base_layout() | {"margin": {"l": 56, "r": 14, "t": 28 if legend else 8, "b": 44}}
    for name, title in (("x", x_title), ("y", y_title)):
        layout[f"{name}axis"] = {
            "title": {"text": title, "standoff": 6, "font": {"size": 14}},
            "gridcolor": GRID,
            "zeroline": False,
            "fixedrange": True,
            "automargin": name == "y",
            **axes.get(name, {}),
        }
    if legend:
        layout["showlegend"] = True
        layout["legend"] = {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom"}
    return layout


def padded_range(values: Floats) -> list[float]:
    """An axis range that covers all the values, so that it stays fixed while a chart fills in."""
    top = values.max(initial=0, where=np.isfinite(values)) or 1
    low = min(values.min(), top)
    margin = 0.1 * (top - low) or 0.1 * top
    return [low - margin, top + margin]


def cost_title(unit: str, what: str = "cost") -> str:
    return f"{what}, {unit}" if unit else what


def series(
    x: ArrayLike,
    y: ArrayLike,
    name: str,
    hue: str,
    mode: str = "lines+markers",
    *,
    line: Line | None = None,
    marker: Marker | None = None,
) -> Marks:
    """One named line or set of dots on a chart of numbers."""
    return {
        "type": "scatter",
        "mode": mode,
        "name": name,
        "x": np.asarray(x, dtype=float),
        "y": np.asarray(y, dtype=float),
        "line": line or {"color": hue, "width": 2},
        "marker": marker or {"color": hue, "size": 6},
        "hovertemplate": "%{x:,.4~g}, %{y:,.4~g}<extra>%{fullData.name}</extra>",
    }


def open_circle(size: float) -> Marker:
    """A marker that highlights a dot on a chart."""
    return {"symbol": "circle-open", "size": size, "color": INK, "line": {"width": 1.5}}


def bars(heights: Floats, names: list[str], hues: Ints) -> Marks:
    """A bar chart with the bars numbered from 1. Hovering over one shows its name."""
    return {
        "type": "bar",
        "x": np.arange(1, len(heights) + 1),
        "y": heights,
        "marker": colored(hues),
        "hovertext": names,
        "hoverinfo": "text+y",
    }


def rule(x: float | None = None, y: float | None = None) -> Layout:
    """A dotted line across a chart, at one x or one y."""
    line = {"type": "line", "line": {"color": MUTED, "width": 1.5, "dash": "dot"}}
    if y is None:
        return line | {"x0": x, "x1": x, "yref": "paper", "y0": 0, "y1": 1}
    return line | {"y0": y, "y1": y, "xref": "paper", "x0": 0, "x1": 1}
