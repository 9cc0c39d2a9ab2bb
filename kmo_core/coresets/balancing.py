"""Greedy discrepancy minimization: choose one point per cell so that the cells' errors cancel.

The middle point of a cell is nearer to most centers than the cell's points are on average. In many
dimensions that makes a coreset of middle points underestimate every cost. A random point of the
cell has no such bias, but adds variance. So we start from random points, and go through the cells,
giving each the point that minimizes the squared error on a set of trial centers.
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
_SITES = 200  # candidate sites for the trial sets; their costs then take no more room than `shares`
_GRAPH_DISTANCES = 10_000_000  # each site costs a search of the whole graph, so large ones get few
_MIN_SITES = 20  # however large the graph, or all trial centers would be alike
_FITTED, _HELD_OUT = 192, 64
"""How many trial sets are optimized for, and how many are held out to detect overfitting."""
_SWEEPS = 4  # in 10 dimensions, the first takes a fifth off the error, and the others 5% more


class TrialCenters:
    """What each candidate point adds to the cost of many trial sets of centers.

    `shares` has a column per trial set, and a row per candidate followed by a row per cell's middle
    point. Each value is the point's cost per unit of weight, divided by that set's total cost.
    `truth` is the data's weighted sum of each column, which a coreset should reproduce.
    """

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
            # Costs are capped at the highest one that is kept. The trimmed cost is the sum of the
            # capped costs less a constant, so it becomes linear in the weights.
            total, caps = demand.trim(served[own])
            served = np.minimum(served, caps[problem.demand.colors[columns]])
            shares.append(served / total if total else np.zeros(len(served)))
        self.shares = np.array(shares).T.copy()
        self.truth = weights @ self.shares[own]

    def balanced(self, rng: np.random.Generator) -> Ints:
        """Choose a candidate (a row of `shares`) per cell, by coordinate descent on the error."""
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
        """The largest relative error of these candidates on the held-out trial sets."""
        return float(np.abs(self.cell_weights @ self.shares[rows] - self.truth)[_FITTED:].max())

    def error_of_middles(self) -> float:
        """The same error for the cells' middle points."""
        return self.error(np.arange(len(self.clients), len(self.shares)))


def _candidates(
    problem: Problem, cells: CellPartition, totals: Floats, rng: np.random.Generator
) -> tuple[Ints, Ints, Floats]:
    """Sample candidate points from each cell, in proportion to weight.

    Returns the clients, their cells, and weights that add up to each cell's `totals`. They are
    sorted by cell, and within it in the order drawn, so the first of each cell is a random point.
    """
    weights = problem.demand.weights[cells.clients]
    order = np.lexsort((rng.exponential(size=len(weights)) / weights, cells.owner))
    owner, sizes = cells.owner[order], np.bincount(cells.owner)
    most = sizes.max() if len(order) <= _MAX_CLIENTS else max(_MAX_CLIENTS // len(sizes), 2)
    stays = np.arange(len(order)) - (np.cumsum(sizes) - sizes)[owner] < most
    order, owner = order[stays], owner[stays]
    weights = np.where(sizes[owner] > most, totals[owner] / most, weights[order])
    return cells.clients[order], owner, weights


def _trial_sets(best: Ints, n_sites: int, rng: np.random.Generator) -> list[Ints]:
    """Sets of centers in which a random share of the `best` ones is replaced by random sites."""
    sets = []
    for _ in range(_FITTED + _HELD_OUT):
        stays = rng.random(len(best)) < rng.random()
        sets.append(np.where(stays, best, rng.integers(n_sites, size=len(best))))
    return sets
