"""Curves of the cost, each from many runs of local search.

- `cost_against_m` gives elbow curves: the cost against m, for several k.
- `breakdown` shows when plain clustering breaks down as the outliers are moved farther away.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from kmo_core.checking.evaluator import Evaluator, with_budget
from kmo_core.errors import InputError
from kmo_core.problem import Problem
from kmo_core.solvers.swap import seed_centers, swap_search
from kmo_core.spaces import Graph, Points
from kmo_core.support.arrays import Bools, Floats, Ints
from kmo_core.support.numerics import ROUNDING
from kmo_core.support.progress import report
from kmo_core.support.wording import how_much_more, percent

_STEPS = 16  # points on each breakdown curve; each takes six local searches
_NEGLIGIBLE_GAP = 0.01  # a smaller relative gap between two curves hardly shows


@dataclass(frozen=True, eq=False)
class CostCurves:
    """The cost for each k in `ks` and each m in `ms`."""

    ks: Ints
    ms: Ints
    """Outlier counts over all colors. With a budget per color, the budgets grow in proportion."""
    costs: Floats
    """The lowest cost found, with a row per k; inf where the centers cannot reach enough."""
    note: str


def cost_against_m(evaluator: Evaluator) -> CostCurves:
    """The cost by local search for up to five k around the problem's own, and a range of m.

    m runs from 0 to about twice the problem's own. Each search starts from the centers of the one
    before, and every third also from new random centers.
    """
    problem, rng = evaluator.problem, evaluator.stream(6)
    budgets = _growing_budgets(problem)
    allowed = len(replace(evaluator.table, k=problem.k + 2).completed(evaluator.best_rows))
    ks = np.arange(max(1, min(problem.k, allowed) - 2), allowed + 1)
    costs = np.empty((len(ks), len(budgets)))
    for row, k in enumerate(ks.tolist()):
        found = []
        rows = replace(evaluator.table, k=k).completed(evaluator.best_rows)
        # From many outliers to few, so that no center starts out stuck on an outlier.
        for step, budget in enumerate(budgets[::-1]):
            report("Solving for each k and m", (row + step / len(budgets)) / len(ks))
            table = replace(
                evaluator.table, k=k, demand=with_budget(evaluator.table.demand, budget)
            )
            starts = (rows, seed_centers(table, rng)) if step % 3 == 0 else (rows,)
            rows = min((swap_search(table, start) for start in starts), key=table.cost)
            found.append(np.sort(rows))
        sets = np.unique(found, axis=0)
        sets = sets[np.unique(evaluator.data.estimated(sets, budgets).argmin(axis=0))]
        costs[row] = evaluator.data.exact(sets, budgets).min(axis=0)
        if k >= len(evaluator.best_rows):
            costs[row] = np.minimum(
                costs[row], evaluator.data.exact(evaluator.best_rows[None], budgets)[0]
            )
    note = "Each cost is the lowest that local search found, and is not proven optimal."
    if evaluator.data.is_thinned or len(evaluator.sites) < problem.space.n_sites:
        clients, sites = len(evaluator.data.columns), len(evaluator.sites)
        note += f" The search used {clients:,} points and {sites:,} candidate sites,"
        note += " but the costs are over all points."
    ms = budgets.sum(axis=1).astype(np.intp)
    return CostCurves(ks, ms, np.minimum.accumulate(costs), note)


def _growing_budgets(problem: Problem) -> Floats:
    """A row of outlier budgets, one per color, for each m on the curve."""
    demand, m = problem.demand, problem.total_m
    sizes = np.bincount(demand.colors, demand.weights)
    shape = demand.budgets / m if m else sizes / sizes.sum()
    top = max(m, min(max(2 * m, 10), int(sizes.sum() / 2)))
    totals = np.append(np.round(np.linspace(0, top, 13)), [m, max(m - 1, 0), min(m + 1, top)])
    budgets = np.minimum(np.round(np.outer(totals, shape)), np.floor(sizes * (1 + ROUNDING)))
    return np.unique(budgets, axis=0)


@dataclass(frozen=True, eq=False)
class Breakdown:
    """What plain and outlier-aware clustering cost as the outliers move away."""

    factors: Floats
    """The factors by which each outlier's distance from its center is scaled. They include 1."""
    plain: Floats
    """For each factor, the cost of the plain centers with the m farthest points left out."""
    aware: Floats
    """The same for the outlier-aware centers, or the plain ones where those cost less."""
    note: str

    @property
    def summary(self) -> str:
        """A sentence about the largest ratio between the two curves."""
        with np.errstate(divide="ignore", invalid="ignore"):
            worst = int(np.argmax(np.nan_to_num(self.plain / self.aware, nan=1)))
        plain, aware = self.plain[worst], self.aware[worst]
        if plain <= (1 + _NEGLIGIBLE_GAP) * aware:
            return f"Plain clustering stays within {percent(_NEGLIGIBLE_GAP)} throughout"
        return f"At worst, plain clustering costs {how_much_more(plain, aware)}"


