import numpy as np
import pytest

from kmo_core import InputError, Points, Problem, build_coreset, check_coreset, plot, solve
from tests.checking.problems import blobs, clumps


def marks(figure, symbol):
    found = [t for t in figure.data if t.mode == "markers" and t.marker.symbol == symbol]
    return sorted(xy for trace in found for xy in zip(trace.x, trace.y, strict=True))


@pytest.mark.parametrize("seed", range(5))
def test_every_result_in_every_space_has_a_picture_and_a_summary(seed):
    problem = clumps(seed).problem
    coreset = build_coreset(problem, 11, method="rings" if seed == 0 else "auto")
    for result in (None, solve(problem), coreset, check_coreset(problem, coreset)):
        figure, summary = plot(problem, result), repr(result or problem)
        assert figure.data and figure.layout.title.text.startswith(summary[:20])
        assert len(summary) < 250 and "array" not in summary


def test_the_picture_shows_the_answer():
    X = np.array([[0, 0], [1, 0], [2, 0], [2, 5]])
    problem = Problem(Points(X), 1, 1)
    figure = plot(problem, solve(problem))
    assert (marks(figure, "diamond"), marks(figure, "x")) == ([(1, 0)], [(2, 5)])


def test_several_checks_stand_beside_the_methods():
    problem = clumps(0).problem
    check = check_coreset(problem, [0, 1, 2], [4, 4, 4])
    traces = {trace.name: trace for trace in plot(problem, {"<mine>": check}).data}
    assert list(traces["&lt;mine&gt;"].x) == [3] and "Uniform sampling" in traces


def test_what_cannot_be_drawn():
    problem, other = clumps(0).problem, blobs()[0]
    for wrong, words in [(solve(other), "153 points"), ("centers", "not str"), ([], "results")]:
        with pytest.raises(InputError, match=words):
            plot(problem, wrong)
