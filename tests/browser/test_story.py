"""The story in a browser: its length, its fit, its sums, its keys, and its way into the app.

The accessibility of the app's other pages is checked here too, since it shares axe-core.
"""

import json
import math
import re
from collections import Counter
from itertools import groupby
from pathlib import Path
from urllib.parse import parse_qsl, urlsplit

import numpy as np
import pytest

from kmo_core.figures.html import source
from kmo_core.support.home import HOME
from kmo_core.teaching.story import telling
from kmo_core.teaching.story.text import english_entries
from tests.browser.driver import PHONE, PROJECTOR, App
from tests.run import install_axe
from tests.teaching.pseudo_translation import pseudo_entries

TELLER = 'document.querySelector(".story").teller'
WALK = Path(__file__).with_name("story_walk.js")
FRAME = {"width": 640, "height": 480}
MOST_SCREENS, MOST_WORDS = 18, 1250
OWN_PARTS = '.story, [class^="kmo"], [class*=" kmo"]'


class Reader:
    def __init__(self, page):
        self.page = page

    def ask(self, expression):
        return self.page.evaluate(f"(teller => {expression})({TELLER})")

    @property
    def name(self):
        return self.ask("teller.root.dataset.name")

    @property
    def values(self):
        shown = "[...teller.root.querySelectorAll('[data-value]')]"
        return self.ask(f"{shown}.map((node) => Number(node.dataset.value))")

    @property
    def is_done(self):
        return self.ask("teller.result.checkVisibility({ visibilityProperty: true })")

    @property
    def result(self):
        return self.ask("teller.result.textContent")

    def handle(self, at=0):
        return self.page.locator(".story-handle").nth(at)

    def position(self, at=0):
        return self.ask(f"teller.visit.screen.handles[{at}].position()")

    def middle(self, at=0):
        box = self.handle(at).bounding_box()
        return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2

    def drag(self, at, across, down):
        x, y = self.middle(at)
        self.page.mouse.move(x, y)
        self.page.mouse.down()
        self.page.mouse.move(x + across, y + down, steps=2)
        self.page.mouse.up()

    def press(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)

    def go_to(self, name):
        """Page forward to a screen."""
        for _ in range(2 * MOST_SCREENS):
            if self.name == name:
                return self
            self.ask("teller.next()")
        raise AssertionError(f"There is no screen {name} ahead.")

    def walk(self, axe=None):
        self.page.add_script_tag(path=WALK)
        if axe is not None:
            self.page.add_script_tag(path=install_axe())
        return self.page.evaluate("(options) => walkStory(options)", axe)


@pytest.fixture(scope="module")
def told():
    numbers = json.loads(telling.numbers_json())
    return numbers["opening"] | numbers["engine"] | {"xy": np.array(numbers["opening"]["xy"])}


@pytest.fixture(scope="module")
def offline(browser):
    app = App(browser, "", offline=True)
    yield app
    app.context.close()


@pytest.fixture
def read(offline, tmp_path):
    """Opens the file with no network. It may ask for nothing, and meet no error."""

    def open_file(chapter=1, viewport=PROJECTOR, page=None, **media):
        file = tmp_path / "story.html"
        file.write_text(page or telling.story_page(), encoding="utf-8")
        offline.page.set_viewport_size(viewport)
        offline.page.emulate_media(**{"color_scheme": "light", "reduced_motion": "reduce"} | media)
        offline.page.goto(f"{file.as_uri()}?chapter={chapter}")
        return Reader(offline.page)

    offline.errors.clear()
    offline.requests.clear()
    yield open_file
    assert offline.errors == [] and len(offline.requests) == 1


def point_costs(xy, centers):
    return ((xy[:, None] - np.array(centers)) ** 2).sum(axis=2).min(axis=1)


def trimmed_cost(xy, centers, m):
    return np.sort(point_costs(xy, centers))[: len(xy) - m].sum()


def near(value):
    return pytest.approx(value, rel=1e-5)


