"""Time "Begin the story" on a newly started server, first with no caches and then with warm ones.

python -m tests.benchmarks.story
"""

import os
import tempfile
import time

from tests.browser.driver import App, chromium, serving

TARGETS = {"no caches": 3, "warm caches": 1}  # seconds from the click to the first screen


def main():
    with chromium() as browser, tempfile.TemporaryDirectory() as caches:
        # The story's numbers are kept beside the kernels, so both start out missing.
        env = os.environ | {"NUMBA_CACHE_DIR": caches, "PYTHONPYCACHEPREFIX": caches}
        env.pop("PYTHONDONTWRITEBYTECODE", None)
        for name, target in TARGETS.items():
            with serving(env=env) as server:
                app = App(browser, server.url)
                app.context.set_default_timeout(600_000)
                app.page.goto(server.url)
                button = app.page.get_by_role("button", name="Begin the story")
                button.wait_for()
                began = time.perf_counter()
                button.click()
                app.page.wait_for_selector(".story[data-screen='1.1']")
                first = time.perf_counter() - began
                app.page.get_by_role("button", name="Chapter 9").click()
                app.page.wait_for_selector(".story[data-screen='9.1']")
                last = time.perf_counter() - began
                print(f"{name}: first screen {first:.1f} s (target {target} s), all {last:.1f} s")
                app.context.close()


if __name__ == "__main__":
    main()
