"""The lessons that `kmo app --lessons` serves. Their file is read again whenever it is saved."""

import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from threading import Lock

from kmo_core.cli.launch import LESSONS_VARIABLE
from kmo_core.errors import InputError
from kmo_core.teaching.lessons import LESSONS, Lesson, load_lessons


@dataclass(frozen=True)
class OwnLessons:
    lessons: Mapping[str, Lesson] = field(default_factory=dict)
    """The last version that could be read, so that a slip in an edit does not stop a class."""
    fault: str = ""
    """Why the file's present version cannot be read."""
    stamp: tuple[object, ...] = ()
    """The file's path, time and size when it was read."""


_lock = Lock()
_latest = OwnLessons()


def read_own_lessons() -> OwnLessons:
    global _latest
    if not (path := os.environ.get(LESSONS_VARIABLE)):
        return OwnLessons()
    stamp: tuple[object, ...] = (path,)
    with suppress(OSError):  # `load_lessons` names the cause
        status = os.stat(path)
        stamp += (status.st_mtime_ns, status.st_size)
    with _lock:
        if stamp != _latest.stamp or _latest.fault:  # the cure may lie in a file that it names
            try:
                _latest = OwnLessons(load_lessons(path), "", stamp)
            except InputError as error:
                _latest = OwnLessons(_latest.lessons, str(error), stamp)
        return _latest


def all_lessons() -> dict[str, Lesson]:
    """The teacher's lessons, and then the built-in ones whose names they have not taken."""
    own = read_own_lessons().lessons
    return {**own, **{key: lesson for key, lesson in LESSONS.items() if key not in own}}
