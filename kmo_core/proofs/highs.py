"""Run the HiGHS mixed-integer solver in a subprocess, whose script is highs_worker.py.

A subprocess can be killed at any moment, which enforces time limits and cancellation. It also keeps
whatever HiGHS prints out of this process's output.
"""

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
"""HiGHS's status, the integer variables that are 1 in its best solution, and its lower bound."""

_POLL_SECONDS = 0.05  # the longest that a canceled run goes on
_GRACE_SECONDS = 0.2
"""The wait past the time limit before HiGHS is killed. It checks its clock only now and then."""
_MAX_REUSED = 50_000
"""In variables. After a larger program the process is ended, since it would keep that memory."""


class _Worker:
    """One subprocess, which solves one program at a time."""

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
        """Send `program`, and put each reply in `answers`. This blocks, so it runs in a thread.

        Every reply but the last has the status "Running".
        """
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


_idle: list[_Worker] = []
"""Usually at most one worker, kept because starting one takes longer than a small program does."""


def run_highs(program: dict[str, Any]) -> HighsReply:
    """Solve `program` within the current time limit, and return HiGHS's last reply.

    If a progress listener raises an exception to cancel the run, the subprocess is killed too.
    """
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
    """Return the idle worker if it is alive and was not inherited by a fork, or else a new one."""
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
