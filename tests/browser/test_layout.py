"""The picture takes the height that the rest of the page leaves, and then holds still."""

import pytest

from tests.browser.driver import PROJECTOR


def box(app, selector=".st-key-chart .kmo"):
    found = app.page.locator(selector).last.bounding_box()
    return found["y"], found["y"] + found["height"]


def test_the_picture_fills_the_window_whatever_stands_around_it(app):
    app.open("compare?n=40&methods=plain,paper&k=bad")  # a notice, a table and the verdicts
    for width, height in (PROJECTOR.values(), (1000, 900), (1920, 1080)):
        app.page.set_viewport_size({"width": width, "height": height})
        app.page.wait_for_function(
            """() => {
                const { bottom } = document.querySelector(".kmo-verdicts").getBoundingClientRect();
                return bottom <= innerHeight && bottom > innerHeight - 30;
            }"""
        )
    before = box(app)
    app.page.get_by_text("What each method does").evaluate("label => label.click()")
    app.page.get_by_text("Every method is scored").wait_for()
    assert box(app) == before
    app.page.set_viewport_size({"width": 1366, "height": 400})
    top, bottom = box(app.settle())
    assert bottom - top >= 300 and bottom <= box(app, ".kmo-table")[0]


@pytest.mark.parametrize("link", ["?n=40&view=beat", "enumeration?n=40&budget=3&view=pick"])
def test_the_maps_hold_still_when_the_answer_appears(app, link):
    before = box(app.open(link))
    with app.redrawing():
        app.press("Show the answer")
    assert box(app) == before
    assert box(app, ".kmo-verdicts")[1] <= PROJECTOR["height"]


def test_the_picture_does_not_grow_while_a_line_below_it_is_being_replaced(app):
    app.page.set_viewport_size({"width": 900, "height": 768})  # where the verdicts take two lines
    app.open("?n=300&seed=71")
    app.view(
        """new ResizeObserver(() => (window.heights ??= []).push(view.root.offsetHeight))
            .observe(view.root)"""
    )
    with app.redrawing():
        app.set("Seed", 72)
    heights = app.page.evaluate("heights")
    assert max(heights) == max(heights[0], heights[-1])
