"""The Results page's pictures: a map with one outlier marked, and a profile across the columns."""

import numpy as np

from kmo_core.explaining.explanation import Explanation
from kmo_core.explaining.reasons import Columns, client_title
from kmo_core.figures import layers, style
from kmo_core.figures.answers import answer_layers, answer_legend
from kmo_core.figures.marks import Marks
from kmo_core.figures.picture import Panel, Picture
from kmo_core.figures.plane import Plane
from kmo_core.support.arrays import Floats, Ints

_MAX_NUMBERED = 30  # clusters; more numbers would crowd a map
# Lines times columns. A profile with more is a tangle, so it shows only the chosen outlier and its
# cluster.
_MAX_KNOTS = 300
_MAX_TICKS = 20  # column names under the profile; more overlap
_LONGEST_TICK = 16  # characters; a longer slanted name takes the chart's height
_LINEAR_RANGE = 1.5  # standard deviations; beyond them the profile's axis turns logarithmic


def results_map(
    plane: Plane, explanation: Explanation, hues: Ints, marked: int | None, is_numbered: bool
) -> Picture:
    """The solution, with the outlier `marked` singled out or with the clusters numbered."""
    problem, solution = explanation.problem, explanation.solution
    marks = answer_layers(plane, problem, solution, hues, has_names=False)
    if is_numbered and len(hues) <= _MAX_NUMBERED:
        xy = plane.center_xy(solution.centers)
        marks.append(layers.captions(xy, [f"cluster {at}" for at in range(len(hues))]))
    else:
        marks += layers.name_captions(plane, solution.centers, np.zeros(0, np.intp))
    if marked is not None:
        xy = plane.xy[[marked]]
        name = style.plain_text(layers.shorten(client_title(plane.dataset, marked)))
        ring = layers.circled(plane, xy, style.ALERT, size=26)
        ring["marker"]["line"] = {"width": 3}
        marks += [ring | {"meta": 3}, layers.captions(xy, [name])]
    panel = layers.map_panel(plane, [*layers.backdrop(plane), *marks])
    return Picture([panel], answer_legend(plane, problem))


def profile_picture(explanation: Explanation, hues: Ints, marked: int | None) -> Picture:
    """Parallel coordinates: each cluster's mean and the outliers, in standard deviations."""
    columns = explanation.columns
    assert columns is not None
    mean, spread = _moments(columns)
    across = np.arange(len(mean))

    def heights(values: Floats) -> Floats:
        return _on_axis((values - mean) / spread)

    def line(values: Floats, name: str, hue: str, width: float) -> Marks:
        marks = style.series(across, heights(values), "", hue, line={"color": hue, "width": width})
        del marks["hovertemplate"]
        hover = [
            style.plain_text(f"{name}: {column} {columns.texts(at, values[at])[0]}")
            for at, column in enumerate(columns.names)
        ]
        size = 2.4 * width if len(across) <= _MAX_TICKS else 1
        return marks | {
            "hoverinfo": "text",
            "hovertext": hover,
            "marker": {"color": hue, "size": size},
        }

    others = [client for client in explanation.farthest_first[:_MAX_KNOTS] if client != marked]
    clusters = np.flatnonzero(columns.sizes)
    if marked is not None and (len(others) + len(clusters)) * len(across) > _MAX_KNOTS:
        others, clusters = [], clusters[clusters == explanation.nearest[marked]]
    marks = [line(columns.X[c], client_title(columns.dataset, c), style.FAINT, 1) for c in others]
    keys = ["in color: a cluster’s mean", *["gray: other outliers"] * bool(others)]
    if marked is not None and columns.sizes[cluster := explanation.nearest[marked]]:
        ends = heights(columns.low[cluster]), heights(columns.high[cluster])[::-1]
        outline = np.column_stack([np.append(across, across[::-1]), np.concatenate(ends)])
        fill = style.tint(style.color(hues[cluster]), 0.18)
        marks.insert(0, layers.path(outline, fill, 0, fill="toself", fillcolor=fill))
        keys += ["bold: the chosen outlier", "band: the range of its nearest cluster"]
    for cluster in clusters:
        hue = style.color(hues[cluster])
        marks.append(line(columns.means[cluster], f"cluster {cluster}", hue, 2))
    if marked is not None:
        marks.append(line(columns.X[marked], client_title(columns.dataset, marked), style.INK, 3))
    return Picture([Panel(marks, _profile_layout(columns.names))], keys)


def _moments(columns: Columns) -> tuple[Floats, Floats]:
    """Each column's mean and standard deviation over the points that are kept."""
    mean, variance = columns.pooled(np.flatnonzero(columns.sizes))
    is_constant = np.nanmin(columns.low, axis=0) == np.nanmax(columns.high, axis=0)
    spread = np.sqrt(variance)
    spread[is_constant] = columns.X[:, is_constant].std(axis=0)  # only outliers vary there
    return mean, np.where(spread > 0, spread, 1)


def _on_axis(deviations: Floats) -> Floats:
    return np.arcsinh(deviations / _LINEAR_RANGE)


def _profile_layout(names: list[str]) -> style.Layout:
    step = -(-len(names) // _MAX_TICKS)
    sizes = np.array([1, 3, 10, 30, 100, *10.0 ** np.arange(3, 30)])
    ticks = np.concatenate([-sizes[::-1], [0], sizes])
    x = {
        "tickvals": [*range(0, len(names), step)],
        "ticktext": [
            style.plain_text(layers.shorten(name, _LONGEST_TICK)) for name in names[::step]
        ],
        "tickangle": -45,
        "automargin": True,
    }
    texts = [f"{tick:,g}".replace("-", "−") for tick in ticks]
    y = {"tickvals": _on_axis(ticks).tolist(), "ticktext": texts}
    return style.chart_layout("", "standard deviations from the mean", x=x, y=y)
