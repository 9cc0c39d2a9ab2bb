"""The animations, with every claim of their sentences recounted from the run that they show."""

import json
import re
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from kmo_core import Problem, Reduction
from kmo_core.data.generators import generate
from kmo_core.figures import enumeration
from kmo_core.figures.board import light_by_cost
from kmo_core.figures.enumeration import CLUSTER, LIFT, SCORE, enumeration_picture
from kmo_core.figures.picture import Part, _resolve
from kmo_core.figures.plane import lay_out
from kmo_core.figures.pruning import Pruning
from kmo_core.figures.rings import RingsAnimation, opening_focus
from kmo_core.figures.shading import band_outlines
from kmo_core.reduction.run import reduce
from kmo_core.scenes.scene import Scene
from kmo_core.scenes.settings import OPENING, SMALL_SCENE, Settings
from kmo_core.support.wording import number
from tests import brute_force

SCENES = [
    (kind, s, is_weighted)
    for kind in ("blobs", "moons", "tree")
    for s, is_weighted in ((1, False), (2, False), (2, True), (200, False))
]


def run(kind, s, is_weighted, enumeration="all"):
    dataset = generate(kind, 80, outliers=3, seed=s)
    if is_weighted:
        dataset = replace(dataset, weights=1.0 + np.arange(80) % 3)
    problem = Problem(dataset.space, 3, 3, weights=dataset.weights)
    return lay_out(dataset), reduce(problem, Reduction(s=s, enumeration=enumeration, budget=12), 5)


def rings_picture(plane, trace):
    coreset, s = trace.best_round.coreset, trace.settings.s
    return RingsAnimation(plane, trace.problem, trace.baseline, trace.rings, coreset, s).picture()


def traces(frame):
    return [layer.trace if isinstance(layer, Part) else layer for layer in frame.layers[0]]


def marked(frame, symbol):
    """The x of each marker with this symbol that the frame draws on its map."""
    drawn = map(_resolve, frame.layers[0])
    return [x for t in drawn if t.get("marker", {}).get("symbol") == symbol for x in t["x"]]


def animate(settings):
    scene = Scene(settings)
    round_ = scene.trace().best_round
    return scene, round_, enumeration_picture(scene.plane, scene.trace(), round_)


@pytest.mark.parametrize("scene", SCENES, ids=str)
def test_the_rings_animation_says_what_it_draws(scene):
    plane, trace = run(*scene)
    picture, coreset = rings_picture(plane, trace), trace.best_round.coreset
    lines, last = [frame.line for frame in picture.frames], picture.frames[-1]
    assert lines == sorted(lines) and set(lines) == {-1, 0, 1, 2} and lines.count(2) <= 7
    drawings = [json.dumps(frame["layers"]) for frame in json.loads(picture.json)["frames"]]
    assert len(set(drawings)) == len(drawings)
    assert dict(last.counters)["Coreset points"] == str(len(coreset))
    assert ("80 points of weight 159" if scene[2] else "80 points") in last.text
    sizes = np.bincount(coreset.ring)
    shrunk = sum(sizes[at] < len(ring.members) for at, ring in enumerate(trace.rings.rings))
    assert (f"shrank {shrunk} ring" if shrunk else "Nothing shrank") in last.text
    for frame in picture.frames:
        if match := re.match(r"Ring (\d+) .* holds (\d+) point", frame.text):
            assert (trace.rings.levels == int(match[1])).sum() == int(match[2])
        if match := re.search(
            r"The (\d+) points outside the main view get (\d+) center", frame.text
        ):
            assert len(set(trace.baseline.owner[plane.outside])) == int(match[2]) < int(match[1])
    diamonds, numbers = traces(last)[-2:]
    assert numbers["text"][2] == "3" and numbers["x"][2] == diamonds["x"][2]
    assert len(picture.figure(-2, panel=1).data) > 0  # building a figure makes Plotly validate it


def test_points_move_into_coreset_points_of_their_own_ring_whose_area_is_their_weight():
    plane, trace = run("blobs", 2, False)
    picture, coreset = rings_picture(plane, trace), trace.best_round.coreset
    ring_at = {x: ring for ring in trace.rings.rings for x in plane.xy[ring.members, 0]}
    moves = [t for frame in picture.frames for t in traces(frame) if "kmo_from_x" in t]
    for move in moves:
        assert [ring_at[x] for x in move["kmo_from_x"]] == [ring_at[x] for x in move["x"]]
        assert set(move["x"]) <= set(plane.xy[coreset.clients, 0])
    assert len(moves) == 4
    dots = [t for t in traces(picture.frames[-1]) if "stands for" in str(t.get("hovertext"))]
    x = np.concatenate([t["x"] for t in dots])
    area = np.concatenate([t["marker"]["size"] for t in dots]) ** 2
    drawn = sorted(zip(x, (area / area.min()).round(6), strict=True))
    assert drawn == sorted(zip(plane.xy[coreset.clients, 0], coreset.weights, strict=True))


