import io

import numpy as np
from PIL import Image

from kmo_core.cli import main
from tests.browser.driver import App
from tests.publishing.pages import MARKUP, write_inputs


def test_exported_pages_work_offline_in_a_sandboxed_frame(browser, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_inputs(tmp_path)
    scene = ["points.csv", "-k", "2", "--budget", "1", "--vary", "m=0,1"]
    assert main(["export", *scene, "--out", "scene.html"]) == 0
    assert main(["export", "--lessons", "lessons.toml", "--out", "lessons.html"]) == 0
    (tmp_path / "course.html").write_text(
        '<iframe src="scene.html#m=1" sandbox="allow-scripts allow-downloads" width=800 height=600>'
    )
    app = App(browser, "", offline=True)
    page = app.page
    page.goto((tmp_path / "course.html").as_uri())
    frame = page.frame_locator("iframe")

    def cost():
        return float(frame.locator(".kmo-value").nth(1).inner_text().split()[1])

    def download(name):
        with page.expect_download() as file:
            frame.get_by_role("button", name=name).click()
        return Image.open(io.BytesIO(file.value.path().read_bytes()))

    assert cost() == 4
    frame.get_by_role("slider", name="Leave out").press("ArrowLeft")
    assert cost() == 30
    frame.get_by_role("slider", name="Leave out").press("ArrowRight")
    frame.get_by_role("button", name="Results").click()
    assert (
        MARKUP in frame.locator(".kmo-page-listings").inner_text()
        and not frame.locator("img").count()
    )

    frame.get_by_role("button", name="Enumeration").click()
    steps = int(frame.locator(".kmo-counter").inner_text().split("/")[1]) + 1
    still, gif = download("PNG").convert("L"), download("GIF")
    assert gif.n_frames == steps > 2
    errors = []
    for at in (0, steps - 1):
        gif.seek(at)
        shown, expected = (np.array(each.convert("L").resize((200, 150))) for each in (gif, still))
        errors.append(np.abs(shown.astype(int) - expected).mean())
    assert errors[1] < 1 < errors[0]  # it ends on the last picture, and begins with another
    frame.get_by_role("button", name="Play from the start").click()
    frame.get_by_text("Subset 1 lifts").wait_for()

    page.goto((tmp_path / "lessons.html").as_uri())
    assert page.locator("h1").inner_text() == "<b>One outlier</b>"
    assert "They cost" not in page.locator("main").inner_text()
    page.get_by_role("button", name="<i>Thirty</i>").click()
    assert (
        page.locator(".kmo-page-notice")
        .inner_text()
        .startswith("The answer is “Four”. They cost 4")
    )
    assert page.locator(".kmo-value").count() == 2
    assert app.errors == []
    assert [url for url in app.requests if not url.startswith(("file:", "data:", "blob:"))] == []
    app.context.close()
