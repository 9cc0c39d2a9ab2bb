import io

import numpy as np
import pytest
from PIL import Image


def test_playback_keeps_the_zoom_and_never_blanks(app):
    app.open("rings?data=blobs").press("Zoom in")
    zoom = app.view("view.boxOf(view.panels[0])")
    app.view(
        """window.watch = setInterval(() => {
            const { canvas, plot } = view.panels[0];
            const marks = getComputedStyle(canvas).visibility === "visible"
                ? canvas.getContext("2d").getImageData(0, 0, 600, 500).data.filter(Boolean)
                : plot.querySelectorAll(".point");
            window.fewest = Math.min(window.fewest ?? 1e9, marks.length);
        }, 30)"""
    )
    app.page.get_by_label("Speed").select_option("25")
    app.page.get_by_role("button", name="Play").click()
    app.page.get_by_role("button", name="Pause").wait_for()
    app.page.get_by_role("button", name="Play").wait_for()
    assert app.view("view.step === view.player.last && view.step > 10")
    with app.redrawing():
        app.set("Points per ring, s", 2)
    assert app.view("view.boxOf(view.panels[0])") == zoom
    assert app.page.evaluate("window.fewest") > 50


@pytest.mark.parametrize("path", ["rings?data=blobs&step=10", "enumeration?data=blobs&step=4"])
def test_a_frame_looks_the_same_in_motion_as_at_rest(app, path):
    def pixels():
        shot = app.page.locator(".kmo-grid").screenshot()
        return np.asarray(Image.open(io.BytesIO(shot)).convert("RGB"), dtype=int)

    app.open(path)
    at_rest = pixels()
    app.view("(view.drawMoving(false), clearTimeout(view.resting))")
    assert app.page.locator(".kmo-sketch").first.is_visible()
    assert (np.abs(pixels() - at_rest) > 70).mean() < 0.001


def test_keys_and_buttons_move_the_cursor_and_light_the_line(app):
    app.open("rings?data=blobs&step=0").press("Next stage")
    assert "Cluster everything" in app.page.locator(".kmo-lit").inner_text()
    step = app.view("view.step")
    app.page.keyboard.press("ArrowRight")
    assert app.page.locator(".kmo-sentence").inner_text().startswith("Ring 0 runs")
    assert "Cut each cluster" in app.page.locator(".kmo-lit").inner_text()
    app.page.keyboard.press("ArrowLeft")
    assert app.view("view.step") == step


def test_next_improvement_visits_falling_costs_and_a_tile_plays_its_beats(app):
    app.open("enumeration?data=blobs&step=4")
    cost, tiles = app.page.locator(".kmo-count").last, app.page.locator("[data-tile]")
    before = float(cost.inner_text().replace(",", ""))
    app.press("Next improvement")
    assert float(cost.inner_text().replace(",", "")) < before
    assert "The best so far." in app.page.locator(".kmo-sentence").inner_text()
    assert tiles.count() == 40 and not tiles.last.locator("text").is_visible()
    tiles.last.click()
    for text in ("Subset 40 lifts out", "The plain solver places", "centers of subset 40 cost"):
        app.page.get_by_text(text).wait_for()
    assert tiles.last.locator("text").is_visible()


def test_hovering_tells_a_points_ring_and_weight_and_a_click_chooses_a_center(app):
    app.open("rings?data=blobs")
    x, y = app.view(
        """(t => (i => [t.x[i], t.y[i]])(t.marker.size.indexOf(Math.max(...t.marker.size))))(
            view.panels[0].plot.data.at(-2))"""
    )
    app.page.mouse.move(*app.pixel(x, y))
    told = app.page.locator(".hovertext").text_content()
    assert "ring" in told and "stands for" in told
    for focus in (2, 0):  # a click on a center shows its rings, and another shows all again
        with app.redrawing():
            app.stroke(app.marks("diamond")[1])
        app.page.wait_for_url(f"**focus={focus}*")


def test_switching_data_stops_playback_and_leaves_nothing_behind(app):
    app.open("rings?data=blobs").press("Play")
    with app.redrawing():
        app.choose("Data", "Distances between cities")
    assert app.page.get_by_role("button", name="Play").is_visible()
    assert "stand in for 40 points" in app.page.locator(".kmo-sentence").inner_text()
    assert len(set(app.marks(None))) == 40
