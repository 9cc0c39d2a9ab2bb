"""The centers that the user drags on the Check page. They start as the worst that were found."""

from collections.abc import Hashable

import numpy as np
import streamlit as st

from kmo_core.checking.blame import error_map, may_join
from kmo_core.checking.check import Check
from kmo_core.figures import picking
from kmo_core.figures.checks import moving_center_picture
from kmo_core.figures.picture import Picture
from kmo_core.problem import are_free
from kmo_core.scenes.checks import Subject
from pages.frame.chart import Stroke, Tool

_NEAREST_SITES = 200  # tested against the quotas on each move; more would make the drag lag


class MovingCenter:
    """The dragged centers, kept in the session state. `slot` is the index of the circled one."""

    def __init__(self, subject: Subject, check: Check) -> None:
        self.plane, self.check = subject.scene.plane, check
        self.key: Hashable = subject.scene.stamp, subject.key, check.is_free
        key, centers, self.slot, self.stroke = st.session_state.get("moving", (None, None, 0, ""))
        self.is_moved = key == self.key and centers is not None
        self.centers = centers if self.is_moved else check.worst_centers
        self.slot %= len(self.centers)

    def picture(self) -> Picture:
        moving = error_map(self.check, self.centers, self.slot)
        return moving_center_picture(self.plane, self.check, moving)

    @property
    def tool(self) -> Tool:
        return Tool(self._drag, is_live=True)

    def buttons(self) -> None:
        if len(self.centers) > 1:
            following = self.centers if self.is_moved else None, self.slot + 1
            st.button("Circle another center", on_click=self._hold, args=following)
        if self.is_moved:
            st.button("Back to the worst", on_click=self._hold, args=(None, self.slot))

    def _hold(self, centers: np.ndarray | None, slot: int, stroke: str = "") -> None:
        st.session_state.moving = self.key, centers, slot, stroke

    def _drag(self, stroke: Stroke) -> None:
        """A stroke moves the center that it starts on, or else the circled one."""
        plane, centers, slot = self.plane, self.centers.copy(), self.slot
        if stroke.id != self.stroke:
            grabbed = picking.nearest(plane.center_xy(centers), stroke.path[0], stroke.reach)
            slot = slot if grabbed is None else grabbed
        if are_free(centers) and plane.lift:
            centers[slot] = plane.lift(stroke.path[-1:])[0]
        else:
            gaps = ((plane.site_xy - stroke.path[-1]) ** 2).sum(axis=1)
            sites = np.argpartition(gaps, min(_NEAREST_SITES, len(gaps) - 1))[:_NEAREST_SITES]
            problem = self.check.evaluator.problem
            sites = sites[may_join(problem, np.delete(centers, slot, axis=0), sites)]
            if len(sites):
                site = sites[gaps[sites].argmin()]
                centers[slot] = (
                    site
                    if not are_free(centers)
                    else self.check.evaluator.data.coreset.coordinates(problem)[site]
                )
        self._hold(centers, slot, stroke.id)
