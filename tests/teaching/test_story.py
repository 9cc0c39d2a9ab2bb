"""Each claim of the story, checked by the engine or a recount. Tests start with their chapter."""

import base64
import json
import math
import re
from itertools import combinations

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from kmo_core import Points, Problem, solve, verify
from kmo_core.cli import main
from kmo_core.reduction.theorem import theorem_sample_size
from kmo_core.solvers.table import tabulate
from kmo_core.support.wording import number
from kmo_core.teaching.story import promises, shrinking
from kmo_core.teaching.story.mirroring import subset_rank
from kmo_core.teaching.story.problem import SCENE
from kmo_core.teaching.story.telling import story_facts, story_json, story_numbers, story_page

K, M = SCENE.settings.k, SCENE.settings.m


@pytest.fixture(scope="module")
def numbers():
    return story_numbers()


@pytest.fixture(scope="module")
def xy(numbers):
    return numbers["cast"]["xy"]


def point_costs(points, centers):
    return cdist(points, centers, "sqeuclidean").min(axis=1)


def trimmed_cost(points, centers, m=M):
    return np.sort(point_costs(points, centers))[: len(points) - m].sum()


def test_the_optimum_is_proven_and_leaves_out_the_outliers(numbers, xy):
    cast, best = numbers["cast"], SCENE.proven()
    assert best.gap == 0 and verify(SCENE.problem, best)
    assert trimmed_cost(xy, xy[cast["centers"]]) == pytest.approx(cast["optimum"])
    assert set(cast["strays"]) < set(cast["outliers"])
    assert sorted(cast["planted"][cast["centers"]]) == [0, 1, 2]


def test_1_the_outliers_steal_a_center_and_dropping_afterwards_keeps_them(numbers, xy):
    pulling, outliers = numbers["pulling"], numbers["cast"]["strays"]
    stolen = [np.isin(centers, outliers).sum() for centers in pulling["centers"]]
    assert stolen == sorted(stolen) and (stolen[0], stolen[-1]) == (0, 1)
    plain = xy[pulling["centers"][-1]]
    assert not pulling["shifts"][-1].any()
    assert point_costs(xy, plain).sum() == pytest.approx(
        solve(SCENE.plain.problem).lower_bound, rel=0.01
    )
    assert not np.isin(np.argsort(point_costs(xy, plain))[-M:], outliers).any()
    assert pulling["ratio"] == pytest.approx(trimmed_cost(xy, plain) / numbers["cast"]["optimum"])
    assert pulling["ratio"] > 2


def test_2_only_the_right_guess_gives_the_optimum(numbers, xy):
    guessing, costs = numbers["guessing"], {}
    for guess, centers in guessing["answers"].items():
        gone = [point for digit in guess for point in guessing["suspects"][int(digit)]]
        costs[guess] = point_costs(np.delete(xy, gone, axis=0), xy[centers]).sum()
    assert costs.pop(guessing["right"]) == pytest.approx(numbers["cast"]["optimum"])
    assert min(costs.values()) > numbers["cast"]["optimum"] + 1


def test_3_k_and_m_centers_cost_no_more_than_the_optimum(numbers, xy):
    cast, sampling = numbers["cast"], numbers["sampling"]
    on_outliers = point_costs(xy, xy[[*cast["centers"], *cast["outliers"]]]).sum()
    assert len(sampling["centers"]) == K + M
    assert point_costs(xy, xy[sampling["centers"]]).sum() == pytest.approx(sampling["cost"])
    assert sampling["cost"] < on_outliers <= cast["optimum"] < numbers["pulling"]["cost"] / 2


def test_4_only_doubling_keeps_the_points_of_a_ring_alike(numbers):
    cuts, distances = numbers["cutting"]["cuts"], np.linalg.norm(numbers["cutting"]["xy"], axis=1)
    innermost, *outer = cuts["doubling"]["rings"]
    assert innermost["share"] < 0.05 and max(ring["spread"] for ring in outer) <= 2
    assert len(outer) < math.log2(len(distances))
    radii = cuts["doubling"]["radii"]
    assert story_facts()["thin_rings"] == pytest.approx(radii[-1] / radii[0])
    first = cuts["equal"]["rings"][0]
    assert first["size"] == (distances <= cuts["equal"]["radii"][0]).sum() > len(distances) / 2
    assert first["spread"] > 10 and cuts["equal"]["rings"][-1]["size"] < 5
    for cut in cuts.values():
        assert max(len(draw["points"]) for draw in cut["draws"]) <= numbers["cutting"]["samples"]
        assert abs(cut["draws"][0]["guess"] / (distances**2).sum() - 1) == pytest.approx(
            cut["error"]
        )
    assert cuts["one"]["error"] > cuts["equal"]["error"] > cuts["doubling"]["error"]