def is_filled(outline, xy):
    """Whether each position is inside the outline's closed curves, by counting crossings."""
    count = np.zeros(len(xy), dtype=int)
    for curve in np.split(outline, np.flatnonzero(np.isnan(outline[:, 0]))):
        curve = curve[~np.isnan(curve[:, 0])]
        for (x0, y0), (x1, y1) in zip(curve, np.roll(curve, -1, axis=0), strict=True):
            if y0 != y1:
                crossing = x0 + (xy[:, 1] - y0) * (x1 - x0) / (y1 - y0)
                count += ((y0 > xy[:, 1]) != (y1 > xy[:, 1])) & (xy[:, 0] < crossing)
    return count % 2 == 1


@pytest.mark.parametrize("kind", ["blobs", "geometric", "grid", "tree"])
def test_a_band_holds_the_points_of_its_ring_and_no_others(kind):
    scene = Scene(Settings(data=kind, n=150, outliers=2, m=2))
    plane, baseline, rings = scene.plane, scene.baseline(), scene.rings()
    bands = band_outlines(plane, baseline, rings, np.ones(5, dtype=bool))
    assert len(bands) == len(rings.rings)
    for ring in rings.rings:
        inside = np.flatnonzero(is_filled(bands[ring.level, ring.center], plane.xy))
        assert inside.tolist() == sorted(ring.members)


@pytest.mark.parametrize(
    ("link", "is_one"), [({}, False), ({"k": 9}, True), ({"data": "tree", "m": 1}, True)]
)
def test_many_centers_and_graphs_open_on_one_center_in_the_main_view(link, is_one):
    scene = Scene(Settings(**link))
    focus = opening_focus(scene.plane, scene.baseline(), scene.rings())
    assert (focus is not None) == is_one
    assert focus is None or scene.baseline().positions[focus] not in scene.plane.outside


def test_the_margin_does_not_bend_rings():
    plane, trace = run("blobs", 2, False)
    picture = rings_picture(plane, trace)
    bands = [t["x"] for t in traces(picture.frames[-1]) if "fillcolor" in t]
    drawn = [np.asarray(t.x) for t in picture.figure().data if t.fill and t.mode == "lines"]
    assert len(plane.outside) and np.nanmax(np.concatenate(bands)) > plane.bulk[1]
    assert np.array_equal(np.concatenate(drawn), np.concatenate(bands), equal_nan=True)


@pytest.mark.parametrize("scene", SCENES, ids=str)
def test_each_subset_is_lifted_clustered_and_scored_as_its_tile_and_sentences_say(scene):
    plane, trace = run(*scene)
    round_, site_at, best = trace.best_round, {x: at for at, x in enumerate(plane.xy[:, 0])}, np.inf
    picture = enumeration_picture(plane, trace, round_)
    outliers = {*marked(picture.frames[-1], "x")} & {*plane.xy[round_.coreset.clients, 0]}
    assert picture.board.outliers == len(outliers)
    for tile, visit in zip(picture.board.tiles, round_.enumeration.visits, strict=True):
        lift, cluster, score = beats = picture.frames[tile.frames[0] : tile.frames[1] + 1]
        assert [frame.line for frame in beats] == [LIFT, CLUSTER, SCORE]
        subset = plane.xy[round_.coreset.clients[visit.subset], 0].tolist()
        assert all(marked(frame, "square-open") == subset for frame in beats)
        assert (f"lifts out {len(subset)} c" if subset else "is empty") in lift.text
        assert len(tile.taken) == len(outliers & {*subset})
        assert not (subset and outliers) or f"takes {len(tile.taken) or 'none'} of" in lift.text
        assert (
            marked(lift, "diamond") == [] != marked(cluster, "diamond") == marked(score, "diamond")
        )
        cost = trace.problem.cost([site_at[x] for x in marked(score, "diamond")])
        assert f"cost {number(cost)}." in score.text and tile.label == number(cost)
        assert ("The best so far" in score.text) == score.is_milestone == (cost < best)
        best = min(best, cost)
        assert dict(score.counters)["Best cost"] == number(best)
    winner = picture.board.tiles[picture.board.winner]
    assert (winner.label, winner.light) == (number(best), 1)
    assert len(picture.figure(3).data) > 0  # building a figure makes Plotly validate it


def test_the_opening_scene_shows_that_good_subsets_take_the_outliers():
    scene, round_, picture = animate(OPENING)
    taken = np.array([len(tile.taken) for tile in picture.board.tiles])
    costs, planted = round_.full_costs, np.flatnonzero(scene.dataset.known_labels < 0)
    assert len(taken) >= 40 and (taken == 0).sum() >= 8 and taken[round_.best] == len(planted)
    assert np.median(costs[taken == 0]) > 2 * np.median(costs[taken >= 5])
    many, few = (number(np.median(costs[each])) for each in (taken >= 3, taken < 3))
    assert f"{many} if T takes at least 3 of the 6 outliers, and {few}" in picture.frames[-1].text
    assert "1 serves only outliers" in picture.frames[3].text
    assert picture.panels[0].magnified.tolist() == sorted(scene.plane.xy[planted].tolist())
    assert picture.panels[0].layers[-1]["text"] == ["1"] * 6
    shaded = [t["marker"]["color"] for t in traces(picture.frames[1]) if "cmax" in t["marker"]]
    assert sorted(np.concatenate(shaded)) == sorted(round_.enumeration.ordering.multipliers)