def assert_all_can_be_read(reports):
    for report in reports:
        name = report["name"]
        assert report["misfits"] == report.get("faults", []) == [], name
        assert report["smallestText"] >= 12 and (report["pictureSide"] or 200) >= 200, name
        assert not report["isMoving"], name
        [description] = report["descriptions"]
        assert len(description.split()) >= 8, name
        assert not re.search(r"NaN|undefined|[{}*]", report["text"] + str(report["hidden"])), name


def count_words(reports):
    """Every word and number that a screen shows, before or after its task, buttons included."""
    seen = Counter()
    for report in reports:
        seen |= Counter(word for word in report["text"].split() if re.search(r"\w", word))
    return seen.total()


def test_the_main_path_is_short_and_every_screen_fits_and_is_accessible(read):
    reports = read().walk(axe={})
    assert_all_can_be_read(reports)
    main = [report for report in reports if not report["isTrip"]]
    words = [count_words(states) for _, states in groupby(main, lambda report: report["name"])]
    print(f"{len(words)} screens and {sum(words)} words: {words}")
    assert len(words) <= MOST_SCREENS and sum(words) <= MOST_WORDS
    titled = {name.partition(".")[0] for name in english_entries() if name.endswith(".title")}
    assert {report["name"] for report in reports} == titled - {"page"}
    assert "127.0.0.1" not in telling.story_page()


def test_every_screen_fits_a_phone_and_has_contrast_in_the_dark(read):
    reader = read(viewport=PHONE, color_scheme="dark")
    assert reader.page.locator(".story-dark").count() == 1
    assert_all_can_be_read(reader.walk(axe={"runOnly": ["color-contrast"]}))


def test_a_longer_translation_fits_a_small_frame_and_leaves_no_english(read):
    entries = pseudo_entries()
    reports = read(viewport=FRAME, page=telling.story_page(entries)).walk()
    assert_all_can_be_read(reports)
    said = " ".join(text for report in reports for text in (report["text"], *report["hidden"]))
    assert re.findall("[A-Za-z]+", said) == []
    assert {"1.029", "%12,2", "×3,95", "16×"} <= set(re.findall(r"[%×]?\d[\d.,]*\d×?", said))
    assert not re.search(r"\d%|1,029", said)


def test_markup_in_a_translation_stays_text(read):
    markup = '"><img src=x onerror=alert(1)>*<u>a</u>*'
    entries = dict.fromkeys(english_entries(), markup) | {"page.language": "en"}
    for report in read(page=telling.story_page(entries)).walk():
        assert not {"img", "u"} & set(report["tags"]) and "<img src=x" in report["text"]


def test_the_outliers_steal_a_center_by_hand_and_by_key(read, told):
    reader, xy = read().go_to("steal"), told["xy"]
    start = reader.values
    reader.drag(0, 15, 0)
    assert reader.values > start and not reader.is_done
    reader.drag(0, 400, 0)
    # The best plain centers here: one in the far group, one between two clusters, one in the third.
    centers = xy[[596, 550]]
    middle = min(xy, key=lambda site: point_costs(xy, [*centers, site]).sum())
    assert reader.is_done and reader.values == near([point_costs(xy, [*centers, middle]).sum()])
    distance = np.linalg.norm(xy[-4:].mean(axis=0) - xy[:-4].mean(axis=0))
    assert reader.handle().get_attribute("aria-valuenow") == f"{distance:.0f}"
    reader.handle().press("ArrowLeft")
    assert (
        reader.name == "steal"
        and reader.handle().get_attribute("aria-valuenow") < f"{distance:.0f}"
    )
    reader.press("PageDown")
    assert reader.values == near([trimmed_cost(xy, [*centers, middle], 5), told["optimum"]])
    assert reader.ask("document.activeElement === teller.nextButton")


def test_only_the_right_guess_gives_the_optimum(read, told):
    reader = read(2)
    reader.handle(0).click()
    for decoy, key in ((1, "Enter"), (2, "Space")):  # each takes the place of the one before
        reader.handle(decoy).press(key)
        assert told["optimum"] + 1 < reader.values[0] < 1.1 * told["optimum"]
        assert not reader.is_done and reader.page.get_by_role("button", pressed=True).count() == 2
    reader.handle(3).click()
    assert reader.is_done and reader.values == near([told["optimum"]] * 2)
    guesses = sum(math.comb(600, size) for size in range(6))
    assert f"about {guesses / 1e11:.1f} × 10¹¹" in " ".join(reader.result.split())


