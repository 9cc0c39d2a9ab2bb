"""What plain and outlier-aware clustering do to the other points as the outliers move away."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from kmo_core.arrays import Bools, Floats
from kmo_core.checking.bench import Bench
from kmo_core.errors import InputError
from kmo_core.progress import report
from kmo_core.solvers.swap import seed_centers, swap_search
from kmo_core.spaces import Graph, Points

_STEPS = 14


@dataclass(frozen=True, eq=False)
class Breakdown:
    shifts: Floats
    """How much farther the outliers are than in the data: 0, then evenly on a log axis."""
    plain: Floats
    """The cost of each method's centers with the m farthest points left out."""
    aware: Floats
    breaks_at: float | None
    """The first shift at which the plain centers cost half as much again, if there is one."""
    note: str


def breakdown(bench: Bench) -> Breakdown:
    """Push away the points that the best answer leaves out, and solve again at each distance."""
    problem, data, rng = bench.problem, bench.data, bench.stream(7)
    moves = (bench.best.left_out[data.columns] > 0) & np.isfinite(
        bench.best.distances[data.columns]
    )
    if not moves.any():
        raise InputError("No outlier is within reach of a center, so none can move. Raise m.")
    shifted, how = _mover(bench, moves)
    farthest = 4 * _worth_a_center(bench, moves)
    shifts = np.append(0, np.geomspace(farthest / 300, farthest, _STEPS))
    costs = np.empty((2, len(shifts)))
    start = bench.table.completed(bench.best_rows)
    rows = [start, start]
    for step, shift in enumerate(shifts):
        report("Moving the outliers", step / len(shifts))
        side = replace(data, costs=problem.power(shifted(shift)))
        aware = side.table()
        for at, table in enumerate((replace(aware, demand=aware.demand.plain()), aware)):
            starts = (rows[at], seed_centers(table, rng))
            rows[at] = min((swap_search(table, first) for first in starts), key=table.cost)
        costs[:, step] = side.estimated(np.array(rows), bench.budgets[-1:])[:, 0]
    plain, best = costs[0], costs.min(axis=0)
    broken = shifts[plain > 1.5 * best]
    if data.is_thinned:
        how += f" Costs are estimated from {len(data.columns):,} weighted points."
    return Breakdown(shifts, plain, best, float(broken[0]) if len(broken) else None, how)


def _worth_a_center(bench: Bench, moves: Bools) -> float:
    """About the distance at which one outlier costs more than giving up a center would."""
    data, rows = bench.data, bench.best_rows
    fewer = [np.delete(rows, slot) for slot in range(len(rows))] if len(rows) > 1 else [rows]
    costs = data.estimated(np.array(fewer), bench.budgets[-1:])
    cost = costs.min() if np.isfinite(costs.min()) else bench.best.cost
    distance = (cost / data.demand.weights[moves].max()) ** (1 / bench.problem.z)
    return float(distance) if 0 < distance < np.inf else 1.0


def _mover(bench: Bench, moves: Bools) -> tuple[Callable[[float], Floats], str]:
    """The table's distances as a function of the shift. A site on an outlier moves with it."""
    space, best, sites, clients = bench.problem.space, bench.best, bench.sites, bench.data.columns
    site_moves = np.zeros(len(sites), dtype=bool)
    if space.sites_are_clients or isinstance(space, Graph):
        nodes = space.site_nodes[sites] if isinstance(space, Graph) else sites
        site_moves = (best.left_out[nodes] > 0) & np.isfinite(best.distances[nodes])

    if not isinstance(space, Points) or space.metric == "haversine":
        # Adding only between the two groups keeps a metric a metric, and a clump a clump.
        distances, across = space.distances(sites, clients), site_moves[:, None] != moves
        how = "The shift is added to every distance between an outlier and the rest."
        return lambda shift: distances + shift * across, how

    middle = np.average(
        space.X[clients], axis=0, weights=bench.data.demand.weights * ~moves + 1e-300
    )

    def moved(points: Floats, which: Bools, shift: float) -> Floats:
        away = points - middle
        away[~away.any(axis=1), 0] = 1
        length = Points(away, space.metric).distances_from(np.zeros((1, away.shape[1])))[0]
        return points + (shift * which / length)[:, None] * away

    def shifted(shift: float) -> Floats:
        targets = Points(moved(space.X[clients], moves, shift), space.metric)
        return targets.distances_from(moved(space.sites[sites], site_moves, shift))

    return shifted, "Each outlier moves straight away from the middle of the other points."
