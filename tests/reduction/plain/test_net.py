from itertools import combinations

import numpy as np
import pytest

from kmo_core import Graph, InputError, PartitionMatroid, Points, Problem, Reduction, solve
from kmo_core.reduction.plain import net
from kmo_core.reduction.plain.net import NetSolver
from kmo_core.solvers.table import tabulate
from tests import brute_force
from tests.checking.problems import clumps, solvable

CLOSE, NO_START = 1 + 1e-9, np.zeros(0, dtype=np.intp)


def scattered(seed):
    """Enough clients and sites for both to shrink, and few enough for every pair of centers."""
    rng = np.random.default_rng(seed)
    X, weights = rng.normal(size=(40, 1 + seed % 2)), rng.integers(0, 4, 40)
    matroid = PartitionMatroid((np.arange(40) % 2).tolist(), {0: 1, 1: 1}) if seed % 3 else None
    problem = Problem(Points(X), 2, 0, [1, 2, 1.5, 1][seed % 4], weights, matroid=matroid)
    pairs = [c for c in combinations(range(40), 2) if not matroid or sum(c) % 2]
    return problem, brute_force.euclidean(X), pairs


@pytest.mark.parametrize("seed", range(8))
def test_every_inequality_of_the_proof(seed):
    problem, distances, pairs = scattered(seed)
    table, z, weights = tabulate(problem), problem.z, problem.demand.weights
    shrunk = NetSolver(1.0).shrink(table, NO_START)
    cells, rows = shrunk.cells, shrunk.rows.tolist()
    assert sorted(np.concatenate(cells)) == np.flatnonzero(weights).tolist()
    assert len(cells) < np.count_nonzero(weights) and len(rows) < 40
    by_cell = np.array([weights[cell] @ distances[cell] ** z for cell in cells])
    true = {c: (weights @ distances[:, c].min(axis=1) ** z) ** (1 / z) for c in pairs}
    whole = {c: by_cell[:, c].min(axis=1).sum() ** (1 / z) for c in pairs}
    slack = (2 ** (1 / z) - 1) * min(true.values())
    # Cells never lower a cost, and raise none by more than their share of the slack.
    assert all(true[c] / CLOSE <= whole[c] <= true[c] + 0.6 * slack for c in pairs)
    # For any centers, some that are left cost at most the rest of the slack more.
    left = [c for c in pairs if set(c) <= set(rows)]
    assert min(whole[c] for c in left) <= min(whole.values()) + 0.4 * slack
    per_unit = (by_cell / [[weights[cell].sum()] for cell in cells]) ** (1 / z)
    for site in range(40):
        kin = [row for row in rows if not problem.matroid or row % 2 == site % 2]
        loss = (per_unit[:, kin] - per_unit[:, [site]]).max(axis=0).min()
        assert loss * weights.sum() ** (1 / z) <= 0.4 * slack
    for c in left[:20]:
        assert shrunk.table.cost([rows.index(s) for s in c]) == pytest.approx(whole[c] ** z)


@pytest.mark.parametrize("epsilon", [1e-6, 0.5])
def test_the_ratio_holds_on_any_table_and_matroid(epsilon):
    for seed in range(40):
        instance = solvable(seed)
        p, table = instance.problem, tabulate(instance.problem).without(NO_START)
        given = (0, p.z, p.weights)
        optimum = brute_force.optimum(instance.distances, p.k, *given, None, instance.independent)
        rows = NetSolver(epsilon)(table, NO_START)
        assert instance.independent(tuple(rows.tolist()))
        assert (
            brute_force.cost_of(instance.distances, rows, *given) <= (1 + epsilon) * optimum * CLOSE
        )


@pytest.mark.parametrize("seed", [0, 1, 2, 5, 6, 7, 10, 11])
def test_the_corollary_runs_through_the_reduction_with_colors_and_weights(seed):
    instance = clumps(seed)
    solution = solve(instance.problem, "paper", reduction=Reduction(solver="net", s=50))
    assert solution.cost <= 1.5 / 0.999 * instance.optimum()
    notes = " ".join(solution.notes)
    assert "The net solver shrank each subset's problem to at most" in notes
    assert any(f"covers this run: it costs at most {r} times" in notes for r in (1.5, 1.51))


def test_what_is_left_hardly_grows_on_a_path():
    sizes = []
    for n in (200, 800):
        table = tabulate(Problem(Graph([(i, i + 1) for i in range(n - 1)]), 2))
        sizes.append(NetSolver().shrink(table, NO_START).table.costs.shape)
    assert max(sizes[1]) < 100 and (np.array(sizes[1]) < 1.5 * np.array(sizes[0])).all()


def test_a_net_that_stays_large_is_refused(monkeypatch):
    monkeypatch.setattr(net, "MAX_LEFT", 100)
    with pytest.raises(InputError, match=r"at most 100 pairs .* cells with \d+ sites are left"):
        solve(Problem(Points(np.eye(30)), 2), "paper", reduction=Reduction(solver="net", s=50))
