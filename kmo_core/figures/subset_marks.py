"""The traces of a map that shows a coreset, a subset T of it, and the centers found without T."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from kmo_core.figures import layers, style
from kmo_core.figures.answers import match_hues
from kmo_core.figures.lens import is_within
from kmo_core.figures.marks import ColorScale, Line, Marker, Marks
from kmo_core.figures.picture import Layer, Panel, Part
from kmo_core.figures.plane import Plane
from kmo_core.figures.ring_marks import coreset_hover
from kmo_core.problem import Problem
from kmo_core.reduction.coreset import RingCoreset
from kmo_core.reduction.rings import Rings
from kmo_core.support.arrays import Bools, Floats, Ints
from kmo_core.support.lazy import cached_property
from kmo_core.support.wording import counted, number

_MAX_MAGNIFIED = 600  # points in the margin; more would get slots too small to tell them apart
_FEW = 24  # points in the margin that all get slots, even those that are not in the coreset
# The size of each kind of mark in the margin, as a share of its slot. Each shows around the last.
_DOT, _CROSS, _CENTER, _SQUARE = 0.36, 0.42, 0.68, 0.76
# The drawing order: a magnified point lies over a center that stands on it, which is at 2.
_SQUARE_LAYER, _MAGNIFIED_LAYER, _LIFTED_LAYER = 1.5, 2.4, 2.6
_MAX_LARGE_SQUARES = 8  # in one subset; more get smaller squares, to hide less
_BACKGROUND_SCALE = 0.7  # of the data's dots, so that they are smaller than any coreset point
_MAX_SPOKES = 100  # points with a line to their center; each set of centers sends its own lines
_MULTIPLIER_HUE = "#c043c8"


@dataclass(frozen=True, eq=False)
class SubsetMarks:
    """Builds the traces for one coreset. Those in the margin are magnified."""

    plane: Plane
    problem: Problem
    rings: Rings
    coreset: RingCoreset

    def panel(self, marks: Sequence[Layer], centers: Ints, title: str = "", **text: str) -> Panel:
        """A map of these layers, on which each coreset point in the margin shows its weight.

        `centers` are those that the map may show. In the margin, they get slots too.
        """
        plane, clients = self.plane, self.coreset.clients
        under = layers.backdrop(plane)
        far, which = np.unique(clients[self._is_far], return_inverse=True)
        if not len(far):
            return layers.map_panel(plane, [*under, *marks], title, **text)
        weights = np.bincount(which, self.coreset.weights[self._is_far])
        labels = layers.inner_labels(plane.xy[far], [number(each) for each in weights])
        labels |= {"textfont": {"color": style.INK, "size": 14}, "kmo_is_slot_label": True}
        panel = layers.map_panel(plane, [*under, *marks, labels], title, **text)
        xy = np.vstack([plane.xy[self._magnified], plane.center_xy(centers)[:_MAX_MAGNIFIED]])
        return replace(panel, magnified=np.unique(xy[~is_within(xy, plane.bulk)], axis=0))

    def coreset_panel(self, title: str, **text: str) -> Panel:
        """A map of the coreset alone, in gray."""
        no_centers = self.coreset.clients[:0]
        return self.panel([self.background, *self.gray_dots], no_centers, title, **text)

    @cached_property
    def magnifies_all(self) -> bool:
        """Whether every point of the data that lies outside the view is magnified."""
        return len(self._magnified) == len(self.plane.outside)

    @cached_property
    def background(self) -> Marks:
        """The data, faint, except in a margin that magnifies, where it would lie across the slots.

        It has no hover text, so a pointer always means a coreset point.
        """
        plane = self.plane
        marks = layers.gray_points(plane, style.GHOST)
        del marks["hovertext"]
        shown = np.setdiff1d(plane.dotted, plane.outside) if self._is_far.any() else plane.dotted
        marks |= {"x": plane.xy[shown, 0], "y": plane.xy[shown, 1]}
        marks["marker"]["size"] = _BACKGROUND_SCALE * layers.client_sizes(plane, shown)
        return marks | {"hoverinfo": "skip"}

    @cached_property
    def gray_dots(self) -> list[Marks]:
        return self._dots({"color": style.MUTED})

    def shaded_dots(self, multipliers: Floats) -> list[Marks]:
        """The coreset points, each the stronger in color the larger its multiplier is."""
        scale: ColorScale = [[0, style.tint(_MULTIPLIER_HUE, 0.06)], [1, _MULTIPLIER_HUE]]
        look: Marker = {"color": multipliers, "colorscale": scale, "opacity": 1}
        look |= {"cmin": 0, "cmax": multipliers.max() or 1}
        look["line"] = {"color": style.tint(_MULTIPLIER_HUE, 0.45), "width": 0.6}
        rows = zip(self._hover, multipliers, strict=True)
        return self._dots(look, [f"{text}<br>multiplier {number(each)}" for text, each in rows])

    def colored_dots(self, hues: Ints) -> list[Marks]:
        """The coreset points, each in its own one of `hues`."""
        return self._dots(style.colored(hues))

    def owners(self, centers: Ints) -> Ints:
        """For each coreset point, the index of its nearest center."""
        return self.problem.space.distances(centers, self.coreset.clients).argmin(axis=0)

    def center_marks(self, centers: Ints, hues: Ints) -> Marks:
        plane = self.plane
        names = layers.center_hover(plane, centers)
        marks = layers.center_marks(plane, plane.center_xy(centers), hues, names)
        return marks | {"kmo_magnified": _CENTER}

    def scored_data(self, centers: Ints, hues: Ints) -> list[Marks]:
        """All the data in its centers' colors, with crosses on the points that are left out.

        Those points keep their dots, so that all sets of centers share one array of positions.
        """
        plane, (_, owner, distances, left_out) = self.plane, self.problem.score(centers)
        is_left_out = (left_out > 0) | np.isinf(distances)
        crosses = layers.outlier_marks(plane, np.flatnonzero(is_left_out))
        marks = [
            layers.colored_points(plane, hues[owner], symbol_of=self._symbols),
            crosses | {"kmo_magnified": _CROSS, "meta": _MAGNIFIED_LAYER},
            *layers.name_captions(plane, centers, owner[:0]),
        ]
        if len(plane.xy) > _MAX_SPOKES:
            return marks
        spokes = layers.segments(
            plane.xy[~is_left_out], plane.center_xy(centers)[owner[~is_left_out]]
        )
        return [layers.path(spokes, style.FAINT), *marks]

    def squares(self, subsets: Sequence[Ints]) -> "Squares":
        """The marks of several subsets T, which are given as indices of coreset points."""
        members, lengths = np.concatenate(subsets), [len(each) for each in subsets]
        xy, sizes = self.plane.xy[self.coreset.clients[members]], self._sizes[members]
        is_few = max(lengths) <= _MAX_LARGE_SQUARES
        bold: Line = {"color": style.ALERT, "width": 2.6 if is_few else 1.8}
        size = np.maximum(sizes + 6, 16 if is_few else 11)
        squares = layers.dots(
            self.plane, xy, symbol="square-open", size=size, color=style.ALERT, line=bold
        )
        squares |= {"meta": _SQUARE_LAYER, "kmo_magnified": _SQUARE, "kmo_from_scale": 3.5}
        outline: Line = {"color": style.MUTED, "width": 1}
        cover = 1 if self._symbols is None else 1.3  # a symbol's corners reach beyond its size
        hollow = layers.dots(
            self.plane, xy, size=cover * sizes + 1, color=style.PAPER, line=outline
        )
        hollow |= {"meta": _LIFTED_LAYER, "kmo_magnified": 1.15 * _DOT}
        return Squares(squares, hollow, np.cumsum([0, *lengths]))

    def _dots(self, look: Marker, hover: Sequence[str] | None = None) -> list[Marks]:
        """The coreset points in the main view, and then those outside it, which lie on top."""
        whole: Marker = {"size": self._sizes, "opacity": 0.8}
        whole |= look
        if self._symbols is not None:
            whole["symbol"] = self._symbols[self.coreset.clients]
        xy, texts = self.plane.xy[self.coreset.clients], np.array(hover or self._hover, object)

        def select(which: Bools) -> Marks:
            marks = layers.dots(self.plane, xy[which], texts[which].tolist(), **whole)
            for key in ("size", "color", "symbol"):
                if isinstance(values := whole.get(key), np.ndarray):
                    marks["marker"][key] = values[which]
            return marks

        far = select(self._is_far) | {"meta": _MAGNIFIED_LAYER, "kmo_magnified": _DOT}
        outline: Line = {"color": style.PAPER, "width": 1}
        far["marker"] |= {"opacity": 1, "line": look.get("line", outline)}
        return [select(~self._is_far), far]

    @cached_property
    def _is_far(self) -> Bools:
        """For each coreset point, whether it is magnified if it lies in the margin."""
        is_far = np.isin(self.coreset.clients, self.plane.outside)
        return is_far & (is_far.sum() <= _MAX_MAGNIFIED)

    @cached_property
    def _magnified(self) -> Ints:
        """The clients outside the view that are magnified: all if few, or else the coreset's."""
        outside = self.plane.outside
        return outside if len(outside) <= _FEW else np.unique(self.coreset.clients[self._is_far])

    @cached_property
    def _sizes(self) -> Floats:
        return layers.weight_sizes(self.plane, self.coreset.weights)

    @cached_property
    def _hover(self) -> list[str]:
        return coreset_hover(self.plane, self.problem, self.rings, self.coreset)

    @cached_property
    def _symbols(self) -> np.ndarray | None:
        """With a budget per color, each client's symbol."""
        demand = self.problem.demand
        symbols = np.array(list(style.COLOR_SYMBOLS), dtype=object)
        return symbols[demand.colors % len(symbols)] if len(demand.budgets) > 1 else None


