"""The settings that an exported page lets its reader vary, as `--vary` gives them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from math import prod

from kmo_core.errors import InputError
from kmo_core.scenes.settings import GENERATOR_SETTINGS, RULES, Settings, apply_link, link_faults

MAX_SLIDERS = 3
MAX_COMBINATIONS = 64  # four values on each of three sliders; each is a whole run of the engine
VARIABLE = (
    *("k", "m", "z", "s", "seed", *GENERATOR_SETTINGS, "scale", "method", "centers", "tau"),
    *("enumeration", "budget", "repeats", "solver", "focus", "subject", "size", "epsilon"),
)
_SHORT_LABELS = {"z": "Power, z"}  # the app's label is too long to stand beside a slider


@dataclass(frozen=True)
class Slider:
    name: str
    """The setting's name in a link."""
    label: str
    values: Sequence[str]
    """The values as a link writes them."""
    texts: Sequence[str]
    """The values as the reader sees them."""
    start: int
    """The index of the value that the page opens with."""


def parse_variations(texts: Sequence[str]) -> dict[str, list[str]]:
    """The values by setting, from texts such as m=0,3,6. This needs no data, so it fails early."""
    varied: dict[str, list[str]] = {}
    for text in texts:
        name, _, listed = (part.strip() for part in text.partition("="))
        values = [value.strip() for value in listed.split(",")]
        if len(values) < 2 or not all(values):
            raise InputError(
                f"--vary needs a setting and at least two values, such as m=0,3,6, not {text!r}."
            )
        if name not in VARIABLE:
            raise InputError(f"--vary cannot vary {name!r}. It takes {', '.join(VARIABLE)}.")
        if name in varied:
            raise InputError(f"--vary names {name} twice.")
        varied[name] = values
    if len(varied) > MAX_SLIDERS:
        raise InputError(f"--vary takes at most {MAX_SLIDERS} settings, not {len(varied)}.")
    if (count := prod(map(len, varied.values()))) > MAX_COMBINATIONS:
        raise InputError(
            f"--vary gives {count:,} combinations, and the limit is {MAX_COMBINATIONS}. "
            "List fewer values."
        )
    return varied


def make_sliders(settings: Settings, varied: Mapping[str, Sequence[str]]) -> list[Slider]:
    """A slider per setting. It starts on the scene's own value if that is listed."""
    sliders = []
    for name, texts in varied.items():
        if name in GENERATOR_SETTINGS and not settings.is_generated:
            raise InputError(f"--vary {name} needs generated data, and this data is fixed.")
        if name == "m" and settings.color:
            raise InputError("--vary m needs one budget of outliers, not a budget per color.")
        if name == "subject" and "own" in texts:
            raise InputError("--vary subject takes only kmo's own coresets, so leave out own.")
        values = [getattr(apply_strictly(settings, {name: t}, "--vary"), name) for t in texts]
        if len(set(values)) < len(values):
            raise InputError(f"--vary lists a value of {name} twice.")
        own, rule = getattr(settings, name), RULES[name]
        labels = [rule.get("choices", {}).get(v) or f"{v:,.10g}" for v in values]
        start = values.index(own) if own in values else 0
        sliders.append(Slider(name, _SHORT_LABELS.get(name, rule["label"]), texts, labels, start))
    return sliders


def combinations(sliders: Sequence[Slider]) -> list[dict[str, str]]:
    """Every choice of a value per slider, as link parameters. The last slider changes fastest."""
    names = [slider.name for slider in sliders]
    choices = product(*(slider.values for slider in sliders))
    return [dict(zip(names, values, strict=True)) for values in choices]


def apply_strictly(settings: Settings, params: Mapping[str, str], source: str) -> Settings:
    """Like `apply_link`, but a value that the app would replace raises InputError.

    `source` names where the parameters came from.
    """
    if faults := link_faults(settings, params):
        raise InputError(f"In {source}: {faults[0]}.")
    return apply_link(settings, params)[0]
