"""Every view of every page, crossed with each kind of data and each variant."""

import json

import pytest

from kmo_core.support.home import HOME
from pages.frame.state import Session

VIEWS = {
    "start": ["look", "beat"],
    "data": [""],
    "results": ["outliers", "clusters", "choose"],
    "rings": [""],
    "enumeration": ["watch", "pick"],
    "compare": ["methods", "choose"],
    "check": ["worst", "move", "size", "lemma"],
}
BOTH = {"color": "side", "budgets": "west:1,east:3", "group": "side", "quotas": "west:1,east:2"}
SCENES = {
    "points": {"n": 60, "discs": 1, "methods": "trimmed,extra,minus,kmeans,detector,exact"},
    "free centers": {"data": "moons", "n": 60, "k": 2, "centers": "free"},
    "sites, colors, quotas": {"n": 60, "sites": 12, "z": 1.5, "method": "paper", **BOTH},
    "graph": {"data": "tree", "n": 60, "z": 1, "discs": 1, "method": "exact", "repeats": 2},
    "graph, sites, colors, quotas": {"data": "communities", "n": 60, "sites": 12, **BOTH},
    "projection": {"data": "penguins", "color": "species", "budgets": "Adelie:2"},
    "weights": {"data": "soho", "discs": 1, "focus": 2},
    "matrix": {"data": "cities", "enumeration": "pruned", "solver": "exact"},
    "no outliers": {"data": "grid", "n": 16, "outliers": 0, "k": 1, "m": 0},
    "too many centers": {"n": 8, "outliers": 1, "k": 12, "m": 7},
}
FILES = {
    "degrees": b"lat,lon\n"
    + b"".join(b"%d,%d\n" % (at % 7, 170 + at - 360 * (at > 10)) for at in range(20)),
    "one place": b"x,y\n" + b"1,1\n" * 12,
    "a line": b"x\n0\n0\n0\n5\n5\n9\n1e9\n",
    "split graph": b"from,to\na,b\nb,c\nc,a\nd,e\ne,f\nf,d\ng,h\nh,i\nj,j\n",
    "costs": b"client,site,cost\n"
    + b"".join(b"c%d,s%d,%d\n" % (at // 4, at % 4, at * 7 % 11) for at in range(39)),
    "fractional weights": b"x,y,weight\n"
    + b"".join(b"%d,%d,0.%d\n" % (at, at * at % 17, at % 10) for at in range(30)),
}


def tour(app):
    for page, views in VIEWS.items():
        app.switch_page(f"{page}.py")
        app.session_state["session"].visit(page.title())
        for view in views:
            app.session_state["session"].change(view=view)
            for fold in ("ring_details", "subset_details", "constraints"):
                app.session_state[fold] = True
            app.run()
            assert not view or app.control("button_group", "setting_view").value == view
            assert (page, view, app.refusals, app.has_picture) == (page, view, [], True)


@pytest.mark.parametrize("link", SCENES.values(), ids=SCENES)
def test_every_view_draws_every_scene(visit, link):
    app = visit(budget=8, **link)
    assert app.session_state["session"].notices == []
    tour(app)


@pytest.mark.parametrize("content", FILES.values(), ids=FILES)
def test_every_view_draws_awkward_uploads(visit, content):
    app = visit("data", budget=8, m=1)
    app.upload("mine.csv", content)
    assert "mine.csv was read as" in app.words
    tour(app)


def test_outliers_double_the_plain_cost_in_the_default_scene():
    scene = Session().scene
    plain, aware = scene.plain.proven(), scene.proven()
    assert scene.problem.cost(plain.centers) >= 2 * aware.cost
    assert (scene.dataset.known_labels[aware.outliers] == -1).all()


@pytest.mark.parametrize("page", ["start", "rings", "enumeration", "compare", "check"])
def test_impossible_settings_get_a_message_and_keep_the_data_and_the_sidebar(visit, page):
    app = visit(page, m=240)
    assert "m = 240 leaves nothing to cluster" in app.words and app.has_picture
    assert app.control("number_input", "setting_m").set_value(3).run().refusals == []


@pytest.mark.parametrize("page", ["start", "data", "rings"])
def test_a_graph_in_too_many_parts_stays_on_screen(visit, page):
    app = visit("data", m=0).upload("parts.csv", b"from,to\na,b\nc,d\ne,f\ng,h\n")
    app.switch_page(f"{page}.py").run()
    assert "Raise k to 4 or m to 2." in app.words and app.has_picture


def test_a_widget_is_replaced_only_when_its_setting_changes_elsewhere(visit):
    app = visit("data")
    k = app.control("number_input", "setting_k")
    assert k.set_value(4).run().control("number_input", "setting_k").key == k.key
    app.control("number_input", "setting_clusters").set_value(2).run()
    new = app.control("number_input", "setting_k")
    assert new.key != k.key and new.proto.default == 2


def test_quotas_of_zero_say_why_nothing_can_be_placed(visit):
    assert "allow no site at all" in visit(group="side", quotas="west:0,east:0").words


def test_bad_link_parameters_fall_back_with_a_notice(visit):
    app = visit(k="many", z="nan", data="moon", color="hue", step="-1", m=2)
    for part in ("k=many", "z=nan", "data=moon", "no grouping called hue", "step=-1"):
        assert part in app.words
    settings = app.session_state["session"].settings
    assert (settings.k, settings.z, settings.data, settings.color, settings.m) == (
        3,
        2,
        "blobs",
        "",
        2,
    )


def test_leader_guessing_is_refused_when_large_and_stepped_through_when_small(visit):
    app = visit("enumeration", solver="leaders")
    assert "choose another solver" in app.words and app.has_picture
    next(button for button in app.button if "small example" in button.label).click().run()
    assert "guesses on the whole coreset" in app.words
    app.session_state["subset_details"] = True
    words = app.run().words
    assert "A subset is too heavy" in words and words.count("guesses on the whole coreset") == 1
    app.session_state["session"].change(view="guess")
    assert app.run().has_picture


def test_a_guess_under_quotas_has_no_shares(visit):
    link = {"n": 26, "sites": 40, "k": 2, "m": 2, "group": "side", "quotas": "west:1,east:1"}
    app = visit("enumeration", solver="leaders", view="guess", budget=3, **link)
    scene = app.session_state["session"].scene
    picture = scene.peek(("guess", scene.reduction))
    assert len(picture.panels) == 1 and len(picture.frames) == len(picture.code) == 4
    assert picture.frames[-1].text.startswith("Local search keeps one")


def test_a_guess_about_a_file_can_be_changed(visit):
    app = visit("data")
    app.upload("d.csv", b",a,b\na,0,1\nb,9,0\n")
    assert "the way back is 9" in app.words
    assert app.session_state["session"].settings.data == "blobs"
    app.control("toggle", "read_symmetrize").set_value(True).run()
    assert app.session_state["session"].scene.dataset.space.dense.tolist() == [[0, 5], [5, 0]]


def test_one_click_settles_a_doubt(visit):
    app = visit("data", m=0).upload("d.txt", b"1 2\n2 3\n3 4\n3 5\n")
    assert "holds a list of edges" in app.words
    app.button("doubt-0").click().run()
    assert repr(app.session_state["session"].scene.dataset.space) == "Graph: 5 nodes, 4 edges"
    assert "holds a list of edges" not in app.words and "option" not in app.words


@pytest.mark.parametrize(
    ("data", "tool", "button", "n"),
    [
        ("blobs", "Paint", "Add a point", 31),
        ("blobs", "Erase", "Erase this point", 29),
        ("blobs", "Drag", "Move this point", 30),
        ("tree", "Attach", "Attach a node", 31),
        ("tree", "Cut", "Cut this edge", 30),
    ],
)
def test_each_gesture_has_a_control(visit, data, tool, button, n):
    app = visit(view=tool.lower(), data=data, n=30)
    next(each for each in app.button if each.label == button).click().run()
    scene = app.session_state["session"].scene
    assert (scene.settings.data, scene.dataset.space.n_clients) == ("drawn", n)


def test_a_version_1_scene_opens_with_its_settings(visit):
    saved = (HOME / "tests" / "release" / "saved" / "scene_v1.json").read_bytes()
    app = visit("data")
    app.upload("scene.json", saved)
    answer = app.session_state["session"].scene.proven()
    assert (answer.centers.tolist(), answer.outliers.tolist(), answer.cost) == ([1], [3], 2)


@pytest.mark.parametrize(
    ("focus", "subject"), [(None, "Center"), (0, "The coreset"), (2, "Center 2")]
)
def test_a_graph_opens_on_one_centers_rings_unless_the_link_asks_for_all(visit, focus, subject):
    app = visit("rings", data="tree", focus=focus)
    [chart] = [e for e in app.main.get("bidi_component") if e.proto.component_name == "kmo_chart"]
    frames = json.loads(json.loads(chart.proto.json)["picture"])["frames"]
    assert frames[-1]["text"].startswith(subject)
