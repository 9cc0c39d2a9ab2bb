import re
from dataclasses import replace

import numpy as np
import pytest

from kmo_core import Points, Problem, solve
from kmo_core.data.dataset import Dataset
from kmo_core.data.generators import generate
from kmo_core.figures import picking
from kmo_core.figures.answers import match_hues
from kmo_core.figures.contrast import Side, side_by_side
from kmo_core.figures.landscape import proof_layers, site_savings
from kmo_core.figures.lens import Lens, is_within, widen
from kmo_core.figures.marks import Marks
from kmo_core.figures.plane import MAX_DRAWN, lay_out
from kmo_core.figures.regions import Balls
from kmo_core.spaces import Graph, Matrix
from kmo_core.support.home import HOME
from tests.brute_force import euclidean


@pytest.mark.parametrize("metric", ["euclidean", "manhattan", "chebyshev", "haversine"])
def test_outlines_lie_at_their_radius_or_on_the_cell_border(metric):
    space = (
        Points([[50, 178], [52, -176], [40, 170]], metric)
        if metric == "haversine"
        else Points([[0, 0], [3, 1], [-9, 4]], metric)
    )
    plane, radius = lay_out(Dataset("", space)), 400 if metric == "haversine" else 2.5
    balls = Balls(plane, np.arange(3))
    circle = space.distances_from(plane.lift(balls.outline(0, radius)[:-1]))
    assert circle[:, 0] == pytest.approx(radius, rel=1e-5)
    reach = balls.voronoi_reach(np.full(3, radius))[0]
    clipped = space.distances_from(plane.lift(balls.outline(0, reach)[:-1]))
    assert (reach < radius).any()
    assert clipped[:, 0] == pytest.approx(np.minimum(radius, clipped[:, 1]), rel=0.02)


@pytest.mark.parametrize("metric", ["euclidean", "manhattan"])
def test_the_savings_give_the_lower_bound_and_the_multipliers_give_the_discs(metric):
    dataset = Dataset("", Points(generate("blobs", 40, outliers=2).space.X, metric))
    problem, plane = Problem(dataset.space, 3, 2, z=2), lay_out(dataset)
    solution = solve(problem)
    multipliers, savings = solution.certificate, site_savings(problem, solution.certificate)
    bound = np.sort(multipliers)[:-2].sum() - np.sort(savings)[-3:].sum()
    assert bound == pytest.approx(problem.cost(solution.centers), rel=1e-5)
    (shading, points), keys = proof_layers(plane, problem, solution, np.zeros(3, dtype=int))
    assert "the centers stand on the sites that save most" in keys
    assert points["kmo_discs"][:, 0] ** 2 == pytest.approx(multipliers)
    near = np.flatnonzero(is_within(plane.xy, plane.bulk))
    cells = np.rint((plane.xy[near] - [shading["x0"], shading["y0"]]) / shading["dx"]).astype(int)
    assert np.corrcoef(shading["z"][cells[:, 1], cells[:, 0]], savings[near])[0, 1] > 0.9
    others = replace(solution, centers=np.argsort(savings)[:3])
    assert len(proof_layers(plane, problem, others, np.zeros(3, dtype=int))[1]) == 1


def test_both_sides_of_large_data_are_a_density_with_every_outlier():
    dataset = generate("blobs", 3 * MAX_DRAWN, outliers=40)
    problem, plane = Problem(dataset.space, 3, 40), lay_out(dataset)
    sides = [Side("", each, solve(each, certify=False)) for each in (problem.plain(), problem)]
    picture = side_by_side(plane, sides)
    for panel in picture.panels:
        dots = np.concatenate([t["x"] for t in panel.layers if t.get("mode") == "markers"])
        assert set(plane.xy[dataset.known_labels < 0, 0]) <= set(dots) and len(dots) < 1000
    figure = picture.figure()
    assert "heatmap" in [trace.type for trace in figure.data]
    true_scale = figure.layout.updatemenus[0].buttons[0].args[0]
    assert max(max(x, default=0) for x in true_scale["x"]) == plane.xy[:, 0].max()
    assert "the density of 18,000 points" in picture.legend[-1]


