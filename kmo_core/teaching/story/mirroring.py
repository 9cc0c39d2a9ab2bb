"""Chapter 7: the subset T from the proof of Lemma 3, which mirrors the outliers ring by ring."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from kmo_core.reduction.coreset import sample_coreset
from kmo_core.reduction.enumeration import try_subset
from kmo_core.reduction.subsets import Subset
from kmo_core.scenes.scene import Scene
from kmo_core.support.arrays import Floats, Ints
from kmo_core.teaching.story.problem import Numbers, other_data

_RANDOM_TRIES = 15
_FINER = (3, 8, 24)  # stand-ins per ring
_DRAWS = 51
_MANY, _MANY_S = 30_000, (3, 24, 100)  # even the finest sample is a small part of these points
_PLACEMENTS = 20  # of the centers, on each other data set


class _Ring(NamedTuple):
    members: Ints
    entries: Ints


def mirroring(scene: Scene) -> Numbers:
    """The mirror of the optimum's outliers, its place among all subsets, and random ones."""
    rings, entries, m = _rings(scene), len(scene.coreset()), scene.settings.m
    mirror, rng = _mirror(scene, rings, _best_costs(scene)), np.random.default_rng(0)
    others = [rng.choice(entries, m, replace=False) for _ in range(_RANDOM_TRIES)]
    listed = [np.arange(0), np.arange(1), np.arange(1, 2), mirror, np.sort(others[0])]
    return {
        "rings": [_dearest_first(scene, ring) for ring in rings],
        "mirror": _tried(scene, mirror),
        "tries": [_tried(scene, each) for each in others],
        "list": [_tried(scene, each) | {"place": place_of(each, entries)} for each in listed],
    }


def place_of(subset: Ints, entries: int) -> int:
    """From 1, in the list of all subsets by size and then as in a dictionary."""
    size = len(subset)
    later = sum(math.comb(entries - 1 - entry, size - at) for at, entry in enumerate(subset))
    return sum(math.comb(entries, taken) for taken in range(size + 1)) - later


def refining(scene: Scene) -> Numbers:
    """The largest ring at several s, paying its own center. Each is the middle draw by error."""
    rings, rng = scene.rings(), np.random.default_rng(0)
    ring = max(rings.rings, key=lambda ring: ring.size)
    size = len(ring.members) - len(ring.members) % _FINER[-1]  # so that no point is left over
    alone = replace(rings, rings=(replace(ring, members=ring.members[:size], size=size),))
    costs = scene.problem.power(scene.baseline().distances)
    points, rows = -np.sort(-costs[ring.members[:size]]), []
    for s in _FINER:
        draws = [costs[sample_coreset(scene.problem, alone, s, rng).clients] for _ in range(_DRAWS)]
        middle = sorted(draws, key=lambda own: abs(own.mean() - points.mean()))[_DRAWS // 2]
        rows.append({"weight": size // s, "points": points, "standIns": -np.sort(-middle)})
    return {"rows": rows}


def adding_up(scene: Scene) -> Numbers:
    """At several s, what each ring pays without its outliers, and its stand-ins without T."""
    scene = scene.but(n=_MANY)
    costs, rows = _best_costs(scene), []
    kept = np.where(np.isin(np.arange(len(costs)), scene.proven().outliers), 0, costs)
    for finer in (scene.but(s=s) for s in _MANY_S):
        coreset = finer.coreset()
        paid = coreset.weights * costs[coreset.clients]
        paid[_mirror(finer, _rings(finer), costs)] = 0
        truth = [kept[ring.members].sum() for ring in finer.rings().rings]
        estimate = np.bincount(coreset.ring, paid)
        rows.append(
            {"s": finer.settings.s, "size": len(coreset), "truth": truth, "estimate": estimate}
        )
    return {"n": _MANY, "rows": rows}


def anywhere(scene: Scene) -> Numbers:
    """Lemma 2 on other data: how far apart the two sides are, for centers drawn at random."""
    columns = []
    for others in other_data(scene):
        shape = len(others), _PLACEMENTS, scene.settings.k
        placements = np.random.default_rng(0).integers(others[0].settings.n, size=shape)
        gaps = np.concatenate([*map(gaps_at, others, placements)])
        columns.append({"s": others[0].settings.s, "gaps": gaps})
    return {"columns": columns}


def gaps_at(scene: Scene, placements: Ints) -> list[float]:
    """Each set of centers has outliers of its own, and they a mirror of their own."""
    problem, coreset, rings, gaps = scene.problem, scene.coreset(), _rings(scene), []
    for centers in placements:
        costs = problem.power(problem.space.nearest(centers)[1])
        paid = np.delete(coreset.weights * costs[coreset.clients], _mirror(scene, rings, costs))
        gaps.append(paid.sum() / problem.cost(centers) - 1)
    return gaps


def _rings(scene: Scene) -> list[_Ring]:
    """The tiny rings as one, the points left over as another (Section 3.1), then the crowded."""
    coreset, rings = scene.coreset(), scene.rings().rings
    kept, sampled = ~coreset.is_drawn, np.unique(coreset.ring[coreset.is_drawn])
    is_left_over = kept & np.isin(coreset.ring, sampled)
    parts = [(coreset.clients[own], own) for own in (kept & ~is_left_over, is_left_over)]
    for at in sampled:
        members = np.setdiff1d(rings[at].members, coreset.clients[kept])
        parts.append((members, ~kept & (coreset.ring == at)))
    return [_Ring(members, np.flatnonzero(own)) for members, own in parts if own.any()]


def _mirror(scene: Scene, rings: list[_Ring], costs: Floats) -> Ints:
    """In each ring, the dearest stand-ins that weigh no more than its outliers."""
    clients, dropped = scene.coreset().clients, []
    is_outlier = scene.problem.demand.left_out(costs) > 0
    for members, entries in rings:
        count = is_outlier[members].sum() * len(entries) // len(members)
        dropped.append(entries[np.argsort(-costs[clients[entries]])[:count]])
    return np.sort(np.concatenate(dropped))


def _best_costs(scene: Scene) -> Floats:
    return scene.problem.power(scene.proven().distances)


def _dearest_first(scene: Scene, ring: _Ring) -> Numbers:
    (members, entries), costs = ring, _best_costs(scene)
    return {
        "members": members[np.argsort(-costs[members])],
        "entries": entries[np.argsort(-costs[scene.coreset().clients[entries]])],
        "weight": len(members) // len(entries),
        "outliers": np.isin(members, scene.proven().outliers).sum(),
    }


def _tried(scene: Scene, entries: Ints) -> Numbers:
    table = scene.coreset_table(scene.coreset()).normalized()
    visit = try_subset(table, Subset.of(table.demand, entries), scene.reduction.plain_solver)
    return {"subset": entries, "centers": visit.centers, "score": scene.problem.cost(visit.centers)}
