import math
from itertools import combinations, product

import numpy as np
import pytest

from kmo_core import Graph, InputError, Matrix, Points, Problem, Reduction, solve
from kmo_core.reduction.plain.leader_kernels import tighter_bound
from kmo_core.reduction.plain.leaders import LeaderSolver, _Options, count_guesses, explain_guess
from kmo_core.solvers.table import tabulate
from kmo_core.support.progress import reporting
from tests import brute_force

CLOSE = 1 + 1e-9


def scattered(seed):
    """Clients and separate sites, with weights. Returns the problem and its distances."""
    rng = np.random.default_rng(seed)
    clients, sites = rng.normal(size=(9, 3)), rng.normal(size=(10, 3))
    weights = rng.integers(1, 5, 9) * rng.choice([1, 0.3])
    problem = Problem(Points(clients, sites=sites), 2 + seed % 2, 0, [1, 2, 1.5][seed % 3], weights)
    return problem, brute_force.euclidean(clients, sites)


def coverage(covers, weights, k):
    """Max coverage as a metric: a client is 1 from the sites that cover it and 3 from the rest."""
    distances = np.where(covers, 1.0, 3.0)
    return Problem(Matrix(distances, kind="costs"), k, weights=weights), distances


def random_coverage(seed):
    rng = np.random.default_rng(seed)
    return coverage(rng.random((12, 9)) < 0.3, rng.integers(1, 4, 12), 3)


def right_guess(problem, distances, epsilon):
    """The optimum, and the options that describe its clusters, worked out by brute force."""
    weights = problem.demand.weights
    centers = min(
        combinations(range(distances.shape[1]), problem.k),
        key=lambda c: brute_force.cost_of(distances, c, 0, problem.z, weights),
    )
    options = _Options.of(tabulate(problem), epsilon)
    number_of = {tuple(rows): option for option, rows in enumerate(options.candidates)}
    owner, guess = distances[:, centers].argmin(axis=1), []
    for cluster in np.unique(owner):
        members, center = np.flatnonzero(owner == cluster), centers[cluster]
        leader = members[distances[members, center].argmin()]
        powers = np.ceil(np.log(distances[leader] / distances.min()) / math.log1p(epsilon))
        guess.append(number_of[tuple(np.flatnonzero(powers == powers[center]))])
    return brute_force.cost_of(distances, centers, 0, problem.z, weights), options, np.sort(guess)


@pytest.mark.parametrize("steps", [1, 4, 50])
@pytest.mark.parametrize("build", [scattered, random_coverage])
def test_every_inequality_of_the_proof(build, steps):
    epsilon = 0.6  # wide, so that leaders have several candidates
    for seed in range(12):
        problem, distances = build(seed)
        z, weights = problem.z, problem.demand.weights
        optimum, options, numbers = right_guess(problem, distances, epsilon)
        guess = options.explain(numbers, steps)
        pairs = list(zip(guess.radii, guess.candidates, strict=True))
        fictitious = np.array([2 * R + distances[:, rows].min(axis=1) for R, rows in pairs])

        def cost(sites, d=distances, f=fictitious, z=z, weights=weights):
            return weights @ np.vstack([d[:, list(sites)].T, f]).min(axis=0) ** z

        # A fictitious site is never nearer than a candidate, and not too far.
        for to_fictitious, rows in zip(fictitious, guess.candidates, strict=True):
            assert (distances[:, rows].max(axis=1) <= to_fictitious * CLOSE).all()
        assert cost([]) <= (3 + 2 * epsilon) ** z * optimum * CLOSE
        # The candidates hold an optimum, and the lower bounds that skip guesses are below it.
        assert min(map(cost, product(*guess.candidates))) == pytest.approx(optimum)
        bound = weights @ options.arrays[4][numbers].min(axis=0)
        assert bound / CLOSE <= tighter_bound(*options.arrays[:5], numbers) <= optimum * CLOSE
        # The saving is monotone and submodular.
        for a, b, c in combinations(np.concatenate(guess.candidates)[:7], 3):
            assert -1e-9 <= cost([a, b]) - cost([a, b, c]) <= cost([a]) - cost([a, c]) + 1e-9
        # Continuous greedy wins its part of the saving in expectation, and rounding loses nothing.
        assert [shares.sum() for shares in guess.shares] == pytest.approx([1] * len(numbers))
        draws = zip(product(*guess.candidates), product(*guess.shares), strict=True)
        expected = sum(math.prod(chances) * cost(sites) for sites, chances in draws)
        assert expected <= (optimum + (1 + 1 / steps) ** -steps * (cost([]) - optimum)) * CLOSE
        assert guess.cost <= expected * CLOSE
        assert guess.cost == pytest.approx(cost(guess.choice))


def test_continuous_greedy_escapes_the_trap_that_catches_plain_greedy():
    # Leader 0 may take site 0 or 1, leader 1 site 2 or 3. Site 0 covers a little more than site 1,
    # but only what site 2 covers as well.
    covers = [[1, 1, 0, 0], [0, 0, 1, 1], [1, 0, 1, 0], [0, 1, 0, 0]]
    problem, distances = coverage(np.array(covers), [0.001, 0.001, 101, 100], 2)
    optimum = brute_force.optimum(distances, 2, weights=problem.weights)
    options = _Options.of(tabulate(problem), 0.1)
    sets = [rows.tolist() for rows in options.candidates]
    guess = np.array([sets.index([0, 1]), sets.index([2, 3])])
    assert options.explain(guess, 1).cost > 1.99 * optimum > LeaderSolver().ratio(problem) * optimum
    assert options.explain(guess, 50).cost == pytest.approx(optimum)


