"""Chapters 1 and 2: the story's scene, how outliers take a center, and guessing the outliers."""

from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np

from kmo_core.problem import Problem
from kmo_core.scenes.scene import Scene
from kmo_core.scenes.settings import DEFAULTS
from kmo_core.solving import solve
from kmo_core.spaces import Points
from kmo_core.support.arrays import Floats, Ints

Numbers = dict[str, Any]

# With this seed, one outlier lies in a large ring and is not drawn: chapter 7's hard case.
SCENE = Scene(replace(DEFAULTS, n=600, outliers=4, placement="remote", m=5, s=3, seed=356))
_STOPS = 36  # positions as the outliers are dragged; more are smoother, but each is a plain solve
_NEAREST = 0.17  # the share of their distance at which the drag starts, too near to win a center
_DECOYS = 3  # wrong guesses on offer; each about doubles the choices that are solved in advance


def planted_outliers(scene: Scene) -> Ints:
    assert scene.dataset.known_labels is not None
    return np.flatnonzero(scene.dataset.known_labels < 0)


def shared_numbers(scene: Scene) -> Numbers:
    """The data, the settings and the optimum, which every chapter uses."""
    best, settings = scene.proven(), scene.settings
    return {
        "xy": scene.plane.xy,
        "planted": scene.dataset.known_labels,
        "strays": planted_outliers(scene),
        "k": settings.k,
        "m": settings.m,
        "s": settings.s,
        "centers": best.centers,
        "outliers": best.outliers,
        "optimum": best.cost,
        "link": scene.but(method="paper").settings.link(),
    }


def drag_outliers(scene: Scene) -> Numbers:
    """Plain clustering at each stop, as the outliers move out to where the scene has them."""
    xy, outliers = scene.plane.xy, planted_outliers(scene)
    direction = xy[outliers].mean(axis=0) - np.delete(xy, outliers, axis=0).mean(axis=0)
    shifts = np.outer(np.linspace(_NEAREST - 1, 0, _STOPS), direction)
    is_outlier = np.isin(np.arange(len(xy)), outliers)[:, None]
    stops = [_plain_problem(scene, xy + is_outlier * shift) for shift in shifts]
    # Each stop takes the best of all stops' answers, so that near ties do not flicker.
    found = np.unique([solve(stop, certify=False).centers for stop in stops], axis=0)
    centers = [min(found, key=stop.cost) for stop in stops]
    return {
        "shifts": shifts,
        "centers": centers,
        "cost": scene.plain.problem.cost(centers[-1]),
        "ratio": scene.problem.cost(centers[-1]) / scene.proven().cost,
    }


def guess_outliers(scene: Scene) -> Numbers:
    """Plain clustering without each choice of suspected outliers that has at most m points.

    The planted outliers count as one suspect. An answer's key joins its suspects' indices.
    """
    xy, best, outliers = scene.plane.xy, scene.proven(), planted_outliers(scene)
    right = [outliers, *np.setdiff1d(best.outliers, outliers)[:, None]]
    suspects = [*right, *_decoys(scene)[:, None]]
    answers = {}
    for size in range(len(suspects) + 1):
        for chosen in combinations(range(len(suspects)), size):
            gone = [point for at in chosen for point in suspects[at]]
            if len(gone) <= scene.settings.m:
                kept = np.delete(np.arange(len(xy)), gone)
                answer = solve(_plain_problem(scene, xy[kept]), certify=False)
                answers["".join(map(str, chosen))] = kept[answer.sites]
    return {"suspects": suspects, "answers": answers, "right": "".join(map(str, range(len(right))))}


def _decoys(scene: Scene) -> Ints:
    """Points at the clusters' edges that the optimum keeps, each far from the other suspects."""
    xy, best = scene.plane.xy, scene.proven()
    chosen = list(best.outliers)
    for _ in range(_DECOYS):
        apart = np.linalg.norm(xy[:, None] - xy[chosen], axis=2).min(axis=1)
        chosen.append((apart * best.distances**2).argmax())
    return np.array(chosen[-_DECOYS:])


def _plain_problem(scene: Scene, xy: Floats) -> Problem:
    return Problem(Points(xy), scene.settings.k, z=scene.settings.z)
