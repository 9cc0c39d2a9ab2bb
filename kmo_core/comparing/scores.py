"""The Compare page's table of scores, and the sentences that say which method wins."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from kmo_core.comparing.methods import MethodResult
from kmo_core.comparing.sentences import excess
from kmo_core.problem import Problem
from kmo_core.proofs.safeguards import checked_bound
from kmo_core.solution import PROOF_TOLERANCE, Solution, verdict
from kmo_core.support.arrays import Ints
from kmo_core.support.wording import how_much_more, notation, percent, with_unit


@dataclass(frozen=True)
class Row:
    """One method's scores."""

    key: str
    title: str
    cost: float
    """The cost with the m farthest points left out."""
    full_cost: float
    """The cost with no point left out."""
    gap: float | None
    """The proven optimality gap: 0.01 means at most 1% above the optimum. None without a bound."""
    seconds: float
    precision: float | None
    """The share of the method's outliers that are known outliers. None if unknown or 0 / 0."""
    recall: float | None
    """The share of the known outliers that the method leaves out. None if unknown or 0 / 0."""
    rand_index: float | None
    """The adjusted Rand index against the known labels, with the outliers as one more class."""
    difference: str | None
    """How the method departs from the problem, such as "free centers", or None."""
    optimum: float | None = None
    """The optimal cost if it is proven, in which case the gap is exact."""

    @property
    def standing(self) -> str | None:
        """The optimality gap in a few words, or None without a lower bound."""
        if self.gap is None:
            return None
        if self.gap and self.optimum is not None:
            return excess(self.cost, self.optimum)
        return verdict(self.gap).removesuffix(" the optimum")


def score(
    answers: Sequence[MethodResult],
    known_labels: Ints | None = None,
    proven: Solution | None = None,
) -> tuple[Row, ...]:
    """A row of scores for each answer to one problem.

    Gaps use the best lower bound among the answers and `proven`, which is one more answer to the
    same problem. Methods that solve a different problem neither give a bound nor get a gap.
    """
    comparable = [each.solution for each in answers if not each.difference] + (
        [proven] if proven else []
    )
    best_bound = max((s.lower_bound for s in comparable if s.lower_bound is not None), default=None)
    if best_bound is not None:  # a valid bound cannot exceed any method's cost
        cheapest = replace(min(comparable, key=lambda each: each.cost), lower_bound=best_bound)
        best_bound = checked_bound(cheapest).lower_bound
    optimal = [s.cost for s in comparable if replace(s, lower_bound=best_bound).gap == 0]
    return tuple(
        Row(
            answer.key,
            answer.title,
            answer.solution.cost,
            answer.full_cost,
            None if answer.difference else replace(answer.solution, lower_bound=best_bound).gap,
            answer.seconds,
            *_against_labels(answer.labels, known_labels),
            answer.difference,
            min(optimal, default=None),
        )
        for answer in answers
    )


def _against_labels(
    labels: Ints, known: Ints | None
) -> tuple[float | None, float | None, float | None]:
    """The outliers' precision and recall, and the adjusted Rand index. Outliers are labeled -1."""
    if known is None:
        return None, None, None
    flagged, true = int((labels < 0).sum()), int((known < 0).sum())
    hits = int(((labels < 0) & (known < 0)).sum())
    # Labels that mark no outliers may just not know of any, so they cannot fault a method's.
    precision, recall = (hits / count if count and true else None for count in (flagged, true))
    return precision, recall, _adjusted_rand(known, labels)


def _adjusted_rand(a: Ints, b: Ints) -> float:
    """The adjusted Rand index (Hubert and Arabie) of two labelings.

    It is computed here because importing scikit-learn would delay the page too long.
    """

    def pairs(labels: Ints) -> int:
        counts = np.unique(labels, return_counts=True)[1]
        return int((counts * (counts - 1) // 2).sum())

    in_a, in_b, total = pairs(a), pairs(b), len(a) * (len(a) - 1) // 2
    in_both = pairs((a - a.min()) * (np.ptp(b) + 1) + b - b.min())
    denominator = total * (in_a + in_b) - 2 * in_a * in_b
    return 2 * (total * in_both - in_a * in_b) / denominator if denominator else 1.0


def ties(answers: Sequence[MethodResult]) -> list[list[MethodResult]]:
    """Group the answers by equal cost, from the most expensive group to the cheapest.

    Answers to a different problem are grouped apart and come first. So the last group is the best
    for the problem as posed, and the others are compared with it.
    """
    groups: list[list[MethodResult]] = []
    for answer in sorted(answers, key=lambda each: (each.difference or "", each.solution.cost)):
        first = groups[-1][0] if groups else answer
        is_tie = answer.solution.cost <= first.solution.cost * (1 + PROOF_TOLERANCE)
        if groups and is_tie and answer.difference == first.difference:
            groups[-1].append(answer)
        else:
            groups.append([answer])
    return groups[::-1]


def who_wins(rows: Sequence[Row], problem: Problem, unit: str = "") -> str:
    """Sentences that name the cheapest method for the problem as posed, and the runner-up.

    They also name any method that costs less by solving a different problem, or that matches the
    known labels better.
    """
    if len(rows) < 2:
        return "Choose two or more methods to compare."
    comparable = [row for row in rows if not row.difference] or list(rows)
    least = min(row.cost for row in comparable)
    winners = [row for row in comparable if row.cost <= least * (1 + PROOF_TOLERANCE)]
    losers = sorted((row for row in comparable if row not in winners), key=lambda row: row.cost)
    proof = f", which is proven optimal {problem.coreset_scope()}" if winners[0].gap == 0 else ""
    verb = "tie" if len(winners) > 1 else "wins" if losers else "comes in"
    cost = with_unit(notation(row.cost for row in rows)(least), unit)
    sentences = [f"{_join_titles(winners)} {verb} at a cost of {cost}{proof}."]
    if losers:
        sentences.append(f"{losers[0].title} {_compare_cost(losers[0].cost, least)}.")
    if all(row.difference for row in rows):
        sentences.append("Every one of these solves a different problem.")
    for row in sorted((row for row in rows if row not in comparable), key=lambda row: row.cost):
        if row.cost < least * (1 - PROOF_TOLERANCE):
            saving = percent(1 - row.cost / least)
            sentences.append(f"{row.title} costs {saving} less, but with {row.difference}.")
        elif len(comparable) == 1:
            sentences.append(
                f"{row.title} {_compare_cost(row.cost, least)}, with {row.difference}."
            )
    closest = max(rows, key=lambda row: row.rand_index or 0)
    if (closest.rand_index or 0) > max(row.rand_index or 0 for row in winners) + 0.005:
        sentences.append(f"{closest.title} matches the known labels best.")
    return " ".join(sentences)


def _compare_cost(cost: float, least: float) -> str:
    if cost <= least * (1 + PROOF_TOLERANCE):
        return "costs the same"
    return f"costs {how_much_more(cost, least)}"


def _join_titles(rows: Sequence[Row]) -> str:
    """The methods' titles as a phrase. Several are quoted, since a title may hold a comma."""
    if len(rows) == 1:
        return rows[0].title
    titles = [f"“{row.title}”" for row in rows]
    return f"{', '.join(titles[:-1])} and {titles[-1]}"
