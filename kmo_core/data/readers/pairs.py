"""Tables with a pair in each row: the edges of a graph, or the costs from one list to another."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd
from scipy.sparse import csgraph

from kmo_core.data.readers import roles
from kmo_core.data.readers.fits import Candidate, evidence
from kmo_core.data.readers.limits import LIMITS
from kmo_core.data.readers.table import Table
from kmo_core.support.arrays import Floats, Ints
from kmo_core.support.lazy import cached_property
from kmo_core.support.names import (
    ENDS,
    STRENGTH,
    degree_names,
    end_names,
    has_word,
    is_called,
    length_rank,
    plain_ends,
)

# The fit of an edge's value by `length_rank`. Any name of a length leads all other columns by
# `MARGIN`, but the vaguer names lie close together, so that two of them raise a doubt.
_LENGTH_FITS = (0, 14, 15, 16, 20, 24)
# The fits of other columns. The first two beat counting edges (`graphs._HOPS`); the others lose.
_NAMED_VALUE, _THIRD_COLUMN, _ANY_NUMBER, _DATE = 8, 7, 2, 1
_TIES = "weight strength similarity count frequency capacity"
# How well a list's shape alone fits a table: better than points (`PLAIN`), as well, and worse.
_FULL, _GAPPY, _SPARSE = 10, 8, 4
_TIMESTAMPS = 5e8, 4e9  # seconds from 1970 to 1985 and to 2096; lengths are rarely this large
_MAX_COLUMNS = 12  # in which to look for two lists under any names, since every pair is tried
_DENSE = 0.6  # from this share of all pairs, a list is a table with gaps; edges are mostly sparser
_FIRST_ROWS = 20_000  # to judge bare numbers by: they are mostly points, which should load quickly
_MAX_PLACES = 300  # for comparing a table with its shortest paths, which takes cubic time


@dataclass(frozen=True, eq=False)
class Pairs:
    """Two columns of a table, and how their values meet."""

    table: Table
    ends: tuple[str, ...]

    @cached_property
    def codes(self) -> Ints:
        """A row for each of the two columns, in which equal values have equal codes."""
        table = self.table
        if all(
            end in table.numeric and not np.isnan(table.numbers(end)).any() for end in self.ends
        ):
            cells = np.concatenate([table.numbers(end) for end in self.ends])
        else:
            cells = np.concatenate([table.text(end) for end in self.ends])
        return pd.factorize(cells)[0].reshape(2, -1)

    @cached_property
    def is_named(self) -> bool:
        return bool(end_names(self.ends))

    @cached_property
    def is_text(self) -> bool:
        return not set(self.ends) & set(self.table.numeric)

    @cached_property
    def sizes(self) -> tuple[int, int]:
        first, second = (np.count_nonzero(np.bincount(side)) for side in self.codes)
        return int(first), int(second)

    @cached_property
    def nodes(self) -> int:
        return int(self.codes.max()) + 1

    @cached_property
    def loops(self) -> Ints:
        return np.flatnonzero(self.codes[0] == self.codes[1])

    @cached_property
    def distinct(self) -> int:
        return len(pd.unique(self.codes[0] * self.nodes + self.codes[1]))

    @property
    def shared(self) -> int:
        """How many values stand in both columns."""
        return sum(self.sizes) - self.nodes

    @cached_property
    def values(self) -> list[Candidate]:
        """Each column that may hold the pair's length or cost, the likeliest first."""
        table, candidates = self.table, []
        placed = {name for pair in degree_names(table.names[:100]) for name in pair}
        others = [name for name in table.numeric[:100] if name not in (*self.ends, *placed)]
        if not any(map(length_rank, others)):  # lengths such as "2 km" must not be passed over
            words = [name for name in table.names[:100] if name not in (*self.ends, *table.numeric)]
            others += [name for name in words if self.is_named and _has_units(table, name)]
        for name in others:
            is_third = len(table.names) == 3 or (name == others[0] and not table.has_header)
            cells = table.numbers(name)[:1000]
            is_date = has_word(name, "year date timestamp") or (
                (is_third or has_word(name, "time"))
                and _TIMESTAMPS[0] < cells.min() <= cells.max() < _TIMESTAMPS[1]
            )
            if is_date and not is_called(name, "length"):
                fit = _DATE
            elif rank := length_rank(name):
                fit = _LENGTH_FITS[rank]
            elif is_called(name, f"weight w {STRENGTH}"):
                fit = _NAMED_VALUE + 2 * (not is_called(name, STRENGTH))
            elif (
                roles.is_named_id(name)
                or has_word(name, "id rank demand")
                or roles.is_saved_index(table, name)
            ):
                continue
            else:
                fit = _THIRD_COLUMN if is_third else _ANY_NUMBER
            candidates.append(Candidate(fit, repr(name), {"columns": (*self.ends, name)}))
        return sorted(candidates, key=lambda each: -each.fit)

    @property
    def value(self) -> str:
        return self.values[0].options["columns"][2] if self.values else ""

    @property
    def has_length(self) -> bool:
        """Only between named ends is a bare "time" or "m" a length."""
        is_vague = not self.is_named and is_called(self.value, "time m")
        return bool(self.values) and self.values[0].fit >= _LENGTH_FITS[1] and not is_vague

    @property
    def has_named_value(self) -> bool:
        return bool(self.values) and self.values[0].fit >= _NAMED_VALUE

    @property
    def spare(self) -> list[str]:
        """The columns of numbers that an edge or a cost gives no reason for."""
        return [each.options["columns"][2] for each in self.values if each.fit < _THIRD_COLUMN]

    @property
    def is_scattered(self) -> bool:
        """Whether there are too many different values for the rows to connect them."""
        return self.nodes > 1.25 * len(self.table) + 1

    @property
    def is_network(self) -> bool:
        """Whether the rows join up, with few loops and repeats. Bare numbers get less slack."""
        rows, slack = len(self.table), 0.25 if self.is_named or self.is_text else 0.03
        has_few_loops = len(self.loops) < self.shared and len(self.loops) <= slack * rows
        return has_few_loops and not self.is_scattered and self.distinct >= (1 - slack) * rows

    @cached_property
    def own_costs(self) -> Floats:
        """The values of the rows that have the same name twice."""
        return self.table.numbers(self.value)[self.loops] if self.value else np.empty(0)

    @cached_property
    def as_table(self) -> int:
        """How well the rows fit a table of one list by another, from 0 to 10."""
        rows, (first, second) = len(self.table), self.sizes
        if min(first, second) < 2 or rows < 4 or self.distinct < 0.9 * rows or not self.value:
            return 0
        if min(first, second) > LIMITS["columns"] or first * second > LIMITS["cells"]:
            return 0
        # Lists that share names, or are both numbered from 1, also pair a name with itself.
        if 2 * len(self.loops) < self.shared or (self._is_one_list and not self._has_shortcuts):
            return 0
        density = self.distinct / (first * second)
        if density >= _DENSE:
            return _FULL if density == 1 else _GAPPY
        return _SPARSE if rows >= self.nodes and not self.shared else 0

    @cached_property
    def is_round_robin(self) -> bool:
        """Whether all pairs of one list are there, and a graph would change some distance."""
        n = self.nodes
        if n < 5 or not self.value or len(self.table) < 0.8 * n * (n - 1) / 2:
            return False
        low, high = np.sort(self.codes, axis=0)
        met = len(pd.unique((low * n + high)[low < high]))
        return met >= 0.8 * n * (n - 1) / 2 and self._has_shortcuts

    @cached_property
    def is_symmetric(self) -> bool:
        return not (np.abs(self._cells - self._cells.T) > 0).any()

    @property
    def _is_one_list(self) -> bool:
        return self.shared == self.nodes and not (self.own_costs > 0).any()

    @cached_property
    def _cells(self) -> Floats:
        n = min(self.nodes, _MAX_PLACES)
        cells, is_near = np.full((n, n), np.nan), (self.codes < n).all(axis=0)
        values = self.table.numbers(self.value)[is_near]
        cells[tuple(self.codes[:, is_near])] = np.where(np.isfinite(values), values, np.nan)
        return cells

    @cached_property
    def _has_shortcuts(self) -> bool:
        lengths = np.nan_to_num(np.abs(self._cells))
        paths = csgraph.floyd_warshall(lengths, directed=False)
        return bool((paths < 0.999 * lengths).any())

    @property
    def is_numbered_network(self) -> bool:
        """Whether bare numbers count the nodes without a gap, and avoid loops beyond chance."""
        a, b = (self.table.numbers(end) for end in self.ends)
        low, high = min(a.min(), b.min()), max(a.max(), b.max())
        if len(a) < 15 or len(self.loops) or low > 1 or high - low + 1 != self.nodes:
            return False
        first, second = (np.bincount(side, minlength=self.nodes) for side in self.codes)
        is_ordered = (a < b).all() or (a > b).all()
        return bool(is_ordered or first @ second / len(a) >= 6 or np.array_equal(first, second))


