"""The scene that `kmo export` is given: a data file, a scene file or a link, and then flags."""

from argparse import Namespace
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any
from uuid import uuid4

from kmo_core.cli.inputs import load
from kmo_core.data.dataset import Dataset
from kmo_core.data.readers import ReadOptions, Source
from kmo_core.data.samples import SAMPLES, load_sample
from kmo_core.errors import InputError
from kmo_core.matroids import PartitionMatroid
from kmo_core.publishing.sliders import apply_strictly
from kmo_core.reduction.settings import Reduction
from kmo_core.scenes.files import is_scene, read_scene
from kmo_core.scenes.scene import OwnData, Scene
from kmo_core.scenes.settings import DEFAULTS, OWN_DATA, RULES, Settings, split_link, starting_point

_METHOD_FLAGS = ("seed", "method", "centers", "s", "budget", "enumeration", "solver", "repeats")
_PROBLEM_FLAGS = ("k", "m", "z", "scale", "color", "site_group", "quota")


@dataclass(frozen=True)
class _CommandScene(Scene):
    """A scene with the two flags of `kmo solve` that the app has no setting for."""

    time_limit: float | None = None
    n_jobs: int | None = None

    @property
    def reduction(self) -> Reduction:
        usual = super().reduction
        return usual if self.n_jobs is None else replace(usual, n_jobs=self.n_jobs)

    @property
    def solve_options(self) -> dict[str, Any]:
        options = super().solve_options
        if "time_limit" in options and self.time_limit is not None:
            options["time_limit"] = self.time_limit
        return options


def load_scene(args: Namespace, varied: Mapping[str, Sequence[str]]) -> tuple[Scene, str]:
    """The scene, and the app's page that its link or file names, if any."""
    page, link = _parse_link(args.link or "")
    flags = {name: str(v) for name in _METHOD_FLAGS if (v := getattr(args, name)) is not None}
    data, dataset = link.pop("data", ""), None
    if args.file and data not in ("", *OWN_DATA):
        raise InputError(f"--link names the data {data}, but FILE gives the data. Keep one.")
    if not args.file:
        settings = _linked_settings(data, link)
        flags |= _problem_flags(args)
    elif is_scene(content := Source.from_path(args.file).data):
        dataset, saved = read_scene(content)
        settings = apply_strictly(DEFAULTS, saved | {"data": "upload"}, "the scene file")
        page = page or saved.get("page", "")
        flags |= _problem_flags(args)
    else:
        first_values = {name: values[0] for name, values in varied.items()}
        dataset, settings = _read_data(args, first_values | link | flags)
        link = {name: value for name, value in link.items() if not _is_overridden(name, args)}
    settings = apply_strictly(apply_strictly(settings, link, "--link"), flags, "the flags")
    key = uuid4().hex
    own = None if dataset is None else OwnData(dataset, key, key)
    scene = _CommandScene(settings, own, args.time_limit, args.n_jobs)
    _check_groupings(scene)
    if "free" in (args.centers, *varied.get("centers", ())) and not scene.allows_free_centers:
        raise InputError(
            "Free centers need Euclidean points, z = 1 or 2, and local search, without candidate "
            "sites or quotas."
        )
    return scene, page


def _parse_link(text: str) -> tuple[str, dict[str, str]]:
    page, link = split_link(text)
    if unknown := [name for name in link if name not in RULES]:
        raise InputError(
            f"--link has no parameter {unknown[0][:40]!r}. Give a query such as 'data=moons&k=2'."
        )
    return page, link


def _linked_settings(data: str, link: Mapping[str, str]) -> Settings:
    """The settings that the app applies this link to, where `data` is the link's data."""
    if data in OWN_DATA:
        raise InputError(
            "A link cannot hold uploaded or drawn data. Give its data file or scene file as FILE."
        )
    if data in SAMPLES:
        return DEFAULTS.with_dataset(data, load_sample(data))
    return apply_strictly(DEFAULTS, {"data": data}, "--link") if data else starting_point(link)


def _problem_flags(args: Namespace) -> dict[str, str]:
    """The flags of the problem as link parameters, for data that needs no reading."""
    for name in (*(each.name for each in fields(ReadOptions)), "nodes", "sites"):
        unset = (None,) if name == "header" else (None, False)
        if name not in _PROBLEM_FLAGS and getattr(args, name) not in unset:
            flag = name.replace("_", "-")
            raise InputError(f"--{flag} says how a data file is read, but FILE is no data file.")
    given = {name: str(v) for name in _PROBLEM_FLAGS if (v := getattr(args, name)) is not None}
    if "=" in given.get("m", ""):
        given["budgets"] = given.pop("m")
    elif "m" in given:
        given |= {"color": "", "budgets": ""}
    in_a_link = {"site_group": "group", "quota": "quotas"}
    return {in_a_link.get(name, name): value for name, value in given.items()}


def _is_overridden(name: str, args: Namespace) -> bool:
    """Whether a flag that was used to read a data file sets this link parameter too."""
    flag = {"color": "m", "budgets": "m", "group": "quota", "quotas": "quota"}.get(name, name)
    return flag in _PROBLEM_FLAGS and getattr(args, flag) is not None


def _read_data(args: Namespace, params: Mapping[str, str]) -> tuple[Dataset, Settings]:
    """Read a data file as `kmo solve` does, with `params` in place of flags that are missing."""
    known = apply_strictly(replace(DEFAULTS, data="upload", m=0, z=1.0), params, "the settings")
    filled = Namespace(**vars(args))
    filled.k, filled.m = args.k or params.get("k"), args.m or str(known.m)
    filled.z, filled.seed = known.z if args.z is None else args.z, known.seed
    dataset, problem = load(filled)
    settings = replace(DEFAULTS, data="upload")
    if known.method == "paper":  # with the defaults of kmo solve, so that both give one answer
        settings = replace(settings, s=Reduction().s, budget=Reduction().budget)
    budgets = problem.m if isinstance(problem.m, Mapping) else {}
    if any(amount % 1 for amount in problem.demand.budgets):
        raise InputError("A page needs a whole m, and this share of the weights is not. Give -m N.")
    link = {"k": str(problem.k), "m": str(int(problem.total_m)), "z": str(problem.z)}
    settings = apply_strictly(settings, link, "the flags")
    if budgets:
        limits = tuple((str(color), int(amount)) for color, amount in budgets.items())
        settings = replace(settings, color=dataset.color or "", budgets=limits)
    if isinstance(matroid := problem.matroid, PartitionMatroid):
        groupings = dataset.site_groupings.items()
        group = next(name for name, labels in groupings if labels.tolist() == matroid.groups)
        quotas = tuple((str(label), quota) for label, quota in matroid.quotas.items())
        settings = replace(settings, group=group, quotas=quotas)
    return dataset, settings


def _check_groupings(scene: Scene) -> None:
    settings, dataset = scene.settings, scene.dataset
    for name, limits, groupings in (
        (settings.color, settings.budgets, dataset.groupings),
        (settings.group, settings.quotas, dataset.site_groupings),
    ):
        if name and name not in groupings:
            raise InputError(f"This data has no grouping called {name}.")
        if limits and not name:
            raise InputError("Budgets need --color, and quotas need --site-group.")
