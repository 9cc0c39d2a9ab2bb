"""The numbers of the story's first screens: the data, its best answer, and runs of k-means--.

This module uses NumPy alone. After an install the engine's kernels take many seconds to compile,
and the reader can start on these screens meanwhile. Tests hold its answers to the engine's.
"""

from typing import Any

import numpy as np

from kmo_core.data.generators import generate
from kmo_core.spaces import Points
from kmo_core.support.arrays import Floats, Ints

Numbers = dict[str, Any]

# With this seed, one outlier of the optimum lies in a large ring and is not drawn. That is the hard
# case of the argument that some subset T is good.
DATA: Numbers = {"n": 600, "clusters": 3, "outliers": 4, "placement": "remote", "seed": 356}
K, M, S = 3, 5, 3
RUNS = 30
"""How often a randomized method is run to show its spread. Each run is one dot in a chart."""
STUCK = 1.5
"""A run counts as stuck above this many times the optimum. None ends near that line."""
_DECOYS = 2  # wrong guesses on offer, few enough that a reader soon finds the right one


def opening_numbers() -> Numbers:
    dataset = generate("blobs", **DATA)
    assert isinstance(dataset.space, Points) and dataset.known_labels is not None
    xy, planted = dataset.space.X, dataset.known_labels
    means = np.array([xy[planted == cluster].mean(axis=0) for cluster in range(K)])
    # Under squared distances, a cluster's best center among the points is the nearest to its mean.
    centers = _squared_distances(xy, trimmed_rounds(xy, means)[-1]).argmin(axis=0)
    outliers, optimum = np.sort(_ranking(xy, xy[centers])[-M:]), _trimmed_cost(xy, xy[centers])
    runs = [trimmed_rounds(xy, _k_means_plus_plus(xy, seed)) for seed in range(RUNS)]
    costs = np.array([_trimmed_cost(xy, rounds[-1]) for rounds in runs])
    is_stuck = costs > STUCK * optimum
    return {
        "k": K,
        "m": M,
        "s": S,
        "xy": xy,
        "planted": planted,
        "centers": centers,
        "outliers": outliers,
        "optimum": optimum,
        "decoys": _decoys(xy, centers, outliers),
        "minus": {
            "costs": costs,
            "stuck": is_stuck.sum(),
            # The stuck run with the most rounds has the most to watch.
            "rounds": max((runs[at] for at in np.flatnonzero(is_stuck)), key=len),
        },
    }


def trimmed_rounds(xy: Floats, start: Floats) -> list[Floats]:
    """The centers of k-means-- at the start and after each round that lowers the cost."""
    rounds = [start]
    while True:
        kept = xy[_ranking(xy, rounds[-1])[:-M]]
        owner = _squared_distances(kept, rounds[-1]).argmin(axis=1)
        moved = rounds[-1].copy()
        for center in np.unique(owner):
            moved[center] = kept[owner == center].mean(axis=0)
        if _trimmed_cost(xy, moved) >= _trimmed_cost(xy, rounds[-1]):
            return rounds
        rounds.append(moved)


def _k_means_plus_plus(xy: Floats, seed: int) -> Floats:
    """Draw each center with probability proportional to what the point pays so far."""
    rng = np.random.default_rng(seed)
    chosen = [int(rng.integers(len(xy)))]
    while len(chosen) < K:
        costs = _point_costs(xy, xy[chosen])
        chosen.append(int(rng.choice(len(xy), p=costs / costs.sum())))
    return xy[chosen]


def _decoys(xy: Floats, centers: Ints, outliers: Ints) -> list[int]:
    """Points at the clusters' edges that the optimum keeps, each far from the other suspects."""
    costs, suspects = _point_costs(xy, xy[centers]), outliers.tolist()
    for _ in range(_DECOYS):
        suspects.append(int((np.sqrt(_point_costs(xy, xy[suspects])) * costs).argmax()))
    return suspects[-_DECOYS:]


def _squared_distances(xy: Floats, centers: Floats) -> Floats:
    return (xy[:, :1] - centers[:, 0]) ** 2 + (xy[:, 1:] - centers[:, 1]) ** 2


def _point_costs(xy: Floats, centers: Floats) -> Floats:
    return _squared_distances(xy, centers).min(axis=1)


def _ranking(xy: Floats, centers: Floats) -> Ints:
    """The points from the cheapest to the most expensive."""
    return np.argsort(_point_costs(xy, centers))


def _trimmed_cost(xy: Floats, centers: Floats) -> float:
    return float(np.sort(_point_costs(xy, centers))[:-M].sum())
