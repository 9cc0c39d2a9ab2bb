"""The Lagrangian lower bound as a picture: how much a center would save at each position.

Each client i has a multiplier u[i] and a weight w[i]. The saving of a position j is

  Σ w[i] · max(0, u[i] − cost(j, i)),

which is its reduced cost with the sign reversed. The lower bound is the sum of w·u over the clients
that are kept, less the k largest savings of sites (see `proofs/lagrangian.py`). The map is shaded
by saving. A client adds to the savings within a disc of radius u[i]^(1/z) around it.
"""

import numpy as np

from kmo_core.figures import layers, style
from kmo_core.figures.density import Raster
from kmo_core.figures.lens import widen
from kmo_core.figures.marks import Marks
from kmo_core.figures.plane import MAX_DRAWN, Plane, thin
from kmo_core.figures.regions import Balls
from kmo_core.problem import Problem
from kmo_core.solution import Solution
from kmo_core.spaces import Points
from kmo_core.support.arrays import Floats, Ints
from kmo_core.support.wording import number, with_unit

_MAX_DISTANCES = 12_000_000  # grid cells × clients; the grid coarsens to keep the repaint quick
_CELLS = 330  # along the drawn grid, for smooth contours; each cell is a byte to send
_CONTOURS = 7  # few enough for neighboring shades to be told apart
_TIE_RATIO = 0.99  # savings this close count as tied, since the multipliers are not fully converged
_UNDER_MARGIN = -2.5  # the drawing order: over the countries, and under the gray margin


def site_savings(problem: Problem, multipliers: Floats) -> Floats:
    return _savings(problem, multipliers, problem.space.dense, np.arange(len(multipliers)))


def proof_layers(
    plane: Plane, problem: Problem, solution: Solution, hues: Ints
) -> tuple[list[Marks], list[str]]:
    """The shading by saving and the clients' dots, and the legend's lines for them.

    Both lists are empty unless the solution has multipliers, its centers are on sites, all
    distances are held in a table, and some site saves anything.
    """
    multipliers = solution.certificate
    if multipliers is None or solution.is_free or not problem.space.is_dense:
        return [], []
    savings = site_savings(problem, multipliers)
    if not savings.max() > 0:
        return [], []
    if plane.lift:
        shading = _shade_plane(plane, problem, solution, hues, savings.max())
    else:
        shading = _shade_sites(plane, problem, solution, hues, savings)
    keys = ["stronger color: a center there saves more"]
    others = np.delete(savings, solution.sites)
    if savings[solution.sites].min() >= _TIE_RATIO * others.max(initial=0):
        keys.append("the centers stand on the sites that save most")
    return [shading, _client_discs(plane, problem, multipliers)], keys


def _savings(problem: Problem, multipliers: Floats, distances: Floats, clients: Ints) -> Floats:
    """The saving of each position, from a row of its `distances` to `clients`."""
    gains = np.maximum(multipliers[clients] - problem.power(distances), 0)
    return gains @ problem.demand.weights[clients]


def _shade_plane(
    plane: Plane, problem: Problem, solution: Solution, hues: Ints, max_saving: float
) -> Marks:
    """Shade the plane by saving, computed on a coarse grid and interpolated to a fine one."""
    from scipy.ndimage import map_coordinates

    space, multipliers = problem.space, solution.certificate
    assert isinstance(space, Points) and plane.lift and multipliers is not None
    active = np.flatnonzero(multipliers > 0)
    clients, box = thin(active, MAX_DRAWN), widen(plane.bulk, 0.2)
    coarse = Raster.over(box, min(int(np.sqrt(_MAX_DISTANCES / len(clients))), _CELLS // 2))
    blocks = np.array_split(plane.lift(coarse.middles), 20)
    strength = np.concatenate(
        [_savings(problem, multipliers, space.distances_from(b, clients), clients) for b in blocks]
    )
    strength *= len(active) / len(clients) / max_saving
    fine = Raster.over(box, _CELLS)
    at = (fine.middles - [coarse.left, coarse.bottom]) / coarse.cell - 0.5
    strength = map_coordinates(strength.reshape(coarse.shape), at.T[::-1], order=2, mode="nearest")
    steps = np.ceil(np.clip(strength - 0.02, 0, 1) * _CONTOURS) / _CONTOURS
    cells = Points(plane.lift(fine.middles), space.metric)
    owner = cells.nearest_to(space.coordinates(solution.sites))[0]
    shading = fine.heatmap(steps**1.5, style.PALETTE, hues[owner] % len(style.PALETTE), 0.85)
    return shading | {"meta": _UNDER_MARGIN}


def _shade_sites(
    plane: Plane, problem: Problem, solution: Solution, hues: Ints, savings: Floats
) -> Marks:
    """Shade only the sites, for data where a position in the plane has no true distances."""
    sites = thin(np.flatnonzero(savings > 0), MAX_DRAWN)
    sites = sites[np.argsort(savings[sites])]
    nearest_client = problem.space.dense[sites].argmin(axis=1)
    owner = problem.space.distances(solution.sites, nearest_client).argmin(axis=0)
    strength = (savings[sites] / savings.max()) ** 2
    size = plane.dot_size * (1.5 + 2.5 * strength)
    look = style.colored(hues[owner]) | {"size": size, "opacity": 0.04 + 0.5 * strength}
    return layers.dots(plane, plane.site_xy[sites], **look)


def _client_discs(plane: Plane, problem: Problem, multipliers: Floats) -> Marks:
    """The clients as dots. Hovering over one shows the disc of positions that save on it."""
    clients = plane.drawn
    radii = multipliers[clients] ** (1 / problem.z)
    hover = [
        f"{name}<br>its multiplier, as a disc of radius {with_unit(number(radius), plane.unit())}"
        for name, radius in zip(plane.drawn_names, radii, strict=True)
    ]
    size = max(0.45 * plane.dot_size, 1.5)
    marks = layers.dots(plane, plane.xy[clients], hover, size=size, color=style.INK, opacity=0.7)
    if plane.lift is None:
        return marks
    balls = Balls(plane, problem.space.n_sites + clients, rays=48)
    return marks | {"kmo_discs": balls.axes(radii), "kmo_shape": balls.shape}
