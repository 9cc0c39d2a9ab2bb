"""Error against size for the methods of a study: a line for the median, and a band for the range.

Each method has its own dash and symbol as well as its color, so the chart survives grayscale.
"""

from textwrap import wrap
from typing import Any, cast

import numpy as np

from kmo_core.checking.study import CoresetStudy
from kmo_core.figures import layers, style
from kmo_core.figures.marks import Line, Marker, Marks
from kmo_core.figures.picture import Panel, Picture
from kmo_core.figures.style import Layout
from kmo_core.support.arrays import Floats
from kmo_core.support.wording import percent

_HUES = (style.INK, *map(style.color, (0, 5, 2, 6, 1, 8, 7, 3)))  # the darkest come first
_DASHES = ("solid", "9px,4px", "2px,3px", "11px,3px,2px,3px", "5px,3px", "14px,4px", "3px,5px")
_SYMBOLS = (
    *("circle", "square-open", "triangle-up", "diamond-open"),
    *("x-thin-open", "triangle-down-open", "star", "cross-thin-open"),
)
_SAME_LINE = (
    0.012  # of the chart's height, about a line's width: nearer lines would hide each other
)
_APART, _MOST_APART = 0.035, 3
"""The gap between methods at one size, as a share of the width. More than this many close up."""
_ROOM = 0.06  # of the data's span, left free at each end of an axis
_LEAST_SPAN = 0.5  # powers of ten that an axis covers, so that small differences look small
_OFF_SCALE = 3  # an error of 0 or ∞ is drawn this factor beyond all others, with its own tick
_NAME_WIDTH = 36  # characters on a line of the legend, which then fits a column
_COLUMN, _PLOT_HEIGHT, _LEGEND_LINE = 440, 300, 22
"""Pixels. Shrunk to a column of 3.3 inches, the 15-pixel text is 8 points high."""
_LEFT, _RIGHT, _KEY, _CHARACTER = 70, 14, 60, 7
"""Pixels: the side margins, a legend entry without its text, and an average character."""


def study_picture(study: CoresetStudy, epsilon: float, subtitle: str) -> Picture:
    """For the app and the offline page, which have room for a legend at the side."""
    traces, layout = _chart(study, epsilon)
    layout["legend"] = {"x": 1.01, "y": 1, "itemwidth": 46}
    layout["margin"] |= {"l": 70, "t": 8}
    keys = ["line: the median of the repeats", "band: their range"] * _has_repeats(study)
    panel = Panel(traces, layout, "Error against size", subtitle=subtitle)
    return Picture([panel], [*keys, f"gray dotted line: ε = {percent(epsilon)}"])


