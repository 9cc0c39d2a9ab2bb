from dataclasses import replace

import numpy as np
import pytest

from kmo_core import InputError
from kmo_core.data.generators import generate
from kmo_core.scenes import cache
from kmo_core.scenes.scene import Scene
from kmo_core.scenes.settings import DEFAULTS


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
