"""Progress of long work. A listener that raises stops the work, which is how runs are cancelled."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Listener = Callable[[str, float], None]

_listeners: ContextVar[tuple[Listener, ...]] = ContextVar("listeners", default=())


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
