"""Users take turns at computing, so that a burst of work cannot bring the server down.

Threads that compute at once pass Python's lock back and forth at every kernel call. With a class
on the server, that alone can take more time than the work.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from threading import Condition, Semaphore
from time import monotonic

from kmo_core.progress import report

_LEASE_SECONDS = 0.3

_has_turn: ContextVar[bool] = ContextVar("has_turn", default=False)
_heavy_places = Semaphore(2)  # more at once would add memory and no speed


class _Lease:
    """One holder at a time, but a slow holder goes on in the background instead of blocking."""

    def __init__(self) -> None:
        self._changed, self._ends = Condition(), 0.0

    @contextmanager
    def held(self) -> Iterator[None]:
        with self._changed:
            while (left := self._ends - monotonic()) > 0:
                self._changed.wait(left)
            self._ends = own = monotonic() + _LEASE_SECONDS
        try:
            yield
        finally:
            with self._changed:
                if self._ends == own:
                    self._ends = 0.0
                    self._changed.notify()


_light_work = _Lease()


@contextmanager
def _heavy_place() -> Iterator[None]:
    while not _heavy_places.acquire(timeout=0.1):
        report("Waiting for other large runs", 0)
    try:
        yield
    finally:
        _heavy_places.release()


@contextmanager
def turn(is_heavy: bool) -> Iterator[None]:
    """Light work never waits for heavy work. A stage inside another shares its turn."""
    if _has_turn.get():
        yield
        return
    with _heavy_place() if is_heavy else _light_work.held():
        token = _has_turn.set(True)
        try:
            yield
        finally:
            _has_turn.reset(token)
