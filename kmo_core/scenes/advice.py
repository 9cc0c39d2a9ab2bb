"""The engine's advice, fitted to the app: only values that a control takes, under its own name."""

import re
from collections.abc import Iterable

from kmo_core.errors import InputError, UncoveredError
from kmo_core.scenes.scene import Scene
from kmo_core.scenes.settings import RULES

READING_LABELS = {
    "sheet": "Sheet",
    "kind": "Kind",
    "columns": "Columns",
    "metric": "Metric",
    "edge_value": "Edge value",
    "standardize": "Standardize",
    "scale": "Scale",
    "symmetrize": "Symmetrize",
    "name": "Name",
    "weight": "Weight",
    "color": "Color",
    "labels": "Known labels",
    "drop_missing": "Drop missing",
    "delimiter": "Delimiter",
    "decimal": "Decimal mark",
    "encoding": "Encoding",
    "header": "Header",
}
"""How the label of each option's control begins."""

_OPTION = re.compile(rf"[Tt]he ({'|'.join(READING_LABELS).replace('_', '-')}) option")


def fitted_advice(error: InputError, scene: Scene, page: str) -> str:
    """The message of a problem that cannot be solved, for someone who is looking at `page`."""
    if isinstance(error, UncoveredError):
        return f"{error.cause} {_ways_to_cover(error, scene)}"
    text = str(error)
    if page != "Start" or scene.settings.view == "beat":  # there is no Method menu
        text = text.replace(", or choose the default method", "")
    if page != "Enumeration" and re.search("swap search|solver", text):
        text += f" The {RULES['solver']['label'].lower()} is under Options on the Enumeration page."
    return text


def with_labels(text: str) -> str:
    """A reader's message, for someone who has the file's controls in view."""
    return _OPTION.sub(lambda found: f"“{READING_LABELS[found[1].replace('-', '_')]}”", text)


def without_options(notes: Iterable[str]) -> list[str]:
    """A reader's notes where the file's controls are not in view: each up to its advice."""
    kept = []
    for note in notes:
        if not (found := _OPTION.search(note)):
            kept.append(note)
        elif (end := max(note.rfind(mark, 0, found.start()) for mark in (". ", "; "))) > 0:
            kept.append(f"{note[:end]}.")
    return kept


def _ways_to_cover(error: UncoveredError, scene: Scene) -> str:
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
