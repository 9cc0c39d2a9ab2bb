"""The app's own scripts, styles and icons. The player's are in the engine."""

from pathlib import Path

from kmo_core.figures.html import source

BROWSER = Path(__file__).parent / "browser"


def app_source(*names: str) -> str:
    return source(*names, folder=BROWSER)
