"""A coreset on the map, and its error: at the worst centers, at moved ones, and ring by ring."""

from typing import Unpack

import numpy as np
import pandas as pd

from kmo_core.checking.blame import ErrorMap, blame
from kmo_core.checking.check import KINDS, Check
from kmo_core.checking.given import GivenCoreset
from kmo_core.checking.lemma import Lemma
from kmo_core.figures import layers, style
from kmo_core.figures.marks import ColorScale, Marker, Marks
from kmo_core.figures.picture import Panel, Picture
from kmo_core.figures.plane import Plane, thin
from kmo_core.figures.shading import shade_rings
from kmo_core.figures.style import Layout
from kmo_core.support.arrays import Floats, Ints
from kmo_core.support.numerics import PROOF_TOLERANCE
from kmo_core.support.wording import exact_count, notation, number, percent, with_unit

_SIGN_KEY = "orange: the coreset's cost is too high; blue: too low"
_CORESET_KEY = "● coreset point, with its weight as area"
_KIND_HUES = (style.MUTED, style.color(2), style.color(3))
_MAX_DRAWN = 5000  # coreset points drawn; each is sent with a hover text of its own
_MAX_CIRCLED = 300  # missed points; more circles would cover the map


def coreset_picture(plane: Plane, coreset: GivenCoreset) -> Picture:
    origin, rings = coreset.origin, []
    if origin:
        shown = np.ones(len(origin.baseline.positions), dtype=bool)
        rings = [shade.trace for shade in shade_rings(plane, origin.baseline, origin.rings, shown)]
    positions = thin(np.arange(len(coreset)), _MAX_DRAWN)
    hue = style.INK if origin else style.color(0)
    points = _coreset_marks(
        plane, coreset, positions, [""] * len(positions), color=hue, opacity=0.8
    )
    marks = [*rings, *layers.backdrop(plane), layers.gray_points(plane), points]
    keys = layers.legend(plane, _CORESET_KEY, *["bands: the paper's rings"] * bool(origin))
    return Picture([layers.map_panel(plane, marks)], keys)


def worst_case_picture(plane: Plane, check: Check) -> Picture:
    found, coreset = blame(check), check.coreset
    positions = thin(np.arange(len(coreset)), _MAX_DRAWN)
    shares, group = found.coreset_shares[positions], "its ring" if found.by_ring else "it"
    hover = [f"<br>{group} adds {share:+.1%} to the error" for share in shares]
    clients = _signed(found.client_shares[plane.drawn], found.shares)
    data = layers.dots(plane, plane.xy[plane.drawn], **clients | {"size": 0.7 * plane.dot_size})
    suspects, suspect_keys = _suspects(plane, check)
    marks = [
        *layers.backdrop(plane),
        layers.gray_points(plane) if plane.density else data,
        _coreset_marks(plane, coreset, positions, hover, **_signed(shares, found.shares)),
        *suspects,
        _centers(plane, found.centers),
    ]
    groups = "rings" if found.by_ring else "points"
    subtitle = f"With {exact_count(check.worst_m)} left out. The {groups} to blame are colored"
    value = _signed_percent(found.error)
    title = "The worst centers found"
    on_map = layers.map_panel(plane, marks, title, value=value, subtitle=subtitle)
    keys = layers.legend(plane, style.CENTER_KEY, _CORESET_KEY, *suspect_keys, _SIGN_KEY)
    return Picture([on_map, _band_panel(check)], keys)


def moving_center_picture(plane: Plane, check: Check, moving: ErrorMap) -> Picture:
    now, hover = moving.now, [_signed_percent(error) for error in moving.errors]
    bar = {"tickformat": "+.2~%", "thickness": 10, "len": 0.45, "outlinewidth": 0, "nticks": 5}
    corner = {"x": 0.01, "xanchor": "left", "y": 0.5, "yanchor": "middle"}
    marker = _signed(moving.errors, moving.errors) | {"showscale": True, "colorbar": bar | corner}
    marker["size"] = 1.5 * plane.dot_size
    if not plane.dataset.space.sites_are_clients:  # in place of the plain marks of sites
        marker |= {"symbol": "diamond", "size": 17 if len(hover) < 200 else 10}
    held = plane.center_xy(now.centers[[moving.moved]])
    marks = [
        *layers.backdrop(plane),
        layers.gray_points(plane),
        layers.dots(plane, plane.site_xy[moving.sites], hover, **marker) | {"meta": 1.5},
        _centers(plane, now.centers),
        layers.circled(plane, held, size=30) | {"meta": 2},
    ]
    write, unit = notation([now.true, now.estimate]), plane.unit(check.evaluator.problem.z)
    subtitle = f"True cost {write(now.true)}, the coreset's {with_unit(write(now.estimate), unit)}"
    subtitle += f", with {exact_count(check.worst_m)} left out"
    value = _signed_percent(now.error)
    on_map = layers.map_panel(plane, marks, "Drag a center", value=value, subtitle=subtitle)
    colors = "colors: the error with the circled center there" + ", estimated" * moving.is_estimated
    keys = [style.CENTER_KEY, colors, _SIGN_KEY, *plane.remarks]
    return Picture([on_map, _count_panel(check, moving)], keys)


