"""Text under a line that states its size: PHYLIP, and other matrices and lists written that way."""

import re

import numpy as np
import pandas as pd

from kmo_core.data.readers.cells import is_number, is_word, to_numbers
from kmo_core.data.readers.formats.triangle import from_triangle, labeled_matrix
from kmo_core.data.readers.table import Table
from kmo_core.support.numerics import SINGLE_PRECISION

SIZE_LINE = re.compile(r"\s*([0-9]{1,7})(?:(?:[ \t,;]+|[ ]?x[ ]?)([0-9]{1,7}))?[ \t,;]*\n")
_NAME_WIDTH = 10  # in strict PHYLIP, where a name may touch its first number
Rows = list[list[str]]


def unwrapped(lines: list[str], n: int) -> list[str]:
    """`n` rows, if long ones go on in further lines that are indented or hold only numbers."""
    for starts in (lambda line: line[0] not in " \t", lambda line: is_word(line.split()[0])):
        firsts = [at for at, line in enumerate(lines) if starts(line)]
        if len(lines) > n == len(firsts) and firsts[0] == 0:
            bounds = zip(firsts, [*firsts[1:], len(lines)], strict=True)
            return [" ".join(lines[start:end]) for start, end in bounds]
    return lines


def strict_rows(lines: list[str]) -> Rows:
    return [[line[:_NAME_WIDTH].strip(), *line[_NAME_WIDTH:].split()] for line in lines]


def sized_matrix(rows: Rows, decimal: str) -> Table | None:
    """A matrix with a row each: square or a triangle, with labels or without."""
    n, at = len(rows), np.arange(len(rows))
    # How many numbers each row has, and where among them its 0 stands.
    layouts = [
        (np.full(n, n), at, None),
        (at + 1, at, True),
        (n - at, 0 * at, False),
        (at, None, True),
        (n - at - 1, None, False),
    ]
    for counts, diagonal, is_lower in layouts:
        starts = np.array([len(row) for row in rows]) - counts
        if starts.min() < (diagonal is None) or starts.min() == 0 < starts.max():
            continue
        labels = [" ".join(row[:start]) for row, start in zip(rows, starts, strict=True)]
        if any(start > 1 and is_number(row[0]) for row, start in zip(rows, starts, strict=True)):
            continue
        if starts.min() > 1 and all(is_number(row[1]) for row in rows) and diagonal is None:
            continue  # the numbers would pass for the ends of names
        cells = [cell for row, start in zip(rows, starts, strict=True) for cell in row[start:]]
        values = to_numbers(pd.Series(cells, dtype="str"), decimal)
        own = values[:0] if diagonal is None else values[np.cumsum(counts) - counts + diagonal]
        scale = np.abs(values[np.isfinite(values)]).max(initial=0)
        if np.isnan(values).mean() > 0.2 or not (np.abs(own) <= SINGLE_PRECISION * scale).all():
            continue
        if is_lower is None:
            table = values.reshape(n, n)
        else:
            table = from_triangle(values, n, is_lower, diagonal is not None)
        return labeled_matrix(table, labels if starts.min() else None)
    return None
