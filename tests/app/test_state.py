from dataclasses import replace

import numpy as np
import pytest

from kmo_core import InputError
from kmo_core.data.generators import generate
from kmo_core.data.samples import SAMPLES
from pages.common import workbench
from pages.common.scene import Scene
from pages.common.settings import DEFAULTS, apply_link
from pages.common.state import Session


def test_a_link_restores_every_setting():
    settings = replace(
        DEFAULTS,
        data="tree",
        z=1.25,
        color="a&b",
        budgets=(("x=1, y:2", 3), ("100%", 0)),
        methods=("exact", "plain"),
        discs=True,
        epsilon=0.07,
    )
    assert apply_link(DEFAULTS, settings.link()) == (settings, [])


def test_a_link_holds_the_scene_even_where_it_equals_the_defaults():
    other_defaults = replace(DEFAULTS, data="moons", n=9, k=7, m=1, z=3.0, s=9, seed=4, outliers=2)
    assert apply_link(other_defaults, DEFAULTS.link())[0] == DEFAULTS


@pytest.mark.parametrize(
    "params",
    [
        {"k": "0"},
        {"m": "1.5"},
        {"z": "inf"},
        {"budgets": "a"},
        {"quotas": "a:-1"},
        {"methods": "x"},
    ],
)
def test_a_bad_parameter_changes_nothing_and_is_named(params):
    settings, [notice] = apply_link(DEFAULTS, params)
    assert settings == DEFAULTS and notice.startswith(next(iter(params)))


def test_a_link_to_a_sample_brings_its_k_and_m_unless_it_has_its_own():
    session = Session()
    session.follow_link({"data": "cities", "k": "2"})
    assert (session.settings.k, session.settings.m) == (2, SAMPLES["cities"].m)


def test_color_budgets_start_as_shares_of_m():
    session = Session()
    session.color_by("side")
    assert dict(session.settings.budgets) == {"east": 3, "west": 3}


def test_a_change_recomputes_only_the_stages_after_it():
    scene = Scene(replace(DEFAULTS, n=40))
    assert scene.but(s=9).rings() is scene.rings()
    assert scene.but(s=9).coreset() is not scene.coreset()
    assert scene.but(tau=2.0).baseline() is scene.baseline()
    assert scene.but(m=2).plain.answer() is scene.plain.answer()
    assert scene.but(k=2).baseline() is not scene.baseline()


def test_the_cache_forgets_the_oldest_data_rather_than_grow():
    def bench(index):
        return workbench.workbench(("bounded", index), lambda: generate("blobs", 20))

    for index in range(12):
        bench(index).remember("large", lambda: np.empty(workbench.MEMORY // 8 // 5))
    assert [bench(index).peek("large") is not None for index in (0, 6, 11)] == [False, False, True]


def test_undo_takes_back_edits_but_neither_an_upload_nor_later_settings():
    session = Session()
    session.load(generate("moons", 30))
    assert not session.can_undo
    session.edit(generate("moons", 31))
    session.edit(generate("moons", 32))
    session.change(k=5)
    for n in (31, 30, 30):
        session.undo()
        assert (session.scene.dataset.space.n_clients, session.settings.k) == (n, 5)
    assert list(session.own) == ["upload"]


def test_a_coreset_too_large_to_draw_is_refused_before_it_is_enumerated():
    with pytest.raises(InputError, match="Lower s or m"):
        Scene(replace(DEFAULTS, n=40_000, m=300, s=200)).trace()
