"""The two facts that every proof is held to before anyone is told of it.

A proof is floating-point arithmetic, and has already given up an allowance for its rounding. If it
still contradicts what is known, it is wrong by an unknown amount. So it is dropped, never clipped.
"""

import warnings
from dataclasses import replace

from kmo_core.errors import ProofWarning
from kmo_core.solution import Solution
from kmo_core.support.numerics import PROOF_TOLERANCE

BOUND_DROPPED = "A lower bound came out above the cost of a known answer, so it was dropped."
ERROR_DROPPED = "A proven error came out below an error that was found, so it was dropped."


def checked_bound(solution: Solution, known_cost: float | None = None) -> Solution:
    """`solution`, without its proof if the bound passes its cost or another answer's."""
    bound, cost = solution.lower_bound, solution.cost
    cost = cost if known_cost is None else min(cost, known_cost)
    if bound is None or bound <= cost:
        return solution
    if bound <= cost * (1 + PROOF_TOLERANCE):  # the cost is a rounded sum too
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
    """A coreset's `proven` error, or None if a larger one was `found`."""
    if found <= proven + PROOF_TOLERANCE * (1 + proven):  # an error is a ratio less 1
        return max(proven, found)
    warnings.warn(f"{ERROR_DROPPED} ({proven!r} < {found!r})", ProofWarning, stacklevel=2)
    return None
