"""Whether a plain table holds points, edges, distances or costs.

Each kind states a `Belief`. The strongest wins, and a rival that is one step behind is a doubt.
"""

from dataclasses import dataclass

from kmo_core.data.readers import pairs, roles
from kmo_core.data.readers.coordinates import find_position, with_cells_split
from kmo_core.data.readers.pairs import DENSE, Pairs
from kmo_core.data.readers.roles import LIKELY, NO, POSSIBLE, SURE, Belief
from kmo_core.data.readers.squares import Square, find_square, square_beliefs
from kmo_core.data.readers.table import Draft, Table
from kmo_core.support.lazy import cached_property
from kmo_core.support.names import end_names, has_word

_CONTENTS = {
    "points": "points",
    "matrix": "a table of distances",
    "similarities": "a table of similarities",
    "costs": "costs from clients to sites",
    "graph": "a list of edges",
}
_ADJACENCY = "an adjacency matrix, in which 0 means no edge"


@dataclass(frozen=True, eq=False)
class Survey:
    """A table as each kind sees it. Choosing the kind and building the data share this work."""

    table: Table

    @cached_property
    def points(self) -> Table:
        return with_cells_split(self.table)

    @cached_property
    def square(self) -> Square | None:
        return find_square(self.table)

    @cached_property
    def edges(self) -> Pairs:
        return pairs.edge_pairs(self.table)

    @cached_property
    def costs(self) -> Pairs | None:
        return pairs.cost_pairs(self.edges)


def guess_kind(draft: Draft, survey: Survey, has_nodes: bool) -> str:
    """The likeliest kind. Options that only one kind takes settle it, without a doubt."""
    options = draft.options
    if draft.kind != "square" and (options.metric or options.is_scaled):
        return "points"
    if draft.kind != "square" and options.edge_value:
        return "graph"
    if chosen := survey.points.find_all(options.columns):
        if set(chosen) <= set(survey.points.numeric) and not (end_names(chosen) or has_nodes):
            return "points"
        survey = Survey(survey.points.select(chosen))
    beliefs = {} if chosen else square_beliefs(survey.table, survey.square)
    is_square = SURE in beliefs.values()
    if draft.kind == "square":
        beliefs = beliefs or {"matrix": SURE}
    elif not is_square:
        beliefs = _row_beliefs(survey, has_nodes) | beliefs
    best, *others = sorted(beliefs, key=lambda kind: -beliefs[kind])
    contents = _CONTENTS | {"graph": _ADJACENCY} if is_square else _CONTENTS
    for kind in others[:2] if not (chosen or has_nodes) else ():
        if beliefs[kind] >= max(POSSIBLE, beliefs[best] - 1):
            ends = survey.edges.ends if kind == "graph" and not is_square else ()
            changes = {"columns": ends} if set(ends) - {*survey.table.names[:3]} else {}
            reading = f"The file is read as {contents[best]}"
            draft.doubt(reading, f"If it holds {contents[kind]}", *ends, kind=kind, **changes)
    return best


def _row_beliefs(survey: Survey, has_nodes: bool) -> dict[str, Belief]:
    """The beliefs in the kinds with a point or a pair in each row. The first of equals wins."""
    table, edges, listed = survey.points, survey.edges, survey.costs
    costs, graph = pairs.cost_belief(listed), pairs.edge_belief(edges)
    points = NO if all(roles.is_saved_index(table, name) for name in table.numeric) else POSSIBLE
    if find_position(table) or table.named(roles.AXIS, table.numeric[:100]):
        points, costs = LIKELY, NO if costs == POSSIBLE else costs
        if graph and not (edges.is_named and (edges.shared or edges.has_length)):
            graph = Belief(graph - 1)
    if listed is not None and costs == SURE:  # any such list is also a bipartite graph
        graph = min(graph, LIKELY if edges.is_named and 0 < listed.density < DENSE else POSSIBLE)
    # A row per client and a column per site looks like points, so only names can tell.
    columns = [name for name in table.numeric[:100] if name not in (table.names[0], "demand")]
    if listed is None and len(columns) > 1 and all(has_word(name, roles.SITE) for name in columns):
        costs = LIKELY if has_word(table.names[0], roles.CLIENT) else POSSIBLE
    kind = "matrix" if listed is not None and listed.is_named and listed.is_all_pairs else "costs"
    if has_nodes:
        return {kind: costs, "graph": max(graph, LIKELY)}
    return {"points": points, kind: costs, "graph": graph}