def breakdown(evaluator: Evaluator) -> Breakdown:
    """Move the best answer's outliers from near to far, and solve both ways at each step."""
    problem, data, best, rng = (
        evaluator.problem,
        evaluator.data,
        evaluator.best,
        evaluator.stream(7),
    )
    is_moved = (best.left_out > 0) & (best.distances > 0) & np.isfinite(best.distances)
    if not is_moved[data.columns].any():
        raise InputError(
            "There is no outlier to move: none is at a positive, finite distance from a center."
        )
    stretched, note = _moved_distances(evaluator, is_moved)
    factors = _distance_factors(evaluator, is_moved)
    costs = np.empty((2, len(factors)))
    start = evaluator.table.completed(evaluator.best_rows)
    rows = [start, start]
    for step, factor in enumerate(factors):
        report("Moving the outliers", step / len(factors))
        moved_data = replace(data, costs=problem.power(stretched(factor)))
        aware = moved_data.table()
        for at, table in enumerate((replace(aware, demand=aware.demand.plain()), aware)):
            starts = (start, rows[at], seed_centers(table, rng))
            rows[at] = min((swap_search(table, first) for first in starts), key=table.cost)
        costs[:, step] = moved_data.estimated(np.array(rows), evaluator.budgets[-1:])[:, 0]
    plain, least = costs[0], costs.min(axis=0)
    if data.is_thinned:
        note += f" Costs are estimated from a subsample of {len(data.columns):,} points."
    return Breakdown(factors, plain, least, note)


def _distance_factors(evaluator: Evaluator, is_moved: Bools) -> Floats:
    """Geometrically spaced factors for the outliers' distances.

    The smallest brings the farthest outlier to a typical point's distance. The largest takes it
    well past the distance at which it alone costs as much as the clustering with one center fewer,
    where plain clustering gives it a center.
    """
    best, rows, weights = evaluator.best, evaluator.best_rows, evaluator.problem.demand.weights
    fewer = [np.delete(rows, slot) for slot in range(len(rows))] if len(rows) > 1 else [rows]
    cost = evaluator.data.estimated(np.array(fewer), evaluator.budgets[-1:]).min()
    root, now = 1 / evaluator.problem.z, best.distances[is_moved].max()
    low, high = (
        (best.cost / weights.sum()) ** root / now,
        (cost / weights[is_moved].max()) ** root / now,
    )
    low = min(low, 0.5) if low > 0 else 0.01
    high = max(4 * high, 2) if high < np.inf else 100
    return np.union1d(np.geomspace(low, high, _STEPS), [1])


def _moved_distances(
    evaluator: Evaluator, is_moved: Bools
) -> tuple[Callable[[float], Floats], str]:
    """A function from a factor to the site-to-client distances, and a note on how points move.

    With coordinates, an outlier moves along the line from its nearest center. Otherwise its
    distances to the other points all change by one amount. A site on an outlier moves with it.
    """
    space, best, sites, clients = (
        evaluator.problem.space,
        evaluator.best,
        evaluator.sites,
        evaluator.data.columns,
    )
    site_clients = space.site_nodes[sites] if isinstance(space, Graph) else sites
    sites_move = space.sites_are_clients or isinstance(space, Graph)

    if isinstance(space, Points) and space.metric != "haversine":
        offsets = np.zeros((is_moved.sum() + 1, space.X.shape[1]))
        centers = space.sites[best.sites]
        offsets[1:] = (
            space.X[is_moved] - centers[space.assign(centers, np.flatnonzero(is_moved))[0]]
        )
        offset_of = np.cumsum(is_moved) * is_moved

        def stretched(factor: float) -> Floats:
            def moved(which: Ints) -> Floats:
                return space.X[which] + (factor - 1) * offsets[offset_of[which]]

            targets = Points(moved(clients), space.metric)
            return targets.distances_from(moved(sites) if sites_move else space.sites[sites])

        return stretched, "Each outlier is moved along the line from its nearest center."

    distances, reach = space.distances(sites, clients), np.where(is_moved, best.distances, 0)
    site_reach = reach[site_clients] if sites_move else np.zeros(len(sites))
    # Distances among the outliers do not change, so that a group of them stays together.
    across = (site_reach > 0)[:, None] != is_moved[clients]
    reaches = (site_reach[:, None] + reach[clients]) * across
    note = "An outlier is moved by adding the same amount to its distance from every other point."
    return lambda factor: np.maximum(distances + (factor - 1) * reaches, 0), note
