"""Regenerate the pictures in docs/images: `uv run python -m docs.screenshots`."""

import re
from contextlib import chdir
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from PIL import Image

from kmo_core.teaching.story.telling import story_page
from tests.browser.driver import App, chromium, serving

IMAGES = Path(__file__).resolve().parent / "images"
GUIDES = IMAGES.parent / "guides"
SHOTS = {
    "start": "",
    "rings": "rings",
    "enumeration": "enumeration?present=1",
    "check": "check?n=5000&outliers=30&m=30&subject=uniform&size=60",
}
# The animation's parts: a chapter, the screens to pass unseen, and the actions to show.
STORY_PARTS = ((1, 1, 1), (4, 0, 0), (5, 0, 2), (5, 3, 1))
STORY_VIEW = {"width": 1000, "height": 562}
FRAME_MS, PAUSE_MS = 120, 1400
COLORS = 255


def record_story(browser) -> None:
    """Write story.gif. The page's clock moves a frame at a time, so any machine gives the same."""
    page, frames, durations = browser.new_page(viewport=STORY_VIEW), [], []
    page.clock.install(time=0)
    page.clock.pause_at(1)
    page.set_content(story_page())

    def play(is_seen: bool = True) -> None:
        while True:
            page.clock.run_for(FRAME_MS)
            is_moving = page.locator(".story[data-moving]").count()
            if is_seen:
                frames.append(Image.open(BytesIO(page.screenshot())).convert("RGB"))
                durations.append(FRAME_MS if is_moving else PAUSE_MS)
            if not is_moving:
                return

    for chapter, unseen, shown in STORY_PARTS:
        page.get_by_role("button", name=f"Chapter {chapter}").dispatch_event("click")
        for action in range(unseen + shown + 1):
            if action:
                page.keyboard.press("PageDown")
            play(is_seen=action >= unseen)
    # One palette for all frames keeps the pale rings true, and lets a frame store only its changes.
    stills = [frame for frame, ms in zip(frames, durations, strict=True) if ms == PAUSE_MS]
    palette = Image.fromarray(np.vstack(stills)).quantize(COLORS)
    first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    first.save(IMAGES / "story.gif", save_all=True, append_images=rest, duration=durations, loop=0)


def run_first_example(guide: str) -> dict[str, Any]:
    """Run a guide's first Python example, and return the names that it defines."""
    text = (GUIDES / f"{guide}.md").read_text(encoding="utf-8")
    names: dict[str, Any] = {}
    exec(re.findall(r"(?s)```python\n(.*?)```", text)[0], names)
    return names


def draw_coreset_study(browser) -> None:
    """Photograph the figure that the guide to checking a coreset makes."""
    figure = run_first_example("check-a-coreset")["figure"]
    page = browser.new_page(device_scale_factor=1.5)
    page.set_content(figure.to_html(config={"staticPlot": True}))
    page.wait_for_selector(".legend")
    page.locator(".plotly-graph-div").screenshot(path=IMAGES / "check-a-coreset.png")


def follow_guide(app: App) -> None:
    """Take the steps of the guide to clustering your own data, and photograph two of them."""
    run_first_example("cluster-your-own-data")
    app.open("data").press("Upload").upload("wine.csv", Path("wine.csv").read_bytes())
    photograph(app, "upload")
    app.press("Read it that way").press("Suggest k and m").press("Use k = 3, m = 6")
    photograph(app, "results")


def photograph(app: App, name: str) -> None:
    app.page.mouse.move(0, 0)  # no button stays highlighted
    app.page.screenshot(path=IMAGES / f"{name}.png", animations="disabled")


def main() -> None:
    with serving() as server, chromium() as browser:
        app = App(browser, server.url)
        app.context.set_default_timeout(240_000)  # the first run compiles the kernels
        for name, link in SHOTS.items():
            photograph(app.open(link), name)
        record_story(browser)
        with TemporaryDirectory() as folder, chdir(folder):  # the examples write files
            follow_guide(App(browser, server.url))
            draw_coreset_study(browser)


if __name__ == "__main__":
    main()
