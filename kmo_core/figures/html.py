"""The player's scripts and styles, and single HTML pages that show pictures offline."""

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
        *("labels", "hover", "player", "gif", "export"),
    )
)


@cache
def source(*names: str, folder: Path = _BROWSER) -> str:
    """Join the files into one text. Scripts then share a scope, so their imports are dropped."""
    return _IMPORT.sub("", "\n".join((folder / name).read_text(encoding="utf-8") for name in names))


def offline_page(picture: Picture, title: str) -> str:
    """A page with one picture under a title."""
    # Escaping every "<" keeps a name such as "</script>" from ending the script.
    literal = json.dumps(picture.json).replace("<", "\\u003c")
    return page_with_player(
        title,
        source("single.css"),
        f'<h1>{escape(title)}</h1>\n<main id="picture"></main>',
        f'new View(document.getElementById("picture")).show({literal}, "", false, 0);',
    )


def page_with_player(title: str, style: str, body: str, script: str) -> str:
    """A page that loads nothing else. `script` can use the player's `View`.

    `title` is plain text. The other arguments are CSS, HTML and JavaScript, and are not escaped.
    """
    return f"""<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>{escape(title)}</title>
<style>{source("chart.css")}
{style}</style>
{body}
<noscript>This page needs JavaScript to draw its pictures.</noscript>
<script>{get_plotlyjs()}</script>
<script type="module">{source(*VIEWER)}
{script}
</script>
</html>
"""
