"""Chapters 7 to 9: the subset that must be good, the theorem, and the proof afterwards."""

import math

import numpy as np

from kmo_core.problem import Problem
from kmo_core.reduction.enumeration import try_subset
from kmo_core.reduction.subsets import Subset
from kmo_core.reduction.theorem import sample_size_for, uncovered_because
from kmo_core.scenes.scene import Scene
from kmo_core.solving import solve
from kmo_core.spaces import Points
from kmo_core.support.arrays import Ints
from kmo_core.support.percent import percent_above
from kmo_core.support.wording import number
from kmo_core.teaching.story.problem import Numbers

_RANDOM_TRIES = 15
_OTHER_DATA: tuple[Numbers, ...] = (
    {"data": "unequal", "placement": "far"},
    {"data": "stretched", "placement": "near"},
    {"data": "moons", "placement": "near"},
    # With few strays or none, the optimum leaves out points of crowded rings.
    {"data": "blobs", "placement": "near", "outliers": 2},
    {"data": "moons", "outliers": 0},
    {"data": "uniform", "outliers": 0},
)
_OTHER_S = (1, 3, 10, 20)
_POWERS = range(2, 27, 2)  # of ten, for n
_LOSSES = (0.5, 0.3, 0.2, 0.1, 0.05, 0.02, 0.01)
_FIRST_CLAIM = 6
FIVE_POINTS = ((0, 0), (-2, 1), (2, 2), (0, -2), (5, -1))  # whole costs, for sums in the head


def mirroring(scene: Scene) -> Numbers:
    """The subset T from the proof of Lemma 3, and random ones to set it against."""
    coreset, rings = scene.coreset(), _mirrored_rings(scene)
    costs, subset = scene.problem.power(scene.proven().distances), _mirror(rings)
    rng, size = np.random.default_rng(0), scene.settings.m
    others = [rng.choice(len(coreset), size, replace=False) for _ in range(_RANDOM_TRIES)]
    return {
        "rings": rings,
        "mirror": _tried(scene, subset),
        "estimate": np.delete(coreset.weights * costs[coreset.clients], subset).sum(),
        "tries": [_tried(scene, each) for each in others],
    }


def mirroring_elsewhere(scene: Scene) -> Numbers:
    """The same T on other data, at several s."""
    others = [scene.but(seed=seed, **recipe) for seed, recipe in enumerate(_OTHER_DATA, 1)]
    return {
        "sizes": _OTHER_S,
        "sets": [
            {
                "xy": other.plane.xy,
                "optimum": other.proven().cost,
                "outliers": other.proven().outliers,
                "runs": [_mirror_run(other.but(s=s)) for s in _OTHER_S],
            }
            for other in others
        ],
    }


def _mirror_run(scene: Scene) -> Numbers:
    coreset, subset = scene.coreset(), _mirror(_mirrored_rings(scene))
    return {"points": coreset.clients, "weights": coreset.weights} | _tried(scene, subset)


def _mirror(rings: list[Numbers]) -> Ints:
    return np.concatenate([ring["dropped"] for ring in rings])


def _mirrored_rings(scene: Scene) -> list[Numbers]:
    coreset, rings = scene.coreset(), []
    for at, ring in enumerate(scene.rings().rings):
        entries = np.flatnonzero(coreset.ring == at)
        kept, drawn = entries[~coreset.is_drawn[entries]], entries[coreset.is_drawn[entries]]
        # As in Section 3.1, the points that are left over count as a ring of their own.
        rest = np.setdiff1d(ring.members, coreset.clients[kept])
        parts = ((coreset.clients[kept], kept), (rest, drawn))
        rings += [{"ring": at} | _mirrored(scene, *part) for part in parts if len(part[1])]
    return rings


def _mirrored(scene: Scene, members: Ints, entries: Ints) -> Numbers:
    """A ring's points and stand-ins, dearest first, and what each side loses and still pays."""
    coreset, best = scene.coreset(), scene.proven()
    costs, weight = scene.problem.power(best.distances), coreset.weights[entries[0]]
    members = members[np.argsort(-costs[members])]
    entries = entries[np.argsort(-costs[coreset.clients[entries]], kind="stable")]
    outliers = int(np.isin(members, best.outliers).sum())
    dropped = int(outliers // weight)
    return {
        "members": members,
        "entries": entries,
        "weight": weight,
        "outliers": outliers,
        "dropped": entries[:dropped],
        "dataPays": costs[members[outliers:]].sum(),
        "samplePays": weight * costs[coreset.clients[entries[dropped:]]].sum(),
    }


def _tried(scene: Scene, entries: Ints) -> Numbers:
    table = scene.coreset_table(scene.coreset()).normalized()
    visit = try_subset(table, Subset.of(table.demand, entries), scene.reduction.plain_solver)
    return {"subset": entries, "centers": visit.centers, "score": scene.problem.cost(visit.centers)}


def theorem(scene: Scene) -> Numbers:
    """The paper's ratios, rounded up, and the s with which an exact plain solver loses ε."""
    settings = scene.settings

    def needed(n: float, loss: float) -> int:
        # Lemma 3 loses a factor (1 + e) / (1 − e), which is 1 + ε for this e.
        e = loss / (2 + loss)
        return sample_size_for(n, settings.k, settings.m, settings.z, settings.tau, e)

    return {
        "median": math.ceil(100 * (1 + 2 / math.e)) / 100,
        "means": math.ceil(100 * (1 + 8 / math.e)) / 100,
        "losses": [
            {
                "epsilon": loss,
                "s": number(needed(settings.n, loss)),
                "curve": [[power, math.log10(needed(10.0**power, loss))] for power in _POWERS],
            }
            for loss in _LOSSES
        ],
    }


def proving(scene: Scene) -> Numbers:
    """The bound on five points, and then on the paper's run."""
    five = Problem(Points(FIVE_POINTS), k=1, m=1, z=scene.settings.z)
    small, paper = solve(five), scene.but(method="paper")
    run = paper.proven()
    assert run.gap is not None and run.certificate is not None
    problem, claims, search = scene.problem, run.certificate, run.trace.best_round
    cancels = np.maximum(claims - problem.power(problem.space.dense), 0).sum(axis=1)
    return {
        "five": {
            "xy": FIVE_POINTS,
            "firstClaim": _FIRST_CLAIM,
            # From the dearest cost that the optimum keeps, equal claims reach it.
            "bestClaim": round(np.sort(five.power(small.distances))[-2]) + 1,
            "center": small.centers[0],
            "costs": [round(five.cost(np.array([site]))) for site in range(len(FIVE_POINTS))],
        },
        "run": {
            "centers": run.centers,
            "cost": run.cost,
            "floor": run.lower_bound,
            "claims": claims,
            "byCenters": np.sort(cancels)[-problem.k :].sum(),
            "byOutliers": np.sort(claims)[-scene.settings.m :].sum(),
            "excess": percent_above(run.gap, 2),
            "scores": search.full_costs,
            "uncovered": uncovered_because(run.trace),
        },
    }
