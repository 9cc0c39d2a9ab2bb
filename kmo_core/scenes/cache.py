"""The cache that all users share: an LRU cache of data sets, each with an LRU cache of results.

Both levels are bounded in bytes. A user's own data has a random key, so no other user can reach it.
"""

import sys
from collections.abc import Callable, Hashable
from copy import copy
from dataclasses import replace
from math import inf
from operator import attrgetter, itemgetter
from threading import Lock
from time import perf_counter
from typing import Any, TypeVar

import numpy as np
from cachetools import LRUCache

from kmo_core.data.dataset import Dataset
from kmo_core.figures.picture import Picture
from kmo_core.problem import Problem
from kmo_core.scenes.scheduling import turn
from kmo_core.spaces import Space

Result = TypeVar("Result")

# Bytes for the whole cache. A server for a classroom may use 2 GB, and libraries and running
# computations need most of that.
MEMORY = 600_000_000
_MAX_DATASET_BYTES = MEMORY // 2  # so that one data set's results cannot evict all others
# A long list's size is estimated from about this many items, so that measuring stays quick.
_MAX_ITEMS_MEASURED = 200
# Work on more client-site pairs than this (about 1,400 points) is heavy. It waits in its own queue,
# so that small scenes stay responsive.
_HEAVY_PAIRS = 2_000_000
_MAX_TIMES = 2000  # timings per data set; they are tiny, so this only stops unbounded growth
_lock = Lock()


class DatasetCache:
    """One data set, the results computed on it, and how long each took."""

    def __init__(self, key: Hashable, dataset: Dataset) -> None:
        self._key = key
        # A space caches its distances. Using a copy lets them be freed together with this cache.
        self.dataset = replace(dataset, space=copy(dataset.space))
        self._is_heavy = dataset.space.n_clients * dataset.space.n_sites > _HEAVY_PAIRS
        self._results: LRUCache[Hashable, tuple[Any, int]] = LRUCache(inf, itemgetter(1))
        self._seconds: LRUCache[Hashable, float] = LRUCache(_MAX_TIMES)

    @property
    def size(self) -> int:
        own = footprint([vars(self.dataset), vars(self.dataset.space)])
        return own + int(self._results.currsize)

    def peek(self, key: Hashable) -> Any:
        """The result under `key`, or None. Nothing is computed."""
        with _lock:
            return self._results.get(key, (None,))[0]

    def seconds(self, key: Hashable) -> float:
        """How long a result took to compute. The time is kept after the result is evicted."""
        with _lock:
            return self._seconds.get(key, 0.0)

    def remember(
        self, key: Hashable, compute: Callable[[], Result], is_proof: bool = False
    ) -> Result:
        """The result under `key`, computed in this thread's turn if it is missing.

        `is_proof` marks the search for a lower bound, which has a lower priority than pictures.
        """
        if (result := self.peek(key)) is not None:
            return result
        with turn(self._is_heavy, is_proof):
            if (result := self.peek(key)) is not None:  # another thread computed it meanwhile
                return result
            began = perf_counter()
            result = compute()
            seconds = perf_counter() - began
            size = 3 * len(result.json) if isinstance(result, Picture) else footprint(result)
            with _lock:
                self._seconds[key] = seconds
                _store(self._results, key, (result, size), _MAX_DATASET_BYTES)
                _store(_caches, self._key, self, MEMORY)  # measures this cache again
        return result


_caches: LRUCache[Hashable, DatasetCache] = LRUCache(inf, attrgetter("size"))


def _store(entries: LRUCache[Hashable, Any], key: Hashable, value: Any, room: int) -> None:
    """Store `value`, and evict the least recently used until `room` bytes suffice.

    The new value stays even if it alone is too large, because it is in use.
    """
    entries[key] = value
    while entries.currsize > room and len(entries) > 1:
        entries.popitem()


def cache_for(key: Hashable, load: Callable[[], Dataset]) -> DatasetCache:
    """The cache of the data set under `key`, which is loaded if it is missing."""
    with _lock:
        cache = _caches.get(key)
    if cache is None:
        cache = DatasetCache(key, load())
        with _lock:
            cache = _caches.get(key, cache)
            _store(_caches, key, cache, MEMORY)
    return cache


def footprint(result: object) -> int:
    """About how many bytes a result holds, apart from the data that all results share."""
    seen: set[int] = set()
    pending, total = [(result, 1.0)], 0.0  # each item, and how many items it represents
    while pending:
        item, count = pending.pop()
        if id(item) in seen or (isinstance(item, Space | Dataset | Problem) and seen):
            continue
        seen.add(id(item))
        total += count * sys.getsizeof(item)
        if isinstance(item, np.ndarray):
            parts: Any = () if item.base is None else (item.base,)  # a view keeps its base alive
            parts = item.ravel() if item.dtype == object and item.base is None else parts
        elif isinstance(item, dict):
            parts = list(item.values())
        elif isinstance(item, list | tuple):
            parts = item
        else:
            parts = (vars(item),) if hasattr(item, "__dict__") and not callable(item) else ()
        if len(measured := parts[:: 1 + len(parts) // _MAX_ITEMS_MEASURED]):
            pending += [(part, count * len(parts) / len(measured)) for part in measured]
    return int(total)
