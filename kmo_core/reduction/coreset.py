"""Step 3: let a few weighted samples stand in for each ring."""

from dataclasses import dataclass

import numpy as np

from kmo_core.errors import InputError
from kmo_core.problem import Problem
from kmo_core.reduction.rings import Ring, Rings
from kmo_core.support.arrays import Floats, Ints

_MOST_ENTRIES = 1_000_000
_COUNTABLE = 2**53  # beyond this, floats cannot tell one copy from the next


@dataclass(frozen=True, eq=False)
class Coreset:
    """The set S, one entry per draw: a client that is drawn twice has two entries."""

    clients: Ints
    weights: Floats
    ring: Ints
    """Each entry's index into `Rings.rings`."""
    is_sampled: bool
    """False if every ring was kept whole, so that S is the data itself."""

    def __len__(self) -> int:
        return len(self.clients)


def sample_coreset(
    problem: Problem, rings: Rings, s: int, rng: np.random.Generator, integer_weights: bool = True
) -> Coreset:
    weights = problem.demand.weights
    has_copies = problem.demand.is_integral and weights.sum() < _COUNTABLE
    if has_copies and sum(min(ring.size, s) for ring in rings.rings) > max(
        _MOST_ENTRIES, len(weights)
    ):
        raise InputError(
            f"With these weights, s = {s:,} would make a coreset of more than "
            f"{_MOST_ENTRIES:,} entries. Lower s."
        )
    sample = _sample_units if has_copies else _sample_fractions
    parts = [sample(ring, weights[ring.members], s, rng, integer_weights) for ring in rings.rings]
    clients, entry_weights, drawn = zip(*parts, strict=True)
    ring = np.repeat(np.arange(len(parts)), [len(part) for part in clients])
    return Coreset(np.concatenate(clients), np.concatenate(entry_weights), ring, any(drawn))


def _sample_units(
    ring: Ring, weights: Floats, s: int, rng: np.random.Generator, integer_weights: bool
) -> tuple[Ints, Floats, bool]:
    """The paper's rule (Section 3.1), where a client of weight w counts as w copies."""
    size = int(ring.size)
    if size <= s:
        return np.repeat(ring.members, weights.astype(np.intp)), np.ones(size), False
    kept = np.sort(rng.choice(size, size % s if integer_weights else 0, replace=False))
    drawn = rng.integers(size - len(kept), size=s)
    drawn += np.searchsorted(kept - np.arange(len(kept)), drawn, "right")  # skip the kept units
    owners = np.searchsorted(np.cumsum(weights), np.concatenate([kept, drawn]), "right")
    shares = np.concatenate([np.ones(len(kept)), np.full(s, (size - len(kept)) / s)])
    return ring.members[owners], shares, True


def _sample_fractions(
    ring: Ring, weights: Floats, s: int, rng: np.random.Generator, _integer_weights: bool
) -> tuple[Ints, Floats, bool]:
    """Weights that are not whole have no copies, so draws go by weight."""
    if len(ring.members) <= s:
        return ring.members, weights, False
    return rng.choice(ring.members, s, p=weights / ring.size), np.full(s, ring.size / s), True
