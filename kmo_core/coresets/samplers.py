"""Coresets by random sampling. A sampler returns at most `size` distinct clients, with weights."""

from collections.abc import Callable

import numpy as np

from kmo_core.errors import InputError
from kmo_core.problem import Problem
from kmo_core.reduction.coreset import RingCoreset
from kmo_core.solution import Solution
from kmo_core.support.arrays import Floats, Ints

Drawn = tuple[Ints, Floats]

_OUTLIER_SHARE = 1 / 4  # the most of a robust coreset that goes to the outliers


def in_proportion(
    weights: Floats, scores: Floats, size: int, rng: np.random.Generator, strata: Ints | None = None
) -> Drawn:
    """Systematic sampling without replacement, with probability proportional to `scores`.

    Each drawn client's weight is divided by its probability of being drawn (Horvitz-Thompson), so
    weighted sums are unbiased. A client whose probability would pass 1 is always taken, with its
    own weight. If `strata` labels the clients, each stratum gets its due number of draws to within
    one.
    """
    pool = np.flatnonzero(weights)
    if len(pool) <= size:
        return pool, weights[pool]
    pool, sure = _certain_first(scores, pool, size)
    # Evenly spaced marks along the others, in random order, hit each in proportion to its chance.
    others = rng.permutation(pool[sure:])
    if strata is not None:
        others = others[np.argsort(strata[others], kind="stable")]
    ends = np.cumsum(scores[others])
    step = ends[-1] / (size - sure)
    marks = (rng.random() + np.arange(size - sure)) * step
    hit = np.unique(others[np.searchsorted(ends[:-1], marks, "right")])
    shares = np.append(weights[pool[:sure]], weights[hit] / scores[hit] * step)
    return np.append(pool[:sure], hit), shares


def inclusion_probabilities(scores: Floats, size: int) -> Floats:
    """The probability with which `in_proportion` draws each client of a positive score."""
    pool = np.flatnonzero(scores)
    probabilities = (scores > 0).astype(np.float64)
    if len(pool) > size:
        pool, sure = _certain_first(scores, pool, size)
        others = scores[pool[sure:]]
        probabilities[pool[sure:]] = np.minimum(others * ((size - sure) / others.sum()), 1)
    return probabilities


def _certain_first(scores: Floats, pool: Ints, size: int) -> tuple[Ints, int]:
    """Sort `pool` by falling score, and count the first ones, whose probability would pass 1."""
    pool = pool[np.argsort(-scores[pool], kind="stable")]
    rest = np.cumsum(scores[pool][::-1])[::-1][:size]
    is_sure = scores[pool[:size]] * (size - np.arange(size)) >= rest
    return pool, min(int(np.append(is_sure, False).argmin()), size - 1)


def sensitivities(weights: Floats, owner: Ints, costs: Floats, by_cost: float = 0) -> Floats:
    """Scores for sensitivity sampling, which estimate how much of any cost a point can make up.

    A score is the point's share of the cost of a rough clustering, plus its share of the weight of
    its cluster `owner`. With c clusters the first part is thus 1 / (c + 1) of all scores, as in the
    theory, unless `by_cost` gives another fraction.
    """
    pull = weights * np.where(np.isinf(costs), 0, costs)
    cluster = np.bincount(owner, weights)[owner]
    of_cluster = weights / np.where(cluster > 0, cluster, 1)
    factor = of_cluster.sum() * by_cost / (1 - by_cost) if by_cost else 1
    return factor * pull / (pull.sum() or 1) + of_cluster


def robust_sample(problem: Problem, best: Solution, size: int, rng: np.random.Generator) -> Drawn:
    """Sample the outliers of `best` uniformly, and the other points by importance.

    This follows Fang, Huang and Yang (NeurIPS 2025). Each part keeps its total weight, and the
    coreset can be far smaller than m. Outliers that fit in their part of it are all kept. The other
    points are sampled by sensitivity, stratified by cluster and by distance from its center.
    """
    weights = problem.demand.weights
    outliers = np.where(best.labels < 0, weights, 0)
    inliers = weights - outliers
    count = max(int(_OUTLIER_SHARE * size), size - int(np.count_nonzero(inliers)), 1)
    count = min(count, int(np.count_nonzero(outliers)), size - 1)
    far: Drawn = np.zeros(0, np.intp), np.zeros(0)
    if count:
        far = in_proportion(outliers, outliers, count, rng)
    scores = sensitivities(inliers, best.labels + 1, problem.power(best.distances), 1 / 2)
    # The rings of each cluster, whose radii double.
    rings = np.unique(np.frexp(best.distances)[1], return_inverse=True)[1]
    strata = best.labels * (rings.max() + 1) + rings
    near, shares = in_proportion(inliers, scores, size - count, rng, strata)
    shares *= (inliers if count else weights).sum() / shares.sum()
    return np.append(far[0], near), np.append(far[1], shares)


def farthest_sample(weights: Floats, best: Solution, size: int, rng: np.random.Generator) -> Drawn:
    """Keep the outliers of `best` with their own weights, and sample the other points uniformly."""
    far = np.flatnonzero(best.left_out)
    far = far[np.argsort(-best.distances[far], kind="stable")[: size - 1]]
    rest = weights.copy()
    rest[far] = 0
    clients, shares = in_proportion(rest, rest, size - len(far), rng)
    return np.append(far, clients), np.append(weights[far], shares)


def merged(coreset: RingCoreset) -> Drawn:
    """The paper's coreset with repeated draws of a client merged into one point."""
    clients, point = np.unique(coreset.clients, return_inverse=True)
    return clients, np.bincount(point, coreset.weights).astype(np.float64)


def rings_of_size(draw: Callable[[int], RingCoreset], size: int) -> tuple[RingCoreset, int]:
    """The paper's coreset with the largest s that fits in `size` points, and that s.

    `draw(s)` samples s points per ring. Room that is left over gives some rings s + 1.
    """

    def sizes(coreset: RingCoreset) -> Ints:
        return np.bincount(coreset.ring[np.unique(coreset.clients, return_index=True)[1]])

    if (fewest := len(draw(1))) > size:
        raise InputError(
            f"The paper's algorithm cuts this data into {fewest:,} rings, and needs a point for "
            f"each, so the size cannot be {size:,}."
        )
    fits, too_many = 1, size + 1
    while too_many - fits > 1:
        s = min(2 * fits, (fits + too_many) // 2)
        fits, too_many = (s, too_many) if sizes(draw(s)).sum() <= size else (fits, s)
    smaller, larger = draw(fits), draw(too_many)
    room, takes_more = size - sizes(smaller).sum(), np.zeros(fewest, dtype=bool)
    for ring, growth in enumerate(sizes(larger) - sizes(smaller)):
        if 0 < growth <= room:
            takes_more[ring], room = True, room - growth
    stays = np.append(~takes_more[smaller.ring], takes_more[larger.ring])
    order = np.flatnonzero(stays)
    order = order[np.argsort(np.append(smaller.ring, larger.ring)[order], kind="stable")]
    both = zip(vars(smaller).values(), vars(larger).values(), strict=True)
    return RingCoreset(*(np.append(*pair)[order] for pair in both)), fits
