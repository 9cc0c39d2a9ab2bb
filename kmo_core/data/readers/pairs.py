"""Tables with a pair in each row: the edges of a graph, or the costs from one list to another."""

from bisect import bisect_left
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd

from kmo_core.data.readers import roles
from kmo_core.data.readers.limits import LIMITS
from kmo_core.data.readers.roles import LIKELY, NO, POSSIBLE, SURE, Belief
from kmo_core.data.readers.table import Draft, Table
from kmo_core.support.arrays import Ints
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
    words_of,
)

# Ranks of a column as a pair's value. A name of a length adds its `length_rank` to `_WEIGHT`.
_ID, _UNEXPLAINED, _THIRD, _STRENGTH, _WEIGHT = range(5)
_TIES = "weight strength similarity count frequency capacity"
_TIMESTAMPS = 5e8, 4e9  # seconds from 1970 to 1985 and to 2096; lengths are rarely this large
_MAX_COLUMNS = 12  # in which to look for two lists under any names, since every pair is tried
DENSE = 0.6  # from this share of all pairs, a list is a table with gaps; edges are mostly sparser
_FIRST_ROWS = 20_000  # to judge unnamed columns by: most are points, which should load quickly


@dataclass(frozen=True, eq=False)
class Pairs:
    """Two columns of a table, and how their values meet."""

    table: Table
    ends: tuple[str, ...]

    @cached_property
    def codes(self) -> Ints:
        """A row for each of the two columns, in which equal values have equal codes."""
        table, ends = self.table, self.ends
        is_numeric = all(e in table.numeric and not np.isnan(table.numbers(e)).any() for e in ends)
        cells = np.concatenate([(table.numbers if is_numeric else table.text)(e) for e in ends])
        return pd.factorize(cells)[0].reshape(2, -1)

    @cached_property
    def is_named(self) -> bool:
        return bool(end_names(self.ends))

    @property
    def is_text(self) -> bool:
        return not set(self.ends) & set(self.table.numeric)

    @cached_property
    def sizes(self) -> list[int]:
        """The number of distinct values in each column."""
        return [int(np.count_nonzero(np.bincount(side))) for side in self.codes]

    @cached_property
    def nodes(self) -> int:
        return int(self.codes.max()) + 1

    @property
    def shared(self) -> int:
        """The number of values that occur in both columns."""
        return sum(self.sizes) - self.nodes

    @cached_property
    def loops(self) -> int:
        return int((self.codes[0] == self.codes[1]).sum())

    @cached_property
    def distinct(self) -> int:
        return len(pd.unique(self.codes[0] * self.nodes + self.codes[1]))

    @cached_property
    def values(self) -> dict[str, int]:
        """The rank of each column that may hold the pair's length or cost, the highest first."""
        table = self.table
        placed = {name for pair in degree_names(table.names[:100]) for name in pair}
        others = [name for name in table.numeric[:100] if name not in (*self.ends, *placed)]
        if self.is_named and not any(map(length_rank, others)):
            others += [name for name in table.names[:100] if _has_units(table, name)]
        has_third = len(table.names) == 3 or (not table.has_header and self.ends == table.names[:2])
        ranks = {name: _rank(table, name, has_third and name == others[0]) for name in others}
        return {name: ranks[name] for name in sorted(ranks, key=lambda n: -ranks[n]) if ranks[name]}

    @property
    def value(self) -> str:
        return next(iter(self.values), "")

    @property
    def has_length(self) -> bool:
        """Whether the value is named like a length. A bare "time" needs named ends to be one."""
        is_vague = not self.is_named and is_called(self.value, "time m")
        return self.values.get(self.value, 0) > _WEIGHT and not is_vague

    @property
    def unexplained(self) -> list[str]:
        """The columns of numbers that a pair has no use for, and that may be measurements."""
        return [name for name, rank in self.values.items() if rank == _UNEXPLAINED]

    @property
    def is_scattered(self) -> bool:
        """Whether there are too many different values for the rows to connect them."""
        return self.nodes > 1.25 * len(self.table) + 1

    @property
    def is_network(self) -> bool:
        """Whether the rows join up, with few loops and repeats. Bare numbers get less slack."""
        rows, slack = len(self.table), 0.25 if self.is_named or self.is_text else 0.03
        has_few_loops = self.loops < self.shared and self.loops <= slack * rows
        return has_few_loops and not self.is_scattered and self.distinct >= (1 - slack) * rows

    @cached_property
    def density(self) -> float:
        """The share of a table of one list by another that the rows fill; 0 if they fit none."""
        rows, (first, second) = len(self.table), self.sizes
        is_too_large = min(first, second) > LIMITS["columns"] or first * second > LIMITS["cells"]
        # Lists that share names, or are both numbered from 1, also pair a name with itself.
        if min(first, second) < 2 or rows < 4 or is_too_large or 2 * self.loops < self.shared:
            return 0
        density = self.distinct / (first * second) if self.distinct >= 0.9 * rows else 0
        return density if density >= DENSE or (rows >= self.nodes and not self.shared) else 0

    @cached_property
    def is_all_pairs(self) -> bool:
        """Whether the rows hold most pairs of one list, with one value for both directions."""
        n, wanted = self.nodes, 0.8 * self.nodes * (self.nodes - 1) / 2
        if not self.value or len(self.table) < wanted or (n < 5 and self.loops < n):
            return False
        (low, high), values = np.sort(self.codes, axis=0), self.table.numbers(self.value)
        counts = pd.Series(values).groupby(low * n + high).nunique()
        is_symmetric = counts.max() == 1 and not values[low == high].any()
        return is_symmetric and len(counts) - self.loops >= wanted


