"""Split a coreset's error among groups of points, and map how it changes as one center moves."""

from dataclasses import dataclass

import numpy as np

from kmo_core.checking.check import Check
from kmo_core.checking.evaluator import PointCosts, Witness, with_budget, witnesses
from kmo_core.checking.given import GivenCoreset
from kmo_core.problem import Centers, Problem
from kmo_core.spaces import Matrix, Points
from kmo_core.support.arrays import Bools, Floats, Ints
from kmo_core.support.numerics import relative_error

_GROUPING_WORK = 100_000_000  # numbers compared; a picture waits for this, so well under a second
_MIN_GROUPS = 10  # however large the data, or the blame would point nowhere
_QUICK_DIMENSIONS = 4  # up to here, a k-d tree's time hardly grows with the coreset


@dataclass(frozen=True, eq=False)
class Blame:
    """The worst error found, split among groups of points.

    For the paper's coreset a group is a ring. Otherwise it is one coreset point together with the
    clients that are nearest to it.
    """

    centers: Centers
    error: float
    by_ring: bool
    shares: Floats
    """Each group's part of the signed error. They add up to `error`."""
    client_groups: Ints
    """The last group holds the clients that no coreset point represents."""
    coreset_groups: Ints
    client_left_out: Floats
    coreset_left_out: Floats

    @property
    def client_shares(self) -> Floats:
        return self.shares[self.client_groups]

    @property
    def coreset_shares(self) -> Floats:
        return self.shares[self.coreset_groups]


def blame(check: Check) -> Blame:
    """Split the worst error that the check found: each group's estimated less its true cost."""
    evaluator, coreset, worst = check.evaluator, check.coreset, check.worst
    centers, budget, error, total = worst.centers, worst.budget, worst.error, worst.true
    client_groups, coreset_groups, count = _groups(evaluator.problem, coreset)
    true, lost, client_left_out = _sums(evaluator.data, centers, budget, client_groups, count)
    estimate, stranded, coreset_left_out = _sums(
        check.coreset_costs, centers, budget, coreset_groups, count
    )
    if error == np.inf:
        shares = np.where((stranded if stranded.any() else estimate) > 0, np.inf, 0)
    elif total == np.inf:
        shares = error * lost / (lost.sum() or 1)
    else:
        shares = (estimate - true) / (total or 1)
    by_ring = coreset.origin is not None
    return Blame(
        centers,
        error,
        by_ring,
        shares,
        client_groups,
        coreset_groups,
        client_left_out,
        coreset_left_out,
    )


def _sums(
    coreset_costs: PointCosts, centers: Centers, budget: Floats, groups: Ints, count: int
) -> tuple[Floats, Floats, Floats]:
    """Each group's cost, each group's kept weight that no center reaches, and each point's loss.

    The loss is the weight of that point that is left out.
    """
    demand, costs = (
        with_budget(coreset_costs.coreset.demand, budget),
        coreset_costs.point_costs(centers),
    )
    left_out = demand.left_out(costs)
    kept, unreached = demand.weights - left_out, np.isinf(costs)
    cost, lost = np.zeros((2, count + 1))
    np.add.at(cost, groups, kept * np.where(unreached, 0, costs))
    np.add.at(lost, groups, kept * unreached)
    return cost, lost, left_out


def _groups(problem: Problem, coreset: GivenCoreset) -> tuple[Ints, Ints, int]:
    """The group of each client, the group of each coreset point, and the number of groups."""
    space = problem.space
    if coreset.origin:
        groups = _rings_of_clients(problem, coreset)
        return groups, groups[coreset.clients], len(coreset.origin.rings.rings)
    # Where a group per coreset point would take too long, only the heaviest points get one.
    dimensions = space.X.shape[1] if isinstance(space, Points) else 1
    is_quick = not isinstance(space, Matrix) and dimensions <= _QUICK_DIMENSIONS
    row = space.n_clients * dimensions
    if isinstance(space, Matrix) and not space.sites_are_clients:
        row *= space.n_sites
    limit = len(coreset) if is_quick else max(_GROUPING_WORK // row, _MIN_GROUPS)
    anchors = np.argsort(-coreset.weights, kind="stable")[:limit]
    if isinstance(space, Points):
        targets = np.unique(coreset.coordinates(problem)[anchors], axis=0)
        groups = space.assign(targets)[0]
        own = coreset.points.assign(targets)[0] if coreset.points else groups[coreset.clients]
        return groups, own, len(targets)
    assert coreset.clients is not None
    clients = np.unique(coreset.clients[anchors])
    owner, distances = space.nearest(space.n_sites + clients)
    groups = np.where(np.isinf(distances), len(clients), owner)
    return groups, groups[coreset.clients], len(clients)


def _rings_of_clients(problem: Problem, coreset: GivenCoreset) -> Ints:
    """Each client's ring. Clients of weight 0 are in none, and get one past the last."""
    assert coreset.origin is not None
    rings = coreset.origin.rings.rings
    groups = np.full(problem.space.n_clients, len(rings))
    for index, ring in enumerate(rings):
        groups[ring.members] = index
    return groups


@dataclass(frozen=True, eq=False)
class ErrorMap:
    """The error at some centers, and what it would be with one of them moved to each other site.

    The weight that is left out is that of the check's worst case.
    """

    now: Witness
    moved: int
    """The index of the center that moves."""
    by_count: Floats
    """Their signed error at each outlier count of the evaluator."""
    sites: Ints
    """The sites to which that center may move."""
    errors: Floats
    """The signed error with it at each of them."""
    is_estimated: bool
    """Whether those errors come from a subsample of the data or of the coreset."""


def error_map(check: Check, centers: Centers, moved: int) -> ErrorMap:
    evaluator, budget = check.evaluator, check.worst.budget
    sides, fixed = (check.coreset_costs, evaluator.data), np.delete(centers, moved, axis=0)
    costs = (side.additions(side.point_costs(fixed)[side.columns], budget) for side in sides)
    errors, allowed = relative_error(*costs), may_join(evaluator.problem, fixed, evaluator.sites)
    now, *by_count = witnesses(*sides[::-1], centers, np.vstack([budget, evaluator.budgets]))
    return ErrorMap(
        now,
        moved,
        np.array([each.error for each in by_count]),
        evaluator.sites[allowed],
        errors[allowed],
        any(side.is_thinned for side in sides),
    )


def may_join(problem: Problem, fixed: Centers, sites: Ints) -> Bools:
    """Which of `sites` the matroid allows as a center beside the `fixed` ones."""
    matroid = problem.constraint
    if matroid is None:
        return np.ones(len(sites), dtype=bool)
    return np.array([matroid.independent({*fixed.tolist(), site}) for site in sites.tolist()])
