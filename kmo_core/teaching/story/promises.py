"""Chapters 8 and 9: the approximation theorem, and the Lagrangian lower bound on one run.

β is the approximation factor of the plain solver, and ε is the further loss from sampling.
"""

import math

import numpy as np

from kmo_core.problem import Problem
from kmo_core.reduction.theorem import ring_count, sample_size_for, uncovered_because
from kmo_core.scenes.scene import Scene
from kmo_core.solvers.swap import best_of_swaps
from kmo_core.solvers.table import CostTable, tabulate
from kmo_core.solving import solve
from kmo_core.spaces import Points
from kmo_core.support.arrays import Ints
from kmo_core.support.numerics import ROUNDING
from kmo_core.support.wording import number, percent_above
from kmo_core.teaching.story.problem import Numbers

BETAS = (1, 1.25, 1.5, 1.75, 2)  # the slider's stops; each is solved on every dataset below
_OTHER_DATA: tuple[Numbers, ...] = 2 * (
    {"data": "unequal", "placement": "far"},
    {"data": "stretched", "placement": "near"},
    {"data": "moons", "placement": "remote"},
    # With few planted outliers or none, the optimum leaves out points of large rings.
    {"data": "blobs", "placement": "near", "outliers": 2},
    {"data": "moons", "outliers": 0},
    {"data": "uniform", "outliers": 0},
)
_OTHER_N = 1200  # points, so that the fullest rings are sampled even with the largest s below
# Points per ring: too few, the story's own, and enough to lose almost nothing.
_OTHER_S = (1, 3, 20)
_STARTS = 11  # restarts of local search for β = 1; more come nearer the optimum, but take longer
_POWERS = range(2, 27, 2)  # exponents of ten for n, far enough for the theorem's s to fall below n
_EPSILONS = (0.5, 0.3, 0.2, 0.1, 0.05, 0.02, 0.01)  # the slider's ε: round, and about even in log ε
_FIRST_EPSILON = 3  # the slider starts at ε = 0.1, the app's usual tolerance
# Exponents of ten for n, well past where the theorem's coreset becomes smaller than the data.
_RUN_POWERS = range(2, 41)
_FIRST_MULTIPLIER = 6  # where the slider starts; small enough for mental arithmetic
# Their squared distances are whole numbers, for mental arithmetic.
FIVE_POINTS = ((0, 0), (-2, 1), (2, 2), (0, -2), (5, -1))


def compare_solver_factors(scene: Scene) -> Numbers:
    """The answers of a plain solver with each factor β.

    It runs on the data without the outliers ("clean"), on all the data ("spoiled"), within the
    paper's algorithm ("reduced"), and within that on other data sets at several s ("columns").
    """
    best, whole = scene.proven(), tabulate(scene.problem)
    alone = {"clean": whole.without(best.outliers), "spoiled": whole.without(best.outliers[:0])}
    return {
        "betas": BETAS,
        **{name: degraded_answers(table) for name, table in alone.items()},
        "reduced": _degraded_reduction(scene),
        "columns": [
            _cost_ratios([other.but(s=s) for other in other_data(scene)]) for s in _OTHER_S
        ],
    }


def other_data(scene: Scene) -> list[Scene]:
    return [scene.but(n=_OTHER_N, seed=seed, **how) for seed, how in enumerate(_OTHER_DATA, 1)]


def degraded_answers(table: CostTable) -> list[Ints]:
    """Imitate a β-approximation for each β: move good centers to cost nearly β times as much."""
    rng, answers = np.random.default_rng(0), []
    good = best_of_swaps(table, rng, _STARTS)
    for beta in BETAS:
        rows = good.copy()
        limits = np.linspace(1, beta, table.k + 1)[1:] * table.cost(good) * (1 + ROUNDING)
        for slot, limit in enumerate(limits):
            others = table.client_costs(np.delete(rows, slot))
            costs = np.minimum(table.costs, others) @ table.demand.weights
            rows[slot] = np.where(costs <= limit, costs, 0).argmax()
        answers.append(table.sites[rows])
    return answers


