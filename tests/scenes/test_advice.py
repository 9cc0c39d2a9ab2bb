import re
from dataclasses import fields

import pytest

from kmo_core import Graph, InputError
from kmo_core.data.dataset import Dataset
from kmo_core.data.readers import ReadOptions, Source, read_source
from kmo_core.scenes.advice import (
    READING_LABELS,
    ROLE_PHRASES,
    fitted_advice,
    with_labels,
    without_options,
)
from kmo_core.scenes.scene import OwnData, Scene
from kmo_core.scenes.settings import DEFAULTS
from kmo_core.support.home import HOME


def advice(scene, page):
    with pytest.raises(InputError) as refusal:
        scene.trace()
    return fitted_advice(refusal.value, scene, page)


@pytest.mark.parametrize(
    ("pairs", "ending"),
    [
        (5, "Raise k to 5 or m to 4."),
        (300, "Raise m to 594."),
        (3000, "here k goes up to 200 and m to 5,000."),
    ],
)
def test_a_cut_graph_is_given_only_values_that_the_controls_take(pairs, ending):
    graph = Graph([(2 * at, 2 * at + 1) for at in range(pairs)])
    scene = Scene(DEFAULTS, OwnData(Dataset("", graph), f"{pairs} pairs", "")).but(m=0)
    assert advice(scene, "Start").endswith(ending)


def test_a_control_that_is_elsewhere_is_placed_or_left_out():
    guessing = Scene(DEFAULTS).but(solver="leaders")
    assert advice(guessing, "Start").endswith("under Options on the Enumeration page.")
    assert "Options" not in advice(guessing, "Enumeration")
    large = Scene(DEFAULTS).but(n=20_000, m=5000)
    assert "local search (auto)" in advice(large, "Start")
    assert advice(large, "Rings").endswith("Lower m.")


def test_a_readers_options_go_by_their_labels_or_not_at_all():
    with pytest.raises(InputError) as refusal:
        read_source(Source("a.csv", b"x,y\n0,0\n1,\n2,2\n"))
    assert with_labels(str(refusal.value)).endswith("with “Drop missing”.")
    note = "Read as points. If the rows are edges, set the kind option to graph."
    assert without_options([note, "Two rows are dropped."]) == [
        "Read as points.",
        "Two rows are dropped.",
    ]


def test_every_option_that_a_reader_names_has_a_label():
    readers = (HOME / "kmo_core" / "data" / "readers").rglob("*.py")
    code = "".join(path.read_text(encoding="utf-8") for path in readers)
    named = {name.replace("-", "_") for name in re.findall(r"the ([\w-]+) option\b", code)}
    options = {field.name for field in fields(ReadOptions)}
    assert {"kind"} <= named & options <= {*READING_LABELS, *ROLE_PHRASES}
