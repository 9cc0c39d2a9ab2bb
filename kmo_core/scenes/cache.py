"""The server's one cache: per dataset, the results computed on it.

Both levels are bounded in bytes. Keys of users' own data are random, so nobody else can hit them.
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
from kmo_core.scenes.turns import turn
from kmo_core.spaces import Space

Result = TypeVar("Result")

MEMORY = 600_000_000  # bytes; a class may take 2 GB, and libraries and running work need most
_MAX_DATASET_BYTES = (
    MEMORY // 2
)  # for the results on one dataset, so that they cannot push out all others
_MAX_ITEMS_MEASURED = (
    200  # items of a long list stand for the rest, so that weighing a result stays quick
)
# Clients × sites, about 1,400 points. Larger work waits apart, so small scenes stay responsive.
_HEAVY_PAIRS = 2_000_000
_MAX_TIMES = 2000  # times are tiny, so this only stops a long-lived sample's list from growing
_lock = Lock()


class DatasetCache:
    def __init__(self, key: Hashable, dataset: Dataset) -> None:
        self._key = key
        # Distances are cached on the space; on a copy, they go when this cache does.
        self.dataset = replace(dataset, space=copy(dataset.space))
        self._is_heavy = dataset.space.n_clients * dataset.space.n_sites > _HEAVY_PAIRS
        self._results: LRUCache[Hashable, tuple[Any, int]] = LRUCache(inf, itemgetter(1))
        self._seconds: LRUCache[Hashable, float] = LRUCache(_MAX_TIMES)

    @property
    def size(self) -> int:
        own = footprint([vars(self.dataset), vars(self.dataset.space)])
        return own + int(self._results.currsize)

    def peek(self, key: Hashable) -> Any:
        with _lock:
            return self._results.get(key, (None,))[0]

    def seconds(self, key: Hashable) -> float:
        """How long a result took to compute. This outlasts a large result itself."""
        with _lock:
            return self._seconds.get(key, 0.0)

    def remember(
        self, key: Hashable, compute: Callable[[], Result], is_proof: bool = False
    ) -> Result:
        if (result := self.peek(key)) is not None:
            return result
        with turn(self._is_heavy, is_proof):
            if (result := self.peek(key)) is not None:  # someone ahead in line computed it
                return result
            began = perf_counter()
            result = compute()
            seconds = perf_counter() - began
            size = 3 * len(result.json) if isinstance(result, Picture) else footprint(result)
            with _lock:
                self._seconds[key] = seconds
                _store(self._results, key, (result, size), _MAX_DATASET_BYTES)
                _store(_caches, self._key, self, MEMORY)  # weighs this cache anew
        return result


_caches: LRUCache[Hashable, DatasetCache] = LRUCache(inf, attrgetter("size"))


def _store(entries: LRUCache[Hashable, Any], key: Hashable, value: Any, room: int) -> None:
    """Store `value` at its true size. It stays even if it alone is too large, as it is in use."""
    entries[key] = value
    while entries.currsize > room and len(entries) > 1:
        entries.popitem()


def cache_for(key: Hashable, load: Callable[[], Dataset]) -> DatasetCache:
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
    pending, total = [(result, 1.0)], 0.0  # each item, and how many like it there are
    while pending:
        item, count = pending.pop()
        if id(item) in seen or (isinstance(item, Space | Dataset | Problem) and seen):
            continue
        seen.add(id(item))
        total += count * sys.getsizeof(item)
        if isinstance(item, np.ndarray):
            parts: Any = () if item.base is None else (item.base,)  # a view holds it all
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
