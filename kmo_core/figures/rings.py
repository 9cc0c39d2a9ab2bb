"""The animation of the paper's steps 1 to 3: the baseline, its rings, and ring sampling.

It takes the results of those steps and returns a `Picture` with two panels. One is the map. The
other is a strip chart with a row per baseline center, which places each point at its distance from
that center. The map may be only a projection, but the strip chart is exact in every metric.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from kmo_core.comparing.sentences import amount, headcount
from kmo_core.figures import layers, pseudocode, style
from kmo_core.figures.lens import Box, box_around, is_within, span
from kmo_core.figures.marks import Line, Marks
from kmo_core.figures.picture import Frame, Layer, Picture, arriving
from kmo_core.figures.plane import Plane, thin
from kmo_core.figures.ring_marks import MAP, STRIP, RingMarks
from kmo_core.figures.shading import (
    Bands,
    Shade,
    band_outlines,
    ring_tints,
    shade_one_center,
    shade_rings,
)
from kmo_core.figures.still import GROUND_LAYER
from kmo_core.problem import Problem
from kmo_core.reduction.baseline import Baseline
from kmo_core.reduction.coreset import RingCoreset
from kmo_core.reduction.rings import Rings
from kmo_core.spaces import Graph
from kmo_core.support.arrays import Bools, Ints
from kmo_core.support.lazy import cached_property
from kmo_core.support.wording import counted, number, objective_name, with_unit

# The first sampled ring is shown in detail. The others would only repeat it, so they share this
# many frames.
_QUICK_BATCHES = 3
# Multiples of the usual time per frame: to follow a motion, and to read a sentence.
_MOTION_PACE, _READING_PACE = 2.6, 2.0
_MAX_HIGHLIGHTED = 400  # outlined points in the close-up of a ring; more would merge
_MAX_LABELED = 8  # weights written on the map; more captions would crowd it
_MIN_VIEW = 0.1  # a close-up spans at least this share of the main view, to keep its context
_MAX_TOGETHER = 12  # centers whose rings can be made out when all are shown
_OUTLINE: Line = {"color": style.INK, "width": 1}
Drawing = Callable[[int], Sequence[Layer]]
"""A function from a panel, `MAP` or `STRIP`, to the layers that a frame draws on it."""


def opening_focus(plane: Plane, baseline: Baseline, rings: Rings) -> int | None:
    """The center whose rings to show first, or None if all centers' rings are clear together.

    It is the center in the main view whose rings are the easiest to see: they hold many points,
    which lie on all sides of it.
    """
    count = len(baseline.positions)
    if count <= _MAX_TOGETHER and not isinstance(plane.dataset.space, Graph):
        return None
    centers = plane.position_xy(baseline.positions)
    scores = np.zeros(count)
    for ring in rings.rings:
        offsets = plane.xy[ring.members] - centers[ring.center]
        directions = np.exp(1j * np.angle(offsets @ [1, 1j]))
        scores[ring.center] += np.log(len(offsets)) * (1 - abs(directions.mean())) ** 2
    return int((scores * is_within(centers, plane.bulk)).argmax())


@dataclass(frozen=True, eq=False)
class _Batch:
    """Rings whose sampling is shown together. Each list has a trace per panel."""

    rings: Ints
    indices: Ints
    """The indices of these rings' coreset points."""
    waiting: list[Marks]
    """The rings' points before sampling."""
    moving: list[Marks]
    """The same points, traveling to the coreset points. Empty for rings that are kept whole."""
    faded: list[Marks]
    """The same points after sampling."""
    coreset_dots: list[Marks]