def test_4_doubling_wins_on_other_draws_of_the_tail_too():
    draws = [
        shrinking.compare_ring_widths(shrinking.long_tail(seed), 2, 5)["cuts"]
        for seed in range(1, 6)
    ]
    winners = [min(cuts, key=lambda name: cuts[name]["error"]) for cuts in draws]
    assert winners.count("doubling") >= 4


def test_5_weights_count_their_rings_and_the_estimate_follows(numbers, xy):
    sampling, facts = numbers["sampling"], story_facts()
    sizes = [len(ring["members"]) for ring in sampling["rings"]]
    assert np.bincount(sampling["ring"], sampling["weights"]).tolist() == sizes
    assert facts["weight"] == facts["ring"] // facts["s"] and facts["ring"] % facts["s"]
    assert facts["sampled_rings"] * facts["s"] + facts["kept"] == facts["sample"]
    assert set(numbers["cast"]["strays"]) <= set(sampling["points"][sampling["weights"] == 1])
    copies = xy[np.repeat(sampling["points"], sampling["weights"].astype(int))]
    centers, errors = xy[numbers["cast"]["centers"]], []
    for at, point in enumerate(xy[:-10:5]):
        moved = np.vstack([np.delete(centers, at % K, axis=0), point])
        errors.append(abs(trimmed_cost(copies, moved) / trimmed_cost(xy, moved) - 1))
    assert max(errors) < facts["worst"] + 0.01 < 0.15
    assert np.median(errors) == pytest.approx(facts["typical"], abs=0.015)
    assert sampling["points"].tolist() == SCENE.coreset().clients.tolist()
    is_sampled = np.bincount(sampling["ring"], sampling["drawn"]) > 0
    assert is_sampled.tolist() == [size >= facts["tiny"] for size in sizes]


def test_5_rings_around_k_centers_are_wider_and_err_more_at_equal_size(numbers):
    sampling, unguided = numbers["sampling"], numbers["unguided"]
    assert np.isin(unguided["centers"], numbers["cast"]["strays"]).sum() == 1
    assert unguided["cost"] == pytest.approx(numbers["pulling"]["cost"])
    assert unguided["radius"] > 2 * sampling["radius"]
    assert 1 <= len(unguided["points"]) / len(sampling["points"]) < 1.15
    assert unguided["errors"]["typical"] > 2 * sampling["errors"]["typical"]


def test_6_the_coreset_hardly_grows(numbers):
    sizes = numbers["growing"]["sizes"]
    assert [size["weights"].sum() for size in sizes] == list(shrinking.SIZES)
    assert max(len(size["weights"]) for size in sizes) < 1.5 * len(sizes[0]["weights"])
    assert sum(base64.b64decode(sizes[0]["density"])) == 600 - len(numbers["cast"]["strays"])
    for size in sizes:
        for name, items in (("ofData", size["n"]), ("ofSample", len(size["weights"]))):
            count = int(size[name]["count"].replace(",", ""))
            assert count == pytest.approx(items**M / math.factorial(M), rel=0.06)
    assert sizes[-1]["ofSample"]["time"].endswith("minutes")


@pytest.mark.parametrize(
    ("seconds", "text"),
    [(0.3, "0 seconds"), (102, "102 seconds"), (7200, "2 hours"), (3.156e14, "10 million years")],
)
def test_durations(seconds, text):
    assert shrinking.duration(seconds) == text


def test_5_each_point_slides_within_its_ring_and_makes_up_a_weight(numbers):
    sampling, assigned = numbers["sampling"], numbers["sampling"]["landings"]
    assert np.bincount(assigned).tolist() == sampling["weights"].tolist()
    assert sampling["points"][assigned[sampling["points"]]].tolist() == sampling["points"].tolist()
    for at, ring in enumerate(sampling["rings"]):
        assert set(sampling["ring"][assigned[ring["members"]]]) == {at}


