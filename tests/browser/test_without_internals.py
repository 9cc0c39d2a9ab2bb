"""The app on a Streamlit and a Plotly that have renamed everything in tests/internals.py."""

import re

import pytest

from tests.browser.driver import PROJECTOR, VIEW
from tests.internals import PLOTLY, STREAMLIT, names

IN_STREAMLIT = re.compile(rf"(?<=[`\"'])({'|'.join(names(STREAMLIT))})(?=[`\"'])")
IN_PLOTLY = re.compile(rf"\b({'|'.join(names(PLOTLY))})\b")
# In software it takes seconds for each drawing.
NO_WEBGL = """const { getContext } = HTMLCanvasElement.prototype;
HTMLCanvasElement.prototype.getContext = function (kind, ...more) {
    return kind === "webgl" ? null : getContext.call(this, kind, ...more);
}"""


def rename(route):
    response = route.fetch()
    pattern = IN_PLOTLY if "/plotly-" in route.request.url else IN_STREAMLIT
    route.fulfill(response=response, body=pattern.sub(r"\1x", response.text()))


def test_the_pages_lose_only_niceties(tab):
    app = tab(viewport=PROJECTOR)  # not the shared profile, which must not keep these scripts
    page = app.page
    page.add_init_script(NO_WEBGL)
    page.route("**/*.js", rename)
    page.goto(app.url + "rings?n=1300")  # enough points for the chart to want the canvas
    page.wait_for_selector(".kmo-film[data-drawn]")
    assert page.locator("[data-testid=stApp]").count() == 0
    assert app.view("view.panels[1].plot._fullLayout") is None
    page.keyboard.press("ArrowLeft")
    assert app.view("view.step === view.player.last - 1")
    assert page.locator(".kmo-plot").last.locator(".point").count() > 1200

    page.wait_for_selector(".kmo:not(.kmo-moving)")
    left, right, bottom, top = app.view("view.panels[0].box")
    middle, shift = ((left + right) / 2, (bottom + top) / 2), (right - left) / 5
    app.stroke(middle, (middle[0] + shift, middle[1]))
    page.wait_for_function(f"{VIEW}.zoom")
    panned = [left - shift, right - shift, bottom, top]
    assert app.view("view.zoom") == pytest.approx(panned, abs=shift / 20)
    page.get_by_text("Share and save").click()
    assert b"<!doctype html>" in app.download("Web page")

    app.set("Centers, k", 2)
    page.wait_for_url("**k=2*")
    page.get_by_role("link", name="Lessons", exact=True).first.click()
    page.get_by_role("button", name="The mean").click()
    page.get_by_role("button", name="Explore this scene").click()
    page.get_by_role("heading", name="Cluster what matters").wait_for()
    page.go_back()
    page.get_by_text("Right.").wait_for()
    page.unroute_all(behavior="ignoreErrors")
