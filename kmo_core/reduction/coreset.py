"""Step 3: build the coreset S by sampling s points uniformly from each large ring.

The draws share their ring's weight equally, and a small ring is kept whole. For a large enough s,
and with high probability, the draws approximate their ring's trimmed cost (Lemma 1), and S
approximates the data's to within a factor 1 ± ε for every set of k centers (Lemma 2).

The paper's clients have no weights. Here a client counts as several *copies* where all weights are
multiples of one unit, and is otherwise drawn in proportion to its weight.
"""

from dataclasses import dataclass

import numpy as np

from kmo_core.cost import Demand
from kmo_core.problem import Problem
from kmo_core.reduction.rings import Rings
from kmo_core.support.arrays import Bools, Floats, Ints
from kmo_core.support.numerics import MAX_EXACT_INTEGER

_RingSample = tuple[Ints, Floats, int]
"""Indices into a ring's members, their weights, and how many at the end were drawn."""


@dataclass(frozen=True, eq=False)
class RingCoreset:
    """The coreset S. Each field has a value per coreset point.

    Draws are made with replacement, so a client that is drawn twice gives two coreset points.
    """

    clients: Ints
    weights: Floats
    ring: Ints
    """The index into `Rings.rings` of the ring that the point came from."""
    is_drawn: Bools
    """False for a point that was kept as it is, and represents only itself."""
    is_divisible: Bools
    """True for a kept client of several copies, of which a subset T may take just some."""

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
    """Draw `s` points from each ring that this shrinks, and keep the other rings whole.

    With `integer_weights`, (size mod s) copies of a sampled ring are first set aside and kept, so
    that each draw's weight is a whole number of copies (Section 3.1).
    """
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
    # A divisible point has two copies or more. Comparing with 1.5 leaves room for rounding.
    is_divisible = ~drawn & (shares > 1.5 * (demand.unit or 0))
    is_divisible &= demand.budgets[demand.colors[points]] > 0
    return RingCoreset(points, shares, ring_of, drawn, is_divisible)


def _sample_ring(
    weights: Floats, unit: float | None, s: int, rng: np.random.Generator, integer_weights: bool
) -> _RingSample:
    """Sample one ring by the rule of Section 3.1, unless that would not shrink it.

    `unit` is the weight of one copy, or None if the weights are not whole numbers of copies.
    """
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
