"""What is known of a sample's error: the worst that was found, and the most that it can be."""

import math
from dataclasses import dataclass

import numpy as np

from kmo_core.checking.budgets import budget_labels
from kmo_core.checking.causes import Cause
from kmo_core.checking.evaluator import Evaluator, SampleCosts
from kmo_core.checking.sample import Sample
from kmo_core.checking.witness import Witness
from kmo_core.solvers.moves import Centers
from kmo_core.support.arrays import Floats, Ints
from kmo_core.support.numerics import exceeds, relative_error
from kmo_core.support.percent import percent, percent_above

KINDS = ("random", "near the best", "searched")


@dataclass(frozen=True, eq=False)
class Trials:
    """The tables have a row per center set and a column per outlier count of the evaluator."""

    sets: Ints
    """Rows into the evaluator's sites."""
    kinds: Ints
    """Each set's index into KINDS."""
    true: Floats
    estimate: Floats

    @property
    def errors(self) -> Floats:
        """estimate / true − 1."""
        return relative_error(self.estimate, self.true)

    @property
    def worst_by_count(self) -> Floats:
        return np.abs(self.errors).max(axis=0)


@dataclass(frozen=True, eq=False, repr=False)
class Check:
    epsilon: float
    causes: tuple[Cause, ...]
    """Defects that may explain an error above epsilon."""
    centers: Centers
    """Those found by clustering the coreset alone, and below their cost on the full data."""
    cost: float
    best_cost: float
    """The lowest cost found on the full data."""
    notes: tuple[str, ...]
    worst: Witness
    """Internal, like the three below."""
    trials: Trials
    evaluator: Evaluator
    sample_costs: SampleCosts
    proven_error: float | None = None
    """No centers give more, with any outlier count up to m. None without a proof."""
    is_settled: bool = False
    """Whether a proof was looked for. Internal."""

    @property
    def worst_error(self) -> float:
        """The largest relative error found (0.05 means 5%). The true worst case is no smaller."""
        return abs(self.worst.error)

    @property
    def worst_centers(self) -> Centers:
        """The sites or coordinates at which it was found, with `worst_m` outliers left out."""
        return self.worst.centers

    @property
    def worst_m(self) -> float:
        """An int, unless the data has fractional weights and the worst amount is a fraction."""
        amount = float(self.worst.budget.sum())
        return int(amount) if amount.is_integer() else amount

    @property
    def refuted(self) -> bool:
        return exceeds(self.worst_error, self.epsilon)

    @property
    def proven(self) -> bool:
        return self.proven_error is not None and not exceeds(self.proven_error, self.epsilon)

    @property
    def sample(self) -> Sample:
        return self.sample_costs.sample

    @property
    def is_free(self) -> bool:
        return self.centers.ndim == 2

    @property
    def excess(self) -> float:
        """How much dearer the coreset's centers are than the best found: 0.05 means 5%."""
        return float(relative_error(np.array(self.cost), np.array(self.best_cost)))

    @property
    def outcome(self) -> str:
        return "proven" if self.proven else "refuted" if self.refuted else "undecided"

    @property
    def span(self) -> str:
        """Where the true worst case lies."""
        if self.proven_error == self.worst_error:
            return f"exactly {percent(self.worst_error)}"
        if self.proven_error is None:
            return f"at least {percent(self.worst_error)}"
        return f"between {percent(self.worst_error)} and {percent_above(self.proven_error)}"

    @property
    def verdict(self) -> str:
        within, problem = f"within {percent(self.epsilon)}", self.evaluator.problem
        scope = problem.scope(self.is_free)
        if self.refuted:
            [left_out] = budget_labels(problem, self.worst.budget[None])
            is_exact = self.proven_error == self.worst_error
            text = (
                f"Refuted: not {within}. At the worst centers{' found' * (not is_exact)}, with "
                f"{left_out} left out, the sample {self._fault}."
            )
            if self.proven_error is not None:
                limit = "that" if is_exact else percent_above(self.proven_error)
                text += f" No error is above {limit} {scope}."
            return text if self.causes else f"{text} No single defect stands out."
        if not self.is_settled:
            return f"No error above {percent(self.epsilon)} so far. The worst case is {self.span}."
        if self.proven:
            return f"Proven {within} {scope}. The worst case is {self.span}."
        return (
            f"Undecided: no error above {percent(self.epsilon)} was found, but none was ruled out. "
            f"The worst case is {self.span} {scope}."
        )

    @property
    def _fault(self) -> str:
        true, error = self.worst.true, self.worst.error
        if true == math.inf:
            return "misses points that the centers cannot reach"
        if true == 0:
            return "has a cost where the data has none"
        if error == math.inf:
            return "keeps points that the centers cannot reach, where the data leaves them out"
        return f"puts the cost {percent(abs(error))} too {'high' if error > 0 else 'low'}"

    def __repr__(self) -> str:
        return f"Check of {len(self.sample):,} entries. {self.verdict}"
