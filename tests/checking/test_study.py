"""`compare_coresets`: its table against direct computation, its failures, and its words."""

from itertools import combinations

import joblib
import numpy as np
import pytest

from kmo_core import (
    Graph,
    InputError,
    PartitionMatroid,
    Points,
    Problem,
    build_coreset,
    check_coreset,
    compare_coresets,
)
from kmo_core.checking import check, exhaustive, search
from kmo_core.checking.methods import nominal_sizes
from tests import brute_force
from tests.checking.problems import solvable, subset_of, worst_case

X = np.random.default_rng(0).normal(size=(120, 3)) + 6 * np.repeat(np.eye(3), 40, axis=0)
PROBLEM = Problem(Points(X), 2, 2, 2)


@pytest.fixture(autouse=True)
def with_short_searches(monkeypatch):
    monkeypatch.setattr(search, "_MIN_WORK", 0)
    monkeypatch.setattr(search, "_RANDOM_STARTS", 1)
    monkeypatch.setattr(check, "CORRECT_DRAWS", 3)


def uniform(X, size, seed):
    return np.random.default_rng(seed).choice(len(X), size), np.full(size, len(X) / size)


def first_half(X, size, seed):
    return uniform(X, size, seed)[0] // 2, np.full(size, len(X) / size)


@pytest.mark.parametrize("centers", ["data", "free"])
def test_a_row_holds_what_a_check_of_that_coreset_finds(centers, monkeypatch):
    monkeypatch.setattr(exhaustive, "MAX_WORK", 0)
    methods = {"mine": uniform, "kmo": "robust"}
    study = compare_coresets(PROBLEM, methods, [30], repeats=1, centers=centers, seed=3)
    mine, built = study.table.itertuples()
    coresets = uniform(X, 30, mine.seed), (build_coreset(PROBLEM, 30, method="robust", seed=3),)
    for row, coreset in zip((mine, built), coresets, strict=True):
        alone = check_coreset(PROBLEM, *coreset, epsilon=9, centers=centers, seed=3)
        assert row.worst_error == max(alone.worst_error, row.protocol_error)
        assert (row.cost, row.points) == (alone.cost, 30) and row.build_seconds > 0


def test_the_protocol_against_brute_force():
    # There are only 15 sets, so 500 random ones include the worst.
    problem, D = Problem(Points(X[::20]), 2, 1), brute_force.euclidean(X[::20])
    rows, weights = [0, 1, 2, 5], [2, 1, 2, 1]
    errors = sorted(
        abs(brute_force.cost_of(D[rows], s, 1, 1, weights) / brute_force.cost_of(D, s, 1) - 1)
        for s in combinations(range(6), 2)
    )
    [row] = compare_coresets(problem, {"one": [(rows, weights)]}).table.itertuples()
    assert row.protocol_error == pytest.approx(errors[-1])
    assert errors[5] <= row.typical_error <= errors[9]


def test_random_centers_obey_the_matroid():
    # The coreset is exact for a center at 0, which is the only one allowed.
    only_first = PartitionMatroid([0, 1, 1], {1: 0})
    problem = Problem(Points([0, -1, 1]), 1, matroid=only_first)
    assert compare_coresets(problem, {"a": ([0, 1], [1, 2])}).table.protocol_error[0] == 0


def test_workers_change_nothing_but_the_time():
    def table(n_jobs):
        methods = {"mine": uniform, "kmo": "sensitivity"}
        study = compare_coresets(PROBLEM, methods, [10, 20], repeats=1, n_jobs=n_jobs)
        return study.table.drop(columns="build_seconds").to_csv(), study.bias

    with joblib.parallel_config(backend="threading"):
        assert table(2) == table(1)


def test_a_bug_is_told_from_bad_luck():
    methods = {"good": uniform, "bad": first_half}
    study = compare_coresets(PROBLEM, methods, [15, 60], repeats=3)
    good, bad = study.bias.values()
    assert (good.is_biased, bad.is_biased) == (False, True)
    assert "typical of a correct sample" in good.text and "It falls as the size grows" in good.text
    assert "are never drawn" in bad.text and "times that of a correct" in bad.text
    assert "It falls" not in bad.text and bad.text in repr(study)
    assert len(set(study.table.seed)) == 6


def raises_when_large(X, size, seed):
    return uniform(X, size, seed) if size < 20 else {}[size]


