"""Rewording the engine's and the reader's advice so that it names the app's own controls."""

import re
from collections.abc import Iterable

from kmo_core.errors import InputError, UncoveredError
from kmo_core.scenes.scene import Scene
from kmo_core.scenes.settings import RULES

READING_LABELS = {
    "sheet": "Sheet",
    "kind": "Kind",
    "metric": "Metric",
    "edge_value": "Edge value",
    "scale": "Scale",
    "symmetrize": "Symmetrize",
    "drop_missing": "Drop missing",
    "delimiter": "Delimiter",
    "decimal": "Decimal mark",
    "encoding": "Encoding",
    "header": "Header",
}
"""For each of the reader's options with a control of its own, how that control's label begins."""
ROLE_PHRASES = {
    "columns": "the columns' roles",
    "ignore": "the role “ignored”",
    "name": "the role “name”",
    "weight": "the role “weight”",
    "color": "the role “color”",
    "labels": "the role “label”",
}
"""What to say for the options that the table of roles sets."""

_PHRASES = {name: f"“{label}”" for name, label in READING_LABELS.items()} | ROLE_PHRASES
_OPTION = re.compile(rf"[Tt]he ({'|'.join(_PHRASES).replace('_', '-')}) option")


def fitted_advice(error: InputError, scene: Scene, page: str) -> str:
    """The message of a problem that cannot be solved, for someone who is looking at `page`."""
    if isinstance(error, UncoveredError):
        return f"{error.cause} {_ways_to_cover(error, scene)}"
    text = str(error)
    if page != "Start" or scene.settings.view == "beat":  # there is no Method menu
        text = text.replace(", or choose local search (auto)", "")
    if page != "Enumeration" and re.search(r"\(swap\)|solver", text):
        text += f" The {RULES['solver']['label'].lower()} is under Options on the Enumeration page."
    return text


def with_labels(text: str) -> str:
    """A message of the reader, with each option named as its control on the Data page is."""
    return _OPTION.sub(lambda found: _PHRASES[found[1].replace("-", "_")], text)


def without_options(notes: Iterable[str]) -> list[str]:
    """The reader's notes without their advice, for where the file's controls are not in view."""
    kept = []
    for note in notes:
        if not (found := _OPTION.search(note)):
            kept.append(note)
        elif (end := max(note.rfind(mark, 0, found.start()) for mark in (". ", "; "))) > 0:
            kept.append(f"{note[:end]}.")
    return kept


def _ways_to_cover(error: UncoveredError, scene: Scene) -> str:
    """How to cover a graph in many parts, with only values that the sidebar accepts."""
    dataset, ways = scene.dataset, []
    total = dataset.space.n_clients if dataset.weights is None else dataset.weights.sum()
    if error.k and error.k <= RULES["k"]["high"]:
        ways.append(f"k to {error.k}")
    if error.m <= RULES["m"]["high"] and error.m < total:
        ways.append(f"{'the budgets, in all,' if scene.settings.color else 'm'} to {error.m:,}")
    if ways:
        return f"Raise {' or '.join(ways)}."
    most = f"k goes up to {RULES['k']['high']} and m to {RULES['m']['high']:,}"
    return f"Raise both, or use a graph with fewer parts: here {most}."
