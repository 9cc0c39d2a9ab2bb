"""The five steps of the paper's algorithm, as the pseudocode shown beside an animation."""

from kmo_core.problem import Problem

BASELINE, RINGS, SAMPLING = range(3)


def five_steps(problem: Problem, s: int) -> list[str]:
    k, m = problem.k, problem.total_m
    # This is m, unless points have weights.
    extra = problem.demand.max_outliers
    return [
        f"Cluster everything with k + {'m' if extra == m else extra} = {k + extra:,} centers: "
        "the baseline",
        "Cut each cluster into rings of doubling radius",
        f"Sample s = {s} per ring, with weights: the coreset",
        f"Drop a subset T, cluster the rest with k = {k}",
        "Keep the centers that cost least on all the data",
    ]