def edge_pairs(table: Table) -> Pairs:
    """The columns that are named like ends, or else the first two after any saved index."""
    skipped = roles.is_saved_index(table, table.names[0]) and len(table.names) > 2
    return Pairs(table, end_names(table.names) or table.names[skipped : skipped + 2])


def edge_candidates(pairs: Pairs) -> list[Candidate]:
    table, ends, is_named = pairs.table, pairs.ends, pairs.is_named
    if len(ends) < 2 or not all(_may_be_key(table, end, is_named) for end in ends):
        return []
    if not (is_named or pairs.is_text) and len(table) > _FIRST_ROWS:
        pairs = Pairs(table.head(_FIRST_ROWS), ends)
    is_plain, is_network, spare = bool(plain_ends(ends)), pairs.is_network, len(pairs.spare)
    is_bare = pairs.is_text and (len(table.names) == 2 or not table.has_header)
    is_triple = len(table.names) == 3 and pairs.has_length
    if not (is_named or is_bare or is_triple or pairs.shared):
        return []
    is_only_numbers = not (is_named or pairs.is_text or pairs.has_length)
    is_vague = is_named and not pairs.is_text and is_called(ends[0], "start u i")
    has_room = is_plain and bool(pairs.shared or pairs.has_length or len(table.names) <= 4)
    # Ties between two sets, as in a two-mode network, are no table of costs.
    has_ties = is_named and is_called(pairs.value, _TIES)
    lists_places = len(pairs.loops) > 0 or is_called(ends[0], ENDS[1][0])
    is_matrix = not has_ties and lists_places and pairs.is_round_robin
    fit = evidence(
        (10 if is_plain else 6, is_named),
        (6, pairs.is_text),
        (3, is_bare),
        (6 if is_network else 2, pairs.shared > 0),
        (6 if is_named or pairs.shared else 3, pairs.has_length),
        (2, not pairs.has_length and (is_named or is_network) and pairs.has_named_value),
        (1, not spare),
        (-6, not is_named and 2 * pairs.distinct < len(pairs.table)),  # two ways to group the rows
        (-2 * min(spare, 3) if is_named else -3 * spare, not has_room),  # measurements mean points
        (3, is_only_numbers and is_network and pairs.is_numbered_network),
        (-4, is_only_numbers and table.has_header),
        (-12, is_vague and len(table) > 3 and pairs.is_scattered),  # intervals, or two axes
        (-10 if is_matrix else -pairs.as_table, not has_ties),
    )
    return [Candidate(fit, "a list of edges", {"kind": "graph"})]


