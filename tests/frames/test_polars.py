"""Apart from tests/data, which also runs where only the required libraries are installed."""

import polars as pl

from kmo_core import read


def test_a_polars_frame_is_read_like_a_file():
    frame = pl.DataFrame(
        {"name": ["p", "q", "r"], "lon": [2.35, None, 13.4], "lat": [48.9, 1, 52.5]}, strict=False
    )
    data = read(frame, drop_missing=True)
    assert (data.space.metric, data.name(1)) == ("haversine", "r")
    assert data.space.X.tolist() == [[48.9, 2.35], [52.5, 13.4]]
    assert data.source_table()["name"].tolist() == ["p", "q", "r"]
