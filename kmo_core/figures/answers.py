"""Maps of the data, and of an answer on it."""

import numpy as np
from scipy.spatial import ConvexHull, QhullError

from kmo_core.figures import layers, style
from kmo_core.figures.lens import is_within
from kmo_core.figures.marks import Marks
from kmo_core.figures.picture import Panel, Picture
from kmo_core.figures.plane import Plane, thin
from kmo_core.matroids import PartitionMatroid
from kmo_core.problem import Problem
from kmo_core.solution import Solution
from kmo_core.spaces import Graph
from kmo_core.support.arrays import Floats, Ints

_MAX_SPOKES = 800  # lines from points to centers; more would merge into a blot


def bare_picture(plane: Plane) -> Picture:
    """The data in gray, which gives nothing away."""
    marks = [*layers.backdrop(plane), layers.gray_points(plane, style.MUTED)]
    return Picture([layers.map_panel(plane, marks)], layers.legend(plane))


def data_picture(plane: Plane, problem: Problem | None = None) -> Picture:
    """The data before any clustering, with the planted or known labels where there are some."""
    known = plane.dataset.known_labels
    if known is None:
        marks, keys = [layers.gray_points(plane, style.color(0))], []
    else:
        outliers = thin(np.flatnonzero(known < 0), 5000)
        crosses = layers.outlier_marks(plane, outliers, "outlier") | {"kmo_counted": "outliers"}
        marks = [_cluster_dots(plane, known, problem), crosses]
        keys = ["colors: known clusters", *(["✕ known outlier"] if len(outliers) else [])]
    groups = _quota_outlines(plane, problem, None)
    panel = layers.map_panel(plane, [*groups, *layers.backdrop(plane), *marks])
    return Picture([panel], layers.legend(plane, *keys, *_color_keys(problem)))


def answer_legend(plane: Plane, problem: Problem, *keys: str) -> list[str]:
    return layers.legend(plane, style.CENTER_KEY, style.OUTLIER_KEY, *keys, *_color_keys(problem))


def answer_panel(
    plane: Plane,
    problem: Problem,
    solution: Solution,
    title: str,
    hues: Ints | None = None,
    extra: list[Marks] | None = None,
    **text: str,
) -> Panel:
    """Clusters, centers and outliers. `hues` gives each center's color; `extra` goes underneath."""
    marks = answer_layers(plane, problem, solution, hues)
    return layers.map_panel(plane, [*(extra or []), *layers.backdrop(plane), *marks], title, **text)


def answer_layers(
    plane: Plane,
    problem: Problem,
    solution: Solution,
    hues: Ints | None = None,
    instead: list[Marks] | None = None,
    also: Ints | None = None,
) -> list[Marks]:
    """`instead` replaces the clusters' points. The clients in `also` never vanish in a density."""
    hues = stable_hues(plane, solution.centers) if hues is None else hues
    hue_of = np.append(hues, -1)[solution.labels]
    left_out = np.flatnonzero((solution.labels < 0) | (solution.left_out > 0))
    farthest_first = left_out[np.argsort(-solution.distances[left_out], kind="stable")]
    center_xy = plane.center_xy(solution.centers)
    return [
        *_quota_outlines(plane, problem, solution),
        *(
            instead
            or [
                *_cluster_lines(plane, solution, hue_of),
                _cluster_dots(plane, hue_of, problem, also),
            ]
        ),
        layers.outlier_marks(plane, left_out),
        layers.center_marks(plane, center_xy, hues, layers.center_hover(plane, solution.centers)),
        *layers.name_captions(plane, solution.centers, farthest_first),
    ]


def stable_hues(plane: Plane, centers: np.ndarray) -> Ints:
    """Colors from left to right, so that they hold still while the data changes a little."""
    return np.argsort(np.argsort(plane.center_xy(centers) @ [1, 0.3]))


