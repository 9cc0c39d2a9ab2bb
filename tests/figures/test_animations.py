"""The animations, with every claim of their sentences recounted from the run that they show."""

import json
import re
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from kmo_core import Problem, Reduction
from kmo_core.data.generators import generate
from kmo_core.figures.enumeration import SubsetBounds, enumeration_picture, group_subsets
from kmo_core.figures.picture import Part
from kmo_core.figures.plane import lay_out
from kmo_core.figures.rings import RingsAnimation
from kmo_core.reduction.run import reduce
from kmo_core.support.wording import number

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
    return [t for t in traces(frame) if t.get("marker", {}).get("symbol") == symbol]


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


def test_subsets_that_improve_nothing_share_a_frame():
    runs = group_subsets(np.array([9, 9, 12, 7, 5, 6, 5, 8.0]))
    assert [list(each) for each in runs] == [[0], [1, 2], [3], [4], [5, 6, 7]]


@pytest.mark.parametrize("scene", SCENES, ids=str)
def test_each_frame_of_the_enumeration_tells_the_cost_of_the_centers_that_it_draws(scene):
    plane, trace = run(*scene)
    round_, site_at, best = trace.best_round, {x: at for at, x in enumerate(plane.xy[:, 0])}, np.inf
    picture = enumeration_picture(plane, trace, round_)
    for frame in picture.frames[1:-1]:
        [centers], [dropped] = marked(frame, "diamond"), marked(frame, "x")
        cost = trace.problem.cost([site_at[x] for x in centers["x"]])
        assert f"cost {number(cost)} on all" in frame.text
        assert (f"drops {len(dropped['x'])} c" if len(dropped["x"]) else "nothing") in frame.text
        assert ("The best so far" in frame.text) == frame.is_milestone == (cost < best)
        best = min(best, cost)
        assert dict(frame.counters)["Best cost"] == number(best)
    assert dict(picture.frames[-1].counters)["Tried"] == str(len(round_.full_costs))
    assert list(picture.figure(-1, panel=1).data[0].y) == list(round_.full_costs)


@pytest.mark.parametrize("scene", SCENES, ids=str)
def test_the_line_cuts_off_the_lower_bounds_that_the_run_ruled_out(scene):
    plane, trace = run(*scene, "pruned")
    round_ = trace.best_round
    lower_bounds = SubsetBounds.of(trace, round_, 5)
    assert (
        len(lower_bounds.untried_bounds) == 30
        and (lower_bounds.tried_bounds <= lower_bounds.costs * (1 + 1e-9)).all()
    )
    if is_pruned := round_.enumeration.ending == "pruned":
        assert (lower_bounds.untried_bounds >= lower_bounds.cutoff(len(lower_bounds.costs))).all()
    picture = enumeration_picture(plane, trace, round_, lower_bounds)
    assert (
        "No remaining subset has a lower bound under it" in picture.frames[-2].text
    ) == is_pruned
    chart = picture.figure(-1, panel=1)
    assert chart.layout.yaxis.range[0] < chart.data[-1].y[0] < chart.layout.yaxis.range[1]


@pytest.mark.parametrize(("is_weighted", "noun"), [(False, "points"), (True, "weight")])
def test_the_last_frame_counts_the_subsets_that_are_too_heavy(is_weighted, noun):
    plane, trace = run("blobs", 2, is_weighted, "pruned")
    round_, weights = trace.best_round, trace.best_round.coreset.weights
    heavy = sum(sum(each) > 3 for size in (1, 2, 3) for each in combinations(weights, size))
    text = enumeration_picture(plane, trace, round_).frames[-1].text
    assert f"rules out {round_.at_least}{round_.counts.ruled_out:,} subsets." in text
    assert f"Another {heavy:,} stand for more {noun} than may be left out." in text