@pytest.mark.parametrize("aspect", [0.7, 1.2, 3])
@pytest.mark.parametrize("seed", range(6))
def test_the_bulk_fills_the_panel_and_points_outside_the_view_stay_in_sight(seed, aspect):
    rng = np.random.default_rng(seed)
    far = rng.uniform(8, 10**seed * 20, seed + 1) * np.exp(2j * np.pi * rng.random(seed + 1))
    xy = np.vstack([rng.uniform(-1, 1, (200, 2)), np.column_stack([far.real, far.imag])])
    plane = lay_out(Dataset("", Points(xy)))
    lens = Lens.fitted(plane.bulk, plane.reach, aspect)
    drawn = lens.squeeze(xy)
    assert plane.outside.tolist() == list(range(200, len(xy)))
    assert np.array_equal(drawn[:200], xy[:200]) and min(np.diff(lens.outer)[::2]) < 3.1
    assert is_within(drawn, widen(lens.outer, -0.003)).all()
    middle = np.reshape(lens.inner, (2, 2)).mean(axis=1)
    assert np.angle((drawn - middle) @ [1, 1j]) == pytest.approx(np.angle((xy - middle) @ [1, 1j]))


@pytest.mark.parametrize("kind", ["blobs", "moons", "uniform", "stretched"])
def test_data_without_points_outside_the_view_has_no_margin(kind):
    assert len(lay_out(generate(kind, 2000, outliers=0)).outside) == 0


@pytest.mark.parametrize(
    "others", [[(52, 13), (41, 12), (60, 18)], [(35, 140), (-34, 151), (40, -74), (-23, -47)]]
)
def test_land_lies_under_cities_and_not_under_the_sea(others):
    paris, biscay = (48.9, 2.3), (45.5, -5)
    plane = lay_out(Dataset("", Points([paris, biscay, *others], "haversine")))
    assert plane.globe.is_world == (len(others) == 4)
    assert plane.lift(plane.xy) == pytest.approx(plane.dataset.space.X)
    (x0, y0), (x1, y1) = plane.countries[:-1].T, plane.countries[1:].T

    def is_land(x, y):
        with np.errstate(all="ignore"):
            crosses = ((y0 > y) != (y1 > y)) & (x < x0 + (y - y0) * (x1 - x0) / (y1 - y0))
        return crosses.sum() % 2 == 1

    assert [is_land(*xy) for xy in plane.xy[:2]] == [True, False]


@pytest.mark.parametrize("n", [30, 600])
def test_flat_distances_are_laid_out_as_they_were_and_called_a_projection(n):
    distances = euclidean(np.random.default_rng(0).uniform(size=(n, 2)))
    plane = lay_out(Dataset("", Matrix(distances)))
    assert np.corrcoef(euclidean(plane.xy).ravel(), distances.ravel())[0, 1] > 0.97
    assert "projection" in plane.note


def test_places_across_the_date_line_stay_neighbors():
    xy = lay_out(Dataset("", Points([[0, 179], [0, -179], [0, 170]], "haversine"))).xy
    assert xy[:, 0] - xy[0, 0] == pytest.approx([0, 2, -9])


def test_centers_keep_their_colors_across_panels():
    plane = lay_out(Dataset("", Points([0, 1, 10, 11, 20, 90])))
    assert match_hues(plane, np.array([5, 3, 1]), np.array([0, 2, 4])).tolist() == [2, 1, 0]


def test_strokes_find_the_points_and_edges_that_they_touch():
    square = np.array([[0, 0], [4, 0], [4, 4], [0, 4]], dtype=float)
    plane = lay_out(Dataset("", Graph([(0, 1, 8), (1, 2, 8), (2, 3, 8)]), positions=square))
    assert picking.swept(square, np.array([[-1, 0.2], [5, 0.2]]), 0.5).tolist() == [0, 1]
    assert picking.crossed_edges(plane, np.array([[2, -1], [2, 5.0]]), 0.5).tolist() == [0, 2]
    assert picking.crossed_edges(plane, np.array([[4.2, 2]]), 0.5).tolist() == [1]
    assert picking.crossed_edges(plane, np.array([[2.0, 2]]), 0.5).tolist() == []
    assert picking.anchor_for(plane, np.array([7, 8])) == (2, 10)


def test_the_player_reads_just_the_keys_that_traces_may_have():
    scripts = (HOME / "kmo_core" / "figures" / "browser").glob("*.js")
    read = {key for path in scripts for key in re.findall(r"kmo_\w+", path.read_text("utf-8"))}
    typed = {key for key in Marks.__annotations__ if key.startswith("kmo_")}
    # kmo_core is only a path, the player sets kmo_image itself, and kmo_true is for still figures.
    assert read - {"kmo_core", "kmo_image"} == typed - {"kmo_true"}
