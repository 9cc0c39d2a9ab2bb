"""Where a coreset's cost departs from the data's."""

from typing import Any

import numpy as np
import pandas as pd

from kmo_core.checking.check import KINDS, Check, percent
from kmo_core.checking.explain import blame, error_map
from kmo_core.checking.lemma import Lemma
from kmo_core.checking.subjects import SUBJECTS, SizeCurves
from kmo_core.figures import layers, style
from kmo_core.figures.picture import Panel, Picture
from kmo_core.figures.plane import Plane, thin
from kmo_core.figures.style import Marks
from kmo_core.support.arrays import Floats
from kmo_core.support.wording import number

_SIGN_KEY = "orange: the sample's cost is too high; blue: too low"
_KIND_HUES = (style.MUTED, style.color(2), style.color(3))
_PERCENT_AXIS = {"tickformat": ".0%", "rangemode": "tozero"}


def worst_case_picture(plane: Plane, check: Check) -> Picture:
    found, sample = blame(check), check.sample
    entries = thin(np.arange(len(sample)), 5000)
    xy, shares = _sample_xy(plane, check), found.entry_shares[entries]
    group = "its ring" if found.by_ring else "it"
    hover = [
        f"weight {number(weight)}<br>{group} adds {share:+.1%} to the error"
        for weight, share in zip(sample.weights[entries], shares, strict=True)
    ]
    is_weighed = sample.weights[entries] > 0
    sizes = np.full(len(entries), 2.0)
    sizes[is_weighed] = layers.weight_sizes(plane, sample.weights[entries][is_weighed])
    outline = {"color": style.INK, "width": 0.6}
    clients = _signed(found.client_shares[plane.drawn], found.shares)
    suspects = [
        plane.xy[thin(cause.clients, 300)]
        for cause in check.causes
        if cause.key != "uneven-cluster"
    ]
    suspects += [xy[cause.entries] for cause in check.causes if cause.key == "heavy-outlier"]
    marks = [
        *layers.backdrop(plane),
        layers.dots(plane, plane.xy[plane.drawn], size=0.7 * plane.dot_size, **clients),
        layers.dots(
            plane, xy[entries], hover, size=sizes, line=outline, **_signed(shares, found.shares)
        ),
        *(layers.circled(plane, points, style.ALERT) for points in suspects),
        _centers(plane, found.centers),
    ]
    groups = "rings" if found.by_ring else "points"
    subtitle = f"With {check.worst_m:,} left out. The {groups} to blame are colored"
    value = f"{found.error:+.1%}" if np.isfinite(found.error) else "∞"
    on_map = layers.map_panel(
        plane, marks, "The worst centers found", value=value, subtitle=subtitle
    )
    keys = layers.legend(plane, style.CENTER_KEY, "● sample", _SIGN_KEY)
    return Picture([on_map, _band_panel(check)], keys)


def moving_center_picture(plane: Plane, check: Check, center: int) -> Picture:
    moved = error_map(check, center)
    hover = [f"{error:+.1%}" for error in moved.errors]
    bar = {"tickformat": "+.0%", "thickness": 10, "len": 0.45, "outlinewidth": 0}
    corner = {"x": 0.01, "xanchor": "left", "y": 0.98, "yanchor": "top"}
    scale = {"showscale": True, "colorbar": bar | corner}
    xy, size = plane.site_xy[moved.sites], 1.5 * plane.dot_size
    marks = [
        *layers.backdrop(plane),
        layers.gray_points(plane, style.GRID),
        layers.dots(plane, xy, hover, size=size, **_signed(moved.errors, moved.errors), **scale),
        _centers(plane, moved.fixed),
        layers.circled(plane, plane.site_xy[[moved.moved]], symbol="diamond", size=20),
    ]
    subtitle = "Each site shows the error with that center there"
    subtitle += ", estimated" if moved.is_estimated else ""
    on_map = layers.map_panel(plane, marks, "The error as one center moves", subtitle=subtitle)
    keys = layers.legend(plane, "◆ stays", "◇ moves", _SIGN_KEY)
    return Picture([on_map, _count_panel(check)], keys)


def size_picture(curves: SizeCurves, epsilon: float) -> Picture:
    lines = []
    for at, (key, title) in enumerate(SUBJECTS.items()):
        low, middle, high = np.clip(curves.band(key), 0.001, 100)
        there_and_back = np.append(curves.sizes, curves.sizes[::-1]), np.append(low, high[::-1])
        fill = {
            "fill": "toself",
            "fillcolor": style.tint(style.color(at), 0.13),
            "showlegend": False,
        }
        lines.append(layers.path(np.column_stack(there_and_back), style.color(at), 0, **fill))
        lines.append(style.series(curves.sizes, middle, title, style.color(at)))
    y = style.LOG_AXIS | {"tickformat": ",.1~%"}
    layout = style.chart_layout("samples", "worst error", legend=True, y=y)
    layout["shapes"] = [style.rule(y=epsilon)]
    keys = ["line: the middle seed", "band: all seeds", "dotted: ε", "errors are cut off at 0.1%"]
    return Picture([Panel(lines, layout, "Error against size", subtitle=curves.note)], keys)


