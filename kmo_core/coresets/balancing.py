"""Choose each cell's point so that the errors of the cells cancel.

A middle point is nearer to most centers than its cell is, which in many dimensions makes the whole
coreset too cheap. A random point has no such bias, and among random points one can still choose.
"""

import numpy as np

from kmo_core.coresets.cells import CellPartition
from kmo_core.problem import Problem
from kmo_core.solution import Solution
from kmo_core.solvers.sampling import candidate_sites
from kmo_core.solvers.table import with_finite_penalty
from kmo_core.support.arrays import Floats, Ints
from kmo_core.support.progress import report

_MAX_CLIENTS = 20_000  # drawn from larger data, cell by cell; their shares take 40 MB
_SITES = 200  # for the trial centers; their table is then no larger than that of the shares
_GRAPH_DISTANCES = 10_000_000  # each site costs a search of the whole graph, so large ones get few
_MIN_SITES = 20  # however large the graph, or all trial centers would be alike
_FITTED, _HELD_OUT = 192, 64
"""Sets of centers. A sweep's time grows with the first; the others expose a fit to those alone."""
_SWEEPS = 4  # in 10 dimensions, the first takes a fifth off the error, and the others 5% more


class TrialCenters:
    """What clients add to the cost of many sets of centers, as shares of each set's whole cost."""

    def __init__(
        self, problem: Problem, cells: CellPartition, best: Solution, rng: np.random.Generator
    ) -> None:
        self.cell_weights = cells.weights(problem)
        self.clients, self.owner, weights = _candidates(problem, cells, self.cell_weights, rng)
        count = int(np.clip(_GRAPH_DISTANCES // problem.space.row_work(1), _MIN_SITES, _SITES))
        # A set may have fewer than k centers, and with thousands the table would take gigabytes.
        good = best.centers if len(best.centers) <= _SITES else rng.choice(best.centers, _SITES)
        sites = np.union1d(candidate_sites(problem, self.clients, count, rng), good)
        demand = problem.demand.take(self.clients, weights)
        columns = np.append(self.clients, cells.middles)
        costs = with_finite_penalty(problem.power(problem.space.distances(sites, columns)), demand)[
            0
        ]
        own, shares = slice(len(self.clients)), []
        for at, rows in enumerate(_trial_sets(np.searchsorted(sites, good), len(sites), rng)):
            report("Measuring the coreset", at / (_FITTED + _HELD_OUT))
            served = costs[rows].min(axis=0)
            # Left-out weight pays the highest kept cost, which is then taken off again.
            total, caps = demand.trim(served[own])
            served = np.minimum(served, caps[problem.demand.colors[columns]])
            shares.append(served / total if total else np.zeros(len(served)))
        self.shares = np.array(shares).T.copy()
        self.truth = weights @ self.shares[own]

    def balanced(self, rng: np.random.Generator) -> Ints:
        """A row of `shares` per cell."""
        starts = np.flatnonzero(np.diff(self.owner, prepend=-1))
        stops = np.append(starts[1:], len(self.owner))
        picks, shares = starts.copy(), self.shares[:, :_FITTED]
        off = self.cell_weights @ shares[picks] - self.truth[:_FITTED]
        for sweep in range(_SWEEPS):
            report("Balancing the coreset", sweep / _SWEEPS)
            for cell in rng.permutation(np.flatnonzero(stops - starts > 1)):
                options = shares[starts[cell] : stops[cell]] - shares[picks[cell]]
                options = off + self.cell_weights[cell] * options
                choice = np.einsum("ij,ij->i", options, options).argmin()
                picks[cell], off = starts[cell] + choice, options[choice]
        return picks

    def error(self, rows: Ints) -> float:
        """The worst on the sets that `balanced` does not see."""
        return float(np.abs(self.cell_weights @ self.shares[rows] - self.truth)[_FITTED:].max())

    def error_of_middles(self) -> float:
        return self.error(np.arange(len(self.clients), len(self.shares)))


def _candidates(
    problem: Problem, cells: CellPartition, totals: Floats, rng: np.random.Generator
) -> tuple[Ints, Ints, Floats]:
    """Some clients of each cell, in the order in which they were drawn, that weigh what it does."""
    weights = problem.demand.weights[cells.clients]
    order = np.lexsort((rng.exponential(size=len(weights)) / weights, cells.owner))
    owner, sizes = cells.owner[order], np.bincount(cells.owner)
    most = sizes.max() if len(order) <= _MAX_CLIENTS else max(_MAX_CLIENTS // len(sizes), 2)
    stays = np.arange(len(order)) - (np.cumsum(sizes) - sizes)[owner] < most
    order, owner = order[stays], owner[stays]
    weights = np.where(sizes[owner] > most, totals[owner] / most, weights[order])
    return cells.clients[order], owner, weights


def _trial_sets(best: Ints, n_sites: int, rng: np.random.Generator) -> list[Ints]:
    """Sets that range from the best centers to random ones."""
    sets = []
    for _ in range(_FITTED + _HELD_OUT):
        stays = rng.random(len(best)) < rng.random()
        sets.append(np.where(stays, best, rng.integers(n_sites, size=len(best))))
    return sets
