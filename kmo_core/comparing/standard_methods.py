"""Well-known methods to compare with, each with its usual settings.

They are Lloyd's k-means with k-means++ seeding, k-means-- (trimmed k-means), and two outlier
detectors: the local outlier factor and, for large data, the isolation forest.
"""

import warnings
from dataclasses import replace

import numpy as np

from kmo_core.errors import InputError
from kmo_core.problem import Problem
from kmo_core.solution import Solution, evaluate
from kmo_core.solvers.free import trimmed_lloyd
from kmo_core.spaces import Graph, Points, Space
from kmo_core.spaces.points import unit_vectors
from kmo_core.support.arrays import Floats
from kmo_core.support.progress import report
from kmo_core.support.wording import counted

_NEIGHBORS = 20  # scikit-learn's default for LocalOutlierFactor
# The most points for LocalOutlierFactor, whose fit cannot be canceled and is superlinear in n.
_MAX_FOR_NEIGHBORS = 20_000
_RESTART_WORK = 10_000_000  # points × centers × starts, so large data gets fewer than ten starts
_MAX_WORK = 60_000_000  # centers × points × dimensions; one KMeans fit cannot be canceled


def coordinates(problem: Problem) -> Floats:
    """The points' coordinates. Raises InputError if Lloyd's algorithm does not apply."""
    space = problem.space
    if not isinstance(space, Points):
        raise InputError("It needs coordinates, which a graph or a matrix does not have.")
    if space.metric != "euclidean":
        raise InputError(f"It needs the Euclidean metric, not {space.metric}.")
    if not space.sites_are_clients or problem.constraint is not None:
        raise InputError("It puts centers anywhere, so it cannot obey candidate sites or quotas.")
    if problem.k > np.count_nonzero(problem.demand.weights):
        raise InputError("It needs at least k points.")
    if problem.k * space.X.size > _MAX_WORK:
        raise InputError("It would take minutes with this many centers and points.")
    return space.X


def k_means(problem: Problem, seed: int) -> Solution:
    """scikit-learn's KMeans on all the points: the best of up to ten starts."""
    from sklearn.cluster import KMeans
    from sklearn.exceptions import ConvergenceWarning
    from threadpoolctl import threadpool_limits

    X, starts = coordinates(problem), _starts(problem)
    rng, fits = np.random.default_rng(seed), []
    # Use one thread, like the other methods. On a busy machine, more make small fits far slower.
    quiet = warnings.catch_warnings(action="ignore", category=ConvergenceWarning)
    with threadpool_limits(1, "openmp"), quiet:
        # This loop does what n_init does, but can be canceled between fits.
        for start in range(starts):
            report("Running KMeans", start / starts)
            model = KMeans(problem.k, n_init=1, random_state=int(rng.integers(2**31)))
            model.fit(X, sample_weight=problem.demand.weights)
            fits.append((model.inertia_, model.cluster_centers_))
    centers = min(fits, key=lambda fit: fit[0])[1]
    note = f"The best of {counted(starts, 'start')} by k-means++."
    return replace(evaluate(problem.plain(), centers, "free"), notes=(note,))


def k_means_minus(problem: Problem, seed: int) -> Solution:
    """k-means-- (Chawla and Gionis): the best of up to ten starts at random points.

    It is Lloyd's algorithm with the m farthest points left out of each update of the means.
    """
    X, starts, weights = coordinates(problem), _starts(problem), problem.demand.weights
    squared, rng = replace(problem, z=2), np.random.default_rng(seed)

    def run(start: int) -> Solution:
        report("Running k-means--", start / starts)
        first = rng.choice(len(X), problem.k, replace=False, p=weights / weights.sum())
        return trimmed_lloyd(squared, X[first])

    best = min(map(run, range(starts)), key=lambda solution: solution.cost)
    note = f"The best of {counted(starts, 'start')} at random points."
    return replace(evaluate(problem, best.centers, "free"), notes=(note,))


def _starts(problem: Problem) -> int:
    return int(np.clip(_RESTART_WORK // (problem.space.n_clients * problem.k), 1, 10))


def require_detector(problem: Problem) -> None:
    """Raise InputError if `outlier_scores` cannot run on this problem's space."""
    space = problem.space
    if space.n_clients < 3:
        raise InputError("It needs at least 3 points.")
    if isinstance(space, Points):
        return
    if not space.sites_are_clients and not isinstance(space, Graph):
        raise InputError("It needs distances between the points, which this table does not hold.")
    if space.n_clients > 5000:
        raise InputError(
            "Without coordinates it needs all distances, so its limit is 5,000 points."
        )


def outlier_scores(space: Space, seed: int) -> tuple[Floats, str]:
    """An outlier score per client, higher for more anomalous ones, and the detector's name."""
    from sklearn.ensemble import IsolationForest
    from sklearn.neighbors import LocalOutlierFactor

    if isinstance(space, Points):
        on_globe = space.metric == "haversine"
        data = unit_vectors(space.X) if on_globe else space.X
        metric = "euclidean" if on_globe else space.metric
        if space.n_clients > _MAX_FOR_NEIGHBORS:
            forest = IsolationForest(random_state=seed % 2**32).fit(data)
            scores = []
            for start in range(0, len(data), 50_000):
                report("Scoring outliers", start / len(data))
                scores.append(-forest.score_samples(data[start : start + 50_000]))
            return np.concatenate(scores), "scikit-learn's IsolationForest"
    else:
        data, metric = space.distances(space.n_sites + np.arange(space.n_clients)), "precomputed"
        np.minimum(data, 10 * data.max(initial=0, where=np.isfinite(data)) or 1, out=data)
    neighbors = min(_NEIGHBORS, space.n_clients - 1)
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # about duplicate points
        factors = LocalOutlierFactor(neighbors, metric=metric).fit(data).negative_outlier_factor_
    return -factors, f"scikit-learn's LocalOutlierFactor with {neighbors} neighbors"
