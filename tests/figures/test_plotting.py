import numpy as np
import pandas as pd
import pytest

from kmo_core import (
    CoresetStudy,
    InputError,
    Points,
    Problem,
    build_coreset,
    check_coreset,
    plot,
    solve,
    suggest,
)
from kmo_core.figures.plane import lay_out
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
        assert len(summary) < 350 and "array" not in summary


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
    assert traces["&lt;mine&gt;"].y[0] >= check.worst_error


def figure_of(errors):
    """`errors` has, for each method and size, the error of each repeat."""
    rows = [
        (method, size, repeat, error)
        for method, by_size in errors.items()
        for size, repeats in by_size.items()
        for repeat, error in enumerate(repeats)
    ]
    table = pd.DataFrame(rows, columns=["method", "size", "repeat", "worst_error"])
    problem = clumps(0).problem
    return plot(problem, CoresetStudy(table, {}, (), problem, False))


def test_a_study_has_a_line_and_a_band_per_method():
    band, line = figure_of({"a": {10: [0.5, 0.1, 0.2], 40: [0.1, 0.05, 0.04]}}).data
    assert (list(line.x), list(line.y)) == ([10, 40], [0.2, 0.05])
    assert set(zip(band.x, band.y, strict=True)) == {(10, 0.1), (40, 0.04), (40, 0.1), (10, 0.5)}


def test_no_line_hides_another_even_without_color():
    figure = figure_of({name: {10: [0.2], 40: [0.1]} for name in "abc"})
    lines = [trace for trace in figure.data if trace.name]
    assert len({t.line.dash for t in lines}) == len({t.marker.symbol for t in lines}) == 3
    assert lines[0].line.width > lines[1].line.width > lines[2].line.width


def test_errors_of_zero_and_infinity_have_ticks_of_their_own():
    figure = figure_of({"a": {10: [np.inf], 20: [500], 40: [0.1], 80: [0]}})
    axis, heights = figure.layout.yaxis, figure.data[-1].y
    labels = dict(zip(axis.tickvals, axis.ticktext, strict=True))
    assert (labels[heights[0]], heights[1], labels[heights[3]]) == ("∞", 500, "0")
    assert 10 ** axis.range[0] < heights[3] < 0.1 and 500 < heights[0] < 10 ** axis.range[1]


def test_what_cannot_be_drawn():
    problem, other = clumps(0).problem, blobs()[0]
    for wrong, words in [(solve(other), "153 points"), ("centers", "not str"), ([], "results")]:
        with pytest.raises(InputError, match=words):
            plot(problem, wrong)


def test_a_suggestion_is_drawn_as_its_evidence():
    values = [*range(6), *range(100, 106), 900]
    marks = {trace.name: trace for trace in plot(suggest(values)).data}
    assert list(marks["suggested"].x) == [2] and list(marks["beyond the fence"].x) == [1]
    assert "suggested" not in {trace.name for trace in plot(suggest(values, k=2)).data}


def test_row_names_reach_the_hover_text_as_text():
    frame = pd.DataFrame({"a": [0, 1, 2, 50], "b": [0, 1, 0, 1]}, index=["w", "x", "y", "<b>z"])
    problem = Problem(frame, 1, 1)
    hovers = [
        text for trace in plot(problem, solve(problem)).data for text in trace.hovertext or ()
    ]
    assert {"w", "center: x", "&lt;b&gt;z: left out"} <= set(hovers)


def test_data_that_spans_the_world_gets_the_world_and_a_few_remote_places_a_margin():
    rng = np.random.default_rng(0)
    region, abroad = rng.normal([38, -100], 5, (930, 2)), rng.uniform([-50, 0], [50, 170], (70, 2))
    world, mostly = (
        lay_out(Problem(Points(np.vstack([region, abroad[:count]]), "haversine"), 1).dataset)
        for count in (70, 4)
    )
    assert world.globe.is_world and len(world.outside) == 0
    assert not mostly.globe.is_world and set(mostly.outside) >= {930, 931, 932, 933}


def test_a_wild_value_does_not_take_an_axis_of_the_projection():
    rng = np.random.default_rng(0)
    X = np.vstack([rng.normal(size=(200, 4)) + np.repeat([[0], [6]], 100, 0), [0, 0, -999, 0]])
    across = lay_out(Problem(X, 1).dataset).xy[:, 0]
    assert abs(across[:100].mean() - across[100:200].mean()) == pytest.approx(12, rel=0.05)
