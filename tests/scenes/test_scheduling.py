from concurrent.futures import ThreadPoolExecutor
from threading import Event
from time import monotonic, sleep

import pytest

from kmo_core.scenes import scheduling
from kmo_core.support.progress import report


def enter(is_heavy):
    with (
        scheduling.turn(is_heavy),
        scheduling.turn(is_heavy),
    ):  # a nested stage must not wait for itself
        return True


def test_light_work_waits_for_the_holder(monkeypatch):
    monkeypatch.setattr(scheduling, "_STALL_SECONDS", 600)
    started = Event()
    with ThreadPoolExecutor(1) as pool:
        with scheduling.turn(False):
            other = pool.submit(lambda: (started.set(), enter(False))[1])
            started.wait()
            with pytest.raises(TimeoutError):
                other.result(0.05)
        assert other.result(60)


def test_long_work_yields_its_turn_when_it_reports_progress(monkeypatch):
    monkeypatch.setattr(scheduling, "_STALL_SECONDS", 600)
    with ThreadPoolExecutor(1) as pool, scheduling.turn(False):
        other, deadline = pool.submit(enter, False), monotonic() + 60
        while not other.done() and monotonic() < deadline:
            report("Working", 0)
        assert other.done()


@pytest.mark.parametrize("is_heavy", [False, True])
def test_work_that_never_reports_does_not_hold_up_others(is_heavy):
    with ThreadPoolExecutor(1) as pool, scheduling.turn(is_heavy):
        assert pool.submit(enter, False).result(60)


def test_a_long_proof_takes_no_slot_from_pictures():
    with scheduling.turn(is_heavy=True, is_proof=True):
        assert [scheduling._heavy_slots.acquire(blocking=False) for _ in range(2)] == [True, True]
        scheduling._heavy_slots.release(2)


def test_a_picture_goes_before_the_proofs_that_wait(monkeypatch):
    monkeypatch.setattr(scheduling, "_STALL_SECONDS", 600)
    monkeypatch.setattr(scheduling, "_light_queue", scheduling._Queue())
    order = []

    def work(name):
        with scheduling.turn(False, is_proof="proof" in name):
            order.append(name)

    with ThreadPoolExecutor(3) as pool, scheduling.turn(False):
        for waiting, name in enumerate(["proof", "later proof", "picture"], 2):
            pool.submit(work, name)
            while len(scheduling._light_queue._waiting) < waiting:
                sleep(0.01)
    assert order == ["picture", "proof", "later proof"]


def test_a_held_proof_waits_outside_the_queue_and_pictures_do_not_wait(monkeypatch):
    monkeypatch.setattr(scheduling, "_light_queue", scheduling._Queue())
    monkeypatch.setattr(scheduling, "monotonic", lambda: 100.0)
    waits = []
    monkeypatch.setattr(
        scheduling, "sleep", lambda s: waits.append((s, len(scheduling._light_queue._waiting)))
    )

    def work():
        scheduling.hold_proofs(7)
        for is_proof in (False, True):
            with scheduling.turn(False, is_proof):
                pass

    with ThreadPoolExecutor(1) as pool:
        pool.submit(work).result()
    assert waits == [(7, 0)]
