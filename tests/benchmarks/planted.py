"""Hard inputs for the search, on five seeds with default settings.

python -m tests.benchmarks.planted [planted] [kmeans]
"""

import sys
import time
from functools import partial

import numpy as np
from sklearn.cluster import KMeans

from kmo_core import KMeansOutliers, KMedianOutliers, solve
from tests import planted as families

SEEDS = range(5)
FAMILIES = {
    "tiny clusters in noise": families.tiny_clusters_in_noise,
    "the same, 100,000 points in 5D": partial(
        families.tiny_clusters_in_noise, large=50_000, tiny=6, count=5, noise=1000, dimensions=5
    ),
    "500 clusters in 8D": families.many_clusters,
    "150 clusters in 30D, 100 far": partial(families.many_clusters, k=150, dimensions=30, far=100),
    "50 unequal clusters": families.unequal_clusters,
    "90 unequal clusters in 3D": partial(families.unequal_clusters, k=90, dimensions=3, far=50),
    "10 linked stars": families.linked_stars,
    "120 linked stars": partial(families.linked_stars, k=120, size=100),
    "preferential attachment": families.preferential_attachment,
    "the same, a tree": partial(families.preferential_attachment, edges=1, k=25),
}
# Points, dimensions, k, and how they are drawn.
UNSTRUCTURED = [
    (20_000, 2, 10, "normal"),
    (20_000, 2, 1000, "uniform"),
    (100_000, 10, 100, "uniform"),
    (10_000, 20, 300, "lognormal"),
    (10_000, 100, 20, "normal"),
    (5000, 100, 1000, "normal"),
]


def planted():
    """The worst cost over the planted one. Points also go through the estimator for their z."""
    worst = 0
    for name, family in FAMILIES.items():
        ratios, start = [], time.perf_counter()
        for seed in SEEDS:
            for z in (1, 2):
                problem, means, sites = family(np.random.default_rng(seed), z)
                ratios.append(solve(problem, seed=seed, certify=False).cost / problem.cost(sites))
                if means is not None:
                    estimator, known = ((KMedianOutliers, sites), (KMeansOutliers, means))[z - 1]
                    fit = estimator(problem.k, problem.m, random_state=seed).fit(problem.space.X)
                    ratios.append(fit.inertia_ / problem.cost(known))
        seconds = (time.perf_counter() - start) / len(ratios)
        print(f"{name:32}{min(ratios):8.4f} to {max(ratios):.4f}, {seconds:.2f} s each", flush=True)
        worst = max(worst, *ratios)
    return worst <= 1.01


def kmeans():
    rng, worst = np.random.default_rng(0), 0
    sets = {
        f"{n:,} {how} in {d}D": (getattr(rng, how)(size=(n, d)), k) for n, d, k, how in UNSTRUCTURED
    }
    sets["15,000 in clusters, 8D"] = families.many_clusters(rng, 2)[0].space.X, 500
    for name, (X, k) in sets.items():
        costs, seconds = [], []
        for model in (partial(KMeansOutliers, k), partial(KMeans, k, n_init=1)):
            start = time.perf_counter()
            costs.append(np.array([model(random_state=seed).fit(X).inertia_ for seed in SEEDS]))
            seconds.append((time.perf_counter() - start) / len(SEEDS))
        ratios = costs[0] / costs[1]
        times = f"{seconds[0]:.1f} s against {seconds[1]:.1f} s"
        print(f"{name:26}k={k:<5}{min(ratios):8.4f} to {max(ratios):.4f}, {times}", flush=True)
        worst = max(worst, *ratios)
    return worst <= 1.005


if __name__ == "__main__":
    parts = [part for part in (planted, kmeans) if part.__name__ in sys.argv or len(sys.argv) == 1]
    missed = [part.__name__ for part in parts if not part()]
    print(f"Missed: {', '.join(missed)}" if missed else "Every target is met.")
    raise SystemExit(bool(missed))
