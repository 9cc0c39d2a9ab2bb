"""Bound a coreset's error by its transport cost (Wasserstein distance) from the data.

Take any transport plan from the data to the coreset, with the cost W = Σ weight × length^z, and a
lower bound L on the cost of all centers. Moving a point changes its distance to any center by at
most the length moved, and each side can leave out the weight that the plan pairs with the other
side's outliers. So by Minkowski's inequality, the z-th roots of the two costs differ by at most
W^(1/z). With any weight up to m left out, the relative error is therefore at most (1 + (W /
L)^(1/z))^z − 1.

A plan needs equal totals. Weight that only one side has is added to the other side too, and the
most that it can cost there is added to the bound. No such weight is too small to count, since it
may lie arbitrarily far away.
"""

import math
from dataclasses import dataclass

import numpy as np

from kmo_core.coresets.transport import Plan, transport
from kmo_core.cost import Demand
from kmo_core.problem import Problem
from kmo_core.proofs.safeguards import BOUND_DROPPED
from kmo_core.solution import Solution
from kmo_core.spaces import Points
from kmo_core.spaces.base import Positions
from kmo_core.support.arrays import Floats, Ints
from kmo_core.support.lazy import cached_property
from kmo_core.support.numerics import PROOF_TOLERANCE, ROUNDING


@dataclass(frozen=True, eq=False)
class _Anchors:
    """Points in the middle of clusters, where the cost of added weight can be bounded.

    Whatever the centers, at least `kept` of the weight around each anchor is not left out, since at
    most m is. Transporting that weight onto the anchors has a known cost, so on the anchors it
    costs at most `factor` times the data's cost. Added weight costs in proportion.
    """

    middles: Ints
    kept: Floats
    factor: float


class ErrorProver:
    """Proves error bounds that hold for all centers that the lower bound of `best` covers.

    Each method returns the bound as a fraction, or None if there is no proof.
    """

    def __init__(self, problem: Problem, best: Solution) -> None:
        self.problem, self.space, self.best = problem, problem.space, best

    def of_coreset(self, positions: Positions, demand: Demand) -> float | None:
        """Find a transport plan to this coreset, color by color, and bound the error by its cost.

        Where a color's totals differ, the lighter side gets the difference at the anchors.
        """
        data, count = self.problem.demand, len(demand.budgets)
        due = np.bincount(data.colors, data.weights, count)
        surplus = np.bincount(demand.colors, demand.weights, count) - due
        surplus[np.abs(surplus) <= ROUNDING * due] = 0  # the plans show this as weight left over
        middles, shares, unit_cost = np.zeros(0, np.intp), np.zeros(0), 0.0
        if surplus.any():
            if (anchors := self._anchors) is None:
                return None
            total = anchors.kept.sum()
            middles, shares, unit_cost = (
                anchors.middles,
                anchors.kept / total,
                anchors.factor / total,
            )
        anchor_positions: Positions = middles
        if positions.ndim == 2:
            assert isinstance(self.space, Points)
            anchor_positions = self.space.located(middles)
        plans = []
        for color, extra in enumerate(surplus):
            own, theirs = np.flatnonzero(data.colors == color), demand.colors == color
            supply = np.append(data.weights[own], max(extra, 0) * shares)
            capacity = np.append(demand.weights[theirs], max(-extra, 0) * shares)
            if not supply.any():
                continue
            clients = np.append(own, middles)[supply > 0]
            targets = np.concatenate([positions[theirs], anchor_positions])[capacity > 0]
            plan = transport(
                self.space,
                clients,
                supply[supply > 0],
                targets,
                capacity[capacity > 0],
                self.problem.z,
            )
            if plan is None:
                return None
            plans.append(plan)
        heavier, lighter = (unit_cost * np.maximum(sign * surplus, 0).sum() for sign in (1, -1))
        return self.of_plans(plans, heavier, lighter)

    def of_plans(self, plans: list[Plan], heavier: float = 0, lighter: float = 0) -> float | None:
        """Bound the error by the cost of these plans, and of any weight that they leave unmatched.

        `heavier` bounds the cost of the weight that the coreset has in excess of the data, and
        `lighter` that of the weight that it lacks. Both are shares of the data's cost.
        """
        for plan in plans:
            for positions, surplus in (
                (plan.clients, -plan.unsent()),
                (plan.positions, plan.unfilled()),
            ):
                heavier += self._share_of_cost(positions, surplus)
                lighter += self._share_of_cost(positions, -surplus)
        weights = np.concatenate([plan.weights for plan in plans])
        lengths = np.concatenate([plan.lengths for plan in plans])
        return transport_error_bound(
            weights, lengths, self.problem.z, self.best.lower_bound, heavier, lighter
        )

    def _share_of_cost(self, positions: Positions, weights: Floats) -> float:
        """Bound the cost of the positive `weights` at any centers, as a share of the data's."""
        positions, weights, z = positions[weights > 0], weights[weights > 0], self.problem.z
        if not len(weights):
            return 0.0
        if (anchors := self._anchors) is None:
            return math.inf
        if positions.ndim == 2:
            table = self.space.transport_distances(positions, anchors.middles)
            owner, lengths = table.argmin(axis=1), table.min(axis=1)
        else:
            owner, distances = self.space.assign(anchors.middles, positions)
            lengths = self.space.transport_lengths(anchors.middles[owner], positions, distances)
        assert self.best.lower_bound
        with np.errstate(over="ignore"):
            arriving = np.bincount(owner, weights, len(anchors.kept))
            at_anchors = anchors.factor * (arriving / anchors.kept).max()
            way = _norm(weights, lengths, z) / self.best.lower_bound ** (1 / z)
            return float((at_anchors ** (1 / z) + way) ** z)

    @cached_property
    def _anchors(self) -> _Anchors | None:
        problem, best, all_weights = self.problem, self.best, self.problem.demand.weights
        if not best.lower_bound:
            return None
        served = all_weights - best.left_out
        nearest_first = np.flatnonzero(served > 0)
        nearest_first = nearest_first[np.argsort(best.distances[nearest_first], kind="stable")]
        middles = nearest_first[np.unique(best.labels[nearest_first], return_index=True)[1]]
        # An anchor needs more than m weight around it. If no cluster has that much, all clusters
        # share one anchor, and if that is not enough either, the outliers join them.
        for some, weights in ((middles, served), (middles[:1], served), (middles[:1], all_weights)):
            clients = np.flatnonzero(weights > 0)
            owner, distances = self.space.assign(some, clients)
            around = np.bincount(owner, weights[clients], len(some))
            kept = around * (1 - PROOF_TOLERANCE) - problem.demand.budgets.sum()
            if (kept > 0).any():
                counts = kept[owner] > 0
                clients, ends = clients[counts], some[owner[counts]]
                lengths = self.space.transport_lengths(ends, clients, distances[counts])
                growth = transport_error_bound(
                    weights[clients], lengths, problem.z, best.lower_bound
                )
                if growth is not None:
                    return _Anchors(some[kept > 0], kept[kept > 0], 1 + growth)
        return None


