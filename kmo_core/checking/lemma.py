"""Lemma 2 of the paper, evaluated ring by ring.

The lemma leaves out whole draws: floor(m_ij / w_ij) of them in a ring that holds m_ij outliers and
whose draws weigh w_ij. The rest of kmo leaves out m units of weight. This module gives both costs.
"""

from dataclasses import dataclass

import numpy as np

from kmo_core.checking.check import Check
from kmo_core.checking.evaluator import witnesses, worst_of
from kmo_core.errors import InputError
from kmo_core.problem import Centers
from kmo_core.reduction.rings import Ring
from kmo_core.support.arrays import Floats
from kmo_core.support.numerics import ROUNDING, relative_error


@dataclass(frozen=True, eq=False)
class RingRow:
    ring: Ring
    outliers: float
    """m_ij: how much of the ring is among the data's farthest points."""
    weight: float
    """w_ij, the weight of each draw; 1 for a ring that is kept whole."""
    dropped: int
    """floor(m_ij / w_ij), where m_ij does not count the points that are kept as they are."""
    true: float
    by_samples: float
    """The coreset's cost in this ring as the lemma states it, with whole draws left out."""
    by_weight: float
    """Its cost with the farthest m units of weight left out over all rings."""


@dataclass(frozen=True, eq=False)
class Lemma:
    """Both versions of the coreset's cost at some centers, in total and ring by ring.

    The lemma covers every split of m among the rings. This is the split that these centers cause.
    """

    centers: Centers
    rows: tuple[RingRow, ...]
    true: float
    by_samples: float
    by_weight: float
    error_by_samples: float
    error_by_weight: float


def lemma_two(check: Check) -> Lemma:
    """Both versions at the worst of the sets that were tried with all m left out.

    Points that a ring keeps as they are form a small ring of their own (Section 3.1).
    """
    evaluator, origin, trials = check.evaluator, check.coreset.origin, check.trials
    if origin is None:
        raise InputError("Lemma 2 speaks of the paper's rings, and this coreset has none.")
    draws, clients, demand = origin.draws, origin.draws.clients, evaluator.problem.demand
    tried = evaluator.sites[np.unique(trials.sets[np.abs(trials.errors[:, -1]).argmax()])]
    # The verdict's centers are not among the trials if they are free, or come from brute force.
    centers = worst_of(
        witnesses(evaluator.data, check.coreset_costs, each, evaluator.budgets[-1:])[0]
        for each in (tried, check.worst_centers)
    ).centers
    costs, weights = evaluator.data.point_costs(centers), demand.weights
    left_out, draw_costs = demand.left_out(costs), costs[clients]
    kept = draws.weights - demand.take(clients, draws.weights).left_out(draw_costs)

    rows, owed = [], left_out.copy()
    ends = np.flatnonzero(np.diff(draws.ring)) + 1
    for ring, own in zip(origin.rings.rings, np.split(np.arange(len(draws)), ends), strict=True):
        stays = draws.weights[own].copy()
        for place in np.flatnonzero(~draws.is_drawn[own] & (owed[clients[own]] > 0)):
            client = clients[own[place]]
            gone = min(stays[place], owed[client])
            stays[place] -= gone
            owed[client] -= gone
        drawn = np.flatnonzero(draws.is_drawn[own])
        weight = float(stays[drawn[0]]) if len(drawn) else 1.0
        dropped = int(owed[ring.members].sum() * (1 + ROUNDING) / weight) if len(drawn) else 0
        stays[drawn[np.argsort(-draw_costs[own[drawn]])[:dropped]]] = 0
        members = ring.members
        rows.append(
            RingRow(
                ring,
                float(left_out[members].sum()),
                weight,
                dropped,
                _total(weights[members] - left_out[members], costs[members]),
                _total(stays, draw_costs[own]),
                _total(kept[own], draw_costs[own]),
            )
        )
    totals = np.sum([(row.true, row.by_samples, row.by_weight) for row in rows], axis=0)
    errors = relative_error(totals[1:], totals[0])
    return Lemma(centers, tuple(rows), *totals.tolist(), *errors.tolist())


def _total(weights: Floats, costs: Floats) -> float:
    return float(weights[weights > 0] @ costs[weights > 0])