def lemma_picture(lemma: Lemma) -> Picture:
    """Lemma 2, ring by ring: the error of sampling, and what dropping whole draws adds."""
    true, by_weight, by_samples = np.array(
        [(row.true, row.by_weight, row.by_samples) for row in lemma.rows]
    ).T
    with np.errstate(invalid="ignore"):  # unreachable rings have no share
        sampling, rule = np.array([by_weight - true, by_samples - by_weight]) / (lemma.true or 1)
    differing = int((np.abs(rule) > PROOF_TOLERANCE).sum())
    top = 1.1 * max(np.abs(s).max(initial=1e-4, where=np.isfinite(s)) for s in (sampling, rule))
    rule_text = "Lemma 2 drops whole draws, ring by ring"
    panels = [
        Panel(
            *_bars(lemma, sampling, top),
            "The error of each ring's draws",
            _signed_percent(lemma.error_by_weight),
            "With the farthest m units of weight dropped"
            + f". {rule_text}, which here gives the same" * (not differing),
        )
    ]
    if differing:
        added = _signed_percent(lemma.error_by_samples - lemma.error_by_weight)
        subtitle = f"{rule_text}. That changes {differing:,} of {len(rule):,}"
        panels.append(
            Panel(*_bars(lemma, rule, top), "What the paper's rule adds", added, subtitle)
        )
    return Picture(panels, ["at the worst centers found with all m left out", _SIGN_KEY])


def _bars(lemma: Lemma, shares: Floats, top: float) -> tuple[list[Marks], style.Layout]:
    names = [f"center {row.ring.center + 1}, ring {row.ring.level}" for row in lemma.rows]
    bars = style.bars(shares, names, np.where(shares > 0, 5, 0))
    y = {"tickformat": "+.2~%", "range": [-top, top], "zeroline": True}
    y["zerolinecolor"] = style.MUTED
    layout = style.chart_layout("rings, center by center", "share of the true cost", y=y)
    layout["margin"] = layout["margin"] | {"l": 70}
    return [bars], layout


def lemma_table(lemma: Lemma) -> pd.DataFrame:
    columns = ["center", "ring", "points", "outliers", "weight w", "draws dropped"]
    columns += ["true cost", "cost as stated", "cost by weight"]
    rows = [
        (
            *(row.ring.center + 1, row.ring.level, row.ring.size, row.outliers, row.weight),
            *(row.dropped, row.true, row.by_samples, row.by_weight),
        )
        for row in lemma.rows
    ]
    return pd.DataFrame(rows, columns=columns)


def _signed_percent(error: float) -> str:
    if np.isnan(error):
        return "–"
    return ("−" if error < 0 else "+" if error > 0 else "") + percent(abs(error))


