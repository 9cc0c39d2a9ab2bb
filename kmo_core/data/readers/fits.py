"""Choosing among readings by how well each fits, and doubting the close ones.

Fits share one scale, on which any table of numbers fits points with `PLAIN`.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from kmo_core.data.readers.options import Doubt

PLAIN = 8  # only differences count; this leaves room below for readings that are merely possible
MARGIN = 4
"""A reading that trails the best by less than this is plausible too. More raises more doubts."""
_MAX_RIVALS = 2  # each is a question to the user, and many would bury the likely one


@dataclass(frozen=True)
class Candidate:
    fit: int
    what: str
    """The reading as a noun: "a list of edges"."""
    options: Mapping[str, Any]
    """The options that ask for this reading."""


def evidence(*findings: tuple[int, bool]) -> int:
    """The sum of the points for each finding that holds."""
    return sum(points for points, holds in findings if holds)


def best_fit(
    candidates: Iterable[Candidate], subject: str, condition: str
) -> tuple[Candidate, list[Doubt]]:
    """The best fit, or the first of equals, and a doubt for each close rival.

    `subject` and `condition` word the doubts: "The length is" one thing. "If it is" another.
    """
    best, *others = sorted(candidates, key=lambda each: -each.fit)
    doubts = []
    for rival in others[:_MAX_RIVALS]:
        changes = {key: new for key, new in rival.options.items() if new != best.options.get(key)}
        if changes and best.fit - rival.fit < MARGIN:
            doubts.append(Doubt(f"{subject} {best.what}", f"{condition} {rival.what}", changes))
    return best, doubts