def test_both_costs_of_moved_centers_match_a_recount(read, told):
    reader, xy, coreset = read(5), told["xy"], told["coreset"]
    reader.handle().press("Enter")
    assert reader.is_done
    copies = xy[np.repeat(coreset["points"], np.array(coreset["weights"], dtype=int))]
    seen = {tuple(reader.go_to("follow").values)}
    for move in (lambda: reader.drag(0, 120, -90), lambda: reader.handle(2).press("ArrowUp")):
        move()
        centers = [reader.position(at) for at in range(3)]
        assert reader.values == near([trimmed_cost(own, centers, 5) for own in (xy, copies)])
        seen.add(tuple(reader.values))
    assert len(seen) == 3 and reader.is_done


def test_the_reader_picks_t_by_key_and_by_tap(read, told):
    reader = read(7)
    empty = reader.values[0]
    assert empty > 3 * told["optimum"]
    reader.handle().focus()
    reader.press("Enter", "ArrowLeft", "Enter", "ArrowLeft", "Enter", "ArrowLeft", "Enter")
    assert reader.is_done and reader.values[0] == near(told["landing"]["scores"][1])
    for _ in range(4):  # the keyboard's place shows where to tap
        reader.page.mouse.click(*reader.middle())
        reader.handle().press("ArrowRight")
    assert not reader.is_done and reader.values[0] == empty
    reader.press(*["Enter", "ArrowLeft"] * 7)
    assert reader.ask("teller.visit.screen.values().count") == told["m"]


def test_the_landings_bars_match_a_recount(read, told):
    pays = point_costs(told["xy"], told["xy"][told["centers"]])
    outlier, *far = told["outliers"]
    [ring] = [ring["members"] for ring in told["coreset"]["rings"] if outlier in ring["members"]]
    others = np.setdiff1d(ring, outlier)
    expected = [pays[far].mean(), pays[outlier], pays[others].mean()]
    assert read(7).go_to("landing").values == near(expected)


def test_no_mark_on_an_axis_looks_better_than_it_can_be(read, told):
    reader, result = read(7), told["result"]

    def span_of(selector):
        """The values on the axis at each element's left and right edge."""
        edges = "(nodes) => nodes.map((node) => node.getBoundingClientRect())"
        axis, *boxes = (
            box
            for each in (".story-axis", selector)
            for box in reader.page.locator(each).evaluate_all(edges)
        )
        ticks = reader.page.locator(".story-axis span").all_inner_texts()
        low, high = (float(re.sub("[,×]", "", ticks[at])) for at in (0, -1))
        pixels = np.array([[box["left"], box["right"]] for box in boxes]) - axis["left"]
        return low + (high - low) * pixels / axis["width"]

    for name, best in (("best", result["cost"]), ("theorem", 1)):
        reader.go_to(name)
        assert span_of(".story-strip i").min() == pytest.approx(best, rel=2e-3)
    reader.go_to("practice").press("PageDown")
    assert span_of(".story-shade")[0, 1] == pytest.approx(result["lowerBound"], abs=0.1)
    costs = [result["searchedCost"], result["cost"]]
    assert span_of(".story-flag")[:, 0] == pytest.approx(costs, abs=0.1)


def test_a_side_trip_returns_to_where_it_began(read):
    reader = read(7).go_to("landing")
    reader.page.get_by_role("slider", name="Landed").fill("7")
    for way_back in (["Escape"], ["ArrowLeft"], ["Space"] * 4):
        reader.page.get_by_role("button", name="For any data?").click()
        assert reader.name == "many"
        reader.press(*way_back)
        assert reader.name == "landing"
        assert reader.page.get_by_role("slider").get_attribute("aria-valuetext") == "35%"


