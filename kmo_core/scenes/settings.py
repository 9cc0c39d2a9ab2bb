"""The table of the app's settings, which drives the widgets, links and scene files.

Each field of `Settings` carries a rule: its label, its help text and the values that it allows.
`apply_link` and `apply_changes` validate every change against these rules.

A field's name is its link parameter, so names and choices are public and never change.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any
from urllib.parse import parse_qsl, quote, unquote, urlsplit

from kmo_core.comparing.methods import METHODS
from kmo_core.coresets.building import CORESET_METHODS
from kmo_core.data.dataset import Dataset
from kmo_core.data.generators import GENERATORS, MAX_NODES, MAX_POINTS, PLACEMENTS
from kmo_core.data.samples import SAMPLES

Limits = tuple[tuple[str, int], ...]
"""Pairs of a color and its outlier budget, or of a group of sites and its quota."""
OWN_DATA = ("upload", "drawn")
GENERATOR_SETTINGS = ("n", "clusters", "outliers", "placement", "sites")
VIEWS = {
    **{tool: tool.title() for tool in ("look", "drag", "paint", "erase", "cut", "attach")},
    "beat": "Beat the algorithm",
    "watch": "Watch",
    "pick": "Pick T yourself",
    "guess": "One guess",
    "every": "Every subset",
    "methods": "Methods",
    "breakdown": "As outliers move away",
    "outliers": "Outliers",
    "clusters": "Clusters",
    "profile": "All columns",
    "choose": "Choose k and m",
    "worst": "Worst case",
    "move": "Move a center",
    "size": "Size",
    "lemma": "Ring by ring",
}
PAGE_VIEWS = {
    "start": ("look", "drag", "paint", "erase", "cut", "attach", "beat"),
    "data": (),
    "results": ("outliers", "clusters", "profile", "choose"),
    "rings": (),
    "enumeration": ("watch", "pick", "guess", "every"),
    "compare": ("methods", "breakdown", "choose"),
    "check": ("worst", "move", "size", "lemma"),
}
"""The pages that show the user's scene, each with its views."""
_BROWSER_PARAMETERS = ("step", "embed", "embed_options")  # in an address, but no settings
_ALWAYS_LINKED = ("data", "k", "m", "z", "s", "seed")
_SCENE_SETTINGS = (
    "data",
    *GENERATOR_SETTINGS,
    "k",
    "m",
    "z",
    "s",
    "color",
    "budgets",
    "group",
    "quotas",
)


def _setting(default: Any, label: str = "", help: str | None = None, **rule: Any) -> Any:
    """A dataclass field with its label, help text and rule.

    For a number, `rule` has `low`, `high` and optionally `step`. Otherwise it may have `choices`,
    which maps values to labels, and `unlisted` values, which are valid but not in the standard
    menu.
    """
    return field(default=default, metadata={"label": label, "help": help, **rule})


