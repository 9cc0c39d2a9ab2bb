"""A link gives one answer, whatever the cache that all users share may hold."""

import io
import json
from math import inf

import pandas as pd
import pytest
from cachetools import LRUCache

from kmo_core import solve
from kmo_core.scenes import cache, scene
from kmo_core.scenes.comparison import Comparison
from kmo_core.scenes.scene import Scene
from kmo_core.scenes.settings import Settings
from kmo_core.support.wording import number

PAPER_LOSES = {"data": "uniform", "outliers": 0, "m": 2, "s": 1, "seed": 2, "method": "paper"}


@pytest.fixture(scope="module")
def plain_proof_wins():
    """A link on which the plain centers beat local search's, once a proof has improved them."""
    for seed in range(60):
        link = {"data": "grid", "n": 200, "outliers": 0, "k": 20, "m": 1, "seed": seed}
        problem = Scene(Settings(**link)).problem

        def is_beaten(problem=problem, **how):
            plain = solve(problem.plain(), **how)
            return problem.cost(plain.centers) < 0.999 * solve(problem, **how).cost

        if not is_beaten(seed=seed, certify=False) and is_beaten(seed=seed):
            return link
    raise AssertionError("no such scene")


@pytest.fixture(params=["paper", "auto"])
def link(request):
    return PAPER_LOSES if request.param == "paper" else request.getfixturevalue("plain_proof_wins")


@pytest.fixture(autouse=True)
def empty_cache(monkeypatch):
    """Give each test its own cache, so that other tests keep their results."""
    monkeypatch.setattr(cache, "_caches", LRUCache(inf, cache._caches.getsizeof))


def picture(app):
    [chart] = [e for e in app.main.get("bidi_component") if e.proto.component_name == "kmo_chart"]
    return json.loads(json.loads(chart.proto.json)["picture"])


def test_a_scene_gives_the_same_answers_before_and_after_the_plain_one(link):
    def answers():
        own = Scene(Settings(**link))
        return [(each.cost, each.lower_bound, each.notes) for each in (own.answer(), own.proven())]

    alone = answers()
    cache._caches.clear()
    own = Scene(Settings(**link))
    plain = own.plain.proven()
    assert answers() == alone == answers()
    assert own.proven().cost <= own.problem.cost(plain.centers)
    assert own.proven().cost < solve(own.problem, **own.solve_options).cost


def test_the_downloads_hold_the_answer_of_start_even_if_nobody_opened_it(visit, link, capsys):
    app = visit("rings", **link)
    app.session_state["share"] = True
    makers = app.run().session_state["session"].files.downloads
    files = {}
    for name in ("kmo-labels.csv", "kmo_result.py", "kmo-scene.json"):
        cache._caches.clear()
        files[name] = makers[name]()

    shown = picture(visit(**link))["panels"][1]["value"]
    answer = Scene(Settings(**link)).proven()
    assert shown == f"cost {number(answer.cost)}"
    assert pd.read_csv(io.StringIO(files["kmo-labels.csv"])).cluster.tolist() == [*answer.labels]
    exec(files["kmo_result.py"], {})
    cost, centers, outliers, *_ = capsys.readouterr().out.splitlines()
    assert float(cost.split()[1]) == pytest.approx(answer.cost, rel=1e-12)
    assert centers == f"centers {answer.centers.tolist()}"
    assert outliers == f"outliers {answer.outliers.tolist()}"
    reopened = visit("data").upload("scene.json", files["kmo-scene.json"].encode())
    assert picture(reopened.switch_page("start.py").run())["panels"][1]["value"] == shown


def test_compare_shows_the_answers_of_start_and_proves_each_once(
    visit, monkeypatch, plain_proof_wins
):
    link, proved, prove = plain_proof_wins, [], scene.prove

    def counting(problem, *rest):
        proved.append(problem.total_m)
        return prove(problem, *rest)

    app = visit("data", methods="plain,auto", **link)
    cache._caches.clear()
    monkeypatch.setattr(scene, "prove", counting)
    compared = picture(app.switch_page("compare.py").run())["panels"]
    assert sorted(proved) == [0, 1]
    started = picture(app.switch_page("start.py").run())["panels"]
    assert {f"cost {panel['value']}" for panel in compared} == {p["value"] for p in started}
    assert sorted(proved) == [0, 1]


def test_compare_proves_nothing_again_when_other_results_crowd_the_cache(monkeypatch):
    final = Comparison.preview(Scene(Settings(n=40))).proven()
    monkeypatch.setattr(cache, "_MAX_DATASET_BYTES", 0)
    monkeypatch.setattr(scene, "prove", None)
    costs = [final.answer(key).solution.cost for key in ("paper", "plain", "auto")]
    assert min(costs) == costs[-1] == final.best.cost


def test_ring_by_ring_shows_the_same_worst_case_before_and_after_its_proof(visit):
    """Here the longer search of the first view finds worse centers."""
    link = {"n": 120, "k": 6, "seed": 2}
    first = picture(visit("check", view="lemma", **link))
    visit("check", view="worst", **link)
    assert picture(visit("check", view="lemma", **link)) == first


def test_the_plain_cost_is_that_of_compare_also_beside_the_papers_algorithm(visit):
    link = {"n": 60, "s": 1, "method": "paper"}
    [compared] = picture(visit("compare", methods="plain", **link))["panels"]
    assert picture(visit(**link))["panels"][0]["value"] == f"cost {compared['value']}"
