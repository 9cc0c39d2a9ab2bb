"""Users take turns at computing, so that a burst of work cannot bring the server down.

Threads that compute at once pass Python's lock back and forth at every kernel call. With a class
on the server, that alone can take more time than the work.
"""

from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from threading import Event, Lock, Semaphore
from time import monotonic, sleep

from kmo_core.support.progress import report, reporting

_SLICE_SECONDS = 0.15  # of one turn; shorter ones answer sooner, but switch threads more often
_STALL_SECONDS = 1.5  # ten turns without a report of progress, after which the line moves on

_has_turn: ContextVar[bool] = ContextVar("has_turn", default=False)
_proofs_from: ContextVar[float] = ContextVar("proofs_from", default=0.0)
_heavy_slots = Semaphore(2)  # more at once would add memory and no speed
_proof_slots = Semaphore(1)  # apart, so that nobody's picture waits for another's long proof


class _Ticket(Event):
    def __init__(self, is_proof: bool) -> None:
        super().__init__()
        self.is_proof = is_proof


class _Queue:
    """First come, first served, but pictures before proofs.

    Long work joins the line anew whenever it reports progress.
    """

    def __init__(self) -> None:
        self._lock = Lock()
        self._waiting: deque[_Ticket] = deque()  # the first one holds the turn
        self._since = 0.0

    @contextmanager
    def turn(self, is_proof: bool) -> Iterator[None]:
        ticket = _Ticket(is_proof)

        def yield_turn(_stage: str, _fraction: float) -> None:
            with self._lock:
                is_in_the_way = is_proof and not all(each.is_proof for each in self._waiting)
            if is_in_the_way or monotonic() - self._since > _SLICE_SECONDS:
                self._leave(ticket)
                self._join(ticket)

        self._join(ticket)
        try:
            with reporting(yield_turn):
                yield
        finally:
            self._leave(ticket)

    def _join(self, ticket: _Ticket) -> None:
        ticket.clear()
        with self._lock:
            place = len(self._waiting)
            while not ticket.is_proof and place > 1 and self._waiting[place - 1].is_proof:
                place -= 1
            self._waiting.insert(place, ticket)
            if len(self._waiting) == 1:
                self._wake_next()
        while not ticket.wait(_STALL_SECONDS / 4):
            with self._lock:
                # A holder that never reports, say while compiling, goes on outside the line.
                if monotonic() - self._since > _STALL_SECONDS and not ticket.is_set():
                    self._waiting.popleft()
                    self._wake_next()

    def _leave(self, ticket: _Ticket) -> None:
        with self._lock:
            if self._waiting and self._waiting[0] is ticket:
                self._waiting.popleft()
                self._wake_next()

    def _wake_next(self) -> None:
        self._since = monotonic()
        if self._waiting:
            self._waiting[0].set()


_light_queue = _Queue()


@contextmanager
def _hold_slot(slots: Semaphore) -> Iterator[None]:
    while not slots.acquire(timeout=0.1):
        report("Waiting for other large runs", 0)
    try:
        yield
    finally:
        slots.release()


def hold_proofs(seconds: float) -> None:
    """This thread's next proof starts no sooner than that. It waits without holding a turn."""
    _proofs_from.set(monotonic() + seconds)


@contextmanager
def turn(is_heavy: bool, is_proof: bool = False) -> Iterator[None]:
    """Light work never waits for heavy work. A stage inside another shares its turn."""
    if _has_turn.get():
        yield
        return
    if is_proof:
        sleep(max(_proofs_from.get() - monotonic(), 0))
    slots = _proof_slots if is_proof else _heavy_slots
    with _hold_slot(slots) if is_heavy else _light_queue.turn(is_proof):
        token = _has_turn.set(True)
        try:
            yield
        finally:
            _has_turn.reset(token)
