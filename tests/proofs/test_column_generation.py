"""Column generation over sites and positions, against brute force and then on large problems."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from kmo_core import Graph, KMeansOutliers, PartitionMatroid, Points, Problem, solve, verify
from kmo_core.proofs import position_bound
from kmo_core.proofs.position_pricing import Cells, minimize_reduced_cost
from kmo_core.proofs.site_bound import bound_on_sites
from kmo_core.proofs.site_pricing import GraphPricing, PointPricing
from kmo_core.solution import evaluate
from kmo_core.solving import prove
from tests import brute_force
from tests.instances import blobs


def demands(rng, n, seed):
    """Return weights, m and colors that vary with the seed."""
    weights = [None, rng.integers(0, 4, n) + 2 * (np.arange(n) < 2), rng.random(n) + 1][seed % 3]
    return {"weights": weights} | (
        {"m": {0: 1, 1: 1}, "colors": np.arange(n) % 2} if seed % 4 == 3 else {"m": seed % 4}
    )


def small_problem(seed):
    """Return a problem and its distances. Seeds cover graphs, ties, separate sites and quotas."""
    rng, n = np.random.default_rng(seed), 12
    if seed % 5 == 0:
        edges = [(at, rng.integers(at), rng.integers(4)) for at in range(1, n - 2)] + [(10, 11, 1)]
        space, distances = Graph(edges), brute_force.shortest_paths(n, edges)
    else:
        X = rng.integers(4, size=(n, 2)) if seed % 2 else rng.standard_cauchy((n, 3))
        sites = rng.normal(size=(n, X.shape[1])) if seed % 5 == 1 else None
        metric = "cityblock" if seed % 5 == 2 else "euclidean"
        space = Points(X, metric.replace("cityblock", "manhattan"), sites)
        distances = cdist(X, X if sites is None else sites, metric)
    quotas = PartitionMatroid(np.arange(n) % 2, {0: 1}) if seed % 7 == 0 else None
    z = [1, 2, 1.5][seed // 3 % 3]
    return Problem(space, 2 + seed % 2, z=z, matroid=quotas, **demands(rng, n, seed)), distances


def test_the_bound_on_sites_is_below_the_optimum_and_mostly_near_it():
    gaps = []
    for seed in range(60):
        problem, distances = small_problem(seed)
        given = (problem.k, problem.m, problem.z, problem.weights, problem.colors)
        allowed = problem.constraint.independent if problem.constraint else lambda sites: True
        optimum, start = brute_force.optimum(distances, *given, allowed), solve(problem)
        if optimum:
            value, u, centers = bound_on_sites(
                problem, start.centers, np.random.default_rng(0), True, None
            )
            assert value <= optimum * (1 + 1e-12)
            proven = replace(evaluate(problem, centers, "auto"), lower_bound=value, certificate=u)
            assert verify(problem, proven).faults == ()
            gaps.append(1 - value / optimum)
    assert len(gaps) > 50 and np.median(gaps) < 0.01


@pytest.mark.parametrize("kind", ["euclidean", "manhattan", "haversine", "graph"])
@pytest.mark.parametrize("z", [1, 2.5])
def test_pricing_misses_no_client(kind, z):
    rng, n = np.random.default_rng(0), 700
    edges = [(at, rng.integers(max(at - 9, 0), at), rng.integers(5)) for at in range(1, n)]
    space = Graph(edges) if kind == "graph" else Points(rng.uniform(-90, 90, (n, 2)) * [1, 2], kind)
    problem, costs = Problem(space, 5, z=z, weights=rng.random(n)), space.dense**z
    u = rng.random(n) * np.quantile(costs, 0.1)
    pricing = (GraphPricing if kind == "graph" else PointPricing)(problem, space)
    assert pricing.reduced_costs(u) == pytest.approx(
        np.minimum(costs - u, 0) @ problem.weights, rel=1e-9
    )


@pytest.mark.parametrize("seed", range(24))
def test_cells_give_a_lower_bound_on_the_reduced_cost_of_every_position(seed):
    rng, z, dimensions = np.random.default_rng(seed), [1, 2, 1.5, 3][seed % 4], 1 + seed % 3
    X, weights = rng.standard_t(3, (400, dimensions)), rng.random(400) + 0.1
    demand = Problem(Points(X), 1, seed % 5, weights=weights).demand
    cells = Cells.of(X, demand, np.zeros(400, np.intp), 5 + 4 * seed, np.inf)
    u, slopes = 2 * rng.random(len(cells.means)), rng.normal(size=cells.means.shape)
    box = np.array([X.min(axis=0), X.max(axis=0)])
    rho_bound, _, visited = minimize_reduced_cost(
        cells.table(u, slopes, z), float(z), box, 0.0, 0.01
    )
    positions = np.vstack([X, visited[-3000:, :dimensions], rng.normal(size=(1000, dimensions))])
    least = (np.minimum(cdist(positions, X) ** z - cells.lift(u, slopes, z), 0) @ weights).min()
    assert rho_bound <= least
    each = Cells.of(X, demand, np.arange(400), 400, np.inf)  # a cell per point loses nothing
    own = cells.lift(u, slopes, z)[each.members]
    close = minimize_reduced_cost(each.table(own, 0 * each.means, z), float(z), box, 0.0, 0.01)
    assert close[1] - 0.1 <= close[0] <= least


def free_optimum(problem):
    """Return the 2-means optimum, over every partition and every way to leave whole weights out."""
    X, weights, colors = problem.space.X, problem.demand.weights, problem.demand.colors
    sides, best = np.array(list(product([0, 1], repeat=len(X)))), np.inf
    for lost in product(*(range(int(min(w, 3)) + 1) for w in weights)):
        if (np.bincount(colors, lost) == problem.demand.budgets).all():
            costs = 0
            for kept in ((weights - lost) * sides, (weights - lost) * (1 - sides)):
                means = kept @ X / np.maximum(kept.sum(axis=1), 1)[:, None]
                costs += (kept * ((X - means[:, None]) ** 2).sum(axis=2)).sum(axis=1)
            best = min(best, costs.min())
    return best


@pytest.mark.parametrize("seed", range(32))
def test_the_bound_on_free_centers_is_below_the_optimum(seed, monkeypatch):
    rng, dimensions = np.random.default_rng(seed), [1, 2, 3, 2, 6][seed % 5]
    X = rng.integers(4, size=(7, dimensions)) if seed % 2 else rng.standard_cauchy((7, dimensions))
    problem = Problem(
        Points(X + 1e6 * (seed % 3)), 2, z=2, **demands(rng, 7, seed // 3 * 3 + seed % 2)
    )
    if seed % 4 == 0:  # cells of several points
        monkeypatch.setattr(position_bound, "_FINE_CELLS", 4)
        monkeypatch.setattr(position_bound, "_FINE_CELLS_PER_CENTER", 0)
    solution, optimum = solve(problem, centers="free"), free_optimum(problem)
    assert solution.lower_bound <= optimum * (1 + 1e-9)
    assert verify(problem, solution).faults == ()
    assert seed % 4 == 0 or solution.lower_bound >= (0.9 if dimensions < 4 else 0.45) * optimum


@pytest.mark.parametrize("seed", range(8))
def test_the_bound_on_free_medians_is_below_the_optimum_on_a_line(seed):
    rng = np.random.default_rng(seed)
    X = rng.standard_cauchy((10, 1)).round(1)  # on a line, the best medians are points
    problem = Problem(Points(X), 2 + seed % 2, **demands(rng, 10, seed))
    given = (problem.k, problem.m, 1, problem.weights, problem.colors)
    solution, optimum = solve(problem, centers="free"), brute_force.optimum(cdist(X, X), *given)
    assert 0.9 * optimum <= solution.lower_bound <= optimum and verify(problem, solution)


def test_branching_closes_a_gap_and_each_case_is_checked(monkeypatch):
    # Leaving out both remote points would free a center, but m is one too small. The relaxation
    # opens half a center there and leaves half of each point out.
    X = np.concatenate([np.linspace(0, 10, 21), [100, 100]])
    problem = Problem(Points(X), 2, 1, 2)
    solution = solve(problem, centers="free")
    low, high = solution.cases
    assert solution.gap < 0.01 and verify(problem, solution)
    for cases in (
        (low,),
        (high, high),
        (low, replace(high, max_centers=high.max_centers - 1)),
        (low, replace(high, at=high.at + 1)),
        (replace(low, min_reduced_cost=0.0, min_reduced_cost_outside=0.0), high),
        (low, replace(high, u=high.u * 1.1)),
    ):
        assert "proves 0" in verify(problem, replace(solution, cases=cases)).faults[0]
    monkeypatch.setattr(position_bound, "_branching_planes", lambda *_: [])
    assert solve(problem, centers="free").gap > 0.1


@pytest.mark.parametrize("side", [-1, 1])
def test_branching_closes_the_gap_on_either_side_of_the_plane(side):
    X = np.random.default_rng(1).uniform(0, 100, (200, 2))
    X[:3] += 400 * side  # one more than m
    solution = solve(Problem(Points(X), 4, 2, 2), centers="free")
    assert len(solution.cases) == 2 and solution.gap < 0.005


@pytest.mark.parametrize("method", ["auto", "paper"])
@pytest.mark.parametrize(("n", "by_boxes"), [(6000, False), (30_000, True)])
def test_large_data_is_proven(n, by_boxes, method):
    X, labels = blobs(n, 5, 20)
    problem = Problem(Points(X), 5, 20, 2)
    solution = solve(problem, method)
    assert solution.outliers.tolist() == np.flatnonzero(labels < 0).tolist()
    assert solution.gap < (0.01 if method == "auto" else 0.05)
    assert solution.verdict.endswith("wherever centers stand" if by_boxes else "on the points")
    assert verify(problem, solution).faults == ()


def test_past_the_limits_there_is_an_answer_but_no_proof():
    solution = solve(Problem(Points(np.random.default_rng(0).random((50_000, 4))), 3, 5))
    assert (solution.lower_bound, solution.verdict) == (None, "no proof at this size")


def test_a_verdict_says_what_it_covers():
    X = np.random.default_rng(0).normal(size=(40, 8))
    assert solve(Problem(Points(X), 1)).verdict == "optimal, proven for centers on the points"
    assert (
        solve(Problem(Points(X, sites=X), 1)).verdict == "optimal, proven for centers on the sites"
    )
    assert solve(Problem(Points(X, "manhattan"), 1)).verdict.endswith("for centers on the points")
    assert solve(Problem(Graph([(0, 1)]), 1)).verdict.endswith("for centers on the nodes")
    free = solve(Problem(Points(X), 1, z=2), centers="free")
    assert free.verdict.startswith("no worse than the best centers on the points")
    assert free.cost <= solve(Problem(Points(X), 1, z=2)).cost and free.lower_bound > free.cost / 2


def test_k_means_gives_a_bound_on_request():
    X = [[0], [1], [2], [100]]
    assert KMeansOutliers(1, 1).fit(X).lower_bound_ is None
    assert 1.99 < KMeansOutliers(1, 1, certify=True).fit(X).lower_bound_ <= 2


@pytest.mark.parametrize("centers", ["data", "free"])
def test_rounding_the_position_bound_improves_a_poor_solution(centers):
    problem = Problem(Points(blobs(16_000, 4, 10)[0]), 4, 10, 2)
    good = solve(problem, centers=centers, certify=False)
    spare = problem.space.X[:1] if centers == "free" else [0]
    poor = evaluate(problem, np.concatenate([good.centers[:3], spare]), "auto")
    assert prove(problem, poor).cost <= 1.001 * good.cost < poor.cost
