"""The marks that maps are made of. Those with a higher `meta` are drawn over the others."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from kmo_core.figures.picture import Layer, Panel
from kmo_core.figures.plane import Plane, thin
from kmo_core.figures.style import FAINT, INK, MUTED, PAPER, Marks, base_layout, colored, plain_text
from kmo_core.spaces import Graph
from kmo_core.support.arrays import Floats, Ints

_MOST_EDGES = 12_000
_MOST_SVG = 1200  # more markers than this are faster in WebGL


def map_panel(plane: Plane, layers: Sequence[Layer], title: str = "", **text: str) -> Panel:
    layout = base_layout() | {
        "xaxis": {"visible": False},
        "yaxis": {"visible": False, "scaleanchor": "x"},
    }
    return Panel(layers, layout, title, view=plane.box, **text)


def dots(plane: Plane, xy: Floats, hover: Sequence[str] | None = None, **marker: Any) -> Marks:
    # WebGL always covers SVG, so one map's markers must all be of one kind to stack in order.
    return {
        "type": "scattergl" if len(plane.drawn) > _MOST_SVG else "scatter",
        "mode": "markers",
        "x": xy[:, 0],
        "y": xy[:, 1],
        "marker": {"size": plane.dot_size, "opacity": 1, "line": {"width": 0}} | marker,
        **(
            {"hoverinfo": "skip"} if hover is None else {"hoverinfo": "text", "hovertext": [*hover]}
        ),
    }


def path(xy: Floats, hue: str, width: float = 1, **more: Any) -> Marks:
    """Lines through `xy`, broken wherever a row is NaN."""
    line = {"color": hue, "width": width} | more.pop("line", {})
    trace = {"type": "scatter", "mode": "lines", "hoverinfo": "skip", "line": line}
    return trace | {"x": xy[:, 0], "y": xy[:, 1]} | more


def segments(starts: Floats, ends: Floats) -> Floats:
    return np.stack([starts, ends, np.full_like(starts, np.nan)], axis=1).reshape(-1, 2)


def drawn_edges(plane: Plane) -> Ints:
    space = plane.dataset.space
    if not isinstance(space, Graph):
        return np.zeros((0, 2), dtype=np.intp)
    return space.edges[thin(np.arange(len(space.edges)), _MOST_EDGES)]


def edge_path(plane: Plane, edges: Ints) -> Floats:
    return segments(plane.xy[edges[:, 0]], plane.xy[edges[:, 1]])


def backdrop(plane: Plane) -> list[Marks]:
    """A graph's edges, and candidate sites where they differ from the clients."""
    layers = []
    if len(edges := drawn_edges(plane)):
        layers.append(path(edge_path(plane, edges), FAINT, 0.8))
    if not plane.dataset.space.sites_are_clients:
        sites = thin(np.arange(len(plane.site_xy)), 1000)
        hover = [plain_text(plane.dataset.site_name(site)) for site in sites]
        outline = {"color": MUTED, "width": 1.3}
        size = 11 if len(sites) < 200 else 7
        xy = plane.site_xy[sites]
        marks = dots(plane, xy, hover, symbol="diamond", size=size, color=PAPER, line=outline)
        layers.append(marks | {"meta": int(len(sites) <= 100)})  # many would bury the points
    return layers


def legend(plane: Plane, *keys: str) -> list[str]:
    sites = [] if plane.dataset.space.sites_are_clients else ["◇ unused site"]
    return [*keys, *sites, *plane.remarks]


def gray_points(plane: Plane, hue: str = FAINT) -> Marks:
    xy = plane.xy[plane.drawn]
    return dots(
        plane, xy, list(plane.drawn_names), color=hue, size=client_sizes(plane, plane.drawn)
    )


def client_sizes(plane: Plane, clients: Ints) -> Floats | float:
    weights = plane.dataset.weights
    if weights is None:
        return plane.dot_size
    return plane.dot_size * np.clip(np.sqrt(weights[clients] / weights.mean()), 0.45, 3)


def weight_sizes(plane: Plane, weights: Floats) -> Floats:
    """Diameters with area in proportion to weight, capped so that samples do not bury the rings."""
    largest = np.clip(220 / np.sqrt(len(weights)), 10, 22)
    unit = min(max(plane.dot_size, 5) / np.sqrt(weights.min()), largest / np.sqrt(weights.max()))
    return np.maximum(unit * np.sqrt(weights), 3)


def center_marks(plane: Plane, xy: Floats, hues: Ints, hover: Sequence[str]) -> Marks:
    size = 17 if len(xy) <= 12 else 12 if len(xy) <= 60 else 8
    outline = {"color": INK, "width": size / 9}
    marks = dots(plane, xy, hover, symbol="diamond", size=size, line=outline, **colored(hues))
    return marks | {"meta": 2}


def center_hover(plane: Plane, centers: np.ndarray) -> list[str]:
    if centers.ndim == 2:
        return ["free center"] * len(centers)
    return [f"center: {plain_text(plane.dataset.site_name(site))}" for site in centers]


def outlier_marks(plane: Plane, clients: Ints, what: str = "left out") -> Marks:
    hover = [f"{name}: {what}" for name in plane.names(clients)]
    size = 12 if len(clients) <= 20 else 9 if len(clients) <= 200 else 6
    outline = {"color": PAPER, "width": 1}
    return dots(plane, plane.xy[clients], hover, symbol="x", size=size, color=INK, line=outline)


def captions(xy: Floats, texts: Sequence[str]) -> Marks:
    """Words on the map. They must already be plain text."""
    font = {"color": INK, "size": 15}
    trace = {"type": "scatter", "mode": "text", "hoverinfo": "skip", "textfont": font}
    return trace | {"x": xy[:, 0], "y": xy[:, 1], "text": [*texts], "textposition": "top center"}


def circled(
    plane: Plane, xy: Floats, hue: str = INK, symbol: str = "circle", size: float = 0
) -> Marks:
    """Open outlines that single some positions out."""
    size = size or plane.dot_size + 7
    return dots(plane, xy, symbol=f"{symbol}-open", size=size, color=hue, line={"width": 1.5})
