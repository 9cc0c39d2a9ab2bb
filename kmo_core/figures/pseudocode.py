"""The five steps, as the player shows them."""

from kmo_core.problem import Problem

BASELINE, RINGS, SAMPLING, SUBSETS, CHOICE = range(5)


def five_steps(problem: Problem, s: int) -> list[str]:
    k, m = problem.k, problem.total_m
    extra = problem.demand.max_outliers  # m, unless points have weights
    return [
        f"Cluster everything with k + {'m' if extra == m else extra} = {k + extra:,} centers: "
        "the baseline",
        "Cut each cluster into rings of doubling radius",
        f"Sample s = {s} per ring, with weights: the coreset",
        f"Drop a subset T, cluster the rest with k = {k}",
        "Keep the centers that cost least on all the data",
    ]
