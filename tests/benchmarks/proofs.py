"""Proofs at large sizes, with default settings. Each run has a fresh process, for its memory.

python -m tests.benchmarks.proofs DATA_FOLDER [GROUP ...] [--seeds N] [--cpu]
"""

import argparse
import csv
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import numpy as np

from kmo_core import Graph, Points, Problem, read, solve
from tests.benchmarks.inputs import K, M, blobs, peak_megabytes, roads
from tests.benchmarks.optima import references


def tsplib(path, k):
    return Problem(read(path).space, k)


def plane(shape, z):
    X = blobs(10**6) if shape == "blobs" else np.random.default_rng(0).random((10**6, 2))
    return Problem(Points(X), K, M, z)


def reference(folder, name):
    [(_, problem, _)] = references(folder, lambda r: r["centers"] == "free" and name in r["file"])
    return problem


def spread(shape, z, n=20_000):
    rng = np.random.default_rng(0)
    if shape == "roads":
        return Problem(Graph(roads(n)), K, M, z)
    if shape == "globe":  # towns round 60 regions
        regions = np.column_stack([rng.uniform(-50, 65, 60), rng.uniform(-180, 180, 60)])
        places = regions[rng.integers(60, size=n)] + rng.normal(0, 5, (n, 2))
        return Problem(Points(places.clip([-90, -360], [90, 360]), "haversine"), K, M, z)
    middles = rng.uniform(-3, 3, (15, 10)) * (shape == "10D clusters")
    return Problem(Points(middles[rng.integers(15, size=n)] + rng.normal(size=(n, 10))), K, M, z)


def large(folder):
    """A case is a name, a problem, where centers stand, the optimum, and the most gap and time."""
    with (folder / "large.csv").open() as table:
        for row in csv.DictReader(table):
            build = partial(tsplib, folder / row["file"], int(row["k"]))
            yield (
                f"{Path(row['file']).stem} k={row['k']}",
                build,
                "data",
                int(row["optimum"]),
                0.003,
                30,
            )


def million(_folder):
    for shape in ("blobs", "uniform"):
        for z in (1, 2):
            for centers in ("data", "free"):
                yield f"{shape} z={z} {centers}", partial(plane, shape, z), centers, None, 0.01, 5


def free(folder):
    for name in ("airports", "M5data", "chameleon", "s1_noise", "a3_noise", "unbalance"):
        yield name, partial(reference, folder, name), "free", None, 0.005, np.inf


def spaces(_folder):
    for shape in ("globe", "10D clusters", "10D normal", "roads"):
        for z in (1, 2):
            yield f"{shape} z={z}", partial(spread, shape, z), "data", None, 0.01, 60


def measure(build, centers, optimum, seeds, clock):
    """The worst excess, gap and time over the seeds, and the peak of memory."""
    small = np.random.default_rng(0).random((16_001, 2))
    for warming in (Points(small), Points(small[:5001]), Graph(roads(5001))):
        solve(Problem(warming, 2, 2), centers=centers if isinstance(warming, Points) else "data")
    rows = []
    for seed in range(seeds):
        problem, start = build(), clock()
        solution = solve(problem, seed=seed, centers=centers)
        seconds = clock() - start
        excess = np.floor(solution.distances).sum() / optimum - 1 if optimum else 0
        rows.append((excess, solution.gap, seconds))
    return *np.max(rows, axis=0), peak_megabytes()


def main():
    groups = {group.__name__: group for group in (large, million, free, spaces)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("groups", nargs="*", help=f"any of {', '.join(groups)}; by default all")
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--cpu", action="store_true", help="count CPU time, on a busy machine")
    arguments, misses = parser.parse_intermixed_args(), 0
    clock = time.process_time if arguments.cpu else time.perf_counter
    for group in arguments.groups or groups:
        for name, build, centers, optimum, most_gap, most_seconds in groups[group](
            arguments.folder
        ):
            with ProcessPoolExecutor(1, get_context("spawn")) as pool:
                job = pool.submit(measure, build, centers, optimum, arguments.seeds, clock)
                excess, gap, seconds, memory = job.result()
            is_met = (
                excess <= 0.002 and gap <= most_gap and seconds <= most_seconds and memory < 1000
            )
            above = f", {excess:.3%} above the optimum" if optimum else ""
            text = f"gap {gap:.3%}, {seconds:.1f} s, {memory:.0f} MB{above}"
            print(f"{name:22}{'met' if is_met else 'MISSED':8}{text}", flush=True)
            misses += not is_met
    return bool(misses)


if __name__ == "__main__":
    raise SystemExit(main())
