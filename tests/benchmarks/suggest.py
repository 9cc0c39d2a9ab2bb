"""How often `suggest` finds k and m, beside HDBSCAN and KMeans by silhouette, and how quickly.

python -m tests.benchmarks.suggest DATA_FOLDER [generated] [none] [published] [speed]
"""

import sys
import time
from pathlib import Path

import numpy as np
from sklearn.cluster import HDBSCAN, KMeans
from sklearn.metrics import silhouette_score

from kmo_core import Points, read, suggest
from tests.benchmarks.inputs import peak_megabytes
from tests.mixtures import mixture, varied_mixtures

SEED = 1  # the rules were worked out on seed 0
PUBLISHED = {"s1_noise": (15, 100), "a3_noise": (50, 150), "unbalance_noise": (8, 65)}


def by_kmo(data):
    choice = suggest(data.space)
    return choice.k, choice.m


def by_hdbscan(data):
    """Its default smallest cluster, of 5 points, would make a cluster of every clump."""
    labels = HDBSCAN(int(np.sqrt(len(data.X)) / 2), copy=True).fit_predict(data.X)
    return labels.max() + 1, (labels < 0).sum()


def by_silhouette(data):
    def score(k):
        labels = KMeans(k, n_init=1, random_state=0).fit_predict(data.X)
        return silhouette_score(data.X, labels, sample_size=1000, random_state=0)

    return max(range(2, 26), key=score), 0


def generated(_folder):
    """The rivals get a graph's coordinates, which kmo does not see."""
    for gap in (7, 4.5):
        sets = list(varied_mixtures(50, SEED, gap))
        for method in (by_kmo, by_hdbscan, by_silhouette):
            found = [(data, *method(data)) for data in sets]
            right_k = np.mean([k == data.k for data, k, _ in found])
            right_m = np.mean([abs(m - data.m) <= max(3, data.m / 10) for data, _, m in found])
            print(f"gap {gap} {method.__name__:14} k {right_k:.0%}  m {right_m:.0%}", flush=True)


def none(_folder):
    found = []
    for index in range(50):
        rng = np.random.default_rng([SEED, index])
        shape = rng.choice([20, 100, 500, 3000]), rng.choice([1, 2, 3, 10, 50])
        X = (rng.normal if index % 2 else rng.uniform)(size=shape) * rng.uniform(1, 3, shape[1])
        choice = suggest(Points(X))
        found.append((choice.k == 1, choice.m == 0))
    print(
        "one Gaussian or uniform cloud: k = 1 in {:.0%}, m = 0 in {:.0%}".format(*np.mean(found, 0))
    )


def published(folder):
    for name, (k, m) in PUBLISHED.items():
        data = read(folder / "points" / f"{name}.csv.gz", columns=["x1", "x2"])
        print(f"{name} has k = {k} and {m} points of noise.", suggest(data), flush=True)


def speed(_folder):
    suggest(mixture(np.random.default_rng(0), 3, 2, 3000).space)  # loads the kernels
    for n, k, dimensions in ((3000, 10, 2), (3000, 20, 50), (10**6, 10, 2), (10**6, 20, 10)):
        data = mixture(np.random.default_rng(SEED), k, dimensions, n, min(0.01, 1000 / n))
        start = time.perf_counter()
        choice = suggest(data.space)
        seconds = time.perf_counter() - start
        print(f"{n:,} × {dimensions}, k = {k}, m = {data.m}: {seconds:.1f} s,", end=" ")
        print(f"{peak_megabytes():.0f} MB so far. {choice}", flush=True)


if __name__ == "__main__":
    for part in sys.argv[2:] or ("generated", "none", "published", "speed"):
        globals()[part](Path(sys.argv[1]))
