"""Each claim of the story, checked by the engine or by a recount. Tests start with their screen."""

import base64
import json
import re
import subprocess
import sys
from itertools import combinations

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from kmo_core import Points, Problem, verify
from kmo_core.figures import style
from kmo_core.reduction.theorem import theorem_sample_size, uncovered_because
from kmo_core.scenes.checks import built
from kmo_core.scenes.scene import Scene
from kmo_core.scenes.settings import DEFAULTS, apply_link
from kmo_core.solvers.free import trimmed_lloyd
from kmo_core.solvers.table import tabulate
from kmo_core.teaching.story import steps, telling, trips
from kmo_core.teaching.story.opening import STUCK, K, M, S
from kmo_core.teaching.story.steps import SCENE


@pytest.fixture(scope="module")
def opening():
    return json.loads(telling.numbers_json())["opening"]


@pytest.fixture(scope="module")
def engine():
    return json.loads(telling.numbers_json())["engine"]


@pytest.fixture(scope="module")
def xy(opening):
    return np.array(opening["xy"])


def point_costs(points, centers):
    return cdist(points, centers, "sqeuclidean").min(axis=1)


def trimmed_cost(points, centers, m=M):
    return np.sort(point_costs(points, centers))[: len(points) - m].sum()


def near(value):
    """The page holds five decimals."""
    return pytest.approx(value, rel=1e-4, abs=1e-5)


def test_start_shows_the_apps_data_and_its_proven_optimum(opening, xy):
    best = SCENE.proven()
    assert best.gap == 0 and verify(SCENE.problem, best)
    assert xy == near(SCENE.dataset.space.X)
    assert sorted(opening["centers"]) == sorted(best.centers)
    assert opening["outliers"] == sorted(best.outliers)
    assert opening["optimum"] == near(best.cost)
    assert set(np.flatnonzero(np.array(opening["planted"]) < 0)) < set(opening["outliers"])


