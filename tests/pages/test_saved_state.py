"""The state that a browser tab saves, and sends back to a new session."""

import pytest

from kmo_core.data.readers import Source
from kmo_core.data.samples import load_sample
from pages.frame import tab
from pages.frame.state import Session


def stored(user):
    return {slot: make() for slot, (_, make) in tab.saved_state(user).items()}


def test_all_own_data_comes_back_under_new_keys():
    user, twin = Session(), Session()
    user.load(load_sample("soho"))
    user.edit(load_sample("cities"))
    user.hold_coreset(Source("mine.xlsx", bytes(range(256))), Source("other.csv", b"1,2"))
    assert tab.restore(twin, stored(user), {"medians": 2}) == []
    assert (stored(twin), twin.guesses) == (stored(user), {"medians": 2})
    assert twin.coreset[1] == user.coreset[1]
    assert twin.own["upload"].key != user.own["upload"].key  # they are keys in a shared cache
    twin.change(data="upload")
    assert (twin.settings.k, twin.settings.m, twin.settings.z) == (1, 20, 1)


@pytest.mark.parametrize("slot", ["upload", "coreset"])
@pytest.mark.parametrize("text", ["{", "[1, 2]", '{"format": "kmo-scene", "version": 1}', "", 7])
def test_a_damaged_copy_is_named_and_left_out(slot, text):
    user = Session()
    [notice] = tab.restore(user, {slot: text}, {"medians": 9, "nothing": 0, "rings": [1]})
    assert notice.startswith("Your ")
    assert (user.own, user.coreset, user.guesses) == ({}, None, {})
