"""`WeightedCoreset`, the result of `build_coreset`, with the proof of its error."""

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
    """The baseline, the rings and the draws from which a coreset of the paper's was made."""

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
    """A coreset: a few weighted points of the data, as `build_coreset` returns them.

    `len(coreset)` is its number of points. The constructor is internal.

    Attributes
    ----------
    indices : ndarray of int
        The coreset's points, as distinct positions among the clients, in ascending order.
    weights : ndarray of float
        The weight of each of them.
    method : str
        The method that was asked for.
    proven_error : float or None
        A bound on the relative error (0.05 is 5%) for all centers on the sites, with any weight up
        to m left out. None without a proof, and once the indices or the weights are changed.
    notes : tuple of str
        How the points were chosen, and why there is no proof if there is none.

    Examples
    --------
    >>> from kmo_core import Points, Problem, build_coreset
    >>> coreset = build_coreset(Problem(Points([0, 0, 0, 9, 9]), k=1), size=2)
    >>> len(coreset), coreset.weights.tolist(), coreset.proven_error
    (2, [3.0, 2.0], 0.0)
    """

    indices: Ints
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
        """The proven bound on the relative error, or None. It lapses if the coreset is changed."""
        proof = self.proof
        if proof is None or proof.problem is not self.problem:
            return None
        is_same = np.array_equal(proof.indices, self.indices)
        return proof.error if is_same and np.array_equal(proof.weights, self.weights) else None

    def proven_within(self, error: float) -> "WeightedCoreset":
        """A copy that carries this error bound. Internal."""
        proof = ErrorProof(error, self.problem, self.indices.copy(), self.weights.copy())
        return replace(self, proof=proof)

    @property
    def claim(self) -> str:
        """What is proven about the error, as part of a sentence. Internal."""
        if (error := self.proven_error) is None:
            return "no proven error"
        size = f"error at most {percent_above(error)}" if error else "no error"
        return f"{size}, proven {self.problem.coreset_scope()}"

    def __repr__(self) -> str:
        points = counted(self.problem.space.n_clients, "point")
        return f"Coreset ({self.method}): {len(self):,} of {points}, {self.claim}"
