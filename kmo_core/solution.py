"""An answer, and what has been proven about it."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from kmo_core.problem import Centers, Problem, SiteCenters, are_free
from kmo_core.support.arrays import Floats, Ints
from kmo_core.support.numerics import PROOF_TOLERANCE
from kmo_core.support.wording import counted, number, percent_above


@dataclass(frozen=True, eq=False)
class Case:
    """A bound for centers anywhere, with at most `max_centers` below or above `at` on an axis."""

    u: Floats
    max_centers: int
    axis: int
    at: float
    is_below: bool
    min_reduced_cost: float
    """Under ρ at every position, and below under ρ on the other side of `at`."""
    min_reduced_cost_outside: float


@dataclass(frozen=True, eq=False, repr=False)
class Solution:
    centers: Centers
    """Positions among the sites, ascending; for free centers, a row of coordinates each."""
    cost: float
    labels: Ints
    """Each client's index into `centers`, or -1 if it is left out whole."""
    distances: Floats
    """Each client's distance to its nearest center, outliers included."""
    left_out: Floats
    """The weight left out of each client."""
    method: str
    lower_bound: float | None = None
    """No answer costs less whose centers are, like these, on sites or free."""
    certificate: Floats | None = None
    """The numbers u, one per client, from which `verify` recomputes a bound."""
    notes: tuple[str, ...] = ()
    trace: Any = None
    """The reduction's record of its stages, where it ran. Internal."""
    is_too_large: bool = False
    """Whether the problem is too large for a lower bound. Internal."""
    vouched_bound: float | None = None
    """`lower_bound` again, where it rests on the integer program and not on the certificate."""
    units: tuple[float, float] = (1.0, 1.0)
    """A cost and a weight of which all others may be multiples, to round bounds by. Internal."""
    cases: tuple[Case, ...] = ()
    """One or two that cover all centers, where the bound holds wherever they stand. Internal."""
    site_noun: str = "sites"
    """What centers that are not free stand on. Internal."""

    @property
    def outliers(self) -> Ints:
        """Positions of the clients that are left out whole."""
        return np.flatnonzero(self.labels < 0)

    @property
    def is_free(self) -> bool:
        return are_free(self.centers)

    @property
    def sites(self) -> SiteCenters:
        """`centers`, for code that is never given free ones. Internal."""
        assert not are_free(self.centers)
        return self.centers

    @property
    def gap(self) -> float | None:
        """How far above the optimum the cost can be: 0.01 means 1%. None without a bound."""
        if self.lower_bound is None:
            return None
        if self.cost <= self.lower_bound * (1 + PROOF_TOLERANCE):
            return 0.0
        return self.cost / self.lower_bound - 1 if self.lower_bound > 0 else math.inf

    @property
    def verdict(self) -> str:
        """One line that claims no more than is proven, and says what it covers."""
        gap = self.gap
        if gap is None or gap == math.inf:
            return "no proof at this size" if self.is_too_large else "no proof of quality"
        if self.is_free and gap and not self.cases:  # half the bound for centers on the points
            excess = (1 + gap) / 2 - 1
            claim = f"at most {percent_above(excess, 2)} above" if excess > 0 else "no worse than"
            return f"{claim} the best centers on the points"
        return verdict(gap) + self.scope

    @property
    def scope(self) -> str:
        """The centers that the bound covers, as the end of a verdict. None can beat a cost of 0."""
        if not self.cost:
            return ""
        is_anywhere = self.is_free or self.cases
        return (
            ", wherever centers stand" if is_anywhere else f" for centers on the {self.site_noun}"
        )

    def __repr__(self) -> str:
        centers = counted(len(self.centers), "free center" if self.is_free else "center")
        outliers = counted(len(self.outliers), "outlier")
        summary = f"{centers}, {outliers}, cost {number(self.cost)}, {self.verdict}"
        return f"Solution ({self.method}): {summary}"


def verdict(gap: float) -> str:
    if gap == math.inf:
        return "no proof of quality"
    return f"at most {percent_above(gap, 2)} above the optimum" if gap else "optimal, proven"


def evaluate(problem: Problem, centers: Centers, method: str) -> Solution:
    """The solution that these sites, or these rows of coordinates, give as centers."""
    centers = centers if are_free(centers) else np.unique(centers)
    cost, owner, distances, left_out = problem.score(centers)
    is_outlier = ((left_out > 0) & (left_out == problem.demand.weights)) | np.isinf(distances)
    return Solution(centers, cost, np.where(is_outlier, -1, owner), distances, left_out, method)