def test_all_pairs_form_a_grid_in_which_the_outliers_rows_light_up():
    scene, round_, picture = animate(replace(SMALL_SCENE, solver="swap"))
    board, is_planted = picture.board, scene.dataset.known_labels[round_.coreset.clients] < 0
    assert board.is_outlier == is_planted.tolist()
    cells = {(-1, -1), *zip(range(20), range(20), strict=True), *combinations(range(20), 2)}
    assert sorted(tile.pair for tile in board.tiles) == sorted(cells)
    for tile in board.tiles:
        assert (tile.light > 0.5) == (min(tile.pair) >= 0 and is_planted[[*tile.pair]].any())


def test_a_long_run_on_large_data_stays_small_and_keeps_every_tile(monkeypatch):
    plane, trace = run("blobs", 2, False)
    whole = enumeration_picture(plane, trace, trace.best_round)
    monkeypatch.setattr(enumeration, "_MAX_WITH_BEATS", 5)
    monkeypatch.setattr(enumeration, "_MAX_COLORED", 0)
    short = enumeration_picture(plane, trace, trace.best_round)
    assert len(short.json) < 0.8 * len(whole.json) and len(short.frames) < len(whole.frames)
    for own, other in zip(short.board.tiles, whole.board.tiles, strict=True):
        assert short.frames[own.frames[1]].text == whole.frames[other.frames[1]].text
    assert marked(short.frames[-1], "x") == marked(whole.frames[-1], "x") != []


@pytest.mark.parametrize(
    ("costs", "light"),
    [([1, 2, 16], [1, 0.5, 0]), ([0, 3, np.inf], [1, 0, 0]), ([0, 0], [1, 1]), ([5, 5], [1, 1])],
)
def test_lower_costs_are_lit_more(costs, light):
    assert light_by_cost(np.array(costs, dtype=float)) == pytest.approx(light)


@pytest.mark.parametrize("scene", SCENES, ids=str)
def test_the_lower_bounds_rise_past_the_best_cost_on_one_axis(scene):
    plane, trace = run(*scene, "pruned")
    round_ = trace.best_round
    pruning, picture = Pruning.of(round_, 0.001), enumeration_picture(plane, trace, round_)
    tried, best = len(pruning.costs), pruning.costs.min()
    assert (pruning.lower_bounds[:tried] <= pruning.costs * (1 + 1e-9)).all()
    assert bool(pruning.ruled_out) == (round_.enumeration.ending == "pruned")
    chart = picture.figure(-1, panel=1)
    (low, high), (bounds, level, _) = chart.layout.yaxis.range, chart.data
    assert low < level.y[0] == best < high and low < min(bounds.y) <= max(bounds.y) < high
    assert dict(picture.frames[-1].counters)["Best without T"] == number(best)
    assert not pruning.ruled_out or (min(bounds.y[tried:]) >= 0.999 * best and bounds.y[-1] > best)
    assert [tile.light is None for tile in picture.board.tiles].count(False) == tried


def test_no_centers_beat_the_bound_of_a_subset_that_is_shown_as_ruled_out():
    data = generate("blobs", 16, clusters=2, outliers=2)
    problem = Problem(data.space, 2, 3, weights=0.5 * (1 + np.arange(16) % 3))
    round_ = reduce(problem, Reduction(s=100), 0).best_round
    pruning, coreset = Pruning.of(round_, 0.001), round_.coreset
    distances = brute_force.euclidean(data.space.X)[:, coreset.clients]
    assert len(pruning.ruled_out) > 3
    for subset, bound in zip(pruning.ruled_out[::-1], pruning.lower_bounds[::-1], strict=False):
        rest = np.where(np.isin(np.arange(16), subset.indices), 0, coreset.weights)
        least = min(distances[[*pair]].min(axis=0) @ rest for pair in combinations(range(16), 2))
        assert subset.amounts.sum() <= 3 and bound <= least * (1 + 1e-9)


@pytest.mark.parametrize("is_weighted", [False, True])
def test_the_last_frame_counts_the_subsets_that_are_too_heavy(is_weighted):
    plane, trace = run("blobs", 2, is_weighted, "pruned")
    round_, weights = trace.best_round, trace.best_round.coreset.weights
    heavy = sum(sum(each) > 3 for size in (1, 2, 3) for each in combinations(weights, size))
    text = enumeration_picture(plane, trace, round_).frames[-1].text
    assert f"rules out {round_.at_least}{round_.counts.ruled_out:,} subsets," in text
    assert f"and {heavy:,} are heavier than m allows." in text
