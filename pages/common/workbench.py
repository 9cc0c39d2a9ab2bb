"""The server's one cache: a workbench per dataset, holding the results computed on it.

Both levels are bounded in bytes. Keys of users' own data are random, so nobody else can hit them.
"""

from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from copy import copy
from dataclasses import replace
from threading import Lock, Semaphore
from typing import Any, TypeVar

from cachetools import LRUCache

from kmo_core.data.dataset import Dataset
from kmo_core.figures.picture import Picture
from kmo_core.progress import report

Result = TypeVar("Result")

MEMORY = 900_000_000
_HEAVY_PAIRS = 2_000_000
_heavy_turns = Semaphore(2)  # more at once would add memory and no speed
_has_turn: ContextVar[bool] = ContextVar("has_turn", default=False)
_lock = Lock()


class Workbench:
    def __init__(self, dataset: Dataset) -> None:
        # Distances are cached on the space; on a copy, they go when the workbench does.
        self.dataset = replace(dataset, space=copy(dataset.space))
        space = dataset.space
        pairs = space.n_clients * space.n_sites
        self._is_heavy = pairs > _HEAVY_PAIRS
        self._room = min(8_000_000 + 4000 * space.n_clients, MEMORY // 3)
        self.size = min(self._room + (8 * pairs if space.is_dense else 0), MEMORY)
        self._results: LRUCache[Hashable, Any] = LRUCache(self._room, self._size_of)

    def peek(self, key: Hashable) -> Any:
        with _lock:
            return self._results.get(key)

    def remember(self, key: Hashable, compute: Callable[[], Result]) -> Result:
        if (result := self.peek(key)) is not None:
            return result
        with _turn(self._is_heavy):
            if (result := self.peek(key)) is not None:  # someone ahead in line computed it
                return result
            result = compute()
            self._size_of(result)  # serializes a picture outside the lock
            with _lock:
                self._results[key] = result
        return result

    def _size_of(self, result: Any) -> int:
        if isinstance(result, Picture):
            return min(3 * len(result.json), self._room // 2)
        return min(100_000 + 28 * self.dataset.space.n_clients, self._room // 2)


_benches: LRUCache[Hashable, Workbench] = LRUCache(MEMORY, lambda bench: bench.size)


def workbench(key: Hashable, load: Callable[[], Dataset]) -> Workbench:
    with _lock:
        bench = _benches.get(key)
    if bench is None:
        bench = Workbench(load())
        with _lock:
            bench = _benches.setdefault(key, bench)
    return bench


@contextmanager
def _turn(is_heavy: bool) -> Iterator[None]:
    """Heavy work takes turns. Light work never waits."""
    if not is_heavy or _has_turn.get():
        yield
        return
    while not _heavy_turns.acquire(timeout=0.1):
        report("Waiting for other large runs", 0)
    token = _has_turn.set(True)
    try:
        yield
    finally:
        _has_turn.reset(token)
        _heavy_turns.release()
