"""Chapter 7: the subset T that stands for the optimum's outliers, as in the proof of Lemma 3.

The story calls this subset the mirror. It holds the coreset points to which `assign_to_coreset`
assigns only outliers. A subset's score is the cost, on all the data with m points left out, of the
centers that are found for the coreset without it.
"""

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
from kmo_core.teaching.story.problem import Numbers, planted_outliers
from kmo_core.teaching.story.shrinking import assign_to_coreset

_RANDOM_TRIES = 15  # random subsets, enough to show that chance does badly; each is a plain solve
_SAMPLE_SIZES = (3, 6, 12)  # values of s: the story's own, doubled twice to show the error shrink
_REDRAWS = 20  # coresets for each s; enough to show their spread, and each is sent to the browser
_MANY_OUTLIERS = 30  # so many that the outliers' own rings are sampled
_HIDING_STOPS = 20  # positions in a drag; more are smoother, but each runs all five steps
_MIN_DISTANCE = 1.5  # how near to a cluster's center the outliers come, which is well inside it


def mirror_subsets(scene: Scene) -> Numbers:
    """The scores of the mirror, of random subsets, and of the mirrors of other coresets."""
    coreset, rng = scene.coreset(), np.random.default_rng(0)
    mirror, size = _mirror(scene, coreset), len(coreset)
    others = [rng.choice(size, scene.settings.m, replace=False) for _ in range(_RANDOM_TRIES)]
    listed = [np.arange(0), np.arange(1), mirror, np.sort(others[0])]
    return {
        "mirror": _try_subset(scene, coreset, mirror),
        "tries": [_try_subset(scene, coreset, each) for each in others],
        "list": [
            _try_subset(scene, coreset, each) | {"place": subset_rank(each, size)}
            for each in listed
        ],
        "redraws": [
            {"s": s, "draws": [_redraw(scene.but(s=s), repeat) for repeat in range(_REDRAWS)]}
            for s in _SAMPLE_SIZES
        ],
    }


def subset_rank(subset: Ints, n: int) -> int:
    """The rank, from 1, of a sorted subset of range(n), ordered by size and then lexically."""
    size = len(subset)
    later = sum(math.comb(n - 1 - index, size - at) for at, index in enumerate(subset))
    return sum(math.comb(n, taken) for taken in range(size + 1)) - later


def hide_outliers(scene: Scene) -> Numbers:
    """Rerun the algorithm at each stop, as the outliers move out of the nearest cluster."""
    xy = scene.plane.xy
    home, centers = xy[planted_outliers(scene)].mean(axis=0), xy[scene.proven().sites]
    center = centers[np.linalg.norm(centers - home, axis=1).argmin()]
    length, stops = np.linalg.norm(home - center), []
    for distance in np.geomspace(_MIN_DISTANCE, length, _HIDING_STOPS):
        moved = xy.copy()
        moved[planted_outliers(scene)] += (distance / length - 1) * (home - center)
        dataset = replace(scene.dataset, space=Points(moved))
        own = OwnData(dataset, f"{scene.data_key} {distance}", scene.origin)
        stops.append({"distance": distance} | _hiding_stop(replace(scene, own=own)))
    return {"hub": center, "stops": stops}


def _hiding_stop(scene: Scene) -> Numbers:
    coreset = scene.coreset()
    targets, mirror = (
        assign_to_coreset(scene, coreset)[planted_outliers(scene)],
        _mirror(scene, coreset),
    )
    return {
        "goals": coreset.clients[targets],
        "removed": np.isin(targets, mirror),
        "ratios": _cost_ratios(scene, mirror),
    }


def _cost_ratios(scene: Scene, mirror: Ints) -> list[float]:
    """The scores of the empty subset and of the mirror, as multiples of the optimum."""
    tries = (_try_subset(scene, scene.coreset(), each) for each in (mirror[:0], mirror))
    return [tried["score"] / scene.proven().cost for tried in tries]


def many_outliers(scene: Scene) -> Numbers:
    """A scene with so many outliers that their rings are sampled, and the ring that has most."""
    scene = scene.but(outliers=_MANY_OUTLIERS, m=_MANY_OUTLIERS)
    xy, coreset, best = scene.plane.xy, scene.coreset(), scene.proven()
    ring = max(scene.rings().rings, key=lambda ring: np.isin(ring.members, best.outliers).sum())
    return {
        "xy": xy,
        "strays": xy[best.outliers],
        "hub": xy[scene.baseline().positions[ring.center]],
        "radii": scene.rings().bounds(ring.level),
        "members": xy[ring.members],
        "goals": xy[coreset.clients[assign_to_coreset(scene, coreset)[ring.members]]],
        "unpicked": len(np.setdiff1d(ring.members, coreset.clients)),
        "ratios": _cost_ratios(scene, _mirror(scene, coreset)),
    }


def _mirror(scene: Scene, coreset: RingCoreset) -> Ints:
    """The indices of the coreset points to which only outliers of the optimum are assigned."""
    kept = np.delete(assign_to_coreset(scene, coreset), scene.proven().outliers)
    return np.setdiff1d(np.arange(len(coreset)), kept)


def _redraw(scene: Scene, repeat: int) -> Numbers:
    coreset = draw(scene.problem, scene.rings(), scene.reduction, scene.settings.seed, repeat)
    tried = _try_subset(scene, coreset, _mirror(scene, coreset))
    return tried | {"points": coreset.clients, "weights": coreset.weights}


def _try_subset(scene: Scene, coreset: RingCoreset, indices: Ints) -> Numbers:
    table = scene.coreset_table(coreset).normalized()
    visit = try_subset(table, Subset.of(table.demand, indices), scene.reduction.plain_solver)
    return {"subset": indices, "centers": visit.centers, "score": scene.problem.cost(visit.centers)}
