"""The record of one run of the paper's algorithm, which the pictures replay."""

from dataclasses import dataclass

from kmo_core.problem import Problem
from kmo_core.reduction.baseline import Baseline
from kmo_core.reduction.coreset import RingCoreset
from kmo_core.reduction.counting import Counts, tally
from kmo_core.reduction.enumeration import Enumeration
from kmo_core.reduction.rings import Rings
from kmo_core.reduction.settings import Reduction
from kmo_core.support.arrays import Floats, Ints
from kmo_core.support.lazy import cached_property


@dataclass(frozen=True, eq=False)
class Round:
    """One repetition of steps 3 to 5."""

    coreset: RingCoreset
    enumeration: Enumeration
    full_costs: Floats
    """For each visit, its centers' cost on the full data without the m farthest points."""
    has_all_sites: bool
    """False if the data was so large that only some sites were tried."""
    notes: tuple[str, ...] = ()
    """What the plain solver said of its work."""

    @property
    def best(self) -> int:
        """The index of the visit whose centers cost least on the full data."""
        return int(self.full_costs.argmin())

    @cached_property
    def counts(self) -> Counts:
        return tally(self.enumeration)

    @property
    def at_least(self) -> str:
        """The words "at least " if `counts` is too low, as it omits untried subsets with parts."""
        enumeration = self.enumeration
        return "at least " if enumeration.has_parts and enumeration.ending != "exhausted" else ""


@dataclass(frozen=True, eq=False)
class Trace:
    """The result of every step. All `rounds` share the baseline and the rings."""

    problem: Problem
    settings: Reduction
    baseline: Baseline
    rings: Rings
    rounds: tuple[Round, ...]

    @property
    def best_round(self) -> Round:
        return min(self.rounds, key=lambda round_: round_.full_costs.min())

    @property
    def centers(self) -> Ints:
        """The answer, the paper's C*: of all centers found, the cheapest on the full data."""
        return self.best_round.enumeration.visits[self.best_round.best].centers
