"""The engine's numbers for the main path: the five steps on the story's scene, and their result.

They come from the same stages as the app's pages, so that the story's link shows the same figures.
"""

import base64
from dataclasses import replace

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from kmo_core.reduction.enumeration import try_subset
from kmo_core.reduction.subsets import Subset
from kmo_core.scenes.checks import built
from kmo_core.scenes.scene import Scene
from kmo_core.scenes.settings import DEFAULTS
from kmo_core.solving import solve
from kmo_core.spaces import Points
from kmo_core.support.arrays import Floats, Ints
from kmo_core.teaching.story.opening import DATA, RUNS, K, M, Numbers, S

SCENE = Scene(replace(DEFAULTS, k=K, m=M, s=S, **DATA))
SIZES = (DATA["n"], 2000, 10_000, 100_000, 1_000_000)
"""The stops of the slider for n, up to the largest data that the app generates."""
_CELLS = 180  # along each side of a picture of many points; each cell adds a byte to the page
_MARGIN = 1.3  # a picture's size relative to the scene's clusters, for the tails of larger data


def coreset_numbers(scene: Scene) -> Numbers:
    """The results of steps 1 to 3, and the largest error that the Check page finds in them."""
    baseline, rings, coreset = scene.baseline(), scene.rings(), scene.coreset()
    # The ring that is shown up close keeps a point besides its s draws, and has none drawn twice.
    picks = [coreset.clients[coreset.ring == at] for at in range(len(rings.rings))]
    suitable = [at for at, own in enumerate(picks) if len(set(own)) == len(own) > scene.settings.s]
    return {
        "baseline": baseline.positions,
        "radius": rings.radius,
        "rings": [
            {"center": ring.center, "level": ring.level, "members": ring.members}
            for ring in rings.rings
        ],
        "shownRing": max(suitable, key=lambda at: rings.rings[at].size),
        "points": coreset.clients,
        "weights": coreset.weights,
        "worstError": built(scene, "rings").settled().worst_error,
    }


def landing_numbers(scene: Scene) -> Numbers:
    """Where each point lands in the coreset, and the subset T on which only outliers land.

    That T is the picture of the subset in the proof of Lemma 3. `scores` are those of the empty
    subset and of T: the cost, on all the data, of the centers found for the coreset without it.
    """
    coreset, best, assigned = scene.coreset(), scene.proven(), assign_to_coreset(scene)
    subset = np.setdiff1d(np.arange(len(coreset)), np.delete(assigned, best.outliers))
    return {
        "xy": _coordinates(scene),
        "targets": coreset.clients[assigned],
        "outliers": best.outliers,
        "subset": coreset.clients[subset],
        "scores": [subset_score(scene, subset[:0]), subset_score(scene, subset)],
        "optimum": best.cost,
    }


def assign_to_coreset(scene: Scene) -> Ints:
    """For each point, the index of the coreset point of its ring that it lands on in the pictures.

    Each coreset point receives as many points as it weighs, by the assignment with the least sum of
    squared distances. The algorithm itself needs no such assignment.
    """
    xy, coreset = _coordinates(scene), scene.coreset()
    assigned = np.empty(len(xy), dtype=np.intp)
    for at, ring in enumerate(scene.rings().rings):
        own = np.flatnonzero(coreset.ring == at)
        slots = own.repeat(coreset.weights[own].astype(int))
        costs = cdist(xy[ring.members], xy[coreset.clients[slots]], "sqeuclidean")
        # A large reward, so that a point of the coreset is assigned to itself.
        costs[costs == 0] = -costs.sum()
        assigned[ring.members] = slots[linear_sum_assignment(costs)[1]]
    return assigned


def subset_score(scene: Scene, indices: Ints) -> float:
    """Steps 4 and 5 for the one subset T of these coreset points."""
    table = scene.coreset_table(scene.coreset()).normalized()
    visit = try_subset(table, Subset.of(table.demand, indices), scene.reduction.plain_solver)
    return scene.problem.cost(visit.centers)


def growth_numbers(scene: Scene) -> Numbers:
    """The scene generated at each of `SIZES`: the density of its points, and its coreset."""
    assert scene.dataset.known_labels is not None
    inside = _coordinates(scene)[scene.dataset.known_labels >= 0]
    middle = (inside.min(axis=0) + inside.max(axis=0)) / 2
    half = _MARGIN * np.ptp(inside, axis=0).max() / 2
    box = np.column_stack([middle - half, middle + half])
    sizes = [_describe_size(scene.but(n=n), box) for n in SIZES]
    return {"box": box.ravel(), "cells": _CELLS, "sizes": sizes}


def _describe_size(scene: Scene, box: Floats) -> Numbers:
    xy, coreset = _coordinates(scene), scene.coreset()
    counts = np.histogram2d(xy[:, 0], xy[:, 1], _CELLS, box)[0].T[::-1]
    return {
        "n": len(xy),
        "density": base64.b64encode(counts.clip(max=255).astype(np.uint8).tobytes()).decode(),
        "xy": xy[coreset.clients],
        "weights": coreset.weights,
    }


def result_numbers(scene: Scene) -> Numbers:
    """The answers of the paper's algorithm and of local search, and the bound below both."""
    run, searched = scene.but(method="paper").proven(), scene.proven()
    return {
        "centers": run.centers,
        "cost": run.cost,
        "gap": run.gap,
        "scores": run.trace.best_round.full_costs,
        "reruns": rerun_costs(scene),
        "searchedCost": searched.cost,
        "lowerBound": run.lower_bound,
        "link": scene.settings.link(),
    }


def rerun_costs(scene: Scene) -> list[float]:
    """The costs of the paper's algorithm on the same data, each with other random draws."""
    reduction = scene.but(method="paper").solve_options["reduction"]
    return [
        solve(scene.problem, method="paper", reduction=reduction, seed=seed, certify=False).cost
        for seed in range(RUNS)
    ]


def _coordinates(scene: Scene) -> Floats:
    assert isinstance(scene.dataset.space, Points)
    return scene.dataset.space.X
