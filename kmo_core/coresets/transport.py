"""A cheap way to move the data's weight onto a coreset. Any way gives a valid proof."""

import warnings
from collections.abc import Iterator

import numpy as np

from kmo_core.coresets.ground import Entries, Ground
from kmo_core.support.arrays import Floats, Ints
from kmo_core.support.numerics import ROUNDING
from kmo_core.support.progress import report

MOST_PAIRS = 6_000_000
"""Of a client and an entry, for optimal transport, which then takes a second or two."""
MOST_CLIENTS, BATCH = 10_000, 2000
_SLOWEST_SHRINKING = 0.95
_MOST_PIVOTS = 10**7

Moves = tuple[Floats, Floats]
"""The weight and the length of each move."""


def transport(
    ground: Ground, clients: Ints, supply: Floats, entries: Entries, room: Floats, z: float
) -> Moves | None:
    """Moves that empty the clients and fill the entries, whose totals agree. None if too hard.

    If each entry's room is just the weight that is nearest to it, nothing is cheaper. Otherwise
    optimal transport decides. Where that is too large, entries first fill up from nearby.
    """
    moves: list[Moves] = []
    before, total = np.inf, supply.sum()
    while len(clients) and len(entries):
        report("Moving the data onto the coreset", 1 - supply.sum() / total)
        pairs = len(clients) * len(entries)
        owner, distances = ground.nearest(entries, clients)
        offered = np.bincount(owner, supply, len(entries))
        if np.allclose(offered, room, rtol=ROUNDING, atol=0):
            moves.append((supply, ground.lengths(entries[owner], clients, distances)))
            break
        if pairs <= MOST_PAIRS:
            for batch in _batches(len(clients), ground.space.is_bounded):
                share = supply[batch].sum() / supply.sum()
                part = _optimal(ground, clients[batch], supply[batch], entries, share * room, z)
                if part is None:
                    return None
                moves.append(part)
            break
        if pairs > _SLOWEST_SHRINKING * before:
            return None
        taken = _nearest_first(owner, distances, supply, room)
        goes = taken > 0
        lengths = ground.lengths(entries[owner[goes]], clients[goes], distances[goes])
        moves.append((taken[goes], lengths))
        stays, has_room = supply - taken > ROUNDING * supply, room - offered > ROUNDING * room
        clients, supply = clients[stays], (supply - taken)[stays]
        entries, room, before = entries[has_room], (room - offered)[has_room], pairs
    weights, lengths = map(np.concatenate, zip(*moves, strict=True))
    return weights, lengths


def _batches(count: int, is_bounded: bool) -> Iterator[Ints]:
    """Optimal transport is quadratic in the clients, so many go in random batches."""
    # Where some entries are out of reach, a batch may be unable to fill its share of them.
    if count <= MOST_CLIENTS * (1 if is_bounded else 3):
        yield np.arange(count)
        return
    batches = np.array_split(np.random.default_rng(0).permutation(count), count // BATCH)
    for at, batch in enumerate(batches):
        report("Moving the last points onto the coreset", at / len(batches))
        yield batch


def _nearest_first(owner: Ints, distances: Floats, supply: Floats, room: Floats) -> Floats:
    """How much of each client its nearest entry takes before it is full."""
    order = np.lexsort((distances, owner))
    taken = np.empty(len(order))
    for members in np.split(order, np.flatnonzero(np.diff(owner[order])) + 1):
        own = supply[members]
        taken[members] = np.clip(room[owner[members[0]]] - (np.cumsum(own) - own), 0, own)
    return taken


def _optimal(
    ground: Ground, clients: Ints, supply: Floats, entries: Entries, room: Floats, z: float
) -> Moves | None:
    import ot  # takes seconds to import

    table = ground.table(entries, clients)
    is_reached = np.isfinite(table)
    costs = (table / (table.max(initial=0, where=is_reached) or 1)) ** z
    costs[~is_reached] = len(entries) + 1  # dearer than any chain of moves round it
    with warnings.catch_warnings(action="ignore"):  # the log says the same
        plan, log = ot.emd(room / room.sum(), supply / supply.sum(), costs, _MOST_PIVOTS, log=True)
    if log["warning"]:
        return None
    # What rounding leaves on a pair is no move, and must not count if the pair is out of reach.
    to, source = np.nonzero(plan > ROUNDING * ~is_reached)
    lengths = ground.lengths(entries[to], clients[source], table[to, source])
    return plan[to, source] * supply.sum(), lengths
