from xml.etree import ElementTree

import numpy as np
import pytest

from kmo_core.data.generators import generate
from kmo_core.figures.lens import Lens
from kmo_core.figures.plane import lay_out
from tests.browser.driver import PHONE


def test_far_points_are_pinned_as_in_python_until_one_click_and_a_dot_shows_its_disc(app):
    plane = lay_out(generate("blobs", 240, outliers=6))
    app.open("?data=blobs&discs=1")
    aspect = app.view("view.panels[0].width / view.panels[0].height")
    pinned = Lens.fitted(plane.bulk, plane.reach, aspect).squeeze(plane.xy[-6:])
    assert np.array(app.marks("x", panel=1)) == pytest.approx(pinned)
    app.page.mouse.move(*app.pixel(*plane.xy[0], panel=1))
    radius = float(app.page.locator(".kmo-tip").inner_text().split()[-1])
    width = app.pixel(2 * radius, 0)[0] - app.pixel(0, 0)[0]
    drawn = app.page.locator(".kmo-disc").evaluate("disc => disc.getBBox().width")
    assert drawn == pytest.approx(width, rel=0.02)
    app.press("True scale")
    assert np.array(app.marks("x", panel=1)) == pytest.approx(plane.xy[-6:])
    assert app.page.get_by_role("button", name="Fit", exact=True).inner_text() == "Fit"


def test_labels_hide_no_mark_and_no_other_label_and_are_exported(app):
    app.open("?data=cities")
    labels = app.page.locator(".kmo-panel").last.locator(".kmo-words text")
    assert {"Anchorage", "Las Vegas"} <= set(labels.all_text_contents())
    boxes = [[*label.bounding_box().values()] for label in labels.all()]
    marks = [xy for symbol in (None, "x", "diamond") for xy in app.marks(symbol, panel=1)]
    boxes = np.array([*boxes, *([*app.pixel(*xy, panel=1), 0, 0] for xy in marks)])
    middles, halves = boxes[:, :2] + boxes[:, 2:] / 2, boxes[:, 2:] / 2 * [1, 0.7]
    meets = (np.abs(middles[:, None] - middles) < halves[:, None] + halves).all(axis=2)
    assert meets[: labels.count()].sum() == labels.count()  # each meets only itself
    saved = " ".join(ElementTree.fromstring(app.download("SVG")).itertext())
    assert "Anchorage" in saved and "Fit" not in saved and "True scale" not in saved


def test_many_methods_keep_their_table_in_view_and_fit_a_phone(tab):
    link = "compare?n=40&methods=plain,paper,auto,exact,trimmed,extra,minus"
    app = tab().open(link).choose("Method on the map", "Local search")
    assert "Local search = Exact" in app.page.locator(".kmo-title").inner_text()
    table, on_map = (app.page.locator(name).bounding_box() for name in ("table", ".kmo-stage"))
    assert table["y"] + table["height"] < 768 and min(on_map["width"], on_map["height"]) > 330
    app.page.set_viewport_size(PHONE)
    assert app.settle().page.locator(".kmo-table").evaluate("e => e.scrollWidth <= e.clientWidth")


def test_start_calls_the_opening_scene_one_draw_and_begins_the_story(app):
    assert "This is one random draw." in app.open().text
    with app.redrawing():
        app.press("Next seed")
    app.page.get_by_role("button", name="Begin the story").click()
    app.page.wait_for_url("**/story*")


def test_a_crowded_map_does_not_grow_while_the_style_sheet_is_missing(app):
    app.open("data?n=2000")
    app.page.evaluate("for (const sheet of document.styleSheets) sheet.disabled = true")
    for _ in range(24):  # a map that follows its own size would grow in every frame
        app.page.evaluate("new Promise(requestAnimationFrame)")
    assert app.settle().view("view.panels[0].canvas.height") < 1000