def edge_pairs(table: Table) -> Pairs:
    """The columns that are named like ends; else two whose values join up; else the first two."""
    names = table.names[roles.is_saved_index(table, table.names[0]) and len(table.names) > 2 :]
    first = Pairs(table, end_names(table.names) or names[:2])
    if first.is_named or len(names) < 3:
        return first
    head = table.take(slice(_FIRST_ROWS))
    for ends in combinations([n for n in names[:_MAX_COLUMNS] if _may_be_key(head, n)], 2):
        pairs = Pairs(head, ends)
        is_alike = (pairs.is_text or _are_twins(table, ends)) and 4 * pairs.shared > pairs.nodes
        if (is_alike or ends == first.ends) and pairs.is_network:
            return Pairs(table, ends)
    return first


def edge_belief(pairs: Pairs) -> Belief:
    """How surely the rows are edges. The ends' names give a start, and each finding adds to it."""
    table, ends = pairs.table, pairs.ends
    if len(ends) < 2 or not all(_may_be_key(table, end, pairs.is_named) for end in ends):
        return NO
    if not (pairs.is_named or pairs.is_text):
        pairs = Pairs(table.take(slice(_FIRST_ROWS)), ends)
    has_value, most = pairs.values.get(pairs.value, 0) >= _STRENGTH, SURE
    if pairs.is_named:
        is_vague = not pairs.is_text and is_called(ends[0], "start u i") and len(table) > 3
        if is_vague and pairs.is_scattered:
            return NO  # intervals, or two axes
        is_plain = bool(plain_ends(ends))
        score = LIKELY + (is_plain or pairs.is_text) + 2 * (is_plain and pairs.shared > 0)
    elif pairs.is_text:
        width = len(table.names) - roles.is_saved_index(table, table.names[0])
        is_bare = width == 2 + pairs.has_length or not table.has_header
        is_list = is_bare or (has_value and pairs.shared)
        # With many repeats, the two columns are two ways to group the rows.
        if not (pairs.is_network or (is_list and 2 * pairs.distinct >= len(table))):
            return NO
        score = LIKELY + (pairs.is_network and not table.has_header)
        most = SURE if pairs.shared else LIKELY
    elif pairs.is_network:
        is_twin, has_no_gap = _are_twins(table, ends), np.ptp(pairs.table.cells(ends)) < pairs.nodes
        is_numbered = has_no_gap and len(table) >= 15 and not pairs.loops
        score = int(is_numbered or (is_twin and has_value)) * (1 + has_value)
        score -= table.has_header and not (score or has_value or is_twin)
        most = SURE if pairs.has_length and not pairs.unexplained else LIKELY
    else:
        return NO
    score += pairs.is_network + 2 * pairs.has_length - min(len(pairs.unexplained), 2)
    return Belief(min(max(score, NO), most))


def cost_pairs(edges: Pairs) -> Pairs | None:
    """The two columns that best fit clients and sites, the clients first."""
    table = edges.table
    client, site = table.named(roles.CLIENT), table.named(roles.SITE)
    if client and site:
        return Pairs(table, (client, site))
    found = edges if edges.is_named else _crossed(table)
    if found is None:
        return None
    # Demand belongs to the clients. Failing that and the names, clients outnumber sites.
    weight = table.named(roles.LIKELY_WEIGHT, [n for n in table.numeric if n != found.value])

    def merit(side: int) -> tuple[bool, bool, int]:
        end = found.ends[side]
        is_named = end == client or found.ends[1 - side] == site or has_word(end, roles.PERSON)
        return is_named, bool(weight) and table.is_constant(weight, end), found.sizes[side]

    return Pairs(table, found.ends[::-1]) if merit(1) > merit(0) else found


