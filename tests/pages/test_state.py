from dataclasses import replace

from kmo_core.data.generators import generate
from kmo_core.data.samples import SAMPLES
from kmo_core.scenes.settings import DEFAULTS
from pages.frame.state import Session


def test_a_link_to_sample_data_brings_its_k_and_m_unless_it_has_its_own():
    session = Session()
    session.follow_link({"data": "cities", "k": "2"})
    assert (session.settings.k, session.settings.m) == (2, SAMPLES["cities"].m)


def test_color_budgets_start_as_shares_of_m():
    session = Session()
    session.color_by("side")
    assert dict(session.settings.budgets) == {"east": 3, "west": 3}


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


def test_a_change_that_breaks_a_rule_is_refused():
    session = Session()
    session.change(data="Your file: old.csv", solver=None, budget=0, k=4)
    session.change(data="drawn")
    assert session.settings == replace(DEFAULTS, k=4)
