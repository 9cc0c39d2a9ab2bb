"""`Solution`: centers, outliers and cost, and what has been proven about them."""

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
    """One case of a Lagrangian lower bound that holds wherever centers stand.

    The case covers all centers of which at most `max_centers` lie on one side of a plane. The plane
    is where the coordinate `axis` equals `at`, and the side is the lower one if `is_below`. `u`
    holds a multiplier per client. A proof that branched has two cases.
    """

    u: Floats
    max_centers: int
    axis: int
    at: float
    is_below: bool
    min_reduced_cost: float
    """A lower bound on the reduced cost ρ of a center at any position."""
    min_reduced_cost_outside: float
    """The same for the positions on the other side of the plane."""


@dataclass(frozen=True, eq=False, repr=False)
class Solution:
    """The result of `solve`: centers and outliers, and what is proven about their cost.

    The constructor is internal, and so is any attribute that is not listed here.

    Attributes
    ----------
    centers : ndarray
        Positions among the sites, in ascending order. Free centers have a row of coordinates each
        instead. Centers that would serve nothing are omitted, so there can be fewer than k.
    cost : float
        The sum of weight × distance**z over what is kept.
    labels : ndarray of shape (n_clients,)
        Each point's index into `centers`, or -1 if it is left out whole.
    outliers : ndarray
        The positions of the points whose label is -1.
    distances : ndarray of shape (n_clients,)
        Each point's distance to its nearest center, outliers included.
    left_out : ndarray of shape (n_clients,)
        The weight that each point loses. A weighted point can be left out in part.
    lower_bound : float or None
        No centers of the same kind as these, on sites or free, cost less. None without a proof.
    gap : float or None
        The optimality gap, cost / lower_bound − 1. So 0.01 means at most 1% above the optimum, and
        0 means optimal. None without a proof.
    certificate : ndarray of shape (n_clients,) or None
        A Lagrange multiplier per point, from which `verify` recomputes the bound. A proof that
        branched keeps those of its second case inside the solution.
    vouched_bound : float or None
        `lower_bound` again where it rests on the integer program of the "exact" method, and not on
        the certificate. Otherwise None.
    verdict : str
        One line on what is proven, and for which centers.
    method : str
        The method that ran: "auto", "paper" or "exact".
    notes : tuple of str
        How the answer was found, and anything else worth knowing.

    Examples
    --------
    >>> from kmo_core import Points, Problem, solve
    >>> solution = solve(Problem(Points([0, 1, 2, 100]), k=1, m=1))
    >>> solution.centers.tolist(), solution.labels.tolist(), solution.outliers.tolist()
    ([1], [0, 0, 0, -1], [3])
    >>> solution.cost, solution.gap
    (2.0, 0.0)
    """

    centers: Centers
    cost: float
    labels: Ints
    distances: Floats
    left_out: Floats
    method: str
    lower_bound: float | None = None
    certificate: Floats | None = None
    notes: tuple[str, ...] = ()
    trace: Any = None
    """The record of each step of the paper's algorithm, if that ran. Internal."""
    is_too_large: bool = False
    """Whether the problem is too large for a lower bound. Internal."""
    vouched_bound: float | None = None
    units: tuple[float, float] = (1.0, 1.0)
    """A unit of cost and one of weight, to whose multiples a bound may be rounded. Internal."""
    cases: tuple[Case, ...] = ()
    """The one or two cases of a bound that holds wherever centers stand, or none. Internal."""
    site_noun: str = "sites"
    """What the verdict calls the sites: "points", "nodes" or "sites". Internal."""

    @property
    def outliers(self) -> Ints:
        """Positions of the clients that are left out whole."""
        return np.flatnonzero(self.labels < 0)

    @property
    def is_free(self) -> bool:
        """Whether the centers are coordinates, and not positions among the sites. Internal."""
        return are_free(self.centers)

    @property
    def sites(self) -> SiteCenters:
        """`centers`, for code that is never given free ones. Internal."""
        assert not are_free(self.centers)
        return self.centers

    @property
    def gap(self) -> float | None:
        """The optimality gap: 0.01 means at most 1% above the optimum. None without a bound."""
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
        # This bound is half of one for centers on the points, so compare with that one instead.
        if self.is_free and gap and not self.cases:
            excess = (1 + gap) / 2 - 1
            claim = f"at most {percent_above(excess, 2)} above" if excess > 0 else "no worse than"
            return f"{claim} the best centers on the points"
        return verdict(gap) + self.scope

    @property
    def scope(self) -> str:
        """The centers that the bound covers, to end a verdict. Internal.

        It is empty for a cost of 0, which no centers of any kind can beat.
        """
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
    """An optimality gap in words."""
    if gap == math.inf:
        return "no proof of quality"
    return f"at most {percent_above(gap, 2)} above the optimum" if gap else "optimal, proven"


def evaluate(problem: Problem, centers: Centers, method: str) -> Solution:
    """Build the `Solution` for these centers, with no bound and no notes yet."""
    centers = centers if are_free(centers) else np.unique(centers)
    cost, owner, distances, left_out = problem.score(centers)
    is_outlier = ((left_out > 0) & (left_out == problem.demand.weights)) | np.isinf(distances)
    return Solution(centers, cost, np.where(is_outlier, -1, owner), distances, left_out, method)