def lemma_picture(lemma: Lemma) -> Picture:
    names = [f"center {row.ring.center + 1}, ring {row.ring.level}" for row in lemma.rows]
    truth = np.array([row.true for row in lemma.rows])
    with np.errstate(invalid="ignore"):  # unreachable rings have no share
        versions = [
            (np.array([getattr(row, name) for row in lemma.rows]) - truth) / (lemma.true or 1)
            for name in ("by_samples", "by_weight")
        ]
    top = 1.1 * np.abs(versions).max(initial=1e-4, where=np.isfinite(versions))
    texts = (
        (
            "As the paper's Lemma 2 states it",
            lemma.error_by_samples,
            "Each ring drops as many whole samples as its outliers weigh",
        ),
        (
            "Dropping m units of weight",
            lemma.error_by_weight,
            "The farthest weight goes, over all rings",
        ),
    )
    panels = []
    for shares, (title, error, subtitle) in zip(versions, texts, strict=True):
        bars = {"type": "bar", "x": np.arange(1, len(names) + 1), "y": shares, "hovertext": names}
        bars |= {"hoverinfo": "text+y", "marker": style.colored(np.where(shares > 0, 5, 0))}
        y = {
            "tickformat": "+.1%",
            "range": [-top, top],
            "zeroline": True,
            "zerolinecolor": style.MUTED,
        }
        layout = style.chart_layout("rings, center by center", "share of the error", y=y)
        panels.append(Panel([bars], layout, title, f"{error:+.1%}", subtitle))
    return Picture(panels, ["at the worst centers found with all m left out", _SIGN_KEY])


def lemma_table(lemma: Lemma) -> pd.DataFrame:
    columns = ["center", "ring", "points", "outliers", "weight w", "samples dropped"]
    columns += ["true cost", "cost as stated", "cost by weight"]
    rows = [
        (
            *(row.ring.center + 1, row.ring.level, row.ring.size, row.outliers, row.weight),
            *(row.dropped, row.true, row.by_samples, row.by_weight),
        )
        for row in lemma.rows
    ]
    return pd.DataFrame(rows, columns=columns)


def _band_panel(check: Check) -> Panel:
    trials = check.trials
    worst = np.abs(trials.errors).argmax(axis=1)[:, None]
    true, estimate = (np.take_along_axis(t, worst, 1)[:, 0] for t in (trials.true, trials.estimate))
    known = true[np.isfinite(true) & (true > 0)]
    ends = np.array([known.min() / 1.2, known.max() * 1.2]) if len(known) else np.array([0.5, 2])
    low, high = max(1 - check.epsilon, 0.01) * ends, (1 + check.epsilon) * ends
    corners = np.column_stack([np.append(ends, ends[::-1]), np.append(low, high[::-1])])
    fill = {"fill": "toself", "fillcolor": style.tint(style.color(0), 0.16), "name": "within ε"}
    dots = [
        style.series(true[trials.kinds == at], estimate[trials.kinds == at], kind, hue, "markers")
        for at, (kind, hue) in enumerate(zip(KINDS, _KIND_HUES, strict=True))
    ]
    axis = {"type": "log", "exponentformat": "SI", "dtick": "D2" if ends[1] < 300 * ends[0] else 1}
    axis["minorloglabels"] = "complete"
    layout = style.chart_layout("true cost", "the sample's cost", legend=True, x=axis, y=axis)
    subtitle = f"A dot per set of centers; the band is ±{percent(check.epsilon)}"
    marks = [layers.path(corners, style.color(0), 0, **fill), *dots]
    return Panel(marks, layout, "Estimated against true cost", subtitle=subtitle)


def _count_panel(check: Check) -> Panel:
    counts = check.evaluator.budgets.sum(axis=1)
    mode = "lines+markers" if len(np.unique(counts)) == len(counts) else "markers"
    lines = [
        style.series(counts, errors, kind, hue, mode)
        for errors, kind, hue in zip(check.trials.worst_by_count, KINDS, _KIND_HUES, strict=True)
    ]
    x = {"dtick": 1} if counts.max() < 8 else {}
    layout = style.chart_layout("points left out", "worst error", legend=True, x=x, y=_PERCENT_AXIS)
    layout["shapes"] = [style.rule(y=check.epsilon)]
    return Panel(lines, layout, "From 0 to m outliers", subtitle="By kind of centers; dotted is ε")


def _sample_xy(plane: Plane, check: Check) -> Floats:
    sample = check.sample
    if sample.points is not None and plane.project:
        return plane.project(sample.points.X)
    return plane.xy[sample.clients]


def _centers(plane: Plane, sites: np.ndarray) -> Marks:
    names, outline = layers.center_hover(plane, sites), {"color": style.PAPER, "width": 1.5}
    xy = plane.site_xy[sites]
    marks = layers.dots(plane, xy, names, symbol="diamond", size=16, color=style.INK, line=outline)
    return marks | {"meta": 2}


def _signed(values: Floats, among: Floats) -> dict[str, Any]:
    """Colors from blue through gray to orange, with the largest of `among` at full strength."""
    top = float(np.abs(among).max(initial=1e-6, where=np.isfinite(among)))
    scale = [[0, style.color(0)], [0.5, "#98a1ad"], [1, style.ALERT]]
    return {"color": np.clip(values, -top, top), "colorscale": scale, "cmin": -top, "cmax": top}
