"""The engine's numbers for the side trips: ring widths, other data, β and ε, and the lower bound.

β is the approximation ratio of the plain solver, and ε is the further loss from sampling.
"""

import numpy as np

from kmo_core.problem import Problem
from kmo_core.reduction.baseline import Baseline
from kmo_core.reduction.coreset import sample_coreset
from kmo_core.reduction.rings import Ring, Rings, cut_rings
from kmo_core.reduction.theorem import EPSILON, theorem_sample_size
from kmo_core.scenes.scene import Scene
from kmo_core.solvers.swap import best_of_swaps
from kmo_core.solvers.table import CostTable, tabulate
from kmo_core.spaces import Points
from kmo_core.support.arrays import Floats, Ints
from kmo_core.support.numerics import ROUNDING
from kmo_core.teaching.story.opening import Numbers
from kmo_core.teaching.story.steps import landing_numbers, rerun_costs

# Student's t with so few degrees of freedom has a long tail, and still a finite variance.
_TAIL_POINTS, _TAIL_FREEDOM = 600, 2.5
_TAIL_CORESET_SIZE = 20  # for all rings together; so small that the rings' widths decide the error
_TAIL_DRAWS = 400  # for a steady median error; a draw is cheap
_MANY_OUTLIERS = 30  # so many that the outliers' own rings are sampled
BETAS = (1, 1.25, 1.5, 1.75, 2)
_STARTS = 11  # restarts of local search for β = 1; more come nearer the optimum, but take longer
_POINTS_PER_RING = (1, 3, 12)  # too few, the story's own, and enough to lose little


def long_tail(seed: int = 0) -> Floats:
    """One long-tailed cluster (Student's t) around the origin, which is also its first point."""
    rng = np.random.default_rng(seed)
    xy = rng.normal(size=(_TAIL_POINTS, 2))
    xy /= np.sqrt(rng.chisquare(_TAIL_FREEDOM, (_TAIL_POINTS, 1)) / _TAIL_FREEDOM)
    xy[0] = 0
    return xy


def width_numbers(scene: Scene, seed: int = 0) -> Numbers:
    """Sample a long-tailed cluster as one ring, in rings of equal width, and in doubling rings.

    Each way gets the same limit on the coreset's size, so that their errors can be compared.
    """
    xy = long_tail(seed)
    problem, distances = Problem(Points(xy), 1, z=scene.settings.z), np.linalg.norm(xy, axis=1)
    center = np.zeros(1, dtype=np.intp)
    baseline = Baseline(center, center.repeat(len(xy)), distances, problem.cost(center), False)
    doubling = cut_rings(problem, baseline, scene.settings.tau)
    levels, reach = doubling.levels.max() + 1, distances.max()
    ways = (
        np.array([reach]),
        np.linspace(0, reach, levels + 1)[1:],
        doubling.radius * 2.0 ** np.arange(levels),
    )
    cuts = [_describe_cut(problem, distances, radii) for radii in ways]
    return {"xy": xy, "cuts": cuts, "limit": _TAIL_CORESET_SIZE}


def _describe_cut(problem: Problem, distances: Floats, radii: Floats) -> Numbers:
    """Sample the rings with these outer radii many times, and return the draw of median error."""
    levels, costs = np.searchsorted(radii, distances), problem.power(distances)
    groups = {int(level): np.flatnonzero(levels == level) for level in np.unique(levels)}
    each = tuple(Ring(0, level, 0, group, len(group)) for level, group in groups.items())
    rings, rng = Rings(radii[0], levels, each), np.random.default_rng(0)
    sizes = np.array([len(group) for group in groups.values()])
    s = max(
        s
        for s in range(1, _TAIL_CORESET_SIZE + 1)
        if np.minimum(sizes, s).sum() <= _TAIL_CORESET_SIZE
    )
    coresets = [sample_coreset(problem, rings, s, rng, False) for _ in range(_TAIL_DRAWS)]
    estimates = np.array([coreset.weights @ costs[coreset.clients] for coreset in coresets])
    errors = np.abs(estimates / costs.sum() - 1)
    typical = np.argsort(errors)[_TAIL_DRAWS // 2]
    return {
        "radii": radii,
        "error": errors[typical],
        "points": coresets[typical].clients,
        "weights": coresets[typical].weights,
        "firstShare": costs[groups[0]].sum() / costs.sum(),
    }


def other_landings(scene: Scene) -> Numbers:
    """The two extremes: many outliers far away, and none but the clusters' own edges."""
    return {
        "many": landing_numbers(scene.but(outliers=_MANY_OUTLIERS, m=_MANY_OUTLIERS)),
        "near": landing_numbers(scene.but(outliers=0)),
    }


def theorem_numbers(scene: Scene) -> Numbers:
    """What a plain solver of each ratio β gives, what sampling loses, and the theorem's own s.

    The solver runs on the data without the outliers ("clean"), on all the data ("alone"), and in
    the paper's algorithm ("reduced"). There only the most promising subset is tried, since trying
    them all could only give a lower cost.
    """
    best, whole = scene.proven(), tabulate(scene.problem)
    [first] = scene.but(enumeration="pruned", budget=1).trace().best_round.enumeration.visits
    tables = {
        "clean": whole.without(best.outliers),
        "alone": whole.without(best.outliers[:0]),
        "reduced": scene.coreset_table(scene.coreset()).without(first.subset, first.amounts),
    }
    return {
        "betas": BETAS,
        **{name: degraded_answers(table) for name, table in tables.items()},
        "reruns": [{"s": s, "costs": rerun_costs(scene.but(s=s))} for s in _POINTS_PER_RING],
        # As text, because a browser's numbers hold only 15 digits.
        "neededS": str(theorem_sample_size(scene.problem, scene.settings.tau)),
        "neededLoss": (1 + EPSILON) / (1 - EPSILON),
    }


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


def bound_numbers(scene: Scene) -> Numbers:
    """The multipliers that prove the run's lower bound, and the two sums that it subtracts."""
    problem, multipliers = scene.problem, scene.but(method="paper").proven().certificate
    assert multipliers is not None
    savings = np.maximum(multipliers - problem.power(problem.space.dense), 0).sum(axis=1)
    return {
        "multipliers": multipliers,
        "byCenters": np.sort(savings)[-problem.k :].sum(),
        "byOutliers": np.sort(multipliers)[-scene.settings.m :].sum(),
    }
