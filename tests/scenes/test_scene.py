from dataclasses import replace

import numpy as np
import pytest

from kmo_core import InputError
from kmo_core.data.generators import generate
from kmo_core.scenes import cache
from kmo_core.scenes.scene import Scene
from kmo_core.scenes.settings import DEFAULTS
from kmo_core.solution import evaluate
from kmo_core.solving import PLAIN_KEPT
from kmo_core.support.wording import number


def test_a_change_recomputes_only_the_stages_after_it():
    scene = Scene(replace(DEFAULTS, n=40))
    assert scene.but(s=9).rings() is scene.rings()
    assert scene.but(s=9).coreset() is not scene.coreset()
    assert scene.but(tau=2.0).baseline() is scene.baseline()
    assert scene.but(m=2).plain.answer() is scene.plain.answer()
    assert scene.but(k=2).baseline() is not scene.baseline()


def test_the_cache_forgets_the_oldest_data_rather_than_grow():
    def results(index):
        return cache.cache_for(("bounded", index), lambda: generate("blobs", 20))

    for index in range(12):
        results(index).remember("large", lambda: np.empty(cache.MEMORY // 8 // 5))
    assert [results(index).peek("large") is not None for index in (0, 6, 11)] == [
        False,
        False,
        True,
    ]


def test_a_coreset_too_large_to_draw_is_refused_before_it_is_enumerated():
    with pytest.raises(InputError, match="Lower s or m"):
        Scene(replace(DEFAULTS, n=40_000, m=300, s=200)).trace()


def test_a_cached_result_counts_at_its_true_size(monkeypatch):
    monkeypatch.setattr(cache, "MEMORY", 600_000)
    monkeypatch.setattr(cache, "_MAX_DATASET_BYTES", 300_000)

    def results(name):
        return cache.cache_for(("true size", name), lambda: generate("blobs", 20))

    results("huge").remember("result", lambda: np.empty(100_000))
    assert results("huge").size > 800_000 and results("huge").peek("result") is not None
    for name in ("first", "second"):
        results(name).remember("result", lambda: np.empty(50_000))
    assert results("second").peek("result") is not None
    assert results("first").peek("result") is None


def test_long_lists_views_and_names_are_measured_in_full():
    assert cache.footprint([np.empty(100) for _ in range(50_000)]) > 40_000_000
    assert cache.footprint(np.empty(10**6)[:1]) > 8_000_000
    assert cache.footprint(np.array([f"{at:100}" for at in range(10**4)], object)) > 1_000_000


@pytest.mark.parametrize("method", ["auto", "paper"])
def test_no_answer_is_shown_that_the_plain_one_beats(method):
    scene = Scene(replace(DEFAULTS, n=77, outliers=0, seed=123, method=method))
    poor = evaluate(scene.problem, np.array([0, 3]), method)
    scene.remember(("searched", *scene.solve_options.items()), lambda: poor)
    assert scene.searched() is poor
    first = scene.answer()
    plain = scene.problem.cost(scene.plain.answer().centers)
    assert scene.proven().cost <= first.cost <= plain < poor.cost
    is_disclosed = any(PLAIN_KEPT in n and number(poor.cost) in n for n in scene.proven().notes)
    assert is_disclosed == (method == "paper")
