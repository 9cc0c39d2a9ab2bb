"""Each heuristic of the search, against the same search with it switched off."""

from dataclasses import astuple

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from kmo_core import Graph, InputError, Matrix, Points, Problem, solve
from kmo_core.solvers import free, local_search, neighborhoods, sampling, search, swap
from kmo_core.solvers.swap_kernels import find_swap
from kmo_core.solvers.table import tabulate
from tests import planted
from tests.instances import blobs
from tests.spying import calls_to


def uniform(n, k, z=2, dimensions=2):
    return Problem(Points(np.random.default_rng(0).random((n, dimensions))), k, 0, z)


def grid(side, k):
    node = np.arange(side * side).reshape(side, side)
    pairs = (node[:-1], node[1:]), (node[:, :-1], node[:, 1:])
    edges = np.vstack([np.column_stack([a.ravel(), b.ravel()]) for a, b in pairs])
    return Problem(Graph(edges, nodes=side * side), k, 0, 2)


def family(draw, **sizes):
    return lambda: draw(np.random.default_rng(1), 2, **sizes)[0]


def costs(problem, centers):
    found = (solve(problem, seed=seed, centers=centers, certify=False) for seed in range(3))
    return np.mean([solution.cost for solution in found])


# What switches it off, a problem that needs it, where centers stand, and the least loss without it.
HEURISTICS = {
    "several starts on a whole table": (
        (search, "_MAX_STARTS", 1),
        lambda: uniform(200, 15),
        "data",
        0.003,
    ),
    "subsamples before a search for free centers": (
        (free, "MAX_SUBSAMPLED_CENTERS", 0),
        lambda: uniform(1000, 12),
        "free",
        0.002,
    ),
    "left-out points as candidates": (
        (local_search, "_MAX_LEFT_OUT", 0),
        family(planted.tiny_clusters_in_noise, large=2000),
        "data",
        1,
    ),
    "the merge-and-split move": (
        (local_search, "_merge_and_split", lambda _neighborhood, assignment, _rng: assignment),
        lambda: uniform(1500, 110),
        "free",
        0.003,
    ),
    "recentering on sites": (
        (neighborhoods.PointNeighborhood, "recenter", lambda _, centers: centers),
        lambda: uniform(6000, 30),
        "data",
        0.002,
    ),
    "last steps on all the points": (
        (local_search, "_MAX_FULL_DATA_STEPS", 0),
        family(planted.unequal_clusters, k=30, far=20),
        "free",
        0.001,
    ),
    "hubs as candidates": (
        (neighborhoods.GraphNeighborhood, "propose", neighborhoods.Neighborhood.propose),
        family(planted.linked_stars, k=8, size=500),
        "data",
        0.05,
    ),
    "candidates near the centers of a graph": (
        (neighborhoods.GraphNeighborhood, "nearby_per_center", 0),
        lambda: grid(60, 4),
        "data",
        0.001,
    ),
    "steps to the last digit on small data": (
        (free, "_MAX_POLISHING_WORK", 0),
        lambda: uniform(30, 3, z=1),
        "free",
        1e-8,
    ),
}


@pytest.mark.parametrize("name", HEURISTICS)
def test_the_cost_rises_without(name, monkeypatch):
    switch, build, centers, least_loss = HEURISTICS[name]
    usual = costs(problem := build(), centers)
    monkeypatch.setattr(*switch)
    assert costs(problem, centers) / usual - 1 > least_loss


# What switches it off, a problem, and where centers stand.
SHORTCUTS = {
    "a subsample screens the swaps": (
        (local_search, "VALIDATION_SIZE", 10**7),
        lambda: Problem(Points(blobs(80_000, 8, 40)[0]), 8, 40),
        "data",
    ),
    "starts end once they agree": (
        (free, "_AGREEMENT_RATIO", 0),
        lambda: Problem(Points(blobs(2000, 4, 10)[0]), 4, 10, 2),
        "free",
    ),
}


@pytest.mark.parametrize("name", SHORTCUTS)
def test_the_work_grows_without(name, monkeypatch):
    switch, build, centers = SHORTCUTS[name]
    measure, sizes, work = Points.distances_from, [], []

    def counting(*given):
        sizes.append((table := measure(*given)).size)
        return table

    monkeypatch.setattr(Points, "distances_from", counting)
    for _ in range(2):
        solve(build(), centers=centers, certify=False)
        work.append(sum(sizes) - sum(work))
        monkeypatch.setattr(*switch)
    assert work[1] > 1.5 * work[0]


def test_several_subsamples_give_a_better_start_than_one(monkeypatch):
    monkeypatch.setattr(search, "search_locally", lambda _neighborhood, start, _rng: start)
    usual = costs(problem := uniform(3000, 12), "data")
    monkeypatch.setattr(search, "_MAX_SUBSAMPLES", 1)
    assert costs(problem, "data") > 1.02 * usual


def test_trying_neighbors_first_leaves_fewer_swaps_for_the_full_pass(monkeypatch):
    X, swaps = blobs(1500, 6, 10)[0], []
    problem, calls = (
        Problem(Matrix(cdist(X, X)), 6, 10),
        calls_to(monkeypatch, swap, "update_two_nearest"),
    )
    for _ in range(2):
        calls.clear()
        costs(problem, "data")
        swaps.append(sum(len(table) == 1500 and slot >= 0 for table, _, slot, *_ in calls))
        monkeypatch.setattr(
            neighborhoods.TableNeighborhood, "propose", neighborhoods.Neighborhood.propose
        )
    assert 2 * swaps[0] < swaps[1]


def test_many_centers_start_from_k_means_plus_plus_and_need_no_table(monkeypatch):
    monkeypatch.setattr(sampling, "_TABLE_LIMIT", 400_000)
    assert len(solve(uniform(2000, 150), certify=False).centers) == 150
    monkeypatch.setattr(search, "MAX_SUBSAMPLED_CENTERS", 150)
    with pytest.raises(InputError, match="too many centers"):
        solve(uniform(2000, 150), certify=False)


def test_with_few_centers_a_site_that_cannot_improve_is_skipped_early():
    """Only a site's full evaluation reads `banned`, so we count the uncompiled kernel's reads."""
    asked = []

    class Counting(np.ndarray):
        def __getitem__(self, index):
            asked.append(self.ndim == 1)
            return super().__getitem__(index)

    problem = Problem(Points(blobs(60, 3, 0)[0]), 3)
    table, assignment = (
        tabulate(problem),
        local_search.site_neighborhood(problem).assign(solve(problem).centers),
    )
    state = (*astuple(problem.demand), assignment.nearest_costs, assignment.slots)
    banned = np.zeros((1, 3), bool).view(Counting)
    assert find_swap.py_func(table.costs, *state, 0, 60, table.kinds, banned) == (60, -1)
    assert sum(asked) <= 3 * 3  # the centers themselves tie, so they are evaluated in full
