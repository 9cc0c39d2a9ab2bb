"""What chance does to a correct sample, as the yardstick for a coreset of the same size.

The correct sample is textbook sensitivity sampling around the best centers found, without
replacement. A defect is worth naming only if such a sample would hardly ever show it.
"""

import math

import numpy as np
from scipy.special import ndtri

from kmo_core.checking.evaluator import Evaluator
from kmo_core.checking.given import GivenCoreset, of_clients
from kmo_core.coresets import samplers
from kmo_core.support.arrays import Floats, Ints
from kmo_core.support.numerics import exceeds
from kmo_core.support.wording import number, percent

LEVEL = 0.005
"""The probability with which a test may call chance a defect."""
CORRECT_DRAWS = 9
"""Correct samples to compare an error with. Each takes a short search."""
_LUCK = 1.5  # times their highest error or their median, which a further correct draw seldom passes
_SIZE_MARGIN = 1.25  # on an estimated size, so that more than half of the draws reach the error


class CorrectSampler:
    """`scores` holds each client's sensitivity, scaled to add up to 1."""

    def __init__(self, evaluator: Evaluator) -> None:
        self.evaluator, problem = evaluator, evaluator.problem
        self.weights = problem.demand.weights
        owner, distances = problem.space.nearest(evaluator.best.sites)
        # Points that no center reaches are a cluster of their own.
        owner = np.where(np.isinf(distances), owner.max() + 1, owner)
        scores = samplers.sensitivities(self.weights, owner, problem.power(distances), 1 / 2)
        self.scores = scores / scores.sum()
        self._known: dict[int, Floats] = {}

    def draw(self, size: int, repeat: int) -> GivenCoreset:
        rng = self.evaluator.stream(8, size, repeat)
        drawn = samplers.in_proportion(self.weights, self.scores, size, rng)
        return of_clients(self.evaluator.problem, *drawn)

    def probabilities(self, size: int) -> Floats:
        """The probability that each client is in a sample of `size` points."""
        if size not in self._known:
            self._known[size] = samplers.inclusion_probabilities(self.scores, size)
        return self._known[size]

    def sensitivity(self, clients: Ints) -> float:
        """How many times their share of the weight these clients get of the draws."""
        return float(self.scores[clients].sum() * self.weights.sum() / self.weights[clients].sum())


def standard_errors(tests: int) -> float:
    """How many standard errors chance stays within, in all of `tests` two-sided tests at once."""
    return float(-ndtri(LEVEL / (2 * tests)))


def compared_with_correct(error: float, correct: Floats, draws: int) -> str:
    """Words for an `error`, the median of `draws`, beside the errors of `correct` samples."""
    side, median = _side(error, correct, draws), float(np.median(correct))
    words = "typical of" if side == 0 else "below that of" if side < 0 else "far above that of"
    if side > 0 and median > 0 and error < math.inf:
        words = f"{rounded(error / median)} times that of"
    return f"{words} a correct {'sensitivity ' * bool(side)}sample of the same size"


def _side(error: float, correct: Floats, draws: int) -> int:
    """1 above what correct samples give, −1 below it, and 0 within it.

    In few dimensions their errors vary severalfold, so their range counts as well as their median.
    One or two draws vary more than the median of several does, and get more room.
    """
    low, median, high = np.sort(correct)[[0, len(correct) // 2, -1]]
    if draws > 2:
        low, high = min(low, median / _LUCK), max(high, median * _LUCK)
    else:
        low, high = low / _LUCK, high * _LUCK
    return int(exceeds(error, high)) - int(exceeds(low, error))


def error_in_context(
    first: float, worst: float, correct: Floats, epsilon: float, size: int, n: int
) -> str:
    """What to say of a refuted coreset of `size` out of `n` points, if it has no nameable defect.

    The short search found the error `first` in it, and `correct` in correct samples. The full one
    found `worst`. A sample's error falls as 1 / √size, which gives the size that would reach
    `epsilon`. That law does not hold for errors of 100% and more.
    """
    text = f"This error is {compared_with_correct(first, correct, 1)}"
    side = _side(first, correct, 1)
    if side > 0:
        return f"{text}, but no single defect stands out."
    if side == 0 and 0 < first < math.inf:  # this draw's luck will not repeat, so go by the median
        worst = max(worst * float(np.median(correct)) / first, epsilon)
    if not (epsilon and worst < 1):
        return f"{text}."
    needed = _SIZE_MARGIN * size * (worst / epsilon) ** 2
    if needed >= n:
        return f"{text}. Reaching {percent(epsilon)} may take most of the data."
    return f"{text}. About {rounded(math.ceil(needed))} points should reach {percent(epsilon)}."


def rounded(value: float) -> str:
    """To two significant digits, which is all that an estimate from a few draws supports."""
    return number(float(f"{value:.2g}"))
