"""Progress reports, cancellation and time limits for long work.

Long loops call `report`, which calls every listener of the current thread. A listener that raises
an exception stops the work, which is how runs are canceled. Listeners and the deadline are context
variables, so no function has to pass them on.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from math import inf
from time import monotonic

Listener = Callable[[str, float], None]

_listeners: ContextVar[tuple[Listener, ...]] = ContextVar("listeners", default=())
_deadline: ContextVar[float] = ContextVar("deadline", default=inf)


@contextmanager
def reporting(listener: Listener | None) -> Iterator[None]:
    """Send this thread's reports to `listener` as well."""
    token = _listeners.set(_listeners.get() + ((listener,) if listener else ()))
    try:
        yield
    finally:
        _listeners.reset(token)


def report(stage: str, fraction: float) -> None:
    """Say that `stage` is `fraction` done. Long loops call this several times a second."""
    for listener in _listeners.get():
        listener(stage, min(max(fraction, 0.0), 1.0))


@contextmanager
def portion(start: float, stop: float, name: str = "") -> Iterator[None]:
    """Map the progress of the enclosed work onto the fractions `start` to `stop` of the whole.

    The reported fraction never falls. A `name` replaces the names of the stages inside.
    """
    outer, reached = _listeners.get(), 0.0

    def relay(stage: str, fraction: float) -> None:
        nonlocal reached
        reached = max(reached, fraction)
        for listener in outer:
            listener(name or stage, start + reached * (stop - start))

    if name:
        relay(name, 0)
    token = _listeners.set((relay,))
    try:
        yield
    finally:
        _listeners.reset(token)


@contextmanager
def time_limited(seconds: float) -> Iterator[None]:
    """Set a deadline. Searches inside check `seconds_left`, and return their best at 0."""
    token = _deadline.set(monotonic() + seconds)
    try:
        yield
    finally:
        _deadline.reset(token)


def seconds_left() -> float:
    return _deadline.get() - monotonic()
