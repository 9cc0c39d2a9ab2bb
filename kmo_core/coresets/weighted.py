"""A coreset as it is handed out."""

from dataclasses import dataclass, replace

import numpy as np

from kmo_core.problem import Problem
from kmo_core.reduction.baseline import Baseline
from kmo_core.reduction.coreset import RingCoreset
from kmo_core.reduction.rings import Rings
from kmo_core.support.arrays import Floats, Ints
from kmo_core.support.wording import counted, percent_above


@dataclass(frozen=True, eq=False)
class RingDraw:
    """Where the paper's coreset came from."""

    baseline: Baseline
    rings: Rings
    draws: RingCoreset


@dataclass(frozen=True, eq=False)
class ErrorProof:
    """A proven error, with its own copy of the coreset that it was proven for."""

    error: float
    problem: Problem
    indices: Ints
    weights: Floats


@dataclass(frozen=True, eq=False, repr=False)
class WeightedCoreset:
    """A few weighted clients, as `build_coreset` returns them."""

    indices: Ints
    """Distinct positions among the clients, ascending."""
    weights: Floats
    method: str
    problem: Problem
    """What it was built for. Internal."""
    proof: ErrorProof | None = None
    """Internal."""
    notes: tuple[str, ...] = ()
    origin: RingDraw | None = None
    """Internal."""

    def __len__(self) -> int:
        return len(self.indices)

    @property
    def proven_error(self) -> float | None:
        """No centers on the sites give more, with any weight up to m left out.

        None without a proof, and for a coreset that was changed after its proof.
        """
        proof = self.proof
        if proof is None or proof.problem is not self.problem:
            return None
        is_same = np.array_equal(proof.indices, self.indices)
        return proof.error if is_same and np.array_equal(proof.weights, self.weights) else None

    def proven_within(self, error: float) -> "WeightedCoreset":
        proof = ErrorProof(error, self.problem, self.indices.copy(), self.weights.copy())
        return replace(self, proof=proof)

    @property
    def claim(self) -> str:
        if (error := self.proven_error) is None:
            return "no proven error"
        size = f"error at most {percent_above(error)}" if error else "no error"
        return f"{size}, proven {self.problem.coreset_scope()}"

    def __repr__(self) -> str:
        points = counted(self.problem.space.n_clients, "point")
        return f"Coreset ({self.method}): {len(self):,} of {points}, {self.claim}"