def test_the_five_points_bound_is_never_above_their_optimum_and_can_meet_it(read):
    reader = read(9)
    reader.page.get_by_role("button", name="How is that proven?").click()
    reader.drag(0, -150, 40)
    pays = sum(value**2 for value in reader.position())
    assert reader.values == near([6, 6 - pays, pays])
    slider = reader.go_to("five").page.get_by_role("slider", name="Each multiplier")
    # By hand: from the origin, the points pay 0, 4, 5, 8 and 26, so the optimum is 17.
    for multiplier, saving in ((1, 1), (6, 6 + 2 + 1), (8, 8 + 4 + 3), (12, 12 + 8 + 7 + 4)):
        slider.fill(str(multiplier))
        bound = 4 * multiplier - saving
        assert reader.values == [5 * multiplier, -saving, -multiplier, bound, 17]
        assert bound <= 17 and reader.is_done == (bound == 17)


def test_nothing_moves_beside_a_task_and_a_hand_can_interrupt_a_movement(read):
    reader = read(reduced_motion="no-preference")
    # Each screen opens, and then starts its demonstration, all before the next frame.
    states = reader.ask(f"""[...Array({MOST_SCREENS}).keys()].flatMap((at) => {{
        const look = () => [Boolean(teller.movement), teller.task.innerText !== ""];
        teller.open(at);
        const arrival = look();
        teller.demonstrate();
        return [arrival, look()];
    }})""")
    assert [True, False] in states and [False, True] in states and [True, True] not in states
    reader.page.get_by_role("button", name="Chapter 6").click()
    reader.press("PageDown")
    slider = reader.page.get_by_role("slider", name="Points, n")
    slider.press("End")
    slider.press("ArrowLeft")
    assert not reader.ask("Boolean(teller.movement)")
    assert slider.get_attribute("aria-valuetext") == "100,000"


def test_the_first_screens_show_before_the_engines_numbers_arrive(read):
    numbers = telling.numbers_json()
    reader = read(page=telling.story_page().replace(numbers, telling.opening_json()))
    reader.go_to("guess").go_to("waiting").press("PageDown")
    assert reader.name == "waiting" and "still computing" in reader.ask("teller.root.innerText")
    reader.page.evaluate(f"(text) => {TELLER}.receive(JSON.parse(text))", numbers)
    assert reader.name == "plan"


def test_the_app_leads_into_the_story_and_out_with_its_scene(app, told):
    reader = Reader(app.open("lessons?lesson=baseline&present=1").page)
    app.press("Try it in chapter 3").page.wait_for_selector(".story[data-screen='3.1']")
    app.press("Chapter 9")
    assert "chapter=9" in app.page.url
    reader.go_to("end")
    assert app.press("Leave").download("Download the story").decode() == telling.story_page()
    app.press("Explore these points").page.wait_for_url("**/?*seed=356*")
    assert dict(parse_qsl(urlsplit(app.page.url).query)) == told["result"]["link"]
    assert "Begin the story" not in app.settle().text


def test_kmos_own_parts_of_every_page_are_accessible(app):
    assert "no chapter 12" in app.open("story?chapter=12&data=blobs&n=30&m=2&outliers=2").text
    assert Reader(app.page).name == "start"
    for script in (WALK, install_axe()):
        app.page.add_script_tag(path=script)
    faults = {}
    titles = app.page.get_by_test_id("stTopNavLink").all_inner_texts()
    assert {"Start", "Story", "Lessons"} < set(titles)
    for title in sorted(titles, key=lambda title: title != "Story"):
        if title != "Story":
            app.go(title).page.wait_for_selector(".kmo[data-drawn]")
        faults[title] = app.page.evaluate("(parts) => seriousFaults(parts)", OWN_PARTS)
    assert faults == {title: [] for title in faults}
    app.page.evaluate("document.querySelector('.kmo').append(document.createElement('button'))")
    only = {"runOnly": ["button-name"]}
    assert app.page.evaluate("(both) => seriousFaults(...both)", [OWN_PARTS, only])


def test_the_keyboard_closes_a_banner(read):
    script = source("banner.js", folder=HOME / "pages" / "frame" / "browser")
    page = read(page=f'<body><script type="module">{script} announce("a", "Full")</script>').page
    assert page.get_by_role("alert").inner_text() == "Full"
    page.keyboard.press("Escape")
    assert page.get_by_role("alert").count() == 0