def cost_pairs(edges: Pairs) -> Pairs | None:
    """The two columns that best fit clients and sites, the clients first."""
    table = edges.table
    client, site = table.named(roles.CLIENT), table.named(roles.SITE)
    if client and site:
        return Pairs(table, (client, site))
    found = edges if edges.is_named else _crossed(table)
    if found is None:
        return None
    # Demand belongs to the client; failing that, clients outnumber sites.
    weight = table.named(roles.LIKELY_WEIGHT, [n for n in table.numeric if n != found.value])

    def merit(side: int) -> tuple[bool, bool, int]:
        end = found.ends[side]
        is_named = end == client or found.ends[1 - side] == site
        return is_named, bool(weight) and table.is_constant(weight, end), found.sizes[side]

    return Pairs(table, found.ends[::-1]) if merit(1) > merit(0) else found


def cost_candidates(pairs: Pairs | None) -> list[Candidate]:
    if pairs is None or not pairs.value:
        return []
    table, ends, is_named = pairs.table, pairs.ends, pairs.is_named
    what, kind, is_only_value = "costs from clients to sites", "costs", len(pairs.values) == 1
    if is_called(ends[0], roles.CLIENT) and is_called(ends[1], roles.SITE):
        has_cost, repeats = pairs.has_length or is_only_value, pairs.sizes[0] < len(table)
        fit = evidence((2 + pairs.as_table, True), (14, has_cost), (6, has_cost and repeats))
        return [Candidate(fit, what, {"kind": kind})]
    shape = pairs.as_table
    if is_named and pairs.is_round_robin:
        shape = _GAPPY + 1
        if pairs.is_symmetric:
            what, kind = "the distances as they are listed", "matrix"
    if shape < (_SPARSE if is_named else _GAPPY):
        return []
    # Without named ends, a study of subjects by conditions has the same shape.
    varying = (
        name
        for name in (() if is_named else pairs.spare)
        if not any(table.is_constant(name, end) for end in ends)
    )
    is_plausible = is_named and is_only_value and not is_called(pairs.value, f"{_TIES} value")
    fit = evidence(
        (shape, True),
        (6, is_named),
        (6, pairs.is_text),
        (6, pairs.has_length),
        (-3 if table.has_header else -4, not (pairs.has_length or is_plausible)),
        (-6 * sum(1 for _ in varying), True),
    )
    return [Candidate(fit, what, {"kind": kind})]


