"""Every combination of the paper's problems, under every method, against brute force."""

from collections import Counter
from itertools import product

import numpy as np
import pytest

from kmo_core import (
    Graph,
    InputError,
    LaminarMatroid,
    Matrix,
    PartitionMatroid,
    Points,
    Problem,
    Reduction,
    UniformMatroid,
    solve,
    verify,
)
from tests import brute_force

N = 9
EDGES = [(0, 1), (1, 2), (0, 2), (2, 3), (0, 3), (1, 3), (0, 1), (2, 3), (1, 2)]


def is_forest(sites):
    """The graphic matroid in which each site is one of EDGES."""
    part = list(range(4))
    for u, v in (EDGES[site] for site in sites):
        if part[u] == part[v]:
            return False
        part = [part[u] if label == part[v] else label for label in part]
    return True


MATROIDS = {
    "none": (lambda n: None, lambda sites: True),
    "uniform": (lambda n: UniformMatroid(2), lambda sites: len(sites) <= 2),
    "partition": (
        lambda n: PartitionMatroid([site % 3 for site in range(n)], {0: 1, 1: 0}),
        lambda sites: sum(s % 3 == 0 for s in sites) <= 1 and all(s % 3 != 1 for s in sites),
    ),
    "laminar": (
        lambda n: LaminarMatroid([(range(3), 1), (range(5), 2)]),
        lambda sites: sum(s < 3 for s in sites) <= 1 and sum(s < 5 for s in sites) <= 2,
    ),
    "oracle": (lambda n: is_forest, is_forest),
}


def space_of(kind, has_sites, rng):
    """A space, and its distances from clients to sites worked out here."""
    if kind == "points":
        X, sites = rng.standard_cauchy((N, 2)), rng.normal(size=(6, 2)) if has_sites else None
        return Points(X, sites=sites), brute_force.euclidean(X, sites)
    if kind == "matrix":
        table = rng.choice([1.0, 2, 9, np.inf], (N, 6 if has_sites else N))
        if not has_sites:
            table = np.triu(table, 1) + np.triu(table, 1).T
        return Matrix(table), table
    edges = [(*rng.choice(N, 2, replace=False), rng.integers(5)) for _ in range(9)]
    sites = rng.permutation(N)[:6].tolist() if has_sites else None
    paths = brute_force.shortest_paths(N, edges)
    return Graph(edges, nodes=N, sites=sites), paths[:, sites] if has_sites else paths


def assert_feasible(solution, k, m, weights, colors, independent):
    assert len(set(solution.centers)) == len(solution.centers) <= k
    assert independent(solution.centers.tolist())
    left = Counter()
    for client, weight in enumerate(solution.left_out):
        assert 0 <= weight <= (1 if weights is None else weights[client])
        left[colors[client] if colors else None] += weight
    assert dict(left) == pytest.approx(m if colors else {None: m})


@pytest.mark.parametrize("matroid", MATROIDS)
@pytest.mark.parametrize("has_sites", [False, True])
@pytest.mark.parametrize("kind", ["points", "graph", "matrix"])
def test_every_combination(kind, has_sites, matroid):
    rng = np.random.default_rng([len(kind), ord(kind[0]), has_sites, list(MATROIDS).index(matroid)])
    build, independent = MATROIDS[matroid]
    whole_data = Reduction(
        s=30, solver=brute_force.plain_solver(independent), budget=10**4, tolerance=0
    )
    solved = 0
    for z, weighting, colors in product(
        [1, rng.choice([2, 1.5, 3])], range(3), [None, list("aabaabacc")]
    ):
        space, distances = space_of(kind, has_sites, rng)
        weights = [None, rng.integers(1, 3, N) * (np.arange(N) != 3), rng.random(N) + 0.6][
            weighting
        ]
        k, m = int(rng.integers(2, 4)), {"a": 2, "b": 1, "c": 0} if colors else 2
        given = (m, z, weights, colors)
        optimum = brute_force.optimum(distances, k, *given, independent)
        runs = [("auto", None), ("exact", None), ("paper", Reduction(s=2, budget=10))]
        runs.append(
            ("paper", Reduction(solver="leaders" if matroid == "none" else "exact", budget=1))
        )
        if weighting < 2:
            runs.append(("paper", whole_data))
        for method, settings in runs:
            if optimum == np.inf:
                with pytest.raises(InputError, match="Raise"):
                    solve(
                        Problem(space, k, *given, build(space.n_sites)), method, reduction=settings
                    )
                continue
            problem = Problem(space, k, *given, build(space.n_sites))
            solution = solve(problem, method, reduction=settings)
            assert_feasible(solution, k, m, weights, colors, independent)
            cost = brute_force.cost_of(distances, solution.centers, *given)
            assert solution.cost == pytest.approx(cost)
            assert solution.lower_bound <= optimum * (1 + 1e-9) < np.inf
            assert verify(problem, solution).faults == ()
            if method == "exact" or settings is whole_data or solution.gap == 0:
                assert cost == pytest.approx(optimum)
        solved += optimum < np.inf
    assert solved >= 4


@pytest.mark.parametrize("method", ["auto", "paper", "exact"])
def test_each_constraint_changes_the_answer_as_worked_by_hand(method):
    space, colors = Points([0, 1, 2, 10, 11, 12, 30, 32]), list("aaaaaabb")
    quotas = PartitionMatroid("wwwwwwee", {"w": 1})
    assert solve(Problem(space, 2, 2), method).cost == 4
    assert solve(Problem(space, 2, {"a": 2}, colors=colors), method).cost == 13
    assert solve(Problem(space, 2, 2, matroid=quotas), method).cost == 13
    both = Problem(space, 2, {"a": 1, "b": 1}, colors=colors, matroid=quotas)
    assert solve(both, method).cost == 20


@pytest.mark.parametrize("method", ["auto", "paper", "exact"])
def test_a_sliver_of_weight_still_has_to_be_reached(method):
    # The second site is free for the first client, but leaves 0.001 of the other unreached.
    problem = Problem(Matrix([[1, 0], [1, np.inf]], kind="costs"), 1, 1, weights=[5, 1.001])
    assert solve(problem, method).cost == pytest.approx(5.001)
