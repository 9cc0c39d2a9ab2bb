"""The `kmo solve` command that gives a scene's answer."""

import shlex
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from kmo_core.data.samples import SAMPLES
from kmo_core.scenes.scene import Scene
from kmo_core.scenes.settings import Limits
from kmo_core.support.flags import as_flags


def solve_command(scene: Scene, file: str, reading: Mapping[str, Any]) -> str:
    """`reading` holds the options that `file` was read with, and the names of its extra files."""
    settings, solving = scene.settings, scene.solve_options
    # Of the switches, only --header has a form that turns it off.
    options = {name: v for name, v in reading.items() if v is not False or name == "header"}
    options.pop("standardize", None)
    options["scale"] = None if scene.dataset.scale == "none" else scene.dataset.scale
    m = _pairs(settings.budgets) or 0 if settings.color else settings.m
    options = {"k": settings.k, "m": m, "z": f"{settings.z:g}", **options}
    if settings.color:
        options["color"] = settings.color
    if settings.quotas:
        options |= {"site_group": settings.group, "quota": _pairs(settings.quotas)}
    usual = {"method": "auto", "seed": 0}
    options |= {name: v for name, v in solving.items() if v != usual.get(name)}
    if reduction := options.pop("reduction", None):
        options |= {name: getattr(reduction, name) for name in ("s", "budget", "solver", "repeats")}
    path = shlex.quote(f"./{file}" if file.startswith("-") else file)
    return f"kmo solve {path} {as_flags(options | {'table': 'kmo-table.csv'})}"


def sample_command(scene: Scene) -> str:
    """For a sample data set, whose files are in the folder `sample_data` of a checkout."""
    sample = SAMPLES[scene.settings.data]
    reading = {
        name: f"sample_data/{value.name}" if isinstance(value, Path) else value
        for name, value in sample.options.items()
    }
    return solve_command(scene, f"sample_data/{sample.file}", reading)


def _pairs(limits: Limits) -> str:
    return ",".join(f"{name}={limit}" for name, limit in limits)
