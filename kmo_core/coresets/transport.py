"""Optimal transport from the data's weight to a coreset's, exact where it is small enough.

POT's network simplex solves what fits. Larger problems are first shrunk greedily, and then split
into random batches. Any feasible plan gives a valid error bound, and a cheaper one a tighter bound.
"""

import math
import warnings
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from kmo_core.spaces.base import Positions, Space
from kmo_core.support.arrays import Floats, Ints
from kmo_core.support.numerics import ROUNDING, sums_by_group
from kmo_core.support.progress import report

MAX_PAIRS = 6_000_000
"""The most (client, coreset point) pairs for the network simplex, which then takes a second."""
MAX_CLIENTS, BATCH = 10_000, 2000
"""The network simplex is quadratic in the clients, so more than these go in batches this large."""
_SLOWEST_SHRINKING = 0.95  # of the pairs per greedy round; any slower takes hundreds of rounds
_MAX_UNBOUNDED = 3  # times MAX_CLIENTS: where a batch may fail, a slower table is worth it
_MAX_PIVOTS = 10**7  # POT's default of 100,000 ends before a table of MAX_PAIRS is solved

_Flows = tuple[Ints, Ints, Floats]
"""Each flow's index into the clients, its index into the coreset points, and its weight."""


@dataclass(frozen=True, eq=False)
class Plan:
    """A transport plan from `clients`, which hold `supply`, to the coreset points at `positions`.

    Each coreset point should receive its `capacity`. Flow i carries `weights[i]` over `lengths[i]`,
    from the client `sources[i]` to the coreset point `targets[i]`. Rounding can leave the flows a
    little off the weights that they should match.
    """

    clients: Ints
    supply: Floats
    positions: Positions
    capacity: Floats
    first_duplicates: Ints
    """For each coreset point, the one at the same position that takes the flows of both."""
    sources: Ints
    targets: Ints
    weights: Floats
    lengths: Floats

    def unsent(self) -> Floats:
        """The weight that each client keeps. Negative where it sends more than it has."""
        return _excess(np.arange(len(self.supply)), self.supply, self.sources, self.weights)

    def unfilled(self) -> Floats:
        """The weight that each coreset point still lacks. Negative where it receives too much."""
        return _excess(self.first_duplicates, self.capacity, self.targets, self.weights)


def transport(
    space: Space, clients: Ints, supply: Floats, positions: Positions, capacity: Floats, z: float
) -> Plan | None:
    """Find a cheap plan between equal totals, or None if the problem is too large or infeasible.

    If each coreset point's capacity equals the weight of the clients nearest to it, sending every
    client to its nearest point is optimal. Otherwise the network simplex decides. While its table
    would be too large, each coreset point greedily takes its nearest clients until it is full.
    """
    first_duplicates, parts = space.first_duplicates(positions), []

    def add(sources: Ints, targets: Ints, weights: Floats, distances: Floats) -> None:
        lengths = space.transport_lengths(positions[targets], clients[sources], distances)
        parts.append((sources, targets, weights, lengths))

    sources, targets = np.arange(len(clients)), np.unique(first_duplicates)
    left, wanted, before = (
        supply,
        sums_by_group(first_duplicates, capacity, len(capacity))[targets],
        np.inf,
    )
    while len(sources) and len(targets):
        report("Computing the transport cost", 1 - left.sum() / supply.sum())
        owner, distances = space.assign(positions[targets], clients[sources])
        offered = np.bincount(owner, left, len(targets))
        is_met = np.abs(offered - wanted) <= ROUNDING * wanted
        if is_met.all():
            add(sources, targets[owner], left, distances)
            break
        pairs = len(sources) * len(targets)
        if pairs > MAX_PAIRS and pairs > _SLOWEST_SHRINKING * before:
            return None
        # Outliers that are kept as they are stay out of the table, which they would swamp.
        is_kept = is_met & (np.bincount(owner, distances > 0, len(targets)) == 0)
        taken = left * is_kept[owner]
        if pairs > MAX_PAIRS:
            taken = np.where(is_met[owner], left, _nearest_first(owner, distances, left, wanted))
        goes, stays = taken > 0, left - taken > ROUNDING * left
        add(sources[goes], targets[owner[goes]], taken[goes], distances[goes])
        free = wanted - np.bincount(owner, taken, len(targets))
        has_room, before = free > ROUNDING * wanted, pairs
        sources, left = sources[stays], (left - taken)[stays]
        targets, wanted = targets[has_room], free[has_room]
        if pairs <= MAX_PAIRS and len(sources) and len(targets):
            for batch in _batches(len(sources), space.is_bounded):
                table = space.transport_distances(positions[targets], clients[sources[batch]])
                if (flows := _optimal_flows(table, left[batch], wanted, z)) is None:
                    return None
                source, to, weights = flows
                add(sources[batch][source], targets[to], weights, table[to, source])
            break
    return Plan(
        clients,
        supply,
        positions,
        capacity,
        first_duplicates,
        *map(np.concatenate, zip(*parts, strict=True)),
    )


def _excess(groups: Ints, due: Floats, flow_groups: Ints, flows: Floats) -> Floats:
    """Each group's `due` less its flows, summed without cancellation.

    Even the last digit matters, because the group may lie far away.
    """
    return sums_by_group(np.append(groups, flow_groups), np.append(due, -flows), len(due))


def _batches(count: int, is_bounded: bool) -> Iterator[Ints]:
    """Split the clients into random batches that the network simplex can solve in seconds."""
    # Where some coreset points are out of reach, a batch may be unable to fill its share.
    if count <= MAX_CLIENTS * (1 if is_bounded else _MAX_UNBOUNDED):
        yield np.arange(count)
        return
    batches = np.array_split(np.random.default_rng(0).permutation(count), count // BATCH)
    for at, batch in enumerate(batches):
        report("Computing the transport cost in batches", at / len(batches))
        yield batch


def _nearest_first(owner: Ints, distances: Floats, supply: Floats, capacity: Floats) -> Floats:
    """How much of each client its nearest coreset point takes, nearest first, until full."""
    order = np.lexsort((distances, owner))
    taken = np.empty(len(order))
    for members in np.split(order, np.flatnonzero(np.diff(owner[order])) + 1):
        own = supply[members]
        taken[members] = np.clip(capacity[owner[members[0]]] - (np.cumsum(own) - own), 0, own)
    return taken


def _optimal_flows(table: Floats, supply: Floats, capacity: Floats, z: float) -> _Flows | None:
    """Solve one transport problem exactly, with `capacity` scaled to the total of `supply`.

    `table` holds distances, with a row per coreset point. Returns None if POT does not finish.
    """
    import ot  # takes seconds to import

    is_reached = np.isfinite(table)
    costs = (table / (table.max(initial=0, where=is_reached) or 1)) ** z
    costs[~is_reached] = len(capacity) + 1  # more than any detour through reachable pairs
    # POT wants totals near 1. Dividing by a power of two keeps whole weights exact.
    unit = math.ldexp(1, math.frexp(supply.sum())[1])
    shares = capacity * (supply.sum() / capacity.sum()) / unit
    with warnings.catch_warnings(action="ignore"):  # the log says the same
        plan, log = ot.emd(shares, supply / unit, costs, _MAX_PIVOTS, log=True)
    if log["warning"]:
        return None
    to, source = np.nonzero((plan > 0) & is_reached)  # the rest shows as weight that is unsent
    return source, to, plan[to, source] * unit
