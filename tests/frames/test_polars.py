"""Apart from tests/data, which also runs where only the required libraries are installed."""

import polars as pl
import pytest

from kmo_core import InputError, Points, Problem, explain, read, solve


def test_a_polars_frame_is_read_like_a_file():
    frame = pl.DataFrame(
        {"name": ["p", "q", "r"], "lon": [2.35, None, 13.4], "lat": [48.9, 1, 52.5]}, strict=False
    )
    data = read(frame, drop_missing=True)
    assert (data.space.metric, data.name(1)) == ("haversine", "r")
    assert data.space.X.tolist() == [[48.9, 2.35], [52.5, 13.4]]
    assert data.source_table()["name"].tolist() == ["p", "q", "r"]


def test_a_problem_reads_a_frame_with_text_and_points_name_the_column():
    frame = pl.DataFrame({"a": [1.0, 2, 3, 50], "b": [0.5, 1.2, 0.1, 1.9], "who": [*"wxyz"]})
    problem = Problem(frame, 1, 1)
    assert explain(problem, solve(problem)).outliers["name"].tolist() == ["z"]
    with pytest.raises(InputError, match="who"):
        Points(frame)
