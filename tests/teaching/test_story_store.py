"""The story's numbers on disk: they save time, and nothing else depends on them."""

import json
from concurrent.futures import ThreadPoolExecutor
from unittest.mock import Mock

import pytest

from kmo_core.teaching.story import store, telling
from kmo_core.teaching.story.store import code_digest, read_stored, write_stored


@pytest.fixture
def folders(tmp_path, monkeypatch):
    own = [tmp_path / "first", tmp_path / "second"]
    monkeypatch.setattr(store, "cache_folders", lambda: own)
    return own


@pytest.fixture
def engine(folders, monkeypatch):
    """Takes the engine's place in a process that has computed nothing yet."""
    monkeypatch.setattr(telling, "_finished", {})
    monkeypatch.setattr(telling, "code_digest", lambda: telling._CODE)
    monkeypatch.setattr(telling, "engine_numbers", Mock(return_value={"cost": 1.5}))
    return telling.engine_numbers


def restart():
    telling._finished.clear()


def test_readers_who_arrive_together_and_later_starts_share_one_computation(engine):
    assert telling.finished_json() is None
    with ThreadPoolExecutor(4) as pool:
        [numbers] = set(pool.map(lambda _: telling.numbers_json(), range(4)))
    restart()
    assert telling.finished_json() == telling.numbers_json() == numbers
    assert json.loads(numbers)["engine"] == {"cost": 1.5} and engine.call_count == 1


def test_other_code_computes_anew_and_removes_the_old_file(engine, folders, monkeypatch):
    telling.numbers_json()
    monkeypatch.setattr(telling, "_CODE", "other")
    telling.numbers_json()
    assert engine.call_count == 2
    assert [path.name for path in folders[0].iterdir()] == ["story-other.txt"]


def test_nothing_is_stored_if_the_code_changed_since_the_start(engine, monkeypatch):
    monkeypatch.setattr(telling, "code_digest", lambda: "newer")
    assert telling.numbers_json() and read_stored(telling._CODE) is None


def test_with_no_writable_folder_each_start_computes_once(engine, folders):
    for folder in folders:
        folder.touch()  # a file in the folder's place stops an administrator too
    first = telling.numbers_json()
    assert telling.numbers_json() == first and engine.call_count == 1
    restart()
    assert telling.numbers_json() == first and engine.call_count == 2


def test_the_next_folder_serves_if_the_first_cannot_be_written(folders):
    folders[0].touch()
    write_stored("key", "[1]")
    assert read_stored("key") == "[1]"


def test_a_cut_or_changed_file_is_ignored(folders):
    write_stored("key", "[1234]")
    [path] = folders[0].iterdir()
    whole = path.read_bytes()
    for damaged in (*(whole[:end] for end in range(len(whole))), whole.replace(b"[1", b"[\xff")):
        path.write_bytes(damaged)
        assert read_stored("key") is None


def test_a_reader_among_writers_always_gets_a_whole_text(folders):
    texts = [letter * 200_000 for letter in "abcd"]

    def write_and_read(text):
        write_stored("key", text)
        return read_stored("key")

    with ThreadPoolExecutor(4) as pool:
        assert set(pool.map(write_and_read, texts * 10)) <= set(texts)
    assert len(list(folders[0].iterdir())) == 1


def test_the_digest_follows_every_module_and_library(tmp_path, monkeypatch):
    module = tmp_path / "solvers" / "swap.py"
    module.parent.mkdir()
    digests = []
    for code in ("a = 1", "a = 2", "a = 1"):
        module.write_text(code)
        digests.append(code_digest(tmp_path))
    assert digests[0] == digests[2] != digests[1]
    monkeypatch.setattr(store, "version", lambda _: "0")
    assert code_digest(tmp_path) not in digests