def test_7_the_mirror_is_lemma_3s_subset_and_is_good(numbers, xy):
    mirroring, cast, sampling = numbers["mirroring"], numbers["cast"], numbers["sampling"]
    mirror, points, weights = mirroring["mirror"], sampling["points"], sampling["weights"]
    # Lemma 3 takes each outlier that the coreset keeps as it is, and from each ring as many drawn
    # points as fit within the weight of the ring's outliers.
    kept = np.flatnonzero(~sampling["drawn"] & np.isin(points, cast["outliers"]))
    assert mirror["subset"].tolist() == kept.tolist()
    [unpicked] = np.setdiff1d(cast["outliers"], points)
    assert weights[sampling["landings"][unpicked]] > 1
    estimate = np.delete(weights * point_costs(xy[points], xy[cast["centers"]]), kept).sum()
    assert estimate == pytest.approx(cast["optimum"], rel=0.05)
    scores = [trimmed_cost(xy, xy[one["centers"]]) for one in (mirror, *mirroring["tries"])]
    assert scores == pytest.approx([one["score"] for one in (mirror, *mirroring["tries"])])
    # This draw is the hard case: an outlier hides in a crowded ring, and s = 3 costs 1.1%. That is
    # the error of sampling and not of the search, as the coreset itself prefers these centers.
    rest = np.delete(np.arange(len(points)), kept)
    found, optimal = (
        weights[rest] @ point_costs(xy[points[rest]], xy[one["centers"]]) for one in (mirror, cast)
    )
    assert found <= optimal
    assert scores[0] < 1.02 * cast["optimum"] and scores[0] == min(scores)
    assert np.median(scores) > 2 * cast["optimum"]


def test_7_outliers_that_are_kept_do_no_harm_and_the_mirror_is_good_throughout(numbers, xy):
    stops, outliers = numbers["hiding"]["stops"], numbers["cast"]["strays"]
    assert stops[-1]["distance"] == pytest.approx(
        np.linalg.norm(xy[outliers].mean(0) - numbers["hiding"]["hub"])
    )
    for stop in stops:
        nothing, mirror = stop["ratios"]
        assert 1 <= mirror < 1.1 and (nothing < 1.1 or stop["removed"].all())
    assert not stops[0]["removed"].any() and stops[-1]["ratios"][0] > 2
    assert stops[-1]["ratios"][1] == pytest.approx(
        numbers["mirroring"]["mirror"]["score"] / numbers["cast"]["optimum"], rel=0.05
    )


def test_7_unpicked_outliers_land_on_outliers_and_go_with_them(numbers):
    crowd = numbers["crowd"]
    members, (inner, outer) = crowd["members"], crowd["radii"]
    assert (
        not point_costs(members, crowd["strays"]).any()
        and not point_costs(crowd["goals"], members).any()
    )
    assert (
        crowd["unpicked"]
        == np.count_nonzero(point_costs(members, crowd["goals"]))
        > len(members) / 2
    )
    assert all(inner**2 < cost <= outer**2 for cost in point_costs(members, [crowd["hub"]]))
    assert crowd["ratios"][0] > 2 and 1 <= crowd["ratios"][1] < 1.05


def test_7_every_redraw_has_a_good_mirror_and_more_points_per_ring_a_better(numbers, xy):
    worst = []
    for redraw in numbers["mirroring"]["redraws"]:
        draws = redraw["draws"]
        assert len({draw["points"].tobytes() for draw in draws}) == len(draws)
        assert max(draw["weights"][draw["subset"]].sum() for draw in draws) <= M
        scores = [trimmed_cost(xy, xy[draw["centers"]]) for draw in draws]
        assert scores == pytest.approx([draw["score"] for draw in draws])
        worst.append(max(scores) / numbers["cast"]["optimum"])
    assert worst == sorted(worst, reverse=True) and worst[0] < 1.1


def test_7_the_list_numbers_every_subset_once(numbers):
    subsets = [own for size in range(4) for own in combinations(range(7), size)]
    assert [subset_rank(np.array(own), 7) for own in subsets] == list(range(1, len(subsets) + 1))
    places = [row["place"] for row in numbers["mirroring"]["list"]]
    assert places == sorted(set(places))


@pytest.mark.parametrize("seed", range(3))
def test_8_a_degraded_solver_uses_up_its_factor_and_keeps_it(seed):
    points = np.random.default_rng(seed).normal(size=(42, 2)) + np.tile(np.eye(3, 2) * 4, (14, 1))
    best = min(
        point_costs(points, centers).sum() for centers in map(np.array, combinations(points, K))
    )
    answers = promises.degraded_answers(tabulate(Problem(Points(points), K, z=2)))
    for beta, centers in zip(promises.BETAS, answers, strict=True):
        assert (
            (1 + beta) / 2 - 1e-9 < point_costs(points, points[centers]).sum() / best < beta + 1e-9
        )


