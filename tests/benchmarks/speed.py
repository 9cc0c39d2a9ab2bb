"""Time the engine beside the plain tools, on one thread each and with warm kernels.

python -m tests.benchmarks.speed DATA_FOLDER [ROW ...] [--cpu]

Needs the `bench` dependency group. Each row runs in a fresh process, to measure its memory.
"""

import argparse
import csv
import time
import tracemalloc
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import kmedoids
import numpy as np
from scipy.sparse import csgraph
from scipy.spatial.distance import cdist
from sklearn.cluster import KMeans
from threadpoolctl import threadpool_limits

from kmo_core import Graph, KMeansOutliers, KMedianOutliers, Points, Problem, solve
from kmo_core.data.readers import read
from kmo_core.solving import prove
from tests.benchmarks.inputs import K, M, blobs, peak_megabytes, roads

MILD = 60  # outliers this near do not mislead FasterPAM, which makes its cost hard to match
SEEDS = range(5)
clock = time.perf_counter


def timed(run):
    """The median time of `run(seed)` after one untimed call, and what each call returned."""
    run(0)
    times, results = [], []
    for seed in SEEDS:
        start = clock()
        results.append(run(seed))
        times.append(clock() - start)
    return np.median(times), results


def trimmed(costs, m=M):
    """The cost of centers (rows) without the m farthest points, by plain NumPy."""
    return np.sort(costs.min(axis=0))[:-m].sum()


def fit_means(X, k=K, m=M):
    seconds, fits = timed(lambda seed: KMeansOutliers(k, m, random_state=seed).fit(X))
    return seconds, [trimmed(cdist(fit.cluster_centers_, X, "sqeuclidean"), m) for fit in fits]


def fasterpam(D, seed):
    # The transpose of a symmetric table is the column-major layout that FasterPAM is quickest on.
    return kmedoids.fasterpam(D.T, K, random_state=seed, n_cpu=1).medoids


def versus(ours, peer, cost):
    return f"{ours:.3f} s against {peer:.3f} s ({ours / peer:.2f}x), cost {cost:.5f}x"


def million(_folder):
    X = blobs(1_000_000)
    ours, costs = fit_means(X)
    peer, fits = timed(lambda seed: KMeans(K, n_init=1, random_state=seed).fit(X))
    cost = sum(costs) / sum(trimmed(cdist(f.cluster_centers_, X, "sqeuclidean")) for f in fits)
    return ours <= peer and cost < 1, versus(ours, peer, cost)


def reference_set(folder, name):
    with (folder / "reference.csv").open() as table:
        row = next(row for row in csv.DictReader(table) if name in row["file"])
    X = read(folder / row["file"], columns=tuple(row["options"].split()[1].split(","))).space.X
    ours, costs = fit_means(X, int(row["k"]), int(row["m"]))
    peer, _ = timed(lambda seed: KMeans(int(row["k"]), n_init=10, random_state=seed).fit(X))
    cost = max(costs) / float(row["cost"])
    return ours <= peer / 3 and cost <= 1.001, versus(ours, peer, cost) + " the reference"


def skin(folder):
    return reference_set(folder, "skin_noise")


def shuttle(folder):
    return reference_set(folder, "shuttle")


def medians(_folder):
    X = blobs(20_000, reach=MILD)
    ours, fits = timed(lambda seed: KMedianOutliers(K, M, random_state=seed).fit(X))
    memory = peak_megabytes()
    peer, found = timed(lambda seed: fasterpam(cdist(X, X), seed))
    cost = sum(trimmed(cdist(fit.cluster_centers_, X)) for fit in fits)
    cost /= sum(trimmed(cdist(X[medoids], X)) for medoids in found)
    is_met = ours <= peer / 10 and cost <= 1.005 and memory < 500
    return is_met, f"{versus(ours, peer, cost)}, {memory:.0f} MB"


def precomputed(_folder):
    X = blobs(5000, reach=MILD)
    D = cdist(X, X)
    ours, fits = timed(
        lambda seed: KMedianOutliers(K, M, metric="precomputed", random_state=seed).fit(D)
    )
    peer, found = timed(lambda seed: fasterpam(D, seed))
    cost = sum(trimmed(D[fit.medoid_indices_]) for fit in fits) / sum(trimmed(D[f]) for f in found)
    return ours <= peer and cost <= 1, versus(ours, peer, cost)


def road_graph(_folder):
    edges = roads(100_000)
    ours, _ = timed(lambda seed: solve(Problem(Graph(edges), K, M), seed=seed))
    memory, both_ways = peak_megabytes(), (edges + edges.T).tocsr()
    peer, _ = timed(lambda seed: csgraph.dijkstra(both_ways, indices=seed))
    text = f"{ours:.2f} s, the time of {ours / peer:.0f} Dijkstra runs, {memory:.0f} MB"
    return ours <= 500 * peer and memory < 1000, text


def scaling(_folder):
    is_met, parts, sets = True, [], (blobs(100_000), blobs(1_000_000))
    for estimator in (KMeansOutliers, KMedianOutliers):
        (small, little), (large, much) = (_time_and_memory(estimator, X) for X in sets)
        is_met &= large <= 12 * small and much <= 12 * little
        parts.append(f"{estimator.__name__} {large / small:.1f}x time, {much / little:.1f}x memory")
    return is_met, "; ".join(parts)


def _time_and_memory(estimator, X):
    seconds, _ = timed(lambda seed: estimator(K, M, random_state=seed).fit(X))
    tracemalloc.start()
    estimator(K, M, random_state=0).fit(X)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds, peak


def first_answer(_folder):
    """What the app waits for before it draws, and then for the proof."""
    limits = {300: 0.05, 20_000: 0.3, 1_000_000: 1.5}
    times = {n: _unproven(blobs(n, min(M, n // 30)), min(M, n // 30)) for n in limits}
    problem = Problem(Points(blobs(300, 10)), K, 10)
    answer = solve(problem, certify=False)
    proof, _ = timed(lambda seed: prove(problem, answer, seed))
    text = ", ".join(f"{seconds:.3f} s at {n:,}" for n, seconds in times.items())
    is_met = proof < 0.2 and all(times[n] <= limit for n, limit in limits.items())
    return is_met, f"{text}; proof at 300: {proof:.3f} s"


def _unproven(X, m):
    return timed(lambda seed: solve(Problem(Points(X), K, m), seed=seed, certify=False))[0]


ROWS = (million, skin, shuttle, medians, precomputed, road_graph, scaling, first_answer)


def run_row(row, folder, use_cpu_time):
    global clock
    clock = time.process_time if use_cpu_time else time.perf_counter
    with threadpool_limits(1):
        return row(folder)


def main():
    rows = {row.__name__: row for row in ROWS}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("rows", nargs="*", help=f"any of {', '.join(rows)}; by default all")
    parser.add_argument("--cpu", action="store_true", help="count CPU time, on a busy machine")
    arguments = parser.parse_intermixed_args()
    if unknown := set(arguments.rows) - set(rows):
        parser.error(f"no such row: {', '.join(unknown)}")
    misses = 0
    for name in arguments.rows or rows:
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            is_met, text = pool.submit(
                run_row, rows[name], arguments.folder, arguments.cpu
            ).result()
        print(f"{name:14}{'met' if is_met else 'MISSED':8}{text}", flush=True)
        misses += not is_met
    return bool(misses)


if __name__ == "__main__":
    raise SystemExit(main())
