"""Chapters 3 to 6: the baseline, its rings, the coreset, and how slowly that grows with n."""

import base64
import math
from dataclasses import replace
from itertools import count

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from kmo_core.problem import Problem
from kmo_core.reduction.baseline import Baseline
from kmo_core.reduction.coreset import RingCoreset, sample_coreset
from kmo_core.reduction.rings import Ring, Rings, cut_rings
from kmo_core.reduction.run import draw
from kmo_core.scenes.scene import Scene
from kmo_core.spaces import Points
from kmo_core.support.arrays import Floats, Ints
from kmo_core.support.progress import report
from kmo_core.teaching.story.problem import Numbers, planted_outliers

# From the story's own scene to the largest that the app generates, about threefold a step.
SIZES = (600, 2000, 10_000, 30_000, 100_000, 300_000, 1_000_000)
SUBSETS_A_SECOND = 1e6  # as the story's text supposes
_CELLS = 220  # along each side of a picture of many points; each cell adds a byte to the page
_MARGIN = 1.3  # a picture's size relative to the scene's clusters, for the tails of larger data
# Student's t with so few degrees of freedom has a long tail, and still a finite variance.
_TAIL_POINTS, _TAIL_FREEDOM = 600, 2.5
_TAIL_CORESET_SIZE = 20  # for all rings together; so small that the rings' widths decide the error
_TAIL_DRAWS = 400  # for a steady median error; a draw is cheap
_TAIL_SHOWN = 12  # further draws that the reader can step through; each adds to the page
# Coresets without a baseline: an odd number, to have a median, and few, since each is scored at
# every position of the grid.
_UNGUIDED_DRAWS = 5
_GRID = 15  # positions along each side for a dragged center; the work grows with its square


def ring_coreset(scene: Scene) -> Numbers:
    """The results of steps 1 to 3 on the story's scene, and the ring that is shown up close."""
    baseline, rings, coreset = scene.baseline(), scene.rings(), scene.coreset()
    # Show a ring that keeps some points besides its s draws, and has no point drawn twice.
    picks = [coreset.clients[coreset.ring == at] for at in range(len(rings.rings))]
    suitable = [at for at, own in enumerate(picks) if len(set(own)) == len(own) > scene.settings.s]
    shown = max(suitable, key=lambda at: rings.rings[at].size)
    return _describe_steps(scene, baseline, rings, coreset) | {
        "shown": shown,
        "landings": assign_to_coreset(scene, coreset),
    }


def ring_coreset_without_baseline(scene: Scene) -> Numbers:
    """Ring sampling around k plain centers, with s raised until the coreset is as large.

    The error of such coresets varies a lot, so the median one of several is returned.
    """
    problem, sites = scene.problem, scene.plain.proven().sites
    owner, distances = problem.space.nearest(sites)
    baseline = Baseline(sites, owner, distances, problem.power(distances).sum(), False)
    rings = cut_rings(problem, baseline, scene.settings.tau)
    rising = (replace(scene.reduction, s=s) for s in count(1))
    equal = next(r for r in rising if len(draw(problem, rings, r, 0)) >= len(scene.coreset()))
    coresets = [draw(problem, rings, equal, seed) for seed in range(_UNGUIDED_DRAWS)]
    plans = [_describe_steps(scene, baseline, rings, coreset) for coreset in coresets]
    return sorted(plans, key=lambda plan: plan["errors"]["typical"])[len(plans) // 2]


def _describe_steps(
    scene: Scene, baseline: Baseline, rings: Rings, coreset: RingCoreset
) -> Numbers:
    return {
        "centers": baseline.positions,
        "cost": baseline.cost,
        "radius": rings.radius,
        "rings": [
            {"center": ring.center, "level": ring.level, "members": ring.members}
            for ring in rings.rings
        ],
        "points": coreset.clients,
        "weights": coreset.weights,
        "ring": coreset.ring,
        "drawn": coreset.is_drawn,
        "errors": _errors_of_dragging(scene, coreset),
    }


def assign_to_coreset(scene: Scene, coreset: RingCoreset) -> Ints:
    """For each point, the index of the coreset point of its ring that it merges into on screen.

    Each coreset point receives as many points as it weighs, by the assignment with the least sum of
    squared distances. The algorithm itself needs no such assignment.
    """
    xy = scene.plane.xy
    assigned = np.empty(len(xy), dtype=np.intp)
    for at, ring in enumerate(scene.rings().rings):
        own = np.flatnonzero(coreset.ring == at)
        slots = own.repeat(coreset.weights[own].astype(int))
        costs = cdist(xy[ring.members], xy[coreset.clients[slots]], "sqeuclidean")
        # A large reward, so that a point of the coreset is assigned to itself.
        costs[costs == 0] = -costs.sum()
        assigned[ring.members] = slots[linear_sum_assignment(costs)[1]]
    return assigned


def _dragged_costs(scene: Scene) -> Floats:
    """Each point's cost, in a row for each optimal center moved to each position of a grid."""
    xy, problem = scene.plane.xy, scene.problem
    inside = np.delete(xy, planted_outliers(scene), axis=0)
    axes = np.linspace(inside.min(axis=0), inside.max(axis=0), _GRID).T
    positions = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2)
    dragged, fixed = (
        problem.power(cdist(own, xy)) for own in (positions, xy[scene.proven().sites])
    )
    others = (np.delete(fixed, moved, axis=0).min(axis=0) for moved in range(problem.k))
    return np.vstack([np.minimum(dragged, own) for own in others])