def test_the_first_screens_need_no_kernel():
    script = """
import gc
from numba.core.dispatcher import Dispatcher
from kmo_core.teaching.story.telling import opening_json
opening_json()
print([each for each in gc.get_objects() if isinstance(each, Dispatcher) and each.signatures])
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "[]"


def test_minus_is_the_engines_k_means_minus_and_mostly_gets_stuck(opening, xy):
    minus, optimum = opening["minus"], opening["optimum"]
    rounds, ratios = np.array(minus["rounds"]), np.array(minus["costs"]) / optimum
    assert trimmed_lloyd(SCENE.problem, rounds[0]).centers == near(rounds[-1])
    far = xy[np.array(opening["planted"]) < 0]
    assert all(point_costs(far, centers).max() < 4 for centers in rounds)
    assert trimmed_cost(xy, rounds[-1]) > 3 * optimum
    assert minus["stuck"] == (ratios > 3).sum() == (ratios > STUCK).sum() > len(ratios) / 2
    assert ratios.min() < 1.01  # restarts can help


def test_baseline_k_and_m_centers_cost_no_more_than_the_optimum(opening, engine, xy):
    baseline = engine["coreset"]["baseline"]
    on_outliers = point_costs(xy, xy[opening["centers"] + opening["outliers"]]).sum()
    assert len(baseline) == K + M
    assert {opening["planted"][center] for center in baseline} == {-1, *range(K)}
    assert point_costs(xy, xy[baseline]).sum() < on_outliers <= opening["optimum"]


def test_rings_double_and_each_point_lands_in_its_own_to_make_up_a_weight(engine, xy):
    coreset, targets = engine["coreset"], np.array(engine["landing"]["targets"])
    weights = np.bincount(coreset["points"], coreset["weights"], len(xy))
    assert np.bincount(targets, minlength=len(xy)).tolist() == weights.tolist()
    assert targets[coreset["points"]].tolist() == coreset["points"]
    for ring in coreset["rings"]:
        members, outer = ring["members"], coreset["radius"] * 2 ** ring["level"]
        distances = cdist(xy[members], xy[[coreset["baseline"][ring["center"]]]])
        assert distances.max() <= outer and (not ring["level"] or distances.min() > outer / 2)
        assert set(targets[members]) <= set(members)
    shown = coreset["rings"][coreset["shownRing"]]["members"]
    each, remainder = divmod(len(shown), S)
    assert sorted(filter(None, weights[shown])) == [1] + [each] * S and remainder == 1


def test_the_link_opens_a_scene_with_the_storys_figures(engine, xy):
    coreset, result = engine["coreset"], engine["result"]
    scene = Scene(apply_link(DEFAULTS, result["link"])[0])
    assert scene.coreset().clients.tolist() == coreset["points"]
    assert scene.proven().cost == near(result["searchedCost"])
    assert scene.but(method="paper").proven().cost == near(result["cost"])
    # The centers that tests/browser/test_story.py expects of the browser's plain k-means.
    assert {550, 596} < set(scene.plain.proven().centers)
    check = built(scene, "rings").settled()
    assert check.worst_error == near(coreset["worstError"])
    copies = xy[np.repeat(coreset["points"], np.array(coreset["weights"], dtype=int))]
    rng = np.random.default_rng(0)
    tried = (xy[rng.choice(len(xy), K)] for _ in range(200))
    errors = [abs(trimmed_cost(copies, each) / trimmed_cost(xy, each) - 1) for each in tried]
    assert max(errors) <= coreset["worstError"] < 0.15


def test_growth_leaves_the_coreset_about_as_large(opening, engine):
    sizes = engine["growth"]["sizes"]
    assert [sum(size["weights"]) for size in sizes] == list(steps.SIZES)
    assert max(len(size["weights"]) for size in sizes) < 1.5 * len(sizes[0]["weights"])
    for size in sizes:  # both panels draw the far outliers from the coreset
        is_far = np.linalg.norm(size["xy"], axis=1) > 30
        assert np.array(size["weights"])[is_far].tolist() == [1] * opening["planted"].count(-1)
    assert sum(base64.b64decode(sizes[0]["density"])) == sum(np.array(opening["planted"]) >= 0)


def test_landing_marks_lemma_3s_subset_and_it_is_good(opening, engine):
    landing, coreset = engine["landing"], SCENE.coreset()
    # Lemma 3 takes each outlier that the coreset keeps as it is, and from each ring as many drawn
    # points as fit within the weight of the ring's outliers. Here no drawn point fits.
    kept = coreset.clients[~coreset.is_drawn & np.isin(coreset.clients, opening["outliers"])]
    assert sorted(landing["subset"]) == sorted(kept)
    [missed] = np.setdiff1d(opening["outliers"], coreset.clients)
    assert landing["targets"].count(landing["targets"][missed]) > 1
    nothing, subset = np.array(landing["scores"]) / opening["optimum"]
    assert 1 <= subset < 1.02 and nothing > 3


def test_landing_one_ring_is_mixed_and_its_outlier_pays_little_more(opening, engine, xy):
    outliers, pays = opening["outliers"], point_costs(xy, xy[opening["centers"]])
    rings = [set(ring["members"]) for ring in engine["coreset"]["rings"]]
    [mixed] = [ring for ring in rings if ring & set(outliers) and ring - set(outliers)]
    [outlier] = mixed & set(outliers)
    assert pays[outlier] < 2 * pays[list(mixed - {outlier})].mean()
    assert pays[engine["landing"]["subset"]].min() > 100 * pays[outlier]


def test_theorem_the_five_steps_never_get_stuck_here(opening, engine):
    ratios = np.array(engine["result"]["reruns"]) / opening["optimum"]
    assert len(ratios) == len(opening["minus"]["costs"]) and len(set(ratios)) > 1
    assert ratios.min() >= 1 and ratios.max() < 1.1


def test_practice_the_run_is_proven_but_not_covered_and_local_search_is_optimal(engine, xy):
    result, bound, run = engine["result"], engine["bound"], SCENE.but(method="paper").proven()
    assert verify(SCENE.problem, run) and uncovered_because(run.trace).startswith("s = 3 is below")
    assert result["cost"] == min(result["scores"]) == near(trimmed_cost(xy, xy[result["centers"]]))
    assert result["gap"] == near(result["cost"] / result["lowerBound"] - 1)
    assert result["searchedCost"] == pytest.approx(result["lowerBound"], rel=1e-6)
    total = sum(bound["multipliers"])
    assert total - bound["byCenters"] - bound["byOutliers"] == near(result["lowerBound"])


def test_widths_doubling_has_the_cheapest_first_ring_and_the_least_error(engine):
    widths = engine["widths"]
    costs = (np.array(widths["xy"]) ** 2).sum(axis=1)
    for cut in widths["cuts"]:
        assert len(cut["points"]) <= widths["limit"]
        assert abs(costs[cut["points"]] @ cut["weights"] / costs.sum() - 1) == near(cut["error"])
        assert costs[costs <= cut["radii"][0] ** 2 + 1e-3].sum() / costs.sum() == near(
            cut["firstShare"]
        )
        assert all(np.diff(np.log2(cut["radii"])) < 1.001)  # no later ring mixes near and far
    for name in ("error", "firstShare"):
        one, equal, doubling = (cut[name] for cut in widths["cuts"])
        assert one > equal > doubling


def test_widths_doubling_wins_on_other_draws_of_the_tail_too():
    draws = [trips.width_numbers(SCENE, seed)["cuts"] for seed in range(1, 6)]
    assert [np.argmin([cut["error"] for cut in cuts]) for cuts in draws].count(2) >= 4


def test_many_far_outliers_land_on_each_other_and_near_ones_do_no_harm(engine):
    many, close = engine["others"]["many"], engine["others"]["near"]
    targets = np.array(many["targets"])[many["outliers"]]
    assert set(targets) == set(many["subset"]) < set(many["outliers"])
    assert many["scores"][0] > 2 * many["optimum"]
    assert (
        np.isin(np.array(close["targets"])[close["outliers"]], close["subset"], invert=True).sum()
        > 1
    )
    for landing in (many, close):
        assert len(landing["subset"]) <= len(landing["outliers"])
        assert 1 <= landing["scores"][1] / landing["optimum"] < 1.05


@pytest.mark.parametrize("seed", range(3))
def test_beta_a_degraded_solver_uses_up_its_factor_and_keeps_it(seed):
    points = np.random.default_rng(seed).normal(size=(42, 2)) + np.tile(np.eye(3, 2) * 4, (14, 1))
    costs = cdist(points, points, "sqeuclidean")
    best = costs[list(combinations(range(len(points)), K)), :].min(axis=1).sum(axis=1).min()
    answers = trips.degraded_answers(tabulate(Problem(Points(points), K, z=2)))
    for beta, centers in zip(trips.BETAS, answers, strict=True):
        assert (1 + beta) / 2 - 1e-9 < costs[centers].min(axis=0).sum() / best < beta + 1e-9


def test_beta_passes_through_the_five_steps_and_a_larger_s_shrinks_epsilon(opening, engine, xy):
    theorem, optimum = engine["theorem"], opening["optimum"]
    clean = np.delete(xy, opening["outliers"], axis=0)
    for at, beta in enumerate(theorem["betas"]):
        assert (
            beta - 0.02 < point_costs(clean, xy[theorem["clean"][at]]).sum() / optimum < beta + 1e-4
        )
        assert trimmed_cost(xy, xy[theorem["reduced"][at]]) / optimum == pytest.approx(
            beta, rel=0.1
        )
        assert trimmed_cost(xy, xy[theorem["alone"][at]]) / optimum > 2 * beta
    for summary in (np.median, max):
        assert all(np.diff([summary(each["costs"]) for each in theorem["reruns"]]) < 0)
    assert int(theorem["neededS"]) == theorem_sample_size(SCENE.problem, 5, 1 / 2) > 1e12
    assert theorem["neededLoss"] == 3  # (1 + 1/2) / (1 − 1/2), by Lemma 3


def test_the_colors_are_the_apps():
    hues = re.search(r"(?s)const HUES = \[(.*?)\];", telling.story_script())[1]
    assert set(re.findall(r"#\w+", hues)) < set(style.PALETTE) - {style.ALERT}
    assert re.findall(r"#\w+", hues)[:3] == list(style.PALETTE[:3])
    assert re.findall(r"--alert: (#\w+)", telling.story_style()) == [style.ALERT]