@pytest.mark.parametrize("build", [scattered, random_coverage])
def test_the_ratio_holds_from_the_worst_start(build):
    solver = LeaderSolver()
    for seed in range(15):
        problem, distances = build(seed)
        table = tabulate(problem)
        worst = np.array(
            max(combinations(range(len(table.sites)), problem.k), key=lambda c: table.cost(list(c)))
        )
        rows = solver(table, worst)
        assert len(set(rows)) == problem.k
        assert rows.tolist() == solver(table, worst[:0]).tolist()
        given = (0, problem.z, problem.weights)
        optimum = brute_force.optimum(distances, problem.k, *given)
        assert brute_force.cost_of(distances, rows, *given) <= solver.ratio(problem) * optimum


def test_skipping_guesses_keeps_what_the_right_guess_would_find():
    for seed in range(15):
        for problem, distances in (scattered(seed), random_coverage(seed)):
            _, options, right = right_guess(problem, distances, 0.6)
            assert (
                explain_guess(options.table, 0.6, 1).cost <= options.explain(right, 1).cost * CLOSE
            )


def test_the_ratios_tend_to_the_papers():
    median, means = (Problem(Points([0, 1]), 1, z=z) for z in (1, 2))
    assert LeaderSolver(1e-9, 10**7).ratio(median) == pytest.approx(1 + 2 / math.e)
    assert LeaderSolver(1e-9, 10**7).ratio(means) == pytest.approx(1 + 8 / math.e)
    assert [LeaderSolver(0, 1).ratio(problem) for problem in (median, means)] == [2, 5]
    assert 1.81 < LeaderSolver().ratio(median) < 1.82
    assert 4.43 < LeaderSolver().ratio(means) < 4.44


def test_a_guess_worked_by_hand():
    # From 0 the sites are 1, 1.05 and 9 away; from 10 they are 11, 8.95 and 1 away.
    table = tabulate(Problem(Points([0, 10], sites=[-1, 1.05, 9]), 2))
    # With ε = 1 the candidate sets are {0}, {1}, {2} and {0, 1}: ten ways to take two.
    assert count_guesses(table, 1) == 10
    guess = explain_guess(table, 1)
    assert guess.leaders.tolist() == [0, 1]
    assert guess.radii.tolist() == [1, 1]
    assert (guess.choice.tolist(), guess.cost) == ([0, 2], 2)


def test_columns_of_weight_zero_lead_nothing():
    table = tabulate(Problem(Points([100, 0, 1, 5], sites=[100, 0.25, 5.5]), 2)).without([0])
    guess = explain_guess(table)
    assert (guess.leaders.tolist(), guess.choice.tolist(), guess.cost) == ([1, 3], [1, 2], 1.5)


@pytest.mark.parametrize("seed", range(6))
def test_corollary_1_runs_through_the_reduction(seed):
    plain, _ = scattered(seed)
    weights, sites = np.arange(9) % 2 + 1, np.vstack([np.full((3, 3), 9), plain.space.sites])
    distances = brute_force.euclidean(plain.space.X, sites)  # the first sites are of no use
    problem = Problem(Points(plain.space.X, sites=sites), plain.k, 2, plain.z, weights)
    stages = []
    settings = Reduction(solver="leaders", s=50)
    solution = solve(problem, "paper", reduction=settings, progress=lambda s, _: stages.append(s))
    optimum = brute_force.optimum(distances, problem.k, 2, problem.z, weights)
    assert optimum <= solution.cost * CLOSE <= LeaderSolver().ratio(problem) * optimum
    assert any("covers this run: it costs at most" in note for note in solution.notes)
    announced = next(stage for stage in stages if "guesses" in stage)
    assert f"{announced}." in solution.notes


def test_separate_parts_of_a_graph_each_get_a_center():
    graph = Graph([(0, 1), (1, 2), (3, 4), (4, 5)], nodes=7)
    solution = solve(Problem(graph, 2, 1, z=2), "paper", reduction=Reduction(solver="leaders"))
    assert (solution.centers.tolist(), solution.cost) == ([1, 4], 4)


@pytest.mark.parametrize(
    ("n", "k", "matroid", "message"),
    [
        (60, 6, None, "would need .* guesses here, and its limit is 100,000,000"),
        (501, 1, None, "at most 20,000 pairs"),
        (8, 7, lambda sites: len(sites) <= 7, "choices, and the limit is 1,000,000"),
    ],
)
def test_refusals(n, k, matroid, message):
    problem = Problem(Points(np.random.default_rng(0).random((n, 2))), k, 1, matroid=matroid)
    with pytest.raises(InputError, match=message):
        solve(problem, "paper", reduction=Reduction(solver="leaders"))


def test_it_can_be_cancelled_midway():
    def cancel(stage, fraction):
        if 0 < fraction < 1:
            raise TimeoutError(stage)

    table = tabulate(Problem(Points(np.random.default_rng(0).random((40, 2))), 3))
    with reporting(cancel), pytest.raises(TimeoutError, match=f"{count_guesses(table):,} guesses"):
        explain_guess(table)
