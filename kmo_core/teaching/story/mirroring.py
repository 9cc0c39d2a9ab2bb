"""Chapter 7: the subset T from the proof of Lemma 3, which mirrors the outliers ring by ring."""

import math
from itertools import combinations_with_replacement

import numpy as np

from kmo_core.reduction.enumeration import try_subset
from kmo_core.reduction.subsets import Subset
from kmo_core.scenes.scene import Scene
from kmo_core.support.arrays import Floats, Ints
from kmo_core.teaching.story.problem import Numbers

_RANDOM_TRIES = 15


def mirroring(scene: Scene) -> Numbers:
    """The mirror of the optimum's outliers, its place among all subsets, and random ones."""
    costs, entries = scene.problem.power(scene.proven().distances), len(scene.coreset())
    rings, rng, m = _rings(scene, costs), np.random.default_rng(0), scene.settings.m
    mirror = np.sort(np.concatenate([ring["dropped"] for ring in rings]))
    others = [rng.choice(entries, m, replace=False) for _ in range(_RANDOM_TRIES)]
    listed = [np.arange(0), np.arange(1), np.arange(1, 2), mirror, np.arange(entries - m, entries)]
    listed.insert(-1, np.sort(others[0]))
    return {
        "rings": rings,
        "shown": _shown(rings, costs, m),
        "mirror": _tried(scene, mirror),
        "tries": [_tried(scene, each) for each in others],
        "list": [_tried(scene, each) | {"place": place_of(each, entries)} for each in listed],
        "anywhere": _anywhere(scene, rings, costs),
    }


def place_of(subset: Ints, entries: int) -> int:
    """From 1, in the list of all subsets by size and then as in a dictionary."""
    size = len(subset)
    later = sum(math.comb(entries - 1 - entry, size - at) for at, entry in enumerate(subset))
    return sum(math.comb(entries, taken) for taken in range(size + 1)) - later


def _rings(scene: Scene, costs: Floats) -> list[Numbers]:
    """The tiny rings as one, the points left over as another (Section 3.1), then the crowded."""
    coreset, rings = scene.coreset(), scene.rings().rings
    kept, sampled = ~coreset.is_drawn, np.unique(coreset.ring[coreset.is_drawn])
    is_left_over = kept & np.isin(coreset.ring, sampled)
    parts = [(coreset.clients[own], own) for own in (kept & ~is_left_over, is_left_over)]
    for at in sampled:
        members = np.setdiff1d(rings[at].members, coreset.clients[kept])
        parts.append((members, ~kept & (coreset.ring == at)))
    return [_mirrored(scene, costs, members, np.flatnonzero(own)) for members, own in parts]


def _mirrored(scene: Scene, costs: Floats, members: Ints, entries: Ints) -> Numbers:
    """A ring's points and stand-ins, dearest first, and what each side loses."""
    coreset = scene.coreset()
    entries = entries[np.argsort(-costs[coreset.clients[entries]], kind="stable")]
    outliers, weight = np.isin(members, scene.proven().outliers).sum(), coreset.weights[entries[0]]
    return {
        "members": members[np.argsort(-costs[members])],
        "entries": entries,
        "weight": weight,
        "outliers": outliers,
        "dropped": entries[: int(outliers // weight)],
    }


def _shown(rings: list[Numbers], costs: Floats, m: int) -> list[int]:
    """The rings with outliers, and the dearest one whose stand-ins weigh at least m."""
    heavy = [at for at, ring in enumerate(rings) if ring["weight"] >= m]
    dearest = max(heavy, key=lambda at: costs[rings[at]["members"]].mean())
    return [*(at for at, ring in enumerate(rings) if ring["outliers"]), dearest]


def _anywhere(scene: Scene, rings: list[Numbers], costs: Floats) -> Numbers:
    """The gap between data and sample, for every way to share m outliers among the rings."""
    m, clients = scene.settings.m, scene.coreset().clients
    gaps = np.empty((len(rings), m + 1))
    for at, ring in enumerate(rings):
        points, stand_ins = costs[ring["members"]], ring["weight"] * costs[clients[ring["entries"]]]
        for count in range(m + 1):
            gaps[at, count] = stand_ins[int(count // ring["weight"]) :].sum() - points[count:].sum()
    ways = np.array(list(combinations_with_replacement(range(len(rings)), m)))
    totals = np.sum([own[(ways == at).sum(axis=1)] for at, own in enumerate(gaps)], axis=0)
    return {"ways": len(ways), "widest": np.abs(totals).max() / scene.proven().cost}


def _tried(scene: Scene, entries: Ints) -> Numbers:
    table = scene.coreset_table(scene.coreset()).normalized()
    visit = try_subset(table, Subset.of(table.demand, entries), scene.reduction.plain_solver)
    return {"subset": entries, "centers": visit.centers, "score": scene.problem.cost(visit.centers)}
