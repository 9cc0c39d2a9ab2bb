"""Progress of long work. A listener that raises stops the work, which is how runs are cancelled."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Listener = Callable[[str, float], None]

_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


@contextmanager
def reporting(listener: Listener | None) -> Iterator[None]:
    """Send this thread's reports to `listener`; None keeps the current listener."""
    token = _listener.set(listener or _listener.get())
    try:
        yield
    finally:
        _listener.reset(token)


def report(stage: str, fraction: float) -> None:
    """Say that `stage` is `fraction` done. Long loops call this several times a second."""
    if listener := _listener.get():
        listener(stage, min(max(fraction, 0.0), 1.0))
