from dataclasses import dataclass, replace
from uuid import uuid4

import numpy as np
import pytest
from sklearn.metrics import adjusted_rand_score

from kmo_core import InputError, Matrix, Points, Problem
from kmo_core.comparing import matching, standard_methods
from kmo_core.comparing.matching import disagreement, match_centers
from kmo_core.comparing.methods import METHODS
from kmo_core.comparing.scores import score, ties, who_wins
from kmo_core.comparing.sentences import plain_kept
from kmo_core.data.dataset import Dataset
from kmo_core.scenes.comparison import Comparison
from kmo_core.scenes.scene import OwnData, Scene
from kmo_core.scenes.settings import Settings
from kmo_core.solution import evaluate
from kmo_core.solving import rival_note
from tests import brute_force
from tests.checking.problems import blobs, solvable, two_paths


@dataclass(frozen=True)
class SceneOfProblem(Scene):
    """The scene of any problem, such as one with a matroid that no setting describes."""

    posed: Problem | None = None
    found: dict | None = None
    """By method, the centers to use in place of those that its outlier-aware search finds."""

    def _build_problem(self):
        return self.posed if self.settings.m else self.posed.plain()

    def _solve(self):
        solution, method = super()._solve(), self.settings.method
        if not self.settings.m or method not in (self.found or {}):
            return solution
        poor = evaluate(self.problem, np.array(self.found[method]), method)
        return replace(poor, trace=solution.trace)


def comparison_of(problem, is_final=True, **found):
    data = OwnData(Dataset("", problem.space), uuid4().hex, "")
    first = Comparison(SceneOfProblem(Settings(m=problem.total_m), data, problem, found))
    return first.proven() if is_final else first


def run_method(key, problem):
    return comparison_of(problem).answer(key)


def test_keys_in_links_stay():
    keys = "paper auto exact plain trimmed extra minus kmeans detector"
    assert set(keys.split()) <= set(METHODS)


@pytest.mark.parametrize("seed", range(12))
def test_every_method_is_scored_on_one_objective(seed):
    instance = solvable(seed)
    p = instance.problem
    keys = {key for key, method in METHODS.items() if not method.why_not(p)}
    for key, k in (("plain", p.k), ("trimmed", p.k), ("extra", p.k + p.total_m)):
        plain = brute_force.optimum(
            instance.distances, k, 0, 1, p.weights, None, instance.independent
        )
        if key in keys and plain == np.inf:
            keys.remove(key)
            with pytest.raises(InputError, match="cannot reach"):
                run_method(key, p)
    answers = [run_method(key, p) for key in sorted(keys)]
    optimum = instance.optimum()
    for answer, row in zip(answers, score(answers), strict=True):
        D, centers = instance.distances, answer.solution.centers
        if answer.solution.is_free:
            D, centers = brute_force.euclidean(p.space.X, centers), range(len(centers))
        assert row.cost == pytest.approx(
            brute_force.cost_of(D, centers, p.m, p.z, p.weights, p.colors)
        )
        assert row.full_cost == pytest.approx(brute_force.cost_of(D, centers, 0, p.z, p.weights))
        if row.difference:
            assert row.gap is None
        elif 0 < optimum < np.inf:
            assert instance.independent(tuple(centers.tolist()))
            assert row.gap == pytest.approx(row.cost / optimum - 1, abs=1e-6)
        pairs = match_centers(p.space, answers[0].solution, answer.solution)
        assert len(set(pairs.colors)) == len(centers)


def test_the_table_against_known_labels():
    problem, labels = blobs(z=2, far=200)
    answers = [run_method(key, problem) for key in METHODS]
    rows = {row.key: row for row in score(answers, labels)}
    for key in ("auto", "exact", "minus", "detector"):
        assert (rows[key].precision, rows[key].recall, rows[key].rand_index) == (1, 1, 1)
    assert (rows["plain"].precision, rows["plain"].recall) == (None, 0)
    assert rows["plain"].cost == rows["trimmed"].cost > 10 * rows["auto"].cost
    for answer in answers:
        expected = adjusted_rand_score(labels, answer.labels)
        assert rows[answer.key].rand_index == pytest.approx(expected)
    marked = {key: row.difference for key, row in rows.items() if row.difference}
    assert marked == {"extra": "6 centers", "minus": "free centers", "kmeans": "free centers"}

    sentence = who_wins([rows["plain"], rows["auto"], rows["minus"]], problem)
    assert sentence.startswith("Local search wins")
    assert "k-means-- costs" in sentence and "less, but with free centers" in sentence
    beaten = replace(rows["paper"], cost=rows["detector"].cost * 1.1)
    assert who_wins([beaten, rows["detector"]], problem).startswith("Detector, then plain wins")
    assert " tie " in who_wins([rows["auto"], rows["exact"]], problem)


