"""Error against size, for kmo's ways to build a coreset and for other people's."""

import numpy as np

from kmo_core.checking.sizes import SizeCurves
from kmo_core.coresets.builder import CORESET_METHODS
from kmo_core.figures import layers, style
from kmo_core.figures.checks import log_axis
from kmo_core.figures.marks import Line, Marker, Marks
from kmo_core.figures.picture import Panel, Picture

_LOWEST, _HIGHEST = 1e-4, 100  # errors are clipped to these, as a log axis has no 0 and no infinity
_SYMBOLS = ("star", "square", "triangle-up", "cross", "hexagon", "triangle-down")


def size_picture(curves: SizeCurves, epsilon: float) -> Picture:
    bands, lines = [], []
    for at, (key, title) in enumerate(CORESET_METHODS.items()):
        if key not in curves.errors:
            continue
        sizes, hue = curves.sizes[key], style.color(at)
        low, middle, high = np.clip(curves.band(key), _LOWEST, _HIGHEST)
        outline = np.column_stack([np.append(sizes, sizes[::-1]), np.append(low, high[::-1])])
        fill: Marks = {"fill": "toself", "fillcolor": style.tint(hue, 0.12), "showlegend": False}
        bands.append(layers.path(outline, hue, 0, **fill))
        # Where the middle points measure best, both kinds of cells are one line.
        line: Line = {"color": hue, "width": 2.5, "dash": "dot" if key == "cells" else "solid"}
        lines.append(style.series(sizes, middle, title, hue, line=line))
    for at, (name, (size, error)) in enumerate(curves.others.items()):
        marker: Marker = {"color": style.INK, "size": 14, "symbol": _SYMBOLS[at % len(_SYMBOLS)]}
        shown = [min(max(error, _LOWEST), _HIGHEST)]
        lines.append(style.series([size], shown, style.plain_text(name), "", "markers"))
        lines[-1] |= {"marker": marker, "line": {}}
    for trace in lines:
        trace["hovertemplate"] = "%{x:,} entries, %{y:.3~%}<extra>%{fullData.name}</extra>"
    x = log_axis(np.concatenate([trace["x"] for trace in lines]))
    y = style.LOG_AXIS | {"tickformat": ",.2~%"}
    layout = style.chart_layout("entries", "worst error found", legend=True, x=x, y=y)
    layout["legend"] = {"x": 1.01, "y": 1}
    layout["margin"] = layout["margin"] | {"l": 70, "t": 8}
    layout["shapes"] = [style.rule(y=epsilon)]
    seeds = max((errors.shape[1] for errors in curves.errors.values()), default=1)
    keys = [f"line: the middle of {seeds} seeds", "band: all of them"] if seeds > 1 else []
    subtitle = "Each meets the same short search. A full check can find more"
    panel = Panel([*bands, *lines], layout, "Error against size", subtitle=subtitle)
    return Picture([panel], [*keys, "gray dotted line: ε"])
