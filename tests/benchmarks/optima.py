"""Solve instances whose optimum or best cost is known, with default settings.

python tests/benchmarks/optima.py DATA_FOLDER [GROUP ...]

The folder holds `reference.csv` (file, k, m, z, centers, options, cost) and the files it names.
"""

import argparse
import csv
import shlex
import time
from pathlib import Path

import numpy as np
from sklearn.cluster import KMeans

from kmo_core import PartitionMatroid, Points, Problem, solve
from kmo_core.data.readers import read
from kmo_core.solvers.free import trimmed_lloyd

# By integer program, for z = 1 and the file's k: with colors, with quotas, and with both.
CONSTRAINED = {
    "pmed1": (5136, 5192, 5294),
    "pmed2": (3584, 3475, 3611),
    "pmed7": (5183, 5318, 5328),
}
SAN_FRANCISCO = 2848268129.7145  # published with PySAL's spopt


def references(folder, wanted):
    """(name, problem, cost) for each row of the reference table that is `wanted`."""
    with (folder / "reference.csv").open() as table:
        for row in filter(wanted, csv.DictReader(table)):
            words = shlex.split(row["options"])
            options = {flag[2:]: value for flag, value in zip(words[::2], words[1::2], strict=True)}
            if "columns" in options:
                options["columns"] = tuple(options["columns"].split(","))
            space = read(folder / row["file"], **options).space
            problem = Problem(space, int(row["k"]), int(row["m"]), int(row["z"]))
            yield Path(row["file"]).name.split(".")[0], problem, float(row["cost"])


def solve_each(cases, method="auto"):
    """Print a row per case. Returns whether all were reached, the largest gap, and the times."""
    reached, gaps, times = [], [], []
    for name, problem, reference in cases:
        start = time.perf_counter()
        solution = solve(problem, method)
        times.append(time.perf_counter() - start)
        reached.append(abs(solution.cost / reference - 1) < 1e-8)
        gaps.append(solution.gap)
        print(
            f"{name:16} k={problem.k:<4}m={problem.total_m:<3}z={problem.z:g} {method:6}"
            f"{solution.cost:16,.1f} {'reached' if reached[-1] else 'MISSED':8}"
            f"{times[-1]:6.2f} s  {solution.verdict}"
        )
    print(
        f"{sum(reached)} of {len(reached)} reached, {gaps.count(0)} proven optimal, "
        f"largest gap {max(gaps):.2%}, {sum(times):.1f} s in all"
    )
    return all(reached), max(gaps), times


def published(folder):
    cases = references(folder, lambda row: row["file"].startswith("orlib") and row["m"] == "0")
    reached, gap, times = solve_each(cases)
    return reached and gap <= 0.012 and sum(times) < 60


def outliers(folder):
    cases = references(folder, lambda row: row["file"].startswith("orlib") and row["m"] != "0")
    return solve_each(cases)[0]


def points(folder):
    cases = references(
        folder, lambda row: row["file"].startswith("points") and row["centers"] == "data"
    )
    reached, gap, times = solve_each(cases)
    return reached and gap <= 0.001 and max(times) < 5


def paper(folder):
    def wanted(row):
        name = Path(row["file"]).stem
        return (name, row["m"], row["centers"]) in (
            ("pmed1", "5", "data"),
            ("airports", "30", "data"),
        )

    worst = 0
    for name, problem, reference in references(folder, wanted):
        start = time.perf_counter()
        above = [solve(problem, "paper", seed).cost / reference - 1 for seed in range(5)]
        seconds = (time.perf_counter() - start) / 5
        print(f"{name:16} {min(above):.1%} to {max(above):.1%} above, {seconds:.2f} s a seed")
        worst = max(worst, *above)
    return worst <= 0.1


def constrained(folder):
    cases = []
    for name, optima in CONSTRAINED.items():
        data = read(folder / "orlib" / f"{name}.txt")
        numbers = np.arange(1, data.space.n_clients + 1)
        colored = {"m": {"a": 1, "b": 5}, "colors": np.where(numbers % 4, "a", "b")}
        groups = np.minimum((numbers - 1) // 10, 2).tolist()
        quotas = {"matroid": PartitionMatroid(groups, {0: 2, 1: 2, 2: data.k - 4})}
        variants = {"colors": colored, "quotas": {"m": 6, **quotas}, "both": colored | quotas}
        for (label, options), optimum in zip(variants.items(), optima, strict=True):
            cases.append((f"{name} {label}", Problem(data.space, data.k, **options), optimum))
    data = read(folder / "facility" / "san_francisco.csv")
    cases.append(("san_francisco", Problem(data.space, 4, weights=data.weights), SAN_FRANCISCO))
    return solve_each(cases)[0] & solve_each(cases, "exact")[0]


def free(folder):
    print("Above the best cost known: the worst of five seeds, and each rival's best of ten starts")
    print(f"{'':16}{'kmo':>10}{'KMeans':>10}{'k-means--':>10}")
    worst = 0
    for name, problem, reference in references(folder, lambda row: row["centers"] == "free"):
        X, rng = problem.space.X, np.random.default_rng(0)
        ours = max(
            solve(problem, seed=seed, centers="free", certify=False).cost for seed in range(5)
        )
        plain = KMeans(problem.k, n_init=10, random_state=0).fit(X).cluster_centers_
        starts = [rng.choice(X, problem.k, replace=False) for _ in range(10)]
        trimmed = min(trimmed_lloyd(problem, start).cost for start in starts)
        costs = (ours, problem.cost(plain), trimmed)
        print(f"{name:16}" + "".join(f"{cost / reference - 1:10.2%}" for cost in costs))
        worst = max(worst, ours / reference - 1)
    return worst <= 0.001


def main():
    groups = {
        group.__name__: group for group in (published, outliers, points, paper, constrained, free)
    }
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("groups", nargs="*", help=f"any of {', '.join(groups)}; by default all")
    arguments = parser.parse_args()
    if unknown := set(arguments.groups) - set(groups):
        parser.error(f"no such group: {', '.join(unknown)}")
    solve(Problem(Points(np.random.default_rng(0).random((2500, 2))), 3, 3))  # compiles the kernels
    missed = []
    for name in arguments.groups or groups:
        print(f"\n== {name}")
        if not groups[name](arguments.folder):
            missed.append(name)
    print(f"\nMissed: {', '.join(missed)}" if missed else "\nEvery target is met.")
    return bool(missed)


if __name__ == "__main__":
    raise SystemExit(main())
