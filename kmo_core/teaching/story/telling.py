"""The story's numbers, texts and scripts, assembled for the app or as one offline HTML page."""

import json
import tomllib
from contextlib import nullcontext
from copy import deepcopy
from functools import cache
from pathlib import Path
from threading import Lock
from typing import Any

import numpy as np

from kmo_core.figures.html import source
from kmo_core.scenes.turns import turn
from kmo_core.support.progress import portion
from kmo_core.teaching.facts import fill_in
from kmo_core.teaching.story import mirroring, problem, promises, shrinking
from kmo_core.teaching.story.problem import SCENE, Numbers

_HERE = Path(__file__).parent
CHAPTERS = tomllib.loads((_HERE / "story.toml").read_text(encoding="utf-8"))
_TOOLS = ("sums", "pen", "map", "parts", "plot", "landing", "hiding", "valley")
_SCRIPTS = (*_TOOLS, *(f"chapters/{name}" for name in CHAPTERS), "teller")
_DECIMALS = 5  # keeps the page small, and is finer than any number that the story shows
_lock = Lock()


def story_numbers() -> dict[str, Numbers]:
    """Every chapter's numbers, computed once however many readers arrive together.

    The computation lets other users' pictures go first (see `scenes/turns.py`).
    """
    with _lock:
        return _compute()


@cache
def _compute() -> dict[str, Numbers]:
    settings = SCENE.settings
    parts = {
        "cast": problem.shared_numbers,
        "pulling": problem.drag_outliers,
        "guessing": problem.guess_outliers,
        "sampling": shrinking.ring_coreset,
        "unguided": shrinking.ring_coreset_without_baseline,
        "cutting": lambda _: shrinking.compare_ring_widths(
            shrinking.long_tail(), settings.z, settings.tau
        ),
        "growing": shrinking.grow_data,
        "mirroring": mirroring.mirror_subsets,
        "hiding": mirroring.hide_outliers,
        "crowd": mirroring.many_outliers,
        "passing": promises.compare_solver_factors,
        "theorem": promises.theorem_numbers,
        "proving": promises.lower_bound_numbers,
    }
    numbers = {}
    for at, (name, compute) in enumerate(parts.items()):
        # The large scenes of "growing" queue for their own turns. Within this turn, they would hold
        # up light work.
        waiting = nullcontext() if name == "growing" else turn(is_heavy=False, is_proof=True)
        with waiting, portion(at / len(parts), (at + 1) / len(parts), "Computing the story"):
            numbers[name] = compute(SCENE)
    return numbers


def story_facts() -> dict[str, Any]:
    """The values of the {placeholders} in story.toml."""
    numbers = story_numbers()
    cast, sampling = numbers["cast"], numbers["sampling"]
    shown, sizes = sampling["ring"] == sampling["shown"], numbers["growing"]["sizes"]
    drawn, doubling = sampling["drawn"], numbers["cutting"]["cuts"]["doubling"]["rings"]
    return {
        **{name: cast[name] for name in ("k", "m", "s")},
        "n": len(cast["xy"]),
        "strays": len(cast["strays"]),
        "ratio": numbers["pulling"]["ratio"],
        "k_and_m": cast["k"] + cast["m"],
        "spread": numbers["cutting"]["cuts"]["equal"]["rings"][0]["spread"],
        "mixed_share": numbers["cutting"]["cuts"]["equal"]["rings"][0]["share"],
        "core_share": doubling[0]["share"],
        "each": len(numbers["cutting"]["xy"]) / numbers["cutting"]["samples"],
        "left_over": (shown & ~drawn).sum(),
        "tiny": 2 * cast["s"],
        "crowd": len(numbers["crowd"]["strays"]),
        "unpicked": numbers["crowd"]["unpicked"],
        "redraws": len(numbers["mirroring"]["redraws"][0]["draws"]),
        "thin_rings": 2 ** (len(doubling) - 1),
        "doubling_rings": len(doubling),
        "tail": len(numbers["cutting"]["xy"]),
        "picked": numbers["cutting"]["samples"],
        "ring": sampling["weights"][shown].sum(),
        "weight": sampling["weights"][shown].max(),
        "sampled_rings": len(set(sampling["ring"][drawn])),
        "kept": (~drawn).sum(),
        "subsets": len(numbers["proving"]["run"]["scores"]),
        "others": len(numbers["passing"]["columns"][0]["ratios"][0]),
        "above_floor": numbers["proving"]["run"]["excess"],
        "claim": numbers["proving"]["five"]["firstClaim"],
        "sample": len(sampling["points"]),
        **sampling["errors"],
        "largest_sample": len(sizes[-1]["weights"]),
    }


@cache
def story_json() -> str:
    facts = story_facts()
    chapters = deepcopy(CHAPTERS)
    for chapter in chapters.values():
        for screen in chapter["screens"]:
            screen.update({part: fill_in(text, facts) for part, text in screen.items()})
    story = {"numbers": _to_json(story_numbers()), "chapters": chapters}
    # Escaping every "<" keeps the texts' tags from ending a script.
    return json.dumps(story, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")


def _to_json(value: Any) -> Any:
    """Convert arrays to lists and round floats, at any depth."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {name: _to_json(each) for name, each in value.items()}
    if isinstance(value, list | tuple):
        return [_to_json(each) for each in value]
    return round(value, _DECIMALS) if isinstance(value, float) else value


def story_script() -> str:
    return source(*(f"{name}.js" for name in _SCRIPTS), folder=_HERE / "browser")


def story_style() -> str:
    return source("story.css", folder=_HERE / "browser")


def story_page() -> str:
    return f"""<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>Clustering what matters: why it works</title>
<style>body {{ margin: 0; }}
{story_style()}</style>
<main></main>
<noscript>This story needs JavaScript.</noscript>
<script type="module">{story_script()}
const teller = new Teller(document.querySelector("main"), {story_json()});
const darkness = matchMedia("(prefers-color-scheme: dark)");
darkness.onchange = () => teller.setDark(darkness.matches);
darkness.onchange();
</script>
</html>
"""