def test_8_the_five_steps_pass_on_beta_and_more_points_per_ring_shrink_epsilon(numbers, xy):
    passing, cast = numbers["passing"], numbers["cast"]
    clean = np.delete(xy, cast["outliers"], axis=0)
    for at, beta in enumerate(passing["betas"]):
        alone = point_costs(clean, xy[passing["clean"][at]]).sum() / cast["optimum"]
        reduced, spoiled = (
            trimmed_cost(xy, xy[passing[name][at]]) / cast["optimum"]
            for name in ("reduced", "spoiled")
        )
        assert beta - 0.02 < alone < beta + 1e-9
        assert reduced == pytest.approx(beta, rel=0.1) and spoiled > 2 * beta
        fewest, *_, most = (column["ratios"][at].max() - beta for column in passing["columns"])
        assert most < 0.1 < fewest


def test_8_the_other_data_is_measured_against_its_optimum():
    for other in promises.other_data(SCENE):
        cost = other.searched().cost
        assert cost <= 1.005 * solve(other.problem, seed=1).lower_bound


def test_8_the_ratios_and_sample_sizes_are_the_papers(numbers):
    theorem = numbers["theorem"]
    assert (theorem["median"], theorem["means"]) == (1.74, 3.95)  # 1 + 2/e and 1 + 8/e, rounded up
    half = theorem["losses"][0]  # (1 + 1/5) / (1 − 1/5) = 1 + 1/2
    assert half["epsilon"] == 0.5
    assert half["s"] == number(theorem_sample_size(SCENE.problem, 5, 1 / 5))
    small, large = (theorem_sample_size(SCENE.but(n=n).problem, 5) for n in (600, 1_000_000))
    assert 1e12 < small < large < 2 * small
    for n, of_data, of_sample, ours in theorem["runs"]:
        assert of_data == pytest.approx(M * n - math.log10(math.factorial(M)), abs=0.05)
        assert (of_sample == of_data) == (n <= 20) and ours < 16
    early, *_, late = (row[2] for row in theorem["runs"][20:])
    assert early < late < early + M  # 10¹⁸ times the points, and not ten times the coreset
    for loss in theorem["losses"]:
        (first, lowest), *_, (last, highest) = loss["curve"]
        assert first < lowest < highest < last and highest < lowest + 1


def test_9_the_lower_bound_meets_the_best_of_five_and_the_run_is_proven_but_not_covered(numbers):
    five, run = numbers["proving"]["five"], numbers["proving"]["run"]
    points = np.array(five["xy"])
    costs = [trimmed_cost(points, [center], 1) for center in points]
    assert five["costs"] == pytest.approx(costs) and five["center"] == np.argmin(costs)
    assert verify(SCENE.problem, SCENE.but(method="paper").proven())
    assert run["floor"] <= numbers["cast"]["optimum"] <= run["cost"] < 1.01 * run["floor"]
    assert SCENE.but(enumeration="pruned").trace().best_round.enumeration.ending == "budget"
    assert run["cost"] / run["floor"] - 1 <= float(run["excess"].rstrip("%")) / 100
    assert run["claims"].sum() - run["byCenters"] - run["byOutliers"] == pytest.approx(run["floor"])
    assert run["floor"] == pytest.approx(numbers["cast"]["optimum"], abs=0.5)
    assert run["cost"] == min(run["scores"]) <= numbers["mirroring"]["mirror"]["score"]
    assert run["uncovered"].startswith("s = 3 is below")


def test_every_screen_is_short_and_has_one_next_action():
    chapters = json.loads(story_json())["chapters"].values()
    assert len(chapters) == 9
    for chapter in chapters:
        *earlier, last = chapter["screens"]
        assert all("action" in screen for screen in earlier) and "action" not in last
        for screen in chapter["screens"]:
            assert len(re.findall(r"[^\W\d][\w’-]*", re.sub("<.*?>", "", screen["text"]))) <= 50


def test_the_command_writes_one_small_page(tmp_path, capsys):
    assert main(["story", "--out", str(tmp_path / "story.html")]) == 0
    assert (tmp_path / "story.html").read_text(encoding="utf-8") == story_page()
    assert (tmp_path / "story.html").stat().st_size < 8_000_000
    assert main(["story", "--out", str(tmp_path / "missing" / "story.html")]) == 2
    assert "existing folder" in capsys.readouterr().err
