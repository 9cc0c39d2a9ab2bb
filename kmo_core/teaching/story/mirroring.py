"""Chapter 7: the subset T that stands for the outliers, as in the proof of Lemma 3."""

import math

import numpy as np

from kmo_core.reduction.coreset import Coreset
from kmo_core.reduction.enumeration import try_subset
from kmo_core.reduction.run import draw
from kmo_core.reduction.subsets import Subset
from kmo_core.scenes.scene import Scene
from kmo_core.support.arrays import Ints
from kmo_core.teaching.story.problem import Numbers
from kmo_core.teaching.story.shrinking import landings

_RANDOM_TRIES = 15
_FINER, _REDRAWS = (3, 6, 12), 20
_CROWD = 30  # strays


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


def in_a_crowd(scene: Scene) -> Numbers:
    """Strays so many that their own rings are sampled, and the largest of those rings."""
    scene = scene.but(outliers=_CROWD, m=_CROWD)
    xy, coreset, best = scene.plane.xy, scene.coreset(), scene.proven()
    mirror = _mirror(scene, coreset)
    scores = [_tried(scene, coreset, each)["score"] for each in (mirror[:0], mirror)]
    ring = max(scene.rings().rings, key=lambda ring: np.isin(ring.members, best.outliers).sum())
    return {
        "strays": xy[best.outliers],
        "hub": xy[scene.baseline().places[ring.center]],
        "radii": scene.rings().bounds(ring.level),
        "members": xy[ring.members],
        "goals": xy[coreset.clients[landings(scene, coreset)[ring.members]]],
        "unpicked": len(np.setdiff1d(ring.members, coreset.clients)),
        "ratios": np.divide(scores, best.cost),
    }


def _mirror(scene: Scene, coreset: Coreset) -> Ints:
    """The stand-ins on which only outliers land."""
    kept = np.delete(landings(scene, coreset), scene.proven().outliers)
    return np.setdiff1d(np.arange(len(coreset)), kept)


def _redrawn(scene: Scene, repeat: int) -> Numbers:
    coreset = draw(scene.problem, scene.rings(), scene.reduction, scene.settings.seed, repeat)
    tried = _tried(scene, coreset, _mirror(scene, coreset))
    return tried | {"points": coreset.clients, "weights": coreset.weights}


def _tried(scene: Scene, coreset: Coreset, entries: Ints) -> Numbers:
    table = scene.coreset_table(coreset).normalized()
    visit = try_subset(table, Subset.of(table.demand, entries), scene.reduction.plain_solver)
    return {"subset": entries, "centers": visit.centers, "score": scene.problem.cost(visit.centers)}
