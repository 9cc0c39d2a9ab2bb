"""The story's numbers, words and scripts, assembled for the app or as one offline HTML page."""

import json
from contextlib import nullcontext
from functools import cache
from html import escape
from pathlib import Path
from threading import Lock
from typing import Any

import numpy as np

from kmo_core.figures.html import source
from kmo_core.scenes.scheduling import turn
from kmo_core.support.progress import portion, report
from kmo_core.teaching.story.store import code_digest, read_stored, write_stored
from kmo_core.teaching.story.text import Entries, english_entries

CHAPTER_COUNT = 9
_BROWSER = Path(__file__).parent / "browser"
_SCRIPTS = (
    *("costs", "words", "pen", "map", "charts", "controls", "stage"),
    *("screens/outliers", "screens/coreset", "screens/subsets", "screens/trips", "path", "teller"),
)
_DECIMALS = 5  # keeps the page small, and is finer than any number that the story shows
_STAGE = "Computing the story"
_CODE = code_digest()
_lock = Lock()
_finished: dict[str, str] = {}  # all the numbers, by the digest of their code


def finished_json() -> str | None:
    """All the numbers as JSON, if they are in memory or on disk."""
    if _CODE not in _finished and (stored := read_stored(_CODE)):
        _finished[_CODE] = stored
    return _finished.get(_CODE)


@cache
def opening_json() -> str:
    """Only the numbers of the first screens, which take no time even with no kernel compiled."""
    from kmo_core.teaching.story.opening import opening_numbers

    return _as_json({"opening": opening_numbers()})


def numbers_json() -> str:
    """All the numbers as JSON, computed once however many readers arrive together."""
    while not _lock.acquire(timeout=0.1):
        report(_STAGE, 0)  # lets a reader who leaves the page stop waiting
    try:
        if finished := finished_json():
            return finished
        _finished[_CODE] = _as_json(json.loads(opening_json()) | {"engine": engine_numbers()})
        if code_digest() == _CODE:  # an upgrade or an edit since the start may have mixed versions
            write_stored(_CODE, _finished[_CODE])
        return _finished[_CODE]
    finally:
        _lock.release()


def engine_numbers() -> dict[str, Any]:
    """Run the engine, letting other users' pictures go first (see `scenes/scheduling.py`)."""
    from kmo_core.teaching.story import steps, trips  # these take a second to import

    parts = {
        "result": steps.result_numbers,
        "coreset": steps.coreset_numbers,
        "landing": steps.landing_numbers,
        "growth": steps.growth_numbers,
        "widths": trips.width_numbers,
        "others": trips.other_landings,
        "theorem": trips.theorem_numbers,
        "bound": trips.bound_numbers,
    }
    numbers = {}
    for at, (name, compute) in enumerate(parts.items()):
        # The large scenes of "growth" queue for their own turns. Within this turn, they would hold
        # up light work.
        waiting = nullcontext() if name == "growth" else turn(is_heavy=False, is_proof=True)
        with waiting, portion(at / len(parts), (at + 1) / len(parts), _STAGE):
            numbers[name] = compute(steps.SCENE)
    return numbers


def _as_json(value: Any) -> str:
    # Escaping every "<" keeps a text such as "</script>" from ending the page's script.
    text = json.dumps(_rounded(value), separators=(",", ":"), allow_nan=False)
    return text.replace("<", "\\u003c")


def _rounded(value: Any) -> Any:
    """Convert arrays to lists and round floats, at any depth."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {name: _rounded(each) for name, each in value.items()}
    if isinstance(value, list | tuple):
        return [_rounded(each) for each in value]
    return round(value, _DECIMALS) if isinstance(value, float) else value


def story_script() -> str:
    return source(*(f"{name}.js" for name in _SCRIPTS), folder=_BROWSER)


def story_style() -> str:
    return source("story.css", folder=_BROWSER)


def story_page(entries: Entries | None = None) -> str:
    """The offline file, in English unless other `entries` are given."""
    entries = entries or english_entries()
    return f"""<!doctype html>
<html lang="{escape(entries["page.language"])}">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>{escape(entries["page.title"])}</title>
<style>body {{ margin: 0; }}
{story_style()}</style>
<main></main>
<noscript>{escape(entries["page.no_script"])}</noscript>
<script type="module">{story_script()}
const teller = new Teller(document.querySelector("main"), {_as_json(entries)}, {numbers_json()});
const darkness = matchMedia("(prefers-color-scheme: dark)");
darkness.onchange = () => teller.setDark(darkness.matches);
darkness.onchange();
</script>
</html>
"""
