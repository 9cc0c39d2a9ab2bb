"""Regenerate the pictures in docs/images: `uv run python -m docs.screenshots`."""

from pathlib import Path

from tests.browser.driver import App, chromium, serving

SHOTS = {"start": "", "rings": "rings", "check": "check?subject=uniform"}


def main() -> None:
    with serving() as server, chromium() as browser:
        app = App(browser, server.url)
        for name, link in SHOTS.items():
            app.open(link).page.screenshot(path=Path(__file__).parent / "images" / f"{name}.png")


if __name__ == "__main__":
    main()
