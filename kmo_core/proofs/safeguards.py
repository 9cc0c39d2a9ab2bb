"""Consistency checks that every proof must pass before it is reported.

A lower bound cannot exceed the cost of a known solution, and a coreset's proven error cannot be
below an error that was observed. Proofs use floating-point arithmetic, and already include an
allowance for rounding error. A violation within `PROOF_TOLERANCE` is rounding too, and is clipped.
A larger one shows a proof that is wrong by an unknown amount, which is dropped with a
`ProofWarning`.
"""

import warnings
from dataclasses import replace

from kmo_core.errors import ProofWarning
from kmo_core.solution import Solution
from kmo_core.support.numerics import PROOF_TOLERANCE

BOUND_DROPPED = "A lower bound came out above the cost of a known answer, so it was dropped."
ERROR_DROPPED = "A proven error came out below an error that was found, so it was dropped."


def checked_bound(solution: Solution, known_cost: float | None = None) -> Solution:
    """Return `solution`, without its proof if the lower bound exceeds its cost or `known_cost`.

    `known_cost` is the cost of any other solution that the bound covers.
    """
    bound, cost = solution.lower_bound, solution.cost
    cost = cost if known_cost is None else min(cost, known_cost)
    if bound is None or bound <= cost:
        return solution
    if bound <= cost * (1 + PROOF_TOLERANCE):  # the cost has rounding error too
        return replace(solution, lower_bound=cost, vouched_bound=solution.vouched_bound and cost)
    warnings.warn(f"{BOUND_DROPPED} ({bound!r} > {cost!r})", ProofWarning, stacklevel=2)
    return replace(
        solution,
        lower_bound=None,
        vouched_bound=None,
        certificate=None,
        cases=(),
        notes=(*solution.notes, BOUND_DROPPED),
    )


def checked_error(proven: float, found: float) -> float | None:
    """Return a coreset's `proven` error, or None if a larger error was `found`."""
    if found <= proven + PROOF_TOLERANCE * (1 + proven):  # 1 + error is the ratio of two costs
        return max(proven, found)
    warnings.warn(f"{ERROR_DROPPED} ({proven!r} < {found!r})", ProofWarning, stacklevel=2)
    return None
