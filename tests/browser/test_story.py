"""The story in a browser: its file by hand and by clicker, and its way into the app."""

from dataclasses import replace
from urllib.parse import parse_qsl, urlsplit

import numpy as np
import pytest

from kmo_core import Points, Problem, solve, verify
from kmo_core.teaching.story.problem import SCENE
from kmo_core.teaching.story.promises import FIVE_POINTS
from kmo_core.teaching.story.telling import CHAPTERS, story_numbers, story_page
from tests.browser.driver import PHONE, PROJECTOR, App

TELLER = 'document.querySelector(".story").teller'
SCREENS = [
    f"{chapter}.{screen}"
    for chapter, texts in enumerate(CHAPTERS.values(), 1)
    for screen in range(1, len(texts["screens"]) + 1)
]
OVERFLOWING = """(isPhone) => [...document.querySelectorAll(".story *")].filter((node) => {
    const { bottom, right, left } = node.getBoundingClientRect();
    const foot = document.querySelector(".story-foot").getBoundingClientRect().top;
    const lowest = node.matches(".story-facts *") ? foot : innerHeight;
    return left < 0 || right > innerWidth + 1 || (!isPhone && bottom > lowest + 1);
}).map((node) => node.outerHTML.slice(0, 80))"""


class Reader:
    def __init__(self, page):
        self.page = page

    def ask(self, expression):
        return self.page.evaluate(f"(teller => {expression})({TELLER})")

    @property
    def screen(self):
        return self.page.locator(".story").get_attribute("data-screen")

    @property
    def values(self):
        return self._numbers("facts")

    @property
    def sheet(self):
        return self._numbers("sheet")

    def _numbers(self, part):
        shown = self.page.locator(f".story-{part} [data-value]")
        return shown.evaluate_all("nodes => nodes.map((node) => Number(node.dataset.value))")

    def pixel(self, point):
        """Where a point is on screen. `point` is JavaScript."""
        box = self.page.locator("canvas").bounding_box()
        x, y = self.ask(f"teller.pen.pixel({point})")
        return box["x"] + x, box["y"] + y

    def tap(self, point):
        self.page.mouse.click(*self.pixel(point))

    def drag(self, point, across, down, steps=5):
        x, y = self.pixel(point)
        self.page.mouse.move(x, y)
        self.page.mouse.down()
        self.page.mouse.move(x + across, y + down, steps=steps)
        self.page.mouse.up()

    def turn(self, times=1):
        for _ in range(times):
            self.page.keyboard.press("PageDown")


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    path = tmp_path_factory.mktemp("story") / "story.html"
    path.write_text(story_page(), encoding="utf-8")
    return path.as_uri()


@pytest.fixture(scope="module")
def offline(browser, file):
    app = App(browser, file, offline=True)
    yield app
    app.context.close()


@pytest.fixture
def read(offline, file):
    """Opens the file with no network. It may ask for nothing, and meet no error."""

    def open_chapter(chapter=1, viewport=PROJECTOR, color_scheme="light", reduced_motion="reduce"):
        offline.page.set_viewport_size(viewport)
        offline.page.emulate_media(color_scheme=color_scheme, reduced_motion=reduced_motion)
        offline.page.goto(f"{file}?chapter={chapter}")
        return Reader(offline.page)

    offline.errors.clear()
    offline.requests.clear()
    yield open_chapter
    assert offline.errors == [] and len(offline.requests) == 1


@pytest.mark.parametrize(("viewport", "scheme"), [(PROJECTOR, "light"), (PHONE, "dark")])
def test_a_clicker_reaches_every_screen_and_each_fits(read, viewport, scheme):
    reader = read(viewport=viewport, color_scheme=scheme)
    assert reader.page.locator(".story-dark").count() == (scheme == "dark")
    for screen in SCREENS:
        assert reader.screen == screen
        assert reader.page.evaluate(OVERFLOWING, viewport is PHONE) == [], screen
        assert not {"NaN", "undefined"} & set(reader.page.locator(".story").inner_text().split())
        reader.turn()
    for screen in SCREENS[::-1]:
        assert reader.screen == screen
        reader.page.keyboard.press("ArrowLeft")


