"""Build the static site that GitHub Pages serves: the story, the lessons and a scene.

python -m docs.build_site FOLDER [--link QUERY] [--lessons FILE.toml]
"""

import argparse
import sys
from html import escape
from pathlib import Path

from kmo_core.cli import main as kmo

PAGES = {
    "story": ("The story", "Why the paper's algorithm works, in about ten minutes."),
    "scene": ("A scene", "Plain beside outlier-aware clustering, and each step of the algorithm."),
    "lessons": ("The lessons", "Predict what will happen, and then see it."),
}
INDEX = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>kmo: clustering with outliers</title>
<style>
:root {{ color-scheme: light dark; font: 17px/1.45 system-ui, sans-serif; }}
main {{ max-width: 40rem; margin: 12vh auto 0; padding: 0 1rem; }}
h1 {{ line-height: 1.2; }}
a {{
  display: block; margin: 0.8rem 0; padding: 0.8rem 1.1rem; border: 1px solid #8886;
  border-radius: 0.6rem; color: inherit; text-decoration: none;
}}
a:hover {{ border-color: #2f86c9; background: #2f86c91f; }}
b {{ display: block; font-size: 1.15rem; }}
</style>
<main>
<h1>Cluster what matters, leave out the rest</h1>
<p>k-median and k-means clustering with outliers, after the paper “Clustering What Matters”.
Each page is one file, so you can save it and use it offline.</p>
{links}
</main>
</html>
"""


def main(argv=None):
    parser = argparse.ArgumentParser(prog="python -m docs.build_site", description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--link", default="", help="the scene (default: the opening scene)")
    parser.add_argument("--lessons", default="", help="a lesson file (default: the built-in one)")
    args = parser.parse_args(argv)
    args.folder.mkdir(parents=True, exist_ok=True)
    commands = {
        "story": ["story"],
        "scene": ["export", "--link", args.link],
        "lessons": ["export", "--lessons", args.lessons],
    }
    for name, command in commands.items():
        if status := kmo([*command, "--out", str(args.folder / f"{name}.html")]):
            return status
    links = (
        f'<a href="{name}.html"><b>{escape(title)}</b>{escape(text)}</a>'
        for name, (title, text) in PAGES.items()
    )
    (args.folder / "index.html").write_text(INDEX.format(links="\n".join(links)), "utf-8")
    return 0


if __name__ == "__main__":
    sys.exit(main())
