"""The traces of the rings animation, for either of its panels: the map or the strip chart."""

from dataclasses import dataclass
from typing import Unpack

import numpy as np

from kmo_core.comparing.sentences import amount, headcount
from kmo_core.figures import layers, style
from kmo_core.figures.marks import Marker, Marks
from kmo_core.figures.picture import Panel
from kmo_core.figures.plane import Plane, thin
from kmo_core.problem import Problem
from kmo_core.reduction.baseline import Baseline
from kmo_core.reduction.coreset import RingCoreset
from kmo_core.reduction.rings import Rings
from kmo_core.support.arrays import Floats, Ints
from kmo_core.support.lazy import cached_property
from kmo_core.support.wording import counted, number

MAP, STRIP = range(2)
_MAX_MOVING = 2500  # dots; each is redrawn in every step of a motion, and a density shows the rest
_MAX_NUMBERED = 30  # centers; a number needs a large diamond, and more of those hide the rings
_CLOSE_UP_SIZE = 17  # pixels across the heaviest coreset point, when one center's rings are shown
_STRIP_SCALE = 0.7  # dot size in the strip chart relative to the map, since its rows are narrow


@dataclass(frozen=True, eq=False)
class RingMarks:
    plane: Plane
    problem: Problem
    baseline: Baseline
    rings: Rings
    coreset: RingCoreset
    focus: int | None = None
    """The one center whose rings are shown, if not all are. The other centers are then faint."""

    @cached_property
    def clients(self) -> Ints:
        """The clients that are drawn as dots. For large data, this is a subsample."""
        plane = self.plane
        if plane.density is None:
            return plane.drawn
        return np.union1d(thin(plane.drawn, _MAX_MOVING), thin(plane.outside, _MAX_MOVING))

    @cached_property
    def dot_size(self) -> float:
        """The usual diameter of a dot, which is larger in the close-up of one center."""
        if self.focus is None:
            return self.plane.dot_size
        count = max((self.baseline.owner[self.clients] == self.focus).sum(), 1)
        return float(np.clip(80 / np.sqrt(count), self.plane.dot_size, 9))

    @cached_property
    def ring_of(self) -> Ints:
        """Each client's index into `rings.rings`, or -1 for a client of weight 0."""
        ring_of = np.full(self.problem.space.n_clients, -1)
        for at, ring in enumerate(self.rings.rings):
            ring_of[ring.members] = at
        return ring_of

    def dots(self, panel: int, clients: Ints, scale: float = 0.8, **look: Unpack[Marker]) -> Marks:
        """Dots in their baseline centers' colors, unless `look` names another color.

        `scale` multiplies `dot_size`.
        """
        hues: Marker = {} if "color" in look else style.colored(self.baseline.owner[clients])
        if hues and self.focus is not None:  # its own color would be lost on its bands
            hues = {"color": style.INK}
        look["size"] = scale * (self.dot_size * (1 if panel == MAP else _STRIP_SCALE))
        return layers.dots(self.plane, self.xy(panel, clients), None, **hues | look)

    def moving(self, panel: int, clients: Ints) -> Marks:
        """Dots that travel from these clients to the drawn points of their ring.

        The algorithm assigns no client to a coreset point, so the picture deals them out evenly. A
        client that is itself in the coreset stays where it is.
        """
        drawn = np.flatnonzero(self.coreset.is_drawn)
        rings, of_drawn = self.ring_of[clients], self.coreset.ring[drawn]
        first, stop = (np.searchsorted(of_drawn, rings, side) for side in ("left", "right"))
        targets = self.coreset.clients[drawn[first + np.arange(len(clients)) % (stop - first)]]
        targets = np.where(np.isin(clients, self.coreset.clients), clients, targets)
        x, y = self.xy(panel, clients).T
        return self.dots(panel, targets) | {"kmo_from_x": x, "kmo_from_y": y}

    def coreset_dots(self, panel: int, indices: Ints, largest: float = 0) -> Marks:
        """Dots for the coreset points at `indices`, with area in proportion to weight.

        If `largest` is given, they are scaled so that the heaviest has this diameter in pixels.
        """
        clients, size = self.coreset.clients[indices], self._coreset_sizes[indices]
        size = size * (largest / size.max() if largest else 1) * (_STRIP_SCALE if panel else 1)
        look = style.colored(self.baseline.owner[clients]) | {"size": size, "opacity": 0.9}
        look["line"] = {"color": style.INK, "width": 0.7}
        if self.focus is not None:
            look = {"size": size, "color": style.INK, "line": {"color": style.PAPER, "width": 1}}
        hover = self._coreset_hover[indices].tolist()
        return layers.dots(self.plane, self.xy(panel, clients), hover, **look)

    def weight_labels(self, indices: Ints, is_minor: bool = False) -> Marks:
        """Captions such as "×6" for coreset points. A client drawn twice gets one for both."""
        clients, which = np.unique(self.coreset.clients[indices], return_inverse=True)
        weights = self.coreset.weights[indices]
        texts = [
            " ".join(f"×{number(weight)}" for weight in weights[which == at][:3])
            for at in range(len(clients))
        ]
        labels = layers.captions(self.plane.xy[clients], texts, is_minor)
        return labels | {"kmo_is_bold": True, "kmo_reach": 0.06 if is_minor else 0.25}

    def centers(self, named: Ints) -> list[Marks]:
        """Two traces: the baseline centers as diamonds, and their row numbers in the strip chart.

        A number needs a large diamond. If there are many centers, only those with a tick on the
        chart's axis and those in `named` get one.
        """
        xy, sizes = (
            self.plane.position_xy(self.baseline.positions),
            np.bincount(self.baseline.owner),
        )
        every = np.arange(len(xy))
        hover = [f"center {at}: {counted(size, 'point')}" for at, size in enumerate(sizes, 1)]
        marks = layers.center_marks(self.plane, xy, every, hover)
        numbered = every
        if len(xy) > _MAX_NUMBERED:
            numbered = np.union1d(every[:: _tick_step(len(xy))], named)
        size = 18 if len(xy) <= _MAX_NUMBERED / 2 else 15
        marks["marker"]["size"] = np.where(np.isin(every, numbered), size, marks["marker"]["size"])
        marks["marker"]["line"]["width"] = 1
        if self.focus is not None:
            marks["marker"]["opacity"] = np.where(every == self.focus, 1, 0.7)
        numbers = [str(at + 1) for at in numbered]
        return [marks, layers.inner_labels(xy[numbered], numbers, 0.7 * size)]

    def xy(self, panel: int, clients: Ints) -> Floats:
        """The clients' positions in a panel.

        In the strip chart, x is log₂(distance / R), where R is the radius of ring 0, so ring j
        spans j - 1 to j. Ring 0 is linear, because a log axis has no 0. The y is the center's
        number, with a fixed jitter.
        """
        if panel == MAP:
            return self.plane.xy[clients]
        ratio = self.baseline.distances[clients] / (self.rings.radius or 1)
        x = np.where(ratio > 1, np.log2(np.maximum(ratio, 1)), ratio - 1)
        jitter = 0.6 * (clients * 0.618034 % 1 - 0.5)
        y = self.baseline.owner[clients] + 1 + np.where(ratio > 0, jitter, 0)
        return np.column_stack([np.minimum(x, self._top_level), y])

    def strip_boxes(self, cells: list[tuple[int, int]]) -> Floats:
        """The outlines of rings in the strip chart. Each cell is a pair of level and center."""
        box = np.array([[-1, 0.55], [0, 0.55], [0, 1.45], [-1, 1.45], [-1, 0.55], [np.nan] * 2])
        return np.vstack([box + cell for cell in cells])

    def strip_panel(self, centers: Ints) -> Panel:
        top = max(int(self.rings.levels[np.isin(self.baseline.owner, centers)].max(initial=0)), 1)
        rows = centers + 1
        borders = range(0, top + 1, 1 + top // 9)
        x = {
            "range": [-1.2, top + 0.1],
            "tickvals": [-1, *borders],
            "ticktext": ["0", *(f"{number(2**level)}R" if level else "R" for level in borders)],
            "gridcolor": style.FAINT,
        }
        y = {"range": [rows[-1] + 0.6, rows[0] - 0.6], "showgrid": False}
        y |= {"dtick": _tick_step(len(rows)), "tick0": 1}
        title = "distance to the center (R = radius of ring 0)"
        return Panel([], style.chart_layout(title, "baseline center", x=x, y=y))

    def members(self, rings: Ints) -> str:
        """The size of these rings together as text, such as "23 points"."""
        return headcount(self.problem, np.flatnonzero(np.isin(self.ring_of, rings)))

    @cached_property
    def _top_level(self) -> int:
        return int(self.rings.levels.max())

    @cached_property
    def _coreset_sizes(self) -> Floats:
        sizes = layers.weight_sizes(self.plane, self.coreset.weights)
        if self.focus is None:
            return sizes
        own = sizes[self.baseline.owner[self.coreset.clients] == self.focus]
        return sizes * min(_CLOSE_UP_SIZE / own.max(initial=1), 3)

    @cached_property
    def _coreset_hover(self) -> np.ndarray:
        return np.array(coreset_hover(self.plane, self.problem, self.rings, self.coreset), object)


def _tick_step(rows: int) -> int:
    return 1 + rows // 10


def coreset_hover(plane: Plane, problem: Problem, rings: Rings, coreset: RingCoreset) -> list[str]:
    """The hover text of each coreset point: its name, its ring and its weight."""
    amounts = {weight: amount(problem, weight) for weight in np.unique(coreset.weights)}
    rows = zip(plane.names(coreset.clients), coreset.ring, coreset.weights, strict=True)
    return [
        f"{name}<br>center {rings.rings[ring].center + 1}, ring {rings.rings[ring].level}"
        f"<br>stands for {amounts[weight]}"
        for name, ring, weight in rows
    ]
