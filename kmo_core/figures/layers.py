"""The Plotly traces that maps are built from: points, centers, outliers, edges and captions."""

from collections.abc import Sequence
from typing import Unpack

import numpy as np

from kmo_core.figures import style
from kmo_core.figures.marks import Font, Line, Marker, Marks
from kmo_core.figures.picture import Layer, Panel
from kmo_core.figures.plane import Plane, thin
from kmo_core.figures.still import COUNTRY_LAYER
from kmo_core.figures.style import FAINT, INK, MUTED, PAPER, base_layout, colored, plain_text
from kmo_core.problem import are_free
from kmo_core.spaces import Graph
from kmo_core.support.arrays import Floats, Ints

_MAX_EDGES = 12_000  # lines are SVG, which redraws slowly, so a larger graph shows a subsample
_NAMED_CENTERS, _NAMED_OUTLIERS = 24, 6  # more names than these would crowd a map
_LONGEST_NAME = 24  # characters; a longer caption rarely finds room
# A density is always drawn in the same gray, so a lighter dot color becomes a lower opacity.
_DENSITY_STRENGTH = {FAINT: 0.5, style.GHOST: 0.3, style.GRID: 0.25}
_CLUSTER_STRENGTH = 0.72  # opacity of a cluster's density, low enough for its center to stand out
_MAX_SVG = 1200  # more markers than this are faster in WebGL


def map_panel(plane: Plane, layers: Sequence[Layer], title: str = "", **text: str) -> Panel:
    """A map of these layers, over the countries if the data is geographic."""
    layout = base_layout() | {
        "xaxis": {"visible": False},
        "yaxis": {"visible": False, "scaleanchor": "x"},
    }
    if len(plane.countries):
        fill: Marks = {"fill": "toself", "fillcolor": style.LAND, "meta": COUNTRY_LAYER}
        layers = [path(plane.countries, style.SHORE, 0.9, **fill), *layers]
    return Panel(layers, layout, title, view=plane.bulk, reach=plane.reach, magnified=None, **text)


def dots(
    plane: Plane, xy: Floats, hover: Sequence[str] | None = None, **marker: Unpack[Marker]
) -> Marks:
    usual: Marker = {"size": plane.dot_size, "opacity": 1, "line": {"width": 0}}
    # WebGL always covers SVG, so one map's markers must all be of one kind to stack in order.
    marks: Marks = {
        "type": "scattergl" if len(plane.drawn) > _MAX_SVG else "scatter",
        "mode": "markers",
        "x": xy[:, 0],
        "y": xy[:, 1],
        "marker": usual | marker,
        "hoverinfo": "skip",
    }
    return marks if hover is None else marks | {"hoverinfo": "text", "hovertext": [*hover]}


def path(xy: Floats, hue: str, width: float = 1, **more: Unpack[Marks]) -> Marks:
    """Lines through `xy`, broken wherever a row is NaN."""
    line: Line = {"color": hue, "width": width}
    line |= more.pop("line", {})
    trace: Marks = {"type": "scatter", "mode": "lines", "hoverinfo": "skip", "line": line}
    return trace | {"x": xy[:, 0], "y": xy[:, 1]} | more


def segments(starts: Floats, ends: Floats) -> Floats:
    return np.stack([starts, ends, np.full_like(starts, np.nan)], axis=1).reshape(-1, 2)


def drawn_edges(plane: Plane) -> Ints:
    space = plane.dataset.space
    if not isinstance(space, Graph):
        return np.zeros((0, 2), dtype=np.intp)
    return space.edges[thin(np.arange(len(space.edges)), _MAX_EDGES)]


def edge_path(plane: Plane, edges: Ints) -> Floats:
    return segments(plane.xy[edges[:, 0]], plane.xy[edges[:, 1]])


def backdrop(plane: Plane) -> list[Marks]:
    """A graph's edges, and candidate sites where they differ from the clients."""
    layers = []
    if len(edges := drawn_edges(plane)):
        layers.append(path(edge_path(plane, edges), FAINT, 0.8, kmo_is_data=True))
    if not plane.dataset.space.sites_are_clients:
        sites = thin(np.arange(len(plane.site_xy)), 1000)
        hover = [plain_text(plane.dataset.site_name(site)) for site in sites]
        outline: Line = {"color": MUTED, "width": 1.3}
        size = 11 if len(sites) < 200 else 7
        xy = plane.site_xy[sites]
        marks = dots(plane, xy, hover, symbol="diamond", size=size, color=PAPER, line=outline)
        layers.append(marks | {"meta": int(len(sites) <= 100)})  # many would bury the points
    return layers


def legend(plane: Plane, *keys: str) -> list[str]:
    """The legend's `keys`, followed by what every map of this data must explain."""
    sites = [] if plane.dataset.space.sites_are_clients else ["◇ candidate site"]
    return [*keys, *sites, *plane.remarks]


def gray_points(plane: Plane, hue: str = FAINT) -> Marks:
    """All the data in one color: as dots, or for large data as a density and `plane.dotted`."""
    marks = _client_dots(plane, plane.dotted, color=hue)
    if plane.density:
        tone = MUTED if hue in _DENSITY_STRENGTH else hue
        marks["kmo_under"] = plane.density.heatmap([tone], 0, _DENSITY_STRENGTH.get(hue, 1))
    return marks


