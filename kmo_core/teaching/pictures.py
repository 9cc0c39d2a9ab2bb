"""Pictures that only the lessons use."""

from dataclasses import replace

import numpy as np

from kmo_core.figures import layers, style
from kmo_core.figures.answers import answer_layers, answer_panel
from kmo_core.figures.lens import is_within
from kmo_core.figures.marks import Line, Marks
from kmo_core.figures.picture import Frame, Panel, Part, Picture
from kmo_core.figures.plane import Plane
from kmo_core.figures.shading import shade_rings
from kmo_core.figures.subset_marks import SubsetMarks, subset_panel
from kmo_core.problem import Problem
from kmo_core.reduction.coreset import RingCoreset
from kmo_core.reduction.counting import Counts
from kmo_core.reduction.trace import Trace
from kmo_core.scenes.scene import Scene
from kmo_core.solution import Solution
from kmo_core.support.arrays import Floats, Ints
from kmo_core.support.wording import counted, objective_name


def shift_panel(
    plane: Plane, problem: Problem, solution: Solution, reference: Floats, title: str, shift: float
) -> Panel:
    """A map of a one-center solution, which lies `shift` away from the position `reference`."""
    panel = answer_panel(plane, problem, solution, title, value=f"moved by {shift:.2f}")
    return replace(
        panel, layers=[*panel.layers, layers.circled(plane, reference[None], symbol="diamond")]
    )


def power_animation(plane: Plane, runs: list[tuple[Problem, Solution]], shifts: Floats) -> Picture:
    """A frame per value of z, beside a chart of the center's distances from the middle,
    `shifts`.
    """
    powers = [problem.z for problem, _ in runs]
    trail = layers.circled(plane, plane.xy[[each.centers[0] for _, each in runs]], symbol="diamond")
    curve = style.series(powers, shifts, "distance", style.color(0))
    frames = [
        Frame(
            [
                [*answer_layers(plane, problem, solution), Part(trail, 0, at)],
                [Part(curve, 0, at + 1)],
            ],
            f"With {_name_power(problem.z)}, the best center is {shifts[at]:.1f} from the middle.",
        )
        for at, (problem, solution) in enumerate(runs)
    ]
    x, y = {"range": [powers[0] - 0.2, powers[-1] + 0.2]}, {"range": [0, 1.1 * shifts.max()]}
    chart = Panel([], style.chart_layout("power z", "distance from the middle", x=x, y=y))
    return Picture(
        [layers.map_panel(plane, []), chart], [style.CENTER_KEY, "◇ center at a smaller z"], frames
    )


def _name_power(z: float) -> str:
    return f"z = {z:g} ({objective_name(z)})" if z in (1, 2) else f"z = {z:g}"


def sampling_picture(
    scene: Scene, uniform: tuple[Ints, Floats], by_rings: RingCoreset, outliers: Ints
) -> Picture:
    """A uniform coreset, given as clients and weights, beside one from ring sampling."""
    plane = scene.plane

    def panel(title: str, under: list[Marks], clients: Ints, weights: Floats) -> Panel:
        marks = [
            *under,
            layers.gray_points(plane),
            layers.circled(plane, plane.xy[outliers], size=22),
        ]
        return layers.map_panel(
            plane,
            [*marks, _weighted_dots(plane, clients, weights)],
            title,
            value=f"{np.isin(outliers, clients).sum()} of {len(outliers)} outliers",
            subtitle=counted(len(clients), "coreset point"),
        )

    panels = [
        panel("Uniform sampling", [], *uniform),
        panel("Ring sampling", _bands(scene), by_rings.clients, by_rings.weights),
    ]
    return Picture(panels, [style.CORESET_KEY, "○ outlier"])


def _bands(scene: Scene) -> list[Marks]:
    """The rings of the baseline centers in the main view."""
    plane, baseline = scene.plane, scene.baseline()
    is_in_view = is_within(plane.position_xy(baseline.positions), plane.bulk)
    shades = shade_rings(plane, baseline, scene.rings(), is_in_view)
    return [shade.trace for shade in shades]


def sample_size_animation(
    plane: Plane, coresets: dict[int, RingCoreset], errors: dict[int, float]
) -> Picture:
    """A frame per value of s, beside a chart of the errors. Both dictionaries are keyed by s."""
    sizes = list(errors)
    curve = style.series(sizes, list(errors.values()), "typical error", style.color(0))
    frames = [
        Frame(
            [[_weighted_dots(plane, coreset.clients, coreset.weights)], [Part(curve, 0, at + 1)]],
            f"With s = {s}, the coreset has {counted(len(coreset), 'point')}, "
            f"and its cost is typically off by {errors[s]:.1%}.",
        )
        for at, (s, coreset) in enumerate(coresets.items())
    ]
    x = {"range": [0, sizes[-1] + 1], "tickvals": sizes}
    y = {"range": [0, 1.1 * max(errors.values())], "tickformat": ".1%"}
    chart = Panel(
        [], style.chart_layout("points per ring, s", "typical error in the cost", x=x, y=y)
    )
    on_map = layers.map_panel(plane, [layers.gray_points(plane)])
    return Picture([on_map, chart], [style.CORESET_KEY], frames)


def subset_count_picture(plane: Plane, trace: Trace, counts: list[Counts]) -> Picture:
    """The best subset, beside a chart of `counts`, which are for m = 1, 2, ... up to the
    trace's.
    """
    round_, budgets = trace.best_round, np.arange(1, len(counts) + 1)
    best = round_.enumeration.visits[round_.best]
    curves = [
        style.series(budgets, [each.total for each in counts], "all subsets", style.ALERT),
        style.series(
            budgets, [each.visited for each in counts], "tried with pruning", style.color(0)
        ),
    ]
    y = {"type": "log", "exponentformat": "power"}
    chart = Panel(
        curves, style.chart_layout("outliers in the data, m", "subsets", legend=True, y=y)
    )
    marks = SubsetMarks(plane, trace.problem, trace.rings, round_.coreset)
    winner = subset_panel(marks, best.subset, best.centers, best.centers, "The best subset")
    return Picture([winner, chart], [style.CENTER_KEY, style.SUBSET_KEY])


def _weighted_dots(plane: Plane, clients: Ints, weights: Floats) -> Marks:
    size = 1.1 * plane.dot_size * np.sqrt(weights)
    ink: Line = {"color": style.INK, "width": 0.6}
    return layers.dots(
        plane, plane.xy[clients], size=size, color=style.MUTED, opacity=0.7, line=ink
    )