def why_unproven(best: Solution) -> str:
    """Why an `ErrorProver` returned None, as the end of a sentence."""
    if BOUND_DROPPED in best.notes:
        return "the lower bound that a proof needs failed its own check"
    if best.lower_bound is None:
        return "this problem is too large for the lower bound that a proof needs"
    if not best.lower_bound:
        return "the optimum may be 0, and any difference from a cost of 0 is an infinite error"
    return "no transport plan of finite cost was found from the data to the coreset"


def transport_error_bound(
    weights: Floats,
    lengths: Floats,
    z: float,
    bound: float | None,
    heavier: float = 0,
    lighter: float = 0,
) -> float | None:
    """The module's bound for a plan that moves `weights` over `lengths`, with L = `bound`.

    `heavier` and `lighter` are as in `ErrorProver.of_plans`. Returns None if the bound is not
    finite.
    """
    if not (lengths.any() or heavier or lighter):
        return 0.0
    if not bound:
        return None
    with np.errstate(over="ignore"):
        shift = _norm(weights, lengths, z) / bound ** (1 / z)
        # In logarithms, so that an error far below 1 is not rounded to 0.
        above = np.expm1(z * np.log1p(np.expm1(np.log1p(heavier) / z) + shift))
    below = lighter + (-math.expm1(z * math.log1p(-shift)) if shift < 1 else 1)
    error = float(max(above, below)) * (1 + PROOF_TOLERANCE)
    return error if error < math.inf else None


def _norm(weights: Floats, lengths: Floats, z: float) -> np.float64:
    """The z-th root of Σ weight × length^z, without overflow or underflow on the way."""
    terms = weights ** (1 / z) * lengths
    largest = terms.max(initial=0)
    if largest in (0, math.inf):
        return largest
    return largest * ((terms / largest) ** z).sum() ** (1 / z)
