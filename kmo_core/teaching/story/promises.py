"""Chapters 7 to 9: the subset that must be good, the theorem, and the proof afterwards."""

import math

import numpy as np

from kmo_core.problem import Problem
from kmo_core.reduction.enumeration import try_subset
from kmo_core.reduction.subsets import Subset
from kmo_core.reduction.theorem import theorem_sample_size, uncovered_because
from kmo_core.scenes.scene import Scene
from kmo_core.solving import solve
from kmo_core.spaces import Points
from kmo_core.support.arrays import Ints
from kmo_core.support.wording import number
from kmo_core.teaching.story.problem import Numbers

_RANDOM_TRIES = 15
_LOSSES = (1.0, 0.5, 0.2, 0.1, 0.05, 0.02, 0.01)
FIVE_POINTS = ((0.0, 0.0), (-2.0, 1.1), (1.7, 1.2), (-0.4, -1.9), (5.6, -0.6))


def mirroring(scene: Scene) -> Numbers:
    """The subset T from the proof of Lemma 3, and random ones to set it against."""
    coreset, best = scene.coreset(), scene.proven()
    rows: list[Numbers] = []
    for at, ring in enumerate(scene.rings().rings):
        entries = np.flatnonzero(coreset.ring == at)
        kept, drawn = entries[~coreset.is_drawn[entries]], entries[coreset.is_drawn[entries]]
        # As in Section 3.1, the points that were kept apart count as a ring of their own.
        rest = np.setdiff1d(ring.members, coreset.clients[kept])
        for members, own in ((coreset.clients[kept], kept), (rest, drawn)):
            if len(outliers := np.intersect1d(members, best.outliers)):
                weight = coreset.weights[own[0]]
                own = own[np.argsort(-best.distances[coreset.clients[own]], kind="stable")]
                dropped = own[: int(len(outliers) // weight)]
                row = {"ring": at, "size": len(members), "outliers": outliers, "entries": own}
                rows.append(row | {"weight": weight, "dropped": dropped})
    rows.sort(key=lambda row: row["weight"])
    subset = np.concatenate([row["dropped"] for row in rows])
    rng, size = np.random.default_rng(0), scene.settings.m
    others = [rng.choice(len(coreset), size, replace=False) for _ in range(_RANDOM_TRIES)]
    # The first and the last stay on screen, so they are the ones with the typical scores.
    tries = sorted((_tried(scene, each) for each in others), key=lambda one: one["score"])
    costs = coreset.weights * scene.problem.power(best.distances[coreset.clients])
    return {
        "rows": rows,
        "mirror": _tried(scene, subset),
        "estimate": np.delete(costs, subset).sum(),
        "tries": tries[len(tries) // 2 :] + tries[: len(tries) // 2],
    }


def _tried(scene: Scene, entries: Ints) -> Numbers:
    table = scene.coreset_table(scene.coreset()).normalized()
    visit = try_subset(table, Subset.of(table.demand, entries), scene.reduction.plain_solver)
    return {"subset": entries, "centers": visit.centers, "score": scene.problem.cost(visit.centers)}


def theorem(scene: Scene) -> Numbers:
    """The paper's ratios, rounded up, and the s with which an exact plain solver loses ε."""
    # Lemma 3 loses a factor (1 + e) / (1 − e), which is 1 + ε for this e.
    needs = [theorem_sample_size(scene.problem, scene.settings.tau, x / (2 + x)) for x in _LOSSES]
    return {
        "median": math.ceil(100 * (1 + 2 / math.e)) / 100,
        "means": math.ceil(100 * (1 + 8 / math.e)) / 100,
        "losses": [
            {"epsilon": loss, "s": number(s), "digits": math.log10(s)}
            for loss, s in zip(_LOSSES, needs, strict=True)
        ],
    }


def proving(scene: Scene) -> Numbers:
    """The bound on five points, and then on the paper's run."""
    five = Problem(Points(FIVE_POINTS), k=1, m=1, z=scene.settings.z)
    small, paper = solve(five), scene.but(method="paper")
    run = paper.proven()
    return {
        "five": {
            "xy": FIVE_POINTS,
            "claims": small.certificate,
            "center": small.centers[0],
            "costs": [five.cost(np.array([site])) for site in range(len(FIVE_POINTS))],
        },
        "run": {
            "centers": run.centers,
            "cost": run.cost,
            "floor": run.lower_bound,
            "claims": run.certificate,
            "verdict": run.verdict,
            "uncovered": uncovered_because(run.trace),
        },
    }
