"""A plain solver with ratio 1 + ε: merge the clients, keep a net of the sites, and solve the rest.

It gives the ratio of the paper's corollary for doubling metrics, with no claim on the running time.
Write N for the z-th root of a cost, and N* for that of the optimum. N is a weighted z-norm of the
clients' distances, so by Minkowski's inequality the two losses below add up.

1. Clients are merged into *cells*, each of which goes to one center as a whole. That never lowers a
   cost. Let r be a cell's mean distance to each site. A client's *detour* is the range of (its
   distance − r) over the sites: the most that it loses by going where r is least. So N grows by at
   most the norm of the detours, and cells are split until that is at most a · N*.
2. A site is dropped if another of its kind (see `Matroid.kinds`) is at most δ farther from every
   cell. So N grows by at most the norm of δ, and δ is chosen to make that b · N*.

The optimum of what is left thus costs at most (1 + a + b)^z times the optimum. N* is unknown, so a
Lagrangian lower bound takes its place. Only the table of costs is used, so all this holds with or
without a metric. What is left is solved to within a small share of ε, which the ratio allows for:
by local search if a lower bound proves that, and otherwise by the integer program.
"""

import heapq
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from kmo_core.errors import InputError
from kmo_core.problem import Problem
from kmo_core.proofs.lagrangian import improve_and_bound, lower_bound
from kmo_core.reduction.plain.interface import ExactSolver, SwapSolver, Work
from kmo_core.solvers.table import CostTable
from kmo_core.support.arrays import Floats, Ints
from kmo_core.support.progress import report
from kmo_core.support.wording import counted

EPSILON = 0.5
"""Generous, as a finer net leaves far more, and the benchmark's answers are within 2% anyway."""
MAX_LEFT = 4_000_000
"""The most pairs of a cell and a site, since the integer program may need a variable for each."""

_GAP_SHARE = 0.04
"""The optimality gap allowed on what is left, as a share of ε.

On a grid, closing that last gap takes the integer program minutes.
"""
_CELL_SHARE = 0.6
"""a / (a + b). A higher share leaves fewer cells, and a lower one leaves fewer sites."""
_BOUND_STEPS, _BOUND_GAP = 120, 0.1  # a looser bound only makes the net finer


@dataclass(frozen=True, eq=False)
class Net:
    """The smaller problem that is left after both steps."""

    cells: list[Ints]
    """The clients in each cell, as columns of the original table."""
    rows: Ints
    """The sites that are kept, as rows of the original table."""
    table: CostTable
    """The mean cost of each cell at each of those sites."""


@dataclass(frozen=True)
class NetSolver:
    epsilon: float = EPSILON

    def __call__(self, table: CostTable, start: Ints) -> Ints:
        return self.with_work(table, start)[0]

    def with_work(self, table: CostTable, start: Ints) -> tuple[Ints, Work]:
        """The centers, and how many cells and sites were left."""
        if not table.demand.weights.any():  # the subset took every client
            return table.completed(start[:0]), (0, 0)
        net = self.shrink(table, start)
        if net.table.costs.size > MAX_LEFT:
            raise InputError(
                f"The net solver takes at most {MAX_LEFT:,} pairs of a cell and a site, and "
                f"{len(net.cells):,} cells with {len(net.rows):,} sites are left here. "
                "Lower k or s, or choose local search (swap)."
            )
        left = net.table
        bound = improve_and_bound(left, SwapSolver()(left, start), np.random.default_rng(0))
        is_near = left.cost(bound.centers) <= (1 + _GAP_SHARE * self.epsilon) * bound.value
        found = bound.centers if is_near else ExactSolver()(left, bound.centers)
        return table.completed(net.rows[found]), (len(net.cells), len(net.rows))

    def shrink(self, table: CostTable, start: Ints) -> Net:
        """Merge the clients and thin the sites, as far as the ratio allows."""
        weights, z = table.demand.weights, table.z
        bound = lower_bound(table, SwapSolver()(table, start), _BOUND_STEPS, _BOUND_GAP).value
        growth = (1 + self.epsilon) / (1 + _GAP_SHARE * self.epsilon)
        slack = (growth ** (1 / z) - 1) * max(bound, 0) ** (1 / z)
        cells = _split_into_cells(table, _CELL_SHARE * slack)
        totals = np.array([weights[cell].sum() for cell in cells])
        shares = (weights[cell] / total for cell, total in zip(cells, totals, strict=True))
        costs = np.column_stack(
            [table.costs[:, cell] @ share for cell, share in zip(cells, shares, strict=True)]
        )
        reach = (1 - _CELL_SHARE) * slack / totals.sum() ** (1 / z)
        rows = _select_sites(costs ** (1 / z), totals, table.kinds, reach)
        demand = table.demand.take(np.array([cell[0] for cell in cells]), totals)
        small = replace(table.restricted(rows), costs=costs[rows], demand=demand, is_integral=False)
        return Net(cells, rows, small)

    def ratio(self, problem: Problem) -> float | None:
        return 1 + self.epsilon

    def describe(self, works: Sequence[Work], table: CostTable) -> tuple[str, ...]:
        cells, sites = np.max(works, axis=0)
        return (
            f"The net solver shrank each subset's problem to at most {counted(cells, 'cell')} of "
            f"points and {counted(sites, 'site')}.",
        )


def _split_into_cells(table: CostTable, allowed: float) -> list[Ints]:
    """Halve the cell with the largest detours until the norm of all is at most `allowed`."""
    weights, z = table.demand.weights, table.z
    distances = np.ascontiguousarray(table.costs.T) ** (1 / z)

    def heap_item(cell: Ints) -> tuple[float, int, Ints, np.ndarray]:
        """Minus the cell's Σ weight × detour^z, a tiebreak, the cell, and a mask of one half.

        The halves are split by the distance to the site at which the clients differ most.
        """
        own = distances[cell] - distances[cell[0]]  # equal clients then have no detour at all
        own -= weights[cell] @ own / weights[cell].sum()
        detour_cost = weights[cell] @ np.ptp(own, axis=1) ** z
        along = own[:, (weights[cell] @ np.abs(own)).argmax()]
        is_low = along < 0 if along.min() < 0 <= along.max() else np.arange(len(cell)) == 0
        return -detour_cost, cell[0], cell, is_low

    heap = [heap_item(np.flatnonzero(weights))]
    while (total := -sum(item[0] for item in heap)) > allowed**z:
        report("Cutting the points into cells", allowed / total ** (1 / z))
        _, _, cell, is_low = heapq.heappop(heap)
        for half in (cell[is_low], cell[~is_low]):
            heapq.heappush(heap, heap_item(half))
    return [item[2] for item in heap]


def _select_sites(distances: Floats, weights: Floats, kinds: Ints, reach: float) -> Ints:
    """Pick a net of the sites greedily, and return its rows.

    Every site has one of its kind in the net that is at most `reach` farther from every cell.
    """
    nearest, limit = distances.argmin(axis=1), distances.min(axis=1) + reach
    is_open, kept = np.ones(len(distances), dtype=bool), []
    for row in np.argsort(distances @ weights, kind="stable"):
        if is_open[row]:
            report("Thinning the sites", 1 - is_open.mean())
            kept.append(row)
            near = np.flatnonzero(
                is_open & (kinds == kinds[row]) & (distances[row, nearest] <= limit)
            )
            is_open[near] = (distances[row] > distances[near] + reach).any(axis=1)
    return np.sort(kept)
