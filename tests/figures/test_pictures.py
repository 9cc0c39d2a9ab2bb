import json

import numpy as np
import pytest

from kmo_core import Points, Problem, Reduction, solve
from kmo_core.data.dataset import Dataset
from kmo_core.data.generators import generate
from kmo_core.figures import picking
from kmo_core.figures.answers import answer_panel, certificate_discs, matched_hues
from kmo_core.figures.enumeration import enumeration_picture
from kmo_core.figures.plane import MOST_DRAWN, lay_out
from kmo_core.figures.regions import Balls
from kmo_core.figures.rings import RingsFilm
from kmo_core.reduction.run import reduce
from kmo_core.spaces import Graph, Matrix
from tests.brute_force import euclidean


@pytest.fixture(params=["blobs", "tree"])
def run(request):
    dataset = generate(request.param, 80, outliers=3)
    settings = Reduction(s=2, enumeration="all", budget=6)
    return lay_out(dataset), reduce(Problem(dataset.space, 3, 3), settings, 0)


def test_the_rings_film_ends_on_the_coreset_with_area_as_weight(run):
    plane, trace = run
    coreset = trace.best_round.coreset
    picture = RingsFilm(plane, trace.problem, trace.baseline, trace.rings, coreset, 2).picture()
    lines = [frame.line for frame in picture.frames]
    assert lines == sorted(lines) and set(lines) == {-1, 0, 1, 2}
    samples = picture.figure(-1).data[-2]  # building a figure makes Plotly validate it
    area = np.square(samples.marker.size)
    drawn = sorted(zip(samples.x, (area / area.min()).round(6), strict=True))
    assert drawn == sorted(zip(plane.xy[coreset.clients, 0], coreset.weights, strict=True))
    assert len(picture.figure(-3, panel=1).data[0].x) > 0


def test_each_frame_of_the_enumeration_shows_its_own_subset_and_centers(run):
    plane, trace = run
    round_ = trace.best_round
    picture = enumeration_picture(plane, trace, round_)
    for step, visit in enumerate(round_.enumeration.visits, 1):
        *_, dropped, centers = picture.figure(step).data
        assert list(centers.x) == list(plane.xy[visit.centers, 0])
        assert list(dropped.x) == list(plane.xy[round_.coreset.clients[visit.subset], 0])
        assert list(picture.figure(step, panel=1).data[1].y) == list(round_.full_costs[:step])
    assert len(json.loads(picture.json)["frames"]) == len(round_.enumeration.visits) + 2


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
    reach = balls.cell_reach(np.full(3, radius))[0]
    clipped = space.distances_from(plane.lift(balls.outline(0, reach)[:-1]))
    assert (reach < radius).any()
    assert clipped[:, 0] == pytest.approx(np.minimum(radius, clipped[:, 1]), rel=0.02)


def test_the_discs_have_the_certificates_radii():
    dataset = Dataset("", Points([[0, 0], [3, 0], [0, 4], [9, 9]]))
    problem = Problem(dataset.space, 1, 1, z=2)
    solution = solve(problem)
    [discs], _ = certificate_discs(lay_out(dataset), problem, solution)
    widths = np.ptp(discs["x"].reshape(-1, 34)[:, :-1], axis=1)
    assert (widths / 2) ** 2 == pytest.approx(solution.certificate[solution.certificate > 0])


def test_thinned_maps_say_so_and_keep_every_outlier_and_center():
    dataset = generate("blobs", 3 * MOST_DRAWN, outliers=40)
    problem, plane = Problem(dataset.space, 3, 40), lay_out(dataset)
    *_, members, outliers, centers = answer_panel(plane, problem, solve(problem), "").layers
    assert (len(outliers["x"]), len(centers["x"])) == (40, 3) and len(members["x"]) <= MOST_DRAWN
    assert "6,000 of 18,000 points drawn" in plane.remarks[0]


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
    assert matched_hues(plane, np.array([5, 3, 1]), np.array([0, 2, 4])).tolist() == [2, 1, 0]


def test_strokes_find_the_points_and_edges_that_they_touch():
    square = np.array([[0, 0], [4, 0], [4, 4], [0, 4]], dtype=float)
    plane = lay_out(Dataset("", Graph([(0, 1, 8), (1, 2, 8), (2, 3, 8)]), positions=square))
    assert picking.swept(square, np.array([[-1, 0.2], [5, 0.2]]), 0.5).tolist() == [0, 1]
    assert picking.crossed_edges(plane, np.array([[2, -1], [2, 5.0]]), 0.5).tolist() == [0, 2]
    assert picking.crossed_edges(plane, np.array([[4.2, 2]]), 0.5).tolist() == [1]
    assert picking.crossed_edges(plane, np.array([[2.0, 2]]), 0.5).tolist() == []
    assert picking.anchor_for(plane, np.array([7, 8])) == (2, 10)
