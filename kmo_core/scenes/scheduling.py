"""Cooperative scheduling of users' computations, so that a burst cannot overload the server.

Threads that compute at once hand Python's global interpreter lock back and forth at every kernel
call. With a classroom on the server, that alone can take longer than the work. So light work runs
one thread at a time, round-robin, with pictures before proofs of lower bounds. Heavy work, which is
work on large data, waits for one of a few slots instead.
"""

from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from threading import Event, Lock, Semaphore
from time import monotonic, sleep

from kmo_core.support.progress import report, reporting

# The length of a turn. Shorter turns respond sooner, but switch threads more often.
_SLICE_SECONDS = 0.15
_STALL_SECONDS = 1.5  # the queue skips a thread that reports no progress for this long

_has_turn: ContextVar[bool] = ContextVar("has_turn", default=False)
_proofs_from: ContextVar[float] = ContextVar("proofs_from", default=0.0)
_heavy_slots = Semaphore(2)  # more at once would add memory and no speed
_proof_slots = Semaphore(1)  # separate, so that no picture waits for a long proof


class _Ticket(Event):
    """A thread's place in the queue. The event is set when its turn comes."""

    def __init__(self, is_proof: bool) -> None:
        super().__init__()
        self.is_proof = is_proof


class _Queue:
    """A first-in, first-out queue in which pictures overtake waiting proofs.

    The running thread rejoins the queue when it reports progress, if its time slice is used up or
    if it is a proof and a picture is waiting.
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
                # A thread that never reports, as while compiling, runs on outside the queue.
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
    """Delay this thread's next proof until `seconds` from now. It waits outside the queue."""
    _proofs_from.set(monotonic() + seconds)


@contextmanager
def turn(is_heavy: bool, is_proof: bool = False) -> Iterator[None]:
    """Wait until this thread may compute, and hold that right within the context.

    Light work never waits for heavy work. A nested call shares the outer call's turn.
    """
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
