"""The literature's measure of a coreset: its error at 500 random sets of k sites.

This is the protocol of Fang, Huang and Yang (NeurIPS 2025), with all m left out of both sides.
Random centers are far from adversarial, so it finds much less than a search does.
"""

import numpy as np

from kmo_core.checking.evaluator import Evaluator, PointCosts
from kmo_core.spaces import Graph
from kmo_core.support.arrays import Floats, Ints
from kmo_core.support.numerics import relative_error
from kmo_core.support.progress import report

SETS = 500


class RandomCenters:
    """Random center sets with their costs on the data. All coresets meet the same sets.

    On a graph each further site costs a shortest-path search, and under a matroid each set needs
    its oracle. There the sets come from the evaluator's sites, which are all sites if they are few.
    """

    def __init__(self, evaluator: Evaluator) -> None:
        problem, rng, sites = evaluator.problem, evaluator.stream(9), evaluator.sites
        n_sites, self.budget = problem.space.n_sites, evaluator.budgets[-1:]
        self.is_tabled = isinstance(problem.space, Graph) or problem.constraint is not None
        if self.is_tabled:
            rows = np.arange(len(sites))
            if len(sites) < n_sites and problem.space.sites_are_clients:
                # The evaluator adds the outliers to its sites, which would make them too likely.
                is_usual = evaluator.best.left_out[sites] == 0
                rows = rows[is_usual] if is_usual.any() else rows
            allowed = (evaluator.table.take_allowed(rng.permutation(rows)) for _ in range(SETS))
            sets = [evaluator.padded(each) for each in allowed]
        else:
            sets = [rng.choice(n_sites, evaluator.rank, replace=False) for _ in range(SETS)]
        self.sets: Ints = np.array(sets)
        self.true = self._costs(evaluator.data)

    def errors(self, coreset_costs: PointCosts) -> Floats:
        """The coreset's absolute relative error at each set."""
        return np.abs(relative_error(self._costs(coreset_costs), self.true))

    def _costs(self, side: PointCosts) -> Floats:
        if self.is_tabled:
            return side.exact(self.sets, self.budget)[:, 0]
        costs = np.empty(len(self.sets))
        for at, centers in enumerate(self.sets):
            report("Scoring random centers", at / len(self.sets))
            costs[at] = side.at(centers, self.budget)[0]
        return costs