@pytest.mark.parametrize(
    ("method", "words"),
    [
        (raises_when_large, r"It raised KeyError \(test_study.py, line \d+\): 20"),
        (lambda X, size, seed: None, "not None"),
        (lambda X, size, seed: X[:size], "not one ndarray"),
        (lambda X, size, seed: ([0, 1], [1, np.nan]), "finite"),
        (lambda X, size, seed: ([0, 120], [1, 1]), "position 120"),
        (lambda X, size, seed: (X[:2] * 1e200, [1, 1]), "must be finite"),
    ],
)
def test_a_failure_is_named_and_the_rest_is_kept(method, words):
    with pytest.warns(UserWarning, match=words):
        study = compare_coresets(PROBLEM, {"mine": method, "kmo": "uniform"}, [20], repeats=1)
    assert study.table.method.tolist() == ["kmo"] and study.bias["mine"].is_biased is None
    assert study.failures[0].startswith("The method 'mine' at size 20 with seed ")
    with pytest.raises(InputError, match=words):
        compare_coresets(PROBLEM, {"mine": method}, [20], repeats=1)


def test_finished_coresets_are_grouped_by_size():
    drawn = [uniform(X, size, seed) for seed, size in enumerate([40, 10, 38, 37])]
    with pytest.warns(UserWarning, match="Coreset 4 in the list of the method 'mine'"):
        study = compare_coresets(PROBLEM, {"mine": [*drawn, "x"], "kmo": "uniform"}, repeats=1)
    assert study.table[["size", "repeat", "points"]].to_numpy().tolist() == [
        *([10, 0, 10], [40, 0, 40], [40, 1, 38], [40, 2, 37]),
        *([10, 0, 10], [40, 0, 40]),
    ]
    assert "in 3 draws. With so few" in study.bias["mine"].text
    assert nominal_sizes([100, 85, 80, 70]) == [100, 100, 80, 80]


def test_a_function_gets_its_own_copy_of_the_points_or_else_the_space():
    def in_place(X, size, seed):
        X[:] = 0
        return uniform(X, size, seed)

    compare_coresets(PROBLEM, [in_place], [10], repeats=1)
    assert (PROBLEM.space.X == X).all()
    path = Problem(Graph([(i, i + 1) for i in range(30)]), 1)
    everything = {"all": lambda graph, size, seed: (range(len(graph.nodes)), np.ones(31))}
    study = compare_coresets(path, everything, [10], repeats=1)
    assert study.table.worst_error[0] == 0 and study.bias["all"].is_biased is False
    assert "Asked for 10 points, it returns about 31." in study.bias["all"].text


def test_progress_rises_and_can_stop_the_run():
    heard = []
    compare_coresets(PROBLEM, ["uniform"], [10], repeats=2, progress=lambda *a: heard.append(a))
    fractions = [fraction for stage, fraction in heard if stage.startswith("Testing uniform")]
    assert fractions == sorted(fractions) and fractions[-1] > 0.85

    def stop(stage, fraction):
        if stage.startswith("Testing"):
            raise TimeoutError

    with pytest.raises(TimeoutError):
        compare_coresets(PROBLEM, [uniform], [10], progress=stop)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"methods": {}}, "must be a dict"),
        ({"methods": [uniform, uniform]}, "same name"),
        ({"methods": {"a": "best"}}, "robust"),
        ({"methods": {"a": 3}}, "not int"),
        ({"methods": {"a": []}}, "not empty"),
        ({"sizes": []}, "sizes is empty"),
        ({"sizes": [0.5]}, "Each size"),
        ({"repeats": 0}, "repeats"),
        ({"n_jobs": 0}, "n_jobs"),
        ({"progress": "yes"}, "progress"),
        ({"centers": "any"}, "centers"),
        ({"problem": X}, "takes a Problem"),
        ({"problem": Problem(Points(X), 2, z=3), "centers": "free"}, "z = 1"),
    ],
)
def test_bad_requests(options, words):
    with pytest.raises(InputError, match=words):
        compare_coresets(**{"problem": PROBLEM, "methods": ["uniform"]} | options)


@pytest.mark.filterwarnings("error::RuntimeWarning", "ignore::UserWarning")
@pytest.mark.parametrize("seed", range(4))
def test_awkward_problems_get_their_exact_worst_error(seed):
    instance = solvable(seed)
    coresets = [subset_of(instance, repeat) for repeat in range(3)]
    study = compare_coresets(instance.problem, {"mine": coresets, "kmo": "robust"}, repeats=1)
    expected = [worst_case(instance, *coreset) for coreset in coresets]
    assert study.table.worst_error[:3].tolist() == pytest.approx(expected)
    assert "nan" not in repr(study)
