"""Pairs the centers of two answers by linear assignment, and finds where the answers differ."""

from dataclasses import dataclass

import numpy as np

from kmo_core.comparing.methods import MethodResult
from kmo_core.problem import coordinates_of
from kmo_core.solution import Solution
from kmo_core.spaces import Graph, Points, Space
from kmo_core.support.arrays import Floats, Ints

AGREE, OTHER_CLUSTER, ONLY_FIRST_LEAVES_OUT, ONLY_SECOND_LEAVES_OUT = range(4)


@dataclass(frozen=True, eq=False)
class Matching:
    pairs: Ints
    """A row per pair: an index into the first answer's centers, and one into the second's."""
    distances: Floats
    """How far apart each pair is."""
    colors: Ints
    """For each center of the second answer, its partner's index, so both get the same color.

    A center without a partner gets a new index, after those of the first answer.
    """


def match_centers(space: Space, first: Solution, second: Solution) -> Matching:
    """Pair the centers so that their clusters share the most points; distance breaks ties."""
    from scipy.optimize import linear_sum_assignment

    apart = _center_distances(space, first, second)
    both = (first.labels >= 0) & (second.labels >= 0)
    cells = first.labels[both] * apart.shape[1] + second.labels[both]
    shared = np.bincount(cells, minlength=apart.size).reshape(apart.shape)
    longest = apart.max(initial=0, where=np.isfinite(apart)) or 1
    # These add up to less than 1 over any matching, so they never outweigh one shared point.
    tie_break = np.minimum(apart / longest, 2) / (2 * min(apart.shape) + 1)
    rows, columns = linear_sum_assignment(tie_break - shared)
    colors = np.full(apart.shape[1], -1)
    colors[columns] = rows
    colors[colors < 0] = len(apart) + np.arange(apart.shape[1] - len(columns))
    return Matching(np.column_stack([rows, columns]), apart[rows, columns], colors)


def disagreement(first: MethodResult, second: MethodResult, matching: Matching) -> Ints:
    """For each client, AGREE or the way in which the methods' own labels differ."""
    a, b = first.labels, second.labels
    return np.select(
        [(a < 0) & (b < 0), a < 0, b < 0, a != matching.colors[b]],
        [AGREE, ONLY_FIRST_LEAVES_OUT, ONLY_SECOND_LEAVES_OUT, OTHER_CLUSTER],
        AGREE,
    )


def _center_distances(space: Space, first: Solution, second: Solution) -> Floats:
    """The distances from the first answer's centers (rows) to the second's (columns)."""
    if isinstance(space, Points):
        a, b = (coordinates_of(space, s.centers) for s in (first, second))
        return Points(b, space.metric).distances_from(a)
    if isinstance(space, Graph):
        return space.distances(first.sites, space.site_nodes[second.sites])
    if space.sites_are_clients:
        return space.distances(first.sites, second.sites)
    # The table has no site-to-site distances, so the shortest way through a client is used.
    to_second = space.distances(second.sites)
    apart = np.array([(row + to_second).min(axis=1) for row in space.distances(first.sites)])
    return np.where(first.centers[:, None] == second.centers, 0, apart)