def study_figure(study: CoresetStudy, epsilon: float | None = None) -> Any:
    """A Plotly figure for one column of a paper. It has no title, since a caption follows it."""
    traces, layout = _chart(study, epsilon)
    names = [trace["name"] for trace in traces if trace.get("showlegend", True)]
    longest = max(len(line) for name in names for line in name.split("<br>"))
    columns = (_COLUMN - _LEFT - _RIGHT) // (_KEY + _CHARACTER * longest) or 1
    lines = sum(name.count("<br>") + 1 for name in names)
    legend = _LEGEND_LINE * -(-lines // columns) + 14
    layout["legend"] = {"x": 0, "y": 1.01, "yanchor": "bottom", "itemwidth": 40}
    layout["legend"] |= {"font": {"size": 14}, "orientation": "h" if columns > 1 else "v"}
    if _has_max_height():
        layout["legend"]["maxheight"] = 2 * legend
    layout["margin"] = {"l": _LEFT, "r": _RIGHT, "t": legend, "b": 52}
    layout["font"] |= {"size": 15, "color": style.INK}
    layout |= {"width": _COLUMN, "height": _PLOT_HEIGHT + legend}
    for axis in ("xaxis", "yaxis"):
        layout[axis] |= {"showline": True, "linecolor": style.INK, "ticks": "outside"}
        layout[axis]["title"]["font"] = {"size": 15}
    return Picture([Panel(traces, layout)]).figure()


def _has_max_height() -> bool:
    """Whether Plotly has the option that keeps a tall legend from scrolling. Older ones lack it."""
    import plotly.graph_objects as go

    return hasattr(go.layout.Legend, "maxheight")


def _has_repeats(study: CoresetStudy) -> bool:
    return bool(study.table["repeat"].any())


def _chart(study: CoresetStudy, epsilon: float | None) -> tuple[list[Marks], Layout]:
    table = study.table
    errors = np.append(table.worst_error, [] if epsilon is None else [epsilon])
    y_axis, lowest, highest = _error_axis(errors)
    x_axis = _size_axis(np.unique(table["size"]))
    width, height = (np.ptp(axis["range"]) for axis in (x_axis, y_axis))
    curves = {}
    for name, own in table.groupby("method", sort=False):
        spread = own.groupby("size").worst_error.agg(["min", "median", "max"])
        curves[name] = spread.index.to_numpy(float), spread.to_numpy().T
    true_sizes = {name: sizes for name, (sizes, _) in curves.items()}
    for name, (sizes, spread) in curves.items():  # methods of one and the same size stand apart
        alike = [other for other, theirs in true_sizes.items() if [*theirs] == [sizes[0]]]
        if name in alike:
            place = (alike.index(name) - (len(alike) - 1) / 2) / max(len(alike) / _MOST_APART, 1)
            curves[name] = sizes * 10 ** (place * _APART * width), spread
    bands, lines = [], []
    for at, (name, (sizes, spread)) in enumerate(curves.items()):
        hue, (low, median, high) = _HUES[at % len(_HUES)], np.clip(spread, lowest, highest)
        if len(sizes) > 1:
            outline = np.column_stack([np.append(sizes, sizes[::-1]), np.append(low, high[::-1])])
            fill: Marks = {"fill": "toself", "fillcolor": style.tint(_shade(hue), 0.14)}
            bands.append(layers.path(outline, hue, 0, **fill) | {"showlegend": False})
        elif high[0] > low[0]:  # a band of no width would not show
            bar = np.column_stack([np.append(sizes, sizes), np.append(low, high)])
            bands.append(layers.path(bar, style.tint(_shade(hue), 0.45), 4) | {"showlegend": False})
        # A line or a symbol that later ones would cover is drawn wider, so it shows around them.
        later = list(curves.values())[at + 1 :]
        covers = sum(
            _coincide(sizes, median, other, np.clip(theirs[1], lowest, highest), height)
            for other, theirs in later
        )
        line = {"color": hue, "width": 2, "dash": _DASHES[at % len(_DASHES)]}
        if covers:
            line |= {"color": style.tint(_shade(hue), 0.5), "width": 2 + 4 * min(covers, 2)}
        marker: Marker = {"color": hue, "symbol": _SYMBOLS[at % len(_SYMBOLS)]}
        marker |= {"size": 9 + 6 * min(covers, 2), "line": {"color": hue, "width": 1.5}}
        if covers:
            marker["symbol"] = str(marker["symbol"]).removesuffix("-open") + "-open"
        label = "<br>".join(map(style.plain_text, wrap(str(name), _NAME_WIDTH))) or " "
        mode = "lines+markers" if len(sizes) > 1 else "markers"
        trace = style.series(sizes, median, label, hue, mode, line=cast(Line, line), marker=marker)
        pairs = zip(true_sizes[name], spread[1], strict=True)
        trace["hovertext"] = [f"{size:,.0f} points, {percent(error)}" for size, error in pairs]
        trace["hovertemplate"] = "%{hovertext}<extra>%{fullData.name}</extra>"
        lines.append(trace)
    layout = style.chart_layout(
        "coreset size", "worst error found", legend=True, x=x_axis, y=y_axis
    )
    layout["shapes"] = [style.rule(y=epsilon)] if epsilon else []
    return [*bands, *lines], layout


def _shade(hue: str) -> str:
    """The color of a band. Ink would vanish on a dark page, which recolors only solid marks."""
    return style.MUTED if hue == style.INK else hue


def _coincide(sizes: Floats, errors: Floats, others: Floats, theirs: Floats, span: float) -> bool:
    """Whether one curve lies on another along a whole segment, or at its only point."""
    _, own, other = np.intersect1d(sizes, others, return_indices=True)
    is_near = np.abs(np.log10(errors[own] / theirs[other])) < _SAME_LINE * span
    if 1 in (len(sizes), len(others)):
        return bool(is_near.any())
    return bool((is_near[1:] & is_near[:-1]).any())


def _size_axis(sizes: Floats) -> Layout:
    """With a tick at each size, as far as the labels have room."""
    axis = _log_range(sizes.min(), sizes.max())
    ticks = [sizes[-1]]
    for size in sizes[-2::-1]:
        if np.log10(ticks[-1] / size) > np.ptp(axis["range"]) / 8:
            ticks.append(size)
    return axis | {"tickvals": [*map(int, ticks)], "ticktext": [f"{size:,}" for size in ticks]}


def _error_axis(errors: Floats) -> tuple[Layout, float, float]:
    """A log axis for these errors, and the heights at which 0 and ∞ are drawn on it."""
    usual = errors[(errors > 0) & (errors < np.inf)]
    low, high = (usual.min(), usual.max()) if len(usual) else (0.1, 0.1)
    has_zero, has_infinity = bool((errors == 0).any()), bool(np.isinf(errors).any())
    lowest, highest = low / _OFF_SCALE**has_zero, high * _OFF_SCALE**has_infinity
    axis = _log_range(lowest, highest)
    start, stop = axis["range"]
    steps = [1, 2, 3, 5] if stop - start < 1.3 else [1, 2, 5] if stop - start < 2.5 else [1]
    powers = 10 ** np.arange(np.floor(start), stop, 1 + (stop - start) // 7)
    ticks = np.outer(powers, steps).ravel()
    ticks = ticks[(ticks >= low * has_zero) & ((ticks <= high) | (not has_infinity))]
    labels = {float(tick): percent(tick) for tick in ticks}
    labels |= ({lowest: "0"} if has_zero else {}) | ({highest: "∞"} if has_infinity else {})
    return axis | {"tickvals": [*labels], "ticktext": [*labels.values()]}, lowest, highest


def _log_range(low: float, high: float) -> Layout:
    start, stop = np.log10([low, high]).tolist()
    room = max(_ROOM * (stop - start), (_LEAST_SPAN - (stop - start)) / 2)
    return {"type": "log", "range": [start - room, stop + room]}