def _has_units(table: Table, name: str) -> bool:
    return length_rank(name) > 0 and table.sample[name].str.fullmatch(r"[0-9.,]+ ?[a-z]+").all()


def _may_be_key(table: Table, name: str, is_named: bool = False) -> bool:
    """Whether a column can list nodes, clients or sites, rather than measure something."""
    if name not in table.numeric:
        return is_named or not has_word(name, roles.MOMENT)
    return (is_named or not roles.is_named_measure(name)) and roles.is_whole(table, name)


def _crossed(table: Table) -> Pairs | None:
    """Two columns, under any names, whose values are all or mostly paired with each other."""
    if not 3 <= len(table.names) <= _MAX_COLUMNS:
        return None
    cost = max(table.numeric, key=length_rank, default="")
    if not length_rank(cost):
        if len(table.names) > 3 or not table.numeric:
            return None
        cost = table.numeric[-1]
    head = table.frame.iloc[:_FIRST_ROWS]
    counts = {
        name: table.frame[name].nunique()
        for name in table.names
        if name != cost
        and not is_called(name, roles.LIKELY_WEIGHT)
        and not head[name].is_unique
        and (_may_be_key(table, name) or roles.is_padded(table, name))
    }
    crossed = [
        Pairs(table, pair)
        for pair in combinations(counts, 2)
        if 0.9 * len(table) <= counts[pair[0]] * counts[pair[1]] <= len(table) / _DENSE
    ]
    return max(crossed, key=lambda pairs: pairs.as_table, default=None)
