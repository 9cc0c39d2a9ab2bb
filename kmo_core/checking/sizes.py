"""How the error of each method falls with size, and where other coresets stand beside that."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from kmo_core.checking.check import QUICK, Check, try_centers
from kmo_core.checking.evaluator import MAX_COLUMNS, Evaluator
from kmo_core.checking.sample import GivenCoreset, of_coreset
from kmo_core.coresets.building import CORESET_METHODS, Builder
from kmo_core.errors import InputError
from kmo_core.support.arrays import Floats, Ints
from kmo_core.support.progress import portion
from kmo_core.support.wording import percent

_SIZES, _SPAN = 5, 16  # so each size is about twice the last
_SEEDS = 3  # the fewest that give a middle and a band; with all methods that makes 90 searches
_LARGE = 100_000  # points, above which one seed must do, since each search is scored on all


@dataclass(frozen=True, eq=False)
class SizeCurves:
    sizes: dict[str, Ints]
    errors: dict[str, Floats]
    """Per method, the worst error with a row per size and a column per seed."""
    others: dict[str, tuple[int, float]]
    """The size and the error of each other coreset, by its name."""

    def band(self, key: str) -> Floats:
        """Three rows: the lowest, middle and highest error over the seeds."""
        ordered = np.sort(self.errors[key], axis=1)
        return ordered[:, [0, ordered.shape[1] // 2, -1]].T


def error_by_size(
    evaluator: Evaluator, builder: Builder, others: Mapping[str, GivenCoreset] | None = None
) -> SizeCurves:
    """Every coreset meets the same probes and the same short search, so that they compare."""
    problem, others = evaluator.problem, others or {}
    own = [min(len(coreset), builder.most) for coreset in others.values()]
    largest = max([min(MAX_COLUMNS, (builder.most + 1) // 2), *own])
    smallest = min([max(largest // _SPAN, 2 * problem.k), largest, *own])
    steps = np.unique(np.geomspace(smallest, largest, _SIZES).round().astype(np.intp))
    seeds = _SEEDS if problem.space.n_clients <= _LARGE else 1
    sizes, errors = {}, {}
    for at, key in enumerate(CORESET_METHODS):
        share = (at / len(CORESET_METHODS), (at + 1) / len(CORESET_METHODS))
        with portion(*share, "Trying coresets of each size"):
            if (fewest := _fewest(builder, key)) is None:
                continue
            sizes[key] = np.unique(np.maximum(steps, fewest))
            drawn = (builder.draw(key, size, seed) for size in sizes[key] for seed in range(seeds))
            found = [_error(evaluator, of_coreset(problem, coreset)) for coreset in drawn]
            errors[key] = np.reshape(found, (-1, seeds))
    marks = {name: (len(coreset), _error(evaluator, coreset)) for name, coreset in others.items()}
    return SizeCurves(sizes, errors, marks)


def comparison_rows(builder: Builder, checks: Mapping[str, Check]) -> list[dict[str, str]]:
    """For each coreset its range, then what the short search finds in it and in each method."""
    rows = []
    for name, check in checks.items():
        size, evaluator = len(check.coreset), check.evaluator
        row = {"Coreset": name, "Entries": f"{size:,}", "Worst case": check.span}
        row["This coreset"] = percent(_error(evaluator, check.coreset))
        for key, title in CORESET_METHODS.items():
            row[title] = "–"
            if (fewest := _fewest(builder, key)) is not None and fewest <= size:
                drawn = of_coreset(builder.problem, builder.draw(key, size))
                row[title] = percent(_error(evaluator, drawn))
        rows.append(row)
    return rows


def _error(evaluator: Evaluator, coreset: GivenCoreset) -> float:
    trials = try_centers(evaluator, evaluator.costs_of(coreset), evaluator.probes[:0], QUICK)
    return float(trials.worst_by_count.max())


def _fewest(builder: Builder, key: str) -> int | None:
    try:
        return builder.fewest(key)
    except InputError:  # the baseline has too many centers
        return None