@dataclass(frozen=True)
class Settings:
    data: str = _setting(
        "blobs",
        "Data",
        choices={key: each.title for key, each in GENERATORS.items()}
        | {key: each.title for key, each in SAMPLES.items()},
        unlisted=OWN_DATA,
    )
    n: int = _setting(240, "Points", low=8, high=MAX_POINTS, step=20)
    clusters: int = _setting(3, "Clusters", low=1, high=12)
    outliers: int = _setting(6, "Outliers", low=0, high=5000)
    placement: str = _setting("far", "Outliers lie", choices={p: p.title() for p in PLACEMENTS})
    sites: int = _setting(
        0,
        "Candidate sites",
        "Separate places where a center may stand. With 0, any point may be a center.",
        low=0,
        high=2000,
        step=5,
    )

    scale: str = _setting(
        "",  # as the data came, which for a sample data set or a scene file can be scaled already
        "Scale",
        "Gives every column the same spread, so that none decides the distances alone. Robust "
        "measures the spread without a column's extreme values, so outliers still stand out.",
        choices={"none": "As in the file", "robust": "Robust", "sd": "Standard deviation"},
        unlisted=("",),
    )

    k: int = _setting(3, "Centers, k", low=1, high=200)
    m: int = _setting(6, "Leave out, m", low=0, high=5000)
    z: float = _setting(
        2.0,
        "Objective: distance to the power z",
        "The cost adds up each point's distance to its center, raised to the power z. z = 1 is "
        "k-median and z = 2 is k-means. The higher z is, the harder outliers pull on the centers.",
        low=1.0,
        high=4.0,
        step=0.25,
    )
    s: int = _setting(
        3,
        "Points per ring, s",
        "How many points the paper's algorithm samples from each ring for its coreset.",
        low=1,
        high=200,
    )
    seed: int = _setting(
        0, "Seed", "Fixes the generated data and every random choice.", low=0, high=2**31
    )

    color: str = _setting(
        "",
        "Budget per color",
        "A color is a group of points, such as a species, drawn with its own marker. "
        "Its budget is how many of its points may be left out as outliers.",
    )
    budgets: Limits = ()
    group: str = _setting(
        "",
        "Quota per group",
        "A quota is the most centers that a group of candidate sites may hold.",
    )
    quotas: Limits = ()

    method: str = _setting(
        "auto",
        "Method",
        "Local search swaps one center at a time while that lowers the cost. The paper's "
        "algorithm tries subsets of a coreset as the outliers. Exact solves an integer program.",
        choices={"auto": "Local search", "paper": "Paper's algorithm", "exact": "Exact"},
    )
    centers: str = _setting(
        "data", "Centers stand", choices={"data": "On the points", "free": "Anywhere"}
    )
    tau: float = _setting(
        5.0,
        "Baseline factor, τ",
        "The baseline is assumed to cost at most τ times its optimum. A larger τ makes the "
        "innermost ring smaller.",
        low=1.0,
        high=100.0,
        step=1.0,
    )
    enumeration: str = _setting(
        "all",
        "Subsets to try",
        choices={"all": "Try each in turn", "pruned": "Prune by lower bound"},
    )
    budget: int = _setting(
        40,
        "Budget of subsets",
        "The most subsets to try in one repetition.",
        low=1,
        high=2000,
        step=20,
    )
    repeats: int = _setting(
        1, "Repetitions", "Each samples a new coreset, and the best answer is kept.", low=1, high=5
    )
    solver: str = _setting(
        "swap",
        "Plain solver",
        "Clusters the coreset once a subset is removed, with no more outliers. Leader guessing "
        "tries every choice of the point nearest to each center, so it suits a few dozen points. "
        "Net merges nearby points, drops similar sites, and solves the smaller problem exactly.",
        choices={
            "swap": "Local search",
            "exact": "Exact",
            "leaders": "Leader guessing",
            "net": "Net",
        },
    )

    view: str = _setting("", "View", choices=VIEWS, unlisted=("",))
    discs: bool = _setting(False, "Show the proof")
    # The baseline center whose rings are shown, from 1. 0 shows all, and -1 lets the page pick.
    focus: int = _setting(-1, "Center to show", low=-1, high=10_000)
    # The columns that Results draws, counted from 1. With 0 it projects all of them by PCA.
    across: int = _setting(0, "Across", low=0, high=10_000)
    up: int = _setting(0, "Up", low=0, high=10_000)
    methods: tuple[str, ...] = _setting(
        ("plain", "paper", "auto"),
        "Methods",
        choices={key: method.title for key, method in METHODS.items()},
    )
    subject: str = _setting("rings", "Coreset", choices=CORESET_METHODS | {"own": "Your own file"})
    size: int = _setting(
        0,
        "Coreset points",
        "With 0, as many as in the paper's coreset.",
        low=0,
        high=20_000,
        step=50,
    )
    epsilon: float = _setting(
        0.1,
        "Tolerance, ε",
        "The relative error in cost that you accept: 0.1 is 10%.",
        low=0.01,
        high=1.0,
        step=0.05,
    )
    lesson: str = _setting("", "Lesson")
    present: bool = False

    @property
    def is_generated(self) -> bool:
        return self.data in GENERATORS

    @property
    def is_opening(self) -> bool:
        """Whether these settings give the scene that the app opens with, apart from the seed."""
        return all(getattr(self, name) == getattr(OPENING, name) for name in _SCENE_SETTINGS)

    @property
    def n_range(self) -> tuple[int, int]:
        """How many points the generator can make, with room for its outliers and clusters."""
        is_graph = self.is_generated and GENERATORS[self.data].connect
        fewest = max(RULES["n"]["low"], self.outliers + max(self.clusters, 4))
        return fewest, MAX_NODES if is_graph else MAX_POINTS

    def with_data(self, data: str, **suggested: Any) -> "Settings":
        """These settings on other data, without those that speak of the old data's columns.

        `suggested` holds the settings that the new data brings. None leaves a setting as it is.
        """
        known = {name: value for name, value in suggested.items() if value is not None}
        fresh = replace(self, color="", budgets=(), group="", quotas=(), focus=-1, across=0, up=0)
        if data != self.data:  # an upload keeps its scale when it is read again in another way
            fresh = replace(fresh, scale="")
        return apply_changes(fresh, {"data": data, **known})[0]

    def with_dataset(self, data: str, dataset: Dataset) -> "Settings":
        """These settings on a file's data, with the k, m and z that the file suggests.

        Unless it says otherwise, the old k and m stay, as far as they fit.
        """
        total = dataset.space.n_clients if dataset.weights is None else dataset.weights.sum()
        m = min(self.m, int(total // 5)) if dataset.m is None else dataset.m
        z = dataset.z or (1.0 if dataset.k else None)  # a file that states k is a k-median problem
        return self.with_data(data, k=dataset.k, m=m, z=z)

    def link(self) -> dict[str, str]:
        """The link parameters of these settings.

        Those that define the scene are always written, so that a link survives a change of
        defaults. The others are written only where they differ from the default.
        """
        always = (*_ALWAYS_LINKED, *(GENERATOR_SETTINGS if self.is_generated else ()))
        values = {name: getattr(self, name) for name in RULES}
        return {
            name: _to_text(value)
            for name, value in values.items()
            if name in always
            or (value != getattr(DEFAULTS, name) and name not in GENERATOR_SETTINGS)
        }


DEFAULTS = Settings()
RULES = {setting.name: setting.metadata for setting in fields(Settings)}
OPENING = Settings(n=3000, placement="remote", s=9)
"""The scene that the app opens with. It has enough points for a visibly smaller coreset."""
SMALL_SCENE = replace(
    Settings(n=20, clusters=2, outliers=2, placement="remote", k=2, m=2, s=200, seed=10),
    solver="exact",
    budget=1500,
    view="every",
)
"""A scene in which every subset can be tried, and no ring is sampled, so the theorem covers it.

With this seed, the two outliers together take a center, but neither does alone. The budget covers
one more step of n or of m.
"""


def page_showing(view: str, preferred: str = "") -> str:
    """The `preferred` page if there is one of that name, or else the first that has `view`, or "".

    Scene files of earlier releases name a view but no page.
    """
    homes = (page for page, views in PAGE_VIEWS.items() if view in views)
    return preferred if preferred in PAGE_VIEWS else next(homes, "")


def split_link(text: str) -> tuple[str, dict[str, str]]:
    """The page and the parameters of a query, or of an address that was copied from the app."""
    address, mark, query = text.strip().partition("#")[0].partition("?")
    if not mark and "://" not in address:
        address, query = "", address
    pairs = parse_qsl(query, keep_blank_values=True)
    page = urlsplit(address).path.rstrip("/").rpartition("/")[2]
    return page, {name: value for name, value in pairs if name not in _BROWSER_PARAMETERS}


def starting_point(params: Mapping[str, str]) -> Settings:
    """The settings that a link's parameters are applied to.

    These are `DEFAULTS` if the link names any setting of the scene, and otherwise `OPENING`.
    """
    return DEFAULTS if params.keys() & {*_SCENE_SETTINGS, "seed"} else OPENING


def apply_link(settings: Settings, params: Mapping[str, str]) -> tuple[Settings, list[str]]:
    """The settings with these link parameters applied, and a notice for each invalid one."""
    changes, notices = {}, []
    for name, text in params.items():
        if name not in RULES:
            continue
        try:
            changes[name] = _parse(name, text)
        except ValueError:
            kept = _to_text(getattr(settings, name)) or "none"
            notices.append(f"{name}={text[:40]} is not {_expected(name)}, so {kept} is used.")
    settings = replace(settings, **changes)
    fewest, most = settings.n_range
    if settings.is_generated and not fewest <= settings.n <= most:
        settings = replace(settings, n=min(max(settings.n, fewest), most))
        notices.append(f"this data takes {fewest:,} to {most:,} points, so it has {settings.n:,}.")
    return settings, notices


def link_faults(settings: Settings, params: Mapping[str, str]) -> list[str]:
    """What `apply_link` would have to correct, for a file that is refused instead."""
    faults, valid = [], {}
    for name in filter(RULES.__contains__, params):
        try:
            valid[name] = _parse(name, params[name])
        except ValueError:
            faults.append(f"{name}={params[name][:40]} is not {_expected(name)}")
    settings = replace(settings, **valid)
    fewest, most = settings.n_range
    if settings.is_generated and not fewest <= settings.n <= most:
        faults.append(f"This data takes {fewest:,} to {most:,} points, not n={settings.n}")
    return faults


def apply_changes(settings: Settings, changes: Mapping[str, Any]) -> tuple[Settings, list[str]]:
    """Like `apply_link`, for Python values.

    They are converted to text first, so that every setting is one that a link can restore.
    """
    return apply_link(settings, {name: _to_text(value) for name, value in changes.items()})


def _to_text(value: Any) -> str:
    if isinstance(value, tuple | list):
        items = (v if isinstance(v, str) else f"{quote(v[0], safe=' ')}:{v[1]}" for v in value)
        return ",".join(items)
    if isinstance(value, bool):
        return str(int(value))
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def _parse(name: str, text: str) -> Any:
    """The value of a link parameter. Raises ValueError if it breaks the setting's rule."""
    default, rule = getattr(DEFAULTS, name), RULES[name]
    if isinstance(default, bool):
        return ("0", "false", "1", "true").index(text.lower()) > 1
    if isinstance(default, tuple) and "choices" in rule:
        keys = tuple(dict.fromkeys(filter(None, text.split(","))))
        if not rule["choices"].keys() >= set(keys):
            raise ValueError
        return keys
    if isinstance(default, tuple):
        pairs = (item.replace("=", ":").split(":") for item in text.split(",") if item)
        limits = tuple((unquote(label), int(limit)) for label, limit in pairs)
        if not all(0 <= limit <= RULES["m"]["high"] for _, limit in limits):
            raise ValueError
        return limits
    value = type(default)(text)
    if "low" in rule and not rule["low"] <= value <= rule["high"]:
        raise ValueError
    if "choices" in rule and value not in (*rule["choices"], *rule.get("unlisted", ())):
        raise ValueError
    return value


def _expected(name: str) -> str:
    """The values that a setting allows, in words."""
    default, rule = getattr(DEFAULTS, name), RULES[name]
    if "low" in rule:
        kind = "whole number" if isinstance(default, int) else "number"
        return f"a {kind} from {rule['low']:,.10g} to {rule['high']:,.10g}"
    if "choices" in rule:
        return f"one of {', '.join(rule['choices'])}"
    return "0 or 1" if isinstance(default, bool) else "a list such as a:1,b:5"
