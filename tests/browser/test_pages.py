import pytest

from tests.browser.driver import PHONE, App, serving
from tests.browser.proxy import APP_HOST, proxying

HEADINGS = {
    "rings": "Shrink the data",
    "": "Cluster what matters",
    "data": "Blobs",
    "enumeration": "Try subsets",
    "compare": "Compare methods",
    "check": "Does the coreset cost what",
    "lessons": "A mean and a median",
}


def test_cold_links_reach_every_page_behind_a_prefix_and_fit_a_projector(tab, profile):
    with serving("--base-path", "class/kmo", "--public-host", APP_HOST) as server:
        app = tab(server.url)
        for path, heading in HEADINGS.items():
            assert heading in app.open(path).page.locator("h1").inner_text()
            assert app.view("Math.max(...view.panels[0].plot.data.map(t => t.x?.length ?? 0))") > 20
            box = app.page.locator(".kmo").bounding_box()
            assert box["y"] + box["height"] <= 768
            assert app.page.url.startswith(f"{server.url}{path}?")
        app.page.close()
        with proxying(server.url) as proxy:  # with this server, since another would take seconds
            assert_works_in_a_foreign_iframe(App(None, proxy.app_url, profile), proxy)


def assert_works_in_a_foreign_iframe(app, proxy):
    def show(link, width, height):
        app.page.goto(proxy.framing(link, width, height))
        frame = app.page.frames[1]
        frame.locator(".st-key-chart .kmo[data-drawn]").wait_for()
        frame.evaluate("kmoIsIdle(true)")
        frame.wait_for_function("kmoIsIdle(false)")
        return frame

    try:
        frame = show("rings?data=blobs&n=40", 1300, 700)
        frame.get_by_text("Share and save").click()
        with app.page.expect_download() as download:
            frame.get_by_role("button", name="Labels").dispatch_event("click")
        assert len(download.value.path().read_text("utf-8-sig").splitlines()) == 1 + 40

        frame = show("?data=blobs&n=40&embed=true", 640, 480)
        left, right = (panel.bounding_box() for panel in frame.locator(".kmo-panel").all())
        assert (
            left["y"] == right["y"] and left["height"] > 240 and right["x"] + right["width"] < 640
        )
        last = frame.locator(".kmo-facts").last.bounding_box()
        assert last["y"] + last["height"] <= 480
        assert frame.locator(".kmo-lead").is_visible()
        assert frame.get_by_role("radio", name="Paint").is_visible()
        assert frame.get_by_role("link", name="Rings").count() == 0
        assert frame.get_by_role("spinbutton").count() == frame.get_by_role("heading").count() == 0
        assert frame.url.startswith(proxy.app_url) and "embed=true" in frame.url
    finally:
        app.page.close()
    own = (proxy.app_url, proxy.course_url, "data:", "blob:")
    assert app.errors == [] and [each for each in app.requests if not each.startswith(own)] == []


def test_a_phone_in_the_dark_gets_dark_charts_that_fit(app):
    app.page.set_viewport_size(PHONE)
    app.page.emulate_media(color_scheme="dark")
    app.open("rings")
    assert app.view("view.panels[0].plot.layout.paper_bgcolor") == "#11161d"
    for panel in app.page.locator(".kmo-panel").all():
        box = panel.bounding_box()
        assert box["width"] > 300 and box["x"] + box["width"] <= PHONE["width"]


def test_without_the_chart_script_pages_fall_back_to_streamlit_charts(app):
    app.page.route("**/plotly-*.min.js", lambda route: route.abort())
    app.page.goto(app.url + "rings?data=blobs")
    app.page.locator("[data-testid=stPlotlyChart] .point").first.wait_for()
    assert "The chart script did not load" in app.settle().text


def test_a_long_run_shows_the_data_and_its_progress_and_keeps_the_step(app):
    app.page.goto(app.url + "enumeration?n=240&solver=exact&budget=2000&repeats=5&step=3")
    app.page.locator(".st-key-stand_in .point").first.wait_for()
    app.page.locator("[data-testid=stProgress]").wait_for()
    assert app.page.locator(".st-key-stand_in .point").count() == 240
    app.page.get_by_role("button", name="Options").click()
    app.set("Budget of subsets", 4)
    app.page.get_by_role("radio", name="Local search").click()
    app.page.locator(".kmo-film").wait_for()
    assert app.settle().page.locator(".kmo").count() == 1
    assert app.view("view.step") == 3


def test_budgets_can_be_typed_one_after_another(app):
    app.open("?color=side&budgets=east:6,west:0")
    table = app.page.locator("[data-testid=stDataFrame] canvas").first
    box = table.bounding_box()
    app.page.mouse.click(box["x"] + box["width"] - 30, box["y"] + box["height"] / 2)
    for digit in "42":
        with app.redrawing():
            app.page.keyboard.press(digit)
            app.page.locator("#portal input").wait_for()
            app.page.keyboard.press("Enter")
    assert "Leaves out 4 of east, 2 of west" in app.text


def test_a_lesson_reveals_its_answer_and_opens_its_scene(app):
    app.open("lessons?lesson=too-many")
    assert app.costs == [""]
    with app.redrawing():
        app.press("It keeps its center")
    assert "The answer is “It is left out whole”." in app.text
    app.press("Explore this scene")
    app.page.wait_for_url("**/compare?*placement=near*")


@pytest.mark.parametrize("name", ["<img src=x.png>", "![a](x.png)"])
def test_names_stay_text(app, name):
    rows = "".join(f"{name}{at},{at % 3},{at * at},{name}\n" for at in range(12))
    app.open("data").press("Upload").upload(f"{name}.csv", f"name,x,y,{name}\n{rows}".encode())
    assert app.page.locator("h1").inner_text() == f"{name}.csv"
    app.page.mouse.move(*app.pixel(1, 100))
    assert app.page.locator(".hovertext").text_content() == f"{name}10"
    assert name[:10] in app.go("Start").page.locator(".kmo").text_content()
    assert not any("x.png" in request.rpartition("/")[2][:6] for request in app.requests)


def test_an_upload_survives_page_switches_and_a_bad_one_and_is_private(tab):
    app = tab().open("data").press("Upload")
    app.upload("four.csv", b"x;y\n0;0\n1,5;0\n2;0\n100;0\n")
    app.go("Rings").go("Data")
    assert "four.csv was read as" in app.text
    app.upload("bad.csv", b"x,y\n0,0\n1,\n2,2\n")
    assert "bad.csv was not loaded" in app.text
    assert app.marks(None) == [(0, 0), (1.5, 0), (2, 0), (100, 0)]
    stranger = tab().open(app.page.url)
    assert "A link cannot hold uploaded or drawn data" in stranger.text
    assert len(stranger.marks(None)) > 200
