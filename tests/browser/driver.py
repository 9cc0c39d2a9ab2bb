"""A server on loopback and a Chromium to drive it. Shared by tests, benchmarks and screenshots."""

import shutil
import socket
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import sync_playwright

from tests.run import BROWSERS

QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--no-first-run",
    "--enable-unsafe-swiftshader",
]
PROJECTOR = {"width": 1366, "height": 768}
PHONE = {"width": 390, "height": 844}
KMO = (sys.executable, "-m", "kmo_core.cli")


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


@contextmanager
def serving(*flags, command=KMO, port=None, **popen):
    """Yields the running process, with the address that it announced as `url`."""
    arguments = [*command, "app", "--no-browser", "--port", str(port or free_port()), *flags]
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, text=True, **popen) as server:
        try:
            greeting = server.stdout.readline()
            assert "kmo is running at" in greeting
            server.url = greeting.split()[4].rstrip(".,")
            yield server
        finally:
            server.terminate()


def launch_options(*flags):
    # With none on PATH, Playwright uses its own or says how to install it.
    path = next(filter(None, map(shutil.which, BROWSERS)), None)
    return {"executable_path": path, "args": [*QUIET, *flags]}


@contextmanager
def chromium(*flags):
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(**launch_options(*flags))


class App:
    """One tab on the app, in a window of its own unless it is given a `profile`."""

    def __init__(self, browser, url, profile=None, **context):
        self.url, self.errors, self.requests = url, [], []
        self.context = profile or browser.new_context(**{"viewport": PROJECTOR} | context)
        self.context.set_default_timeout(60_000)
        self.page = self.context.new_page()
        self.page.add_init_script(path=Path(__file__).with_name("idle.js"))
        self.page.on("pageerror", lambda error: self.errors.append(error.stack or str(error)))
        self.page.on("request", lambda request: self.requests.append(request.url))

    def open(self, path=""):
        self.page.goto(path if "://" in path else self.url + path)
        self.page.wait_for_selector(
            ".kmo[data-drawn], .story[data-screen], .kmo-say[role=alert], [data-testid=stException]"
        )
        return self.settle()

    def reload(self):
        self.page.reload()
        self.page.wait_for_selector(".kmo[data-drawn]")
        return self.settle()

    def settle(self):
        """Wait until the script, its reruns and what the page does about them have ended."""
        self.page.evaluate("kmoIsIdle(true)")
        self.page.wait_for_function("kmoIsIdle(false)")
        assert self.page.locator("[data-testid=stException]").all_inner_texts() == []
        return self

    @contextmanager
    def redrawing(self):
        """The block must lead to a new picture from the server."""
        self.page.evaluate(f"window.before = {VIEW}?.json")
        yield
        self.page.wait_for_function(f"({VIEW}?.json ?? window.before) !== window.before")
        self.settle()

    def view(self, expression):
        """Evaluate JavaScript about the chart, which it knows as `view`."""
        return self.page.evaluate(f"(view => {expression})({VIEW})")

    def press(self, name):
        page = self.page
        page.get_by_role("button", name=name).or_(
            page.get_by_role("radio", name=name)
        ).first.click()
        return self.settle()

    def go(self, title):
        self.page.get_by_role("link", name=title, exact=True).first.click()
        self.page.wait_for_url(f"**/{'' if title == 'Start' else title.lower()}?*")
        return self.settle()

    def set(self, label, value):
        field = self.page.get_by_role("spinbutton", name=label)
        field.fill(str(value))
        field.press("Enter")

    def choose(self, label, option):
        field = self.page.get_by_role("combobox", name=label)
        field.click()
        field.fill(option)
        self.page.get_by_role("option", name=option).first.click()
        return self.settle()

    def upload(self, name, content):
        file = {"name": name, "mimeType": "application/octet-stream", "buffer": content}
        self.page.locator("input[type=file]").first.set_input_files(file)
        self.page.locator(".kmo-say, h1").filter(has_text=name).or_(
            self.page.locator(".kmo-error")
        ).first.wait_for()
        return self.settle()

    def download(self, name):
        # On a busy machine a fold that is still opening can look still, and the click would miss.
        self.page.wait_for_function(
            "!document.getAnimations().some((each) => each.effect.target.matches('details'))"
        )
        with self.page.expect_download() as download:
            self.page.get_by_role("button", name=name).click()
        return download.value.path().read_bytes()

    def pixel(self, x, y, panel=0):
        """Where a point of the plane is on screen."""
        left, right, bottom, top = self.view(f"view.boxOf(view.panels[{panel}])")
        box = self.page.locator(".kmo-stage").nth(panel).bounding_box()
        across, down = (x - left) / (right - left), (top - y) / (top - bottom)
        return box["x"] + across * box["width"], box["y"] + down * box["height"]

    def stroke(self, start, end=None):
        mouse, start, end = (
            self.page.mouse,
            self.pixel(*start),
            self.pixel(*(start if end is None else end)),
        )
        mouse.move(*start)
        mouse.down()
        mouse.move(*end, steps=8)
        mouse.up()

    def marks(self, symbol, panel=0):
        """The positions of a panel's markers with this symbol; None means the plain dots."""
        traces = self.view(
            f"""view.panels[{panel}].plot.data.filter(t => t.mode === "markers")
                .map(t => [t.marker.symbol ?? null, [...t.x], [...t.y]])"""
        )
        return [xy for own, x, y in traces if own == symbol for xy in zip(x, y, strict=True)]

    @property
    def costs(self):
        return self.page.locator(".kmo-value").all_inner_texts()

    @property
    def text(self):
        return self.page.locator("[data-testid=stMain]").inner_text()


VIEW = 'document.querySelector(".st-key-chart .kmo")?.parentElement.kmoView'