def match_hues(plane: Plane, centers: np.ndarray, reference: np.ndarray) -> Ints:
    """The colors of the nearest `reference` centers, one each; any others get new colors."""
    from scipy.optimize import linear_sum_assignment

    gaps = np.linalg.norm(plane.center_xy(centers)[:, None] - plane.center_xy(reference), axis=2)
    # The root favors leaving most centers in place over shifting all of them along.
    own, theirs = linear_sum_assignment(np.sqrt(gaps))
    hues = np.full(len(centers), -1)
    hues[own] = stable_hues(plane, reference)[theirs]
    hues[hues < 0] = len(reference) + np.arange((hues < 0).sum())
    return hues


def _cluster_dots(
    plane: Plane, hue_of: Ints, problem: Problem | None, also: Ints | None = None
) -> Marks:
    symbol_of = None
    if problem and len(problem.demand.budgets) > 1:
        symbols = np.array(list(style.COLOR_SYMBOLS), dtype=object)
        symbol_of = symbols[problem.demand.colors % len(symbols)]
    return layers.colored_points(plane, hue_of, also, symbol_of)


def _color_keys(problem: Problem | None) -> list[str]:
    if problem is None or len(problem.demand.budgets) == 1:
        return []
    first = np.unique(problem.demand.colors, return_index=True)[1]
    glyphs, names = list(style.COLOR_SYMBOLS.values()), np.asarray(problem.colors)[first]
    return [f"{glyphs[index % len(glyphs)]} {name}" for index, name in enumerate(names[:10])]


def _cluster_lines(plane: Plane, solution: Solution, hue_of: Ints) -> list[Marks]:
    """What joins a cluster: its own edges on a graph, else a spoke for each distance paid."""
    if isinstance(plane.dataset.space, Graph):
        edges = layers.drawn_edges(plane)
        labels = solution.labels[edges]
        edges = edges[(labels[:, 0] == labels[:, 1]) & (labels[:, 0] >= 0)]
        clients, ends, alpha, width = edges[:, 0], plane.xy[edges[:, 1]], 0.8, 1.3
    elif len(plane.xy) <= _MAX_SPOKES:
        clients = np.flatnonzero(solution.labels >= 0)
        ends, alpha, width = plane.center_xy(solution.centers)[solution.labels[clients]], 0.3, 1
    else:
        return []
    hues = hue_of[clients] % len(style.PALETTE)
    return [
        layers.path(
            layers.segments(plane.xy[clients[hues == hue]], ends[hues == hue]),
            style.tint(style.color(hue), alpha),
            width,
        )
        for hue in np.unique(hues)
    ]


def _quota_outlines(
    plane: Plane, problem: Problem | None, solution: Solution | None
) -> list[Marks]:
    """An outline round each group of sites that has a quota, labeled with how much is used."""
    if problem is None or not isinstance(problem.constraint, PartitionMatroid):
        return []
    groups, traces = np.array(problem.constraint.groups, dtype=object), []
    for group, quota in list(problem.constraint.quotas.items())[:12]:
        xy = plane.site_xy[groups == group]
        anchor = _label_anchor(plane, xy)
        try:
            xy = xy[ConvexHull(xy).vertices]
        except QhullError:  # fewer than three sites, or all in a row
            xy = xy[np.lexsort(xy.T)[[0, -1]]]
        is_on_sites = solution is not None and not solution.is_free
        used = f"{(groups[solution.sites] == group).sum()} of " if solution and is_on_sites else ""
        label = layers.captions(anchor, [f"{style.plain_text(group)}: {used}{quota} allowed"])
        # In short steps, since the margin for far points bends a straight line.
        border = np.linspace(xy, np.roll(xy, -1, axis=0), 24, axis=1).reshape(-1, 2)
        outline = layers.path(border, style.MUTED, line={"dash": "dot"}, kmo_is_data=True)
        traces += [outline | {"fill": "toself", "fillcolor": style.tint(style.MUTED, 0.07)}, label]
    return traces


def _label_anchor(plane: Plane, group: Floats) -> Floats:
    """The site that faces away from the other groups, in the true-scale part if one is there."""
    if (is_inside := is_within(group, plane.bulk)).any():
        group = group[is_inside]
    outward = np.median(group, axis=0) - np.median(plane.site_xy, axis=0)
    return group[[np.argmax(group @ outward)]]
