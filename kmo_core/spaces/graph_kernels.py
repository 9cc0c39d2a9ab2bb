"""Compiled variants of Dijkstra's algorithm: pruned by distance, and for the two nearest sources.

A graph comes as the three arrays of its adjacency matrix in compressed sparse row (CSR) form. The
priority queue is a binary heap, held in an array of keys and an array of items.
"""

import numpy as np
from numpy.typing import NDArray

from kmo_core.support.arrays import Floats, Ints
from kmo_core.support.compiled import kernel

Links = tuple[NDArray[np.int32], NDArray[np.int32], Floats]
"""Where each node's edges start, where they lead, and their lengths."""
Room = tuple[Floats, Ints, Floats, Ints]
"""Working memory for `explore`: each node's distance, the nodes reached, and the heap."""


def room_for(links: Links) -> Room:
    """Allocate working memory that any number of searches can use, one after another."""
    n, heap = len(links[0]) - 1, len(links[1]) + 2
    return np.full(n, np.inf), np.empty(n, np.intp), np.empty(heap), np.empty(heap, np.intp)


@kernel
def _push(keys: Floats, items: Ints, size: int, key: float, item: int) -> None:
    """Add an item to a heap that holds `size` items so far."""
    while size and keys[(size - 1) >> 1] > key:
        keys[size], items[size] = keys[(size - 1) >> 1], items[(size - 1) >> 1]
        size = (size - 1) >> 1
    keys[size], items[size] = key, item


@kernel
def _pop(keys: Floats, items: Ints, size: int) -> None:
    """Remove the top of a heap. `size` is the number of items that remain."""
    key, at, child = keys[size], 0, 1
    while child < size:
        child += keys[child + 1] < keys[child]
        if keys[child] >= key:
            break
        keys[at], items[at] = keys[child], items[child]
        at, child = child, 2 * child + 1
    keys[at], items[at] = key, items[size]


@kernel
def explore(links: Links, source: int, radius: float, limits: Floats, room: Room) -> Ints:
    """Run Dijkstra's algorithm from `source`, and return the nodes that it reaches.

    The search enters a node only at a distance below both `radius` and the node's own value in
    `limits`. The distances are left in `room[0]`, where the caller must reset them to inf.
    """
    distance, reached, keys, items = room
    starts, ends, lengths = links
    distance[source], keys[0], items[0], size, count = 0.0, 0.0, source, 1, 0
    while size:
        here, node, size = keys[0], items[0], size - 1
        _pop(keys, items, size)
        if here > distance[node]:
            continue
        reached[count], count = node, count + 1
        for edge in range(starts[node], starts[node + 1]):
            end, there = ends[edge], here + lengths[edge]
            if there < distance[end] and there < radius and there < limits[end]:
                distance[end] = there
                _push(keys, items, size, there, end)
                size += 1
    return reached[:count]


@kernel
def fill_costs(
    links: Links, room: Room, sources: Ints, radius: float, limits: Floats, z: float, rows: Floats
) -> int:
    """Run `explore` from each source, and lower its row of `rows` to distance**z where it reaches.

    Returns how many nodes were reached in all, as a measure of the work.
    """
    distance, settled = room[0], 0
    for at, source in enumerate(sources):
        for node in explore(links, source, radius, limits, room):
            cost = distance[node] if z == 1 else distance[node] ** z
            rows[at, node], distance[node] = min(cost, rows[at, node]), np.inf
            settled += 1
    return settled


@kernel
def two_nearest_sources(links: Links, sources: Ints, best: Floats, slots: Ints) -> None:
    """Find each node's nearest and second nearest source, in one search from all sources.

    The two rows of `best` get the distances, and those of `slots` get indices into `sources`.
    `best` must come filled with inf, and `slots` with 0.
    """
    starts, ends, lengths = links
    k, size = len(sources), 0
    keys, items = np.empty(2 * len(ends) + k + 1), np.empty(2 * len(ends) + k + 1, np.intp)
    for slot in range(k):
        _push(keys, items, size, 0.0, sources[slot] * k + slot)
        size += 1
    while size:
        here, item, size = keys[0], items[0], size - 1
        _pop(keys, items, size)
        node, slot = item // k, item % k
        if best[0, node] == np.inf:
            best[0, node], slots[0, node] = here, slot
        elif best[1, node] == np.inf and slots[0, node] != slot:
            best[1, node], slots[1, node] = here, slot
        else:
            continue
        for edge in range(starts[node], starts[node + 1]):
            end = ends[edge]
            if best[0, end] == np.inf or (best[1, end] == np.inf and slots[0, end] != slot):
                _push(keys, items, size, here + lengths[edge], end * k + slot)
                size += 1
