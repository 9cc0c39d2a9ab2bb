"""One set of centers and one outlier count, with what the data and a sample cost there."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from kmo_core.checking.evaluator import SampleCosts
from kmo_core.solvers.moves import Centers
from kmo_core.support.arrays import Floats
from kmo_core.support.numerics import relative_error


@dataclass(frozen=True, eq=False)
class Witness:
    centers: Centers
    budget: Floats
    """How much each color leaves out."""
    true: float
    estimate: float

    @property
    def error(self) -> float:
        """estimate / true − 1."""
        return float(relative_error(np.array(self.estimate), np.array(self.true)))


def witnesses(
    data: SampleCosts, sample: SampleCosts, centers: Centers, budgets: Floats
) -> list[Witness]:
    """One per row of `budgets`, scored on every point."""
    costs = zip(budgets, data.at(centers, budgets), sample.at(centers, budgets), strict=True)
    return [Witness(centers, budget, float(true), float(guess)) for budget, true, guess in costs]


def worst_of(found: Iterable[Witness]) -> Witness:
    return max(found, key=lambda witness: abs(witness.error))