@dataclass(frozen=True, eq=False)
class RingsAnimation:
    """The results of steps 1 to 3, from which `picture` builds the animation."""

    plane: Plane
    problem: Problem
    baseline: Baseline
    rings: Rings
    coreset: RingCoreset
    s: int
    """The number of points drawn per ring."""
    focus: int | None = None
    """The index of the one baseline center whose rings are shown, or None for all centers."""

    def picture(self) -> Picture:
        on_map = layers.map_panel(self.plane, layers.backdrop(self.plane))
        if self.focus is not None and not self._is_in_view(self.focus):
            on_map = replace(on_map, view=self.plane.box, reach=None)  # the margin shows no rings
        panels = [on_map, self._marks.strip_panel(np.flatnonzero(self._shown))]
        frames = [*self._baseline_frames(), *self._ring_frames(), *self._sampling_frames()]
        keys = layers.legend(self.plane, "◆ baseline center", style.CORESET_KEY)
        return Picture(panels, keys, frames, pseudocode.five_steps(self.problem, self.s))

    def _baseline_frames(self) -> Iterator[Frame]:
        plane, problem, count = self.plane, self.problem, len(self.baseline.positions)
        gray, (diamonds, *numbers) = layers.gray_points(plane, style.MUTED), self._centers
        text = (
            f"{headcount(problem)}. The task is {objective_name(problem.z)}: "
            f"place up to {counted(problem.k, 'center')}"
        )
        if problem.total_m:
            text += f", and choose {amount(problem, problem.total_m)} to leave out as outliers"
        frame = partial(Frame, counters=self._counters(0), pace=_READING_PACE)
        yield frame([[gray], []], f"{text}.", is_milestone=True)

        frame = partial(frame, line=pseudocode.BASELINE, counters=self._counters(count))
        text = f"First, a baseline: {counted(count, 'center')}, with nothing left out."
        if problem.total_m:
            text += (
                " Each outlier could get its own center, so the best baseline costs no more"
                " than the task's optimum."
            )
        yield frame([[gray, arriving(diamonds), *numbers], []], text)

        cost = with_unit(number(self.baseline.cost), plane.unit(problem.z))
        text = (
            f"Each point joins its nearest center, at a total cost of {cost}.{self._outside_note()}"
        )
        joined = [layers.colored_points(plane, self.baseline.owner), diamonds, *numbers]
        in_strip = [dots[STRIP] for dots in self._dots_by_level.values()]
        yield frame([joined, in_strip], text, is_milestone=True)

    def _outside_note(self) -> str:
        """A sentence on how many baseline centers serve the points outside the view."""
        if len(outside := self.plane.outside) < 2:
            return ""
        centers = len(np.unique(self.baseline.owner[outside]))
        served = "a center each" if centers == len(outside) else counted(centers, "center")
        return f" The {len(outside):,} points outside the main view get {served}."

    def _ring_frames(self) -> Iterator[Frame]:
        """One frame per ring level, from the innermost outward."""
        marks, levels, ring_count = self._marks, list(self._dots_by_level), 0
        around = "each center" if self.focus is None else f"center {self.focus + 1}"
        for level in levels:
            which = self._ring_indices[
                [self.rings.rings[at].level == level for at in self._ring_indices]
            ]
            ring_count += len(which)
            inner, outer = self._bounds(level)
            reach = f"from distance {inner} to {outer}" if level else f"out to distance R = {outer}"
            doubled = f", twice as far as ring {level - 1}" if level else ""
            text = f"Ring {level} runs {reach} around {around}{doubled}."
            text += f" It holds {marks.members(which)}{' in all' * (self.focus is None)}."

            def draw(panel: int, level: int = level, which: Ints = which) -> list[Layer]:
                inside = [dots[panel] for at, dots in self._dots_by_level.items() if at < level]
                highlighted = arriving(self._dots_by_level[level][panel])
                return [
                    self._gray_dots[panel],
                    *self._ring_outlines(panel, which),
                    *inside,
                    highlighted,
                ]

            counters = self._counters(len(self.baseline.positions), ring_count)
            more = {"counters": counters, "is_milestone": level == levels[-1], "pace": 1.3}
            yield self._frame(draw, text, pseudocode.RINGS, level, **more)

    def _sampling_frames(self) -> Iterator[Frame]:
        sampled, coreset_size = self._batches[:-1], 0
        for at, batch in enumerate(sampled):
            if at == 0:
                yield from self._close_up_frames(batch)
            else:
                text = (
                    f"The same in {counted(len(batch.rings), 'more ring')}: "
                    f"{self._marks.members(batch.rings)} become "
                    f"{counted(len(batch.indices), 'coreset point')}."
                )
                counters = self._sampling_counters(coreset_size + len(batch.indices))
                draw = partial(self._batch_layers, at)
                yield self._frame(draw, text, pseudocode.SAMPLING, counters=counters, pace=1.2)
            coreset_size += len(batch.indices)
        yield self._last_frame()

    def _close_up_frames(self, batch: _Batch) -> Iterator[Frame]:
        """Three close-ups of one ring: its points, the draw, and their merging into the coreset."""
        marks, ring = self._marks, self.rings.rings[batch.rings[0]]
        members, weights = thin(ring.members, _MAX_HIGHLIGHTED), self.coreset.weights[batch.indices]
        chosen = self.coreset.clients[batch.indices]
        labels = marks.weight_labels(batch.indices[-_MAX_LABELED:])
        dot_scale = float(np.clip(60 / np.sqrt(len(members)), 4.5, 10)) / marks.dot_size

        def highlighted(panel: int) -> list[Layer]:
            points = marks.dots(panel, members, dot_scale, line=_OUTLINE)
            return [
                *self._ring_outlines(panel, batch.rings, is_alone=True),
                self._gray_dots[panel],
                points,
            ]

        def drawn(panel: int) -> list[Layer]:
            return [
                *highlighted(panel),
                arriving(marks.dots(panel, chosen, 15 / marks.dot_size, color=style.INK)),
            ]

        def moved(panel: int) -> list[Layer]:
            behind = marks.dots(panel, members, dot_scale, opacity=0.25)
            going = map(
                arriving,
                [marks.moving(panel, members), marks.coreset_dots(panel, batch.indices, 20)],
            )
            return [*highlighted(panel)[:-1], behind, *going, *([labels] if panel == MAP else [])]

        size, kept = marks.members(batch.rings), len(weights) - self.s
        inner, outer = self._bounds(ring.level)
        draw = f"Draw s = {self.s} of them at random"
        if kept:
            draw += f", and keep {kept} more unchanged, so that the weights come out whole"
        if len(np.unique(chosen)) < len(chosen):
            draw += ". A point can be drawn more than once"
        heavy = f"{counted(self.s, 'coreset point')} of weight {number(weights[-1])}"
        rest = f", and {kept} of weight {number(weights[0])}" if kept else ""
        steps: list[tuple[Drawing, str, int]] = [
            (
                highlighted,
                f"Take ring {ring.level} of center {ring.center + 1}. Its {size} are alike: "
                f"each lies between {inner} and {outer} from that center.",
                0,
            ),
            (drawn, f"{draw}.", len(weights)),
            (moved, f"The {size} become {heavy}{rest}, so no weight is lost.", len(weights)),
        ]
        view = self._close_view(members, ring.center)
        for drawing, text, coreset_size in steps:
            more = {
                "counters": self._sampling_counters(coreset_size),
                "view": view,
                "pace": _MOTION_PACE,
            }
            yield self._frame(drawing, text, pseudocode.SAMPLING, -1, **more)

    def _batch_layers(self, now: int, panel: int) -> list[Layer]:
        """The layers while batch `now` is sampled, with earlier ones done and later ones
        waiting.
        """
        done, batch, later = self._batches[:now], self._batches[now], self._batches[now + 1 :]
        return [
            *self._ring_outlines(panel, batch.rings),
            *(each.faded[panel] for each in [*done, batch]),
            *(each.waiting[panel] for each in later),
            *(each.coreset_dots[panel] for each in done),
            arriving(batch.moving[panel]),
            arriving(batch.coreset_dots[panel]),
        ]

    def _last_frame(self) -> Frame:
        *sampled, whole = self._batches
        indices = np.concatenate([batch.indices for batch in self._batches])
        size = self._marks.members(self._ring_indices)
        subject = "The coreset" if self.focus is None else f"Center {self.focus + 1}"
        if not sampled:
            here = "" if self.focus is None else f" of center {self.focus + 1}"
            text = (
                f"Nothing shrank: every ring{here} is too small to sample with s = {self.s}, so "
                f"the coreset keeps all {size}."
            )
        else:
            text = f"{subject}: {counted(len(indices), 'weighted point')} stand in for {size}."
            text += (
                f" Sampling shrank {counted(len(self._ring_indices) - len(whole.rings), 'ring')}"
            )
            kept = counted(len(whole.rings), "small ring")
            text += f", and kept {kept} whole." if len(whole.rings) else "."
        if self.focus is not None:
            text += f" All centers together give {counted(len(self.coreset), 'coreset point')}."
        drawn = indices[self.coreset.is_drawn[indices]]
        heaviest = drawn[np.argsort(-self.coreset.weights[drawn], kind="stable")]
        one_per_ring = heaviest[
            np.sort(np.unique(self.coreset.ring[heaviest], return_index=True)[1])
        ]
        labels = self._marks.weight_labels(one_per_ring[:_MAX_LABELED], is_minor=True)

        def draw(panel: int) -> list[Layer]:
            faded = [batch.faded[panel] for batch in sampled]
            dots = [batch.coreset_dots[panel] for batch in self._batches]
            return [*faded, *dots, *([labels] if panel == MAP else [])]

        counters = self._sampling_counters(len(indices))
        return self._frame(draw, text, pseudocode.SAMPLING, counters=counters, is_milestone=True)

    def _frame(
        self, draw: Drawing, text: str, line: int, level: int | None = None, **more: Any
    ) -> Frame:
        """A frame with `draw`'s layers on both panels, at the pseudocode's `line`.

        Rings are shaded up to `level`: None shades all of them, and -1 none. `more` goes to
        `Frame`.
        """
        shades = [s.trace if level is None else s.up_to(level) for s in self._shades]
        on_map = [*shades, *self._background, *draw(MAP), *self._centers]
        more.setdefault("view", self._focus_view)
        in_strip = [band for at, band in self._strip_bands.items() if level is None or at <= level]
        return Frame([on_map, [*in_strip, *draw(STRIP)]], text, line, **more)

    def _ring_outlines(self, panel: int, which: Ints, is_alone: bool = False) -> list[Marks]:
        """Outlines around the rings with the indices `which`. `is_alone` fills them on the map."""
        cells = sorted({(self.rings.rings[at].level, self.rings.rings[at].center) for at in which})
        fill: Marks = {"fill": "toself", "fillcolor": style.tint(style.MUTED, 0.14)}
        width = 2 if len(cells) == 1 else 1 if len(cells) < 15 else 0.5
        if panel == STRIP:
            return [layers.path(self._marks.strip_boxes(cells), style.INK, width / 2, **fill)]
        if not self._bands:
            return []
        fill["fillcolor"] = style.tint(style.color(cells[0][1]), 0.2)
        outlines = np.vstack([self._bands[cell] for cell in cells])
        border = layers.path(outlines, style.INK, width, kmo_is_data=True, meta=GROUND_LAYER)
        return [border | fill if is_alone else border]

    def _counters(
        self, centers: int, rings: int = 0, coreset_size: int = 0
    ) -> list[tuple[str, str]]:
        counts = {"Points": self.problem.space.n_clients, "Centers": centers}
        counts |= {"Rings": rings, "Coreset points": coreset_size}
        if self.focus is not None and rings:
            counts = {"Center": self.focus + 1, "Its points": int(self._is_shown_client.sum())}
            counts |= {"Rings": rings, "Coreset points": coreset_size}
        return [(name, f"{count:,}") for name, count in counts.items()]

    def _sampling_counters(self, coreset_size: int) -> list[tuple[str, str]]:
        return self._counters(len(self.baseline.positions), len(self._ring_indices), coreset_size)

    def _bounds(self, level: int) -> tuple[str, str]:
        """The inner and outer radius at a ring level, as text."""
        inner, outer = map(number, self.rings.bounds(level))
        return inner, with_unit(outer, self.plane.unit())

    def _is_in_view(self, center: int) -> bool:
        xy = self.plane.position_xy(self.baseline.positions[[center]])
        return bool(is_within(xy, self.plane.bulk).all())

    def _close_view(self, clients: Ints, center: int) -> Box | None:
        """A box around some clients and their center, or None if the center is in the margin."""
        plane = self.plane
        xy = np.vstack([plane.xy[clients], plane.position_xy(self.baseline.positions[[center]])])
        if self._is_in_view(center):
            xy = xy[is_within(xy, plane.bulk)]
        elif self.focus is None:
            return None
        least = xy[-1] + _MIN_VIEW * span(plane.bulk) * np.array([[-0.5], [0.5]])
        return box_around(np.vstack([xy, least]), 0.25 if self.focus is None else 0.1)

    @cached_property
    def _is_shown_client(self) -> Bools:
        return self._shown[self.baseline.owner]

    @cached_property
    def _focus_view(self) -> Box | None:
        if self.focus is None:
            return None
        return self._close_view(np.flatnonzero(self._is_shown_client), self.focus)

    @cached_property
    def _marks(self) -> RingMarks:
        return RingMarks(
            self.plane, self.problem, self.baseline, self.rings, self.coreset, self.focus
        )

    @cached_property
    def _centers(self) -> list[Marks]:
        first = self.rings.rings[self._batches[0].rings[0]].center if len(self._batches) > 1 else 0
        return self._marks.centers(np.array([first, self.focus or 0]))

    @cached_property
    def _shown(self) -> Bools:
        """For each baseline center, whether its rings are shown."""
        centers = np.arange(len(self.baseline.positions))
        return centers >= 0 if self.focus is None else centers == self.focus

    @cached_property
    def _ring_indices(self) -> Ints:
        return np.flatnonzero(self._shown[[ring.center for ring in self.rings.rings]])

    @cached_property
    def _bands(self) -> Bands:
        return band_outlines(self.plane, self.baseline, self.rings, self._shown)

    @cached_property
    def _shades(self) -> list[Shade]:
        if self.focus is not None and self._bands:
            return shade_one_center(self._bands, self.focus)
        return shade_rings(self.plane, self.baseline, self.rings, self._shown, self._bands)

    @cached_property
    def _strip_bands(self) -> dict[int, Marks]:
        """By level, the one shown center's rings in the strip chart, shaded as on the map."""
        if self.focus is None:
            return {}
        bands = {}
        for level, fill in ring_tints(self.focus, list(self._dots_by_level)).items():
            box = self._marks.strip_boxes([(level, self.focus)])
            bands[level] = layers.path(box, fill, 0, fill="toself", fillcolor=fill)
        return bands

    @cached_property
    def _background(self) -> list[Marks]:
        """All the data in gray, when `focus` or a density leaves some points without a dot."""
        if self.focus is None and self.plane.density is None:
            return []
        return [layers.gray_points(self.plane, style.GHOST)]

    def _clients_of(self, rings: Ints) -> Ints:
        return self._marks.clients[np.isin(self._marks.ring_of[self._marks.clients], rings)]

    @cached_property
    def _gray_dots(self) -> list[Marks]:
        clients = self._clients_of(self._ring_indices)
        return [self._marks.dots(panel, clients, 0.6, color=style.FAINT) for panel in (MAP, STRIP)]

    @cached_property
    def _dots_by_level(self) -> dict[int, list[Marks]]:
        """For each ring level that holds points, their colored dots on each panel."""
        clients = self._clients_of(self._ring_indices)
        levels = sorted({self.rings.rings[at].level for at in self._ring_indices})
        own = {level: clients[self.rings.levels[clients] == level] for level in levels}
        return {
            level: [self._marks.dots(panel, own[level]) for panel in (MAP, STRIP)]
            for level in levels
        }

    @cached_property
    def _batches(self) -> list[_Batch]:
        """The rings, grouped in the order in which the animation samples them.

        The first batch is the fullest sampled ring alone. The other sampled rings follow, center by
        center. The last batch, which is always there, has the rings that are kept whole.
        """
        rings, shown = self.rings.rings, self._ring_indices
        is_sampled = np.bincount(self.coreset.ring, self.coreset.is_drawn)[shown] > 0
        sampled, groups = shown[is_sampled], []
        if len(sampled):
            # Ring 0 is a disc, and would not show what a ring is.
            first = max(sampled, key=lambda at: (rings[at].level > 0, len(rings[at].members)))
            rest = np.array_split(sampled[sampled != first], _QUICK_BATCHES)
            groups = [np.array([first]), *filter(len, rest)]
        return [
            *map(self._make_batch, groups),
            self._make_batch(shown[~is_sampled], is_sampled=False),
        ]

    def _make_batch(self, rings: Ints, is_sampled: bool = True) -> _Batch:
        marks, clients, panels = self._marks, self._clients_of(rings), (MAP, STRIP)
        indices = np.flatnonzero(np.isin(self.coreset.ring, rings))
        return _Batch(
            rings,
            indices,
            [marks.dots(panel, clients) for panel in panels],
            [marks.moving(panel, clients) for panel in panels if is_sampled],
            [marks.dots(panel, clients, 0.6, opacity=0.35) for panel in panels],
            [marks.coreset_dots(panel, indices) for panel in panels],
        )