def cost_belief(pairs: Pairs | None) -> Belief:
    """How surely the rows list the costs from clients to sites."""
    if pairs is None or not pairs.value:
        return NO
    table, ends, is_tie = pairs.table, pairs.ends, is_called(pairs.value, _TIES)
    is_cost = pairs.has_length or len(pairs.values) == 1
    if is_called(ends[0], roles.CLIENT) and is_called(ends[1], roles.SITE) and is_cost:
        return SURE
    # Ties, as in a social or a two-mode network, are edges however many of them there are.
    if pairs.is_named and pairs.is_all_pairs:
        is_route = is_called(ends[0], ENDS[0][0]) and not pairs.loops
        return POSSIBLE if is_tie else LIKELY if is_route else SURE
    if pairs.is_named and pairs.density:
        is_cost = pairs.density >= DENSE or (is_cost and not is_called(pairs.value, "value"))
        is_full = pairs.density == 1 and not pairs.shared
        return SURE if is_full or (is_cost and not is_tie) else LIKELY
    if pairs.density < DENSE:
        return NO
    has_names = pairs.is_text or (length_rank(pairs.value) and set(ends) - set(table.numeric))
    belief = SURE if pairs.has_length else LIKELY if has_names else POSSIBLE
    # A study of subjects by conditions has the same shape, but further measurements.
    varying = [n for n in pairs.unexplained if not any(table.is_constant(n, end) for end in ends)]
    return Belief(max(NO, belief - len(varying)))


def choose_value(draft: Draft, pairs: Pairs, what: str, may_be_none: bool) -> tuple[str, ...]:
    """The two ends and the likeliest value, with a doubt for each value that is about as likely."""
    bounds = [_UNEXPLAINED, _WEIGHT, _WEIGHT + 3, _WEIGHT + 4]  # of the groups of similar ranks
    groups = {name: bisect_left(bounds, rank) for name, rank in pairs.values.items()}
    best = () if may_be_none and not groups.get(pairs.value) else (pairs.value,)
    reading = f"The {what} is {repr(best[0]) if best else '1 for every edge'}"
    for name in [n for n in groups if n not in best and groups[n] == groups[pairs.value]][:2]:
        draft.doubt(reading, f"If it is {name!r}", name, columns=(*pairs.ends, name))
    return *pairs.ends, *best


def _rank(table: Table, name: str, is_third: bool) -> int:
    """How likely this column is the value of a pair. `is_third` says that it follows the ends."""
    cells, (early, late) = table.numbers(name)[:1000], _TIMESTAMPS
    is_timestamp = (is_third or has_word(name, "time")) and ((early < cells) & (cells < late)).all()
    if (is_timestamp or has_word(name, "year date timestamp")) and not is_called(name, "length"):
        return _UNEXPLAINED
    if length_rank(name) or is_called(name, f"weight w {STRENGTH}"):
        return _STRENGTH if is_called(name, STRENGTH) else _WEIGHT + length_rank(name)
    is_id = roles.is_named_id(name) or roles.is_saved_index(table, name)
    if is_id or has_word(name, "id rank demand"):
        return _ID
    return _THIRD if is_third else _UNEXPLAINED


def _has_units(table: Table, name: str) -> bool:
    """Whether a column of text holds lengths such as 2 km or 0:08:30, which must not be missed."""
    is_text = name not in table.numeric and length_rank(name) > 0
    return is_text and table.sample[name].str.fullmatch(r"[0-9.,]+ ?[a-z]+|[0-9]+:[0-9:.]+").all()


def _are_twins(table: Table, pair: tuple[str, ...]) -> bool:
    """Whether these two names share a word that no other has, as stop1 and stop2 do."""
    others = {word for name in table.names[:100] if name not in pair for word in words_of(name)}
    shared = set(words_of(pair[0])) & set(words_of(pair[1])) - others
    return table.has_header and any(word.isalpha() for word in shared)


def _may_be_key(table: Table, name: str, is_named: bool = False) -> bool:
    """Whether a column can list nodes, clients or sites, rather than measure something."""
    if name not in table.numeric:
        return is_named or not has_word(name, roles.MOMENT)
    return (is_named or not roles.is_named_measure(name)) and roles.is_whole(table, name)


def _crossed(table: Table) -> Pairs | None:
    """Two columns, under any names, whose values are all or mostly paired with each other."""
    cost = max(reversed(table.numeric[:_MAX_COLUMNS]), key=length_rank, default="")
    if not (cost and 3 <= len(table.names) <= (_MAX_COLUMNS if length_rank(cost) else 3)):
        return None
    counts = {
        name: table.frame[name].nunique()
        for name in table.names
        if name != cost
        and not is_called(name, roles.LIKELY_WEIGHT)
        and not table.frame[name].iloc[:_FIRST_ROWS].is_unique
        and (_may_be_key(table, name) or roles.is_padded(table, name))
    }
    crossed = [
        Pairs(table, pair)
        for pair in combinations(counts, 2)
        if 0.9 * len(table) <= counts[pair[0]] * counts[pair[1]] <= len(table) / DENSE
    ]
    return max(crossed, key=lambda pairs: pairs.density, default=None)
