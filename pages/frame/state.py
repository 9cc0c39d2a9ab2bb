"""What one user's session holds: settings, their own data, undo, and notices."""

from collections import deque
from dataclasses import dataclass, field, replace
from typing import Any
from uuid import uuid4

import numpy as np
import streamlit as st

from kmo_core.data.dataset import Dataset
from kmo_core.data.generators import GENERATORS, MOST_NODES
from kmo_core.data.samples import SAMPLES, load_sample
from kmo_core.scenes.scene import OwnData, Scene
from kmo_core.scenes.settings import DEFAULTS, GENERATOR_SETTINGS, OWN_DATA, Settings, apply_link

_UNDO_STEPS = 30


@dataclass
class Session:
    settings: Settings = DEFAULTS
    own: dict[str, OwnData] = field(default_factory=dict)
    """By the `data` setting that selects it: "upload" or "drawn"."""
    history: deque[tuple[Settings, OwnData | None]] = field(default_factory=deque)
    """The settings and the drawing before each edit."""
    page: str = ""
    notices: list[str] = field(default_factory=list)
    """Shown until the next change."""

    @property
    def scene(self) -> Scene:
        return Scene(self.settings, self.own.get(self.settings.data))

    def change(self, **changes: Any) -> None:
        """Apply changes, and let the settings that follow from them keep up."""
        self.notices = []
        if "data" in changes:
            self.settings = self._on_data(changes.pop("data"))
        if "clusters" in changes:
            changes.setdefault("k", changes["clusters"])
        if "outliers" in changes:
            changes.setdefault("m", changes["outliers"])
        self.settings = replace(self.settings, **changes)

    def visit(self, page: str) -> None:
        """Each page opens on its first view, unless the link that led here names another."""
        if self.page and page != self.page:
            self.change(view="")
        self.page = page

    def color_by(self, grouping: str) -> None:
        """Give each color its own budget, starting from its share of m."""
        dataset, budgets = self.scene.dataset, []
        if grouping:
            labels, codes = np.unique(dataset.groupings[grouping], return_inverse=True)
            through = np.cumsum(np.bincount(codes, dataset.weights))
            shares = np.diff(np.round(self.settings.m * through / through[-1]), prepend=0)
            budgets = [(labels[at], int(shares[at])) for at in np.flatnonzero(shares)]
        self.change(color=grouping, budgets=tuple(budgets))

    def load(self, dataset: Dataset) -> None:
        """Switch to an uploaded file."""
        key = uuid4().hex
        self.own["upload"] = OwnData(dataset, key, key)
        self.change(data="upload")

    def edit(self, dataset: Dataset, undoable: bool = True) -> None:
        """Switch to an edited copy of the current data. The other settings stay."""
        if undoable:
            self.history.append((self.settings, self.own.get("drawn")))
            while len(self.history) > _UNDO_STEPS:
                self.history.popleft()
        self.own["drawn"] = OwnData(dataset, uuid4().hex, self.scene.origin)
        self.settings, self.notices = replace(self.settings, data="drawn"), []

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
        self.settings = replace(self.settings, **{name: getattr(before, name) for name in names})
        self.notices = []

    def follow_link(self, params: dict[str, str]) -> None:
        notices = []
        data = params.get("data", "")
        if data in OWN_DATA:
            notices.append(
                "A link cannot hold uploaded or drawn data, so this is the opening scene. "
                "Share and save keeps such data in a file."
            )
            params = {"present": params.get("present", "0")}
        elif data in SAMPLES:
            self.change(data=data)
        if "step" in params and not params["step"].isdecimal():
            notices.append(f"step={params['step'][:40]} is not a whole number, so it is ignored.")
        self.settings, bad = apply_link(self.settings, params)
        self.notices = [*notices, *(f"In the link, {notice}" for notice in bad)]

    def drop_stale_constraints(self) -> None:
        """Links and edits can name a grouping or group that the data does not have."""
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
                self.notices.append(f"Nothing is in {', '.join(sorted(gone))}, so it is ignored.")
                changes = {table: tuple(pair for pair in limits if pair[0] not in gone)}
            self.settings = replace(self.settings, **changes)

    def _on_data(self, data: str) -> Settings:
        settings = self.settings
        if data in GENERATORS:
            n = min(settings.n, MOST_NODES) if GENERATORS[data].connect else settings.n
            k = 2 if data == "moons" else settings.clusters
            z = None if settings.is_generated else DEFAULTS.z
            return settings.with_data(data, n=n, k=k, m=settings.outliers, z=z)
        dataset = self.own[data].dataset if data in OWN_DATA else load_sample(data)
        # Unless the data says otherwise, the old k and m stay, as far as they fit.
        total = dataset.space.n_clients if dataset.weights is None else dataset.weights.sum()
        m = min(settings.m, int(total // 5)) if dataset.m is None else dataset.m
        z = dataset.z or (1.0 if dataset.k else None)  # a file that states k is a k-median problem
        return settings.with_data(data, k=dataset.k, m=m, z=z)


def session() -> Session:
    """The link is read once; from then on the session leads and the address follows."""
    if "session" not in st.session_state:
        st.session_state.session = Session()
        st.session_state.session.follow_link(st.query_params.to_dict())
    return st.session_state.session
