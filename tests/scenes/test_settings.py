from dataclasses import replace

import pytest

from kmo_core.scenes.settings import DEFAULTS, apply_link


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


@pytest.mark.parametrize(
    ("params", "n"),
    [({"n": "8", "outliers": "20"}, 24), ({"data": "tree", "n": "500000"}, 100_000)],
)
def test_a_generator_gets_a_size_that_it_can_make(params, n):
    settings, [notice] = apply_link(DEFAULTS, params)
    assert settings.n == n and f"{n:,}" in notice
