"""Single-swap local search, with weights, outliers, colors and matroids."""

from collections.abc import Sequence

import numpy as np

from kmo_core.solvers.sampling import weighted_draws
from kmo_core.solvers.swap_kernels import find_swap, refresh
from kmo_core.solvers.table import CostTable
from kmo_core.support.arrays import Ints
from kmo_core.support.numerics import IMPROVEMENT
from kmo_core.support.progress import report

_WORK_BETWEEN_REPORTS = 4_000_000
_MOST_SHAKEN = 8


def swap_search(table: CostTable, start: Ints, stage: str = "Swapping centers") -> Ints:
    """Swap one center at a time from `start` until no allowed swap lowers the trimmed cost.

    A pass over all sites costs O(sites × clients), as in FasterPAM (Schubert and Rousseeuw).
    """
    costs, demand = table.costs, table.demand
    n_sites, n = costs.shape
    centers = np.array(start, dtype=np.intp)
    best, slots = np.empty((2, n)), np.empty((2, n), dtype=np.intp)
    refresh(costs, centers, -1, best, slots)
    # Which swaps the matroid forbids is learned as they come up, and forgotten after each swap.
    kinds = table.kinds
    banned = np.zeros((kinds.max() + 1, len(centers)), dtype=np.bool_)
    clients = (demand.weights, demand.colors, demand.budgets, best, slots)
    chunk = max(1, _WORK_BETWEEN_REPORTS // n)
    site = since_swap = 0
    while since_swap < n_sites and not table.is_out_of_time:
        report(stage, since_swap / n_sites)
        count = min(chunk, n_sites - since_swap)
        passed, slot = find_swap(costs, *clients, site, count, kinds, banned)
        site, since_swap = (site + passed) % n_sites, since_swap + passed
        if slot < 0:
            continue
        if table.matroid and not _may_swap(table, centers, slot, site):
            _, slots_asked, answer = np.unique(
                kinds[centers], return_index=True, return_inverse=True
            )
            answers = np.array([_may_swap(table, centers, other, site) for other in slots_asked])
            banned[kinds[site]] = ~answers[answer]
            banned[kinds[site], slot] = True  # so that even a fickle oracle cannot cause a loop
            continue
        centers[slot] = site
        refresh(costs, centers, slot, best, slots)
        banned[:] = False
        site, since_swap = (site + 1) % n_sites, 1
    return centers


def _may_swap(table: CostTable, centers: Ints, slot: int, site: int) -> bool:
    rows = centers.tolist()
    rows[slot] = site
    return table.allows(rows)


def seed_centers(table: CostTable, rng: np.random.Generator, kept: Sequence[int] = ()) -> Ints:
    """The rows `kept`, and as many more as are allowed, beside clients drawn as in k-means++.

    Costs are capped at the outlier threshold, so that far points do not attract the draws.
    """
    demand = table.demand
    centers = list(kept)
    costs = table.costs[centers].min(axis=0, initial=np.inf)
    closed = np.zeros(len(table.costs), dtype=bool)
    closed[centers] = True
    while len(centers) < table.k and not closed.all():
        pull = demand.weights * demand.capped(costs) if centers else demand.weights
        offers = table.costs[:, weighted_draws(pull, 1, rng)[0]]
        while not closed.all():
            site = int(np.where(closed, np.inf, offers).argmin())
            if table.allows([*centers, site]):
                centers.append(site)
                closed[site] = True
                np.minimum(costs, table.costs[site], out=costs)
                break
            # A kind that does not fit now never will, since centers are only added.
            closed[table.kinds == table.kinds[site]] = True
    return np.array(centers, dtype=np.intp)


def best_of_swaps(table: CostTable, rng: np.random.Generator, starts: int) -> Ints:
    """The best local optimum from several random starts."""
    found = []
    for start in range(starts):
        report("Swapping centers", start / starts)
        found.append(swap_search(table, seed_centers(table, rng)))
        if table.is_out_of_time:
            break
    return cheapest_of(table, found)


def cheapest_of(table: CostTable, answers: Sequence[Ints]) -> Ints:
    """The first answer that is the cheapest but for rounding, which thus never breaks a tie."""
    costs = np.array([table.cost(rows) for rows in answers])
    return answers[int((costs * IMPROVEMENT <= costs.min()).argmax())]


def shake(table: CostTable, centers: Ints, rng: np.random.Generator, tries: int) -> Ints:
    """Escape a local optimum: draw a few centers anew, swap, and keep the result unless worse."""
    cost = table.cost(centers)
    for attempt in range(tries):
        if table.is_out_of_time:
            break
        report("Looking for better centers", attempt / tries)
        kept = rng.permutation(centers)[rng.integers(2, _MOST_SHAKEN + 1) :]
        found = swap_search(table, seed_centers(table, rng, kept.tolist()))
        if (found_cost := table.cost(found)) * IMPROVEMENT <= cost:
            centers, cost = found, found_cost
    return centers
