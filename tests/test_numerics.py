"""No answer depends on the units of the data, or is proven by rounding error."""

from fractions import Fraction

import numpy as np
import pytest

from kmo_core import (
    Graph,
    InputError,
    KMedianOutliers,
    Matrix,
    Points,
    Problem,
    check_coreset,
    solve,
    verify,
)
from kmo_core.cost import Demand
from kmo_core.support.numerics import common_unit
from tests import brute_force

METHODS = ("auto", "paper", "exact")


def scalable(seed):
    """A function from a factor on distances and one on weights to the same problem."""
    rng, n = np.random.default_rng(seed), 16
    X, grid = rng.standard_cauchy((n, 2)), rng.integers(6, size=(n, 2))
    edges = [(at, rng.integers(at), rng.integers(1, 9)) for at in range(1, n - seed % 2)]
    table = rng.choice([1.0, 2, 9, 10, np.inf if seed % 2 else 3], (n, 9))
    space = [
        lambda factor: Points(X * factor),
        lambda factor: Points(grid * factor, "manhattan"),
        lambda factor: Graph([(u, v, length * factor) for u, v, length in edges], nodes=n),
        lambda factor: Matrix(table * factor),
        lambda factor: Points(grid * factor),
    ][seed % 5]
    weights = [np.ones(n), rng.integers(1, 5, n), rng.uniform(0.5, 2, n)][seed % 3]
    k, z = int(rng.integers(3, 5)), [1, 2, 1.5, 3][rng.integers(4)]

    def build(distance, weight):
        # m is whole, so it can follow the weights only upward.
        m = (seed % 4) * 10**weight if weight >= 0 else 0
        return Problem(space(10.0**distance), k, m, z, weights * 10.0**weight)

    return build


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", range(15))
def test_powers_of_ten_change_neither_the_cost_nor_the_verdict(seed, method):
    build, powers = scalable(seed), np.arange(-20, 21).tolist()
    # Each seed takes every third power for distances, and another third for weights.
    scales = [(p, 0) for p in powers[seed % 3 :: 3]] + [(0, p) for p in powers[seed % 3 :: 3]]
    usual = {weight: solve(build(0, weight), method) for weight in (-1, 0)}
    for distance, weight in [*scales, (-20, -20), (20, 20), (-20, 20), (20, -20)]:
        problem, base = build(distance, weight), -1 if weight < 0 else 0
        solution, factor = solve(problem, method), 10.0 ** (distance * problem.z + weight - base)
        assert solution.cost / factor == pytest.approx(usual[base].cost, rel=1e-9), (
            distance,
            weight,
        )
        assert solution.verdict == usual[base].verdict, (distance, weight)
        assert verify(problem, solution).faults == ()


@pytest.mark.parametrize(
    ("values", "unit"),
    [
        ([6, 0, 15, 9], 3),
        ([0.3, 0.7], 0.1),
        ([4e-19, 6e-19], 2e-19),
        ([0, 0], 1),
        ([1, 2**0.5, np.pi], None),
        ([1e-200, 1e200], None),
    ],
)
def test_common_units(values, unit):
    assert common_unit([np.array(values, float)], 1e-12) == (
        unit and pytest.approx(unit, rel=1e-12, abs=0)
    )


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("weights", "m", "cost"),
    [
        ([3e13, 1e13, 5], 10**13, 5),
        ([3e13, 1e13, 0.001], 10**13, 0.001),
        ([3e20, 1e20, 5], 10**20, 5),
        ([3e13, 1e13 + 0.5, 0], 10**13, 5e5),
        ([3, 1, 1e-14], 1, 1e-14),
    ],
)
def test_a_large_budget_swallows_no_light_point(weights, m, cost, method):
    problem = Problem(Points([0, 1e6, 1]), 1, m, weights=weights)
    solution = solve(problem, method)
    assert solution.cost == pytest.approx(cost, rel=1e-12, abs=0) and verify(problem, solution)


def test_trimming_agrees_with_exact_fractions_over_twenty_powers_of_ten():
    for seed in range(300):
        rng = np.random.default_rng(seed)
        costs, weights = rng.integers(9, size=30) ** 9.0, 10.0 ** rng.integers(0, 20, 30)
        budget = float(weights[np.argsort(-costs)[: rng.integers(1, 12)]].sum())
        room, expected = Fraction(budget), 0
        for at in np.argsort(-costs):
            gone = min(room, Fraction(weights[at]))
            room, expected = room - gone, expected + (Fraction(weights[at]) - gone) * int(costs[at])
        cost = Demand(weights, np.zeros(30, np.intp), np.array([budget])).cost(costs)
        assert cost == pytest.approx(float(expected), rel=1e-12, abs=0)


