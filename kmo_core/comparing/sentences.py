"""Sentences and phrases that describe answers on screen.

Each is derived from the answers that it describes, so that it is true on any data.
"""

from dataclasses import replace

import numpy as np

from kmo_core.problem import Problem
from kmo_core.solution import Solution
from kmo_core.solving import rival_note
from kmo_core.support.arrays import Ints
from kmo_core.support.numerics import PROOF_TOLERANCE
from kmo_core.support.wording import counted, how_much_more, number, percent

AUTHORS = "Agrawal, Inamdar, Saurabh and Xue"
PAPER = "Clustering What Matters"
_NOTICEABLE = 1.001  # a smaller ratio of costs shows in no picture
_SMALL_CLUSTER_SHARE = 0.25  # of the mean cluster size; a larger cluster is an ordinary one


def amount(problem: Problem, weight: float) -> str:
    """An amount of outliers in words: "6 points", or "6 units of weight" for weighted data."""
    if (problem.demand.weights == 1).all():
        return counted(weight, "point")
    return f"{counted(weight, 'unit')} of weight"


def headcount(problem: Problem, clients: Ints | None = None) -> str:
    """The number of these clients (default: all) in words, with their weight if not all are 1."""
    weights = problem.demand.weights if clients is None else problem.demand.weights[clients]
    points = counted(len(weights), "point")
    return points if (weights == 1).all() else f"{points} of weight {number(weights.sum())}"


def wasted_centers(plain: Solution, aware: Solution) -> Ints:
    """The indices of the plain centers that serve only a few points, all outliers in `aware`."""
    sizes = np.bincount(plain.labels[plain.labels >= 0], minlength=len(plain.centers))
    only_outliers = np.setdiff1d(plain.labels[aware.outliers], plain.labels[aware.labels >= 0])
    only_outliers = only_outliers[only_outliers >= 0]
    return only_outliers[sizes[only_outliers] <= max(_SMALL_CLUSTER_SHARE * sizes.mean(), 1)]


def plain_outcome(problem: Problem, plain: Solution, aware: Solution) -> str:
    """A sentence on how the plain answer compares with the outlier-aware one, and why.

    Both are scored with the m farthest points left out.
    """
    cost = problem.demand.cost(problem.power(plain.distances))
    if plain_kept(aware):
        return "The paper's algorithm found nothing better than the plain centers."
    if cost * _NOTICEABLE < aware.cost:
        return "Here plain clustering does better."
    if cost <= _NOTICEABLE * aware.cost:
        return "Here leaving points out hardly changes the cost of the rest."
    costs_more = f"costs {how_much_more(cost, aware.cost)}"
    if wasted := len(wasted_centers(plain, aware)):
        spent = "a center" if wasted == 1 else f"{wasted:,} centers"
        return f"Plain clustering spends {spent} on outliers, and {costs_more}."
    # The outliers are the cause only if the plain centers are the cheaper ones when every point
    # must be served.
    serving_all = problem.demand.plain().cost(problem.power(aware.distances))
    if plain.cost < serving_all:
        return f"Plain clustering is pulled by the farthest points, and {costs_more}."
    return f"Plain clustering {costs_more}."


def centers_placed(first: Solution, second: Solution) -> str:
    """A clause on how many centers two answers have. It is below k if the sites run out."""
    counts = len(first.centers), len(second.centers)
    if counts[0] == counts[1]:
        return f"Both sides place {counted(counts[0], 'center')}"
    return f"The sides place {counts[0]:,} and {counted(counts[1], 'center')}"


def cost_of_constraint(rule: str, constrained: Solution, unconstrained: Solution) -> str:
    """A sentence on what a constraint adds to the cost. `rule` names it, as "The quotas"."""
    if constrained.cost <= unconstrained.cost * (1 + PROOF_TOLERANCE):
        return f"{rule} cost nothing here."
    more = how_much_more(constrained.cost, unconstrained.cost)
    return f"With {rule.lower()}, the answer costs {more}."


def outlier_scope(problem: Problem) -> str:
    """How many outliers a lower bound allows, in words. A verdict names only the centers."""
    return f"up to {problem.m_text} left out" if problem.total_m else "none left out"


def excess(cost: float, optimum: float) -> str:
    """How far a cost is above a proven optimum, such as "12.5% above"."""
    if optimum == 0 or cost == np.inf:
        return "above"
    return f"{percent(cost / optimum - 1)} above"


def standing(cost: float, best: Solution) -> str:
    """The optimality gap of `cost` in words, by the lower bound of `best`.

    It is exact if `best` is proven optimal, and otherwise an "at most".
    """
    if best.gap != 0 or cost <= best.cost * (1 + PROOF_TOLERANCE):
        return replace(best, cost=cost).verdict
    return f"{excess(cost, best.cost)} the optimum{best.scope}"


def plain_kept(solution: Solution) -> str:
    """The note that the plain centers replaced those of the paper's algorithm, or ""."""
    return rival_note(solution) if solution.method == "paper" else ""