def _errors_of_dragging(scene: Scene, coreset: RingCoreset) -> Numbers:
    """The coreset's median and largest relative error over the center sets of `_dragged_costs`."""
    report("Dragging a center", 0)
    data = scene.problem.demand
    weighted = data.take(coreset.clients, coreset.weights)
    errors = [
        abs(weighted.cost(own[coreset.clients]) / data.cost(own) - 1)
        for own in _dragged_costs(scene)
    ]
    return {"tried": len(errors), "typical": np.median(errors), "worst": max(errors)}


def long_tail(seed: int = 0) -> Floats:
    """One long-tailed cluster (Student's t) around the origin, which is also its first point."""
    rng = np.random.default_rng(seed)
    xy = rng.normal(size=(_TAIL_POINTS, 2))
    xy /= np.sqrt(rng.chisquare(_TAIL_FREEDOM, (_TAIL_POINTS, 1)) / _TAIL_FREEDOM)
    xy[0] = 0
    return xy


def compare_ring_widths(xy: Floats, z: float, tau: float) -> Numbers:
    """Sample one cluster as a single ring, in rings of equal width and in doubling rings.

    Each way gets the same limit on the coreset's size, so that their errors can be compared.
    """
    problem, distances = Problem(Points(xy), 1, z=z), np.linalg.norm(xy, axis=1)
    center = np.zeros(1, dtype=np.intp)
    baseline = Baseline(center, center.repeat(len(xy)), distances, problem.cost(center), False)
    doubling = cut_rings(problem, baseline, tau)
    levels, reach = doubling.levels.max() + 1, distances.max()
    radii = {
        "one": np.array([reach]),
        "equal": np.linspace(0, reach, levels + 1)[1:],
        "doubling": doubling.radius * 2.0 ** np.arange(levels),
    }
    cuts = {name: _describe_cut(problem, distances, each) for name, each in radii.items()}
    return {"xy": xy, "cuts": cuts, "samples": _TAIL_CORESET_SIZE, "cost": baseline.cost}


def _describe_cut(problem: Problem, distances: Floats, radii: Floats) -> Numbers:
    """The rings with these outer radii, and the median error of sampling them."""
    levels, costs = np.searchsorted(radii, distances), problem.power(distances)
    groups = {int(level): np.flatnonzero(levels == level) for level in np.unique(levels)}
    each = tuple(Ring(0, level, 0, group, len(group)) for level, group in groups.items())
    rings, rng = Rings(radii[0], levels, each), np.random.default_rng(0)
    sizes = np.array([len(group) for group in groups.values()])
    s = max(
        s
        for s in range(1, _TAIL_CORESET_SIZE + 1)
        if np.minimum(sizes, s).sum() <= _TAIL_CORESET_SIZE
    )
    coresets = [sample_coreset(problem, rings, s, rng, False) for _ in range(_TAIL_DRAWS)]
    estimates = np.array([coreset.weights @ costs[coreset.clients] for coreset in coresets])
    errors = np.abs(estimates / costs.sum() - 1)
    typical = np.argsort(errors)[_TAIL_DRAWS // 2]
    return {
        "radii": radii,
        "levels": levels,
        "error": errors[typical],
        "draws": [
            {"points": coresets[at].clients, "guess": estimates[at]}
            for at in (typical, *range(_TAIL_SHOWN))
        ],
        "rings": [
            {
                "level": level,
                "size": len(group),
                "spread": _spread(distances, group),
                "share": costs[group].sum() / costs.sum(),
            }
            for level, group in groups.items()
        ],
    }


def _spread(distances: Floats, group: Ints) -> float:
    """The ratio of the largest to the smallest distance in a ring, ignoring the center itself."""
    own = distances[group]
    return float(own.max() / own[own > 0].min())


def grow_data(scene: Scene) -> Numbers:
    """The scene generated at each of `SIZES`: its density, its coreset and the subsets of both."""
    inside = np.delete(scene.plane.xy, planted_outliers(scene), axis=0)
    middle = (inside.min(axis=0) + inside.max(axis=0)) / 2
    half = _MARGIN * np.ptp(inside, axis=0).max() / 2
    box = np.column_stack([middle - half, middle + half])
    return {
        "box": box.ravel(),
        "cells": _CELLS,
        "sizes": [_describe_size(scene.but(n=n), box) for n in SIZES],
    }


def _describe_size(scene: Scene, box: Floats) -> Numbers:
    space, coreset, m = scene.dataset.space, scene.coreset(), scene.settings.m
    assert isinstance(space, Points)
    xy = space.X
    counts = np.histogram2d(xy[:, 0], xy[:, 1], _CELLS, box)[0].T[::-1]
    return {
        "n": len(xy),
        "density": base64.b64encode(counts.clip(max=255).astype(np.uint8).tobytes()).decode(),
        "sample": xy[coreset.clients],
        "weights": coreset.weights,
        "ofData": _count_subsets(len(xy), m),
        "ofSample": _count_subsets(len(coreset), m),
    }


def _count_subsets(size: int, m: int) -> Numbers:
    """How many subsets of `size` items have at most m, and how long trying them would take.

    The count is text, because a browser's numbers hold only 15 digits.
    """
    total = sum(math.comb(size, taken) for taken in range(m + 1))
    return {"count": f"{total:,}", "time": duration(total / SUBSETS_A_SECOND)}


def duration(seconds: float) -> str:
    """A time as text, in the largest unit of which it has at least two."""
    year = 365.25 * 86_400
    units = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86_400, "years": year}
    units |= {"million years": 1e6 * year, "billion years": 1e9 * year}
    units["trillion years"] = 1e12 * year
    name = ["seconds", *(name for name in units if seconds >= 2 * units[name])][-1]
    return f"{seconds / units[name]:,.0f} {name}"
