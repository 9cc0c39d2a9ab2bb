"""Chapter 7: the subset T that stands for the outliers, as in the proof of Lemma 3."""

import math
from dataclasses import replace

import numpy as np

from kmo_core.reduction.coreset import RingCoreset
from kmo_core.reduction.enumeration import try_subset
from kmo_core.reduction.run import draw
from kmo_core.reduction.subsets import Subset
from kmo_core.scenes.scene import OwnData, Scene
from kmo_core.spaces import Points
from kmo_core.support.arrays import Ints
from kmo_core.teaching.story.problem import Numbers, strays
from kmo_core.teaching.story.shrinking import landings

_RANDOM_TRIES = 15  # subsets beside the mirror; enough to show that chance does badly, a run each
_FINER = (3, 6, 12)  # values of s: the story's own, doubled twice to show the error shrink
_REDRAWS = 20  # coresets for each s; enough to show their spread, and each is sent to the browser
_CROWD = 30  # outliers, so many that their own rings are sampled
_HIDING_PLACES = 20  # stops of a drag; more are smoother, and each runs all five steps
_DEEPEST = 1.5  # how near to a cluster's center the outliers come, which is well inside it


def mirroring(scene: Scene) -> Numbers:
    """The mirror of the optimum's outliers, its place among all subsets, and random ones."""
    coreset, rng = scene.coreset(), np.random.default_rng(0)
    mirror, size = _mirror(scene, coreset), len(coreset)
    others = [rng.choice(size, scene.settings.m, replace=False) for _ in range(_RANDOM_TRIES)]
    listed = [np.arange(0), np.arange(1), mirror, np.sort(others[0])]
    return {
        "mirror": _tried(scene, coreset, mirror),
        "tries": [_tried(scene, coreset, each) for each in others],
        "list": [_tried(scene, coreset, each) | {"place": place_of(each, size)} for each in listed],
        "redraws": [
            {"s": s, "draws": [_redrawn(scene.but(s=s), repeat) for repeat in range(_REDRAWS)]}
            for s in _FINER
        ],
    }


def place_of(subset: Ints, entries: int) -> int:
    """From 1, in the list of all subsets by size and then as in a dictionary."""
    size = len(subset)
    later = sum(math.comb(entries - 1 - entry, size - at) for at, entry in enumerate(subset))
    return sum(math.comb(entries, taken) for taken in range(size + 1)) - later


def hiding(scene: Scene) -> Numbers:
    """Every step run anew as the strays go from inside the nearest cluster out to their home."""
    xy = scene.plane.xy
    home, centers = xy[strays(scene)].mean(axis=0), xy[scene.proven().sites]
    hub = centers[np.linalg.norm(centers - home, axis=1).argmin()]
    length, stops = np.linalg.norm(home - hub), []
    for distance in np.geomspace(_DEEPEST, length, _HIDING_PLACES):
        moved = xy.copy()
        moved[strays(scene)] += (distance / length - 1) * (home - hub)
        dataset = replace(scene.dataset, space=Points(moved))
        own = OwnData(dataset, f"{scene.data_key} {distance}", scene.origin)
        stops.append({"distance": distance} | _hidden(replace(scene, own=own)))
    return {"hub": hub, "stops": stops}


def _hidden(scene: Scene) -> Numbers:
    coreset = scene.coreset()
    goals, mirror = landings(scene, coreset)[strays(scene)], _mirror(scene, coreset)
    return {
        "goals": coreset.clients[goals],
        "removed": np.isin(goals, mirror),
        "ratios": _without_and_with(scene, mirror),
    }


def _without_and_with(scene: Scene, mirror: Ints) -> list[float]:
    """The score when nothing is removed and when the mirror is, in times the optimum."""
    tries = (_tried(scene, scene.coreset(), each) for each in (mirror[:0], mirror))
    return [tried["score"] / scene.proven().cost for tried in tries]


def in_a_crowd(scene: Scene) -> Numbers:
    """Strays so many that their own rings are sampled, and the largest of those rings."""
    scene = scene.but(outliers=_CROWD, m=_CROWD)
    xy, coreset, best = scene.plane.xy, scene.coreset(), scene.proven()
    ring = max(scene.rings().rings, key=lambda ring: np.isin(ring.members, best.outliers).sum())
    return {
        "xy": xy,
        "strays": xy[best.outliers],
        "hub": xy[scene.baseline().positions[ring.center]],
        "radii": scene.rings().bounds(ring.level),
        "members": xy[ring.members],
        "goals": xy[coreset.clients[landings(scene, coreset)[ring.members]]],
        "unpicked": len(np.setdiff1d(ring.members, coreset.clients)),
        "ratios": _without_and_with(scene, _mirror(scene, coreset)),
    }


def _mirror(scene: Scene, coreset: RingCoreset) -> Ints:
    """The stand-ins on which only outliers land."""
    kept = np.delete(landings(scene, coreset), scene.proven().outliers)
    return np.setdiff1d(np.arange(len(coreset)), kept)


def _redrawn(scene: Scene, repeat: int) -> Numbers:
    coreset = draw(scene.problem, scene.rings(), scene.reduction, scene.settings.seed, repeat)
    tried = _tried(scene, coreset, _mirror(scene, coreset))
    return tried | {"points": coreset.clients, "weights": coreset.weights}


def _tried(scene: Scene, coreset: RingCoreset, entries: Ints) -> Numbers:
    table = scene.coreset_table(coreset).normalized()
    visit = try_subset(table, Subset.of(table.demand, entries), scene.reduction.plain_solver)
    return {"subset": entries, "centers": visit.centers, "score": scene.problem.cost(visit.centers)}
