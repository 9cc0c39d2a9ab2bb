"""Tables with a pair in each row: the edges of a graph, or the costs from one list to another."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd
from scipy.sparse import csgraph

from kmo_core.data.readers import roles
from kmo_core.data.readers.guesses import Candidate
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

_LENGTH_FITS = (0, 14, 15, 16, 20, 24)  # by `length_rank`
_NAMED_VALUE = 8
_DENSE = 0.6  # the share of all pairs from which a list is a table with gaps
_FIRST_ROWS = 20_000  # to judge bare numbers by, which are mostly points
_MOST_PLACES = 300  # for comparing a table with its shortest paths


@dataclass(frozen=True, eq=False)
class Pairs:
    """Two columns of a table, and how their values meet."""

    table: Table
    ends: tuple[str, ...]

    @cached_property
    def codes(self) -> Ints:
        """A row for each of the two columns, in which equal values have equal codes."""
        table = self.table
        if not self.is_text and not any(np.isnan(table.numbers(end)).any() for end in self.ends):
            cells = np.concatenate([table.numbers(end) for end in self.ends])
        else:
            cells = np.concatenate([table.text(end) for end in self.ends])
        return pd.factorize(cells)[0].reshape(2, -1)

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
        table, guesses = self.table, []
        placed = {name for pair in degree_names(table.names[:100]) for name in pair}
        others = [name for name in table.numeric[:100] if name not in (*self.ends, *placed)]
        for name in others:
            is_third = len(table.names) == 3 or (name == others[0] and not table.has_header)
            cells = table.numbers(name)[:1000]
            is_date = has_word(name, "year date timestamp") or (
                (is_third or has_word(name, "time")) and 5e8 < cells.min() <= cells.max() < 4e9
            )
            if is_date and not is_called(name, "length"):
                fit = 1
            elif rank := length_rank(name):
                fit = _LENGTH_FITS[rank]
            elif is_called(name, f"weight w {STRENGTH}"):
                fit = _NAMED_VALUE + 2 * (not is_called(name, STRENGTH))
            elif roles.is_named_id(name) or has_word(name, "id rank demand"):
                continue
            else:
                fit = _NAMED_VALUE - 1 if is_third else 2
            guesses.append(Candidate(fit, repr(name), {"columns": (*self.ends, name)}))
        return sorted(guesses, key=lambda guess: -guess.fit)

    @property
    def value(self) -> str:
        return self.values[0].options["columns"][2] if self.values else ""

    @property
    def has_length(self) -> bool:
        return bool(self.values) and self.values[0].fit >= _LENGTH_FITS[1]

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
            return 10 if density == 1 else 8
        return 4 if rows >= self.nodes and not self.shared else 0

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
        n = min(self.nodes, _MOST_PLACES)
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
    return Pairs(table, end_names(table.names) or table.names[:2])


def edge_guesses(pairs: Pairs) -> list[Candidate]:
    """The fit of an edge list, beside 8 for unnamed coordinates and 18 for named ones."""
    table, ends = pairs.table, pairs.ends
    if len(ends) < 2 or any(
        end in table.numeric and not roles.is_whole(table, end) for end in ends
    ):
        return []
    is_plain, is_named = bool(plain_ends(ends)), bool(end_names(ends))
    if not is_named and any(is_called(end, roles.AXIS) for end in ends):
        return []
    if not (is_named or pairs.is_text) and len(table) > _FIRST_ROWS:
        pairs = Pairs(table.head(_FIRST_ROWS), ends)
    rows, loops = len(pairs.table), len(pairs.loops)
    slack = 0.25 if is_named or pairs.is_text else 0.03
    is_network = loops < pairs.shared and pairs.nodes <= 1.25 * rows + 1
    is_network &= loops <= slack * rows and pairs.distinct >= (1 - slack) * rows
    fit = (10 if is_plain else 6 * is_named) + 6 * pairs.is_text
    fit += 6 if is_network else 2 * (pairs.shared > 0)
    is_bare = pairs.is_text and (len(table.names) == 2 or not table.has_header)
    if is_named or is_network:
        fit += (
            6
            if pairs.has_length
            else 2 * (bool(pairs.values) and pairs.values[0].fit >= _NAMED_VALUE)
        )
    elif len(table.names) == 3 and is_called(table.names[2], roles.LENGTH):
        fit += 6 if pairs.shared else 3
    elif not (pairs.shared or is_bare):
        return []
    # Further measurements speak for points, unless the names leave no room for that.
    spare = sum(guess.fit < _NAMED_VALUE - 1 for guess in pairs.values)
    if spare and not (is_plain and (pairs.shared or pairs.has_length or len(table.names) <= 4)):
        fit -= 2 * min(spare, 3 if is_named else 6)
    fit += 3 * is_bare + (not spare)
    if not (is_named or pairs.is_text or pairs.has_length):
        fit += 3 * (is_network and pairs.is_numbered_network) - 4 * table.has_header
    if is_named and is_called(pairs.value, "weight strength similarity count frequency capacity"):
        pass  # ties between two sets, as in a two-mode network
    elif pairs.is_round_robin and (loops or is_called(ends[0], ENDS[1][0])):
        fit -= 10
    else:
        fit -= pairs.as_table
    return [Candidate(fit, "a list of edges", {"kind": "graph"})]


def cost_pairs(edges: Pairs) -> Pairs | None:
    """The two columns that best fit clients and sites, the clients first."""
    table = edges.table
    client, site = table.named(roles.CLIENT), table.named(roles.SITE)
    if client and site:
        return Pairs(table, (client, site))
    found = edges if end_names(edges.ends) else _crossed(table)
    if found is None:
        return None
    # Demand belongs to the client; failing that, clients outnumber sites.
    weight = table.named(roles.LIKELY_WEIGHT, [n for n in table.numeric if n != found.value])

    def merit(side: int) -> tuple[bool, bool, int]:
        end = found.ends[side]
        is_named = end == client or found.ends[1 - side] == site
        return is_named, bool(weight) and table.is_constant(weight, end), found.sizes[side]

    return Pairs(table, found.ends[::-1]) if merit(1) > merit(0) else found


def cost_guesses(pairs: Pairs | None) -> list[Candidate]:
    """The fit of a list of costs, on the scale of `edge_guesses`."""
    if pairs is None or not pairs.value:
        return []
    table, ends, kind = pairs.table, pairs.ends, "costs"
    is_named = bool(end_names(ends))
    if is_called(ends[0], roles.CLIENT) and is_called(ends[1], roles.SITE):
        repeats = pairs.sizes[0] < len(table)
        has_cost = pairs.has_length or len(pairs.values) == 1
        fit = (16 if has_cost else 2) + 6 * repeats * has_cost + pairs.as_table
    else:
        shape = pairs.as_table
        if is_named and pairs.is_round_robin:
            shape, kind = 9, "matrix" if pairs.is_symmetric else "costs"
        if not shape or not (is_named or shape > 4):
            return []
        has_length = pairs.has_length if is_named else is_called(pairs.value, roles.LENGTH)
        fit = shape + 6 * is_named + 6 * pairs.is_text + (6 if has_length else -4)
        if is_named and not has_length and not is_called(pairs.value, f"weight {STRENGTH}"):
            fit += 4 * (len(pairs.values) == 1)
    what = "costs from clients to sites" if kind == "costs" else "the distances as they are listed"
    return [Candidate(fit, what, {"kind": kind})]


def _crossed(table: Table) -> Pairs | None:
    """Two columns, under any names, whose values are all or mostly paired with each other."""
    if not 3 <= len(table.names) <= 12:
        return None
    cost = max(table.numeric, key=length_rank, default="")
    if not length_rank(cost):
        is_bare = not table.has_header and all(roles.is_whole(table, n) for n in table.names[:2])
        if len(table.names) > 3 or not (len(table.numeric) == 1 or is_bare):
            return None
        cost = table.numeric[-1] if table.numeric else ""
    keys = [
        name
        for name in table.names
        if name != cost
        and not is_called(name, f"{roles.LIKELY_WEIGHT} {roles.AXIS}")
        and not any(name in pair for pair in degree_names(table.names))
        and (len(table) > len(table.sample) or not table.sample[name].is_unique)
    ]
    head = table.head(_FIRST_ROWS)
    counts = {name: table.frame[name].nunique() for name in keys if not head.frame[name].is_unique}
    crossed = [
        Pairs(table, pair)
        for pair in combinations(counts, 2)
        if 0.9 * len(table) <= counts[pair[0]] * counts[pair[1]] <= len(table) / _DENSE
    ]
    return max(crossed, key=lambda pairs: pairs.as_table, default=None)
