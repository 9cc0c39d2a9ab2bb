"""The sample data sets that ship with the app. sample_data/README.md credits each file."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

from kmo_core.data.dataset import Dataset
from kmo_core.data.readers import read
from kmo_core.support.arrays import one_of
from kmo_core.support.home import HOME

_FOLDER = HOME / "sample_data"


@dataclass(frozen=True)
class SampleFile:
    """A sample data set: its file, how to read it, and the k, m and z that suit it."""

    title: str
    description: str
    file: str
    k: int
    m: int
    z: float = 1
    unit: str = ""
    options: Mapping[str, Any] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    """They replace the reader's notes, which name options that sample data does not offer."""


SAMPLES: dict[str, SampleFile] = {
    "airports": SampleFile(
        "US airports",
        "3,376 airports by great-circle kilometers, some of them far out in the Pacific.",
        "airports.csv",
        k=8,
        m=30,
        z=2,
    ),
    "roads": SampleFile(
        "Minnesota roads",
        "2,642 points on Minnesota's roads by kilometers of driving, two of them cut off.",
        "roads.csv",
        k=6,
        m=20,
        unit="km",
        options={"nodes": _FOLDER / "roads_nodes.csv"},
    ),
    "penguins": SampleFile(
        "Palmer penguins",
        "342 penguins of three species, by four standardized body measurements.",
        "penguins.csv",
        k=3,
        m=6,
        options={
            "columns": ("bill_length_mm", "bill_depth_mm", "flipper_length_mm", "body_mass_g"),
            "standardize": True,
            "labels": "species",
            "drop_missing": True,
        },
        notes=("Two penguins without measurements are left out.",),
    ),
    "soho": SampleFile(
        "Snow's cholera map",
        "392 cholera deaths in Soho in 1854, in meters, with 13 water pumps as the only sites.",
        "soho_deaths.csv",
        k=1,
        m=20,
        unit="m",
        options={"sites": _FOLDER / "soho_pumps.csv", "weight": "deaths"},
        notes=("Each address is weighted by its deaths, so m counts deaths.",),
    ),
    "cities": SampleFile(
        "Distances between cities",
        "A table of flight kilometers between 40 US cities, four of them remote.",
        "cities.csv",
        k=4,
        m=4,
        unit="km",
        options={"nodes": _FOLDER / "cities_regions.csv"},
    ),
}


@cache
def load_sample(key: str) -> Dataset:
    one_of(key, "The sample data set", tuple(SAMPLES))
    sample = SAMPLES[key]
    dataset = read(_FOLDER / sample.file, **sample.options)
    stated = ("title", "k", "m", "z", "unit", "notes")
    return replace(dataset, **{name: getattr(sample, name) for name in stated})
