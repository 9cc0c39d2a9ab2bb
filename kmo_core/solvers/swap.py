"""Single-swap local search and k-means++ seeding, on a full table of costs.

The search replaces one center at a time by another site, as PAM does for k-medoids, until no swap
lowers the trimmed cost. It supports weights, an outlier budget per color, and a matroid on the
centers. The functions take a `CostTable` and return rows of it.
"""

from collections.abc import Callable, Sequence

import numpy as np

from kmo_core.cost import Demand
from kmo_core.problem import CenterKind
from kmo_core.solvers.sampling import weighted_draws
from kmo_core.solvers.swap_kernels import find_swap, update_two_nearest
from kmo_core.solvers.table import CostTable
from kmo_core.support.arrays import Floats, Ints
from kmo_core.support.numerics import IMPROVEMENT
from kmo_core.support.progress import report

_WORK_BETWEEN_REPORTS = 4_000_000
"""In costs. This takes a few milliseconds, so a canceled run stops at once."""


def swap_search(table: CostTable, start: Ints, stage: str = "Swapping centers") -> Ints:
    """Swap one center at a time from the rows `start`, until no allowed swap lowers the cost.

    The first improving site is taken, and a pass over all sites takes O(sites × clients) time, as
    in FasterPAM. A time limit can end it sooner. `stage` labels the progress reports.
    """
    costs, demand = table.costs, table.demand
    n_sites, n = costs.shape
    centers = np.array(start, dtype=np.intp)
    nearest_costs, slots = np.empty((2, n)), np.empty((2, n), dtype=np.intp)
    update_two_nearest(costs, centers, -1, nearest_costs, slots)
    # `banned[kind, slot]` records that the matroid forbids a site of that kind in that slot. It is
    # filled in as such swaps come up, and cleared after each swap.
    kinds = table.kinds
    banned = np.zeros((kinds.max() + 1, len(centers)), dtype=np.bool_)
    clients = (demand.weights, demand.colors, demand.budgets, nearest_costs, slots)
    chunk = max(1, _WORK_BETWEEN_REPORTS // n)
    site = since_swap = 0
    while since_swap < n_sites and not table.is_out_of_time:
        report(stage, since_swap / n_sites)
        count = min(chunk, n_sites - since_swap)
        passed, slot = find_swap(costs, *clients, site, count, kinds, banned)
        site, since_swap = (site + passed) % n_sites, since_swap + passed
        if slot < 0:
            continue
        if table.matroid and not _is_swap_allowed(table, centers, slot, site):
            _, slot_of_kind, kind_of_slot = np.unique(
                kinds[centers], return_index=True, return_inverse=True
            )
            answers = np.array(
                [_is_swap_allowed(table, centers, other, site) for other in slot_of_kind]
            )
            banned[kinds[site]] = ~answers[kind_of_slot]
            banned[kinds[site], slot] = True  # an inconsistent oracle must not cause a loop
            continue
        centers[slot] = site
        update_two_nearest(costs, centers, slot, nearest_costs, slots)
        banned[:] = False
        site, since_swap = (site + 1) % n_sites, 1
    return centers


def _is_swap_allowed(table: CostTable, centers: Ints, slot: int, site: int) -> bool:
    """Return whether the matroid allows the row `site` to replace the center in `slot`."""
    rows = centers.tolist()
    rows[slot] = site
    return table.allows(rows)


def kmeans_plus_plus(
    demand: Demand,
    k: int,
    no_centers: CenterKind,
    costs_of: Callable[[CenterKind], Floats],
    new_centers_at: Callable[[Ints, CenterKind], CenterKind],
    rng: np.random.Generator,
    growth: float = 0,
) -> CenterKind:
    """Choose up to k centers by k-means++ seeding, which draws clients in proportion to their cost.

    Costs are capped at the outlier threshold, so that remote outliers do not attract the draws.

    `no_centers` is an empty array of the right type. `costs_of(centers)` returns each client's cost
    at its nearest one of `centers`. `new_centers_at(clients, centers)` returns centers near the
    drawn clients that may join those so far, or none to stop. Each round draws one client, and
    `growth` more for each center so far.
    """
    centers, costs = no_centers, np.full(len(demand.weights), np.inf)
    while len(centers) < k:
        if growth:
            report("Placing centers", len(centers) / k)
        draw_weights = demand.weights * demand.capped(costs) if len(centers) else demand.weights
        count = min(1 + int(growth * len(centers)), k - len(centers))
        if not len(added := new_centers_at(weighted_draws(draw_weights, count, rng), centers)):
            break
        centers, costs = np.concatenate([centers, added]), np.minimum(costs, costs_of(added))
    return centers


def seed_centers(table: CostTable, rng: np.random.Generator) -> Ints:
    """Choose as many rows of `table` as k and the matroid allow, by k-means++ seeding."""
    closed = np.zeros(len(table.costs), dtype=bool)

    def cheapest_allowed(clients: Ints, centers: Ints) -> Ints:
        while not closed.all():
            site = int(np.where(closed, np.inf, table.costs[:, clients[0]]).argmin())
            if table.matroid is None or table.allows([*centers.tolist(), site]):
                closed[site] = True
                return np.array([site])
            # A kind that does not fit now never will, since centers are only added.
            closed[table.kinds == table.kinds[site]] = True
        return centers[:0]

    no_centers, k = np.zeros(0, dtype=np.intp), min(table.k, len(table.costs))
    return kmeans_plus_plus(table.demand, k, no_centers, table.client_costs, cheapest_allowed, rng)


def best_of_swaps(table: CostTable, rng: np.random.Generator, starts: int) -> Ints:
    """Run `swap_search` from `starts` k-means++ seedings, and return the best local optimum."""
    found = []
    for start in range(starts):
        report("Swapping centers", start / starts)
        found.append(swap_search(table, seed_centers(table, rng)))
        if table.is_out_of_time:
            break
    return cheapest_of(table, found)


def cheapest_of(table: CostTable, answers: Sequence[Ints]) -> Ints:
    """Return the first of the cheapest `answers`. Costs that differ by rounding error tie."""
    costs = np.array([table.cost(rows) for rows in answers])
    return answers[int((costs * IMPROVEMENT <= costs.min()).argmax())]