def test_a_bound_from_another_run_gives_a_gap():
    plain = run_method("plain", blobs()[0])
    assert score([plain])[0].gap is None
    half = plain.solution.cost / 2
    [bounded] = score([plain], proven=replace(plain.solution, lower_bound=half))
    [exact] = score([plain], proven=replace(plain.solution, cost=half, lower_bound=half))
    assert (bounded.gap, bounded.standing) == (1, "at most 100% above")
    assert (exact.gap, exact.standing) == (1, "100% above")


def test_methods_that_tie_share_a_group_and_the_best_comes_last():
    problem = blobs(z=2, far=200)[0]
    keys = ["auto", "plain", "extra", "exact", "trimmed"]
    groups = ties([run_method(key, problem) for key in keys])
    assert [[each.key for each in group] for group in groups] == [
        ["extra"],
        ["plain", "trimmed"],
        ["auto", "exact"],
    ]


def test_large_data_gets_a_faster_detector(monkeypatch):
    monkeypatch.setattr(standard_methods, "_MAX_FOR_NEIGHBORS", 10)
    answer = run_method("detector", blobs()[0])
    assert np.flatnonzero(answer.labels < 0).tolist() == [150, 151, 152]
    assert "IsolationForest" in answer.solution.notes[0]


def test_reasons_on_a_graph_in_two_parts():
    problem = Problem(two_paths(), 1, 3)
    refused = {key for key, method in METHODS.items() if method.why_not(problem)}
    assert refused == {"plain", "trimmed", "minus", "kmeans"}
    with pytest.raises(InputError, match="cannot reach all parts"):
        run_method("plain", problem)


@pytest.mark.parametrize("kind", ["points", "matrix", "graph"])
def test_centers_are_matched_by_their_clusters(kind):
    X = np.array([*range(10), 50, 51, 52.0])[:, None]
    space = {"points": Points(X), "matrix": Matrix(brute_force.euclidean(X)), "graph": two_paths()}
    problem = Problem(space[kind], 3)
    first, second = (evaluate(problem, np.array(c), "") for c in ([4, 11], [0, 5, 12]))
    pairs = match_centers(problem.space, first, second)
    assert pairs.pairs.tolist() == [[0, 1], [1, 2]]
    assert (pairs.distances.tolist(), pairs.colors.tolist()) == ([1, 1], [2, 0, 1])


def test_disagreement():
    # Plain clustering spends a center on the outlier and merges the two groups.
    problem = Problem(Points([0, 1, 2, 3, 10, 11, 12, 500]), 2, 1)
    aware, plain = run_method("auto", problem), run_method("plain", problem)
    kinds = disagreement(aware, plain, match_centers(problem.space, aware.solution, plain.solution))
    expected = [matching.AGREE] * 4 + [matching.OTHER_CLUSTER] * 3
    assert kinds.tolist() == [*expected, matching.ONLY_FIRST_LEAVES_OUT]


def test_plain_cannot_serve_a_client_that_no_site_reaches():
    problem = Problem(Matrix([[1, 2], [2, 1], [np.inf, np.inf]]), 1, 1)
    with pytest.raises(InputError, match="cannot reach all the points"):
        run_method("plain", problem)


@pytest.mark.parametrize("is_final", [False, True])
def test_a_search_that_plain_clustering_beats_starts_again_from_it(is_final):
    problem = Problem(Points([0, 1, 2, 10, 11, 12, 14]), 2, 1)
    poor, good = comparison_of(problem, is_final, auto=[0, 1]), comparison_of(problem, is_final)
    assert [poor.answer(key).solution.cost for key in ("plain", "auto")] == [4, 4]
    assert rival_note(poor.answer("auto").solution) and not rival_note(good.answer("auto").solution)


@pytest.mark.parametrize("is_final", [False, True])
def test_the_plain_centers_replace_a_worse_run_of_the_paper_and_say_so(is_final):
    problem = Problem(Points([0, 1, 2, 10, 11, 12, 14]), 2, 1)
    comparison = comparison_of(problem, is_final, paper=[0, 1])
    kept, run = comparison.answer("paper").solution, comparison.scene.but(method="paper").searched()
    assert kept.cost == 4 and kept.trace is run.trace is not None
    assert "own coreset cost 31" in plain_kept(kept)
