import numpy as np
import pandas as pd
import pytest

from kmo_core import Graph, InputError, Points, Problem, solve

LINE = Points([0, 1, 2, 100])
COLORS = list("aaab")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"space": {"a": 1}}, "must be Points, Graph, Matrix, an array or .*, not dict"),
        ({"k": 0}, "k must be a whole number of at least 1, not 0"),
        ({"k": 1.5}, "k must be"),
        ({"k": True}, "k must be"),
        ({"m": -1}, "m must be"),
        ({"m": 4}, "below the 4 points"),
        ({"m": 10**400}, "nothing to cluster"),
        ({"m": 2, "weights": [0.5] * 4}, "below the weight of 2"),
        ({"z": 0.5}, "z must be a finite number of at least 1"),
        ({"z": 1e9}, "z must be at most 1,000"),
        ({"z": 200}, "too large to compute with"),
        ({"weights": [1, 1]}, "4 points but the weights have shape"),
        ({"weights": [1, -1, 1, 1]}, "position 1 is -1"),
        ({"weights": [1, 1, np.nan, 1]}, "position 2 is nan"),
        ({"weights": [1e308] * 4}, "at most 1e"),
        ({"weights": [0] * 4}, "Every weight is zero"),
        ({"m": {"a": 1}}, "have no colors"),
        ({"colors": ["a"]}, "4 points but 1 colors"),
        ({"m": {"c": 1}, "colors": COLORS}, "color 'c'. The colors are: 'a', 'b'"),
        ({"m": {"b": 2}, "colors": COLORS}, "has only 1 to leave out"),
        ({"m": {"a": 3, "b": 1}, "colors": COLORS}, "nothing to cluster"),
        ({"m": {"a": 0.5}, "colors": COLORS}, "m for the color 'a' must be"),
        ({"m": {1: 1}, "colors": np.array([1, 1, np.nan, 2])}, "position 2 .* has no color"),
        ({"m": {1: 1}, "colors": [1, 1, [1, 2], 2]}, "single label"),
    ],
)
def test_impossible_settings_say_why(options, message):
    with pytest.raises(InputError, match=message):
        solve(Problem(**{"space": LINE, "k": 1, **options}))


def test_costs_worked_by_hand():
    center = np.array([1])
    assert Problem(LINE, 1, 1, z=2).cost(center) == 2
    assert Problem(LINE, 1, 2, weights=[1, 1, 4, 2.5]).cost(center) == 5 + 99 / 2
    assert Problem(LINE, 1, {"a": 1}, colors=COLORS).cost(center) == 100
    assert Problem(LINE, 1, {"b": 1}, colors=COLORS).plain().cost(center) == 101
    assert Problem(LINE, 1, 1, colors=COLORS).cost(center) == 2


def test_numpy_and_pandas_values_serve():
    colors, weights = pd.Series(COLORS, index=[7, 5, 3, 1], dtype="category"), pd.Series([2] * 4)
    problem = Problem(LINE, np.int64(1), {"b": np.float64(2)}, np.int8(2), weights, colors)
    assert (solve(problem).cost, problem.total_m) == (4, 2)


def test_a_part_of_a_graph_without_a_site_must_be_left_out():
    graph = Graph([(0, 1), (2, 3)], sites=[0])
    with pytest.raises(InputError, match=r"2 separate parts.*Raise m to 2"):
        Problem(graph, 2, 1)
    assert solve(Problem(graph, 2, 2)).outliers.tolist() == [2, 3]


@pytest.mark.parametrize("centers", [[1], (1, 1), {1}, 1, range(1, 2), np.array([1.0]), [[1]]])
def test_the_cost_of_centers_however_they_are_listed(centers):
    assert Problem(Points([0, 1, 2, 100]), 1, 1).cost(centers) == 2


@pytest.mark.parametrize(("metric", "cost"), [("euclidean", 10), ("manhattan", 14)])
@pytest.mark.parametrize("copies", [1, 1500])
def test_the_cost_of_free_centers(metric, cost, copies):
    problem = Problem(Points([[0, 0], [6, 8]] * copies, metric), 1)
    assert problem.cost([[3, 4], [99, 99]]) == cost * copies


@pytest.mark.parametrize(
    ("centers", "message"),
    [
        (np.array([7]), "no site at position 7.*from 0 to 3"),
        ([-1], "no site at position -1"),
        ([0.5], "no site at position 0.5"),
        ([], "at least one site"),
        ([True, False, False, False], "by its position"),
        (["a"], "must be numbers"),
        ([[1, 2]], "have 1 coordinates but the centers have 2"),
        ([[np.nan]], "must be finite"),
    ],
)
def test_centers_that_are_no_sites_are_named(centers, message):
    with pytest.raises(InputError, match=message):
        Problem(Points([0, 1, 2, 100]), 1, 1).cost(centers)


def test_a_graph_has_no_free_centers_to_score():
    with pytest.raises(InputError, match="no coordinates"):
        Problem(Graph([(0, 1)]), 1).cost([[0.5]])


def test_a_budget_that_a_float_cannot_hold_is_refused():
    with pytest.raises(InputError, match="too many digits"):
        Problem(Points([0, 1]), 1, 2**53 + 1, weights=[1e17, 1])
