"""The pages, links and saved files of main at 3c0d120 and 139ae2c, as a browser meets them."""

import json
import re
from pathlib import Path
from urllib.parse import parse_qsl, urlsplit

import pytest

from kmo_core.cli import main

SAVED = Path(__file__).parent / "saved"
LINKS = [
    "?data=unequal&n=30&clusters=2&outliers=2&sites=9&placement=near&k=2&m=1&z=1.5&s=2&seed=4",
    "?data=stretched&placement=clumped&method=paper&discs=1&view=look",
    "?data=moons&placement=far&method=exact&view=drag&n=40",
    "?data=uniform&method=auto&centers=free&view=paint",
    "?data=blobs&centers=data&view=erase&color=side&budgets=west:1,east:5",
    "?data=grid&view=cut&group=side&quotas=west:1,east:2",
    "?data=geometric&view=attach&present=1",
    "?data=communities&view=beat",
    "data?data=airports",
    "data?data=roads",
    "rings?data=tree&tau=2&focus=1&step=2",
    "enumeration?data=penguins&view=watch&enumeration=all&budget=3&repeats=2&solver=swap",
    "enumeration?data=cities&view=pick&enumeration=pruned&solver=exact",
    "enumeration?data=blobs&n=12&k=2&m=1&outliers=1&budget=2&view=guess&solver=leaders",
    "compare?n=40&view=methods&methods=plain,paper,auto,exact,trimmed,extra,minus,kmeans,detector",
    "compare?data=soho&view=choose",
    "check?n=40&view=worst&subject=uniform&epsilon=0.25",
    "check?n=40&view=move&subject=sensitivity",
    "check?n=40&view=size&subject=farthest",
    "check?n=40&view=lemma&subject=rings",
    "check?n=40&subject=own",
    "check?n=40&placement=remote&subject=auto&size=12&centers=free",
    "check?n=40&subject=cells",
    "enumeration?data=blobs&n=40&budget=2&solver=net",
    *(
        f"lessons?lesson={lesson}"
        for lesson in (
            *("steal", "medians", "power", "afterwards", "too-many", "baseline", "rings"),
            *("samples", "explosion", "roads", "pumps", "colors", "quotas"),
        )
    ),
]
SCENE = {"data": "blobs", "n": "240", "clusters": "3", "outliers": "6", "placement": "far"}
SCENE |= {"sites": "0", "k": "3", "m": "6", "z": "2", "s": "3", "seed": "0"}
UNWRITTEN = {"method": "auto", "centers": "data", "enumeration": "all", "solver": "swap"}
UNWRITTEN |= {"subject": "rings"}


def parameters(link):
    return dict(parse_qsl(urlsplit(link).query))


@pytest.mark.parametrize("links", [LINKS[:11], LINKS[11:24], LINKS[24:]])
def test_links_open_a_picture_with_their_settings(app, links):
    for link in links:
        app.open(link)
        assert app.page.locator(".kmo-error, .st-key-notices .kmo-notice").count() == 0, link
        assert app.page.locator(".kmo[data-drawn]").count() == 1, link
        assert urlsplit(app.page.url).path == f"/{urlsplit(link).path}"
        assert parameters(link).items() <= (UNWRITTEN | parameters(app.page.url)).items()


def test_a_link_that_names_a_scene_keeps_its_defaults(app):
    assert SCENE.items() <= parameters(app.open("?data=blobs").page.url).items()


TOPICS = [
    *("far points|outliers", "guess", "baseline", "rings", "sample|coreset", "grow", "subset"),
    *("theorem", "floor|lower bound"),
]


def assert_opens_its_topic(page, chapter):
    page.wait_for_selector(".story[data-screen]")
    assert re.search(TOPICS[chapter - 1], page.locator(".story-head").text_content(), re.I)


def test_the_storys_links_open_their_topics_in_the_app_and_in_its_file(app, tmp_path):
    file = tmp_path / "story.html"
    assert main(["story", "--out", str(file)]) == 0
    for chapter in range(1, 10):
        app.page.goto(f"{file.as_uri()}?chapter={chapter}")
        assert_opens_its_topic(app.page, chapter)
    assert_opens_its_topic(app.open("story?chapter=4").page, 4)


def assert_holds(now, saved, where="scene"):
    if isinstance(saved, dict):
        for key, value in saved.items():
            assert_holds(now[key], value, f"{where}.{key}")
    else:
        assert now == saved, where


@pytest.mark.parametrize(
    ("name", "cost"),
    [
        ("scene_v1", "2"),
        ("scene_v1_globe", "333.6"),  # three degrees of the equator
        ("scene_v1_standardized", "4"),
        ("scene_v1_graph", "3"),
        ("scene_v1_distances", "7"),
        ("scene_v1_costs", "4"),
    ],
)
def test_scenes_open_whole(app, name, cost):
    content = (SAVED / f"{name}.json").read_bytes()
    saved = json.loads(content)
    app.open("data").press("Upload").upload(saved["data"]["title"], content)
    app.page.wait_for_url("**data=upload*")
    assert app.go("Start").costs[1] == f"cost {cost}"
    app.page.get_by_text("Share and save").click()
    again = json.loads(app.settle().download("Scene"))
    assert again["format"] == "kmo-scene"
    assert_holds(again["data"], saved["data"])
    assert_holds(again["settings"], saved["settings"] | {"data": "upload"})


def test_the_columns_of_the_downloads(app):
    app.open("?data=blobs").page.get_by_text("Share and save").click()
    app.settle()
    heads = [app.download(name).decode().splitlines()[0] for name in ("Labels", "Coreset")]
    assert heads == ["row,id,cluster,center,distance,outlier", "row,id,x,y,weight"]