def _log_axis(values: Floats) -> Layout:
    """With round ticks of one size, as many as the span of `values` has room for."""
    known = values[np.isfinite(values) & (values > 0)]
    low, high = np.log10([known.min(), known.max()]) if len(known) else (0, 0)
    if high - low < 0.7:
        return {"nticks": 5}
    powers = 10.0 ** np.arange(np.floor(low), np.ceil(high) + 1, 1 + (high - low) // 5)
    ticks = np.outer(powers, [1, 2, 5] if high - low < 2 else [1]).ravel()
    return {"type": "log", "tickvals": ticks.tolist(), "ticktext": [*map(notation(ticks), ticks)]}


def _band_panel(check: Check) -> Panel:
    trials, worst, epsilon = check.trials, check.worst, check.epsilon
    at = np.abs(trials.errors).argmax(axis=1)[:, None]
    true, errors = (np.take_along_axis(t, at, 1)[:, 0] for t in (trials.true, trials.errors))
    dots = [
        style.series(true[trials.kinds == at], errors[trials.kinds == at], kind, hue, "markers")
        for at, (kind, hue) in enumerate(zip(KINDS, _KIND_HUES, strict=True))
    ]
    dots.append(_worst_mark(worst.true, worst.error))
    for trace in dots:
        trace["hovertemplate"] = "%{y:+.3~%} at a true cost of %{x:,.4~g}<extra></extra>"
    x = _log_axis(np.append(true, worst.true))
    layout = _error_layout("true cost", x, np.append(errors, worst.error), epsilon)
    subtitle = f"A dot per set of centers. The band is ±{percent(epsilon)}"
    return Panel(dots, layout, "The error against the true cost", subtitle=subtitle)


def _worst_mark(x: float, error: float) -> Marks:
    """The verdict's error, which free centers or brute force can put beyond all trials."""
    ring = style.open_circle(14) | {"symbol": "circle-open-dot", "line": {"width": 2}}
    return style.series([x], [error], "worst", style.INK, "markers", marker=ring)


def _count_panel(check: Check, moving: ErrorMap) -> Panel:
    counts, errors = check.evaluator.budgets.sum(axis=1), check.trials.errors
    mode = "lines+markers" if len(np.unique(counts)) == len(counts) else "markers"
    lines = [
        style.series(counts, errors.max(axis=0), "range tried", style.MUTED, mode),
        style.series(counts, errors.min(axis=0), "lowest tried", style.MUTED, mode)
        | {"showlegend": False},
        style.series(counts, moving.by_count, "these centers", style.INK, mode),
        _worst_mark(check.worst_m, check.worst.error),
    ]
    x = {"dtick": 1} if counts.max() < 8 else {}
    shown = np.concatenate([errors.ravel(), moving.by_count, [check.worst.error]])
    layout = _error_layout("points left out", x, shown, check.epsilon)
    subtitle = f"The band is ±{percent(check.epsilon)}"
    return Panel(lines, layout, "From 0 to m outliers", subtitle=subtitle)


def _error_layout(x_title: str, x: Layout, errors: Floats, epsilon: float) -> Layout:
    """With the errors that are accepted as a flat band."""
    errors = np.append(errors[np.isfinite(errors)], [-epsilon, epsilon])
    room = 0.08 * (np.ptp(errors) or 0.1)
    y: Layout = {"tickformat": "+,.1~%", "range": [errors.min() - room, errors.max() + room]}
    y |= {"zeroline": True, "zerolinecolor": style.FAINT}
    layout = style.chart_layout(x_title, "the coreset's error", legend=True, x=x, y=y)
    band = style.rule(y=-epsilon) | {"type": "rect", "y1": epsilon, "line": {"width": 0}}
    band |= {"fillcolor": style.tint(style.MUTED, 0.16), "layer": "below"}
    return layout | {"shapes": [band], "margin": layout["margin"] | {"l": 66}}


def _suspects(plane: Plane, check: Check) -> tuple[list[Marks], list[str]]:
    """Circles around what the causes speak of, and their line in the legend."""
    marks, words = [], []
    for cause in check.causes:
        if cause.key == "heavy-outlier":
            xy = _coreset_xy(plane, check.coreset)[cause.coreset_points]
            marks.append(layers.circled(plane, xy, size=26))
            words.append("too heavy")
        elif cause.key.startswith("missed"):
            xy = plane.xy[thin(cause.clients, _MAX_CIRCLED)]
            # A density does not show single points, so they get dots of their own.
            marks += [layers.dots(plane, xy, color=style.INK, size=4), layers.circled(plane, xy)]
            words.append("missed by the coreset")
    return marks, [f"◉ {', or '.join(dict.fromkeys(words))}"] * bool(words)


def _coreset_marks(
    plane: Plane, coreset: GivenCoreset, positions: Ints, more: list[str], **marker: Unpack[Marker]
) -> Marks:
    weights, sizes = coreset.weights[positions], np.full(len(positions), 2.0)
    sizes[weights > 0] = layers.weight_sizes(plane, weights[weights > 0])
    hover = [f"weight {number(w)}{text}" for w, text in zip(weights, more, strict=True)]
    marker |= {"size": sizes, "line": {"color": style.INK, "width": 0.6}}
    return layers.dots(plane, _coreset_xy(plane, coreset)[positions], hover, **marker)


def _coreset_xy(plane: Plane, coreset: GivenCoreset) -> Floats:
    if coreset.points is not None and plane.project:
        return plane.project(coreset.points.X)
    return plane.xy[coreset.clients]


def _centers(plane: Plane, centers: np.ndarray) -> Marks:
    names = layers.center_hover(plane, centers)
    marker: Marker = {"symbol": "diamond", "size": 16 if len(names) <= 20 else 10}
    marker |= {"color": style.INK, "line": {"color": style.PAPER, "width": 1.5}}
    return layers.dots(plane, plane.center_xy(centers), names, **marker) | {"meta": 2}


def _signed(values: Floats, among: Floats) -> Marker:
    """Colors from blue through gray to orange, with the largest of `among` at full strength."""
    top = float(np.abs(among).max(initial=1e-6, where=np.isfinite(among)))
    scale: ColorScale = [[0, style.color(0)], [0.5, "#98a1ad"], [1, style.ALERT]]
    return {"color": np.clip(values, -top, top), "colorscale": scale, "cmin": -top, "cmax": top}