def test_dragging_the_strays_costs_what_the_engine_says(read):
    reader, told = read(), story_numbers()
    for across, screen in ((40, "1.1"), (400, "1.2")):
        reader.drag("teller.chapter.way[teller.chapter.state.stop]", across, -10)
        stop = reader.ask("teller.chapter.state.stop")
        xy = told["cast"]["xy"].copy()
        xy[told["cast"]["strays"]] += told["pulling"]["shifts"][stop]
        cost = Problem(Points(xy), 3, z=2).cost(told["pulling"]["centers"][stop])
        assert stop > 0 and reader.screen == screen
        assert reader.values == pytest.approx([cost], rel=1e-5)
    reader.turn(2)
    costs = SCENE.problem.cost(told["pulling"]["centers"][-1]), SCENE.proven().cost
    assert reader.values == pytest.approx(costs, rel=1e-5)


def test_tapping_suspects_and_outliers(read):
    reader, best = read(2), SCENE.proven()
    for suspect in (2, 3, 0):  # the strays leave room for just one other
        reader.tap(f"teller.chapter.spots[{suspect}]")
    assert reader.screen == "2.1" and reader.values[0] > best.cost + 1
    reader.tap("teller.chapter.spots[1]")
    assert reader.screen == "2.2" and reader.values == pytest.approx([best.cost] * 2, rel=1e-5)
    reader.turn(3)
    centers = list(best.centers)
    for outlier in best.outliers[::-1]:
        reader.tap(f"teller.map.spots[{outlier}]")
        centers.append(outlier)
        cost = Problem(SCENE.problem.space, len(centers), z=2).cost(np.array(centers))
        assert reader.values[1] == pytest.approx(cost, rel=1e-5)
    assert reader.screen == "3.2"


def test_both_costs_of_a_dragged_center_are_the_engines(read):
    reader, coreset = read(5), SCENE.coreset()
    sample = Problem(Points(SCENE.plane.xy[coreset.clients]), 3, 5, 2, coreset.weights)
    reader.tap("teller.chapter.hub")
    assert reader.screen == "5.2"
    reader.turn(2)
    costs = set()
    for center, way in enumerate([(120, -90), (-200, 30), (60, -150)]):
        reader.drag(f"teller.chapter.trail.at(-1).centers[{center}]", *way, steps=11)
        centers = np.array(reader.ask("teller.chapter.trail.at(-1).centers"))
        expected = SCENE.problem.cost(centers), sample.cost(centers)
        assert reader.values == pytest.approx(expected, rel=1e-5)
        costs.add(expected)
    assert len(costs) == 3 and reader.screen == "5.5"


def test_an_outlier_that_shares_a_stand_in_pays_what_it_does(read):
    reader, told, costs = read(7), story_numbers(), SCENE.proven().distances ** 2
    points, landings = told["sampling"]["points"], told["sampling"]["landings"]
    [outlier] = np.setdiff1d(told["cast"]["outliers"], points)
    sharing = np.flatnonzero(landings == landings[outlier])
    reader.turn(3)
    expected = [*costs[told["cast"]["strays"]], *costs[points[landings[sharing]]]]
    assert reader.sheet == pytest.approx(expected, rel=1e-4)


def test_the_strays_can_be_dragged_in_and_out(read):
    reader, stops, seen = read(7), story_numbers()["hiding"]["stops"], []
    reader.turn(4)
    for across in (-400, 400):
        reader.drag("teller.chapter.hiding.way[teller.chapter.state.stop]", across, -across / 4)
        seen.append(reader.ask("teller.chapter.state.stop"))
        assert reader.values == pytest.approx(stops[seen[-1]]["ratios"], rel=1e-4)
    assert seen == [0, len(stops) - 1]