@dataclass(frozen=True, eq=False)
class Squares:
    """The marks of many subsets, end to end in two traces, of which each frame shows a part."""

    squares: Marks
    hollow_dots: Marks
    starts: Ints

    def around(self, at: int, is_animated: bool = False) -> Part:
        """The squares around the points of the subset at this index."""
        return Part(self.squares, self.starts[at], self.starts[at + 1], is_animated)

    def lifted(self, at: int, is_animated: bool = False) -> list[Layer]:
        """The squares, and hollow dots that show those points to be gone from the coreset."""
        hollow = Part(self.hollow_dots, self.starts[at], self.starts[at + 1])
        return [self.around(at, is_animated), hollow]


def subset_panel(
    marks: SubsetMarks,
    subset: Ints,
    centers: Ints,
    reference: Ints,
    title: str,
    amounts: Floats | None = None,
    write: Callable[[float], str] = number,
) -> Panel:
    """A map of one subset T and the centers found without it, colored to match `reference`.

    `amounts` is the weight that T takes of each point, by default all. `write` formats the cost.
    """
    plane, problem = marks.plane, marks.problem
    hues = match_hues(plane, centers, reference)
    shown = [
        marks.background,
        *marks.colored_dots(hues[marks.owners(centers)]),
        marks.center_marks(centers, hues),
        *marks.squares([subset]).lifted(0),
        *layers.name_captions(plane, centers[:0], marks.coreset.clients[subset]),
    ]
    weight = number((marks.coreset.weights[subset] if amounts is None else amounts).sum())
    subtitle = f"T holds {counted(len(subset), 'coreset point')} of total weight {weight}"
    text = {"value": f"cost {write(problem.cost(centers))}", "unit": plane.unit(problem.z)}
    return marks.panel(
        shown, centers, title, subtitle=subtitle if len(subset) else "T is empty", **text
    )
