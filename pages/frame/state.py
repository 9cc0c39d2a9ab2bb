"""What one user's session holds: settings, their own data, undo, and notices."""

from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any
from uuid import uuid4

import numpy as np
import streamlit as st

from kmo_core.data.dataset import Dataset
from kmo_core.data.generators import GENERATORS
from kmo_core.data.readers import Source
from kmo_core.data.samples import SAMPLES, load_sample
from kmo_core.scenes.scene import OwnData, Scene
from kmo_core.scenes.settings import (
    DEFAULTS,
    GENERATOR_SETTINGS,
    OWN_DATA,
    Settings,
    apply_changes,
    apply_link,
    starting_point,
)
from kmo_core.teaching.lessons import Lesson
from pages.frame.file_store import FileStore
from pages.frame.own_lessons import all_lessons

_UNDO_STEPS = 30  # each step keeps a copy of the user's data in the server's memory


@dataclass
class Session:
    """One user's state on the server. It lasts across reruns and changes of page."""

    settings: Settings = DEFAULTS
    """Only the methods below set it, so every change is validated against `RULES`."""
    own: dict[str, OwnData] = field(default_factory=dict)
    """The user's own data, by the `data` setting that selects it: "upload" or "drawn"."""
    history: deque[tuple[Settings, OwnData | None]] = field(default_factory=deque)
    """For undo: the settings and the edited data before each edit."""
    coreset: tuple[str, tuple[Source, ...]] | None = None
    """A random cache key and the coreset files that were uploaded on the Check page."""
    guesses: dict[str, int] = field(default_factory=dict)
    """By lesson, the index of the answer that the user predicted."""
    page: str = ""
    notices: list[str] = field(default_factory=list)
    """Messages for the top of the page, which stay until the next change."""
    files: FileStore = field(default_factory=FileStore)
    _awaits_k_and_m: bool = False

    @property
    def has_inherited_k_and_m(self) -> bool:
        """Whether an upload is on show under the k and m that were set for earlier data."""
        return self._awaits_k_and_m and self.settings.data == "upload"

    @property
    def scene(self) -> Scene:
        return Scene(self.settings, self.own.get(self.settings.data))

    def change(self, **changes: Any) -> None:
        """Change settings. New data, `clusters` and `outliers` bring their own k and m along."""
        self._awaits_k_and_m &= not changes.keys() & {"k", "m"}
        if "data" in changes:
            self.settings = self._settings_for_data(changes.pop("data"))
        if "clusters" in changes:
            changes.setdefault("k", changes["clusters"])
        if "outliers" in changes:
            changes.setdefault("m", changes["outliers"])
        self._apply(changes)

    def visit(self, page: str) -> None:
        """Record the current page. Coming from another page resets the view to the first."""
        if self.page and page != self.page:
            self.change(view="")
        self.page = page

    def open_lesson(self) -> Lesson:
        """The lesson that the settings name, or else the first."""
        lessons = all_lessons()
        if (wanted := self.settings.lesson) not in lessons:
            self.settings = apply_changes(self.settings, {"lesson": next(iter(lessons))})[0]
            if wanted:
                self.notices.append(
                    f"There is no lesson called {wanted[:40]}, so this is the first."
                )
        return lessons[self.settings.lesson]

    def explore(self, lesson: Lesson) -> None:
        """Take over a lesson's scene. Its data counts as an edit, so Undo brings back the old."""
        link = lesson.settings.link() | {"lesson": lesson.key}
        if lesson.own:
            if self.own.get("drawn", lesson.own) is not lesson.own:
                self._record_undo_step(replace(self.settings, data="drawn"))
            self.own["drawn"], link["data"] = lesson.own, "drawn"
        self.follow_link(link | {"present": str(self.settings.present)})

    def color_by(self, grouping: str) -> None:
        """Color the points by `grouping`, and split m among the colors in proportion to weight."""
        dataset, budgets = self.scene.dataset, []
        if grouping:
            labels, codes = np.unique(dataset.groupings[grouping], return_inverse=True)
            cumulative = np.cumsum(np.bincount(codes, dataset.weights))
            shares = np.diff(np.round(self.settings.m * cumulative / cumulative[-1]), prepend=0)
            budgets = [(labels[at], int(shares[at])) for at in np.flatnonzero(shares)]
        self.change(color=grouping, budgets=tuple(budgets))

    def store_data(self, slot: str, dataset: Dataset) -> None:
        """Keep the user's data under a new random cache key, without switching to it."""
        key = uuid4().hex
        self.own[slot] = OwnData(dataset, key, key)

    def load(self, dataset: Dataset, is_new_file: bool = True) -> None:
        """Switch to an uploaded file. One that was only read in another way keeps its scale."""
        self.store_data("upload", dataset)
        self.change(data="upload", **({"scale": ""} if is_new_file else {}))
        if is_new_file:
            self._awaits_k_and_m = dataset.k is None

    def hold_coreset(self, *sources: Source) -> None:
        self.coreset = uuid4().hex, sources

    def edit(self, dataset: Dataset, undoable: bool = True) -> None:
        """Switch to an edited copy of the current data. The other settings stay."""
        if undoable:
            self._record_undo_step(self.settings)
        self.own["drawn"] = OwnData(dataset, uuid4().hex, self.scene.but(scale="").origin)
        self._apply({"data": "drawn"})

    @property
    def can_undo(self) -> bool:
        return self.settings.data == "drawn" and bool(self.history)

    def undo(self) -> None:
        if not self.can_undo:
            return
        before, drawn = self.history.pop()
        del self.own["drawn"]
        self.own |= {"drawn": drawn} if drawn else {}
        names = ("data", *((*GENERATOR_SETTINGS, "seed") if before.is_generated else ()))
        self._apply({name: getattr(before, name) for name in names})

    def follow_link(self, params: Mapping[str, str], source: str = "the link") -> None:
        """Replace the settings by those of a link. The user's own data is kept.

        `source` names the parameters' origin in the notices about invalid ones.
        """
        notices, self._awaits_k_and_m = [], False
        data = params.get("data", "")
        if data in OWN_DATA and data not in self.own:
            notices.append(
                "A link cannot hold uploaded or drawn data, and this tab has none, so the default "
                "data is shown. To pass such data on, download the scene under Share and save."
            )
            params = {name: params[name] for name in ("present", "lesson") if name in params}
        self.settings = starting_point(params)
        if data in SAMPLES:
            self.change(data=data)
        if "step" in params and not params["step"].isdecimal():
            notices.append(f"step={params['step'][:40]} is not a whole number, so it is ignored.")
        self.settings, bad = apply_link(self.settings, params)
        self.notices = [*notices, *(f"In {source}, {notice}" for notice in bad)]

    def drop_stale_constraints(self) -> None:
        """Remove budgets and quotas for groups that the data lacks, as after a link or an edit."""
        if not self.settings.color and not self.settings.group:
            return
        dataset = self.scene.dataset
        for choice, table, groupings in (
            ("color", "budgets", dataset.groupings),
            ("group", "quotas", dataset.site_groupings),
        ):
            name, limits = getattr(self.settings, choice), getattr(self.settings, table)
            changes: dict[str, Any] = {}
            if name and name not in groupings:
                self.notices.append(f"This data has no grouping called {name}, so it is ignored.")
                changes = {choice: "", table: ()}
            elif name and (gone := dict(limits).keys() - set(groupings[name])):
                names = " or ".join(sorted(gone))
                self.notices.append(f"This data has no group called {names}, so it is ignored.")
                changes = {table: tuple(pair for pair in limits if pair[0] not in gone)}
            self.settings = apply_changes(self.settings, changes)[0]

    def _record_undo_step(self, settings: Settings) -> None:
        self.history.append((settings, self.own.get("drawn")))
        while len(self.history) > _UNDO_STEPS:
            self.history.popleft()

    def _apply(self, changes: Mapping[str, Any]) -> None:
        self.settings, refused = apply_changes(self.settings, changes)
        self.notices = [f"With this change, {notice}" for notice in refused]

    def _settings_for_data(self, data: str) -> Settings:
        """The settings after a switch to `data`, with the k, m and z that it suggests."""
        settings = self.settings
        if data in GENERATORS:
            k = 2 if data == "moons" else settings.clusters
            z = None if settings.is_generated else DEFAULTS.z
            return settings.with_data(data, k=k, m=settings.outliers, z=z)
        if data not in (*self.own, *SAMPLES):
            return settings
        dataset = self.own[data].dataset if data in OWN_DATA else load_sample(data)
        return settings.with_dataset(data, dataset)


def session() -> Session:
    if "session" not in st.session_state:
        st.session_state.session = Session()
    return st.session_state.session
