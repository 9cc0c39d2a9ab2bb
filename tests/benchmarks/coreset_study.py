"""All coreset methods on Adult and Bank by the literature's protocol, and the speed of a study.

python -m tests.benchmarks.coreset_study DATA_FOLDER [ROW ...]
"""

import argparse
import resource
import time
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from kmo_core import InputError, Points, Problem, compare_coresets
from kmo_core.checking.evaluator import Evaluator
from kmo_core.checking.given import of_coreset
from kmo_core.checking.protocol import RandomCenters
from kmo_core.coresets.building import CORESET_METHODS, Builder
from tests.benchmarks.coreset_bugs import Lightweight, gaussians

K, OUTLIERS, SIZE, RUNS, NOISY = 5, 0.02, 600, 10, 0.1
"""The protocol of Fang, Huang and Yang (2025), with z = 1 and the mean of the runs."""
SAMPLERS = ("rings", "uniform", "sensitivity", "farthest", "robust")


def by_protocol(path, noise):
    """`noise` is "", "noise" (standard Cauchy), or "wide-noise" (times each column's SD)."""
    X, rng = pd.read_csv(path).to_numpy(float), np.random.default_rng(0)
    if noise:
        rows = rng.choice(len(X), int(NOISY * len(X)), replace=False)
        scale = X.std(axis=0) if noise == "wide-noise" else 1  # Adult's columns reach a million
        X[rows] += scale * rng.standard_cauchy((len(rows), X.shape[1]))
    problem = Problem(Points(X), K, round(OUTLIERS * len(X)))
    evaluator = Evaluator(problem)
    builder, centers, errors = Builder(problem, evaluator.best), RandomCenters(evaluator), {}
    for method in CORESET_METHODS:
        try:
            drawn = [of_coreset(problem, builder.draw(method, SIZE, run)) for run in range(RUNS)]
        except InputError:  # the rings are more than SIZE
            continue
        errors[method] = np.mean([centers.errors(evaluator.costs_of(c)).max() for c in drawn])
    best = min(errors[method] for method in SAMPLERS if method in errors)
    listed = ", ".join(f"{method} {error:.2%}" for method, error in errors.items())
    return errors["auto"] <= best / 3, listed


def speed():
    """Three methods, three sizes and five repeats on 10,000 × 30, with free centers."""
    problem = Problem(Points(gaussians(np.random.default_rng(0), 30, 10_000)), 6, z=2)
    light = Lightweight(problem)

    def mine(X, size, seed):
        return light.correct(size, np.random.default_rng(seed))

    methods = {"mine": mine, "sensitivity": "sensitivity", "auto": "auto"}
    with threadpool_limits(1):
        compare_coresets(problem, methods, [200], repeats=1, centers="free")  # loads the kernels
        start = time.process_time()
        compare_coresets(problem, methods, [200, 500, 2000], repeats=5, centers="free")
    seconds = time.process_time() - start
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000
    return seconds <= 60 and megabytes <= 1000, f"{seconds:.0f} s of CPU time, {megabytes:.0f} MB"


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path, help="holds points/adult.csv.gz and bank.csv.gz")
    parser.add_argument("rows", nargs="*", help="by default all")
    arguments, misses = parser.parse_args(), 0
    rows = {"speed": speed}  # first, since it reads the peak memory of the whole process
    for name in ("adult", "bank"):
        path = arguments.data / "points" / f"{name}.csv.gz"
        for noise in ("", "noise", "wide-noise"):
            rows[f"{name}-{noise}".strip("-")] = partial(by_protocol, path, noise)
    for name in arguments.rows or rows:
        is_met, text = rows[name]()
        print(f"{name:18}{'met' if is_met else 'MISSED':8}{text}", flush=True)
        misses += not is_met
    return bool(misses)


if __name__ == "__main__":
    raise SystemExit(main())
