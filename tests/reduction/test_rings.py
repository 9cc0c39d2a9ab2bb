from dataclasses import replace

import numpy as np
import pytest

from kmo_core import PartitionMatroid, Points, Problem
from kmo_core.reduction.baseline import solve_baseline
from kmo_core.reduction.rings import cut_rings, ring_index
from tests import brute_force
from tests.reduction.problems import varied

TAU, CLOSE = 5, 1 + 1e-9


def rings_of(problem):
    baseline = solve_baseline(problem, np.random.default_rng(0))
    return baseline, cut_rings(problem, baseline, TAU)


@pytest.mark.parametrize("seed", range(12))
def test_rings_partition_the_clients_within_their_radii(seed):
    problem = varied(seed)
    baseline, rings = rings_of(problem)
    X, weights = problem.space.X, problem.demand.weights
    distances = brute_force.euclidean(X, X[baseline.positions % len(X)])
    cost = weights @ distances.min(axis=1) ** problem.z
    assert rings.radius == pytest.approx((cost / (TAU * weights.sum())) ** (1 / problem.z))
    members = np.concatenate([ring.members for ring in rings.rings])
    assert sorted(members) == np.flatnonzero(weights).tolist()
    assert len({(ring.center, ring.level, ring.color) for ring in rings.rings}) == len(rings.rings)
    assert problem.weights is not None or rings.levels.max() <= np.ceil(np.log2(TAU * len(X)))
    for ring in rings.rings:
        own, (inner, outer) = distances[ring.members, ring.center], rings.bounds(ring.level)
        assert outer == rings.radius * 2**ring.level
        assert (own == distances[ring.members].min(axis=1)).all()
        assert (own <= outer * CLOSE).all()
        assert ring.level == 0 or (own > inner / CLOSE).all()
        assert ring.size == pytest.approx(weights[ring.members].sum())
        assert problem.colors is None or set(problem.colors[ring.members]) == {ring.color}


@pytest.mark.parametrize("seed", range(12))
def test_the_sums_of_observation_3(seed):
    problem = varied(seed)
    baseline, rings = rings_of(problem)
    z, X = problem.z, problem.space.X
    radii = sum(ring.size * rings.bounds(ring.level)[1] ** z for ring in rings.rings)
    diameters = sum(r.size * brute_force.euclidean(X[r.members]).max() ** z for r in rings.rings)
    assert radii <= (1 + 2**z) * baseline.cost
    assert diameters <= 2**z * (1 + 2**z) * baseline.cost


@pytest.mark.parametrize("seed", range(12))
def test_the_baseline_is_within_tau_of_the_optimum_with_outliers(seed):
    rng = np.random.default_rng(seed)
    X, sites = rng.standard_cauchy((12, 2)), rng.normal(size=(6, 2)) if seed % 2 else None
    baseline, _ = rings_of(Problem(Points(X, sites=sites), 2, 2))
    assert len(baseline.positions) <= 4
    assert baseline.cost <= TAU * brute_force.optimum(brute_force.euclidean(X, sites), 2, 2)


def test_under_a_matroid_the_baseline_adds_any_m_clients_to_allowed_sites():
    space = Points([0, 10, 20, 30, 40], sites=[0, 10, 20, 30])
    problem = Problem(space, 2, 2, matroid=PartitionMatroid("aaab", {"a": 1, "b": 0}))
    places = rings_of(problem)[0].positions
    assert ((places < 3).sum(), (places == 3).sum(), (places >= 4).sum()) == (1, 0, 2)
    assert len(rings_of(replace(problem, matroid=None))[0].positions) == 4


def test_a_border_belongs_to_the_inner_ring():
    distances = np.array([0, 3, 3.001, 6, 6.001, 12, np.inf])
    assert ring_index(distances, 3).tolist() == [0, 0, 1, 1, 2, 2, 3]


@pytest.mark.parametrize("seed", range(4))
def test_a_sampled_baseline_still_gives_each_far_outlier_a_center(seed):
    rng = np.random.default_rng(seed)
    X = np.vstack([rng.normal(size=(4000, 2)), rng.uniform(-1e4, 1e4, (12, 2))])
    baseline = solve_baseline(Problem(Points(X), 2, 12, 2), rng)
    assert baseline.is_sampled and not baseline.distances[4000:].any()
