"""The chart of a pruned run: the subsets' lower bounds rise until they pass the best cost.

Both are costs on the coreset without T. A run records only the subsets that it tried, so a few of
those that it ruled out are picked here, to show the bounds go on rising.
"""

from dataclasses import dataclass
from itertools import islice

import numpy as np

from kmo_core.figures import style
from kmo_core.figures.marks import Line, Marker, Marks
from kmo_core.figures.picture import Panel
from kmo_core.reduction.ordering import light_subsets
from kmo_core.reduction.subsets import Subset, first_that_fit
from kmo_core.reduction.trace import Round
from kmo_core.support.arrays import Floats
from kmo_core.support.wording import percent

_EXAMPLES = 9  # ruled-out subsets; more would take the room of those that were tried
_NEXT_IN_ORDER = 2  # of the examples; later ones mostly have the same bound, and show no rise


@dataclass(frozen=True, eq=False)
class Pruning:
    """The lower bounds of a pruned run's tried subsets, followed by some that it ruled out."""

    lower_bounds: Floats
    costs: Floats
    """For each tried subset, the cost of its centers on the coreset without it."""
    ruled_out: list[Subset]
    """Examples of the subsets that were ruled out, by ascending bound, in the data's weights."""
    tolerance: float

    @staticmethod
    def of(round_: Round, tolerance: float) -> "Pruning | None":
        """The pruning of a round that ran with this tolerance, or None if it had none."""
        record = round_.enumeration
        if not record.is_pruned or record.lower_bounds is None or record.ordering is None:
            return None
        costs, bound = (
            np.array([visit.cost for visit in record.visits]),
            record.ordering.lower_bound,
        )
        examples = _untried_examples(round_) if record.ending == "pruned" else []
        cutoff = costs.min() * (1 - tolerance)
        examples = sorted((each for each in examples if bound(each) >= cutoff), key=bound)
        lower_bounds = np.append(record.lower_bounds, [bound(each) for each in examples])
        return Pruning(lower_bounds, costs, examples, tolerance)

    def panel(self, unit: str) -> Panel:
        best = self.costs.min()
        values = np.append(self.lower_bounds, [best, best * (1 - self.tolerance)])
        x = {"range": [0.5, len(self.lower_bounds) + 0.5], "showgrid": False, "visible": False}
        y = {"range": style.padded_range(values), "separatethousands": True}
        layout = style.chart_layout("", style.cost_title(unit), legend=True, x=x, y=y)
        layout["margin"]["b"] = 8
        return Panel([], layout)

    def layers(self, shown: int, tried: int) -> list[Marks]:
        """The chart with the first `shown` bounds, once the first `tried` subsets have a cost."""
        ticks, bounds = np.arange(1, shown + 1), self.lower_bounds[:shown]
        dots: Marker = {"color": style.ALERT, "size": 8}
        rising = style.series(ticks, bounds, "lower bound", style.ALERT, marker=dots)
        if not tried:
            return [rising]
        best, right = self.costs[:tried].min(), len(self.lower_bounds) + 1
        line: Line = {"color": style.color(0), "width": 2.5}
        level = style.series(
            [0, right], [best] * 2, "best cost", style.color(0), "lines", line=line
        )
        cutoff = level | {"name": f"{percent(self.tolerance)} below it"}
        cutoff["y"] = level["y"] * (1 - self.tolerance)
        cutoff["line"] = {"color": style.color(0), "width": 1, "dash": "dash"}
        return [rising, level, cutoff]


def _untried_examples(round_: Round) -> list[Subset]:
    """The next untried subsets in the run's order, and others that keep ever less of its best."""
    record, coreset = round_.enumeration, round_.coreset
    demand, ordering = record.demand, record.ordering
    assert ordering is not None
    seen = {visit.subset.tobytes() for visit in record.visits}
    order = np.argsort(-ordering.multipliers, kind="stable")
    in_order = (whole for _, whole in light_subsets(demand, ordering.multipliers, order))
    wholes = list(islice((each for each in in_order if each.tobytes() not in seen), _NEXT_IN_ORDER))
    best, rng = min(record.visits, key=lambda visit: visit.cost).subset, np.random.default_rng(0)
    for size in np.linspace(len(best) - 1, 0, _EXAMPLES - len(wholes)).round().clip(0):
        kept = best[: int(size)]
        others = rng.permutation(np.setdiff1d(np.arange(len(coreset)), best))
        taken = first_that_fit(demand, np.zeros(len(coreset), bool), np.append(kept, others))
        wholes.append(np.sort(np.array([point for point, _ in taken], dtype=np.intp)))
    distinct = {each.tobytes(): each for each in wholes if each.tobytes() not in seen}
    return [Subset(whole, coreset.weights[whole]) for whole in distinct.values()]
