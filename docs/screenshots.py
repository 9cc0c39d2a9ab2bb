"""Regenerate the pictures in docs/images: `uv run python -m docs.screenshots`."""

from io import BytesIO
from pathlib import Path

import numpy as np
from PIL import Image

from kmo_core.teaching.story.telling import story_page
from tests.browser.driver import App, chromium, serving

IMAGES = Path(__file__).parent / "images"
SHOTS = {
    "start": "",
    "rings": "rings",
    "check": "check?n=5000&outliers=30&m=30&subject=uniform&size=60",
}
# The animation's parts: a chapter, the screens to pass unseen, and the actions to show.
FILM = ((1, 0, 1), (4, 2, 1), (5, 0, 2), (5, 3, 1))
FILM_VIEW = {"width": 1000, "height": 562}
FRAME_MS, PAUSE_MS = 120, 1400
COLORS = 255


def animation(browser) -> None:
    """The page's clock moves a frame at a time, so a slow machine makes the same film."""
    page, frames, durations = browser.new_page(viewport=FILM_VIEW), [], []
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

    for chapter, unseen, shown in FILM:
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


def main() -> None:
    with serving() as server, chromium() as browser:
        animation(browser)
        app = App(browser, server.url)
        for name, link in SHOTS.items():
            app.open(link).page.screenshot(path=IMAGES / f"{name}.png")


if __name__ == "__main__":
    main()