def _degraded_reduction(scene: Scene) -> list[Ints]:
    """The centers that the paper's algorithm gets from `degraded_answers`, for each β.

    Only the most promising subset is tried. Trying them all could only give a lower cost.
    """
    [first] = scene.but(enumeration="pruned", budget=1).trace().best_round.enumeration.visits
    return degraded_answers(
        scene.coreset_table(scene.coreset()).without(first.subset, first.amounts)
    )


def _cost_ratios(scenes: list[Scene]) -> Numbers:
    """For each β and scene, the cost of the paper's algorithm over that of local search."""
    ratios = [
        [
            scene.problem.cost(centers) / scene.searched().cost
            for centers in _degraded_reduction(scene)
        ]
        for scene in scenes
    ]
    return {"s": scenes[0].settings.s, "ratios": np.transpose(ratios)}


def theorem_numbers(scene: Scene) -> Numbers:
    """The paper's approximation ratios, rounded up, and the s that its theorem needs for each ε."""
    settings = scene.settings

    def needed(n: float, loss: float) -> int:
        # Lemma 3 loses a factor (1 + e) / (1 − e), which is 1 + ε for this e.
        e = loss / (2 + loss)
        return sample_size_for(n, settings.k, settings.m, settings.z, settings.tau, e)

    def runs(n: float) -> list[float]:
        """The log₁₀ of n, and of the m-subsets of the data, the theorem's coreset and ours."""
        rings = ring_count(n, settings.k, settings.m, settings.tau)
        sizes = n, *(min(n, rings * s) for s in (needed(n, _EPSILONS[_FIRST_EPSILON]), settings.s))
        return [math.log10(n), *(math.log10(math.comb(int(size), settings.m)) for size in sizes)]

    return {
        "firstLoss": _FIRST_EPSILON,
        "runs": [runs(10.0**power) for power in _RUN_POWERS],
        "median": math.ceil(100 * (1 + 2 / math.e)) / 100,
        "means": math.ceil(100 * (1 + 8 / math.e)) / 100,
        "losses": [
            {
                "epsilon": loss,
                "s": number(needed(settings.n, loss)),
                "curve": [[power, math.log10(needed(10.0**power, loss))] for power in _POWERS],
            }
            for loss in _EPSILONS
        ],
    }


def lower_bound_numbers(scene: Scene) -> Numbers:
    """The Lagrangian lower bound on five points, and then on the run of the paper's algorithm."""
    five = Problem(Points(FIVE_POINTS), k=1, m=1, z=scene.settings.z)
    small, paper = solve(five), scene.but(method="paper")
    run = paper.proven()
    assert run.gap is not None and run.certificate is not None
    problem, multipliers, search = scene.problem, run.certificate, run.trace.best_round
    savings = np.maximum(multipliers - problem.power(problem.space.dense), 0).sum(axis=1)
    return {
        "five": {
            "xy": FIVE_POINTS,
            "firstClaim": _FIRST_MULTIPLIER,
            # Equal multipliers give a tight bound once they reach the largest cost that the optimum
            # keeps.
            "bestClaim": round(np.sort(five.power(small.distances))[-2]) + 1,
            "center": small.centers[0],
            "costs": [round(five.cost(np.array([site]))) for site in range(len(FIVE_POINTS))],
        },
        "run": {
            "centers": run.centers,
            "cost": run.cost,
            "floor": run.lower_bound,
            "claims": multipliers,
            "byCenters": np.sort(savings)[-problem.k :].sum(),
            "byOutliers": np.sort(multipliers)[-scene.settings.m :].sum(),
            "excess": percent_above(run.gap, 2),
            "scores": search.full_costs,
            "uncovered": uncovered_because(run.trace),
        },
    }
