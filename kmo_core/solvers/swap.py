"""Single-swap local search, with weights, outliers, colors and matroids."""

import numpy as np

from kmo_core.arrays import Ints
from kmo_core.progress import report
from kmo_core.solvers.swap_kernels import find_swap, refresh
from kmo_core.solvers.table import Table

_WORK_BETWEEN_REPORTS = 4_000_000


def swap_search(table: Table, start: Ints, stage: str = "Swapping centers") -> Ints:
    """Swap one center at a time from `start` until no allowed swap lowers the trimmed cost.

    A pass over all sites costs O(sites × clients), as in FasterPAM (Schubert and Rousseeuw).
    """
    costs, demand = table.costs, table.demand
    n_sites, n = costs.shape
    centers = np.array(start, dtype=np.intp)
    best, slots = np.empty((2, n)), np.empty((2, n), dtype=np.intp)
    refresh(costs, centers, -1, best, slots)
    banned = np.zeros(len(centers), dtype=bool)
    chunk = max(1, _WORK_BETWEEN_REPORTS // n)
    site = since_swap = 0
    while since_swap < n_sites:
        count = min(chunk, n_sites - since_swap)
        passed, slot = find_swap(
            costs, demand.weights, demand.colors, demand.budgets, best, slots, site, count, banned
        )
        site, since_swap = (site + passed) % n_sites, since_swap + passed
        if passed:
            banned[:] = False
        if chunk < n_sites:
            report(stage, since_swap / n_sites)
        if slot < 0:
            continue
        if table.matroid and not table.allows([*np.delete(centers, slot), site]):
            banned[slot] = True
            continue
        centers[slot] = site
        refresh(costs, centers, slot, best, slots)
        banned[:] = False
        site, since_swap = (site + 1) % n_sites, 1
    return centers


def seed_centers(table: Table, rng: np.random.Generator) -> Ints:
    """As many centers as are allowed, each beside a client drawn as in k-means++.

    Costs are capped at the outlier threshold, so that far points do not attract the draws.
    """
    demand = table.demand
    centers: list[int] = []
    costs = np.full(table.costs.shape[1], np.inf)
    closed = np.zeros(len(table.costs), dtype=bool)
    pull = demand.weights
    while len(centers) < table.k and not closed.all():
        through = np.cumsum(pull)
        client = min(np.searchsorted(through, rng.random() * through[-1], "right"), len(pull) - 1)
        offers = np.where(closed, np.inf, table.costs[:, client])
        for site in np.argsort(offers)[: (~closed).sum()] if table.matroid else [offers.argmin()]:
            # A site that does not fit now never will, since centers are only added.
            closed[site] = True
            if table.allows([*centers, site]):
                centers.append(int(site))
                np.minimum(costs, table.costs[site], out=costs)
                pull = demand.weights * np.minimum(costs, demand.trim(costs)[1][demand.colors])
                break
    return np.array(centers, dtype=np.intp)


def best_of_swaps(table: Table, rng: np.random.Generator, starts: int) -> Ints:
    """The best local optimum from several random starts."""
    found = [swap_search(table, seed_centers(table, rng)) for _ in range(starts)]
    return min(found, key=table.cost)
