"""The player's files, and the single page made of them that plays offline."""

import json
from functools import cache
from html import escape
from pathlib import Path

import plotly

from kmo_core.figures.picture import Picture

_BROWSER = Path(__file__).parent / "browser"
PLOTLY = Path(plotly.__file__).parent / "package_data" / "plotly.min.js"
PLOTLY_NAME = f"plotly-{plotly.__version__}.min.js"
VIEWER = tuple(
    f"{name}.js"
    for name in ("traces", "lens", "view", "sketch", "labels", "hover", "player", "export")
)


@cache
def source(*names: str, folder: Path = _BROWSER) -> str:
    return "\n".join((folder / name).read_text(encoding="utf-8") for name in names)


def offline_page(picture: Picture, title: str) -> str:
    # Escaping every "<" keeps a name such as "</script>" from ending the script.
    literal = json.dumps(picture.json).replace("<", "\\u003c")
    return f"""<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{escape(title)}</title>
<style>body {{ margin: 1rem; font-family: system-ui, sans-serif; }}
h1 {{ margin: 0 0 0.8rem; font-size: 1.4rem; }}
{source("chart.css")}</style>
<h1>{escape(title)}</h1>
<main id="picture" style="--reserved: 5rem"></main>
<script>{PLOTLY.read_text(encoding="utf-8")}</script>
<script type="module">{source(*VIEWER)}
new View(document.getElementById("picture")).show({literal}, "", false, 0);
</script>
</html>
"""
