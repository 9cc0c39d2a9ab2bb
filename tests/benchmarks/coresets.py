"""Each way to build a coreset at equal size, and a proven coreset of a million points.

python -m tests.benchmarks.coresets [ROW ...] [--cpu]
"""

import argparse
import time
from functools import partial

import numpy as np

from kmo_core import Points, Problem, build_coreset
from kmo_core.checking.check import best_with_bound, quick_check, search_further
from kmo_core.checking.evaluator import Evaluator
from kmo_core.checking.given import of_coreset
from kmo_core.coresets.building import CORESET_METHODS, Builder
from kmo_core.data.samples import load_sample
from tests.benchmarks.inputs import K, M, blobs

SEEDS = range(5)


def sample_data(name, k, m):
    return Problem(load_sample(name).space, k, m)


def clusters(dimensions, count, n=20_000):
    """Overlapping round clusters, and M far points."""
    rng = np.random.default_rng(0)
    middles = rng.uniform(-3, 3, (count, dimensions))
    X = middles[rng.integers(count, size=n)] + rng.normal(size=(n, dimensions))
    X[-M:] = rng.uniform(-100, 100, (M, dimensions))
    return Problem(Points(X), K, M, 2)


# The problem, the size, and whether auto must reach a third of the rings or only beat all others.
EQUAL_SIZE = {
    "airports": (partial(sample_data, "airports", 8, 30), 640, True),
    "roads": (partial(sample_data, "roads", 6, 20), 470, True),
    "blobs": (lambda: Problem(Points(blobs(20_000)), K, M), 500, True),
    "10D": (partial(clusters, 10, K), 300, False),
    "50D": (partial(clusters, 50, K), 300, False),
    "10D-normal": (partial(clusters, 10, 1), 300, False),
    "50D-normal": (partial(clusters, 50, 1), 300, False),
}


def at_equal_size(build, size, is_low_dimensional):
    """The median over the seeds of what a full check finds and proves."""
    problem, found, proven = build(), {method: [] for method in CORESET_METHODS}, []
    evaluator = Evaluator(problem)
    best = best_with_bound(evaluator, "data")
    for seed in SEEDS:
        builder = Builder(problem, best, seed)
        for method, errors in found.items():
            coreset = builder.draw(method, size)
            check, _ = search_further(quick_check(evaluator, of_coreset(problem, coreset)))
            errors.append(check.worst_error)
            if method == "auto":
                proven.append(builder.with_proof(coreset).proven_error)
    errors = {method: np.median(values) for method, values in found.items()}
    most = errors["rings"] / 3 if is_low_dimensional else min(errors.values())
    listed = ", ".join(f"{method} {error:.2%}" for method, error in errors.items())
    return errors["auto"] <= most, f"{size} points: {listed}; auto proven {np.median(proven):.1%}"


def million(points, clock):
    build_coreset(Problem(Points(blobs(20_000)), K, M), epsilon=0.2)  # loads the kernels
    problem, rows = Problem(Points(points()), K, M), []
    for seed in SEEDS:
        start = clock()
        coreset = build_coreset(problem, epsilon=0.1, seed=seed)
        rows.append((len(coreset), coreset.proven_error, clock() - start))
    size, error, seconds = np.max(rows, axis=0)
    is_met = size <= 2500 and error <= 0.1 and seconds <= 10
    return is_met, f"{size:,.0f} points, proven {error:.2%}, {seconds:.1f} s"


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("rows", nargs="*", help="by default all")
    parser.add_argument("--cpu", action="store_true", help="count CPU time, on a busy machine")
    arguments, misses = parser.parse_args(), 0
    clock = time.process_time if arguments.cpu else time.perf_counter
    rows = {name: partial(at_equal_size, *case) for name, case in EQUAL_SIZE.items()}
    rows["million"] = partial(million, partial(blobs, 10**6), clock)
    uniform = partial(np.random.default_rng(0).random, (10**6, 2))
    rows["million-uniform"] = partial(million, uniform, clock)
    for name in arguments.rows or rows:
        is_met, text = rows[name]()
        print(f"{name:17}{'met' if is_met else 'MISSED':8}{text}", flush=True)
        misses += not is_met
    return bool(misses)


if __name__ == "__main__":
    raise SystemExit(main())
