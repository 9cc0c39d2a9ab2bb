"""Pruning as a chart: the floors of the subsets next in line, and the line that cuts them off."""

from dataclasses import dataclass, replace

import numpy as np

from kmo_core.figures import style
from kmo_core.figures.marks import Line, Marker, Marks
from kmo_core.figures.picture import Panel
from kmo_core.reduction import run
from kmo_core.reduction.schedule import schedule_subsets
from kmo_core.reduction.trace import Round, Trace
from kmo_core.support.arrays import Floats, Ints

_WAITING = 30  # untried subsets on the chart: enough to show the cut, without squeezing the tried


@dataclass(frozen=True, eq=False)
class Floors:
    tried: Floats
    costs: Floats
    """What the tried subsets came to on the coreset."""
    waiting: Floats
    """The floors of some that were not tried, ascending."""
    next_subset: Ints | None
    """The first of those."""
    tolerance: float

    @staticmethod
    def of(trace: Trace, round_: Round, seed: int) -> "Floors | None":
        """Sets up the run's schedule again, and lets it go on with nothing ruled out."""
        record, coreset = round_.enumeration, round_.coreset
        if not record.is_pruned or record.floors is None:
            return None
        rng = run.stream(seed, run.ENUMERATION, trace.rounds.index(round_))
        table = run.coreset_table(trace.problem, coreset, rng).normalized()
        longer = replace(trace.settings, budget=len(record.visits) + _WAITING)
        schedule = schedule_subsets(table, coreset.is_divisible, longer, rng)
        subsets = list(schedule)
        floors = schedule.floors(subsets)
        assert floors is not None
        seen = {(v.subset.tobytes(), v.amounts.tobytes()) for v in record.visits}
        untried = [
            at
            for at in np.argsort(floors, kind="stable")
            if (subsets[at].entries.tobytes(), (subsets[at].amounts * table.units[1]).tobytes())
            not in seen
        ][:_WAITING]
        costs = np.array([visit.cost for visit in record.visits])
        first = subsets[untried[0]].entries if untried else None
        return Floors(record.floors, costs, floors[untried], first, trace.settings.tolerance)

    def cutoff(self, tried: int) -> float:
        """After that many subsets. A floor from here up leaves no room to do notably better."""
        return float(self.costs[:tried].min() * (1 - self.tolerance))

    def layers(self, tried: int) -> list[Marks]:
        floors = np.append(self.tried, self.waiting)
        at = np.arange(1, len(floors) + 1)
        is_cut = (at > tried) & (floors >= (self.cutoff(tried) if tried else np.inf))
        is_cut &= at > len(self.tried)
        square: Marker = {"symbol": "square", "size": 6}
        marks = [
            style.series(
                at[which], floors[which], name, hue, "markers", marker=square | {"color": hue}
            )
            for which, name, hue in (
                (~is_cut, "floor", style.INK),
                (is_cut, "ruled out", style.FAINT),
            )
        ]
        if not tried:
            return marks
        ring = style.open_circle(12)
        line: Line = {"color": style.INK, "width": 1.5, "dash": "dash"}
        level = [self.cutoff(tried)] * 2
        return [
            *marks,
            style.series(
                at[:tried], self.costs[:tried], "tried", style.INK, "markers", marker=ring
            ),
            style.series([0, at[-1] + 1], level, "to beat", style.INK, "lines", line=line),
        ]

    def panel(self, cost_title: str) -> Panel:
        values = np.concatenate(
            [self.tried, self.costs, self.waiting, [self.cutoff(len(self.costs))]]
        )
        x = {"range": [0, len(self.tried) + len(self.waiting) + 1], "showgrid": False}
        y = {"range": style.range_round(values)}
        x_title = "subsets, the most promising first"
        return Panel([], style.chart_layout(x_title, cost_title, legend=True, x=x, y=y))
