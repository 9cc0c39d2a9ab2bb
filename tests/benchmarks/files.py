"""Read a folder of real files and compare each with its published description; time large input.

python tests/benchmarks/files.py DATA_FOLDER
"""

import argparse
import time
import timeit
from io import BytesIO
from pathlib import Path

import numpy as np
import pandas as pd

from kmo_core import Graph, InputError, Points
from kmo_core.data.readers import Source, read, read_source

EXPECTED = {
    "files/AirQualityUCI.csv": "9357 points x 13",
    "files/datasets.xlsx": "1000 points on the globe",
    "files/seeds_dataset.txt": "210 points x 8",
    "files/cluto-t4-8k.arff": "8000 points x 2, labeled",
    "files/earthquakes.json": "1707 points on the globe",
    "files/eurodist.txt": "21 x 21 distances",
    "files/piedmont.graphml": "353 nodes, 490 edges",  # 493 with the three loops
    "files/rome99.gr": "3353 nodes, 4831 edges",
    "files/miserables.json": "77 nodes, 254 edges",
    "files/chesapeake.mtx": "39 nodes, 170 edges",
    "files/USAir97.net": "332 nodes, 2126 edges",
    "facility/san_francisco.csv": "205 x 16 distances, weighted",
    "points/airports.csv": "3376 points on the globe",
    "points/fl1400.tsp": "1400 points x 2",
    "points/shuttle.csv.gz": "43500 points x 9",
}


def described(dataset):
    space = dataset.space
    if isinstance(space, Graph):
        words = f"{space.n_clients} nodes, {len(space.edges)} edges"
    elif isinstance(space, Points):
        shape = "on the globe" if space.metric == "haversine" else f"x {space.X.shape[1]}"
        words = f"{space.n_clients} points {shape}"
    else:
        words = f"{space.n_clients} x {space.n_sites} distances"
    words += ", weighted" * (dataset.weights is not None)
    return words + ", labeled" * (dataset.known_labels is not None)


def compare(folder):
    misses = 0
    # The files in cases/ and misreads/ have their own answers, which tests/data checks.
    paths = [path for path in folder.glob("*/*") if path.parent.name not in ("cases", "misreads")]
    for path in sorted(paths):
        name, start = path.relative_to(folder).as_posix(), time.perf_counter()
        expected = EXPECTED.get(name)
        try:
            dataset = read(path)
            found = described(dataset)
            is_right = expected in (None, found)
            if name.startswith("orlib/"):
                n, _, k = map(int, path.read_text().split()[:3])
                expected = f"{n} nodes, k = {k}"
                is_right = (dataset.space.n_clients, dataset.k) == (n, k)
        except InputError as error:
            found, is_right = str(error), False
        verdict = f"MISS, expected {expected}" if not is_right else "ok" if expected else "read"
        print(f"{name:32}{found:32}{time.perf_counter() - start:6.2f} s  {verdict}")
        for doubt in dataset.doubts if is_right else ():
            print(f"    Doubt: {doubt}")
        misses += not is_right
    absent = [name for name in EXPECTED if not (folder / name).exists()]
    print(f"{misses} misses, {len(absent)} files absent")
    return misses + len(absent)


def time_large_csv():
    points = np.random.default_rng(0).normal(size=(2_000_000, 2))
    data = pd.DataFrame(points, columns=["x", "y"]).to_csv(index=False).encode()
    for name, reader in (
        ("kmo", lambda: read_source(Source("large.csv", data))),
        ("pandas.read_csv", lambda: pd.read_csv(BytesIO(data))),
    ):
        best = min(timeit.repeat(reader, timer=time.process_time, number=1, repeat=3))
        print(f"2,000,000 rows of x,y ({len(data) / 1e6:.0f} MB), {name}: {best:.2f} s of CPU")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    failures = compare(parser.parse_args().folder)
    time_large_csv()
    raise SystemExit(bool(failures))
