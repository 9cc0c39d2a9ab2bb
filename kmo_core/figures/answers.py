"""Maps of the data, and of an answer on it."""

import numpy as np
from scipy.spatial import ConvexHull, QhullError

from kmo_core.figures import layers, style
from kmo_core.figures.picture import Panel, Picture
from kmo_core.figures.plane import Plane, thin
from kmo_core.figures.regions import Balls
from kmo_core.figures.style import Marks
from kmo_core.matroids import PartitionMatroid
from kmo_core.problem import Problem
from kmo_core.solution import Solution
from kmo_core.spaces import Graph
from kmo_core.support.arrays import Ints

_MOST_SPOKES, _MOST_DISCS = 800, 400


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
        strays = thin(np.flatnonzero(known < 0), 5000)
        marks = [_members(plane, known, problem), layers.outlier_marks(plane, strays, "outlier")]
        keys = ["colors: known clusters", *(["✕ known outlier"] if len(strays) else [])]
    groups = _quota_groups(plane, problem, None)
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
    plane: Plane, problem: Problem, solution: Solution, hues: Ints | None = None
) -> list[Marks]:
    hues = own_hues(plane, solution.centers) if hues is None else hues
    hue_of = np.append(hues, -1)[solution.labels]
    center_xy = plane.center_xy(solution.centers)
    names = layers.center_hover(plane, solution.centers)
    return [
        *_quota_groups(plane, problem, solution),
        *_ties(plane, solution, hue_of),
        _members(plane, hue_of, problem),
        layers.outlier_marks(
            plane, np.flatnonzero((solution.labels < 0) | (solution.left_out > 0))
        ),
        layers.center_marks(plane, center_xy, hues, names),
    ]


def own_hues(plane: Plane, centers: np.ndarray) -> Ints:
    """Colors from left to right, so that they hold still while the data changes a little."""
    return np.argsort(np.argsort(plane.center_xy(centers) @ [1, 0.3]))


def matched_hues(plane: Plane, centers: np.ndarray, reference: np.ndarray) -> Ints:
    """The colors of the nearest `reference` centers, one each; any others get new colors."""
    from scipy.optimize import linear_sum_assignment

    gaps = np.linalg.norm(plane.center_xy(centers)[:, None] - plane.center_xy(reference), axis=2)
    # The root favors leaving most centers in place over shifting all of them along.
    own, theirs = linear_sum_assignment(np.sqrt(gaps))
    hues = np.full(len(centers), -1)
    hues[own] = own_hues(plane, reference)[theirs]
    hues[hues < 0] = len(reference) + np.arange((hues < 0).sum())
    return hues


def certificate_discs(
    plane: Plane, problem: Problem, solution: Solution
) -> tuple[list[Marks], str]:
    """A disc of radius u^(1/z) round each client, and its line in the legend."""
    if solution.certificate is None:
        return [], ""
    radii = solution.certificate ** (1 / problem.z)
    clients = thin(np.flatnonzero(radii > 0), _MOST_DISCS)
    if len(clients) == 0:
        return [], ""
    some = f" ({len(clients)} of them)" if (radii > 0).sum() > len(clients) else ""
    if plane.lift is None:
        size = 4 + 26 * radii[clients] / radii[clients].max()
        halos = layers.dots(plane, plane.xy[clients], size=size, color=style.FAINT, opacity=0.35)
        return [halos], f"○ the proof's radii, not to scale{some}"
    balls = Balls(plane, problem.space.n_sites + clients, rays=32)
    outlines = np.vstack([balls.outline(at, radius) for at, radius in enumerate(radii[clients])])
    return [layers.path(outlines, style.MUTED, 0.7, opacity=0.45)], f"○ the proof's discs{some}"


def _members(plane: Plane, hue_of: Ints, problem: Problem | None) -> Marks:
    inside = hue_of[plane.drawn] >= 0
    clients = plane.drawn[inside]
    marker = style.colored(hue_of[clients]) | {"size": layers.client_sizes(plane, clients)}
    if problem and len(problem.demand.budgets) > 1:
        symbols = np.array(list(style.COLOR_SYMBOLS), dtype=object)
        marker["symbol"] = symbols[problem.demand.colors[clients] % len(symbols)]
    return layers.dots(plane, plane.xy[clients], list(plane.drawn_names[inside]), **marker)


def _color_keys(problem: Problem | None) -> list[str]:
    if problem is None or len(problem.demand.budgets) == 1:
        return []
    first = np.unique(problem.demand.colors, return_index=True)[1]
    glyphs, names = list(style.COLOR_SYMBOLS.values()), np.asarray(problem.colors)[first]
    return [f"{glyphs[index % len(glyphs)]} {name}" for index, name in enumerate(names[:10])]


def _ties(plane: Plane, solution: Solution, hue_of: Ints) -> list[Marks]:
    """What joins a cluster: its own edges on a graph, else a spoke for each distance paid."""
    if isinstance(plane.dataset.space, Graph):
        edges = layers.drawn_edges(plane)
        labels = solution.labels[edges]
        edges = edges[(labels[:, 0] == labels[:, 1]) & (labels[:, 0] >= 0)]
        clients, ends, alpha, width = edges[:, 0], plane.xy[edges[:, 1]], 0.8, 1.3
    elif len(plane.xy) <= _MOST_SPOKES:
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


def _quota_groups(plane: Plane, problem: Problem | None, solution: Solution | None) -> list[Marks]:
    """An outline round each group of sites that has a quota, labeled with how much is used."""
    if problem is None or not isinstance(problem.constraint, PartitionMatroid):
        return []
    groups, traces = np.array(problem.constraint.groups, dtype=object), []
    highest = plane.box[3] - 0.06 * (plane.box[3] - plane.box[2])  # keeps labels in view
    for group, quota in list(problem.constraint.quotas.items())[:12]:
        xy = plane.site_xy[groups == group]
        try:
            xy = xy[ConvexHull(xy).vertices]
        except QhullError:  # fewer than three sites, or all in a row
            xy = xy[np.lexsort(xy.T)[[0, -1]]]
        is_bound = solution is not None and not solution.is_free
        used = f"{(groups[solution.centers] == group).sum()} of " if solution and is_bound else ""
        top = np.array([[(xy[:, 0].min() + xy[:, 0].max()) / 2, min(xy[:, 1].max(), highest)]])
        label = layers.captions(top, [f"{style.plain_text(group)}: {used}{quota} allowed"])
        fill: Marks = {"fill": "toself", "fillcolor": style.tint(style.MUTED, 0.07)}
        outline = layers.path(np.vstack([xy, xy[:1]]), style.MUTED, line={"dash": "dot"}, **fill)
        traces += [outline, label]
    return traces
