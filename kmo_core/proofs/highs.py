"""HiGHS in a process of its own, which can be stopped at any moment and cannot print into ours."""

import atexit
import os
import pickle
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from queue import Empty, SimpleQueue
from threading import Thread
from typing import Any

from kmo_core.support.arrays import Ints
from kmo_core.support.progress import report, seconds_left

HighsReply = tuple[str, Ints | None, float]
"""HiGHS's status, the whole variables that are 1 in its best answer, and its bound."""

_POLL_SECONDS = 0.05  # how long a cancelled run may go on
_GRACE_SECONDS = 0.2  # HiGHS looks at its own clock only now and then
_MAX_REUSED = 50_000  # variables; a process keeps the memory that a larger program took


class _Worker:
    def __init__(self) -> None:
        script = Path(__file__).with_name("highs_worker.py")
        self.owner = os.getpid()
        self.process = subprocess.Popen(
            [sys.executable, "-P", script],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
        )

    def ask(self, program: dict[str, Any], answers: SimpleQueue[HighsReply]) -> None:
        """Runs in a thread. Answers with the status "Running" come before the last one."""
        assert self.process.stdin and self.process.stdout
        try:
            pickle.dump(program, self.process.stdin)
            self.process.stdin.flush()
            while (answer := pickle.load(self.process.stdout))[0] == "Running":
                answers.put(answer)
        except (OSError, EOFError, ValueError, pickle.UnpicklingError):
            answer = ("its process ended", None, 0)
        answers.put(answer)

    def stop(self) -> None:
        self.process.kill()
        self.process.wait()
        for pipe in filter(None, (self.process.stdin, self.process.stdout)):
            with suppress(OSError):
                pipe.close()


_idle: list[_Worker] = []  # at most about one, since starting takes longer than a small program


def run_highs(program: dict[str, Any]) -> HighsReply:
    """Solve until the time limit. A listener that raises ends the process too."""
    worker, seconds = _free_worker(), max(seconds_left(), 0)
    answers: SimpleQueue[HighsReply] = SimpleQueue()
    Thread(target=worker.ask, args=(program | {"seconds": seconds}, answers), daemon=True).start()
    latest: HighsReply = ("Running", None, 0)
    try:
        while latest[0] == "Running":
            if seconds_left() < -_GRACE_SECONDS:
                return "Time limit reached", *latest[1:]
            report("Solving the integer program", 1 - seconds_left() / seconds if seconds else 1)
            with suppress(Empty):
                latest = answers.get(timeout=_POLL_SECONDS)
        return latest
    finally:
        if latest[0] != "Running" and len(program["objective"]) <= _MAX_REUSED and not _idle:
            _idle.append(worker)
        else:
            worker.stop()


def _free_worker() -> _Worker:
    with suppress(IndexError):
        worker = _idle.pop()
        if worker.owner == os.getpid() and worker.process.poll() is None:
            return worker
    return _Worker()


@atexit.register
def _stop_idle_workers() -> None:
    while _idle:
        if (worker := _idle.pop()).owner == os.getpid():
            worker.stop()
