"""`kmo story`, which writes the story as one HTML file."""

from argparse import Namespace
from pathlib import Path
from typing import Any

from kmo_core.cli.output import check_target, write_file
from kmo_core.cli.terminal import printable, progress_bar


def add_to(commands: Any) -> None:
    parser = commands.add_parser(
        "story", help="write the interactive explanation of the paper as one offline page"
    )
    parser.add_argument(
        "--out", type=Path, required=True, metavar="FILE.html", help="the file to write"
    )
    parser.set_defaults(run=run)


def run(args: Namespace) -> int:
    from kmo_core.teaching.story.telling import story_page

    check_target(args.out, "--out", [])
    with progress_bar():
        page = story_page()
    write_file(args.out, page)
    print(printable(f"Wrote {args.out}. Open it in a browser, or put it on any web host."))
    return 0
