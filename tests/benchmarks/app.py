"""Time the app in Chromium: first picture, repaint after a change, and playback.

python -m tests.benchmarks.app [start] [first] [repaint] [playback]
"""

import os
import sys
import tempfile
import time
from statistics import median
from urllib.parse import urlencode

from kmo_core.scenes.settings import OPENING, SMALL_SCENE
from tests.browser.driver import VIEW, App, chromium, serving

PAGES = ("", "rings", "enumeration", "compare", "check")
REPAINT_TARGETS = {OPENING.n: 0.3, 20_000: 1, 1_000_000: 3}
PLAYED = (
    *("rings?n=500", "rings?data=roads", "enumeration", "enumeration?n=500&budget=100"),
    *("enumeration?data=airports", f"enumeration?{urlencode(SMALL_SCENE.link())}"),
)

# From a key or a click to the first frame that the browser paints after the new picture.
STOPWATCH = f"""(event) => {{
    const view = {VIEW}, before = view.json;
    window.lap = new Promise((done) => addEventListener(event, () => {{
        const start = performance.now();
        const stop = () => done((performance.now() - start) / 1000);
        const look = () => ({VIEW}?.json ?? before) === before ? setTimeout(look, 4)
            : requestAnimationFrame(() => setTimeout(stop));
        look();
    }}, {{ once: true, capture: true }}));
}}"""


def start(browser):
    with tempfile.TemporaryDirectory() as caches:
        # Empty caches make the first run compile kernels and bytecode, as after an install.
        env = os.environ | {"NUMBA_CACHE_DIR": caches, "PYTHONPYCACHEPREFIX": caches}
        env.pop("PYTHONDONTWRITEBYTECODE", None)
        for name, target in (("very first start", 15), ("warm start", 5)):
            began = time.perf_counter()
            with serving(env=env) as server:
                app = App(browser, server.url)
                app.page.goto(server.url)
                app.page.wait_for_selector(".kmo[data-drawn]")
                print(f"{name}: {time.perf_counter() - began:.1f} s (target {target} s)")
                app.settle().context.close()


def first(browser):
    """From the click on Enumeration to its picture: on the opening scene, then on new seeds."""
    with serving() as server:
        App(browser, server.url).open("story").context.close()
        laps = []
        for seed in [OPENING.seed] * 3 + [1, 2, 3]:
            app = App(browser, server.url).open(f"?{urlencode(OPENING.link() | {'seed': seed})}")
            app.page.evaluate(STOPWATCH, "click")
            app.page.get_by_role("link", name="Enumeration", exact=True).first.click()
            app.page.wait_for_selector("[data-tile]")
            laps.append(app.page.evaluate("window.lap"))
            tiles = app.settle().page.locator("[data-tile]").count()
            app.context.close()
        times = f"{median(laps[:3]):.2f} s, with a new seed {median(laps[3:]):.2f} s"
        print(f"/enumeration: {tiles} subsets after {times} (target 40 after 0.5 s)")


def repaint(browser):
    with serving() as server:
        # A new server computes the story in the background, which is no part of a repaint.
        App(browser, server.url).open("story").context.close()
        for n, target in REPAINT_TARGETS.items():
            for path in PAGES:
                scene = OPENING.link() if n == OPENING.n else {"n": n}
                link = urlencode(scene | {"seed": PAGES.index(path) * 10})
                app = App(browser, server.url).open(f"{path}?{link}")
                laps = {"Centers, k": [], "Seed": []}
                for step in (1, 2, 3):
                    for label, value in zip(
                        laps, (3 + step % 2, PAGES.index(path) * 10 + step), strict=True
                    ):
                        field = app.page.get_by_role("spinbutton", name=label)
                        field.fill(str(value))
                        app.page.evaluate(STOPWATCH, "keydown")
                        field.press("Enter")
                        laps[label].append(app.page.evaluate("window.lap"))
                        app.settle()
                k, seed = map(median, laps.values())
                print(
                    f"n={n:,} /{path}: new k {k:.2f} s, new data {seed:.2f} s (target {target} s)"
                )
                app.context.close()


def playback(browser):
    with serving() as server:
        for path in PLAYED:
            app = App(browser, server.url).open(path)
            app.page.get_by_label("Speed").select_option(index=4)
            rate = app.view(
                """new Promise((done) => {
                    const start = performance.now(), painted = new Set();
                    view.player.play();
                    const look = () => {
                        painted.add(view.step);
                        if (view.player.timer) requestAnimationFrame(look);
                        // The first frame is painted at once, so it is not a step.
                        else done(1000 * (painted.size - 1) / (performance.now() - start));
                    };
                    look();
                })"""
            )
            asked = 1000 / app.view("view.player.durationOf(0)")
            print(f"/{path}: {rate:.1f} of {asked:.1f} steps a second painted (target 15)")
            app.context.close()


if __name__ == "__main__":
    with chromium() as browser:
        for part in (start, first, repaint, playback):
            if part.__name__ in sys.argv or len(sys.argv) == 1:
                part(browser)
