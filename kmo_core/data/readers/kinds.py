"""Whether a plain table holds points, edges, a matrix or costs: each reading states its fit."""

from dataclasses import dataclass, replace

from kmo_core.data.readers import roles
from kmo_core.data.readers.coordinates import NAMED, place_candidates, with_cells_split
from kmo_core.data.readers.fits import PLAIN, Candidate, best_fit
from kmo_core.data.readers.options import KINDS, Doubt, ReadOptions
from kmo_core.data.readers.pairs import (
    Pairs,
    cost_candidates,
    cost_pairs,
    edge_candidates,
    edge_pairs,
)
from kmo_core.data.readers.squares import Square, find_square, square_candidates
from kmo_core.data.readers.table import Table
from kmo_core.support.lazy import cached_property
from kmo_core.support.names import end_names, has_word

ONLY_FOR = {
    "metric": ("points",),
    "scale": ("points",),
    "edge_value": ("graph",),
    "symmetrize": ("matrix",),
}
"""The kinds that an option applies to."""

# The fit of points whose names are those of axes, and of sure coordinates. Both lead `PLAIN` by
# `MARGIN` or more, so a reading that is only as good as bare numbers raises no doubt.
_AXES, _COORDINATES = 12, 18
_ASKED = 16  # added by an option that suits one kind: it outweighs hints, but not clear evidence
_ONLY_POINTS = 100  # added by an option that only points take, which outweighs all evidence


@dataclass(frozen=True, eq=False)
class Survey:
    """A table as each reading sees it. Choosing and building share this work."""

    table: Table

    @cached_property
    def points(self) -> Table:
        return with_cells_split(self.table)

    @cached_property
    def square(self) -> Square | None:
        return find_square(self.table)

    @cached_property
    def edges(self) -> Pairs:
        return edge_pairs(self.table)

    @cached_property
    def costs(self) -> Pairs | None:
        return cost_pairs(self.edges)


def guess_kind(survey: Survey, options: ReadOptions, has_nodes: bool) -> tuple[str, list[Doubt]]:
    """Names, values and the other options all count toward the fit of a kind."""
    favor = dict.fromkeys(KINDS, 0)
    for name, kinds in ONLY_FOR.items():
        if getattr(options, name) not in (None, "", "none") and name != "symmetrize":
            favor[kinds[0]] += _ONLY_POINTS if kinds == ("points",) else _ASKED + PLAIN
    if has_nodes:
        favor["points"] -= _ASKED
    candidates: list[Candidate] = []
    if options.columns:
        table = survey.points
        chosen = dict.fromkeys(table.find(name, "columns") for name in options.columns if name)
        if chosen:
            survey = Survey(Table(table.frame[[*chosen]], table.decimal, table.has_header))
        if set(chosen) <= set(table.numeric) and not end_names([*chosen]):
            favor["points"] += 0 if has_nodes else _ASKED
    else:
        candidates += square_candidates(survey.table, survey.square)
    candidates += [
        _points_candidate(survey.points),
        *cost_candidates(survey.costs),
        *_wide_candidates(survey),
    ]
    candidates += edge_candidates(survey.edges) or [
        Candidate(-PLAIN // 2, "edges", {"kind": "graph"})
    ]
    favored = (replace(each, fit=each.fit + favor[each.options["kind"]]) for each in candidates)
    best, doubts = best_fit(favored, "The file is read as", "If it holds")
    is_settled = options.columns or any(favor.values())
    return best.options["kind"], [] if is_settled else doubts


def square_kind(survey: Survey) -> tuple[str, list[Doubt]]:
    """For a table that is known to be a matrix of some sort."""
    candidates = square_candidates(survey.table, survey.square)
    if not candidates:
        return "matrix", []
    best, doubts = best_fit(candidates, "The file is read as", "If it holds")
    return best.options["kind"], doubts


def _points_candidate(table: Table) -> Candidate:
    places = place_candidates(table)
    if places and places[0].fit >= NAMED:
        fit = _COORDINATES
    elif table.named(roles.AXIS, table.numeric[:100]):
        fit = _AXES
    else:
        fit = PLAIN if table.numeric or places else 0
    return Candidate(fit, "points", {"kind": "points"})


def _wide_candidates(survey: Survey) -> list[Candidate]:
    """A row per client and a column per site looks like points, so only names can tell."""
    table = survey.table
    columns = [name for name in table.names[1:100] if name in table.numeric and name != "demand"]
    named = [has_word(table.names[0], roles.CLIENT), all(has_word(n, roles.SITE) for n in columns)]
    if len(columns) < 2 or not named[1] or survey.costs is not None:
        return []
    what = "costs, with a row per client and a column per site"
    return [Candidate(PLAIN + (2 if named[0] else -2), what, {"kind": "costs"})]
