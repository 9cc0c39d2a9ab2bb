"""The outlier counts at which a sample is tested."""

import math
from collections.abc import Mapping
from itertools import product

import numpy as np

from kmo_core.problem import Problem
from kmo_core.support.arrays import Floats
from kmo_core.support.numerics import PROOF_TOLERANCE, are_whole
from kmo_core.support.wording import exact_count

_MOST = 12


def leaves_out_whole_units(problem: Problem) -> bool:
    """Whether an error counts only at whole amounts. With fractional weights, any amount counts."""
    return are_whole(problem.demand.weights) and are_whole(problem.demand.budgets)


def outlier_budgets(problem: Problem) -> Floats:
    """A row per test and a column per color, from nothing left out up to m.

    Where the combinations are too many, the colors grow together, and each of the largest
    budgets is also spent alone.
    """
    full = problem.demand.budgets
    if are_whole(full) and math.prod(int(budget) + 1 for budget in full) <= _MOST:
        rows = np.array(list(product(*(range(int(budget) + 1) for budget in full))), dtype=float)
    else:
        together = np.outer([0, 0.1, 0.25, 0.5, 0.75, 1], full)
        if are_whole(full):
            together = np.ceil(np.vstack([together, full / full.max()]) - PROOF_TOLERANCE)
        alone = [np.where(np.arange(len(full)) == c, full, 0) for c in np.argsort(-full)[:5]]
        rows = np.unique(np.vstack([together, *alone]) + 0.0, axis=0)
    return rows[np.argsort(rows.sum(axis=1), kind="stable")]


def color_names(problem: Problem) -> list[str]:
    """The colors in the order of the budgets; empty if one budget serves all points."""
    if not isinstance(problem.m, Mapping):
        return []
    first = np.unique(problem.demand.colors, return_index=True)[1]
    return [str(label) for label in np.asarray(problem.colors, dtype=object)[first]]


def budget_labels(problem: Problem, budgets: Floats) -> tuple[str, ...]:
    """Each row as text: "3", or "3 (a: 1, b: 2)" with a budget per color."""
    names = color_names(problem)
    labels = []
    for row in budgets:
        parts = [
            f"{name}: {exact_count(count)}"
            for name, count in zip(names, row, strict=False)
            if count
        ]
        labels.append(exact_count(row.sum()) + (f" ({', '.join(parts)})" if parts else ""))
    return tuple(labels)
