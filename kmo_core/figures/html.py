"""The player's scripts and styles, and a single HTML page that shows a picture offline."""

import json
import re
from functools import cache
from html import escape
from pathlib import Path

import plotly
from plotly.offline import get_plotlyjs

from kmo_core.figures.picture import Picture

_BROWSER = Path(__file__).parent / "browser"
_IMPORT = re.compile(r'^import \{[^}]*\} from "\.[^"]*";$', re.MULTILINE)
PLOTLY_NAME = f"plotly-{plotly.__version__}.min.js"
VIEWER = tuple(
    f"{name}.js"
    for name in (
        *("traces", "magnifier", "lens", "board", "view", "sketch"),
        *("labels", "hover", "player", "export"),
    )
)


@cache
def source(*names: str, folder: Path = _BROWSER) -> str:
    """Join the files into one text. Scripts then share a scope, so their imports are dropped."""
    return _IMPORT.sub("", "\n".join((folder / name).read_text(encoding="utf-8") for name in names))


def offline_page(picture: Picture, title: str) -> str:
    # Escaping every "<" keeps a name such as "</script>" from ending the script.
    literal = json.dumps(picture.json).replace("<", "\\u003c")
    return f"""<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{escape(title)}</title>
<style>
body {{ margin: 0; padding: 1rem; box-sizing: border-box; font-family: system-ui, sans-serif; }}
@media (min-width: 761px) {{
  body {{ display: grid; grid-template: max-content minmax(22rem, 66rem) / 100%; height: 100dvh; }}
}}
h1 {{ margin: 0 0 0.8rem; font-size: 1.4rem; }}
{source("chart.css")}</style>
<h1>{escape(title)}</h1>
<main id="picture"></main>
<script>{get_plotlyjs()}</script>
<script type="module">{source(*VIEWER)}
new View(document.getElementById("picture")).show({literal}, "", false, 0);
</script>
</html>
"""