@pytest.mark.parametrize(("weight", "count"), [(0.1, 10), (0.7, 10), (1 / 3, 3), (0.001, 7000)])
def test_decimal_weights_fill_a_budget_without_a_sliver(weight, count):
    problem = Problem(
        Points([0] + [1e30] * count), 1, round(weight * count), 1, [99] + [weight] * count
    )
    solution = solve(problem, certify=False)
    assert (solution.cost, len(solution.outliers)) == (0, count) and verify(problem, solution)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("factor", "z", "weight"), [(1e-12, 30, 1), (1e-170, 1, 1), (1e-100, 2, 1e-150)]
)
def test_costs_that_underflow_are_refused(factor, z, weight, method):
    X = np.random.default_rng(0).random((30, 2))
    with pytest.raises(InputError, match="too small to compute"):
        solve(Problem(Points(X * factor), 3, z=z, weights=[weight] * 30), method)
    if z == 30:
        assert solve(Problem(Points(X * 1e-6), 3, z=z), "exact").centers.tolist() == [4, 25, 27]


@pytest.mark.parametrize("method", METHODS)
def test_the_largest_float_serves_as_unreachable_but_is_never_paid(method):
    top = np.finfo(float).max
    table = Matrix([[1, top, top], [top, 2, 5], [4, top, 1], [top, 3, top]])
    solution = solve(Problem(table, 2, weights=[9] * 4), method)
    assert (solution.cost, solution.verdict) == (90, "optimal, proven for centers on the sites")
    with pytest.raises(InputError, match="too large to compute"):
        solve(Problem(table, 1), method)


def test_later_changes_to_the_callers_arrays_change_nothing():
    rng = np.random.default_rng(0)
    X, sites, weights = rng.random((9, 2)), rng.random((4, 2)), np.ones(9)
    D, colors, m, lengths = brute_force.euclidean(X), np.arange(9) % 2, {0: 1}, rng.random(8)
    edges = np.column_stack([np.arange(8), np.arange(1, 9), lengths])
    for space in (Points(X), Points(X, sites=sites), Matrix(D), Matrix(D[:, :4]), Graph(edges)):
        problem = Problem(space, 2, m, 1, weights, colors)
        before = solve(problem, "exact")
        for array in (X, sites, weights, D, edges[:, 2]):
            array *= 10
        colors[:], m[0] = 1 - colors, m[0] + 1
        assert solve(problem, "exact").cost == before.cost == problem.cost(before.centers)
        assert verify(problem, before).cost == pytest.approx(before.cost)
        for own in (space.dense, problem.weights, getattr(space, "X", space.dense)):
            with pytest.raises(ValueError, match="read-only"):
                own *= 10


def test_an_estimator_keeps_nothing_of_a_table_that_it_did_not_copy():
    D = brute_force.euclidean(np.array([[0.0], [1], [2], [9]]))
    model = KMedianOutliers(1, 1, metric="precomputed").fit(D)
    D *= 10
    assert (model.inertia_, model.fit(D).inertia_) == (2, 20)


@pytest.mark.parametrize("order", ["C", "F"])
def test_a_nearly_symmetric_table_is_read_with_a_row_per_client(order):
    table = np.array([[0, 1 + 5e-7], [1, 0]], order=order)
    solution = solve(Problem(Matrix(table), 1))
    assert (solution.centers.tolist(), solution.cost) == ([0], 1)


@pytest.mark.parametrize(
    ("table", "holds_distances"),
    [
        ([[3, 1e9, 7], [2, 5, 4], [9, 1, 6]], False),
        ([[3, 1e9, 7], [1e9, 5, 4], [7, 4, 6]], False),
        ([[1, 1e9], [2e9, 3]], False),
        ([[1e-8, 2, 1], [2, 0, 1], [1, 1, 1e-8]], True),
    ],
)
def test_one_huge_cost_does_not_make_a_diagonal_zero(table, holds_distances):
    space = Matrix(table)
    assert space.sites_are_clients == holds_distances
    assert solve(Problem(space, 1)).cost == brute_force.optimum(table, 1)


@pytest.mark.parametrize("epsilon", [0.1, 0.07, 0.3])
def test_an_error_of_exactly_epsilon_is_not_refuted(epsilon):
    problem = Problem(Points([0, 1, 3]), 1)
    for factor in (1 + epsilon, 1 - epsilon):
        check = check_coreset(problem, [0, 1, 2], [factor] * 3, epsilon=epsilon)
        assert not check.refuted and check.proven and not check.causes
    assert check_coreset(problem, [0, 1, 2], [1 + epsilon + 1e-9] * 3, epsilon=epsilon).refuted


def test_without_a_budget_no_cause_speaks_of_outliers():
    X = np.random.default_rng(0).random((100, 2))
    check = check_coreset(Problem(Points(X), 1), [[0.5, 0.5], [9, 9]], [50, 50])
    assert check.refuted and not any("outlier" in cause.text for cause in check.causes)
