"""Leader guessing under a matroid, against brute force."""

from itertools import combinations, product

import numpy as np
import pytest

from kmo_core import Matrix, PartitionMatroid, Points, Problem, Reduction, solve
from kmo_core.reduction.plain.exchange_kernels import (
    ENUMERATED,
    IMPOSSIBLE,
    SEARCHED,
    choose_independent,
    local_optimum,
)
from kmo_core.reduction.plain.leaders import LeaderSolver, _Options
from kmo_core.solvers.table import tabulate
from tests import brute_force

CLOSE, SITES = 1 + 1e-9, 9


def constrained(seed, k=3, m=0):
    """Points or max coverage, under quotas or a linear matroid, with weights."""
    rng = np.random.default_rng(seed)
    if seed % 4 < 2:
        clients, sites = rng.normal(size=(8, 3)), rng.normal(size=(SITES, 3))
        space, distances = Points(clients, sites=sites), brute_force.euclidean(clients, sites)
    else:
        distances = np.where(rng.random((8, SITES)) < 0.3, 1.0, 3.0)
        space = Matrix(distances, kind="costs")
    vectors = rng.integers(0, 2, (SITES, k)) if seed % 2 else np.eye(k)[np.arange(SITES) % k]
    vectors[:k] = np.eye(k)

    def independent(sites):
        return not len(sites) or np.linalg.matrix_rank(vectors[list(sites)]) == len(sites)

    quotas = PartitionMatroid([site % k for site in range(SITES)], dict.fromkeys(range(k), 1))
    colors = ["a", "b"] * 4 if m else None
    problem = Problem(
        space,
        k,
        m,
        1 + seed % 3 // 2,
        rng.integers(1, 4, 8),
        colors,
        independent if seed % 2 else quotas,
    )
    return problem, distances, independent


def right_guess(problem, distances, independent, options):
    """The optimum, and an option per center. A center that serves nothing takes any leader."""
    bases = filter(independent, combinations(range(SITES), problem.k))
    given = (0, problem.z, problem.weights)
    centers = min(bases, key=lambda c: brute_force.cost_of(distances, c, *given))
    number_of = {tuple(rows): option for option, rows in enumerate(options.candidates)}
    owner, guess = distances[:, centers].argmin(axis=1), []
    for cluster, center in enumerate(centers):
        leader = np.where(owner == cluster, distances[:, center], np.inf).argmin()
        powers = np.ceil(np.log2(distances[leader] / distances.min()))
        guess.append(number_of[tuple(np.flatnonzero(powers == powers[center]))])
    return brute_force.cost_of(distances, centers, *given), np.sort(guess)


@pytest.mark.parametrize(("k", "p"), [(3, 1), (3, 2), (4, 2)])
def test_every_inequality_of_the_proof(k, p):
    for seed in range(8):
        problem, distances, independent = constrained(seed, k)
        options, z = _Options.of(tabulate(problem), 1), problem.z
        optimum, guess = right_guess(problem, distances, independent, options)
        candidates = [options.candidates[option].tolist() for option in guess]
        reach = [distances[:, rows].min(axis=1) for rows in candidates] + 2 * options.radii[
            guess, None
        ]
        ceiling = reach.min(axis=0) ** z
        allowed = {c for n in range(k + 1) for c in combinations(range(SITES), n) if independent(c)}
        choices = np.array(list(product(*([-1, *rows] for rows in candidates))))
        choices = choices[[tuple(sorted(c[c >= 0])) in allowed for c in choices]]
        padded = np.vstack([distances.T**z, np.full(8, np.inf)])
        costs = np.minimum(padded[choices].min(axis=1), ceiling) @ problem.weights
        savings, empty = costs[0] - costs, costs[0]
        assert empty <= 5**z * optimum * CLOSE and costs.min() <= optimum * CLOSE

        def is_local_optimum(choice, choices=choices, savings=savings):
            differs = choices != choice
            added, dropped = (differs & (choices >= 0)).sum(1), (differs & (choice >= 0)).sum(1)
            best = savings[(added <= p) & (dropped <= 2 * p)].max()
            return best <= savings[~differs.any(axis=1)][0] + 1e-9

        # Every local optimum wins its share, and the search ends in one.
        for choice, saving in zip(choices, savings, strict=True):
            if (2 + 1 / p) * saving < savings.max() - 1e-9:
                assert not is_local_optimum(choice)
        given = options.arrays[:4]
        assert is_local_optimum(local_optimum(*given, ceiling, *options.independence, p, guess))
        choice, cost, _ = choose_independent(
            *given, options.arrays[5], *options.independence, p, guess
        )
        assert tuple(sorted(choice)) in allowed and len(set(choice)) == k
        assert cost == pytest.approx(brute_force.cost_of(distances, choice, 0, z, problem.weights))
        assert cost <= (optimum + (p + 1) / (2 * p + 1) * (empty - optimum)) * CLOSE


def test_a_leader_without_a_site_is_settled_by_trying_the_choices():
    # The heavy client is 1 from site 0 and 1.9 from site 1. The light one is near site 2 alone,
    # which may not stand with site 0. Local search takes site 0 and leaves it its fictitious site.
    quota = PartitionMatroid(["a", "b", "a"], {"a": 1})
    problem = Problem(Points([0, 100], sites=[1.1, -1.9, 101]), 2, weights=[10, 1], matroid=quota)
    options = _Options.of(tabulate(problem), 1)
    number_of = {tuple(rows): option for option, rows in enumerate(options.candidates)}
    both, far = number_of[0, 1], number_of[(2,)]
    _, choice, cost, ending = options.solve_guess(np.sort([both, far]), 1)
    assert (sorted(choice), cost, ending) == ([1, 2], 20, ENUMERATED)
    assert options.solve_guess(np.array([far, far]), 1)[3] == IMPOSSIBLE
    assert options.solve_guess(np.array([both, both]), 1)[3] == SEARCHED


@pytest.mark.parametrize("seed", range(12))
def test_the_corollary_runs_through_the_reduction_with_colors_and_weights(seed):
    problem, distances, independent = constrained(seed, m={"a": 1, "b": 2})
    solution = solve(problem, "paper", reduction=Reduction(solver="leaders", s=50), certify=False)
    given = (problem.m, problem.z, problem.weights, problem.colors, independent)
    ratio, notes = LeaderSolver().ratio(problem), " ".join(solution.notes)
    assert independent(solution.centers) and "Local search" in notes
    assert solution.cost <= ratio / 0.999 * brute_force.optimum(distances, 3, *given)
    assert ratio == pytest.approx([2.32, 6.544][problem.z == 2])
    assert ("covers this run" in notes) == isinstance(problem.space, Points)
