"""Measure exported pages: their size, the time to write them, and how soon a slider answers.

python -m tests.benchmarks.export [FOLDER]

With a folder, the pages are kept there. Run it twice, so that the kernels are compiled.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

from tests.browser.driver import KMO, PROJECTOR, chromium

VARIED = ["--vary", "m=0,3,6,9", "s=1,3,9", "k=3,4"]
PAGES = {  # the flags, and the targets in MB and in seconds
    "opening": ([], 8, 20),
    "24 combinations": (VARIED, 20, None),
    "lessons": (["--lessons"], None, None),
}
SLIDER_TARGET = 0.2  # seconds
# From the input event until the frame with the new picture has been painted.
MOVE = """async ([slider, value]) => {
  const input = document.querySelectorAll(".kmo-page-sliders input")[slider];
  const began = performance.now();
  input.value = value;
  input.dispatchEvent(new Event("input"));
  await new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
  return (performance.now() - began) / 1000;
}"""


def target(value, unit):
    return f" (target {value} {unit})" if value else ""


def write_pages(folder):
    for name, (flags, megabytes, seconds) in PAGES.items():
        out, began, before = folder / f"{name}.html", time.perf_counter(), os.times()
        subprocess.run([*KMO, "export", *flags, "--out", out], check=True, capture_output=True)
        wall, cpu = time.perf_counter() - began, sum(os.times()[2:4]) - sum(before[2:4])
        size = f"{out.stat().st_size / 1e6:.1f} MB{target(megabytes, 'MB')}"
        print(f"{name}: {size}, {wall:.1f} s{target(seconds, 's')}, {cpu:.1f} s of CPU", flush=True)


def move_sliders(path):
    with chromium() as browser:
        page = browser.new_page(viewport=PROJECTOR)
        page.goto(path.as_uri())
        page.wait_for_selector(".kmo[data-drawn]")
        # The page's own processor time says more than the clock does on a busy machine.
        devtools = page.context.new_cdp_session(page)
        devtools.send("Performance.enable", {"timeDomain": "threadTicks"})

        def busy_seconds():
            metrics = devtools.send("Performance.getMetrics")["metrics"]
            return next(each["value"] for each in metrics if each["name"] == "TaskDuration")

        for tab in page.locator("nav button").all():
            tab.click()
            walls, cpus = [], []
            for move in [(0, 0), (0, 1), (0, 3), (1, 0), (1, 1), (2, 1), (1, 2), (2, 0), (0, 2)]:
                page.wait_for_selector(".kmo:not(.kmo-moving)")
                before = busy_seconds()
                walls.append(page.evaluate(MOVE, move))
                cpus.append(busy_seconds() - before)
            print(
                f"slider on {tab.inner_text()}: median {median(walls):.2f} s, slowest "
                f"{max(walls):.2f} s{target(SLIDER_TARGET, 's')}; of CPU, median "
                f"{median(cpus):.2f} s, slowest {max(cpus):.2f} s"
            )


def main(kept=None):
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(kept or scratch).absolute()
        write_pages(folder)
        move_sliders(folder / "24 combinations.html")


if __name__ == "__main__":
    main(*sys.argv[1:])
