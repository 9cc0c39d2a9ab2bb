import csv
import io
import subprocess
import sys
from xml.etree import ElementTree


def test_the_address_restores_page_data_settings_and_step(tab):
    app = tab().open("?data=blobs").choose("Data", "Moons")
    with app.redrawing():
        app.set("Seed", 7)
    app.go("Rings").press("Step back").press("Step back")
    app.page.wait_for_url("**step=*")
    twin = tab().open(app.page.url)
    assert twin.view("[view.json, view.step]") == app.view("[view.json, view.step]")
    assert twin.page.url == app.page.url


def test_an_edited_scene_is_saved_and_opened_whole(tab):
    app = tab().open("?m=4&z=1").press("Paint")
    with app.redrawing():
        app.stroke((14, 2))
    app.page.get_by_text("Share and save").click()
    saved = app.download("Scene")
    twin = tab().open("data").press("Upload")
    twin.upload("Blobs", saved)
    twin.page.wait_for_url("**data=upload*")
    twin.go("Start").press("Paint")
    assert (twin.marks(None), twin.costs) == (app.marks(None), app.costs)


def test_downloads_match_the_picture(app):
    app.open("?color=side&budgets=west:1,east:5").page.get_by_text("Share and save").click()
    labels = list(csv.DictReader(io.StringIO(app.download("Labels").decode("utf-8-sig"))))
    assert len(labels) == 240 and sum(row["cluster"] == "-1" for row in labels) == 6
    coreset = list(csv.DictReader(io.StringIO(app.download("Coreset").decode("utf-8-sig"))))
    assert sum(float(row["weight"]) for row in coreset) == 240
    printed = subprocess.check_output(
        [sys.executable, "-c", app.download("Python script")], text=True
    )
    assert f"cost {float(printed.split()[1]):.4g}" == app.costs[1]
    assert app.download("PNG").startswith(b"\x89PNG")
    assert app.costs[1] in ElementTree.fromstring(app.download("SVG")).itertext()


def test_a_downloaded_coreset_can_be_checked_as_ones_own(app):
    app.open("check?data=blobs")
    worst = app.costs[0]
    app.page.get_by_text("Share and save").click()
    coreset = app.download("Coreset")
    app.choose("Coreset", "Your own file").press("Upload a coreset").upload("mine.csv", coreset)
    assert "The points to blame" in app.text
    assert app.costs[0] == worst
