"""Maps of the data, and of a solution's clusters, centers and outliers."""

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
    """The data in gray, with no hint of its clusters or outliers."""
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
    """A map of a solution. `extra` traces lie underneath, and `text` goes to `Panel`."""
    marks = answer_layers(plane, problem, solution, hues)
    return layers.map_panel(plane, [*(extra or []), *layers.backdrop(plane), *marks], title, **text)


def answer_layers(
    plane: Plane,
    problem: Problem,
    solution: Solution,
    hues: Ints | None = None,
    instead: list[Marks] | None = None,
    also: Ints | None = None,
    has_names: bool = True,
) -> list[Marks]:
    """The traces of a solution: clusters, outliers, centers and names.

    `hues` gives each center's color. `instead`, if not empty, is drawn in place of the clusters'
    points. The clients in `also` get a dot even where large data is drawn as a density.
    """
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
        *(layers.name_captions(plane, solution.centers, farthest_first) if has_names else ()),
    ]


def stable_hues(plane: Plane, centers: np.ndarray) -> Ints:
    """Give centers their colors from left to right, so that small edits do not change them."""
    return np.argsort(np.argsort(plane.center_xy(centers) @ [1, 0.3]))


def match_hues(plane: Plane, centers: np.ndarray, reference: np.ndarray) -> Ints:
    """Give each center the color of a nearby `reference` center, by a minimum-cost matching.

    Centers that are left over get new colors.
    """
    from scipy.optimize import linear_sum_assignment

    gaps = np.linalg.norm(plane.center_xy(centers)[:, None] - plane.center_xy(reference), axis=2)
    # The square root favors one long match over many short ones, so most centers keep their colors.
    own, theirs = linear_sum_assignment(np.sqrt(gaps))
    hues = np.full(len(centers), -1)
    hues[own] = stable_hues(plane, reference)[theirs]
    hues[hues < 0] = len(reference) + np.arange((hues < 0).sum())
    return hues


def _cluster_dots(
    plane: Plane, hue_of: Ints, problem: Problem | None, also: Ints | None = None
) -> Marks:
    """The points in their clusters' colors. With a budget per color, symbols show those colors."""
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
    """Lines that tie each cluster together: its edges on a graph, or else spokes to its center."""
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
    """The convex hull of each group of sites that has a quota, labeled with how much is used."""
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
        # The outline is drawn in short segments, because the lens bends straight lines.
        border = np.linspace(xy, np.roll(xy, -1, axis=0), 24, axis=1).reshape(-1, 2)
        outline = layers.path(border, style.MUTED, line={"dash": "dot"}, kmo_is_data=True)
        traces += [outline | {"fill": "toself", "fillcolor": style.tint(style.MUTED, 0.07)}, label]
    return traces


def _label_anchor(plane: Plane, group: Floats) -> Floats:
    """The group's site that faces away from the other sites, within the view if possible."""
    if (is_inside := is_within(group, plane.bulk)).any():
        group = group[is_inside]
    outward = np.median(group, axis=0) - np.median(plane.site_xy, axis=0)
    return group[[np.argmax(group @ outward)]]
