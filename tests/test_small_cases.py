"""Small cases that break clustering tools, under every method."""

import numpy as np
import pytest

from kmo_core import Graph, InputError, Matrix, Points, Problem, Reduction, solve, verify

TRIANGLES = [(0, 1), (1, 2), (0, 2), (3, 4), (4, 5), (3, 5)]


@pytest.fixture(params=["auto", "exact", "paper-swap", "paper-exact", "paper-leaders"])
def run(request):
    method, _, solver = request.param.partition("-")

    def solved(space, *arguments, seed=0, **options):
        problem = Problem(space, *arguments, **options)
        solution = solve(
            problem, method, seed, reduction=Reduction(solver=solver) if solver else None
        )
        assert verify(problem, solution).faults == ()
        return solution

    return solved


def test_duplicates_cost_nothing_for_every_seed(run):
    for seed in range(10):
        solution = run(Points([0, 0, 0, 5, 5, 9]), 3, seed=seed)
        assert solution.cost == 0
        assert solution.trace is None or solution.trace.rings.radius == 0


@pytest.mark.parametrize(
    ("points", "k", "used"), [([4] * 5, 3, 1), ([0, 1], 3, 2), ([0, 1], 10**30, 2)]
)
def test_fewer_centers_than_k(run, points, k, used):
    solution = run(Points(points), k)
    assert (solution.cost, len(solution.centers)) == (0, used)
    assert any(note.startswith(f"Only {used} center") for note in solution.notes)


def test_a_tie_leaves_out_exactly_one(run):
    solution = run(Points([0, 0, 0, 1, -1, 1]), 1, 1)
    assert (solution.cost, len(solution.outliers)) == (2, 1)


def test_one_distant_outlier(run):
    space = Points([0, 1, 2, 100])
    assert (run(space, 1, 0).cost, run(space, 1, 0).outliers.tolist()) == (101, [])
    assert (run(space, 1, 1).cost, run(space, 1, 1).outliers.tolist()) == (2, [3])
    with pytest.raises(InputError, match="leaves nothing to cluster"):
        run(space, 1, 4)


def test_large_numbers(run):
    assert run(Points([1e9, 1e9 + 1]), 1).cost == 1
    assert run(Points(np.array([0, 50_000, 100_000], dtype=np.int32)), 1, z=2).cost == 5e9


def test_weights(run):
    solution = run(Points([0, 10, 11]), 1, weights=[5, 1, 1])
    assert (solution.centers.tolist(), solution.cost) == ([0], 21)
    assert run(Points([0, 10]), 1, 1, weights=[5, 3]).cost == 20


def test_two_triangles_and_a_lone_node(run):
    graph = Graph(TRIANGLES, nodes=7)
    assert (run(graph, 2, 1).cost, run(graph, 1, 4).cost) == (4, 2)
    with pytest.raises(InputError, match="Raise k to 2 or m to 4"):
        run(graph, 1, 1)


@pytest.mark.parametrize("length", [0, 1e-9])
def test_an_edge_of_no_length_still_connects(run, length):
    graph = Graph([("a", "b", length), ("b", "c", 1)], sites=["a"])
    assert run(graph, 1).distances == pytest.approx([0, length, 1])


def test_a_repeated_edge(run):
    solution = run(Graph([("a", "b", 2), ("a", "b", 3)]), 1)
    assert solution.cost == 2
    assert any("Repeated edges" in note for note in solution.notes)


def test_a_matrix_that_is_no_metric(run):
    solution = run(Matrix([[0, 1, 10], [1, 0, 1], [10, 1, 0]]), 1)
    assert solution.cost == 2
    assert any("no metric" in note and "does not apply" in note for note in solution.notes)


def test_a_lopsided_matrix():
    with pytest.raises(InputError, match=r"from a to b is 1, but the way back is 9.*symmetrize"):
        Matrix([[0, 1], [9, 0]], names="ab")


@pytest.mark.parametrize("bad", [np.nan, np.inf])
def test_a_bad_coordinate_is_named(bad):
    with pytest.raises(InputError, match="Row 1, column 0"):
        Points([[0, 0], [bad, 1]])
