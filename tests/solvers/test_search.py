"""Local search on problems that are large enough to start from subsamples."""

from functools import partial
from itertools import product

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from kmo_core import (
    Graph,
    InputError,
    Matrix,
    PartitionMatroid,
    Points,
    Problem,
    Reduction,
    solve,
    verify,
)
from kmo_core.solution import evaluate
from kmo_core.solvers.local_search import (
    search_again_from,
    search_locally,
    seed_in_batches,
    site_neighborhood,
    swap_among,
)
from kmo_core.solvers.sampling import weigh_clients
from kmo_core.solving import at_least_as_good
from tests import brute_force, planted
from tests.instances import awkward, blobs


def variants():
    X, labels = blobs(1300, 4, 12)
    rng = np.random.default_rng(1)
    sides = np.where(X[:, 0] > np.median(X[:, 0]), "east", "west")
    rare = PartitionMatroid((np.arange(1300) % 100 == 0).tolist(), {False: 2})
    yield "plain", Problem(Points(X), 4, 12)
    yield "manhattan", Problem(Points(X, "manhattan"), 4, 12, 3)
    yield (
        "weights",
        Problem(Points(X), 4, 30, 2, weights=rng.exponential(size=1300) * (labels != 0)),
    )
    yield "colors", Problem(Points(X), 4, {"east": 20}, colors=sides)
    yield "quotas", Problem(Points(X), 4, 12, matroid=rare)
    yield "sites", Problem(Points(X, sites=rng.uniform(-30, 30, (1300, 2))), 4, 12)
    yield "matrix", Problem(Matrix(cdist(X, X)), 4, 12)
    yield "costs", Problem(Matrix(cdist(X, X + 0.3)), 4, 12)


@pytest.mark.parametrize("problem", [pytest.param(p, id=name) for name, p in variants()])
def test_sampled_search_comes_close_to_the_lower_bound(problem):
    quick = solve(problem, certify=False)
    assert "sample" in quick.notes[0]
    assert verify(problem, quick)
    assert quick.cost <= 1.05 * solve(problem).lower_bound


def test_a_sample_keeps_the_weight_the_outliers_and_the_cost():
    X, labels = blobs(20_000, 5, 30)
    rng = np.random.default_rng(0)
    sample = weigh_clients(Problem(Points(X), 5, 30), rng).thin(4000, rng).thin(1000, rng)
    assert sample.weights.sum() == pytest.approx(20_000)
    assert np.isin(np.flatnonzero(labels < 0), sample.clients).all()
    distances = cdist(X, X[:3])
    estimate = brute_force.cost_of(distances[sample.clients], range(3), 30, 1, sample.weights)
    assert estimate == pytest.approx(brute_force.cost_of(distances, range(3), 30), rel=0.05)


@pytest.mark.parametrize("z", [1, 2])
@pytest.mark.parametrize(
    "family",
    [
        partial(planted.tiny_clusters_in_noise, large=9000, tiny=5, count=3, noise=1500),
        partial(planted.many_clusters, k=130, size=12, far=10),
        partial(planted.unequal_clusters, k=30, largest=3000, far=60),
        partial(planted.linked_stars, k=8, size=400),
        partial(planted.preferential_attachment, n=3000),
    ],
    ids=lambda family: family.func.__name__,
)
def test_planted_answers_are_reached(family, z):
    problem, means, sites = family(np.random.default_rng(7), z)
    assert solve(problem, certify=False).cost <= 1.01 * problem.cost(sites)
    if means is not None:
        free = solve(problem, centers="free", certify=False)
        assert len(free.centers) == problem.k and free.cost <= 1.01 * problem.cost(means)


