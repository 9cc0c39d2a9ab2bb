"""Studies for a chart of error against size: kmo's methods alone, or beside a user's coresets."""

from collections.abc import Mapping, Sequence

import numpy as np

from kmo_core.checking.evaluator import MAX_COLUMNS, Evaluator
from kmo_core.checking.methods import BuiltIn, CoresetMethod, FinishedCoresets, Run
from kmo_core.checking.study import CoresetStudy, own_sizes, run_study
from kmo_core.coresets.building import CORESET_METHODS, Builder

_SIZES, _SPAN = 4, 16  # so each size is about 2.5 times the last
_REPEATS = 3  # the fewest that give a median and a band
_LARGE = 100_000  # points, above which one repeat must do, since each search is scored on all
_BESIDE = {"uniform": _REPEATS, "sensitivity": _REPEATS, "auto": 1}
"""The methods that a user's coresets are set beside, with their repeats. `auto` varies little."""


class _Offered(BuiltIn):
    """A built-in method that the user did not ask for, and so skips what it cannot build."""

    def __init__(self, key: str, builder: Builder, repeats: int) -> None:
        super().__init__(key, builder)
        self.repeats = repeats if builder.most <= _LARGE else 1

    def runs(self, sizes: Sequence[int], repeats: int) -> list[Run]:
        possible = [size for size in sizes if size >= self.fewest and not self.refusal]
        return super().runs(possible, self.repeats)


def study_of_built_ins(
    evaluator: Evaluator, builder: Builder, is_free: bool, checked_size: int
) -> CoresetStudy:
    """All of kmo's methods. They are too many for the full search, so all meet the short one.

    That can find less than a verdict does, so the size that has verdicts is left out.
    """
    largest = min(MAX_COLUMNS, (builder.most + 1) // 2)
    smallest = min(max(largest // _SPAN, 2 * evaluator.problem.k), largest)
    steps = [round(float(f"{size:.2g}")) for size in np.geomspace(smallest, largest, _SIZES)]
    sizes = sorted({size + (size == checked_size) for size in steps})
    methods = {title: _Offered(key, builder, _REPEATS) for key, title in CORESET_METHODS.items()}
    return run_study(evaluator, methods, sizes, _REPEATS, is_free, tested=(), is_thorough=False)


def study_beside_built_ins(
    evaluator: Evaluator,
    builder: Builder,
    own: Mapping[str, FinishedCoresets],
    is_free: bool,
    *,
    for_chart: bool = True,
    tests_bias: bool = True,
) -> CoresetStudy:
    """A user's coresets, and a few of kmo's methods at the same sizes. All meet the full search.

    A chart needs a line, so `for_chart` adds half and twice the size if there is only one.
    """
    sizes = own_sizes(own)
    if len(sizes) > _SIZES:
        sizes = [sizes[round(at)] for at in np.linspace(0, len(sizes) - 1, _SIZES)]
    if len(sizes) == 1 and for_chart:
        sizes += [size for size in (sizes[0] // 2, 2 * sizes[0]) if 0 < size < builder.most]
    methods: dict[str, CoresetMethod] = dict(own)
    for key, repeats in _BESIDE.items():
        title = CORESET_METHODS[key]
        methods[f"{title} (kmo)" if title in own else title] = _Offered(key, builder, repeats)
    tested = own if tests_bias else ()
    return run_study(evaluator, methods, sorted(sizes), _REPEATS, is_free, tested=tested)
