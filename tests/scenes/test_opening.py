import pytest

from kmo_core import check_coreset
from kmo_core.scenes.scene import Scene
from kmo_core.scenes.settings import DEFAULTS, OPENING, apply_link, starting_point


def test_the_method_is_seen_to_work_in_the_opening_scene():
    scene = Scene(OPENING)
    problem, coreset = scene.problem, scene.coreset()
    assert problem.cost(scene.plain.answer().centers) >= 2 * scene.answer().cost
    assert problem.space.n_clients >= 7 * len(coreset)
    assert check_coreset(problem, coreset.clients, coreset.weights).worst_error <= 0.1


@pytest.mark.parametrize("params", [{}, {"present": "1"}, {"subject": "uniform", "step": "2"}])
def test_an_address_without_a_scene_opens_it(params):
    assert starting_point(params) == OPENING


@pytest.mark.parametrize("name", ["data", "n", "placement", "k", "s", "seed", "color", "quotas"])
def test_any_part_of_a_scene_keeps_the_defaults(name):
    assert starting_point({name: "1"}) == DEFAULTS


def test_another_seed_is_another_draw_of_it():
    assert apply_link(DEFAULTS, OPENING.link() | {"seed": "7", "method": "paper"})[0].is_opening
    assert not apply_link(OPENING, {"k": "4"})[0].is_opening and not DEFAULTS.is_opening
