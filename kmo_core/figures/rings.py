"""Steps 1 to 3 as an animation: the map beside a radial view that is exact in every metric."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from kmo_core.figures import layers, pseudocode, style
from kmo_core.figures.picture import Box, Frame, Layer, Panel, Part, Picture
from kmo_core.figures.plane import Plane, box_around
from kmo_core.figures.shading import Shade, shade_rings
from kmo_core.figures.style import Marks
from kmo_core.problem import Problem
from kmo_core.reduction.baseline import Baseline
from kmo_core.reduction.coreset import Coreset
from kmo_core.reduction.rings import Rings
from kmo_core.support.arrays import Bools, Floats, Ints
from kmo_core.support.lazy import cached_property
from kmo_core.support.wording import counted, number

_MOST_TURNS = 24  # sampling frames; more rings than this share them


@dataclass(frozen=True)
class _Placed:
    """The same marks, placed for one panel. Clients and samples are in sampling order."""

    clients: Marks
    faded: Marks
    samples: Marks
    drawn: Marks
    """The samples before they swell."""


@dataclass(frozen=True, eq=False)
class RingsFilm:
    plane: Plane
    problem: Problem
    baseline: Baseline
    rings: Rings
    coreset: Coreset
    s: int
    focus: int | None = None
    """The one baseline center to single out."""

    def picture(self) -> Picture:
        panels = [layers.map_panel(self.plane, layers.backdrop(self.plane)), self._radial_panel()]
        frames = [*self._baseline_frames(), *self._ring_frames(), *self._sample_frames()]
        keys = layers.legend(self.plane, "◆ baseline center", "● sample, area = weight")
        keys += ["zoomed in; Fit shows every point"] if self._close_view else []
        return Picture(panels, keys, frames, pseudocode.five_steps(self.problem, self.s))

    def _baseline_frames(self) -> Iterator[Frame]:
        problem, count = self.problem, len(self.baseline.places)
        gray = layers.gray_points(self.plane, style.MUTED)
        text = (
            f"{counted(problem.space.n_clients, 'point')}. The task: "
            f"{counted(problem.k, 'center')}, leaving out {problem.total_m:,}."
            " Nobody says which."
        )
        yield Frame([[gray], []], text, is_milestone=True)
        for placed in np.unique(np.linspace(1, count, min(count, 6)).astype(int)):
            text = (
                f"Baseline center {placed:,} of {count:,}. Extra centers let outliers cost nothing."
            )
            yield Frame([[gray, Part(self._centers, 0, placed)], []], text, pseudocode.BASELINE)
        alone = (np.bincount(self.baseline.owner) == 1).sum()
        text = (
            f"Each point joins its nearest baseline center, at a total cost of "
            f"{number(self.baseline.cost)}. Centers that serve a single point: {alone:,}."
        )
        marks = [[panel.clients] for panel in self._marks]
        yield self._frame(-1, marks, text, pseudocode.BASELINE, is_milestone=True)

    def _ring_frames(self) -> Iterator[Frame]:
        rings = [ring for ring in self.rings.rings if self._shown[ring.center]]
        levels = sorted({ring.level for ring in rings})
        for level in levels:
            size = sum(ring.size for ring in rings if ring.level == level)
            inner, outer = map(number, self.rings.bounds(level))
            span = f"{inner} to {outer} from" if level else f"within R = {outer} of"
            text = f"Ring {level} holds the {counted(size, 'point')} {span} their center."
            marks = [[panel.clients] for panel in self._marks]
            yield self._frame(level, marks, text, pseudocode.RINGS, level == levels[-1])

    def _sample_frames(self) -> Iterator[Frame]:
        client_turn, entry_turn = self._client_turn[self._clients], self._turn[self.coreset.ring]
        entry_turn = entry_turn[self._entries]
        for turn in np.unique(entry_turn):
            first, last = np.searchsorted(client_turn, [turn, turn + 1])
            start, stop = np.searchsorted(entry_turn, [turn, turn + 1])
            which = np.flatnonzero(self._turn == turn)
            is_first_draw = turn == 1
            for is_swollen in (False, True) if is_first_draw else (True,):
                done = last if is_swollen else first
                marks: list[list[Layer]] = [
                    [
                        Part(panel.faded, 0, done),
                        Part(panel.clients, done, len(client_turn)),
                        Part(panel.samples, 0, start),
                        Part(panel.samples if is_swollen else panel.drawn, start, stop, is_swollen),
                    ]
                    for panel in self._marks
                ]
                yield self._frame(
                    None, marks, self._tell(turn, which, is_swollen), pseudocode.SAMPLES
                )
        text = (
            f"The coreset: {counted(len(self.coreset), 'weighted sample')} stand in for "
            f"{counted(self.coreset.weights.sum(), 'point')}. Dense rings shrink the most, "
            "and sparse ones are kept whole."
        )
        marks = [[panel.faded, panel.samples] for panel in self._marks]
        yield self._frame(None, marks, text, pseudocode.SAMPLES, is_milestone=True)

    def _tell(self, turn: int, which: Ints, is_swollen: bool) -> str:
        weights = self.coreset.weights[np.isin(self.coreset.ring, which)]
        if turn == 0:
            return f"Rings too small to shrink by sampling are kept whole: {len(which):,} of them."
        size = counted(weights.sum(), "point")
        if len(which) > 1:
            return f"{len(which):,} more rings: {len(weights):,} samples stand in for {size}."
        ring = self.rings.rings[which[0]]
        name, kept = f"Center {ring.center + 1}, ring {ring.level}", len(weights) - self.s
        if not is_swollen:
            return f"{name} has {size}. Draw s = {self.s} of them at random."
        rest = f", plus {kept} of weight {number(weights[0])}, so that weights are whole" * (
            kept > 0
        )
        return f"{name}: {size} become {self.s} samples of weight {number(weights[-1])}{rest}."

    def _frame(
        self,
        level: int | None,
        marks: list[list[Layer]] | list[list[Marks]],
        text: str,
        line: int,
        is_milestone: bool = False,
    ) -> Frame:
        """Rings are shaded up to `level`; None means all of them."""
        shades = [s.trace if level is None else s.up_to(level) for s in self._shades]
        view = None if line == pseudocode.BASELINE else self._close_view
        on_map = [*shades, *self._others, *marks[0], self._centers]
        return Frame([on_map, marks[1]], text, line, view, is_milestone)

    @cached_property
    def _shown(self) -> Bools:
        centers = np.arange(len(self.baseline.places))
        return centers >= 0 if self.focus is None else centers == self.focus

    @cached_property
    def _shades(self) -> list[Shade]:
        return shade_rings(self.plane, self.baseline, self.rings, self._shown)

    @cached_property
    def _others(self) -> list[Marks]:
        return [] if self.focus is None else [layers.gray_points(self.plane, style.GRID)]

    @cached_property
    def _turn(self) -> Ints:
        """When each ring is sampled: 0 for all that are kept whole, then the largest first."""
        rings = self.rings.rings
        sizes = np.array([ring.size for ring in rings])
        is_sampled = np.bincount(self.coreset.ring, self.coreset.is_drawn) > 0
        shown = self._shown[[ring.center for ring in rings]]
        order = np.argsort(-sizes, kind="stable")
        order = order[is_sampled[order] & shown[order]]
        turn = np.where(shown, 0, -1)
        later = np.arange(len(order) - 1)
        turn[order[1:]] = 2 + np.minimum(later, later * _MOST_TURNS // max(len(later), 1))
        turn[order[:1]] = 1
        return turn

    @cached_property
    def _client_turn(self) -> Ints:
        turn = np.full(self.problem.space.n_clients, -1)
        for ring, when in zip(self.rings.rings, self._turn, strict=True):
            turn[ring.members] = when
        return turn

    @cached_property
    def _clients(self) -> Ints:
        return self.plane.drawn[_in_turn(self._client_turn[self.plane.drawn])]

    @cached_property
    def _entries(self) -> Ints:
        return _in_turn(self._turn[self.coreset.ring])

    @cached_property
    def _centers(self) -> Marks:
        sizes = np.bincount(self.baseline.owner, self.problem.demand.weights)
        hover = [f"center {at}: {counted(size, 'point')}" for at, size in enumerate(sizes, 1)]
        xy = self.plane.place_xy(self.baseline.places)
        marks = layers.center_marks(self.plane, xy, np.arange(len(xy)), hover)
        marks["marker"]["size"] *= 0.75
        return marks

    @cached_property
    def _marks(self) -> list[_Placed]:
        plane, owner = self.plane, self.baseline.owner
        clients, sampled = self._clients, self.coreset.clients[self._entries]
        hover = list(np.array(sample_hover(plane, self.rings, self.coreset))[self._entries])
        names, hues = plane.names(clients), style.colored(owner[clients])
        sizes = layers.weight_sizes(plane, self.coreset.weights)[self._entries]
        sample = style.colored(owner[sampled]) | {"line": {"color": style.INK, "width": 0.7}}
        marks = []
        for xy, sample_xy, scale in (
            (plane.xy[clients], plane.xy[sampled], 1.0),
            (self._radial_xy(clients), self._radial_xy(sampled), 0.7),
        ):
            size = scale * plane.dot_size
            marks.append(
                _Placed(
                    layers.dots(plane, xy, names if scale == 1 else None, size=0.8 * size, **hues),
                    layers.dots(plane, xy, size=0.6 * size, opacity=0.35, **hues),
                    layers.dots(
                        plane, sample_xy, hover, size=scale * sizes, opacity=0.85, **sample
                    ),
                    layers.dots(plane, sample_xy, hover, size=size, **sample),
                )
            )
        return marks

    @cached_property
    def _close_view(self) -> Box | None:
        """The crowded cells, or the one in focus, so that far points do not shrink the rings."""
        sizes = np.bincount(self.baseline.owner)
        crowded = sizes >= 0.5 * sizes.mean() if self.focus is None else self._shown
        clients = self.plane.drawn[crowded[self.baseline.owner[self.plane.drawn]]]
        if len(clients) < 2:
            return None
        close, whole = box_around(self.plane.xy[clients], 0.12), self.plane.box
        return close if max(np.diff(close)[::2]) < 0.8 * max(np.diff(whole)[::2]) else None

    def _radial_xy(self, clients: Ints) -> Floats:
        """Ring j spans j - 1 to j. Ring 0 is linear, since a log axis has no room for 0."""
        ratio = self.baseline.distances[clients] / (self.rings.radius or 1)
        x = np.where(ratio > 1, np.log2(np.maximum(ratio, 1)), ratio - 1)
        jitter = 0.6 * (clients * 0.618034 % 1 - 0.5)
        y = self.baseline.owner[clients] + 1 + np.where(ratio > 0, jitter, 0)
        return np.column_stack([np.minimum(x, self.rings.levels.max()), y])

    def _radial_panel(self) -> Panel:
        top, rows = max(int(self.rings.levels.max()), 1), np.flatnonzero(self._shown) + 1
        borders = range(top + 1)
        x = {
            "range": [-1.2, top + 0.1],
            "tickvals": [-1, *borders],
            "ticktext": ["0", *(f"{2**level}R" if level else "R" for level in borders)],
            "gridcolor": style.FAINT,
        }
        y = {"range": [rows[-1] + 0.6, rows[0] - 0.6], "showgrid": False}
        y |= {"dtick": max(1, len(rows) // 8), "tick0": 1}
        layout = style.chart_layout(
            "distance to the center; R is the first ring's radius", "center", x=x, y=y
        )
        return Panel([], layout)


def sample_hover(plane: Plane, rings: Rings, coreset: Coreset) -> list[str]:
    entries = zip(plane.names(coreset.clients), coreset.ring, coreset.weights, strict=True)
    return [
        f"{name}<br>center {rings.rings[ring].center + 1}, ring {rings.rings[ring].level}"
        f"<br>stands for {counted(weight, 'point')}"
        for name, ring, weight in entries
    ]


def _in_turn(turns: Ints) -> Ints:
    """Positions in the order of their turn, without those that have none."""
    order = np.argsort(turns, kind="stable")
    return order[turns[order] >= 0]