def test_the_valleys_are_the_engines_and_their_bottoms_lie_close(read):
    reader, told = read(7), story_numbers()
    xy, way = told["cast"]["xy"], np.array(reader.ask("teller.chapter.valley.way"))
    data = Problem(Points(np.delete(xy, told["cast"]["outliers"], axis=0)), 3, z=2)
    truth = np.array([data.cost(centers) for centers in way])
    assert np.array(reader.ask("teller.chapter.valley.truth"))[:, 1] == pytest.approx(
        truth, rel=1e-4
    )
    reader.turn(7)
    for at, redraw in enumerate(told["mirroring"]["redraws"]):
        reader.page.get_by_role("slider").fill(str(at))
        bottoms = []
        for draw in redraw["draws"]:
            points, weights = (
                np.delete(draw[name], draw["subset"]) for name in ("points", "weights")
            )
            sample = Problem(Points(xy[points]), 3, 0, 2, weights)
            costs = [sample.cost(centers) for centers in way]
            assert truth[np.argmin(costs)] < 1.1 * truth.min()
            bottoms.append(min(costs))
        assert reader.sheet == pytest.approx(bottoms, rel=1e-4)


def test_sliding_beta_shows_the_engines_runs(read):
    reader, passing = read(8), story_numbers()["passing"]
    reader.turn()
    for at in (0, len(passing["betas"]) - 1):
        reader.page.get_by_role("slider").fill(str(at))
        costs = [SCENE.problem.cost(passing[name][at]) for name in ("spoiled", "reduced")]
        ratios = [passing["betas"][at], *np.divide(costs, SCENE.proven().cost)]
        assert reader.sheet == pytest.approx(ratios, rel=0.01)
    reader.turn()
    beta = passing["betas"][at]
    lost = [np.sort(column["ratios"][at] - beta)[::-1].clip(0) for column in passing["columns"]]
    assert reader.sheet == pytest.approx(np.concatenate(lost), abs=1e-4)


def test_the_floor_is_the_checkers_lower_bound_and_meets_the_cost(read):
    reader, five = read(9), Problem(Points(FIVE_POINTS), k=1, m=1, z=2)
    best = solve(five)
    assert reader.values == [6, 2, 4]
    reader.drag("teller.chapter.state.spot", 400, 0)
    assert reader.values == [6, 0, 6]
    reader.turn()
    assert reader.values == [6 + 1 + 2]
    reader.tap("teller.chapter.five.xy[1]")
    assert reader.values == [6 + 1]
    reader.turn(2)
    assert reader.values[-1] == pytest.approx(best.cost)
    for claim in (1, 5, 8, 26, 32):
        reader.page.get_by_role("slider").fill(str(claim))
        claimed = replace(best, certificate=np.full(5, float(claim)), lower_bound=0.0)
        floor = verify(five, claimed).lower_bound
        assert reader.values[-1] == pytest.approx(floor)
        assert reader.screen == ("9.4" if floor == pytest.approx(best.cost) else "9.3")


def test_a_shaky_tap_lets_the_ring_collapse(read):
    reader = read(5, reduced_motion="no-preference")
    reader.drag("teller.chapter.hub", 3, 3)
    reader.page.wait_for_selector(".story-sum", timeout=20_000)
    assert reader.screen == "5.2"


def test_a_hand_can_interrupt_a_movement(read):
    reader = read(6, reduced_motion="no-preference")
    reader.turn()
    reader.page.get_by_role("slider").press("Home")
    reader.page.get_by_role("slider").press("End")
    assert reader.page.locator(".story[data-moving]").count() == 0
    assert "1,000,000 points" in reader.page.locator(".story-sheet").inner_text()


def test_the_app_leads_into_the_story_and_out_with_its_scene(app):
    reader = Reader(app.open("lessons?lesson=baseline&present=1").page)
    app.press("Try it in chapter 3").page.wait_for_selector(".story[data-screen='3.1']")
    app.press("Chapter 9")
    assert Reader(app.open(app.page.url).page).screen == "9.1"
    assert app.page.evaluate(OVERFLOWING, False) == []
    assert app.press("Leave").download("Download").decode() == story_page()
    reader.turn(6)
    app.page.wait_for_url("**/?*method=paper*")
    assert dict(parse_qsl(urlsplit(app.page.url).query)) == story_numbers()["cast"]["link"]
    assert "no chapter 12" in app.open("story?chapter=12").text
    app.page.wait_for_selector(".story[data-screen='1.1']")
