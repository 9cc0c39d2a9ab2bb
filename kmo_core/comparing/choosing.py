"""Help in choosing k and m: cost against m, and the distances in order."""

from dataclasses import dataclass, replace

import numpy as np

from kmo_core.checking.evaluator import Evaluator, with_budget
from kmo_core.problem import Problem
from kmo_core.solution import Solution
from kmo_core.solvers.swap import seed_centers, swap_search
from kmo_core.support.arrays import Bools, Floats, Ints
from kmo_core.support.numerics import ROUNDING
from kmo_core.support.progress import report

_MOST_DRAWN = 2000  # dots of the sorted distances; the chart has fewer pixels across than that


@dataclass(frozen=True, eq=False)
class CostCurves:
    ks: Ints
    ms: Ints
    """Outlier counts over all colors. With a budget per color, the budgets grow in proportion."""
    costs: Floats
    """The lowest cost found, with a row per k; inf where the centers cannot reach enough."""
    note: str


def cost_against_m(evaluator: Evaluator) -> CostCurves:
    """Up to five k around the problem's own, and m from 0 to about twice its own."""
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
    note = "Each cost is the lowest found by swap search, and is not proven."
    if evaluator.data.is_thinned or len(evaluator.sites) < problem.space.n_sites:
        clients, sites = len(evaluator.data.columns), len(evaluator.sites)
        note += f" The search saw {clients:,} points and {sites:,} sites;"
        note += " the costs are over all points."
    ms = budgets.sum(axis=1).astype(np.intp)
    return CostCurves(ks, ms, np.minimum.accumulate(costs), note)


def _growing_budgets(problem: Problem) -> Floats:
    demand, m = problem.demand, problem.total_m
    sizes = np.bincount(demand.colors, demand.weights)
    shape = demand.budgets / m if m else sizes / sizes.sum()
    top = max(m, min(max(2 * m, 10), int(sizes.sum() / 2)))
    totals = np.append(np.round(np.linspace(0, top, 13)), [m, max(m - 1, 0), min(m + 1, top)])
    budgets = np.minimum(np.round(np.outer(totals, shape)), np.floor(sizes * (1 + ROUNDING)))
    return np.unique(budgets, axis=0)


@dataclass(frozen=True, eq=False)
class SortedDistances:
    """The clients from the farthest to the nearest. Of large data, enough to draw the curve."""

    clients: Ints
    ranks: Floats
    """The weight up to and including each client, so 1 for the farthest of unweighted data."""
    distances: Floats
    is_left_out: Bools
    cut: float | None
    """The rank after which points are kept. None with a budget per color: no one rank divides."""
    is_thinned: bool


def sorted_distances(problem: Problem, solution: Solution) -> SortedDistances:
    weights = problem.demand.weights
    order = np.argsort(solution.distances, kind="stable")[::-1]
    order = order[weights[order] > 0]
    ranks, is_left_out = np.cumsum(weights[order]), solution.left_out[order] > 0
    shown = np.arange(len(order))
    if len(order) > _MOST_DRAWN:
        quarter, last = _MOST_DRAWN // 4, len(order) - 1
        around_cut = np.clip(is_left_out.sum() + np.arange(quarter) - quarter // 2, 0, last)
        spread = [np.geomspace(1, last, quarter), np.linspace(0, last, quarter)]
        shown = np.unique(np.concatenate([shown[:quarter], around_cut, *spread]).astype(np.intp))
    return SortedDistances(
        order[shown],
        ranks[shown],
        solution.distances[order[shown]],
        is_left_out[shown],
        float(problem.total_m) if len(problem.demand.budgets) == 1 else None,
        len(shown) < len(order),
    )
