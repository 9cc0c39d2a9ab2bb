"""The long random walk over the app: python -m tests.benchmarks.walk [--steps N] [SEED ...]"""

import argparse
import sys
import tempfile
import time
from pathlib import Path

from tests.browser.driver import App, chromium, serving
from tests.browser.walk import Walk


def walk_with(seed, steps, browser, url):
    """Goes on after a fault, to find the others too. Returns how many there were."""
    app, began, faults = App(browser, url), time.perf_counter(), 0
    walk = Walk(app, seed, quiet_ms=70)
    for step in range(1, steps + 1):
        try:
            walk.step()
        except AssertionError as fault:
            faults += 1
            shot = Path(tempfile.gettempdir()) / f"kmo-walk-{seed}-{step}.png"
            app.page.screenshot(path=shot)
            print(
                f"Seed {seed}, step {step}: {fault} ({shot})",
                *fault.__notes__,
                sep="\n",
                flush=True,
            )
            app.errors.clear()
    kinds = ", ".join(f"{count} {kind}" for kind, count in walk.tally.most_common())
    seconds = time.perf_counter() - began
    print(f"Seed {seed}: {faults} faults in {steps} steps, {seconds:.0f} s ({kinds})", flush=True)
    app.context.close()
    return faults


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("seeds", nargs="*", type=int, default=[1, 2, 3])
    parser.add_argument("--steps", type=int, default=1000)
    arguments = parser.parse_args()
    with serving() as server, chromium() as browser:
        found = [walk_with(seed, arguments.steps, browser, server.url) for seed in arguments.seeds]
    sys.exit(any(found))