@pytest.mark.parametrize("seed", range(120))
def test_local_search_stays_feasible_and_never_raises_the_cost(seed):
    instance, rng = awkward(seed), np.random.default_rng(seed)
    neighborhood = site_neighborhood(instance.problem)
    start = seed_in_batches(neighborhood, rng)
    found = search_locally(neighborhood, start, rng).tolist()
    assert instance.independent(found) and len(set(found)) == len(start) <= instance.problem.k
    assert instance.cost_of(found) <= instance.cost_of(start) * (1 + 1e-9)


@pytest.mark.parametrize("seed", range(30))
def test_swaps_on_a_graph_end_where_no_swap_helps(seed):
    rng, n = np.random.default_rng(seed), 25
    edges = [(*rng.integers(n, size=2), rng.integers(5)) for _ in range(30)]
    distances, z = brute_force.shortest_paths(n, edges), 1 + seed % 2
    problem = Problem(Graph(edges, nodes=n), 2 + seed % 4, 9, z)
    assignment = swap_among(site_neighborhood(problem), np.arange(problem.k), np.arange(n))
    served = np.sort(distances[assignment.centers] ** z, axis=0)[:2]
    assert assignment.nearest_costs[served < np.inf] == pytest.approx(served[served < np.inf])
    cost = brute_force.cost_of(distances, assignment.centers, 9, z)
    for slot, site in product(range(problem.k), range(n)):
        swapped = [*np.delete(assignment.centers, slot), site]
        assert brute_force.cost_of(distances, swapped, 9, z) >= cost


@pytest.mark.parametrize("centers", ["data", "free"])
def test_an_answer_that_the_plain_one_beats_is_searched_again(centers):
    problem = Problem(Points(blobs(300, 4, 5)[0]), 4, 5)
    plain = solve(problem.plain(), centers=centers, certify=False)
    poor = evaluate(problem, plain.centers[:1], "auto")
    assert at_least_as_good(problem, poor, plain).cost <= problem.cost(plain.centers) < poor.cost
    good = solve(problem, centers=centers)
    assert at_least_as_good(problem, good, plain) is good


def paths(*sizes):
    """Separate paths of unit edges. A center in the middle of 2h + 1 nodes costs h(h + 1)."""
    last = np.cumsum(sizes) - 1
    return Graph([(i, i + 1) for i in range(last[-1]) if i not in last], nodes=sum(sizes))


# The middle of a long path takes many samples to find.
@pytest.mark.parametrize("how", [{}, {"method": "paper", "reduction": Reduction(s=100)}])
def test_every_part_of_a_large_graph_gets_a_center(how):
    solution = solve(Problem(paths(4001, 2001, 3, 3, 1), 4, 1), **how)
    assert solution.outliers.tolist() == [6008]
    assert solution.cost == pytest.approx(2000 * 2001 + 1000 * 1001 + 2 + 2, rel=0.01)


def test_colors_can_make_a_large_graph_impossible():
    colors = ["a"] * 6000 + ["b"] * 2
    with pytest.raises(InputError, match="leaves 2 points unreached"):
        solve(Problem(paths(6000, 2), 1, {"a": 5}, colors=colors))


@pytest.mark.parametrize("is_free", [False, True])
def test_a_split_cluster_is_joined_to_free_a_center(is_free):
    rng = np.random.default_rng(0)
    middles = np.repeat([[0, 0], [100, 0], [100, 7], [0, 100]], [12_000, 400, 400, 400], axis=0)
    X = middles + rng.normal(size=middles.shape)
    problem, stuck = (
        Problem(Points(X), 4, z=2),
        np.array([[-0.8, 0], [0.8, 0], [100, 3.5], [0, 100]]),
    )
    start = stuck if is_free else cdist(stuck, X).argmin(axis=1)
    found = search_again_from(problem, start, rng)
    assert (
        problem.cost(found) < 1.005 * problem.cost(np.unique(middles, axis=0)) < problem.cost(start)
    )


def test_with_a_center_for_every_site_there_is_no_search():
    solution = solve(Problem(Points(np.random.default_rng(0).random((1500, 2))), 1500))
    assert solution.cost == 0 and "no search" in solution.notes[0]
