"""The evidence behind a suggested k and m, as two charts."""

from typing import Any

import numpy as np

from kmo_core.figures import style
from kmo_core.figures.picture import Panel, Picture
from kmo_core.suggesting.suggestion import Suggestion
from kmo_core.support.wording import exact_count

_LOWEST_RATIO = 0.2  # of a distance to its fence; nearer points say nothing about m
_PLAIN_TICKS = [step * 10.0**power for power in range(-1, 3) for step in (1, 2, 5)]


def evidence_picture(suggestion: Suggestion) -> Picture:
    """A fixed k has no chart, since no other was tried."""
    for_k = [_silhouette_panel(suggestion)] if suggestion.trials else []
    return Picture([*for_k, _fence_panel(suggestion)])


def evidence_figure(suggestion: Suggestion) -> Any:
    """The same charts side by side in one Plotly figure."""
    from plotly.subplots import make_subplots

    picture = evidence_picture(suggestion)
    titles = [f"<b>{each.title}: {each.value}</b><br>{each.subtitle}" for each in picture.panels]
    figure = make_subplots(cols=len(titles), subplot_titles=titles, horizontal_spacing=0.12)
    for at in range(len(titles)):
        chart, place = picture.figure(panel=at), {"row": 1, "col": at + 1}
        figure.add_traces(chart.data, rows=1, cols=at + 1)
        figure.update_xaxes(chart.layout.xaxis, **place).update_yaxes(chart.layout.yaxis, **place)
    figure.add_hline(1, line=style.rule(y=1)["line"], row=1, col=len(titles))
    figure.update_annotations(font={"size": 14, "color": style.INK}, yshift=8)
    return figure.update_layout(
        style.base_layout(),
        showlegend=True,
        legend={"orientation": "h", "y": -0.2},
        margin={"l": 60, "r": 15, "t": 60, "b": 90},
        height=440,
    )


def _silhouette_panel(suggestion: Suggestion) -> Panel:
    ks = np.array([trial.k for trial in suggestion.trials])
    widths = np.array([trial.silhouette for trial in suggestion.trials])
    is_clear = np.array([trial.is_separated for trial in suggestion.trials])
    hollow = style.open_circle(7) | {"color": style.MUTED}
    is_chosen = ks == suggestion.clusters
    marks = [
        style.series(ks, widths, "", style.FAINT, "lines") | {"showlegend": False},
        style.series(
            ks[is_clear],
            widths[is_clear],
            "all apart",
            "",
            "markers",
            line={"width": 0},
            marker={"color": style.color(0), "size": 10},
        ),
        style.series(
            ks[~is_clear], widths[~is_clear], "some touch", style.MUTED, "markers", marker=hollow
        ),
        style.series(
            ks[is_chosen],
            widths[is_chosen],
            "suggested",
            style.INK,
            "markers",
            marker=style.open_circle(20),
        ),
    ]
    x = {"tickformat": "d"} | ({"dtick": 1} if ks.max() <= 12 else {})
    layout = style.chart_layout(
        "clusters", "silhouette", legend=True, x=x, y={"rangemode": "tozero"}
    )
    subtitle = "The most clusters that all lie apart"
    if not is_chosen.any():
        subtitle = "At no k do enough clusters lie apart"
    elif not is_clear[is_chosen].any():
        subtitle = "A high silhouette, though some clusters touch"
    return Panel(marks, layout, "How many clusters", f"k = {suggestion.k}", subtitle)


def _fence_panel(suggestion: Suggestion) -> Panel:
    ranks, ratios = suggestion.tail.ranks, suggestion.tail.ratios
    top = 1.5 * ratios.max(initial=1.5, where=np.isfinite(ratios))
    ranks, ratios = ranks[ratios > 0], np.minimum(ratios[ratios > 0], top)
    marks = [
        style.series(ranks[which], ratios[which], name, hue, "markers")
        for which, name, hue in (
            (ratios > 1, "beyond the fence", style.ALERT),
            (ratios <= 1, "within", style.color(0)),
        )
    ]
    y = style.LOG_AXIS | {"range": np.log10([_LOWEST_RATIO, 1.15 * top]).tolist()}
    if top < _PLAIN_TICKS[-1]:
        y |= {"tickmode": "array", "tickvals": _PLAIN_TICKS}
    layout = style.chart_layout(
        "points, farthest first", "distance ÷ fence", legend=True, x=style.LOG_AXIS, y=y
    )
    layout["shapes"] = [style.rule(y=1)]
    subtitle = "A fence is the limit of a cluster’s usual distances"
    return Panel(marks, layout, "How many outliers", f"m = {exact_count(suggestion.m)}", subtitle)
