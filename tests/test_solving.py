import tomllib

import numpy as np
import pytest

import kmo_core
from kmo_core import (
    Graph,
    InputError,
    Matrix,
    PartitionMatroid,
    Points,
    Problem,
    Reduction,
    read,
    solve,
    verify,
)
from kmo_core.finishing import finish
from kmo_core.solution import evaluate, verdict
from kmo_core.solving import METHODS, prove
from kmo_core.support.home import HOME
from tests.instances import awkward

every_method = pytest.mark.parametrize("method", METHODS)
TRIANGLES = Graph([(0, 1), (1, 2), (0, 2), (3, 4), (4, 5), (3, 5)], nodes=7)


@every_method
@pytest.mark.parametrize("seed", range(100))
def test_the_optimum_lies_between_bound_and_cost(seed, method):
    instance = awkward(seed)
    problem, optimum = instance.problem, instance.optimum()
    if optimum == np.inf:
        with pytest.raises(InputError, match="No choice of"):
            solve(problem, method)
        return
    solution = solve(problem, method)
    assert verify(problem, solution).faults == ()
    assert instance.independent(solution.centers.tolist())
    assert solution.cost == pytest.approx(instance.cost_of(solution.centers), rel=1e-9, abs=0)
    assert solution.lower_bound <= optimum * (1 + 1e-9)
    if method != "paper":
        assert solution.cost == pytest.approx(optimum, rel=1e-9, abs=0)
    if method == "exact":
        assert solution.verdict.startswith("optimal, proven")


@pytest.mark.parametrize("options", [{}, {"method": "paper"}, {"centers": "free"}])
def test_useless_centers_are_not_placed_in_large_data(options):
    solution = solve(Problem(Points([7] * 6000 + [8]), 3), **options)
    assert (solution.cost, len(solution.centers)) == (0, 2)
    assert "the cost is already 0" in " ".join(solution.notes)


@every_method
@pytest.mark.parametrize(
    ("problem", "words"),
    [
        (Problem(Points([0, 10]), 1, 1, weights=[5, 3]), "in part: 1 of its weight of 3"),
        (Problem(Points([0, 1, 5], sites=[0, 4]), 3), "no more sites"),
        (Problem(Points(range(6)), 3, matroid=lambda s: len(s) < 3), "allow at most 2"),
        (Problem(Matrix([[0, 1, 10], [1, 0, 1], [10, 1, 0]]), 1), "no metric"),
        (Problem(Graph([("a", "b", 2), ("a", "b", 3)]), 1), "Repeated edges"),
    ],
)
def test_surprises_get_one_note(method, problem, words):
    assert sum(words in note for note in solve(problem, method).notes) == 1


@every_method
def test_quotas_and_colors_can_make_a_graph_in_parts_impossible(method):
    quotas = PartitionMatroid("aaaaaab", {"a": 1})
    with pytest.raises(InputError, match=r"within the quotas.*2 points unreached"):
        solve(Problem(TRIANGLES, 2, 1, matroid=quotas), method)
    with pytest.raises(InputError, match="1 point unreached beyond their color's m"):
        solve(Problem(TRIANGLES, 2, {"a": 1}, colors=list("aaaaaab")), method)


@pytest.mark.parametrize("n", [5, 6001])
def test_centers_that_leave_points_unreached_are_replaced(n):
    problem = Problem(Graph([(i, i + 1) for i in range(n - 1)], nodes=n + 1), 2)
    solution = finish(problem, evaluate(problem, np.array([0, 1]), "auto"), [])
    assert solution.cost == pytest.approx((n // 2) * (n // 2 + 1), rel=0.01)
    assert "unreachable" in solution.notes[0]


@pytest.mark.parametrize("n", [200, 1300])
def test_a_seed_gives_one_answer_whether_the_proof_comes_now_or_later(n):
    problem = Problem(Points(np.random.default_rng(0).random((n, 2))), 20, 9)
    at_once = solve(problem, seed=4)
    in_turn = prove(problem, solve(problem, seed=4, certify=False), 4)
    assert at_once.centers.tolist() == in_turn.centers.tolist()
    assert (at_once.lower_bound, at_once.notes) == (in_turn.lower_bound, in_turn.notes)


def test_a_listener_can_cancel_the_proof():
    def listener(stage, _fraction):
        if stage == "Proving a lower bound":
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        solve(Problem(Points(np.random.default_rng(0).random((50, 2))), 3), progress=listener)


@pytest.mark.parametrize(
    ("gap", "words"), [(0.00401, "0.41%"), (0.004, "0.4%"), (1e-8, "0.001%"), (2.5, "250%")]
)
def test_a_verdict_rounds_its_gap_up(gap, words):
    assert verdict(gap) == f"at most {words} above the optimum"


@pytest.mark.parametrize(
    "options",
    [{"method": "best"}, {"seed": -1}, {"centers": "any"}, {"time_limit": -1}, {"reduction": 5}],
)
def test_bad_options_are_refused(options):
    with pytest.raises(InputError, match="must be"):
        solve(Problem(Points([0, 1]), 1), **options)


@pytest.mark.parametrize("method", ["auto", "exact"])
def test_settings_that_a_method_ignores_get_a_warning(method):
    problem = Problem(Points([0, 1, 2, 100]), 1, 1)
    with pytest.warns(UserWarning, match=f"not used by the {method} method"):
        assert solve(problem, method, reduction=Reduction(s=50)).method == method


def test_text_is_not_taken_for_true(tmp_path):
    (file := tmp_path / "line.csv").write_text("x\n0\n1\n")
    for call in (
        lambda: solve(Problem(Points([0, 1]), 1), certify="no"),
        lambda: Reduction(integer_weights="no"),
        lambda: Matrix([[0, 1], [2, 0]], symmetrize="no"),
        lambda: read(file, standardize="no"),
    ):
        with pytest.raises(InputError, match="must be True or False, not 'no'"):
            call()


def test_the_types_of_results_and_the_version_are_exported():
    data = read(HOME / "sample_data" / "cities.csv")
    problem = Problem(data, 2)
    coreset = kmo_core.build_coreset(problem, 5)
    results = (
        data,
        coreset,
        kmo_core.check_coreset(problem, coreset),
        verify(problem, solve(problem)),
    )
    names = ("Dataset", "WeightedCoreset", "Check", "Verification")
    assert [type(result) for result in results] == [getattr(kmo_core, name) for name in names]
    project = tomllib.loads((HOME / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    assert kmo_core.__version__ == project["version"]
