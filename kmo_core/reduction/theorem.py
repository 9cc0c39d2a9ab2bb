"""The sample size that the paper's theorem needs, and whether the theorem covers a given run.

For a plain solver with ratio β, the answer costs at most β (1 + ε) / (1 − ε) times the optimum
(Lemma 3), except with the failure probability λ. Theorem 1 is for z = 1, and Theorem 2 for any z.
"""

import math
from fractions import Fraction

from kmo_core.problem import Problem
from kmo_core.reduction.coreset import has_copies
from kmo_core.reduction.plain.interface import SwapSolver
from kmo_core.reduction.trace import Trace
from kmo_core.support.numerics import ROUNDING

EPSILON, FAILURE = 0.5, 0.1
"""The ε and λ at which the theorem is quoted. They are generous, as s is huge even so."""
_MAX_TOLERANCE = 0.01
"""Pruning costs a factor 1 / (1 − tolerance), which must be small enough for ε to absorb."""


def theorem_sample_size(
    problem: Problem, tau: float, epsilon: float = EPSILON, failure: float = FAILURE
) -> int:
    """The points per ring, s, for which Lemma 2 holds with error ε and failure probability λ.

    It is 4 / ξ² · (m + k ln n + ln(8 · rings / λ)), where ξ is the error that Lemma 1 allows in one
    ring, and n counts both clients and sites.
    """
    space, demand = problem.space, problem.demand.in_units()
    m = math.ceil(demand.budgets.sum())
    k = min(problem.k, space.n_sites)
    n = max(demand.weights.sum(), space.n_clients)
    n += 0 if space.sites_are_clients else space.n_sites
    rings, z = ring_count(n, k, m, tau) * len(demand.budgets), problem.z
    log_term = math.log(8 * rings / failure) + k * math.log(n)
    # ξ = ε / (scale · τ). Fractions are used because the appendix's 2^(9z) soon overflows a float.
    whole, part = divmod(9 * z, 1)
    scale = 8 if z == 1 else 2 ** int(whole) * Fraction(2**part)
    return math.ceil(4 * (scale * Fraction(tau) / Fraction(epsilon)) ** 2 * Fraction(m + log_term))


def ring_count(n: float, k: int, m: int, tau: float) -> int:
    """The most rings that there can be: 1 + ⌈log₂(τ n)⌉ per baseline center (Proposition 1)."""
    return (k + m) * (1 + math.ceil(math.log2(tau) + math.log2(n)))


def uncovered_because(trace: Trace) -> str | None:
    """Why the theorem says nothing about this run, or None if it applies."""
    problem, settings = trace.problem, trace.settings
    if not problem.space.is_metric:
        return "these distances are not known to be a metric"
    weights = problem.demand.weights
    if problem.demand.unit is None and weights[weights > 0].min() < ROUNDING * problem.total_m:
        return "some weights are too small beside m for subsets to be weighed exactly"
    if _is_sampled(trace):
        if not has_copies(problem.demand):
            return "the weights are not whole multiples of one unit"
        if settings.s < theorem_sample_size(problem, settings.tau):
            return f"s = {settings.s:,} is below the points per ring that it needs"
        if not settings.integer_weights:
            return "the coreset's weights were not made whole"
        baseline_ratio = SwapSolver().ratio(problem) or math.inf
        if trace.baseline.is_sampled or settings.tau < baseline_ratio:
            return "the baseline is not proven to be within the factor tau"
    if any(round_.enumeration.ending == "budget" for round_ in trace.rounds):
        return "the budget ended the enumeration"
    is_pruned = any(round_.enumeration.ending == "pruned" for round_ in trace.rounds)
    if is_pruned and settings.tolerance > _MAX_TOLERANCE:
        return f"subsets were ruled out with a tolerance above {_MAX_TOLERANCE:.0%}"
    if not all(round_.has_all_sites for round_ in trace.rounds):
        return "only some of the sites were tried"
    ratio = getattr(settings.plain_solver, "ratio", None)
    if ratio is None or ratio(problem) is None:
        return "the plain solver has no proven ratio here"
    return None


def guarantee_text(trace: Trace) -> str:
    """Finish the sentence "The theorem ...": why it does not cover the run, or its ratio."""
    if reason := uncovered_because(trace):
        return f"does not cover this run: {reason}"
    probability = f", with probability {1 - FAILURE:.0%}" * _is_sampled(trace)
    ratio = math.ceil(100 * guaranteed_ratio(trace) * (1 - ROUNDING)) / 100
    scope = f"for centers on the {trace.problem.space.site_noun}"
    if ratio == 1:
        return f"covers this run: its answer is optimal {scope}"
    return f"covers this run: it costs at most {ratio:,g} times the optimum {scope}{probability}"


def guaranteed_ratio(trace: Trace) -> float:
    """The approximation ratio of a run that the theorem covers."""
    settings = trace.settings
    ratio = settings.plain_solver.ratio(trace.problem) or math.inf
    if any(round_.enumeration.ending == "pruned" for round_ in trace.rounds):
        ratio /= 1 - settings.tolerance
    return ratio * (1 + EPSILON) / (1 - EPSILON) if _is_sampled(trace) else ratio


def _is_sampled(trace: Trace) -> bool:
    return any(round_.coreset.is_sampled for round_ in trace.rounds)
