"""The largest input that is read. Sizes are checked before anything that large is built."""

from kmo_core.errors import InputError

# Room for the largest inputs that kmo is meant for: two million points, a table of 10,000 × 10,000,
# and twice the largest benchmarked graph.
LIMITS = {
    "bytes": 1_000_000_000,
    "rows": 2_100_000,
    "columns": 10_001,  # a 10,000 × 10,000 matrix and its labels
    "cells": 10_010 * 10_001,
    "nodes": 200_000,
    "edges": 2_100_000,
}


def check_size(**counts: float) -> None:
    for what, count in counts.items():
        if count > LIMITS[what]:
            raise InputError(f"The file has more than {LIMITS[what]:,} {what}, which is the limit.")


def check_shape(rows: int, columns: int) -> None:
    check_size(rows=rows, columns=columns, cells=rows * columns)
