"""A coreset as it is handed out."""

from dataclasses import dataclass

from kmo_core.problem import Problem
from kmo_core.reduction.baseline import Baseline
from kmo_core.reduction.coreset import Coreset
from kmo_core.reduction.rings import Rings
from kmo_core.support.arrays import Floats, Ints
from kmo_core.support.percent import percent_above
from kmo_core.support.wording import counted


@dataclass(frozen=True, eq=False)
class RingDraw:
    """Where the paper's coreset came from."""

    baseline: Baseline
    rings: Rings
    draws: Coreset


@dataclass(frozen=True, eq=False, repr=False)
class WeightedCoreset:
    indices: Ints
    """Distinct positions among the clients, ascending."""
    weights: Floats
    method: str
    problem: Problem
    """What it was built for, and what the proof is about. Internal."""
    proven_error: float | None = None
    """No centers on the sites give more, with any outlier count up to m. None without a proof."""
    notes: tuple[str, ...] = ()
    origin: RingDraw | None = None
    """Internal."""

    def __len__(self) -> int:
        return len(self.indices)

    @property
    def claim(self) -> str:
        if self.proven_error is None:
            return "no proven error"
        if not self.proven_error:
            return "no error at all"
        return f"error at most {percent_above(self.proven_error)}, proven"

    def __repr__(self) -> str:
        points = counted(self.problem.space.n_clients, "point")
        return f"Coreset ({self.method}): {len(self):,} of {points}, {self.claim}"