def colored_points(
    plane: Plane, hue_of: Ints, also: Ints | None = None, symbol_of: np.ndarray | None = None
) -> Marks:
    """All the data, with each client in the color `hue_of[client]`.

    A client whose hue is -1 gets no dot. Clients in `also` get one even over a density.
    """
    clients = plane.dotted if also is None else np.union1d(plane.dotted, also)
    clients = clients[hue_of[clients] >= 0]
    marks = _client_dots(plane, clients, **colored(hue_of[clients]))
    if symbol_of is not None:
        marks["marker"]["symbol"] = symbol_of[clients]
    if plane.density:
        hues = hue_of[plane.density.nearest]
        hues = np.where(hues < 0, len(style.PALETTE), hues % len(style.PALETTE))
        strength = _CLUSTER_STRENGTH
        marks["kmo_under"] = plane.density.heatmap([*style.PALETTE, MUTED], hues, strength)
    return marks


def _client_dots(plane: Plane, clients: Ints, **marker: Unpack[Marker]) -> Marks:
    names = plane.names(clients) if plane.density else plane.drawn_names[clients].tolist()
    marker["size"] = client_sizes(plane, clients)
    return dots(plane, plane.xy[clients], names, **marker) | {"kmo_counted": "points"}


def client_sizes(plane: Plane, clients: Ints) -> Floats | float:
    """Dot diameters by weight. A few points outside the view are enlarged, to be noticed."""
    size: Floats | float = plane.dot_size
    if (
        len(plane.outside)
        and (enlarged := min(50 / np.sqrt(len(plane.outside)), 8)) > plane.dot_size
    ):
        size = np.where(np.isin(clients, plane.outside), enlarged, size)
    if (weights := plane.dataset.weights) is None:
        return size
    return size * np.clip(np.sqrt(weights[clients] / weights.mean()), 0.45, 3)


def weight_sizes(plane: Plane, weights: Floats) -> Floats:
    """Diameters for coreset points, with area in proportion to weight, capped to hide little."""
    largest = np.clip(220 / np.sqrt(len(weights)), 10, 22)
    unit = min(max(plane.dot_size, 5) / np.sqrt(weights.min()), largest / np.sqrt(weights.max()))
    return np.maximum(unit * np.sqrt(weights), 3)


def center_marks(plane: Plane, xy: Floats, hues: Ints, hover: Sequence[str]) -> Marks:
    size = float(np.clip(24 * max(len(xy), 1) ** -0.25, 6, 17))
    outline: Line = {"color": INK, "width": size / 9}
    marker = colored(hues) | {"symbol": "diamond", "size": size, "line": outline}
    return dots(plane, xy, hover, **marker) | {"meta": 2}


def center_hover(plane: Plane, centers: np.ndarray) -> list[str]:
    if are_free(centers):
        return ["free center"] * len(centers)
    return [f"center: {plain_text(plane.dataset.site_name(site))}" for site in centers]


def outlier_marks(plane: Plane, clients: Ints, what: str = "left out") -> Marks:
    hover = [f"{name}: {what}" for name in plane.names(clients)]
    size = float(np.clip(18 * max(len(clients), 1) ** -0.18, 5, 13))
    outline: Line = {"color": PAPER, "width": 1}
    marks = dots(plane, plane.xy[clients], hover, symbol="x", size=size, color=INK, line=outline)
    return marks | {"kmo_counted": "left out"}


def captions(xy: Floats, texts: Sequence[str], is_minor: bool = False) -> Marks:
    """Labels that point at these positions from the nearest free space, if there is any.

    Minor ones are smaller, are placed last and stay closer. Text from users must already have
    passed through `style.plain_text`.
    """
    font: Font = {"color": INK, "size": 13 if is_minor else 16}
    trace: Marks = {"type": "scatter", "mode": "text", "hoverinfo": "skip", "textfont": font}
    trace |= {"meta": 4 if is_minor else 3, "kmo_reach": 0.2 if is_minor else 0.7}
    return trace | {"x": xy[:, 0], "y": xy[:, 1], "text": [*texts]}


def inner_labels(xy: Floats, texts: Sequence[str], size: float = 12) -> Marks:
    """Short texts, such as numbers, written on top of the markers at these positions."""
    return captions(xy, texts) | {
        "textfont": {"color": style.ON_COLOR, "size": size},
        "kmo_reach": 0,
    }


def name_captions(plane: Plane, centers: np.ndarray, outliers: Ints) -> list[Marks]:
    """The names of the centers, and of the first few outliers, where the data has names."""
    data, layers = plane.dataset, []
    has_site_names = data.names if data.space.sites_are_clients else data.site_names
    if not are_free(centers) and has_site_names is not None and len(centers) <= _NAMED_CENTERS:
        names = _name_labels(plane.site_xy[centers], [data.site_name(site) for site in centers])
        layers.append(names | {"kmo_reach": 0.32, "kmo_is_bold": True})
    if data.names is not None:
        outliers = outliers[:_NAMED_OUTLIERS]
        layers.append(_name_labels(plane.xy[outliers], [data.name(client) for client in outliers]))
    return [layer for layer in layers if layer["text"]]


def _name_labels(xy: Floats, names: list[str]) -> Marks:
    """Captions with these names, except those that are only serial numbers."""
    shown = [at for at, name in enumerate(names) if not name.isdigit()]
    texts = [plain_text(shorten(names[at])) for at in shown]
    return captions(xy[shown], texts, is_minor=True) | {"kmo_is_optional": True}


def shorten(name: str, longest: int = _LONGEST_NAME) -> str:
    return name if len(name) <= longest else f"{name[: longest - 1].rstrip()}…"


def circled(
    plane: Plane, xy: Floats, hue: str = INK, symbol: str = "circle", size: float = 0
) -> Marks:
    """Open markers that highlight some positions."""
    size = size or plane.dot_size + 7
    return dots(plane, xy, symbol=f"{symbol}-open", size=size, color=hue, line={"width": 1.5})
