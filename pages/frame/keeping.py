"""The user's work as text for the tab to store. What comes back is read like any upload."""

import base64
import json
from dataclasses import replace
from functools import partial
from typing import Any

from kmo_core import InputError
from kmo_core.data.dataset import Dataset
from kmo_core.data.readers import Source
from kmo_core.scenes.files import count_numbers, read_scene, write_scene
from kmo_core.scenes.settings import DEFAULTS, OWN_DATA, apply_link
from kmo_core.teaching.lessons import LESSONS
from pages.frame.shelf import Maker
from pages.frame.state import Session

ROOM = 4_000_000
"""Characters that a tab stores in all. Browsers allow a site about five million."""
_SHORTEST_NUMBER = len("0.0, ")
_NAMES = {"upload": "uploaded data", "drawn": "edited data", "coreset": "coreset"}
_SUGGESTED = ("k", "m", "z")


def keepsakes(user: Session) -> dict[str, tuple[str, Maker]]:
    """For each thing to store, a key and a way to its text, which is empty if it cannot fit."""
    kept: dict[str, tuple[str, Maker]] = {
        slot: (own.key, partial(_write_data, own.dataset)) for slot, own in user.own.items()
    }
    if user.coreset:
        key, sources = user.coreset
        kept["coreset"] = key, partial(_write_files, sources)
    return kept


def restore(user: Session, texts: Any, guesses: Any) -> list[str]:
    """Take back what a tab stored. Returns a notice for each thing that is lost."""
    notices = []
    for slot, name in _NAMES.items():
        if not isinstance(texts, dict) or slot not in texts:
            continue
        text = texts[slot]
        if not isinstance(text, str) or not 0 < len(text) <= ROOM:
            notices.append(f"Your {name} was too large for this tab to keep. Upload it again.")
            continue
        try:
            if slot in OWN_DATA:
                user.hold(slot, _read_data(text))
            else:
                user.hold_coreset(*_read_files(text))
        except InputError as error:
            notices.append(f"Your {name} could not be restored. {error}")
    for key, choice in guesses.items() if isinstance(guesses, dict) else ():
        if key in LESSONS and choice in range(len(LESSONS[key].choices)):
            user.guesses[key] = int(choice)
    return notices


def _write_data(dataset: Dataset) -> str:
    if count_numbers(dataset.space) * _SHORTEST_NUMBER > ROOM:
        return ""
    values = {name: getattr(dataset, name) for name in _SUGGESTED}
    return write_scene(dataset, {name: f"{v:.15g}" for name, v in values.items() if v is not None})


def _read_data(text: str) -> Dataset:
    dataset, link = read_scene(text.encode(errors="replace"))
    settings = apply_link(DEFAULTS, link)[0]
    return replace(
        dataset, **{name: getattr(settings, name) for name in _SUGGESTED if name in link}
    )


def _write_files(sources: tuple[Source, ...]) -> str:
    """Names and contents take turns."""
    if sum(len(source.data) for source in sources) > ROOM:
        return ""
    pairs = ((source.name, base64.b64encode(source.data).decode()) for source in sources)
    return json.dumps([text for pair in pairs for text in pair])


def _read_files(text: str) -> list[Source]:
    try:
        name, content, *more = json.loads(text)
        pairs = [(name, content), *zip(more[::2], more[1::2], strict=True)]
        return [Source(str(name), base64.b64decode(data, validate=True)) for name, data in pairs]
    except (ValueError, TypeError, RecursionError) as error:
        raise InputError("The stored copy is damaged.") from error
