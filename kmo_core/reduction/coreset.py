"""Step 3: let a few weighted samples stand in for each ring."""

from dataclasses import dataclass

import numpy as np

from kmo_core.cost import Demand
from kmo_core.problem import Problem
from kmo_core.reduction.rings import Rings
from kmo_core.support.arrays import Bools, Floats, Ints
from kmo_core.support.numerics import MAX_EXACT_INTEGER

_RingSample = tuple[
    Ints, Floats, int
]  # positions in a ring, weights, and how many last ones are draws


@dataclass(frozen=True, eq=False)
class RingCoreset:
    """The set S, one entry per draw: a client that is drawn twice has two entries."""

    clients: Ints
    weights: Floats
    ring: Ints
    """Each entry's index into `Rings.rings`."""
    is_drawn: Bools
    """False for an entry that is kept as it is, and stands for itself alone."""
    is_divisible: Bools
    """A kept client that weighs several copies, of which a subset T may take some."""

    def __len__(self) -> int:
        return len(self.clients)

    @property
    def is_sampled(self) -> bool:
        """False if every ring was kept whole, so that S is the data itself."""
        return bool(self.is_drawn.any())


def has_copies(demand: Demand) -> bool:
    """Whether each client can count as a whole number of equal copies, as in the paper."""
    return demand.unit is not None and demand.weights.sum() < MAX_EXACT_INTEGER * demand.unit


def sample_coreset(
    problem: Problem, rings: Rings, s: int, rng: np.random.Generator, integer_weights: bool = True
) -> RingCoreset:
    demand = problem.demand
    unit = demand.unit if has_copies(demand) else None
    clients, weights, is_drawn = [], [], []
    for ring in rings.rings:
        own = demand.weights[ring.members]
        picked, shares, draws = _sample_ring(own, unit, s, rng, integer_weights)
        clients.append(ring.members[picked])
        weights.append(shares)
        is_drawn.append(np.arange(len(picked)) >= len(picked) - draws)
    ring_of = np.repeat(np.arange(len(clients)), [len(part) for part in clients])
    points, shares = np.concatenate(clients), np.concatenate(weights)
    drawn = np.concatenate(is_drawn)
    # Two units or more, with room for rounding.
    is_divisible = ~drawn & (shares > 1.5 * (demand.unit or 0))
    is_divisible &= demand.budgets[demand.colors[points]] > 0
    return RingCoreset(points, shares, ring_of, drawn, is_divisible)


def _sample_ring(
    weights: Floats, unit: float | None, s: int, rng: np.random.Generator, integer_weights: bool
) -> _RingSample:
    """The paper's rule (Section 3.1), but a ring that sampling would not shrink is kept whole."""
    copies = None if unit is None else np.cumsum(np.rint(weights / unit))
    remainder = int(copies[-1]) % s if integer_weights and copies is not None else 0
    if len(weights) <= s + remainder:
        return np.arange(len(weights)), weights, 0
    if unit is None or copies is None:
        total = weights.sum()
        return rng.choice(len(weights), s, p=weights / total), np.full(s, total / s), s
    size = int(copies[-1])
    kept = np.sort(rng.choice(size, remainder, replace=False))
    drawn = rng.integers(size - remainder, size=s)
    drawn += np.searchsorted(kept - np.arange(remainder), drawn, "right")  # skip the kept copies
    owners = np.searchsorted(copies, np.concatenate([kept, drawn]), "right")
    return (
        owners,
        unit * np.concatenate([np.ones(remainder), np.full(s, (size - remainder) / s)]),
        s,
    )
