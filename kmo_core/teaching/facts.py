"""Filling the {placeholders} in a lesson's text with computed facts.

`FACTS` holds those that any lesson may quote. Their names are part of the lesson file's format.
"""

import re
from collections.abc import Callable
from string import Formatter
from typing import Any

import numpy as np

from kmo_core.errors import InputError
from kmo_core.figures.contrast import rescored
from kmo_core.scenes.checks import built
from kmo_core.scenes.scene import Scene
from kmo_core.support.wording import number, objective_name, percent, percent_above

_NUMBER_FORMAT = re.compile(r",?\.[0-9][f%]")  # a subset of Python's, which cannot fail on a number
_WORDS = ("objective", "verdict")  # the facts that are no numbers
_SHARES = {"saving": percent, "gap": percent_above, "worst_error": percent}


def _cluster_sizes(scene: Scene) -> np.ndarray:
    labels = _known_labels(scene)
    return np.unique(labels[labels >= 0], return_counts=True)[1]


def _known_labels(scene: Scene) -> np.ndarray:
    if (labels := scene.dataset.known_labels) is None or (labels < 0).all():
        raise InputError("The data has no known clusters.")
    return labels


def _count_known_outliers(scene: Scene) -> int:
    if scene.settings.is_generated:  # not every generator labels its points
        return scene.settings.outliers
    return int((_known_labels(scene) < 0).sum())


def _plain_cost(scene: Scene) -> float:
    return rescored(scene.problem, scene.plain.proven())


def _saving(scene: Scene) -> float:
    plain = _plain_cost(scene)
    return 1 - scene.proven().cost / plain if plain else 0.0


def _proven(value: float | None) -> float:
    if value is None:
        raise InputError("No lower bound is proven for this scene.")
    return value


FACTS: dict[str, Callable[[Scene], Any]] = {
    "n": lambda scene: scene.problem.space.n_clients,
    "k": lambda scene: scene.problem.k,
    "m": lambda scene: scene.problem.total_m,
    "z": lambda scene: scene.problem.z,
    "s": lambda scene: scene.settings.s,
    "objective": lambda scene: objective_name(scene.problem.z),
    "outliers": _count_known_outliers,
    "smallest": lambda scene: _cluster_sizes(scene).min(),
    "cost": lambda scene: scene.proven().cost,
    "plain_cost": _plain_cost,
    "saving": _saving,
    "lower_bound": lambda scene: _proven(scene.proven().lower_bound),
    "gap": lambda scene: _proven(scene.proven().gap),
    "verdict": lambda scene: scene.proven().verdict,
    "coreset_size": lambda scene: len(scene.coreset()),
    "subsets": lambda scene: scene.trace().best_round.counts.total,
    "subsets_tried": lambda scene: scene.trace().best_round.counts.visited,
    "worst_error": lambda scene: built(scene, scene.settings.subject).settled().worst_error,
}


def check_placeholders(text: str) -> None:
    """Raise InputError unless each placeholder names one of `FACTS`, in a format that suits it."""
    try:
        parts = list(Formatter().parse(text))
    except ValueError:
        raise InputError("A brace has no partner. To show a brace, write it twice.") from None
    for _, name, spec, conversion in parts:
        if name is None:
            continue
        if name not in FACTS:
            raise InputError(
                f"There is no computed value {{{name}}}. The values are {', '.join(FACTS)}. "
                "To show a brace, write it twice."
            )
        if conversion or (spec and (name in _WORDS or not _NUMBER_FORMAT.fullmatch(spec))):
            others = f", or with a format such as {{{name}:.2f}} or {{{name}:.0%}}"
            raise InputError(f"Write {{{name}}} as just that{others * (name not in _WORDS)}.")


def check_known_clusters(text: str, scene: Scene) -> None:
    """Raise InputError if `text` quotes a fact about known clusters, and the data has none."""
    for _, name, _, _ in Formatter().parse(text):
        if name in ("outliers", "smallest"):
            FACTS[name](scene)


def fill_in(text: str, look_up: Callable[[str], Any]) -> str:
    """Replace each placeholder by `look_up(name)`, so that only the quoted facts are computed."""
    pieces = []
    for literal, name, spec, _ in Formatter().parse(text):
        pieces.append(literal)
        if name is not None:
            value = look_up(name)
            is_plain = spec or isinstance(value, str)
            write = _SHARES.get(name, number)
            pieces.append(format(value, spec or "") if is_plain else write(value))
    return "".join(pieces)
